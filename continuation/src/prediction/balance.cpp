#include "prediction/balance.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numbers>

#include "backbones/point_motion.hpp"
#include "numeric/dense.hpp"
#include "variations.hpp"

namespace conetrace::detail {
namespace {

/// Means over a period are taken by Gauss's rule of three points on each segment, or on parts of it of which a cycle
/// has at least this many. The error for a harmonic motion is below 1e-6.
constexpr double kPartsOfACycle = 12;
/// A work below this share of the most that the forces could do on the motion is the error of that rule, as at a node.
constexpr double kNoWork = 1e-6;

struct Quadrature {
  Vector times;
  Vector weights;  ///< They add up to 1
};

Quadrature quadrature_over(const Point& point, int cycles) {
  const std::array<double, 3> nodes{0.5 - std::sqrt(0.15), 0.5, 0.5 + std::sqrt(0.15)};
  constexpr std::array weights{5.0 / 18, 8.0 / 18, 5.0 / 18};
  const auto parts_of = [&](const Segment& segment) {
    return static_cast<Index>(std::ceil(kPartsOfACycle * cycles * segment.duration / point.period));
  };
  Index count = 0;
  for (const Segment& segment : point.segments) count += 3 * parts_of(segment);
  Quadrature rule{Vector(count), Vector(count)};
  Index at = 0;
  double start = 0;
  for (const Segment& segment : point.segments) {
    for (Index part = 0; part < parts_of(segment); ++part) {
      const double length = segment.duration / static_cast<double>(parts_of(segment));
      for (std::size_t i = 0; i < nodes.size(); ++i, ++at) {
        rule.times(at) = start + nodes[i] * length;
        rule.weights(at) = weights[i] * length / point.period;
      }
      start += length;
    }
  }
  return rule;
}

bool acts(const Forcing& term) {
  return term.amplitude != 0 && !term.direction.isZero(0);
}

}  // namespace

double resonant_harmonic(const Model& model) {
  double harmonic = 0;
  for (const Forcing& term : model.forcing) {
    if (acts(term) && (harmonic == 0 || term.harmonic == 1)) harmonic = term.harmonic;
  }
  return harmonic;
}

double ModalBalance::resonance_force() const {
  return reach == 0.0 ? 0 : 2 * damping_ratio / std::abs(reach);
}

ModalBalance::Quadratic ModalBalance::quadratic(double force) const {
  const double drive = force * force * std::norm(reach);
  const double loss = 4 * damping_ratio * damping_ratio;
  return {1 - drive * std::norm(growth), drive * growth.real() - loss / 2, loss - drive};
}

double ModalBalance::discriminant(double force) const {
  const auto [a, b, c] = quadratic(force);
  return b * b - a * c;
}

std::array<double, 2> ModalBalance::detunings(double force) const {
  const auto [a, b, c] = quadratic(force);
  const double root = std::sqrt(std::max(discriminant(force), 0.0));
  // A force that grows with the frequency keeps the amplitude above this one however high that is.
  if (a <= 0) return {c / (b + root), std::numeric_limits<double>::infinity()};
  return {(b - root) / a, (b + root) / a};
}

double ModalBalance::lag(double detuning) const {
  return std::atan2(2 * damping_ratio * std::sqrt(std::max(1 + detuning, 0.0)), -detuning);
}

ResonantForcing::ResonantForcing(const Model& model)
    : mass_(model.variations.empty() ? model.mass : at_variations(model).mass) {
  const double harmonic = resonant_harmonic(model);
  const auto contacts = std::ssize(model.contacts);
  directions_.setZero(mass_.rows(), std::ssize(model.forcing));
  yielding_.setZero(contacts, directions_.cols());
  for (Index i = 0; const Forcing& term : model.forcing) {
    const double sign = term.type == ForcingType::base_acceleration ? -1 : 1;
    sizes_.push_back(term.harmonic == harmonic ? sign * term.amplitude * std::polar(1.0, term.phase) : 0);
    grows_.push_back(term.type == ForcingType::unbalance || term.type == ForcingType::base_displacement);
    const bool of_base = term.type == ForcingType::base_displacement || term.type == ForcingType::base_acceleration;
    directions_.col(i) = of_base ? Vector(product(mass_, term.direction)) : term.direction;
    if (model.residual_loading.size() != 0) yielding_.col(i) = model.residual_loading.col(i + 1).head(contacts);
    ++i;
  }
  mobilities_ = (directions_.array().colwise() / mass_.diagonal().array().sqrt()).matrix().colwise().norm();
}

std::vector<ModalBalance> ResonantForcing::balances(PointMotion& motion, const Point& point, int orders) const {
  const Quadrature rule = quadrature_over(point, orders);
  const Trajectory samples = motion.sample(rule.times);
  const Matrix velocities = samples.states.rightCols(mass_.rows());
  const double kinetic = rule.weights.dot(product(velocities, mass_).cwiseProduct(velocities).rowwise().sum());
  Matrix ways =
      product(samples.states.leftCols(mass_.rows()), directions_) - product(samples.contact_forces, yielding_);
  for (auto way : ways.colwise()) way.array() -= rule.weights.dot(way);

  std::vector<ModalBalance> found;
  for (int order = 1; order <= orders; ++order) {
    const double rate = order * point.omega;
    Complex whole = 0;
    Complex growing = 0;
    double most = 0;
    for (Index term = 0; term < ways.cols(); ++term) {
      Complex harmonic = 0;
      for (Index i = 0; i < ways.rows(); ++i) {
        harmonic += 2 * rule.weights(i) * ways(i, term) * std::polar(1.0, rate * rule.times(i));
      }
      const Complex size = sizes_[term] * (grows_[term] ? rate * rate : 1);
      whole += size * harmonic;
      if (grows_[term]) growing += size * harmonic;
      most += std::abs(size) * mobilities_(term) * std::sqrt(2 * kinetic) / rate;
    }
    const double damping_ratio = std::max(point.damping_ratio, 0.0) / order;
    found.push_back(std::abs(whole) > kNoWork * most
                        ? ModalBalance{damping_ratio, whole / (2 * kinetic), growing / whole}
                        : ModalBalance{damping_ratio});
  }
  return found;
}

}  // namespace conetrace::detail
