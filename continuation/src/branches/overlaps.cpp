#include "branches/overlaps.hpp"

#include <algorithm>
#include <cmath>

#include "branches/same_orbit.hpp"
#include "cones/shooting.hpp"

namespace conetrace::detail {
namespace {

/// The points that every computation of a branch has, but for those at which different branches meet.
std::vector<int> landmarks(const Setting& setting, const Branch& branch) {
  std::vector<int> points;
  for (const Event& event : branch.events) {
    if (event.type != EventType::branch_point && event.type != EventType::internal_resonance)
      points.push_back(event.point);
  }
  for (int i = 0; i < std::ssize(branch.points); ++i) {
    if (branch.points[i].parameter == setting.options.to) points.push_back(i);
  }
  std::ranges::sort(points);
  return points;
}

}  // namespace

bool lies_on(const Setting& setting, const Point& point, std::span<const Point> curve) {
  Shooting shooting(setting);
  for (std::size_t i = 1; i < curve.size(); ++i) {
    const Point& a = curve[i - 1];
    const Point& b = curve[i];
    if ((a.parameter - point.parameter) * (b.parameter - point.parameter) > 0) continue;
    const Point& nearer = apart(setting, a, point) < apart(setting, b, point) ? a : b;
    if (apart(setting, nearer, point) > apart(setting, a, b) + kSamePlace) continue;
    Orbit guess = shooting.recover_in_legs(nearer);
    guess.parameter = point.parameter;
    const OrbitPtr node = land_on(shooting, guess);
    if (node && same_orbit(node->point, point)) return true;
  }
  return false;
}

std::optional<int> first_reversal(const Setting& setting, const Branch& branch) {
  const std::vector<Event>& events = branch.events;
  const auto is_other = [](const Event& e) { return e.type != EventType::fold && e.type != EventType::branch_point; };
  const int last = static_cast<int>(branch.points.size()) - 1;
  for (auto fold = events.begin(); fold != events.end(); ++fold) {
    if (fold->type != EventType::fold) continue;
    const auto before = std::find_if(std::make_reverse_iterator(fold), events.rend(), is_other);
    const auto after = std::find_if(fold, events.end(), is_other);
    const Point& earlier = branch.points[before == events.rend() ? 0 : before->point];
    if (apart(setting, earlier, branch.points[after == events.end() ? last : after->point]) > kSamePlace) continue;
    const auto next =
        std::find_if(fold + 1, events.end(), [](const Event& e) { return e.type != EventType::branch_point; });
    const int beyond = (next == events.end() ? last : next->point) - 1;
    const auto way_here = std::span(branch.points).first(fold->point + 1);
    // Near the tip, and beside a grazing, Newton's method may fail.
    for (const int i : {beyond, (beyond + fold->point + 1) / 2}) {
      if (i > fold->point && lies_on(setting, branch.points[i], way_here))
        return static_cast<int>(fold - events.begin());
    }
  }
  return std::nullopt;
}

void Overlaps::add(const Setting& setting, const Branch& branch) {
  for (const int point : landmarks(setting, branch))
    by_period_.emplace(branch.points[point].period, Place{branch.id, point});
}

bool Overlaps::reaches(const Point& cone) const {
  return std::ranges::any_of(near(cone), [&](const Place& place) {
    const Point& there = (*branches_)[place.branch].points[place.point];
    return there.parameter == cone.parameter && same_orbit(there, cone);
  });
}

std::vector<Place> Overlaps::near(const Point& point) const {
  std::vector<Place> places;
  const auto end = by_period_.upper_bound(point.period * (1 + kSamePlace));
  for (auto entry = by_period_.lower_bound(point.period * (1 - kSamePlace)); entry != end; ++entry) {
    places.push_back(entry->second);
  }
  return places;
}

std::optional<int> Overlaps::first_shared_point(const Setting& setting, const Branch& branch) const {
  const std::vector<int> own = landmarks(setting, branch);
  for (const int landmark : own) {
    const Point& point = branch.points[landmark];
    for (const Place& place : near(point)) {
      const Branch& known = (*branches_)[place.branch];
      const Point& there = known.points[place.point];
      if (apart(setting, point, there) > kSamePlace) continue;
      const auto is_shared = [&](int i) {
        return i >= 0 && i < std::ssize(branch.points) && lies_on(setting, branch.points[i], known.points);
      };
      const bool same_end = point.parameter == setting.options.to && same_orbit(point, there);
      if (!same_end && !is_shared(landmark - 1) && !is_shared(landmark + 1)) continue;
      // Beside its birth a branch is too near to its parent for Newton's method to tell the two apart.
      const auto is_birth = [&](const Event& event) {
        return apart(setting, branch.points[0], known.points[event.point]) < kSamePlace;
      };
      if (landmark == own.front() && branch.origin.branch >= 0 && known.id != branch.origin.branch &&
          std::ranges::any_of(known.events, is_birth))
        return 0;
      // Newton's method can fail at an event, so one point that seems not to be shared is passed over.
      int first = landmark;
      for (int i = landmark - 1; i >= first - 2; --i) {
        if (is_shared(i)) first = i;
      }
      return first;
    }
  }
  return std::nullopt;
}

}  // namespace conetrace::detail
