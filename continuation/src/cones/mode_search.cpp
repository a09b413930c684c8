#include "cones/mode_search.hpp"

#include <cmath>
#include <random>

#include "backbones/backbone_model.hpp"

namespace conetrace::detail {
namespace {

/// The places tried are this many times further each time.
constexpr double kSearchGrowth = 2;
/// Guesses at such a place, and at a value that was asked for. The first two are the shapes of the two half cycles, and
/// the others add disturbances of up to this size to them, and a tenth of it to the period.
constexpr int kFewGuesses = 4;
constexpr int kManyGuesses = 64;
constexpr double kLargestDisturbance = 0.4;
/// Before those comes a cone of the branch itself, from within this distance of where it ends.
constexpr double kNearEnd = 0.2;
/// A cone is the mode if its frequency is within this share of the bilinear one, and the shapes hold at least this
/// share of its kinetic energy. With the last share, no better one is looked for.
constexpr double kNearBilinear = 0.15;
constexpr double kLeastModeShare = 0.5;
constexpr double kAmpleModeShare = 0.85;
/// Times at which that share is taken, and rounds in which a half cycle's shape and its closed contacts settle.
constexpr int kShareSamples = 64;
constexpr int kShapeRounds = 4;

/// A mode as two linear half cycles, each with the contacts closed that its own shape closes.
struct Bilinear {
  std::array<Vector, 2> shapes;  ///< Unit displacements at the turning points, that with fewer closed contacts first
  double period = 0;
  double log_mu = 0;
  std::vector<Vector> velocities;  ///< An orthonormal basis of those of the two shapes and of the open mode
};

void add_velocity(const ModalModel& model, const Vector& shape, Bilinear& bilinear) {
  Vector velocity = shape.cwiseQuotient(model.frequency).normalized();
  for (const Vector& known : bilinear.velocities) velocity -= known.dot(velocity) * known;
  if (velocity.norm() > 1 - kAmpleModeShare) bilinear.velocities.push_back(velocity.normalized());
}

std::optional<Bilinear> bilinear_mode(const System& system, Index mode) {
  const ModalModel& model = system.model();
  const Index size = model.size();
  System undamped(model, {.kn = system.parameters().kn, .cn = 0, .c = 0, .variations = system.parameters().variations});
  Bilinear found;
  std::array<double, 2> frequencies{};
  Flow flow;
  for (const int half : {0, 1}) {
    Vector state = (1 - 2 * half) * Vector::Unit(2 * size, mode);
    for (int round = 0; round < kShapeRounds; ++round) {
      if (!flow.run(undamped, state, 0, 2)) return std::nullopt;
      const Zone& zone = *flow.segments().front().zone;
      const auto real = zone.right.col(mode).head(size);
      const auto imaginary = zone.right.col(zone.padded() + mode).head(size);
      const Vector shape = (real.norm() > imaginary.norm() ? real : imaginary).normalized();
      state.head(size) = shape.dot(state.head(size)) < 0 ? -shape : shape;
      frequencies[half] = zone.frequency(mode);
    }
    found.shapes[half] = state.head(size);
    const Vector velocity = found.shapes[half].cwiseQuotient(model.frequency).normalized();
    const double duration = std::numbers::pi / frequencies[half];
    found.period += duration;
    found.log_mu -= system.parameters().c * velocity.dot(model.damping.lazyProduct(velocity)) * duration / 2;
  }
  if (frequencies[1] < frequencies[0]) std::swap(found.shapes[0], found.shapes[1]);
  for (const Vector& shape : {Vector(Vector::Unit(size, mode)), found.shapes[0], found.shapes[1]}) {
    add_velocity(model, shape, found);
  }
  return found;
}

/// With gaps the half cycles depend on the energy, so they are taken from an orbit of the mode nearby.
std::optional<Bilinear> bilinear_like(Shooting& shooting, const std::optional<Orbit>& known) {
  if (!known || !shooting.visit(*known)) return std::nullopt;
  const ModalModel& model = *shooting.setting().model;
  Bilinear found{.shapes = {}, .period = known->period, .log_mu = known->log_mu, .velocities = {}};
  for (const int half : {0, 1}) {
    found.shapes[half] = shooting.motion().state(half * known->period / 2).head(model.size()).normalized();
    add_velocity(model, found.shapes[half], found);
  }
  return found;
}

double share_of_shapes(const Shooting& shooting, const Bilinear& bilinear) {
  const Orbit& orbit = shooting.orbit();
  double within = 0;
  double total = 0;
  for (int sample = 0; sample < kShareSamples; ++sample) {
    const double phase = (sample + 0.5) / kShareSamples / (orbit.symmetric ? 2 : 1);
    const Vector state = shooting.motion().state(phase * orbit.period) * std::exp(-phase * orbit.log_mu);
    const auto velocity = state.tail(state.size() / 2);
    for (const Vector& shape : bilinear.velocities) within += std::pow(shape.dot(velocity), 2);
    total += velocity.squaredNorm();
  }
  return within / total;
}

/// Where two real roots of a zone are equal, the motions that they span solve the equations for any period.
bool only_creeps(const Shooting& shooting) {
  const auto segments = shooting.flow().segments();
  if (segments.size() > 1) return false;
  const Vector cycles = segments[0].zone->frequency * shooting.orbit().period / (2 * std::numbers::pi);
  return (cycles.array() - 1).abs().minCoeff() > kSingularWidth;
}

/// Of the cones of a branch near `coordinate`, the nearest of those with the fewest crossings: it is outside the
/// tongues.
std::optional<Orbit> plainest_orbit(const Setting& setting, const Branch& branch, double coordinate) {
  const auto rank = [&](const Point& point) {
    const double apart = std::abs(setting.coordinate(point.parameter) - coordinate);
    return std::tuple(point.repeats, apart > kNearEnd, point.crossings, std::abs(apart - kNearEnd / 2));
  };
  if (branch.points.empty()) return std::nullopt;
  const Point& point = *std::ranges::min_element(branch.points, {}, rank);
  return setting.flow()->recover(point);
}

std::optional<FoundMode> find_like(Shooting& shooting, const std::optional<Bilinear>& bilinear, double parameter,
                                   const std::optional<Orbit>& known, int guesses) {
  const Setting& setting = shooting.setting();
  const Index size = setting.model->size();
  std::minstd_rand random;  // NOLINT(cert-msc32-c,cert-msc51-cpp): the same guesses in every run
  const auto draw = [&] { return 2 * static_cast<double>(random()) / std::minstd_rand::max() - 1; };
  std::optional<FoundMode> best;
  double best_share = kLeastModeShare;
  for (int i = known ? -1 : 0; bilinear && i < guesses && best_share < kAmpleModeShare; ++i) {
    const double disturbance = i < 2 ? 0 : kLargestDisturbance * std::abs(draw());
    Orbit guess{Vector::Zero(2 * size), bilinear->period * (1 + disturbance * draw() / 10), bilinear->log_mu, parameter,
                true};
    for (Index j = 0; j < size; ++j) guess.state(j) = draw() * setting.weights(j);
    guess.state.head(size) = bilinear->shapes[std::abs(i) % 2] + disturbance * guess.state.head(size).normalized();
    if (i < 0) guess = *known;
    guess.parameter = parameter;
    const OrbitPtr node = land_on(shooting, guess);
    if (!node || node->singular || cover_multiple(*node, kSingularWidth) > 1 || !shooting.objection(*node).empty())
      continue;
    if (std::abs(shooting.orbit().period / bilinear->period - 1) > kNearBilinear || only_creeps(shooting)) continue;
    if (const double share = share_of_shapes(shooting, *bilinear); share > best_share) {
      best_share = share;
      best = FoundMode{node->better_start.value_or(shooting.orbit()), node->point};
    }
  }
  return best;
}

/// A backbone is sought near what it has been, and then near the mode's cone.
std::optional<FoundMode> find_mode_at(const Setting& setting, int mode, double coordinate,
                                      const std::optional<Orbit>& known, int guesses) {
  Shooting shooting(setting);
  const double parameter = setting.parameter(coordinate);
  if (setting.backbone) {
    std::optional<FoundMode> found = find_like(shooting, bilinear_like(shooting, known), parameter, known, guesses);
    if (found || setting.backbone->forced.shift > 0) return found;
  }
  shooting.system().set_parameter(parameter);
  std::optional<Bilinear> bilinear = bilinear_mode(shooting.system(), setting.model->mode_index(mode));
  if (bilinear && setting.backbone) bilinear->log_mu *= 2;
  return find_like(shooting, bilinear, parameter, known, guesses);
}

}  // namespace

std::optional<FoundMode> find_mode_beyond(const Setting& setting, const Branch& branch, double gap) {
  const double direction = setting.direction();
  // A branch that has not reached its start is sought there first.
  const double from = branch.points.empty()
                          ? std::nextafter(setting.coordinate(setting.options.from), -direction * kNoLimit)
                          : setting.coordinate(branch.points[furthest_point(setting, branch)].parameter);
  const std::optional<Orbit> known = plainest_orbit(setting, branch, from);
  std::vector<double> marks = setting.marks;
  std::erase_if(marks, [&](double mark) { return (mark - from) * direction <= 0; });
  if (direction < 0) std::reverse(marks.begin(), marks.end());
  for (auto mark = marks.begin(); mark != marks.end();) {
    const bool on_mark = gap >= std::abs(*mark - from);
    const double coordinate = on_mark ? *mark++ : from + direction * gap;
    if (!on_mark) gap *= kSearchGrowth;
    if (auto found = find_mode_at(setting, branch.family, coordinate, known, on_mark ? kManyGuesses : kFewGuesses))
      return found;
  }
  return std::nullopt;
}

std::optional<FoundMode> find_mode_at_end(const Setting& setting, int mode) {
  return find_mode_at(setting, mode, setting.coordinate(setting.options.to), std::nullopt, kFewGuesses);
}

int furthest_point(const Setting& setting, const Branch& branch) {
  const auto reach = [&](const Point& point) {
    return point.repeats == 1 ? setting.direction() * point.parameter : -kNoLimit;
  };
  return static_cast<int>(std::ranges::max_element(branch.points, {}, reach) - branch.points.begin());
}

}  // namespace conetrace::detail
