#pragma once

#include "cones/legs.hpp"
#include "cones/setting.hpp"
#include "orbits/node.hpp"

namespace conetrace::detail {

/// The cone problem, by shooting with the exact flow, so that the contact sequence is a result and never an assumption.
///
///     general:    unknowns (x, ln mu, ln T, p),  x(T) = mu x,  |x| = 1,  x on a plane across the flow
///     symmetric:  unknowns (u, ln T, p),         at rest at 0 and at T / 2,  |u| = 1
///
/// An orbit with waypoints has those before ln T, and is followed in `Legs`.
///
/// The setting's `OrbitFlow` says what x(T) is, and so makes it the problem of a backbone too.
class Shooting final : public Problem {
 public:
  /// Keeps a reference to `setting`.
  explicit Shooting(const Setting& setting);

  /// Takes the form and the phase plane from `orbit`, and returns its unknowns.
  Vector adopt(const Orbit& orbit);
  /// The same with a heading in (ln T, p), which does not depend on where the orbit starts.
  CurvePoint adopt(const Orbit& orbit, const Eigen::Vector2d& heading);
  [[nodiscard]] Orbit orbit_at(const Vector& place) const;

  bool evaluate(const Vector& place, Vector& residual) override;
  void differentiate(Matrix& jacobian) override;
  NodePtr node_at(std::optional<CurvePoint> point) override;
  std::optional<CurvePoint> rescale(const Node& node) override;
  [[nodiscard]] std::string_view objection(const Node& node) const override;

  /// Evaluates at `orbit`, whether or not it is a cone.
  bool visit(const Orbit& orbit);
  /// The orbit last evaluated from another of its states, if the present one has become a poor choice.
  [[nodiscard]] std::optional<Orbit> better_start() const;
  /// The orbit last differentiated in another number of legs, if the present one no longer suits it.
  [[nodiscard]] std::optional<Orbit> better_legs(const Spectrum& spectrum) const;
  /// At the place last differentiated
  [[nodiscard]] std::optional<Spectrum> spectrum();
  /// The state of the orbit last evaluated at any share of its period, with the decay taken out.
  [[nodiscard]] Vector periodic_state(double share) const;
  /// A symmetric orbit last evaluated, from its other turning point.
  [[nodiscard]] Orbit other_turning_point() const;

  [[nodiscard]] const Setting& setting() const { return *setting_; }
  [[nodiscard]] System& system() { return motion_->system(); }
  [[nodiscard]] OrbitFlow& motion() const { return *motion_; }
  /// An orbit of a stored point. It leaves the system at that point's parameter.
  [[nodiscard]] Orbit recover(const Point& point) { return motion_->recover(point); }
  /// The same with waypoints, if it needs them.
  [[nodiscard]] Orbit recover_in_legs(const Point& point) {
    return detail::recover_in_legs(*setting_, *motion_, point);
  }
  /// At the place last evaluated
  [[nodiscard]] const Orbit& orbit() const { return orbit_; }
  [[nodiscard]] const Flow& flow() const { return motion_->flow(); }
  /// At the place last differentiated, if it has no waypoints
  [[nodiscard]] const Matrix& transition() const { return motion_->transition(); }

 private:
  void read(const Vector& place, Orbit& orbit) const;
  /// Gives an orbit, which starts at this share of the one last evaluated, the waypoints of `count` legs.
  [[nodiscard]] Orbit in_legs(Orbit orbit, double share, std::size_t count) const;
  void differentiate_flow();
  void differentiate_symmetric(Matrix& jacobian, double parameter_rate) const;

  const Setting* setting_;
  std::unique_ptr<OrbitFlow> motion_;
  const System& system_;
  Legs legs_;
  Orbit orbit_;
  bool symmetric_ = false;
  Vector anchor_;
  Vector phase_normal_;
};

/// The node at a point where `shooting` was last evaluated and differentiated. Null for no point or no spectrum.
OrbitPtr inspect(Shooting& shooting, std::optional<CurvePoint> solution);

/// The part of that which tells how the contacts move: the switches and the extrema.
void list_contact_motion(const Shooting& shooting, OrbitNode& node);

/// The node at the parameter of a guess that may be far off. Null if Newton's method does not converge.
OrbitPtr land_on(Shooting& shooting, const Orbit& guess);

/// The point of an orbit that is known to be a cone, even where the equations are singular.
std::optional<Point> point_of(Shooting& shooting, const Orbit& orbit);

/// The mode, from 0, that holds most of the energy of a motion.
Index dominant_mode(const Shooting& shooting);

/// The orbit that `orbit` runs through `multiple` times.
inline Orbit shortened(Orbit orbit, int multiple) {
  if (multiple > 1) orbit.waypoints.clear();
  orbit.period /= multiple;
  orbit.log_mu /= multiple;
  return orbit;
}

}  // namespace conetrace::detail
