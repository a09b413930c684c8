#pragma once

#include "orbits/node.hpp"

namespace conetrace::detail {

/// A function of an orbit that passes zero at one event.
class Criterion {
 public:
  struct Reading {
    double value = 0;
    /// What tells this event from the others of its type: the cosine of a Neimark-Sacker pair, or the time of a
    /// grazing as a share of the period.
    double mark = 0;
  };

  explicit Criterion(TrackedEvent event) : event_(event) {}

  [[nodiscard]] EventType type() const { return event_.type; }
  /// Whether `read` needs a whole node.
  [[nodiscard]] bool needs_point() const { return event_.type == EventType::peak; }
  /// Whether it needs the place of the node, with the branch along p as its tangent. `aim_at` always does.
  [[nodiscard]] bool needs_sweep() const { return of_limit_cycles_; }
  /// The error of a root, as a length along the surface, where the function has this slope.
  [[nodiscard]] double noise(double slope) const;

  /// Takes its form from an orbit that is at the event, and returns the mark there. Empty if it is at none.
  std::optional<double> aim_at(const OrbitNode& node, std::optional<double> mark = {});
  /// Whether the form still suits this orbit.
  [[nodiscard]] bool suits(const OrbitNode& node, double mark) const;
  /// For the event whose mark is nearest to `mark`. `jacobian` is that of the problem along p.
  [[nodiscard]] std::optional<Reading> read(const OrbitNode& node, const Matrix& jacobian, double mark) const;
  /// Takes from a node at the event what belongs to that: its eigenvalues, or its extremum.
  void strip(OrbitNode& node, double mark) const;

  /// The orbits are those of a damped backbone, which has a second kind of fold.
  bool self_excited = false;
  /// Grazing: the extremum is kept this far from zero, so that rounding does not decide whether the contact switches.
  double clearance = 0;
  /// Grazing: the contact and the kind of the extremum.
  Extremum touching;

 private:
  TrackedEvent event_;
  bool of_limit_cycles_ = false;  ///< Fold: the negative damping turns, and not the energy
  bool paired_ = false;           ///< Neimark-Sacker with damping: a second pair is near
};

/// Between two times that are shares of a period.
double time_apart(double a, double b);

/// The extremum of the same contact and kind that is nearest to `time`; null if none is near.
const Extremum* extremum_like(const Extremum& wanted, double time, const OrbitNode& node);

/// Whether `Criterion` has a function for it.
bool is_trackable(EventType type);

}  // namespace conetrace::detail
