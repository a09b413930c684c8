#include "valid_range.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "conetrace/errors.hpp"
#include "modal/modal_variation.hpp"
#include "variations.hpp"

namespace conetrace::detail {
namespace {

/// Towards a singular M or K, a curve stops this share of the way short. A frequency has then changed 30-fold, and
/// without damping the resonances that are met grow in number with that.
constexpr double kShortOfSingular = 1e-3;

double last_reachable(const ValidLimit& limit, double inside) {
  return limit.singular ? limit.value + kShortOfSingular * (inside - limit.value) : limit.value;
}

void explain_end(Branch& branch, std::string_view name, double cut, const ValidLimit& limit) {
  const std::string cause = fmt::format("beyond {} = {:.7g}, {}", name, limit.value, limit.cause);
  if (branch.end == End::reached_bound && !branch.points.empty() && branch.points.back().parameter == cut) {
    branch.end = End::stalled;
    branch.notes.push_back(fmt::format("stopped at {} = {:.9g}: {}", name, cut, cause));
  } else if (branch.end == End::stalled && !branch.notes.empty() && !branch.notes.back().ends_with(cause)) {
    branch.notes.back() += "; and " + cause;
  }
}

}  // namespace

void validate_traced_variation(const Model& model, const Options& options) {
  if (!is_variation(options.parameter)) return;
  if (variation_index(options.parameter) >= model.variations.size()) {
    throw InputError(fmt::format("parameter is variations[{}], but the model has {} variations",
                                 variation_index(options.parameter), model.variations.size()));
  }
  const Variation& variation = model.variations[variation_index(options.parameter)];
  bool acts = !variation.mass.isZero(0) || !variation.stiffness.isZero(0) || !variation.damping.isZero(0) ||
              !variation.forcing.isZero(0);
  for (std::size_t i = 0; const double added : variation.contact_stiffness) {
    if (model.contacts[i++].stiffness != rigid_contact && added != 0) acts = true;
  }
  if (!acts) throw InputError(fmt::format("parameter is {}, but that variation changes nothing", variation.name));
  const std::string fault = why_invalid(with_parameter(model, options.parameter, options.from));
  if (fault.empty()) return;
  throw InputError(fmt::format("from is {}, but at that value of {}, {}", options.from, variation.name, fault));
}

double reachable_value(const Model& model, Parameter parameter, double inside, double towards) {
  if (!is_variation(parameter)) return towards;
  const std::optional<ValidLimit> limit = valid_limit(model, parameter, inside, towards);
  return limit ? last_reachable(*limit, inside) : towards;
}

void within_valid_range(Result& result, const std::function<void()>& grow) {
  Options& options = result.options;
  const std::optional<ValidLimit> limit = is_variation(options.parameter)
                                              ? valid_limit(result.model, options.parameter, options.from, options.to)
                                              : std::nullopt;
  if (!limit) return grow();
  const double cut = last_reachable(*limit, options.from);
  const double asked = std::exchange(options.to, cut);
  grow();
  options.to = asked;
  for (Branch& branch : result.branches)
    explain_end(branch, parameter_name(result.model, options.parameter), cut, *limit);
}

ParameterScale variation_scale(const ModalModel& model, const Options& options) {
  const ModalVariation& variation = *model.variation;
  const auto [least, most] = std::minmax({options.from, options.to, variation.reference});
  ParameterScale scale{variation.below, variation.above, variation.reference};
  // Rounding can put the end of a valid range at a pole.
  if (!(scale.origin - least < scale.below)) scale.below = 2 * (scale.origin - least);
  if (!(most - scale.origin < scale.above)) scale.above = 2 * (most - scale.origin);
  if (std::isinf(scale.below) && std::isinf(scale.above)) scale.below = most > least ? 2 * (most - least) : 1;
  return scale;
}

void confine_to_valid_range(const ModalModel& model, Problem& problem) {
  problem.lowest = std::min(problem.range.coordinate(model.variation->least), problem.range.lower);
  problem.highest = std::max(problem.range.coordinate(model.variation->most), problem.range.upper);
}

}  // namespace conetrace::detail
