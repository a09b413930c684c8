#pragma once

#include <limits>
#include <vector>

namespace conetrace::detail {

/// The coordinate ln(1 + t / below) - ln(1 - t / above) of t = p - origin. Either distance may be infinite, but not
/// both.
struct ParameterScale {
  double below = 0;
  double above = std::numeric_limits<double>::infinity();
  double origin = 0;
};

/// The range of a parameter p. A curve's last unknown is the coordinate ln(1 + p / scale), so that steps depend neither
/// on units nor on how far the range goes. With a scale of 0 it is p itself.
class Range {
 public:
  Range(double from, double to, const std::vector<double>& at, double scale)
      : Range(from, to, at, ParameterScale{scale}) {}
  /// For a parameter whose effect may grow without bound in either direction.
  Range(double from, double to, const std::vector<double>& at, const ParameterScale& scale);

  [[nodiscard]] double coordinate(double parameter) const;
  /// Exact at the bounds and at the values asked for.
  [[nodiscard]] double parameter(double coordinate) const;
  /// Whether a mark lies strictly between two coordinates.
  [[nodiscard]] bool has_mark_between(double a, double b) const;
  /// The derivative of the parameter by the coordinate.
  [[nodiscard]] double parameter_rate(double parameter) const;

  double lower = 0;  ///< The bounds, as coordinates
  double upper = 0;
  std::vector<double> marks;  ///< The coordinates that get a point, bounds included, rising

 private:
  ParameterScale scale_;
  std::vector<double> values_;  ///< At the marks
};

}  // namespace conetrace::detail
