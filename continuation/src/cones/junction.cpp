#include "cones/junction.hpp"

#include <fmt/format.h>

#include <cmath>
#include <numeric>

#include "cones/cone_tracer.hpp"
#include "cones/forks.hpp"

namespace conetrace::detail {
namespace {

/// A defect is heading for zero if its straight continuation misses zero by less than this share of its size.
constexpr double kOnCourse = 0.3;
/// A step covers at most this share of the way to a junction, and one that has overshot it is cut by at most this
/// factor.
constexpr double kShortOfJunction = 0.7;
constexpr double kMostJunctionCut = 10;
/// A curve is not followed nearer to its junction than this, even if an event lies between.
constexpr double kClosestToJunction = 1e-5;
/// A backbone's parent may have only just met its contact, and its last grazings are then this near.
constexpr double kClosestBeforeGrazing = 3e-8;
/// The secant method on the parent's eigenvalue: its first step, their number, and the rounding error of a cosine.
constexpr double kFirstSecantStep = 1e-7;
constexpr int kMaxSecantSteps = 30;
constexpr double kDetuningNoise = 1e-14;
/// How far along a parent to look for the side on which its period doubling has made it unstable.
constexpr std::array kWindowProbes{1e-8, 1e-6, 1e-4};

/// A curve is on its way to a shorter cone run through `multiple` times.
struct Approach {
  int multiple = 0;
  double distance = 0;  ///< Along the curve from the later of the two nodes; negative if it lies between them
};

/// Where a curve meets a shorter cone, its parent there.
struct Junction {
  Orbit parent;
  Point point;  ///< Of the parent
  int multiple = 0;
  int mode = 0;      ///< The parent's, from 1
  int cycles = 0;    ///< Of that mode in the parent's period
  double error = 0;  ///< The last step of the secant method
};

/// The difference from `target` of the nearest cosine, or without reciprocity of the nearest eigenvalue.
Complex detuning(const Spectrum& spectrum, double target) {
  Complex best = kNoLimit;
  for (const Complex value : spectrum.reciprocal ? spectrum.cosines : spectrum.values) {
    if (std::norm(value - target) < std::norm(best)) best = value - target;
  }
  return best;
}

/// The cosine of the primitive root of unity that an eigenvalue is nearest to.
double nearest_root(const Spectrum& spectrum, int order) {
  double best = -1;
  double least = kNoLimit;
  for (int turns = 1; 2 * turns <= order; ++turns) {
    const double cosine = std::cos(2 * std::numbers::pi * turns / order);
    if (std::gcd(turns, order) != 1 || modulus(detuning(spectrum, cosine)) >= least) continue;
    least = modulus(detuning(spectrum, cosine));
    best = cosine;
  }
  return best;
}

/// Going by how the cover defects have changed from one node to the next.
std::optional<Approach> approach_to_junction(const OrbitNode& before, const OrbitNode& here) {
  if (before.defects.size() != here.defects.size()) return std::nullopt;
  for (std::size_t i = 0; i < here.defects.size(); ++i) {
    const Vector& miss = here.defects[i].miss;
    const Vector change = miss - before.defects[i].miss;
    const double steps = -miss.dot(change) / change.squaredNorm();
    const double scale = steps > 0 ? miss.norm() : change.norm() / 2;
    if (steps > -1 && (miss + steps * change).norm() < kOnCourse * scale) {
      return Approach{here.defects[i].multiple, steps * distance(before.at, here.at)};
    }
  }
  return std::nullopt;
}

/// Locates the junction on the parent, where the equations are regular. `guess` is a cone of the curve close to it.
std::optional<Junction> locate_junction(const Setting& setting, const Orbit& guess, int multiple, double reach) {
  Shooting shooting(setting);
  Corrector corrector(shooting);
  const Vector origin = shooting.adopt(shortened(guess, multiple));
  const Vector heading = along_parameter(origin.size(), 1);
  OrbitPtr node = inspect(shooting, corrector.land(origin, heading));
  if (!node) return std::nullopt;
  const double target = nearest_root(node->spectrum, multiple);
  double step = node->at.parameter() > 2 * kFirstSecantStep ? -kFirstSecantStep : kFirstSecantStep;
  for (int i = 0; i < kMaxSecantSteps && std::abs(step) > kEventTolerance / 100; ++i) {
    const double before = detuning(node->spectrum, target).real();
    node = inspect(shooting, corrector.correct(node->at.place + step * node->at.tangent, node->at.tangent));
    if (!node) return std::nullopt;
    const double now = detuning(node->spectrum, target).real();
    if (std::abs(now) < kDetuningNoise || now == before) break;
    step = std::clamp(step * now / (before - now), -reach, reach);
  }
  if (modulus(detuning(node->spectrum, target)) > kOnRootOfUnity || (node->at.place - origin).norm() > reach) {
    return std::nullopt;
  }
  const Index mode = dominant_mode(shooting);
  const int cycles = std::max(1, static_cast<int>(std::lround(node->turns(mode))));
  return Junction{shooting.orbit(), node->point,   multiple, shooting.setting().model->mode_number(mode),
                  cycles,           std::abs(step)};
}

void leave_junction(ConeTracer& cones, const std::optional<Fork>& fork, int side) {
  const OrbitPtr node = fork ? leave_fork(cones.shooting, *fork, side) : nullptr;
  if (!node) return cones.tracer.finish(End::stalled, "no family is found that leaves the junction");
  cones.tracer.continue_from(node, kFirstRadius);
  if (node->at.parameter() < cones.setting.lower || node->at.parameter() > cones.setting.upper) {
    cones.tracer.finish(End::reached_bound);
  } else {
    cones.tracer.record({node});
  }
}

/// A 2:1 junction has only one family. The mode goes on from the period doubling at the other end of the parent's
/// unstable window, and between the two it is the parent run through twice.
void enter_doubled_parent(ConeTracer& cones, const Junction& junction) {
  const Vector place = cones.shooting.adopt(junction.parent);
  const auto probe = [&](double offset) {
    const Vector heading = along_parameter(place.size(), offset);
    return inspect(cones.shooting, cones.tracer.corrector().land(place + std::abs(offset) * heading, heading));
  };
  for (const double offset : kWindowProbes) {
    const OrbitPtr up = probe(offset);
    const OrbitPtr down = probe(-offset);
    if (!up || !down || up->spectrum.below == down->spectrum.below) continue;
    cones.branch.notes.push_back(cones.doubled_from(junction.parent.parameter, junction.mode));
    cones.follow_mode(junction.mode, 2);
    cones.tracer.continue_from(up->spectrum.below > down->spectrum.below ? up : down, kSingularWidth);
    return cones.tracer.record({cones.tracer.here()});
  }
  cones.tracer.finish(End::joined_branch);
}

}  // namespace

void JunctionMonitor::limit_step(const Node& before, const Node& here, StepLimit& limit) const {
  const std::optional<Approach> approach = approach_to_junction(as_orbit(before), as_orbit(here));
  if (approach && approach->distance > 0) limit.usual = std::min(limit.usual, kShortOfJunction * approach->distance);
}

std::optional<double> JunctionMonitor::shorten_step(const Node* /*before*/, const Node& here, const Node& next) const {
  // A step that lands on the shorter cone itself has left its own curve.
  if (cover_multiple(as_orbit(next), kOnShorterCone) > cover_multiple(as_orbit(here), kOnShorterCone)) return 0.5;
  const std::optional<Approach> approach = approach_to_junction(as_orbit(here), as_orbit(next));
  if (!approach || approach->distance >= kShortestStep) return std::nullopt;
  return std::max(kShortOfJunction * (1 + approach->distance / distance(here.at, next.at)), 1 / kMostJunctionCut);
}

bool pass_junction(ConeTracer& cones) {
  const Setting& setting = cones.setting;
  const OrbitNode& before = as_orbit(*cones.tracer.before());
  const OrbitNode& here = cones.here();
  const std::optional<Approach> approach = approach_to_junction(before, here);
  if (!approach || std::abs(approach->distance) >= kJunctionReach) return false;
  const Orbit guess = cones.shooting.orbit_at(predict(&before.at, here.at, approach->distance));
  const double reach = std::abs(approach->distance) + distance(before.at, here.at) / 10;
  const std::optional<Junction> junction = locate_junction(setting, guess, approach->multiple, reach);
  if (!junction) return false;
  const int multiple = junction->multiple;
  const Point point{cover(junction->point, multiple), junction->point.parameter};
  const bool way_is_clear = !setting.has_mark_between(setting.coordinate(point.parameter), here.at.parameter()) &&
                            no_event_between(point, here.point);
  const bool grazes_first = setting.backbone && point.crossings != here.point.crossings;
  if (!way_is_clear && approach->distance > (grazes_first ? kClosestBeforeGrazing : kClosestToJunction)) return false;

  const int own_cycles = cones.branch.period_multiple;
  const bool own_parent = own_cycles > 1 && junction->mode == cones.branch.family && own_cycles % multiple == 0;
  Event event{.type = EventType::internal_resonance,
              .modes = {0, junction->mode},
              .ratio = {multiple * junction->cycles, own_cycles}};
  if (own_parent) event = {.type = EventType::branch_point};
  event.bracket = junction->error * setting.parameter_rate(point.parameter);
  if (!cones.record(point, event)) return true;
  if (multiple == 2 && cones.branch.origin.mode > 0 && cones.recorder.repeats == 1) {
    enter_doubled_parent(cones, *junction);
  } else if (own_parent || multiple == 2 || !junction->parent.symmetric) {
    cones.tracer.finish(End::joined_branch);
  } else if (multiple % 2 == 1) {
    const std::optional<Fork> fork = find_fork(setting, junction->parent, multiple);
    Orbit arrival = cones.last_orbit();
    arrival.waypoints.clear();
    const Vector from = cones.shooting.adopt(arrival);
    const bool came_along = fork && fork->across.dot(from - cones.shooting.adopt(fork->cover)) > 0;
    leave_junction(cones, fork, came_along ? -1 : 1);
  } else {
    // Straight on lies a shifted copy of the way here. The other half starts from the parent's other turning point.
    leave_junction(cones, find_fork(setting, other_turning_point(setting, junction->parent), multiple), 1);
  }
  return true;
}

bool leave_doubled_parent(ConeTracer& cones) {
  const auto is_minus_one = [](Complex value) { return std::norm(value + 1.0) < kOnRootOfUnity; };
  if (cones.recorder.repeats == 1 || std::ranges::none_of(cones.here().spectrum.values, is_minus_one)) return false;
  const std::optional<Fork> fork = find_doubling(cones.setting, cones.last_orbit());
  cones.follow_mode(cones.branch.family, 1);
  leave_junction(cones, fork, 1);
  return true;
}

/// A mode's curve cannot run into itself, unless a way on from a junction has led back. It then ends at that junction:
/// the last one at which it became a doubled parent, or else the last one of all.
bool end_at_junction(ConeTracer& cones) {
  Branch& branch = cones.branch;
  if (cones.tracer.end() != End::closed_loop || branch.origin.mode == 0 || !branch.joins) return false;
  int last = 0;
  bool doubled = false;
  for (const Event& event : branch.events) {
    if (event.type != EventType::internal_resonance || !event.followed) continue;
    if (event.point < branch.joins->point || event.point + 1 == std::ssize(branch.points)) continue;
    const bool doubles = branch.points[event.point + 1].repeats > branch.points[event.point].repeats;
    if (doubles || !doubled) last = event.point;
    doubled = doubled || doubles;
  }
  if (last == 0) return false;
  branch.points.resize(last + 1);
  std::erase_if(branch.events, [&](const Event& event) { return event.point > last; });
  const std::string entry = fmt::format("from {} the", cones.where(branch.points.back().parameter));
  const auto is_entry = [&](const std::string& note) { return note.starts_with(entry); };
  branch.notes.erase(std::ranges::find_if(branch.notes, is_entry), branch.notes.end());
  cones.tracer.continue_from(cones.tracer.here());
  cones.tracer.finish(End::joined_branch);
  return true;
}

}  // namespace conetrace::detail
