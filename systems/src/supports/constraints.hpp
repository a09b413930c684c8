#pragma once

#include <map>
#include <vector>

#include "conetrace/structure.hpp"

namespace conetrace::detail {

/// A weight for each of some rows, from 0.
using Combination = std::map<Eigen::Index, double>;

/// Solves the constraints, each of which says that a combination is zero, for as many rows as they determine. Gives
/// each such row as a combination of those that stay free. A weight that cancels to `rounding` of its terms is zero,
/// so a constraint may repeat others. Weights are compared at the `amplitudes` of their rows, which are typical
/// displacements in each row's own unit, or 0 where none is known. Without any, they are compared as they are.
std::map<Eigen::Index, Combination> solve_constraints(const std::vector<Combination>& constraints, double rounding,
                                                      const Vector& amplitudes = {});

/// The same, but only for the rows from `first` on. A constraint that leaves none of them to solve for is dropped.
std::map<Eigen::Index, Combination> solve_for_last(const std::vector<Combination>& constraints, Eigen::Index first,
                                                   double rounding);

}  // namespace conetrace::detail
