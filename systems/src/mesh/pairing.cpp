#include "mesh/pairing.hpp"

#include <algorithm>
#include <cmath>

#include "mesh/foot.hpp"
#include "mesh/mortar.hpp"
#include "mesh/node_pairs.hpp"
#include "mesh/slave.hpp"
#include "mesh/tributary.hpp"

namespace conetrace::mesh {
namespace {

/// A smaller angle between two faces is the rounding of the coordinates of a flat surface.
constexpr double least_bend = 1e-3;

/// For each face, how far the smooth surface that it stands for may lie from it.
std::vector<double> sagittas(const Mesh& mesh, const std::vector<Face>& faces) {
  std::multimap<std::size_t, Position> normals;
  for (const Face& face : faces) {
    for (const std::size_t node : face.nodes()) normals.emplace(node, face.normal(mesh));
  }
  std::vector<double> found;
  for (const Face& face : faces) {
    const Position normal = face.normal(mesh);
    double bend = 0;
    double chord = 0;
    for (const std::size_t node : face.nodes()) {
      chord = std::max(chord, (mesh.nodes[node].position - mesh.nodes[face.nodes()[0]].position).norm());
      for (auto [other, last] = normals.equal_range(node); other != last; ++other) {
        if (normal.dot(other->second) >= least_facing) bend = std::max(bend, (normal - other->second).norm());
      }
    }
    // An arc leaves its chord by 1/8 of this product, and a parabola by bend^2 / 512 of it. A face may bend both ways.
    const double share = face.element->type.quadratic ? bend * bend / 128 : 0.25;
    found.push_back(bend > least_bend ? share * chord * bend : 0);
  }
  return found;
}

std::size_t count_own(const Side& side, const Side& other) {
  return static_cast<std::size_t>(
      std::ranges::count_if(side.nodes, [&](auto one) { return !other.nodes.contains(one); }));
}

class Pairer {
 public:
  Pairer(const Mesh& mesh, Side first, Side second, const PairingOptions& options)
      : mesh_(&mesh), from_(std::move(first)), to_(std::move(second)), options_(options) {
    is_singly_ = options.takes_nodes_singly && !from_.oriented && !to_.whole_faces().empty();
    if (!is_singly_ && count_own(from_, to_) > count_own(to_, from_)) swap_sides();
    if (count_own(from_, to_) == 0) {
      refuse("every node of {} is in {} too, so nothing can open. Each face needs nodes of its own", from_.name,
             to_.name);
    }
    rounding_ = default_tolerance * shortest_edge(mesh, from_.nodes);
    reach_ = options.tolerance.value_or(options.with_clearance ? std::numeric_limits<double>::infinity() : rounding_);
  }

  Pairing pair() {
    if (is_singly_) {
      std::vector<Pair> pairs;
      add_lone_nodes(pairs);
      if (pairs.empty()) fail("");
      return {pairs};
    }
    const Matching matching =
        match_nodes(*mesh_, from_, to_, options_.with_clearance ? rounding_ : reach_, std::nullopt);
    if (matching.complaint.empty() && !have_unlike_faces(from_, to_, matching.partners)) {
      return {node_pairs(*mesh_, from_, to_, matching.partners, options_.normal)};
    }
    Pairing found = pair_faces();
    for (int side = 0; side < 2; ++side) {
      add_lone_nodes(found.pairs);
      swap_sides();
    }
    if (!found.pairs.empty()) return found;
    if (options_.with_clearance && options_.normal) {
      const Matching in_line = match_nodes(*mesh_, from_, to_, rounding_, options_.normal);
      if (in_line.complaint.empty()) found.pairs = node_pairs(*mesh_, from_, to_, in_line.partners, options_.normal);
      std::erase_if(found.pairs, [&](const Pair& pair) { return pair.clearance > reach_; });
      if (!found.pairs.empty()) return {found.pairs};
    }
    fail(matching.complaint);
  }

 private:
  void swap_sides() {
    std::swap(from_, to_);
    if (options_.normal) *options_.normal *= -1;
  }

  [[noreturn]] void fail(const std::string& complaint) const {
    if (std::isfinite(nearest_apart_) && options_.with_clearance) {
      refuse("{} and {} are at least {:.3g} apart, which is more than the 'tolerance'", from_.name, to_.name,
             nearest_apart_);
    }
    if (std::isfinite(nearest_apart_)) {
      refuse(R"(no faces of {} and {} lie on each other: the nearest are up to {:.3g} apart. Give "gap": "mesh" to )"
             "take that clearance, or a larger 'tolerance' than {:.3g} if they are meant to touch",
             from_.name, to_.name, nearest_apart_, reach_);
    }
    refuse(
        "{} and {} do not face each other{}{}. Nodes of beams, and of shells that lie on each other, need surfaces or "
        "a 'normal'",
        from_.name, to_.name, complaint.empty() ? "" : ", and their nodes do not match: ", complaint);
  }

  /// With those along a crack's front, whether or not the set has the front's nodes.
  [[nodiscard]] static std::vector<Face> faces_of(const Side& side, const Side& other) {
    Nodes shared;
    Nodes own;
    for (const auto& [key, face] : side.faces) own.insert(key.begin(), key.end());
    for (const auto& [key, face] : other.faces) {
      if (side.faces.contains(key)) continue;
      std::ranges::copy_if(key, std::inserter(shared, shared.end()),
                           [&](std::size_t node) { return own.contains(node); });
    }
    return side.whole_faces(shared);
  }

  /// Shells touch at their nodes or with their faces.
  [[nodiscard]] double separation(double distance, double clearance) const {
    return options_.with_clearance ? clearance : std::min(std::abs(distance), std::abs(clearance));
  }

  /// Of the two sides of a shell that is given by its nodes, one looks away.
  [[nodiscard]] bool looks_away(const Facing& facing, const Overlap& overlap) const {
    const Face& near = facing.near[overlap.near];
    const Face& far = facing.far[overlap.far];
    const bool is_open = (near.is_shell() && !from_.oriented) && (far.is_shell() && !to_.oriented);
    if (!is_open) return false;
    return options_.normal ? near.normal(*mesh_).dot(*options_.normal) <= 0 : overlap.samples[0].distance <= rounding_;
  }

  /// Also notes the faces that are left out for their distance.
  Facing find_facing() {
    Facing facing{faces_of(from_, to_), faces_of(to_, from_)};
    const bool allows_facets = !options_.with_clearance && !options_.tolerance;
    const auto sagittas_of = [&](const std::vector<Face>& faces) {
      return allows_facets ? sagittas(*mesh_, faces) : std::vector<double>(faces.size());
    };
    const std::vector<double> near_sagittas = sagittas_of(facing.near);
    const std::vector<double> far_sagittas = sagittas_of(facing.far);
    apart_.clear();
    for (Overlap& overlap : find_overlaps(*mesh_, facing.near, facing.far)) {
      if (looks_away(facing, overlap)) continue;
      const auto separation_at = [&](const Sample& sample) { return separation(sample.distance, sample.clearance); };
      const auto [least, most] = std::ranges::minmax(overlap.samples, {}, separation_at);
      const double distance = separation_at(options_.with_clearance ? least : most);
      // Two meshes of one curved surface miss each other by their sagittas.
      const double near = near_sagittas[overlap.near];
      const double far = far_sagittas[overlap.far];
      const bool may_be_faceted = near > 0 && far > 0;
      if (distance <= reach_ + (may_be_faceted ? near + far : 0)) {
        if (distance > reach_) widest_facet_gap_ = std::max(widest_facet_gap_, distance);
        facing.overlaps.push_back(std::move(overlap));
      } else {
        apart_.insert(overlap.near);
        nearest_apart_ = std::min(nearest_apart_, distance);
      }
    }
    return facing;
  }

  Pairing pair_faces() {
    Facing facing = find_facing();
    if (facing.overlaps.empty()) return {};
    Pairing found;
    if (!apart_.empty() && !options_.with_clearance) {
      found.warning = fmt::format(
          R"({} faces of {} are left out, since they lie {:.3g} or more from {}. With "gap": "mesh" they count too)",
          apart_.size(), from_.name, nearest_apart_, to_.name);
    }
    if (found.warning.empty() && widest_facet_gap_ > 0) {
      found.warning = fmt::format(
          R"({} and {} are up to {:.3g} apart, which their facets can explain, and are taken to touch. Give any clearance as a 'gap')",
          from_.name, to_.name, widest_facet_gap_);
    }
    if (const auto partners = match_faces(*mesh_, facing, rounding_)) {
      found.pairs =
          node_pairs(*mesh_, part_of(from_, facing, true), part_of(to_, facing, false), *partners, options_.normal);
      return found;
    }
    if (is_far_side_slave(*mesh_, facing, options_.is_held)) {
      swap_sides();
      facing = find_facing();
    }
    for (const Overlap& overlap : options_.normal ? facing.overlaps : std::vector<Overlap>()) {
      require_outward(*mesh_, facing.near[overlap.near].nodes()[0], *options_.normal, overlap.samples[0].normal);
    }
    found.pairs = mortar_pairs(*mesh_, facing, options_.normal, options_.is_held);
    return found;
  }

  /// With just the faces that see the other side.
  [[nodiscard]] static Side part_of(const Side& side, const Facing& facing, bool is_near) {
    Side part{.name = side.name, .nodes = side.nodes, .oriented = true};
    for (const Overlap& overlap : facing.overlaps) {
      const Face& face = is_near ? facing.near[overlap.near] : facing.far[overlap.far];
      if (!part.faces.contains(face.key())) part.faces.emplace(face.key(), face);
    }
    return part;
  }

  /// A node that lies on no face of its own side meets the face opposite it.
  void add_lone_nodes(std::vector<Pair>& pairs) {
    const auto lone = from_.lone_nodes(*mesh_, is_singly_ ? std::vector<Face>() : faces_of(from_, to_));
    if (lone.empty()) return;
    const std::map<std::size_t, double> areas = nominal_areas(*mesh_, from_);
    const FootFinder finder(*mesh_, faces_of(to_, from_));
    for (const std::size_t node : lone) {
      if (to_.nodes.contains(node)) continue;
      const std::optional<Foot> foot = finder.find(mesh_->nodes[node].position);
      if (!foot) continue;
      const double standoff = foot->face.standoffs(*mesh_).dot(foot->shape);
      const double distance = separation(foot->distance, foot->distance - standoff);
      if (distance <= reach_) {
        pairs.push_back(pair_on_face(node, *foot, standoff));
        pairs.back().nominal_area = areas.contains(node) ? areas.at(node) : foot->face.area(*mesh_);
      } else {
        nearest_apart_ = std::min(nearest_apart_, distance);
      }
    }
  }

  [[nodiscard]] Pair pair_on_face(std::size_t node, const Foot& foot, double standoff) const {
    const Position along = options_.normal.value_or(-foot.normal);
    if (!foot.face.is_shell() || to_.oriented) {
      require_outward(*mesh_, node, along, -foot.normal);
    } else if (!options_.normal && foot.distance <= rounding_) {
      refuse("{} lies in a shell, whose side is not known. Give a surface, or a 'normal'", place_of(*mesh_, node));
    }
    Pair pair{.node = node,
              .normal = along,
              .clearance = -foot.distance / along.dot(foot.normal) - standoff,
              .standoff = standoff,
              .weights = {{node, 1, along}}};
    for (Eigen::Index i = 0; const std::size_t other : foot.face.nodes()) {
      const double share = -foot.shape[i++];
      if (share != 0) pair.weights.push_back({other, share, share * along});
    }
    return pair;
  }

  const Mesh* mesh_;
  Side from_;
  Side to_;
  PairingOptions options_;  ///< With the normal out of `from_`
  bool is_singly_ = false;
  double rounding_ = 0;  ///< Nodes that are no further apart lie on each other
  double reach_ = 0;
  std::set<std::size_t> apart_;
  double widest_facet_gap_ = 0;
  double nearest_apart_ = std::numeric_limits<double>::infinity();
};

}  // namespace

Pairing pairs_between(const Mesh& mesh, std::string_view first, std::string_view second,
                      const PairingOptions& options) {
  return Pairer(mesh, side_named(mesh, first), side_named(mesh, second), options).pair();
}

}  // namespace conetrace::mesh
