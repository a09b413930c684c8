#include "zones/mode_update.hpp"

#include <algorithm>
#include <cmath>

namespace conetrace::detail {
namespace {

constexpr int kMaxUpdateSweeps = 40;
/// A root has converged when its step is this small beside its move, or beside its distance from the next pole.
constexpr double kMoveTolerance = 2e-14;
constexpr double kPoleTolerance = kMoveTolerance / 10;
/// A mode whose residue is below this share of its root changes by less than rounding, and so does its shape.
constexpr double kNegligibleResidue = 1e-32;
/// Roots this close, relative to their size, are one repeated root.
constexpr double kRepeatedRoot = 1e-14;

}  // namespace

void ModeUpdate::load(const ZoneLaw& law, const Zone& zone) {
  law_ = &law;
  const Index size = law.model->size();
  roots_.resize(zone.count);
  shapes_.resize(size, 2 * zone.count);
  const Vector slowness = law.model->frequency.cwiseInverse();
  for (Index j = 0; j < zone.count; ++j) {
    roots_(j) = {zone.decay(j), zone.frequency(j)};
    shapes_.col(j) = zone.right.col(j).head(size).cwiseProduct(slowness);
    shapes_.col(count() + j) = -zone.right.col(zone.padded() + j).head(size).cwiseProduct(slowness);
  }
  weigh();
}

ComplexVector ModeUpdate::shape(Index j) const {
  ComplexVector whole(shapes_.rows());
  whole.real() = shapes_.col(j);
  whole.imag() = shapes_.col(count() + j);
  return whole;
}

void ModeUpdate::set_shape(Index j, const ComplexVector& shape) {
  shapes_.col(j) = shape.real();
  shapes_.col(count() + j) = shape.imag();
}

/// Scales the shapes to unit length, and finds their weights.
void ModeUpdate::weigh() {
  const ModalModel& model = *law_->model;
  for (Index j = 0; j < count(); ++j) {
    const double scale = 1 / std::sqrt(shapes_.col(j).squaredNorm() + shapes_.col(count() + j).squaredNorm());
    shapes_.col(j) *= scale;
    shapes_.col(count() + j) *= scale;
  }
  if (model.diagonal_damping && law_->varied == nullptr) {
    norm_ = law_->damping_factor * model.damping.diagonal().array() - law_->negative_damping;
    damped_.noalias() = norm_.matrix().asDiagonal() * shapes_;
  } else {
    multiply(law_->varied != nullptr ? law_->varied->damping : model.damping, shapes_, damped_);
    damped_ *= law_->damping_factor;
    if (law_->negative_damping != 0) damped_ -= law_->negative_damping * shapes_;
  }
  if (has_mass()) multiply(law_->varied->mass, shapes_, inertial_);
  const Matrix& inertial = has_mass() ? inertial_ : shapes_;
  weights_.resize(count());
  for (Index j = 0; j < count(); ++j) {
    const auto re = shapes_.col(j);
    const auto im = shapes_.col(count() + j);
    const Complex mass(re.dot(inertial.col(j)) - im.dot(inertial.col(count() + j)),
                       2 * re.dot(inertial.col(count() + j)));
    const Complex damping(re.dot(damped_.col(j)) - im.dot(damped_.col(count() + j)), 2 * im.dot(damped_.col(j)));
    weights_(j) = 1.0 / (2.0 * roots_(j) * mass + damping);
  }
}

/// Turns the shapes of a repeated root so that the spring moves only one of them.
void ModeUpdate::separate_equal_roots() {
  for (Index j = 0; j < count(); ++j) {
    const double reach = kRepeatedRoot * kRepeatedRoot * std::norm(roots_(j));
    for (Index k = 0; k < j; ++k) {
      if (std::norm(roots_(j) - roots_(k)) > reach || gaps_(j) == 0.0 || gaps_(k) == 0.0) continue;
      const double scale = 1 / std::max(modulus(gaps_(j)), modulus(gaps_(k)));
      const Complex first = scale * gaps_(k);
      const Complex second = scale * gaps_(j);
      const Complex ratio = weights_(j) / weights_(k);
      const ComplexVector moved = first * shape(k) + ratio * second * shape(j);
      const ComplexVector still = second * shape(k) - first * shape(j);
      const Complex gap = first * gaps_(k) + ratio * second * gaps_(j);
      set_shape(k, moved);
      set_shape(j, still);
      gaps_(k) = gap / moved.norm();
      gaps_(j) = 0;
      weigh();
    }
  }
}

void ModeUpdate::list_poles(double stiffness) {
  for (Poles* list : {&poles_, &residues_, &moves_}) {
    list->re.setZero(2 * count());
    list->im.setZero(2 * count());
  }
  present_.setZero(2 * count());
  moving_.clear();
  for (Index j = 0; j < count(); ++j) {
    const Complex residue = stiffness * weights_(j) * gaps_(j) * gaps_(j);
    if (modulus(residue) <= kNegligibleResidue * modulus(roots_(j))) continue;
    moving_.push_back(j);
    for (const Index at : {j, count() + j}) {
      const double side = at == j ? 1 : -1;
      if (at != j && roots_(j).imag() == 0) continue;
      present_(at) = 1;
      poles_.re(at) = roots_(j).real();
      poles_.im(at) = side * roots_(j).imag();
      residues_.re(at) = residue.real();
      residues_.im(at) = side * residue.imag();
    }
  }
}

/// One step on move (1 + the sum over the other poles) + residue = 0, where move = lambda - lambda_j keeps its digits
/// however small it is. Aberth's correction keeps it from the other roots. Writes the root's shape once it has
/// converged.
bool ModeUpdate::improve(Index j) {
  const Complex move(moves_.re(j), moves_.im(j));
  const auto invert = [&](Poles& z) {
    norm_ = present_ / (z.re.square() + z.im.square() + (1 - present_));
    z.re *= norm_;
    z.im *= -norm_;
  };
  present_(j) = 0;
  inverse_.re = (poles_.re(j) - poles_.re) + move.real();
  inverse_.im = (poles_.im(j) - poles_.im) + move.imag();
  invert(inverse_);
  const double nearness = norm_.maxCoeff();
  scratch_.re = residues_.re * inverse_.re - residues_.im * inverse_.im;
  scratch_.im = residues_.re * inverse_.im + residues_.im * inverse_.re;
  const Complex rest(1 + scratch_.re.sum(), scratch_.im.sum());
  const Complex rest_slope(-(scratch_.re * inverse_.re - scratch_.im * inverse_.im).sum(),
                           -(scratch_.re * inverse_.im + scratch_.im * inverse_.re).sum());
  const Complex value = move * rest + Complex(residues_.re(j), residues_.im(j));
  Complex slope = rest + move * rest_slope;
  const double step_squared = std::norm(value) / std::norm(slope);
  const bool converged = step_squared <= kMoveTolerance * kMoveTolerance * std::norm(move) ||
                         step_squared * nearness <= kPoleTolerance * kPoleTolerance;
  if (converged) {
    // The new shape is eta_j - k gap_j / rest times the sum of w gap eta / (lambda - pole) over the other poles.
    const Complex factor = -gaps_(j) / rest;
    for (Index k = 0; k < count(); ++k) {
      const Complex push = weights_(k) * gaps_(k);
      const Complex direct = factor * push * Complex(inverse_.re(k), inverse_.im(k));
      const Complex mirror = factor * std::conj(push) * Complex(inverse_.re(count() + k), inverse_.im(count() + k));
      mixture_(k, j) = direct.real() + mirror.real();
      mixture_(k, count() + j) = direct.imag() + mirror.imag();
      mixture_(count() + k, j) = mirror.imag() - direct.imag();
      mixture_(count() + k, count() + j) = direct.real() - mirror.real();
    }
  } else if (step_squared * nearness > kMoveTolerance) {
    scratch_.re = (poles_.re(j) - poles_.re) + (move.real() - moves_.re);
    scratch_.im = (poles_.im(j) - poles_.im) + (move.imag() - moves_.im);
    invert(scratch_);
    slope += value * Complex((inverse_.re - scratch_.re).sum(), (inverse_.im - scratch_.im).sum());
  }
  present_(j) = 1;
  const Complex next = move - value / slope;
  moves_.re(j) = moves_.re(count() + j) = next.real();
  moves_.im(j) = roots_(j).imag() == 0 ? 0 : next.imag();
  moves_.im(count() + j) = -moves_.im(j);
  return converged;
}

bool ModeUpdate::add(const StiffnessChange& change) {
  const Vector direction = change.row.cwiseProduct(law_->model->frequency);
  gaps_.resize(count());
  for (Index j = 0; j < count(); ++j)
    gaps_(j) = {direction.dot(shapes_.col(j)), direction.dot(shapes_.col(count() + j))};
  separate_equal_roots();
  list_poles(change.weight);
  if (moving_.empty()) return true;
  mixture_.setZero(2 * count(), 2 * count());
  for (int sweep = 0; !moving_.empty(); ++sweep) {
    if (sweep == kMaxUpdateSweeps) return false;
    std::size_t left = 0;
    for (const Index j : moving_) {
      if (!improve(j)) moving_[left++] = j;
    }
    moving_.resize(left);
  }
  multiply(shapes_, mixture_, mixed_);
  shapes_ += change.weight * mixed_;
  for (Index j = 0; j < count(); ++j) {
    if (roots_(j).imag() == 0) shapes_.col(count() + j).setZero();
    roots_(j) += Complex(moves_.re(j), moves_.im(j));
    if (roots_(j).imag() < 0) {
      roots_(j) = std::conj(roots_(j));
      shapes_.col(count() + j) *= -1;
    }
  }
  weigh();
  return true;
}

/// right = (Omega eta, lambda eta) and left = w ((lambda M + C) eta / Omega, M eta), twice that for a pair.
void ModeUpdate::write(ZoneModes& modes) const {
  const Vector& frequency = law_->model->frequency;
  const Index size = frequency.size();
  const Vector slowness = frequency.cwiseInverse();
  const bool undamped = law_->is_reversible();
  const Matrix& inertial = has_mass() ? inertial_ : shapes_;
  modes.roots.clear();
  modes.owners.assign(count(), -1);
  modes.right.resize(2 * size, 2 * size);
  modes.left.resize(2 * size, 2 * size);
  for (Index j = 0; j < count(); ++j) {
    const Complex root(undamped ? 0 : roots_(j).real(), roots_(j).imag());
    const Complex scale = (root.imag() == 0 ? 1.0 : 2.0) * weights_(j);
    modes.roots.push_back(root);
    for (Index i = 0; i < size; ++i) {
      const Complex eta(shapes_(i, j), shapes_(i, count() + j));
      const Complex inertia(inertial(i, j), inertial(i, count() + j));
      modes.right(i, j) = frequency(i) * eta;
      modes.right(size + i, j) = root * eta;
      modes.left(i, j) = slowness(i) * scale * (root * inertia + Complex(damped_(i, j), damped_(i, count() + j)));
      modes.left(size + i, j) = scale * inertia;
    }
  }
}

}  // namespace conetrace::detail
