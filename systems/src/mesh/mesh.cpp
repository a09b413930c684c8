#include "mesh/mesh.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "files/text.hpp"
#include "readers/lines.hpp"

namespace conetrace::mesh {
namespace {

/// The mean of a node's shape function over an undistorted element.
double mean_of_shape_function(const ElementType& type, std::size_t node) {
  const int corners = type.shape->corners;
  if (!type.quadratic) return 1.0 / corners;
  const bool is_corner = static_cast<int>(node) < corners;
  if (type.kind == Kind::line) return is_corner ? 1.0 / 6 : 2.0 / 3;
  if (type.kind != Kind::solid) return is_corner ? (corners == 3 ? 0 : -1.0 / 12) : 1.0 / 3;
  if (corners == 4) return is_corner ? -1.0 / 20 : 1.0 / 5;
  constexpr std::size_t first_on_upright_edge = 12;
  if (corners == 6) return is_corner ? -1.0 / 9 : node < first_on_upright_edge ? 1.0 / 6 : 2.0 / 9;
  return is_corner ? -1.0 / 8 : 1.0 / 6;
}

/// Or the area of a shell or a plane element, or the length of a beam. Gauss's theorem gives it from the faces.
double volume_of(const Mesh& mesh, const Element& element) {
  if (element.type.kind == Kind::line) {
    return (mesh.nodes[element.nodes[1]].position - mesh.nodes[element.nodes[0]].position).norm();
  }
  const bool is_shell = element.type.kind == Kind::shell;
  const double dimension = element.type.kind == Kind::solid ? 3 : 2;
  double volume = 0;
  for (int side = 0; side < (is_shell ? 1 : element.type.face_count()); ++side) {
    const Patch face = mesh.patch(element, side);
    for (std::size_t i = 0; const Share& share : shares_of_face(face)) {
      const Position arm = face.nodes()[i++] - mesh.nodes[element.nodes[0]].position;
      volume += share.area * (is_shell ? 1 : share.normal.dot(arm) / dimension);
    }
  }
  return volume;
}

}  // namespace

std::string Mesh::name(const Label& label) const {
  return fmt::format("{}{}{}", files::excerpt(instances[label.instance]), label.instance == 0 ? "" : ".", label.number);
}

int Mesh::dimension() const {
  bool has_plane = false;
  for (const Element& element : elements) {
    if (element.type.kind == Kind::solid || element.type.kind == Kind::shell) return 3;
    has_plane = has_plane || element.type.kind == Kind::plane || element.type.kind == Kind::axisymmetric;
  }
  return has_plane ? 2 : 3;
}

double Mesh::thickness(const Element& element, std::size_t node) const {
  if (element.type.kind == Kind::axisymmetric) return share_of_ring * 2 * std::numbers::pi * nodes[node].position.x();
  const Section section = element.section.value_or(Section());
  if (section.has_nodal_thickness) return share_of_ring * nodes[node].thickness;
  if (section.thickness) return share_of_ring * *section.thickness;
  return element.type.kind == Kind::shell ? 0 : 1;
}

Patch Mesh::patch(const Element& element, int side) const {
  std::vector<Position> positions;
  for (const int place : element.type.face(side)) {
    positions.push_back(nodes[element.nodes[static_cast<std::size_t>(place)]].position);
  }
  return {std::move(positions), element.type.quadratic};
}

std::vector<double> Mesh::nodal_masses() const {
  std::vector<double> masses(nodes.size());
  for (const Element& element : elements) {
    const Kind kind = element.type.kind;
    const double density = element.section.value_or(Section()).density;
    const bool has_volume = element.type.shape != nullptr;
    const double volume = has_volume ? volume_of(*this, element) : 0;
    for (std::size_t place = 0; const std::size_t node : element.nodes) {
      if (has_volume) {
        masses[node] += density * volume * mean_of_shape_function(element.type, place++) *
                        (kind == Kind::solid ? 1 : thickness(element, node));
      } else if (kind != Kind::spring) {
        masses[node] += kind == Kind::point_mass ? density : Section().density;
      }
    }
  }
  return masses;
}

std::string plain_name(std::string_view name) {
  std::string plain = readers::upper_case(name);
  std::erase_if(plain, [](char letter) { return letter == '"' || letter == ' ' || letter == '\t'; });
  return plain;
}

std::vector<std::size_t> members(const Set& set, const std::map<Label, std::size_t>& index) {
  std::vector<std::size_t> found;
  const auto tidy = [&] {
    std::ranges::sort(found);
    found.erase(std::unique(found.begin(), found.end()), found.end());
  };
  for (const auto& [first, last, step] : set) {
    for (auto at = index.lower_bound(first); at != index.end() && at->first <= Label{first.instance, last}; ++at) {
      if ((at->first.number - first.number) % step == 0) found.push_back(at->second);
    }
    if (found.size() > 2 * index.size()) tidy();
  }
  tidy();
  return found;
}

}  // namespace conetrace::mesh
