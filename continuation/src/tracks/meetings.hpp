#pragma once

#include "orbits/multipliers.hpp"
#include "tracer/folds.hpp"
#include "tracks/event_curve.hpp"

// The monitors of a track.
namespace conetrace::detail {

/// Where a track turns back. That of a fold has a cusp if it does so in both parameters.
class TurnMonitor final : public Monitor {
 public:
  explicit TurnMonitor(EventType tracked);

  void compare(const Bracket& bracket, std::vector<Difference>& found) const override {
    folds_.compare(bracket, found);
  }
  bool confirm(const Bracket& bracket, const Node& node, Event& event, bool& last) const override;

 private:
  EventType tracked_;
  FoldMonitor folds_;
};

/// Where a further eigenvalue crosses the circle, so that the event meets another.
class MeetingMonitor final : public Monitor {
 public:
  explicit MeetingMonitor(EventType tracked);

  void limit_step(const Node& before, const Node& here, StepLimit& limit) const override {
    multipliers_.limit_step(before, here, limit);
  }
  [[nodiscard]] std::optional<double> shorten_step(const Node* before, const Node& here,
                                                   const Node& next) const override;
  void compare(const Bracket& bracket, std::vector<Difference>& found) const override;
  bool confirm(const Bracket& bracket, const Node& node, Event& event, bool& last) const override;

 private:
  EventType tracked_;
  MultiplierMonitor multipliers_;
};

/// Where an event ends on another: a Neimark-Sacker pair becomes real, or the orbit becomes a shorter one.
class EndMonitor final : public Monitor {
 public:
  explicit EndMonitor(EventType tracked) : tracked_(tracked) {}

  void compare(const Bracket& bracket, std::vector<Difference>& found) const override;
  bool confirm(const Bracket& /*bracket*/, const Node& /*node*/, Event& /*event*/, bool& last) const override {
    return last = true;
  }

 private:
  EventType tracked_;
};

/// Brings the tracer up to an edge, beyond which there may be no orbits.
class EdgeMonitor final : public Monitor {
 public:
  /// Keeps a reference to `edges`.
  explicit EdgeMonitor(const std::vector<Edge>& edges) : edges_(&edges) {}

  void limit_step(const Node& before, const Node& here, StepLimit& limit) const override;
  /// The edge that the tangent reaches first, and its distance; else null.
  [[nodiscard]] std::pair<const Edge*, double> ahead(const Node& here) const;

 private:
  const std::vector<Edge>* edges_;
};

}  // namespace conetrace::detail
