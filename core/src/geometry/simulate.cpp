#include <cmath>

#include "conetrace/errors.hpp"
#include "conetrace/reduced_model.hpp"
#include "excitation.hpp"
#include "forced/forced_motion.hpp"
#include "geometry/checks.hpp"
#include "geometry/reduced_flow.hpp"
#include "motion_log.hpp"
#include "variations.hpp"

namespace conetrace {
namespace {

/// Up to this many contacts have so few zones that all can be kept. More can meet new ones in every period, so theirs
/// are dropped once they pass the second number.
constexpr std::size_t most_contacts_with_all_zones = 10;
constexpr long most_zones_in_free_motion = 256;

void log_rest(const Vector& state, double duration, detail::MotionLog& log) {
  while (!log.has_all_samples())
    log.add_sample([&](Trajectory& part, Eigen::Index row) { part.states.row(row) = state; });
  log.add_segment({}, duration);
}

void log_free_motion(const Model& model, const Vector& start, double duration, detail::MotionLog& log) {
  // The flow is homogeneous, and a power of two scales without rounding.
  const double scale = std::ldexp(1.0, std::ilogb(start.lpNorm<Eigen::Infinity>()));
  const detail::ModalModel modal(model);
  const detail::MotionLog::Sampler sampler = [&](const detail::FlowSegment& segment, double time, Trajectory& part,
                                                 Eigen::Index row) {
    part.states.row(row) =
        scale * modal.to_physical(detail::zone_state(*segment.zone, segment.coefficients, time - segment.start));
  };
  detail::System system(modal, model.parameters);
  Vector state = modal.to_modal(start / scale);
  // The rounding of the sum of the lengths is carried along.
  for (long double time = 0; !log.has_all_samples();) {
    if (model.contacts.size() > most_contacts_with_all_zones && system.zones_built() > most_zones_in_free_motion)
      system = detail::System(modal, model.parameters);
    time += log.add_flow(system, state, time, static_cast<double>(duration - time), sampler);
  }
}

}  // namespace

Trajectory simulate(const ReducedModel& reduced, const SimulateOptions& options) {
  validate(reduced);
  detail::check_options(reduced.model, options);
  if (options.sweep_to) throw InputError("a sweep of the frequency needs forcing, but a cone is a free motion");
  const detail::PhasePlace start = detail::locate_phase(reduced, options.phase);
  const double radius = options.radius * detail::first_ray_radius(reduced);
  if (options.full) {
    const Vector state = options.phase == 0 ? Vector(options.radius * reduced.cone.rays.front())
                                            : Vector(radius * detail::curve_point(reduced, start));
    // A cone is a free motion.
    Model unforced = reduced.model;
    unforced.parameters.force = 0;
    return simulate(unforced, state, options);
  }
  const detail::ReducedFlow flow(reduced.pieces);
  const double start_time = flow.time_of(start);
  const double start_log_radius = flow.at(start_time).log_radius;
  const Vector no_state;
  detail::MotionLog log(options, no_state, 2 * reduced.model.mass.rows());
  return log.run([&] {
    while (!log.has_all_samples()) {
      const auto [place, log_radius] = flow.at(start_time + log.time());
      const Vector state = radius * std::exp(log_radius - start_log_radius) * detail::curve_point(reduced, place);
      log.add_sample([&](Trajectory& part, Eigen::Index row) { part.states.row(row) = state; });
    }
  });
}

Trajectory simulate(const Model& model, const Vector& state, const SimulateOptions& options) {
  validate(model);
  if (!model.variations.empty()) return simulate(detail::at_variations(model), state, options);
  detail::check_state(model, state, "state");
  detail::check_options(model, options);
  if (options.sweep_to || detail::is_excited(model) ||
      ((detail::has_load(model) || !model.forcing.empty()) && detail::has_free_body(model))) {
    return detail::simulate_forced(model, state, options);
  }
  detail::MotionLog log(options, state, state.size());
  return log.run([&] {
    state.isZero(0) ? log_rest(state, options.duration, log) : log_free_motion(model, state, options.duration, log);
  });
}

}  // namespace conetrace
