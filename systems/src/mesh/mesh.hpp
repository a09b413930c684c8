#pragma once

#include <compare>
#include <limits>
#include <map>
#include <numbers>
#include <optional>
#include <string>
#include <vector>

#include "mesh/shapes.hpp"

namespace conetrace::mesh {

/// The number that the file gives a node or an element, within its instance. Instance 0 is all that is outside of one.
struct Label {
  std::size_t instance = 0;
  long number = 0;

  auto operator<=>(const Label&) const = default;  // NOLINT(modernize-use-nullptr)
};

struct Node {
  Label label{};
  Position position = Position::Zero();
  double thickness = 0;  ///< For the sections that take theirs from the nodes
};

struct Section {
  std::optional<double> thickness{};  ///< Of a plane element or a shell, or the area of a beam, if the file gives it
  bool has_nodal_thickness = false;
  double offset = 0;  ///< From a shell's middle to its nodes, along its normal and in thicknesses
  /// The mass of a unit of volume, or that of a point mass. NaN where the file does not tell.
  double density = std::numeric_limits<double>::quiet_NaN();
};

struct Element {
  Label label{};
  ElementType type{};
  std::vector<std::size_t> nodes{};  ///< Indices into Mesh::nodes
  std::optional<Section> section{};
};

/// Every `step`-th label from `first` to the number `last`.
struct Range {
  Label first{};
  long last = 0;
  long step = 1;
};
using Set = std::vector<Range>;

struct Surface {
  /// Elements, and their side: S1, ..., SPOS, SNEG, or none for all their free faces
  std::vector<std::pair<Set, std::string>> sides{};
  Set nodes{};             ///< Of a surface with TYPE=NODE
  std::string unusable{};  ///< Why it cannot carry contacts, if so
};

/// Names are plain, and those within an instance are INSTANCE.NAME.
struct Mesh {
  std::string source{};
  std::vector<std::string> instances{""};
  std::vector<Node> nodes{};  ///< In the order of the file
  std::vector<Element> elements{};
  std::map<Label, std::size_t> node_index{};
  std::map<Label, std::size_t> element_index{};
  std::map<std::string, Set> node_sets{};
  std::map<std::string, Set> element_sets{};
  std::map<std::string, Surface> surfaces{};
  int digits = 0;            ///< The most significant digits that a coordinate is written with
  double share_of_ring = 1;  ///< How much of an axisymmetric body the matrices stand for; 0 if that is not known

  /// Like "41", or "PART-1-1.41" within an instance.
  [[nodiscard]] std::string name(const Label& label) const;
  /// 2 for a mesh that lies in the plane z = 0 and is made of plane or axisymmetric elements, and otherwise 3.
  [[nodiscard]] int dimension() const;
  /// The extent of an element across its plane, at one of its nodes: a thickness, or the arc of a ring. It is 0 for a
  /// shell with no section.
  [[nodiscard]] double thickness(const Element& element, std::size_t node) const;
  /// For a face of `ElementType::face`.
  [[nodiscard]] Patch patch(const Element& element, int side) const;
  /// The integral of the density times each node's shape function, which is exact for elements whose opposite edges are
  /// parallel. NaN at the elements whose mass the file does not tell.
  [[nodiscard]] std::vector<double> nodal_masses() const;
};

/// A name in the form in which names are compared: upper case, with no quotes and no blanks.
std::string plain_name(std::string_view name);

/// The indices of the members of a set, rising. A generated range may pass over numbers that are not used.
std::vector<std::size_t> members(const Set& set, const std::map<Label, std::size_t>& index);

}  // namespace conetrace::mesh
