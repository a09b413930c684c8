#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <map>

#include "backbones.hpp"
#include "conetrace/errors.hpp"

namespace conetrace::plot {
namespace {

/// Values whose ends differ by more than this factor read better on a logarithmic axis.
constexpr double wide_spread = 50;
/// A backbone takes even steps in the logarithm of its energy, so little is enough.
constexpr double wide_spread_of_energy = 5;

bool in_zoom(const AxisOptions& zoom, double value) {
  return value >= zoom.min.value_or(value) && value <= zoom.max.value_or(value);
}

/// The smallest positive parameter at which something happens: an event, or half of a branch's change in frequency.
double first_feature(const Result& result, const AxisOptions& zoom) {
  Extent features;
  const auto add = [&](double value) {
    if (value > 0 && in_zoom(zoom, value)) features.add(value);
  };
  for (const Branch& branch : result.branches) {
    for (const Event& event : branch.events) add(event.parameter);
    Extent omega;
    for (const Point& point : branch.points) omega.add(point.omega);
    const double middle = (omega.min + omega.max) / 2;
    if (branch.origin.mode == 0 || omega.max - omega.min < 1e-6 * middle) continue;
    for (std::size_t i = 1; i < branch.points.size(); ++i) {
      if ((branch.points[i - 1].omega < middle) != (branch.points[i].omega < middle)) {
        add(std::max(branch.points[i - 1].parameter, branch.points[i].parameter));
      }
    }
  }
  return features.min;
}

/// The quantity at the points of a branch over `x`, and where the branch passes the ends of `x`.
std::vector<double> values_over(const Axis& x, const Branch& branch, const DiagramOptions& options) {
  std::vector<double> values;
  for (std::size_t i = 0; i < branch.points.size(); ++i) {
    const Spot spot = diagram_spot(branch, i, options);
    const Spot before = diagram_spot(branch, i == 0 ? 0 : i - 1, options);
    if (x.contains(spot.x)) values.push_back(spot.y);
    for (const double edge : {x.min, x.max}) {
      if ((before.x < edge) == (spot.x < edge)) continue;
      values.push_back(between(before, spot, (edge - before.x) / (spot.x - before.x)).y);
    }
  }
  return values;
}

/// An undamped antiresonance falls to rounding, and would leave no room on a logarithmic axis for the rest.
double lowest_to_show(const Result& result, const DiagramOptions& options) {
  constexpr double below_the_median = 1e-5;
  std::vector<double> values;
  for (const Branch& branch : result.branches) {
    for (const Point& point : branch.points) {
      if (const double value = value_at(options.shown(), point); !std::isnan(value)) values.push_back(value);
    }
  }
  if (values.empty()) return 0;
  const auto median = values.begin() + std::ssize(values) / 2;
  std::ranges::nth_element(values, median);
  return below_the_median * *median;
}

/// The ranges that the families cover, from the highest down. Those that overlap are one.
std::vector<Extent> merged_ranges(const std::map<int, Extent>& families) {
  std::multimap<double, Extent, std::greater<>> by_top;
  for (const auto& [family, extent] : families) by_top.emplace(extent.max, extent);
  std::vector<Extent> ranges;
  for (const auto& [top, extent] : by_top) {
    if (ranges.empty() || top < ranges.back().min) ranges.push_back(extent);
    ranges.back().add(extent.min);
  }
  return ranges;
}

std::string quantity_label(const Result& result, Quantity quantity) {
  constexpr double longest_name = 20;  // In font sizes
  const QuantityText& text = text_of(quantity);
  return std::string(text.label) +
         (text.of_output ? shortened(printable(result.model.outputs.at(0).name), 1, longest_name) : "");
}

std::string parameter_label(const Result& result, const DiagramOptions& options) {
  constexpr std::array<std::string_view, 8> labels{"contact stiffness factor kn",
                                                   "damping factor c",
                                                   "contact damping factor cn",
                                                   "gap factor",
                                                   "load factor",
                                                   "force factor",
                                                   "forcing frequency in ",
                                                   "energy"};
  const Parameter parameter = result.options.parameter;
  if (options.against == Abscissa::amplitude) return quantity_label(result, Quantity::amplitude);
  if (options.against == Abscissa::frequency) return quantity_label(result, frequency_in(result.options.unit));
  if (parameter >= Parameter::variation) return printable(parameter_name(result.model, parameter));
  std::string label(labels.at(static_cast<std::size_t>(parameter)));
  if (parameter == Parameter::frequency) label += to_string(result.options.unit);
  return label;
}

}  // namespace

void check_zoom(const AxisOptions& zoom, std::string_view name) {
  constexpr double largest_bound = 1e150;
  constexpr double narrowest_zoom = 1e-13;
  for (const auto& bound : {zoom.min, zoom.max}) {
    if (bound && !(std::abs(*bound) < largest_bound)) {
      throw InputError(fmt::format("the range of {} has the bound {}, which cannot be drawn", name, *bound));
    }
  }
  if (zoom.scale == Scale::log && (zoom.min.value_or(1) <= 0 || zoom.max.value_or(1) <= 0)) {
    throw InputError(fmt::format("the range of {} must be positive on a logarithmic axis", name));
  }
  if (zoom.min && zoom.max && *zoom.max - *zoom.min <= narrowest_zoom * std::abs(*zoom.min)) {
    throw InputError(fmt::format("the range of {} from {} to {} is empty: it must rise", name, *zoom.min, *zoom.max));
  }
}

bool is_logarithmic(const AxisOptions& zoom, bool suits_data) {
  if (zoom.scale != Scale::automatic) return zoom.scale == Scale::log;
  return suits_data && zoom.min.value_or(1) > 0 && zoom.max.value_or(1) > 0;
}

Axis zoomed(Axis axis, const AxisOptions& zoom, std::string_view label) {
  axis.min = zoom.min.value_or(axis.min);
  axis.max = zoom.max.value_or(axis.max);
  if (axis.min >= axis.max && zoom.min) axis.max = axis.min + (axis.min == 0 ? 1 : std::abs(axis.min));
  if (axis.min >= axis.max) axis.min = axis.max - (axis.max == 0 ? 1 : std::abs(axis.max) / 2);
  axis.label = label;
  return axis;
}

Axis parameter_axis(const Result& result, const DiagramOptions& options, const std::vector<Level>& levels) {
  check_zoom(options.x, parameter_name(result.model, result.options.parameter));
  Extent all;
  Extent positive;
  for (const Branch& branch : result.branches) {
    for (const Point& point : branch.points) {
      all.add(point.parameter);
      if (point.parameter > 0) positive.add(point.parameter);
    }
  }
  for (const Level& level : levels) {
    if (level.upright) all.add(level.value);
  }
  const double end = options.x.max.value_or(all.max);
  const double feature = result.kind != ResultKind::cone ? options.x.min.value_or(all.min > 0 ? all.min : end)
                                                         : first_feature(result, options.x);
  const bool of_energy =
      result.kind == ResultKind::backbone && options.against.value_or(Abscissa::energy) == Abscissa::energy;
  const bool log = is_logarithmic(options.x, (of_energy ? wide_spread_of_energy : wide_spread) * feature < end);
  if (log && all.min <= 0 && !positive.empty()) {
    // Zero is out of reach, so start at the power of ten below the first thing to see.
    positive.min = std::pow(10.0, std::floor(std::log10(std::min(feature / 1.5, positive.max / 100))));
  }
  // The linear range of a backbone stands upright, and would lie on the frame.
  const double margin = options.against == Abscissa::frequency ? 0.07 : 0;
  return zoomed(fitted_axis(log ? positive : all, margin, log), options.x, parameter_label(result, options));
}

std::vector<Axis> quantity_bands(const Result& result, const DiagramOptions& options, const Axis& x,
                                 const std::vector<Level>& levels) {
  constexpr std::size_t most_bands = 6;
  const Quantity quantity = options.shown();
  const QuantityText& text = text_of(quantity);
  check_zoom(options.y, text.name);
  std::string label = quantity_label(result, quantity);
  Extent all;
  Extent positive;
  std::map<int, Extent> families;
  for (const Branch& branch : result.branches) {
    for (const double value : values_over(x, branch, options)) {
      all.add(value);
      families[branch.family].add(value);
      if (value > 0) positive.add(value);
      if (options.multiply_frequency && branch.period_multiple > 1 && !text.multiplied_label.empty()) {
        label = text.multiplied_label;
      }
    }
  }
  for (const Level& level : levels) {
    // A zoom is to what lies in view.
    if (level.upright || options.x.max) continue;
    for (Extent* extent : {&all, &positive, &families[level.family]}) extent->add(level.value);
  }
  const bool spread = wide_spread * options.y.min.value_or(positive.min) < options.y.max.value_or(positive.max);
  // A damping ratio and a force may well start at 0, and an extreme may have either sign.
  const bool signless = quantity != Quantity::damping_ratio && quantity != Quantity::contact_force &&
                        quantity != Quantity::min && quantity != Quantity::max;
  // An amplitude that grows from 0 with a factor is a straight line on linear axes.
  const bool from_rest = quantity == Quantity::amplitude && result.options.parameter != Parameter::frequency &&
                         options.against != Abscissa::frequency && !x.log;
  const bool log = is_logarithmic(options.y, spread && signless && !from_rest);
  if (result.kind == ResultKind::response) {
    const double lowest = lowest_to_show(result, options);
    if (positive.min < lowest && lowest < positive.max) positive.min = lowest;
  }
  Axis fitted = fitted_axis(log ? positive : all, 0.07, log);
  if (quantity == Quantity::amplitude && !log && all.min < all.max / 2) fitted.min = 0;
  const Axis whole = zoomed(fitted, options.y, label);
  const bool chosen = options.zoomable || options.y.scale != Scale::automatic || options.y.min || options.y.max;
  if (chosen || !is_frequency(quantity)) return {whole};
  std::vector<Axis> bands;
  double filled = 0;
  for (const Extent& range : merged_ranges(families)) {
    filled += whole.share(range.max) - whole.share(range.min);
    bands.push_back(fitted_axis(range, 0.14, false, whole.label));
  }
  return bands.size() > 1 && bands.size() <= most_bands && filled < 0.5 ? bands : std::vector{whole};
}

}  // namespace conetrace::plot
