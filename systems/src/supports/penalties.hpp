#pragma once

#include <functional>

#include "supports/supports.hpp"

// Penalties are told by what no unit of a row changes: its couplings A_ij^2 / (A_ii A_jj), and K_ii / M_ii.
namespace conetrace::detail {

/// With fewer rows that are coupled to others, a model is no mesh.
constexpr Eigen::Index fewest_mesh_rows = 4;

/// The rows with a penalty in both K and M. Those that are fixed in `known` count as absent.
std::vector<bool> penalties_in_both(const Structure& structure, const RowRoles& known);

/// The rows with a penalty in K alone. Holding them changes nothing but modes far above the others.
std::vector<bool> penalties_in_stiffness(const Structure& structure, const RowRoles& known);

/// The least K_ii / M_ii of the rows that have both, are not fixed, and pass the test. Infinite if there is none.
double least_diagonal_ratio(const Structure& structure, const RowRoles& known,
                            const std::function<bool(Eigen::Index)>& test);

}  // namespace conetrace::detail
