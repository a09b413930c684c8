#include "flow/safe_step.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

namespace conetrace::detail {
namespace {

constexpr double kForever = std::numeric_limits<double>::infinity();
/// Setting fast modes apart pays only if a step spans this many radians of the fastest.
constexpr double kFastMode = 2;
/// ... and the zone's rates spread at least this widely.
constexpr double kStiffSpread = 50;
/// A mode that turns by less than this in a step gains nothing from being counted as fast.
constexpr double kSlowMode = 0.5;
/// The bound on the third derivative is tried over this multiple of the step that the second allows.
constexpr double kTaylorReach = 1.5;

/// Taylor's theorem with a bound on the second derivative, and then with one on the third.
double taylor_step(const Sample& sample, double room) {
  const double step = parabola_root(room, sample.slope, sample.curvature_bound);
  if (step == kForever) return step;
  const double reach = kTaylorReach * step;
  const double bend = sample.jerk_bound * reach / 3 - sample.curvature;
  return std::max(step, std::min(reach, parabola_root(room, sample.slope, bend)));
}

/// The bounds of a sample take no mode to grow. Up to the `reach`, they rise by a known factor.
double growing_step(Sample sample, double room, double reach, double growth) {
  const double gain = std::exp(growth * reach);
  sample.curvature_bound *= gain;
  sample.jerk_bound *= gain;
  return std::min(reach, taylor_step(sample, room));
}

}  // namespace

double parabola_root(double room, double slope, double bend) {
  const double discriminant = slope * slope + 2 * bend * room;
  if (discriminant < 0) return kForever;
  const double root = std::sqrt(discriminant);
  if (slope < 0) return 2 * room / (root - slope);
  return bend > 0 ? (slope + root) / bend : kForever;
}

double safe_step(const Zone& zone, const double* amplitude, const double* growth, const Sample& sample, double room) {
  double best = taylor_step(sample, room);
  if (zone.traits.growth > 0)
    return growing_step(sample, room, std::min(best, 1 / zone.traits.growth), zone.traits.growth);
  const double fastest = zone.speed(zone.count - 1);
  // Gaps and loads are a first mode that stands still.
  const double slowest = zone.speed(zone.speed(0) == 0 ? 1 : 0);
  if (best * fastest < kFastMode || fastest < kStiffSpread * slowest) return best;

  // Modes move from the fast set to the slow one, slowest first. `fall` is the most that the fast set can lower f by.
  const Index padded = zone.padded();
  const auto term = [&](Index j) {
    return Complex(amplitude[j], amplitude[padded + j]) * Complex(growth[j], growth[padded + j]);
  };
  const auto size = [&](Index j) { return amplitude[2 * padded + j] * growth[2 * padded + j]; };
  const auto drop = [&](Index j) {
    return zone.frequency(j) == 0 ? std::max(term(j).real(), 0.0) : term(j).real() + size(j);
  };
  double fall = 0;
  for (Index j = 0; j < zone.count; ++j) fall += drop(j);
  const double rounding = 4 * std::numeric_limits<double>::epsilon() * fall;
  double slope = 0;
  double bend = 0;
  for (Index j = 0; j < zone.count; ++j) {
    // Some mode that moves stays slow, so that the scan meets the extrema at which a contact can begin.
    if (bend > 0 && fall + rounding < room && zone.speed(j) * best > kSlowMode) {
      best = std::max(best, parabola_root(room - fall - rounding, slope, bend));
    }
    fall -= drop(j);
    slope += (term(j) * Complex(zone.decay(j), zone.frequency(j))).real();
    bend += size(j) * zone.speed(j) * zone.speed(j);
  }
  return best;
}

}  // namespace conetrace::detail
