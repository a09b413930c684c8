#pragma once

#include <optional>
#include <vector>

#include "cones/orbit.hpp"

namespace conetrace::detail {

/// An eigenvalue of a complex pair: the one that turns anticlockwise as its mode's frequency rises.
struct Spinning {
  Complex value;
  Index mode = 0;  ///< The open mode with the largest share in it
};

/// The n - 2 attractivity eigenvalues, divided by mu.
class Spectrum {
 public:
  /// `transition` holds the derivative of the end state of `flow` by its start. Empty if the eigenvalues fail.
  static std::optional<Spectrum> of(const System& system, const Orbit& orbit, const Flow& flow,
                                    const Matrix& transition);
  /// Of a cone that is followed in legs: from the derivative over each, with the cone's decay taken out, and the state
  /// and its rate at the end of each. It has no `spinning` eigenvalues.
  static std::optional<Spectrum> of_legs(const System& system, bool symmetric, const std::vector<Matrix>& maps,
                                         const std::vector<Matrix>& trivial);
  /// Of an undamped orbit that is no cone, from the rate at its end and the gradient of the energy at its start.
  static std::optional<Spectrum> of_conservative(const System& system, const Orbit& orbit, const Matrix& transition,
                                                 const Vector& rate, const Vector& gradient);
  /// Of an orbit that negative damping sustains, without the eigenvalue along the flow and that of the amplitude. Near
  /// a fold the latter mixes with the critical one, so it is chosen such that the number of real ones left above 1 is
  /// `odd` where that can be.
  static std::optional<Spectrum> of_limit_cycle(const System& system, const Orbit& orbit, const Matrix& transition,
                                                const Vector& rate, bool odd);
  /// All eigenvalues of the monodromy matrix of a forced orbit, which has no trivial ones. Keeps a reference to
  /// `model`.
  static std::optional<Spectrum> of_forced(const ModalModel& model, Matrix monodromy, bool undamped);

  /// Sets the attractivity eigenvalues of `cone` and its two flags.
  void describe(Cone& cone) const;
  /// Those near the circle. Needs their eigenvectors, and so is computed on first use.
  [[nodiscard]] const std::vector<Spinning>& spinning() const;

  std::vector<Complex> values;   ///< By falling modulus
  bool reciprocal = false;       ///< They come as nu and 1 / nu
  std::vector<Complex> cosines;  ///< If so, (nu + 1 / nu) / 2 for each such pair
  int unstable = 0;              ///< Outside the unit circle by more than rounding explains: the first of `values`
  int above = 0;                 ///< Of those, real and positive
  int below = 0;                 ///< Real and negative
  bool marginal = false;         ///< One is so near +1 that rounding may decide its side
  int surely_above = 0;          ///< The least and the most that `above` can be for that reason
  int perhaps_above = 0;

 private:
  static std::optional<Spectrum> without(Matrix trivial, const System& system, const Orbit& orbit,
                                         const Matrix& transition);
  bool solve_symmetric();
  bool solve_general();
  void classify_general();
  void count_unstable(double threshold);
  void count_marginal(double cosine_noise);
  [[nodiscard]] Matrix half_period_product() const;
  [[nodiscard]] std::vector<Spinning> spin_symmetric() const;
  [[nodiscard]] std::vector<Spinning> spin_general() const;

  bool symmetric_ = false;
  const Vector* frequency_ = nullptr;
  Matrix map_;            ///< If symmetric: over half the period, with the decay taken out
  Hessenberg remainder_;  ///< Otherwise: over the period, divided by mu and without the trivial directions
  Matrix trivial_;        ///< The directions that belong to the cone itself
  mutable std::optional<std::vector<Spinning>> spinning_;
};

}  // namespace conetrace::detail
