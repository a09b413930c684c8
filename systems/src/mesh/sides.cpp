#include "mesh/sides.hpp"

#include <algorithm>
#include <cmath>

#include "files/text.hpp"

namespace conetrace::mesh {
namespace {

using Faces = std::map<Nodes, Face>;

bool touches(const std::vector<std::size_t>& some, const Nodes& nodes) {
  return std::ranges::any_of(some, [&](std::size_t node) { return nodes.contains(node); });
}

/// The faces that touch the nodes and belong to one element alone. A shell stands in with its positive side. Meshers
/// leave plane elements on the skin of a solid, which do not count.
Faces free_faces(const Mesh& mesh, const Nodes& nodes) {
  const bool solid = mesh.dimension() == 3;
  Faces faces;
  Faces shells;
  for (const Element& element : mesh.elements) {
    const Kind kind = element.type.kind;
    if ((solid && kind != Kind::solid && kind != Kind::shell) || !touches(element.nodes, nodes)) continue;
    if (kind == Kind::shell) shells.emplace(Face{&element}.key(), Face{&element});
    for (int side = 0; kind != Kind::shell && side < element.type.face_count(); ++side) {
      const Face face{&element, side};
      if (touches(face.nodes(), nodes) && faces.erase(face.key()) == 0) faces.emplace(face.key(), face);
    }
  }
  faces.merge(shells);
  return faces;
}

Face named_face(const Mesh& mesh, const Element& element, const std::string& side, const std::string& surface) {
  for (int i = 0; i < element.type.face_count(); ++i) {
    const bool shell = element.type.kind == Kind::shell;
    // CalculiX also numbers the sides of a shell, as those of the brick that it is expanded into.
    if (shell && side == (i == 0 ? "SPOS" : "SNEG")) return {&element, i};
    if (side == fmt::format("S{}", shell ? 2 - i : i + 1)) return {&element, i};
  }
  refuse("the surface {} has the side {} of element {}, which is no face of a supported type. Give a node set instead",
         surface, files::excerpt(side), mesh.name(element.label));
}

void require_members(const Mesh& mesh, const Set& set, bool nodes, const std::string& name) {
  for (const Range& range : set) {
    if (range.last != range.first.number || (nodes ? mesh.node_index : mesh.element_index).contains(range.first))
      continue;
    refuse("{} lists {} {}, which {} does not have", name, nodes ? "node" : "element", mesh.name(range.first),
           mesh.source);
  }
}

/// A name within an instance may be given without it, if only one instance has it. A surface comes before a set.
std::string full_name(const Mesh& mesh, std::string_view given) {
  std::set<std::string_view> names;
  for (const auto& [name, set] : mesh.node_sets) names.insert(name);
  for (const auto& [name, surface] : mesh.surfaces) names.insert(name);
  std::string wanted = plain_name(given);
  if (names.contains(wanted)) return wanted;
  // CalculiX has no instances, so their names may be left over.
  if (std::string own = wanted.substr(wanted.rfind('.') + 1); mesh.instances.size() == 1 && names.contains(own))
    return own;
  std::vector<std::string> within;
  for (const std::string_view name : names) {
    if (name.ends_with("." + wanted)) within.emplace_back(name);
  }
  if (within.size() == 1) return within[0];
  if (!within.empty()) {
    refuse("'{}' may be {} or {}: give it with its instance", files::excerpt(given), files::excerpt(within[0]),
           files::excerpt(within[1]));
  }
  const std::vector<std::string_view> known(names.begin(), names.end());
  refuse("{} has no node set or surface '{}'{}", mesh.source, files::excerpt(given),
         mesh.element_sets.contains(wanted) ? ", only an element set of that name"
         : known.empty()                    ? ""
                         : fmt::format("; the nearest is '{}'", files::excerpt(files::nearest_word(wanted, known))));
}

/// A surface may list a face twice, and both sides of a shell.
void add_face(Side& side, const Face& face) {
  const auto [first, last] = side.faces.equal_range(face.key());
  const auto is_same = [&](const auto& one) {
    return one.second.element == face.element && one.second.side == face.side;
  };
  if (std::none_of(first, last, is_same)) side.faces.emplace(face.key(), face);
}

}  // namespace

std::vector<std::size_t> Face::nodes() const {
  std::vector<std::size_t> found;
  for (const int place : element->type.face(side)) found.push_back(element->nodes[static_cast<std::size_t>(place)]);
  return found;
}

Nodes Face::key() const {
  const std::vector<std::size_t> all = nodes();
  return {all.begin(), all.end()};
}

Position Face::normal(const Mesh& mesh) const {
  const Patch patch = mesh.patch(*element, side);
  return patch.area_vector(patch.middle()).normalized();
}

double Face::area(const Mesh& mesh) const {
  double sum = 0;
  for (const Share& share : shares_of_face(mesh.patch(*element, side), widths(mesh))) sum += share.area;
  return sum;
}

std::vector<double> Face::widths(const Mesh& mesh) const {
  std::vector<double> found;
  if (element->type.kind != Kind::plane && element->type.kind != Kind::axisymmetric) return found;
  for (const std::size_t node : nodes()) found.push_back(mesh.thickness(*element, node));
  return found;
}

ShapeValues Face::standoffs(const Mesh& mesh) const {
  ShapeValues found = ShapeValues::Zero();
  if (!is_shell() || !element->section) return found;
  const double share = 0.5 + (side == 0 ? -1 : 1) * element->section->offset;
  for (Eigen::Index i = 0; const std::size_t node : nodes()) found[i++] = share * mesh.thickness(*element, node);
  return found;
}

std::vector<Face> Side::whole_faces(const Nodes& further) const {
  std::vector<Face> found;
  for (const auto& [key, face] : faces) {
    if (!std::ranges::all_of(key, [&](std::size_t node) { return nodes.contains(node) || further.contains(node); }))
      continue;
    found.push_back(face);
    if (face.is_shell() && !oriented) found.push_back({face.element, 1});
  }
  return found;
}

Nodes Side::lone_nodes(const Mesh& mesh, const std::vector<Face>& some) const {
  Nodes lone;
  std::ranges::set_difference(nodes, nodes_of(some), std::inserter(lone, lone.end()));
  if (lone.empty()) return lone;
  Nodes outside;
  for (const auto& [key, face] : faces) outside.insert(key.begin(), key.end());
  for (const Element& element : mesh.elements) {
    for (const std::size_t node : element.nodes) {
      if (element.type.face_count() > 0 && !outside.contains(node)) lone.erase(node);
    }
  }
  return lone;
}

Side side_named(const Mesh& mesh, std::string_view given) {
  const std::string name = full_name(mesh, given);
  Side side{files::excerpt(name)};
  const Surface surface = mesh.surfaces.contains(name) ? mesh.surfaces.at(name) : Surface{{}, mesh.node_sets.at(name)};
  if (!surface.unusable.empty()) refuse("the surface {} is not supported: {}", side.name, surface.unusable);
  for (const auto& [set, label] : surface.sides) {
    require_members(mesh, set, false, side.name);
    std::set<const Element*> whole;
    Nodes around;
    for (const std::size_t index : members(set, mesh.element_index)) {
      const Element& element = mesh.elements[index];
      if (label.empty()) {
        whole.insert(&element);
        around.insert(element.nodes.begin(), element.nodes.end());
      } else {
        add_face(side, named_face(mesh, element, label, side.name));
      }
    }
    for (const auto& [key, face] : whole.empty() ? Faces() : free_faces(mesh, around)) {
      if (whole.contains(face.element)) add_face(side, face);
    }
  }
  for (const auto& [key, face] : side.faces) side.nodes.insert(key.begin(), key.end());
  if (surface.sides.empty()) {
    require_members(mesh, surface.nodes, true, side.name);
    for (const std::size_t node : members(surface.nodes, mesh.node_index)) side.nodes.insert(node);
    side.faces.merge(free_faces(mesh, side.nodes));
  }
  side.oriented = !surface.sides.empty();
  if (side.nodes.empty()) refuse("{} has no nodes", side.name);
  return side;
}

Nodes nodes_of(const std::vector<Face>& faces) {
  Nodes nodes;
  for (const Face& face : faces) nodes.merge(face.key());
  return nodes;
}

double shortest_edge(const Mesh& mesh, const Nodes& nodes) {
  double shortest = std::numeric_limits<double>::infinity();
  for (const Element& element : mesh.elements) {
    if (element.type.shape == nullptr || !touches(element.nodes, nodes)) continue;
    for (const std::size_t other : element.nodes) {
      const double length = (mesh.nodes[other].position - mesh.nodes[element.nodes[0]].position).norm();
      if (length > 0) shortest = std::min(shortest, length);
    }
  }
  return std::isfinite(shortest) ? shortest : 0;
}

std::string place_of(const Mesh& mesh, std::size_t node) {
  const Position& at = mesh.nodes[node].position;
  return fmt::format("node {} at ({:.6g}, {:.6g}, {:.6g})", mesh.name(mesh.nodes[node].label), at.x(), at.y(), at.z());
}

}  // namespace conetrace::mesh
