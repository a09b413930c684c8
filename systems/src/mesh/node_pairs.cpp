#include "mesh/node_pairs.hpp"

#include <Eigen/Geometry>
#include <algorithm>

#include "mesh/tributary.hpp"

namespace conetrace::mesh {
namespace {

Partners reversed(const Partners& partners) {
  Partners back;
  for (const auto& [node, partner] : partners) back[partner] = node;
  return back;
}

/// The faces of a side whose nodes have partners, or belong to the other side too, as along a crack's front.
struct Touching {
  std::vector<Face> matched{};  ///< Those that lie on a face of the other side
  std::vector<Face> unmatched{};

  Touching(const Side& side, const Side& other, const Partners& partners) {
    for (const auto& [key, face] : side.faces) {
      Nodes image;
      for (const std::size_t node : key) image.insert(partners.contains(node) ? partners.at(node) : node);
      const auto is_paired = [&](std::size_t node) { return partners.contains(node) || other.nodes.contains(node); };
      if (image == key) continue;
      if (other.faces.contains(image)) {
        matched.push_back(face);
      } else if (std::ranges::all_of(key, is_paired)) {
        unmatched.push_back(face);
      }
    }
  }

  [[nodiscard]] const std::vector<Face>& faces() const { return matched.empty() ? unmatched : matched; }
};

/// Of a surface that has both sides of a shell, those that look at their partners.
std::vector<Face> looking_at(const Mesh& mesh, const Side& side, std::vector<Face> faces, const Partners& partners) {
  std::erase_if(faces, [&](const Face& face) {
    const std::size_t node = face.nodes()[0];
    if (side.faces.count(face.key()) == 1 || !partners.contains(node)) return false;
    return face.normal(mesh).dot(mesh.nodes[partners.at(node)].position - mesh.nodes[node].position) < 0;
  });
  return faces;
}

std::map<std::size_t, Tributary> tributaries_of(const Mesh& mesh, const Side& side, const Side& other,
                                                const Partners& partners, const std::optional<Position>& normal) {
  const std::vector<Face> faces = looking_at(mesh, side, Touching(side, other, partners).faces(), partners);
  return side.oriented || !normal ? tributaries(mesh, faces, side.oriented)
                                  : tributaries(mesh, turned(mesh, faces, *normal), false);
}

}  // namespace

Matching match_nodes(const Mesh& mesh, const Side& from, const Side& to, double tolerance,
                     const std::optional<Position>& along) {
  Matching found;
  Nodes taken;
  for (const std::size_t node : from.nodes) {
    if (to.nodes.contains(node)) continue;
    std::size_t nearest = node;
    double least = std::numeric_limits<double>::infinity();
    double second = least;
    for (const std::size_t other : to.nodes) {
      const Position between = mesh.nodes[other].position - mesh.nodes[node].position;
      const double distance = along ? between.cross(*along).norm() : between.norm();
      second = std::min(second, std::max(distance, least));
      if (distance < least) std::tie(nearest, least) = std::pair(other, distance);
    }
    if (least > tolerance) {
      return {.complaint = fmt::format("the nearest to {} is {}, {:.3g} away", place_of(mesh, node),
                                       place_of(mesh, nearest), least)};
    }
    if (second <= 2 * least || from.nodes.contains(nearest) || !taken.insert(nearest).second) {
      return {.complaint = fmt::format("{} has no partner of its own, since several nodes lie about as near",
                                       place_of(mesh, node))};
    }
    found.partners[node] = nearest;
  }
  return found;
}

std::optional<Partners> match_faces(const Mesh& mesh, const Facing& facing, double tolerance) {
  const auto& [near, far, overlaps] = facing;
  Partners partners;
  for (const Overlap& overlap : overlaps) {
    const Position normal = near[overlap.near].normal(mesh);
    const Nodes own = near[overlap.near].key();
    const Nodes others = far[overlap.far].key();
    if (own.size() != others.size()) return std::nullopt;
    for (const std::size_t node : own) {
      const auto partner = std::ranges::find_if(others, [&](std::size_t other) {
        return (mesh.nodes[other].position - mesh.nodes[node].position).cross(normal).norm() <= tolerance;
      });
      if (partner == others.end()) return std::nullopt;
      if (*partner != node && partners.emplace(node, *partner).first->second != *partner) return std::nullopt;
    }
  }
  return partners;
}

bool have_unlike_faces(const Side& from, const Side& to, const Partners& partners) {
  const Touching near(from, to, partners);
  const Touching far(to, from, reversed(partners));
  return (!near.unmatched.empty() && !to.whole_faces().empty()) || (!far.unmatched.empty() && !near.faces().empty());
}

void require_outward(const Mesh& mesh, std::size_t node, const Position& given, const Position& found) {
  if (found.isZero() || given.dot(found) > 0) return;
  refuse("the normal must point out of the first set, but at {} it points into it", place_of(mesh, node));
}

std::vector<Pair> node_pairs(const Mesh& mesh, const Side& from, const Side& to, const Partners& partners,
                             const std::optional<Position>& normal) {
  auto near = tributaries_of(mesh, from, to, partners, normal);
  auto far = tributaries_of(mesh, to, from, reversed(partners), normal ? std::optional(Position(-*normal)) : normal);
  const bool is_plane = mesh.dimension() == 2;
  std::vector<Pair> pairs;
  for (const auto& [node, partner] : partners) {
    const Tributary& own = near[node];
    const Tributary& other = far[partner];
    const Position found = (own.normal - other.normal).normalized();
    const Position along = normal.value_or(found);
    if (!own.normal.isZero() && !other.normal.isZero() && -own.normal.dot(other.normal) < least_facing) {
      refuse("{} and {} do not face each other at {}", from.name, to.name, place_of(mesh, node));
    }
    if (along.isZero()) {
      refuse("{} of {} is on no face that has an outside. Give surfaces, or a 'normal'", place_of(mesh, node),
             from.name);
    }
    require_outward(mesh, node, along, found);
    const double distance = along.dot(mesh.nodes[partner].position - mesh.nodes[node].position);
    // Plane elements touch over the thinner of the two.
    const bool is_thinner = is_plane && other.area > 0 && other.area < own.area;
    pairs.push_back({.node = node,
                     .opposite = partner,
                     .normal = along,
                     .area = is_thinner ? other.area : own.area,
                     .clearance = distance - own.standoff - other.standoff,
                     .standoff = own.standoff + other.standoff,
                     .weights = {{node, 1, along}, {partner, -1, -along}}});
  }
  return pairs;
}

}  // namespace conetrace::mesh
