#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "backbones/point_motion.hpp"
#include "conetrace/errors.hpp"
#include "conetrace/prediction.hpp"
#include "prediction/balance.hpp"

namespace conetrace {
namespace {

using detail::ModalBalance;

/// One mode says nothing of frequencies that differ from its own by more than this share.
constexpr double widest_detuning = 0.25;
/// From one point of a curve to the next, the lag changes by no more than this angle, and the logarithm of the
/// amplitude by no more than this.
constexpr double longest_predicted_step = 0.05;
/// Halvings of the way between two points of the backbone: for the points of a curve, and for its ends.
constexpr int most_predicted_halvings = 30;
constexpr int halvings_to_an_end = 52;
/// The linear range is extended until the force alone would move the mode this many times as far.
constexpr double smallest_magnification = 1.5;

/// A motion of the mode.
struct ModeSample {
  double size = 0;  ///< The square root of the energy, in which the linear range is linear
  double omega = 0;
  ModalBalance balance;
  std::vector<OutputMotion> outputs;
};

OutputMotion blend_of(const OutputMotion& a, const OutputMotion& b, double share) {
  OutputMotion blend{std::lerp(a.min, b.min, share), std::lerp(a.max, b.max, share), a.harmonics};
  blend.harmonics.resize(std::min(a.harmonics.size(), b.harmonics.size()));
  for (std::size_t i = 0; double& value : blend.harmonics) value = std::lerp(value, b.harmonics[i++], share);
  return blend;
}

/// The linear motion with this share of the amplitude.
ModeSample scaled_down(ModeSample sample, double share) {
  sample.size *= share;
  sample.balance.reach /= share;
  for (OutputMotion& output : sample.outputs) {
    OutputMotion rest{.harmonics = std::vector<double>(output.harmonics.size())};
    rest.min = rest.max = std::midpoint(output.min, output.max);
    if (!rest.harmonics.empty()) rest.harmonics.front() = rest.min;
    output = blend_of(rest, output, share);
  }
  return sample;
}

/// The curves of one force. A place on the backbone is the index of a sample plus a share of the way to the next.
class CurveFinder {
 public:
  CurveFinder(std::vector<ModeSample> samples, bool from_rest, double harmonic, double force)
      : samples_(std::move(samples)), harmonic_(harmonic), force_(force) {
    const double deflection = force * std::abs(samples_.front().balance.reach);
    if (from_rest && deflection > 0 && smallest_magnification * deflection < 1) {
      samples_.insert(samples_.begin(), scaled_down(samples_.front(), smallest_magnification * deflection));
    }
  }

  void add_curves(std::vector<ResonanceCurve>& curves) const {
    std::vector<double> places;
    for (std::size_t i = 0; i < samples_.size(); ++i) {
      const auto place = static_cast<double>(i);
      const bool responds = is_response(place);
      if (i > 0 && responds == places.empty())
        places.push_back(responds ? edge(place, place - 1) : edge(place - 1, place));
      if (responds) places.push_back(place);
      if (places.empty() || (responds && i + 1 < samples_.size())) continue;
      add_stretch(std::exchange(places, {}), responds, curves);
    }
  }

 private:
  [[nodiscard]] ModeSample at(double place, bool with_outputs = false) const {
    const ModeSample& a = samples_[static_cast<std::size_t>(place)];
    const ModeSample& b = samples_[static_cast<std::size_t>(std::ceil(place))];
    const double share = place - std::floor(place);
    ModeSample sample{std::lerp(a.size, b.size, share), std::lerp(a.omega, b.omega, share), {}, {}};
    sample.balance = {
        std::lerp(a.balance.damping_ratio, b.balance.damping_ratio, share),
        std::lerp(std::abs(a.balance.reach) * a.size, std::abs(b.balance.reach) * b.size, share) / sample.size,
        a.balance.growth + share * (b.balance.growth - a.balance.growth)};
    for (std::size_t i = 0; with_outputs && i < a.outputs.size(); ++i) {
      sample.outputs.push_back(blend_of(a.outputs[i], b.outputs.at(i), share));
    }
    return sample;
  }

  [[nodiscard]] bool is_response(double place) const { return at(place).balance.discriminant(force_) >= 0; }

  [[nodiscard]] double edge(double inside, double outside) const {
    for (int halving = 0; halving < halvings_to_an_end; ++halving) {
      const double middle = std::midpoint(inside, outside);
      (is_response(middle) ? inside : outside) = middle;
    }
    return inside;
  }

  /// Appends the places after `from`, up to and with `to`.
  void subdivide(double from, double to, int halvings, std::vector<double>& places) const {
    const auto lag = [&](const ModeSample& sample) { return sample.balance.lag(sample.balance.detunings(force_)[0]); };
    const ModeSample a = at(from);
    const ModeSample b = at(to);
    const double step = std::max(std::abs(lag(b) - lag(a)), std::abs(std::log(b.size / a.size)));
    if (halvings < most_predicted_halvings && step > longest_predicted_step) {
      subdivide(from, std::midpoint(from, to), halvings + 1, places);
      subdivide(std::midpoint(from, to), to, halvings + 1, places);
    } else if (to > from) {
      places.push_back(to);
    }
  }

  /// Its frequency is 0 if it is too far from the mode's.
  [[nodiscard]] PredictedPoint point_at(double place, int side) const {
    ModeSample sample = at(place, true);
    const double detuning = sample.balance.detunings(force_).at(side);
    const double ratio = std::sqrt(1 + detuning);
    if (!(std::abs(ratio - 1) <= widest_detuning)) return {};
    return {.frequency = ratio * sample.omega / harmonic_,
            .energy = sample.size * sample.size,
            .lag = sample.balance.lag(detuning),
            .outputs = std::move(sample.outputs)};
  }

  /// A stretch of the backbone is passed twice: below the mode's frequency on the way out, and above it on the way
  /// back.
  void add_stretch(const std::vector<double>& coarse, bool is_cut, std::vector<ResonanceCurve>& curves) const {
    std::vector<double> places{coarse.front()};
    for (std::size_t i = 1; i < coarse.size(); ++i) subdivide(coarse[i - 1], coarse[i], 0, places);
    std::vector<PredictedPoint> way;
    way.reserve(2 * places.size() + 1);
    for (const double place : places) way.push_back(point_at(place, 0));
    if (is_cut) way.emplace_back();
    for (std::size_t i = places.size() - (is_cut ? 0 : 1); i-- > 0;) way.push_back(point_at(places[i], 1));
    const bool isolated = places.front() > 0;
    if (isolated) way.back() = way.front();

    const auto is_near = [](const PredictedPoint& point) { return point.frequency > 0; };
    for (auto first = std::ranges::find_if(way, is_near); first != way.end();) {
      const auto last = std::find_if_not(first, way.end(), is_near);
      if (last - first > 1) curves.push_back({force_, {first, last}, isolated, !is_cut});
      first = std::find_if(last, way.end(), is_near);
    }
    // The force is so large that no motion of the backbone answers it near its own frequency.
    if (is_cut && (curves.empty() || curves.back().force != force_)) curves.push_back({force_, {}, isolated, false});
  }

  std::vector<ModeSample> samples_;
  double harmonic_;
  double force_;
};

void mark_peaks(std::vector<PredictedPoint>& points) {
  for (std::size_t i = 1; i + 1 < points.size(); ++i) {
    points[i].peak = points[i].energy > points[i - 1].energy && points[i].energy >= points[i + 1].energy;
  }
}

void validate_prediction(const Result& backbone, const std::vector<double>& forces, int branch) {
  if (backbone.kind != ResultKind::backbone) {
    throw InputError(
        fmt::format("a prediction needs a damped backbone, but this is a result of {}s", to_string(backbone.kind)));
  }
  if (!backbone.options.damped) {
    throw InputError("a prediction needs a damped backbone, but this one was computed without `damped`");
  }
  if (branch < 0 || branch >= std::ssize(backbone.branches)) {
    throw InputError(
        fmt::format("there is no branch {}: the result has {}, counted from 0", branch, backbone.branches.size()));
  }
  if (backbone.branches[branch].points.empty()) throw InputError(fmt::format("branch {} has no points", branch));
  if (detail::resonant_harmonic(backbone.model) == 0) {
    throw InputError("a prediction needs forcing, but the backbone's model has none");
  }
  for (const double force : forces) {
    if (!(force > 0 && std::isfinite(force)))
      throw InputError(fmt::format("the force to predict is {}, but must be a positive factor on the forcing", force));
  }
}

}  // namespace

std::vector<ResonanceCurve> predict(const Result& backbone, const std::vector<double>& forces, int branch) {
  validate_prediction(backbone, forces, branch);
  const std::vector<Point>& points = backbone.branches[branch].points;
  const int cycles = backbone.branches[branch].period_multiple;
  const detail::BackboneModel model(backbone.model, true);
  const detail::ResonantForcing forcing(backbone.model);
  detail::PointMotion motion(model);
  std::vector<ModeSample> samples;
  samples.reserve(points.size());
  for (const Point& point : points) {
    motion.follow(point);
    samples.push_back(
        {std::sqrt(point.energy), cycles * point.omega, forcing.balances(motion, point, cycles).back(), point.outputs});
  }
  if (std::ranges::none_of(samples, [](const ModeSample& sample) { return sample.balance.reach != 0.0; })) {
    throw InputError("the forcing does no work on this mode, so the mode has no resonance to predict");
  }
  const bool falls = points.back().energy < points.front().energy;
  if (falls) std::ranges::reverse(samples);
  const bool from_rest = (falls ? points.back() : points.front()).segments.size() == 1;
  std::vector<ResonanceCurve> curves;
  for (const double force : forces) {
    CurveFinder(samples, from_rest, detail::resonant_harmonic(backbone.model), force).add_curves(curves);
  }
  for (ResonanceCurve& curve : curves) mark_peaks(curve.points);
  return curves;
}

}  // namespace conetrace
