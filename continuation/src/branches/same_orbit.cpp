#include "branches/same_orbit.hpp"

#include <algorithm>
#include <cmath>

namespace conetrace::detail {
namespace {

/// Two computations of one cone agree this well in the logarithms of the period and of mu, even at a located event.
constexpr double kSameLogPeriod = 1e-7;
/// And this well in each duration, as a share of the period. Beside a grazing, one goes as the root of the error.
constexpr double kSameDuration = 1e-6;

std::vector<double> sorted_durations(const Cone& cone) {
  std::vector<double> durations;
  durations.reserve(cone.segments.size());
  for (const Segment& segment : cone.segments) durations.push_back(segment.duration / cone.period);
  std::ranges::sort(durations);
  return durations;
}

}  // namespace

double apart(const Setting& setting, const Point& a, const Point& b, double multiple) {
  return std::abs(setting.coordinate(a.parameter) - setting.coordinate(b.parameter)) +
         std::abs(std::log(a.period / (multiple * b.period)));
}

bool same_orbit(const Cone& a, const Cone& b) {
  return a.crossings == b.crossings && std::abs(a.period / b.period - 1) < kSameLogPeriod &&
         std::abs(a.mu / b.mu - 1) < kSameLogPeriod &&
         std::ranges::equal(sorted_durations(a), sorted_durations(b),
                            [](double one, double other) { return std::abs(one - other) < kSameDuration; });
}

}  // namespace conetrace::detail
