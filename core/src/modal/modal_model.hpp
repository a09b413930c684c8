#pragma once

#include <memory>

#include "modal/layout.hpp"

namespace conetrace::detail {

constexpr int kFewContacts = 3;

struct ModalVariation;

/// A model without units. The state is x = (u, v), where u_i^2 / 2 and v_i^2 / 2 are the potential and the kinetic
/// energy in mode i of the open structure, and time is in radians of the first mode:
///
///     u' = Omega v,   v' = -Omega u - c C v - sum over closed contacts of w (kn k g + cn d g'),
///
/// with g = a . u, g' = w . v, w = Omega a and |a| = 1. Massless contacts have g = a . u - F f for their forces f
/// instead, and |a|^2 + F_ii = 1. Further elements add their forces, and their own states behind v.
struct ModalModel {
  /// At the values of its variations.
  explicit ModalModel(const Model& model);
  /// For tracing along a parameter from `start`. Only for a variation is that another model.
  ModalModel(const Model& model, Parameter traced, double start);

  [[nodiscard]] Index size() const { return frequency.size(); }
  [[nodiscard]] Layout layout() const { return {size(), total.states}; }
  [[nodiscard]] int contacts() const { return static_cast<int>(stiffness.size()); }
  /// k at kn = 1, or `rigid_contact`
  [[nodiscard]] double spring(Index contact) const;
  [[nodiscard]] bool massless() const { return flexibility.size() != 0; }
  /// So many massless contacts that their gaps are not followed between switches. A grazing of one is then no more than
  /// a change in the count of switches, and the flow's derivatives are continuous across it.
  [[nodiscard]] bool many_contacts() const { return massless() && contacts() > kFewContacts; }
  /// From the user's number of a mode, which counts from 1 and includes rigid-body modes, and back.
  [[nodiscard]] Index mode_index(int number) const { return number - first_mode; }
  [[nodiscard]] int mode_number(Index index) const { return static_cast<int>(index) + first_mode; }
  /// The elements' own states stay as they are.
  [[nodiscard]] Vector to_modal(const Vector& physical) const;
  [[nodiscard]] Vector to_physical(const Vector& state) const;

  double first_frequency = 1;  ///< In the user's units
  Vector frequency;            ///< Omega, rising from 1
  Matrix damping;              ///< C
  bool diagonal_damping = true;
  bool uniform_damping = true;  ///< C is a multiple of the identity, which includes zero
  Matrix gap_direction;         ///< a, a column for each contact
  Matrix force_direction;       ///< w
  Vector stiffness;             ///< k
  Vector damper;                ///< d
  Matrix shapes;                ///< q = shapes u
  Matrix projection;            ///< u = projection q
  Matrix flexibility;           ///< F; empty unless the contacts are massless
  std::vector<bool> rigid;      ///< For each contact. A rigid one has k = 1, its slope at kn = 0.
  int first_mode = 1;
  std::vector<PlacedElement> elements;
  Numbers total;                                    ///< Of all elements
  std::shared_ptr<const ModalVariation> variation;  ///< Null unless one is traced. All above is at its reference.

 private:
  void decompose(const Model& model);
  void add_elements();
};

}  // namespace conetrace::detail
