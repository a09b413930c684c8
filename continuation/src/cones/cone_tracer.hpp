#pragma once

#include "backbones/limit_cycles.hpp"
#include "cones/junction.hpp"
#include "cones/tongues.hpp"
#include "orbits/corners.hpp"
#include "orbits/grazing.hpp"
#include "orbits/multipliers.hpp"
#include "orbits/recorder.hpp"
#include "orbits/windows.hpp"
#include "tracer/folds.hpp"

namespace conetrace::detail {

enum class Purpose {
  branch,  ///< Points fine enough to draw
  lead_in  ///< Only the end matters
};

/// A count of the events of a branch that lie behind the furthest of those before them.
struct Detours {
  std::size_t events = 0;  ///< Counted so far
  double furthest = -kNoLimit;
  int total = 0;
  int present = 0;
  bool past_limit = false;  ///< The total has been above `max_detour`
};

/// The tracer, put together for a branch of cones. Its parts are open to the recoveries.
struct ConeTracer {
  /// Appends to `traced`, and sets its end. Keeps references to both arguments.
  ConeTracer(const Setting& given, Branch& traced, Purpose purpose = Purpose::branch);

  /// From a cone, which is written too, with the parameter first moving in `direction`.
  void start(const Orbit& orbit, double direction);
  /// From where the branch ends.
  void proceed();

  /// Puts the tracer on a cone, with a heading in (ln T, p).
  bool stand_at(const Orbit& orbit, const Eigen::Vector2d& heading);
  /// Puts the tracer on the last point that is no event, or ends it.
  void stand_at_end();
  /// Writes a point that the tracer has not stepped onto. Returns false if that has closed a loop.
  bool record(const Point& point, const std::optional<Event>& event) { return corners.record(point, event); }
  /// Cuts the branch back to a point, ends it there with a tongue that is stepped over, and goes on beyond that.
  void step_over(int point, const Event& gap, const Orbit& far_side);
  /// From here on the orbits are those of `mode`, and are written as run through this many times.
  void follow_mode(int mode, int repeats);
  [[nodiscard]] const OrbitNode& here() const { return as_orbit(*tracer.here()); }
  [[nodiscard]] Orbit last_orbit() const { return shooting.orbit_at(here().at.place); }
  /// "kn = 1.5"
  [[nodiscard]] std::string where(double parameter) const;
  /// The note on a stretch that is another mode, run through twice.
  [[nodiscard]] std::string doubled_from(double parameter, int mode) const;

  const Setting& setting;
  Branch& branch;
  Shooting shooting;
  JunctionMonitor junctions;
  TongueMonitor tongues;
  FoldMonitor folds;
  MultiplierMonitor multipliers;
  LimitCycleMonitor limit_cycles{multipliers};
  GrazingMonitor grazings;
  WindowMonitor windows;
  BranchRecorder recorder;
  Tracer tracer;
  Corners corners;
  Detours detours;
  double chatter_from = 0;  ///< Where `step_over_chatter` was last tried

 private:
  void face_away_from(const Point& previous);
  void run();
};

// The recoveries, each of which returns false if it does not apply. cone_tracer.cpp lists when they are tried.
bool cross_grazing(ConeTracer& cones);
bool land_on_singular_bound(ConeTracer& cones);
bool end_on_shorter_cone(ConeTracer& cones);
bool bridge_unresolved_stretch(ConeTracer& cones);
bool pass_junction(ConeTracer& cones);
bool leave_doubled_parent(ConeTracer& cones);
bool end_at_junction(ConeTracer& cones);
bool leave_detour(ConeTracer& cones);
bool leave_circle(ConeTracer& cones);
bool step_over_tongue(ConeTracer& cones);
bool follow_overlapping_tongues(ConeTracer& cones);

}  // namespace conetrace::detail
