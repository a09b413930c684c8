#include "modal/modal_variation.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "variations.hpp"

namespace conetrace::detail {
namespace {

/// A rate below this share of the largest is rounding, and so is a misfit of the damping to the mass.
constexpr double kRoundedRate = 1e-11;
/// Limits are sought up to this many times the step that has an effect of order 1.
constexpr double kFarthestLimit = 1e12;
/// The damping sets the scale through this many of the lowest modes.
constexpr Index kDampedModes = 3;

Matrix on_shapes(const Matrix& matrix, const Matrix& shapes) {
  if (matrix.size() == 0) return Matrix::Zero(shapes.cols(), shapes.cols());
  const Matrix projected = product(shapes.transpose(), product(matrix, shapes));
  return (projected + projected.transpose()) / 2;
}

/// The fastest relative growth and the fastest relative fall of anything, for a unit of the parameter.
struct RelativeRates {
  void include(double rate) {
    growth = std::max(growth, rate);
    fall = std::max(fall, -rate);
  }

  double growth = 0;
  double fall = 0;
};

RelativeRates relative_rates(const ModalVariation& variation, const ModalModel& modal, const Parameters& factors) {
  RelativeRates rates;
  for (const Matrix* matrix : {&variation.mass, &variation.stiffness}) {
    if (matrix->isZero(0)) continue;
    const Vector values = symmetric_eigen(*matrix).values;
    for (const double value : {values(0), values(values.size() - 1)}) {
      if (std::abs(value) > kRoundedRate * values.cwiseAbs().maxCoeff()) rates.include(value);
    }
  }
  for (Index i = 0; i < modal.contacts(); ++i) {
    rates.include(factors.kn * variation.contact_stiffness(i) / (1 + factors.kn * modal.stiffness(i)));
  }
  for (Index j = 0; j < std::min(modal.size(), kDampedModes); ++j) {
    rates.include(factors.c * variation.damping(j, j) / (modal.frequency(j) + factors.c * modal.damping(j, j)));
  }
  return rates;
}

}  // namespace

ModalVariation::ModalVariation(const Model& model, const ModalModel& modal, Parameter traced)
    : parameter(traced),
      name(parameter_name(model, traced)),
      reference(model.parameters[traced]),
      contact_stiffness(Vector::Zero(modal.contacts())) {
  const Variation& given = model.variations.at(variation_index(traced));
  const Matrix velocities = modal.shapes * (modal.first_frequency * modal.frequency).asDiagonal();
  mass = on_shapes(given.mass, velocities);
  stiffness = on_shapes(given.stiffness, modal.shapes);
  damping = on_shapes(given.damping, velocities) / modal.first_frequency;
  for (Index i = 0; i < given.contact_stiffness.size(); ++i) {
    if (modal.rigid[i]) continue;
    const double residual = modal.massless() ? model.residual_flexibility(i, i) : 0;
    const double whole = product(modal.shapes.transpose(), model.contacts[i].direction).squaredNorm() + residual;
    contact_stiffness(i) = given.contact_stiffness(i) * whole;
  }
  varies_mass = !mass.isZero(0);

  uniform_rate = varies_mass ? 0 : damping(0, 0);
  Matrix misfit = damping - modal.damping(0, 0) * mass;
  misfit.diagonal().array() -= uniform_rate;
  uniform_damping = modal.uniform_damping && misfit.norm() <= kRoundedRate * damping.norm();

  constexpr double infinity = std::numeric_limits<double>::infinity();
  const RelativeRates rates = relative_rates(*this, modal, model.parameters);
  below = rates.growth > 0 ? 1 / rates.growth : infinity;
  above = rates.fall > 0 ? 1 / rates.fall : infinity;
  const double far = kFarthestLimit * (std::isinf(std::min(below, above)) ? 1 : std::min(below, above));
  const std::optional<ValidLimit> lower = valid_limit(model, traced, reference, reference - far);
  const std::optional<ValidLimit> upper = valid_limit(model, traced, reference, reference + far);
  least = lower ? lower->value : -infinity;
  most = infinity;
  if (upper) most = upper->value;
}

void ModalVariation::widen(Index width) {
  for (Matrix* matrix : {&mass, &stiffness, &damping}) matrix->conservativeResizeLike(Matrix::Zero(width, width));
}

std::string_view parameter_name(const ModalModel& model, Parameter parameter) {
  return model.variation && model.variation->parameter == parameter ? model.variation->name : to_string(parameter);
}

}  // namespace conetrace::detail
