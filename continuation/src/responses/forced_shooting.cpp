#include "responses/forced_shooting.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "valid_range.hpp"
#include "variations.hpp"

namespace conetrace::detail {
namespace {

constexpr double kFullTurn = 2 * std::numbers::pi;
/// Where in its longest segment a response starts: not in the middle, where new contacts tend to appear. It moves there
/// when a switch comes within the second share of that segment.
constexpr double kStartFraction = 0.382;
constexpr double kStartClearance = 0.08;
/// A period with more segments is chatter, which Newton's method meets only far from any response.
constexpr std::size_t kMostForcedSegments = 20000;
/// Newton's method may go down to this share of the lowest frequency.
constexpr double kLowestFrequencyShare = 0.25;
/// The step along the tangent from which the tangent at another phase is found.
constexpr double kTangentStep = 1e-7;
/// A motion this many times `least_size` has left its gaps and its forcing a million times behind.
constexpr double kUnboundedSize = 1e8;
/// A response with a multiplier this large, which closes no better than this, fails `check` or is about to.
constexpr double kLargestMultiplier = 1e5;
constexpr double kWorstClosing = 5e-10;

}  // namespace

ForcedShooting::ForcedShooting(const ResponseSetting& setting, int multiple)
    : Problem(setting, *setting.activity),
      setting_(&setting),
      model_(setting.model),
      multiple_(multiple),
      system_(*setting.model, setting.parameters_at(setting.options.from), setting.options.parameter),
      gauges_(system_) {
  const Index count = model_->structure.layout().size();
  variations_.setZero(model_->widened.layout().size(), count + 1);
  for (Index i = 0; i < count; ++i) variations_(model_->wide_index(i), i) = 1;
  const bool along_frequency = setting.options.parameter == Parameter::frequency;
  lowest = along_frequency ? setting.coordinate(kLowestFrequencyShare * setting.parameter(setting.lower)) : 0;
  if (is_variation(setting.options.parameter)) confine_to_valid_range(model_->structure, *this);
}

double ForcedShooting::size_of(const Vector& state) const {
  return std::hypot((state - setting_->centre).norm(), setting_->least_size);
}

Vector ForcedShooting::adopt(const ForcedOrbit& orbit) {
  phase_ = orbit.phase;
  const double size = size_of(orbit.state);
  Vector place(orbit.state.size() + 2);
  place << (orbit.state - setting_->centre) / size, std::log(size / setting_->least_size),
      setting_->coordinate(orbit.parameter);
  return place;
}

ForcedOrbit ForcedShooting::orbit_at(const Vector& place) const {
  const Index count = place.size() - 2;
  return {setting_->centre + setting_->least_size * std::exp(place(count)) * place.head(count), phase_,
          setting_->parameter(place(count + 1))};
}

ForcedOrbit ForcedShooting::orbit_of(const Point& point) const {
  return {model_->structure.to_modal(point.state), 0, point.parameter};
}

/// In modal time.
double ForcedShooting::frequency() const {
  return system_.parameters().frequency / model_->structure.first_frequency;
}

void ForcedShooting::prepare(double parameter) {
  period_ = kFullTurn * multiple_ * model_->structure.first_frequency / setting_->parameters_at(parameter).frequency;
  system_.prepare(parameter, period_);
}

/// The motion divided by `size`, until the phase has grown by `phases`.
bool ForcedShooting::run(const ForcedOrbit& orbit, double size, double phases) {
  prepare(orbit.parameter);
  model_->widen(orbit.state, system_.parameters(), orbit.phase, start_);
  start_ /= size;
  const long zones = system_.zones_solved();
  const bool ran = flow_.run(system_, start_, phases / frequency(), kMostForcedSegments);
  ++activity.work.flows;
  activity.work.zones += system_.zones_solved() - zones;
  return ran;
}

std::optional<ForcedOrbit> ForcedShooting::at_phase(const ForcedOrbit& orbit, double phase) {
  activity.poll();
  const double size = size_of(orbit.state);
  if (!run(orbit, size, phase - orbit.phase + (phase < orbit.phase ? kFullTurn * multiple_ : 0))) return std::nullopt;
  return ForcedOrbit{size * model_->narrow(flow_.end_state()), phase, orbit.parameter};
}

std::optional<ForcedOrbit> ForcedShooting::clear_of_switches(const ForcedOrbit& orbit) {
  orbit_ = orbit;
  if (!run(orbit, size_of(orbit.state), kFullTurn * multiple_)) return std::nullopt;
  const std::optional<double> phase = better_phase();
  return phase ? at_phase(orbit, *phase) : orbit;
}

std::optional<ForcedOrbit> ForcedShooting::linear_response(double parameter) {
  ForcedOrbit orbit{static_equilibrium(*model_, setting_->parameters_at(parameter)), 0, parameter};
  if (!run(orbit, 1, 0)) return std::nullopt;
  const FlowSegment& rest = flow_.segments().front();
  for (Index d = 0; d < std::ssize(model_->drives); ++d) {
    if (model_->drives[d].harmonic == 0) continue;
    for (const Index mode : {d, rest.zone->padded() + d})
      orbit.state += rest.coefficients(mode) * model_->narrow(rest.zone->right.col(mode));
  }
  return orbit;
}

bool ForcedShooting::evaluate(const Vector& place, Vector& residual) {
  const Index count = model_->structure.layout().size();
  const double floor = std::exp(-place(count));
  unit_ = place.head(count);
  size_ = setting_->least_size / floor;
  orbit_.state = setting_->centre + size_ * unit_;
  orbit_.phase = phase_;
  orbit_.parameter = setting_->parameter(place(count + 1));
  if (!run(orbit_, size_, kFullTurn * multiple_)) return false;
  miss_.resize(count);
  for (Index i = 0; i < count; ++i) miss_(i) = flow_.end_state()(model_->wide_index(i)) - start_(model_->wide_index(i));
  residual.head(count) = miss_;
  residual(count) = (unit_.squaredNorm() + floor * floor - 1) / 2;
  return residual.head(count + 1).allFinite();
}

void ForcedShooting::differentiate(Matrix& jacobian) {
  const Index count = model_->structure.layout().size();
  model_->differentiate_drives(system_.parameters(), system_.varying(), orbit_.phase, drive_rate_);
  drive_rate_ /= size_;
  variations_.col(count) = drive_rate_;
  const Matrix& derivative = sensitivity_.compute(system_, flow_, variations_);
  const double lengthening = system_.varying() == Parameter::frequency ? -period_ / orbit_.parameter : 0;
  const double parameter_rate = setting_->parameter_rate(orbit_.parameter);
  monodromy_.resize(count, count);
  for (Index i = 0; i < count; ++i) {
    const Index row = model_->wide_index(i);
    monodromy_.row(i) = derivative.row(row).head(count);
    jacobian(i, count + 1) = parameter_rate * (derivative(row, count) + lengthening * flow_.end_rate()(row));
  }
  jacobian.topLeftCorner(count, count) = monodromy_;
  jacobian.diagonal().head(count).array() -= 1;
  // The flow is homogeneous, so a larger size at the same y is a smaller centre and smaller drives.
  multiply(monodromy_, unit_, change_);
  jacobian.col(count).head(count) = change_ - unit_ - miss_;
  jacobian.row(count).head(count) = unit_.transpose();
  jacobian(count, count) = -std::pow(setting_->least_size / size_, 2);
  jacobian(count, count + 1) = 0;
}

/// For the period last run.
std::optional<double> ForcedShooting::better_phase() const {
  const auto segments = flow_.segments();
  double start = segments.back().start;
  double longest = segments.back().duration + segments.front().duration;
  for (const FlowSegment& segment : segments.subspan(1)) {
    if (segment.duration <= longest) continue;
    start = segment.start;
    longest = segment.duration;
  }
  if (segments.size() == 1) {
    // A first contact must not come at the start, where the scan cannot bracket its extremum.
    std::vector<double> times;
    for (const Extremum& extremum : flow_.extrema()) times.push_back(extremum.time);
    std::ranges::sort(times);
    longest = times.empty() ? 0 : times.front() + period_ - times.back();
    start = times.empty() ? 0 : times.back();
    for (std::size_t i = 1; i < times.size(); ++i) {
      if (times[i] - times[i - 1] <= longest) continue;
      start = times[i - 1];
      longest = times[i] - start;
    }
    if (times.empty() || std::min(times.front(), period_ - times.back()) >= kStartClearance * longest)
      return std::nullopt;
  } else if (std::min(segments.front().duration, segments.back().duration) >= kStartClearance * longest) {
    return std::nullopt;
  }
  return std::fmod(orbit_.phase + (start + kStartFraction * longest) * frequency(), kFullTurn * multiple_);
}

std::optional<CurvePoint> ForcedShooting::rescale(const Node& node) {
  const ResponseNode& response = as_response(node);
  if (!response.better_phase) return std::nullopt;
  const double further = node.at.parameter() + kTangentStep * node.at.advance();
  const double towards = further < lowest || further > highest ? -1 : 1;
  const std::optional<ForcedOrbit> moved = at_phase(response.orbit, *response.better_phase);
  const std::optional<ForcedOrbit> ahead =
      at_phase(orbit_at(node.at.place + towards * kTangentStep * node.at.tangent), *response.better_phase);
  if (!moved || !ahead) return std::nullopt;
  CurvePoint guess{adopt(*moved), {}};
  guess.tangent = towards * (adopt(*ahead) - guess.place).normalized();
  return guess;
}

std::string_view ForcedShooting::objection(const Node& node) const {
  const ResponseNode& response = as_response(node);
  if (size_of(response.orbit.state) > kUnboundedSize * setting_->least_size) {
    return "the amplitude grows without bound, since no damping limits this resonance";
  }
  return modulus(response.point.multipliers.front()) > kLargestMultiplier && response.point.residual > kWorstClosing
             ? "the response is so unstable that rounding errors keep it from closing"
             : "";
}

std::optional<Point> ForcedShooting::point_of(const ForcedOrbit& orbit) {
  Corrector corrector(*this);
  const Vector place = adopt(orbit);
  const NodePtr node = node_at(corrector.verify(place, along_parameter(place.size(), 1), kSingularWidth));
  return node ? std::optional(as_response(*node).point) : std::nullopt;
}

}  // namespace conetrace::detail
