#pragma once

#include <functional>
#include <optional>

#include "conetrace/trace.hpp"

namespace conetrace {

/// How a cone, a response or a point of a backbone of a reduced model changes when it is solved again with a larger
/// basis.
struct ReductionError {
  Eigen::Index shapes = 0;  ///< The size of that basis
  double omega = 0;         ///< The relative change; infinite if that basis has no cone nearby
  double mu = 0;            ///< Likewise; for a backbone, that of the decay exp(-2 pi damping_ratio)
  /// The contacts rattle on that basis, and the change is that of the mean over some periods of time stepping
  bool by_time_stepping = false;
  /// Responses: the largest change of an output's amplitude, relative to the largest that it has on branch 0
  double amplitude = 0;
  bool beyond_basis = false;  ///< Responses: the forcing is above half the frequency of the highest mode that is kept

  /// Large enough to show in a plot.
  [[nodiscard]] bool large() const { return omega > 1e-3 || mu > 1e-3 || amplitude > 1e-3 || beyond_basis; }
};

/// For a cone at `model.parameters`. Nothing if the model lost nothing by a reduction, or if it was read back from a
/// file in its reduced form, which does not keep the larger basis.
std::optional<ReductionError> reduction_error(const Model& model, const Cone& cone);
/// For a point of a result of any kind.
std::optional<ReductionError> reduction_error(const Result& result, const Point& point);

/// The points by which the reduction of a result is judged: where each mode's branch ends, and where it starts if it
/// runs downwards or is a backbone. For a response, the highest point of its first output, and that of the highest
/// frequency.
std::vector<Place> hardest_points(const Result& result);

/// `compute(model)`, and again on more modes while the basis is too coarse at the result's `hardest_points`, up to
/// four times the modes. The result holds the model that was used. A model whose number of modes was given, or that
/// was read in its reduced form, is computed once. `observer` is called in between, and if it cancels there, the last
/// result is returned.
Result with_sufficient_basis(const Model& model, const std::function<Result(const Model&)>& compute,
                             const Observer& observer = {});

/// `find_cone`, likewise. It replaces `model` by the one that was used.
Cone find_cone_on_sufficient_basis(Model& model, int mode = 1, const Observer& observer = {});

}  // namespace conetrace
