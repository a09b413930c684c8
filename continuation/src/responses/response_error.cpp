#include "responses/response_error.hpp"

#include <algorithm>
#include <cmath>

#include "responses/starts.hpp"
#include "variations.hpp"

namespace conetrace::detail {
namespace {

/// A mode that is left out follows a force statically. At this share of its frequency it is off by a third of its part.
constexpr double kHighestForcingShare = 0.5;
/// Where contacts rattle, the motion settles for this many periods, and its extremes are taken over the next few.
constexpr int kRattlingPeriods = 60;
constexpr int kMeasuredPeriods = 4;

/// Across the curve, so that a peak is compared with a peak, even where it leans over.
std::optional<Point> nearest_response(ForcedShooting& shooting, const ForcedOrbit& guess) {
  const std::optional<ForcedOrbit> clear = shooting.clear_of_switches(guess);
  if (!clear) return std::nullopt;
  Corrector corrector(shooting);
  const Vector place = shooting.adopt(*clear);
  const std::optional<CurvePoint> aim = corrector.orient(place, along_parameter(place.size(), 1));
  const NodePtr node = aim ? shooting.node_at(corrector.correct(place, aim->tangent, true)) : nullptr;
  return node ? std::optional(as_response(*node).point) : std::nullopt;
}

std::optional<Point> settled_response(const ResponseSetting& setting, const ForcedOrbit& guess, int multiple) {
  ForcedShooting shooting(setting, kMeasuredPeriods * multiple);
  const std::optional<ForcedOrbit> settled = settle_response(shooting, guess, kRattlingPeriods);
  if (!settled) return std::nullopt;
  const Vector place = shooting.adopt(*settled);
  const NodePtr node = shooting.node_at(Corrector(shooting).verify(place, along_parameter(place.size(), 1), kNoLimit));
  return node ? std::optional(as_response(*node).point) : std::nullopt;
}

double amplitude_change(const Result& result, const Point& point, const Point& better) {
  double most = 0;
  for (std::size_t i = 0; i < point.outputs.size(); ++i) {
    double largest = point.outputs[i].amplitude();
    for (const Point& other : result.branches.front().points) largest = std::max(largest, other.outputs[i].amplitude());
    if (largest > 0)
      most = std::max(most, std::abs(better.outputs[i].amplitude() - point.outputs[i].amplitude()) / largest);
  }
  return most;
}

}  // namespace

ReductionError response_error(const Result& result, const Point& point, const Refinement& larger,
                              const std::function<void()>& poll) {
  const Model& model = result.model;
  const Matrix& embedding = larger.embedding;
  const double harmonic = std::ranges::max_element(model.forcing, {}, &Forcing::harmonic)->harmonic;
  const Index top = (model.reduction ? model.reduction->modes : model.mass.rows()) - 1;
  const bool lacks_modes = larger.model.reduction && larger.model.reduction->modes > top + 1;
  ReductionError error{.shapes = embedding.rows(), .omega = kNoLimit, .amplitude = kNoLimit};
  error.beyond_basis = (lacks_modes || !model.has_massless_contacts()) &&
                       harmonic * point.frequency > kHighestForcingShare * std::sqrt(model.stiffness(top, top));

  Model finer = larger.model;
  finer.parameters = result.model_at(point).parameters;
  const ForcedModel forced(finer);
  const ResponseSetting setting(forced, finer.parameters,
                                {.parameter = Parameter::frequency, .from = point.frequency, .to = point.frequency});
  setting.activity->observer = [&poll](const Activity& /*now*/) {
    if (poll) poll();
    return true;
  };
  const auto multiple = static_cast<int>(std::lround(point.frequency / point.omega));
  Vector state(2 * embedding.rows());
  state << product(embedding, point.state.head(embedding.cols())),
      product(embedding, point.state.tail(embedding.cols()));
  const ForcedOrbit guess{forced.structure.to_modal(state), 0, point.frequency};
  ForcedShooting shooting(setting, multiple);
  const auto compare = [&](const std::optional<Point>& better) {
    if (!better) return;
    const double omega = std::abs(better->frequency / point.frequency - 1);
    const double amplitude = amplitude_change(result, point, *better);
    if (std::max(omega, amplitude) >= std::max(error.omega, error.amplitude)) return;
    error.omega = omega;
    error.amplitude = amplitude;
  };
  // Any point of the other curve bounds the distance between the two.
  compare(nearest_response(shooting, guess));
  if (const NodePtr node = converge_response(shooting, guess)) compare(as_response(*node).point);
  if (std::isinf(error.omega) && point.stable) {
    compare(settled_response(setting, guess, multiple));
    error.by_time_stepping = std::isfinite(error.omega);
  }
  return error;
}

std::vector<Place> hardest_responses(const Result& result) {
  if (result.branches.empty() || result.branches.front().points.empty()) return {};
  const std::vector<Point>& points = result.branches.front().points;
  const auto place_of_most = [&](auto measure) {
    return Place{0, static_cast<int>(std::ranges::max_element(points, {}, measure) - points.begin())};
  };
  std::vector<Place> places{place_of_most([](const Point& point) { return point.outputs.front().amplitude(); })};
  const Place fastest = place_of_most(&Point::frequency);
  if (points[fastest.point].frequency > points[places.front().point].frequency) places.push_back(fastest);
  // The basis is that of the structure without its variations, so it suits the value furthest from 0 least.
  const Place furthest = place_of_most([](const Point& point) { return std::abs(point.parameter); });
  if (is_variation(result.options.parameter) && furthest.point != places.front().point) places.push_back(furthest);
  return places;
}

}  // namespace conetrace::detail
