#include "flow/screened_scan.hpp"

#include <algorithm>
#include <cmath>

#include "flow/safe_step.hpp"
#include "zones/tolerances.hpp"

namespace conetrace::detail {

void ScreenedScan::start(const ModalModel& model, const Zone& zone, const ScreenedGuards& guards,
                         const Vector& coefficients, double duration) {
  rows_ = guards.rows;
  zone_ = &zone;
  coefficients_ = &coefficients;
  const Index size = model.size();
  const Index padded = zone.padded();
  multiply(zone.right, coefficients, state_);
  rate_ = state_.segment(size, size).cwiseProduct(model.frequency);
  // A bound on |u''| for all later times.
  bend_.setZero(size);
  for (Index j = 0; j < zone.count; ++j) {
    const double weight = modulus({coefficients(j), coefficients(padded + j)}) * zone.speed(j) * zone.speed(j);
    bend_ += weight * (zone.right.col(j).head(size).cwiseAbs() + zone.right.col(padded + j).head(size).cwiseAbs());
  }
  if (zone.traits.growth > 0) bend_ *= std::exp(zone.traits.growth * duration);
  const double band = kDeadBand * state_.norm();
  watches_.assign(rows_->cols(), {.sign = -1, .band = band});
  for (const int guard : guards.positive) watches_[guard].sign = 1;
  due_.resize(rows_->cols());
  amplitudes_.resize(3 * padded, rows_->cols());
  for (Index guard = 0; guard < rows_->cols(); ++guard) {
    Watch& watch = watches_[guard];
    const auto row = rows_->col(guard);
    const double value = watch.sign * row.dot(state_.head(size));
    watch.offset = std::max(-value, 0.0);
    due_(guard) = parabola_root(value + watch.offset + band, watch.sign * row.dot(rate_), row.cwiseAbs().dot(bend_));
  }
}

void ScreenedScan::wake(Index guard) {
  Watch& watch = watches_[guard];
  const auto row = rows_->col(guard);
  const Index padded = zone_->padded();
  auto amplitude = amplitudes_.col(guard);
  amplitude.setZero();
  for (Index j = 0; j < zone_->count; ++j) {
    const Complex gap(row.dot(zone_->right.col(j).head(row.size())),
                      -row.dot(zone_->right.col(padded + j).head(row.size())));
    const Complex term = watch.sign * gap * Complex((*coefficients_)(j), (*coefficients_)(padded + j));
    amplitude(j) = term.real();
    amplitude(padded + j) = term.imag();
    amplitude(2 * padded + j) = modulus(term);
  }
  watch.band = std::max(watch.band, kDeadBand * amplitude.tail(padded).sum());
  watch.awake = true;
}

double ScreenedScan::next(double end, Vector& growth) {
  growth.resize(3 * zone_->padded());
  for (long steps = 0; steps < kMaxScanSteps; ++steps) {
    const double time = std::min(due_.minCoeff(), end);
    kernels().exponentiate(zone_->rates(), time, growth.data());
    if (time == end) return end;
    const Index guard = std::find(due_.begin(), due_.end(), time) - due_.begin();
    if (guard == due_.size()) break;
    Watch& watch = watches_[guard];
    if (!watch.awake) wake(guard);
    const double* amplitude = amplitudes_.col(guard).data();
    Sample sample;
    kernels().sample(zone_->rates(), amplitude, growth.data(), sample);
    if (sample.value > 0) watch.offset = 0;
    const double room = sample.value + watch.offset + watch.band;
    if (room < watch.band / 2) {
      watch.offset = -sample.value;
      return time;
    }
    const double step = safe_step(*zone_, amplitude, growth.data(), sample, room);
    due_(guard) = std::max(time + step, std::nextafter(time, end));
  }
  return -1;
}

}  // namespace conetrace::detail
