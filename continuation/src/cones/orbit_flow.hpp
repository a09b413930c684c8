#pragma once

#include "cones/spectrum.hpp"
#include "conetrace/result.hpp"
#include "flow/sensitivity.hpp"

namespace conetrace::detail {

/// The motion of an `Orbit` over its period, or half of a symmetric one, with all that `Shooting` reads off it. This
/// is that of a cone. A derived class may follow a wider state, but takes and gives those of `system`.
class OrbitFlow {
 public:
  explicit OrbitFlow(System system) : system_(std::move(system)) {}
  OrbitFlow(const OrbitFlow&) = delete;
  OrbitFlow& operator=(const OrbitFlow&) = delete;
  virtual ~OrbitFlow() = default;

  [[nodiscard]] System& system() { return system_; }
  [[nodiscard]] const System& system() const { return system_; }

  virtual bool run(const Orbit& orbit, Work& work);
  /// In place of a run: takes over that of the first leg of an orbit, or appends a later one multiplied by `scale`.
  void take_leg(const OrbitFlow& leg, bool first, double scale);
  [[nodiscard]] virtual const Vector& end_state() const { return flow_.end_state(); }
  [[nodiscard]] virtual const Vector& end_rate() const { return flow_.end_rate(); }
  [[nodiscard]] virtual Vector state(double time) const { return flow_.state(time); }

  /// As it was run, in the coordinates of `flow_model`.
  [[nodiscard]] const Flow& flow() const { return flow_; }
  [[nodiscard]] virtual const ModalModel& flow_model() const { return system_.model(); }
  /// The free motions of one of its zones, which are the last of that zone's modes.
  [[nodiscard]] virtual const Zone& free_modes(const Zone& zone) const { return zone; }

  virtual void differentiate() { sensitivity_.compute(system_, flow_); }
  /// Of the end state, by the start and then by the parameter.
  [[nodiscard]] virtual const Matrix& transition() const { return sensitivity_.matrix(); }
  /// After `differentiate`.
  [[nodiscard]] virtual std::optional<Spectrum> spectrum(const Orbit& orbit);
  [[nodiscard]] virtual Cone describe(const Orbit& orbit);
  /// An orbit of a stored point, away from its switches: from a turning point if it has one.
  [[nodiscard]] virtual Orbit recover(const Point& point);

  /// Whether a state stands for all its multiples, and so has the length 1. If not, the next two take its place.
  [[nodiscard]] virtual bool is_homogeneous() const { return true; }
  /// The residual of the equation that sets the size of the state.
  [[nodiscard]] virtual double size_error() { return 0; }
  /// Writes its row into the Jacobian of the general form, and what else depends on ln mu and ln T.
  virtual void amend(const Orbit& /*orbit*/, double /*parameter_rate*/, Matrix& /*jacobian*/) {}

 protected:
  bool run_in(System& system, const Vector& state, const Orbit& orbit);

  System system_;
  Flow flow_;
  Sensitivity sensitivity_;
};

}  // namespace conetrace::detail
