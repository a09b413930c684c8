#pragma once

#include "tracks/event_finder.hpp"

namespace conetrace::detail {

/// A point of a track. Its spectrum and its extrema are without those that make the event.
struct TrackNode : OrbitNode {
  Frame frame;
  bool suits_poorly = false;
  std::string_view objection;
};

inline const TrackNode& as_track(const Node& node) {
  return static_cast<const TrackNode&>(node);
}

/// A bound of a track other than those of its range.
struct Edge {
  Index from_last = 0;  ///< 0 for q and 1 for p
  double coordinate = 0;
  double side = 1;  ///< 1 for an upper bound, and -1 for a lower one

  [[nodiscard]] Index index(const Vector& place) const { return place.size() - 1 - from_last; }
  /// Negative beyond the edge
  [[nodiscard]] double room(const Vector& place) const { return side * (coordinate - place(index(place))); }
};

/// The curve of an event on a surface, as a problem of the tracer. The equations are the components of a place's
/// offset from the curve, which an `EventFinder` measures. So the corrector needs one step.
class EventCurve final : public Problem {
 public:
  /// Keeps references to `surface` and `counted`.
  EventCurve(Surface& surface, TrackedEvent event, Activity& counted);

  /// Chooses unknowns for a point of a track, and returns its place and a tangent whose (p, q) is along `heading`.
  std::optional<CurvePoint> adopt(const Point& point, const Eigen::Vector2d& heading, std::optional<double> mark = {});
  /// The node next to a place, from nothing but the orbit there. With `held`, that unknown keeps its value.
  NodePtr settle(const Vector& place, const Vector& heading, std::optional<double> mark, double reach,
                 std::optional<Index> held = {});
  /// The same on the branch along p through the place. The curve need not go on from this node.
  NodePtr find_along_sweep(const Vector& place, std::optional<double> mark, double reach);
  /// The node next to a guess near another node.
  NodePtr find(const Frame& base, const Vector& guess, double reach, std::optional<Index> held = {});

  bool evaluate(const Vector& place, Vector& residual) override;
  void differentiate(Matrix& jacobian) override;
  NodePtr node_at(std::optional<CurvePoint> point) override;
  std::optional<CurvePoint> rescale(const Node& node) override;
  [[nodiscard]] std::string_view objection(const Node& node) const override { return as_track(node).objection; }

  Criterion criterion;
  EventFinder finder;
  std::vector<Edge> edges;

 private:
  [[nodiscard]] NodePtr node_of(Found found);

  Surface* surface_;
  Frame base_;  ///< Of the node that the present step starts from
  std::optional<Found> found_;
  Vector mirror_;  ///< The normal of the reflection that takes the tangent at `found_` to the last axis
  bool just_adopted_ = false;
};

}  // namespace conetrace::detail
