#pragma once

#include "mesh/sides.hpp"

namespace conetrace::mesh {

/// What some faces give one of their nodes.
struct Tributary {
  double area = 0;
  Position normal = Position::Zero();  ///< Outwards and of unit length. Zero on a shell whose side is not known.
  double standoff = 0;                 ///< How far the face of a shell lies outside of the node
};

/// `oriented` says whether the sides of shells are meant as they are given.
std::map<std::size_t, Tributary> tributaries(const Mesh& mesh, const std::vector<Face>& faces, bool oriented);

/// What CalculiX's contact from node to surface gives each corner, of all free faces at it.
std::map<std::size_t, double> nominal_areas(const Mesh& mesh, const Side& side);

/// Each face of a shell turned to the side that looks along `towards`, and taken once.
std::vector<Face> turned(const Mesh& mesh, std::vector<Face> faces, const Position& towards);

}  // namespace conetrace::mesh
