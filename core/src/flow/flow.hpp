#pragma once

#include <functional>
#include <span>
#include <vector>

#include "flow/screened_scan.hpp"
#include "zones/element.hpp"
#include "zones/system.hpp"

namespace conetrace::detail {

/// A `Segment` in modal coordinates and modal time, with what gives the motion in it.
struct FlowSegment {
  const Zone* zone = nullptr;
  double start = 0;
  double duration = 0;
  Vector state;         ///< At the start
  Vector coefficients;  ///< zone->left state
  Vector growth;        ///< exp(lambda duration)
};

/// An extremum in time of a guard. A pair of switches appears or vanishes where its value passes zero.
struct Extremum {
  int guard = 0;
  bool maximum = false;
  double time = 0;
  double value = 0;  ///< Interpolated, and the more exact the smaller it is
};

/// The exact motion from a state, with every switch. It knows no element by name. Storage is kept from one run to the
/// next.
class Flow final : private GuardSink {
 public:
  /// Returns false if a zone cannot be solved or the motion has more than `max_segments`. `progress` is called before
  /// each segment, and cancels by throwing.
  bool run(System& system, const Vector& state, double duration, std::size_t max_segments,
           const std::function<void()>& progress = {});
  /// Goes on with a motion that, multiplied by `scale`, starts where this one ends. Its zones must outlive their use.
  void append(const Flow& next, double scale);

  [[nodiscard]] std::span<const FlowSegment> segments() const { return {segments_.data(), segment_count_}; }
  [[nodiscard]] const std::vector<Switch>& switches() const { return switches_; }
  [[nodiscard]] const std::vector<Extremum>& extrema() const { return extrema_; }
  [[nodiscard]] const Vector& end_state() const { return end_state_; }
  [[nodiscard]] const Vector& end_rate() const { return end_rate_; }
  [[nodiscard]] Vector state(double time) const;
  /// How often each law of the model has had each `Change`.
  [[nodiscard]] std::vector<int> count_switches(const ModalModel& model) const;

 private:
  /// Why the search within a segment has ended.
  enum class Outcome : std::uint8_t { time_is_up, switched, unchanged, failed };

  /// A guard, signed so that it is positive until its phase ends.
  struct Watch {
    int guard = 0;
    int element = 0;
    bool jumps = false;
    double sign = 1;
    double band = 0;    ///< The size of its rounding errors
    double offset = 0;  ///< How far it began below zero, until it has risen above
    bool fresh = true;
    Sample last;
  };

  ScreenedGuards watch_guards(System& system);
  void add(const Guard& guard) override;
  Outcome scan(System& system, FlowSegment& segment, double remaining);
  double observe(std::size_t index, const FlowSegment& segment, double time, double since);
  Outcome switch_phases(System& system, double window);
  void finish(const FlowSegment& segment);

  std::vector<FlowSegment> segments_;
  std::size_t segment_count_ = 0;
  std::vector<Switch> switches_;
  std::vector<Extremum> extrema_;
  Vector end_state_, end_rate_, coefficients_;
  std::vector<Phase> phases_;
  ZoneKey key_;
  std::vector<Watch> watches_;
  int listing_ = 0;  ///< The element whose guards are being added
  std::vector<int> crossed_;
  std::vector<double> amplitudes_;
  double duration_ = 0;
  ScreenedScan screened_;
};

/// The state in a zone at `time` after it had these coefficients, or its rate of change.
Vector zone_state(const Zone& zone, const Vector& coefficients, double time, bool rate = false);

}  // namespace conetrace::detail
