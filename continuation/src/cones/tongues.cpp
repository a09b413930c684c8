#include "cones/tongues.hpp"

#include <fmt/format.h>

#include <cmath>
#include <utility>

#include "cones/cone_tracer.hpp"
#include "cones/mode_search.hpp"

namespace conetrace::detail {
namespace {

/// A tongue begins where its mode changes this many times faster than all else. That is a convention, and so needs
/// fewer digits than other events.
constexpr double kSteep = 2;
constexpr double kTongueTolerance = 1e-7;
/// With more damping than this in every eigenvalue, resonances are smooth enough to follow at any order.
constexpr double kLightDamping = 1e-3;
/// The far side of a tongue is looked for at distances that grow by a factor, from the first to the last,
constexpr double kShortestGap = 1e-6;
constexpr double kGapGrowth = 1.25;
constexpr double kLongestGap = 0.3;
/// where the curve is this much less steep than at the start of a tongue, the low modes make up this much of its
/// tangent, and the high modes have at most this many times their amplitude on the near side.
constexpr double kClearOfTongue = -0.2;
constexpr double kLeastLowShare = 0.4;
constexpr double kAmplitudeGain = 1.2;
/// Once there is a place to land, one with smaller high modes is looked for up to this many times as far.
constexpr double kFurtherSearch = 6;
/// The first step on the far side is as long as the gap, but no shorter than this.
constexpr double kShortestAfterGap = 1e-4;
/// Overlapping tongues are followed up to this order. Higher ones take too many points.
constexpr int kHighestOverlap = 32;
/// The default of `max_detour` is this over the number of modes, with which the cost of an event grows from this many
/// on.
constexpr int kDetourBudget = 6000;
constexpr int kCheapestSize = 6;
/// Beyond `max_detour`, a detour may have this many events, which an S with its grazings needs. Its far side is sought
/// from this far beyond it.
constexpr int kShortDetour = 12;
constexpr double kGapAfterDetour = 0.02;

bool has_velocities(const OrbitNode& node) {
  return node.at.tangent.size() > node.turns.size() + 2;
}

/// For each open mode, the product of two sets of unknowns.
Vector modal_products(const OrbitNode& node, const Vector& a, const Vector& b) {
  const Index size = node.turns.size();
  Vector products = a.head(size).cwiseProduct(b.head(size));
  if (has_velocities(node)) products += a.segment(size, size).cwiseProduct(b.segment(size, size));
  return products;
}

/// The first place beyond the tongue at which its mode is smaller than here, or else that at which it is least.
OrbitPtr far_side_of_tongue(ConeTracer& cones) {
  const OrbitNode& here = cones.here();
  Corrector& corrector = cones.tracer.corrector();
  const auto low_part = [&](const Vector& unknowns) { return cones.tongues.without_high_modes(here, unknowns); };
  const auto amplitude = [&](const Node& node) { return (node.at.place - low_part(node.at.place)).norm(); };
  const Vector entry = low_part(here.at.place);
  const Vector backbone = low_part(here.at.tangent).normalized();
  const Index last = entry.size() - 1;
  const auto& marks = cones.setting.marks;
  const bool rising = backbone(last) > 0;
  const double passed_all = rising ? cones.setting.upper : cones.setting.lower;
  double passed = entry(last);
  OrbitPtr best;
  double longest = kLongestGap;
  for (double gap = kShortestGap; gap < longest && passed != passed_all;) {
    Vector guess = entry + gap * backbone;
    const double mark =
        rising ? *std::ranges::upper_bound(marks, passed) : *(std::ranges::lower_bound(marks, passed) - 1);
    if (rising ? guess(last) >= mark : guess(last) <= mark) {
      // A value that was asked for is not stepped over while there is a cone to be had there.
      if (best) break;
      guess = entry + (mark - entry(last)) / backbone(last) * backbone;
      guess(last) = passed = mark;
      best = inspect(cones.shooting, corrector.land(guess, along_parameter(last + 1, backbone(last)), true));
      if (best && cover_multiple(*best, kOnShorterCone) == 1) break;
      best.reset();
      continue;
    }
    OrbitPtr node = inspect(cones.shooting, corrector.correct(guess, backbone));
    gap *= kGapGrowth;
    // What looks like a tongue is the way to a junction with the branch's own parent.
    if (node && cover_multiple(*node, kOnShorterCone) > 1) return nullptr;
    if (!node || cones.tongues.steepness(*node) > kClearOfTongue) continue;
    // The correction moves the parameter too, and must not take it back, or past a bound or a value that was asked for.
    if ((node->at.parameter() - passed) * (mark - node->at.parameter()) <= 0) continue;
    if (low_part(node->at.tangent).norm() < kLeastLowShare) continue;
    // Further from the guess than this, it is on another curve.
    if ((low_part(node->at.place) - guess).norm() > gap + amplitude(here)) continue;
    longest = std::min(longest, kFurtherSearch * gap);
    if (amplitude(*node) < kAmplitudeGain * amplitude(here) && node->point.crossings <= here.point.crossings)
      return node;
    if (!best || amplitude(*node) < amplitude(*best)) best = node;
  }
  return best;
}

/// Ends the detour at `point` with a tongue that is stepped over, if the mode is found beyond all of the branch.
bool go_on_beyond_detour(ConeTracer& cones, int point) {
  const Setting& setting = cones.setting;
  const Branch& branch = cones.branch;
  const Event gap = TongueMonitor(1, 1).event_at(cones.here());
  const std::optional<FoundMode> found =
      gap.ratio[0] < 2 ? std::nullopt : find_mode_beyond(setting, branch, kGapAfterDetour);
  if (!found) return false;
  cones.step_over(point, gap, found->orbit);
  return true;
}

}  // namespace

void TongueMonitor::compare(const Bracket& bracket, std::vector<Difference>& found) const {
  const double second = steepness(as_orbit(*bracket.b));
  const double first = second > 0 ? steepness(as_orbit(*bracket.a)) : 1;
  if (first <= 0) found.push_back({Event{.type = EventType::internal_resonance}, -first, second, kTongueTolerance});
}

bool TongueMonitor::confirm(const Bracket& /*bracket*/, const Node& node, Event& event, bool& last) const {
  const double bracket = event.bracket;
  event = event_at(as_orbit(node));
  event.bracket = bracket;
  return last = true;
}

Event TongueMonitor::event_at(const OrbitNode& node) const {
  const Index mode = steepest_mode(node);
  return {.type = EventType::internal_resonance,
          .modes = {0, node.model->mode_number(mode)},
          .ratio = {static_cast<int>(std::lround(node.turns(mode))), period_multiple_},
          .followed = false};
}

Index TongueMonitor::first_high_mode(const OrbitNode& node) const {
  Index mode = 0;
  while (mode < node.turns.size() && node.turns(mode) <= max_order + 0.5) ++mode;
  return mode;
}

Vector TongueMonitor::without_high_modes(const OrbitNode& node, Vector unknowns) const {
  const Index first = first_high_mode(node);
  const Index size = node.turns.size();
  unknowns.segment(first, size - first).setZero();
  if (has_velocities(node)) unknowns.segment(size + first, size - first).setZero();
  return unknowns;
}

Index TongueMonitor::steepest_mode(const OrbitNode& node) const {
  const Vector change = node.at.tangent - without_high_modes(node, node.at.tangent);
  Index mode = 0;
  modal_products(node, change, change).maxCoeff(&mode);
  return mode;
}

double TongueMonitor::steepness(const OrbitNode& node) const {
  if (first_high_mode(node) == node.turns.size()) return -1;
  if (!node.spectrum.reciprocal && distance_from_neimark_sacker(node.spectrum) > kLightDamping) return -1;
  // Where that mode dies down, the curve is on its way out of a tongue.
  if (modal_products(node, node.at.place, node.at.tangent)(steepest_mode(node)) < 0) return -1;
  return 1 / std::hypot(1, kSteep) - without_high_modes(node, node.at.tangent).norm();
}

bool step_over_tongue(ConeTracer& cones) {
  if (cones.branch.events.empty() || cones.branch.events.back().followed) return false;
  const CurvePoint entry = cones.here().at;
  if (const OrbitPtr node = far_side_of_tongue(cones)) {
    cones.tracer.continue_from(node, std::max(std::abs(node->at.parameter() - entry.parameter()), kShortestAfterGap));
    cones.tracer.record({node});
    if (node->at.parameter() == cones.setting.lower || node->at.parameter() == cones.setting.upper) {
      cones.tracer.finish(End::reached_bound);
    }
    return true;
  }
  // There is no far side to land on, so the tongue is followed after all.
  cones.branch.events.pop_back();
  const auto inside = cones.tracer.corrector().correct(entry.place + kShortestGap * entry.tangent, entry.tangent);
  if (const OrbitPtr node = inspect(cones.shooting, inside)) cones.tracer.continue_from(node);
  return true;
}

/// Overlapping tongues can lead a mode back and forth through thousands of events. Once `max_detour` of them are spent,
/// it leaves each further detour early, and is looked for beyond the furthest point that it has reached.
bool leave_detour(ConeTracer& cones) {
  const Setting& setting = cones.setting;
  Branch& branch = cones.branch;
  Detours& detours = cones.detours;
  if (branch.origin.mode == 0 || detours.events == branch.events.size()) return false;
  if (detours.events > branch.events.size()) detours = {.past_limit = detours.past_limit};
  const double direction = setting.direction();
  const int usual = kDetourBudget / std::max(static_cast<int>(setting.model->size()), kCheapestSize);
  const int most = setting.options.max_detour > 0 ? setting.options.max_detour : usual;
  for (; detours.events < branch.events.size(); ++detours.events) {
    const Event& event = branch.events[detours.events];
    const bool behind = direction * event.parameter < detours.furthest;
    detours.furthest = std::max(detours.furthest, direction * event.parameter);
    detours.total += behind ? 1 : 0;
    detours.present = behind && event.followed ? detours.present + 1 : 0;
    if (detours.total <= most || std::exchange(detours.past_limit, true)) continue;
    // A branch that is resumed counts its events again, and comes to the note that it has.
    const std::string note =
        fmt::format("from {} on, all tongues are stepped over: detours have passed the {} events of max_detour",
                    cones.where(event.parameter), most);
    if (std::ranges::count(branch.notes, note) == 0) branch.notes.push_back(note);
  }
  if (detours.total <= most) return false;
  cones.tongues.max_order = 1;
  if (detours.present <= kShortDetour) return false;
  detours.present = 0;
  return go_on_beyond_detour(cones, branch.events.back().point);
}

/// A mode's curve cannot run into itself. If it has, it was turned round in a tongue that is too thin to resolve, or by
/// stepping over one. So it is taken back to the furthest point that it has reached, and the rest is stepped over.
bool leave_circle(ConeTracer& cones) {
  const Branch& branch = cones.branch;
  if (cones.tracer.end() != End::closed_loop || branch.origin.mode == 0) return false;
  return go_on_beyond_detour(cones, furthest_point(cones.setting, branch));
}

/// Where tongues overlap, stepping over them can go round in a circle, which the curve itself cannot. So the branch is
/// taken back to the gap that led into the circle, and follows the tongues from there.
bool follow_overlapping_tongues(ConeTracer& cones) {
  Branch& branch = cones.branch;
  std::vector<Event>& events = branch.events;
  auto first = std::ranges::find(events, false, &Event::followed);
  if (cones.tracer.end() != End::closed_loop || !branch.joins || branch.origin.mode == 0 || first == events.end()) {
    return false;
  }
  const auto is_gap_in_loop = [&](const Event& event) { return !event.followed && event.point >= branch.joins->point; };
  if (std::ranges::none_of(events, is_gap_in_loop) || cones.detours.past_limit) return false;
  for (auto event = first; event != events.end() && event->point <= branch.joins->point; ++event) {
    if (!event->followed) first = event;
  }
  int order = cones.tongues.max_order + 1;
  for (auto event = first; event != events.end(); ++event) {
    if (!event->followed) order = std::max(order, event->ratio[0]);
  }
  if (order > kHighestOverlap || first->point == 0) return false;
  branch.notes.push_back(
      fmt::format("from {} on, tongues overlap and are followed up to order {}", cones.where(first->parameter), order));
  branch.points.resize(first->point + 1);
  events.erase(first + 1, events.end());
  branch.joins.reset();
  cones.tongues.max_order = order;
  cones.stand_at_end();
  return true;
}

}  // namespace conetrace::detail
