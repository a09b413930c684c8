#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "mesh/shapes.hpp"

namespace conetrace::mesh {

/// Whether a support keeps a node from moving along a unit vector.
using HoldTest = std::function<bool(std::size_t node, const Position& along)>;

/// What one node's displacement adds to a penetration.
struct NodeWeight {
  std::size_t node = 0;
  double share = 0;                       ///< Those of the pair's own side add up to 1, and those of the other to -1
  Position direction = Position::Zero();  ///< The share times the normal, which may vary over a curved face
};

/// A node, and what lies opposite it: a node, a part of some faces, or a rigid plane.
struct Pair {
  std::size_t node = 0;
  std::optional<std::size_t> opposite{};  ///< If that is one node
  Position normal = Position::Zero();     ///< Out of the body of `node`, of unit length
  double area = 0;                        ///< 0 if the mesh does not tell
  double clearance = 0;                   ///< In the mesh, with the thickness of shells
  double standoff = 0;                    ///< What the thickness of shells has taken from it
  std::vector<NodeWeight> weights{};
  /// For a node that has no area, as in CalculiX: a share of each free face at it, or else the whole face
  /// opposite
  double nominal_area = 0;
};

}  // namespace conetrace::mesh
