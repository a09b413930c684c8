#include "forced/forced_motion.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numbers>

#include "conetrace/errors.hpp"
#include "flow/motion.hpp"

namespace conetrace::detail {
namespace {

/// A longer motion would take hours.
constexpr double kMostSimulatedPeriods = 1e8;
constexpr Index kSamplesBetweenReports = 1024;

/// Follows a motion for one period of the forcing at a time, so that the frequency can change with no jump in the
/// phase.
class ForcedMotion {
 public:
  ForcedMotion(const Model& model, const SimulateOptions& options)
      : options_(options),
        model_(model),
        system_(model_, model.parameters, Parameter::frequency),
        gauges_(system_),
        first_frequency_(model.forcing.empty() ? 0 : model.parameters.frequency) {
    const Index samples = options.samples;
    motion_ = {.time = Vector(samples),
               .states = Matrix(samples, 2 * model_.size()),
               .outputs = Matrix(samples, model_.outputs()),
               .contact_forces = Matrix::Zero(samples, model_.structure.contacts()),
               .frequency = Vector(samples)};
    for (Index i = 0; i < samples; ++i) {
      motion_.time(i) = i + 1 == samples ? options.duration
                                         : options.duration * static_cast<double>(i) / static_cast<double>(samples - 1);
    }
    const double fastest = std::max(first_frequency_, options.sweep_to.value_or(0));
    if (options.duration / period_at(fastest) > kMostSimulatedPeriods) {
      throw InputError(
          fmt::format("duration is {}, which is more than {:g} periods", options.duration, kMostSimulatedPeriods));
    }
  }

  Trajectory run(const Vector& start) {
    Vector state = model_.structure.to_modal(start);
    const double sweep = options_.sweep_to.value_or(first_frequency_) - first_frequency_;
    // The rounding of the sum of the periods is carried along.
    for (long double time = 0; sampled_ < motion_.time.size();) {
      const double frequency = first_frequency_ + sweep * static_cast<double>(time) / options_.duration;
      const double remaining = options_.duration - static_cast<double>(time);
      const double length = std::min(period_at(frequency), remaining);
      follow(state, frequency, static_cast<double>(time), length);
      sample(static_cast<double>(time), length < remaining ? static_cast<double>(time + length) : options_.duration);
      state = model_.narrow(flow_.end_state());
      time += length;
    }
    if (!motion_.states.allFinite()) throw ComputationError("the motion leaves the range of floating-point numbers");
    motion_.states.row(0) = start;
    return std::move(motion_);
  }

 private:
  [[nodiscard]] double period_at(double frequency) const {
    return 2 * std::numbers::pi * (frequency > 0 ? model_.periods / frequency : 1 / model_.structure.first_frequency);
  }

  void follow(const Vector& state, double frequency, double start, double length) {
    const double unit = model_.structure.first_frequency;
    system_.prepare(frequency, period_at(frequency) * unit);
    model_.widen(state, system_.parameters(), 0, wide_);
    const bool ran = flow_.run(system_, wide_, length * unit, kMaxMotionSegments, options_.progress);
    if (!ran || motion_.segments.size() > kMaxMotionSegments) {
      throw ComputationError(fmt::format("the motion stops at t = {:.6g}, in segment {} of at most {}", start,
                                         motion_.segments.size() + flow_.segments().size(), kMaxMotionSegments));
    }
    for (const FlowSegment& segment : flow_.segments()) {
      if (motion_.segments.empty() || motion_.segments.back().closed != segment.zone->closed) {
        motion_.segments.push_back({segment.zone->closed, 0});
      }
      motion_.segments.back().duration += segment.duration / unit;
    }
  }

  void sample(double start, double end) {
    const auto segments = flow_.segments();
    for (std::size_t index = 0; sampled_ < motion_.time.size() && motion_.time(sampled_) <= end; ++sampled_) {
      if (options_.progress && sampled_ % kSamplesBetweenReports == 0) options_.progress();
      const double time = (motion_.time(sampled_) - start) * model_.structure.first_frequency;
      while (index + 1 < segments.size() && segments[index + 1].start <= time) ++index;
      record_sample(model_, gauges_, segments[index], time, motion_, sampled_);
      motion_.frequency(sampled_) = system_.parameters().frequency;
    }
  }

  const SimulateOptions& options_;
  ForcedModel model_;
  ForcedSystem system_;
  Gauges gauges_;
  double first_frequency_;
  Flow flow_;
  Vector wide_;
  Trajectory motion_;
  Index sampled_ = 0;
};

}  // namespace

void record_sample(const ForcedModel& model, Gauges& gauges, const FlowSegment& segment, double time,
                   Trajectory& motion, Index row) {
  const Zone& zone = *segment.zone;
  const Vector state = zone_state(zone, segment.coefficients, time - segment.start);
  motion.states.row(row) = model.structure.to_physical(model.narrow(state));
  for (Index i = 0; i < model.outputs(); ++i) motion.outputs(row, i) = gauges.output_row(zone, i).dot(state);
  for (std::size_t place = 0; const int contact : zone.closed) {
    motion.contact_forces(row, contact) = std::max(gauges.force_row(zone, place++).dot(state), 0.0);
  }
}

Trajectory simulate_forced(const Model& model, const Vector& state, const SimulateOptions& options) {
  const bool forced = !model.forcing.empty() && model.parameters.force != 0;
  if (forced && model.parameters.frequency == 0) {
    throw InputError("parameters.frequency is not set, but the forcing needs it. For the free motion, set force to 0");
  }
  if (options.sweep_to && !forced) throw InputError("a sweep of the frequency needs forcing, but the model has none");
  if (options.sweep_to && !(*options.sweep_to > 0 && std::isfinite(*options.sweep_to))) {
    throw InputError(fmt::format("sweep_to is {}, but a frequency must be positive", *options.sweep_to));
  }
  return ForcedMotion(model, options).run(state);
}

}  // namespace conetrace::detail
