// Neimark-Sacker points where the damping vanishes. Without damping they are collisions on the circle. The least
// damping makes their window wider unless both modes get equally much of it (Ziegler's paradox), so the curve jumps
// there.

#include <algorithm>
#include <cmath>

#include "tracks/track_tracer.hpp"

namespace conetrace::detail {
namespace {

/// The least damping that is tried, in its coordinate and in turn. The first moves the eigenvalues off the circle by
/// 1e5 times what counts as unstable; the others are for windows that it would close.
constexpr std::array kLeastDampings{1e-5, 1e-6, 1e-7};
/// The jump is sought up to this length.
constexpr double kLongestJump = 0.1;

}  // namespace

/// The event at another amount of damping, along the branch in p.
NodePtr TrackTracer::at_damping(const TrackNode& from, double coordinate) {
  Vector place = from.at.place;
  place(place.size() - 1) = coordinate;
  return curve_.find_along_sweep(place, from.frame.mark, kLongestJump);
}

bool TrackTracer::jumps_at_lower_bound() const {
  return curve_.criterion.type() == EventType::neimark_sacker && surface_->is_undamped_at_lower_bound();
}

/// No value that was asked for may lie within the jump.
double TrackTracer::least_damping(double tried) const {
  return range_->lower + std::min(tried, (range_->marks[1] - range_->lower) / 2);
}

void TrackTracer::keep_damped() {
  const double here = range_->coordinate(branch_->points.back().parameter) - range_->lower;
  curve_.edges.push_back({0, least_damping(std::min(kLeastDampings.front(), here / 2)), -1});
}

void TrackTracer::enter_damping() {
  const std::optional<Vector> place = surface_->adopt(branch_->points.back());
  const NodePtr start = place ? curve_.find_along_sweep(*place, {}, kSingularWidth) : nullptr;
  if (!start) return tracer_.finish(End::stalled, "no eigenvalues are found to collide on this orbit");
  if (branch_->points.size() == 1) branch_->points.front() = as_orbit(*start).point;
  const Index last = place->size() - 1;
  for (const double least : kLeastDampings) {
    const NodePtr rough = at_damping(as_track(*start), least_damping(least));
    const NodePtr node = rough ? curve_.settle(rough->at.place, along_parameter(last + 1, 1),
                                               as_track(*rough).frame.mark, kSingularWidth, last)
                               : nullptr;
    if (!node) continue;
    curve_.edges.push_back({0, least_damping(least), -1});
    tracer_.continue_from(node, 10 * least);
    return tracer_.record({node});
  }
  remark_ = "this event exists only without damping: with the least of it, no eigenvalue crosses the circle nearby";
  tracer_.finish(End::reached_bound);
}

void TrackTracer::leave_damping() {
  if (const NodePtr undamped = at_damping(here(), range_->lower)) return tracer_.record({undamped});
  remark_ = "as the damping vanishes, the event tends to no collision of eigenvalues";
}

}  // namespace conetrace::detail
