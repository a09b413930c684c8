#include "reduction/pencil.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "sparse.hpp"
#include "supports/supports.hpp"

namespace conetrace::detail {
namespace {

double median(std::vector<double> values) {
  const auto middle = values.begin() + std::ssize(values) / 2;
  std::nth_element(values.begin(), middle, values.end());
  return *middle;
}

}  // namespace

Pencil::Pencil(const Structure& structure) : Pencil(structure, find_row_roles(structure)) {}

Pencil::Pencil(const Structure& structure, const RowRoles& roles)
    : stiffness(without_cancelled_rows(roles.without_fixed(structure.stiffness), structure.mass)),
      mass(roles.without_fixed(structure.mass)),
      stiffness_rounding(stiffness, structure.digits.stiffness),
      mass_rounding(mass, structure.digits.mass),
      has_dependent_rows_(!roles.dependents.empty()) {
  if (roles.any_fixed()) motions_ = roles.motions();
}

void Pencil::close_contacts(const SparseMatrix& contact_stiffness) {
  closing_ = contact_stiffness;
  stiffness += closing_;
}

Pencil::Energy Pencil::strain_energy(const Vector& shape) const {
  Energy energy;
  for (Eigen::Index column = 0; column < stiffness.cols(); ++column) {
    double force = 0;
    for (SparseMatrix::InnerIterator entry(stiffness, column); entry; ++entry) {
      force += entry.value() * shape(entry.row());
      energy.terms += std::abs(entry.value() * shape(entry.row()) * shape(column));
    }
    energy.sum += force * shape(column);
  }
  energy.printed_terms = energy.terms;
  for_each_entry(closing_, [&](Eigen::Index i, Eigen::Index j, double value) {
    const double entry = stiffness.coeff(i, j);
    energy.printed_terms += (std::abs(entry - value) - std::abs(entry)) * std::abs(shape(i) * shape(j));
  });
  return energy;
}

bool Pencil::is_strain_free(const Vector& shape, bool is_indefinite) const {
  const Energy energy = strain_energy(shape);
  const double rounding = is_indefinite ? stiffness_rounding.possible : stiffness_rounding.evident;
  // Energy that is negative can only be rounding, so more of it is forgiven.
  const double forgiven = energy.sum < 0 ? std::max(least_forgiven_rounding, stiffness_rounding.possible) : rounding;
  return std::abs(energy.sum) <= std::max(forgiven * energy.printed_terms, assembly_rounding * energy.terms);
}

double Pencil::energy_deviation(const Vector& shape) const {
  if (stiffness_rounding.possible <= assembly_rounding) return 0;
  if (!has_closed_contacts()) return rounding_deviation(stiffness, stiffness_rounding.digits, shape);
  return rounding_deviation(stiffness - closing_, stiffness_rounding.digits, shape);
}

double Pencil::typical_eigenvalue() const {
  std::vector<double> ratios;
  const Vector stiffnesses = stiffness.diagonal();
  const Vector masses = mass.diagonal();
  for (Eigen::Index i = 0; i < mass.rows(); ++i) {
    if (masses(i) > 0 && stiffnesses(i) > 0) ratios.push_back(stiffnesses(i) / masses(i));
  }
  if (ratios.empty()) return 1;
  // Token masses say nothing of the modes, however many they are.
  constexpr double token_ratio = 1e8;
  const double most = token_ratio * std::ranges::min(ratios);
  std::erase_if(ratios, [&](double ratio) { return ratio > most; });
  return median(ratios);
}

SparseMatrix Pencil::on_free_rows(const SparseMatrix& matrix) const {
  SparseMatrix others(matrix.rows(), matrix.rows());
  others.setIdentity();
  others.prune([&](Eigen::Index i, Eigen::Index, double) { return motions_.col(i).nonZeros() == 0; });
  if (!has_dependent_rows_) return matrix + others;
  const SparseMatrix transpose = motions_.transpose();
  return SparseMatrix(transpose * SparseMatrix(matrix * motions_)) + others;
}

/// The factor of T' A T, with T on its outer side.
class Pencil::ConstrainedFactor final : public Factor {
 public:
  ConstrainedFactor(std::unique_ptr<Factor> factor, const SparseMatrix& motions)
      : factor_(std::move(factor)), motions_(motions) {}

  [[nodiscard]] Matrix forward(const Matrix& columns) const override {
    return factor_->forward(multiply(motions_, columns));
  }
  [[nodiscard]] Matrix backward(const Matrix& columns) const override { return motions_ * factor_->backward(columns); }

 private:
  std::unique_ptr<Factor> factor_;
  const SparseMatrix& motions_;
};

std::unique_ptr<Factor> Pencil::factorise(const SparseMatrix& matrix) const {
  if (motions_.rows() == 0) return detail::factorise(matrix);
  std::unique_ptr<Factor> factor = detail::factorise(on_free_rows(matrix));
  return factor ? std::make_unique<ConstrainedFactor>(std::move(factor), motions_) : nullptr;
}

ShiftInvert::ShiftInvert(const Pencil& pencil, double shift, const LoadOptions& options)
    : pencil_(&pencil), shift_(shift), options_(&options) {
  if (options.progress) options.progress(fmt::format("factorising the stiffness matrix of {} rows", size()));
  factor_ = shift == 0 ? pencil.factorise(pencil.stiffness) : pencil.factorise(pencil.stiffness + shift * pencil.mass);
}

Matrix ShiftInvert::apply(const Matrix& vectors) const {
  solves_ += vectors.cols();
  if (options_->progress) options_->progress(fmt::format("finding the linear modes, solve {}", solves_));
  return response(multiply(pencil_->mass, shapes(vectors)));
}

// The transpose is read row by row, which is the faster way.
Matrix multiply(const SparseMatrix& matrix, const Matrix& columns) {
  return matrix.transpose() * columns;
}

}  // namespace conetrace::detail
