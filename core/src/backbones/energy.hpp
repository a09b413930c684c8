#pragma once

#include <map>

#include "backbones/backbone_model.hpp"

namespace conetrace::detail {

/// The potential energy above the equilibrium while one set of contacts is closed:
///
///     (own_stiffness . y^2 + |springs' (y, s, 0)|^2 + level s^2) / 2 + s pull . y.
///
/// In this form neither a stiff contact nor a large preload makes terms cancel.
struct Potential {
  Matrix springs;  ///< A column for each closed contact
  Vector pull;     ///< Of the contacts that are closed at rest and now open
  double level = 0;
};

/// The energy of the states of a `BackboneModel`.
class Energy {
 public:
  /// Keeps a reference to `model`.
  explicit Energy(const BackboneModel& model);

  /// It holds until the next call.
  const Potential& potential(const std::vector<int>& closed);
  /// Kinetic plus potential.
  double at(const Vector& wide);
  /// By (y, v), at the state of the last call of `at` or `fit`.
  [[nodiscard]] const Vector& gradient() const { return gradient_; }
  /// Sets s in a state, so that it stands for one with this energy. Returns false if there is none.
  bool fit(Vector& wide, double energy);

 private:
  const BackboneModel* model_;
  ContactTableau open_, at_rest_, search_;
  std::map<std::vector<int>, Potential> potentials_;
  Vector displacement_, gradient_;
  double last_ratio_ = 1;  ///< s over what it would be in the open zone
};

}  // namespace conetrace::detail
