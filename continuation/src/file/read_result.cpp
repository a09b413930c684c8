#include <algorithm>
#include <cmath>

#include "conetrace/result_file.hpp"
#include "file/cone_json.hpp"
#include "file/format.hpp"
#include "file/values.hpp"
#include "files/model_json.hpp"
#include "options.hpp"

// The reader makes sure of the sizes and indices that other code relies on. Whether the numbers are those of a cone is
// for `check` to say. Unknown keys are passed over, since a later release may add some within a version.
namespace conetrace {
namespace {

using detail::read_index;
using detail::read_nonnegative;
using detail::read_positive;
using detail::read_two_items;
using files::JsonValue;

constexpr std::size_t most_branches_read = 100'000;
constexpr std::size_t most_points_read = 10'000'000;
/// As many as the greatest depth gives with a doubling in each generation.
constexpr int most_cycles_read = 1 << detail::kLargestDepth;

std::array<int, 2> read_counts(const JsonValue& json) {
  const std::vector<JsonValue> items = read_two_items(json);
  return {items[0].integer(0), items[1].integer(0)};
}

std::string_view name_in_file(Command command) {
  return detail::command_names.at(static_cast<std::size_t>(command));
}
std::string_view name_in_file(auto value) {
  return to_string(value);
}

template <typename Enum>
Enum read_name(const JsonValue& json, Enum last) {
  std::string known;
  for (int i = 0; i <= static_cast<int>(last); ++i) {
    const std::string_view name = name_in_file(static_cast<Enum>(i));
    if (json.string() == name) return static_cast<Enum>(i);
    known += fmt::format("{}{}", i == 0 ? "" : ", ", name);
  }
  json.fail(fmt::format("is '{}', but it must be one of: {}", files::excerpt(json.string()), known));
}

std::vector<JsonValue> optional_items(const JsonValue& json, std::string_view key) {
  const std::optional<JsonValue> list = json.find(key);
  return list ? list->items() : std::vector<JsonValue>{};
}

int highest_mode(const Model& model) {
  return model.first_mode() - 1 + static_cast<int>(model.mass.rows());
}

/// The parameter of a result of this kind. Each kind has its own, and cones and responses have the variations too.
Parameter read_parameter(const JsonValue& json, const Model& model, ResultKind kind) {
  if (kind == ResultKind::backbone) {
    if (json.string() != to_string(Parameter::energy)) json.fail("must be 'energy', since the result is a backbone");
    return Parameter::energy;
  }
  const auto variation = std::ranges::find(model.variations, json.string(), &Variation::name);
  if (variation != model.variations.end()) return variation_parameter(variation - model.variations.begin());
  return read_name(json, kind == ResultKind::cone ? Parameter::cn : Parameter::frequency);
}

/// Only a variation may be negative.
double read_parameter_value(const JsonValue& json, Parameter parameter) {
  return parameter < Parameter::variation ? read_nonnegative(json) : json.number();
}

Options read_options(const JsonValue& json, int modes, Parameter parameter) {
  Options options{.parameter = parameter};
  if (const auto mode = json.find("mode")) options.mode = mode->integer(1, modes);
  for (const JsonValue& mode : optional_items(json, "modes")) options.modes.push_back(mode.integer(1, modes));
  if (const auto from = json.find("from")) options.from = read_parameter_value(*from, parameter);
  if (const auto to = json.find("to")) options.to = read_parameter_value(*to, parameter);
  for (const JsonValue& value : optional_items(json, "at")) options.at.push_back(value.number());
  if (const auto order = json.find("max_order")) options.max_order = order->integer(0);
  if (const auto period = json.find("max_period")) options.max_period = period->integer(1);
  if (const auto step = json.find("max_step")) options.max_step = read_positive(*step);
  if (const auto points = json.find("max_points")) options.max_points = points->integer(1);
  if (const auto depth = json.find("depth")) options.depth = depth->integer(0);
  if (const auto detour = json.find("max_detour")) options.max_detour = detour->integer(0);
  if (const auto search = json.find("search")) options.search = search->boolean();
  if (const auto damped = json.find("damped")) options.damped = damped->boolean();
  if (const auto unit = json.find("unit")) options.unit = read_name(*unit, FrequencyUnit::rpm);
  return options;
}

Point read_point(const JsonValue& json, const Result& result) {
  Point point = detail::read_orbit(json, result);
  point.parameter = read_parameter_value(json.at("parameter"), result.options.parameter);
  if (result.kind == ResultKind::track)
    point.second_parameter = read_parameter_value(json.at("second_parameter"), result.second_parameter);
  if (const auto repeats = json.find("repeats")) point.repeats = repeats->integer(1, 2);
  return point;
}

int read_output_name(const JsonValue& name, const Model& model) {
  const auto output = std::ranges::find(model.outputs, name.string(), &Output::name);
  if (output == model.outputs.end()) name.fail("must be the name of an output of the model");
  return static_cast<int>(output - model.outputs.begin());
}

Event read_event(const JsonValue& json, std::size_t points, const Model& model) {
  Event event;
  event.type = read_name(json.at("type"), EventType::cusp);
  event.point = read_index(json.at("point"), points, "the branch's points");
  event.parameter = json.at("parameter").number();
  event.omega = json.at("omega").number();
  const auto member = [&](std::string_view key, EventType required_for) {
    return event.type == required_for ? json.at(key) : json.find(key);
  };
  if (const auto crossings = member("crossings", EventType::grazing)) event.crossings = read_counts(*crossings);
  if (const auto period = member("period_multiple", EventType::subharmonic))
    event.period_multiple = period->integer(1, detail::kLargestPeriod);
  if (const auto modes = member("modes", EventType::internal_resonance)) event.modes = read_counts(*modes);
  if (const auto ratio = member("ratio", EventType::internal_resonance)) event.ratio = read_counts(*ratio);
  if (const auto followed = json.find("followed")) event.followed = followed->boolean();
  if (const auto bracket = json.find("bracket")) event.bracket = read_nonnegative(*bracket);
  if (const auto name = member("output", EventType::peak)) event.output = read_output_name(*name, model);
  if (const auto turning = json.find("turning")) event.turning = turning->boolean();
  return event;
}

TrackedEvent read_tracked(const JsonValue& json, const Result& track) {
  TrackedEvent tracked{.type = read_name(json.at("type"), EventType::peak)};
  const bool of_peak = tracked.type == EventType::peak;
  if (of_peak ? track.orbit_kind() != ResultKind::response : tracked.type > EventType::neimark_sacker)
    json.at("type").fail(fmt::format("is no event of {}s that can be tracked", to_string(track.orbit_kind())));
  if (of_peak) tracked.output = read_output_name(json.at("output"), track.model);
  if (const auto branch = json.find("branch")) {
    tracked.branch = branch->integer(0);
    tracked.event = json.at("event").integer(0);
  }
  return tracked;
}

std::vector<Region> read_regions(const JsonValue& json, std::string_view key) {
  std::vector<Region> regions;
  for (const JsonValue& outline : optional_items(json, key)) {
    Region& region = regions.emplace_back();
    for (const JsonValue& corner : outline.items(most_points_read)) {
      const std::vector<JsonValue> values = read_two_items(corner);
      region.push_back({values[0].number(), values[1].number()});
    }
  }
  return regions;
}

/// What a track has of the result that it came from, and a chart's shading.
void read_plane(const JsonValue& json, Result& track) {
  track.tracked_kind = read_name(json.at("tracked_kind"), ResultKind::backbone);
  track.second_parameter = read_parameter(json.at("second_parameter"), track.model, track.tracked_kind);
  const std::vector<JsonValue> range = read_two_items(json.at("second_range"));
  for (const std::size_t end : {0, 1})
    track.second_range[end] = read_parameter_value(range[end], track.second_parameter);
  track.unstable = read_regions(json, "unstable");
  track.unknown = read_regions(json, "unknown");
}

Origin read_origin(const JsonValue& json, const Result& earlier) {
  Origin origin;
  if (const auto parent = json.find("branch")) {
    origin.branch = read_index(*parent, earlier.branches.size(), "earlier branches");
    const Branch& branch = earlier.branches[static_cast<std::size_t>(origin.branch)];
    origin.event = read_index(json.at("event"), branch.events.size(), "that branch's events");
  }
  if (earlier.orbit_kind() == ResultKind::response) {
    origin.searched = origin.branch < 0 && json.at("start").string() == "search";
    return origin;
  }
  const std::optional<JsonValue> start = json.find("start");
  origin.searched = origin.branch < 0 && start && start->string() == "search";
  if ((origin.branch < 0 && !origin.searched) || json.find("mode")) {
    origin.mode = json.at("mode").integer(earlier.model.first_mode(), highest_mode(earlier.model));
  }
  if (const auto after = json.find("after"))
    origin.after = read_index(*after, earlier.branches.size(), "earlier branches");
  return origin;
}

Work read_work(const JsonValue& json) {
  constexpr double largest_count = 1e15;
  const auto count = [&](std::string_view key) {
    return std::lround(std::min(read_nonnegative(json.at(key)), largest_count));
  };
  return {count("steps"), count("rejected_steps"), count("newton_iterations"), count("flows"), count("zones")};
}

LimitCone read_limit(const JsonValue& json, const Model& model) {
  LimitCone limit{.omega = read_positive(json.at("omega")),
                  .crossings = json.at("crossings").integer(0),
                  .stable = json.at("stable").boolean(),
                  .damping_ratio = json.at("damping_ratio").number()};
  if (const auto mode = json.find("mode")) {
    limit.mode = mode->integer(1, highest_mode(model));
    limit.period_multiple = json.at("period_multiple").integer(1, most_cycles_read);
  }
  return limit;
}

/// Release 1.0 has no `repeats`, and says in a note from which junction on a branch is another mode run through twice.
void mark_repeats_from_notes(Branch& branch) {
  for (auto event = branch.events.begin(); event != branch.events.end(); ++event) {
    const std::string words =
        fmt::format("= {:.9g} the branch is mode {}, run through twice", event->parameter, event->modes[1]);
    const auto note = std::ranges::find_if(branch.notes, [&](const std::string& n) { return n.find(words) != n.npos; });
    if (note == branch.notes.end()) continue;
    const auto last = std::find_if(event, branch.events.end(), [&](const Event& later) {
      return later.type == EventType::branch_point && note->ends_with(fmt::format("until {:.9g}", later.parameter));
    });
    const auto end = last == branch.events.end() ? std::ssize(branch.points) : last->point + 1;
    for (int point = event->point + 1; point < end; ++point) branch.points[point].repeats = 2;
  }
}

/// Commands that go on from a response follow its motion for so many periods of the forcing.
void require_stated_periods(const JsonValue& multiple, const Branch& branch) {
  const auto periods = [](const Point& point) { return std::round(point.frequency / point.omega); };
  if (branch.points.empty() || std::ranges::count(branch.points, branch.period_multiple, periods) > 0) return;
  multiple.fail(fmt::format("is {}, but the branch's points have {} times omega as their frequency",
                            branch.period_multiple, periods(branch.points.front())));
}

Branch read_branch(const JsonValue& json, const Result& earlier) {
  Branch branch;
  branch.id = json.at("id").integer();
  if (branch.id != std::ssize(earlier.branches)) json.at("id").fail("must be the branch's place in the list, from 0");
  branch.origin = read_origin(json.at("origin"), earlier);
  const JsonValue family = json.at("family");
  branch.family = earlier.orbit_kind() == ResultKind::response
                      ? family.integer(1, static_cast<int>(most_branches_read))
                      : family.integer(earlier.model.first_mode(), highest_mode(earlier.model));
  branch.period_multiple = json.at("period_multiple").integer(1, most_cycles_read);
  branch.end = read_name(json.at("end"), End::interrupted);
  for (const JsonValue& note : optional_items(json, "notes")) branch.notes.push_back(note.string());
  for (const JsonValue& point : json.at("points").items(most_points_read)) {
    branch.points.push_back(read_point(point, earlier));
  }
  if (earlier.orbit_kind() == ResultKind::response) require_stated_periods(json.at("period_multiple"), branch);
  for (const JsonValue& event : json.at("events").items(most_points_read)) {
    branch.events.push_back(read_event(event, branch.points.size(), earlier.model));
  }
  if (earlier.kind == ResultKind::track) {
    branch.tracked = read_tracked(json.at("tracked"), earlier);
    if (branch.points.empty()) json.at("points").fail("is empty, but a track has at least the point of its event");
  }
  if (const auto limit = json.find("limit")) branch.limit = read_limit(*limit, earlier.model);
  if (const auto work = json.find("work")) {
    branch.work = read_work(*work);
  } else {
    mark_repeats_from_notes(branch);
  }
  return branch;
}

Place read_place(const JsonValue& json, const std::vector<Branch>& branches) {
  const int branch = read_index(json.at("branch"), branches.size(), "branches");
  const std::size_t points = branches[static_cast<std::size_t>(branch)].points.size();
  return {.branch = branch, .point = read_index(json.at("point"), points, "that branch's points")};
}

/// Cones have several commands. Each other kind has the one of its name, and `switch` or `chart`.
Command read_command(const JsonValue& json, ResultKind kind) {
  const Command command = read_name(json, kind == ResultKind::cone ? Command::switch_branch : Command::chart);
  const Command other = kind == ResultKind::track ? Command::chart : Command::switch_branch;
  if (kind != ResultKind::cone && command != other && json.string() != to_string(kind)) {
    json.fail(fmt::format("must be '{0}' or '{1}', since the result is a {0}", to_string(kind), name_in_file(other)));
  }
  return command;
}

Result read_result(const JsonValue& json) {
  json.require_format(detail::result_format, detail::result_version);
  Result result;
  result.model = files::read_model(json.at("model"));
  if (const auto kind = json.find("kind")) result.kind = read_name(*kind, ResultKind::track);
  if (result.kind == ResultKind::track) read_plane(json, result);
  if (result.orbit_kind() == ResultKind::response && (result.model.forcing.empty() || result.model.outputs.empty())) {
    json.at("model").fail("must have forcing and outputs, since the result is a response");
  }
  if (result.orbit_kind() == ResultKind::backbone && result.model.outputs.empty()) {
    json.at("model").fail("must have outputs, since the result is a backbone");
  }
  result.options = read_options(json.at("options"), highest_mode(result.model),
                                read_parameter(json.at("parameter"), result.model, result.kind));
  result.command = read_command(json.at("command"), result.kind);
  for (const JsonValue& note : optional_items(json, "notes")) result.notes.push_back(note.string());
  result.pending = json.at("pending").boolean();
  const std::vector<JsonValue> branches = json.at("branches").items(most_branches_read);
  for (const JsonValue& branch : branches) result.branches.push_back(read_branch(branch, result));
  // A branch may end on a later one, so these are read last.
  for (std::size_t i = 0; i < branches.size(); ++i) {
    if (const auto joins = branches[i].find("joins")) result.branches[i].joins = read_place(*joins, result.branches);
  }
  return result;
}

}  // namespace

Result load(const std::filesystem::path& path) {
  return read_result(files::JsonDocument(path).root());
}

Result result_from_json(std::string text, std::string source) {
  return read_result(files::JsonDocument(std::move(text), std::move(source)).root());
}

}  // namespace conetrace
