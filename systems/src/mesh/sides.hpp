#pragma once

#include <fmt/format.h>

#include <set>

#include "conetrace/errors.hpp"
#include "mesh/mesh.hpp"

// The nodes and faces that the name of a set or a surface stands for.
namespace conetrace::mesh {

using Nodes = std::set<std::size_t>;

struct Face {
  const Element* element = nullptr;
  int side = 0;

  [[nodiscard]] bool is_shell() const { return element->type.kind == Kind::shell; }
  [[nodiscard]] std::vector<std::size_t> nodes() const;
  [[nodiscard]] Nodes key() const;
  /// The outward unit normal in its middle.
  [[nodiscard]] Position normal(const Mesh& mesh) const;
  [[nodiscard]] double area(const Mesh& mesh) const;
  /// At each node, the extent of an edge across its plane. Empty for any other face.
  [[nodiscard]] std::vector<double> widths(const Mesh& mesh) const;
  /// At each node, how far the face of a shell lies outside of it. 0 for any other face.
  [[nodiscard]] ShapeValues standoffs(const Mesh& mesh) const;
};

/// A node set or a surface.
struct Side {
  std::string name;
  Nodes nodes{};
  std::multimap<Nodes, Face> faces{};  ///< By their nodes: a surface's own, or all free faces that touch the nodes
  bool oriented = false;               ///< Which side of a shell touches, only a surface can say

  /// Those whose nodes all belong to it, or are among the `further` ones. They include both sides of a shell, unless it
  /// is oriented.
  [[nodiscard]] std::vector<Face> whole_faces(const Nodes& further = {}) const;
  /// Its nodes that are neither on one of `some` faces nor inside a body.
  [[nodiscard]] Nodes lone_nodes(const Mesh& mesh, const std::vector<Face>& some) const;
};

/// Throws InputError, with no place in front.
Side side_named(const Mesh& mesh, std::string_view given);

Nodes nodes_of(const std::vector<Face>& faces);
/// The least distance between the nodes of an element at these nodes, or 0 if there is none.
double shortest_edge(const Mesh& mesh, const Nodes& nodes);
/// Like "node 7 at (1, 1, 0)".
std::string place_of(const Mesh& mesh, std::size_t node);

template <typename... Values>
[[noreturn]] void refuse(fmt::format_string<Values...> complaint, Values&&... values) {
  throw InputError(fmt::format(complaint, std::forward<Values>(values)...));
}

}  // namespace conetrace::mesh
