#include "geometry/geometry_equation.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "conetrace/errors.hpp"
#include "geometry/chebyshev.hpp"
#include "geometry/graph.hpp"
#include "geometry/harmonics.hpp"
#include "numeric/dense.hpp"
#include "numeric/inverse.hpp"
#include "zones/massless_contacts.hpp"

namespace conetrace::detail {
namespace {

constexpr double whole_round = 2 * std::numbers::pi;

/// Switches closer than this angle are one switch.
constexpr double narrowest_arc = 1e-9;
/// A series is searched for switches at this many angles for each of its coefficients.
constexpr int samples_a_term = 16;
/// Halvings that take the step between two of those to rounding.
constexpr int switch_halvings = 50;
/// A Chebyshev series of degree 32 resolves a product of three series over the first angle, and the rates over the
/// second, each divided by about the number of their coefficients.
constexpr double quadrature_span = 16;
constexpr double rate_span = 24;

/// The angles and weights that integrate a product of three series of `terms` coefficients to rounding.
std::pair<Vector, Vector> arc_quadrature(double low, double high, Eigen::Index terms) {
  const auto rule = chebyshev::quadrature(low, high, quadrature_span / static_cast<double>(terms + 2));
  Vector angles(rule.size());
  Vector weights(rule.size());
  for (Eigen::Index j = 0; const auto& point : rule) {
    angles[j] = point.place;
    weights[j++] = point.weight;
  }
  return {angles, weights};
}

/// Appends the angles in the round above `low` at which a scalar series changes sign.
void add_sign_changes(std::vector<double>& angles, const Vector& series, double low) {
  const auto positive = [&](double angle) { return harmonic_sum(series, angle) > 0; };
  const int steps = samples_a_term * static_cast<int>(series.size());
  bool right_positive = positive(low);
  for (int i = 0; i < steps; ++i) {
    double left = low + whole_round * i / steps;
    double right = low + whole_round * (i + 1) / steps;
    const bool left_positive = std::exchange(right_positive, positive(right));
    if (left_positive == right_positive) continue;
    for (int halving = 0; halving < switch_halvings; ++halving) {
      const double middle = (left + right) / 2;
      (positive(middle) == left_positive ? left : right) = middle;
    }
    angles.push_back(left);
  }
}

}  // namespace

GeometryEquation::GeometryEquation(const Model& model, const Vector& master, double omega, double start_angle)
    : omega_(omega), start_angle_(start_angle) {
  const Eigen::Index size = master.size();
  master.cwiseAbs().maxCoeff(&displacement_);
  velocity_ = size + displacement_;
  for (Eigen::Index i = 0; i < 2 * size; ++i) {
    if (i % size != displacement_) slaves_.push_back(i);
  }
  from_physical_ = Matrix::Identity(2 * size, 2 * size);
  from_physical_.block(displacement_, 0, 1, size) = master.transpose();
  from_physical_.bottomRightCorner(size, size) = from_physical_.topLeftCorner(size, size) / omega;
  to_physical_ = inverse_of(from_physical_);

  const Eigen::Index count = model.has_massless_contacts() ? 0 : std::ssize(model.contacts);
  const Matrix inverse_mass = inverse_of(model.mass);
  Matrix law = Matrix::Zero(2 * size, 2 * size);
  law.topRightCorner(size, size).setIdentity();
  law.bottomLeftCorner(size, size) = -inverse_mass * model.stiffness;
  if (model.damping.size() != 0) law.bottomRightCorner(size, size) = -model.parameters.c * inverse_mass * model.damping;
  gaps_ = forces_ = Matrix::Zero(count, 2 * size);
  pushes_ = Matrix::Zero(2 * size, count);
  for (Eigen::Index c = 0; c < count; ++c) {
    const Contact& contact = model.contacts[c];
    gaps_.row(c).head(size) = contact.direction.transpose();
    forces_.row(c).head(size) = model.parameters.kn * contact.stiffness * contact.direction.transpose();
    forces_.row(c).tail(size) = model.parameters.cn * contact.damping * contact.direction.transpose();
    pushes_.col(c).tail(size) = -inverse_mass * contact.direction;
  }
  open_law_ = from_physical_ * law * to_physical_ / omega;
  gaps_ *= to_physical_;
  forces_ *= to_physical_;
  pushes_ = from_physical_ * pushes_ / omega;
  if (!model.has_massless_contacts()) return;
  massless_ = std::make_shared<MasslessContacts>(model);
  accelerations_ = product(from_physical_.rightCols(size), inverse_mass) / omega;
}

Matrix GeometryEquation::from_physical(const Matrix& series) const {
  Matrix own = from_physical_ * series;
  own.row(displacement_) = Vector::Unit(series.cols(), 1).transpose();
  own.row(velocity_) = Vector::Unit(series.cols(), 2).transpose();
  return own;
}

Matrix GeometryEquation::to_physical(const Matrix& series) const {
  return to_physical_ * series;
}

Matrix GeometryEquation::moved(Matrix series, const Vector& change) const {
  for (Eigen::Index i = 0; const Eigen::Index slave : slaves_) {
    series.row(slave) += change.segment(series.cols() * i++, series.cols()).transpose();
  }
  return series;
}

Matrix GeometryEquation::law_at(const Vector& state) const {
  Matrix law = open_law_;
  if (massless_) {
    const Matrix to_displacement = to_physical_.topRows(accelerations_.cols());
    law -= product(accelerations_, product(massless_->stiffness_at(product(to_displacement, state)), to_displacement));
  }
  for (Eigen::Index c = 0; c < gaps_.rows(); ++c) {
    if (gaps_.row(c).dot(state) > 0 && forces_.row(c).dot(state) > 0) law += pushes_.col(c) * forces_.row(c);
  }
  return law;
}

/// Their switching functions change from zone to zone, so the closed set itself is searched for changes.
void GeometryEquation::add_massless_switches(std::vector<double>& angles, const Matrix& series, double low) const {
  const Matrix displacements = product(to_physical_.topRows(accelerations_.cols()), series);
  const auto closed_at = [&](double angle) {
    return massless_->at(product(displacements, harmonic_basis(series.cols(), angle))).closed();
  };
  const int steps = samples_a_term * static_cast<int>(series.cols());
  double left = low;
  std::vector<int> closed = closed_at(left);
  for (int i = 1; i <= steps; ++i) {
    const double end = low + whole_round * i / steps;
    for (const std::vector<int> last = closed_at(end); closed != last; closed = closed_at(left)) {
      double right = end;
      while (right - left > narrowest_arc) {
        const double middle = (left + right) / 2;
        (closed_at(middle) == closed ? left : right) = middle;
      }
      angles.push_back(left = right);
      if (left == end) break;
    }
    left = end;
    closed = closed_at(left);
  }
}

std::vector<GeometryEquation::Arc> GeometryEquation::arcs(const Matrix& series) const {
  const double lowest = start_angle_ - whole_round;
  std::vector<double> ends{start_angle_};
  for (const Matrix& switching : {Matrix(gaps_ * series), Matrix(forces_ * series)}) {
    for (Eigen::Index c = 0; c < switching.rows(); ++c) add_sign_changes(ends, switching.row(c).transpose(), lowest);
  }
  if (massless_) add_massless_switches(ends, series, lowest);
  std::sort(ends.begin(), ends.end());
  std::vector<Arc> found;
  double low = lowest;
  for (const double high : ends) {
    if (high - low < narrowest_arc) continue;
    Matrix law = law_at(series * harmonic_basis(series.cols(), (low + high) / 2));
    if (found.empty() || law != found.back().law) found.push_back({low, high, std::move(law)});
    found.back().high = low = high;
  }
  found.back().high = start_angle_;
  return found;
}

GeometryEquation::Terms GeometryEquation::terms(const Matrix& series, const Matrix& law, const Vector& angles) const {
  Matrix basis(series.cols(), angles.size());
  for (Eigen::Index j = 0; j < angles.size(); ++j) basis.col(j) = harmonic_basis(series.cols(), angles[j]);
  Terms at{basis, product(series, basis), product(harmonic_derivative(series), basis), angles, angles, {}};
  at.imbalance = -product(law, at.point);
  for (Eigen::Index j = 0; j < angles.size(); ++j) {
    const double cosine = basis(1, j);
    const double sine = basis(2, j);
    const double acceleration = -at.imbalance(velocity_, j);
    at.turn[j] = cosine * acceleration - sine * sine;
    at.growth[j] = sine * (cosine + acceleration);
    at.imbalance.col(j) += at.turn[j] * at.tangent.col(j) + at.growth[j] * at.point.col(j);
  }
  return at;
}

Vector GeometryEquation::residual(const Matrix& series) const {
  const Eigen::Index count = series.cols();
  Vector balance = Vector::Zero(static_cast<Eigen::Index>(slaves_.size()) * count);
  for (const Arc& arc : arcs(series)) {
    const auto [angles, weights] = arc_quadrature(arc.low, arc.high, count);
    const Terms at = terms(series, arc.law, angles);
    for (Eigen::Index i = 0; const Eigen::Index slave : slaves_) {
      const Vector weighted = weights.cwiseProduct(at.imbalance.row(slave).transpose());
      balance.segment(count * i++, count) += at.basis * weighted;
    }
  }
  return balance;
}

void GeometryEquation::add_arc_jacobian(Matrix& jacobian, const Matrix& series, const Arc& arc) const {
  const Eigen::Index count = series.cols();
  const auto [angles, weights] = arc_quadrature(arc.low, arc.high, count);
  const Terms at = terms(series, arc.law, angles);
  const Matrix by_angle = at.basis.transpose();
  // The matrix that multiplies a series by a function over this arc.
  const auto times = [&at, &by_angle, &rule = weights](const Vector& factor) -> Matrix {
    const Matrix weighted = at.basis * rule.cwiseProduct(factor).asDiagonal();
    return product(weighted, by_angle);
  };
  const Matrix restriction = times(Vector::Ones(angles.size()));
  const Matrix transport =
      product(times(at.turn), harmonic_derivative(Matrix::Identity(count, count)).transpose()) + times(at.growth);
  for (Eigen::Index i = 0; const Eigen::Index row : slaves_) {
    const Matrix by_acceleration =
        times((at.basis.row(1).cwiseProduct(at.tangent.row(row)) + at.basis.row(2).cwiseProduct(at.point.row(row)))
                  .transpose());
    for (Eigen::Index j = 0; const Eigen::Index column : slaves_) {
      jacobian.block(count * i, count * j++, count, count) +=
          arc.law(velocity_, column) * by_acceleration - arc.law(row, column) * restriction;
    }
    jacobian.block(count * i, count * i, count, count) += transport;
    ++i;
  }
}

// A contact damper makes f jump where g = 0, and that angle moves with the coefficients.
void GeometryEquation::add_switch_jacobian(Matrix& jacobian, const Matrix& series, const Arc& below,
                                           const Arc& above) const {
  const Eigen::Index count = series.cols();
  const Vector angle = Vector::Constant(1, below.high);
  const Terms at = terms(series, below.law, angle);
  const Vector jump = at.imbalance - terms(series, above.law, angle).imbalance;
  const Vector gaps = gaps_ * at.point;
  const Vector gap_slopes = gaps_ * at.tangent;
  for (Eigen::Index c = 0; c < gaps.size(); ++c) {
    if (!(std::abs(gaps[c]) < narrowest_arc * std::abs(gap_slopes[c]))) continue;
    const Matrix impulse = at.basis * at.basis.transpose() / gap_slopes[c];
    for (Eigen::Index i = 0; const Eigen::Index row : slaves_) {
      for (Eigen::Index j = 0; const Eigen::Index column : slaves_) {
        jacobian.block(count * i, count * j++, count, count) -= jump[row] * gaps_(c, column) * impulse;
      }
      ++i;
    }
    return;
  }
}

Matrix GeometryEquation::jacobian(const Matrix& series) const {
  const Eigen::Index size = static_cast<Eigen::Index>(slaves_.size()) * series.cols();
  Matrix derivative = Matrix::Zero(size, size);
  const std::vector<Arc> round = arcs(series);
  for (std::size_t i = 0; i < round.size(); ++i) {
    add_arc_jacobian(derivative, series, round[i]);
    add_switch_jacobian(derivative, series, round[i], round[(i + 1) % round.size()]);
  }
  return derivative;
}

std::vector<CurvePiece> GeometryEquation::rate_pieces(const Matrix& series) const {
  const double widest = rate_span / static_cast<double>(series.cols() + 4);
  std::vector<Arc> round = arcs(series);
  std::reverse(round.begin(), round.end());
  std::vector<CurvePiece> pieces;
  for (const Arc& arc : round) {
    const int count = static_cast<int>(std::ceil((arc.high - arc.low) / widest));
    const double width = (arc.high - arc.low) / count;
    for (int i = 0; i < count; ++i) {
      Vector angles(chebyshev::node_count);
      for (int j = 0; j < angles.size(); ++j) angles[j] = arc.high - width * (i + (chebyshev::node(j) + 1) / 2);
      const Terms at = terms(series, arc.law, angles);
      if (Eigen::Index slowest = 0; at.turn.maxCoeff(&slowest) >= 0) {
        throw ComputationError(fmt::format(
            "the graph style fails: with {} harmonics the curve has a fold at the angle {:.6g} rad that the cone does "
            "not have. {}",
            series.cols() / 2, std::remainder(angles[slowest], whole_round), arc_length_advice));
      }
      pieces.push_back({width, chebyshev::fit(omega_ * at.growth), chebyshev::fit(-omega_ * at.turn)});
    }
  }
  return pieces;
}

Matrix balance_harmonics(const GeometryEquation& equation, Matrix guess) {
  constexpr double balance_tolerance = 1e-10;
  constexpr int most_factorisations = 12;
  constexpr double shortest_step = 1.0 / 64;
  constexpr double useful_contraction = 0.5;
  Vector residual = equation.residual(guess);
  if (residual.norm() <= balance_tolerance * guess.norm()) return guess;
  Lu factors;
  bool moving = true;
  for (int factorisation = 0; factorisation < most_factorisations && moving; ++factorisation) {
    factors.factor(equation.jacobian(guess));
    Vector step;
    factors.solve(-residual, step);
    moving = false;
    // The factors serve for as long as they halve the step. A step is damped until the next one is shorter.
    for (double share = 1; share >= shortest_step && step.allFinite();) {
      if (step.norm() <= balance_tolerance * guess.norm()) return equation.moved(guess, step);
      Matrix trial = equation.moved(guess, share * step);
      Vector trial_residual = equation.residual(trial);
      Vector next;
      factors.solve(-trial_residual, next);
      const double contraction = next.norm() / step.norm();
      if (contraction < 1) {
        guess = std::move(trial);
        residual = std::move(trial_residual);
        step = std::move(next);
        moving = true;
      } else {
        share /= 2;
      }
      if (moving && !(contraction < useful_contraction)) break;
    }
  }
  throw ComputationError(fmt::format("the graph style fails: harmonic balance does not converge with {} harmonics. {}",
                                     guess.cols() / 2, arc_length_advice));
}

}  // namespace conetrace::detail
