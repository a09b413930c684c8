#pragma once

#include <memory>

#include "backbones/mean_energy.hpp"
#include "backbones/point_motion.hpp"
#include "cones/orbit_flow.hpp"

namespace conetrace::detail {

/// Makes a backbone a curve of cones. The state of an orbit is its distance from the equilibrium, and the parameter is
/// its energy.
///
/// Without damping, the energy sets the size of the gaps for any multiple of that state, so the equations are those of
/// a cone. With the negative damping xi M, the state is that at a mean energy of 1 / 2, and the motion is multiplied
/// by exp(-xi t). No zone then grows, and ln mu = -xi T is the unknown that it is for a cone.
class BackboneFlow final : public OrbitFlow {
 public:
  /// Keeps a reference to `model`.
  BackboneFlow(const BackboneModel& model, System system);

  bool run(const Orbit& orbit, Work& work) override;
  [[nodiscard]] const Vector& end_state() const override { return end_state_; }
  [[nodiscard]] const Vector& end_rate() const override { return end_rate_; }
  [[nodiscard]] Vector state(double time) const override { return model_->forced.narrow(flow_.state(time)); }
  [[nodiscard]] const ModalModel& flow_model() const override { return model_->forced.widened; }
  [[nodiscard]] const Zone& free_modes(const Zone& zone) const override { return *as_forced(zone).structure; }

  void differentiate() override;
  [[nodiscard]] const Matrix& transition() const override { return transition_; }
  [[nodiscard]] std::optional<Spectrum> spectrum(const Orbit& orbit) override;
  [[nodiscard]] Cone describe(const Orbit& orbit) override;
  [[nodiscard]] Orbit recover(const Point& point) override;

  [[nodiscard]] bool is_homogeneous() const override { return !model_->self_excited; }
  [[nodiscard]] double size_error() override { return mean_.compute(flow_, false) - 0.5; }
  void amend(const Orbit& orbit, double parameter_rate, Matrix& jacobian) override;

 private:
  void narrow(const Vector& wide, Vector& state) const;
  [[nodiscard]] double factor_by_energy() const;
  bool is_past_odd_folds(const Orbit& orbit, const Vector& rate);

  const BackboneModel* model_;
  ForcedSystem forced_;
  Energy energy_;
  MeanEnergy mean_;
  std::unique_ptr<PointMotion> stored_;
  Matrix variations_;  ///< Of the wide start, by each entry of the state

  // At the orbit last run
  double parameter_ = 0;
  Vector start_, wide_, gradient_, end_state_, end_rate_, by_factor_;
  Matrix monodromy_;  ///< With the gaps held, and a last column for the negative damping
  Matrix transition_;
  Matrix jacobian_;  ///< Empty until `amend` has been called
  Lu lu_;
  std::vector<FlowSegment> narrowed_;
};

}  // namespace conetrace::detail
