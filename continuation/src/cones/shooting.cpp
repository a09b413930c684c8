#include "cones/shooting.hpp"

#include <algorithm>
#include <cmath>

#include "valid_range.hpp"
#include "variations.hpp"

namespace conetrace::detail {
namespace {

/// Where in its longest segment an orbit starts. The middle is avoided, since that is where new contacts tend to
/// appear.
constexpr double kAnchorFraction = 0.382;
/// A new start is chosen when a switch comes this near, as a share of the longest segment,
constexpr double kAnchorClearance = 0.12;
/// or the state has turned this far from the one that set the phase plane.
constexpr double kAnchorAlignment = 0.85;
/// A turning point is a poor start if the contacts hold so much of its energy that the other is this much longer.
constexpr double kTurningPointRatio = 2;
/// No mode of a real structure has a period this long, in radians of the first mode.
constexpr double kLongestLogPeriod = 12;
/// Once a period shrinks the state by more than this, in the logarithm, rounding errors decide its switches.
constexpr double kOverdampedLogMu = -22;
/// A cone with an eigenvalue this large, which closes no better than this, fails `check` or is about to.
constexpr double kLargestGrowth = 1e5;
constexpr double kWorstResidual = 5e-10;

/// `undamped_velocity` times a factor, written in place.
void write_undamped_velocity(const System& system, double factor, const double* state, double* velocity) {
  const Vector& frequency = system.model().frequency;
  const Index size = frequency.size();
  const double sigma = rest_decay(system);
  for (Index i = 0; i < size; ++i) velocity[i] = factor * (state[size + i] + sigma * state[i] / frequency(i));
}

}  // namespace

Shooting::Shooting(const Setting& setting)
    : Problem(setting, *setting.activity),
      setting_(&setting),
      motion_(setting.flow()),
      system_(motion_->system()),
      legs_(setting) {
  lowest = 0;
  if (is_variation(setting.options.parameter)) confine_to_valid_range(*setting.model, *this);
}

Vector Shooting::adopt(const Orbit& orbit) {
  const ModalModel& model = system_.model();
  const Index size = model.size();
  symmetric_ = orbit.symmetric && is_reversible(system_);
  const Index start = symmetric_ ? size : 2 * size + 1;
  // The waypoints of half a period are of no use to the general form.
  const bool keeps_waypoints = symmetric_ == orbit.symmetric;
  const auto waypoints = static_cast<Index>(keeps_waypoints ? orbit.waypoints.size() : 0);
  Vector place(start + 2 * size * waypoints + 2);
  for (Index k = 0; k < waypoints; ++k) {
    const double length =
        symmetric_ ? orbit.state.head(size).cwiseProduct(setting_->weights).norm() : orbit.state.norm();
    place.segment(start + 2 * size * k, 2 * size) = Legs::weight(orbit.waypoints.size()) / length * orbit.waypoints[k];
  }
  if (symmetric_) {
    place.head(size) = orbit.state.head(size).cwiseProduct(setting_->weights).normalized();
  } else {
    anchor_ = orbit.state.normalized();
    place.head(2 * size) = motion_->is_homogeneous() ? anchor_ : orbit.state;
    place(2 * size) = orbit.log_mu;
    // Its product with the rate is twice the energy, so the flow crosses the plane however stiff the model is.
    phase_normal_.resize(2 * size);
    phase_normal_.head(size) = anchor_.tail(size).cwiseQuotient(model.frequency);
    phase_normal_.tail(size) = -anchor_.head(size).cwiseQuotient(model.frequency);
    if (model.variation) {
      phase_normal_.head(size) = system_.momentum(anchor_.tail(size), orbit.parameter).cwiseQuotient(model.frequency);
      phase_normal_.tail(size) = system_.momentum(phase_normal_.tail(size), orbit.parameter);
    }
    phase_normal_.normalize();
  }
  place(place.size() - 2) = std::log(orbit.period);
  place(place.size() - 1) = setting_->coordinate(orbit.parameter);
  return place;
}

CurvePoint Shooting::adopt(const Orbit& orbit, const Eigen::Vector2d& heading) {
  CurvePoint guess{adopt(orbit), {}};
  guess.tangent.setZero(guess.place.size());
  guess.tangent.tail<2>() = heading.normalized();
  return guess;
}

NodePtr Shooting::node_at(std::optional<CurvePoint> point) {
  return inspect(*this, std::move(point));
}

std::optional<CurvePoint> Shooting::rescale(const Node& node) {
  const std::optional<Orbit>& better = as_orbit(node).better_start;
  return better ? std::optional(adopt(*better, node.at.tangent.tail<2>())) : std::nullopt;
}

std::string_view Shooting::objection(const Node& node) const {
  const Cone& cone = as_orbit(node).point;
  if (std::log(cone.mu) < kOverdampedLogMu) {
    return "the mode becomes overdamped: its period grows without bound and mu tends to 0";
  }
  const bool too_unstable = !cone.attractivity.empty() && modulus(cone.attractivity.front()) > kLargestGrowth;
  return too_unstable && cone.residual > kWorstResidual
             ? "the cone is so unstable that rounding errors keep it from closing"
             : "";
}

void Shooting::read(const Vector& place, Orbit& orbit) const {
  const ModalModel& model = system_.model();
  const Index size = model.size();
  orbit.symmetric = symmetric_;
  orbit.period = std::exp(place(place.size() - 2));
  orbit.parameter = setting_->parameter(place(place.size() - 1));
  const Index start = symmetric_ ? size : 2 * size + 1;
  orbit.waypoints.resize((place.size() - start - 2) / (2 * size));
  for (Index k = 0; k < std::ssize(orbit.waypoints); ++k) {
    orbit.waypoints[k] = place.segment(start + 2 * size * k, 2 * size) / Legs::weight(orbit.waypoints.size());
  }
  if (!symmetric_) {
    orbit.state = place.head(2 * size);
    orbit.log_mu = place(2 * size);
    return;
  }
  const double sigma = system_.uniform_decay(orbit.parameter);
  orbit.state.resize(2 * size);
  orbit.state.head(size) = place.head(size).cwiseQuotient(setting_->weights);
  orbit.state.tail(size) = -sigma * orbit.state.head(size).cwiseQuotient(model.frequency);
  orbit.log_mu = -sigma * orbit.period;
}

Orbit Shooting::orbit_at(const Vector& place) const {
  Orbit orbit;
  read(place, orbit);
  return orbit;
}

bool Shooting::evaluate(const Vector& place, Vector& residual) {
  if (!(place(place.size() - 2) < kLongestLogPeriod)) return false;
  read(place, orbit_);
  ++activity.work.flows;
  if (orbit_.waypoints.empty()) {
    if (!motion_->run(orbit_, activity.work)) return false;
  } else {
    if (!legs_.run(orbit_, *motion_, activity.work)) return false;
    const Index misses = std::ssize(orbit_.waypoints) * orbit_.state.size();
    legs_.write_misses(orbit_, residual.segment(place.size() - 1 - misses, misses));
  }
  const Index count = symmetric_ ? system_.model().size() : orbit_.state.size();
  if (symmetric_) {
    write_undamped_velocity(system_, std::exp(-orbit_.log_mu / 2), motion_->end_state().data(), residual.data());
  } else {
    residual.head(count) = motion_->end_state() * std::exp(-orbit_.log_mu) - orbit_.state;
    residual(count + 1) = phase_normal_.dot(orbit_.state);
  }
  residual(count) = motion_->is_homogeneous() ? (place.head(count).squaredNorm() - 1) / 2 : motion_->size_error();
  return residual.head(place.size() - 1).allFinite();
}

bool Shooting::visit(const Orbit& orbit) {
  const Vector place = adopt(orbit);
  Vector residual(place.size());
  if (!evaluate(place, residual)) return false;
  differentiate_flow();
  return true;
}

void Shooting::differentiate_flow() {
  orbit_.waypoints.empty() ? motion_->differentiate() : legs_.differentiate();
}

std::optional<Spectrum> Shooting::spectrum() {
  return orbit_.waypoints.empty() ? motion_->spectrum(orbit_) : legs_.spectrum(orbit_);
}

void Shooting::differentiate(Matrix& jacobian) {
  differentiate_flow();
  const double parameter_rate = setting_->parameter_rate(orbit_.parameter);
  const Index count = symmetric_ ? system_.model().size() : orbit_.state.size();
  jacobian.setZero();
  if (symmetric_) {
    jacobian.row(count).head(count) = orbit_.state.head(count).cwiseProduct(setting_->weights).transpose();
  } else {
    jacobian.row(count).head(count) = orbit_.state.transpose();
    jacobian.row(count + 1).head(count) = phase_normal_.transpose();
  }
  if (!orbit_.waypoints.empty()) return legs_.write_jacobian(orbit_, parameter_rate, jacobian);
  if (symmetric_) return differentiate_symmetric(jacobian, parameter_rate);
  const Matrix& derivative = transition();
  const double scale = std::exp(-orbit_.log_mu);
  jacobian.topLeftCorner(count, count) = scale * derivative.leftCols(count);
  jacobian.diagonal().head(count).array() -= 1;
  jacobian.col(count).head(count) = -scale * motion_->end_state();
  jacobian.col(count + 1).head(count) = scale * orbit_.period * motion_->end_rate();
  jacobian.col(count + 2).head(count) = scale * parameter_rate * derivative.col(count);
  if (!motion_->is_homogeneous()) motion_->amend(orbit_, parameter_rate, jacobian);
}

/// The scale of the residual is not differentiated: it multiplies zero on the curve, and Newton's step is the same.
void Shooting::differentiate_symmetric(Matrix& jacobian, double parameter_rate) const {
  const ModalModel& model = system_.model();
  const Index size = model.size();
  const Matrix& derivative = transition();
  const double sigma = rest_decay(system_);
  const double scale = std::exp(-orbit_.log_mu / 2);
  for (Index j = 0; j < size; ++j) {
    const auto image = derivative.col(j) - sigma / model.frequency(j) * derivative.col(size + j);
    jacobian.col(j).head(size) =
        scale / setting_->weights(j) * (image.tail(size) + sigma * image.head(size).cwiseQuotient(model.frequency));
  }
  Vector by_parameter = derivative.col(2 * size);
  if (const double sigma_rate = system_.uniform_decay_rate(); sigma_rate != 0) {
    // What counts as rest depends on the damping as well, at both ends.
    for (Index j = 0; j < size; ++j) {
      by_parameter -= sigma_rate * orbit_.state(j) / model.frequency(j) * derivative.col(size + j);
    }
    by_parameter.tail(size) += sigma_rate * motion_->end_state().head(size).cwiseQuotient(model.frequency);
  }
  write_undamped_velocity(system_, scale * orbit_.period / 2, motion_->end_rate().data(), &jacobian(0, size));
  write_undamped_velocity(system_, scale * parameter_rate, by_parameter.data(), &jacobian(0, size + 1));
}

Orbit Shooting::other_turning_point() const {
  Orbit other = orbit_;
  other.state = motion_->end_state().normalized();
  return in_legs(std::move(other), 0.5, orbit_.waypoints.size() + 1);
}

Vector Shooting::periodic_state(double share) const {
  share -= std::floor(share);
  const bool mirrored = symmetric_ && share > 0.5;
  if (mirrored) share = 1 - share;
  Vector state = motion_->state(share * orbit_.period) * std::exp(-share * orbit_.log_mu);
  if (mirrored) state.tail(state.size() / 2) -= 2 * undamped_velocity(system_, state);
  return state;
}

Orbit Shooting::in_legs(Orbit orbit, double share, std::size_t count) const {
  orbit.waypoints.clear();
  for (std::size_t k = 1; k < count; ++k) {
    const double later = static_cast<double>(k) / static_cast<double>(orbit.symmetric ? 2 * count : count);
    orbit.waypoints.emplace_back(periodic_state(share + later) * (orbit.state.norm() / periodic_state(share).norm()));
  }
  return orbit;
}

std::optional<Orbit> Shooting::better_legs(const Spectrum& spectrum) const {
  const std::size_t count =
      orbit_.waypoints.empty() ? legs_for(*setting_, orbit_, spectrum, transition()) : legs_.better_count();
  return count == orbit_.waypoints.size() + 1 ? std::nullopt : std::optional(in_legs(orbit_, 0, count));
}

std::optional<Orbit> Shooting::better_start() const {
  if (symmetric_) {
    const double growth = motion_->end_state().norm() * std::exp(-orbit_.log_mu / 2) / orbit_.state.norm();
    return growth > kTurningPointRatio ? std::optional(other_turning_point()) : std::nullopt;
  }
  const auto segments = flow().segments();
  double start = segments.back().start;
  double longest = segments.size() == 1 ? orbit_.period : segments.back().duration + segments.front().duration;
  for (const FlowSegment& segment : segments.subspan(1)) {
    if (segment.duration <= longest) continue;
    start = segment.start;
    longest = segment.duration;
  }
  Orbit moved = orbit_;
  if (std::min(segments.front().duration, segments.back().duration) < kAnchorClearance * longest) {
    const double time = std::fmod(start + kAnchorFraction * longest, orbit_.period);
    moved.state = motion_->state(time);
    moved.state /= motion_->is_homogeneous() ? moved.state.norm() : std::exp(orbit_.log_mu * time / orbit_.period);
    return in_legs(std::move(moved), time / orbit_.period, orbit_.waypoints.size() + 1);
  }
  return anchor_.dot(orbit_.state) < kAnchorAlignment * orbit_.state.norm() ? std::optional(moved) : std::nullopt;
}

}  // namespace conetrace::detail
