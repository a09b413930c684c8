#pragma once

#include "conetrace/backbone.hpp"
#include "support/random_models.hpp"

namespace conetrace::test {

/// A `random_structure` of 3 to 6 masses with contacts of 0.15 to 30 times a usual spring. The seed runs through gaps,
/// a load, two-sided stops, gaps of either sign under a load, and a stop beside a contact that touches.
inline Model random_with_gaps(int seed) {
  Model model = random_structure(seed, {.fewest_masses = 3});
  Dice dice(static_cast<std::uint32_t>(seed) + 9'000'000);
  const int kind = seed % 5;
  model.parameters.kn = dice.scale_between(0.5, 10);
  for (Contact& contact : model.contacts) contact.gap = kind == 1 ? 0 : dice.between(kind == 3 ? -1 : 0.2, 1);
  if (kind == 1 || kind == 3) {
    model.load = Vector::NullaryExpr(model.mass.rows(), [&] { return dice.between(-1, 1); });
  }
  if (kind == 2 || kind == 4) {
    Contact opposite = model.contacts.front();
    opposite.direction *= -1;
    if (kind == 4) opposite.gap = 0;
    model.contacts.push_back(opposite);
  }
  return model;
}

/// The energy at which the contacts first switch otherwise than on the small motions of a mode.
inline double first_contact(const Model& model, int mode) {
  const Result start = backbone(model, {.mode = mode, .to = 1e50, .max_points = 2});
  for (int points = 32;; points *= 2) {
    const Branch branch =
        backbone(model, {.mode = mode, .to = 1e20 * start.options.from, .max_points = points}).branches[0];
    if (!branch.events.empty()) return branch.events.front().parameter;
    if (branch.end != End::step_limit) return start.options.from;
  }
}

}  // namespace conetrace::test
