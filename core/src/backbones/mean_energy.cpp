#include "backbones/mean_energy.hpp"

#include <cmath>

#include "zones/tolerances.hpp"

namespace conetrace::detail {
namespace {

/// Below this |rate t|^2, the integrals of exp(rate t) cancel, and this many terms of their series are exact.
constexpr double kSeriesExponent = 1e-3;
constexpr int kSeriesTerms = 8;
/// Below this |(a - b) t|^2, a divided difference of two roots is a derivative. Either is then good to 1e-8.
constexpr double kEqualRoots = 1e-16;
constexpr int kReleaseBisections = 40;

Complex over(Complex a, Complex b) {
  return a * std::conj(b) * (1 / std::norm(b));
}

/// The integral of exp(rate t), or of t exp(rate t), given its value at the end.
Complex integral_of(Complex rate, Complex growth, double time, bool times_t = false) {
  if (std::norm(rate) * time * time > kSeriesExponent) {
    const Complex plain = over(growth - 1.0, rate);
    return times_t ? over(time * growth - plain, rate) : plain;
  }
  Complex sum = 0;
  Complex term = times_t ? time * time : time;
  for (int k = 0; k < kSeriesTerms; term *= rate * (time / ++k)) sum += term / (k + (times_t ? 2.0 : 1.0));
  return sum;
}

}  // namespace

/// Backwards in time, so that one vector carries the derivatives.
double MeanEnergy::compute(const Flow& flow, bool with_derivatives) {
  const ModalModel& wide = system_->model();
  with_derivatives_ = with_derivatives;
  adjoint_.setZero(2 * wide.size());
  by_negative_damping = 0;
  double total = 0;
  auto change = flow.switches().rbegin();
  for (std::size_t index = flow.segments().size(); index-- > 0;) {
    total += add_segment(flow.segments()[index]);
    for (; change != flow.switches().rend() && change->segment == index; ++change) {
      if (!change->jumps) continue;
      // The transpose of the saltation matrix.
      const double push = wide.force_direction.col(change->law).dot(adjoint_.tail(wide.size()));
      adjoint_.head(wide.size()) -= system_->damper(change->law) * push * wide.gap_direction.col(change->law);
    }
  }
  const double duration = flow.segments().back().start + flow.segments().back().duration;
  by_state = model_->forced.narrow(adjoint_) / duration;
  by_negative_damping /= duration;
  return total / duration;
}

double MeanEnergy::add_segment(const FlowSegment& segment) {
  const Zone& zone = *segment.zone;
  const Index size = model_->size();
  const Index width = model_->forced.width();
  expand(segment);

  const Potential& potential = energy_->potential(zone.closed);
  factors_.resize(2 * size + potential.springs.cols(), zone.right.cols());
  factors_.topRows(size) = model_->own_stiffness.cwiseSqrt().asDiagonal() * zone.right.topRows(size);
  factors_.middleRows(size, size) = zone.right.middleRows(width, size);
  factors_.bottomRows(potential.springs.cols()) = potential.springs.transpose().lazyProduct(zone.right.topRows(width));
  multiply(factors_.transpose(), factors_, form_);
  // Only the first mode, which stands still, has any s.
  for (Index j = 0; j < form_.cols(); ++j) {
    const double pull = potential.pull.dot(zone.right.col(j).head(size));
    form_(0, j) += pull;
    form_(j, 0) += pull;
  }
  form_(0, 0) += potential.level;
  double total = integrate(form_, segment.duration);

  for (int contact = 0; contact < system_->model().contacts(); ++contact) {
    const double duration = released_until(segment, contact);
    if (duration == 0) continue;
    const auto gap = zone.gap_rows.col(contact);
    total += integrate(system_->stiffness(contact) * gap.lazyProduct(gap.transpose()), duration);
  }
  if (with_derivatives_) pass_back(segment);
  return total;
}

/// The flow's zones fade with the negative damping, which is taken out again here.
void MeanEnergy::expand(const FlowSegment& segment) {
  const Zone& zone = *segment.zone;
  const Index padded = zone.padded();
  const double fading = system_->fading();
  const double scale = std::exp(fading * segment.start) / 2;
  count_ = zone.count;
  roots_.resize(2 * count_);
  amplitudes_.resize(2 * count_);
  for (Index j = 0; j < count_; ++j) {
    roots_(j) = {zone.decay(j) + fading, zone.frequency(j)};
    amplitudes_(j) = scale * Complex(segment.coefficients(j), segment.coefficients(padded + j));
    roots_(count_ + j) = std::conj(roots_(j));
    amplitudes_(count_ + j) = std::conj(amplitudes_(j));
  }
  weights_.setZero(count_);
  if (!with_derivatives_) return;

  const Index width = model_->forced.width();
  const Matrix coupling = product(zone.left.rightCols(width), zone.right.bottomRows(width));
  feeds_.resize(count_, 2 * count_);
  for (Index k = 0; k < count_; ++k) {
    for (Index j = 0; j < count_; ++j) {
      const Complex on_real(coupling(j, k), coupling(padded + j, k));
      const Complex turned(-coupling(padded + j, padded + k), coupling(j, padded + k));
      feeds_(j, k) = (on_real - turned) * amplitudes_(k);
      feeds_(j, count_ + k) = (on_real + turned) * amplitudes_(count_ + k);
    }
  }
}

/// The integral of z' form z / 2 from the start of the segment, where z are the real and the imaginary parts of the
/// coefficients. Adds its derivatives.
double MeanEnergy::integrate(const Matrix& form, double duration) {
  const Index padded = form.rows() / 2;
  const Index terms = 2 * count_;
  growths_.resize(terms);
  products_.resize(terms, count_);
  for (Index j = 0; j < count_; ++j) {
    growths_(j) = std::exp(roots_(j) * duration);
    growths_(count_ + j) = std::conj(growths_(j));
    for (Index i = 0; i < count_; ++i) {
      const Complex on_real(form(i, j), -form(i, padded + j));
      const Complex turned(form(padded + i, padded + j), form(padded + i, j));
      products_(i, j) = amplitudes_(i) * (on_real - turned);
      products_(count_ + i, j) = amplitudes_(count_ + i) * (on_real + turned);
    }
  }
  const auto integral = [&](Index a, Index b, bool times_t) {
    return integral_of(roots_(a) + roots_(b), growths_(a) * growths_(b), duration, times_t);
  };
  integrals_.resize(terms, terms);
  for (Index b = 0; b < count_; ++b) {
    for (Index a = 0; a < terms; ++a) {
      integrals_(a, b) = integral(a, b, false);
      integrals_(a < count_ ? a + count_ : a - count_, count_ + b) = std::conj(integrals_(a, b));
    }
  }

  // What a change exp(root_b t) of coefficient j adds to the integral.
  const auto weight = [&](Index j, Index b) { return products_.col(j).cwiseProduct(integrals_.col(b)).sum(); };
  double total = 0;
  for (Index j = 0; j < count_; ++j) {
    const Complex own = weight(j, j);
    total += (amplitudes_(j) * own).real();
    weights_(j) += own;
    for (Index b = 0; with_derivatives_ && b < terms; ++b) {
      const Complex gap = roots_(j) - roots_(b);
      Complex response = 0;
      if (std::norm(gap) * duration * duration > kEqualRoots) {
        response = over(own - weight(j, b), gap);
      } else {
        for (Index a = 0; a < terms; ++a) response += products_(a, j) * integral(a, j, true);
      }
      by_negative_damping += (feeds_(j, b) * response).real();
    }
  }
  return total;
}

/// A contact whose damper would pull is open, but its spring holds energy until g = 0. That root is the only one.
double MeanEnergy::released_until(const FlowSegment& segment, int contact) const {
  const Zone& zone = *segment.zone;
  if (system_->damper(contact) == 0 || std::ranges::binary_search(zone.closed, contact)) return 0;
  const auto row = system_->model().gap_direction.col(contact);
  if (row.dot(segment.state.head(row.size())) <= kDeadBand * segment.state.norm()) return 0;
  double low = 0;
  double high = segment.duration;
  for (int step = 0; step < kReleaseBisections; ++step) {
    const double time = (low + high) / 2;
    (row.dot(zone_state(zone, segment.coefficients, time).head(row.size())) > 0 ? low : high) = time;
  }
  return high;
}

/// Takes the adjoint from the end of the segment to its start.
void MeanEnergy::pass_back(const FlowSegment& segment) {
  const Zone& zone = *segment.zone;
  const Index padded = zone.padded();
  const double time = segment.duration;
  growths_ = (roots_ * time).array().exp();
  for (Index j = 0; j < count_; ++j) {
    const Complex later(adjoint_.dot(zone.right.col(j)), -adjoint_.dot(zone.right.col(padded + j)));
    weights_(j) += later * growths_(j);
    for (Index b = 0; b < 2 * count_; ++b) {
      const Complex gap = roots_(j) - roots_(b);
      const bool equal = std::norm(gap) * time * time <= kEqualRoots;
      by_negative_damping +=
          (later * feeds_(j, b) * (equal ? time * growths_(j) : over(growths_(j) - growths_(b), gap))).real();
    }
  }
  adjoint_.setZero();
  for (Index j = 0; j < count_; ++j) {
    adjoint_ += (weights_(j).real() * zone.left.row(j) - weights_(j).imag() * zone.left.row(padded + j)).transpose();
  }
}

}  // namespace conetrace::detail
