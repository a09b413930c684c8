#include "mesh/overlap.hpp"

#include <Eigen/Geometry>
#include <algorithm>
#include <cmath>

namespace conetrace::mesh {
namespace {

/// Of the smaller face. Less is what rounding leaves where two edges lie on each other.
constexpr double negligible_overlap = 1e-9;
/// An edge is straight if its middle node is off its chord by less than this share of it.
constexpr double straight_edge = 1e-5;
/// A curved edge becomes this many chords, which miss 1/64 of the area between it and its own chord.
constexpr int chords_of_curved_edge = 8;

using Point = Eigen::Vector2d;
using Polygon = std::vector<Point>;  ///< Convex, and anticlockwise

double turn(const Point& from, const Point& to, const Point& point) {
  const Point a = to - from;
  const Point b = point - from;
  return a.x() * b.y() - a.y() * b.x();
}

double area_of(const Polygon& polygon) {
  double area = 0;
  for (std::size_t i = 2; i < polygon.size(); ++i) area += turn(polygon[0], polygon[i - 1], polygon[i]) / 2;
  return area;
}

Point mean_of(const Polygon& polygon) {
  Point sum = Point::Zero();
  for (const Point& corner : polygon) sum += corner;
  return sum / static_cast<double>(polygon.size());
}

/// The common part, by the method of Sutherland and Hodgman.
Polygon clip(Polygon polygon, const Polygon& window) {
  for (std::size_t edge = 0; edge < window.size() && !polygon.empty(); ++edge) {
    const auto height = [&](const Point& point) {
      return turn(window[edge], window[(edge + 1) % window.size()], point);
    };
    Polygon kept;
    for (std::size_t i = 0; i < polygon.size(); ++i) {
      const Point& next = polygon[(i + 1) % polygon.size()];
      const double here = height(polygon[i]);
      const double there = height(next);
      if (here >= 0) kept.push_back(polygon[i]);
      if ((here >= 0) != (there >= 0)) kept.emplace_back(polygon[i] + here / (here - there) * (next - polygon[i]));
    }
    polygon = std::move(kept);
  }
  return polygon;
}

/// A face, with what is asked of it again and again.
struct Facet {
  Facet(const Mesh& mesh, const Face& face)
      : patch(mesh.patch(*face.element, face.side)),
        middle(patch.position(patch.middle())),
        normal(face.normal(mesh)),
        widths(face.widths(mesh)),
        standoffs(face.standoffs(mesh)) {
    for (const Position& node : patch.nodes()) radius = std::max(radius, (node - middle).norm());
    for (const std::size_t node : face.element->nodes) {
      depth = std::max(depth, face.is_shell() ? mesh.thickness(*face.element, node)
                                              : normal.dot(middle - mesh.nodes[node].position));
    }
    if (depth == 0) depth = radius;
  }

  [[nodiscard]] double width(const ShapeValues& shape) const {
    double sum = widths.empty() ? 1 : 0;
    for (Eigen::Index i = 0; const double one : widths) sum += shape[i++] * one;
    return sum;
  }

  Patch patch;
  Position middle;
  Position normal;
  std::vector<double> widths;
  ShapeValues standoffs;
  double radius = 0;
  double depth = 0;  ///< Of the element behind it
};

/// The plane of a face, in units of its radius. An edge becomes a strip of unit width.
class View {
 public:
  explicit View(const Facet& facet)
      : facet_(&facet),
        first_(is_edge() ? facet.normal.cross(Position::UnitZ()).normalized() : facet.normal.unitOrthogonal()),
        second_(facet.normal.cross(first_)) {}

  /// The shadow of a face, in convex pieces.
  [[nodiscard]] std::vector<Polygon> shadow(const Patch& patch) const {
    Polygon rim = is_edge() ? strip(patch) : outline(patch);
    if (area_of(rim) < 0) std::ranges::reverse(rim);
    bool is_convex = true;
    for (std::size_t i = 0; i < rim.size(); ++i) {
      is_convex = is_convex && turn(rim[i], rim[(i + 1) % rim.size()], rim[(i + 2) % rim.size()]) >= 0;
    }
    if (is_convex) return {rim};
    std::vector<Polygon> pieces;
    const Point middle = project(patch.position(patch.middle()));
    for (std::size_t i = 0; i < rim.size(); ++i) pieces.push_back({middle, rim[i], rim[(i + 1) % rim.size()]});
    return pieces;
  }

  /// For an `area` of the plane at that point.
  [[nodiscard]] Sample sample(const Facet& far, const Point& at, double area) const {
    const Facet& near = *facet_;
    const Position point = near.middle + near.radius * (at.x() * first_ + (is_edge() ? 0 : at.y()) * second_);
    Sample found{near.patch.locate(point, near.normal), far.patch.locate(point, near.normal)};
    const ShapeValues near_shape = near.patch.shape(found.near);
    const ShapeValues far_shape = far.patch.shape(found.far);
    found.normal = near.patch.area_vector(found.near).normalized();
    found.extent = area * near.radius * (is_edge() ? 1 : near.radius) / found.normal.dot(near.normal);
    found.area = found.extent * std::min(near.width(near_shape), far.width(far_shape));
    found.distance = found.normal.dot(far.patch.position(found.far) - near.patch.position(found.near));
    found.clearance = found.distance - near.standoffs.dot(near_shape) - far.standoffs.dot(far_shape);
    return found;
  }

 private:
  [[nodiscard]] bool is_edge() const { return facet_->patch.corners() == 2; }

  [[nodiscard]] Point project(const Position& point) const {
    return Point(first_.dot(point - facet_->middle), second_.dot(point - facet_->middle)) / facet_->radius;
  }

  [[nodiscard]] Polygon strip(const Patch& patch) const {
    const double start = project(patch.nodes()[0]).x();
    const double end = project(patch.nodes()[1]).x();
    return {{start, 0}, {end, 0}, {end, 1}, {start, 1}};
  }

  [[nodiscard]] Polygon outline(const Patch& patch) const {
    Polygon rim;
    for (std::size_t corner = 0; corner < patch.corners(); ++corner) {
      const std::size_t next = (corner + 1) % patch.corners();
      const Point start = project(patch.nodes()[corner]);
      const Point end = project(patch.nodes()[next]);
      if (start == end) continue;  // A collapsed edge
      const bool is_curved =
          patch.is_quadratic() && std::abs(turn(start, end, project(patch.nodes()[patch.corners() + corner]))) >
                                      straight_edge * (end - start).squaredNorm();
      rim.push_back(start);
      for (int chord = 1; is_curved && chord < chords_of_curved_edge; ++chord) {
        const double share = static_cast<double>(chord) / chords_of_curved_edge;
        rim.push_back(project(patch.position((1 - share) * patch.place_of(corner) + share * patch.place_of(next))));
      }
    }
    return rim;
  }

  const Facet* facet_;
  Position first_;
  Position second_;
};

/// Gauss's rule of four points on each triangle of a fan, which is exact to degree 6.
void add_samples(const View& view, const Facet& far, const Polygon& polygon, std::vector<Sample>& samples) {
  const double inner = std::sqrt((3 - 2 * std::sqrt(1.2)) / 7) / 2;
  const double outer = std::sqrt((3 + 2 * std::sqrt(1.2)) / 7) / 2;
  const double heavy = (18 + std::sqrt(30.0)) / 72;
  const std::array<std::pair<double, double>, 4> gauss{
      {{0.5 - outer, 0.5 - heavy}, {0.5 - inner, heavy}, {0.5 + inner, heavy}, {0.5 + outer, 0.5 - heavy}}};
  for (std::size_t i = 2; i < polygon.size(); ++i) {
    const double doubled = turn(polygon[0], polygon[i - 1], polygon[i]);
    if (doubled <= negligible_overlap * area_of(polygon)) continue;
    for (const auto& [out, out_weight] : gauss) {
      for (const auto& [across, across_weight] : gauss) {
        const Point at = (1 - out) * polygon[0] + out * ((1 - across) * polygon[i - 1] + across * polygon[i]);
        const Sample sample = view.sample(far, at, doubled * out * out_weight * across_weight);
        if (sample.extent > 0 && std::isfinite(sample.distance)) samples.push_back(sample);
      }
    }
  }
}

/// The common shadow of two faces.
struct Sighting {
  std::size_t far = 0;
  std::vector<Polygon> pieces{};
  double area = 0;
  double distance = 0;   ///< In the middle of a piece
  bool is_deep = false;  ///< The far face lies behind the whole element
};

Sighting sight(const View& view, const std::vector<Polygon>& own, const Facet& far) {
  Sighting found;
  for (const Polygon& piece : view.shadow(far.patch)) {
    for (const Polygon& window : own) {
      Polygon common = clip(piece, window);
      if (area_of(common) <= negligible_overlap * std::min(area_of(piece), area_of(window))) continue;
      found.area += area_of(common);
      found.pieces.push_back(std::move(common));
    }
  }
  if (!found.pieces.empty()) found.distance = view.sample(far, mean_of(found.pieces[0]), 0).distance;
  return found;
}

/// The backs of two bodies face each other too, through both. So a `deep` overlap counts only where the surface leads
/// smoothly to it from another.
void add_adjoining(const Mesh& mesh, const std::vector<Face>& faces, std::vector<Overlap> deep,
                   std::vector<Overlap>& overlaps) {
  std::multimap<std::size_t, std::size_t> at_node;
  for (std::size_t i = 0; i < deep.size(); ++i) {
    for (const std::size_t node : faces[deep[i].near].nodes()) at_node.emplace(node, i);
  }
  std::vector<bool> taken(deep.size());
  for (std::size_t next = 0; next < overlaps.size() && !deep.empty(); ++next) {
    const Face& face = faces[overlaps[next].near];
    for (const std::size_t node : face.nodes()) {
      for (auto [other, last] = at_node.equal_range(node); other != last; ++other) {
        const std::size_t i = other->second;
        if (taken[i] || faces[deep[i].near].normal(mesh).dot(face.normal(mesh)) < least_facing) continue;
        taken[i] = true;
        overlaps.push_back(std::move(deep[i]));
      }
    }
  }
  std::ranges::stable_sort(overlaps, {}, &Overlap::near);
}

std::vector<Facet> facets_of(const Mesh& mesh, const std::vector<Face>& faces) {
  std::vector<Facet> facets;
  facets.reserve(faces.size());
  for (const Face& face : faces) facets.emplace_back(mesh, face);
  return facets;
}

}  // namespace

std::vector<Overlap> find_overlaps(const Mesh& mesh, const std::vector<Face>& near, const std::vector<Face>& far) {
  const std::vector<Facet> others = facets_of(mesh, far);
  std::vector<Overlap> overlaps;
  std::vector<Overlap> deep;
  for (std::size_t index = 0; index < near.size(); ++index) {
    const Facet own(mesh, near[index]);
    if (own.normal.isZero()) continue;
    const View view(own);
    const std::vector<Polygon> window = view.shadow(own.patch);
    std::vector<Sighting> sightings;
    for (std::size_t at = 0; at < others.size(); ++at) {
      const Facet& other = others[at];
      if (-own.normal.dot(other.normal) < least_facing || other.patch.corners() / 3 != own.patch.corners() / 3 ||
          (other.middle - own.middle).cross(own.normal).norm() > own.radius + other.radius ||
          far[at].key() == near[index].key()) {
        continue;
      }
      Sighting seen = sight(view, window, other);
      seen.far = at;
      seen.is_deep = -seen.distance >= std::max(own.depth, other.depth);
      if (!seen.pieces.empty()) sightings.push_back(std::move(seen));
    }
    std::ranges::stable_sort(sightings, {},
                             [](const Sighting& seen) { return std::pair(seen.is_deep, std::abs(seen.distance)); });
    std::vector<Polygon> covered;
    for (const Sighting& seen : sightings) {
      double hidden = 0;
      for (const Polygon& piece : seen.pieces) {
        for (const Polygon& cover : covered) hidden += area_of(clip(piece, cover));
      }
      if (hidden > seen.area / 2) continue;
      covered.insert(covered.end(), seen.pieces.begin(), seen.pieces.end());
      Overlap overlap{index, seen.far};
      for (const Polygon& piece : seen.pieces) {
        add_samples(view, others[seen.far], piece, overlap.samples);
        for (const Point& corner : piece) overlap.corners.push_back(view.sample(others[seen.far], corner, 0).near);
      }
      if (!overlap.samples.empty()) (seen.is_deep ? deep : overlaps).push_back(std::move(overlap));
    }
  }
  add_adjoining(mesh, near, std::move(deep), overlaps);
  return overlaps;
}

double extent_of(const Patch& patch) {
  double extent = 0;
  for (const Share& share : shares_of_face(patch)) extent += share.area;
  return extent;
}

}  // namespace conetrace::mesh
