#include "summary.hpp"

#include <algorithm>

#include "arguments.hpp"
#include "console.hpp"
#include "plot/diagram.hpp"

namespace conetrace::cli {
namespace {

template <typename T>
const T& item(const std::vector<T>& list, int index) {
  return list.at(static_cast<std::size_t>(index));
}

/// " Hz", or nothing for rad/s and for a factor.
std::string unit_suffix(const Result& result, Parameter parameter) {
  const bool shown = parameter == Parameter::frequency && result.options.unit != FrequencyUnit::rad_per_s;
  return shown ? fmt::format(" {}", to_string(result.options.unit)) : "";
}

std::string where(const Result& result, double value) {
  const Parameter parameter = result.options.parameter;
  return fmt::format("{} = {:.10g}{}", parameter_name(result.model, parameter), value / parameter_unit(result),
                     unit_suffix(result, parameter));
}

/// The value of a track's other parameter at a point, in the unit of the result.
double second_value(const Result& track, const Point& point) {
  const bool is_frequency = track.second_parameter == Parameter::frequency;
  return point.second_parameter / (is_frequency ? in_rad_per_s(track.options.unit) : 1);
}

std::string second_title(const Result& track) {
  return fmt::format("{}{}", parameter_name(track.model, track.second_parameter),
                     unit_suffix(track, track.second_parameter));
}

std::string tracked_text(const Result& track, const TrackedEvent& tracked) {
  const std::string output =
      tracked.type == EventType::peak ? " of " + plot::printable(item(track.model.outputs, tracked.output).name) : "";
  return fmt::format("the {}{} {}", tracked.type, output,
                     tracked.branch < 0 ? "that a further run has found"
                                        : fmt::format("(branch {}, event {})", tracked.branch, tracked.event));
}

std::string origin_text(const Result& result, const Branch& branch) {
  if (branch.tracked) return tracked_text(result, *branch.tracked);
  if (branch.origin.after >= 0)
    return fmt::format("mode {}, found again after branch {}", branch.family, branch.origin.after);
  if (branch.origin.searched) return fmt::format("period {}, found by the search", branch.period_multiple);
  if (branch.origin.branch < 0 && result.orbit_kind() == ResultKind::response) {
    return branch.points.empty() ? "the response"
                                 : "the response from " + where(result, branch.points.front().parameter);
  }
  if (branch.origin.branch < 0) return fmt::format("mode {}", branch.origin.mode);
  const Event& event = item(item(result.branches, branch.origin.branch).events, branch.origin.event);
  return fmt::format("period {} from the {} at {} (branch {}, event {})", branch.period_multiple, event.type,
                     where(result, event.parameter), branch.origin.branch, branch.origin.event);
}

std::string end_text(const Result& result, const Branch& branch) {
  if (branch.points.empty()) return fmt::format("{} before its first point", branch.end);
  const bool names_branch = branch.end == End::joined_branch && branch.joins;
  return fmt::format("{}{} at {}", branch.end, names_branch ? fmt::format(" {}", branch.joins->branch) : "",
                     where(result, branch.points.back().parameter));
}

/// A table has room for the largest magnitudes of this many outputs.
constexpr std::size_t most_outputs_shown = 3;

/// A backbone's frequency is given in rad/s and in this unit.
FrequencyUnit second_unit(const Result& result) {
  return result.options.unit == FrequencyUnit::rpm ? FrequencyUnit::rpm : FrequencyUnit::hz;
}

std::string column_titles(const Result& result) {
  if (result.orbit_kind() == ResultKind::cone)
    return fmt::format("  {:>15}  {:>12}  {:>11}  {:>13}", "omega", "mu", "Hz", "damping ratio");
  std::string text;
  if (result.orbit_kind() == ResultKind::backbone) {
    text = fmt::format("  {:>15}  {:>11}", "omega", to_string(second_unit(result)));
    if (result.options.damped) text += fmt::format("  {:>13}", "damping ratio");
  }
  for (std::size_t i = 0; i < std::min(result.model.outputs.size(), most_outputs_shown); ++i) {
    text += fmt::format("  {:>15}", fmt::format("max |{}|", plot::printable(result.model.outputs[i].name)));
  }
  return text + fmt::format("  {:>13}  {:>10}", "contact force", "multiplier");
}

std::string columns(const Result& result, const Point& point) {
  if (result.orbit_kind() == ResultKind::cone) {
    return fmt::format("  {:>15.10g}  {:>12.7g}  {:>11.7g}  {:>13.4g}", point.omega, point.mu,
                       plot::value_of(plot::Quantity::hz, point), plot::value_of(plot::Quantity::damping_ratio, point));
  }
  std::string text;
  if (result.orbit_kind() == ResultKind::backbone) {
    text = fmt::format("  {:>15.10g}  {:>11.8g}", point.omega, point.omega / in_rad_per_s(second_unit(result)));
    if (result.options.damped) text += fmt::format("  {:>13.6g}", point.damping_ratio);
  }
  for (std::size_t i = 0; i < std::min(point.outputs.size(), most_outputs_shown); ++i) {
    text += fmt::format("  {:>15.9g}", point.outputs[i].amplitude());
  }
  text += fmt::format("  {:>13.6g}  ", std::ranges::max(point.contact_forces));
  // The backbone of one mass has only the trivial multipliers.
  return text + (point.multipliers.empty() ? fmt::format("{:>10}", "none")
                                           : fmt::format("{:>10.5g}", std::abs(point.multipliers.front())));
}

std::string point_remark(const Point& point) {
  return fmt::format("{}, {}{}", counted(static_cast<std::size_t>(point.crossings), "crossing"),
                     point.stable ? "stable" : "unstable",
                     point.attractive && !point.rays.empty() ? ", attractive" : "") +
         (point.repeats > 1 ? ", another mode run through twice" : "");
}

std::string branch_table(const Result& result, const Branch& branch) {
  const Parameter parameter = result.options.parameter;
  std::string text =
      fmt::format("  {:>5}  {:<18}  {:>5}  {:>15}{}\n", "event", "", "point",
                  fmt::format("{}{}", parameter_name(result.model, parameter), unit_suffix(result, parameter)),
                  (branch.tracked ? fmt::format("  {:>15}", second_title(result)) : "") + column_titles(result));
  const auto table_row = [&](std::string_view label, std::string_view kind, int index, const Point& point,
                             std::string_view remark) {
    const std::string second = branch.tracked ? fmt::format("  {:>15.10g}", second_value(result, point)) : "";
    return fmt::format("  {:>5}  {:<18}  {:>5}  {:>15.10g}{}{}{}\n", label, kind, index,
                       point.parameter / parameter_unit(result), second + columns(result, point),
                       remark.empty() ? "" : "  ", remark);
  };
  const int last = static_cast<int>(branch.points.size()) - 1;
  std::size_t next_event = 0;
  for (int index = 0; index <= last; ++index) {
    const Point& point = item(branch.points, index);
    if (index == 0) text += table_row("", "start", index, point, point_remark(point));
    for (; next_event < branch.events.size() && branch.events[next_event].point <= index; ++next_event) {
      const Event& event = branch.events[next_event];
      text += table_row(
          std::to_string(next_event), to_string(event.type), event.point, item(branch.points, event.point),
          event.type == EventType::peak ? "of " + plot::printable(item(result.model.outputs, event.output).name)
                                        : event_remark(event));
    }
    const bool was_asked_for = std::ranges::count(result.options.at, point.parameter) > 0;
    if (index > 0 && (index == last || was_asked_for)) {
      text += table_row("", index == last ? "end" : "at", index, point, point_remark(point));
    }
  }
  return text;
}

std::string notes_text(const Branch& branch, std::string_view indent) {
  std::string text;
  for (const std::string& note : branch.notes) text += fmt::format("{}note: {}\n", indent, plot::printable(note));
  return text;
}

/// Where a backbone stops being linear, and what it becomes.
std::string backbone_ends(const Result& result, const Branch& branch, std::string_view indent) {
  if (result.kind != ResultKind::backbone) return {};
  std::string text;
  const auto is_first_switch = [](const Event& event) {
    return event.type == EventType::grazing && std::min(event.crossings[0], event.crossings[1]) == 0;
  };
  if (const auto first = std::ranges::find_if(branch.events, is_first_switch); first != branch.events.end()) {
    text += fmt::format("{}linear up to {}, where a contact first switches\n", indent, where(result, first->parameter));
  } else if (!branch.points.empty() &&
             std::ranges::all_of(branch.points, [](const Point& point) { return point.crossings == 0; })) {
    text += fmt::format("{}linear throughout: no contact switches at these energies\n", indent);
  }
  if (!branch.limit) return text;
  const LimitCone& limit = *branch.limit;
  text += fmt::format("{}tends to {}: omega = {:.10g} ({:.8g} {}), ", indent,
                      limit.mode == 0 ? "a cone that no mode was found to lead to"
                      : limit.period_multiple == 1
                          ? fmt::format("the cone of mode {}", limit.mode)
                          : fmt::format("a period-{} cone of mode {}", limit.period_multiple, limit.mode),
                      limit.omega, limit.omega / in_rad_per_s(second_unit(result)), to_string(second_unit(result)));
  if (result.options.damped) text += fmt::format("damping ratio {:.6g}, ", limit.damping_ratio);
  return text + fmt::format("{}, {}\n", counted(static_cast<std::size_t>(limit.crossings), "crossing"),
                            limit.stable ? "stable" : "unstable");
}

std::string headline(const Result& result, const Branch& branch, std::string_view indent) {
  return fmt::format("Branch {}: {}\n{}{}, {}, {}\n", branch.id, origin_text(result, branch), indent,
                     counted(branch.points.size(), "point"), counted(branch.events.size(), "event"),
                     end_text(result, branch)) +
         backbone_ends(result, branch, indent);
}

std::string subtree(const Result& result, const Branch& parent, const std::string& indent) {
  std::vector<const Branch*> children;
  for (const Branch& branch : result.branches) {
    if (branch.origin.branch == parent.id) children.push_back(&branch);
  }
  const std::string hanging = indent + (children.empty() ? "  " : "| ");
  std::string text = headline(result, parent, hanging) + notes_text(parent, hanging);
  for (const Branch* child : children) {
    text += indent + "+-- " + subtree(result, *child, indent + (child == children.back() ? "    " : "|   "));
  }
  return text;
}

}  // namespace

std::string event_remark(const Event& event) {
  switch (event.type) {
    case EventType::fold:
      return event.turning ? "the track turns back" : "";
    case EventType::grazing:
      return fmt::format("crossings {} -> {}", event.crossings[0], event.crossings[1]);
    case EventType::subharmonic:
      return fmt::format("period {}", event.period_multiple);
    case EventType::internal_resonance:
      return fmt::format("{}:{} of modes {} and {}{}", event.ratio[0], event.ratio[1], event.modes[0], event.modes[1],
                         event.followed ? "" : ", stepped over");
    default:
      return {};
  }
}

std::string describe_model(const Result& result) {
  const Model& model = result.model;
  std::string text = model.name.empty() ? "" : plot::printable(model.name) + "\n";
  const Eigen::Index size = model.reduction ? model.reduction->full_size : model.mass.rows();
  text += counted(static_cast<std::size_t>(size), "degree") + " of freedom";
  if (model.reduction) text += fmt::format(" reduced to {}", model.mass.rows());
  text += ", " + counted(model.contacts.size(), "contact");
  const auto is_fixed = [&](Parameter one) {
    return one != result.options.parameter && (result.kind != ResultKind::track || one != result.second_parameter);
  };
  const bool undamped = result.orbit_kind() == ResultKind::backbone && !result.options.damped;
  for (const Parameter fixed : {Parameter::kn, Parameter::c, Parameter::cn}) {
    if (is_fixed(fixed) && (!undamped || fixed == Parameter::kn))
      text += fmt::format(", {} = {}", to_string(fixed), model.parameters[fixed]);
  }
  for (const Parameter fixed : {Parameter::gap, Parameter::load, Parameter::force}) {
    if (is_fixed(fixed) && model.parameters[fixed] != 1)
      text += fmt::format(", {} = {}", to_string(fixed), model.parameters[fixed]);
  }
  for (std::size_t i = 0; i < model.variations.size(); ++i) {
    if (is_fixed(variation_parameter(i)))
      text += fmt::format(", {} = {}", model.variations[i].name, model.parameters[variation_parameter(i)]);
  }
  if (result.orbit_kind() == ResultKind::response && is_fixed(Parameter::frequency)) {
    text += fmt::format(", frequency = {:.10g}{}", model.parameters.frequency / in_rad_per_s(result.options.unit),
                        unit_suffix(result, Parameter::frequency));
  }
  return text + (undamped ? ", without damping\n" : "\n");
}

std::string describe_branch(const Result& result, const Branch& branch) {
  const std::string table = branch.points.empty() ? "" : "\n" + branch_table(result, branch);
  return headline(result, branch, "  ") + notes_text(branch, "  ") + table;
}

std::string describe_tree(const Result& result) {
  std::string text;
  for (const Branch& branch : result.branches) {
    if (branch.origin.branch < 0) text += subtree(result, branch, "");
  }
  return text;
}

std::string describe_chart(const Result& chart) {
  const std::string first = fmt::format("{}{}", parameter_name(chart.model, chart.options.parameter),
                                        unit_suffix(chart, chart.options.parameter));
  std::string text = fmt::format("  {:>6}  {:<16}  {:>6}  {:>29}  {:>29}  end\n", "branch", "track of", "points",
                                 first + ": least, most", second_title(chart) + ": least, most");
  for (const Branch& branch : chart.branches) {
    if (branch.points.empty()) continue;
    const auto [low, high] = std::ranges::minmax_element(branch.points, {}, &Point::parameter);
    const auto [left, right] = std::ranges::minmax_element(branch.points, {}, &Point::second_parameter);
    text += fmt::format("  {:>6}  {:<16}  {:>6}  {:>14.8g} {:>14.8g}  {:>14.8g} {:>14.8g}  {}\n", branch.id,
                        to_string(branch.tracked.value_or(TrackedEvent{}).type), branch.points.size(),
                        low->parameter / parameter_unit(chart), high->parameter / parameter_unit(chart),
                        second_value(chart, *left), second_value(chart, *right), branch.end);
  }
  if (chart.pending) return text;
  double highest = -std::numeric_limits<double>::infinity();
  double lowest = -highest;
  for (const Region& region : chart.unstable) {
    for (const auto& [across, value] : region) {
      lowest = std::min(lowest, value);
      highest = std::max(highest, value);
    }
  }
  const std::string subject =
      chart.orbit_kind() == ResultKind::response ? "The response" : fmt::format("Mode {}", chart.options.mode);
  if (chart.unstable.empty()) return text + fmt::format("\n{} is stable wherever it was followed.\n", subject);
  return text +
         fmt::format("\n{} has unstable orbits from {} to {}.\n", subject, where(chart, lowest), where(chart, highest));
}

std::vector<std::string> describe_missing_modes(const Result& result) {
  std::vector<std::string> lines;
  if (!result.unknown.empty()) {
    lines.push_back(fmt::format("the runs of the chart stop short in {}, whose stability is not known",
                                counted(result.unknown.size(), "region")));
  }
  for (const int mode : result.modes_not_found()) {
    lines.push_back(fmt::format("mode {} was not found at {} = {}", mode,
                                parameter_name(result.model, result.options.parameter), result.options.to));
  }
  return lines;
}

std::string describe_shortfall(const Result& result, const Branch& branch) {
  if (branch.end != End::stalled && branch.end != End::step_limit && branch.end != End::interrupted) return {};
  std::string reason = branch.notes.empty() ? "" : ": " + plot::printable(branch.notes.back());
  // A note stands alone in the file, and so may begin with the place too.
  if (reason.starts_with(fmt::format(": stopped at {} = ", parameter_name(result.model, result.options.parameter))) &&
      !branch.points.empty()) {
    reason.erase(0, reason.find(':', 1));
  }
  return fmt::format("branch {} stopped short, {}{}", branch.id, end_text(result, branch), reason);
}

}  // namespace conetrace::cli
