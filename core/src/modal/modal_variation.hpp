#pragma once

#include <string>

#include "modal/modal_model.hpp"

namespace conetrace::detail {

/// A variation that is traced, in the coordinates of the `ModalModel` at one value of it. The coordinates stay as they
/// are along the parameter, so modes that cross or change their sign are nothing special. At t = value - reference,
///
///     (1 + t mass) v' = -Omega (1 + t stiffness) u - c (C + t damping) v - the contacts, with k + t contact_stiffness.
struct ModalVariation {
  /// `model` has its variations, and `modal` is it at their values.
  ModalVariation(const Model& model, const ModalModel& modal, Parameter traced);

  /// The same on `width` coordinates, of which the further ones are not varied.
  void widen(Index width);
  /// Whether it changes neither the inertia nor the stiffness nor the damping of the open structure.
  [[nodiscard]] bool acts_on_contacts_only() const {
    return mass.isZero(0) && stiffness.isZero(0) && damping.isZero(0);
  }

  Parameter parameter;
  std::string name;
  double reference;
  Matrix mass, stiffness, damping;
  Vector contact_stiffness;
  bool varies_mass = false;
  /// The damping is in proportion to the mass at every value, and this is the rate of that factor.
  bool uniform_damping = false;
  double uniform_rate = 0;
  /// The model is valid between these, which may be infinite.
  double least = 0;
  double most = 0;
  /// A step of this size up, and one of that size down, has an effect of order 1. M and K are definite from
  /// reference - below to reference + above.
  double below = 0;
  double above = 0;
};

/// The law of the open structure away from the reference.
struct VariedLaw {
  Matrix mass;  ///< Empty for the identity, and so is its inverse
  Matrix inverse_mass;
  Matrix added_stiffness;
  Matrix damping;  ///< At c = 1
};

/// "kn", or the name of the variation that `model` was made for.
std::string_view parameter_name(const ModalModel& model, Parameter parameter);

}  // namespace conetrace::detail
