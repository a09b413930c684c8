#include "flow/flow.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "flow/safe_step.hpp"
#include "zones/tolerances.hpp"

namespace conetrace::detail {
namespace {

/// An interpolated extremum is taken as no less than the nearer sample over this: the scan has shown that the function
/// keeps its sign, whatever the cubic says.
constexpr double kDeepestDip = 100;

void advance_coefficients(const Vector& coefficients, const Vector& growth, Vector& result) {
  const Index padded = coefficients.size() / 2;
  result.resize(2 * padded);
  for (Index j = 0; j < padded; ++j) {
    const Complex z = Complex(coefficients(j), coefficients(padded + j)) * Complex(growth(j), growth(padded + j));
    result(j) = z.real();
    result(padded + j) = z.imag();
  }
}

void differentiate_coefficients(const Zone& zone, Vector& coefficients) {
  const Index padded = zone.padded();
  for (Index j = 0; j < padded; ++j) {
    const Complex z = Complex(coefficients(j), coefficients(padded + j)) * Complex(zone.decay(j), zone.frequency(j));
    coefficients(j) = z.real();
    coefficients(padded + j) = z.imag();
  }
}

/// The extremum of the cubic through two samples whose slopes differ in sign: its place in [0, 1] and its value.
std::pair<double, double> cubic_extremum(const Sample& first, const Sample& second, double width) {
  const double rise = second.value - first.value;
  const double c1 = first.slope * width;
  const double c2 = 3 * rise - 2 * c1 - second.slope * width;
  const double c3 = rise - c1 - c2;
  const double root = std::sqrt(std::max(c2 * c2 - 3 * c1 * c3, 0.0));
  const double place = c1 == 0 ? 0 : std::clamp(c1 / (-c2 + std::copysign(root, c1)), 0.0, 1.0);
  const double least = std::min(first.value, second.value);
  return {place,
          std::max(first.value + place * (c1 + place * (c2 + place * c3)), std::min(least, least / kDeepestDip))};
}

}  // namespace

Vector zone_state(const Zone& zone, const Vector& coefficients, double time, bool rate) {
  Vector growth(3 * zone.padded());
  kernels().exponentiate(zone.rates(), time, growth.data());
  Vector advanced;
  advance_coefficients(coefficients, growth, advanced);
  if (rate) differentiate_coefficients(zone, advanced);
  Vector state;
  multiply(zone.right, advanced, state);
  return state;
}

bool Flow::run(System& system, const Vector& state, double duration, std::size_t max_segments,
               const std::function<void()>& progress) {
  segment_count_ = 0;
  switches_.clear();
  extrema_.clear();
  duration_ = duration;
  end_state_ = state;
  if (!state.allFinite() || !std::isfinite(duration)) return false;
  const std::vector<PlacedElement>& elements = system.model().elements;
  phases_.assign(system.model().total.phases, 0);
  for (const auto& [element, first] : elements) {
    if (!element->start({system, first, phases_}, {state, {}, std::min(1.0, duration)})) return false;
  }
  for (double time = 0;;) {
    if (progress) progress();
    key_.clear();
    for (const auto& [element, first] : elements) element->list_laws({system, first, phases_}, key_);
    if (segment_count_ == max_segments) return false;
    if (segment_count_ == segments_.size()) segments_.emplace_back();
    FlowSegment& segment = segments_[segment_count_++];
    segment.zone = system.zone(key_);
    if (segment.zone == nullptr) return false;
    segment.start = time;
    segment.state = end_state_;
    multiply(segment.zone->left, segment.state, segment.coefficients);
    const Outcome outcome = scan(system, segment, std::max(duration - time, 0.0));
    if (outcome == Outcome::failed) return false;
    if (outcome == Outcome::time_is_up) break;
    time += segment.duration;
  }
  const Zone& last = *segments_[segment_count_ - 1].zone;
  differentiate_coefficients(last, coefficients_);
  multiply(last.right, coefficients_, end_rate_);
  return true;
}

void Flow::append(const Flow& next, double scale) {
  const bool goes_on = segments_[segment_count_ - 1].zone->key == next.segments_[0].zone->key;
  if (goes_on) segments_[segment_count_ - 1].duration += next.segments_[0].duration;
  const std::size_t offset = segment_count_ - (goes_on ? 1 : 0);
  segments_.resize(segment_count_);
  for (const FlowSegment& segment : next.segments().subspan(goes_on ? 1 : 0)) {
    segments_.push_back({segment.zone, duration_ + segment.start, segment.duration, scale * segment.state,
                         scale * segment.coefficients, segment.growth});
  }
  segment_count_ = segments_.size();
  for (const Switch& change : next.switches_) switches_.emplace_back(change).segment += offset;
  for (Extremum extremum : next.extrema_) {
    extremum.time += duration_;
    extremum.value *= scale;
    extrema_.push_back(extremum);
  }
  duration_ += next.duration_;
  end_state_ = scale * next.end_state_;
  end_rate_ = scale * next.end_rate_;
}

Vector Flow::state(double time) const {
  const auto all = segments();
  const auto after =
      std::partition_point(all.begin() + 1, all.end(), [&](const FlowSegment& p) { return p.start <= time; });
  const FlowSegment& segment = *(after - 1);
  return zone_state(*segment.zone, segment.coefficients, time - segment.start);
}

std::vector<int> Flow::count_switches(const ModalModel& model) const {
  std::vector<int> counts(static_cast<std::size_t>(kKindsOfChange) * model.total.laws);
  for (const Switch& change : switches_) ++counts[kKindsOfChange * change.law + static_cast<int>(change.change)];
  return counts;
}

/// In the last segment. At most one element may have its guards screened.
ScreenedGuards Flow::watch_guards(System& system) {
  watches_.clear();
  amplitudes_.clear();
  listing_ = 0;
  ScreenedGuards screened;
  for (const auto& [element, first] : system.model().elements) {
    const ScreenedGuards own =
        element->list_guards({system, first, phases_}, *segments_[segment_count_ - 1].zone, *this);
    if (own.rows != nullptr) screened = own;
    ++listing_;
  }
  return screened;
}

void Flow::add(const Guard& guard) {
  const FlowSegment& segment = segments_[segment_count_ - 1];
  const Zone& zone = *segment.zone;
  const Index padded = zone.padded();
  const auto row = [share = guard.share, first = guard.first, second = guard.second](Index j) {
    return (1 - share) * first[j] + share * second[j];
  };
  const double sign = guard.sign;
  amplitudes_.resize(amplitudes_.size() + 3 * padded);
  double* amplitude = amplitudes_.data() + watches_.size() * 3 * padded;
  double total = 0;
  for (Index j = 0; j < zone.count; ++j) {
    const Complex a =
        sign * Complex(row(j), -row(padded + j)) * Complex(segment.coefficients(j), segment.coefficients(padded + j));
    amplitude[j] = a.real();
    amplitude[padded + j] = a.imag();
    amplitude[2 * padded + j] = modulus(a);
    total += amplitude[2 * padded + j];
  }
  const double band = kDeadBand * std::max(total, segment.state.norm());
  watches_.push_back(
      {.guard = guard.number, .element = listing_, .jumps = guard.jumps, .sign = sign, .band = band, .last = {}});
}

/// Runs to the first switch, or for the `remaining` time, and leaves the state there in `end_state_`.
Flow::Outcome Flow::scan(System& system, FlowSegment& segment, double remaining) {
  const Zone& zone = *segment.zone;
  segment.growth.resize(3 * zone.padded());
  const ScreenedGuards screened = watch_guards(system);
  if (screened.rows != nullptr) screened_.start(system.model(), zone, screened, segment.coefficients, remaining);
  // The watches are followed up to where a screened guard is crossed.
  const auto next_due = [&] {
    return screened.rows != nullptr ? screened_.next(remaining, segment.growth) : remaining;
  };
  double due = next_due();
  double time = 0;
  double since = 0;
  for (long steps = 0; steps < kMaxScanSteps && due >= 0; ++steps) {
    if (watches_.empty()) time = due;
    if (!watches_.empty() || screened.rows == nullptr)
      kernels().exponentiate(zone.rates(), time, segment.growth.data());
    segment.duration = time;
    double step = std::numeric_limits<double>::infinity();
    for (std::size_t i = 0; i < watches_.size(); ++i) step = std::min(step, observe(i, segment, time, since));
    since = time;
    if (step > 0 && time < due) {
      time = time + step > time ? std::min(time + step, due) : std::nextafter(time, due);
      continue;
    }
    finish(segment);
    if (time >= remaining) return Outcome::time_is_up;
    const Outcome outcome = switch_phases(system, std::min(1 / zone.speed(0), duration_));
    if (outcome != Outcome::unchanged) return outcome;
    watch_guards(system);
    if (time >= due) due = next_due();
  }
  return Outcome::failed;
}

/// Samples one function, and returns a time for which it cannot cross zero, or 0 if it just has.
double Flow::observe(std::size_t index, const FlowSegment& segment, double time, double since) {
  Watch& watch = watches_[index];
  const double* amplitude = amplitudes_.data() + index * 3 * segment.zone->padded();
  Sample sample;
  kernels().sample(segment.zone->rates(), amplitude, segment.growth.data(), sample);
  if (watch.fresh) {
    watch.offset = std::max(-sample.value, 0.0);
  } else if ((sample.slope < 0) != (watch.last.slope < 0) && sample.curvature_bound > watch.band) {
    const auto [place, value] = cubic_extremum(watch.last, sample, time - since);
    extrema_.push_back({.guard = watch.guard,
                        .maximum = (sample.slope < 0) == (watch.sign > 0),
                        .time = segment.start + since + place * (time - since),
                        .value = watch.sign * value});
  }
  if (sample.value > 0) watch.offset = 0;
  watch.fresh = false;
  watch.last = sample;
  const double room = sample.value + watch.offset + watch.band;
  if (room < watch.band / 2) return 0;
  if (watch.band == 0) return std::numeric_limits<double>::infinity();
  return safe_step(*segment.zone, amplitude, segment.growth.data(), sample, room);
}

/// Tells each element which of its guards have been crossed, or are about to be.
Flow::Outcome Flow::switch_phases(System& system, double window) {
  const std::vector<PlacedElement>& elements = system.model().elements;
  const std::size_t before = switches_.size();
  auto watch = watches_.begin();
  for (int index = 0; const auto& [element, first] : elements) {
    crossed_.clear();
    for (; watch != watches_.end() && watch->element == index; ++watch) {
      const double room = watch->last.value + watch->offset + watch->band;
      const double soon = -watch->last.slope * window * (watch->jumps ? kSimultaneousImpact : kSimultaneous);
      if (room < std::max(watch->band / 2, soon)) crossed_.push_back(watch->guard);
    }
    const std::size_t known = switches_.size();
    if (!element->switch_phases({system, first, phases_}, {end_state_, crossed_, window}, switches_))
      return Outcome::failed;
    for (Switch& change : std::span(switches_).subspan(known)) {
      change.element = index;
      change.segment = segment_count_;
      if (change.jumps) element->reset(system, first, change, end_state_);
    }
    ++index;
  }
  return switches_.size() > before ? Outcome::switched : Outcome::unchanged;
}

void Flow::finish(const FlowSegment& segment) {
  advance_coefficients(segment.coefficients, segment.growth, coefficients_);
  multiply(segment.zone->right, coefficients_, end_state_);
}

}  // namespace conetrace::detail
