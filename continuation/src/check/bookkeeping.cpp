#include "check/bookkeeping.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <iterator>
#include <numbers>

namespace conetrace::verification {
namespace {

// At a bifurcation, eigenvalues are uncertain by a root of the rounding error, and either verdict is right.
constexpr double verdict_slack = 1e-3;

bool differs_from_one(double ratio, double tolerance) {
  return !(std::abs(ratio - 1) <= tolerance);
}

std::string find_malformed_segment(const Cone& cone, Eigen::Index contacts) {
  for (const Segment& segment : cone.segments) {
    if (!(segment.duration >= 0)) return "a segment has a negative duration";
    int previous = -1;
    for (const int contact : segment.closed) {
      if (contact <= previous || contact >= contacts) return "a segment does not list the model's contacts in order";
      previous = contact;
    }
  }
  return {};
}

std::string find_malformed(const Cone& cone, Eigen::Index state_size, Eigen::Index contacts) {
  if (!(cone.period > 0 && cone.mu > 0 && std::isfinite(cone.mu))) return "the period and mu must be positive";
  if (cone.rays.empty() || cone.segments.empty()) return "it has no rays or no segments";
  for (const Vector& ray : cone.rays) {
    if (ray.size() != state_size || !ray.allFinite()) return fmt::format("a ray is not {} finite numbers", state_size);
  }
  if (std::string fault = find_malformed_segment(cone, contacts); !fault.empty()) return fault;
  if (std::ssize(cone.attractivity) != state_size - 2) {
    return fmt::format("it has {} attractivity eigenvalues instead of {}", cone.attractivity.size(), state_size - 2);
  }
  return {};
}

std::string find_wrong_count(const Cone& cone) {
  std::size_t closings = 0;
  const Segment* before = &cone.segments.back();
  for (const Segment& segment : cone.segments) {
    closings += closed_only_in(segment, *before).size();
    before = &segment;
  }
  if (cone.crossings != static_cast<int>(closings)) {
    return fmt::format("crossings is {}, but its segments close a contact {} times", cone.crossings, closings);
  }
  return {};
}

std::string find_wrong_rays(const Cone& cone) {
  if (std::ssize(cone.rays) != std::max(cone.crossings, 1)) {
    return fmt::format("it has {} rays for {} crossings", cone.rays.size(), cone.crossings);
  }
  if (cone.crossings > 0 && closed_only_in(cone.segments.back(), cone.segments.front()).empty()) {
    return "no contact opens at its first ray";
  }
  return {};
}

std::string find_wrong_scale(const Cone& cone, double tolerance) {
  double total = 0;
  for (const Segment& segment : cone.segments) total += segment.duration;
  if (differs_from_one(total / cone.period, tolerance)) {
    return fmt::format("its period is {}, but its segments last {}", cone.period, total);
  }
  if (differs_from_one(cone.omega * cone.period / (2 * std::numbers::pi), tolerance)) {
    return fmt::format("omega is {}, which is not 2 pi / period", cone.omega);
  }
  if (!cone.rays.empty() && differs_from_one(cone.rays.front().norm(), tolerance))
    return "its first ray is not of unit length";
  return {};
}

std::string find_wrong_verdict(const Cone& cone, const std::vector<std::complex<double>>& eigenvalues) {
  double largest = 0;
  for (const std::complex<double>& eigenvalue : eigenvalues) largest = std::max(largest, std::abs(eigenvalue));
  const auto contradicts = [largest](bool claims_below, double bound) {
    return claims_below ? largest > (1 + verdict_slack) * bound : largest < (1 - verdict_slack) * bound;
  };
  if (!contradicts(cone.stable, cone.mu) && !contradicts(cone.attractive, std::min(1.0, cone.mu))) return {};
  return fmt::format("stable is {} and attractive is {}, but mu is {:.6g} and the largest modulus is {:.6g}",
                     cone.stable, cone.attractive, cone.mu, largest);
}

/// `trivial` multipliers are left out.
std::string find_periodic_contradiction(const Point& point, const Model& model, int trivial, double tolerance) {
  const Eigen::Index size = 2 * model.mass.rows();
  if (!(point.period > 0) || point.mu != 1 || point.segments.empty())
    return "it needs a period, segments, and a mu of 1";
  if (point.state.size() != size || !point.state.allFinite())
    return fmt::format("its state is not {} finite numbers", size);
  if (std::ssize(point.multipliers) != size - trivial || point.outputs.size() != model.outputs.size() ||
      point.contact_forces.size() != model.contacts.size()) {
    return "it does not have the model's number of multipliers, outputs or contact forces";
  }
  std::string fault = find_malformed_segment(point, std::ssize(model.contacts));
  if (fault.empty()) fault = find_wrong_count(point);
  if (fault.empty()) fault = find_wrong_scale(point, tolerance);
  if (fault.empty()) fault = find_wrong_verdict(point, point.multipliers);
  return fault;
}

}  // namespace

std::vector<int> closed_only_in(const Segment& segment, const Segment& other) {
  std::vector<int> contacts;
  std::ranges::set_difference(segment.closed, other.closed, std::back_inserter(contacts));
  return contacts;
}

std::string find_contradiction(const Cone& cone, Eigen::Index state_size, Eigen::Index contacts, double tolerance) {
  std::string fault = find_malformed(cone, state_size, contacts);
  if (fault.empty()) fault = find_wrong_count(cone);
  if (fault.empty()) fault = find_wrong_rays(cone);
  if (fault.empty()) fault = find_wrong_scale(cone, tolerance);
  if (fault.empty()) fault = find_wrong_verdict(cone, cone.attractivity);
  return fault;
}

std::string find_response_contradiction(const Point& point, const Model& model, double frequency, int multiple,
                                        double tolerance) {
  if (differs_from_one(point.frequency / frequency, tolerance) ||
      differs_from_one(multiple * point.omega / frequency, tolerance)) {
    return fmt::format("its frequency is {} and omega {}, but the forcing has {} and the branch {} of its periods",
                       point.frequency, point.omega, frequency, multiple);
  }
  return find_periodic_contradiction(point, model, 0, tolerance);
}

std::string find_backbone_contradiction(const Point& point, const Model& model, double energy, bool damped,
                                        double tolerance) {
  if (!(point.energy > 0) || differs_from_one(point.energy / energy, tolerance)) {
    return fmt::format("its energy is {} and its parameter {}, but they must be one positive number", point.energy,
                       energy);
  }
  if (!std::isfinite(point.damping_ratio) || (!damped && point.damping_ratio != 0)) {
    return fmt::format("its damping ratio is {}, but it must be {}", point.damping_ratio,
                       damped ? "finite" : "0 without damping");
  }
  return find_periodic_contradiction(point, model, 2, tolerance);
}

}  // namespace conetrace::verification
