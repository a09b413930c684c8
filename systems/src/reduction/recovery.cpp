// From the coordinates of a reduced model back to the structure.
#include <fmt/format.h>

#include <algorithm>

#include "conetrace/errors.hpp"
#include "contact_forces.hpp"
#include "nodes.hpp"
#include "reduction/projection.hpp"
#include "reduction/recovery.hpp"

namespace conetrace {
namespace {

/// How closely a second reduction must repeat the first.
constexpr double same_basis_tolerance = 1e-6;

/// The place of a degree of freedom in `reduction.dofs`, if it is there.
std::optional<Eigen::Index> find_kept(const Reduction& reduction, const Dof& dof) {
  const auto kept = std::find_if(reduction.dofs.begin(), reduction.dofs.end(), [&](const Dof& other) {
    return dof.direction == 0 ? other.row == dof.row : other.node == dof.node && other.direction == dof.direction;
  });
  return kept == reduction.dofs.end() ? std::nullopt : std::optional(kept - reduction.dofs.begin());
}

/// Throws InputError if what is kept is enough to tell that the structure has no such degree of freedom.
void require_possible(const Reduction& reduction, const Dof& dof) {
  const bool has_nodes = !reduction.dofs.empty() && reduction.dofs[0].direction != 0;
  if (has_nodes && dof.direction != 0 && std::ssize(reduction.dofs) < reduction.full_size) return;
  static_cast<void>(detail::RowFinder(has_nodes ? reduction.dofs : std::vector<Dof>(), reduction.full_size).row(dof));
}

/// Whether the frequencies and the kept rows are the same.
bool has_same_basis(const Model& model, const Reduction& reduction, const Model& again) {
  if (!again.reduction || again.reduction->full_size != reduction.full_size || again.mass.rows() != model.mass.rows() ||
      again.residual_flexibility.size() != model.residual_flexibility.size()) {
    return false;
  }
  Matrix difference = reduction.shapes;
  Eigen::Index i = 0;
  for (const Dof& dof : reduction.dofs) difference.row(i++) -= again.reduction->basis->shapes.row(dof.row - 1);
  const Vector ratios = again.stiffness.diagonal().cwiseQuotient(model.stiffness.diagonal());
  return (ratios.array() - 1).abs().maxCoeff() < same_basis_tolerance &&
         difference.norm() <= same_basis_tolerance * reduction.shapes.norm();
}

std::shared_ptr<const detail::Basis> basis_from_source(const Model& model, const Reduction& reduction,
                                                       std::string_view missing) {
  const auto refusal = [&](std::string_view reason) {
    return InputError(
        fmt::format("{} is not kept with the reduced model, and {}. List it under reduction.outputs in "
                    "the model file, and compute again",
                    missing, reason));
  };
  std::error_code ignored;
  if (reduction.source.empty()) throw refusal("the model did not come from a file");
  if (!std::filesystem::is_regular_file(reduction.source, ignored))
    throw refusal(reduction.source + " is no longer there");
  Structure structure = load_structure(reduction.source);
  structure.modes = reduction.modes;
  structure.massless_contacts = model.has_massless_contacts();
  const Model again = make_model(structure);
  if (!again.reduction || !has_same_basis(model, reduction, again))
    throw refusal(reduction.source + " now gives another model");
  if (!model.has_massless_contacts()) return again.reduction->basis;
  // The modes may have been kept few because more of them rattle, which this refinement does not know.
  auto basis = std::make_shared<detail::Basis>(*again.reduction->basis);
  basis->refinement.reset();
  return basis;
}

/// Keeps those of `dofs` that are not kept yet, and gives the place of each.
std::vector<Eigen::Index> keep(const Model& model, Reduction& reduction, const std::vector<Dof>& dofs) {
  for (const Dof& dof : dofs) {
    require_possible(reduction, dof);
    if (!reduction.basis && !find_kept(reduction, dof))
      reduction.basis = basis_from_source(model, reduction, detail::describe(dof));
  }
  const detail::RowFinder finder(reduction.basis ? reduction.basis->dofs : std::vector<Dof>(), reduction.full_size);
  std::vector<Eigen::Index> places;
  for (const Dof& dof : dofs) {
    const Dof wanted = reduction.basis ? detail::dof_of_row(reduction.basis->dofs, finder.row(dof)) : dof;
    places.push_back(
        find_kept(reduction, reduction.basis ? Dof{.row = wanted.row} : dof).value_or(reduction.shapes.rows()));
    if (places.back() < reduction.shapes.rows()) continue;
    reduction.dofs.push_back(wanted);
    reduction.shapes.conservativeResize(places.back() + 1, model.mass.rows());
    reduction.shapes.row(places.back()) = reduction.basis->shapes.row(wanted.row - 1);
    if (!model.has_massless_contacts()) continue;
    reduction.residual_shapes.conservativeResize(places.back() + 1, std::ssize(model.contacts));
    reduction.residual_shapes.row(places.back()) = reduction.basis->residual_shapes.row(wanted.row - 1);
  }
  return places;
}

}  // namespace

std::shared_ptr<const detail::Basis> detail::whole_basis(const Model& model) {
  if (!model.reduction) return nullptr;
  if (model.reduction->basis) return model.reduction->basis;
  return basis_from_source(model, *model.reduction, "the whole basis");
}

void keep_dofs(Model& model, const std::vector<Dof>& dofs) {
  if (model.reduction) keep(model, *model.reduction, dofs);
}

Matrix recovery_matrix(const Model& model, const std::vector<Dof>& dofs) {
  Matrix rows = Matrix::Zero(std::ssize(dofs), model.mass.rows());
  Eigen::Index i = 0;
  if (model.reduction) {
    Reduction reduction = *model.reduction;
    for (const Eigen::Index place : keep(model, reduction, dofs)) rows.row(i++) = reduction.shapes.row(place);
  } else {
    const detail::RowFinder finder(model.dofs, model.mass.rows());
    for (const Dof& dof : dofs) rows(i++, finder.row(dof)) = 1;
  }
  return rows;
}

Matrix recover(const Model& model, const std::vector<Dof>& dofs, const Matrix& states) {
  const Eigen::Index size = model.mass.rows();
  detail::require_states(model, states);
  Model keeping = model;
  const std::vector<Eigen::Index> places =
      keeping.reduction ? keep(model, *keeping.reduction, dofs) : std::vector<Eigen::Index>();
  const Matrix rows = recovery_matrix(keeping, dofs).transpose();
  Matrix values(states.rows(), 2 * rows.cols());
  values.leftCols(rows.cols()) = detail::dense_product(states.leftCols(size), rows);
  values.rightCols(rows.cols()) = detail::dense_product(states.rightCols(size), rows);
  if (!keeping.reduction || !model.has_massless_contacts()) return values;
  const Matrix residual = keeping.reduction->residual_shapes(places, Eigen::indexing::all).transpose();
  const Matrix forces = detail::massless_forces_and_rates(model, states);
  values.leftCols(rows.cols()) -= detail::dense_product(forces.leftCols(residual.rows()), residual);
  values.rightCols(rows.cols()) -= detail::dense_product(forces.rightCols(residual.rows()), residual);
  return values;
}

}  // namespace conetrace
