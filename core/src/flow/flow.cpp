#include "flow/flow.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "flow/safe_step.hpp"
#include "flow/tolerances.hpp"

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
  lost_ = false;
  if (system.model().massless()) {
    phases_.assign(system.model().contacts(), Phase::open);
    settle(system, std::min(1.0, duration));
    switches_.clear();
  } else {
    classify(system, state);
  }
  for (double time = 0;;) {
    if (progress) progress();
    closed_.clear();
    for (int contact = 0; contact < system.model().contacts(); ++contact) {
      if (phases_[contact] == Phase::closed) closed_.push_back(contact);
    }
    if (lost_ || segment_count_ == max_segments) return false;
    if (segment_count_ == segments_.size()) segments_.emplace_back();
    FlowSegment& segment = segments_[segment_count_++];
    segment.zone = system.zone(closed_);
    if (segment.zone == nullptr) return false;
    segment.start = time;
    segment.state = end_state_;
    multiply(segment.zone->left, segment.state, segment.coefficients);
    const std::size_t switches_before = switches_.size();
    const double remaining = std::max(duration - time, 0.0);
    const bool many = system.model().many_contacts();
    if (!(many ? scan_screened(system, segment, remaining) : scan(system, segment, remaining)) || lost_) return false;
    finish(segment);
    time += segment.duration;
    if (switches_.size() == switches_before) break;
  }
  const Zone& last = *segments_[segment_count_ - 1].zone;
  differentiate_coefficients(last, coefficients_);
  multiply(last.right, coefficients_, end_rate_);
  return true;
}

void Flow::append(const Flow& next, double scale) {
  const bool goes_on = segments_[segment_count_ - 1].zone->closed == next.segments_[0].zone->closed;
  if (goes_on) segments_[segment_count_ - 1].duration += next.segments_[0].duration;
  const std::size_t offset = segment_count_ - (goes_on ? 1 : 0);
  segments_.resize(segment_count_);
  for (const FlowSegment& segment : next.segments().subspan(goes_on ? 1 : 0)) {
    segments_.push_back({segment.zone, duration_ + segment.start, segment.duration, scale * segment.state,
                         scale * segment.coefficients, segment.growth});
  }
  segment_count_ = segments_.size();
  for (const Switch& change : next.switches_)
    switches_.push_back({change.contact, change.change, offset + change.segment});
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

void Flow::classify(const System& system, const Vector& state) {
  const ModalModel& model = system.model();
  const double band = kDeadBand * state.norm();
  phases_.resize(model.contacts());
  for (int contact = 0; contact < model.contacts(); ++contact) {
    const double gap = model.gap_direction.col(contact).dot(state.head(model.size()));
    const double rate = model.force_direction.col(contact).dot(state.tail(model.size()));
    const double share = system.damper_share(contact);
    if (std::abs(gap) <= band ? rate <= band : gap < 0) {
      phases_[contact] = Phase::open;
    } else {
      phases_[contact] = share == 0 || (1 - share) * gap + share * rate > 0 ? Phase::closed : Phase::released;
    }
  }
}

void Flow::add_watches(const System& system, const FlowSegment& segment) {
  watches_.clear();
  amplitudes_.clear();
  for (int contact = 0; contact < system.model().contacts(); ++contact) {
    const Phase phase = phases_[contact];
    add_watch(system, segment, contact, false, phase == Phase::open ? -1 : 1);
    if (phase != Phase::open && system.damper_share(contact) > 0) {
      add_watch(system, segment, contact, true, phase == Phase::closed ? 1 : -1);
    }
  }
}

void Flow::add_watch(const System& system, const FlowSegment& segment, int contact, bool of_force, double sign) {
  const Zone& zone = *segment.zone;
  const Index padded = zone.padded();
  const double share = of_force ? system.damper_share(contact) : 0;
  const auto row = [&](Index j) {
    return (1 - share) * zone.gap_rows(j, contact) + share * zone.rate_rows(j, contact);
  };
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
  watches_.push_back({.contact = contact, .of_force = of_force, .sign = sign, .band = band, .last = {}});
}

/// Runs to the first switch, or for the `remaining` time.
bool Flow::scan(System& system, FlowSegment& segment, double remaining) {
  const Zone& zone = *segment.zone;
  segment.growth.resize(3 * zone.padded());
  add_watches(system, segment);
  double time = 0;
  double since = 0;
  for (long steps = 0; steps < kMaxScanSteps; ++steps) {
    kernels().exponentiate(zone.rates(), time, segment.growth.data());
    segment.duration = time;
    double step = std::numeric_limits<double>::infinity();
    for (std::size_t i = 0; i < watches_.size(); ++i) step = std::min(step, observe(i, segment, time, since));
    if (time >= remaining) return true;
    since = time;
    if (step > 0) {
      time = time + step > time ? std::min(time + step, remaining) : std::nextafter(time, remaining);
      continue;
    }
    const double window = std::min(1 / zone.speed(0), duration_);
    if (system.model().massless()) finish(segment);
    if (system.model().massless() ? settle(system, window) : change_phases(system, window)) return true;
    add_watches(system, segment);
  }
  return false;
}

/// Likewise, for many massless contacts.
bool Flow::scan_screened(System& system, FlowSegment& segment, double remaining) {
  screened_.start(system.model(), *segment.zone, segment.coefficients);
  for (long tries = 0; tries < kMaxScanSteps; ++tries) {
    segment.duration = screened_.next(remaining, segment.growth);
    if (segment.duration < 0) return false;
    if (segment.duration == remaining) return true;
    finish(segment);
    if (settle(system, std::min(1 / segment.zone->speed(0), duration_))) return true;
  }
  return false;
}

/// Switches massless contacts to those that are closed just after the end state. One switch changes the gaps of all
/// others, so those that come together are solved for together. Returns whether the segment ends.
bool Flow::settle(System& system, double window) {
  const ModalModel& model = system.model();
  ahead_ = end_state_.head(model.size()) +
           kSimultaneous * window * end_state_.tail(model.size()).cwiseProduct(model.frequency);
  // Within half the band, so that a contact which the scan has stopped for does switch.
  const std::vector<int>* closed = system.closed_at(ahead_, kDeadBand / 4 * end_state_.norm());
  lost_ = closed == nullptr;
  if (lost_) return true;
  const std::size_t before = switches_.size();
  auto next = closed->begin();
  for (int contact = 0; contact < model.contacts(); ++contact) {
    const bool closes = next != closed->end() && *next == contact;
    if (closes) ++next;
    if (closes == (phases_[contact] == Phase::closed)) continue;
    phases_[contact] = closes ? Phase::closed : Phase::open;
    switches_.push_back({contact, closes ? Change::impact : Change::opening, segment_count_});
  }
  return switches_.size() > before;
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
    extrema_.push_back({.contact = watch.contact,
                        .of_force = watch.of_force,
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

/// Switches every contact that has crossed, or is about to. Returns whether that changes the zone.
bool Flow::change_phases(const System& system, double window) {
  const std::size_t before = switches_.size();
  int changed = -1;
  for (const Watch& watch : watches_) {
    Phase& phase = phases_[watch.contact];
    const bool jumps = phase == Phase::open && system.damper(watch.contact) > 0;
    const double room = watch.last.value + watch.offset + watch.band;
    const double soon = -watch.last.slope * window * (jumps ? kSimultaneousImpact : kSimultaneous);
    if (watch.contact == changed || room >= std::max(watch.band / 2, soon)) continue;
    changed = watch.contact;
    const Phase old = phase;
    if (watch.of_force) {
      phase = old == Phase::closed ? Phase::released : Phase::closed;
    } else {
      phase = old == Phase::open ? Phase::closed : Phase::open;
    }
    if (old == Phase::closed) switches_.push_back({watch.contact, Change::opening, segment_count_});
    if (phase == Phase::closed) {
      switches_.push_back({watch.contact, old == Phase::open ? Change::impact : Change::reclosing, segment_count_});
    }
  }
  return switches_.size() > before;
}

void Flow::finish(const FlowSegment& segment) {
  advance_coefficients(segment.coefficients, segment.growth, coefficients_);
  multiply(segment.zone->right, coefficients_, end_state_);
}

}  // namespace conetrace::detail
