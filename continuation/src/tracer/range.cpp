#include "tracer/range.hpp"

#include <algorithm>
#include <cmath>

namespace conetrace::detail {

Range::Range(double from, double to, const std::vector<double>& at, const ParameterScale& scale)
    : scale_(scale), values_{from, to} {
  for (const double value : at) {
    if (value > std::min(from, to) && value < std::max(from, to)) values_.push_back(value);
  }
  std::sort(values_.begin(), values_.end());
  values_.erase(std::unique(values_.begin(), values_.end()), values_.end());
  for (const double value : values_) marks.push_back(coordinate(value));
  lower = marks.front();
  upper = marks.back();
}

double Range::coordinate(double parameter) const {
  if (scale_.below == 0) return parameter;
  const double offset = parameter - scale_.origin;
  const auto stretch = [](double step, double pole) {
    return std::isinf(pole) ? 0 : std::log1p(std::max(step / pole, -1.0));
  };
  return stretch(offset, scale_.below) - stretch(-offset, scale_.above);
}

double Range::parameter(double coordinate) const {
  const auto mark = std::lower_bound(marks.begin(), marks.end(), coordinate);
  if (mark != marks.end() && *mark == coordinate) return values_[mark - marks.begin()];
  if (scale_.below == 0) return coordinate;
  if (std::isinf(scale_.above)) return scale_.origin + scale_.below * std::expm1(coordinate);
  return scale_.origin + std::expm1(coordinate) / (1 / scale_.below + std::exp(coordinate) / scale_.above);
}

double Range::parameter_rate(double parameter) const {
  if (scale_.below == 0) return 1;
  const double offset = parameter - scale_.origin;
  if (std::isinf(scale_.above)) return scale_.below + offset;
  return 1 / (1 / (scale_.below + offset) + 1 / (scale_.above - offset));
}

bool Range::has_mark_between(double a, double b) const {
  return std::ranges::upper_bound(marks, std::min(a, b)) < std::ranges::lower_bound(marks, std::max(a, b));
}

}  // namespace conetrace::detail
