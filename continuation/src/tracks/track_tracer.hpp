#pragma once

#include "orbits/grazing.hpp"
#include "orbits/recorder.hpp"
#include "tracks/meetings.hpp"

namespace conetrace::detail {

/// The range of the parameter that a track follows. It ends where a variation leaves the model valid no more.
struct TrackedRange : Range {
  std::array<std::string, 2> causes{};  ///< For the lower and the upper bound: why it is not the one that was asked for
};

TrackedRange tracked_range(const Result& track);

/// "c = 0.5", in the units of the result.
std::string parameter_text(const Result& track, Parameter parameter, double value);

/// The tracer, put together for the track of one event.
class TrackTracer {
 public:
  /// Appends to `branch`, and sets its end. Keeps references to the first three.
  TrackTracer(const Result& track, const TrackedRange& range, Branch& branch, std::shared_ptr<Activity> activity);

  /// From where the branch ends. From its only point, which may be a rough one, q first moves in `direction`.
  void proceed(double direction);

 private:
  [[nodiscard]] std::vector<Recovery> recoveries();
  [[nodiscard]] const TrackNode& here() const { return as_track(*tracer_.here()); }
  void stand_at_end(double direction);
  void conclude();

  // damping_limit.cpp
  [[nodiscard]] bool jumps_at_lower_bound() const;
  [[nodiscard]] double least_damping(double tried) const;
  void keep_damped();
  void enter_damping();
  void leave_damping();
  [[nodiscard]] NodePtr at_damping(const TrackNode& from, double coordinate);

  // track_corners.cpp
  bool land_on_edge();
  bool land_on_bound();
  bool end_overtaken_peak();
  bool is_at_corner();
  bool turn_corner();
  bool turn_corner_within(double radius);
  bool change_extremum();
  void record_corner(const NodePtr& beyond);
  void record_at(const NodePtr& node, const Event& event);

  const Result* result_;
  const TrackedRange* range_;
  Branch* branch_;
  std::shared_ptr<Activity> activity_;
  std::unique_ptr<Surface> surface_;
  EventCurve curve_;
  EndMonitor ends_;
  TurnMonitor turns_;
  MeetingMonitor meetings_;
  GrazingMonitor grazings_;
  EdgeMonitor edges_;
  BranchRecorder recorder_;
  Tracer tracer_;
  Vector last_corner_;  ///< Where one was last sought
  std::string remark_;  ///< Why the track has ended, if it is complete
};

/// Whether two points of a track are one orbit at the same values of both parameters.
bool same_tracked_point(const Point& a, const Point& b, double tolerance);

}  // namespace conetrace::detail
