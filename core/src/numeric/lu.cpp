#include "numeric/dense.hpp"
#include "numeric/inverse.hpp"

namespace conetrace::detail {
namespace {

/// Up to this size, setting up Eigen's blocks costs more than they save.
constexpr Index kLargestPlainSolve = 12;

template <class Dense>
void substitute(const Matrix& factors, const std::vector<int>& pivots, Dense& right) {
  for (Index k = 0; k < factors.rows(); ++k) right.row(k).swap(right.row(pivots[k]));
  factors.triangularView<Eigen::UnitLower>().solveInPlace(right);
  factors.triangularView<Eigen::Upper>().solveInPlace(right);
}

void substitute_plainly(const Matrix& factors, const std::vector<int>& pivots, Vector& right) {
  const Index size = factors.rows();
  for (Index k = 0; k < size; ++k) std::swap(right(k), right(pivots[k]));
  for (Index i = 1; i < size; ++i) {
    double sum = right(i);
    for (Index k = 0; k < i; ++k) sum -= factors(i, k) * right(k);
    right(i) = sum;
  }
  for (Index i = size - 1; i >= 0; --i) {
    double sum = right(i);
    for (Index k = size - 1; k > i; --k) sum -= factors(i, k) * right(k);
    right(i) = sum == 0 ? 0 : sum / factors(i, i);
  }
}

}  // namespace

void Lu::factor(const Matrix& matrix) {
  factors_ = matrix;
  pivots_.resize(matrix.rows());
  kernels().factor_lu(matrix.rows(), factors_.data(), pivots_.data());
}

/// Both ways keep an exact zero of the right-hand side, even on a zero pivot.
void Lu::solve(const Vector& right, Vector& solution) const {
  solution = right;
  if (factors_.rows() <= kLargestPlainSolve) return substitute_plainly(factors_, pivots_, solution);
  substitute(factors_, pivots_, solution);
}

Matrix Lu::inverse() const {
  Matrix result = Matrix::Identity(factors_.rows(), factors_.rows());
  substitute(factors_, pivots_, result);
  return result;
}

int Lu::determinant_sign() const {
  int sign = 1;
  for (Index k = 0; k < factors_.rows(); ++k) sign *= (factors_(k, k) < 0) == (pivots_[k] != k) ? 1 : -1;
  return sign;
}

Matrix inverse_of(const Matrix& matrix) {
  Lu factors;
  factors.factor(matrix);
  return factors.inverse();
}

}  // namespace conetrace::detail
