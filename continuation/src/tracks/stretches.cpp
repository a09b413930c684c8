#include "tracks/stretches.hpp"

#include <algorithm>

#include "orbits/marginal_points.hpp"

namespace conetrace::detail {
namespace {

/// For each point, the event at which an eigenvalue is critical or jumps, so that the point's own flag says nothing.
std::vector<const Event*> marginal_events(const Branch& branch) {
  std::vector<const Event*> events(branch.points.size());
  for (const Event& event : branch.events) {
    if (event.type != EventType::peak && event.type != EventType::subharmonic) events.at(event.point) = &event;
  }
  return events;
}

/// Whether the orbits between each point and the next are stable.
std::vector<bool> stable_arcs(const Branch& branch, const std::vector<const Event*>& events) {
  std::vector<bool> stable;
  for (std::size_t i = 0; i + 1 < branch.points.size(); ++i) {
    const Point& first = branch.points[i];
    const Point& second = branch.points[i + 1];
    if (events[i] == nullptr || events[i + 1] == nullptr) {
      stable.push_back(events[i] == nullptr ? first.stable : second.stable);
    } else if (i == 0 || is_clearly_unstable(first) || is_clearly_unstable(second)) {
      stable.push_back(first.stable && second.stable);
    } else {
      const bool crosses = events[i]->type != EventType::grazing && events[i]->type != EventType::internal_resonance;
      stable.push_back(crosses != stable.back());
    }
  }
  return stable;
}

}  // namespace

std::vector<Stretch> unstable_stretches(const Branch& branch) {
  const std::vector<Point>& points = branch.points;
  const std::vector<const Event*> events = marginal_events(branch);
  const std::vector<bool> stable = stable_arcs(branch, events);
  std::vector<Stretch> found;
  double direction = 0;
  for (std::size_t i = 0; i < stable.size(); ++i) {
    const double change = points[i + 1].parameter - points[i].parameter;
    // Nothing is known within a tongue that was stepped over.
    const bool skipped = events[i] != nullptr && !events[i]->followed;
    if (stable[i] || (skipped && (i == 0 || stable[i - 1]))) {
      direction = 0;
      continue;
    }
    const bool turns = events[i] != nullptr && change * direction < 0;
    if (direction == 0 || turns) {
      found.push_back({&branch, {{{&points[i], events[i]}, {}}}});
      direction = change < 0 ? -1 : 1;
    }
    found.back().bounds[1] = {&points[i + 1], events[i + 1]};
  }
  return found;
}

}  // namespace conetrace::detail
