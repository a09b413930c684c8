#pragma once

#include <fmt/format.h>

#include "conetrace/response.hpp"
#include "numeric/dense.hpp"
#include "support/random_models.hpp"

namespace conetrace::test {

struct ForcedCase {
  Model model;
  ResponseOptions options;
};

/// 2 to 20 masses with 1 to 5 contacts, one- and two-sided, with gaps of either sign that the first resonance closes,
/// and 0.5 to 5% of damping. Every fourth has contact dampers, and every fifth a load. The range covers that resonance.
inline ForcedCase random_forced(int seed) {
  Dice dice(static_cast<std::uint32_t>(seed) + 5000);
  const int size = 2 + dice.below(19);
  Model model{.name = fmt::format("Random forced system {}", seed),
              .mass = Matrix::Zero(size, size),
              .stiffness = Matrix::Zero(size, size)};
  for (int i = 0; i < size; ++i) {
    model.mass(i, i) = dice.between(0.5, 2);
    connect(model.stiffness, i, i - 1, dice.between(0.5, 2));
    if (i > 0 && dice.below(4) == 0) {
      const int other = dice.below(i) - 1;
      connect(model.stiffness, i, other, dice.between(0.1, 1));
    }
  }
  const detail::SymmetricEigen modes = detail::symmetric_eigen(model.stiffness, model.mass);
  const double omega = std::sqrt(modes.values(0));
  const double ratio = 0.005 * std::pow(10.0, dice.between(0, 1));
  const Matrix inertia = detail::product(model.mass, modes.vectors);
  model.damping =
      2 * ratio * detail::product(inertia * modes.values.array().sqrt().matrix().asDiagonal(), inertia.transpose());
  if (seed % 2 == 1) model.damping = ratio * (omega * model.mass + model.stiffness / omega);
  model.forcing = {{Vector::Unit(size, dice.below(size))}};
  model.outputs = {{"end", Vector::Unit(size, size - 1)}};
  const Vector shape = modes.vectors.col(0);
  const Vector peak = shape * std::abs(shape.dot(model.forcing[0].direction)) / (2 * ratio * omega * omega);
  for (const int count = 1 + dice.below(5); std::ssize(model.contacts) < count;) {
    Vector direction = Vector::Zero(size);
    const int one = dice.below(size);
    direction(one) = dice.below(2) == 0 ? 1 : -1;
    if (dice.below(3) == 0) direction((one + 1) % size) = -direction(one);
    const double stiffness = 0.3 * std::pow(10.0, dice.between(0, 1.5));
    const double damper = seed % 4 == 3 ? dice.between(0.02, 0.3) : 0;
    const double gap = std::abs(peak.dot(direction)) * dice.between(-0.2, 0.7);
    model.contacts.push_back({direction, stiffness, damper, gap});
    if (std::ssize(model.contacts) < count && dice.below(3) == 0)
      model.contacts.push_back({-direction, stiffness, damper, gap});
  }
  if (seed % 5 == 4) model.load = dice.between(-3, 3) * Vector::Unit(size, size - 1);
  const double low = omega * dice.between(0.5, 0.9);
  const double high = omega * dice.between(1.5, 2.5);
  const bool up = dice.below(2) == 0;
  return {model, {.from = up ? low : high, .to = up ? high : low, .depth = 0}};
}

}  // namespace conetrace::test
