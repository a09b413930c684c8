#include "cones/orbit.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <utility>

#include "conetrace/errors.hpp"

namespace conetrace::detail {
namespace {

/// A stored state whose undamped velocity is below this share of it is a turning point.
constexpr double kAtRest = 1e-6;
/// Rounding errors grow from one turning point to the next, so a later one must be this many times slower to be better.
constexpr double kMuchSlower = 100;
/// Durations within this share of each other count as equal, so that rounding does not choose the first ray.
constexpr double kEqualDurations = 1e-8;

/// A segment in modal time, and the state at its start if contacts open there.
struct CycleSegment {
  const std::vector<int>* closed;
  double duration;
  int openings;
  Vector state;
};

int count_missing(const std::vector<int>& from, const std::vector<int>& in) {
  return static_cast<int>(std::count_if(
      from.begin(), from.end(), [&](int contact) { return !std::binary_search(in.begin(), in.end(), contact); }));
}

/// The state at T - t on a symmetric orbit, from that at t.
Vector mirrored(const System& system, const Orbit& orbit, const Vector& state, double time) {
  const Index size = system.model().size();
  const double sigma = rest_decay(system);
  Vector image = state;
  image.tail(size) = -state.tail(size) - 2 * sigma * state.head(size).cwiseQuotient(system.model().frequency);
  image *= std::exp(-sigma * (orbit.period - 2 * time));
  return image;
}

/// One period from the first switch on.
std::vector<CycleSegment> cycle_segments(const System& system, const Orbit& orbit,
                                         std::span<const FlowSegment> segments) {
  std::vector<CycleSegment> all;
  all.reserve(2 * segments.size());
  const auto add = [&](const FlowSegment& segment, const auto& state) {
    const int openings = all.empty() ? 0 : count_missing(*all.back().closed, segment.zone->closed);
    all.push_back({&segment.zone->closed, segment.duration, openings, openings > 0 ? state() : Vector()});
  };
  for (const FlowSegment& segment : segments) add(segment, [&] { return segment.state; });
  if (orbit.symmetric) {
    all.back().duration *= 2;
    for (std::size_t i = segments.size() - 1; i > 0; --i) {
      add(segments[i - 1], [&] { return mirrored(system, orbit, segments[i].state, segments[i].start); });
    }
  }
  if (all.size() > 1 && *all.front().closed == *all.back().closed) {
    all.back().duration += all.front().duration;
    all.erase(all.begin());
  } else if (all.size() > 1) {
    all.front().openings = count_missing(*all.back().closed, *all.front().closed);
    all.front().state = orbit.state;
  }
  return all;
}

/// The opening that leaves the fewest contacts closed for the longest time.
std::size_t first_segment(const std::vector<CycleSegment>& all) {
  std::size_t best = 0;
  for (std::size_t i = 1; i < all.size(); ++i) {
    if (all[i].openings == 0) continue;
    const bool better = all[i].closed->size() == all[best].closed->size()
                            ? all[i].duration > all[best].duration * (1 + kEqualDurations)
                            : all[i].closed->size() < all[best].closed->size();
    if (all[best].openings == 0 || better) best = i;
  }
  return best;
}

}  // namespace

bool is_reversible(const System& system) {
  return system.element_traits().reversible && system.has_uniform_damping();
}

double rest_decay(const System& system) {
  if (!system.model().variation) return system.parameters().c * system.model().damping(0, 0) / 2;
  return system.uniform_decay(system.parameters()[system.varying()]);
}

Vector undamped_velocity(const System& system, const Vector& state) {
  const ModalModel& model = system.model();
  return state.tail(model.size()) + rest_decay(system) * state.head(model.size()).cwiseQuotient(model.frequency);
}

Cone describe(const System& system, const Orbit& orbit, const Flow& flow) {
  Cone cone = describe_cycle(system, orbit, flow.segments());
  cone.residual = orbit.symmetric ? 2 * undamped_velocity(system, flow.end_state()).norm() / flow.end_state().norm()
                                  : (flow.end_state() / cone.mu - orbit.state).norm();
  const double length = cone.rays.front().norm();
  for (Vector& ray : cone.rays) ray /= length;
  return cone;
}

Cone describe_cycle(const System& system, const Orbit& orbit, std::span<const FlowSegment> segments) {
  const ModalModel& model = system.model();
  Cone cone;
  cone.period = orbit.period / model.first_frequency;
  cone.omega = 2 * std::numbers::pi / cone.period;
  cone.mu = std::exp(orbit.log_mu);

  const std::vector<CycleSegment> all = cycle_segments(system, orbit, segments);
  const std::size_t first = first_segment(all);
  cone.segments.reserve(all.size());
  for (std::size_t i = first; i < first + all.size(); ++i) {
    const CycleSegment& segment = all[i % all.size()];
    cone.segments.push_back({*segment.closed, segment.duration / model.first_frequency});
    for (int copy = 0; copy < segment.openings; ++copy) {
      cone.rays.push_back(model.to_physical(segment.state));
      if (i >= all.size()) cone.rays.back() *= cone.mu;
    }
  }
  cone.crossings = static_cast<int>(cone.rays.size());
  if (cone.rays.empty()) cone.rays.push_back(model.to_physical(orbit.state));
  return cone;
}

Cone cover(const Cone& cone, int multiple) {
  Cone repeated = cone;
  repeated.period *= multiple;
  repeated.omega = 2 * std::numbers::pi / repeated.period;
  repeated.mu = std::pow(cone.mu, multiple);
  repeated.crossings *= multiple;
  for (Complex& value : repeated.attractivity) value = std::pow(value, multiple);
  if (cone.crossings == 0) repeated.segments.front().duration = repeated.period;
  for (int turn = 1; turn < multiple && cone.crossings > 0; ++turn) {
    repeated.segments.insert(repeated.segments.end(), cone.segments.begin(), cone.segments.end());
    for (const Vector& ray : cone.rays) repeated.rays.emplace_back(ray * std::pow(cone.mu, turn));
  }
  return repeated;
}

StartChoice::StartChoice(Orbit orbit) : orbit_(std::move(orbit)), slowest_(kAtRest) {}

void StartChoice::consider(const Vector& middle, double duration, std::optional<double> speed) {
  if (speed && *speed < slowest_) {
    orbit_.state = middle;
    orbit_.symmetric = true;
    // Beside a period doubling, the parent's other turning points are nearly at rest too.
    slowest_ = *speed / kMuchSlower;
  }
  if (!orbit_.symmetric && duration > longest_) orbit_.state = middle;
  longest_ = std::max(longest_, duration);
}

Orbit recover_orbit(System& system, const Cone& cone, std::size_t legs) {
  const ModalModel& model = system.model();
  StartChoice choice({.state = {},
                      .period = cone.period * model.first_frequency,
                      .log_mu = std::log(cone.mu),
                      .parameter = system.parameters()[system.varying()]});
  std::vector<FlowSegment> timeline;
  Vector state = model.to_modal(cone.rays.at(0));
  std::size_t ray = 0;
  double time = 0;
  double chosen_time = 0;
  double chosen_length = 1;
  const Segment* before = &cone.segments.back();
  for (const Segment& segment : cone.segments) {
    // Going on from each ray keeps an unstable cone from magnifying the errors of the first.
    const int openings = count_missing(std::exchange(before, &segment)->closed, segment.closed);
    if (openings > 0 && ray > 0 && ray < cone.rays.size()) state = model.to_modal(cone.rays[ray]);
    ray += openings;
    FlowSegment& part = timeline.emplace_back();
    part.zone = system.zone(segment.closed);
    if (part.zone == nullptr) throw ComputationError("the eigenvalues of a contact zone do not converge");
    part.start = time;
    part.duration = segment.duration * model.first_frequency;
    multiply(part.zone->left, state, part.coefficients);
    Vector middle = zone_state(*part.zone, part.coefficients, part.duration / 2);
    const double length = middle.norm();
    middle /= length;
    choice.consider(middle, part.duration,
                    is_reversible(system) ? std::optional(undamped_velocity(system, middle).norm()) : std::nullopt);
    if (choice.orbit().state.size() > 0 && choice.orbit().state == middle) {
      chosen_time = time + part.duration / 2;
      chosen_length = length;
    }
    state = zone_state(*part.zone, part.coefficients, part.duration);
    time += part.duration;
  }
  Orbit orbit = choice.orbit();
  for (std::size_t leg = 1; leg < legs; ++leg) {
    const double share = static_cast<double>(leg) / static_cast<double>(orbit.symmetric ? 2 * legs : legs);
    const double at = std::fmod(chosen_time + share * time, time);
    const FlowSegment& part = *(std::ranges::upper_bound(timeline, at, {}, &FlowSegment::start) - 1);
    const double scale = std::exp(orbit.log_mu * (chosen_time - at) / time) / chosen_length;
    orbit.waypoints.emplace_back(scale * zone_state(*part.zone, part.coefficients, at - part.start));
  }
  return orbit;
}

}  // namespace conetrace::detail
