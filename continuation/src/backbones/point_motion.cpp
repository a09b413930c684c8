#include "backbones/point_motion.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "conetrace/errors.hpp"
#include "forced/forced_motion.hpp"

namespace conetrace::detail {
namespace {

/// Harmonics are given up to this multiple of the frequency.
constexpr int kBackboneHarmonics = 8;

}  // namespace

PointMotion::PointMotion(const BackboneModel& model)
    : model_(&model), system_(model.forced, model.parameters, Parameter::energy), gauges_(system_) {
  system_.prepare(model.parameters.energy, 1);
  const Zone& rest = zone(model.closed);
  outputs_at_rest_.resize(model.forced.outputs());
  for (Index i = 0; i < outputs_at_rest_.size(); ++i) outputs_at_rest_(i) = gauges_.output_row(rest, i)(model.size());
  forces_at_rest_.setZero(model.forced.structure.contacts());
  for (std::size_t place = 0; const int contact : rest.closed) {
    forces_at_rest_(contact) = gauges_.force_row(rest, place++)(model.size());
  }
}

const Zone& PointMotion::zone(const std::vector<int>& closed) {
  const Zone* found = system_.zone(closed);
  if (found == nullptr) throw ComputationError("the eigenvalues of a contact zone do not converge");
  return *found;
}

void PointMotion::follow(const Point& point) {
  const ModalModel& structure = model_->forced.structure;
  const bool is_cone = !point.rays.empty();
  size_ = std::sqrt(2 * point.parameter);
  orbit_ = {.state = is_cone ? structure.to_modal(point.rays.front())
                             : Vector((structure.to_modal(point.state) - model_->equilibrium) / size_),
            .period = point.period * structure.first_frequency,
            .parameter = point.parameter};
  if (model_->self_excited) {
    orbit_.log_mu = is_cone ? std::log(point.mu) : -4 * std::numbers::pi * point.damping_ratio;
    system_.excite(-orbit_.log_mu / orbit_.period, false);
  }
  system_.prepare(model_->parameters.energy, orbit_.period);
  model_->widen(orbit_.state, model_->gap_factor(point.parameter), wide_);

  segments_.resize(point.segments.size());
  double time = 0;
  for (std::size_t i = 0; i < segments_.size(); ++i) {
    FlowSegment& segment = segments_[i];
    segment.zone = &zone(point.segments[i].closed);
    segment.start = time;
    segment.duration = point.segments[i].duration * structure.first_frequency;
    segment.state = wide_;
    multiply(segment.zone->left, wide_, segment.coefficients);
    segment.growth.resize(3 * segment.zone->padded());
    kernels().exponentiate(segment.zone->rates(), segment.duration, segment.growth.data());
    if (i + 1 < segments_.size()) wide_ = zone_state(*segment.zone, segment.coefficients, segment.duration);
    time += segment.duration;
  }
}

Orbit PointMotion::orbit() const {
  StartChoice choice(orbit_);
  for (const FlowSegment& segment : segments_) {
    const Vector middle = model_->forced.narrow(zone_state(*segment.zone, segment.coefficients, segment.duration / 2));
    const double speed = middle.tail(model_->size()).norm() / middle.norm();
    choice.consider(middle, segment.duration, model_->self_excited ? std::nullopt : std::optional(speed));
  }
  return choice.orbit();
}

/// Below the least energy, s is not the size of the equilibrium over that of the motion.
double PointMotion::unscaled(double value, double at_rest) const {
  const bool is_least = orbit_.parameter < model_->least_energy();
  return size_ * value + (is_least ? at_rest * (model_->length - size_ * model_->gap_factor(orbit_.parameter)) : 0);
}

Trajectory PointMotion::sample(const Vector& times) {
  const ForcedModel& forced = model_->forced;
  Trajectory motion{.time = times,
                    .states = Matrix(times.size(), 2 * forced.size()),
                    .outputs = Matrix(times.size(), forced.outputs()),
                    .contact_forces = Matrix::Zero(times.size(), forced.structure.contacts())};
  const Vector rest = forced.structure.to_physical(model_->equilibrium);
  std::size_t index = 0;
  for (Index row = 0; row < times.size(); ++row) {
    const double time = times(row) * forced.structure.first_frequency;
    while (index + 1 < segments_.size() && segments_[index + 1].start <= time) ++index;
    record_sample(forced, gauges_, segments_[index], time, motion, row);
    motion.states.row(row) = rest.transpose() + size_ * motion.states.row(row);
    for (Index i = 0; double& value : motion.outputs.row(row)) value = unscaled(value, outputs_at_rest_(i++));
    for (Index i = 0; double& value : motion.contact_forces.row(row)) value = unscaled(value, forces_at_rest_(i++));
  }
  return motion;
}

void PointMotion::read_gauges(Point& point) {
  point.outputs.clear();
  for (Index i = 0; i < outputs_at_rest_.size(); ++i) {
    const Excursion excursion = gauges_.excursion(segments_, i);
    std::vector<double> harmonics = gauges_.harmonics(segments_, i, kBackboneHarmonics);
    for (double& value : harmonics) value = unscaled(value, &value == harmonics.data() ? outputs_at_rest_(i) : 0);
    point.outputs.push_back({unscaled(excursion.least.value, outputs_at_rest_(i)),
                             unscaled(excursion.most.value, outputs_at_rest_(i)), std::move(harmonics)});
  }
  point.contact_forces = gauges_.largest_forces(segments_);
  for (Index i = 0; double& force : point.contact_forces) force = unscaled(force, forces_at_rest_(i++));
}

void PointMotion::read(Point& point) {
  follow(point);
  point.energy = point.parameter;
  point.state = model_->forced.structure.to_physical(model_->equilibrium + size_ * orbit_.state);
  point.damping_ratio = model_->damping_ratio(orbit_.log_mu, orbit_.period);
  point.multipliers = point.attractivity;
  for (Complex& value : point.multipliers) value /= point.mu;
  read_gauges(point);
}

void PointMotion::to_result(Point& point) {
  if (point.state.size() == 0) read(point);
  point.rays.clear();
  point.attractivity.clear();
  point.mu = 1;
}

void PointMotion::to_cone(Point& point) {
  follow(point);
  point.mu = std::exp(orbit_.log_mu);
  point.attractivity = point.multipliers;
  for (Complex& value : point.attractivity) value *= point.mu;
  const std::vector<int>* before = &point.segments.back().closed;
  for (const FlowSegment& segment : segments_) {
    for (const int contact : *before) {
      if (std::ranges::binary_search(segment.zone->closed, contact)) continue;
      point.rays.push_back(model_->forced.structure.to_physical(model_->forced.narrow(segment.state)));
    }
    before = &segment.zone->closed;
  }
  if (point.rays.empty()) point.rays.push_back(model_->forced.structure.to_physical(orbit_.state));
}

}  // namespace conetrace::detail
