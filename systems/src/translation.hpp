#pragma once

#include "conetrace/structure.hpp"

namespace conetrace::detail {

/// How many of the last rows are the incompatible modes of CalculiX's C3D8I, as far as the matrices show.
Eigen::Index count_incompatible_modes(const Structure& structure);

/// 1 along `direction` at each node of a structure that has nodes, but 0 at those inside an element, whose rows are no
/// displacements: Abaqus's, which have negative numbers, and the last `incompatible_modes` rows.
Vector translation(const Structure& structure, int direction, Eigen::Index incompatible_modes);

}  // namespace conetrace::detail
