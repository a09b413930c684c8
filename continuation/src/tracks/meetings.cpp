#include "tracks/meetings.hpp"

#include <cmath>

namespace conetrace::detail {
namespace {

/// Tangents of a track are known to this, and so are its turns. The parameter is quadratic there.
constexpr double kTurnTolerance = 1e-6;
/// Other events on a track are located to this. Two eigenvalues may be equal there, which blurs them over the second.
constexpr double kMeetingTolerance = 1e-8;
constexpr double kBlurredWidth = 1e-3;
/// An eigenvalue that crosses the circle is then this near to it.
constexpr double kNearCircle = 0.05;
/// After a step of this length from the undamped orbit, the eigenvalues are clearly off the circle.
constexpr double kUndampedStep = 1e-4;
/// An eigenvalue of +1 is a fold if the branch along p has less of p than this in its tangent.
constexpr double kUprightSweep = 1e-3;
/// Two orbits on either side of a shorter one miss it by no more than this many times their distance.
constexpr double kNearCover = 10;
/// A step covers this share of the way to an edge.
constexpr double kShortOfEdge = 0.98;
/// Subharmonic points are no bounds of stability.
constexpr int kNoSubharmonicPoints = 2;

double swept_part(const Vector& direction) {
  return direction(direction.size() - 2);
}

}  // namespace

TurnMonitor::TurnMonitor(EventType tracked)
    : tracked_(tracked),
      folds_({.tolerance = kTurnTolerance, .singular_width = kBlurredWidth, .seeks_hidden_pairs = false}) {}

bool TurnMonitor::confirm(const Bracket& bracket, const Node& node, Event& event, bool& last) const {
  // Beyond a turn, a peak is a minimum.
  last = tracked_ == EventType::peak;
  const Bracket* around = &bracket;
  const auto is_blurred = [&](const NodePtr& end) { return distance(end->at, node.at) < kResolvedWidth; };
  while (around->parent != nullptr && (is_blurred(around->a) || is_blurred(around->b))) around = around->parent;
  const bool reverses = swept_part(around->a->at.tangent) * swept_part(around->b->at.tangent) < 0;
  if (tracked_ == EventType::fold && reverses) event.type = EventType::cusp;
  event.turning = event.type == EventType::fold;
  return true;
}

MeetingMonitor::MeetingMonitor(EventType tracked) : tracked_(tracked), multipliers_(kNoSubharmonicPoints) {}

/// A step from or to the undamped orbit is kept short if an event may lie in it, since none is seen there.
std::optional<double> MeetingMonitor::shorten_step(const Node* before, const Node& here, const Node& next) const {
  const Spectrum& first = as_orbit(here).spectrum;
  const Spectrum& second = as_orbit(next).spectrum;
  const double share = kUndampedStep / distance(here.at, next.at);
  if (first.reciprocal != second.reciprocal && first.unstable != second.unstable && share < 0.5)
    return first.reciprocal ? share : 1 - share;
  return multipliers_.shorten_step(before, here, next);
}

void MeetingMonitor::compare(const Bracket& bracket, std::vector<Difference>& found) const {
  // Without damping every eigenvalue is on the circle. The least of it takes them off, and that is no event.
  if (as_orbit(*bracket.a).spectrum.reciprocal != as_orbit(*bracket.b).spectrum.reciprocal) return;
  const std::size_t known = found.size();
  multipliers_.compare(bracket, found);
  for (std::size_t i = known; i < found.size(); ++i) {
    found[i].tolerance = kMeetingTolerance;
    found[i].singular_width = kBlurredWidth;
  }
}

bool MeetingMonitor::confirm(const Bracket& /*bracket*/, const Node& node, Event& event, bool& /*last*/) const {
  // The list of a damped backbone's multipliers can jump.
  const auto is_critical = [](Complex z) { return std::abs(modulus(z) - 1) < kNearCircle; };
  if (std::ranges::none_of(as_orbit(node).spectrum.values, is_critical)) return false;
  if (event.type == EventType::branch_point && std::abs(swept_part(as_track(node).frame.sweep)) < kUprightSweep)
    event.type = EventType::fold;
  // A curve of Neimark-Sacker points ends where +1 or -1 is a double eigenvalue.
  if (event.type == tracked_) event.type = EventType::neimark_sacker;
  return true;
}

void EndMonitor::compare(const Bracket& bracket, std::vector<Difference>& found) const {
  const TrackNode& a = as_track(*bracket.a);
  const TrackNode& b = as_track(*bracket.b);
  if (tracked_ == EventType::neimark_sacker && std::abs(a.frame.mark) < 1 && std::abs(b.frame.mark) >= 1) {
    found.push_back({Event{.type = b.frame.mark < 0 ? EventType::period_doubling : EventType::fold},
                     1 - std::abs(a.frame.mark), std::abs(b.frame.mark) - 1, kMeetingTolerance, kBlurredWidth});
  }
  for (const CoverDefect& first : a.defects) {
    const auto second = std::ranges::find(b.defects, first.multiple, &CoverDefect::multiple);
    if (second == b.defects.end() || first.miss.normalized().dot(second->miss.normalized()) > -0.5) continue;
    if (first.miss.norm() + second->miss.norm() > kNearCover * distance(a.at, b.at)) continue;
    found.push_back({Event{.type = EventType::branch_point}, first.miss.norm(), second->miss.norm(), kResolvedWidth,
                     10 * kBlurredWidth});
    return;
  }
}

std::pair<const Edge*, double> EdgeMonitor::ahead(const Node& here) const {
  std::pair<const Edge*, double> first{nullptr, kNoLimit};
  for (const Edge& edge : *edges_) {
    const double speed = edge.side * here.at.tangent(edge.index(here.at.place));
    const double way = std::max(edge.room(here.at.place), 0.0) / speed;
    if (speed > 0 && way < first.second) first = {&edge, way};
  }
  return first;
}

void EdgeMonitor::limit_step(const Node& /*before*/, const Node& here, StepLimit& limit) const {
  limit.to_corner = std::min(limit.to_corner, kShortOfEdge * ahead(here).second);
}

}  // namespace conetrace::detail
