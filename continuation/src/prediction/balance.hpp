#pragma once

#include <array>
#include <complex>

#include "conetrace/result.hpp"

namespace conetrace::detail {

class PointMotion;

/// The harmonic of the forcing that is taken to resonate: 1 if it has that, or else that of its first term. 0 for a
/// model with no forcing.
double resonant_harmonic(const Model& model);

/// One nonlinear mode under a force F that works on its n-th harmonic. At the frequency n W, with W^2 = omega^2 (1 +
/// d), the mode's motion is a response if
///
///     |-d + 2 i damping_ratio sqrt(1 + d)| = F |reach| |1 + growth d|.
///
/// The power of the force then equals all that the damping takes, from every harmonic.
struct ModalBalance {
  double damping_ratio = 0;  ///< At n omega
  /// The static deflection under the force 1, over the amplitude. Its angle is the mode's lag if the force's phase is
  /// 0 at the start of the motion.
  std::complex<double> reach{};
  std::complex<double> growth{};  ///< The share of the force that grows with the square of the frequency

  /// The force at which the mode lags by a right angle, at its own frequency. 0 if the forcing does no work on it.
  [[nodiscard]] double resonance_force() const;
  /// Not negative where `detunings` has a solution.
  [[nodiscard]] double discriminant(double force) const;
  /// The lower and the upper d, the latter perhaps infinite. A negative discriminant counts as 0.
  [[nodiscard]] std::array<double, 2> detunings(double force) const;
  [[nodiscard]] double lag(double detuning) const;

  /// The square of that equation, as a d^2 - 2 b d + c = 0.
  struct Quadratic {
    double a, b, c;
  };
  [[nodiscard]] Quadratic quadratic(double force) const;
};

/// The terms of a model's resonant harmonic, each as a plain force.
class ResonantForcing {
 public:
  explicit ResonantForcing(const Model& model);

  /// For each n from 1 to `orders`, at a point of a damped backbone that `motion` has followed.
  [[nodiscard]] std::vector<ModalBalance> balances(PointMotion& motion, const Point& point, int orders) const;

 private:
  Matrix mass_;
  Matrix directions_;
  Vector mobilities_;  ///< About the largest velocity along each direction, for q' . M q' = 1
  /// By reciprocity, what a force adds to a massless contact's gap is what that contact's force takes from its way.
  Matrix yielding_;
  std::vector<std::complex<double>> sizes_;
  std::vector<bool> grows_;  ///< With the square of the frequency
};

}  // namespace conetrace::detail
