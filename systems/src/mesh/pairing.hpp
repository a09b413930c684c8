#pragma once

#include <string>

#include "mesh/mesh.hpp"
#include "mesh/pair.hpp"

// Which nodes touch, along which normal and over which area. All here throws InputError, with no place in front.
namespace conetrace::mesh {

struct PairingOptions {
  /// Whether faces may lie apart, so that each pair has the clearance of the mesh. Otherwise they must touch.
  bool with_clearance = false;
  /// How far apart faces may be. Where they must touch, it is by default a thousandth of the shortest edge at the sets.
  std::optional<double> tolerance{};
  /// Out of the first set towards the second, for nodes of beams and shells, which have no outside of their own
  std::optional<Position> normal{};
  /// Whether a first side that is a list of nodes has no faces, as in the programs' own contact
  bool takes_nodes_singly = false;
  HoldTest is_held = [](std::size_t, const Position&) { return false; };
};

struct Pairing {
  std::vector<Pair> pairs{};
  std::string warning{};  ///< Of faces that are left out since they lie apart
};

/// The parts of two node sets or surfaces that face each other. Nodes that are in both, as a crack's front, give none.
Pairing pairs_between(const Mesh& mesh, std::string_view first, std::string_view second, const PairingOptions& options);

struct Plane {
  Position normal = Position::UnitZ();  ///< Into the body, and of unit length
  std::optional<Position> point{};      ///< By default it touches the body
};

/// The part of a set or surface that faces a rigid plane.
Pairing pairs_on_plane(const Mesh& mesh, std::string_view name, const Plane& plane, const PairingOptions& options);

/// Of the shortest edge: far above the rounding of printed coordinates, and far below the distance to the next node.
constexpr double default_tolerance = 1e-3;

}  // namespace conetrace::mesh
