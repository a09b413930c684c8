#include "zones/secular.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

namespace conetrace::detail {
namespace {

constexpr int kMaxRootIterations = 14;
/// Newton's steps relative to the root: one that ends the iteration, and one that may be mere rounding noise.
constexpr double kRootTolerance = 2e-15;
constexpr double kRootNoise = 1e-12;
/// How well the modes must rebuild a test vector, for a soft contact. A missing mode leaves an error of order 1.
constexpr double kCompleteness = 2e-11;
/// The shapes of nearly equal roots, as twin structures have them, are off by rounding over their distance. A cone
/// among such modes magnifies that again, so it is held to this instead, up to the size of state at which the QR
/// algorithm is a cheap way out.
constexpr double kCheapCompleteness = 1e-13;
constexpr Index kLargestCheapState = 64;

Complex reciprocal(Complex z) {
  return std::conj(z) * (1 / std::norm(z));
}

/// The roots of lambda^2 + damping lambda + omega^2, without the conjugate. Returns their number.
int oscillator_roots(double omega, double damping, std::array<Complex, 2>& roots) {
  const double half = damping / 2;
  const double discriminant = (half - omega) * (half + omega);
  if (discriminant < 0) {
    roots[0] = {-half, std::sqrt(-discriminant)};
    return 1;
  }
  const double fast = -half - std::sqrt(discriminant);
  roots = {omega * omega / fast, fast};
  return 2;
}

/// (D(lambda) + W kappa(lambda) W') eta = 0, with D = lambda^2 + c lambda + omega^2 diagonal and kappa = k + d lambda.
/// The largest entry of eta, at the nearest pole, is set to 1 and the others are eliminated, which leaves one scalar
/// equation.
class SecularEquation {
 public:
  void reset(const ZoneLaw& law) {
    law_ = &law;
    const ModalModel& model = *law.model;
    rank_ = static_cast<Index>(law.contacts.size());
    touched_.clear();
    for (Index i = 0; i < model.size(); ++i) {
      if (is_touched(law, i)) touched_.push_back(i);
    }
    size_ = static_cast<Index>(touched_.size());
    squares_.resize(size_);
    damping_.resize(size_);
    weights_.resize(size_);
    directions_.resize(size_, rank_);
    for (Index i = 0; i < size_; ++i) {
      const Index mode = touched_[i];
      squares_(i) = model.frequency(mode) * model.frequency(mode);
      damping_(i) = law.damping_of(mode);
      for (Index l = 0; l < rank_; ++l) directions_(i, l) = model.force_direction(mode, law.contacts[l]);
      weights_(i) = directions_.row(i).squaredNorm();
    }
    pairs_.resize(rank_ * (rank_ + 1) / 2, size_);
    for (Index i = 0; i < size_; ++i) {
      for (Index l = 0, pair = 0; l < rank_; ++l) {
        for (Index m = 0; m <= l; ++m) pairs_(pair++, i) = directions_(i, l) * directions_(i, m);
      }
    }
    receptances_.resize(pairs_.rows());
    inverse_.resize(size_);
    shape_.resize(size_);
    gaps_.resize(rank_);
    system_.resize(rank_, rank_);
  }

  /// Moves `root` onto a root, and leaves its shape behind.
  bool polish(Complex& root) {
    double last = std::numeric_limits<double>::infinity();
    for (int iteration = 0; iteration < kMaxRootIterations; ++iteration) {
      const Index nearest = invert_diagonal(root);
      if (rank_ == 1) pole_ = nearest;
      if (rank_ > 1 && iteration == 0) pole_ = most_responsive(root, nearest);
      const Complex value = rank_ == 1 ? evaluate_one_contact(root) : evaluate(root);
      const Complex step = value * reciprocal(slope_);
      const double relative = std::sqrt(std::norm(step) / std::norm(root));
      root -= step;
      if (relative <= kRootTolerance || (relative <= kRootNoise && relative > last / 4)) return true;
      last = relative;
    }
    return false;
  }

  /// right = (Omega eta, lambda eta) and left = (-K eta / (Omega lambda), eta) / slope, with the zone's stiffness K.
  void write(Complex root, Index column, ZoneModes& modes) const {
    const ModalModel& model = *law_->model;
    const Complex scale = (root.imag() == 0 ? 1.0 : 2.0) * reciprocal(slope_);
    const Complex position_scale = -scale * reciprocal(root);
    for (Index i = 0; i < size_; ++i) {
      const Index mode = touched_[i];
      const Complex position = model.frequency(mode) * shape_(i);
      Complex force = position;
      for (Index l = 0; l < rank_; ++l)
        force += model.gap_direction(mode, law_->contacts[l]) * law_->stiffness[l] * gaps_(l);
      modes.right(mode, column) = position;
      modes.right(model.size() + mode, column) = root * shape_(i);
      modes.left(mode, column) = position_scale * force;
      modes.left(model.size() + mode, column) = scale * shape_(i);
    }
  }

 private:
  [[nodiscard]] Complex kappa(Index l, Complex root) const { return law_->stiffness[l] + law_->damper[l] * root; }

  /// Returns the mode that one contact would move most.
  Index invert_diagonal(Complex root) {
    Index pole = 0;
    double nearest = -1;
    for (Index i = 0; i < size_; ++i) {
      const Complex diagonal = root * (root + damping_(i)) + squares_(i);
      const double inverse_norm = 1 / std::norm(diagonal);
      inverse_(i) = std::conj(diagonal) * inverse_norm;
      const double nearness = weights_(i) * inverse_norm;
      if (nearness > nearest) {
        nearest = nearness;
        pole = i;
      }
    }
    return pole;
  }

  /// Several contacts can move in a pattern that the nearest mode has no part in, so they are given an arbitrary push.
  Index most_responsive(Complex root, Index nearest) {
    for (Index l = 0; l < rank_; ++l) gaps_(l) = std::sin(static_cast<double>(l * l + 1));
    solve_gaps(root);
    Index pole = nearest;
    double largest = 0;
    for (Index i = 0; i < size_; ++i) {
      Complex force = 0;
      for (Index l = 0; l < rank_; ++l) force += directions_(i, l) * kappa(l, root) * gaps_(l);
      const double response = std::norm(force * inverse_(i));
      pole = response > largest ? i : pole;
      largest = std::max(largest, response);
    }
    return pole;
  }

  Complex evaluate(Complex root) {
    const Index pole = pole_;
    inverse_(pole) = 0;
    for (Index l = 0; l < rank_; ++l) gaps_(l) = directions_(pole, l);
    solve_gaps(root);

    Complex value = root * (root + damping_(pole)) + squares_(pole);
    slope_ = 0;
    shape_.setZero();
    for (Index l = 0; l < rank_; ++l) {
      const Complex force = kappa(l, root) * gaps_(l);
      value += directions_(pole, l) * force;
      slope_ += law_->damper[l] * gaps_(l) * gaps_(l);
      for (Index i = 0; i < size_; ++i) shape_(i) -= directions_(i, l) * force;
    }
    for (Index i = 0; i < size_; ++i) {
      shape_(i) = i == pole ? 1.0 : shape_(i) * inverse_(i);
      slope_ += shape_(i) * shape_(i) * (2.0 * root + damping_(i));
    }
    return value;
  }

  /// The same in scalars, which is most of the time of a small model.
  Complex evaluate_one_contact(Complex root) {
    const Index size = size_;
    const double* direction = directions_.data();
    const double* damping = damping_.data();
    Complex* inverse = inverse_.data();
    Complex* shape = shape_.data();
    inverse[pole_] = 0;
    Complex receptance = 0;
    for (Index i = 0; i < size; ++i) receptance += weights_(i) * inverse[i];
    const Complex spring = kappa(0, root);
    const Complex gap = direction[pole_] * reciprocal(receptance * spring + 1.0);
    const Complex force = spring * gap;
    Complex slope = law_->damper[0] * gap * gap + 2.0 * root + damping[pole_];
    for (Index i = 0; i < size; ++i) {
      const Complex entry = -direction[i] * force * inverse[i];
      slope += entry * entry * (2.0 * root + damping[i]);
      shape[i] = entry;
    }
    shape[pole_] = 1;
    gaps_(0) = gap;
    slope_ = slope;
    return root * (root + damping[pole_]) + squares_(pole_) + direction[pole_] * force;
  }

  void sum_receptances() {
    parts_.resize(size_, 2);
    for (Index i = 0; i < size_; ++i) {
      parts_(i, 0) = inverse_(i).real();
      parts_(i, 1) = inverse_(i).imag();
    }
    multiply(pairs_, parts_, sums_);
    for (Index pair = 0; pair < pairs_.rows(); ++pair) receptances_(pair) = {sums_(pair, 0), sums_(pair, 1)};
  }

  /// Divides the gaps by I + G kappa, where G is the receptance between the contacts.
  void solve_gaps(Complex root) {
    sum_receptances();
    for (Index l = 0, pair = 0; l < rank_; ++l) {
      for (Index m = 0; m <= l; ++m) {
        const Complex receptance = receptances_(pair++);
        system_(l, m) = receptance * kappa(m, root);
        system_(m, l) = receptance * kappa(l, root);
      }
      system_(l, l) += 1.0;
    }
    // The system is tiny and solved for every root, so a library's set-up would cost more than the elimination.
    for (Index l = 0; l < rank_; ++l) {
      Index pivot = l;
      for (Index m = l + 1; m < rank_; ++m) {
        if (std::norm(system_(m, l)) > std::norm(system_(pivot, l))) pivot = m;
      }
      for (Index j = l; j < rank_; ++j) std::swap(system_(l, j), system_(pivot, j));
      std::swap(gaps_(l), gaps_(pivot));
      system_(l, l) = reciprocal(system_(l, l));
      for (Index m = l + 1; m < rank_; ++m) {
        const Complex factor = system_(m, l) * system_(l, l);
        for (Index j = l + 1; j < rank_; ++j) system_(m, j) -= factor * system_(l, j);
        gaps_(m) -= factor * gaps_(l);
      }
    }
    for (Index l = rank_ - 1; l >= 0; --l) {
      for (Index j = l + 1; j < rank_; ++j) gaps_(l) -= system_(l, j) * gaps_(j);
      gaps_(l) *= system_(l, l);
    }
  }

  const ZoneLaw* law_ = nullptr;
  Index size_ = 0;
  Index rank_ = 0;
  Index pole_ = 0;
  std::vector<Index> touched_;
  Vector squares_, damping_, weights_;
  Matrix directions_;
  Matrix pairs_;  ///< For each two contacts, the products of their directions
  Matrix parts_, sums_;
  ComplexVector inverse_, receptances_, shape_, gaps_;
  ComplexMatrix system_;
  Complex slope_;
};

Index add_root(Complex root, Index owner, ZoneModes& modes) {
  const auto column = static_cast<Index>(modes.roots.size());
  modes.roots.push_back(root);
  modes.owners.push_back(owner);
  modes.right.col(column).setZero();
  modes.left.col(column).setZero();
  return column;
}

void add_untouched_mode(const ZoneLaw& law, Index mode, ZoneModes& modes) {
  const Index size = law.model->size();
  const double omega = law.model->frequency(mode);
  std::array<Complex, 2> roots;
  const int count = oscillator_roots(omega, law.damping_of(mode), roots);
  for (int j = 0; j < count; ++j) {
    const Complex root = roots[j];
    const Complex scale = count == 1 ? Complex(0, -1 / root.imag()) : reciprocal(root - roots[1 - j]);
    const Index column = add_root(root, mode, modes);
    modes.right(mode, column) = omega;
    modes.right(size + mode, column) = root;
    modes.left(mode, column) = -scale * omega * reciprocal(root);
    modes.left(size + mode, column) = scale;
  }
}

bool is_complete(const ZoneLaw& law, const ZoneModes& modes) {
  const Index size = modes.right.rows();
  const double stiffest = *std::max_element(law.stiffness.begin(), law.stiffness.end());
  const double tolerance = size <= kLargestCheapState ? kCheapCompleteness : kCompleteness;
  return completeness_error(modes) <= tolerance * std::sqrt(static_cast<double>(size) * (1 + stiffest));
}

}  // namespace

bool is_touched(const ZoneLaw& law, Index mode) {
  return std::any_of(law.contacts.begin(), law.contacts.end(),
                     [&](int contact) { return law.model->gap_direction(mode, contact) != 0; });
}

std::vector<Complex> open_roots(const ZoneLaw& law) {
  std::vector<Complex> all;
  for (Index i = 0; i < law.model->size(); ++i) {
    if (!is_touched(law, i)) continue;
    std::array<Complex, 2> roots;
    const int count = oscillator_roots(law.model->frequency(i), law.damping_of(i), roots);
    all.insert(all.end(), roots.begin(), roots.begin() + count);
  }
  return all;
}

bool update_modes(const ZoneLaw& law, const std::vector<Complex>& guesses, ZoneModes& modes) {
  const Index size = law.model->size();
  modes.roots.clear();
  modes.owners.clear();
  modes.right.resize(2 * size, 2 * size);
  modes.left.resize(2 * size, 2 * size);
  Index missing = 2 * size;
  for (Index i = 0; i < size; ++i) {
    if (is_touched(law, i)) continue;
    add_untouched_mode(law, i, modes);
    missing -= 2;
  }
  if (missing == 0) return true;
  for (const Complex guess : guesses) missing -= guess.imag() == 0 ? 1 : 2;
  if (missing != 0) return false;

  thread_local SecularEquation equation;
  equation.reset(law);
  for (Complex root : guesses) {
    if (!equation.polish(root) || root.imag() < 0) return false;
    equation.write(root, add_root(root, -1, modes), modes);
  }
  return is_complete(law, modes);
}

}  // namespace conetrace::detail
