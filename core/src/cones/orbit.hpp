#pragma once

#include <optional>

#include "conetrace/cone.hpp"
#include "flow/flow.hpp"

namespace conetrace::detail {

/// A cone in modal coordinates and modal time, given by one state on it.
struct Orbit {
  Vector state;
  double period = 0;
  double log_mu = 0;
  double parameter = 0;
  /// The state is a turning point, and the second half of the period mirrors the first. Only that half is computed.
  bool symmetric = false;
  /// For a cone that is followed in legs of equal duration: the start of each but the first, with the decay taken out.
  std::vector<Vector> waypoints{};
};

/// Whether the system is undamped, or becomes so on multiplying the motion by exp(rest_decay t), for every value of
/// its varying parameter. Such a system can be run backwards in time, and its spectra are reciprocal.
bool is_reversible(const System& system);

/// sigma, for C = 2 sigma M.
double rest_decay(const System& system);

/// v + sigma u / Omega: the velocity of the equivalent undamped motion, which vanishes at a turning point.
Vector undamped_velocity(const System& system, const Vector& state);

/// The cone in the user's terms, without its spectrum. `flow` covers the period, or half of a symmetric one.
Cone describe(const System& system, const Orbit& orbit, const Flow& flow);

/// The same without its residual, and with rays as long as the states of `segments`.
Cone describe_cycle(const System& system, const Orbit& orbit, std::span<const FlowSegment> segments);

/// The same cone, run through `multiple` times.
Cone cover(const Cone& cone, int multiple);

/// Chooses where an orbit starts, among the middles of its segments: at a turning point, or else in the longest.
class StartChoice {
 public:
  explicit StartChoice(Orbit orbit);
  /// `speed` is the share of the undamped velocity in the state, if the system is reversible.
  void consider(const Vector& middle, double duration, std::optional<double> speed);
  [[nodiscard]] const Orbit& orbit() const { return orbit_; }

 private:
  Orbit orbit_;
  double longest_ = -1;
  double slowest_;
};

/// A state on a stored cone, away from its switches: a turning point if it has one. With it come the waypoints of
/// this many legs.
Orbit recover_orbit(System& system, const Cone& cone, std::size_t legs = 1);

}  // namespace conetrace::detail
