// What a result and the monitors need to know of a response.

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>

#include "responses/forced_shooting.hpp"
#include "variations.hpp"

namespace conetrace::detail {
namespace {

/// Harmonics are given up to this multiple of the frequency, or twice the highest of the forcing.
constexpr double kHarmonicsGiven = 8;
/// Modes are tracked up to this many cycles in a period, unless they decay by more than this in the logarithm.
constexpr double kMostTrackedTurns = 64;
constexpr double kUntrackedDecay = -1.2;
/// Without switches, a free motion below this share of the state is what Newton's method has left.
constexpr double kLeftoverMotion = 1e-7;
/// An output below this share of the most that it could be is rounding, as at a node.
constexpr double kSilentOutput = 1e-9;
/// A multiplier is inside the unit circle if it is so by more than rounding.
constexpr double kInsideCircle = 1 - 1e-10;

/// The one segment of a linear response with the drives' modes alone, which is exact.
std::optional<FlowSegment> steady_segment(const Flow& flow, Index drives) {
  const FlowSegment& only = flow.segments().front();
  if (flow.segments().size() > 1 || !as_forced(*only.zone).steady) return std::nullopt;
  FlowSegment steady = only;
  const Index padded = only.zone->padded();
  for (const Index part : {0, 1}) steady.coefficients.segment(part * padded + drives, padded - drives).setZero();
  multiply(only.zone->right, steady.coefficients, steady.state);
  return (steady.state - only.state).norm() < kLeftoverMotion ? std::optional(std::move(steady)) : std::nullopt;
}

}  // namespace

bool has_no_damping(const System& system) {
  return !system.has_structural_damping() && system.element_traits().reversible;
}

NodePtr ForcedShooting::node_at(std::optional<CurvePoint> point) {
  if (!point) return nullptr;
  activity.poll();
  Matrix monodromy = monodromy_;
  system_.to_momenta(monodromy);
  std::optional<Spectrum> spectrum =
      Spectrum::of_forced(model_->structure, std::move(monodromy), has_no_damping(system_));
  if (!spectrum) return nullptr;
  auto node = std::make_shared<ResponseNode>();
  node->model = &model_->structure;
  node->at = std::move(*point);
  node->spectrum = std::move(*spectrum);
  node->singular = node->spectrum.marginal;
  node->orbit = orbit_;
  node->better_phase = better_phase();
  describe(*node);
  count_turns(*node);
  list_contact_motion(*node);
  return node;
}

void ForcedShooting::describe(ResponseNode& node) {
  Point& point = node.point;
  point.parameter = orbit_.parameter;
  point.frequency = system_.parameters().frequency;
  point.omega = point.frequency / multiple_;
  point.period = 2 * std::numbers::pi / point.omega;
  point.residual = miss_.norm();
  point.multipliers = node.spectrum.values;
  point.stable = node.spectrum.unstable == 0;
  point.attractive = modulus(point.multipliers.front()) < kInsideCircle && !node.spectrum.reciprocal;

  const std::optional<FlowSegment> steady = steady_segment(flow_, std::ssize(model_->drives));
  const Gauges::Segments segments = steady ? Gauges::Segments(&*steady, 1) : flow_.segments();
  describe_segments(segments, point);
  double given = kHarmonicsGiven;
  for (const Drive& drive : model_->drives) given = std::max(given, 2 * drive.harmonic);
  point.outputs.reserve(model_->outputs());
  for (Index output = 0; output < model_->outputs(); ++output) {
    const Excursion excursion = gauges_.excursion(segments, output);
    point.outputs.push_back({size_ * excursion.least.value, size_ * excursion.most.value,
                             gauges_.harmonics(segments, output, static_cast<int>(given * multiple_))});
    for (double& amplitude : point.outputs.back().harmonics) amplitude *= size_;
    node.rises.push_back(rise(node.at, output, excursion.largest()));
  }
  point.contact_forces = gauges_.largest_forces(segments);
  for (double& force : point.contact_forces) force *= size_;
}

/// The state at t = 0, and the segments from there on.
void ForcedShooting::describe_segments(Gauges::Segments segments, Point& point) const {
  const double unit = model_->structure.first_frequency;
  const double zero = orbit_.phase == 0 ? 0 : period_ - orbit_.phase / frequency();
  std::size_t first = 0;
  while (first + 1 < segments.size() && segments[first + 1].start <= zero) ++first;
  const FlowSegment& cut = segments[first];
  const double before = zero - cut.start;
  const Vector state = zero == 0 ? cut.state : zone_state(*cut.zone, cut.coefficients, before);
  point.state = model_->structure.to_physical(size_ * model_->narrow(state));
  point.segments.reserve(segments.size() + 1);
  for (std::size_t i = 0; i <= segments.size(); ++i) {
    const FlowSegment& segment = segments[(first + i) % segments.size()];
    const double duration = i == 0                 ? std::max(cut.duration - before, 0.0)
                            : i == segments.size() ? before
                                                   : segment.duration;
    if (i == segments.size() && duration == 0) break;
    if (i == 0 || point.segments.back().closed != segment.zone->closed)
      point.segments.push_back({segment.zone->closed, 0});
    point.segments.back().duration += duration / unit;
  }
  const std::vector<int>* previous = &point.segments.back().closed;
  for (const Segment& segment : point.segments) {
    for (const int contact : segment.closed) point.crossings += std::ranges::binary_search(*previous, contact) ? 0 : 1;
    previous = &segment.closed;
  }
}

/// At an extreme in time, only the change at a fixed time counts. One that is a kink moves with its switch.
double ForcedShooting::rise(const CurvePoint& at, Index output, const Reading& reading) {
  const Index width = model_->width();
  const FlowSegment& segment = flow_.segments()[reading.segment];
  const Vector& row = gauges_.output_row(*segment.zone, output);
  if (std::abs(reading.value) <= kSilentOutput * row.norm()) return 0;
  const double advance = at.advance() * setting_->parameter_rate(orbit_.parameter);
  change_ = advance * drive_rate_;
  for (Index i = 0; i < unit_.size(); ++i)
    change_(model_->wide_index(i)) = at.tangent(i) + at.tangent(unit_.size()) * unit_(i);
  const Vector change = variation_.along(system_, flow_, change_, advance, reading.segment, reading.time);
  double rate = row.dot(change);
  if (model_->output_forces.size() == 0) return rate / reading.value;
  if (system_.varying() == Parameter::kn || is_variation(system_.varying())) {
    rate += advance * gauges_.output_by_stiffness(*segment.zone, output,
                                                  zone_state(*segment.zone, segment.coefficients, reading.time));
  }
  const std::size_t after = reading.segment + (reading.time == 0 ? 0 : 1);
  const auto kink = std::ranges::find(flow_.switches(), after, &Switch::segment);
  if (kink != flow_.switches().end() && (reading.time == 0 || reading.time == segment.duration)) {
    const Vector speed = zone_state(*segment.zone, segment.coefficients, reading.time, true);
    const auto gap = segment.zone->penetrations.col(kink->law);
    rate -= row.dot(speed) * gap.dot(change.head(width)) / gap.dot(speed.head(width));
  }
  return rate / reading.value;
}

void ForcedShooting::count_turns(ResponseNode& node) const {
  const Index size = model_->size();
  node.turns.setZero(size);
  node.decays.setZero(size);
  for (const FlowSegment& segment : flow_.segments()) {
    const Zone& zone = *as_forced(*segment.zone).structure;
    // Overdamped modes have two real roots each, so the places are counted among those that oscillate.
    for (Index j = 0, mode = 0; j < zone.count && mode < size; j += zone.blended ? 2 : 1) {
      if (zone.frequency(j) == 0) continue;
      node.turns(mode) += zone.frequency(j) * segment.duration / (2 * std::numbers::pi);
      node.decays(mode++) += zone.decay(j) * segment.duration;
    }
  }
  // The multipliers of a linear response never leave the circle.
  for (Index j = 0; j < size && node.turns(j) <= kMostTrackedTurns && !node.is_linear(); ++j) {
    if (node.decays(j) > kUntrackedDecay && node.turns(j) > 0) node.tracked = j + 1;
  }
}

void ForcedShooting::list_contact_motion(OrbitNode& node) const {
  node.switches = flow_.count_switches(model_->structure);
  node.extrema = flow_.extrema();
  for (Extremum& extremum : node.extrema) extremum.time /= period_;
  const int periods = multiple_ / model_->periods;
  for (int repeats = periods; repeats > 1; --repeats) {
    if (periods % repeats == 0)
      node.defects.push_back({repeats, model_->narrow(flow_.state(period_ / repeats) - start_)});
  }
}

}  // namespace conetrace::detail
