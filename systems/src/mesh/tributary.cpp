#include "mesh/tributary.hpp"

namespace conetrace::mesh {

std::map<std::size_t, Tributary> tributaries(const Mesh& mesh, const std::vector<Face>& faces, bool oriented) {
  std::map<std::size_t, Tributary> found;
  for (const Face& face : faces) {
    const Patch patch = mesh.patch(*face.element, face.side);
    const std::vector<Share> shares = shares_of_face(patch, face.widths(mesh));
    // On the axis a ring has no area, but still a normal.
    const std::vector<Share> plain = shares_of_face(patch);
    const ShapeValues standoffs = face.standoffs(mesh);
    for (std::size_t i = 0; const std::size_t node : face.nodes()) {
      Tributary& sum = found[node];
      sum.area += shares[i].area;
      if (oriented || !face.is_shell()) sum.normal += plain[i].area * plain[i].normal;
      sum.standoff = std::max(sum.standoff, standoffs[static_cast<Eigen::Index>(i++)]);
    }
  }
  for (auto& [node, sum] : found) sum.normal.normalize();
  return found;
}

std::map<std::size_t, double> nominal_areas(const Mesh& mesh, const Side& side) {
  std::map<std::size_t, double> areas;
  for (const auto& [key, face] : side.faces) {
    const Patch patch = mesh.patch(*face.element, face.side);
    const std::size_t corners = patch.corners();
    // It finds no face at the middle of an edge, and the quadratic edge of a plane element is expanded into such nodes.
    if (patch.is_quadratic() && corners == 2) continue;
    const double token_share = corners == 3 ? 1.0 / 999 : 0.01;
    const double area = face.area(mesh) * (patch.is_quadratic() ? token_share : 1 / static_cast<double>(corners));
    const std::vector<std::size_t> nodes = face.nodes();
    for (std::size_t i = 0; i < corners; ++i) areas[nodes[i]] += area;
  }
  return areas;
}

std::vector<Face> turned(const Mesh& mesh, std::vector<Face> faces, const Position& towards) {
  std::set<const Element*> shells;
  std::erase_if(faces, [&](const Face& face) { return face.is_shell() && !shells.insert(face.element).second; });
  for (Face& face : faces) {
    if (face.is_shell() && face.normal(mesh).dot(towards) < 0) face.side = 1 - face.side;
  }
  return faces;
}

}  // namespace conetrace::mesh
