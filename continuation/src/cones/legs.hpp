#pragma once

#include <memory>
#include <vector>

#include "cones/orbit_flow.hpp"
#include "cones/setting.hpp"

namespace conetrace::detail {

/// Multiple shooting. A cone that magnifies rounding errors too much to close in one run is followed in legs of equal
/// duration, each from one of the orbit's waypoints. Those are further unknowns, and each must meet the leg before it.
class Legs {
 public:
  /// Keeps a reference to `setting`.
  explicit Legs(const Setting& setting) : setting_(&setting) {}

  /// What a waypoint is multiplied by among the unknowns, so that all together count as much as one state.
  static double weight(std::size_t waypoints) { return 1 / std::sqrt(static_cast<double>(waypoints)); }

  /// Runs the legs, and gives `whole` their motion as if it had been run at once.
  bool run(const Orbit& orbit, OrbitFlow& whole, Work& work);
  /// By how much each leg but the last misses the next.
  void write_misses(const Orbit& orbit, Eigen::Ref<Vector> misses) const;
  void differentiate();
  /// The rows of the end of the orbit, which come first, and of the misses, which come last but one.
  void write_jacobian(const Orbit& orbit, double parameter_rate, Matrix& jacobian) const;
  [[nodiscard]] std::optional<Spectrum> spectrum(const Orbit& orbit) const;
  /// After `differentiate`: the number of legs that suits the orbit, which may be 1.
  [[nodiscard]] std::size_t better_count() const;

 private:
  const Setting* setting_;
  std::vector<std::unique_ptr<OrbitFlow>> flows_;
  std::vector<Matrix> maps_;  ///< The derivative of each leg's end by its start, with the cone's decay taken out
  double scale_ = 1;          ///< Takes that decay out of one leg
};

/// The number of legs for a cone that has been followed at once, with this derivative of the end by the start.
std::size_t legs_for(const Setting& setting, const Orbit& orbit, const Spectrum& spectrum, const Matrix& transition);

/// The orbit of a stored point, with waypoints if it is so unstable that it needs them.
Orbit recover_in_legs(const Setting& setting, OrbitFlow& motion, const Point& point);

}  // namespace conetrace::detail
