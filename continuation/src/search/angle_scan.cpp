#include "search/angle_scan.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace conetrace::detail {
namespace {

/// The circle starts as this many intervals, turned so that no end is a linear mode.
constexpr int kFirstIntervals = 256;
constexpr double kFirstAngle = 0.01;
/// An interval is halved while the velocities from its ends differ by more than this at some time, so that those
/// between them are close to both.
constexpr double kResolvedSpread = 0.05;
/// It may hold a cone if an end comes nearer to rest than this many times that difference.
constexpr double kSpreadMargin = 2;
/// Two near rests are one if their times differ by less than this many samples.
constexpr Index kSameRestSamples = 2;
/// Rounding errors decide a narrower interval.
constexpr double kNarrowestInterval = 1e-12;
/// The scan is given up after this many samples, which take some seconds.
constexpr Index kMostScanSamples = 30'000'000;

struct Release {
  double angle = 0;
  Matrix velocities;
  std::vector<NearRest> rests;
  Vector state;
};

/// The velocity across the acceleration. It changes sign where the motion comes to rest.
double signed_miss(const NearRest& rest) {
  return rest.velocity(0) * rest.acceleration(1) - rest.velocity(1) * rest.acceleration(0);
}

class AngleScan {
 public:
  AngleScan(FreeMotion& motion, const std::function<void(const Orbit&)>& guess) : motion_(&motion), guess_(&guess) {}

  /// For rests between two times. Returns whether every interval was resolved.
  bool run(double earliest, double latest) {
    earliest_ = earliest;
    latest_ = latest;
    Release low = release(kFirstAngle);
    for (int i = 1; i <= kFirstIntervals; ++i) {
      Release high = release(kFirstAngle + 2 * std::numbers::pi * i / kFirstIntervals);
      split(low, high);
      low = std::move(high);
    }
    return complete_;
  }

 private:
  Release release(double angle) {
    if (!motion_->release(Eigen::Vector2d(std::cos(angle), std::sin(angle)), latest_)) return {};
    Release made{angle, motion_->velocities(), motion_->near_rests(), motion_->resting_at(0).state};
    std::erase_if(made.rests, [&](const NearRest& rest) { return rest.time < earliest_; });
    samples_ += made.velocities.cols();
    return made;
  }

  void split(const Release& low, const Release& high) {
    if (low.velocities.size() == 0 || high.velocities.size() == 0) {
      complete_ = false;
      return;
    }
    const double spread = (low.velocities - high.velocities).colwise().norm().maxCoeff();
    const auto is_near = [&](const NearRest& rest) { return rest.velocity.norm() < kSpreadMargin * spread; };
    const bool may_hold_cone = std::ranges::any_of(low.rests, is_near) || std::ranges::any_of(high.rests, is_near);
    if (spread <= (may_hold_cone ? kScanResolution : kResolvedSpread)) return guess_between(low, high);
    if (samples_ > kMostScanSamples || high.angle - low.angle < kNarrowestInterval) {
      complete_ = false;
      return guess_between(low, high);
    }
    const Release middle = release((low.angle + high.angle) / 2);
    split(low, middle);
    split(middle, high);
  }

  void guess_between(const Release& low, const Release& high) const {
    for (const NearRest& rest : low.rests) {
      const auto is_passed = [&](const NearRest& other) {
        return std::abs(motion_->sample_at(other.time) - motion_->sample_at(rest.time)) < kSameRestSamples &&
               other.acceleration.dot(rest.acceleration) > 0 && signed_miss(other) * signed_miss(rest) <= 0;
      };
      if (std::ranges::none_of(high.rests, is_passed)) continue;
      Orbit orbit = motion_->resting_at(rest.time);
      orbit.state = low.state;
      (*guess_)(orbit);
    }
  }

  FreeMotion* motion_;
  const std::function<void(const Orbit&)>* guess_;
  double earliest_ = 0;
  double latest_ = 0;
  Index samples_ = 0;
  bool complete_ = true;
};

}  // namespace

int scan_start_angle(FreeMotion& motion, double period, int periods, const std::function<void(const Orbit&)>& guess) {
  // Longer motions part faster, so the short cones are made sure of first. The stages overlap by this share of one.
  constexpr double overlap = 0.05;
  AngleScan scan(motion, guess);
  for (int done = 0; done < periods; ++done) {
    if (!scan.run((done - overlap) * period / 2, (done + 1) * period / 2)) return done;
  }
  return periods;
}

}  // namespace conetrace::detail
