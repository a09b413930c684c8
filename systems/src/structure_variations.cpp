#include "structure_variations.hpp"

#include <fmt/format.h>

#include <cmath>
#include <utility>

#include "conetrace/errors.hpp"
#include "sparse.hpp"
#include "structure_rules.hpp"
#include "supports/supports.hpp"
#include "variations.hpp"

namespace conetrace::detail {
namespace {

void validate_added_sparse(const SparseMatrix& matrix, const std::string& key, Eigen::Index size) {
  if (matrix.size() == 0) return;
  if (matrix.rows() != size || matrix.cols() != size) {
    throw InputError(fmt::format("{0} is {1} by {2}, but mass is {3} by {3}: the sizes must agree", key, matrix.rows(),
                                 matrix.cols(), size));
  }
  const Vector diagonal = matrix.diagonal();
  for_each_entry(matrix, [&](Eigen::Index i, Eigen::Index j, double value) {
    if (!std::isfinite(value)) throw InputError(key + " has an entry that is not finite");
    require_symmetric_pair(key, i, j, value, matrix.coeff(j, i), diagonal(i) * diagonal(j));
  });
}

void add_sparse(SparseMatrix& sum, double factor, const SparseMatrix& term) {
  if (term.size() == 0) return;
  sum = SparseMatrix(sum.binaryExpr(term, [factor](double a, double b) { return sum_without_residue(a, factor, b); }));
  sum.prune(0.0, 0.0);
}

}  // namespace

void validate_variations(const Structure& structure) {
  validate_variation_names(variation_names(structure));
  for (std::size_t index = 0; const SparseVariation& variation : structure.variations) {
    const std::string key = "variations." + variation.name;
    validate_added_sparse(variation.mass, key + ".mass", structure.mass.rows());
    validate_added_sparse(variation.stiffness, key + ".stiffness", structure.mass.rows());
    validate_added_sparse(variation.damping, key + ".damping", structure.mass.rows());
    validate_added_contact_stiffness(variation.contact_stiffness, key, structure.contacts.size());
    require_finite_variation(variation.name, structure.parameters[variation_parameter(index++)]);
  }
}

Structure at_variations(Structure structure) {
  RowRoles roles = find_row_roles(structure);
  // A variation may bring a row to life that has neither stiffness nor mass without it.
  std::ranges::replace(roles.roles, RowRole::unused, RowRole::free);
  const auto moving = [&](const SparseMatrix& matrix) {
    return matrix.size() == 0 ? matrix : roles.without_fixed(matrix);
  };
  for (std::size_t index = 0; const SparseVariation& variation : structure.variations) {
    const double value = std::as_const(structure.parameters)[variation_parameter(index++)];
    add_sparse(structure.mass, value, moving(variation.mass));
    add_sparse(structure.stiffness, value, moving(variation.stiffness));
    for (std::size_t i = 0; const double added : variation.contact_stiffness) {
      double& stiffness = structure.contacts.at(i++).stiffness;
      stiffness = sum_without_residue(stiffness, value, added);
    }
  }
  structure.variations.clear();
  structure.parameters.variations.clear();
  return structure;
}

std::vector<Variation> whole_variations(const Structure& structure) {
  std::vector<Variation> whole;
  whole.reserve(structure.variations.size());
  for (const SparseVariation& variation : structure.variations) {
    whole.push_back({variation.name, Matrix(variation.mass), Matrix(variation.stiffness), Matrix(variation.damping),
                     variation.contact_stiffness});
  }
  return whole;
}

}  // namespace conetrace::detail
