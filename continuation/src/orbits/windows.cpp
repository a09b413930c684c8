#include "orbits/windows.hpp"

#include <algorithm>
#include <cmath>

#include "orbits/grazing.hpp"

namespace conetrace::detail {
namespace {

/// Eigenvalues that come this close in angle without leaving the circle have passed each other.
constexpr double kPassed = 3e-7;
/// Moduli within this of 1 are not told apart from it.
constexpr double kModulusNoise = 1e-8;
/// Without damping, colliding eigenvalues leave the circle by the root of a rounding error, up to this.
constexpr double kOffCircle = 2e-6;
/// An eigenvalue of this modulus is not followed from node to node.
constexpr double kFarOutside = 2;
/// Two events that undo each other's change of the count are told apart if they lie this far from each other.
constexpr double kNarrowestSwap = 1e-5;
/// Next to a grazing or a collision, eigenvalues move as a square root. This much more than expected is a sign of that.
constexpr double kFastMove = 0.02;
/// A real eigenvalue can only move towards the circle or away. Near it, it is looked at this often.
constexpr double kLongestNearCircle = 0.025;
/// An eigenvalue turns up to this many times as far as its mode's frequency says.
constexpr double kRotationSlack = 1.5;
/// Two eigenvalues come close if their angle is this many times less than at the other node, or than they can move.
constexpr double kMuchCloser = 6;
/// A modulus that changes by this many times its distance from 1 need not have done so without a turn.
constexpr double kLargeModulusChange = 3;
/// A bracket is split at this fraction from the end that gives the cause.
constexpr double kNearCause = 0.35;
/// Closer to an event than this many narrowings, its own eigenvalue is bound to be near the circle.
constexpr int kMaxNarrowingsSearched = 2;

double expected_move(const OrbitNode& a, const OrbitNode& b) {
  return kRotationSlack * rotation_between(a, b) + distance(a.at, b.at);
}

/// A window's growth rate is at most a quarter of the angle that it spans.
bool is_near_circle(Complex value, double move) {
  return std::abs(modulus(value) - 1) < move;
}

/// Whether eigenvalues that move by at most `move` can meet near the circle. Conjugates meet at +1 and -1.
bool may_meet(const Spectrum& spectrum, double move) {
  for (std::size_t i = 0; i < spectrum.values.size(); ++i) {
    if (!is_near_circle(spectrum.values[i], move)) continue;
    for (std::size_t j = 0; j < spectrum.values.size(); ++j) {
      if (j != i && modulus(spectrum.values[i] - spectrum.values[j]) < 2 * move) return true;
    }
  }
  return false;
}

/// The tracked eigenvalues near the circle at both nodes, matched nearest first.
std::vector<std::pair<Complex, Complex>> paths(const OrbitNode& a, const OrbitNode& b, double move) {
  const Index tracked = std::min(a.tracked, b.tracked);
  const std::vector<Spinning>& starts = a.spectrum.spinning();
  const std::vector<Spinning>& ends = b.spectrum.spinning();
  std::vector<std::tuple<double, std::size_t, std::size_t>> links;
  for (std::size_t i = 0; i < starts.size(); ++i) {
    if (starts[i].mode >= tracked || !is_near_circle(starts[i].value, 2 * move)) continue;
    for (std::size_t j = 0; j < ends.size(); ++j) {
      const double apart = modulus(starts[i].value - ends[j].value);
      // A square root's worth of slack: eigenvalues speed up just before they collide.
      if (ends[j].mode < tracked && apart < 2 * move + std::sqrt(move)) links.emplace_back(apart, i, j);
    }
  }
  std::sort(links.begin(), links.end());
  std::vector<bool> started(starts.size());
  std::vector<bool> ended(ends.size());
  std::vector<std::pair<Complex, Complex>> matched;
  for (const auto& [apart, i, j] : links) {
    if (started[i] || ended[j]) continue;
    started[i] = ended[j] = true;
    matched.emplace_back(starts[i].value, ends[j].value);
  }
  return matched;
}

/// Whether each unstable eigenvalue of `from` has clearly become an unstable one of `to`. If not, one window may have
/// closed and another opened, which leaves the count as it was.
bool unstable_stay_unstable(const Spectrum& from, const Spectrum& to) {
  return std::ranges::all_of(std::span(from.values).first(from.unstable), [&](Complex start) {
    double to_unstable = kNoLimit;
    double to_stable = to_unstable;
    for (int i = 0; i < std::ssize(to.values); ++i) {
      // Those inside the circle are the reciprocals of the unstable ones, and move with them.
      if (to.reciprocal && modulus(to.values[i]) < 1 - kOffCircle) continue;
      double& least = i < to.unstable ? to_unstable : to_stable;
      least = std::min(least, modulus(to.values[i] - start));
    }
    return to_stable > 2 * to_unstable || modulus(start) > kFarOutside;
  });
}

/// Whether a damped pair splits into real eigenvalues near the circle, whose larger one may have been outside it.
bool splits_near_circle(const Spectrum& a, const Spectrum& b, double move) {
  const auto reals = [](const Spectrum& s) {
    return std::ranges::count_if(s.values, [](Complex z) { return z.imag() == 0 && modulus(z) > 1 / kFarOutside; });
  };
  const Spectrum& split = reals(a) > reals(b) ? a : b;
  return std::abs(reals(a) - reals(b)) > 1 &&
         std::ranges::any_of(split.values, [&](Complex z) { return z.imag() == 0 && is_near_circle(z, move / 2); });
}

std::optional<double> dip_through_one(const std::array<double, 3>& moduli, double ratio) {
  const double excess = moduli[1] - 1;
  if (std::abs(excess) < kModulusNoise || std::abs(excess) > 1 / kFarOutside) return std::nullopt;
  return hidden_dip({moduli[0] - 1, excess, moduli[2] - 1}, ratio);
}

/// With damping, eigenvalues are matched by the rank of their moduli.
std::optional<double> dip_of_damped_modulus(const Spectrum& before, const Spectrum& here, const Spectrum& next,
                                            double ratio) {
  for (std::size_t i = 0; i < here.values.size(); ++i) {
    const std::array moduli{modulus(before.values[i]), modulus(here.values[i]), modulus(next.values[i])};
    if (const auto dip = dip_through_one(moduli, ratio)) return dip;
  }
  return std::nullopt;
}

/// Without damping only a real pair can dip, and it is its cosine that is smooth.
std::optional<double> dip_of_real_pair(const Spectrum& before, const Spectrum& here, const Spectrum& next,
                                       double ratio) {
  if (!before.reciprocal || !next.reciprocal) return std::nullopt;
  for (const Complex cosine : here.cosines) {
    if (cosine.imag() != 0 || modulus(cosine) <= 1) continue;
    const auto nearest = [&](const Spectrum& there) {
      return modulus(std::ranges::min(there.cosines, {}, [&](Complex z) { return std::norm(z - cosine); }));
    };
    if (const auto dip = dip_through_one({nearest(before), modulus(cosine), nearest(next)}, ratio)) return dip;
  }
  return std::nullopt;
}

}  // namespace

std::optional<double> WindowMonitor::suspect(const Bracket& bracket) const {
  const OrbitNode& a = as_orbit(*bracket.a);
  const OrbitNode& b = as_orbit(*bracket.b);
  const double move = expected_move(a, b);
  const bool wide = distance(a.at, b.at) > kNarrowestSwap;
  if (move < kPassed) return std::nullopt;
  if (wide && a.spectrum.unstable == b.spectrum.unstable && omitted_ != "swap" &&
      !(unstable_stay_unstable(a.spectrum, b.spectrum) && unstable_stay_unstable(b.spectrum, a.spectrum))) {
    return 0.5;
  }
  if (wide && !a.spectrum.reciprocal && omitted_ != "split" && splits_near_circle(a.spectrum, b.spectrum, move)) {
    return 0.5;
  }
  if (const std::optional<double> fraction = meeting(a, b, move)) return fraction;
  if (!wide || bracket.narrowings >= kMaxNarrowingsSearched) return std::nullopt;
  if (may_have_crossed(a, b)) return kNearCause;
  return may_have_crossed(b, a) ? std::optional(1 - kNearCause) : std::nullopt;
}

/// A window opens where an eigenvalue passes +1 or -1, or two that turn opposite ways pass each other or come close.
std::optional<double> WindowMonitor::meeting(const OrbitNode& a, const OrbitNode& b, double move) const {
  const double width = distance(a.at, b.at);
  const bool damped = !a.spectrum.reciprocal;
  if (!may_meet(a.spectrum, move) && !may_meet(b.spectrum, move)) return std::nullopt;
  const auto matched = paths(a, b, move);
  for (std::size_t i = 0; i < matched.size(); ++i) {
    for (std::size_t j = 0; j <= i; ++j) {
      // The angle between one eigenvalue and the conjugate of the other.
      const Complex start = matched[i].first * matched[j].first;
      const Complex end = matched[i].second * matched[j].second;
      if (start.real() <= 0 || end.real() <= 0) continue;
      const double first = std::abs(std::arg(start));
      const double second = std::abs(std::arg(end));
      // A pair that comes close may leave the circle and part again without passing.
      const auto [nearer, further] = std::minmax(first, second);
      const bool passes = start.imag() * end.imag() < 0;
      const bool close =
          damped ? further > std::max(kMuchCloser * nearer, std::abs(1 - modulus(start)) / 2 + kNarrowestSwap)
                 : !passes && nearer < move / kMuchCloser && width > kLongestNearCircle / 4;
      if (close && omitted_ != "approach") return first < second ? kNearCause : 1 - kNearCause;
      if (passes && nearer > kPassed && omitted_ != "passing") return split_fraction(first, second, width);
    }
  }
  return std::nullopt;
}

/// Whether an eigenvalue of `from` moves so far, for its distance from the circle, that it may have been across.
bool WindowMonitor::may_have_crossed(const OrbitNode& from, const OrbitNode& to) const {
  const double move = is_beside_grazing(from, to) ? 0 : expected_move(from, to);
  const std::vector<Complex>& values = from.spectrum.values;
  const auto near = std::ranges::count_if(values, [](Complex z) { return modulus(z) > 1 / kFarOutside; });
  const bool all_tracked = near <= 2 * from.tracked;
  return std::ranges::any_of(std::span(values).first(near), [&](Complex start) {
    if (start.imag() < 0) return false;
    const Complex end = std::ranges::min(to.spectrum.values, {}, [&](Complex z) { return std::norm(z - start); });
    const double margin = std::abs(modulus(start) - 1);
    const double moved = modulus(end - start);
    const bool modulus_changes =
        margin > kOffCircle && std::abs(modulus(end) - modulus(start)) > kLargeModulusChange * margin;
    const bool moves_fast = all_tracked && moved > std::max(move + kFastMove, margin);
    const bool may_be_mismatched =
        all_tracked && !from.spectrum.reciprocal && moved > std::max(2 * margin, kFastMove) &&
        std::ranges::count_if(values, [&](Complex z) { return modulus(z - start) < 2 * moved; }) > 1;
    const bool real_near_circle =
        start.imag() == 0 && margin < move / 2 && distance(from.at, to.at) > kLongestNearCircle;
    return (modulus_changes && omitted_ != "modulus change") || (moves_fast && omitted_ != "fast move") ||
           (may_be_mismatched && omitted_ != "mismatch") || (real_near_circle && omitted_ != "real near circle");
  });
}

/// "modulus dip": a modulus may have touched 1 and come back, going by three nodes.
std::optional<double> WindowMonitor::shorten_step(const Node* before, const Node& here, const Node& next) const {
  const double width = distance(here.at, next.at);
  if (before == nullptr || width < kResolvedWidth || omitted_ == "modulus dip") return {};
  const double ratio = distance(before->at, here.at) / width;
  const auto dip = as_orbit(here).spectrum.reciprocal ? dip_of_real_pair : dip_of_damped_modulus;
  return dip(as_orbit(*before).spectrum, as_orbit(here).spectrum, as_orbit(next).spectrum, ratio);
}

}  // namespace conetrace::detail
