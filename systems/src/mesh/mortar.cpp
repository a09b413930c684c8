#include "mesh/mortar.hpp"

#include <algorithm>
#include <span>

#include "numeric/dense.hpp"
#include "numeric/inverse.hpp"

namespace conetrace::mesh {
namespace {

/// Dual functions extrapolate to the nodes, so they need most of their window to be covered.
constexpr double least_cover_for_dual = 0.9;
/// Of the largest cover of any face. Less is a sliver at the rim, whose two conditions would be nearly the same.
constexpr double sliver = 0.2;
/// Of a face's width. A narrower cover is the rounding of the coordinates of two rims that meet.
constexpr double least_window = 1e-3;
/// On a face that is covered in part, a corner with less than this share of the largest weight lies far from the cover.
constexpr double least_corner_weight = 0.2;
/// The corners of a quadratic face take this much of the functions of the nodes beside them, so that all have a
/// positive integral (Popp, Wohlmuth, Gee and Wall, 2012).
constexpr double shift_to_corners = 0.2;
/// Smaller shares are the rounding of the dual functions' zeros.
constexpr double negligible_share = 1e-12;

double cover_of(std::span<const Overlap> overlaps) {
  double extent = 0;
  for (const Overlap& overlap : overlaps) {
    for (const Sample& sample : overlap.samples) extent += sample.extent;
  }
  return extent;
}

/// The smallest likeness of a face, with its edges along the face's own, that holds all that is covered. Its nodes
/// stand in for those of the face, so that the conditions lie at the rim of the cover.
class Window {
 public:
  Window(const Patch& patch, std::span<const Overlap> overlaps, double largest_cover) {
    Local low = Local::Constant(1);
    Local high = Local::Constant(-1);
    double farthest = 0;
    for (const Overlap& overlap : overlaps) {
      for (const Local& corner : overlap.corners) {
        low = low.cwiseMin(corner);
        high = high.cwiseMax(corner);
        farthest = std::max(farthest, corner.sum());
      }
    }
    const bool is_triangle = patch.corners() == 3;
    Local size = is_triangle ? Local::Constant(farthest - low.sum()) : Local((high - low) / 2);
    if (patch.corners() == 2) size.y() = 1;
    if (!(size.minCoeff() >= least_window) || (size.minCoeff() < sliver && cover_of(overlaps) < sliver * largest_cover))
      return;
    size_ = size;
    origin_ = is_triangle ? low : Local((high + low) / 2);
  }

  [[nodiscard]] Local place(const Local& on_face) const { return (on_face - origin_).cwiseQuotient(size_); }
  [[nodiscard]] double share_of_face() const { return size_.prod(); }

 private:
  Local origin_ = Local::Zero();
  Local size_ = Local::Ones();
};

/// The weight functions of one face's nodes, on the part of it that is covered.
class WeightFunctions {
 public:
  WeightFunctions(const Patch& patch, std::span<const Overlap> overlaps, const ShapeValues& held, double largest_cover)
      : patch_(&patch), window_(patch, overlaps, largest_cover) {
    const auto size = std::ssize(patch.nodes());
    Eigen::Matrix<double, 8, 8> gram = Eigen::Matrix<double, 8, 8>::Zero();
    ShapeValues corner_integrals = ShapeValues::Zero();
    for (const Overlap& overlap : overlaps) {
      for (const Sample& sample : overlap.samples) {
        const ShapeValues values = shifted(sample.near);
        for (Eigen::Index i = 0; i < size; ++i) gram.col(i) += sample.area * values[i] * values;
        corner_integrals += sample.area * patch.corner_shape(window_.place(sample.near));
      }
    }
    counted_ = (corner_integrals.array() >= least_corner_weight * corner_integrals.maxCoeff()).cast<double>();
    const Vector integrals = gram.rowwise().sum().head(size);
    const bool is_dual = cover_of(overlaps) >= least_cover_for_dual * window_.share_of_face() * extent_of(patch) &&
                         integrals.minCoeff() > 0;
    if (is_dual) counted_.head(size).setOnes();
    free_ = counted_ - counted_.cwiseProduct(held);
    if (!is_dual) return;
    // Each is orthogonal to the shape functions of all other nodes. So on meshes that match, a node meets only its
    // partner.
    dual_ = integrals.asDiagonal() * detail::inverse_of(gram.topLeftCorner(size, size));
  }

  /// A node that is held has no motion to meet a condition with, which would lock the other side. So it hands its
  /// function to the others.
  [[nodiscard]] ShapeValues at(const Local& place) const {
    ShapeValues values = of_all_nodes(place);
    if (free_.sum() == 0) return values;
    return values.cwiseProduct(free_) + values.dot(counted_ - free_) / free_.sum() * free_;
  }

 private:
  [[nodiscard]] ShapeValues of_all_nodes(const Local& place) const {
    ShapeValues values = ShapeValues::Zero();
    if (dual_.size() == 0) {
      values = patch_->corner_shape(window_.place(place)).cwiseMax(0).cwiseProduct(counted_);
      return values.sum() > 0 ? ShapeValues(values / values.sum()) : values;
    }
    const ShapeValues basis = shifted(place);
    for (Eigen::Index i = 0; i < dual_.cols(); ++i) values.head(dual_.rows()) += basis[i] * dual_.col(i);
    return values;
  }

  [[nodiscard]] ShapeValues shifted(const Local& place) const {
    ShapeValues values = patch_->shape(window_.place(place));
    const auto corners = static_cast<Eigen::Index>(patch_->corners());
    for (Eigen::Index middle = corners; middle < std::ssize(patch_->nodes()); ++middle) {
      values[middle - corners] += shift_to_corners * values[middle];
      values[(middle + 1) % corners] += shift_to_corners * values[middle];
      values[middle] *= 1 - 2 * shift_to_corners;
    }
    return values;
  }

  const Patch* patch_;
  Window window_;
  Matrix dual_;
  ShapeValues counted_;  ///< 1 for each node that has a function
  ShapeValues free_;     ///< The same without those that are held
};

/// The integrals of one node's weight function, before they are divided by its area.
struct Integrals {
  Pair pair{};
  std::map<std::size_t, NodeWeight> weights{};

  void add(const std::vector<std::size_t>& nodes, const ShapeValues& shares, const Position& normal) {
    for (Eigen::Index i = 0; const std::size_t node : nodes) {
      NodeWeight& sum = weights.try_emplace(node, NodeWeight{node}).first->second;
      sum.share += shares[i];
      sum.direction += shares[i++] * normal;
    }
  }
};

}  // namespace

std::vector<Pair> mortar_pairs(const Mesh& mesh, const Facing& facing, const std::optional<Position>& normal,
                               const HoldTest& is_held) {
  const auto& [near, far, overlaps] = facing;
  std::map<std::size_t, double> covers;
  double largest_cover = 0;
  for (const Overlap& overlap : overlaps)
    largest_cover = std::max(largest_cover, covers[overlap.near] += cover_of({&overlap, 1}));
  std::map<std::size_t, Integrals> sums;
  for (auto first = overlaps.begin(); first != overlaps.end();) {
    const auto last = std::find_if(first, overlaps.end(), [&](const Overlap& one) { return one.near != first->near; });
    const Face& face = near[first->near];
    const Patch patch = mesh.patch(*face.element, face.side);
    const std::vector<std::size_t> nodes = face.nodes();
    ShapeValues held = ShapeValues::Zero();
    const Position outwards = normal.value_or(face.normal(mesh));
    for (Eigen::Index i = 0; const std::size_t node : nodes) held[i++] = is_held(node, outwards) ? 1 : 0;
    const WeightFunctions functions(patch, {first, last}, held, largest_cover);
    for (; first != last; ++first) {
      const Face& other = far[first->far];
      const Patch other_patch = mesh.patch(*other.element, other.side);
      const std::vector<std::size_t> other_nodes = other.nodes();
      for (const Sample& sample : first->samples) {
        const ShapeValues areas = sample.area * functions.at(sample.near);
        const ShapeValues own_shape = patch.shape(sample.near);
        const ShapeValues other_shape = other_patch.shape(sample.far);
        const Position along = normal.value_or(sample.normal);
        for (Eigen::Index i = 0; const std::size_t node : nodes) {
          const double area = areas[i++];
          if (area == 0) continue;
          Integrals& sum = sums[node];
          sum.pair.area += area;
          sum.pair.normal += area * along;
          sum.pair.clearance += area * sample.clearance / along.dot(sample.normal);
          sum.pair.standoff += area * (sample.distance - sample.clearance);
          sum.add(nodes, area * own_shape, along);
          sum.add(other_nodes, -area * other_shape, along);
        }
      }
    }
  }
  std::vector<Pair> pairs;
  for (auto& [node, sum] : sums) {
    Pair& pair = sum.pair;
    if (!(pair.area > 0)) continue;
    pair.node = node;
    pair.normal.normalize();
    pair.clearance /= pair.area;
    pair.standoff /= pair.area;
    for (const auto& [other, weight] : sum.weights) {
      if (weight.direction.norm() <= negligible_share * pair.area) continue;
      pair.weights.push_back({other, weight.share / pair.area, weight.direction / pair.area});
    }
    pairs.push_back(std::move(pair));
  }
  return pairs;
}

}  // namespace conetrace::mesh
