#pragma once

#include <cmath>
#include <vector>

#include "numeric/dense.hpp"

namespace conetrace::detail {

inline void reflect(const Vector& normal, Matrix& matrix) {
  for (Index j = 0; j < matrix.cols(); ++j) matrix.col(j) -= 2 * normal.dot(matrix.col(j)) * normal;
}

/// Householder reflections that turn an invariant subspace into the first coordinates. What is left of a matrix in the
/// other coordinates has all its other eigenvalues, even where they equal those of the subspace.
class Deflation {
 public:
  explicit Deflation(Matrix subspace) {
    for (Index j = 0; j < subspace.cols(); ++j) {
      Vector normal = subspace.col(j);
      normal.head(j).setZero();
      normal(j) += std::copysign(normal.norm(), normal(j));
      normal.normalize();
      reflect(normal, subspace);
      normals_.push_back(std::move(normal));
    }
  }

  [[nodiscard]] Matrix remainder(Matrix matrix) const {
    Vector image;
    for (const Vector& normal : normals_) {
      reflect(normal, matrix);
      multiply(matrix, normal, image);
      for (Index j = 0; j < matrix.cols(); ++j) matrix.col(j) -= 2 * normal(j) * image;
    }
    const Index size = matrix.rows() - static_cast<Index>(normals_.size());
    return matrix.bottomRightCorner(size, size);
  }

  /// Vectors of the remainder in the first coordinates again.
  [[nodiscard]] Matrix lift(const Matrix& vectors) const {
    Matrix lifted = Matrix::Zero(vectors.rows() + std::ssize(normals_), vectors.cols());
    lifted.bottomRows(vectors.rows()) = vectors;
    return reflected(std::move(lifted));
  }

  /// The same for vectors that have all coordinates.
  [[nodiscard]] Matrix reflected(Matrix vectors) const {
    for (std::size_t i = normals_.size(); i > 0; --i) reflect(normals_[i - 1], vectors);
    return vectors;
  }

 private:
  std::vector<Vector> normals_;
};

}  // namespace conetrace::detail
