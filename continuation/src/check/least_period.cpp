#include "check/least_period.hpp"

#include <algorithm>
#include <cmath>
#include <span>

namespace conetrace::verification {
namespace {

// A junction can have two points, those of two events, and a third that is as near as the tolerance.
constexpr int most_points_of_junction = 3;

}  // namespace

int count_repeats(const EnergyForm& form, const Cone& cone, double tolerance) {
  if (std::ranges::any_of(cone.rays, [&](const Vector& ray) { return ray.size() != form.state_size(); })) return 0;
  const auto rays = static_cast<int>(cone.rays.size());
  const auto unit = [&](int ray) { return form.state(cone.rays[ray]).normalized(); };
  for (int repeats = rays; repeats > 1; --repeats) {
    if (rays % repeats != 0 || cone.segments.size() % repeats != 0) continue;
    // Contacts that open together have copies of one ray, so the segments have to repeat as well.
    const auto later = std::span(cone.segments).subspan(cone.segments.size() / repeats);
    const auto same = [&](const Segment& a, const Segment& b) {
      return a.closed == b.closed && std::abs(a.duration - b.duration) <= std::sqrt(tolerance) * cone.period;
    };
    if (!std::equal(later.begin(), later.end(), cone.segments.begin(), same)) continue;
    if ((unit(rays / repeats) - unit(0)).norm() <= tolerance) return repeats;
  }
  return 1;
}

std::vector<CheckFailure> find_repeated_stretches(const Branch& branch, std::span<const Traits> traits) {
  std::vector<CheckFailure> failures;
  std::vector<CheckFailure> stretch;
  for (int index = 0; index <= std::ssize(branch.points); ++index) {
    const Point* point = index < std::ssize(branch.points) ? &branch.points[index] : nullptr;
    const int repeats = point != nullptr ? traits[index].repeats : 0;
    if (repeats > 1 && repeats > point->repeats) {
      stretch.push_back({{branch.id, index},
                         point->parameter,
                         fmt::format("its period is not the least: it runs through a shorter {} {} times",
                                     point->rays.empty() ? "motion" : "cone", repeats)});
      continue;
    }
    if (std::ssize(stretch) > most_points_of_junction) failures.insert(failures.end(), stretch.begin(), stretch.end());
    stretch.clear();
  }
  return failures;
}

}  // namespace conetrace::verification
