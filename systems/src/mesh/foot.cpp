#include "mesh/foot.hpp"

#include <algorithm>
#include <cmath>

namespace conetrace::mesh {
namespace {

/// A point may lie this far beyond a face's rim, in its local coordinates, as on the rim of a curved surface. Places
/// that are no further apart, and normals that differ by no more, are the same.
constexpr double rim_tolerance = 1e-2;

/// The place of a face that is nearest to a point.
struct Approach {
  std::size_t face = 0;
  Local at = Local::Zero();
  bool is_within = false;  ///< The point lies over or under the face
  Position place = Position::Zero();
  Position normal = Position::Zero();
  double distance = 0;
};

double size_of(const Patch& patch) {
  double size = 0;
  for (const Position& node : patch.nodes()) size = std::max(size, (node - patch.nodes()[0]).norm());
  return size;
}

Local nearest_on_rim(const Patch& patch, const Position& point) {
  Local nearest = patch.place_of(0);
  for (std::size_t corner = 0; corner < patch.corners(); ++corner) {
    const std::size_t next = (corner + 1) % patch.corners();
    const Position edge = patch.nodes()[next] - patch.nodes()[corner];
    const bool is_point = patch.corners() == 2 || edge.isZero(0);
    const double share =
        is_point ? 0 : std::clamp(edge.dot(point - patch.nodes()[corner]) / edge.squaredNorm(), 0.0, 1.0);
    const Local at = (1 - share) * patch.place_of(corner) + share * patch.place_of(next);
    if ((patch.position(at) - point).norm() < (patch.position(nearest) - point).norm()) nearest = at;
  }
  return nearest;
}

Approach approach(const Patch& patch, const Position& point) {
  Approach found{.at = patch.locate(point, patch.area_vector(patch.middle()).normalized())};
  // The second step is along the normal at the foot, which matters on a curved face.
  if (patch.excess(found.at) < 1) found.at = patch.locate(point, patch.area_vector(found.at).normalized());
  const double excess = patch.excess(found.at);
  found.is_within = excess <= rim_tolerance;
  if (!found.is_within) found.at = nearest_on_rim(patch, point);
  found.place = patch.position(found.at);
  found.normal = patch.area_vector(found.at).normalized();
  found.distance = (point - found.place).norm() + (found.is_within ? std::max(0.0, excess) * size_of(patch) : 0);
  // Of the two sides of a shell, that which the point lies outside of is the nearer.
  if (found.normal.dot(point - found.place) < 0) found.distance *= 1 + rim_tolerance;
  return found;
}

/// Over a ridge, the direction to the point lies between the normals of the faces that meet there.
std::optional<Position> normal_at_ridge(const Approach& nearest, const std::vector<Approach>& all,
                                        const Position& point, double size) {
  std::vector<Position> normals;
  Position mean = Position::Zero();
  for (const Approach& other : all) {
    if ((other.place - nearest.place).norm() > rim_tolerance * size ||
        other.normal.dot(nearest.normal) < -rim_tolerance)
      continue;
    mean += normals.emplace_back(other.normal);
  }
  mean.normalize();
  Position direction = (point - nearest.place).normalized();
  if (direction.dot(mean) < 0) direction = -direction;
  const auto spans_it = [&](const Position& normal) {
    return (direction - mean).norm() <= (normal - mean).norm() + rim_tolerance;
  };
  return normals.size() > 1 && std::ranges::any_of(normals, spans_it) ? std::optional(direction) : std::nullopt;
}

}  // namespace

FootFinder::FootFinder(const Mesh& mesh, std::vector<Face> faces) : faces_(std::move(faces)) {
  for (const Face& face : faces_) patches_.push_back(mesh.patch(*face.element, face.side));
}

std::optional<Foot> FootFinder::find(const Position& point) const {
  std::vector<Approach> all;
  double least_within = std::numeric_limits<double>::infinity();
  for (std::size_t index = 0; index < faces_.size(); ++index) {
    const Patch& patch = patches_[index];
    if ((point - patch.nodes()[0]).norm() - 2 * size_of(patch) > least_within) continue;
    Approach found = approach(patch, point);
    if (found.normal.isZero() || !std::isfinite(found.distance)) continue;
    found.face = index;
    if (found.is_within) least_within = std::min(least_within, found.distance);
    all.push_back(found);
  }
  std::erase_if(all, [&](const Approach& one) { return one.distance > 2 * least_within; });
  std::ranges::stable_sort(all, {}, &Approach::distance);
  for (const Approach& one : all) {
    // A point lies within a body only under its nearest face. Any other is on the far side.
    const bool is_nearest = one.distance <= (1 + 2 * rim_tolerance) * all[0].distance;
    if (!is_nearest && !one.is_within) continue;
    const Patch& patch = patches_[one.face];
    const std::optional<Position> normal =
        one.is_within ? one.normal : normal_at_ridge(one, all, point, size_of(patch));
    const double distance = normal ? normal->dot(point - one.place) : 0;
    if (normal && (is_nearest || distance >= -rim_tolerance * size_of(patch))) {
      return Foot{faces_[one.face], patch.shape(one.at), *normal, distance};
    }
  }
  return std::nullopt;
}

}  // namespace conetrace::mesh
