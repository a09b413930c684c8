#include "tracks/criterion.hpp"

#include <algorithm>
#include <cmath>

#include "responses/forced_shooting.hpp"

namespace conetrace::detail {
namespace {

/// Roots are as exact as the orbits. The rate of an amplitude is known less well.
constexpr double kRootNoise = 2e-12;
constexpr double kPeakRootNoise = 2e-9;
/// A criterion that changes slowly, as a modulus does with light damping, has this error, but its root no more than the
/// second.
constexpr double kValueNoise = 4e-15;
constexpr double kLargestRootNoise = 1e-8;
/// At a located event an extremum is this near to zero, and an eigenvalue this near to the circle or, as a cosine, to
/// the one that it collides with.
constexpr double kTouching = 1e-5;
constexpr double kCritical = 1e-2;
/// An extremum is the same one within this share of the period. Those this near to zero graze together, as the mirror
/// images of a symmetric motion do.
constexpr double kSameTouch = 0.08;
constexpr double kTouchingToo = 1e-9;
/// At a located fold, the quantity that turns has less than this in the tangent of its branch.
constexpr double kUprightAtFold = 1e-5;
/// Two pairs of eigenvalues are taken together from this distance on, and apart again from the second.
constexpr double kPairedWithin = 0.15;
constexpr double kPairedUpTo = 0.3;

/// The two values that are nearest to `target`, nearest first. One that is missing is infinite.
template <class Admits>
std::array<Complex, 2> nearest_two(const std::vector<Complex>& values, Complex target, Admits admits) {
  std::array<Complex, 2> found{kNoLimit, kNoLimit};
  for (const Complex value : values) {
    if (!admits(value) || std::norm(value - target) >= std::norm(found[1] - target)) continue;
    found[1] = value;
    if (std::norm(value - target) < std::norm(found[0] - target)) std::swap(found[0], found[1]);
  }
  return found;
}

std::array<Complex, 2> nearest_two(const std::vector<Complex>& values, Complex target) {
  return nearest_two(values, target, [](Complex /*value*/) { return true; });
}

Complex on_circle(double real) {
  return {real, std::sqrt(std::max(1 - real * real, 0.0))};
}

double cosine_of(Complex value) {
  return value.real() / modulus(value);
}

std::array<Complex, 2> upper_two(const Spectrum& spectrum, double mark) {
  return nearest_two(spectrum.values, on_circle(mark), [](Complex z) { return z.imag() >= 0; });
}

/// Of two pairs that are taken together, the one that is on the circle.
Complex critical_of_two(const Spectrum& spectrum, double mark) {
  return std::ranges::min(upper_two(spectrum, mark), {}, [](Complex z) { return std::abs(std::norm(z) - 1); });
}

/// Whether a second pair is within `reach` of the critical one, and both are clear of their conjugates.
bool has_partner(const Spectrum& spectrum, double mark, double reach) {
  const auto [first, second] = upper_two(spectrum, mark);
  return modulus(first - second) < std::min({reach, first.imag(), second.imag()});
}

/// det A / |adj A|, for the Jacobian A at a fixed parameter: the least singular value near a fold, with a sign.
double fold_function(const Matrix& jacobian) {
  const Index size = jacobian.rows() - 1;
  Lu factors;
  factors.factor(jacobian.topLeftCorner(size, size));
  const double value = factors.determinant_sign() / factors.inverse().norm();
  return std::isfinite(value) ? value : 0;
}

/// The rate of ln mu / T along a damped backbone, times T. Its place ends with ln mu, ln T and the two parameters.
double negative_damping_rate(const CurvePoint& at) {
  const Index log_mu = at.place.size() - 4;
  return at.tangent(log_mu) - at.place(log_mu) * at.tangent(log_mu + 1);
}

/// det(1 + monodromy), with only its two least factors. Two eigenvalues that meet are smooth only together.
double doubling_function(const Spectrum& spectrum) {
  const std::vector<Complex>& values = spectrum.reciprocal ? spectrum.cosines : spectrum.values;
  const auto beyond = std::ranges::count_if(values, [](Complex z) { return z.imag() == 0 && z.real() < -1; });
  const auto [first, second] = nearest_two(values, -1);
  return (beyond % 2 == 0 ? 1 : -1) * modulus(first + 1.0) * (spectrum.reciprocal ? 2 : modulus(second + 1.0));
}

/// The factors a b - 1 of the eigenvalues that take part. With light damping, two pairs nearly collide as they do
/// without, and each modulus moves as a square root. Their four factors together do not.
Criterion::Reading neimark_sacker_function(const Spectrum& spectrum, double mark, bool paired) {
  if (spectrum.reciprocal) {
    const auto [first, second] = nearest_two(spectrum.cosines, mark);
    return {((first - second) * (first - second)).real(), (first + second).real() / 2};
  }
  const auto [first, second] = upper_two(spectrum, mark);
  if (paired) {
    const double decay = std::norm(first * second) - 1;
    return {
        (std::norm(first) - 1) * (std::norm(second) - 1) * std::norm(first * std::conj(second) - 1.0) / (decay * decay),
        (cosine_of(first) + cosine_of(second)) / 2};
  }
  if (first.imag() > 0) return {std::norm(first) - 1, cosine_of(first)};
  // Beyond the end of the curve the pair is real.
  const auto [one, other] = nearest_two(spectrum.values, mark, [](Complex z) { return z.imag() == 0; });
  const double both = one.real() * other.real();
  return {both - 1, (one + other).real() / (2 * std::sqrt(std::abs(both)))};
}

/// The mark of the pair that is on the circle, or of the two that collide.
std::optional<double> critical_mark(const Spectrum& spectrum) {
  std::optional<double> mark;
  double least = kCritical;
  const auto offer = [&](double distance, double real) {
    if (distance >= least) return;
    least = distance;
    mark = real;
  };
  for (std::size_t i = 0; i < spectrum.cosines.size(); ++i) {
    for (std::size_t j = 0; j < i; ++j)
      offer(modulus(spectrum.cosines[i] - spectrum.cosines[j]), spectrum.cosines[i].real());
  }
  for (const Complex value : spectrum.values) {
    if (!spectrum.reciprocal && value.imag() > 0) offer(std::abs(modulus(value) - 1), value.real());
  }
  return mark;
}

void erase_nearest(std::vector<Complex>& values, Complex target) {
  if (values.empty()) return;
  values.erase(std::ranges::min_element(values, {}, [&](Complex z) { return std::norm(z - target); }));
}

void erase_eigenvalue(Spectrum& spectrum, Complex target) {
  std::vector<Complex>& values = spectrum.values;
  const auto found = std::ranges::min_element(values, {}, [&](Complex z) { return std::norm(z - target); });
  // A damped backbone leaves out its multiplier that is nearest to 1.
  if (found == values.end() || modulus(*found - target) > kCritical) return;
  if (found - values.begin() < spectrum.unstable) {
    --spectrum.unstable;
    if (found->imag() == 0) --(found->real() > 0 ? spectrum.above : spectrum.below);
  }
  values.erase(found);
}

}  // namespace

double time_apart(double a, double b) {
  return std::abs(std::remainder(a - b, 1.0));
}

const Extremum* extremum_like(const Extremum& wanted, double time, const OrbitNode& node) {
  const Extremum* best = nullptr;
  double least = kSameTouch;
  for (const Extremum& extremum : node.extrema) {
    const bool alike = extremum.guard == wanted.guard && extremum.maximum == wanted.maximum;
    if (!alike || time_apart(extremum.time, time) >= least) continue;
    least = time_apart(extremum.time, time);
    best = &extremum;
  }
  return best;
}

bool is_trackable(EventType type) {
  return type == EventType::fold || type == EventType::period_doubling || type == EventType::neimark_sacker ||
         type == EventType::grazing || type == EventType::peak;
}

double Criterion::noise(double slope) const {
  const double least = event_.type == EventType::peak ? kPeakRootNoise : kRootNoise;
  return std::clamp(kValueNoise / std::abs(slope), least, kLargestRootNoise);
}

std::optional<double> Criterion::aim_at(const OrbitNode& node, std::optional<double> mark) {
  if (event_.type == EventType::neimark_sacker) {
    if (!mark) mark = critical_mark(node.spectrum);
    if (mark && paired_ && !node.spectrum.reciprocal) mark = cosine_of(critical_of_two(node.spectrum, *mark));
    paired_ = mark && has_partner(node.spectrum, *mark, (kPairedWithin + kPairedUpTo) / 2);
    return mark;
  }
  if (event_.type == EventType::fold && self_excited && !mark) {
    const Vector& sweep = node.at.tangent;
    of_limit_cycles_ =
        std::abs(sweep(sweep.size() - 2)) > kUprightAtFold && std::abs(negative_damping_rate(node.at)) < kUprightAtFold;
  }
  if (event_.type != EventType::grazing) return 0;
  if (mark) return mark;
  const auto nearest = std::ranges::min_element(node.extrema, {}, [](const Extremum& e) { return std::abs(e.value); });
  if (nearest == node.extrema.end() || std::abs(nearest->value) > kTouching) return std::nullopt;
  touching = *nearest;
  return touching.time;
}

bool Criterion::suits(const OrbitNode& node, double mark) const {
  if (event_.type != EventType::neimark_sacker || node.spectrum.reciprocal) return true;
  const auto [first, second] = upper_two(node.spectrum, mark);
  const double apart = modulus(first - second);
  const double clear = std::min(first.imag(), second.imag());
  return paired_ ? apart < std::min(kPairedUpTo, 1.5 * clear) : !(apart < std::min(kPairedWithin, clear / 1.5));
}

std::optional<Criterion::Reading> Criterion::read(const OrbitNode& node, const Matrix& jacobian, double mark) const {
  Reading reading;
  if (event_.type == EventType::fold) {
    reading.value = of_limit_cycles_ ? negative_damping_rate(node.at) : fold_function(jacobian);
  } else if (event_.type == EventType::period_doubling) {
    reading.value = doubling_function(node.spectrum);
  } else if (event_.type == EventType::neimark_sacker) {
    reading = neimark_sacker_function(node.spectrum, mark, paired_);
  } else if (event_.type == EventType::peak) {
    reading.value = as_response(node).rises.at(static_cast<std::size_t>(event_.output));
  } else if (const Extremum* extremum = extremum_like(touching, mark, node)) {
    reading = {extremum->value - clearance, mark + std::remainder(extremum->time - mark, 1.0)};
  } else {
    return std::nullopt;
  }
  return std::isfinite(reading.value) ? std::optional(reading) : std::nullopt;
}

void Criterion::strip(OrbitNode& node, double mark) const {
  if (event_.type == EventType::grazing) {
    std::erase_if(node.extrema, [](const Extremum& extremum) { return std::abs(extremum.value) < kTouchingToo; });
  }
  if (event_.type == EventType::grazing || event_.type == EventType::peak) return;
  Spectrum& spectrum = node.spectrum;
  const bool complex = event_.type == EventType::neimark_sacker;
  Complex own = event_.type == EventType::fold ? 1 : -1;
  if (complex) own = on_circle(mark);
  if (complex && paired_ && !spectrum.reciprocal) own = critical_of_two(spectrum, mark);
  for (int copy = 0; copy < (spectrum.reciprocal ? 2 : 1); ++copy) {
    erase_eigenvalue(spectrum, own);
    if (complex) erase_eigenvalue(spectrum, std::conj(own));
    if (complex || copy == 0) erase_nearest(spectrum.cosines, own.real());
  }
  spectrum.marginal = false;
}

}  // namespace conetrace::detail
