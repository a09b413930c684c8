#include "backbones.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <iterator>

#include "responses.hpp"

namespace conetrace::plot {
namespace {

/// Leaves about a decade of the linear range below the least energy at which a contact switches. The points keep their
/// numbers, so those below become copies of the last that is shown.
void shorten_linear_range(std::vector<Point>& points) {
  constexpr double shown_share = 0.1;
  Extent switching;
  for (const Point& point : points) {
    if (point.segments.size() > 1) switching.add(point.energy);
  }
  const auto is_hidden = [&](const Point& point) { return point.energy < shown_share * switching.min; };
  const auto height = [&](const Point& point) { return is_hidden(point) ? point.energy : 0; };
  if (switching.empty()) return;
  const Point lowest = std::ranges::max(points, {}, height);
  std::ranges::replace_if(points, is_hidden, lowest);
}

}  // namespace

Quantity frequency_in(FrequencyUnit unit) {
  return unit == FrequencyUnit::hz ? Quantity::hz : unit == FrequencyUnit::rpm ? Quantity::rpm : Quantity::omega;
}

DiagramOptions backbone_options(const Result& result, DiagramOptions options) {
  const FrequencyUnit unit = options.unit.emplace(options.unit.value_or(result.options.unit));
  if (!options.quantity)
    options.quantity = options.against == Abscissa::frequency ? Quantity::amplitude : frequency_in(unit);
  return options;
}

Result drawn_backbone(Result result, const DiagramOptions& options) {
  result = drawn_response(std::move(result), options);
  for (Branch& branch : result.branches) {
    if (!options.x.min && !options.y.min) shorten_linear_range(branch.points);
  }
  if (options.against.value_or(Abscissa::energy) == Abscissa::energy) return result;
  const Quantity quantity =
      options.against == Abscissa::amplitude ? Quantity::amplitude : frequency_in(result.options.unit);
  for (Branch& branch : result.branches) {
    const int cycles = options.multiply_frequency ? branch.period_multiple : 1;
    for (Point& point : branch.points) point.parameter = value_at(quantity, point, cycles);
    for (Event& event : branch.events) event.parameter = branch.points.at(event.point).parameter;
  }
  return result;
}

std::vector<Guide> limit_guides(const Result& drawn, const DiagramOptions& options) {
  std::vector<Guide> guides;
  const bool upright = options.against == Abscissa::frequency;
  const Quantity quantity = upright ? frequency_in(drawn.options.unit) : options.shown();
  if (!is_frequency(quantity) && quantity != Quantity::damping_ratio) return guides;
  for (const Branch& branch : drawn.branches) {
    if (!branch.limit || branch.origin.mode == 0) continue;
    const LimitCone& limit = *branch.limit;
    Point cone;
    cone.energy = std::numeric_limits<double>::infinity();
    cone.damping_ratio = limit.damping_ratio;
    cone.omega = limit.omega;
    const double level = value_at(quantity, cone, options.multiply_frequency ? branch.period_multiple : 1);
    std::string name = fmt::format("limit {:.6g}: a cone", level);
    if (limit.mode != 0) name += fmt::format(" of mode {}", limit.mode);
    if (limit.period_multiple > 1) name += fmt::format(" with period {}", limit.period_multiple);
    guides.push_back({std::move(name), {aid_colour, 1, Dash::dotted}, Level{level, upright, branch.family}});
  }
  return guides;
}

std::string backbone_csv(const Result& result) {
  const Options& options = result.options;
  const Quantity frequency = frequency_in(options.unit);
  const bool forced = options.damped && !result.model.forcing.empty();
  std::string text = fmt::format(
      "branch,point,energy,{},period,{}{}crossings,multiplier,stable,contact_force{},event\n", text_of(frequency).name,
      options.damped ? "damping_ratio," : "", forced ? "resonance_force," : "", output_headings(result.model));
  const auto end = std::back_inserter(text);
  for (const Branch& branch : result.branches) {
    const std::vector<std::string> events = event_column(branch);
    for (std::size_t i = 0; i < branch.points.size(); ++i) {
      const Point& point = branch.points[i];
      fmt::format_to(end, "{},{},{},{},{},", branch.id, i, point.parameter, value_at(frequency, point), point.period);
      if (options.damped) fmt::format_to(end, "{},", point.damping_ratio);
      if (forced) fmt::format_to(end, "{},", point.resonance_force);
      const std::string largest = point.multipliers.empty() ? "" : fmt::to_string(std::abs(point.multipliers[0]));
      fmt::format_to(end, "{},{},{:d},{}{},{}\n", point.crossings, largest, point.stable,
                     value_at(Quantity::contact_force, point), output_fields(point.outputs), events[i]);
    }
  }
  return text;
}

}  // namespace conetrace::plot
