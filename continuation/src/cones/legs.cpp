#include "cones/legs.hpp"

#include <algorithm>
#include <cmath>

namespace conetrace::detail {
namespace {

/// No leg should magnify a disturbance by more than this, so that it closes to 1e-11. Legs are joined again once the
/// longer ones would stay this many times below that.
constexpr double kLargestLegGrowth = 1e4;
constexpr double kJoiningMargin = 30;
/// A cone is followed at once unless an eigenvalue is this large: a large derivative alone may be that of a stiff
/// model.
constexpr double kLeastSplitGrowth = 100;
/// A stored cone gets legs that magnify by about this on average.
constexpr double kUsualLegGrowth = 300;
/// With more legs the square of an eigenvalue could overflow, and with more unknowns a step takes seconds.
constexpr std::size_t kMostLegs = 16;
constexpr std::size_t kMostLegUnknowns = 1200;

std::size_t most_legs(const Setting& setting) {
  if (setting.backbone || setting.omitted == "legs") return 1;
  return std::clamp<std::size_t>(kMostLegUnknowns / static_cast<std::size_t>(2 * setting.model->size()), 1, kMostLegs);
}

/// The share of the period that one of `count` legs takes.
double leg_share(const Orbit& orbit, std::size_t count) {
  return (orbit.symmetric ? 0.5 : 1) / static_cast<double>(count);
}

}  // namespace

bool Legs::run(const Orbit& orbit, OrbitFlow& whole, Work& work) {
  const std::size_t count = orbit.waypoints.size() + 1;
  while (flows_.size() < count) flows_.push_back(setting_->flow());
  flows_.resize(count);
  scale_ = std::exp(-orbit.log_mu * leg_share(orbit, count));
  Orbit leg{.state = {}, .period = orbit.period * leg_share(orbit, count), .parameter = orbit.parameter};
  for (std::size_t k = 0; k < count; ++k) {
    leg.state = k == 0 ? orbit.state : orbit.waypoints[k - 1];
    if (!flows_[k]->run(leg, work)) return false;
    whole.take_leg(*flows_[k], k == 0, std::pow(scale_, -static_cast<double>(k)));
  }
  whole.system().set_parameter(orbit.parameter);
  return true;
}

void Legs::write_misses(const Orbit& orbit, Eigen::Ref<Vector> misses) const {
  const Index width = orbit.state.size();
  for (std::size_t k = 0; k < orbit.waypoints.size(); ++k) {
    misses.segment(static_cast<Index>(k) * width, width) = scale_ * flows_[k]->end_state() - orbit.waypoints[k];
  }
}

void Legs::differentiate() {
  maps_.clear();
  for (const std::unique_ptr<OrbitFlow>& flow : flows_) {
    flow->differentiate();
    maps_.emplace_back(scale_ * flow->transition().leftCols(flow->transition().rows()));
  }
}

void Legs::write_jacobian(const Orbit& orbit, double parameter_rate, Matrix& jacobian) const {
  const Vector& frequency = setting_->model->frequency;
  const Index size = frequency.size();
  const Index width = 2 * size;
  const auto count = static_cast<Index>(flows_.size());
  const Index last = jacobian.cols() - 1;
  const Index first_column = last - 1 - (count - 1) * width;
  const Index first_row = first_column + 1;
  const double weight = Legs::weight(orbit.waypoints.size());
  const double share = leg_share(orbit, flows_.size());
  const double sigma = orbit.symmetric ? rest_decay(flows_[0]->system()) : 0;
  const double sigma_rate = orbit.symmetric ? parameter_rate * flows_[0]->system().uniform_decay_rate() : 0;
  Matrix rows(width, jacobian.cols());
  for (Index k = 0; k < count; ++k) {
    const OrbitFlow& leg = *flows_[k];
    const Matrix& map = maps_[k];
    rows.setZero();
    if (k > 0) {
      rows.middleCols(first_column + (k - 1) * width, width) = map / weight;
    } else if (!orbit.symmetric) {
      rows.leftCols(width) = map;
    } else {
      for (Index j = 0; j < size; ++j)
        rows.col(j) = (map.col(j) - sigma / frequency(j) * map.col(size + j)) / setting_->weights(j);
    }
    if (!orbit.symmetric) rows.col(width) = -share * scale_ * leg.end_state();
    rows.col(last - 1) = scale_ * share * orbit.period * (leg.end_rate() + sigma * leg.end_state());
    rows.col(last) = scale_ * parameter_rate * leg.transition().col(width);
    // What counts as rest changes with sigma at both ends, and so does the decay that is taken out.
    rows.col(last) += sigma_rate * share * orbit.period * scale_ * leg.end_state();
    for (Index j = 0; j < size; ++j) {
      if (k == 0) rows.col(last) -= sigma_rate * orbit.state(j) / frequency(j) * map.col(size + j);
      if (k + 1 == count) rows(size + j, last) += sigma_rate * scale_ * leg.end_state()(j) / frequency(j);
    }
    if (k + 1 < count) {
      rows.middleCols(first_column + k * width, width).diagonal().array() -= 1 / weight;
      jacobian.middleRows(first_row + k * width, width) = rows;
    } else if (!orbit.symmetric) {
      rows.diagonal().array() -= 1;
      jacobian.topRows(width) = rows;
    } else {
      for (Index j = 0; j < size; ++j) jacobian.row(j) = rows.row(size + j) + sigma / frequency(j) * rows.row(j);
    }
  }
}

std::optional<Spectrum> Legs::spectrum(const Orbit& orbit) const {
  std::vector<Matrix> trivial;
  for (const std::unique_ptr<OrbitFlow>& flow : flows_) {
    Matrix& pair = trivial.emplace_back(orbit.state.size(), 2);
    pair << flow->end_state().normalized(), flow->end_rate().normalized();
  }
  return Spectrum::of_legs(flows_[0]->system(), orbit.symmetric, maps_, trivial);
}

std::size_t Legs::better_count() const {
  double largest = 0;
  double largest_of_two = 0;
  for (std::size_t k = 0; k < maps_.size(); ++k) {
    largest = std::max(largest, maps_[k].cwiseAbs().maxCoeff());
    if (k % 2 == 1) largest_of_two = std::max(largest_of_two, product(maps_[k], maps_[k - 1]).cwiseAbs().maxCoeff());
  }
  if (largest > kLargestLegGrowth && 2 * maps_.size() <= most_legs(*setting_)) return 2 * maps_.size();
  return largest_of_two < kLargestLegGrowth / kJoiningMargin ? maps_.size() / 2 : maps_.size();
}

std::size_t legs_for(const Setting& setting, const Orbit& orbit, const Spectrum& spectrum, const Matrix& transition) {
  if (spectrum.unstable == 0 || modulus(spectrum.values.front()) < kLeastSplitGrowth) return 1;
  const double growth =
      transition.leftCols(transition.rows()).cwiseAbs().maxCoeff() * std::exp(-orbit.log_mu * leg_share(orbit, 1));
  return growth > kLargestLegGrowth ? std::min<std::size_t>(2, most_legs(setting)) : 1;
}

Orbit recover_in_legs(const Setting& setting, OrbitFlow& motion, const Point& point) {
  Orbit orbit = motion.recover(point);
  if (point.attractivity.empty() || point.repeats > 1) return orbit;
  const double log_growth = std::log(std::abs(point.attractivity.front()) / point.mu) * leg_share(orbit, 1);
  if (log_growth < std::log(kLargestLegGrowth) || most_legs(setting) == 1) return orbit;
  std::size_t count = 2;
  while (log_growth > static_cast<double>(count) * std::log(kUsualLegGrowth) && 2 * count <= most_legs(setting))
    count *= 2;
  return recover_orbit(motion.system(), point, count);
}

}  // namespace conetrace::detail
