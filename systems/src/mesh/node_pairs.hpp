#pragma once

#include "mesh/overlap.hpp"
#include "mesh/pair.hpp"

// Contact from node to node, between sides that are meshed alike.
namespace conetrace::mesh {

/// For some nodes of one side, that of the other which lies opposite.
using Partners = std::map<std::size_t, std::size_t>;

struct Matching {
  Partners partners{};
  std::string complaint{};  ///< Why a node has no partner, if so
};

/// For every node of `from` the one of `to` within `tolerance` of it, or of its line `along` a unit vector.
Matching match_nodes(const Mesh& mesh, const Side& from, const Side& to, double tolerance,
                     const std::optional<Position>& along);

/// None unless each overlap is of two whole faces whose nodes lie opposite each other.
std::optional<Partners> match_faces(const Mesh& mesh, const Facing& facing, double tolerance);

/// Whether the nodes that have partners carry faces on both sides, and these are not the same.
bool have_unlike_faces(const Side& from, const Side& to, const Partners& partners);

/// `normal` points out of `from`, and replaces that of the faces. Throws InputError.
std::vector<Pair> node_pairs(const Mesh& mesh, const Side& from, const Side& to, const Partners& partners,
                             const std::optional<Position>& normal);

/// Throws InputError if a normal that was given points against that of the faces.
void require_outward(const Mesh& mesh, std::size_t node, const Position& given, const Position& found);

}  // namespace conetrace::mesh
