#include "backbones/chatter.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "cones/cone_tracer.hpp"

namespace conetrace::detail {
namespace {

/// The far side is sought at distances that grow by a factor, from the first to the last.
constexpr double kNearestPastChatter = 0.01;
constexpr double kPastChatterGrowth = 1.6;
constexpr double kFarthestPastChatter = 3;

/// Whether a contact closes twice within a cycle of the highest order that is followed.
bool chatters(const Point& point, int contacts, int order) {
  std::vector<double> closed_at(contacts, -kNoLimit);
  const std::vector<int>* before = &point.segments.back().closed;
  double time = 0;
  for (int period = 0; period < 2; ++period) {
    for (const Segment& segment : point.segments) {
      for (const int contact : segment.closed) {
        if (std::ranges::binary_search(*before, contact)) continue;
        if (time - std::exchange(closed_at[contact], time) < point.period / (order + 0.5)) return true;
      }
      before = &segment.closed;
      time += segment.duration;
    }
  }
  return false;
}

/// The first orbit beyond `from` that does not chatter, or any at a value that was asked for.
OrbitPtr beyond_chatter(ConeTracer& cones, Shooting& shooting, const Orbit& guess, double from) {
  const Setting& setting = cones.setting;
  const double direction = setting.direction();
  std::vector<double> marks = setting.marks;
  std::erase_if(marks, [&](double mark) { return (mark - from) * direction <= 0; });
  if (direction < 0) std::ranges::reverse(marks);

  Vector place = shooting.adopt(guess);
  auto mark = marks.begin();
  for (double gap = kNearestPastChatter; gap < kFarthestPastChatter && mark != marks.end();) {
    const bool on_mark = gap >= std::abs(*mark - from);
    place(place.size() - 1) = on_mark ? *mark++ : from + direction * gap;
    if (!on_mark) gap *= kPastChatterGrowth;
    OrbitPtr node =
        inspect(shooting, Corrector(shooting).land(place, along_parameter(place.size(), direction), on_mark));
    if (!node || cover_multiple(*node, kSingularWidth) > 1) continue;
    if (on_mark) return node;
    if (!chatters(node->point, setting.model->contacts(), cones.tongues.max_order) &&
        cones.tongues.steepness(*node) < 0) {
      return node;
    }
  }
  return nullptr;
}

}  // namespace

bool step_over_chatter(ConeTracer& cones) {
  const Setting& setting = cones.setting;
  Branch& branch = cones.branch;
  if (!setting.backbone || !setting.model->massless() || !cones.here().spectrum.reciprocal) return false;
  const auto is_calm = [&](const Point& point) {
    return !chatters(point, setting.model->contacts(), std::max(setting.options.max_order, branch.period_multiple));
  };
  if (branch.origin.mode == 0 || cones.recorder.repeats > 1 || is_calm(branch.points.back())) return false;
  // It is tried once for each tongue, and not at the cost of a point that was asked for.
  const auto calm = std::find_if(branch.points.rbegin(), branch.points.rend(), is_calm);
  if (calm == branch.points.rend() || calm->parameter == cones.chatter_from) return false;
  cones.chatter_from = calm->parameter;
  int last = static_cast<int>(branch.points.rend() - calm) - 1;

  // The middle of the stretch since the last tongue is the least resonant.
  int first = 0;
  for (const Event& event : branch.events) {
    if (event.point < last && (!event.followed || event.crossings[0] == 0) &&
        (event.type == EventType::internal_resonance || event.type == EventType::grazing)) {
      first = event.point + 1;
    }
  }
  Shooting shooting(setting);
  const Orbit guess = shooting.recover(branch.points[(first + last) / 2]);
  for (int i = last + 1; i < std::ssize(branch.points); ++i) {
    if (std::ranges::binary_search(setting.marks, setting.coordinate(branch.points[i].parameter))) last = i;
  }
  const Event gap = cones.tongues.event_at(cones.here());
  if (!beyond_chatter(cones, shooting, guess, setting.coordinate(branch.points[last].parameter))) return false;
  cones.step_over(last, gap, shooting.orbit());
  return true;
}

}  // namespace conetrace::detail
