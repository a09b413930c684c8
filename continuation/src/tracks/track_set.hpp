#pragma once

#include "conetrace/track.hpp"
#include "tracks/track_tracer.hpp"

namespace conetrace::detail {

/// Traces the branches of a track or a chart. One that is yet to start is `interrupted`, with its event as only point.
class TrackSet {
 public:
  /// Keeps references to both.
  TrackSet(Result& result, const Observer& observer);

  /// Goes on with all that is unfinished, until the observer cancels.
  void grow();
  /// Adds the track of an event on a branch along the first parameter, at this value of the second. Throws Cancelled.
  void add(const Branch& branch, const Event& event, double value);
  /// Asks the observer, outside any track. Throws Cancelled.
  void report(double value);

  [[nodiscard]] const TrackedRange& range() const { return range_; }

 private:
  void trace(Branch& branch);
  void trace_both_ways(Branch& branch);
  void drop_starts_on(std::size_t index, const Point& own_start);

  Result* result_;
  TrackedRange range_;
  std::shared_ptr<Activity> activity_ = std::make_shared<Activity>();
  Branch* tracing_ = nullptr;
};

/// Why the event has no track; empty if it has one.
std::string why_untrackable(const Model& model, const Branch& branch, const Event& event);

/// The branch that is yet to be traced from an event, at this value of the tracked parameter.
Branch track_start(const Branch& branch, const Event& event, double value);

/// Fills the regions of a chart whose tracks are complete, and adds the tracks that they need. Throws Cancelled.
void shade(Result& chart, TrackSet& tracks);

/// Throws InputError unless the options of a track suit its model.
void validate_track(const Result& track);

/// `resume` for a track or a chart.
Result resume_track(Result result, std::optional<double> to, const Observer& observer);

}  // namespace conetrace::detail
