#include "cones/cone_tracer.hpp"

#include <fmt/format.h>

#include <cmath>

#include "backbones/chatter.hpp"
#include "backbones/readings.hpp"
#include "backbones/tongue_tips.hpp"
#include "cones/forks.hpp"

namespace conetrace::detail {
namespace {

/// The longest step along a branch, which draws as a smooth curve, and on the way to its start.
constexpr double kLongestStep = 0.08;
constexpr double kLongestLeadIn = 0.3;
/// A branch has at least this many steps across its range.
constexpr double kFewestSteps = 20;
/// The parameter is quadratic at a fold, so this along the curve gives all its digits.
constexpr double kFoldTolerance = 1e-8;
/// With less of the parameter than this in its tangent, only the rays tell which way a curve runs.
constexpr double kUpright = 1e-2;

bool cross_grazing_ahead(ConeTracer& cones) {
  return cones.corners.is_at_grazing() && cross_grazing(cones);
}

struct ConeRecovery {
  std::string_view name;
  Obstacle obstacle;
  bool (*attempt)(ConeTracer&);
};

constexpr std::array kRecoveries{
    ConeRecovery{"chatter", Obstacle::ahead, step_over_chatter},
    ConeRecovery{"detour", Obstacle::ahead, leave_detour},
    ConeRecovery{"tongue tip", Obstacle::ahead, turn_at_tongue_tip},
    ConeRecovery{"grazing", Obstacle::ahead, cross_grazing_ahead},
    ConeRecovery{"junction", Obstacle::ahead, pass_junction},
    ConeRecovery{"grazing", Obstacle::no_step, cross_grazing},
    ConeRecovery{"singular bound", Obstacle::no_step, land_on_singular_bound},
    ConeRecovery{"shorter cone", Obstacle::no_step, end_on_shorter_cone},
    ConeRecovery{"bridge", Obstacle::no_step, bridge_unresolved_stretch},
    ConeRecovery{"tongue", Obstacle::event, step_over_tongue},
    ConeRecovery{"doubled parent", Obstacle::event, leave_doubled_parent},
    ConeRecovery{"overlapping tongues", Obstacle::end, follow_overlapping_tongues},
    ConeRecovery{"loop through a junction", Obstacle::end, end_at_junction},
    ConeRecovery{"circle", Obstacle::end, leave_circle},
};

const Monitor* multiplier_monitor(const ConeTracer& cones) {
  if (cones.shooting.motion().is_homogeneous()) return &cones.multipliers;
  return &cones.limit_cycles;
}

std::vector<Recovery> recoveries(ConeTracer& cones, std::string_view omitted) {
  std::vector<Recovery> all;
  for (const ConeRecovery& way : kRecoveries) {
    if (way.name != omitted) all.push_back({way.name, way.obstacle, [&cones, &way] { return way.attempt(cones); }});
  }
  return all;
}

}  // namespace

ConeTracer::ConeTracer(const Setting& given, Branch& traced, Purpose purpose)
    : setting(given),
      branch(traced),
      shooting(given),
      tongues(given.options.max_order * traced.period_multiple, traced.period_multiple),
      folds({.tolerance = kFoldTolerance, .ends_at_pitchfork = true, .seeks_hidden_pairs = given.omitted != "flat"}),
      multipliers(given.options.max_period),
      grazings(given.omitted),
      windows(given.omitted),
      recorder(given, traced, [&given](const Point& a, const Point& b) { return same_cone(*given.model, a, b); }),
      tracer(shooting, recorder, {&junctions, &tongues, &folds, multiplier_monitor(*this), &grazings, &windows},
             recoveries(*this, given.omitted),
             {.longest_step = purpose == Purpose::lead_in ? kLongestLeadIn : kLongestStep,
              .fewest_steps = purpose == Purpose::lead_in ? 0 : kFewestSteps,
              .largest_change = given.options.max_step,
              .max_points = given.options.max_points}),
      corners(shooting, tracer, recorder, traced) {
  branch.end = End::interrupted;
  if (given.backbone && purpose == Purpose::branch) recorder.complete = point_reader(*given.backbone, traced);
  recorder.merges_grazings = given.model->many_contacts();
}

void ConeTracer::start(const Orbit& orbit, double direction) {
  if (!stand_at(orbit, {0, direction < 0 ? -1 : 1})) {
    branch.end = End::stalled;
    branch.notes.push_back(fmt::format("stopped at {}: no cone is found to start from", where(orbit.parameter)));
    return;
  }
  recorder.marginal.doubt_all();
  tracer.record({tracer.here()});
  run();
}

void ConeTracer::proceed() {
  stand_at_end();
  run();
}

void ConeTracer::run() {
  if (tracer.here()) tracer.run();
  branch.end = tracer.end().value_or(End::stalled);
  std::string why = tracer.why();
  if (branch.end == End::closed_loop && branch.origin.mode > 0) {
    // A curve that comes from a bound cannot run into itself.
    branch.end = End::stalled;
    branch.joins.reset();
    why = std::ranges::all_of(branch.events, &Event::followed)
              ? "it has lost its way and come back to a point passed before"
              : "stepping over tongues that overlap has led back to a point passed before";
  }
  if (why.empty()) return;
  const Point& last = tracer.here() ? here().point : branch.points.back();
  branch.notes.push_back(fmt::format("stopped at {}, omega = {:.9g}: {}", where(last.parameter), last.omega, why));
}

bool ConeTracer::stand_at(const Orbit& orbit, const Eigen::Vector2d& heading) {
  const CurvePoint guess = shooting.adopt(orbit, heading);
  return tracer.stand_at(guess.place, guess.tangent);
}

void ConeTracer::stand_at_end() {
  recorder.drop_final_events();
  const std::vector<Point>& points = branch.points;
  const Point& last = points.back();
  Eigen::Vector2d heading(0, setting.options.to - setting.options.from);
  if (points.size() > 1) {
    // Folds have points of their own, so the parameter has kept its direction over the last step.
    const Point& previous = points.end()[-2];
    heading = {0, setting.coordinate(last.parameter) - setting.coordinate(previous.parameter)};
    if (std::abs(heading(1)) < kShortestStep / 100) heading(0) = std::log(last.period / previous.period);
  }
  if (!stand_at(shortened(shooting.recover_in_legs(last), last.repeats), heading)) {
    return tracer.finish(End::stalled, "the last point is not a cone of the model");
  }
  follow_mode(last.repeats > 1 ? setting.model->mode_number(dominant_mode(shooting)) : branch.family, last.repeats);
  recorder.marginal.reset();
  if (points.size() > 1) face_away_from(points.end()[-2]);
  if (points.size() == 2) tracer.continue_from(tracer.here(), kJunctionReach);
  if (points.size() == 2 && here().singular) recorder.marginal.doubt_all();
}

void ConeTracer::face_away_from(const Point& previous) {
  const CurvePoint& at = here().at;
  if (std::abs(at.advance()) > kUpright || previous.rays.size() != here().point.rays.size()) return;
  Shooting probe(setting);
  const std::optional<Point> ahead = point_of(probe, shooting.orbit_at(at.place + kSingularWidth * at.tangent));
  const std::optional<Point> behind = point_of(probe, shooting.orbit_at(at.place - kSingularWidth * at.tangent));
  if (!ahead || !behind || ahead->rays.size() != previous.rays.size() || behind->rays.size() != previous.rays.size())
    return;
  if (ray_distance(*setting.model, *ahead, previous) >= ray_distance(*setting.model, *behind, previous)) return;
  auto turned = std::make_shared<OrbitNode>(here());
  turned->at.reverse();
  tracer.continue_from(turned);
}

void ConeTracer::follow_mode(int mode, int repeats) {
  if (repeats < recorder.repeats) {
    const auto junction = std::ranges::find(branch.points.rbegin(), branch.points.rend(), 1, &Point::repeats);
    const std::string note = junction == branch.points.rend() ? "" : doubled_from(junction->parameter, recorder.mode);
    std::ranges::replace(branch.notes, note, fmt::format("{}, until {:.9g}", note, branch.points.back().parameter));
  }
  recorder.mode = mode;
  recorder.repeats = repeats;
  multipliers.ends_at_doubling = repeats > 1;
}

void ConeTracer::step_over(int point, const Event& gap, const Orbit& far_side) {
  tracer.drop_minor_node();
  follow_mode(branch.family, 1);
  auto last = std::make_shared<OrbitNode>();
  last->point = branch.points[point];
  std::erase_if(branch.events, [&](const Event& event) { return event.point > point; });
  branch.points.resize(point + 1);
  branch.joins.reset();
  recorder.marginal.reset();
  const bool has_gap = !branch.events.empty() && branch.events.back().point == point && !branch.events.back().followed;
  if (!has_gap) recorder.add({last, gap});
  if (stand_at(far_side, {0, setting.direction()})) {
    tracer.record({tracer.here()});
  } else {
    tracer.finish(End::stalled, "the far side of a detour is lost");
  }
}

std::string ConeTracer::doubled_from(double parameter, int mode) const {
  return fmt::format("from {} the branch is mode {}, run through twice", where(parameter), mode);
}

std::string ConeTracer::where(double parameter) const {
  return fmt::format("{} = {:.9g}", parameter_name(*setting.model, setting.options.parameter), parameter);
}

}  // namespace conetrace::detail
