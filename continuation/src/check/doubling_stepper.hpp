#pragma once

#include <vector>

#include "conetrace/model.hpp"

namespace conetrace::verification {

/// Time steps of y' = A y of the lengths duration / 2^level. The shortest is a Taylor step, exact to rounding, and each
/// longer one is two of the next. So the cost grows only with the logarithm of the stiffness. Each step is kept as its
/// increment, which loses no digits of slow motions beside fast ones (the precise integration method of Zhong).
class DoublingStepper {
 public:
  DoublingStepper(const Matrix& rate, double duration);

  [[nodiscard]] int finest_level() const { return static_cast<int>(increments_.size()) - 1; }
  [[nodiscard]] double length(int level) const;
  [[nodiscard]] Vector step(int level, const Vector& state) const;
  /// Each column of `states` after a step, which by default is the whole duration.
  [[nodiscard]] Matrix cross(const Matrix& states, int level = 0) const;

 private:
  double duration_;
  std::vector<Matrix> increments_;
};

/// A bound on the fastest rate of y' = A y.
double fastest_rate(const Matrix& rate);

}  // namespace conetrace::verification
