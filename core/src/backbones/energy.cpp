#include "backbones/energy.hpp"

#include <algorithm>
#include <cmath>
#include <iterator>

namespace conetrace::detail {
namespace {

constexpr std::size_t kPotentialsKept = 1000;
/// After a step of Newton's method this small, s has all its digits.
constexpr double kLastFitStep = 1e-13;
/// From far beyond the root each step halves the distance, and a contact is at most 1e30 times as stiff as the rest.
constexpr int kMostFitSteps = 120;

}  // namespace

Energy::Energy(const BackboneModel& model)
    : model_(&model), open_(model.tableau()), at_rest_(open_), search_(open_), gradient_(2 * model.size()) {
  at_rest_.move_to(model.closed);
  at_rest_.changes.clear();
}

/// By way of the contacts that are closed both now and at rest. Each pivot step adds one square.
const Potential& Energy::potential(const std::vector<int>& closed) {
  if (const auto known = potentials_.find(closed); known != potentials_.end()) return known->second;
  if (potentials_.size() > kPotentialsKept) potentials_.clear();
  const Index size = model_->size();
  std::vector<int> both;
  std::ranges::set_intersection(closed, model_->closed, std::back_inserter(both));

  Potential found{Matrix(model_->forced.width(), std::ssize(closed)), Vector::Zero(size)};
  ContactTableau contacts = open_;
  contacts.move_to(both);
  contacts.move_to(closed);
  for (Index i = 0; const StiffnessChange& change : contacts.changes) {
    found.springs.col(i++) = std::sqrt(std::max(change.weight, 0.0)) * change.row;
  }
  found.springs.row(size).head(std::ssize(both)).setZero();

  contacts = at_rest_;
  contacts.move_to(both);
  for (const auto& [row, weight] : contacts.changes) {
    found.pull += weight * row(size) * row.head(size);
    found.level += weight * row(size) * row(size);
  }
  return potentials_[closed] = std::move(found);
}

double Energy::at(const Vector& wide) {
  const Index size = model_->size();
  displacement_ = wide.head(model_->forced.width());
  search_.settle(displacement_, 0);
  search_.changes.clear();
  const Potential& form = potential(search_.closed());

  const auto y = wide.head(size);
  const double s = wide(size);
  gradient_.head(size) = model_->own_stiffness.cwiseProduct(y);
  gradient_.tail(size) = wide.segment(model_->forced.width(), size);
  double twice = gradient_.head(size).dot(y) + gradient_.tail(size).squaredNorm();
  for (const auto spring : form.springs.colwise()) {
    const double stretch = spring.dot(displacement_);
    twice += stretch * stretch;
    gradient_.head(size) += stretch * spring.head(size);
  }
  gradient_.head(size) += s * form.pull;
  return (twice + form.level * s * s) / 2 + s * form.pull.dot(y);
}

/// The energy is convex along a ray from the equilibrium, so Newton's method in 1 / s converges from anywhere.
bool Energy::fit(Vector& wide, double energy) {
  const Index size = model_->size();
  const Index width = model_->forced.width();
  const double factor = model_->gap_factor(energy);
  const double plain = factor * std::hypot(wide.head(size).norm(), wide.segment(width, size).norm());
  double& s = wide(size);
  s = plain * last_ratio_;
  for (int step = 0; step < kMostFitSteps && s > 0 && std::isfinite(s); ++step) {
    const double excess = at(wide) - s * s / (2 * factor * factor);
    const double slope = gradient_.head(size).dot(wide.head(size)) + gradient_.tail(size).squaredNorm();
    s /= 1 - excess / slope;
    if (std::abs(excess) > kLastFitStep * slope) continue;
    last_ratio_ = s / plain;
    return true;
  }
  last_ratio_ = 1;
  return false;
}

}  // namespace conetrace::detail
