#include "conetrace/reduction_error.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numbers>

#include "backbones/on_other_basis.hpp"
#include "basis.hpp"
#include "conetrace/errors.hpp"
#include "converge.hpp"
#include "mean_motion.hpp"
#include "responses/response_error.hpp"
#include "tracer/activity.hpp"
#include "tracks/surface.hpp"
#include "variations.hpp"

namespace conetrace {
namespace {

/// From this many modes on, a basis grows only for an error that would show in a plot, and only if that removes it.
constexpr Eigen::Index kCostlyModes = 40;

/// Cancels by throwing.
using Poll = std::function<void()>;

/// A variation that takes mass or stiffness away can leave a larger basis invalid before a smaller one.
bool is_invalid_at(Model larger, const Parameters& parameters) {
  larger.parameters = parameters;
  return !larger.variations.empty() && !detail::why_invalid(larger).empty();
}

ReductionError unknown_error(const detail::Refinement& larger) {
  constexpr double unknown = std::numeric_limits<double>::infinity();
  return {larger.embedding.rows(), unknown, unknown};
}

std::optional<ReductionError> judge_reduction(const Model& model, const Cone& cone, const Poll& poll) {
  if (!model.reduction || !model.reduction->basis) return std::nullopt;
  std::optional<detail::Refinement> larger = model.reduction->basis->refinement;
  if (!larger) return std::nullopt;
  if (is_invalid_at(larger->model, model.parameters)) return unknown_error(*larger);
  larger->model.parameters = model.parameters;
  const Matrix& embedding = larger->embedding;
  if (cone.rays.empty() || cone.rays[0].size() != 2 * embedding.cols()) {
    throw InputError("the cone's first ray is not a state of the model");
  }
  Vector state(2 * embedding.rows());
  state.head(embedding.rows()) = embedding.lazyProduct(cone.rays[0].head(embedding.cols()));
  state.tail(embedding.rows()) = embedding.lazyProduct(cone.rays[0].tail(embedding.cols()));
  if (larger->rattles) {
    Eigen::Index mode = 0;
    const Vector speeds = state.tail(embedding.rows()).cwiseAbs2();
    (larger->model.stiffness.diagonal().cwiseProduct(state.head(embedding.rows()).cwiseAbs2()) + speeds)
        .maxCoeff(&mode);
    if (const std::optional<detail::MeanMotion> mean =
            detail::mean_motion(larger->model, state, mode, cone.period, poll)) {
      return ReductionError{embedding.rows(), std::abs(mean->omega / cone.omega - 1), std::abs(mean->mu / cone.mu - 1),
                            true};
    }
  }
  const std::optional<Cone> better = detail::converge_cone(larger->model, state, cone.period, cone.mu, poll);
  if (!better) return unknown_error(*larger);
  return ReductionError{embedding.rows(), std::abs(better->omega / cone.omega - 1), std::abs(better->mu / cone.mu - 1)};
}

std::optional<ReductionError> judge_response(const Result& result, const Point& point, const Poll& poll) {
  const std::optional<Reduction>& reduction = result.model.reduction;
  if (!reduction || !reduction->basis) return std::nullopt;
  const std::optional<detail::Refinement>& larger = reduction->basis->refinement;
  if (larger && is_invalid_at(larger->model, result.model_at(point).parameters)) return unknown_error(*larger);
  return larger ? std::optional(detail::response_error(result, point, *larger, poll)) : std::nullopt;
}

/// mu is the decay in one period at the point's damping ratio.
std::optional<ReductionError> judge_backbone(const Model& model, const Point& point, bool damped, const Poll& poll) {
  if (!model.reduction || !model.reduction->basis) return std::nullopt;
  std::optional<detail::Refinement> larger = model.reduction->basis->refinement;
  if (!larger) return std::nullopt;
  if (is_invalid_at(larger->model, model.parameters)) return unknown_error(*larger);
  larger->model.parameters = model.parameters;
  const std::optional<Point> better =
      detail::on_other_basis(model, point, damped, larger->model, larger->embedding, poll);
  if (!better) return unknown_error(*larger);
  return ReductionError{larger->embedding.rows(), std::abs(better->omega / point.omega - 1),
                        2 * std::numbers::pi * std::abs(better->damping_ratio - point.damping_ratio)};
}

bool is_cheap(const Model& model) {
  return model.reduction && model.reduction->modes < kCostlyModes;
}

bool is_too_coarse(const Model& model, const std::optional<ReductionError>& error, bool damped = true) {
  if (!error) return false;
  // Without damping, a larger basis brings a tongue near almost any cone, so that finding none says nothing.
  if (std::isinf(error->omega)) return damped && model.parameters.c > 0 && !model.damping.isZero(0);
  return error->large() || (model.has_massless_contacts() && is_cheap(model) &&
                            (error->omega > detail::sufficient_omega || error->mu > detail::sufficient_mu));
}

/// The cone of `larger` that `point` of `result` becomes, going by the modes that the two share.
std::optional<Cone> carried_over(const Result& result, const Point& point, const Model& larger, const Poll& poll) {
  const Eigen::Index shared = result.model.reduction ? result.model.reduction->modes : 0;
  const Eigen::Index size = larger.mass.rows();
  Vector state = Vector::Zero(2 * size);
  state.head(shared) = point.rays.front().head(shared);
  state.segment(size, shared) = point.rays.front().segment(result.model.mass.rows(), shared);
  return detail::converge_cone(larger, state, point.period, point.mu, poll);
}

/// `model` is that of `result`, or a larger one, to which the point is carried by the modes that the two share.
bool is_too_coarse_for_backbone(const Result& result, const Point& point, const Model& model, const Poll& poll) {
  const bool damped = result.options.damped;
  std::optional<Point> there = point;
  if (model.mass.rows() != result.model.mass.rows()) {
    const Eigen::Index shared = result.model.reduction ? result.model.reduction->modes : 0;
    Matrix embedding = Matrix::Zero(model.mass.rows(), result.model.mass.rows());
    embedding.topLeftCorner(shared, shared).setIdentity();
    there = detail::on_other_basis(result.model, point, damped, model, embedding, poll);
  }
  return !there || is_too_coarse(model, judge_backbone(model, *there, damped, poll), damped);
}

/// `model` is that of `result`, or a larger one.
bool needs_more_modes(const Result& result, Model model, const Poll& poll) {
  return std::ranges::any_of(hardest_points(result), [&](const Place& place) {
    const Point& point = result.branches[place.branch].points[place.point];
    if (result.kind == ResultKind::response) {
      // A response is computed on each larger basis, and judged there.
      const auto error =
          model.mass.rows() == result.model.mass.rows() ? judge_response(result, point, poll) : std::nullopt;
      return error && (error->beyond_basis || (error->large() && is_cheap(model)));
    }
    if (result.kind == ResultKind::backbone) return is_too_coarse_for_backbone(result, point, model, poll);
    model.parameters[result.options.parameter] = point.parameter;
    if (model.mass.rows() == result.model.mass.rows()) return is_too_coarse(model, judge_reduction(model, point, poll));
    const std::optional<Cone> cone = carried_over(result, point, model, poll);
    return !cone || is_too_coarse(model, judge_reduction(model, *cone, poll));
  });
}

/// The model on which to compute `result` again, if any. A few cones are much cheaper to try on a basis than branches.
std::optional<Model> finer_model(const Result& result, const Observer& observer) try {
  const auto is_interrupted = [](const Branch& branch) { return branch.end == End::interrupted; };
  if (result.pending || std::ranges::any_of(result.branches, is_interrupted)) return std::nullopt;
  const Poll poll = [&] {
    if (observer && !observer({.snapshot = [&] { return result; }})) throw detail::Cancelled{};
  };
  std::optional<Model> affordable;
  for (Model model = result.model; model.reduction && model.reduction->basis && model.reduction->basis->enlarge;) {
    if (model.mass.rows() == result.model.mass.rows() && !needs_more_modes(result, model, poll)) break;
    Model larger = model.reduction->basis->enlarge(model, [&](std::string_view /*stage*/) { poll(); });
    const auto is_beyond = [&](const Place& place) {
      return is_invalid_at(larger, result.model_at(result.branches[place.branch].points[place.point]).parameters);
    };
    if (std::ranges::any_of(hardest_points(result), is_beyond)) break;
    if (!needs_more_modes(result, larger, poll)) return larger;
    if (is_cheap(model)) affordable = larger;
    model = std::move(larger);
  }
  return affordable;
} catch (const detail::Cancelled&) {
  return std::nullopt;
}

}  // namespace

std::optional<ReductionError> reduction_error(const Model& model, const Cone& cone) {
  return judge_reduction(model, cone, {});
}

std::optional<ReductionError> reduction_error(const Result& result, const Point& point) {
  if (result.kind == ResultKind::track) {
    Point orbit = point;
    orbit.parameter = point.second_parameter;
    return reduction_error({result.model_at(point), detail::swept_options(result), {}, {}, false, result.tracked_kind},
                           orbit);
  }
  if (result.orbit_kind() == ResultKind::backbone)
    return judge_backbone(result.model_at(point), point, result.options.damped, {});
  return result.orbit_kind() == ResultKind::cone ? reduction_error(result.model_at(point), point)
                                                 : judge_response(result, point, {});
}

std::vector<Place> hardest_points(const Result& result) {
  if (result.kind == ResultKind::response) return detail::hardest_responses(result);
  std::vector<Place> places;
  if (result.kind == ResultKind::track) {
    // The first result has been judged where its tracks start, so the orbit that switches most stands for the rest.
    int most = -1;
    for (const Branch& branch : result.branches) {
      if (branch.points.empty() || branch.points.back().crossings <= most) continue;
      most = branch.points.back().crossings;
      places = {{branch.id, static_cast<int>(branch.points.size()) - 1}};
    }
    return places;
  }
  for (int id = 0; id < std::ssize(result.branches); ++id) {
    const Branch& branch = result.branches[id];
    if (branch.origin.mode == 0 || branch.points.empty()) continue;
    // A backbone may have most contacts closed at its lowest energy, and a variation may be hardest at either end.
    const bool both_ends = result.kind == ResultKind::backbone || detail::is_variation(result.options.parameter);
    const bool falls = branch.points.front().parameter > branch.points.back().parameter;
    if (falls || (both_ends && branch.points.size() > 1)) places.push_back({id, 0});
    places.push_back({id, static_cast<int>(branch.points.size()) - 1});
  }
  return places;
}

Result with_sufficient_basis(const Model& model, const std::function<Result(const Model&)>& compute,
                             const Observer& observer) {
  Result result = compute(model);
  while (const std::optional<Model> finer = finer_model(result, observer)) result = compute(*finer);
  return result;
}

Cone find_cone_on_sufficient_basis(Model& model, int mode, const Observer& observer) {
  Result result = with_sufficient_basis(
      model,
      [&](const Model& used) {
        const Point point{find_cone(used, mode, observer), used.parameters.kn};
        return Result{.model = used, .branches = {{.origin = {.mode = mode}, .points = {point}}}};
      },
      observer);
  model = std::move(result.model);
  return static_cast<const Cone&>(result.branches.front().points.front());
}

}  // namespace conetrace
