#include <fmt/format.h>

#include <cmath>
#include <numbers>

#include "conetrace/errors.hpp"
#include "conetrace/reduced_model.hpp"
#include "excitation.hpp"
#include "flow/motion.hpp"
#include "forced/forced_motion.hpp"
#include "geometry/checks.hpp"
#include "geometry/reduced_flow.hpp"
#include "variations.hpp"

namespace conetrace {
namespace {

template <typename StateAt>
Trajectory sample_evenly(Eigen::Index state_size, const SimulateOptions& options, const StateAt& state_at) {
  constexpr int samples_a_report = 1024;
  Trajectory trajectory{Vector(options.samples), Matrix(options.samples, state_size)};
  const int last = options.samples - 1;
  for (int i = 0; i <= last; ++i) {
    if (options.progress && i % samples_a_report == 0) options.progress();
    trajectory.time[i] = i == last ? options.duration : options.duration * i / last;
    trajectory.states.row(i) = state_at(trajectory.time[i]).transpose();
  }
  if (!trajectory.states.allFinite()) throw ComputationError("the motion leaves the range of floating-point numbers");
  return trajectory;
}

/// Up to this many massless contacts have so few zones that all can be kept.
constexpr std::size_t most_contacts_in_one_motion = 10;

/// Many massless contacts can meet new zones in every period, so their motion is followed about a period at a time, and
/// the zones of the one before are dropped.
class MotionInParts {
 public:
  MotionInParts(const Model& model, const Vector& state, const SimulateOptions& options)
      : model_(model),
        options_(options),
        length_(part_length(model, options.duration)),
        motion_(model, state, length_, options.progress),
        segments_(motion_.segments()) {}

  /// At rising times.
  Vector state(double time) {
    while (time > start_ + length_ && start_ + length_ < options_.duration) advance();
    return motion_.state(time - start_);
  }

  std::vector<Segment> take_segments() { return std::move(segments_); }

 private:
  static double part_length(const Model& model, double duration) {
    if (!model.has_massless_contacts() || model.contacts.size() <= most_contacts_in_one_motion) return duration;
    const double slowest = std::sqrt(model.stiffness.diagonal().cwiseQuotient(model.mass.diagonal()).minCoeff());
    return std::min(duration, 2 * std::numbers::pi / slowest);
  }

  void advance() {
    const Vector state = motion_.state(length_);
    start_ += length_;
    length_ = std::min(length_, options_.duration - start_);
    motion_ = detail::Motion(model_, state, length_, options_.progress);
    auto first = motion_.segments().begin();
    if (first->closed == segments_.back().closed) segments_.back().duration += first++->duration;
    segments_.insert(segments_.end(), first, motion_.segments().end());
    if (segments_.size() <= detail::kMaxMotionSegments) return;
    if (start_ + length_ >= options_.duration) return;
    throw ComputationError(fmt::format("the motion stops at t = {:.6g}, past the limit of {} segments",
                                       start_ + length_, detail::kMaxMotionSegments));
  }

  const Model& model_;
  const SimulateOptions& options_;
  double start_ = 0;
  double length_;
  detail::Motion motion_;
  std::vector<Segment> segments_;
};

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
  return sample_evenly(2 * reduced.model.mass.rows(), options, [&](double time) -> Vector {
    const auto [place, log_radius] = flow.at(start_time + time);
    return radius * std::exp(log_radius - start_log_radius) * detail::curve_point(reduced, place);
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
  const double size = state.lpNorm<Eigen::Infinity>();
  if (size == 0) {
    Trajectory rest = sample_evenly(state.size(), options, [&](double /*time*/) { return state; });
    rest.segments = {{{}, options.duration}};
    return rest;
  }
  // The flow is homogeneous, and a power of two scales without rounding.
  const double scale = std::ldexp(1.0, std::ilogb(size));
  MotionInParts motion(model, state / scale, options);
  Trajectory trajectory = sample_evenly(state.size(), options, [&](double time) -> Vector {
    return time == 0 ? state : Vector(scale * motion.state(time));
  });
  trajectory.segments = motion.take_segments();
  return trajectory;
}

}  // namespace conetrace
