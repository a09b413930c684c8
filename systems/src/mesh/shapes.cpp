#include "mesh/shapes.hpp"

#include <Eigen/Geometry>
#include <algorithm>
#include <cmath>

namespace conetrace::mesh {
namespace {

const Shape* shape_with(int dimension, int corners) {
  static const Shape line{2, {{0, 1}}, {}, 3, 21};
  static const Shape triangle{3, {{0, 1}, {1, 2}, {2, 0}}, {{0, 1}, {1, 2}, {2, 0}}, 5, 22};
  static const Shape quadrilateral{4, {{0, 1}, {1, 2}, {2, 3}, {3, 0}}, {{0, 1}, {1, 2}, {2, 3}, {3, 0}}, 9, 23};
  static const Shape tetrahedron{
      4, {{0, 1}, {1, 2}, {2, 0}, {0, 3}, {1, 3}, {2, 3}}, {{0, 1, 2}, {0, 3, 1}, {1, 3, 2}, {2, 3, 0}}, 10, 24};
  static const Shape pyramid{5, {}, {{0, 1, 2, 3}, {0, 4, 1}, {1, 4, 2}, {2, 4, 3}, {3, 4, 0}}, 14};
  static const Shape wedge{6,
                           {{0, 1}, {1, 2}, {2, 0}, {3, 4}, {4, 5}, {5, 3}, {0, 3}, {1, 4}, {2, 5}},
                           {{0, 1, 2}, {3, 5, 4}, {0, 3, 4, 1}, {1, 4, 5, 2}, {2, 5, 3, 0}},
                           13,
                           26};
  static const Shape brick{
      8,
      {{0, 1}, {1, 2}, {2, 3}, {3, 0}, {4, 5}, {5, 6}, {6, 7}, {7, 4}, {0, 4}, {1, 5}, {2, 6}, {3, 7}},
      {{0, 1, 2, 3}, {4, 7, 6, 5}, {0, 4, 5, 1}, {1, 5, 6, 2}, {2, 6, 7, 3}, {3, 7, 4, 0}},
      12,
      25};
  if (dimension == 1) return corners == 2 ? &line : nullptr;
  if (dimension == 2) return corners == 3 ? &triangle : corners == 4 ? &quadrilateral : nullptr;
  for (const Shape* shape : {&tetrahedron, &pyramid, &wedge, &brick}) {
    if (shape->corners == corners) return shape;
  }
  return nullptr;
}

ElementType type_with(Kind kind, int nodes) {
  const int dimension = kind == Kind::solid ? 3 : kind == Kind::line ? 1 : 2;
  for (int corners = std::min(nodes, 8); corners > 1; --corners) {
    const ElementType type{kind, shape_with(dimension, corners), corners < nodes};
    if (type.shape != nullptr && type.node_count() == nodes) return type;
  }
  return {};
}

ShapeValues shape_functions(std::size_t corners, bool quadratic, const Local& at) {
  const double r = at.x();
  const double s = at.y();
  ShapeValues n = ShapeValues::Zero();
  if (corners == 2) n.head<3>() << (1 - r) / 2, (1 + r) / 2, 1 - r * r;
  if (corners == 3) n.head<6>() << 1 - r - s, r, s, 4 * (1 - r - s) * r, 4 * r * s, 4 * s * (1 - r - s);
  if (corners == 4) {
    n << (1 - r) * (1 - s) / 4, (1 + r) * (1 - s) / 4, (1 + r) * (1 + s) / 4, (1 - r) * (1 + s) / 4,
        (1 - r * r) * (1 - s) / 2, (1 + r) * (1 - s * s) / 2, (1 - r * r) * (1 + s) / 2, (1 - r) * (1 - s * s) / 2;
  }
  // The node in the middle of an edge takes its part from both ends.
  const auto count = static_cast<Eigen::Index>(corners);
  if (!quadratic) n.tail(n.size() - count).setZero();
  for (Eigen::Index edge = 0; quadratic && edge < (count == 2 ? 1 : count); ++edge) {
    n[edge] -= n[count + edge] / 2;
    n[(edge + 1) % count] -= n[count + edge] / 2;
  }
  return n;
}

Local local_position(std::size_t corners, std::size_t node) {
  if (node >= corners) {
    return (local_position(corners, node - corners) + local_position(corners, (node + 1) % corners)) / 2;
  }
  if (corners == 3) return {node == 1 ? 1 : 0, node == 2 ? 1 : 0};
  return {node == 1 || node == 2 ? 1 : -1, node < 2 ? -1 : 1};
}

}  // namespace

int ElementType::node_count() const {
  return shape->corners + (quadratic ? static_cast<int>(shape->edges.size()) : 0);
}

int ElementType::face_count() const {
  return shape == nullptr ? 0 : kind == Kind::shell ? 2 : static_cast<int>(shape->faces.size());
}

std::vector<int> ElementType::face(int index) const {
  std::vector<int> places;
  if (kind == Kind::shell) {
    for (int i = 0; i < shape->corners; ++i) places.push_back(index == 0 ? shape->corners - 1 - i : i);
  } else {
    places = shape->faces.at(static_cast<std::size_t>(index));
  }
  const std::size_t corners = places.size();
  for (std::size_t i = 0; quadratic && i < (corners == 2 ? 1 : corners); ++i) {
    const auto ends = std::minmax({places[i], places[(i + 1) % corners]});
    const auto edge = std::ranges::find_if(shape->edges, [&](auto one) {
      return std::minmax({one[0], one[1]}) == ends;
    });
    places.push_back(shape->corners + static_cast<int>(edge - shape->edges.begin()));
  }
  return places;
}

ElementType element_type(std::string_view name) {
  const std::size_t digits = name.find_first_of("0123456789");
  for (const std::string_view beam : {"B2", "B3", "PIPE2", "PIPE3"}) {
    if (name.starts_with(beam)) return type_with(Kind::line, name.substr(digits + 1).starts_with('2') ? 3 : 2);
  }
  if (name == "MASS") return {Kind::point_mass};
  for (const std::string_view spring : {"SPRING", "DASHPOT", "GAP", "CONN", "DCOUP", "ROTARYI"}) {
    if (name.starts_with(spring)) return {Kind::spring};
  }
  if (name == "STRI65") return type_with(Kind::shell, 6);
  constexpr std::array<std::pair<std::string_view, Kind>, 13> families{{{"C3D", Kind::solid},
                                                                        {"SC", Kind::solid},
                                                                        {"CSS", Kind::solid},
                                                                        {"CPS", Kind::plane},
                                                                        {"CPE", Kind::plane},
                                                                        {"CAX", Kind::axisymmetric},
                                                                        {"S", Kind::shell},
                                                                        {"STRI", Kind::shell},
                                                                        {"US", Kind::shell},
                                                                        {"M3D", Kind::shell},
                                                                        {"R3D", Kind::shell},
                                                                        {"T2D", Kind::line},
                                                                        {"T3D", Kind::line}}};
  for (const auto& [family, kind] : families) {
    if (!name.starts_with(family)) continue;
    int nodes = 0;
    for (const char digit : name.substr(family.size(), 2)) {
      if (digit < '0' || digit > '9') break;
      nodes = 10 * nodes + (digit - '0');
    }
    if (nodes > 0) return type_with(kind, nodes);
  }
  return {};
}

Patch::Patch(std::vector<Position> nodes, bool quadratic)
    : nodes_(std::move(nodes)), corners_(quadratic ? (nodes_.size() + 1) / 2 : nodes_.size()) {}

Local Patch::place_of(std::size_t node) const {
  return local_position(corners_, node);
}

Local Patch::middle() const {
  return Local::Constant(corners_ == 3 ? 1.0 / 3 : 0);
}

double Patch::excess(const Local& at) const {
  if (corners_ == 3) return std::max(-at.minCoeff(), at.sum() - 1);
  return (corners_ == 2 ? std::abs(at.x()) : at.cwiseAbs().maxCoeff()) - 1;
}

ShapeValues Patch::shape(const Local& at) const {
  return shape_functions(corners_, is_quadratic(), at);
}

ShapeValues Patch::corner_shape(const Local& at) const {
  return shape_functions(corners_, false, at);
}

// From the first node, so that a mesh far from the origin loses no digits.
Position Patch::combine(const ShapeValues& weights) const {
  Position sum = Position::Zero();
  for (Eigen::Index i = 0; const Position& node : nodes_) sum += weights[i++] * (node - nodes_[0]);
  return sum;
}

Position Patch::position(const Local& at) const {
  return nodes_[0] + combine(shape(at));
}

// Central differences are exact, since no shape function is more than quadratic in one coordinate.
std::array<Position, 2> Patch::tangents(const Local& at) const {
  const auto along = [&](const Local& step) { return combine(shape(at + step) - shape(at - step)); };
  return {along({0.5, 0}), corners_ == 2 ? Position(-Position::UnitZ()) : along({0, 0.5})};
}

Position Patch::area_vector(const Local& at) const {
  const auto [first, second] = tangents(at);
  return second.cross(first);
}

// Newton's method, with each step by Cramer's rule.
Local Patch::locate(const Position& point, const Position& along) const {
  constexpr int most_iterations = 20;
  constexpr double converged = 1e-9;  // The next step would be its square.
  Local at = middle();
  for (int iteration = 0; iteration < most_iterations; ++iteration) {
    const auto [first, second] = tangents(at);
    const Position miss = point - nodes_[0] - combine(shape(at));
    Local step(miss.cross(second).dot(along), corners_ == 2 ? 0 : first.cross(miss).dot(along));
    step /= first.cross(second).dot(along);
    if (!step.allFinite()) break;
    at += step;
    if (step.norm() < converged) break;
  }
  return at;
}

std::vector<Share> shares_of_face(const Patch& face, const std::vector<double>& widths) {
  const std::size_t corners = face.corners();
  const bool quadratic = face.is_quadratic();
  const std::array<std::pair<double, double>, 3> gauss{
      {{-std::sqrt(0.6), 5.0 / 9}, {0.0, 8.0 / 9}, {std::sqrt(0.6), 5.0 / 9}}};
  std::vector<Share> shares(face.nodes().size());
  double plain_total = 0;
  double total = 0;
  double shared = 0;
  for (const auto& [r, r_weight] : gauss) {
    for (const auto& [s, s_weight] : gauss) {
      // A triangle is a square with one side drawn together, and nothing on an edge depends on s.
      const Local at = corners == 3 ? Local((1 + r) * (1 - s) / 4, (1 + s) / 2) : Local(r, s);
      const double weight = r_weight * s_weight * (corners == 3 ? (1 - s) / 8 : corners == 2 ? 0.5 : 1);
      const Position area = weight * face.area_vector(at);
      const ShapeValues n = face.shape(at);
      double width = widths.empty() ? 1 : 0;
      for (Eigen::Index i = 0; const double one : widths) width += n[i++] * one;
      plain_total += area.norm();
      total += width * area.norm();
      for (Eigen::Index i = 0; Share & share : shares) {
        const double part = quadratic ? n[i] * n[i] : n[i];
        share.area += part * width * area.norm();
        share.normal += part * area;
        shared += part * width * area.norm();
        ++i;
      }
    }
  }
  for (std::size_t i = 0; i < shares.size(); ++i) {
    shares[i].area *= shared > 0 ? total / shared : 0;
    // A curved face has its normal at the node, unless it is singular there, as at the tip of a crack.
    const Position at_node = face.area_vector(face.place_of(i));
    constexpr double singular = 1e-3;
    if (quadratic && at_node.dot(shares[i].normal.normalized()) > singular * plain_total) shares[i].normal = at_node;
    shares[i].normal.normalize();
  }
  return shares;
}

}  // namespace conetrace::mesh
