#include "tracks/track_set.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "responses/response_tracer.hpp"

namespace conetrace::detail {
namespace {

/// An event and the point of a track at the same value agree this well. The edges of a window may be little further
/// apart. A peak is flat, and so located less well.
constexpr double kEventOnTrack = 1e-7;
constexpr double kPeakOnTrack = 1e-6;
/// A track that stalls within this share of the range would only cut a chart into ever thinner strips.
constexpr double kShortTrack = 1.0 / 64;

bool is_unstarted(const Branch& branch) {
  return branch.end == End::interrupted && branch.points.size() == 1;
}

}  // namespace

std::string why_untrackable(const Model& model, const Branch& branch, const Event& event) {
  if (!is_trackable(event.type))
    return "only folds, period doublings, Neimark-Sacker points, grazings and peaks have tracks";
  if (event.type == EventType::grazing && model.has_massless_contacts() && std::ssize(model.contacts) > kFewContacts)
    return fmt::format("the grazings of more than {} massless contacts are not located", kFewContacts);
  const auto is_its_corner = [&](const Event& other) {
    return other.type == EventType::grazing && std::abs(other.point - event.point) == 1 &&
           std::abs(other.parameter - event.parameter) <= event.bracket;
  };
  if (event.type == EventType::peak && std::ranges::any_of(branch.events, is_its_corner))
    return "it lies at the corner of a grazing: track that";
  if (branch.points.at(static_cast<std::size_t>(event.point)).repeats > 1)
    return "it lies on another mode, run through twice: track it on that mode";
  return {};
}

Branch track_start(const Branch& branch, const Event& event, double value) {
  Point point = branch.points.at(static_cast<std::size_t>(event.point));
  point.second_parameter = std::exchange(point.parameter, value);
  return {.origin = {.mode = point.frequency > 0 ? 0 : branch.family},
          .family = branch.family,
          .period_multiple = branch.period_multiple,
          .end = End::interrupted,
          .points = {std::move(point)},
          .tracked = TrackedEvent{.type = event.type, .output = event.output}};
}

TrackSet::TrackSet(Result& result, const Observer& observer) : result_(&result), range_(tracked_range(result)) {
  activity_->parameter = result.options.from;
  if (!observer) return;
  activity_->observer = [this, &observer](const Activity& now) {
    const int last = static_cast<int>(result_->branches.size()) - 1;
    if (tracing_ != nullptr) tracing_->work = now.work;
    return observer({tracing_ != nullptr ? tracing_->id : std::max(last, 0),
                     tracing_ != nullptr ? tracing_->points.size() : 0, now.parameter, [this] { return *result_; },
                     now.work, now.step});
  };
}

void TrackSet::report(double value) {
  activity_->parameter = value;
  activity_->report();
}

void TrackSet::grow() {
  const bool charts = result_->command == Command::chart;
  result_->pending = charts;
  result_->unstable.clear();
  result_->unknown.clear();
  try {
    for (std::size_t index = 0; index < result_->branches.size(); ++index) {
      Branch& branch = result_->branches[index];
      if (branch.end != End::interrupted) continue;
      const Point start = branch.points.front();
      trace(branch);
      drop_starts_on(index, start);
    }
    if (charts) shade(*result_, *this);
    result_->pending = false;
  } catch (const Cancelled&) {
    // The result holds the work that is left.
  }
}

void TrackSet::add(const Branch& branch, const Event& event, double value) {
  Branch& added = result_->branches.emplace_back(track_start(branch, event, value));
  added.id = static_cast<int>(result_->branches.size()) - 1;
  trace(added);
  // Such a run may hold an event that is only rounding. The bound that it makes is then drawn without a track.
  const auto [low, high] = std::ranges::minmax_element(added.points, {}, &Point::parameter);
  const double height = range_.coordinate(high->parameter) - range_.coordinate(low->parameter);
  if (added.points.size() == 1 || (added.end == End::stalled && height < kShortTrack * (range_.upper - range_.lower)))
    result_->branches.pop_back();
}

void TrackSet::trace(Branch& branch) {
  activity_->work = branch.work;
  activity_->step = 0;
  tracing_ = &branch;
  const double coordinate = range_.coordinate(branch.points.back().parameter);
  if (is_unstarted(branch) && coordinate > range_.lower && coordinate < range_.upper) {
    trace_both_ways(branch);
  } else {
    TrackTracer(*result_, range_, branch, activity_).proceed(coordinate < range_.upper ? 1 : -1);
  }
  tracing_ = nullptr;
  branch.work = std::exchange(activity_->work, {});
  const auto has_stopped = [](const std::string& note) { return note.starts_with("stopped"); };
  if (branch.end != End::step_limit && std::ranges::any_of(branch.notes, has_stopped)) branch.end = End::stalled;
}

/// The first half is traced aside, so that a branch that is cut off always goes on from its last point.
void TrackSet::trace_both_ways(Branch& branch) {
  Branch half = branch;
  tracing_ = &half;
  TrackTracer(*result_, range_, half, activity_).proceed(-1);
  branch = std::move(half);
  tracing_ = &branch;
  if (branch.end == End::closed_loop || branch.end == End::step_limit) return;
  reverse(branch);
  // The start is no place for an event that ends the branch.
  if (branch.points.size() == 1) branch.events.clear();
  TrackTracer(*result_, range_, branch, activity_).proceed(1);
}

/// A track that comes back to the value at which it started is that of a second event too.
void TrackSet::drop_starts_on(std::size_t index, const Point& own_start) {
  std::vector<Branch>& branches = result_->branches;
  const TrackedEvent tracked = branches[index].tracked.value_or(TrackedEvent{});
  const double tolerance = tracked.type == EventType::peak ? kPeakOnTrack : kEventOnTrack;
  for (std::size_t i = 0; i < branches[index].points.size(); ++i) {
    const Point& point = branches[index].points[i];
    if (point.parameter != own_start.parameter || (i == 0 && same_tracked_point(point, own_start, tolerance))) continue;
    const auto later = branches.begin() + static_cast<std::ptrdiff_t>(index) + 1;
    const auto same = std::find_if(later, branches.end(), [&](const Branch& other) {
      return is_unstarted(other) && other.tracked && other.tracked->type == tracked.type &&
             other.tracked->output == tracked.output && same_tracked_point(point, other.points.front(), tolerance);
    });
    if (same != branches.end()) branches.erase(same);
  }
  for (int id = 0; Branch & branch : branches) branch.id = id++;
}

}  // namespace conetrace::detail
