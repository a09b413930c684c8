#pragma once

#include "backbones/backbone_model.hpp"
#include "cones/orbit.hpp"
#include "conetrace/reduced_model.hpp"
#include "conetrace/result.hpp"
#include "forced/gauges.hpp"

namespace conetrace::detail {

/// One period of a point of a backbone, through its own segments.
///
/// While it is traced, a point is a cone, with the rays and the mu that `BackboneFlow` gives it. In a result it has a
/// state, multipliers and a damping ratio in their place.
class PointMotion {
 public:
  /// Keeps a reference to `model`.
  explicit PointMotion(const BackboneModel& model);

  /// Takes a point of either form, whose parameter is its energy. Throws ComputationError if a zone cannot be solved.
  void follow(const Point& point);

  /// In the coordinates of `BackboneModel`, at the energy 1 / 2.
  [[nodiscard]] Gauges::Segments segments() const { return segments_; }
  [[nodiscard]] Gauges& gauges() { return gauges_; }
  /// What an output or a force that the gauges give is in the user's units. `at_rest` is its row at s = 1 alone.
  [[nodiscard]] double unscaled(double value, double at_rest) const;
  /// The factor from the energy 1 / 2 to that of the point.
  [[nodiscard]] double size() const { return size_; }

  /// The states, the outputs and the contact forces at rising times within the period, in the user's units.
  Trajectory sample(const Vector& times);

  /// Away from the switches: from a turning point if there is one.
  [[nodiscard]] Orbit orbit() const;

  /// Adds the state, the multipliers and the outputs to a point that is a cone.
  void read(Point& point);
  /// These change the form of a point.
  void to_result(Point& point);
  void to_cone(Point& point);

 private:
  const Zone& zone(const std::vector<int>& closed);
  void read_gauges(Point& point);

  const BackboneModel* model_;
  ForcedSystem system_;
  Gauges gauges_;
  std::vector<FlowSegment> segments_;
  Orbit orbit_;
  double size_ = 1;
  Vector outputs_at_rest_, forces_at_rest_, wide_;
};

}  // namespace conetrace::detail
