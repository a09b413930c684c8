#pragma once

#include "conetrace/model.hpp"

namespace conetrace::detail {

/// Eigenvalues, falling, with their orthonormal vectors.
struct Eigenpairs {
  Vector values{};
  Matrix vectors{};

  [[nodiscard]] Eigenpairs select(const std::vector<Eigen::Index>& indices) const;
  void keep_first(Eigen::Index count);
  /// Adds the pairs of `other`, in order.
  void merge(const Eigenpairs& other);
};

/// Of a symmetric matrix.
Eigenpairs dense_eigenpairs(const Matrix& matrix);

/// Appends to the orthonormal `basis` each of `candidates` that has more than `least_new` of its length outside it.
/// Returns how many were appended.
Eigen::Index extend(Matrix& basis, const Matrix& candidates, double least_new);

/// Dense products, which are slow to compile and so are kept in one file.
Matrix dense_product(const Matrix& left, const Matrix& right);
/// left' right
Matrix inner_products(const Matrix& left, const Matrix& right);

}  // namespace conetrace::detail
