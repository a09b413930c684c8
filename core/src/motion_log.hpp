#pragma once

#include <functional>
#include <string_view>
#include <vector>

#include "conetrace/reduced_model.hpp"
#include "flow/flow.hpp"

namespace conetrace::detail {

/// Gathers the samples and the segments of a simulation: all of them, or a part at a time for `options.receive`.
class MotionLog {
 public:
  /// Writes the sample at a time of a flow, which lies in that segment, into a row.
  using Sampler = std::function<void(const FlowSegment&, double time, Trajectory&, Index row)>;

  /// Keeps references to both. `start` is the first sample's state, unless it is empty.
  MotionLog(const SimulateOptions& options, const Vector& start, Index state_size);
  /// Makes room for the outputs, the contact forces and the frequency.
  void add_readings(Index outputs, Index contacts);

  [[nodiscard]] bool has_all_samples() const { return sampled_ == options_.samples; }
  /// Of the next sample.
  [[nodiscard]] double time() const;
  /// `fill` writes the next sample into a row. Throws ComputationError if that is not finite.
  void add_sample(const std::function<void(Trajectory&, Index row)>& fill);
  /// It lengthens the one before, if the same contacts are closed.
  void add_segment(const std::vector<int>& closed, double duration);
  /// Adds the flow from the modal `state` at the time `from`, for `length` or for a few hundred segments if those end
  /// sooner. Returns how long that is, and moves `state` there. Throws ComputationError where the flow cannot go on.
  double add_flow(System& system, Vector& state, long double from, double length, const Sampler& sampler);

  /// Calls `follow`, which adds the whole motion. If that throws, the receiver first gets what there is.
  Trajectory run(const std::function<void()>& follow);

 private:
  [[noreturn]] void stop(std::string_view cause) const;
  void hand_over(bool last);

  const SimulateOptions& options_;
  const Vector& start_;
  Flow flow_;
  Trajectory part_;
  Index rows_ = 0;  ///< Those of the part that are filled
  int sampled_ = 0;
  double segments_ = 0;
  long unreported_ = 0;  ///< Calls of `add_segment` since the last part
  double elapsed_ = 0;
  bool receiver_failed_ = false;
};

}  // namespace conetrace::detail
