#include "responses/starts.hpp"

#include <array>
#include <cmath>
#include <numbers>

#include "responses/response_tracer.hpp"
#include "variations.hpp"

namespace conetrace::detail {
namespace {

/// A motion is left to settle for this many periods before each try of Newton's method, and so many times.
constexpr int kSettlingPeriods = 25;
constexpr int kSettlingRounds = 8;
/// The ways round start from this share of the force, and from this multiple of the damping.
constexpr double kWeakForce = 1e-3;
constexpr double kHeavyDamping = 30;
/// A curve that leaves the range is followed up to this factor in the parameter beyond it.
constexpr double kBeyondRange = 3;
constexpr int kMostLeadInPoints = 3000;
/// From a bifurcation to the second point of a branch. Its critical multiplier is the square of this from 1, and no
/// other event should lie between the two.
constexpr std::array kFirstSteps{3e-4, 3e-5, 3e-6, 3e-3};
/// Moves the critical multiplier off 1, so that inverse iteration has something to divide by.
constexpr double kInverseIterationShift = 1e-11;

std::optional<Point> point_at(const NodePtr& node) {
  return node ? std::optional(as_response(*node).point) : std::nullopt;
}

/// The last point of the curve from `start`, if that lies on a bound.
std::optional<Point> run_leg(ResponseSetting& leg, Point start, int multiple) {
  leg.options.max_points = kMostLeadInPoints;
  start.parameter = leg.options.from;
  Branch way{.period_multiple = multiple, .points = {std::move(start)}};
  ResponseTracer(leg, way, {}, false).proceed(leg.options.to - leg.options.from);
  return way.end == End::reached_bound && way.points.size() > 1 ? std::optional(way.points.back()) : std::nullopt;
}

/// Along a factor, from a value at which the response is easy to find.
std::optional<Point> start_by_way_of(const ResponseSetting& setting, double parameter, Parameter along, double factor) {
  const Parameters target = setting.parameters_at(parameter);
  if (target[along] == 0) return std::nullopt;
  ResponseSetting leg = setting.leg(target, along, factor * target[along], target[along]);
  std::optional<Point> point = find_start(leg, leg.options.from, 0);
  if (!point) point = find_start(leg, leg.options.from, 1);
  if (point) point = run_leg(leg, *point, setting.model->periods);
  if (!point || point->parameter != target[along]) return std::nullopt;
  point->parameter = parameter;
  return point;
}

/// The eigenvector of the multiplier 1.
Vector critical_direction(Matrix monodromy) {
  monodromy.diagonal().array() -= 1 + kInverseIterationShift;
  Lu factors;
  factors.factor(monodromy);
  Vector direction =
      Vector::NullaryExpr(monodromy.rows(), [](Index i) { return std::sin(static_cast<double>(i * i + 1)); });
  for (int pass = 0; pass < 3; ++pass) factors.solve(direction.normalized(), direction);
  // Which side of a multiplier of 1 it was on is rounding, so the sign is fixed by the largest entry.
  Index largest = 0;
  direction.cwiseAbs().maxCoeff(&largest);
  return std::copysign(1.0, direction(largest)) * direction.normalized();
}

NodePtr leave_parent(ForcedShooting& shooting, const ForcedOrbit& orbit, const Vector& direction) {
  Corrector corrector(shooting);
  const Vector place = shooting.adopt(orbit);
  NodePtr found;
  for (const double length : kFirstSteps) {
    ForcedOrbit moved = orbit;
    moved.state += length * shooting.size_of(orbit.state) * direction;
    const Vector guess = shooting.adopt(moved);
    const NodePtr beside = shooting.node_at(corrector.orient(place + (guess - place) * kSingularWidth, guess - place));
    NodePtr node = shooting.node_at(corrector.correct(guess, (guess - place).normalized()));
    if (!node || (node->at.place - guess).norm() > length) continue;
    if (beside && as_response(*beside).switches == as_response(*node).switches) return node;
    if (!found) found = node;
  }
  return found;
}

}  // namespace

NodePtr converge_response(ForcedShooting& shooting, const ForcedOrbit& guess) {
  const std::optional<ForcedOrbit> clear = shooting.clear_of_switches(guess);
  if (!clear) return nullptr;
  const Vector place = shooting.adopt(*clear);
  return shooting.node_at(Corrector(shooting).land(place, along_parameter(place.size(), 1), true));
}

std::optional<ForcedOrbit> settle_response(ForcedShooting& shooting, ForcedOrbit orbit, int periods) {
  for (int period = 0; period < periods; ++period) {
    const auto later = shooting.at_phase(orbit, 2 * std::numbers::pi * shooting.setting().model->periods);
    if (!later) return std::nullopt;
    orbit.state = later->state;
  }
  return orbit;
}

std::optional<Point> find_start(const ResponseSetting& setting, double parameter, int way) {
  // A free body needs its contacts, so they are only softened.
  if (way == 2) return start_by_way_of(setting, parameter, Parameter::kn, setting.model->shift > 0 ? kWeakForce : 0);
  if (way == 3) return start_by_way_of(setting, parameter, Parameter::force, kWeakForce);
  if (way == 4) return start_by_way_of(setting, parameter, Parameter::c, kHeavyDamping);
  ForcedShooting shooting(setting, setting.model->periods);
  std::optional<ForcedOrbit> orbit = shooting.linear_response(parameter);
  if (way == 0) return orbit ? point_at(converge_response(shooting, *orbit)) : std::nullopt;
  orbit = {static_equilibrium(*setting.model, setting.parameters_at(parameter)), 0, parameter};
  for (int round = 0; round < kSettlingRounds && orbit; ++round) {
    orbit = settle_response(shooting, *orbit, kSettlingPeriods);
    if (const NodePtr node = orbit ? converge_response(shooting, *orbit) : nullptr) return point_at(node);
  }
  return std::nullopt;
}

std::optional<Point> come_back(const ResponseSetting& setting, const Point& leaving) {
  const Options& options = setting.options;
  const double below = options.parameter == Parameter::frequency || options.parameter == Parameter::force
                           ? options.from / kBeyondRange
                           : 0;
  double beyond = options.from > options.to ? kBeyondRange * options.from : below;
  if (is_variation(options.parameter)) {
    const ModalVariation& variation = *setting.model->structure.variation;
    const double further =
        setting.coordinate(options.from) + std::copysign(std::log(kBeyondRange), options.from - options.to);
    beyond = std::clamp(setting.parameter(further), variation.least, variation.most);
  }
  if (beyond == options.from) return std::nullopt;
  ResponseSetting leg = setting.leg(setting.parameters, options.parameter, options.from, beyond);
  const std::optional<Point> end = run_leg(leg, leaving, setting.model->periods);
  return end && end->parameter == options.from ? end : std::nullopt;
}

std::vector<Branch> born_at(const ResponseSetting& setting, const Branch& parent, int event) {
  const Event& bifurcation = parent.events[event];
  const bool doubles = bifurcation.type == EventType::period_doubling;
  ForcedShooting shooting(setting, (doubles ? 2 : 1) * parent.period_multiple);
  const std::optional<ForcedOrbit> orbit =
      shooting.clear_of_switches(shooting.orbit_of(parent.points[bifurcation.point]));
  std::optional<Point> first = orbit ? shooting.point_of(*orbit) : std::nullopt;
  if (!orbit || !first) return {};
  const Vector direction = critical_direction(shooting.monodromy());
  std::vector<Branch> born;
  // The two sides of a period doubling are one motion, a period apart.
  for (int side = 0; side < (doubles ? 1 : 2); ++side) {
    const NodePtr node = leave_parent(shooting, *orbit, side == 0 ? direction : Vector(-direction));
    if (!node || node->at.parameter() < setting.lower || node->at.parameter() > setting.upper) continue;
    const Point& second = as_response(*node).point;
    first->stable = second.stable;
    born.push_back({.origin = {.branch = parent.id, .event = event},
                    .family = parent.family,
                    .period_multiple = shooting.multiple(),
                    .end = End::interrupted,
                    .points = {*first, second}});
    if (first->crossings == second.crossings) continue;
    born.back().events.push_back({.type = EventType::grazing,
                                  .point = 0,
                                  .parameter = first->parameter,
                                  .omega = first->omega,
                                  .crossings = {first->crossings, second.crossings},
                                  .bracket = std::abs(second.parameter - first->parameter)});
  }
  return born;
}

}  // namespace conetrace::detail
