#pragma once

#include "mesh/sides.hpp"

namespace conetrace::mesh {

/// The foot of a point on a face.
struct Foot {
  Face face{};
  ShapeValues shape = ShapeValues::Zero();
  Position normal = Position::Zero();
  double distance = 0;  ///< Of the point, outwards
};

/// Finds the nearest place on some faces that a point lies over or under. That may be on an edge between two of them.
class FootFinder {
 public:
  FootFinder(const Mesh& mesh, std::vector<Face> faces);
  [[nodiscard]] std::optional<Foot> find(const Position& point) const;

 private:
  std::vector<Face> faces_;
  std::vector<Patch> patches_;
};

}  // namespace conetrace::mesh
