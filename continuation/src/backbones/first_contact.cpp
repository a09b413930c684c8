#include "backbones/first_contact.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "backbones/small_motion.hpp"
#include "branches/arrival.hpp"
#include "branches/launch.hpp"
#include "cones/cone_tracer.hpp"
#include "conetrace/errors.hpp"

namespace conetrace::detail {
namespace {

/// The tracer takes over at this share of the energy of first contact, which leaves it a few steps to aim at that.
constexpr double kBeforeContact = 0.9;
/// Or at this, which is on the linear side by more than rounding.
constexpr double kAtContact = 1 - 1e-9;
/// Beyond a degenerate first contact, a regular orbit is sought at distances that grow by a factor, up to the last.
constexpr double kNearestPastContact = 1e-7;
constexpr double kPastContactGrowth = 2;
constexpr double kFarthestPastContact = 2;

Setting between(const Setting& setting, double from, double to) {
  Options options = setting.options;
  options.from = from;
  options.to = to;
  Setting part(setting.backbone, std::move(options));
  part.activity = setting.activity;
  return part;
}

/// Appends the points up to `end`, but none that the branch has. Returns false at the limit on their number.
bool write_small_motion(const Setting& setting, const SmallMotion& small, double end, Branch& branch) {
  const Setting part =
      between(setting, branch.points.empty() ? setting.options.from : branch.points.back().parameter, end);
  for (const double coordinate : linear_grid(part)) {
    if (std::ssize(branch.points) == setting.options.max_points) return false;
    if (!branch.points.empty() && branch.points.back().parameter == part.parameter(coordinate)) continue;
    branch.points.emplace_back(small.point).parameter = part.parameter(coordinate);
  }
  return true;
}

/// The contact detunes the resonant mode, but so slowly that the equations are singular for a stretch beyond it.
void leave_degenerate_contact(const Setting& setting, const SmallMotion& small, Branch& branch) {
  Shooting shooting(setting);
  const double contact = setting.coordinate(small.limit);
  Vector place = shooting.adopt(small.orbit);
  const Index last = place.size() - 1;
  const Vector heading = along_parameter(place.size(), 1);
  auto mark = std::ranges::upper_bound(setting.marks, contact);
  const int grazing = static_cast<int>(branch.points.size()) - 1;
  for (double step = kNearestPastContact; step < kFarthestPastContact && mark != setting.marks.end();) {
    const bool on_mark = contact + step >= *mark;
    place(last) = on_mark ? *mark++ : contact + step;
    if (!on_mark) step *= kPastContactGrowth;
    const OrbitPtr node = inspect(shooting, Corrector(shooting).land(place, heading, true));
    if (!node || node->point.crossings == 0 || cover_multiple(*node, kSingularWidth) > 1) continue;
    if (node->singular && !on_mark) continue;
    if (branch.events.empty()) {
      branch.events.push_back({.type = EventType::grazing,
                               .point = grazing,
                               .parameter = small.limit,
                               .omega = small.point.omega,
                               .crossings = {0, node->point.crossings}});
    }
    if (!node->singular) return ConeTracer(setting, branch).start(shooting.orbit(), 1);
    branch.points.push_back(node->point);
  }
  branch.end = branch.points.back().parameter == setting.options.to ? End::reached_bound : End::joined_branch;
  if (branch.end == End::reached_bound) return;
  branch.notes.push_back(
      fmt::format("at energy = {:.9g} the mode ends among its mixtures with another, which is in exact resonance with "
                  "it: the contact sets in on one of those",
                  small.limit));
}

/// From below the first contact to a higher energy. Returns the last orbit.
std::optional<Orbit> climb(const Setting& setting, const SmallMotion& small, Branch& branch, Purpose purpose) {
  const double reached = branch.points.empty() ? setting.options.from : branch.points.back().parameter;
  // The grazings of many contacts are not located, but put on the point before them.
  const double share = small.degenerate ? 1 : setting.model->many_contacts() ? kAtContact : kBeforeContact;
  const double takeover = std::max(share * small.limit, reached);
  if (!write_small_motion(setting, small, takeover, branch)) {
    branch.end = End::step_limit;
    return std::nullopt;
  }
  if (small.degenerate) {
    leave_degenerate_contact(setting, small, branch);
  } else {
    Orbit orbit = small.orbit;
    orbit.parameter = takeover;
    branch.points.pop_back();
    ConeTracer(setting, branch, purpose).start(orbit, 1);
  }
  return has_arrived(branch, setting.options) ? std::optional(setting.flow()->recover(branch.points.back()))
                                              : std::nullopt;
}

void follow(const Setting& setting, const SmallMotion& small, Branch& branch) {
  const Options& options = setting.options;
  if (std::max(options.from, options.to) <= small.limit) {
    branch.end = write_small_motion(setting, small, options.to, branch) ? End::reached_bound : End::step_limit;
    if (std::isinf(small.limit) && branch.notes.empty()) {
      branch.notes.push_back(fmt::format("mode {} has a node at every contact, and so stays linear", branch.family));
    }
    return;
  }
  if (options.from < small.limit) {
    climb(setting, small, branch, Purpose::branch);
    return;
  }
  Setting leg = between(setting, kBeforeContact * small.limit, options.from);
  leg.options.max_step = kNoLimit;
  leg.options.max_points = Options{}.max_points;
  Branch way{.origin = branch.origin, .family = branch.family};
  const std::optional<Orbit> orbit = climb(leg, small, way, Purpose::lead_in);
  if (!orbit) {
    throw ComputationError(
        fmt::format("the start was not reached: on the way from the linear mode to energy = {:.9g}, the branch {}",
                    options.from, way.notes.empty() ? "ends on another mode" : way.notes.back()));
  }
  branch.points.clear();
  branch.events.clear();
  ConeTracer(setting, branch).start(*orbit, options.to - options.from);
}

}  // namespace

void start_backbone(const Setting& setting, Branch& branch) {
  try {
    const SmallMotion small = small_motion(setting, branch.family);
    const bool is_beyond = !branch.points.empty() && branch.points.back().parameter > small.limit;
    if (is_beyond || (branch.points.size() > 1 && setting.options.from > small.limit)) {
      return ConeTracer(setting, branch).proceed();
    }
    follow(setting, small, branch);
  } catch (const ComputationError& error) {
    branch.end = End::stalled;
    branch.notes.emplace_back(error.what());
  }
  if (branch.end == End::step_limit && branch.events.empty() && branch.notes.empty()) {
    branch.notes.push_back(fmt::format("stopped at the limit of {} points", setting.options.max_points));
  }
}

}  // namespace conetrace::detail
