#include <algorithm>
#include <bitset>
#include <span>
#include <utility>

#include "deck/parts.hpp"
#include "readers/lines.hpp"

namespace conetrace::deck {
namespace {

using mesh::Position;

constexpr int last_rotation = 6;
/// A smaller part of a unit vector is the rounding of a zero.
constexpr double negligible_part = 1e-12;
/// CalculiX takes a node that is nearer to a cylinder's axis as lying on it.
constexpr double on_the_axis = 1e-10;

using Directions = std::bitset<last_rotation + 1>;

/// On the axis CalculiX takes the first radius of these.
Position any_radius(const Position& axis) {
  Eigen::Index along = 0;
  while (along < 2 && std::abs(axis[along]) <= on_the_axis) ++along;
  Position radius = Position::Unit((along + 1) % 3);
  radius[along] = -axis[(along + 1) % 3] / axis[along];
  return radius;
}

/// The points a and b are on the x axis and in the plane of x and y (R), on the axis of a cylinder (C), or the centre
/// and a pole of a sphere (S).
Eigen::Matrix3d axes_at(const Position& node, const std::string& type, const Position& a, const Position& b) {
  Position x = a;
  Position y = a.cross(b).cross(a);
  if (type != "R") {
    const Position axis = (b - a).normalized();
    Position radius = node - a - axis.dot(node - a) * axis;
    if (radius.norm() < on_the_axis) radius = any_radius(axis);
    x = type == "S" && node != a ? Position(node - a) : radius;
    y = axis.cross(radius);
  }
  Eigen::Matrix3d axes;
  axes << x.normalized(), y.normalized(), x.cross(y).normalized();
  return axes;
}

void read_transform(const Job& job, const Placed& card, const mesh::Mesh& mesh, Kinematics& kinematics) {
  std::string type = card->find("TYPE").value_or("R").substr(0, 1);
  if (type != "C" && (type != "S" || job.is_calculix())) type = "R";
  if (card->data.empty()) card->line.fail("*TRANSFORM needs a line with two points");
  const Line& line = card->data[0];
  const Position a = line.point(line.fields(), 0);
  const Position b = line.point(line.fields(), 3);
  if ((type == "R" ? a.cross(b) : Position(b - a)).norm() == 0) line.fail("these points give no axes");
  const Motion& placement = job.placement(card.instance);
  for (const std::size_t index : job.nodes(mesh, card->line, card->required("NSET"), card.instance)) {
    const mesh::Node& node = mesh.nodes[index];
    kinematics.axes[node.label] = placement.linear() * axes_at(placement.inverse() * node.position, type, a, b);
  }
}

/// The directions that a line of *BOUNDARY holds, by their numbers or by a name.
Directions held_directions(const Line& line, const std::vector<std::string_view>& fields) {
  const std::string name = plain_name(fields[1]);
  const std::optional<long long> first = readers::parse_integer(name);
  // CalculiX numbers the temperature 0, and takes a last direction of 0 for a blank.
  const bool is_range = first && fields.size() > 2 && !fields[2].empty() && readers::parse_integer(fields[2]) != 0;
  const long long last = is_range ? line.label(fields[2]) : first.value_or(0);
  Directions held;
  for (int i = 1; i <= last_rotation; ++i) {
    // A plane of symmetry holds the displacement along its normal, and the rotations about the other two axes.
    const bool is_held_by_symmetry = name.starts_with("XYZ"[(i - 1) % 3]) == (i <= 3);
    held[static_cast<std::size_t>(i)] = first ? *first <= i && i <= last
                                              : name == "ENCASTRE" || (name == "PINNED" && i <= 3) ||
                                                    name.substr(1) == (is_held_by_symmetry ? "SYMM" : "ASYMM");
  }
  return held;
}

}  // namespace

std::vector<Term> global_terms(const Kinematics& kinematics, const Term& local) {
  const auto axes = kinematics.axes.find(local.node);
  if (axes == kinematics.axes.end() || local.direction < 1 || local.direction > last_rotation) return {local};
  const int first = local.direction <= 3 ? 1 : 4;
  std::vector<Term> terms;
  for (int i = 0; i < 3; ++i) {
    const double part = axes->second(i, local.direction - first);
    if (std::abs(part) > negligible_part) terms.push_back({local.node, first + i, part * local.weight});
  }
  return terms;
}

void read_supports(const Job& job, const mesh::Mesh& mesh, Kinematics& kinematics) {
  for (const Placed& card : job.cards("TRANSFORM")) read_transform(job, card, mesh, kinematics);
  std::map<std::size_t, Directions> held;
  int step = 0;
  for (const Placed& card : job.cards("BOUNDARY")) {
    // CalculiX heeds OP=NEW only on the first card of a step, and Abaqus wants it on all of them or on none.
    if (std::exchange(step, card.step) != card.step && card->find("OP") == "NEW") held.clear();
    if (card->find("MASSFLOW")) continue;
    for (const Line& line : card->data) {
      const std::vector<std::string_view> fields = line.fields();
      if (fields.size() < 2 || plain_name(fields[1]).empty())
        line.fail("a support needs a node or a set, and a direction");
      const Directions directions = held_directions(line, fields);
      for (const std::size_t node : job.nodes(mesh, line, fields[0], card.instance)) held[node] |= directions;
    }
  }
  // What CalculiX keeps along z of a plane element is the change of its thickness.
  for (const mesh::Element& element :
       job.is_calculix() && mesh.dimension() == 2 ? std::span(mesh.elements) : std::span<const mesh::Element>()) {
    if (element.type.kind != mesh::Kind::plane && element.type.kind != mesh::Kind::axisymmetric) continue;
    for (const std::size_t node : element.nodes) held[node].set(3);
  }
  for (const auto& [node, directions] : held) {
    for (int i = 1; i <= last_rotation; ++i) {
      if (!directions[static_cast<std::size_t>(i)]) continue;
      kinematics.constraints.push_back({global_terms(kinematics, {mesh.nodes[node].label, i, 1})});
    }
  }
}

}  // namespace conetrace::deck
