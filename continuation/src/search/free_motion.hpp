#pragma once

#include <vector>

#include "cones/orbit.hpp"
#include "tracer/activity.hpp"

namespace conetrace::detail {

/// A time at which a motion that started at rest is nearly at rest again.
struct NearRest {
  double time = 0;
  Vector velocity;  ///< As a share of the largest in the motion
  Vector acceleration;
};

/// A free motion of a system, sampled to find the times at which it nearly repeats.
class FreeMotion {
 public:
  /// The samples resolve frequencies up to `fastest`. Keeps references to `system` and `activity`.
  FreeMotion(System& system, double fastest, Activity& activity);

  /// Returns false if the flow fails. Throws Cancelled.
  bool run(const Vector& state, double duration);
  /// The same from rest at a displacement, for a reversible system.
  bool release(const Vector& displacement, double duration);

  /// After `release`: a column for each even time, as a share of the largest. The decay is taken out.
  [[nodiscard]] const Matrix& velocities() const { return velocities_; }
  /// The last of those columns that is no later than `time`.
  [[nodiscard]] Index sample_at(double time) const;
  /// After `release`: the minima of the speed that are below half of its largest.
  [[nodiscard]] std::vector<NearRest> near_rests() const;
  /// After `release`: the guess at a cone that is at rest again at `time`.
  [[nodiscard]] Orbit resting_at(double time) const;
  /// Guesses from the times at which the state comes nearest to its first direction, the nearest first.
  [[nodiscard]] std::vector<Orbit> near_returns() const;
  [[nodiscard]] const Flow& flow() const { return flow_; }

 private:
  [[nodiscard]] Vector velocity(double time) const;

  System* system_;
  Activity* activity_;
  double interval_;
  Flow flow_;
  Vector start_;
  double duration_ = 0;
  double largest_speed_ = 1;
  Matrix velocities_;
};

}  // namespace conetrace::detail
