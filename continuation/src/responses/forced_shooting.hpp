#pragma once

#include "flow/sensitivity.hpp"
#include "forced/gauges.hpp"
#include "orbits/node.hpp"
#include "responses/response_setting.hpp"

namespace conetrace::detail {

/// A response in modal coordinates, given by its state (u, v) at one phase of the forcing.
struct ForcedOrbit {
  Vector state;
  double phase = 0;  ///< frequency t, from 0 to 2 pi times the multiple of the period
  double parameter = 0;
};

struct ResponseNode : OrbitNode {
  ForcedOrbit orbit;
  Vector decays;              ///< An estimate of the logarithm of each mode's multiplier
  std::vector<double> rises;  ///< For each output: the rate of the logarithm of its amplitude along the tangent
  std::optional<double> better_phase;

  /// No contact switches.
  [[nodiscard]] bool is_linear() const { return point.segments.size() == 1; }
};

inline const ResponseNode& as_response(const Node& node) {
  return static_cast<const ResponseNode&>(node);
}

/// At every value of its varying parameter.
bool has_no_damping(const System& system);

/// The response problem, by shooting with the exact flow over a whole number of periods. With the state
/// centre + size y, the unknowns are (y, ln size, p), and the equations
///
///     y(T) = y,   |y|^2 + (least_size / size)^2 = 1,
///
/// so that steps are relative to the amplitude, however high a resonance is.
class ForcedShooting final : public Problem {
 public:
  /// For responses of `multiple` periods 2 pi / frequency. Keeps a reference to `setting`.
  ForcedShooting(const ResponseSetting& setting, int multiple);

  /// Takes the phase from `orbit`, and returns its unknowns.
  Vector adopt(const ForcedOrbit& orbit);
  [[nodiscard]] ForcedOrbit orbit_at(const Vector& place) const;
  [[nodiscard]] ForcedOrbit orbit_of(const Point& point) const;
  /// Where the motion from `orbit` is at `phase`, which may lie up to a period before it. Empty if the flow fails.
  std::optional<ForcedOrbit> at_phase(const ForcedOrbit& orbit, double phase);
  /// A response from its longest segment, away from the switches.
  std::optional<ForcedOrbit> clear_of_switches(const ForcedOrbit& orbit);
  /// The steady response if the contacts stayed as they are at rest.
  std::optional<ForcedOrbit> linear_response(double parameter);

  bool evaluate(const Vector& place, Vector& residual) override;
  void differentiate(Matrix& jacobian) override;
  NodePtr node_at(std::optional<CurvePoint> point) override;
  std::optional<CurvePoint> rescale(const Node& node) override;
  [[nodiscard]] std::string_view objection(const Node& node) const override;

  /// The point of an orbit that is known to be a response, even where the equations are singular.
  std::optional<Point> point_of(const ForcedOrbit& orbit);
  /// The switches, the extrema and the defects of a node, at the place last evaluated.
  void list_contact_motion(OrbitNode& node) const;
  /// At the place last differentiated
  [[nodiscard]] const Matrix& monodromy() const { return monodromy_; }
  [[nodiscard]] const ResponseSetting& setting() const { return *setting_; }
  [[nodiscard]] ForcedSystem& system() { return system_; }
  /// At the place last evaluated
  [[nodiscard]] const Flow& flow() const { return flow_; }
  [[nodiscard]] int multiple() const { return multiple_; }
  /// The size of a motion through this state.
  [[nodiscard]] double size_of(const Vector& state) const;

 private:
  [[nodiscard]] double frequency() const;
  void prepare(double parameter);
  bool run(const ForcedOrbit& orbit, double size, double phases);
  [[nodiscard]] std::optional<double> better_phase() const;
  void describe(ResponseNode& node);
  void describe_segments(Gauges::Segments segments, Point& point) const;
  double rise(const CurvePoint& at, Index output, const Reading& reading);
  void count_turns(ResponseNode& node) const;

  const ResponseSetting* setting_;
  const ForcedModel* model_;
  int multiple_;
  ForcedSystem system_;
  Gauges gauges_;
  Flow flow_;
  Sensitivity sensitivity_, variation_;
  Matrix variations_;  ///< Of the start: by each entry of (u, v), and by the parameter
  double phase_ = 0;
  // At the place last evaluated
  ForcedOrbit orbit_;
  double size_ = 1;
  double period_ = 0;  ///< In modal time
  Vector start_, unit_, miss_, drive_rate_, change_;
  Matrix monodromy_;
};

}  // namespace conetrace::detail
