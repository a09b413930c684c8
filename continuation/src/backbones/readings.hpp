#pragma once

#include <functional>

#include "conetrace/result.hpp"

namespace conetrace::detail {

struct BackboneModel;

/// A function that adds to a traced point of a branch all that a result says of it, unless it has that already. It
/// keeps references to both arguments.
std::function<void(Point&)> point_reader(const BackboneModel& model, const Branch& branch);

}  // namespace conetrace::detail
