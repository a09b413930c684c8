#pragma once

#include <span>
#include <vector>

#include "check/traits.hpp"
#include "conetrace/check.hpp"

namespace conetrace::verification {

/// Whether the branch says that the orbit of this point grazes.
bool is_said_to_graze(const Branch& branch, int point);

/// Holds a branch's events against its points: each must be what its type says, and each change from one point to the
/// next must have its event. `traits` has an entry for each point.
std::vector<CheckFailure> find_wrong_events(const Result& result, const Branch& branch, std::span<const Traits> traits);

}  // namespace conetrace::verification
