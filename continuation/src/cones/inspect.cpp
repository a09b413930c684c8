// What the monitors need to know of a cone.

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>

#include "cones/shooting.hpp"
#include "elements/contacts.hpp"

namespace conetrace::detail {
namespace {

/// Modes are tracked up to this many cycles in a period, or twice the highest order that is followed,
constexpr double kTrackedTurns = 64;
/// unless they decay this much faster than the cone, in the logarithm.
constexpr double kForgottenDecay = -1.2;
/// Even those are tracked while they make a gap ripple, and have this share of the fastest one's part in its rate.
constexpr double kRippleShare = 0.1;
/// An extremum within this share of the period of a turning point is that turning point.
constexpr double kAtTurningPoint = 1e-7;

/// The number of modes up to the last that shapes the gaps where they switch. Ripples there can turn into contacts.
Index rippling_modes(const OrbitFlow& motion) {
  const Flow& flow = motion.flow();
  const auto is_ripple = [](const Extremum& extremum) { return extremum.maximum == (extremum.value < 0); };
  if (std::ranges::none_of(flow.extrema(), is_ripple)) return 0;
  Index count = 0;
  for (const Switch& change : flow.switches()) {
    const FlowSegment& segment = flow.segments()[change.segment - 1];
    const Zone& zone = *segment.zone;
    const Index padded = zone.padded();
    const Index first = zone.count - motion.free_modes(zone).count;
    double largest = 0;
    for (Index j = first; j < zone.count; ++j) {
      const double part = modulus({zone.rate_rows(j, change.law), zone.rate_rows(padded + j, change.law)}) *
                          modulus({segment.coefficients(j), segment.coefficients(padded + j)}) *
                          segment.growth(2 * padded + j);
      largest = std::max(largest, part);
      if (part > kRippleShare * largest) count = std::max(count, j - first + 1);
    }
  }
  return count;
}

void count_turns(const Shooting& shooting, OrbitNode& node) {
  const Orbit& orbit = shooting.orbit();
  const Index size = orbit.state.size() / 2;
  const double repeats = orbit.symmetric ? 2 : 1;
  node.turns.setZero(size);
  Vector decay = Vector::Zero(size);
  for (const FlowSegment& segment : shooting.flow().segments()) {
    const Zone& zone = shooting.motion().free_modes(*segment.zone);
    const Index stride = zone.blended ? 2 : 1;
    for (Index j = 0; j < size && j * stride < zone.count; ++j) {
      node.turns(j) += zone.frequency(j * stride) * segment.duration * repeats / (2 * std::numbers::pi);
      decay(j) += zone.decay(j * stride) * segment.duration * repeats;
    }
  }
  const double most = std::max(kTrackedTurns, 2.0 * shooting.setting().options.max_order);
  const Index rippling = rippling_modes(shooting.motion());
  for (Index j = 0; j < size && node.turns(j) <= most; ++j) {
    if (j < rippling || decay(j) - orbit.log_mu > kForgottenDecay) node.tracked = j + 1;
  }
}

void measure_defects(const Shooting& shooting, OrbitNode& node) {
  const Orbit& orbit = shooting.orbit();
  int common = 0;
  for (std::size_t i = 0; i < node.switches.size(); i += kKindsOfChange) {
    const int closings = node.switches[i] + node.switches[i + 1];
    common = std::gcd(common, orbit.symmetric ? closings + node.switches[i + 2] : closings);
  }
  for (int multiple = common; multiple > 1; --multiple) {
    if (common % multiple != 0) continue;
    // A very unstable cone can repeat to within rounding for a long time, and differ only at a later waypoint.
    const Index legs = std::ssize(orbit.waypoints) + 1;
    Vector miss(legs * orbit.state.size());
    for (Index k = 0; k < legs; ++k) {
      const double share = static_cast<double>(k) / static_cast<double>(orbit.symmetric ? 2 * legs : legs);
      miss.segment(k * orbit.state.size(), orbit.state.size()) =
          shooting.periodic_state(share + 1.0 / multiple) - (k == 0 ? orbit.state : orbit.waypoints[k - 1]);
    }
    node.defects.push_back({multiple, std::move(miss)});
  }
}

}  // namespace

void list_contact_motion(const Shooting& shooting, OrbitNode& node) {
  const ModalModel& model = shooting.motion().flow_model();
  const Flow& flow = shooting.flow();
  node.switches = flow.count_switches(model);
  node.extrema = flow.extrema();
  for (Extremum& extremum : node.extrema) extremum.time /= shooting.orbit().period;
  if (!shooting.orbit().symmetric || model.many_contacts()) return;
  // Every gap has an extremum at each turning point, where the scan starts and ends and so cannot bracket it.
  std::erase_if(node.extrema, [](const Extremum& e) { return std::abs(e.time - 0.25) > 0.25 - kAtTurningPoint; });
  for (int contact = 0; contact < model.contacts(); ++contact) {
    for (const double time : {0.0, 0.5}) {
      const Vector& state = time == 0 ? flow.segments().front().state : flow.end_state();
      const Matrix& rows =
          penetration_rows(model, *(time == 0 ? flow.segments().front() : flow.segments().back()).zone);
      node.extrema.push_back(
          {.guard = gap_guard(contact), .time = time, .value = rows.col(contact).dot(state.head(model.size()))});
    }
  }
}

OrbitPtr inspect(Shooting& shooting, std::optional<CurvePoint> solution) {
  if (!solution) return nullptr;
  shooting.activity.poll();
  std::optional<Spectrum> spectrum = shooting.spectrum();
  if (!spectrum) return nullptr;
  auto node = std::make_shared<OrbitNode>();
  node->model = shooting.setting().model;
  node->at = std::move(*solution);
  node->spectrum = std::move(*spectrum);
  node->singular = node->spectrum.marginal;
  node->point = {shooting.motion().describe(shooting.orbit()), shooting.orbit().parameter};
  node->spectrum.describe(node->point);
  node->better_start = shooting.better_start();
  if (!node->better_start) node->better_start = shooting.better_legs(node->spectrum);
  count_turns(shooting, *node);
  list_contact_motion(shooting, *node);
  measure_defects(shooting, *node);
  return node;
}

OrbitPtr land_on(Shooting& shooting, const Orbit& guess) {
  const Vector place = shooting.adopt(guess);
  return inspect(shooting, Corrector(shooting).land(place, along_parameter(place.size(), 1), true));
}

std::optional<Point> point_of(Shooting& shooting, const Orbit& orbit) {
  const OrbitPtr node = shooting.visit(orbit) ? inspect(shooting, CurvePoint{}) : nullptr;
  return node ? std::optional(node->point) : std::nullopt;
}

Index dominant_mode(const Shooting& shooting) {
  const Index size = shooting.setting().model->size();
  const Index width = shooting.motion().flow_model().size();
  Vector energy = Vector::Zero(size);
  for (const FlowSegment& segment : shooting.flow().segments()) {
    const Zone& zone = *segment.zone;
    const Index first = zone.count - shooting.motion().free_modes(zone).count;
    for (Index j = first; j < std::min(first + size, zone.count); ++j) {
      const Index other = zone.padded() + j;
      const double speed =
          zone.right.col(j).tail(width).squaredNorm() + zone.right.col(other).tail(width).squaredNorm();
      energy(j - first) +=
          segment.duration * speed * std::norm(Complex(segment.coefficients(j), segment.coefficients(other)));
    }
  }
  Index mode = 0;
  energy.maxCoeff(&mode);
  return mode;
}

}  // namespace conetrace::detail
