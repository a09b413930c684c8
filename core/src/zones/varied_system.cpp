// The parts of a `System` that a variation brings in.

#include <algorithm>

#include "numeric/inverse.hpp"
#include "variations.hpp"
#include "zones/system.hpp"

namespace conetrace::detail {
namespace {

/// The rows of `zone.right` for the velocities, differentiated in time.
Matrix mode_accelerations(const Layout& layout, const Zone& zone) {
  const Index padded = zone.padded();
  const auto velocities = layout.velocities(zone.right);
  Matrix rates(velocities.rows(), 2 * padded);
  for (Index j = 0; j < padded; ++j) {
    rates.col(j) = zone.decay(j) * velocities.col(j) + zone.frequency(j) * velocities.col(padded + j);
    rates.col(padded + j) = zone.decay(j) * velocities.col(padded + j) - zone.frequency(j) * velocities.col(j);
  }
  return rates;
}

}  // namespace

double System::offset(double parameter) const {
  const ModalVariation* variation = model_->variation.get();
  if (variation == nullptr) return 0;
  return (varies_variation() ? parameter : parameters_[variation->parameter]) - variation->reference;
}

void System::apply_variation() {
  const ModalVariation& variation = *model_->variation;
  const double step = offset(parameters_[varying_]);
  const auto moved = [step](double at_reference, double rate) { return sum_without_residue(at_reference, step, rate); };
  springs_ = model_->stiffness.binaryExpr(variation.contact_stiffness, moved).cwiseMax(0.0);
  const Matrix identity = Matrix::Identity(model_->size(), model_->size());
  is_varied_ = step != 0 && !variation.acts_on_contacts_only();
  varied_.added_stiffness = step * variation.stiffness;
  varied_.damping = model_->damping.binaryExpr(variation.damping, moved);
  if (variation.varies_mass) {
    varied_.mass = identity + step * variation.mass;
    varied_.inverse_mass = inverse_of(varied_.mass);
  }

  // Only a rigid contact that still yields depends on the structure's flexibility.
  flexibilities_.setOnes(model_->contacts());
  flexibility_rates_.setZero(model_->contacts());
  if (parameters_.kn >= 1 || std::ranges::count(model_->rigid, true) == 0) return;
  const Index size = model_->shapes.cols();
  const Matrix directions = model_->gap_direction.topRows(size);
  const Matrix deflections =
      product(inverse_of((identity + varied_.added_stiffness).topLeftCorner(size, size)), directions);
  const Matrix forces = product(variation.stiffness.topLeftCorner(size, size), deflections);
  flexibilities_ = directions.cwiseProduct(deflections).colwise().sum().transpose() + model_->flexibility.diagonal();
  flexibility_rates_ = -deflections.cwiseProduct(forces).colwise().sum().transpose();
}

void System::divide_by_mass(Eigen::Ref<Matrix> forces) const {
  if (is_varied_ && varied_.mass.size() != 0) forces = product(varied_.inverse_mass, forces);
}

Vector System::momentum(const Vector& velocity, double parameter) const {
  if (!model_->variation || !model_->variation->varies_mass) return velocity;
  return velocity + offset(parameter) * product(model_->variation->mass, velocity);
}

void System::to_momenta(Matrix& map) const {
  if (!is_varied_ || varied_.mass.size() == 0) return;
  // The map of a response leaves out the drives.
  const Index size = (map.rows() - model_->total.states) / 2;
  map.middleRows(size, size) = product(varied_.mass.topLeftCorner(size, size), map.middleRows(size, size));
  map.middleCols(size, size) = product(map.middleCols(size, size), varied_.inverse_mass.topLeftCorner(size, size));
}

double System::uniform_decay(double parameter) const {
  const double c = varying_ == Parameter::c ? parameter : parameters_.c;
  const double added = model_->variation ? offset(parameter) * model_->variation->uniform_rate : 0;
  return c * std::max(model_->damping(0, 0) + added, 0.0) / 2;
}

double System::uniform_decay_rate() const {
  if (varying_ == Parameter::c) return uniform_decay(1);
  return varies_variation() ? parameters_.c * model_->variation->uniform_rate / 2 : 0;
}

bool System::has_uniform_damping() const {
  if (parameters_.c == 0 && varying_ != Parameter::c) return true;
  return is_varied_ || varies_variation() ? model_->variation->uniform_damping : model_->uniform_damping;
}

bool System::has_structural_damping() const {
  if (parameters_.c == 0 && varying_ != Parameter::c) return false;
  return !model_->damping.isZero(0) || ((is_varied_ || varies_variation()) && !model_->variation->damping.isZero(0));
}

/// The derivative of the forces on the modes, inertia included, by the varying parameter: a column for each
/// coefficient.
Matrix System::varied_force_rates(const Zone& zone) const {
  const ModalVariation& variation = *model_->variation;
  const Index size = model_->size();
  const Matrix displacements = zone.right.topRows(size);
  const Matrix velocities = zone.right.middleRows(size, size);
  if (varying_ == Parameter::c) return -product(varied_.damping, velocities);
  Matrix rates = Matrix::Zero(size, zone.right.cols());
  if (varies_variation()) {
    rates = -(model_->frequency.asDiagonal() * product(variation.stiffness, displacements)) -
            parameters_.c * product(variation.damping, velocities);
    if (variation.varies_mass) rates -= product(variation.mass, mode_accelerations(model_->layout(), zone));
  }
  if (zone.closed.empty()) return rates;
  if (model_->massless()) return rates + product(massless_softening(zone), displacements);
  const bool of_dampers = varying_ == Parameter::cn;
  const Vector factors = of_dampers                  ? model_->damper
                         : varying_ == Parameter::kn ? springs_
                                                     : Vector(parameters_.kn * variation.contact_stiffness);
  const Matrix& rows = of_dampers ? zone.rate_rows : zone.gap_rows;
  for (const int contact : zone.closed) {
    rates -= factors(contact) * product(model_->force_direction.col(contact), rows.col(contact).transpose());
  }
  return rates;
}

void System::couple_in_general(const Zone& zone, Matrix& coupling) const {
  Matrix rates = varied_force_rates(zone);
  divide_by_mass(rates);
  multiply(zone.left.middleCols(model_->size(), model_->size()), rates, coupling);
}

}  // namespace conetrace::detail
