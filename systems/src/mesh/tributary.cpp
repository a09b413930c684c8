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

std::vector<Face> turned(const Mesh& mesh, std::vector<Face> faces, const Position& towards) {
  std::set<const Element*> shells;
  std::erase_if(faces, [&](const Face& face) { return face.is_shell() && !shells.insert(face.element).second; });
  for (Face& face : faces) {
    if (face.is_shell() && face.normal(mesh).dot(towards) < 0) face.side = 1 - face.side;
  }
  return faces;
}

}  // namespace conetrace::mesh
