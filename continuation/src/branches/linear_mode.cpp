#include "branches/linear_mode.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <random>

#include "cones/forks.hpp"

namespace conetrace::detail {
namespace {

/// The gap of a unit state that is only rounding error.
constexpr double kNoMotion = 1e-13;
/// Modes whose multipliers agree this well are resonant. Ordinary continuation resolves a larger detuning.
constexpr double kResonant = 2e-6;
/// The coordinate at which departures are looked for: well above that detuning, and still in the linear regime.
constexpr double kDeparture = 1e-4;
/// Beyond a resonance that is stepped over, a cone is sought at coordinates that grow by a factor, up to the last. The
/// parameter must make up this much of its tangent.
constexpr double kDepartureGrowth = 1.5;
constexpr double kFarthestDeparture = 0.3;
constexpr double kFlatDeparture = 0.9;
/// A departure's ln T changes by no more than this many times its coordinate, and two with slopes this close are one.
constexpr double kSteepestDeparture = 100;
constexpr double kSameSlope = 1e-6;
/// Shares of the energy: of a mode that is the linear one itself, of one that takes no part, and two that count as
/// equal.
constexpr double kOwnShare = 0.9;
constexpr double kNoShare = 1e-6;
constexpr double kEqualShares = 1e-4;
/// Mixtures that are tried as guesses, for each resonant mode and in all.
constexpr int kGuessesPerMode = 32;
constexpr int kMostGuesses = 160;

Complex root_of(const Zone& zone, Index j) {
  return {zone.decay(j), zone.frequency(j)};
}

/// The real and imaginary parts of a mode, at the phase where its displacement is largest.
Matrix quadrature(const Zone& zone, Index j) {
  const Index size = zone.right.rows() / 2;
  const Vector re = zone.right.col(j);
  const Vector im = zone.right.col(zone.padded() + j);
  const double phase =
      std::atan2(2 * re.head(size).dot(im.head(size)), re.head(size).squaredNorm() - im.head(size).squaredNorm()) / 2;
  Matrix pair(2 * size, 2);
  pair.col(0) = std::cos(phase) * re + std::sin(phase) * im;
  pair.col(1) = std::cos(phase) * im - std::sin(phase) * re;
  return pair / pair.col(0).norm();
}

/// Damping mixes the modes. Each oscillating one goes to the undamped mode that it is most like, best matches first.
std::optional<Index> damped_counterpart(const Zone& zone, Index mode) {
  const Index size = zone.right.rows() / 2;
  Matrix share = Matrix::Zero(size, zone.count);
  for (Index j = 0; j < zone.count; j += zone.blended ? 2 : 1) {
    if (zone.frequency(j) == 0) continue;
    const Vector energy = zone.right.col(j).cwiseAbs2() + zone.right.col(zone.padded() + j).cwiseAbs2();
    share.col(j) = (energy.head(size) + energy.tail(size)) / energy.sum();
  }
  for (Index row = 0, column = 0; share.maxCoeff(&row, &column) > 0;) {
    if (row == mode) return column;
    share.row(row).setZero();
    share.col(column).setZero();
  }
  return std::nullopt;
}

double mode_share(const Matrix& mode, const Vector& state) {
  return std::pow(mode.col(0).normalized().dot(state), 2) + std::pow(mode.col(1).normalized().dot(state), 2);
}

/// The part of `state` in the span of the modes.
Vector project(const std::vector<Matrix>& modes, const Vector& state) {
  Matrix basis(state.size(), 2 * modes.size());
  for (std::size_t i = 0; i < modes.size(); ++i) basis.middleCols(2 * static_cast<Index>(i), 2) = modes[i];
  Lu lu;
  lu.factor(product(basis.transpose(), basis));
  Vector weights;
  lu.solve(product(basis.transpose(), state), weights);
  return product(basis, weights);
}

Matrix own_pair(System& system, const Orbit& linear) {
  const Zone& zone = *system.zone({});
  Vector coefficients;
  multiply(zone.left, linear.state, coefficients);
  Matrix pair(linear.state.size(), 2);
  pair << linear.state, zone_state(zone, coefficients, linear.period / 4);
  return pair;
}

/// The mode itself, and then mixtures: first those in which all modes turn together, and then any.
std::vector<Orbit> mixtures(const Orbit& linear, const std::vector<Matrix>& resonant) {
  const int count = std::min(kGuessesPerMode * static_cast<int>(resonant.size()), kMostGuesses);
  std::minstd_rand random;  // NOLINT(cert-msc32-c,cert-msc51-cpp): the same guesses in every run
  const auto angle = [&] { return std::numbers::pi * static_cast<double>(random()) / std::minstd_rand::max(); };
  std::vector<Orbit> guesses(1 + 2 * count, linear);
  for (int i = 0; i < 2 * count; ++i) {
    Orbit& guess = guesses[1 + i];
    guess.symmetric = linear.symmetric && i < count;
    for (const Matrix& mode : resonant) {
      const double tilt = resonant.size() == 1 ? std::numbers::pi * (i % count + 0.5) / count : angle();
      const double phase = i < count ? 0 : angle();
      guess.state += (std::cos(phase) * mode.col(0) + std::sin(phase) * mode.col(1)) / std::tan(tilt);
    }
    guess.state.normalize();
  }
  return guesses;
}

/// Among equal frequencies, the linear period would lead Newton's method from any mixture to the one that the contacts
/// stiffen least. So each gets the period that it has with its contacts closed for half of the time.
void estimate_periods(const ModalModel& model, double kn, std::vector<Orbit>& guesses) {
  for (Orbit& guess : guesses) {
    const Matrix gaps = product(model.gap_direction.transpose(), guess.state.reshaped(model.size(), 2));
    guess.period *= 1 - kn * model.stiffness.dot(gaps.rowwise().squaredNorm()) / 4;
  }
}

/// A resonance of high order is stepped over like its tongues: to the first cone that switches as the linear mode does.
std::optional<Departure> step_over_start(const Setting& setting, const Orbit& linear) {
  Shooting shooting(setting);
  Corrector corrector(shooting);
  const std::optional<Point> start = point_of(shooting, linear);
  Vector place = shooting.adopt(linear);
  const double first_mark = *std::ranges::upper_bound(setting.marks, 0.0);
  for (double coordinate = kDeparture; start && coordinate < std::min(first_mark, kFarthestDeparture);
       coordinate *= kDepartureGrowth) {
    place(place.size() - 1) = coordinate;
    const OrbitPtr node = inspect(shooting, corrector.land(place, along_parameter(place.size(), 1)));
    if (node && node->point.crossings == start->crossings && node->at.advance() > kFlatDeparture) {
      return Departure{.limit = linear, .orbit = shooting.orbit(), .share = 1, .has_gap = true};
    }
  }
  return std::nullopt;
}

}  // namespace

std::optional<Orbit> linear_mode(System& system, Index mode) {
  const ModalModel& model = system.model();
  const Index size = model.size();
  Orbit orbit{.state = Vector::Zero(2 * size), .parameter = system.parameters()[system.varying()]};
  Complex root;
  if (model.diagonal_damping || system.parameters().c == 0) {
    const double omega = model.frequency(mode);
    const double sigma = system.parameters().c * model.damping(mode, mode) / 2;
    if (sigma >= omega) return std::nullopt;
    root = {-sigma, std::sqrt((omega - sigma) * (omega + sigma))};
    orbit.state(mode) = 1;
    orbit.state(size + mode) = -sigma / omega;
    orbit.symmetric = true;
  } else {
    const Zone* zone = system.zone({});
    const std::optional<Index> column = zone != nullptr ? damped_counterpart(*zone, mode) : std::nullopt;
    if (!column) return std::nullopt;
    root = root_of(*zone, *column);
    orbit.state = quadrature(*zone, *column).col(0);
  }
  // Start on the side where the contacts are open.
  const Vector gaps = product(model.gap_direction.transpose(), orbit.state.head(size));
  const double pressed = model.stiffness.dot(gaps.cwiseProduct(gaps.cwiseAbs()));
  orbit.state /= pressed > 0 ? -orbit.state.norm() : orbit.state.norm();
  orbit.period = 2 * std::numbers::pi / root.imag();
  orbit.log_mu = root.real() * orbit.period;
  // The model's own modes are those at the start of a variation.
  return system.varied() != nullptr ? linear_mode_like(system, orbit) : orbit;
}

std::optional<Orbit> linear_mode_like(System& system, const Orbit& near) {
  const Zone* zone = system.zone({});
  if (zone == nullptr) return std::nullopt;
  Vector coefficients;
  multiply(zone->left, near.state, coefficients);
  const auto part = [&](Index j) {
    const Index other = zone->padded() + j;
    return Vector(coefficients(j) * zone->right.col(j) + coefficients(other) * zone->right.col(other));
  };
  Index best = 0;
  for (Index j = 1; j < zone->count; ++j) best = part(j).norm() > part(best).norm() ? j : best;
  if (zone->frequency(best) == 0) return std::nullopt;
  const Vector state = quadrature(*zone, best).col(0);
  const double period = 2 * std::numbers::pi / zone->frequency(best);
  return Orbit{std::copysign(1.0, state.dot(near.state)) * state, period, zone->decay(best) * period,
               system.parameters()[system.varying()], is_reversible(system)};
}

bool is_nodal(System& system, const Orbit& linear) {
  const ModalModel& model = system.model();
  return product(model.gap_direction.transpose(), own_pair(system, linear).topRows(model.size())).norm() < kNoMotion;
}

std::vector<Matrix> resonant_modes(System& system, const Orbit& linear) {
  const Zone& zone = *system.zone({});
  std::vector<Matrix> resonant;
  for (Index j = 0; j < zone.count; ++j) {
    if (modulus(std::exp(root_of(zone, j) * linear.period - linear.log_mu) - 1.0) > kResonant) continue;
    Matrix mode = quadrature(zone, j);
    if (mode_share(mode, linear.state) < kOwnShare) resonant.push_back(std::move(mode));
  }
  return resonant;
}

std::vector<Departure> departures(const Setting& setting, const Orbit& linear, const std::vector<Matrix>& resonant) {
  System open = setting.system(setting.options.from);
  const auto order = [&](const Matrix& mode) {
    const double frequency = mode.col(0).head(open.model().size()).cwiseProduct(open.model().frequency).norm();
    return std::lround(frequency * linear.period / (2 * std::numbers::pi));
  };
  const auto is_high = [&](const Matrix& mode) { return order(mode) > setting.options.max_order; };
  if (std::ranges::all_of(resonant, is_high)) {
    if (std::optional<Departure> far_side = step_over_start(setting, linear)) return {*far_side};
  }
  std::vector<Matrix> modes = resonant;
  modes.push_back(own_pair(open, linear));
  const double coordinate = std::min(kDeparture, setting.upper / 2);
  Shooting shooting(setting);
  Corrector corrector(shooting);
  std::vector<Departure> found;
  std::vector<Cone> cones;
  std::vector<Orbit> guesses = mixtures(linear, resonant);
  const bool equal = std::ranges::all_of(resonant, [&](const Matrix& mode) { return order(mode) == 1; });
  if (equal && setting.options.parameter == Parameter::kn)
    estimate_periods(open.model(), setting.parameter(coordinate), guesses);
  for (const Orbit& guess : guesses) {
    Vector place = shooting.adopt(guess);
    place(place.size() - 1) = coordinate;
    const OrbitPtr node = inspect(shooting, corrector.land(place, along_parameter(place.size(), 1), true));
    // Another mode by itself is no mixture, whether it is nodal or run through several times.
    if (!node || node->point.crossings == 0 || cover_multiple(*node, kSingularWidth) > 1) continue;
    if (std::abs(std::log(shooting.orbit().period / linear.period)) > kSteepestDeparture * coordinate) continue;
    // A cone and the same one run backwards differ in their rays alone.
    const auto is_copy = [&](const Cone& cone) {
      return std::abs(cone.period / node->point.period - 1) < kSameSlope * coordinate &&
             cone.crossings == node->point.crossings;
    };
    if (std::ranges::any_of(cones, is_copy)) continue;
    Departure departure{.limit = linear, .orbit = shooting.orbit()};
    const Orbit extrapolated = shooting.orbit_at(node->at.place - coordinate / node->at.advance() * node->at.tangent);
    departure.limit.state = project(modes, extrapolated.state).normalized();
    departure.limit.symmetric = departure.orbit.symmetric;
    departure.share = std::min(mode_share(modes.back(), departure.limit.state), 1.0);
    if (departure.share < kNoShare) continue;
    cones.push_back(node->point);
    found.push_back(std::move(departure));
  }
  std::ranges::stable_sort(
      found, {}, [](const Departure& d) { return std::pair(-std::lround(d.share / kEqualShares), -d.orbit.period); });
  return found;
}

}  // namespace conetrace::detail
