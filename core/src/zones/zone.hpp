#pragma once

#include <vector>

#include "modal/modal_variation.hpp"
#include "zones/contact_tableau.hpp"

namespace conetrace::detail {

/// What a law is known to be. The quick ways to solve a zone and to search it are chosen by these.
struct Traits {
  bool symmetric = false;   ///< It is of second order, with a symmetric stiffness and damping
  bool passive = false;     ///< No motion gains energy, so a mode which seems to grow does so by rounding
  bool reversible = false;  ///< Symmetric and undamped, so that a motion run backwards is one too
  double growth = 0;        ///< No mode grows at a higher rate. Only a zone that is solved knows it.

  /// Keeps what both have.
  void meet(const Traits& other) {
    symmetric = symmetric && other.symmetric;
    passive = passive && other.passive;
    reversible = reversible && other.reversible;
  }
};

/// The linear law x' = A x that holds while each element stays in its phase.
struct ZoneLaw {
  const ModalModel* model = nullptr;
  double damping_factor = 0;    ///< c
  double negative_damping = 0;  ///< Taken off the diagonal of c C
  /// The closed contacts that exert a force, with kn k and cn d
  std::vector<int> contacts;
  std::vector<double> stiffness;
  std::vector<double> damper;
  Matrix condensed;                   ///< In place of those: the stiffness that closed massless contacts add, on u
  const VariedLaw* varied = nullptr;  ///< What a variation has made of the model's open structure, if anything
  /// What other elements add to A, with forces in the rows of the velocities. Empty for nothing.
  Matrix general;
  bool has_passive_elements = true;

  /// On the diagonal, for a model without a variation.
  [[nodiscard]] double damping_of(Index mode) const {
    return damping_factor * model->damping(mode, mode) - negative_damping;
  }
  [[nodiscard]] bool is_symmetric() const { return general.size() == 0; }
  [[nodiscard]] bool is_passive() const { return has_passive_elements && negative_damping <= 0; }
  [[nodiscard]] bool is_reversible() const;
};

/// Modes of a zone, one for each real eigenvalue or conjugate pair: x(t) = Re sum of right_j exp(root_j t) left_j .
/// x(0).
struct ZoneModes {
  std::vector<Complex> roots;
  ComplexMatrix right;  ///< A column for each root; later columns are spare
  ComplexMatrix left;
  std::vector<Index> owners;  ///< The open mode that a root belongs to alone, or -1
};

/// How far the modes are from rebuilding a test vector with entries of order 1. A missing mode leaves about 1.
double completeness_error(const ZoneModes& modes);

/// The exact flow in one zone: x(t) = right R(t) left x(0). The coefficients left x are complex numbers, real parts
/// before imaginary parts, and R(t) multiplies each by its exp(lambda t).
struct Zone {
  void set_key(const ModalModel& model, const ZoneKey& laws);
  [[nodiscard]] Index padded() const { return decay.size(); }
  [[nodiscard]] Rates rates() const { return {padded(), decay.data(), frequency.data(), speed.data()}; }

  ZoneKey key;
  std::vector<int> closed;  ///< The contacts in the key
  Traits traits;
  Index count = 0;   ///< Modes before the padding, by rising speed
  Vector decay;      ///< Re lambda
  Vector frequency;  ///< Im lambda, not negative
  Vector speed;      ///< |lambda|
  Matrix right;
  Matrix left;
  Matrix gap_rows;            ///< g = gap_rows.col(contact) . coefficients
  Matrix rate_rows;           ///< Likewise g'
  std::vector<Index> owners;  ///< If no open modes are coupled, the one that each mode belongs to; else empty
  bool blended = false;       ///< The mean of two nearby laws, which stands in for a defective one
  /// With massless contacts, see `ContactTableau`. They take the place of the model's gap directions, and with many
  /// contacts `gap_rows` and `rate_rows` are left empty.
  Matrix penetrations;
  Vector local_stiffness;  ///< For each closed contact
};

/// The rows that give each contact's switching function from u, in this zone.
inline const Matrix& penetration_rows(const ModalModel& model, const Zone& zone) {
  return model.massless() ? zone.penetrations : model.gap_direction;
}

/// Finds the flow of a law. Keeps the roots, since those of a nearby law are good guesses.
class ZoneSolver {
 public:
  /// Returns false if no eigenvalue method converges.
  bool solve(const ZoneLaw& law, Zone& zone);
  /// From a zone of the same damping whose stiffness differs by `changes`. Returns false if that is not accurate.
  bool solve_from(const ZoneLaw& law, const Zone& neighbour, const std::vector<StiffnessChange>& changes, Zone& zone);

 private:
  bool find_modes(const ZoneLaw& law);
  bool blend(const ZoneLaw& law);
  void store(const ZoneLaw& law, Zone& zone);

  ZoneModes modes_;
  std::vector<Complex> guesses_;
  std::vector<std::size_t> order_;
};

}  // namespace conetrace::detail
