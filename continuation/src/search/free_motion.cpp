#include "search/free_motion.hpp"

#include <algorithm>
#include <cmath>

namespace conetrace::detail {
namespace {

/// Between two samples, in radians of the fastest motion that they resolve.
constexpr double kSampledAngle = 0.4;
/// A motion with more segments than this chatters, and is no guess at a cone.
constexpr std::size_t kMostFreeSegments = 5000;
/// A speed below this share of the largest is near rest, and a unit state within this of the first is near a return.
constexpr double kNearRest = 0.5;
constexpr double kNearReturn = 0.7;
/// The Gauss-Newton steps onto a minimum of the speed. They converge quadratically where that minimum is near zero.
constexpr int kRestSteps = 3;
/// The acceleration comes from a difference over this share of the time between samples.
constexpr double kDifferenceShare = 1e-6;

}  // namespace

FreeMotion::FreeMotion(System& system, double fastest, Activity& activity)
    : system_(&system), activity_(&activity), interval_(kSampledAngle / fastest) {}

bool FreeMotion::run(const Vector& state, double duration) {
  activity_->poll();
  start_ = state;
  // A minimum at the very end needs a sample beyond it.
  duration_ = duration + 2 * interval_;
  return flow_.run(*system_, start_, duration_, kMostFreeSegments, [this] { activity_->poll(); });
}

bool FreeMotion::release(const Vector& displacement, double duration) {
  Vector state(2 * displacement.size());
  state << displacement, -rest_decay(*system_) * displacement.cwiseQuotient(system_->model().frequency);
  if (!run(state, duration)) return false;
  largest_speed_ = 1;
  velocities_.resize(displacement.size(), 1 + static_cast<Index>(duration_ / interval_));
  for (Index i = 0; i < velocities_.cols(); ++i) velocities_.col(i) = velocity(static_cast<double>(i) * interval_);
  largest_speed_ = velocities_.colwise().norm().maxCoeff();
  velocities_ /= largest_speed_;
  return velocities_.allFinite();
}

Vector FreeMotion::velocity(double time) const {
  return undamped_velocity(*system_, flow_.state(time)) * (std::exp(rest_decay(*system_) * time) / largest_speed_);
}

Index FreeMotion::sample_at(double time) const {
  return std::min(static_cast<Index>(time / interval_), velocities_.cols() - 1);
}

std::vector<NearRest> FreeMotion::near_rests() const {
  std::vector<std::pair<double, double>> speeds;
  for (Index i = 0; i < velocities_.cols(); ++i)
    speeds.emplace_back(static_cast<double>(i) * interval_, velocities_.col(i).norm());
  // A rest is the middle of its segment, and a stiff contact's segment can lie between two samples.
  for (const FlowSegment& segment : flow_.segments().subspan(1)) {
    const double middle = segment.start + segment.duration / 2;
    speeds.emplace_back(middle, velocity(middle).norm());
  }
  std::ranges::sort(speeds);
  std::vector<NearRest> rests;
  for (std::size_t i = 1; i + 1 < speeds.size(); ++i) {
    const double speed = speeds[i].second;
    if (speed > kNearRest || speed >= speeds[i - 1].second || speed > speeds[i + 1].second) continue;
    NearRest rest{.time = speeds[i].first, .velocity = velocity(speeds[i].first), .acceleration = {}};
    for (int step = 0; step < kRestSteps; ++step) {
      const double difference = kDifferenceShare * interval_;
      rest.acceleration = (velocity(rest.time + difference) - rest.velocity) / difference;
      const double shift = rest.velocity.dot(rest.acceleration) / rest.acceleration.squaredNorm();
      if (!std::isfinite(shift)) break;
      rest.time = std::clamp(rest.time - shift, std::max(speeds[i].first - interval_, speeds[1].first),
                             std::min(speeds[i].first + interval_, duration_));
      rest.velocity = velocity(rest.time);
    }
    rests.push_back(std::move(rest));
  }
  return rests;
}

Orbit FreeMotion::resting_at(double time) const {
  return {.state = start_, .period = 2 * time, .log_mu = -2 * time * rest_decay(*system_), .symmetric = true};
}

std::vector<Orbit> FreeMotion::near_returns() const {
  std::vector<std::pair<double, Orbit>> returns;
  const Vector first = start_.normalized();
  const auto miss = [&](double time) { return (flow_.state(time).normalized() - first).norm(); };
  std::array<double, 3> misses{0, 0, miss(interval_)};
  for (int i = 1; (i + 1) * interval_ <= duration_; ++i) {
    misses = {misses[1], misses[2], miss((i + 1) * interval_)};
    if (!(misses[1] < kNearReturn && misses[1] < misses[0] && misses[1] <= misses[2])) continue;
    const double time = i * interval_;
    const double log_mu = std::log(flow_.state(time).norm() / start_.norm());
    returns.emplace_back(misses[1], Orbit{.state = first, .period = time, .log_mu = log_mu});
  }
  std::ranges::stable_sort(returns, {}, &std::pair<double, Orbit>::first);
  std::vector<Orbit> guesses;
  guesses.reserve(returns.size());
  for (auto& [distance, orbit] : returns) guesses.push_back(std::move(orbit));
  return guesses;
}

}  // namespace conetrace::detail
