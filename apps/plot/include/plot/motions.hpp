#pragma once

#include <functional>

#include "conetrace/reduced_model.hpp"
#include "plot/figure.hpp"

namespace conetrace::plot {

/// The displacements to show: row i of `weights` times the model's q is called "q" + names[i].
struct Channels {
  Matrix weights{};
  std::vector<std::string> names{};
  /// If set, it gives the channels in place of the weights, which leave out the deformation under massless contacts.
  std::function<Matrix(const Matrix& states)> recover{};

  /// The channels' displacements and then their velocities, for a row (q, q') or for each of many.
  [[nodiscard]] Matrix of(const Matrix& states) const;
};

/// A cone's generating curve, its surface and a phase portrait.
Figure cone_figure(const ReducedModel& reduced, const Channels& channels);

/// Time histories of the full system. Those of the reduced model, at the same times, are drawn over
/// them, with their difference below.
Figure history_figure(const Model& model, const Channels& channels, const Trajectory& full,
                      const Trajectory* reduced = nullptr);

/// Adds a `part` of a motion of this duration to `drawn`, without the contact phases that are too short to be seen.
void extend_history(Trajectory& drawn, const Trajectory& part, double duration);

/// The table `t,q1,...,qN,v1,...,vN` as CSV, with numbers that round-trip.
std::string history_csv(const Channels& channels, const Trajectory& trajectory, bool with_header = true);

}  // namespace conetrace::plot
