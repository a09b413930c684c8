#pragma once

#include "forced/forced_model.hpp"
#include "zones/contact_tableau.hpp"

namespace conetrace::detail {

/// A model with gaps or a load, about its static equilibrium. A state is (y, s, 0, v, 0, 0), and stands for the
/// displacement equilibrium + y length / s. So a motion of size 1 has its gaps and its load multiplied by s, and is a
/// cone at s = 0.
struct BackboneModel {
  /// Throws InputError if there is no equilibrium that holds every motion.
  BackboneModel(const Model& model, bool damped);
  BackboneModel(const BackboneModel&) = delete;
  BackboneModel& operator=(const BackboneModel&) = delete;
  ~BackboneModel() = default;

  [[nodiscard]] Index size() const { return forced.size(); }
  /// Below this, a motion only scales with the root of its energy.
  [[nodiscard]] double least_energy() const;
  /// s for a motion that has the energy 1 / 2 in place of this.
  [[nodiscard]] double gap_factor(double energy) const;
  /// z of a motion that `BackboneFlow` makes fade by mu in a period.
  [[nodiscard]] double damping_ratio(double log_mu, double period) const;
  void widen(const Vector& state, double factor, Vector& wide) const;
  /// With all contacts open.
  [[nodiscard]] ContactTableau tableau() const;
  /// The energy at which a contact first switches on a harmonic motion. The columns of `states` are two of its states
  /// a quarter cycle apart, at the energy 1 / 2. Infinite if it moves no contact.
  [[nodiscard]] double first_contact(const Matrix& states) const;
  /// Likewise for an undamped mode, from 0.
  [[nodiscard]] double first_contact(Index mode) const;

  Model source;
  bool is_damped;
  ForcedModel forced;
  Parameters parameters;  ///< With no damping, unless `self_excited`
  /// A negative damping in proportion to the mass must be solved for. It need not if that is all the damping there is.
  bool self_excited = false;
  double uniform_damping = 0;  ///< In that case: C over M, in modal time

  Vector equilibrium;         ///< (u, 0)
  double length = 1;          ///< No motion of less than the energy length^2 / 2 switches a contact,
  std::vector<int> touching;  ///< but for these, which have neither clearance nor force at rest
  std::vector<int> closed;    ///< At rest
  Matrix penetrations;        ///< Those of the zone at rest, on (y, s, 0)
  Vector own_stiffness;       ///< Of each coordinate: 1, or less for a free body
  Vector frequencies;         ///< Of the undamped modes about the equilibrium, in modal time
  Matrix shapes;              ///< Their y, at the energy 1 / 2
  Matrix flexibility;         ///< F, which is zero for contacts with mass
  Vector compliances;

 private:
  void find_contacts_at_rest(const Vector& rest);
  void find_modes();
  void move_origin(const Vector& rest);
};

}  // namespace conetrace::detail
