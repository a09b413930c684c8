#include "mesh/slave.hpp"

#include <Eigen/Geometry>
#include <algorithm>

#include "rules.hpp"

namespace conetrace::mesh {
namespace {

/// In diameters of a face. A thicker body takes up the kinks of the other's faces in its own skin.
constexpr double slender_thickness = 1.5;
/// A body this many times thinner has 1/27 of the other's stiffness in bending, so it matters little if that is raised.
constexpr double far_thinner = 3;
/// With fewer faces, a master has hardly a kink for the slave to follow.
constexpr std::size_t fewest_faces_to_lock = 3;

/// The faces of one side that see the other.
class SeenFaces {
 public:
  SeenFaces(const Mesh& mesh, const Facing& facing, bool is_near, const HoldTest& is_held)
      : mesh_(&mesh), is_held_(&is_held) {
    std::set<std::size_t> indices;
    for (const Overlap& overlap : facing.overlaps) indices.insert(is_near ? overlap.near : overlap.far);
    for (const std::size_t index : indices) faces_.push_back((is_near ? facing.near : facing.far)[index]);
  }

  [[nodiscard]] std::size_t count_nodes() const { return nodes_of(faces_).size(); }

  [[nodiscard]] bool is_held() const {
    return std::ranges::all_of(faces_, [&](const Face& face) {
      return std::ranges::all_of(face.nodes(),
                                 [&](std::size_t node) { return (*is_held_)(node, face.normal(*mesh_)); });
    });
  }

  [[nodiscard]] std::size_t count_faces() const { return faces_.size(); }

  [[nodiscard]] double diameter() const { return diameter_of(faces_[faces_.size() / 2]); }

  /// The median of a few faces. Infinite where the body is thicker than `limit`, or is supported from behind.
  [[nodiscard]] double thickness(double limit) const {
    constexpr std::size_t probes = 9;
    std::array<double, probes> found{};
    for (std::size_t i = 0; i < probes; ++i)
      found.at(i) = thickness_at(faces_[(2 * i + 1) * faces_.size() / (2 * probes)], limit);
    std::ranges::sort(found);
    return found[probes / 2] > limit ? std::numeric_limits<double>::infinity() : found[probes / 2];
  }

 private:
  [[nodiscard]] double diameter_of(const Face& face) const {
    const Patch patch = mesh_->patch(*face.element, face.side);
    const Position middle = patch.position(patch.middle());
    double radius = 0;
    for (const Position& node : patch.nodes()) radius = std::max(radius, (node - middle).norm());
    return 2 * radius;
  }

  [[nodiscard]] double thickness_at(const Face& face, double limit) const {
    constexpr double rigid = std::numeric_limits<double>::infinity();
    // A shell without a thickness is a rigid element.
    if (face.is_shell()) return face.element->section ? mesh_->thickness(*face.element, face.nodes()[0]) : rigid;
    const Patch patch = mesh_->patch(*face.element, face.side);
    const Position middle = patch.position(patch.middle());
    const Position normal = face.normal(*mesh_);
    const double reach = 0.6 * diameter_of(face);  // Just beyond its corners
    const auto depth_of = [&](std::size_t node) { return normal.dot(middle - mesh_->nodes[node].position); };
    double deepest = 0;
    for (const std::size_t node : face.element->nodes) deepest = std::max(deepest, depth_of(node));
    for (std::size_t node = 0; node < mesh_->nodes.size(); ++node) {
      const double depth = depth_of(node);
      if (depth <= 0 || depth > 2 * limit || normal.cross(middle - mesh_->nodes[node].position).norm() > reach)
        continue;
      if ((*is_held_)(node, normal)) return rigid;
      deepest = std::max(deepest, depth);
    }
    return deepest;
  }

  const Mesh* mesh_;
  const HoldTest* is_held_;
  std::vector<Face> faces_;
};

}  // namespace

// The slave is made to follow the master. That is the finer side, since the coarser cannot feel all its motions. But
// the faces of a slender master bend as a chain of straight pieces, and a finer slave that follows those is too stiff.
bool is_far_side_slave(const Mesh& mesh, const Facing& facing, const HoldTest& is_held) {
  const SeenFaces near(mesh, facing, true, is_held);
  const SeenFaces far(mesh, facing, false, is_held);
  const bool is_far_finer = far.count_nodes() > near.count_nodes();
  const SeenFaces& fine = is_far_finer ? far : near;
  const SeenFaces& coarse = is_far_finer ? near : far;
  if (fine.count_nodes() > detail::max_contacts || fine.is_held()) return !is_far_finer;
  if (coarse.is_held()) return is_far_finer;
  const double limit = slender_thickness * coarse.diameter();
  const bool would_lock =
      coarse.count_faces() >= fewest_faces_to_lock && coarse.thickness(limit) < far_thinner * fine.thickness(limit);
  return would_lock != is_far_finer;
}

}  // namespace conetrace::mesh
