#include "branches/offspring.hpp"

#include <algorithm>
#include <cmath>

#include "branches/overlaps.hpp"
#include "branches/same_orbit.hpp"
#include "cones/forks.hpp"
#include "orbits/marginal_points.hpp"

namespace conetrace::detail {
namespace {

/// A branch that ends at a point which its parent does not have is matched to one this near.
constexpr double kNearPlace = 0.05;
/// From a junction to the second point of the mode that is met there.
constexpr double kFirstStep = 1e-4;

/// At a junction, the mode that is met: at its own period, and in both directions.
std::vector<Branch> other_mode(const Setting& setting, const Result& result, const Point& junction,
                               const Event& event) {
  Shooting shooting(setting);
  Corrector corrector(shooting);
  const int multiple = repeats(*setting.model, junction);
  const Orbit orbit = shortened(shooting.recover(junction), multiple);
  const std::optional<Point> first = point_of(shooting, orbit);
  if (!first ||
      std::ranges::any_of(result.branches, [&](const Branch& b) { return lies_on(setting, *first, b.points); }))
    return {};
  std::vector<Branch> found;
  for (const double direction :
       {setting.options.to - setting.options.from, setting.options.from - setting.options.to}) {
    Vector place = shooting.adopt(orbit);
    const Vector heading = along_parameter(place.size(), direction);
    place += kFirstStep * heading;
    place(place.size() - 1) = std::clamp(place(place.size() - 1), setting.lower, setting.upper);
    if (const OrbitPtr node = inspect(shooting, corrector.land(place, heading))) {
      found.push_back({.family = event.modes[1],
                       .period_multiple = std::max(event.ratio[0] / multiple, 1),
                       .points = {*first, node->point}});
    }
  }
  return found;
}

int multiple_at(const Event& event) {
  if (event.type == EventType::subharmonic) return event.period_multiple;
  return event.type == EventType::period_doubling ? 2 : 1;
}

}  // namespace

bool can_switch(const ModalModel& model, const Branch& branch, const Event& event) {
  const Point& point = branch.points.at(event.point);
  switch (event.type) {
    case EventType::period_doubling:
    case EventType::subharmonic:
      return point.crossings > 0;
    case EventType::branch_point: {
      const bool is_end = branch.end == End::joined_branch && event.point + 1 == std::ssize(branch.points);
      return !is_end && point.crossings > 0 && repeats(model, point) == 1;
    }
    case EventType::internal_resonance:
      return event.followed;
    default:
      return false;
  }
}

std::vector<Branch> offspring(const Setting& setting, const Result& result, int branch, int event) {
  const Branch& parent = result.branches[branch];
  const Event& birth = parent.events[event];
  const Point& point = parent.points[birth.point];
  std::vector<Branch> born;
  if (birth.type == EventType::internal_resonance) {
    born = other_mode(setting, result, point, birth);
  } else {
    const int multiple = multiple_at(birth);
    const Point repeated{cover(point, multiple), point.parameter};
    for (const Point& second : families(setting, point, multiple)) {
      born.push_back({.family = parent.family,
                      .period_multiple = parent.period_multiple * multiple,
                      .points = {repeated, second}});
    }
    if (born.empty()) {
      born.push_back({.family = parent.family,
                      .period_multiple = parent.period_multiple * multiple,
                      .end = End::stalled,
                      .notes = {"stopped at its birth: no family is found that leaves the event"},
                      .points = {repeated}});
    }
  }
  for (Branch& child : born) {
    child.origin = {.branch = branch, .event = event};
    if (child.points.size() < 2) continue;
    child.end = End::interrupted;
    // At the bifurcation itself an eigenvalue is neutral.
    child.points[0].stable = child.points[1].stable && !is_clearly_unstable(child.points[0]);
  }
  return born;
}

bool retraces(const Setting& setting, const Result& result, const Branch& branch, const Branch& known) {
  if (branch.origin.branch < 0 || branch.points.empty() || known.points.empty()) return false;
  const Point& birth = branch.points[0];
  const int multiple = multiple_at(result.branches[branch.origin.branch].events[branch.origin.event]);
  const auto passes = [&](int at) {
    if (apart(setting, birth, known.points[at]) > kSamePlace) return false;
    // A family that was not found from this end is known all the same, if a branch has arrived by it.
    if (branch.points.size() < 2) return multiple > 1;
    // A branch ends on a pitchfork, whose two halves are one family: each other's mirror image, or run backwards.
    const bool ends_here = known.end == End::joined_branch && at + 1 == std::ssize(known.points);
    if (multiple == 1 && ends_here && known.id != branch.origin.branch && known.points[at].crossings == birth.crossings)
      return true;
    return std::ranges::any_of(std::array{at - 1, at + 1}, [&](int next) {
      return next >= 0 && next < std::ssize(known.points) &&
             same_family(*setting.model, birth, multiple, branch.points[1], known.points[next]);
    });
  };
  return passes(0) || std::ranges::any_of(known.events, passes, &Event::point);
}

std::optional<Place> meeting_point(const Setting& setting, const Result& result, const Branch& branch) {
  const Point& end = branch.points.back();
  std::optional<Place> place;
  double least = kNearPlace;
  const int multiple = repeats(*setting.model, end);
  for (const Branch& other : result.branches) {
    for (int i = 0; i < std::ssize(other.points) && other.id != branch.id; ++i) {
      const Point& point = other.points[i];
      const double gap = apart(setting, end, point, multiple);
      if (point.crossings * multiple != end.crossings || gap >= least - kSamePlace / 100) continue;
      least = gap;
      place = Place{other.id, i};
    }
  }
  return place;
}

}  // namespace conetrace::detail
