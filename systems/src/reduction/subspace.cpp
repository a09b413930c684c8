#include "reduction/subspace.hpp"

#include <Eigen/Eigenvalues>

#include "conetrace/errors.hpp"

namespace conetrace::detail {

Eigenpairs Eigenpairs::select(const std::vector<Eigen::Index>& indices) const {
  Eigenpairs chosen{Vector(indices.size()), Matrix(vectors.rows(), std::ssize(indices))};
  Eigen::Index at = 0;
  for (const Eigen::Index index : indices) {
    chosen.values(at) = values(index);
    chosen.vectors.col(at++) = vectors.col(index);
  }
  return chosen;
}

void Eigenpairs::keep_first(Eigen::Index count) {
  count = std::min(count, values.size());
  values.conservativeResize(count);
  vectors.conservativeResize(Eigen::NoChange, count);
}

void Eigenpairs::merge(const Eigenpairs& other) {
  const Eigen::Index before = values.size();
  values.conservativeResize(before + other.values.size());
  vectors.conservativeResize(other.vectors.rows(), values.size());
  values.tail(other.values.size()) = other.values;
  vectors.rightCols(other.values.size()) = other.vectors;
  for (Eigen::Index added = before; added < values.size(); ++added) {
    for (Eigen::Index at = added; at > 0 && values(at) > values(at - 1); --at) {
      std::swap(values(at), values(at - 1));
      vectors.col(at).swap(vectors.col(at - 1));
    }
  }
}

Eigenpairs dense_eigenpairs(const Matrix& matrix) {
  if (matrix.size() == 0) return {};
  if (!matrix.allFinite()) throw InputError("the entries of the matrices are too large or too small to compute with");
  const Eigen::SelfAdjointEigenSolver<Matrix> solver(matrix);
  if (solver.info() != Eigen::Success) throw ComputationError("the linear modes did not converge");
  return {solver.eigenvalues().reverse(), solver.eigenvectors().rowwise().reverse()};
}

Eigen::Index extend(Matrix& basis, const Matrix& candidates, double least_new) {
  const Eigen::Index before = basis.cols();
  Eigen::Index count = before;
  basis.conservativeResize(candidates.rows(), before + candidates.cols());
  for (Eigen::Index j = 0; j < candidates.cols() && count < basis.rows(); ++j) {
    Vector vector = candidates.col(j).stableNormalized();
    // The second pass removes what rounding left of the first.
    for (int pass = 0; pass < 2; ++pass) vector -= basis.leftCols(count) * (basis.leftCols(count).transpose() * vector);
    if (vector.norm() > least_new) basis.col(count++) = vector.normalized();
  }
  basis.conservativeResize(Eigen::NoChange, count);
  return count - before;
}

Matrix dense_product(const Matrix& left, const Matrix& right) {
  return left * right;
}

Matrix inner_products(const Matrix& left, const Matrix& right) {
  return left.transpose() * right;
}

}  // namespace conetrace::detail
