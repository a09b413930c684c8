#include "tracks/track_tracer.hpp"

#include <fmt/format.h>

#include <cmath>

#include "cones/setting.hpp"
#include "excitation.hpp"
#include "valid_range.hpp"
#include "variations.hpp"

namespace conetrace::detail {
namespace {

/// The longest step along a track, which draws as a smooth curve, and the fewest steps across its range.
constexpr double kLongestTrackStep = 0.12;
constexpr double kFewestTrackSteps = 20;
/// Steps are even in the logarithm of a frequency down to this share of its least value, and in that of a gap, a load
/// or a force down to the second share of its largest.
constexpr double kTrackedFrequencyScale = 1.0 / 8;
constexpr double kTrackedFactorScale = 1.0 / 20;
/// An event is given up once it lies this far beyond the range of the first result, in the coordinate: a factor of 1e6.
constexpr double kFarBeyond = 14;
/// Two computations of one event on a track agree this well.
constexpr double kSameTrackedPoint = 1e-4;

Range plain_range(const Result& track, double from, double to) {
  const Options& options = track.options;
  const auto [least, most] = std::minmax(from, to);
  if (options.parameter == Parameter::frequency) return {from, to, options.at, kTrackedFrequencyScale * least};
  if (options.parameter > Parameter::cn && !is_variation(options.parameter))
    return {from, to, options.at, most > 0 ? kTrackedFactorScale * most : 1};
  // The amplitude of a resonance goes with the inverse of the damping.
  const bool damps = options.parameter == Parameter::c || options.parameter == Parameter::cn;
  if (damps && least > 0 && track.orbit_kind() == ResultKind::response) return {from, to, options.at, least};
  // A body that only its contacts hold has no modes to go by.
  if (has_free_body(track.model)) return {from, to, options.at, ParameterScale{most - least, kNoLimit, least}};
  const ModalModel modal(track.model, options.parameter, track.model.parameters[options.parameter]);
  return static_cast<const Range&>(Setting(
      modal, track.model.parameters,
      {.mode = track.model.first_mode(), .parameter = options.parameter, .from = from, .to = to, .at = options.at}));
}

std::unique_ptr<Surface> surface_of(const Result& track, const Range& range, const Branch& branch,
                                    std::shared_ptr<Activity> activity) {
  if (track.orbit_kind() != ResultKind::response) return cone_surface(track, range, std::move(activity));
  return response_surface(track, range, branch.period_multiple, std::move(activity));
}

}  // namespace

TrackedRange tracked_range(const Result& track) {
  const Parameter parameter = track.options.parameter;
  const auto [least, most] = std::minmax(track.options.from, track.options.to);
  std::array bounds{least, most};
  std::array<std::string, 2> causes;
  for (std::size_t side = 0; side < 2 && is_variation(parameter); ++side) {
    const double inside = track.model.parameters[parameter];
    if (const auto limit = valid_limit(track.model, parameter, inside, bounds[side])) {
      bounds[side] = reachable_value(track.model, parameter, inside, bounds[side]);
      causes[side] = fmt::format("beyond {}, {}", parameter_text(track, parameter, limit->value), limit->cause);
    }
  }
  return {plain_range(track, bounds[0], bounds[1]), causes};
}

std::string parameter_text(const Result& track, Parameter parameter, double value) {
  const FrequencyUnit unit = track.options.unit;
  if (parameter != Parameter::frequency || unit == FrequencyUnit::rad_per_s)
    return fmt::format("{} = {:.9g}", parameter_name(track.model, parameter), value);
  return fmt::format("frequency = {:.9g} {}", value / in_rad_per_s(unit), to_string(unit));
}

bool same_tracked_point(const Point& a, const Point& b, double tolerance) {
  const auto agree = [&](double x, double y) {
    return std::abs(x - y) <= tolerance * std::max(std::abs(x), std::abs(y));
  };
  if (!agree(a.second_parameter, b.second_parameter) || !agree(a.period, b.period)) return false;
  return a.outputs.empty() || agree(a.outputs.front().amplitude(), b.outputs.front().amplitude());
}

TrackTracer::TrackTracer(const Result& track, const TrackedRange& range, Branch& branch,
                         std::shared_ptr<Activity> activity)
    : result_(&track),
      range_(&range),
      branch_(&branch),
      activity_(std::move(activity)),
      surface_(surface_of(track, range, branch, activity_)),
      curve_(*surface_, branch.tracked.value_or(TrackedEvent{}), *activity_),
      ends_(curve_.criterion.type()),
      turns_(curve_.criterion.type()),
      meetings_(curve_.criterion.type()),
      grazings_({}),
      edges_(curve_.edges),
      recorder_(range, branch,
                [](const Point& a, const Point& b) { return same_tracked_point(a, b, kSameTrackedPoint); }),
      tracer_(curve_, recorder_, {&ends_, &turns_, &meetings_, &grazings_, &edges_}, recoveries(),
              {.longest_step = kLongestTrackStep,
               .fewest_steps = kFewestTrackSteps,
               .largest_change = track.options.max_step,
               .max_points = track.options.max_points}) {
  branch.end = End::interrupted;
  recorder_.merges_grazings = track.model.has_massless_contacts() && std::ssize(track.model.contacts) > kFewContacts;
  curve_.criterion.self_excited = track.orbit_kind() == ResultKind::backbone && track.options.damped;
  // A chart keeps to the range of its first result.
  const Range& swept = surface_->swept();
  const double beyond = track.command == Command::chart ? 0 : kFarBeyond;
  const auto [lowest, highest] = surface_->swept_limits();
  curve_.edges = {{1, std::max(swept.lower - beyond, lowest), -1}, {1, std::min(swept.upper + beyond, highest), 1}};
}

std::vector<Recovery> TrackTracer::recoveries() {
  return {{"edge", Obstacle::ahead, [this] { return land_on_edge(); }},
          {"corner", Obstacle::ahead, [this] { return is_at_corner() && (land_on_bound() || turn_corner()); }},
          {"edge", Obstacle::no_step, [this] { return land_on_edge(); }},
          {"corner on a bound", Obstacle::no_step, [this] { return land_on_bound(); }},
          {"corner", Obstacle::no_step, [this] { return turn_corner(); }},
          {"other extremum", Obstacle::no_step, [this] { return change_extremum(); }},
          {"overtaken peak", Obstacle::no_step, [this] { return end_overtaken_peak(); }}};
}

void TrackTracer::proceed(double direction) {
  recorder_.drop_final_events();
  if (jumps_at_lower_bound() && range_->coordinate(branch_->points.back().parameter) == range_->lower) {
    enter_damping();
  } else {
    if (jumps_at_lower_bound()) keep_damped();
    stand_at_end(direction);
  }
  if (!tracer_.end()) tracer_.run();
  conclude();
}

void TrackTracer::stand_at_end(double direction) {
  std::vector<Point>& points = branch_->points;
  const Point& last = points.back();
  Eigen::Vector2d heading(0, direction);
  if (points.size() > 1) {
    const Point& previous = points.end()[-2];
    const Range& swept = surface_->swept();
    // Turns have points of their own, so q has kept its direction over the last step.
    heading = {0, range_->coordinate(last.parameter) - range_->coordinate(previous.parameter)};
    if (std::abs(heading(1)) < kShortestStep)
      heading(0) = swept.coordinate(last.second_parameter) - swept.coordinate(previous.second_parameter);
  }
  const std::optional<CurvePoint> start = curve_.adopt(last, heading);
  if (!start || !tracer_.stand_at(start->place, start->tangent)) {
    return tracer_.finish(End::stalled, fmt::format("no {} is found at this orbit", curve_.criterion.type()));
  }
  if (points.size() == 1) points.front() = here().point;
}

void TrackTracer::conclude() {
  branch_->end = tracer_.end().value_or(End::stalled);
  const Point& last = branch_->points.back();
  std::string why = tracer_.why();
  for (const std::size_t side : {0, 1}) {
    const double bound = side == 0 ? range_->lower : range_->upper;
    const bool is_there = std::abs(range_->coordinate(last.parameter) - bound) < kSingularWidth;
    const bool heads_there = tracer_.here() && (here().at.advance() > 0) == (side == 1);
    if (range_->causes[side].empty() || !(branch_->end == End::stalled ? heads_there : is_there)) continue;
    why += (why.empty() ? "" : "; and ") + range_->causes[side];
    branch_->end = End::stalled;
  }
  if (branch_->end == End::joined_branch && remark_.empty())
    remark_ = fmt::format("there is no {} beyond this point", curve_.criterion.type());
  if (why.empty() && remark_.empty()) return;
  branch_->notes.push_back(fmt::format("{} at {}, {}: {}", why.empty() ? "ends" : "stopped",
                                       parameter_text(*result_, result_->options.parameter, last.parameter),
                                       parameter_text(*result_, result_->second_parameter, last.second_parameter),
                                       why.empty() ? remark_ : why));
}

}  // namespace conetrace::detail
