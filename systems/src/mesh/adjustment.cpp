#include "mesh/adjustment.hpp"

#include <algorithm>

#include "mesh/foot.hpp"
#include "mesh/tributary.hpp"

namespace conetrace::mesh {

Mesh adjusted(const Mesh& mesh, std::string_view slave, std::string_view master, const Adjustment& adjustment) {
  const Side side = side_named(mesh, slave);
  auto own = tributaries(mesh, side.whole_faces(), side.oriented);
  const FootFinder finder(mesh, side_named(mesh, master).whole_faces());
  const std::vector<std::size_t> listed = members(adjustment.nodes, mesh.node_index);
  Mesh moved = mesh;
  for (const std::size_t node : side.nodes) {
    const std::optional<Foot> foot = finder.find(mesh.nodes[node].position);
    if (!foot) continue;
    const double clearance = foot->distance - foot->face.standoffs(mesh).dot(foot->shape) - own[node].standoff;
    if ((adjustment.up_to && clearance <= *adjustment.up_to) || std::ranges::binary_search(listed, node)) {
      moved.nodes[node].position -= clearance * foot->normal;
    }
  }
  return moved;
}

}  // namespace conetrace::mesh
