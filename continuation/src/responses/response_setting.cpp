#include "responses/response_setting.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "valid_range.hpp"
#include "variations.hpp"

namespace conetrace::detail {
namespace {

/// Steps are even in the logarithm of the frequency, down to this share of the lowest. Those of a factor are so down to
/// the second share of its largest value.
constexpr double kFrequencyScale = 1.0 / 8;
constexpr double kFactorScale = 1.0 / 20;
/// A search starts at this many values of the parameter.
constexpr int kSearchedValues = 16;
/// The flow's errors are 2e-14 of the drives and the equilibrium. At this share of those, a motion converges to 1e-11.
constexpr double kLeastSizeShare = 0.01;

ParameterScale response_scale(const ForcedModel& model, const Options& options) {
  if (is_variation(options.parameter)) return variation_scale(model.structure, options);
  const auto [least, most] = std::minmax(options.from, options.to);
  if (options.parameter == Parameter::frequency) return {kFrequencyScale * least};
  const double scale = most > 0 ? kFactorScale * most : 1;
  return {options.parameter == Parameter::kn ? std::min(scale, 1 / model.structure.stiffness.sum()) : scale};
}

std::vector<double> searched_values(const ForcedModel& model, const Options& options) {
  const Range range(options.from, options.to, {}, response_scale(model, options));
  if (!options.search) return {};
  if (options.from == options.to) return {options.from};
  std::vector<double> values(kSearchedValues);
  for (int i = 0; i < kSearchedValues; ++i) {
    const double value = range.parameter(range.lower + (range.upper - range.lower) * i / (kSearchedValues - 1));
    values[i] = i + 1 == kSearchedValues ? range.parameter(range.upper) : value;
  }
  return values;
}

std::vector<double> marked_values(const ForcedModel& model, const Options& options) {
  std::vector<double> values = searched_values(model, options);
  values.insert(values.end(), options.at.begin(), options.at.end());
  return values;
}

}  // namespace

ResponseSetting::ResponseSetting(const ForcedModel& forced, const Parameters& fixed, Options chosen)
    : Range(chosen.from, chosen.to, marked_values(forced, chosen), response_scale(forced, chosen)),
      model(&forced),
      parameters(fixed),
      options(std::move(chosen)),
      searched(searched_values(forced, options)),
      centre(static_equilibrium(forced, parameters_at(options.from))) {
  for (double& value : searched) value = parameter(coordinate(value));
  for (const double end : {options.from, options.to}) {
    Vector wide;
    forced.widen(centre, parameters_at(end), 0, wide);
    const double size = kLeastSizeShare * wide.head(forced.width()).norm();
    if (size > 0 && (least_size == 0 || size < least_size)) least_size = size;
  }
}

Parameters ResponseSetting::parameters_at(double parameter) const {
  Parameters there = parameters;
  there[options.parameter] = parameter;
  return there;
}

ResponseSetting ResponseSetting::leg(const Parameters& fixed, Parameter along, double from, double to) const {
  ResponseSetting other(*model, fixed, {.parameter = along, .from = from, .to = to});
  other.activity = activity;
  return other;
}

std::string ResponseSetting::where(double parameter) const {
  if (options.parameter != Parameter::frequency || options.unit == FrequencyUnit::rad_per_s) {
    return fmt::format("{} = {:.9g}", parameter_name(model->structure, options.parameter), parameter);
  }
  return fmt::format("frequency = {:.9g} {}", parameter / in_rad_per_s(options.unit), to_string(options.unit));
}

}  // namespace conetrace::detail
