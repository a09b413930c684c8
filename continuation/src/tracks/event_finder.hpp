#pragma once

#include "tracks/criterion.hpp"
#include "tracks/surface.hpp"

namespace conetrace::detail {

/// What is known of the curve of an event at one of its points, to find the next ones by.
struct Frame {
  Vector place;
  Vector tangent;
  Vector across;     ///< Normal to the tangent within the surface, and of unit length
  Vector sweep;      ///< The tangent of the branch along p that passes here
  double slope = 0;  ///< Of the criterion, along `across`
  double mark = 0;
  double mark_rate = 0;  ///< Along the tangent
  /// The extremum that bounds the briefest contact or opening, if one is brief. The eigenvalues move as its square
  /// root, so the event may be found only on that side of the grazing, however near it is.
  std::optional<Extremum> brief;
  double brief_rate = 0;
  double brief_slope = 0;

  void reverse();
};

/// An orbit of the surface, with its criterion.
struct Sounding {
  Vector place;
  Vector along, across;  ///< Tangent to the surface: each changes one of the two gauges by 1, and keeps the other
  Vector sweep;
  std::shared_ptr<OrbitNode> node;
  Criterion::Reading reading;
};

/// A point of the curve.
struct Found {
  Frame frame;
  std::shared_ptr<OrbitNode> node;  ///< Whole
  bool suits_poorly = false;        ///< The unknowns or the criterion should be chosen anew
  std::string_view objection{};
};

/// Finds points at which a criterion vanishes on a surface. Newton's method keeps to the surface, where alone the
/// criterion has a meaning, and a secant method with a bracket moves across the curve. So no derivative of the
/// criterion is needed, which has none at a grazing.
class EventFinder {
 public:
  /// Keeps references to all three.
  EventFinder(Surface& surface, Criterion& criterion, Activity& activity)
      : surface_(&surface), criterion_(&criterion), activity_(&activity) {}

  /// The point next to `guess`, within `reach`. `spacing` is the length over which the curve is about straight. With
  /// `held`, that unknown keeps its value; else q does wherever the curve runs along it.
  std::optional<Found> find(const Frame& base, const Vector& guess, double reach, double spacing,
                            std::optional<Index> held = {});
  /// A frame at a place that is on the curve or near it, from nothing but the orbit there. Without `mark`, the event is
  /// the one that is nearest.
  std::optional<Frame> frame_at(const Vector& place, std::optional<double> mark = {});
  /// The event on the branch along p through a place, within `reach`. Its frame has no tangent.
  std::optional<Found> find_along_sweep(const Vector& place, std::optional<double> mark, double reach);
  /// The orbit whose place has the same components along the tangent of `base` and across it as `guess`.
  std::optional<Sounding> sound(const Frame& base, const Vector& guess);
  /// The same as a whole node.
  std::optional<Found> describe(const Frame& frame, const Vector& place);

 private:
  struct Root {
    Sounding last;
    Vector place;  ///< One more step of the secant method from there
    double slope = 0;
    double brief_slope = 0;
  };

  void gauge(const Frame& base, std::optional<Index> held);
  bool differentiate_by_q(const Vector& place);
  void factor();
  std::optional<Sounding> project(Vector place);
  std::optional<Sounding> read(Vector place, const Frame& base, double mark);
  std::optional<Sounding> beside_grazing(Sounding from, const Frame& base, double wanted, double mark, double reach);
  std::optional<Root> solve(const Frame& base, const Vector& guess, double slope, double reach, double tolerance);
  bool take_tangent(const Frame& base, const Root& root, double spacing, Frame& frame);
  std::optional<Sounding> beside(const Sounding& centre, const Frame& frame, const Vector& direction, double& length);
  std::optional<Frame> plane_at(const Vector& place);
  std::optional<Sounding> aim(Frame& frame, std::optional<double> mark);
  void choose_clearance(const Sounding& centre, const Frame& frame);

  Surface* surface_;
  Criterion* criterion_;
  Activity* activity_;
  Vector first_gauge_, second_gauge_;  ///< The two rows that complete the equations
  std::optional<Index> held_;          ///< The first gauge is this unknown
  Vector by_q_, residual_, shifted_, step_;
  bool has_by_q_ = false;
  Matrix jacobian_, bordered_;
  Lu lu_;
};

}  // namespace conetrace::detail
