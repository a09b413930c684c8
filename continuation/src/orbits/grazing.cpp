#include "orbits/grazing.hpp"

#include <algorithm>
#include <cmath>

namespace conetrace::detail {
namespace {

/// Extrema are one and the same if they are each other's nearest, and within this fraction of the period.
constexpr double kSameExtremum = 0.08;
/// A gap that changes by less than this has not measurably moved.
constexpr double kGapNoise = 2e-13;
/// The curvature of a gap along the curve can be told from this far above that.
constexpr double kResolvedGap = 1e3 * kGapNoise;
/// Extrema that differ by more than this many times the distance of their nodes have been mismatched.
constexpr double kSteepestGap = 1e4;
/// A ripple changes its value by about this much for each unit of distance. It is sought down to this width.
constexpr double kRippleReach = 0.5;
constexpr double kNarrowestRipple = 1e-4;
/// A node is beside a grazing if an extremum is this many times nearer zero than on the other, or is new and this
/// small.
constexpr double kMuchNearer = 6;
constexpr double kNewExtremum = 1e-6;
/// A step stops short of a grazing by a share of the way that covers the secant's error: this factor times the last
/// step, within these bounds.
constexpr double kMarginFactor = 10;
constexpr double kLeastMargin = 2e-3;
constexpr double kLargestMargin = 0.1;
/// The far side of a grazing is sought at these distances, and must be found within this many times as far.
constexpr std::array kGrazingProbes{1.5 * kCornerReach, 15 * kCornerReach, 150 * kCornerReach, 1500 * kCornerReach};
constexpr double kProbeRange = 1e3;

const Extremum* nearest_like(const Extremum& wanted, const OrbitNode& node) {
  const Extremum* best = nullptr;
  double least = kSameExtremum;
  for (const Extremum& candidate : node.extrema) {
    if (candidate.guard != wanted.guard) continue;
    const double apart = std::abs(candidate.time - wanted.time);
    if (candidate.maximum != wanted.maximum || std::min(apart, 1 - apart) >= least) continue;
    least = std::min(apart, 1 - apart);
    best = &candidate;
  }
  return best;
}

/// What an extremum of `from` has become in `to`, or null.
const Extremum* counterpart(const Extremum& extremum, const OrbitNode& from, const OrbitNode& to) {
  const Extremum* found = nearest_like(extremum, to);
  return found != nullptr && nearest_like(*found, from) == &extremum ? found : nullptr;
}

/// If the contacts of two nodes do not switch alike, the fraction of the way at which that is likely to change.
std::optional<double> grazing_between(const OrbitNode& a, const OrbitNode& b) {
  std::optional<double> first;
  for (const Extremum& extremum : a.extrema) {
    const Extremum* later = counterpart(extremum, a, b);
    if (later == nullptr || extremum.value * later->value >= 0) continue;
    if (std::min(std::abs(extremum.value), std::abs(later->value)) < kGapNoise) continue;
    if (std::abs(extremum.value - later->value) > kSteepestGap * distance(a.at, b.at)) continue;
    first = std::min(first.value_or(1), extremum.value / (extremum.value - later->value));
  }
  if (!first && a.switches != b.switches && !a.model->many_contacts()) return 0.5;
  return first;
}

}  // namespace

std::optional<double> GrazingMonitor::corner_between(const Node& a, const Node& b) const {
  return grazing_between(as_orbit(a), as_orbit(b));
}

void GrazingMonitor::limit_step(const Node& before, const Node& here, StepLimit& limit) const {
  const double margin = std::clamp(kMarginFactor * distance(before.at, here.at), kLeastMargin, kLargestMargin);
  const double short_of_it = distance_to_grazing(as_orbit(before), as_orbit(here)) * (1 - margin);
  if (short_of_it > kCornerReach / 2) limit.to_corner = std::min(limit.to_corner, short_of_it);
}

/// "ripple": an extremum comes or goes so near to zero that it may have passed through it.
std::optional<double> GrazingMonitor::suspect(const Bracket& bracket) const {
  const OrbitNode& a = as_orbit(*bracket.a);
  const OrbitNode& b = as_orbit(*bracket.b);
  const double width = distance(a.at, b.at);
  const auto is_new = [&](const OrbitNode& from, const OrbitNode& to) {
    return std::ranges::any_of(from.extrema, [&](const Extremum& extremum) {
      return std::abs(extremum.value) < kRippleReach * width && counterpart(extremum, from, to) == nullptr;
    });
  };
  const bool ripples = width > kNarrowestRipple && omitted_ != "ripple" && (is_new(a, b) || is_new(b, a));
  return ripples ? std::optional(0.5) : std::nullopt;
}

bool is_beside_grazing(const OrbitNode& node, const OrbitNode& other) {
  return std::ranges::any_of(node.extrema, [&](const Extremum& extremum) {
    const Extremum* there = counterpart(extremum, node, other);
    return there == nullptr ? std::abs(extremum.value) < kNewExtremum
                            : std::abs(there->value) > kMuchNearer * std::abs(extremum.value);
  });
}

double distance_to_grazing(const OrbitNode& before, const OrbitNode& here) {
  double steps = std::numeric_limits<double>::infinity();
  for (const Extremum& extremum : here.extrema) {
    const Extremum* earlier = counterpart(extremum, here, before);
    if (earlier == nullptr) continue;
    const double fall = earlier->value - extremum.value;
    if (std::abs(fall) > kGapNoise && fall * extremum.value > 0) steps = std::min(steps, extremum.value / fall);
  }
  return steps * distance(before.at, here.at);
}

/// "gap dip": an extremum may have touched zero and come back, going by three nodes.
std::optional<double> GrazingMonitor::shorten_step(const Node* before, const Node& here, const Node& next) const {
  if (before == nullptr || distance(here.at, next.at) < kResolvedWidth || omitted_ == "gap dip") return std::nullopt;
  const double ratio = distance(before->at, here.at) / distance(here.at, next.at);
  for (const Extremum& extremum : as_orbit(here).extrema) {
    const Extremum* earlier = counterpart(extremum, as_orbit(here), as_orbit(*before));
    const Extremum* later = counterpart(extremum, as_orbit(here), as_orbit(next));
    if (earlier == nullptr || later == nullptr || std::abs(extremum.value) < kResolvedGap) continue;
    if (const auto dip = hidden_dip({earlier->value, extremum.value, later->value}, ratio)) return dip;
  }
  return std::nullopt;
}

NodePtr beyond_grazing(Problem& problem, Corrector& corrector, const OrbitNode& here) {
  for (const double reach : kGrazingProbes) {
    const NodePtr probe = problem.node_at(corrector.orient(here.at.place + reach * here.at.tangent, here.at.tangent));
    if (!probe || !grazing_between(here, as_orbit(*probe))) continue;
    // The orientation is the same on both sides of a corner, unless several contacts graze at once.
    CurvePoint beyond = probe->at;
    if (beyond.orientation != here.at.orientation) beyond.reverse();
    for (int attempt = 0; attempt < 2; ++attempt, beyond.reverse()) {
      const Vector guess = beyond.place + 2 * reach * beyond.tangent;
      NodePtr node = problem.node_at(corrector.correct(guess, beyond.tangent));
      if (node && distance(here.at, node->at) < kProbeRange * reach && grazing_between(here, as_orbit(*node)))
        return node;
    }
  }
  return nullptr;
}

}  // namespace conetrace::detail
