#include "check/doubling_stepper.hpp"

#include <algorithm>
#include <cmath>

namespace conetrace::verification {
namespace {

// The first term left out is (2^-8)^6 / 7! of the increment, below rounding.
constexpr double finest_step_phase = 1.0 / 256;
constexpr int taylor_order = 6;
// Long steps of overdamped motions decay towards subnormal numbers, with which processors are very slow.
constexpr double negligible_entry = 1e-100;

Matrix taylor_increment(const Matrix& phase) {
  Matrix increment = phase / taylor_order;
  for (int order = taylor_order - 1; order >= 1; --order) {
    increment.diagonal().array() += 1;
    increment = Matrix(phase * increment) / order;
  }
  return increment;
}

// (I + E)^2 = I + 2 E + E^2
Matrix doubled(const Matrix& increment) {
  Matrix result = increment * increment;
  result += 2 * increment;
  std::replace_if(
      result.data(), result.data() + result.size(), [](double entry) { return std::abs(entry) < negligible_entry; }, 0);
  return result;
}

}  // namespace

double fastest_rate(const Matrix& rate) {
  double largest = 0;
  for (Eigen::Index j = 0; j < rate.cols(); ++j) largest = std::max(largest, rate.col(j).lpNorm<1>());
  return largest;
}

DoublingStepper::DoublingStepper(const Matrix& rate, double duration) : duration_(duration) {
  const double fastest = fastest_rate(rate);
  int finest = 0;
  while (fastest * length(finest) > finest_step_phase) ++finest;
  increments_.push_back(taylor_increment(length(finest) * rate));
  for (int level = finest; level > 0; --level) increments_.push_back(doubled(increments_.back()));
  std::ranges::reverse(increments_);
}

double DoublingStepper::length(int level) const {
  return std::ldexp(duration_, -level);
}

Vector DoublingStepper::step(int level, const Vector& state) const {
  Vector next = increments_[static_cast<std::size_t>(level)] * state;
  next += state;
  return next;
}

Matrix DoublingStepper::cross(const Matrix& states, int level) const {
  Matrix next = increments_[static_cast<std::size_t>(level)] * states;
  next += states;
  return next;
}

}  // namespace conetrace::verification
