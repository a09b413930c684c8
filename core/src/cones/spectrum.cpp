#include "cones/spectrum.hpp"

#include <algorithm>
#include <cmath>

#include "cones/deflation.hpp"

namespace conetrace::detail {
namespace {

/// How far rounding may move an eigenvalue off the unit circle. Colliding eigenvalues move by the square root of a
/// rounding error, and without damping they collide on the circle.
constexpr double kDampedNoise = 1e-10;
constexpr double kCollisionNoise = 1e-6;
/// The same for the cosines: along the real axis, relative to the size of their matrix, and across it.
constexpr double kCosineNoise = 1e-11;
constexpr double kCosineCollisionNoise = 1e-7;
/// That size counts from this norm on, below which the flow's own errors are the larger.
constexpr double kUsualCosineNorm = 10;
/// A cosine within this many noise levels of 1 is marginal.
constexpr double kMarginalNoise = 30;
/// An eigenvalue this small does not leave the circle and come back within one step.
constexpr double kFarInside = 0.5;

/// The half-period map of the equivalent undamped system, in the canonical coordinates (u, undamped velocity) /
/// sqrt(Omega).
Matrix canonical_map(const System& system, const Orbit& orbit, const Matrix& transition) {
  const Vector& frequency = system.model().frequency;
  const Index size = frequency.size();
  Matrix map = transition.leftCols(2 * size);
  if (const double sigma = rest_decay(system); sigma > 0) {
    for (Index i = 0; i < size; ++i) {
      map.row(size + i) += sigma / frequency(i) * map.row(i);
      map.col(i) -= sigma / frequency(i) * map.col(size + i);
    }
    map *= std::exp(sigma * orbit.period / 2);
  }
  system.to_momenta(map);
  thread_local Vector root;
  root = frequency.cwiseSqrt();
  for (Index j = 0; j < size; ++j) {
    for (Index i = 0; i < size; ++i) {
      const double factor = root(j) / root(i);
      map(i, j) *= factor;
      map(size + i, j) *= factor;
      map(i, size + j) *= factor;
      map(size + i, size + j) *= factor;
    }
  }
  return map;
}

}  // namespace

std::optional<Spectrum> Spectrum::without(Matrix trivial, const System& system, const Orbit& orbit,
                                          const Matrix& transition) {
  Spectrum spectrum;
  spectrum.frequency_ = &system.model().frequency;
  spectrum.symmetric_ = orbit.symmetric;
  spectrum.reciprocal = is_reversible(system);
  spectrum.trivial_ = std::move(trivial);
  if (orbit.symmetric) {
    spectrum.trivial_.col(0).array() /= spectrum.frequency_->array().sqrt();
    spectrum.map_ = canonical_map(system, orbit, transition);
  } else {
    Matrix monodromy = transition.leftCols(transition.rows()) * std::exp(-orbit.log_mu);
    system.to_momenta(monodromy);
    for (Index j = 0; j < spectrum.trivial_.cols() && system.varied() != nullptr; ++j) {
      auto velocity = spectrum.trivial_.col(j).tail(system.model().size());
      velocity = system.momentum(velocity, orbit.parameter);
    }
    spectrum.remainder_ = Hessenberg(Deflation(spectrum.trivial_).remainder(std::move(monodromy)));
  }
  if (orbit.symmetric ? spectrum.solve_symmetric() : spectrum.solve_general()) return spectrum;
  return std::nullopt;
}

std::optional<Spectrum> Spectrum::of(const System& system, const Orbit& orbit, const Flow& flow,
                                     const Matrix& transition) {
  if (orbit.symmetric) return without(orbit.state.head(system.model().size()), system, orbit, transition);
  // The end of the period has no trace of fast transients, which would swamp the rate at its start.
  Matrix trivial(orbit.state.size(), 2);
  trivial.col(0) = flow.end_state().normalized();
  trivial.col(1) = flow.end_rate().normalized();
  return without(std::move(trivial), system, orbit, transition);
}

/// The gradient is a left eigenvector, as is the acceleration at a turning point for the matrix of the cosines. So the
/// same reflections leave a row with one entry, where a right eigenvector leaves such a column.
std::optional<Spectrum> Spectrum::of_conservative(const System& system, const Orbit& orbit, const Matrix& transition,
                                                  const Vector& rate, const Vector& gradient) {
  const Vector& frequency = system.model().frequency;
  if (orbit.symmetric)
    return without(gradient.head(frequency.size()).cwiseProduct(frequency), system, orbit, transition);
  Matrix trivial(orbit.state.size(), 2);
  trivial.col(0) = rate.normalized();
  trivial.col(1) = gradient.normalized();
  return without(std::move(trivial), system, orbit, transition);
}

std::optional<Spectrum> Spectrum::of_limit_cycle(const System& system, const Orbit& orbit, const Matrix& transition,
                                                 const Vector& rate, bool odd) {
  std::optional<Spectrum> spectrum = without(rate.normalized(), system, orbit, transition);
  if (!spectrum) return spectrum;
  const bool one_too_many = spectrum->above > 0 && (spectrum->above % 2 == 1) != odd;
  const auto rank = [&](Complex z) {
    const bool outside = modulus(z) > 1 + kDampedNoise;
    const bool fits = one_too_many ? outside && z.imag() == 0 && z.real() > 0 : !outside;
    return std::tuple(!fits, z.imag() != 0 || z.real() < 0, std::norm(z - 1.0), z.imag());
  };
  spectrum->values.erase(std::ranges::min_element(spectrum->values, {}, rank));
  spectrum->unstable = spectrum->above = spectrum->below = 0;
  spectrum->count_unstable(kDampedNoise);
  return spectrum;
}

std::optional<Spectrum> Spectrum::of_forced(const ModalModel& model, Matrix monodromy, bool undamped) {
  Spectrum spectrum;
  spectrum.frequency_ = &model.frequency;
  spectrum.reciprocal = undamped;
  spectrum.remainder_ = Hessenberg(std::move(monodromy));
  if (spectrum.solve_general()) return spectrum;
  return std::nullopt;
}

/// With the half-period map [a b; c d], the cosines are the eigenvalues of 1 + 2 b' c.
Matrix Spectrum::half_period_product() const {
  const Index size = map_.rows() / 2;
  thread_local Matrix left;
  thread_local Matrix right;
  left = map_.topRightCorner(size, size).transpose();
  right = map_.bottomLeftCorner(size, size);
  return product(left, right);
}

bool Spectrum::solve_symmetric() {
  const Matrix remainder = Deflation(trivial_).remainder(half_period_product());
  ComplexVector halves;
  if (!eigenvalues(remainder, halves)) return false;
  const double noise = kCosineNoise * std::max(1.0, remainder.norm() / kUsualCosineNorm);
  values.reserve(2 * halves.size());
  cosines.reserve(halves.size());
  for (const Complex half : halves) {
    const Complex cosine = 1.0 + 2.0 * half;
    cosines.push_back(cosine);
    const bool real = std::abs(cosine.imag()) <= kCosineCollisionNoise;
    if (real && std::abs(cosine.real()) <= 1 + noise) {
      const double inside = std::clamp(half.real(), -1.0, 0.0);
      values.emplace_back(1 + 2 * inside, 2 * std::sqrt(-inside * (1 + inside)));
      values.push_back(std::conj(values.back()));
      continue;
    }
    const Complex centre = real ? cosine.real() : cosine;
    const Complex root = std::sqrt(centre * centre - 1.0);
    const Complex outer = std::norm(centre + root) > std::norm(centre - root) ? centre + root : centre - root;
    values.push_back(outer);
    values.push_back(1.0 / outer);
  }
  count_unstable(kDampedNoise);
  count_marginal(noise);
  return true;
}

bool Spectrum::solve_general() {
  ComplexVector found;
  if (!remainder_.eigenvalues(found)) return false;
  values.assign(found.begin(), found.end());
  classify_general();
  return true;
}

void Spectrum::classify_general() {
  count_unstable(reciprocal ? kCollisionNoise : kDampedNoise);
  if (!reciprocal) return;
  for (const Complex value : values) {
    if (value.imag() > 0 || (value.imag() == 0 && std::norm(value) > 1)) {
      cosines.push_back((value + 1.0 / value) / 2.0);
    }
  }
  count_marginal(kCosineNoise);
}

void Spectrum::count_unstable(double threshold) {
  const auto rank = [](Complex value) { return std::tuple(std::norm(value), value.real(), value.imag()); };
  std::sort(values.begin(), values.end(), [&](Complex a, Complex b) { return rank(a) > rank(b); });
  for (const Complex value : values) {
    if (modulus(value) <= 1 + threshold) break;
    ++unstable;
    if (value.imag() == 0) ++(value.real() > 0 ? above : below);
  }
}

void Spectrum::count_marginal(double cosine_noise) {
  int blurred = 0;
  for (const Complex value : values) {
    const bool near = std::norm(value - 1.0) < 4 * kMarginalNoise * cosine_noise;
    blurred += near ? 1 : 0;
    surely_above += !near && value.imag() == 0 && value.real() > 1 ? 1 : 0;
  }
  marginal = blurred > 0;
  perhaps_above = surely_above + (blurred + 1) / 2;
}

void Spectrum::describe(Cone& cone) const {
  cone.attractivity = values;
  for (Complex& value : cone.attractivity) value *= cone.mu;
  const double largest = values.empty() ? 0 : modulus(values.front());
  cone.stable = unstable == 0;
  cone.attractive = largest < 1 - kDampedNoise && largest * cone.mu < 1;
}

/// The sense of turning is the sign of the symplectic form on the eigenvector: its Krein signature.
const std::vector<Spinning>& Spectrum::spinning() const {
  if (!spinning_) spinning_ = symmetric_ ? spin_symmetric() : spin_general();
  return *spinning_;
}

std::vector<Spinning> Spectrum::spin_symmetric() const {
  std::vector<Spinning> list;
  const Index size = frequency_->size();
  const Deflation deflation(trivial_);
  ComplexVector found;
  ComplexMatrix vectors;
  if (!eigenvalues(deflation.remainder(half_period_product()), found, &vectors)) return list;
  const Matrix starts = deflation.lift(vectors.real());
  const Matrix ends = product(map_.leftCols(size), starts);
  for (Index j = 0; j < found.size(); ++j) {
    const double half = found(j).real();
    if (found(j).imag() != 0 || half <= -1 || half >= 0) continue;
    const double sense = -ends.col(j).head(size).dot(ends.col(j).tail(size));
    list.push_back({{1 + 2 * half, std::copysign(2 * std::sqrt(-half * (1 + half)), sense)}});
    starts.col(j).cwiseAbs().maxCoeff(&list.back().mode);
  }
  return list;
}

/// With damping, few eigenvalues are near the circle, so each gets its eigenvector by inverse iteration.
std::vector<Spinning> Spectrum::spin_general() const {
  std::vector<Spinning> list;
  const Index size = frequency_->size();
  const Deflation deflation(trivial_);
  for (const Complex value : values) {
    if (value.imag() <= 0 || modulus(value) < kFarInside) continue;
    const Matrix lifted = deflation.lift(remainder_.eigenvector(value));
    const Vector action = (lifted.col(0).head(size).cwiseProduct(lifted.col(1).tail(size)) -
                           lifted.col(1).head(size).cwiseProduct(lifted.col(0).tail(size)))
                              .cwiseQuotient(*frequency_);
    if (!action.allFinite()) continue;
    list.push_back({action.sum() < 0 ? std::conj(value) : value});
    action.cwiseAbs().maxCoeff(&list.back().mode);
  }
  return list;
}

}  // namespace conetrace::detail
