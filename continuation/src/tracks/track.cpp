#include "conetrace/track.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "conetrace/errors.hpp"
#include "excitation.hpp"
#include "options.hpp"
#include "responses/response_diagram.hpp"
#include "tracks/track_set.hpp"
#include "valid_range.hpp"
#include "variations.hpp"

namespace conetrace {
namespace {

/// A message lists no more events than this.
constexpr int most_events_listed = 40;

/// Why the orbits of a free motion do not depend on the parameter; empty if they do.
std::string_view why_idle(const Result& track) {
  const Model& model = track.model;
  const Parameter parameter = track.options.parameter;
  const bool of_cones = track.orbit_kind() == ResultKind::cone;
  if (parameter == Parameter::force || parameter == Parameter::frequency) return "free motions have no forcing";
  if (of_cones && (parameter == Parameter::gap || parameter == Parameter::load)) return "cones have no gap and no load";
  if (!of_cones && !track.options.damped && (parameter == Parameter::c || parameter == Parameter::cn))
    return "this backbone leaves the damping out";
  const auto has_damper = [](const Contact& contact) { return contact.damping > 0; };
  const auto damps = [](const Variation& variation) { return !variation.damping.isZero(0); };
  const bool idle =
      (parameter == Parameter::gap && !detail::has_gaps(model)) ||
      (parameter == Parameter::load && !detail::has_load(model)) ||
      (parameter == Parameter::c && model.damping.isZero(0) && std::ranges::none_of(model.variations, damps)) ||
      (parameter == Parameter::cn && std::ranges::none_of(model.contacts, has_damper));
  return idle ? "the model has nothing that this factor acts on" : "";
}

/// The track of `first` without its branches.
Result empty_track(const Result& first, Command command, Parameter parameter) {
  if (first.kind == ResultKind::track) {
    throw InputError("the result is a track already, but events are tracked from a result along one parameter");
  }
  if (detail::is_variation(parameter) && detail::variation_index(parameter) >= first.model.variations.size())
    throw InputError("parameter is a variation that the model does not have");
  Result track{.model = first.model,
               .options = first.options,
               .command = command,
               .kind = ResultKind::track,
               .tracked_kind = first.kind,
               .second_parameter = first.options.parameter,
               .second_range = {first.options.from, first.options.to}};
  track.options.parameter = parameter;
  track.options.from = first.model.parameters[parameter];
  track.options.search = false;
  return track;
}

std::string trackable_events(const Result& result) {
  std::string list;
  int count = 0;
  for (const Branch& branch : result.branches) {
    for (int index = 0; const Event& event : branch.events) {
      if (detail::why_untrackable(result.model, branch, event).empty() && ++count <= most_events_listed) {
        list += fmt::format("\n  branch {}, event {}: {} at {}", branch.id, index, event.type,
                            detail::parameter_text(result, result.options.parameter, event.parameter));
      }
      ++index;
    }
  }
  if (count > most_events_listed) list += fmt::format("\n  and {} more", count - most_events_listed);
  return count == 0 ? "The result has no event that can be tracked." : "These events can be tracked:" + list;
}

const Event& event_to_track(const Result& result, const TrackOptions& options) {
  const auto refuse = [&](const std::string& why) {
    return InputError(fmt::format("{}. {}", why, trackable_events(result)));
  };
  const std::string missing = detail::why_no_event(result, options.branch, options.event);
  if (!missing.empty()) throw refuse(missing);
  const Branch& branch = result.branches[options.branch];
  const Event& event = branch.events[options.event];
  if (const std::string why = detail::why_untrackable(result.model, branch, event); !why.empty())
    throw refuse(fmt::format("event {} of branch {} is of type {}, but {}", options.event, branch.id, event.type, why));
  return event;
}

void add_start(Result& track, const Branch& branch, int event) {
  const double value = track.model.parameters[track.options.parameter];
  Branch start = detail::track_start(branch, branch.events[event], value);
  start.id = static_cast<int>(track.branches.size());
  start.tracked = TrackedEvent{branch.events[event].type, branch.events[event].output, branch.id, event};
  track.branches.push_back(std::move(start));
}

}  // namespace

void detail::validate_track(const Result& track) {
  const Options& options = track.options;
  const std::string_view name = parameter_name(track.model, options.parameter);
  if (options.parameter == track.second_parameter) {
    throw InputError(fmt::format("parameter is {}, along which the result runs, but a track needs a second one", name));
  }
  if (options.parameter == Parameter::energy)
    throw InputError("parameter is energy, but only a backbone runs along that");
  validate_range(options);
  validate_traced_variation(track.model, options);
  if (options.from == options.to)
    throw InputError(fmt::format("to is {}, where {} starts, but must differ from that", options.to, name));
  // The model itself is at the value of the first result, which need not be that of any point.
  const Model model = with_parameter(track.model, track.second_parameter, track.second_range[0]);
  if (track.orbit_kind() == ResultKind::response) {
    validate_response(track.model, swept_options(track));
    const bool starts_idle = track.second_parameter == Parameter::force && track.second_range[0] == 0;
    return validate_response(starts_idle ? with_parameter(model, Parameter::force, track.second_range[1]) : model,
                             options);
  }
  if (const std::string_view why = why_idle(track); !why.empty())
    throw InputError(fmt::format("parameter is {}, but {}", name, why));
  if (track.orbit_kind() == ResultKind::cone) validate_for_cones(model);
  validate(model);
  validate_options(model, {.mode = options.mode, .modes = options.modes, .to = 0});
}

Result track(const Result& result, const TrackOptions& options, const Observer& observer) {
  Result tracks = empty_track(result, Command::track, options.parameter);
  event_to_track(result, options);
  tracks.options.to = options.to;
  tracks.options.at = options.at;
  tracks.options.max_step = options.max_step;
  tracks.options.max_points = options.max_points;
  detail::validate_track(tracks);
  add_start(tracks, result.branches[options.branch], options.event);
  detail::TrackSet(tracks, with_time_limit(tracks.options.time_limit, observer)).grow();
  return tracks;
}

Result chart(const Result& result, const ChartOptions& options, const Observer& observer) {
  Result tracks = empty_track(result, Command::chart, options.parameter);
  Options& range = tracks.options;
  const double value = std::exchange(range.from, options.from.value_or(range.from));
  range.to = options.to;
  range.at = options.at;
  range.max_step = options.max_step;
  range.max_points = options.max_points;
  detail::validate_track(tracks);
  if ((range.from - value) * (range.to - value) > 0) {
    throw InputError(fmt::format("the result is at {}, outside the range from {} to {}",
                                 detail::parameter_text(tracks, range.parameter, value), range.from, range.to));
  }
  if (result.options.from == result.options.to || result.branches.empty())
    throw InputError("the result has no range of its own parameter, which a chart needs for its first axis");
  if (value != range.from && value != range.to) range.at.push_back(value);
  if (result.kind != ResultKind::response) range.mode = result.branches.front().family;
  range.modes.clear();
  for (const Branch& branch : result.branches) {
    for (int event = 0; event < std::ssize(branch.events); ++event) {
      if (detail::why_untrackable(result.model, branch, branch.events[event]).empty()) add_start(tracks, branch, event);
    }
  }
  detail::TrackSet(tracks, with_time_limit(tracks.options.time_limit, observer)).grow();
  return tracks;
}

Result detail::resume_track(Result result, std::optional<double> to, const Observer& observer) {
  Options& options = result.options;
  const double old_to = std::exchange(options.to, to.value_or(options.to));
  validate_track(result);
  const bool charts = result.command == Command::chart;
  if (charts && options.to != old_to)
    throw InputError(
        fmt::format("to is {}, but a chart keeps its range: make a new one from the first result", options.to));
  const double direction = old_to - options.from;
  for (Branch& branch : result.branches) {
    const auto is_beyond = [&](const Point& point) { return (options.to - point.parameter) * direction < 0; };
    if (const auto beyond = std::ranges::find_if(branch.points, is_beyond); beyond != branch.points.end()) {
      throw InputError(fmt::format("to is {}, but branch {} has already reached {}", options.to, branch.id,
                                   parameter_text(result, options.parameter, beyond->parameter)));
    }
    const bool extended =
        branch.end == End::reached_bound && branch.points.back().parameter == old_to && options.to != old_to;
    const bool has_room = branch.end == End::step_limit && std::ssize(branch.points) < options.max_points;
    if (has_room && !branch.notes.empty()) branch.notes.pop_back();
    if (extended || has_room) branch.end = End::interrupted;
  }
  TrackSet(result, with_time_limit(options.time_limit, observer)).grow();
  return result;
}

}  // namespace conetrace
