#include "backbones/backbone_flow.hpp"

#include <cmath>

namespace conetrace::detail {

BackboneFlow::BackboneFlow(const BackboneModel& model, System system)
    : OrbitFlow(std::move(system)),
      model_(&model),
      forced_(model.forced, model.parameters, Parameter::energy),
      energy_(model),
      mean_(model, forced_, energy_) {
  const Index size = model.size();
  const Index width = model.forced.width();
  variations_.setZero(2 * width, 2 * size + 1);
  for (const Index half : {0, 1}) variations_.block(half * width, half * size, size, size).setIdentity();
}

void BackboneFlow::narrow(const Vector& wide, Vector& state) const {
  const Index size = model_->size();
  state.resize(2 * size);
  state.head(size) = wide.head(size);
  state.tail(size) = wide.segment(model_->forced.width(), size);
}

bool BackboneFlow::run(const Orbit& orbit, Work& work) {
  parameter_ = orbit.parameter;
  start_ = orbit.state;
  model_->widen(start_, model_->gap_factor(parameter_), wide_);
  const long zones = forced_.zones_solved();
  if (model_->self_excited) {
    forced_.excite(-orbit.log_mu / orbit.period, true);
  } else {
    if (!energy_.fit(wide_, parameter_)) return false;
    gradient_ = energy_.gradient();
  }
  forced_.prepare(model_->parameters.energy, orbit.period);
  const bool ran = run_in(forced_, wide_, orbit);
  work.zones += forced_.zones_solved() - zones;
  if (!ran) return false;
  narrow(flow_.end_state(), end_state_);
  narrow(flow_.end_rate(), end_rate_);
  return true;
}

/// The derivative of the logarithm of `gap_factor`.
double BackboneFlow::factor_by_energy() const {
  return parameter_ > model_->least_energy() ? -0.5 / parameter_ : 0;
}

void BackboneFlow::differentiate() {
  const Index size = model_->size();
  const Index count = 2 * size;
  const Matrix& wide = sensitivity_.compute(forced_, flow_, variations_);
  monodromy_.resize(count, count + 1);
  monodromy_.topRows(size) = wide.topRows(size);
  monodromy_.bottomRows(size) = wide.middleRows(model_->forced.width(), size);

  // The flow is homogeneous in (state, s), which gives its derivative by ln s.
  by_factor_.resize(count);
  kernels().multiply(count, count, 1, monodromy_.data(), start_.data(), by_factor_.data());
  by_factor_ = end_state_ - by_factor_;
  jacobian_.resize(0, 0);
  transition_ = monodromy_;
  transition_.col(count) = factor_by_energy() * by_factor_;
  if (model_->self_excited) return;

  // From energy(state, s) = (s / gap_factor)^2 / 2.
  const double slope = gradient_.dot(start_);
  for (Index j = 0; j < count; ++j) transition_.col(j) += gradient_(j) / slope * by_factor_;
  transition_.col(count) *= std::pow(wide_(size) / model_->gap_factor(parameter_), 2) / slope;
}

void BackboneFlow::amend(const Orbit& orbit, double parameter_rate, Matrix& jacobian) {
  const Index count = start_.size();
  const double growth = std::exp(-orbit.log_mu);
  const double rate = forced_.fading();
  const double mean = mean_.compute(flow_, true);
  const auto by_damping = growth * monodromy_.col(count);
  jacobian.col(count).head(count) = -by_damping / orbit.period;
  jacobian.col(count + 1).head(count) = growth * orbit.period * (end_rate_ + rate * end_state_) - rate * by_damping;

  jacobian.row(count).head(count) = mean_.by_state.transpose();
  jacobian(count, count) = -mean_.by_negative_damping / orbit.period;
  jacobian(count, count + 1) =
      growth * growth * energy_.at(flow_.end_state()) - mean - rate * mean_.by_negative_damping;
  jacobian(count, count + 2) = parameter_rate * factor_by_energy() * (2 * mean - mean_.by_state.dot(start_));
  jacobian_ = jacobian;
}

/// The Jacobian at a fixed energy changes the sign of its determinant at each fold and each branch point.
bool BackboneFlow::is_past_odd_folds(const Orbit& orbit, const Vector& rate) {
  const Index count = start_.size();
  if (jacobian_.size() == 0) {
    jacobian_.setZero(count + 2, count + 3);
    amend(orbit, 0, jacobian_);
  }
  jacobian_.topLeftCorner(count, count) = std::exp(-orbit.log_mu) * monodromy_.leftCols(count);
  jacobian_.diagonal().head(count).array() -= 1;
  jacobian_.row(count + 1).head(count) = rate.transpose();
  lu_.factor(jacobian_.topLeftCorner(count + 2, count + 2));
  // It is negative on a linear mode, since ln mu falls as the negative damping rises.
  return lu_.determinant_sign() > 0;
}

std::optional<Spectrum> BackboneFlow::spectrum(const Orbit& orbit) {
  if (model_->self_excited) {
    const Vector rate = end_rate_ + forced_.fading() * end_state_;
    return Spectrum::of_limit_cycle(system_, orbit, monodromy_, rate, is_past_odd_folds(orbit, rate));
  }
  return Spectrum::of_conservative(system_, orbit, monodromy_, end_rate_, gradient_);
}

/// Its rays are at the energy 1 / 2, and mu keeps the negative damping.
Cone BackboneFlow::describe(const Orbit& orbit) {
  const auto segments = flow_.segments();
  const double scale = model_->gap_factor(parameter_) / wide_(model_->size());
  narrowed_.resize(segments.size());
  for (std::size_t i = 0; i < segments.size(); ++i) {
    FlowSegment& segment = narrowed_[i];
    segment.zone = segments[i].zone;
    segment.start = segments[i].start;
    segment.duration = segments[i].duration;
    narrow(segments[i].state, segment.state);
    segment.state *= scale * std::exp(forced_.fading() * segment.start);
  }
  Cone cone = describe_cycle(system_, {narrowed_.front().state, orbit.period, 0, 0, orbit.symmetric}, narrowed_);
  if (model_->self_excited) cone.mu = std::exp(orbit.log_mu);
  cone.residual =
      scale * (orbit.symmetric ? 2 * end_state_.tail(model_->size()).norm() : (end_state_ / cone.mu - start_).norm());
  return cone;
}

Orbit BackboneFlow::recover(const Point& point) {
  if (!stored_) stored_ = std::make_unique<PointMotion>(*model_);
  stored_->follow(point);
  return stored_->orbit();
}

}  // namespace conetrace::detail
