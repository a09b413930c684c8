#include "structure_rules.hpp"

#include <fmt/format.h>

#include <cmath>

#include "excitation.hpp"
#include "nodes.hpp"
#include "rounding.hpp"
#include "rules.hpp"
#include "sparse.hpp"
#include "structure_variations.hpp"
#include "supports/supports.hpp"

namespace conetrace::detail {
namespace {

void validate_shape(const SparseMatrix& matrix, std::string_view key, Eigen::Index size) {
  if (matrix.rows() == 0) throw InputError(fmt::format("{} is empty, but it needs at least one row", key));
  if (matrix.rows() != matrix.cols()) {
    throw InputError(fmt::format("{} is {} by {}, but it must be square", key, matrix.rows(), matrix.cols()));
  }
  if (matrix.rows() != size) {
    throw InputError(
        fmt::format("{0} is {1} by {1}, but mass is {2} by {2}: the sizes must agree", key, matrix.rows(), size));
  }
}

void validate_entries(const SparseMatrix& matrix, std::string_view key, Eigen::Index size) {
  validate_shape(matrix, key, size);
  for_each_entry(matrix, [&](Eigen::Index i, Eigen::Index j, double value) {
    if (std::isfinite(value)) return;
    throw InputError(fmt::format("{} has {} at ({}, {}), but every entry must be finite", key, value, i + 1, j + 1));
  });
}

void validate_symmetric(const SparseMatrix& matrix, std::string_view key) {
  const Vector scale = matrix.diagonal().cwiseAbs().cwiseSqrt();
  for_each_entry(matrix, [&](Eigen::Index i, Eigen::Index j, double value) {
    if (std::abs(value - matrix.coeff(j, i)) > symmetry_tolerance * scale(i) * scale(j)) {
      throw InputError(fmt::format("{0} is not symmetric: entry ({1}, {2}) is {3}, but entry ({2}, {1}) is {4}", key,
                                   i + 1, j + 1, value, matrix.coeff(j, i)));
    }
  });
}

/// For a large matrix, this tests only what is cheap. The eigensolver sees the rest, as far as it matters.
void validate_semidefinite(const SparseMatrix& matrix, std::string_view key, int digits) {
  validate_symmetric(matrix, key);
  const auto fail = [&](std::string_view reason) {
    throw InputError(fmt::format("{} is not positive definite or semidefinite: {}", key, reason));
  };
  const Vector diagonal = matrix.diagonal();
  for (Eigen::Index i = 0; i < diagonal.size(); ++i) {
    if (diagonal(i) < 0) fail(fmt::format("entry ({0}, {0}) is {1}", i + 1, diagonal(i)));
  }
  const double margin = semidefinite_margin(matrix, Rounding(matrix, digits));
  const Vector scale = diagonal.cwiseSqrt();
  for_each_entry(matrix, [&](Eigen::Index i, Eigen::Index j, double value) {
    if (std::abs(value) <= (1 - margin) * scale(i) * scale(j)) return;
    fail(fmt::format("entry ({}, {}) is {}, more than the diagonal allows", i + 1, j + 1, value));
  });
  if (matrix.rows() <= dense_size && !lowest_scaled_eigenvalue_exceeds(Matrix(matrix), margin)) {
    fail("it has a negative eigenvalue");
  }
}

/// What a program leaves in the rows of supports does not matter.
void validate_free_rows(const SparseMatrix& matrix, std::string_view key, int digits, const RowRoles& roles) {
  if (roles.any_fixed()) {
    validate_semidefinite(roles.without_fixed(matrix), key, digits);
  } else {
    validate_semidefinite(matrix, key, digits);
  }
}

void validate_damping(const Structure& structure, const RowRoles& roles) {
  const Damping& damping = structure.damping;
  if (const auto* matrix = std::get_if<SparseMatrix>(&damping)) {
    validate_entries(*matrix, "damping", structure.mass.rows());
    validate_free_rows(*matrix, "damping", structure.digits.damping, roles);
  } else if (const auto* rayleigh = std::get_if<RayleighDamping>(&damping)) {
    require_not_negative(rayleigh->mass, "damping.rayleigh.mass");
    require_not_negative(rayleigh->stiffness, "damping.rayleigh.stiffness");
  } else if (const auto* modal = std::get_if<ModalDamping>(&damping)) {
    require_not_negative(modal->ratio, "damping.modal");
  }
}

void validate_contacts(const Structure& structure, const RowRoles& roles) {
  require_contact_count(structure.contacts.size());
  for (std::size_t index = 0; index < structure.contacts.size(); ++index) {
    const SparseContact& contact = structure.contacts[index];
    validate_contact({Vector(contact.direction), contact.stiffness, contact.damping, contact.gap}, index,
                     structure.mass.rows());
    for (SparseVector::InnerIterator entry(contact.direction); entry; ++entry) {
      if (entry.value() == 0 || !roles.is_fixed(entry.index())) continue;
      const RowRole role = roles[entry.index()];
      const bool is_guess = role == RowRole::penalty || role == RowRole::unit_diagonal;
      throw InputError(fmt::format("contacts[{}].direction has {}, which is {}: leave it out{}", index,
                                   describe(dof_of_row(structure.dofs, entry.index())),
                                   role == RowRole::multiplier ? "a Lagrange multiplier" : describe(role),
                                   is_guess ? ", or list it under supports.free if it does move" : ""));
    }
  }
}

void require_free_row(const Vector& direction, std::string_view key, const RowRoles& roles) {
  for (Eigen::Index row = 0; row < direction.size(); ++row) {
    if (direction(row) != 0 && !roles.is_fixed(row)) return;
  }
  throw InputError(fmt::format("{}.direction is zero on every degree of freedom that moves, but it must not be", key));
}

void validate_dofs(const std::vector<Dof>& dofs, Eigen::Index size) {
  if (!dofs.empty() && std::ssize(dofs) != size) {
    throw InputError(fmt::format("dof_map has {} entries, but the model has {} degrees of freedom", dofs.size(), size));
  }
  for (std::size_t i = 0; i < dofs.size(); ++i) {
    if (dofs[i].row == static_cast<Eigen::Index>(i) + 1 && dofs[i].direction >= 1) continue;
    throw InputError(fmt::format("dof_map[{}] must have the row {} and a direction from 1", i, i + 1));
  }
}

}  // namespace

SparseMatrix to_sparse(const Matrix& matrix) {
  return matrix.sparseView(0.0, 0.0);
}

void validate_structure(const Structure& structure) {
  const Eigen::Index size = structure.mass.rows();
  validate_entries(structure.mass, "mass", size);
  validate_entries(structure.stiffness, "stiffness", size);
  validate_dofs(structure.dofs, size);
  const RowRoles roles = find_row_roles(structure);
  validate_free_rows(structure.mass, "mass", structure.digits.mass, roles);
  validate_semidefinite(without_cancelled_rows(roles.without_fixed(structure.stiffness), structure.mass), "stiffness",
                        structure.digits.stiffness);
  if (structure.mass.diagonal().maxCoeff() == 0) throw InputError("mass is zero, but it must be positive somewhere");
  validate_damping(structure, roles);
  validate_contacts(structure, roles);
  validate_excitation(structure.load, structure.forcing, structure.named_outputs, size);
  for (std::size_t i = 0; i < structure.forcing.size(); ++i) {
    require_free_row(structure.forcing[i].direction, fmt::format("forcing[{}]", i), roles);
  }
  for (std::size_t i = 0; i < structure.named_outputs.size(); ++i) {
    require_free_row(structure.named_outputs[i].direction, fmt::format("outputs[{}]", i), roles);
  }
  validate_parameters(structure.parameters);
  validate_variations(structure);
  if (structure.modes.value_or(1) < 1) throw InputError("reduction.modes must be at least 1");
}

std::vector<bool> fixed_rows(const Structure& structure) {
  const RowRoles roles = find_row_roles(structure);
  std::vector<bool> fixed;
  for (Eigen::Index row = 0; row < structure.mass.rows(); ++row) fixed.push_back(roles.is_fixed(row));
  return fixed;
}

}  // namespace conetrace::detail
