#include "backbones/way_back.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "cones/cone_tracer.hpp"

namespace conetrace::detail {
namespace {

/// The way back may have this many points, or as many as the branch that ended short.
constexpr int kWayBackPoints = 1000;
/// Two halves of a tongue agree on its tip to within this.
constexpr double kSameTip = 1e-5;

bool has_event(const Setting& setting, const Branch& branch, const Event& event) {
  const double tolerance = event.type == EventType::internal_resonance ? kSameTip : kSameEvent;
  return std::ranges::any_of(branch.events, [&](const Event& other) {
    return other.type == event.type && std::abs(other.omega / event.omega - 1) < tolerance &&
           std::abs(setting.coordinate(other.parameter) - setting.coordinate(event.parameter)) < tolerance;
  });
}

/// The gap of a tongue that was stepped over lies after its event, which so moves to the gap's other end.
void turn_round(Branch& way) {
  std::ranges::reverse(way.points);
  std::ranges::reverse(way.events);
  for (Event& event : way.events) {
    event.point = std::max(static_cast<int>(way.points.size()) - (event.followed ? 1 : 2) - event.point, 0);
    event.parameter = way.points[event.point].parameter;
    event.omega = way.points[event.point].omega;
    std::swap(event.crossings[0], event.crossings[1]);
  }
}

}  // namespace

void prepend_way_back(const Setting& setting, const std::vector<Branch>& earlier, Branch& branch) {
  Setting back = setting;
  std::swap(back.options.from, back.options.to);
  const int allowed = std::max(kWayBackPoints, static_cast<int>(earlier[branch.origin.after].points.size()));
  back.options.max_points = std::min(allowed, setting.options.max_points / 2);
  Branch way{.family = branch.family, .points = branch.points};
  ConeTracer(back, way).proceed();

  const auto shared = std::ranges::find_if(way.events, [&](const Event& event) {
    for (int id = branch.origin.after; id >= 0; id = earlier[id].origin.after) {
      if (has_event(setting, earlier[id], event)) return true;
    }
    return false;
  });
  if (shared != way.events.end()) {
    way.points.resize(shared->point + 1);
    way.events.erase(shared + 1, way.events.end());
    branch.notes = {fmt::format("mode {} was found again by a search, and its curve leads back to an earlier branch",
                                branch.family)};
  }
  if (way.points.size() < 2) return;
  turn_round(way);
  branch.points = std::move(way.points);
  branch.events = std::move(way.events);
}

}  // namespace conetrace::detail
