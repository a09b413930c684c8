#include "translation.hpp"

#include <cmath>

namespace conetrace::detail {
namespace {

/// CalculiX writes the modes of an element as three nodes with three directions each.
constexpr Eigen::Index rows_of_modes = 9;
/// The masses of two modes of one element have a correlation of 5/6, or of 1 at Gauss points. That of two corners of
/// a brick is at most 1/2, unless the integration is reduced.
constexpr double least_mode_correlation = 0.8;
/// A translation strains nothing, so the forces in a row cancel to well within this share, even with 5 digits.
constexpr double most_force_of_a_translation = 1e-3;

const Dof& dof_at(const Structure& structure, Eigen::Index row) {
  return structure.dofs[static_cast<std::size_t>(row)];
}

bool are_three_whole_nodes(const Structure& structure, Eigen::Index first) {
  for (Eigen::Index i = 0; i < rows_of_modes; ++i) {
    const Dof& dof = dof_at(structure, first + i);
    if (dof.node != dof_at(structure, first).node + i / 3 || dof.direction != i % 3 + 1) return false;
  }
  return true;
}

bool have_masses_of_modes(const SparseMatrix& mass, Eigen::Index first) {
  const auto are_alike = [&](Eigen::Index i, Eigen::Index j) {
    return mass.coeff(i, j) >= least_mode_correlation * std::sqrt(std::abs(mass.coeff(i, i) * mass.coeff(j, j)));
  };
  return are_alike(first, first + 3) && are_alike(first, first + 6) && are_alike(first + 3, first + 6);
}

/// Modes are not coupled to those of the elements that follow, and it takes a force to give them the 1 of all nodes.
bool have_stiffness_of_modes(const Structure& structure, Eigen::Index first) {
  bool takes_force = false;
  for (Eigen::Index row = first; row < first + rows_of_modes; ++row) {
    double force = 0;
    for (SparseMatrix::InnerIterator entry(structure.stiffness, row); entry; ++entry) {
      if (entry.row() >= first + rows_of_modes && entry.value() != 0) return false;
      if (dof_at(structure, entry.row()).direction == dof_at(structure, row).direction) force += entry.value();
    }
    takes_force = takes_force || std::abs(force) > most_force_of_a_translation * structure.stiffness.coeff(row, row);
  }
  return takes_force;
}

}  // namespace

Eigen::Index count_incompatible_modes(const Structure& structure) {
  const Eigen::Index size = std::ssize(structure.dofs);
  for (const SparseMatrix* matrix : {&structure.mass, &structure.stiffness}) {
    if (matrix->rows() != size || matrix->cols() != size) return 0;  // The structure's rules refuse it.
  }
  Eigen::Index count = 0;
  for (Eigen::Index first = size - rows_of_modes; first > 0; first -= rows_of_modes) {
    if (!are_three_whole_nodes(structure, first) || !have_masses_of_modes(structure.mass, first) ||
        !have_stiffness_of_modes(structure, first)) {
      break;
    }
    // Rows without mass show nothing by themselves.
    if (structure.mass.coeff(first, first) > 0) count = size - first;
  }
  return count;
}

Vector translation(const Structure& structure, int direction, Eigen::Index incompatible_modes) {
  Vector weights = Vector::Zero(std::ssize(structure.dofs));
  for (Eigen::Index row = 0; row < weights.size() - incompatible_modes; ++row) {
    const Dof& dof = dof_at(structure, row);
    if (dof.direction == direction && dof.node >= 0) weights(row) = 1;
  }
  return weights;
}

}  // namespace conetrace::detail
