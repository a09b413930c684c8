#pragma once

#include <vector>

#include "conetrace/model.hpp"

namespace conetrace::verification {

/// Coordinates s that follow s' = rate s, and so stand for gaps, a load and forcing. They come last in a state.
struct Sources {
  Matrix rate{};
  Matrix forces{};   ///< On the structure, for each of them
  Matrix offsets{};  ///< What each adds to g of the contacts, and then to the outputs
  double feed = 0;   ///< This multiple of M is taken from the damping
};

/// The linear law y' = A y while certain contacts are closed. |y|^2 is twice the energy, that of the closed springs
/// included, so |y| never grows unless there are sources.
struct LinearLaw {
  Matrix rate{};          ///< A
  Matrix spring_root{};   ///< Upper triangular R: y is the state x of `EnergyForm` with R applied to its first half
  Matrix penetrations{};  ///< Row i gives g of contact i from y, as a share of the most that it can be
  Matrix forces{};        ///< Likewise k g + d g', or g where there is no damper
  Matrix
      readings{};  ///< With sources: a row for the force of each contact and then for each output, in the user's units
  Vector standing_forces{};  ///< With sources: the force of each contact's spring under the first of them alone
  Vector standing_gaps{};    ///< Likewise g of each contact, were it open
  double growth = 0;         ///< A bound on the rate at which the feed makes |y| grow

  [[nodiscard]] Matrix enter(Matrix states) const;
  [[nodiscard]] Matrix leave(Matrix states) const;
};

/// A model in the state x = (U q, V q'), where K = U^T U and M = V^T V. Lengths of x do not depend on the user's units
/// or coordinates.
class EnergyForm {
 public:
  /// A body that only its contacts hold has U^T U = K + frequency^2 M instead.
  explicit EnergyForm(const Model& model, double frequency = 0);

  [[nodiscard]] Eigen::Index state_size() const { return 2 * coupling_.rows(); }
  [[nodiscard]] Eigen::Index contacts() const { return stiffness_.size(); }
  /// By how much the rounding of the entries of K and M is magnified in the frequencies.
  [[nodiscard]] double condition() const { return condition_; }

  [[nodiscard]] Vector state(const Vector& ray) const;
  [[nodiscard]] LinearLaw law(const std::vector<int>& closed, const Parameters& parameters,
                              const Sources& sources = {}) const;
  /// The matrix of twice the energy in the states y of `law`, for one constant source. It is 0 at x = 0, where the
  /// contacts are as in the law `at_rest`.
  [[nodiscard]] Matrix energy(const LinearLaw& law, const LinearLaw& at_rest, const Sources& sources) const;
  /// The square of this row times y is k g^2 of a contact that is not massless.
  [[nodiscard]] Vector spring_row(const LinearLaw& law, int contact, const Parameters& parameters) const;
  /// The length of the state that a force holds at rest.
  [[nodiscard]] double deflection(const Matrix& forces) const;

  [[nodiscard]] bool has_damper(int contact, const Parameters& parameters) const;
  /// g and g' of a contact, as fractions of the most that a state of this length can have.
  [[nodiscard]] double relative_penetration(int contact, const Vector& state, double offset) const;
  [[nodiscard]] double relative_speed(int contact, const Vector& state) const;
  /// Applies the jump that nearby motions take, relative to this one, when the contact's damper sets in at g = 0.
  void apply_saltation(int contact, const Parameters& parameters, Matrix& variations) const;
  /// Whether some part is held by its contacts alone.
  [[nodiscard]] bool has_free_body() const { return shift_ > 0; }
  /// Applies what the spring of a contact does to nearby motions in the short time that it takes to pass from g = 0 to
  /// `state`, or back.
  void make_up_for_timing(int contact, const Parameters& parameters, const Vector& state, double offset,
                          Matrix& variations) const;

 private:
  void apply_impulse(int contact, double damper, Matrix& variations) const;
  [[nodiscard]] Matrix condense(const std::vector<int>& closed, double kn, Matrix rows, Matrix& spring_root,
                                Matrix& forces) const;
  void add_sources(const Sources& sources, const Matrix& forces, const Matrix& from_springs, LinearLaw& law) const;

  double shift_;
  Matrix stiffness_root_;  // U
  Matrix mass_root_;       // V
  Matrix coupling_;        // U V^-1
  Matrix dissipation_;     // V^-T C V^-1
  Matrix to_penetration_;  // Column i is U^-T w of contact i
  Matrix to_speed_;        // Column i is V^-T w
  Vector stiffness_;
  Vector damping_;
  Matrix flexibility_;        // F of massless contacts
  Vector whole_flexibility_;  // w^T K^-1 w + F_ii
  Matrix to_output_;          // Column i is U^-T times the direction of output i
  Matrix residual_outputs_;
  double condition_ = 0;
};

}  // namespace conetrace::verification
