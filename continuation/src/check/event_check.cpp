// An event is refused only if the points clearly contradict it. The points beside it say nothing where they are events'
// own, or have an eigenvalue whose side is a matter of rounding.
#include "check/event_check.hpp"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <functional>

#include "check/critical_eigenvalues.hpp"

namespace conetrace::verification {
namespace {

// Points converge to 1e-11. Values that differ by less than this share, a hundred times that, may be in either order.
constexpr double unordered_share = 1e-9;
// An amplitude is verified to ten times the default tolerance of a state.
constexpr double amplitude_share = 1e-7;

enum class Course { onward, turns, unclear };

/// The closed contacts from each switch to the next.
std::vector<std::vector<int>> closed_sets(const Point& point) {
  std::vector<std::vector<int>> sets;
  sets.reserve(point.segments.size());
  for (const Segment& segment : point.segments) sets.push_back(segment.closed);
  if (sets.size() > 1 && sets.front() == sets.back()) sets.pop_back();
  return sets;
}

class EventCheck {
 public:
  EventCheck(const Result& result, const Branch& branch, std::span<const Traits> traits)
      : result_(result),
        branch_(branch),
        points_(branch.points),
        traits_(traits),
        types_(points_.size()),
        on_track_(result.kind == ResultKind::track),
        self_excited_(result.orbit_kind() == ResultKind::backbone && result.options.damped) {
    for (const Event& event : branch.events) {
      if (has(event.point)) types_[event.point].push_back(event.type);
    }
  }

  [[nodiscard]] std::vector<CheckFailure> run() const {
    std::vector<CheckFailure> failures;
    const auto note = [&](int point, std::string fault) {
      if (!fault.empty()) failures.push_back({{branch_.id, point}, points_[point].parameter, std::move(fault)});
    };
    for (int index = 0, latest = 0; const Event& event : branch_.events) {
      const bool in_order = has(event.point) && event.point >= latest;
      const std::string fault = in_order ? why_not(event) : "its point is not on the branch, or is out of order";
      if (in_order) latest = event.point;
      if (!fault.empty()) note(latest, fmt::format("event {} is said to be a {}, but {}", index, event.type, fault));
      ++index;
    }
    for (int point = 0; has(point); ++point) {
      if (point > 0) note(point, find_missing_event(point));
      // A track starts at the event as it was found, which may be at a corner.
      if (branch_.tracked && point > 0 && is_ordinary(point) && !is_tracked_event(branch_.tracked->type, point))
        note(point, fmt::format("the branch is said to track a {}, but this point is none", branch_.tracked->type));
    }
    return failures;
  }

 private:
  [[nodiscard]] bool has(int point) const { return point >= 0 && point < std::ssize(points_); }
  [[nodiscard]] bool is_ordinary(int point) const { return has(point) && types_[point].empty(); }
  [[nodiscard]] bool is_inner(int point) const { return has(point - 1) && has(point + 1); }

  [[nodiscard]] double scale_at(int point) const {
    return std::max(std::abs(points_[point].parameter), result_.options.parameter == Parameter::energy ? 0.0 : 1.0);
  }

  [[nodiscard]] Course course_at(const Event& event) const {
    const int at = event.point;
    if (!is_inner(at)) return Course::unclear;
    const double before = points_[at].parameter - points_[at - 1].parameter;
    const double after = points_[at + 1].parameter - points_[at].parameter;
    if (std::min(std::abs(before), std::abs(after)) <= std::max(unordered_share * scale_at(at), event.bracket))
      return Course::unclear;
    return (before > 0) == (after > 0) ? Course::onward : Course::turns;
  }

  /// The next point in a direction, past those of other events at the same place.
  [[nodiscard]] const Point& beside(int point, int direction) const {
    int side = point + direction;
    while (has(side + direction) && !is_ordinary(side) && points_[side].parameter == points_[point].parameter)
      side += direction;
    return points_[side];
  }

  /// How many more eigenvalues are outside after the point than before it; 0 at an end.
  [[nodiscard]] int passing(int point, Passage passage) const {
    return is_inner(point) ? count_outside(beside(point, 1), passage) - count_outside(beside(point, -1), passage) : 0;
  }

  [[nodiscard]] bool has_clear_sides(int point, Passage passage) const {
    const auto is_clear = [&](int side) { return is_ordinary(side) && !is_marginal(points_[side], passage); };
    return !on_track_ && is_clear(point - 1) && is_clear(point + 1);
  }

  /// An eigenvalue can also jump that way, over a stretch that is too short to be resolved.
  [[nodiscard]] bool may_pass(int point, Passage passage) const {
    return passing(point, passage) != 0 || (is_near(points_[point], passage) && !has_clear_sides(point, passage));
  }

  [[nodiscard]] bool changes_stability(int point) const {
    return points_[has(point - 1) ? point - 1 : point].stable != points_[has(point + 1) ? point + 1 : point].stable;
  }

  [[nodiscard]] std::string why_not(const Event& event) const {
    const Point& point = points_[event.point];
    const auto differs = [](double a, double b) { return !(std::abs(a - b) <= unordered_share * std::abs(b)); };
    if (differs(event.parameter, point.parameter) || differs(event.omega, point.omega))
      return fmt::format("its parameter {} and omega {} are not those of its point", event.parameter, event.omega);
    if (event.turning && !(on_track_ && event.type == EventType::fold)) return "only the fold of a track is turning";
    const bool of_eigenvalues = event.type == EventType::fold || event.type == EventType::branch_point ||
                                event.type == EventType::neimark_sacker;
    if (of_eigenvalues && is_clearly_doubling(event.point)) return "an eigenvalue passes -1 there";
    switch (event.type) {
      case EventType::fold:
        return why_no_fold(event);
      case EventType::grazing:
        return why_no_grazing(event);
      case EventType::period_doubling:
        return may_be_doubling(event.point) ? "" : "no eigenvalue passes -1 there";
      case EventType::neimark_sacker:
        return may_be_neimark_sacker(event.point) ? "" : "no complex pair of eigenvalues leaves the circle there";
      case EventType::branch_point:
        return why_no_branch_point(event);
      case EventType::subharmonic:
        if (event.period_multiple >= 3 && event.period_multiple <= result_.options.max_period &&
            has_primitive_root_of_unity(point, event.period_multiple)) {
          return {};
        }
        return fmt::format("no eigenvalue gives it a period_multiple of {}, from 3 to max_period",
                           event.period_multiple);
      case EventType::internal_resonance:
        return why_no_resonance(event);
      case EventType::peak:
        return why_no_peak(event);
      case EventType::cusp:
        return why_no_cusp(event);
    }
    return "there is no such type";
  }

  [[nodiscard]] std::string why_no_fold(const Event& event) const {
    const int at = event.point;
    const bool may_turn = course_at(event) != Course::onward;
    if (event.turning) return may_turn ? "" : "the track does not turn back there";
    // The limit cycles of a damped backbone fold where their negative damping turns, and not their energy.
    if (on_track_ || self_excited_) {
      const bool fits = (self_excited_ && may_turn) || may_pass(at, Passage::plus_one) || changes_stability(at);
      return fits ? "" : "no eigenvalue passes +1 there";
    }
    if (!may_turn) return "the parameter does not turn back there";
    return is_near(points_[at], Passage::plus_one) || may_pass(at, Passage::plus_one) ? ""
                                                                                      : "no eigenvalue is +1 there";
  }

  /// The nearest point in a direction that has no eigenvalue at +1, unless an event or the branch's end comes first.
  [[nodiscard]] const Point* clear_of_plus_one(int point, int direction) const {
    for (int side = point + direction; is_ordinary(side); side += direction) {
      if (!is_marginal(points_[side], Passage::plus_one)) return &points_[side];
    }
    return nullptr;
  }

  /// The parameter turns back while an eigenvalue passes +1, and no other is near that might do so too.
  [[nodiscard]] bool is_clearly_fold(int at) const {
    const Point* before = clear_of_plus_one(at, -1);
    const Point* after = clear_of_plus_one(at, 1);
    // Without damping, the eigenvalue is one of two that meet there.
    if (on_track_ || self_excited_ || before == nullptr || after == nullptr || count_near_plus_one(points_[at]) > 2)
      return false;
    const bool turns = (before->parameter - points_[at].parameter) * (after->parameter - points_[at].parameter) > 0;
    return turns && (count_outside(*before, Passage::plus_one) + count_outside(*after, Passage::plus_one)) % 2 != 0;
  }

  /// An eigenvalue passes -1, and neither the track nor an event beside it accounts for that.
  [[nodiscard]] bool is_clearly_doubling(int at) const {
    if (branch_.tracked && branch_.tracked->type == EventType::period_doubling) return false;
    const auto doubles = [](EventType type) { return type == EventType::period_doubling; };
    return is_marginal(points_[at], Passage::minus_one) && passing(at, Passage::minus_one) % 2 != 0 &&
           !is_explained(at, doubles);
  }

  /// Either an eigenvalue passes +1, or the parameter turns back at a pitchfork. Both together make a fold.
  [[nodiscard]] std::string why_no_branch_point(const Event& event) const {
    const int at = event.point;
    if (traits_[at].repeats > points_[at].repeats) return {};
    // A branch that is another mode, run through twice, turns where it leaves that mode.
    if (traits_[at].repeats == 1 && is_clearly_fold(at))
      return "the parameter turns back there while one eigenvalue passes +1, as at a fold";
    const bool may_turn = course_at(event) != Course::onward;
    // One that only touches +1 does so where the curve changes onto the other branch.
    const bool fits = may_pass(at, Passage::plus_one) || is_marginal(points_[at], Passage::plus_one) ||
                      (may_turn && is_near(points_[at], Passage::plus_one));
    return fits ? "" : "no eigenvalue passes +1 there";
  }

  /// Two that pass -1 together, as in a structure of equal parts, can be a complex pair at the next point.
  [[nodiscard]] bool may_be_doubling(int at) const {
    return may_pass(at, Passage::minus_one) ||
           (is_marginal(points_[at], Passage::minus_one) && passing(at, Passage::complex_pair) != 0);
  }

  /// Where a pair meets on the circle at +1 or -1, a Neimark-Sacker point coincides with the passage of a real
  /// eigenvalue, and its point may have the pair on either side of the meeting. Without damping, every passage is so.
  [[nodiscard]] bool is_at_strong_resonance(int at) const {
    const Point& point = points_[at];
    const auto passes_plus_one = [](EventType type) {
      return type == EventType::fold || type == EventType::branch_point;
    };
    const auto passes_minus_one = [](EventType type) { return type == EventType::period_doubling; };
    return !is_reciprocal(point) && ((has_split_pair(point, Passage::plus_one) && is_explained(at, passes_plus_one)) ||
                                     (has_split_pair(point, Passage::minus_one) && is_explained(at, passes_minus_one)));
  }

  [[nodiscard]] bool may_be_neimark_sacker(int at) const {
    const Point& point = points_[at];
    if (passing(at, Passage::complex_pair) != 0 || has_meeting_pairs(point, on_track_)) return true;
    if (is_at_strong_resonance(at)) return true;
    // The pair can have been real, or become so, within the same step.
    const int real_ones = passing(at, Passage::plus_one) + passing(at, Passage::minus_one);
    if (std::abs(real_ones) >= 2 && is_marginal(point, Passage::complex_pair)) return true;
    const auto stays_on_circle = [&](int side) { return is_ordinary(side) && is_reciprocal(points_[side]); };
    return may_pass(at, Passage::complex_pair) && !stays_on_circle(at - 1) && !stays_on_circle(at + 1);
  }

  [[nodiscard]] std::string why_no_grazing(const Event& event) const {
    const int at = event.point;
    for (const auto& [side, stated] : {std::pair(at - 1, event.crossings[0]), std::pair(at + 1, event.crossings[1])}) {
      if (!is_ordinary(side) || stated == points_[side].crossings) continue;
      return fmt::format("its crossings are [{}, {}], and point {} has {}", event.crossings[0], event.crossings[1],
                         side, points_[side].crossings);
    }
    // One event can stand for all grazings of a step, or of a stretch that is too short to be resolved.
    const bool changes = event.crossings[0] != event.crossings[1] ||
                         (is_inner(at) && points_[at - 1].crossings == points_[at + 1].crossings &&
                          !std::ranges::is_permutation(closed_sets(points_[at - 1]), closed_sets(points_[at + 1])));
    return traits_[at].touches || changes ? "" : "no contact is about to open or close there";
  }

  [[nodiscard]] std::string why_no_resonance(const Event& event) const {
    if (result_.orbit_kind() == ResultKind::response || on_track_) return "a result of this kind has none";
    const int first = result_.model.first_mode();
    const auto is_mode = [&](int mode) { return mode >= first && mode < first + result_.model.mass.rows(); };
    if (!std::ranges::all_of(event.modes, is_mode) || event.ratio[0] < 1 || event.ratio[1] != branch_.period_multiple)
      return "its modes are not those of the model, or its ratio is not for the branch's period_multiple";
    const Point& point = points_[event.point];
    const int repeats = traits_[event.point].repeats;
    if (!event.followed)
      return repeats > point.repeats ? "it is not followed, though the branch meets a mode there" : "";
    if (repeats > 1) {
      // On a mode that is run through twice, the ratio is for one of those runs.
      return std::int64_t{event.ratio[0]} * point.repeats % repeats == 0
                 ? ""
                 : fmt::format("its ratio has {} cycles, and the orbit repeats {} times", event.ratio[0], repeats);
    }
    // A backbone stops just short of the tip of a tongue.
    const bool near_tip = result_.kind == ResultKind::backbone &&
                          (is_near(point, Passage::plus_one) || course_at(event) != Course::onward);
    return near_tip ? "" : "the orbit there does not run through a shorter one";
  }

  [[nodiscard]] std::string why_no_peak(const Event& event) const {
    if (result_.kind != ResultKind::response) return "a result of this kind has none";
    const auto amplitude = [&](int at) {
      const std::vector<OutputMotion>& outputs = points_[at].outputs;
      return event.output >= 0 && event.output < std::ssize(outputs) ? outputs[event.output].amplitude() : NAN;
    };
    // A minimum can hide in the step beside a peak. The curve is then flatter there than before and after.
    const auto slope_to = [&](int at) {
      return std::abs((amplitude(at) - amplitude(at - 1)) / (points_[at].parameter - points_[at - 1].parameter));
    };
    if (const int at = event.point;
        has(at - 2) && has(at + 2) &&
        std::min(slope_to(at), slope_to(at + 1)) < std::min(slope_to(at - 1), slope_to(at + 2))) {
      return {};
    }
    for (const int side : {event.point - 1, event.point + 1}) {
      if (has(side) && !(amplitude(side) <= (1 + amplitude_share) * amplitude(event.point)))
        return fmt::format("its output is larger at point {}", side);
    }
    return {};
  }

  [[nodiscard]] std::string why_no_cusp(const Event& event) const {
    if (!branch_.tracked || (branch_.tracked->type != EventType::fold && branch_.tracked->type != EventType::grazing))
      return "only the tracks of folds and grazings have one";
    const bool fits = branch_.tracked->type == EventType::grazing || course_at(event) != Course::onward;
    return fits ? "" : "the track does not turn back there";
  }

  /// Whether an event that `explains` it is among those whose points lie in a row around the step to `point`.
  [[nodiscard]] bool is_explained(int point, const std::function<bool(EventType)>& explains) const {
    for (const auto& [start, step] : {std::pair(point - 1, -1), std::pair(point, 1)}) {
      for (int at = start; has(at) && !types_[at].empty(); at += step) {
        if (std::ranges::any_of(types_[at], explains)) return true;
      }
    }
    return false;
  }

  [[nodiscard]] std::string find_missing_event(int point) const {
    const Point& before = points_[point - 1];
    const Point& here = points_[point];
    const bool at_junction = traits_[point - 1].repeats > 1 || traits_[point].repeats > 1 || !has(point + 1);
    const auto alters_contacts = [&](EventType type) {
      return type == EventType::grazing || type == EventType::internal_resonance || type == EventType::cusp ||
             (type == EventType::branch_point && at_junction);
    };
    const auto alters_stability = [](EventType type) {
      return type != EventType::peak && type != EventType::subharmonic;
    };
    if (before.crossings != here.crossings && !is_explained(point, alters_contacts))
      return fmt::format("crossings changes from {} to {}, with no grazing", before.crossings, here.crossings);
    const bool marginal = is_marginal(before, Passage::plus_one) && is_marginal(here, Passage::plus_one);
    if (before.stable != here.stable && !on_track_ && !marginal && !is_explained(point, alters_stability))
      return "stable changes from the point before, with no event that explains it";
    return {};
  }

  [[nodiscard]] bool is_tracked_event(EventType type, int at) const {
    const Point& point = points_[at];
    switch (type) {
      case EventType::fold:
        return self_excited_ || is_near(point, Passage::plus_one);
      case EventType::period_doubling:
        return is_near(point, Passage::minus_one);
      case EventType::neimark_sacker:
        return is_near(point, Passage::complex_pair) || has_meeting_pairs(point, true);
      case EventType::grazing:
        return traits_[at].touches;
      default:
        return type == EventType::peak;
    }
  }

  const Result& result_;
  const Branch& branch_;
  const std::vector<Point>& points_;
  std::span<const Traits> traits_;
  std::vector<std::vector<EventType>> types_;  // Of the events at each point
  bool on_track_;
  bool self_excited_;
};

}  // namespace

bool is_said_to_graze(const Branch& branch, int point) {
  if (branch.tracked && branch.tracked->type == EventType::grazing) return true;
  auto event = std::ranges::lower_bound(branch.events, point, {}, &Event::point);
  for (; event != branch.events.end() && event->point == point; ++event) {
    if (event->type == EventType::grazing) return true;
  }
  return false;
}

std::vector<CheckFailure> find_wrong_events(const Result& result, const Branch& branch,
                                            std::span<const Traits> traits) {
  if (branch.points.empty()) return {};
  return EventCheck(result, branch, traits).run();
}

}  // namespace conetrace::verification
