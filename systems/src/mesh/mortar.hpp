#pragma once

#include "mesh/overlap.hpp"
#include "mesh/pair.hpp"

namespace conetrace::mesh {

/// A pair for each free node of the near faces, by the mortar method: its penetration is the mean of that of the faces,
/// weighted by a function of its own. These functions add up to 1 everywhere, so a uniform pressure gives the nodes of
/// both sides their consistent forces. `normal` replaces that of the faces.
std::vector<Pair> mortar_pairs(const Mesh& mesh, const Facing& facing, const std::optional<Position>& normal,
                               const HoldTest& is_held);

}  // namespace conetrace::mesh
