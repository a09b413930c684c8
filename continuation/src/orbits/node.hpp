#pragma once

#include <numbers>
#include <vector>

#include "cones/spectrum.hpp"
#include "tracer/monitor.hpp"

namespace conetrace::detail {

/// How far an orbit is from being a shorter one, run through `multiple` times.
struct CoverDefect {
  int multiple = 0;
  Vector miss;  ///< x(T / multiple) / mu^(1 / multiple) - x(0)
};

/// An orbit of a piecewise linear system on a curve, with all that tells what happens between it and the next.
struct OrbitNode : Node {
  const ModalModel* model = nullptr;
  Point point;
  Spectrum spectrum;
  std::vector<int> switches;      ///< Those of Flow::count_switches
  std::vector<Extremum> extrema;  ///< With times as fractions of the period
  std::vector<CoverDefect> defects;
  Vector turns;       ///< An estimate of the cycles that each mode makes in one period
  Index tracked = 0;  ///< The modes whose eigenvalues steps must resolve; later ones turn too fast or die out
  std::optional<Orbit> better_start;
};

using OrbitPtr = std::shared_ptr<const OrbitNode>;

/// For the monitors of orbits, whose problems make no other nodes.
inline const OrbitNode& as_orbit(const Node& node) {
  return static_cast<const OrbitNode&>(node);
}

/// The largest change in the angle of a tracked eigenvalue between two nodes, as estimated from the turns.
inline double rotation_between(const OrbitNode& a, const OrbitNode& b) {
  double most = 0;
  for (Index j = 0; j < std::min(a.tracked, b.tracked); ++j) most = std::max(most, std::abs(a.turns(j) - b.turns(j)));
  return 2 * std::numbers::pi * most;
}

/// The largest k for which the node is a shorter orbit run through k times, to within `tolerance`; else 1.
inline int cover_multiple(const OrbitNode& node, double tolerance) {
  const auto found = std::ranges::find_if(node.defects, [&](const auto& d) { return d.miss.norm() <= tolerance; });
  return found == node.defects.end() ? 1 : found->multiple;
}

}  // namespace conetrace::detail
