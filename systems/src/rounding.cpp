#include "rounding.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "reduction/subspace.hpp"
#include "rules.hpp"
#include "sparse.hpp"

namespace conetrace::detail {
namespace {

/// No program prints fewer digits by default.
constexpr int fewest_printed_digits = 5;

/// One body has no more rigid-body modes.
constexpr Eigen::Index most_cancelled_rows = 6;
/// Scaled to a unit diagonal, their block has a lower eigenvalue than printing can give to true stiffnesses.
constexpr double cancelled_margin = -1e-3;
/// Condensing any other row into them would change them by less than this share.
constexpr double cancelled_coupling = 1e-6;

double error_of_digits(int digits) {
  return 5 * std::pow(10.0, -digits);
}

/// Up to 15, which a change of units by a power of ten leaves as they are.
int digits_of(double value) {
  std::string digits = fmt::format("{:.14e}", std::abs(value));
  digits.resize(std::min(digits.size(), digits.find('e')));
  std::erase(digits, '.');
  return static_cast<int>(digits.find_last_not_of('0') - digits.find_first_not_of('0') + 1);
}

/// Rising.
std::vector<int> sample_digits(const SparseMatrix& matrix) {
  constexpr Eigen::Index samples = 200;
  const Eigen::Index stride = 1 + matrix.nonZeros() / samples;
  std::vector<int> digits;
  Eigen::Index to_skip = 0;
  for_each_entry(matrix, [&](Eigen::Index, Eigen::Index, double value) {
    if (to_skip-- > 0) return;
    digits.push_back(digits_of(value));
    to_skip = stride - 1;
  });
  std::sort(digits.begin(), digits.end());
  return digits;
}

/// Whether K in these rows is rounding, beside others that have at least the `ratio` K_ii / M_ii.
bool are_cancelled(const SparseMatrix& stiffness, const SparseMatrix& mass, const std::vector<Eigen::Index>& rows,
                   double ratio) {
  Matrix block(rows.size(), rows.size());
  for (Eigen::Index a = 0; const Eigen::Index i : rows) {
    for (Eigen::Index b = 0; const Eigen::Index j : rows) {
      block(a, b++) = stiffness.coeff(i, j) / std::sqrt(mass.coeff(i, i)) / std::sqrt(mass.coeff(j, j));
    }
    ++a;
  }
  const double residue = block.cwiseAbs().maxCoeff();
  if (condensation_gap * residue > ratio || lowest_scaled_eigenvalue_exceeds(block, cancelled_margin)) return false;
  for (const Eigen::Index i : rows) {
    for (SparseMatrix::InnerIterator entry(stiffness, i); entry; ++entry) {
      const Eigen::Index j = entry.row();
      if (entry.value() == 0 || std::ranges::count(rows, j) > 0) continue;
      // Condensation fills M too. A spring to a stiff support does not.
      const double change = entry.value() / std::abs(stiffness.coeff(j, j)) * entry.value() / mass.coeff(i, i);
      if (mass.coeff(j, i) == 0 || change > cancelled_coupling * residue) return false;
    }
  }
  return true;
}

}  // namespace

Rounding::Rounding(const SparseMatrix& matrix, int stated_digits) {
  const std::vector<int> sample = sample_digits(matrix);
  if (sample.empty()) return;
  const int median = sample[sample.size() / 2];
  int shown = median >= fewest_evident_digits ? median : sample.back();
  if (stated_digits > 0) shown = std::min(shown, stated_digits);
  if (shown < fewest_printed_digits) return;
  digits = shown;
  possible = std::max(assembly_rounding, error_of_digits(digits));
  // Equal elements have few distinct entries, of which most may happen to be short. Then the file must bear it out.
  constexpr std::size_t fewest_mesh_entries = 20;
  const bool is_cut_off = sample.size() >= fewest_mesh_entries && stated_digits == digits &&
                          sample[sample.size() * 3 / 4] >= fewest_evident_digits;
  if (median >= fewest_evident_digits || is_cut_off) evident = possible;
}

// The errors form a matrix whose norm is no more than its largest row sum. A change of units hides the digits, so the
// fewest are allowed for in any matrix, but only with the norm of independent errors: twice that of their largest row.
double semidefinite_margin(const SparseMatrix& matrix, const Rounding& rounding) {
  const Vector scale = matrix.diagonal().cwiseAbs().cwiseSqrt();
  Vector sums = Vector::Zero(scale.size());
  Vector squares = sums;
  for_each_entry(matrix, [&](Eigen::Index i, Eigen::Index j, double value) {
    const double scaled = std::min(1.0, std::abs(value) / (scale(i) * scale(j)));
    sums(j) += scaled;
    squares(j) += scaled * scaled;
  });
  const double hidden = 2 * error_of_digits(fewest_printed_digits) * std::sqrt(squares.maxCoeff());
  return -std::max({least_forgiven_rounding, hidden, rounding.possible * sums.maxCoeff()});
}

double projected_margin(const SparseMatrix& matrix, const Rounding& rounding, const Matrix& shapes) {
  double magnitude = 0;
  for (const auto shape : shapes.colwise()) {
    for_each_entry(matrix, [&](Eigen::Index i, Eigen::Index j, double value) {
      magnitude += std::abs(value * shape(i) * shape(j));
    });
  }
  return -rounding.possible * magnitude;
}

double rounding_deviation(const SparseMatrix& matrix, int digits, const Vector& shape) {
  std::map<double, double> weights;
  for_each_entry(matrix, [&](Eigen::Index i, Eigen::Index j, double value) {
    if (i >= j) weights[std::abs(value)] += std::copysign(i == j ? 1 : 2, value) * shape(i) * shape(j);
  });
  double variance = 0;
  for (const auto& [value, weight] : weights) {
    const double last_place = std::pow(10.0, std::floor(std::log10(value)) + 1 - digits);
    variance += std::pow(last_place * weight, 2) / 12;
  }
  return std::sqrt(variance);
}

std::vector<Eigen::Index> cancelled_rows(const SparseMatrix& stiffness, const SparseMatrix& mass) {
  const Vector stiffnesses = stiffness.diagonal();
  const Vector masses = mass.diagonal();
  std::vector<std::pair<double, Eigen::Index>> ratios;
  for (Eigen::Index i = 0; i < mass.rows(); ++i) {
    if (masses(i) <= 0 || (stiffnesses(i) == 0 && stiffness.col(i).cwiseAbs().sum() == 0)) continue;
    ratios.emplace_back(std::abs(stiffnesses(i)) / masses(i), i);
  }
  std::ranges::partial_sort(ratios, ratios.begin() + std::min(std::ssize(ratios), most_cancelled_rows + 1));
  std::vector<Eigen::Index> rows;
  while (std::ssize(rows) < most_cancelled_rows && rows.size() + 1 < ratios.size()) {
    rows.push_back(ratios[rows.size()].second);
    if (are_cancelled(stiffness, mass, rows, ratios[rows.size()].first)) return rows;
  }
  return {};
}

SparseMatrix without_cancelled_rows(SparseMatrix stiffness, const SparseMatrix& mass) {
  const std::vector<Eigen::Index> rows = cancelled_rows(stiffness, mass);
  // Eigen would copy the argument to return it.
  SparseMatrix kept;
  kept.swap(stiffness);
  if (rows.empty()) return kept;
  kept.prune([&](Eigen::Index i, Eigen::Index j, double) {
    return std::ranges::count(rows, i) + std::ranges::count(rows, j) == 0;
  });
  return kept;
}

Matrix without_negative_rounding(const SparseMatrix& matrix, int stated_digits) {
  constexpr double harmless = -1e-10;
  Matrix dense(matrix);
  if (lowest_scaled_eigenvalue_exceeds(dense, harmless) ||
      !lowest_scaled_eigenvalue_exceeds(dense, semidefinite_margin(matrix, Rounding(matrix, stated_digits)))) {
    return dense;
  }
  const Vector scale = dense.diagonal().cwiseSqrt();
  const Vector inverse = (scale.array() > 0).select(scale.cwiseInverse(), 0);
  const Eigenpairs pairs = dense_eigenpairs(inverse.asDiagonal() * dense * inverse.asDiagonal());
  const Matrix root =
      pairs.values.cwiseMax(0).cwiseSqrt().asDiagonal() * pairs.vectors.transpose() * scale.asDiagonal();
  return inner_products(root, root).selfadjointView<Eigen::Lower>();
}

}  // namespace conetrace::detail
