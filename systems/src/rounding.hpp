#pragma once

#include "conetrace/structure.hpp"

// What the digits of a matrix allow to be said about it.
namespace conetrace::detail {

/// What assembling a matrix in double precision leaves of a zero, relative to the terms.
constexpr double assembly_rounding = 1e-14;
/// Forgiven in any matrix, since a change of units hides that it once had six or seven digits.
constexpr double least_forgiven_rounding = 1e-5;

/// Condensing a free body leaves more of a zero omega^2 than assembling does, but this many times less than the
/// elastic ones.
constexpr double condensation_gap = 1e8;

/// Few people type as many digits, so entries that have them were most likely rounded.
constexpr int fewest_evident_digits = 6;

struct Rounding {
  /// `stated_digits` are those of the matrix's file, or 0. The entries themselves may show that they are fewer.
  Rounding(const SparseMatrix& matrix, int stated_digits);

  int digits = 0;  ///< Significant digits, or 0 where they are so few that the entries are exact, like unit springs
  /// The relative error that an entry may have.
  double possible = assembly_rounding;
  /// The same if many entries are that long, and otherwise that of exact entries.
  double evident = assembly_rounding;
};

/// How far below 0 rounding can bring an eigenvalue of a semidefinite matrix, once that is scaled to a unit diagonal.
double semidefinite_margin(const SparseMatrix& matrix, const Rounding& rounding);

/// How far below 0 rounding can bring an eigenvalue of X' A X, for a semidefinite A and the `shapes` X.
double projected_margin(const SparseMatrix& matrix, const Rounding& rounding, const Matrix& shapes);

/// The standard deviation that rounding to `digits` gives to x' A x. Equal entries have been rounded alike.
double rounding_deviation(const SparseMatrix& matrix, int digits, const Vector& shape);

/// The rows in which condensation has left nothing of K but rounding, as at a free substructure's only node. They are
/// indefinite, and have far less stiffness for their mass than any other.
std::vector<Eigen::Index> cancelled_rows(const SparseMatrix& stiffness, const SparseMatrix& mass);

/// K with zeros in those rows and columns.
SparseMatrix without_cancelled_rows(SparseMatrix stiffness, const SparseMatrix& mass);

/// The matrix without the negative eigenvalues that its rounding explains. Any other matrix comes back as it is.
Matrix without_negative_rounding(const SparseMatrix& matrix, int stated_digits);

}  // namespace conetrace::detail
