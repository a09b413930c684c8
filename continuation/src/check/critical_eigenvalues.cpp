#include "check/critical_eigenvalues.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>

namespace conetrace::verification {
namespace {

using Eigenvalue = std::complex<double>;

// A double eigenvalue moves by the root of the error in its place. That error is up to 1e-3 for an event on a track,
constexpr double near_passage = 0.05;
// and up to 1e-6 for a point at a singular place.
constexpr double marginal_distance = 1e-3;
// The product of two that meet is smooth, and moves by the error itself. For a complex pair it is the square of the
// modulus, so this is what a marginal one may have.
constexpr double marginal_product = 2 * marginal_distance;
// Rounding moves a double eigenvalue by its root, and a simple one by far less.
constexpr double eigenvalue_rounding = 1e-6;

std::vector<Eigenvalue> relative_eigenvalues(const Point& point) {
  std::vector<Eigenvalue> values = point.rays.empty() ? point.multipliers : point.attractivity;
  for (Eigenvalue& value : values) value /= point.mu;
  return values;
}

bool has_one_within(const Point& point, Passage passage, double distance) {
  return std::ranges::any_of(relative_eigenvalues(point), [&](Eigenvalue z) {
    if (passage != Passage::complex_pair) return std::abs(z - (passage == Passage::plus_one ? 1.0 : -1.0)) <= distance;
    return z.imag() != 0 && std::abs(std::abs(z) - 1) <= distance;
  });
}

}  // namespace

bool is_near(const Point& point, Passage passage) {
  return has_one_within(point, passage, near_passage);
}

bool is_marginal(const Point& point, Passage passage) {
  return has_one_within(point, passage, marginal_distance);
}

int count_near_plus_one(const Point& point) {
  const auto is_near_one = [](Eigenvalue z) { return std::abs(z - 1.0) <= near_passage; };
  return static_cast<int>(std::ranges::count_if(relative_eigenvalues(point), is_near_one));
}

int count_outside(const Point& point, Passage passage) {
  return static_cast<int>(std::ranges::count_if(relative_eigenvalues(point), [&](Eigenvalue z) {
    if (passage == Passage::complex_pair) return z.imag() != 0 && std::abs(z) > 1 + eigenvalue_rounding;
    return z.imag() == 0 && (passage == Passage::plus_one ? z.real() > 1 : z.real() < -1);
  }));
}

bool is_reciprocal(const Point& point) {
  const std::vector<Eigenvalue> values = relative_eigenvalues(point);
  return std::ranges::all_of(values, [&](Eigenvalue z) {
    return std::ranges::any_of(values, [&](Eigenvalue w) { return std::abs(z * w - 1.0) <= eigenvalue_rounding; });
  });
}

bool has_meeting_pairs(const Point& point, bool on_axis) {
  std::vector<Eigenvalue> upper = relative_eigenvalues(point);
  std::erase_if(upper,
                [&](Eigenvalue z) { return (!on_axis && z.imag() <= 0) || std::abs(std::abs(z) - 1) > near_passage; });
  for (auto z = upper.begin(); z != upper.end(); ++z) {
    if (std::any_of(upper.begin(), z, [&](Eigenvalue w) { return std::abs(*z - w) <= near_passage; })) return true;
  }
  return false;
}

bool has_split_pair(const Point& point, Passage passage) {
  const double place = passage == Passage::plus_one ? 1 : -1;
  std::vector<Eigenvalue> near = relative_eigenvalues(point);
  std::erase_if(near, [&](Eigenvalue z) { return z.imag() != 0 || std::abs(z - place) > near_passage; });
  for (auto z = near.begin(); z != near.end(); ++z) {
    if (std::any_of(near.begin(), z, [&](Eigenvalue w) { return std::abs(*z * w - 1.0) <= marginal_product; }))
      return true;
  }
  return false;
}

bool has_primitive_root_of_unity(const Point& point, int order) {
  const double angle = 2 * std::numbers::pi / order;
  return std::ranges::any_of(relative_eigenvalues(point), [&](Eigenvalue z) {
    const double turns = std::round(std::arg(z) / angle);
    return std::abs(z - std::polar(1.0, turns * angle)) <= marginal_distance &&
           std::gcd(std::lround(turns), order) == 1;
  });
}

}  // namespace conetrace::verification
