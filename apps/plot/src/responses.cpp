#include "responses.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <iterator>

#include "conetrace/errors.hpp"
#include "conetrace/response.hpp"
#include "linearised.hpp"

namespace conetrace::plot {
namespace {

/// Whether a coordinate rings through so many radians for each of the forcing that its extremes take minutes to find.
bool rings_too_fast(const Model& model, double frequency) {
  constexpr double largest_ratio = 1e6;
  for (Eigen::Index i = 0; i < model.mass.rows(); ++i) {
    const double omega = std::sqrt(model.stiffness(i, i) / model.mass(i, i));
    if (omega > largest_ratio * frequency && model.damping(i, i) < 2 * omega * model.mass(i, i)) return true;
  }
  return false;
}

Result linear_response(const Result& result, const Extent& range, bool closed) {
  constexpr double least_steps = 100;
  constexpr int most_points = 5000;
  // This damping ratio cannot be seen, and takes the curve of an undamped mode over its resonance.
  constexpr double least_damping = 1e-6;
  Model model = detail::linearised(result.model, closed);
  const Matrix slight = 2 * least_damping * range.min * model.mass;
  model.damping = model.damping.size() == 0 ? slight : Matrix(model.parameters.c * model.damping + slight);
  model.parameters.c = 1;
  if (rings_too_fast(model, range.min)) return {};
  try {
    return response(model, {.from = range.min,
                            .to = range.max,
                            .max_step = (range.max - range.min) / least_steps,
                            .max_points = most_points,
                            .depth = 0,
                            .unit = result.options.unit});
  } catch (const InputError&) {
    return {};  // A body that only its contacts hold has no open response.
  }
}

std::string branch_kind(const Result& result, const Branch& branch) {
  const Branch* root = &branch;
  while (root->origin.branch >= 0) root = &result.branches.at(static_cast<std::size_t>(root->origin.branch));
  const bool sibling =
      root != &branch &&
      result.branches[static_cast<std::size_t>(branch.origin.branch)].period_multiple == branch.period_multiple;
  return fmt::format("period {}{}{}", branch.period_multiple, root->origin.searched ? ", isolated" : "",
                     sibling ? ", from a branch point" : "");
}

std::string table_heading(const std::string& text) {
  std::string field;
  for (const char letter : printable(text)) field.append(letter == '"' ? 2 : 1, letter);
  return field.find_first_of(",;\"") == std::string::npos ? field : '"' + field + '"';
}

}  // namespace

std::size_t output_index(const Model& model, const std::optional<std::string>& name) {
  if (!name) return 0;
  std::vector<std::string> names;
  for (const Output& output : model.outputs) {
    if (output.name == *name) return names.size();
    names.push_back(printable(output.name));
  }
  // A response gives this output to a model that has none.
  if (names.empty()) names = {"drive"};
  if (*name == names.front()) return 0;
  throw InputError(fmt::format("there is no output '{}': the model has {}", printable(*name), fmt::join(names, ", ")));
}

void validate(const DiagramOptions& options, ResultKind kind, const Model& model) {
  if (options.quantity && !text_of(*options.quantity).is_of(kind)) {
    throw InputError(fmt::format("the quantity {} is not one of {}s: choose {}", text_of(*options.quantity).name,
                                 to_string(kind), quantity_names(kind)));
  }
  if (kind == ResultKind::cone && (options.output || options.unit)) {
    throw InputError("an output or a unit can be chosen for responses and backbones, but not for cones");
  }
  if (kind != ResultKind::backbone && options.against) {
    throw InputError(fmt::format("the horizontal axis can be chosen for backbones, but not for {}s", to_string(kind)));
  }
  if (options.quantity == Quantity::resonance_force && model.forcing.empty()) {
    throw InputError("the quantity resonance_force needs forcing, but the model has none");
  }
  output_index(model, options.output);
}

void validate(const DiagramOptions& options, const Result& result) {
  validate(options, result.orbit_kind(), result.model);
  const bool of_damping = options.quantity == Quantity::damping_ratio || options.quantity == Quantity::resonance_force;
  if (result.orbit_kind() == ResultKind::backbone && of_damping && !result.options.damped) {
    throw InputError(fmt::format("the quantity {} is one of damped backbones, but this one is without `damped`",
                                 text_of(options.shown()).name));
  }
}

LinearResponses linear_responses(const Result& result) {
  if (result.kind != ResultKind::response || result.options.parameter != Parameter::frequency) return {};
  Extent range;
  for (const Branch& branch : result.branches) {
    for (const Point& point : branch.points) range.add(point.parameter);
  }
  if (!(range.min < range.max)) return {};
  return {linear_response(result, range, false), linear_response(result, range, true)};
}

Result drawn_response(Result result, const DiagramOptions& options) {
  if (result.model.outputs.empty()) return result;
  const std::size_t output = output_index(result.model, options.output);
  result.model.outputs = {result.model.outputs[output]};
  result.options.unit = options.unit.value_or(result.options.unit);
  const double unit = result.options.parameter == Parameter::frequency ? in_rad_per_s(result.options.unit) : 1;
  for (Branch& branch : result.branches) {
    for (Point& point : branch.points) {
      point.parameter /= unit;
      point.outputs = {point.outputs.at(output)};
    }
    std::erase_if(branch.events, [&](const Event& event) {
      return event.type == EventType::peak &&
             (options.quantity != Quantity::amplitude || event.output != static_cast<int>(output));
    });
    for (Event& event : branch.events) event.parameter /= unit;
  }
  return result;
}

std::vector<LegendEntry> response_looks(const Result& result) {
  std::vector<std::string> kinds;
  std::vector<LegendEntry> looks;
  for (const Branch& branch : result.branches) {
    const std::string kind = branch_kind(result, branch);
    const auto index = std::ranges::find(kinds, kind) - kinds.begin();
    if (index == std::ssize(kinds)) kinds.push_back(kind);
    looks.push_back({kind, Pen{colour(static_cast<int>(index)), branch.origin.branch < 0 ? 1.8 : 1.4}});
  }
  return looks;
}

std::vector<Guide> linear_guides(const LinearResponses& linear, const DiagramOptions& options) {
  std::vector<Guide> guides;
  if (!text_of(options.shown()).of_output) return guides;
  const auto add = [&](const Result& result, const char* name, const Pen& pen) {
    for (Branch& branch : drawn_response(result, options).branches) guides.push_back({name, pen, std::move(branch)});
  };
  add(linear.open, "linear, contacts open", {"#a8a8a8", 1});
  add(linear.closed, "linear, contacts closed", {"#666666", 1, Dash::dotted});
  return guides;
}

std::string_view frequency_heading(FrequencyUnit unit) {
  constexpr std::array headings{"frequency", "frequency_hz", "frequency_rpm"};
  return headings.at(static_cast<std::size_t>(unit));
}

std::string output_headings(const Model& model) {
  std::string text;
  for (const Output& output : model.outputs) {
    for (const char* part : {"amplitude_", "min_", "max_"}) text += "," + table_heading(part + output.name);
  }
  return text;
}

std::string output_fields(const std::vector<OutputMotion>& outputs) {
  std::string text;
  for (const OutputMotion& output : outputs)
    text += fmt::format(",{},{},{}", output.amplitude(), output.min, output.max);
  return text;
}

std::string response_csv(const Result& result) {
  const bool by_factor = result.options.parameter != Parameter::frequency;
  std::string text = fmt::format("branch,point,{}{}{},period_multiple,crossings,multiplier,stable,contact_force",
                                 by_factor ? parameter_name(result.model, result.options.parameter) : "",
                                 by_factor ? "," : "", frequency_heading(result.options.unit));
  text += output_headings(result.model) + ",event\n";
  const auto end = std::back_inserter(text);
  for (const Branch& branch : result.branches) {
    const std::vector<std::string> events = event_column(branch);
    for (std::size_t i = 0; i < branch.points.size(); ++i) {
      const Point& point = branch.points[i];
      fmt::format_to(end, "{},{},", branch.id, i);
      if (by_factor) fmt::format_to(end, "{},", point.parameter);
      fmt::format_to(end, "{},{},{},{},{:d},{}", point.frequency / in_rad_per_s(result.options.unit),
                     branch.period_multiple, point.crossings, value_at(Quantity::multiplier, point), point.stable,
                     value_at(Quantity::contact_force, point));
      fmt::format_to(end, "{},{}\n", output_fields(point.outputs), events[i]);
    }
  }
  return text;
}

}  // namespace conetrace::plot
