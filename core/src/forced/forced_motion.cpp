#include "forced/forced_motion.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numbers>

#include "conetrace/errors.hpp"
#include "motion_log.hpp"

namespace conetrace::detail {
namespace {

/// A longer motion would take hours.
constexpr double kMostSimulatedPeriods = 1e8;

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
    const double fastest = std::max(first_frequency_, options.sweep_to.value_or(0));
    if (options.duration / period_at(fastest) > kMostSimulatedPeriods) {
      throw InputError(
          fmt::format("duration is {}, which is more than {:g} periods", options.duration, kMostSimulatedPeriods));
    }
  }

  Trajectory run(const Vector& start) {
    MotionLog log(options_, start, start.size());
    log.add_readings(model_.outputs(), model_.structure.contacts());
    return log.run([&] { follow(model_.structure.to_modal(start), log); });
  }

 private:
  [[nodiscard]] double period_at(double frequency) const {
    return 2 * std::numbers::pi * (frequency > 0 ? model_.periods / frequency : 1 / model_.structure.first_frequency);
  }

  void follow(Vector state, MotionLog& log) {
    const MotionLog::Sampler sampler = [this](const FlowSegment& segment, double time, Trajectory& part, Index row) {
      record_sample(model_, gauges_, segment, time, part, row);
      part.frequency(row) = system_.parameters().frequency;
    };
    const double sweep = options_.sweep_to.value_or(first_frequency_) - first_frequency_;
    Vector wide;
    // The rounding of the sum of the periods is carried along.
    for (long double time = 0; !log.has_all_samples();) {
      const double frequency = first_frequency_ + sweep * static_cast<double>(time) / options_.duration;
      const double period = period_at(frequency);
      system_.prepare(frequency, period * model_.structure.first_frequency);
      model_.widen(state, system_.parameters(), 0, wide);
      for (double left = period; left > 0 && !log.has_all_samples();) {
        const double length = std::min(left, static_cast<double>(options_.duration - time));
        const double followed = log.add_flow(system_, wide, time, length, sampler);
        time += followed;
        left -= followed;
      }
      state = model_.narrow(wide);
    }
  }

  const SimulateOptions& options_;
  ForcedModel model_;
  ForcedSystem system_;
  Gauges gauges_;
  double first_frequency_;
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
