#include <algorithm>

#include "conetrace/result_file.hpp"
#include "file/cone_json.hpp"
#include "file/format.hpp"
#include "files/model_json.hpp"
#include "files/output.hpp"

namespace conetrace {
namespace {

using files::JsonWriter;
using files::Layout;

// `jobs` is left out, so that the file is the same for any number of threads.
void write_options(JsonWriter& json, const Options& options, ResultKind kind) {
  json.begin_object(Layout::one_line).member("mode", options.mode).key("modes").list(options.modes);
  json.member("from", options.from).key("to").value_or_null(options.to).key("at").list(options.at);
  json.member("max_order", options.max_order).member("max_period", options.max_period);
  json.key("max_step").value_or_null(options.max_step).member("max_points", options.max_points);
  json.member("depth", options.depth).member("max_detour", options.max_detour);
  if (kind == ResultKind::response || options.search) json.member("search", options.search);
  if (kind == ResultKind::backbone) json.member("damped", options.damped);
  if (kind != ResultKind::cone) json.member("unit", to_string(options.unit));
  json.end();
}

void write_point(JsonWriter& json, const Point& point, const Result& result) {
  json.begin_object(Layout::one_line).member("parameter", point.parameter);
  if (result.kind == ResultKind::track) json.member("second_parameter", point.second_parameter);
  detail::write_orbit(json, point, result);
  if (point.repeats > 1) json.member("repeats", point.repeats);
  json.end();
}

void write_event(JsonWriter& json, const Event& event, const Model& model) {
  json.begin_object(Layout::one_line).member("type", to_string(event.type)).member("point", event.point);
  json.member("parameter", event.parameter).member("omega", event.omega);
  // A key is written where its type calls for it, and wherever else it holds something.
  const Event blank;
  const bool is_resonance = event.type == EventType::internal_resonance;
  if (event.type == EventType::grazing || event.crossings != blank.crossings)
    json.key("crossings").list(event.crossings);
  if (event.period_multiple != blank.period_multiple) json.member("period_multiple", event.period_multiple);
  if (is_resonance || event.modes != blank.modes) json.key("modes").list(event.modes);
  if (is_resonance || event.ratio != blank.ratio) json.key("ratio").list(event.ratio);
  if (is_resonance || event.followed != blank.followed) json.member("followed", event.followed);
  if (event.type == EventType::peak) json.member("output", model.outputs.at(event.output).name);
  if (event.turning) json.member("turning", true);
  if (event.bracket > 0) json.member("bracket", event.bracket);
  json.end();
}

void write_origin(JsonWriter& json, const Origin& origin) {
  json.begin_object(Layout::one_line);
  if (origin.mode != 0) json.member("mode", origin.mode);
  if (origin.branch >= 0) json.member("branch", origin.branch).member("event", origin.event);
  if (origin.after >= 0) json.member("after", origin.after);
  if (origin.mode == 0 && origin.branch < 0) json.member("start", origin.searched ? "search" : "range");
  json.end();
}

void write_limit(JsonWriter& json, const LimitCone& limit) {
  json.begin_object(Layout::one_line).member("omega", limit.omega).member("crossings", limit.crossings);
  json.member("stable", limit.stable).member("damping_ratio", limit.damping_ratio);
  if (limit.mode > 0) json.member("mode", limit.mode).member("period_multiple", limit.period_multiple);
  json.end();
}

void write_tracked(JsonWriter& json, const TrackedEvent& tracked, const Model& model) {
  json.begin_object(Layout::one_line).member("type", to_string(tracked.type));
  if (tracked.type == EventType::peak) json.member("output", model.outputs.at(tracked.output).name);
  if (tracked.branch >= 0) json.member("branch", tracked.branch).member("event", tracked.event);
  json.end();
}

void write_regions(JsonWriter& json, const std::vector<Region>& regions) {
  json.begin_array();
  for (const Region& region : regions) {
    json.begin_array(Layout::one_line);
    for (const auto& corner : region) json.list(corner);
    json.end();
  }
  json.end();
}

/// What a track has of the result that it came from, and a chart's shading.
void write_plane(JsonWriter& json, const Result& track) {
  json.member("second_parameter", parameter_name(track.model, track.second_parameter));
  json.key("second_range").list(track.second_range).member("tracked_kind", to_string(track.tracked_kind));
  if (track.command != Command::chart) return;
  write_regions(json.key("unstable"), track.unstable);
  write_regions(json.key("unknown"), track.unknown);
}

void write_branch(JsonWriter& json, const Branch& branch, const Result& result) {
  json.begin_object().member("id", branch.id);
  write_origin(json.key("origin"), branch.origin);
  if (branch.tracked) write_tracked(json.key("tracked"), *branch.tracked, result.model);
  json.member("family", branch.family).member("period_multiple", branch.period_multiple);
  json.member("end", to_string(branch.end));
  if (branch.joins) {
    json.key("joins").begin_object(Layout::one_line);
    json.member("branch", branch.joins->branch).member("point", branch.joins->point).end();
  }
  if (branch.limit) write_limit(json.key("limit"), *branch.limit);
  const Work& work = branch.work;
  json.key("work").begin_object(Layout::one_line).member("steps", work.steps);
  json.member("rejected_steps", work.rejected_steps).member("newton_iterations", work.newton_iterations);
  json.member("flows", work.flows).member("zones", work.zones).end();
  json.key("notes").list(branch.notes).key("events").begin_array();
  for (const Event& event : branch.events) write_event(json, event, result.model);
  json.end().key("points").begin_array();
  for (const Point& point : branch.points) write_point(json, point, result);
  json.end().end();
}

std::size_t generous_file_size(const Result& result) {
  constexpr std::size_t bytes_per_number = 26;
  constexpr std::size_t numbers_per_header = 16;
  const auto state_size = static_cast<std::size_t>(2 * result.model.mass.rows());
  std::size_t numbers = state_size * state_size;
  for (const Branch& branch : result.branches) {
    for (const Point& point : branch.points) {
      numbers += numbers_per_header + (point.rays.size() + 3) * state_size + 3 * point.segments.size();
    }
  }
  return numbers * bytes_per_number;
}

/// A reader of version 1 knows cones alone, and no search for them, whether done or yet to be done.
int version_for(const Result& result) {
  const bool searches =
      (result.options.search && result.pending) ||
      std::ranges::any_of(result.branches, [](const Branch& branch) { return branch.origin.searched; });
  return result.kind == ResultKind::cone && !searches ? files::least_version(result.model) : detail::result_version;
}

}  // namespace

std::string to_json(const Result& result) {
  JsonWriter json;
  json.reserve(generous_file_size(result));
  json.begin_object().member("format", detail::result_format);
  json.member("version", version_for(result));
  if (result.kind != ResultKind::cone) json.member("kind", to_string(result.kind));
  json.member("command", detail::command_names.at(static_cast<std::size_t>(result.command)));
  json.member("parameter", parameter_name(result.model, result.options.parameter));
  if (result.kind == ResultKind::track) write_plane(json, result);
  json.member("complete", result.complete()).member("pending", result.pending);
  if (result.kind == ResultKind::cone) json.key("modes_not_found").list(result.modes_not_found());
  if (!result.notes.empty()) json.key("notes").list(result.notes);
  write_options(json.key("options"), result.options, result.orbit_kind());
  files::write_model(json.key("model"), result.model);
  json.key("branches").begin_array();
  for (const Branch& branch : result.branches) write_branch(json, branch, result);
  return json.end().end().finish();
}

void save(const Result& result, const std::filesystem::path& path) {
  files::write_file(path, to_json(result));
}

}  // namespace conetrace
