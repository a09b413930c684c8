#pragma once

#include <functional>

#include "conetrace/result.hpp"

namespace conetrace::detail {

/// The point of the same energy that a `point` of a backbone of `model` becomes in `other`, if there is one nearby.
/// `embedding` takes displacements from the equilibrium of the one to those of the other. `poll` cancels by throwing.
std::optional<Point> on_other_basis(const Model& model, const Point& point, bool damped, const Model& other,
                                    const Matrix& embedding, const std::function<void()>& poll);

}  // namespace conetrace::detail
