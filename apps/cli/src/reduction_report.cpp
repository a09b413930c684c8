#include "reduction_report.hpp"

#include <cmath>

#include "arguments.hpp"
#include "conetrace/reduction_error.hpp"

namespace conetrace::cli {
namespace {

std::string other_change(const ReductionError& error, ResultKind kind) {
  if (kind == ResultKind::cone) return fmt::format(" and mu by {:.1e}", error.mu);
  if (kind == ResultKind::response) return fmt::format(" and the amplitude by {:.1e}", error.amplitude);
  return error.mu > 0 ? fmt::format(" and the decay in a period by {:.1e}", error.mu) : "";
}

void judge(const Model& model, const std::optional<ReductionError>& error, ResultKind kind, std::string_view place,
           ReductionReport& report) {
  if (!error || !model.reduction) return;
  if (report.summary.empty()) {
    report.summary = fmt::format("\nRelative error of the reduction, judged by {}a basis of {} shapes:\n",
                                 error->by_time_stepping ? "time stepping on " : "", error->shapes);
  }
  const bool found = std::isfinite(error->omega);
  std::string change = fmt::format("{}, no {} was found nearby", place, to_string(kind));
  if (found) change = fmt::format("{}, omega changes by {:.1e}{}", place, error->omega, other_change(*error, kind));
  if (error->beyond_basis) change += ", and the forcing is above half the frequency of the highest mode that is kept";
  report.summary += fmt::format("  {}\n", change);
  if (!error->large()) return;
  if (error->by_time_stepping) {
    report.warnings.push_back(
        fmt::format("the reduction is in doubt: with a larger basis the contacts rattle, and {}", change));
    return;
  }
  report.warnings.push_back(fmt::format(
      "the reduction is {}: with a larger basis, {}. Raise reduction.modes above {} in the model file, and "
      "compare{}",
      found ? "too coarse" : "in doubt", change, model.reduction->modes,
      model.has_massless_contacts() ? R"(. "contacts": "massless" beside it keeps the kind of reduction)" : ""));
}

}  // namespace

ReductionReport report_reduction(const Result& result) {
  ReductionReport report;
  if (!result.model.reduction) return report;
  for (const Place& place : hardest_points(result)) {
    const Branch& branch = result.branches[place.branch];
    const Point& point = branch.points[place.point];
    judge(result.model, reduction_error(result, point), result.orbit_kind(),
          fmt::format("on branch {} at {} = {:.6g}", branch.id, parameter_name(result.model, result.options.parameter),
                      point.parameter / parameter_unit(result)),
          report);
  }
  return report;
}

ReductionReport report_reduction(const Model& model, const Cone& cone) {
  ReductionReport report;
  judge(model, reduction_error(model, cone), ResultKind::cone, "on this cone", report);
  return report;
}

}  // namespace conetrace::cli
