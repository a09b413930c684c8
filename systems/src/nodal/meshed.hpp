#pragma once

#include "mesh/pair.hpp"
#include "nodal/node_rows.hpp"

namespace conetrace::nodal {

/// A mesh together with the matrices that were made of it.
class Meshed {
 public:
  /// The decks of `nodes` must have a mesh.
  Meshed(std::shared_ptr<const NodeRows> nodes, const Structure& structure);

  [[nodiscard]] const NumberedDeck& deck() const { return *nodes_->decks().mesh; }
  [[nodiscard]] const mesh::Mesh& mesh() const { return deck().mesh; }
  [[nodiscard]] const NodeRows& nodes() const { return *nodes_; }
  /// Along a global axis from 0. Empty if the node is held that way. Throws InputError if the matrices do not tell.
  [[nodiscard]] detail::Combination displacement(std::size_t node, int axis) const;
  /// The sum of the displacements along these directions. Throws InputError, starting with the node.
  [[nodiscard]] SparseVector direction(const std::vector<mesh::NodeWeight>& weights) const;

  /// The pairs of the contacts that came from the mesh, by the index of the contact.
  std::map<std::size_t, mesh::Pair> pairs;  // NOLINT(misc-non-private-member-variables-in-classes)

 private:
  std::shared_ptr<const NodeRows> nodes_;
  std::vector<bool> fixed_;
};

/// Reads a model file that has the key `mesh`.
std::pair<Structure, Meshed> load_meshed_structure(const std::filesystem::path& path, const LoadOptions& options);

}  // namespace conetrace::nodal
