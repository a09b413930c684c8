#include "forced/gauges.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <utility>

#include "flow/safe_step.hpp"
#include "zones/tolerances.hpp"

namespace conetrace::detail {
namespace {

/// An extreme is taken where the slope is this share of its usual size. The value is then off by the square of that.
constexpr double kLevelSlope = 1e-8;
/// Below this |lambda t|^2, (exp(lambda t) - 1) / lambda cancels, and the trapezoidal rule is the more exact.
constexpr double kSmallExponent = 1e-10;

/// The factor on bounds that take no mode to grow. It is 1 without negative damping.
double largest_gain(const FlowSegment& segment) {
  return std::max(segment.growth.tail(segment.zone->padded()).maxCoeff(), 1.0);
}

}  // namespace

const Vector& Gauges::output_row(const Zone& zone, Index output) {
  const ForcedModel& model = system_->forced();
  row_.setZero(model.widened.layout().size());
  row_.head(model.width()) = model.output_rows.col(output);
  for (Index i = 0; i < std::ssize(zone.closed) && model.output_forces.size() != 0; ++i) {
    const int contact = zone.closed[i];
    row_.head(model.width()) -=
        model.output_forces(contact, output) * zone.local_stiffness(i) * zone.penetrations.col(contact);
  }
  return row_;
}

const Vector& Gauges::force_row(const Zone& zone, std::size_t place) {
  const ModalModel& model = system_->model();
  const int contact = zone.closed[place];
  const double unit = system_->forced().force_units(contact);
  const double spring =
      model.massless() ? zone.local_stiffness(static_cast<Index>(place)) : system_->stiffness(contact);
  row_.setZero(model.layout().size());
  row_.head(model.size()) = unit * spring * penetration_rows(model, zone).col(contact);
  row_.segment(model.size(), model.size()) = unit * system_->damper(contact) * model.force_direction.col(contact);
  return row_;
}

/// The forces of massless contacts change by -(F + D)^-1 dD f.
double Gauges::output_by_stiffness(const Zone& zone, Index output, const Vector& state) const {
  const ForcedModel& model = system_->forced();
  if (model.output_forces.size() == 0 || zone.closed.empty()) return 0;
  const ModalModel& wide = model.widened;
  Matrix flexibility = wide.flexibility(zone.closed, zone.closed);
  Vector yielding(flexibility.rows());
  for (Index i = 0; const int contact : zone.closed) {
    const Compliance compliance = system_->compliance(contact);
    flexibility(i, i) += compliance.value;
    yielding(i) =
        compliance.rate * zone.local_stiffness(i) * zone.penetrations.col(contact).dot(state.head(wide.size()));
    ++i;
  }
  Lu factors;
  factors.factor(flexibility);
  Vector relief;
  factors.solve(yielding, relief);
  return relief.dot(model.output_forces(zone.closed, output));
}

/// Of the last row.
void Gauges::find_amplitudes(const FlowSegment& segment) {
  const Zone& zone = *segment.zone;
  const Index padded = zone.padded();
  amplitudes_.setZero(3 * padded);
  for (Index j = 0; j < zone.count; ++j) {
    const Complex amplitude = Complex(row_.dot(zone.right.col(j)), -row_.dot(zone.right.col(padded + j))) *
                              Complex(segment.coefficients(j), segment.coefficients(padded + j));
    amplitudes_(j) = amplitude.real();
    amplitudes_(padded + j) = amplitude.imag();
    amplitudes_(2 * padded + j) = modulus(amplitude);
  }
}

/// Each step is one over which the function either keeps the sign of its slope or stays within what has been found. So
/// the steps converge on every extreme that counts.
void Gauges::scan(const FlowSegment& segment, std::size_t index, Excursion& found, bool both_ways) {
  find_amplitudes(segment);
  const Rates rates = segment.zone->rates();
  const double total = amplitudes_.tail(rates.size).sum();
  const double gain = largest_gain(segment);
  growth_.resize(3 * rates.size);
  double time = 0;
  double sign = 1;
  for (long steps = 0; steps < kMaxScanSteps; ++steps) {
    const bool ends = time >= segment.duration;
    if (!ends) kernels().exponentiate(rates, time, growth_.data());
    Sample at;
    kernels().sample(rates, amplitudes_.data(), (ends ? segment.growth : growth_).data(), at);
    at.curvature_bound *= gain;
    at.jerk_bound *= gain;
    if (at.value > found.most.value) found.most = {at.value, index, time};
    if (at.value < found.least.value) found.least = {at.value, index, time};
    if (ends || !(at.jerk_bound > 0)) return;
    const double level = kLevelSlope * std::sqrt(total * at.curvature_bound);
    if (sign * at.slope < -level / 2) sign = -sign;
    double within = parabola_root(found.most.value - at.value, -at.slope, at.curvature_bound);
    if (both_ways && within > 0)
      within = std::min(within, parabola_root(at.value - found.least.value, at.slope, at.curvature_bound));
    const double step = std::max(within, parabola_root(sign * at.slope + level, sign * at.curvature, at.jerk_bound));
    time = std::min(std::max(time + step, std::nextafter(time, segment.duration)), segment.duration);
  }
}

Excursion Gauges::excursion(Segments segments, Index output) {
  Excursion found;
  for (std::size_t index = 0; index < segments.size(); ++index) {
    output_row(*segments[index].zone, output);
    scan(segments[index], index, found, true);
  }
  return found;
}

std::vector<double> Gauges::harmonics(Segments segments, Index output, int count) {
  const double period = segments.back().start + segments.back().duration;
  const double omega = 2 * std::numbers::pi / period;
  for (std::vector<Complex>* sums : {&integrals_, &at_start_, &at_end_}) sums->assign(count + 1, 0);
  Complex start_turn = 1;
  for (const FlowSegment& segment : segments) {
    const Zone& zone = *segment.zone;
    const Index padded = zone.padded();
    output_row(zone, output);
    find_amplitudes(segment);
    const double time = segment.duration;
    const Complex end_turn = std::polar(1.0, -omega * (segment.start + time));
    for (Index j = 0; j < zone.count; ++j) {
      const Complex first(amplitudes_(j), amplitudes_(padded + j));
      const Complex last = first * Complex(segment.growth(j), segment.growth(padded + j));
      if (amplitudes_(2 * padded + j) == 0) continue;
      const double decay = zone.decay(j);
      const double frequency = zone.frequency(j);
      for (int m = 0; m <= count; ++m) {
        const Complex up(decay, frequency - m * omega);
        const Complex down(decay, -frequency - m * omega);
        const double up_norm = std::norm(up);
        const double down_norm = std::norm(down);
        // The second is never the smaller.
        if (up_norm * time * time < kSmallExponent) {
          const bool both = down_norm * time * time < kSmallExponent;
          at_start_[m] += time / 2 * first + std::conj(first) * (both ? time / 2 : -std::conj(down) / down_norm);
          at_end_[m] += time / 2 * last + std::conj(last) * (both ? time / 2 : std::conj(down) / down_norm);
          continue;
        }
        const double inverse = 1 / (up_norm * down_norm);
        const Complex by_up = std::conj(up) * (inverse * down_norm);
        const Complex by_down = std::conj(down) * (inverse * up_norm);
        at_start_[m] -= first * by_up + std::conj(first) * by_down;
        at_end_[m] += last * by_up + std::conj(last) * by_down;
      }
    }
    Complex start = 1;
    Complex end = 1;
    for (int m = 0; m <= count; ++m, start *= start_turn, end *= end_turn) {
      integrals_[m] += std::exchange(at_start_[m], 0) * start + std::exchange(at_end_[m], 0) * end;
    }
    start_turn = end_turn;
  }
  std::vector<double> amplitudes(count + 1);
  for (int m = 0; m <= count; ++m)
    amplitudes[m] = (m == 0 ? integrals_[0].real() / 2 : modulus(integrals_[m])) / period;
  return amplitudes;
}

std::vector<double> Gauges::largest_forces(Segments segments) {
  std::vector<double> largest(system_->model().contacts());
  // Among many contacts, the values at the switches rule out most segments.
  const bool screens = system_->model().many_contacts();
  for (const FlowSegment& segment : screens ? segments : Segments()) {
    for (std::size_t place = 0; const int contact : segment.zone->closed) {
      largest[contact] = std::max(largest[contact], force_row(*segment.zone, place++).dot(segment.state));
    }
  }
  for (std::size_t index = 0; index < segments.size(); ++index) {
    const FlowSegment& segment = segments[index];
    const Zone& zone = *segment.zone;
    const bool screened = screens && index + 1 < segments.size();
    if (screened) bend_.setZero(segment.state.size());
    for (Index j = 0; screened && j < zone.count; ++j) {
      const Index other = zone.padded() + j;
      const double weight = modulus({segment.coefficients(j), segment.coefficients(other)}) * zone.speed(j) *
                            zone.speed(j) * std::max(segment.growth(zone.padded() + other), 1.0);
      bend_ += weight * (zone.right.col(j).cwiseAbs() + zone.right.col(other).cwiseAbs());
    }
    for (std::size_t place = 0; const int contact : zone.closed) {
      const Vector& row = force_row(zone, place++);
      if (screened && std::max(row.dot(segment.state), row.dot(segments[index + 1].state)) +
                              row.cwiseAbs().dot(bend_) * segment.duration * segment.duration / 8 <=
                          largest[contact]) {
        continue;
      }
      Excursion found{.most = {largest[contact]}};
      scan(segment, index, found, false);
      largest[contact] = found.most.value;
    }
  }
  return largest;
}

}  // namespace conetrace::detail
