// At given rigid-body displacements the contact forces solve a complementarity problem, which the tableau does exactly.
// The potential that remains is convex and piecewise quadratic in those displacements, so Newton's method with an exact
// line search ends at its minimum after a finite number of steps.
#include "statics.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "conetrace/errors.hpp"
#include "zones/contact_tableau.hpp"
#include "zones/tolerances.hpp"

namespace conetrace::detail {
namespace {

/// A rigid-body motion is held by contacts that feel more than this share of what any contact feels of any such motion.
constexpr double kLeastHold = 1e-6;
/// Forces balance if this share of them is left. Along a motion that no closed contact holds, the rounding of the
/// rigid-body modes leaves more.
constexpr double kBalanced = 1e-14;
constexpr double kBalancedWhereLoose = 1e-10;
/// A contact touches if its clearance or penetration is below this share of the largest with no forces.
constexpr double kTouchingShare = 1e-11;
/// Where rounding keeps the contacts from settling, the dead band is widened by this factor, up to the last.
constexpr double kBandGrowth = 1e3;
constexpr double kWidestBand = 1e-7;
/// Halvings or doublings in a line search: more than a double has bits.
constexpr int kMostSearchSteps = 64;
/// Newton steps, beyond one for each contact. A step that is not the last changes the closed contacts.
constexpr Index kSpareStaticSteps = 100;

class StaticSolver {
 public:
  explicit StaticSolver(const ContactProblem& problem)
      : problem_(problem),
        count_(problem.rigid_load.size()),
        directions_(count_ + 1, problem.free.size()),
        holding_(count_, problem.free.size()),
        compliances_(problem.free.size()),
        moved_(Vector::Zero(count_)) {
    if (count_ > 0) directions_.topRows(count_) = holding_ = problem.rigid;
    directions_.row(count_) = (problem.free - problem.gaps).transpose();
    for (Index i = 0; i < compliances_.size(); ++i) {
      compliances_(i) = contact_compliance(problem.springs(i), 1, problem.kn).value;
      if (problem.kn == 0 || problem.springs(i) == 0) holding_.col(i).setZero();
    }
    tableau_.reset(directions_, problem.flexibility, compliances_);
  }

  ContactSolution solve() {
    for (Index step = 0; step < compliances_.size() + kSpareStaticSteps; ++step) {
      const Vector forces = forces_at(Vector::Zero(count_));
      if (count_ == 0) return solution(forces);
      const double scale = problem_.rigid_load.norm() + product(holding_.cwiseAbs(), forces).norm();
      const Vector imbalance = problem_.rigid_load - product(holding_, forces);
      if (imbalance.norm() <= kBalanced * scale) return solution(forces);
      const auto [loose, held] = split_motions();
      const Vector drift = projected(loose, imbalance);
      if (drift.norm() > kBalancedWhereLoose * scale) {
        move(search(step_to_contact(drift), /*may_exceed=*/true));
        continue;
      }
      if (held.cols() == 0) return solution(forces);
      const std::vector<int> closed = tableau_.closed();
      const Vector newton = newton_step(held, imbalance);
      const Vector there = forces_at(newton);
      if (tableau_.closed() == closed) {
        move(newton);
        return solution(there);
      }
      move(search(newton, /*may_exceed=*/false));
    }
    throw ComputationError("the static equilibrium was not found: rounding errors keep its contacts switching");
  }

 private:
  static Vector projected(const Matrix& basis, const Vector& vector) {
    return basis.cols() == 0 ? Vector::Zero(vector.size()) : Vector(product(basis, product(basis.transpose(), vector)));
  }

  /// The argument of the tableau, for a step from where the body is.
  [[nodiscard]] Vector after(const Vector& step) const {
    Vector place = Vector::Ones(count_ + 1);
    place.head(count_) = step;
    return place;
  }

  Vector forces_at(const Vector& step) {
    const Vector place = after(step);
    const Vector free = product(directions_.transpose(), place);
    const double terms = product(directions_.cwiseAbs().transpose(), place.cwiseAbs()).maxCoeff();
    double band = kDeadBand * free.cwiseMax(0.0).maxCoeff();
    while (!tableau_.settle(place, band)) {
      band = kBandGrowth * std::max(band, kDeadBand * terms);
      if (!(band > 0 && band <= kWidestBand * terms)) {
        throw ComputationError("the static equilibrium was not found: its contacts are too nearly redundant");
      }
    }
    tableau_.changes.clear();
    return tableau_.forces(place);
  }

  /// Measures from the new place on, so that the penetration of a stiff contact is not lost beside its gap.
  void move(const Vector& step) {
    moved_ += step;
    directions_.row(count_) = product(directions_.transpose(), after(step)).transpose();
    const std::vector<int> closed = tableau_.closed();
    tableau_.reset(directions_, problem_.flexibility, compliances_);
    tableau_.move_to(closed);
  }

  /// Orthonormal bases of the rigid-body motions that no closed contact holds, and of the others.
  [[nodiscard]] std::pair<Matrix, Matrix> split_motions() const {
    Matrix closed = Matrix::Zero(count_, holding_.cols());
    for (const int contact : tableau_.closed()) closed.col(contact) = holding_.col(contact);
    const SymmetricEigen felt = symmetric_eigen(product(closed, closed.transpose()));
    const Index loose = (felt.values.array() <= std::pow(kLeastHold * holding_.norm(), 2)).count();
    return {felt.vectors.leftCols(loose), felt.vectors.rightCols(count_ - loose)};
  }

  [[nodiscard]] Vector newton_step(const Matrix& held, const Vector& imbalance) const {
    Lu factors;
    factors.factor(product(held.transpose(), product(tableau_.stiffness().topLeftCorner(count_, count_), held)));
    Vector step;
    factors.solve(product(held.transpose(), imbalance), step);
    return product(held, step);
  }

  /// Along `drift`, to where the first contact that it meets would balance it alone.
  [[nodiscard]] Vector step_to_contact(const Vector& drift) const {
    Matrix penetrations;
    tableau_.write_penetrations(penetrations);
    double length = std::numeric_limits<double>::infinity();
    for (Index i = 0; i < holding_.cols(); ++i) {
      const double rate = holding_.col(i).dot(drift);
      if (rate <= kLeastHold * holding_.norm() * drift.norm()) continue;
      const double yield = (problem_.flexibility(i, i) + compliances_(i)) * drift.squaredNorm() / rate;
      length = std::min(length, (std::max(-penetrations(count_, i), 0.0) + yield) / rate);
    }
    if (std::isfinite(length)) return length * drift;
    throw InputError(std::string(no_equilibrium));
  }

  /// The multiple of `step` at which the potential is least. Its slope is linear while the same contacts are closed.
  Vector search(const Vector& step, bool may_exceed) {
    struct Sample {
      double share;
      double slope;
      std::vector<int> closed;
    };
    const auto sample = [&](double share) {
      const double slope = step.dot(product(holding_, forces_at(share * step)).col(0) - problem_.rigid_load);
      return Sample{share, slope, tableau_.closed()};
    };
    Sample before = sample(0);
    Sample beyond = sample(1);
    for (int i = 0; may_exceed && beyond.slope < 0 && i < kMostSearchSteps; ++i) {
      before = std::exchange(beyond, sample(2 * beyond.share));
    }
    if (beyond.slope <= 0 || before.slope >= 0) return beyond.share * step;
    for (int i = 0; before.closed != beyond.closed && i < kMostSearchSteps; ++i) {
      Sample middle = sample((before.share + beyond.share) / 2);
      (middle.slope < 0 ? before : beyond) = std::move(middle);
    }
    return (beyond.share - beyond.slope * (beyond.share - before.share) / (beyond.slope - before.slope)) * step;
  }

  [[nodiscard]] ContactSolution solution(const Vector& forces) const {
    ContactSolution found{.forces = forces.cwiseMax(0.0), .closed = tableau_.closed(), .rigid = moved_};
    Matrix penetrations;
    tableau_.write_penetrations(penetrations);
    const double scale = std::max(directions_.row(count_).cwiseAbs().maxCoeff(), problem_.free.cwiseAbs().maxCoeff());
    for (int i = 0; i < forces.size(); ++i) {
      if (std::abs(penetrations(count_, i)) <= kTouchingShare * scale) found.touching.push_back(i);
    }
    return found;
  }

  const ContactProblem& problem_;
  Index count_;        ///< Of the rigid-body modes
  Matrix directions_;  ///< Those modes at the contacts, and then the penetrations where the body is, if no force acted
  Matrix holding_;     ///< The same modes, with zeros for a contact that has no stiffness
  Vector compliances_;
  Vector moved_;
  ContactTableau tableau_;
};

}  // namespace

ContactSolution solve_contacts(const ContactProblem& problem) {
  return StaticSolver(problem).solve();
}

}  // namespace conetrace::detail
