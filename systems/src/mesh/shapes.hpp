#pragma once

#include <Eigen/Core>
#include <array>
#include <string_view>
#include <vector>

// The geometry of elements, with their nodes in the order of Abaqus and CalculiX.
namespace conetrace::mesh {

using Position = Eigen::Vector3d;

/// A `spring` is any element that joins points and has no mass, like a dashpot or a gap.
enum class Kind { other, spring, point_mass, line, shell, plane, axisymmetric, solid };

struct Shape {
  int corners = 0;
  std::vector<std::array<int, 2>> edges{};  ///< Their corners, in the order of the nodes in their middles
  std::vector<std::vector<int>> faces{};    ///< The corners of S1, S2, ..., with the element on the right-hand side
  int vtk_linear = 0;
  int vtk_quadratic = 0;
};

struct ElementType {
  Kind kind = Kind::other;
  const Shape* shape = nullptr;  ///< None for springs, point masses and all that is not known
  bool quadratic = false;

  [[nodiscard]] int node_count() const;
  /// A shell's are SPOS and SNEG, and those of a plane element are its edges.
  [[nodiscard]] int face_count() const;
  /// Places in the element's list of nodes: the face's corners, and then the middles of its edges.
  [[nodiscard]] std::vector<int> face(int index) const;
};

/// The type called `name`, in upper case, such as C3D20R.
ElementType element_type(std::string_view name);

/// A place on a face: from -1 to 1 on an edge or a quadrilateral, and from 0 to 1 on a triangle.
using Local = Eigen::Vector2d;
/// One for each node of a face, and then zeros.
using ShapeValues = Eigen::Matrix<double, 8, 1>;

/// A face in space. One with two corners is the edge of a plane element.
class Patch {
 public:
  /// With the nodes of `ElementType::face`.
  Patch(std::vector<Position> nodes, bool quadratic);

  [[nodiscard]] const std::vector<Position>& nodes() const { return nodes_; }
  [[nodiscard]] std::size_t corners() const { return corners_; }
  [[nodiscard]] bool is_quadratic() const { return nodes_.size() > corners_; }
  [[nodiscard]] Local place_of(std::size_t node) const;
  [[nodiscard]] Local middle() const;
  /// By how much a place lies beyond the rim, in local coordinates; not positive within.
  [[nodiscard]] double excess(const Local& at) const;

  [[nodiscard]] ShapeValues shape(const Local& at) const;
  /// The shape functions that the corners would have alone.
  [[nodiscard]] ShapeValues corner_shape(const Local& at) const;
  [[nodiscard]] Position position(const Local& at) const;
  /// The outward normal, times the area for a unit of the local coordinates.
  [[nodiscard]] Position area_vector(const Local& at) const;
  /// The place that lies on the line through `point` along the unit vector `along`.
  [[nodiscard]] Local locate(const Position& point, const Position& along) const;

 private:
  [[nodiscard]] Position combine(const ShapeValues& weights) const;
  [[nodiscard]] std::array<Position, 2> tangents(const Local& at) const;

  std::vector<Position> nodes_;
  std::size_t corners_;
};

/// A node's part of a face.
struct Share {
  double area = 0;                     ///< A length on the edge of a plane element
  Position normal = Position::Zero();  ///< Outwards, of unit length
};

/// For the nodes of `ElementType::face`. A linear face is shared out by the integrals of its shape functions. On a
/// quadratic one those are negative or zero at the corners, so the integrals of their squares are scaled to its area.
/// The area is multiplied by the `widths` at the nodes, if there are any.
std::vector<Share> shares_of_face(const Patch& face, const std::vector<double>& widths = {});

}  // namespace conetrace::mesh
