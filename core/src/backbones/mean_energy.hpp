#pragma once

#include "backbones/energy.hpp"
#include "flow/flow.hpp"
#include "forced/forced_system.hpp"

namespace conetrace::detail {

/// The mean of the energy over a motion of a self-excited system, in closed form, and its derivatives.
class MeanEnergy {
 public:
  /// Keeps references to all three.
  MeanEnergy(const BackboneModel& model, const ForcedSystem& system, Energy& energy)
      : model_(&model), system_(&system), energy_(&energy) {}

  double compute(const Flow& flow, bool with_derivatives);

  Vector by_state;  ///< (y, v) at the start
  double by_negative_damping = 0;

 private:
  double add_segment(const FlowSegment& segment);
  void expand(const FlowSegment& segment);
  double integrate(const Matrix& form, double duration);
  [[nodiscard]] double released_until(const FlowSegment& segment, int contact) const;
  void pass_back(const FlowSegment& segment);

  const BackboneModel* model_;
  const ForcedSystem* system_;
  Energy* energy_;
  bool with_derivatives_ = false;

  // The motion in a segment is the sum of shape_a amplitude_a exp(root_a t), over the modes and their conjugates.
  Index count_ = 0;
  ComplexVector roots_, amplitudes_, growths_;
  ComplexMatrix feeds_;    ///< (j, a): what term a adds to the rate of coefficient j, for a negative damping of 1
  ComplexVector weights_;  ///< The derivatives of the integral by the coefficients at the start of the segment
  Vector adjoint_;         ///< And by the state, there or at its end
  ComplexMatrix products_, integrals_;
  Matrix factors_, form_;
};

}  // namespace conetrace::detail
