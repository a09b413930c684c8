#include "branches/same_orbit.hpp"

#include <cmath>

namespace conetrace::detail {
namespace {

/// Two computations of one cone agree this well in the logarithms of the period and of mu, even at a located event.
constexpr double kSameLogPeriod = 1e-7;
/// And this well in each duration, as a share of the period. Beside a grazing, one goes as the root of the error.
constexpr double kSameDuration = 1e-6;

/// Their order counts: very unstable cones can be the same stretches of motion in another order.
bool same_cycle(const Cone& a, const Cone& b) {
  const std::size_t count = a.segments.size();
  if (b.segments.size() != count) return false;
  const auto matches = [&](std::size_t first, std::size_t stride) {
    for (std::size_t i = 0; i < count; ++i) {
      const double other = b.segments[(first + i * stride) % count].duration;
      if (std::abs(a.segments[i].duration - other) > kSameDuration * a.period) return false;
    }
    return true;
  };
  for (std::size_t first = 0; first < count; ++first) {
    if (matches(first, 1) || matches(first, count - 1)) return true;
  }
  return false;
}

}  // namespace

double apart(const Setting& setting, const Point& a, const Point& b, double multiple) {
  return std::abs(setting.coordinate(a.parameter) - setting.coordinate(b.parameter)) +
         std::abs(std::log(a.period / (multiple * b.period)));
}

bool same_orbit(const Cone& a, const Cone& b) {
  return a.crossings == b.crossings && std::abs(a.period / b.period - 1) < kSameLogPeriod &&
         std::abs(a.mu / b.mu - 1) < kSameLogPeriod && same_cycle(a, b);
}

}  // namespace conetrace::detail
