#include "reduction/variation_shapes.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "conetrace/errors.hpp"
#include "nodes.hpp"
#include "sparse.hpp"
#include "supports/supports.hpp"

namespace conetrace::detail {
namespace {

/// A variation does not act on a rigid-body mode if its forces there are below this share of those on the elastic ones.
constexpr double unfelt_variation = 1e-4;
/// Of the responses to one variation, those below this share of the largest are left out: their square is the share of
/// the change in stiffness or inertia that the basis misses.
constexpr double least_response_share = 1e-5;
/// A direction of a projected matrix below this share of the largest is rounding, whose sign means nothing.
constexpr double rounded_direction = 1e-13;

bool follows_base(const Forcing& term) {
  return term.type == ForcingType::base_displacement || term.type == ForcingType::base_acceleration;
}

void append_columns(Matrix& all, const Matrix& more) {
  all.conservativeResize(more.rows(), all.cols() + more.cols());
  all.rightCols(more.cols()) = more;
}

/// The principal directions of the responses beyond the modes. A local variation has few, and one in proportion to K
/// or M has none from the modes themselves.
Matrix new_directions(Matrix responses, const ModeSet& spectrum) {
  const double largest = responses.colwise().norm().maxCoeff();
  const Matrix& modes = spectrum.pairs.vectors;
  for (int pass = 0; pass < 2; ++pass) responses -= dense_product(modes, inner_products(modes, responses));
  Eigenpairs principal = dense_eigenpairs(inner_products(responses, responses));
  principal.keep_first((principal.values.array() > std::pow(least_response_share * largest, 2)).count());
  return principal.values.size() == 0 ? Matrix(responses.rows(), 0) : dense_product(responses, principal.vectors);
}

Matrix project_added(const SparseMatrix& matrix, const Matrix& shapes) {
  if (matrix.size() == 0) return {};
  return inner_products(shapes, multiply(matrix, shapes)).selfadjointView<Eigen::Lower>();
}

/// Rebuilt from the roots of its two parts, since rounding would leave the matrix of a few dampers slightly indefinite.
Matrix project_added_damping(const SparseMatrix& matrix, const Matrix& shapes) {
  if (matrix.size() == 0) return {};
  Eigenpairs pairs = dense_eigenpairs(project_added(matrix, shapes));
  const double rounding = rounded_direction * pairs.values.cwiseAbs().maxCoeff();
  pairs.values = (pairs.values.array().abs() > rounding).select(pairs.values, 0);
  return dense_product(pairs.vectors * pairs.values.asDiagonal(), pairs.vectors.transpose())
      .selfadjointView<Eigen::Lower>();
}

}  // namespace

bool varies_matrices(const Structure& structure) {
  return std::ranges::any_of(structure.variations, [](const SparseVariation& one) {
    return one.mass.nonZeros() + one.stiffness.nonZeros() + one.damping.nonZeros() > 0;
  });
}

void require_reducible_variations(const Structure& structure, const ModeSet& spectrum) {
  if (!varies_matrices(structure)) return;
  const RowRoles roles = find_row_roles(structure);
  const Matrix shapes = spectrum.rigid > 0 ? spectrum.shift_invert.shapes(spectrum.pairs.vectors) : Matrix();
  for (const SparseVariation& variation : structure.variations) {
    for (const SparseMatrix* matrix : {&variation.mass, &variation.stiffness, &variation.damping}) {
      for_each_entry(*matrix, [&](Eigen::Index row, Eigen::Index /*column*/, double /*value*/) {
        if (roles[row] != RowRole::unused) return;
        throw InputError(
            fmt::format("variations.{} acts on {}, which has neither stiffness nor mass without it. Put the usual "
                        "values into the model's own matrices, and let the variation add to those",
                        variation.name, describe(dof_of_row(structure.dofs, row))));
      });
      if (spectrum.rigid == 0 || matrix->size() == 0) continue;
      const Matrix projected = project_added(*matrix, shapes);
      const Eigen::Index elastic = spectrum.size() - spectrum.rigid;
      // Mass that moves with a rigid-body mode does no harm, unless it ties that mode to the elastic ones.
      const double felt =
          projected.topRightCorner(spectrum.rigid, matrix == &variation.stiffness ? spectrum.size() : elastic).norm();
      if (felt <= unfelt_variation * projected.bottomRightCorner(elastic, elastic).norm()) continue;
      throw InputError(
          fmt::format("variations.{} ties the rigid-body modes of this free structure to the elastic ones. Support the "
                      "structure, with soft springs if need be",
                      variation.name));
    }
  }
}

Matrix variation_responses(const Structure& structure, const ModeSet& spectrum, const Matrix& responses) {
  Matrix all(structure.mass.rows(), 0);
  if (!varies_matrices(structure)) return all;
  const ShiftInvert& shift_invert = spectrum.shift_invert;
  const Eigen::Index elastic = spectrum.size() - spectrum.rigid;
  const Matrix modes = shift_invert.shapes(
      spectrum.pairs.vectors.middleCols(spectrum.rigid, spectrum.complete ? elastic : (elastic + 3) / 4));
  const Matrix statics = responses.cols() == 0 ? responses : shift_invert.shapes(responses);
  const auto add = [&](const SparseMatrix& matrix, const Matrix& shapes) {
    if (matrix.nonZeros() > 0 && shapes.cols() > 0)
      append_columns(all, new_directions(shift_invert.response(multiply(matrix, shapes)), spectrum));
  };
  for (const SparseVariation& variation : structure.variations) {
    for (const SparseMatrix* matrix : {&variation.mass, &variation.stiffness, &variation.damping}) add(*matrix, modes);
    add(variation.stiffness, statics);
    for (const Forcing& term : structure.forcing) {
      if (follows_base(term)) add(variation.mass, term.direction);
    }
  }
  return all;
}

std::vector<Variation> project_variations(const Structure& structure, const Matrix& shapes) {
  std::vector<Variation> projected;
  for (const SparseVariation& given : structure.variations) {
    Variation& variation = projected.emplace_back(
        Variation{given.name, project_added(given.mass, shapes), project_added(given.stiffness, shapes),
                  project_added_damping(given.damping, shapes), given.contact_stiffness});
    if (given.mass.size() == 0 || std::ranges::none_of(structure.forcing, follows_base)) continue;
    variation.forcing.setZero(shapes.cols(), std::ssize(structure.forcing));
    for (Eigen::Index j = 0; const Forcing& term : structure.forcing) {
      const double sign = term.type == ForcingType::base_acceleration ? -1 : 1;
      if (follows_base(term)) variation.forcing.col(j) = sign * inner_products(shapes, given.mass * term.direction);
      ++j;
    }
  }
  return projected;
}

}  // namespace conetrace::detail
