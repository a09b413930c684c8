#pragma once

#include "zones/zone.hpp"

namespace conetrace::detail {

/// Carries the modes of a zone over to its neighbour, whose stiffness differs by rank one. With the roots lambda_j, the
/// shapes eta_j and their weights w_j = 1 / eta_j' (2 lambda_j + C) eta_j, adding the spring k d d' moves the roots to
///
///     1 + sum over j of k w_j (d . eta_j)^2 / (lambda - lambda_j) = 0.
///
/// That costs one matrix product, whatever the damping and however many contacts are closed.
class ModeUpdate {
 public:
  /// Starts from a zone that is not blended. Keeps a reference to `law`, of which the damping counts.
  void load(const ZoneLaw& law, const Zone& zone);
  /// Returns false if the roots do not converge, as when a pair of them turns real.
  bool add(const StiffnessChange& change);
  void write(ZoneModes& modes) const;

 private:
  [[nodiscard]] Index count() const { return roots_.size(); }
  [[nodiscard]] ComplexVector shape(Index j) const;
  void set_shape(Index j, const ComplexVector& shape);
  [[nodiscard]] bool has_mass() const { return law_->varied != nullptr && law_->varied->mass.size() != 0; }
  void weigh();
  void separate_equal_roots();
  void list_poles(double stiffness);
  bool improve(Index j);

  const ZoneLaw* law_ = nullptr;
  ComplexVector roots_;  ///< Without their conjugates
  Matrix shapes_;        ///< The real parts, and then the imaginary parts
  Matrix damped_;        ///< C times those
  Matrix inertial_;      ///< And the mass times those, where a variation has changed it
  ComplexVector weights_;
  ComplexVector gaps_;  ///< d . eta_j

  /// Arrays over the roots and then their conjugates, as real and imaginary parts.
  struct Poles {
    Eigen::ArrayXd re, im;
  };
  Poles poles_, residues_, moves_, inverse_, scratch_;
  Eigen::ArrayXd present_, norm_;  ///< `present_` is 0 for a root that does not move, and a real one's conjugate
  Matrix mixture_, mixed_;         ///< The new shapes are the old ones times `mixture_`
  std::vector<Index> moving_;
};

}  // namespace conetrace::detail
