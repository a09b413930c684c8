#include "reduction/rattling.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numbers>

#include "basis.hpp"
#include "mean_motion.hpp"
#include "reduction/lanczos.hpp"
#include "reduction/loading.hpp"

namespace conetrace::detail {
namespace {

/// A contact that breathes switches twice in a period, and the transients of a start add some. Past this it rattles.
constexpr double rattling_switches = 8;
/// Fewer contacts than this are cheap to follow however they move.
constexpr std::size_t least_rattling_contacts = 4;
/// Fewer modes are taken only if they change omega and mu by less than would show in a plot.
constexpr double visible_change = 1e-3;
/// A basis has this many modes above the highest that is traced, unless even those rattle.
constexpr Eigen::Index spare_modes = 2;

/// The first `count` modes, with the others added to the residual flexibility.
Model truncated(Model model, Eigen::Index count) {
  truncate_loading(model, count);
  const Eigen::Index dropped = model.mass.rows() - count;
  Matrix gaps(dropped, std::ssize(model.contacts));
  for (Eigen::Index i = 0; Contact & contact : model.contacts) {
    gaps.col(i++) = contact.direction.tail(dropped);
    contact.direction.conservativeResize(count);
  }
  gaps = model.stiffness.diagonal().tail(dropped).cwiseSqrt().cwiseInverse().asDiagonal() * gaps;
  model.residual_flexibility += inner_products(gaps, gaps);
  for (Matrix* matrix : {&model.mass, &model.stiffness, &model.damping}) {
    if (matrix->size() != 0) matrix->conservativeResize(count, count);
  }
  for (Variation& variation : model.variations) {
    for (Matrix* matrix : {&variation.mass, &variation.stiffness, &variation.damping}) {
      if (matrix->size() != 0) matrix->conservativeResize(count, count);
    }
    if (variation.forcing.size() != 0) variation.forcing.conservativeResize(count, Eigen::NoChange);
  }
  return model;
}

std::optional<MeanMotion> motion_when_rigid(Model model, Eigen::Index mode, const LoadOptions& options) {
  model.parameters.kn = 1;
  for (Eigen::Index i = 0; Contact & contact : model.contacts) {
    if (contact.stiffness > 0 && model.residual_flexibility(i, i) > 0) contact.stiffness = rigid_contact;
    ++i;
  }
  const double period = 2 * std::numbers::pi / std::sqrt(model.stiffness(mode, mode));
  return mean_motion(model, -Vector::Unit(2 * model.mass.rows(), mode), mode, period, [&] {
    if (options.progress) options.progress("trying the contacts");
  });
}

std::optional<Eigen::Index> quiet_modes(const Model& model, const LoadOptions& options, bool has_varied_shapes) {
  const Eigen::Index size = model.mass.rows();
  const Eigen::Index mode = std::max(options.highest_mode - model.first_mode(), 0);
  // Without damping no motion settles, and static shapes come only with damping that keeps high modes quiet.
  if (!model.has_massless_contacts() || model.contacts.size() < least_rattling_contacts || !model.reduction ||
      (model.reduction->modes != size && !has_varied_shapes) || model.parameters.c == 0 || model.damping.isZero(0)) {
    return std::nullopt;
  }
  const auto rattles = [&](const MeanMotion& motion) {
    return motion.switches > rattling_switches * static_cast<double>(model.contacts.size());
  };
  const std::optional<MeanMotion> whole = motion_when_rigid(model, mode, options);
  if (!whole || !rattles(*whole)) return std::nullopt;
  std::optional<Eigen::Index> best;
  for (Eigen::Index count = mode + 1; count <= model.reduction->modes / 2; ++count) {
    // To keep one mode of a pair and not the other would break the structure's symmetry.
    if (model.stiffness(count, count) / model.stiffness(count - 1, count - 1) < 1 + repeated_eigenvalue_tolerance)
      continue;
    const std::optional<MeanMotion> motion = motion_when_rigid(truncated(model, count), mode, options);
    if (!motion || rattles(*motion)) break;
    const double omega = std::abs(motion->omega / whole->omega - 1);
    const double mu = std::abs(motion->mu / whole->mu - 1);
    if (std::max(omega, mu) < visible_change) best = count;
    if (count > mode + spare_modes && omega < sufficient_omega && mu < sufficient_mu) break;
  }
  return best;
}

/// The coordinates of both have unit modal mass, and the modes of `smaller` are the first of `larger`. Its static
/// shapes are left out of the embedding, which only starts a motion that is left to settle.
Model with_rattling_refinement(Model smaller, Model larger) {
  if (!smaller.reduction || !larger.reduction) return smaller;
  Matrix embedding = Matrix::Zero(larger.mass.rows(), smaller.mass.rows());
  embedding.topLeftCorner(smaller.reduction->modes, smaller.reduction->modes).setIdentity();
  Basis basis = *smaller.reduction->basis;
  larger.reduction->basis.reset();
  basis.refinement = {std::move(larger), std::move(embedding), true};
  smaller.reduction->basis = std::make_shared<const Basis>(std::move(basis));
  return smaller;
}

}  // namespace

Model without_rattling(Model model, const LoadOptions& options, const std::function<Model(int)>& reduce_again) {
  const std::optional<Eigen::Index> count = quiet_modes(model, options, reduce_again != nullptr);
  if (!count || !model.reduction) return model;
  const Eigen::Index size = model.mass.rows();
  if (options.note) {
    options.note(
        fmt::format("Stiff contacts rattle irregularly on {} modes, so {} are kept and the others follow statically",
                    model.reduction->modes, *count));
  }
  if (reduce_again) return with_rattling_refinement(reduce_again(static_cast<int>(*count)), std::move(model));
  Matrix amplitudes(size - *count, std::ssize(model.contacts));
  for (Eigen::Index i = 0; const Contact& contact : model.contacts) {
    amplitudes.col(i++) = contact.direction.cwiseQuotient(model.stiffness.diagonal()).tail(size - *count);
  }
  const auto truncate = [&](Matrix& shapes, Matrix& residual_shapes) {
    residual_shapes += dense_product(shapes.rightCols(size - *count), amplitudes);
    shapes.conservativeResize(Eigen::NoChange, *count);
  };
  Model smaller = truncated(model, *count);
  Reduction reduction = *model.reduction;
  Basis basis = *reduction.basis;
  truncate(basis.shapes, basis.residual_shapes);
  truncate(reduction.shapes, reduction.residual_shapes);
  model.reduction->basis.reset();
  basis.refinement = {std::move(model), Matrix::Identity(size, *count), true};
  reduction.modes = static_cast<int>(*count);
  reduction.basis = std::make_shared<const Basis>(std::move(basis));
  smaller.reduction = std::move(reduction);
  return smaller;
}

}  // namespace conetrace::detail
