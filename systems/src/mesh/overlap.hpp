#pragma once

#include "mesh/sides.hpp"

// Where the faces of two sides lie opposite each other.
namespace conetrace::mesh {

/// The cosine of the largest angle between two faces that count as facing each other. It admits the coarsest meshes of
/// a cylinder, and no face at a right angle.
constexpr double least_facing = 0.5;

/// A point of a rule of integration.
struct Sample {
  Local near = Local::Zero();          ///< On the face of the first side
  Local far = Local::Zero();           ///< On that of the second
  Position normal = Position::Zero();  ///< Out of the first side
  double extent = 0;                   ///< Its share of the face, or of the length of an edge
  double area = 0;                     ///< That times the width of an edge
  double distance = 0;                 ///< Between the places, along the normal
  double clearance = 0;                ///< That less the thickness of shells
};

/// The part of a face that sees one face of the other side.
struct Overlap {
  std::size_t near = 0;  ///< Indices into the faces of the two sides
  std::size_t far = 0;
  std::vector<Sample> samples{};  ///< Exact for the product of two shape functions, on flat faces with parallel edges
  std::vector<Local> corners{};   ///< Of its pieces, on the face of the first side
};

/// The faces of two sides, and where they see each other.
struct Facing {
  std::vector<Face> near{};
  std::vector<Face> far{};
  std::vector<Overlap> overlaps{};
};

/// Seen along the normal of each of the `near` faces, and in their order. A face that another hides does not count, nor
/// one on the far side of the body.
std::vector<Overlap> find_overlaps(const Mesh& mesh, const std::vector<Face>& near, const std::vector<Face>& far);

/// The area of a face, or the length of an edge.
double extent_of(const Patch& patch);

}  // namespace conetrace::mesh
