#pragma once

#include <map>
#include <optional>
#include <span>

#include "cones/setting.hpp"

namespace conetrace::detail {

/// Whether a curve has the orbit of `point` at its parameter.
bool lies_on(const Setting& setting, const Point& point, std::span<const Point> curve);

/// The event, listed as a fold, from which a branch runs back along itself: through the same orbits, mirrored or run
/// backwards. That is the tip of a pitchfork.
std::optional<int> first_reversal(const Setting& setting, const Branch& branch);

/// Finds where a branch runs along another. Two that do so share their located events and their points at `to`, so only
/// those are compared.
class Overlaps {
 public:
  /// Keeps a reference to `branches`.
  explicit Overlaps(const std::vector<Branch>& branches) : branches_(&branches) {}

  /// Later branches are compared with this one, which must not change any more.
  void add(const Setting& setting, const Branch& branch);
  /// Whether one of those added has this cone at `to`.
  [[nodiscard]] bool reaches(const Point& cone) const;
  /// The first point from which `branch` runs along one of those added.
  [[nodiscard]] std::optional<int> first_shared_point(const Setting& setting, const Branch& branch) const;

 private:
  [[nodiscard]] std::vector<Place> near(const Point& point) const;

  const std::vector<Branch>* branches_;
  std::multimap<double, Place> by_period_;
};

}  // namespace conetrace::detail
