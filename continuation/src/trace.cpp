#include "conetrace/trace.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <memory>
#include <utility>

#include "backbones/as_cones.hpp"
#include "branches/diagram.hpp"
#include "branches/offspring.hpp"
#include "conetrace/errors.hpp"
#include "excitation.hpp"
#include "options.hpp"
#include "responses/response_diagram.hpp"
#include "responses/starts.hpp"
#include "tracks/track_set.hpp"
#include "valid_range.hpp"

namespace conetrace {
namespace {

Result grow_modes(const Model& model, const Options& options, Command command, const Observer& observer,
                  bool finds_again = true) {
  detail::validate_for_cones(model);
  detail::validate_options(model, options);
  if (command == Command::trace) detail::validate_options(model, {.mode = options.mode, .to = 0});
  Result result{model, options, command};
  const Observer limited = with_time_limit(options.time_limit, observer);
  detail::within_valid_range(result, [&] {
    detail::Diagram diagram(result, limited);
    diagram.finds_modes_again = finds_again;
    for (const int mode : detail::modes_of(result)) diagram.add_mode(mode);
    diagram.grow();
  });
  return result;
}

void validate_result(const Result& result) {
  if (result.kind == ResultKind::response) return detail::validate_response(result.model, result.options);
  if (result.kind == ResultKind::backbone) return detail::validate_backbone(result.model, result.options);
  detail::validate_for_cones(result.model);
  detail::validate_options(result.model, result.options);
}

/// Whether a branch is born at an event.
std::function<bool(const Branch&, const Event&)> switch_rule(const Result& result) {
  if (result.kind == ResultKind::response) {
    return [](const Branch& /*branch*/, const Event& event) { return detail::bears_responses(event); };
  }
  if (result.kind == ResultKind::cone) detail::validate_for_cones(result.model);
  return [setting = detail::setting_of(result)](const Branch& branch, const Event& event) {
    return detail::can_switch(*setting.model, branch, event);
  };
}

void grow_from_event(Result& result, const SwitchOptions& options, const Observer& observer) {
  if (result.kind == ResultKind::response) {
    const Observer none;
    detail::ResponseDiagram(result, none).add_born_at(options.branch, options.event);
    return detail::ResponseDiagram(result, observer).grow();
  }
  detail::Diagram diagram(result, observer);
  diagram.finds_modes_again = false;
  detail::Setting unobserved = diagram.setting();
  unobserved.activity = std::make_shared<detail::Activity>();
  diagram.add(detail::offspring(unobserved, result, options.branch, options.event));
  diagram.grow();
}

std::string switchable_events(const Result& result, const SwitchOptions& refused) {
  const auto can_switch = switch_rule(result);
  std::string list;
  for (const Branch& branch : result.branches) {
    for (std::size_t i = 0; i < branch.events.size(); ++i) {
      const Event& event = branch.events[i];
      const bool is_refused = branch.id == refused.branch && std::cmp_equal(i, refused.event);
      if (is_refused || !can_switch(branch, event)) continue;
      list += fmt::format("\n  branch {}, event {}: {} at {} = {:.9g}", branch.id, i, event.type,
                          parameter_name(result.model, result.options.parameter), event.parameter);
    }
  }
  return list.empty() ? "The result has no event that can be switched at." : "These events can be switched at:" + list;
}

const Event& event_to_switch_at(const Result& result, const SwitchOptions& options) {
  const auto refuse = [&](const std::string& why) {
    return InputError(fmt::format("{}. {}", why, switchable_events(result, options)));
  };
  const std::string missing = detail::why_no_event(result, options.branch, options.event);
  if (!missing.empty()) throw refuse(missing);
  const Branch& branch = result.branches[options.branch];
  const Event& event = branch.events[options.event];
  if (!switch_rule(result)(branch, event)) {
    throw refuse(fmt::format("no branch is born at event {} of branch {}, a {}", options.event, branch.id, event.type));
  }
  return event;
}

void switch_at(Result& result, const SwitchOptions& options, const Observer& observer) {
  if (result.kind == ResultKind::track) {
    throw InputError(
        "the result is a track, on which no branch is born: run along one parameter at a value of the other, and "
        "switch "
        "at the event there");
  }
  const Event event = event_to_switch_at(result, options);
  Options& range = result.options;
  const auto [least, most] = std::minmax({range.from, range.to});
  range.to = options.to.value_or(range.to);
  range.from = options.from.value_or(range.to >= event.parameter ? std::min(least, event.parameter)
                                                                 : std::max(most, event.parameter));
  if (!options.from) range.from = detail::reachable_value(result.model, range.parameter, event.parameter, range.from);
  validate_result(result);
  if ((range.from - event.parameter) * (range.to - event.parameter) > 0) {
    throw InputError(fmt::format("event {} is at {} = {:.9g}, outside the range from {} to {}", options.event,
                                 parameter_name(result.model, range.parameter), event.parameter, range.from, range.to));
  }
  // Branches that were cut off belong to the old range, so they are not taken up here.
  std::vector<int> cut_off;
  for (Branch& branch : result.branches) {
    if (branch.end != End::interrupted) continue;
    cut_off.push_back(branch.id);
    branch.end = End::stalled;
  }
  result.command = Command::switch_branch;
  const std::size_t before = result.branches.size();
  detail::within_valid_range(result,
                             [&] { grow_from_event(result, options, with_time_limit(range.time_limit, observer)); });
  for (const int id : cut_off) result.branches[id].end = End::interrupted;
  if (result.branches.size() == before) {
    throw InputError(fmt::format("every branch through event {} of branch {} is in the result already. {}",
                                 options.event, options.branch, switchable_events(result, options)));
  }
}

void on_orbits(Result& result, const Observer& observer, const std::function<void(const Observer&)>& work) {
  if (result.kind != ResultKind::backbone) return work(observer);
  validate_result(result);
  detail::as_cones(result, observer, work);
}

}  // namespace

Branch trace(const Model& model, const Options& options, const Observer& observer) {
  return std::move(grow_modes(model, options, Command::trace, observer, false).branches.front());
}

Result trace_family(const Model& model, const Options& options, const Observer& observer) {
  return grow_modes(model, options, Command::trace, observer);
}

Result explore(const Model& model, const Options& options, const Observer& observer) {
  return grow_modes(model, options, Command::explore, observer);
}

Result switch_branch(Result result, const SwitchOptions& options, const Observer& observer) {
  on_orbits(result, observer, [&](const Observer& inner) { switch_at(result, options, inner); });
  return result;
}

Result resume(Result result, std::optional<double> to, const Observer& observer) {
  if (result.kind == ResultKind::track) return detail::resume_track(std::move(result), to, observer);
  Options& options = result.options;
  const double old_to = std::exchange(options.to, to.value_or(options.to));
  validate_result(result);
  const double direction = old_to != options.from ? old_to - options.from : options.to - options.from;
  for (Branch& branch : result.branches) {
    const bool at_old_bound =
        branch.end == End::reached_bound && !branch.points.empty() && branch.points.back().parameter == old_to;
    const bool extended = at_old_bound && options.to != old_to;
    if (!extended && branch.end != End::interrupted && branch.end != End::step_limit) continue;
    if (!branch.points.empty() && (options.to - branch.points.back().parameter) * direction < 0) {
      throw InputError(fmt::format("to is {}, but branch {} has already reached {} = {:.9g}", options.to, branch.id,
                                   parameter_name(result.model, options.parameter), branch.points.back().parameter));
    }
    if (branch.end == End::step_limit && std::ssize(branch.points) >= options.max_points) continue;
    if (branch.end == End::step_limit && !branch.notes.empty()) branch.notes.pop_back();
    branch.end = End::interrupted;
  }
  const Observer limited = with_time_limit(options.time_limit, observer);
  if (result.kind == ResultKind::response) {
    detail::within_valid_range(result, [&] { detail::ResponseDiagram(result, limited).grow(); });
    return result;
  }
  if (options.search && options.to != old_to) detail::reopen_search(result, old_to);
  on_orbits(result, limited, [&](const Observer& inner) {
    detail::within_valid_range(result, [&] {
      detail::Diagram diagram(result, inner);
      diagram.finds_modes_again = result.command != Command::switch_branch;
      diagram.grow();
    });
  });
  return result;
}

Cone find_cone(const Model& model, int mode, const Observer& observer) {
  const double kn = model.parameters.kn;
  const Branch branch = trace(model, {.mode = mode, .from = kn, .to = kn}, observer);
  if (branch.points.empty()) {
    throw ComputationError(branch.notes.empty() ? "the search for the cone was interrupted" : branch.notes.back());
  }
  return static_cast<const Cone&>(branch.points.front());
}

}  // namespace conetrace
