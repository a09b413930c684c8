#include "options.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "conetrace/errors.hpp"
#include "valid_range.hpp"
#include "variations.hpp"

namespace conetrace::detail {
namespace {

/// Beyond this, a contact is stiffer than the structure by more than double precision can hold.
constexpr double kLargestParameter = 1e15;
/// A variation has the user's units, so this only keeps products of it finite.
constexpr double kLargestVariation = 1e100;
constexpr int kLargestOrder = 1000;
constexpr int kMostJobs = 1024;
constexpr int kMostPoints = 10'000'000;

void require_parameter(std::string_view name, double value, Parameter parameter) {
  if (is_variation(parameter)) {
    if (std::abs(value) <= kLargestVariation) return;
    throw InputError(
        fmt::format("{} is {}, but must be from {:g} to {:g}", name, value, -kLargestVariation, kLargestVariation));
  }
  if (!(value >= 0 && value <= kLargestParameter)) {
    throw InputError(fmt::format("{} is {}, but must be from 0 to {:g}", name, value, kLargestParameter));
  }
}

void require_between(std::string_view name, int value, int least, int most) {
  if (value < least || value > most) {
    throw InputError(fmt::format("{} is {}, but must be from {} to {}", name, value, least, most));
  }
}

void require_mode(const Model& model, int mode) {
  const int first = model.first_mode();
  const Eigen::Index last = first - 1 + (model.reduction ? model.reduction->modes : model.mass.rows());
  if (mode >= 1 && mode < first) {
    throw InputError(fmt::format(
        "mode {} is a rigid-body mode of this free structure: the first that vibrates is mode {}", mode, first));
  }
  if (mode < 1 || mode > last) {
    throw InputError(fmt::format("there is no mode {}: the {}model has modes {} to {}", mode,
                                 model.reduction ? "reduced " : "", first, last));
  }
}

}  // namespace

void validate_options(const Model& model, const Options& options) {
  if (options.parameter > Parameter::cn && !is_variation(options.parameter)) {
    throw InputError(fmt::format("parameter is {}, but cones are traced along kn, c, cn or a variation",
                                 to_string(options.parameter)));
  }
  // `mode` is not used beside `modes`, and its default is a rigid-body mode of a free structure.
  if (options.modes.empty() || options.mode != 1) require_mode(model, options.mode);
  for (const int mode : options.modes) {
    require_mode(model, mode);
    if (std::ranges::count(options.modes, mode) > 1) throw InputError(fmt::format("modes lists mode {} twice", mode));
  }
  validate_range(options);
  validate_traced_variation(model, options);
}

void validate_range(const Options& options) {
  if (std::isnan(options.to)) throw InputError("to is missing: it is the value of the parameter to trace to");
  require_parameter("from", options.from, options.parameter);
  require_parameter("to", options.to, options.parameter);
  for (const double value : options.at) require_parameter("a value of at", value, options.parameter);
  require_between("max_order", options.max_order, 0, kLargestOrder);
  require_between("max_period", options.max_period, 1, kLargestPeriod);
  require_between("max_points", options.max_points, 2, kMostPoints);
  require_between("max_detour", options.max_detour, 0, kMostPoints);
  require_between("depth", options.depth, 0, kLargestDepth);
  require_between("jobs", options.jobs, 0, kMostJobs);
  if (!(options.max_step > 0)) throw InputError(fmt::format("max_step is {}, but must be positive", options.max_step));
  require_few_steps(options);
}

std::string why_no_event(const Result& result, int branch, int event) {
  if (branch < 0 || branch >= std::ssize(result.branches)) {
    return fmt::format("there is no branch {}: the result has {}, counted from 0", branch, result.branches.size());
  }
  const Branch& found = result.branches[branch];
  if (event >= 0 && event < std::ssize(found.events)) return {};
  return fmt::format("there is no event {}: branch {} has {}, counted from 0", event, found.id, found.events.size());
}

void require_few_steps(const Options& options) {
  if (std::abs(options.to - options.from) / options.max_step > kMostPoints) {
    throw InputError(fmt::format("max_step is {}, which would take more than the limit of {} points", options.max_step,
                                 kMostPoints));
  }
}

}  // namespace conetrace::detail
