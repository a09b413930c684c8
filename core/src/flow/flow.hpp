#pragma once

#include <cstdint>
#include <functional>
#include <span>
#include <vector>

#include "flow/screened_scan.hpp"
#include "flow/system.hpp"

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

enum class Change : std::uint8_t {
  impact,     ///< Closes on g = 0, where a damper makes the force jump
  reclosing,  ///< Closes with g > 0, when the force of spring and damper turns positive
  opening
};

struct Switch {
  int contact = 0;
  Change change = Change::impact;
  std::size_t segment = 0;  ///< The segment that starts with it
};

/// An extremum in time of a contact's gap or force. A contact appears or vanishes where its value passes zero.
struct Extremum {
  int contact = 0;
  bool of_force = false;
  bool maximum = false;
  double time = 0;
  double value = 0;  ///< Interpolated, and the more exact the smaller it is
};

/// The exact motion from a state, with every switch. Storage is kept from one run to the next.
class Flow {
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

 private:
  enum class Phase : std::uint8_t { open, closed, released };  ///< Released: g > 0, but the force would pull

  /// A switching function, signed so that it is positive until the contact leaves its phase.
  struct Watch {
    int contact = 0;
    bool of_force = false;
    double sign = 1;
    double band = 0;    ///< The size of its rounding errors
    double offset = 0;  ///< How far it began below zero, until it has risen above
    bool fresh = true;
    Sample last;
  };

  void classify(const System& system, const Vector& state);
  void add_watches(const System& system, const FlowSegment& segment);
  void add_watch(const System& system, const FlowSegment& segment, int contact, bool of_force, double sign);
  bool scan(System& system, FlowSegment& segment, double remaining);
  bool scan_screened(System& system, FlowSegment& segment, double remaining);
  bool settle(System& system, double window);
  double observe(std::size_t index, const FlowSegment& segment, double time, double since);
  bool change_phases(const System& system, double window);
  void finish(const FlowSegment& segment);

  std::vector<FlowSegment> segments_;
  std::size_t segment_count_ = 0;
  std::vector<Switch> switches_;
  std::vector<Extremum> extrema_;
  Vector end_state_, end_rate_, coefficients_;
  std::vector<Phase> phases_;
  std::vector<int> closed_;
  std::vector<Watch> watches_;
  std::vector<double> amplitudes_;
  double duration_ = 0;
  ScreenedScan screened_;
  Vector ahead_;
  bool lost_ = false;  ///< The closed set of massless contacts was not found
};

/// The state in a zone at `time` after it had these coefficients, or its rate of change.
Vector zone_state(const Zone& zone, const Vector& coefficients, double time, bool rate = false);

}  // namespace conetrace::detail
