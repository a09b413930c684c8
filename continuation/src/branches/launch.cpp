#include "branches/launch.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "cones/cone_tracer.hpp"
#include "variations.hpp"

namespace conetrace::detail {
namespace {

/// Just under 20, so that rounding adds no step; and likewise the share of `max_step` that a step takes.
constexpr double kLinearBranchSteps = 19.99;
constexpr double kWithinMaxStep = 0.999;

Parameters start_parameters(const Setting& setting) {
  return setting.system(setting.options.from).parameters();
}

bool has_effect(const ModalModel& model, Parameter parameter) {
  if (is_variation(parameter)) return !model.variation->contact_stiffness.isZero(0);
  if (parameter == Parameter::c) return !model.damping.isZero(0);
  return !(parameter == Parameter::kn ? model.stiffness : model.damper).isZero(0);
}

/// Legs that raise the parameters in `order` from 0 to their values at the start of the branch.
std::vector<Setting> plan_legs(const Setting& setting, std::initializer_list<Parameter> order) {
  const Parameters target = start_parameters(setting);
  Parameters current = target;
  for (const Parameter parameter : order) current[parameter] = 0;
  std::vector<Setting> legs;
  for (const Parameter parameter : order) {
    if (target[parameter] > 0 && has_effect(*setting.model, parameter)) {
      legs.emplace_back(*setting.model, current,
                        Options{.mode = setting.options.mode,
                                .modes = setting.options.modes,
                                .parameter = parameter,
                                .to = target[parameter],
                                .max_order = setting.options.max_order,
                                .max_detour = setting.options.max_detour});
    }
    current[parameter] = target[parameter];
  }
  return legs;
}

/// Whether a mode that has a node at every contact keeps those along a variation, as in a symmetric structure.
bool stays_nodal(const Setting& setting, std::optional<Orbit> linear) {
  return std::ranges::all_of(linear_grid(setting), [&](double coordinate) {
    System system = setting.system(setting.parameter(coordinate));
    if (linear) linear = linear_mode_like(system, *linear);
    return !linear || is_nodal(system, *linear);
  });
}

std::vector<Launch> launches_by(const Setting& setting, int mode, std::initializer_list<Parameter> order) {
  Launch launch{.mode = mode, .linear = {}, .departure = {}, .legs = plan_legs(setting, order), .note = {}};
  Setting first = launch.legs.empty() ? setting : launch.legs.front();
  first.activity = setting.activity;
  System system = first.system(first.options.from);
  launch.linear = linear_mode(system, setting.model->mode_index(mode));
  if (!launch.linear || system.zone({}) == nullptr) return {launch};

  const Parameter own = setting.options.parameter;
  const bool nodal = is_nodal(system, *launch.linear);
  const bool forceless =
      launch.legs.empty() && (own == Parameter::c || (is_variation(own) && setting.parameters.kn == 0) ||
                              !has_effect(*setting.model, own) || setting.lower == setting.upper);
  const std::vector<Matrix> resonant = resonant_modes(system, *launch.linear);
  if (nodal && !forceless && is_variation(own) && !stays_nodal(setting, launch.linear)) {
    launch.legs.clear();
    return {launch};
  }
  if (nodal || forceless) {
    // Along c a linear mode still changes, and can gain or lose stability.
    launch.stays_linear = own != Parameter::c || !resonant.empty();
    launch.legs.clear();
    if (nodal) launch.note = fmt::format("mode {} has a node at every contact, and so stays linear", mode);
    return {launch};
  }
  // Departures are sought towards higher values only.
  if (resonant.empty() || first.direction() < 0) return {launch};

  const std::vector<Departure> ways = departures(first, *launch.linear, resonant);
  std::vector<Launch> all(std::max<std::size_t>(ways.size(), 1), launch);
  for (std::size_t i = 0; i < ways.size(); ++i) {
    all[i].departure = ways[i];
    if (ways[i].has_gap) {
      all[i].note = fmt::format("mode {} starts in an exact resonance of high order, which is stepped over", mode);
      continue;
    }
    all[i].note = fmt::format(
        "the start is degenerate: mode {} is in exact resonance with another. {} leave{} {} = 0 from it, and "
        "this one has {:.1f}% of its energy in mode {}",
        mode, ways.size() == 1 ? "1 cone" : fmt::format("{} cones", ways.size()), ways.size() == 1 ? "s" : "",
        parameter_name(*first.model, first.options.parameter), 100 * ways[i].share, mode);
  }
  return all;
}

void stall(Branch& branch, std::string why) {
  branch.end = End::stalled;
  branch.notes.push_back(std::move(why));
}

void write_linear_branch(const Setting& setting, int mode, Branch& branch) {
  Shooting shooting(setting);
  const std::vector<double> grid = linear_grid(setting);
  std::optional<Orbit> orbit;
  for (const double coordinate : grid) {
    const double parameter = setting.parameter(coordinate);
    shooting.system().set_parameter(parameter);
    orbit = orbit && is_variation(setting.options.parameter)
                ? linear_mode_like(shooting.system(), *orbit)
                : linear_mode(shooting.system(), setting.model->mode_index(mode));
    const std::optional<Point> point = orbit ? point_of(shooting, *orbit) : std::nullopt;
    if (!point) {
      stall(branch, fmt::format("stopped before {} = {:.9g}: the mode is overdamped there",
                                parameter_name(*setting.model, setting.options.parameter), parameter));
      return;
    }
    branch.points.push_back(*point);
  }
  branch.end = std::ssize(grid) > setting.options.max_points ? End::step_limit : End::reached_bound;
}

std::string how_it_ends(const Branch& way) {
  if (way.end == End::reached_bound) return "turns back for good";
  if (way.end == End::joined_branch) return fmt::format("ends on another mode at {:.9g}", way.points.back().parameter);
  return way.notes.back();
}

/// The points of a degenerate start before its departure: the limit, and any values asked for. So near the limit the
/// equations are singular, but the curve is straight.
void write_departure(const Setting& setting, const Departure& departure, Branch& branch) {
  Shooting shooting(setting);
  Corrector corrector(shooting);
  const Vector end = shooting.adopt(departure.orbit);
  const Vector start = shooting.adopt(departure.limit);
  const Index last = end.size() - 1;
  for (const double mark : setting.marks) {
    if (mark >= end(last)) break;
    Vector place = start + mark / end(last) * (end - start);
    place(last) = mark;
    const std::optional<CurvePoint> exact = mark > end(last) / 100 ? corrector.land(place, end - start) : std::nullopt;
    Shooting probe(setting);
    if (const auto point = point_of(probe, shooting.orbit_at(exact ? exact->place : place)))
      branch.points.push_back(*point);
  }
}

/// The cone at the end of the last leg. If it is not reached, `branch` is told why.
std::optional<Orbit> lead_in(const Setting& setting, const Launch& launch, Branch& branch) {
  std::optional<Orbit> orbit = launch.departure ? launch.departure->orbit : launch.linear;
  if (!orbit) {
    stall(branch, fmt::format("mode {} is overdamped: it does not oscillate, and so has no cone", launch.mode));
    return orbit;
  }
  for (std::size_t i = 0; i < launch.legs.size(); ++i) {
    Setting leg = launch.legs[i];
    leg.activity = setting.activity;
    if (i > 0) orbit->parameter = 0;
    Branch way{.origin = {.mode = launch.mode}, .family = launch.mode};
    ConeTracer tracer(leg, way, Purpose::lead_in);
    tracer.start(*orbit, 1);
    if (way.end != End::reached_bound || way.points.back().parameter != leg.options.to) {
      stall(branch,
            fmt::format("the start was not reached: on the way from the linear mode to {} = {:.9g}, the branch {}",
                        to_string(leg.options.parameter), leg.options.to, how_it_ends(way)));
      return std::nullopt;
    }
    if (way.points.back().repeats > 1) {
      stall(branch, fmt::format("mode {} has no cone of its own at the start: {}", launch.mode, way.notes.back()));
      return std::nullopt;
    }
    orbit = tracer.last_orbit();
  }
  return orbit;
}

}  // namespace

std::vector<double> linear_grid(const Setting& setting) {
  std::vector<double> grid;
  for (double at = setting.lower; std::ssize(grid) <= setting.options.max_points;) {
    grid.push_back(at);
    if (at == setting.upper) break;
    const double even = at + (setting.upper - setting.lower) / kLinearBranchSteps;
    const double allowed = setting.coordinate(setting.parameter(at) + kWithinMaxStep * setting.options.max_step);
    at = std::min({even, allowed, *std::ranges::upper_bound(setting.marks, at)});
  }
  if (setting.options.from > setting.options.to) std::reverse(grid.begin(), grid.end());
  return grid;
}

std::vector<Launch> launches(const Setting& setting, int mode) {
  // The branch's own parameter comes last, so that a branch is the same wherever it starts.
  if (setting.options.parameter == Parameter::cn) return launches_by(setting, mode, {Parameter::kn, Parameter::cn});
  return launches_by(setting, mode, {Parameter::cn, Parameter::kn});
}

void run_launch(const Setting& setting, const Launch& launch, Branch& branch) {
  const Branch unstarted{.id = branch.id, .origin = branch.origin, .family = launch.mode, .end = End::interrupted};
  branch = unstarted;
  if (!launch.note.empty()) branch.notes.push_back(launch.note);
  if (launch.stays_linear) {
    write_linear_branch(setting, launch.mode, branch);
    return;
  }
  std::optional<Orbit> orbit = lead_in(setting, launch, branch);
  const Parameters start = start_parameters(setting);
  if (!launch.linear && start.kn > 0) {
    // A contact can make a mode oscillate that is overdamped without it, so the other way round may still get there.
    Branch first_try = std::exchange(branch, unstarted);
    const Launch other = launches_by(setting, launch.mode, {Parameter::kn, Parameter::c, Parameter::cn}).front();
    orbit = other.legs.empty() ? std::nullopt : lead_in(setting, other, branch);
    if (!orbit) branch = std::move(first_try);
  }
  if (!orbit) return;

  const bool departs_here = launch.departure && launch.legs.empty();
  if (!departs_here) orbit->parameter = setting.options.from;
  if (departs_here) write_departure(setting, *launch.departure, branch);
  ConeTracer(setting, branch).start(*orbit, setting.options.to - setting.options.from);
  if (branch.end == End::reached_bound && setting.lower < setting.upper && branch.points.size() > 1 &&
      branch.points.back().parameter == setting.options.from) {
    branch.notes.push_back(fmt::format("the branch turns back, and leaves the range where it entered, at {} = {:.9g}",
                                       parameter_name(*setting.model, setting.options.parameter),
                                       setting.options.from));
  }
}

}  // namespace conetrace::detail
