#pragma once

#include <vector>

#include "flow/contact_tableau.hpp"
#include "flow/modal_variation.hpp"

namespace conetrace::detail {

/// The linear law x' = A x that holds while one set of contacts is closed.
struct ZoneLaw {
  const ModalModel* model = nullptr;
  double damping_factor = 0;  ///< c
  /// The closed contacts that exert a force, with kn k and cn d
  std::vector<int> contacts;
  std::vector<double> stiffness;
  std::vector<double> damper;
  Matrix condensed;                   ///< In place of those: the stiffness that closed massless contacts add, on u
  const VariedLaw* varied = nullptr;  ///< What a variation has made of the model's open structure, if anything
};

bool is_undamped(const ZoneLaw& law);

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
  [[nodiscard]] Index padded() const { return decay.size(); }
  [[nodiscard]] Rates rates() const { return {padded(), decay.data(), frequency.data(), speed.data()}; }

  std::vector<int> closed;  ///< Rising
  Index count = 0;          ///< Modes before the padding, by rising speed
  Vector decay;             ///< Re lambda
  Vector frequency;         ///< Im lambda, not negative
  Vector speed;             ///< |lambda|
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
  void store(const ModalModel& model, Zone& zone);

  ZoneModes modes_;
  std::vector<Complex> guesses_;
  std::vector<std::size_t> order_;
};

}  // namespace conetrace::detail
