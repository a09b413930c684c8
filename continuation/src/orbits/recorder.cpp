#include "orbits/recorder.hpp"

#include <cmath>

namespace conetrace::detail {
namespace {

/// No loop has fewer points, since a step turns by 0.4 radians at most. Nearer events that agree are neighbours.
constexpr int kFewestPointsOfLoop = 6;

}  // namespace

Point BranchRecorder::point_for(const Finding& finding) const {
  const Point& point = as_orbit(*finding.node).point;
  return repeats == 1 ? point : Point{cover(point, repeats), point.parameter, repeats};
}

/// The event as it shows on the orbits that are written, with the next point as its own.
Event BranchRecorder::event_for(const Event& found, const Point& point) const {
  Event event = found;
  event.point = static_cast<int>(size());
  event.parameter = point.parameter;
  event.omega = point.omega;
  if (event.type == EventType::internal_resonance) event.modes[0] = mode;
  if (event.type == EventType::period_doubling && repeats == 2) event.type = EventType::branch_point;
  for (int& crossings : event.crossings) crossings *= repeats;
  return event;
}

/// One event stands for all grazings between the last point and the next. It takes the last point, unless that belongs
/// to another event. Returns true if it has appended the next point instead.
bool BranchRecorder::note_grazings_before(const Point& next) {
  if (size() == 0 || branch_->points.back().crossings == next.crossings) return false;
  const Point& last = branch_->points.back();
  std::vector<Event>& events = branch_->events;
  const bool taken = !events.empty() && events.back().point + 1 == std::ssize(branch_->points);
  const Point& own = taken ? next : last;
  const Event event{.type = EventType::grazing,
                    .point = static_cast<int>(size()) - (taken ? 0 : 1),
                    .parameter = own.parameter,
                    .omega = own.omega,
                    .crossings = {last.crossings, next.crossings},
                    .bracket = std::abs(next.parameter - last.parameter)};
  if (taken) {
    marginal.add(next, event);
  } else {
    events.push_back(event);
  }
  return taken;
}

void BranchRecorder::add(const Finding& finding) {
  if (finding.event && finding.event->type == EventType::subharmonic && repeats > 1) return;
  Point point = point_for(finding);
  if (complete) complete(point);
  const bool written = merges_grazings && note_grazings_before(point);
  if (!finding.event) {
    if (!written) marginal.add(std::move(point), finding.node->singular);
    return;
  }
  const Event event = event_for(*finding.event, point);
  marginal.add(std::move(point), event);
}

void BranchRecorder::drop_final_events() {
  std::vector<Point>& points = branch_->points;
  while (!branch_->events.empty() && branch_->events.back().point + 1 == std::ssize(points) && points.size() > 1) {
    branch_->events.pop_back();
    points.pop_back();
  }
}

std::optional<int> BranchRecorder::earlier_visit(const Finding& finding) const {
  if (!finding.event) return std::nullopt;
  const Point point = point_for(finding);
  const Event event = event_for(*finding.event, point);
  const double coordinate = range_->coordinate(event.parameter);
  for (const Event& earlier : branch_->events) {
    // A junction is one point, whichever way it is reached and whatever it is called from there.
    const auto is_junction = [](const Event& e) {
      return e.type == EventType::branch_point || (e.type == EventType::internal_resonance && e.followed);
    };
    const bool alike =
        (earlier.type == event.type && earlier.output == event.output) || (is_junction(earlier) && is_junction(event));
    if (!alike || event.point - earlier.point < kFewestPointsOfLoop) continue;
    const double apart = std::abs(range_->coordinate(earlier.parameter) - coordinate);
    if (apart <= kSameEvent && same_(point, branch_->points[earlier.point])) return earlier.point;
  }
  return std::nullopt;
}

/// The event is not listed twice, unless the last point differs from the one before it.
void BranchRecorder::close_loop(const Finding& finding, int point) {
  add(finding);
  const Point& previous = branch_->points.end()[-2];
  Point& last = branch_->points.back();
  last.stable = previous.stable && !is_clearly_unstable(last);
  const bool listed = branch_->events.back().point + 1 == std::ssize(branch_->points);
  if (listed && previous.crossings == last.crossings && previous.stable == last.stable) branch_->events.pop_back();
  branch_->joins = Place{branch_->id, point};
}

}  // namespace conetrace::detail
