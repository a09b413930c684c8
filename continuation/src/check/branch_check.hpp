#pragma once

#include <vector>

#include "conetrace/check.hpp"

namespace conetrace::verification {

/// Holds a branch's origin, family, period multiple and end against its points, its parent and the range.
std::vector<CheckFailure> find_wrong_lineage(const Result& result, const Branch& branch);

}  // namespace conetrace::verification
