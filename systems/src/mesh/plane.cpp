#include <algorithm>
#include <cmath>

#include "mesh/overlap.hpp"
#include "mesh/pairing.hpp"
#include "mesh/tributary.hpp"

namespace conetrace::mesh {
namespace {

/// The faces that look at the plane.
std::vector<Face> faces_towards(const Mesh& mesh, const Side& side, const Position& up) {
  std::vector<Face> faces = side.whole_faces();
  const std::optional<Face> first = faces.empty() ? std::nullopt : std::optional(faces[0]);
  std::erase_if(faces, [&](const Face& face) { return -face.normal(mesh).dot(up) < least_facing; });
  if (first && faces.empty()) {
    refuse("the plane's normal must point into the body, but at {} no face of {} looks at the plane",
           place_of(mesh, first->nodes()[0]), side.name);
  }
  return faces;
}

}  // namespace

Pairing pairs_on_plane(const Mesh& mesh, std::string_view name, const Plane& plane, const PairingOptions& options) {
  const Side side = side_named(mesh, name);
  const Position& up = plane.normal;
  std::vector<Face> faces = faces_towards(mesh, side, up);
  Nodes nodes = nodes_of(faces);
  nodes.merge(side.lone_nodes(mesh, side.whole_faces()));
  if (nodes.empty()) refuse("{} lies inside the body", side.name);
  std::map<std::size_t, Tributary> shares = tributaries(mesh, faces, true);

  const Position origin = plane.point.value_or(mesh.nodes[*nodes.begin()].position);
  const auto height = [&](std::size_t node) {
    return up.dot(mesh.nodes[node].position - origin) - (options.with_clearance ? shares[node].standoff : 0);
  };
  const auto [lowest, highest] = std::ranges::minmax(nodes, {}, height);
  const double level = plane.point ? 0 : height(lowest);
  const double reach =
      options.tolerance.value_or(options.with_clearance ? std::numeric_limits<double>::infinity()
                                                        : default_tolerance * shortest_edge(mesh, nodes));
  const auto is_far = [&](std::size_t node) { return height(node) - level > reach; };

  Pairing found;
  if (!options.with_clearance && is_far(highest)) {
    // Only a step may stand back from the plane.
    const auto is_slanted = [&](const Face& face) {
      return std::ranges::any_of(face.nodes(), is_far) && !std::ranges::all_of(face.nodes(), is_far);
    };
    const std::string fact = fmt::format("{} is {:.3g} further from the plane than {}", place_of(mesh, highest),
                                         height(highest) - level, place_of(mesh, lowest));
    if (std::ranges::any_of(faces, is_slanted) || !shares.contains(highest) || shares[highest].area == 0) {
      refuse(R"({} does not lie in a plane with that normal: {}. Give "gap": "mesh" to take that clearance)", side.name,
             fact);
    }
    found.warning =
        fmt::format(R"(some faces of {} are left out: {}. With "gap": "mesh" they count too)", side.name, fact);
  }
  for (const std::size_t node : nodes) {
    if (is_far(node)) continue;
    found.pairs.push_back({.node = node,
                           .normal = -up,
                           .area = shares[node].area,
                           .clearance = height(node) - level,
                           .weights = {{node, 1, -up}}});
  }
  if (found.pairs.empty()) {
    refuse("{} is at least {:.3g} from the plane, which is more than the 'tolerance'", side.name, height(lowest));
  }
  return found;
}

}  // namespace conetrace::mesh
