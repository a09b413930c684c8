#include "tracks/event_curve.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "orbits/marginal_points.hpp"

namespace conetrace::detail {
namespace {

/// Within this of a point the curve is its tangent, to within the error of the point.
constexpr double kStraightWithin = 1e-8;
/// The curve is sought this far to the side, as a share of the distance from the last node, and at least the second.
constexpr double kSidewaysShare = 0.5;
constexpr double kLeastSideways = 1e-5;
/// A curve of which nothing is known yet is taken as straight over this length.
constexpr double kFirstSpacing = 1e-5;
/// An orbit this near to the place of its node is the orbit there.
constexpr double kSameOrbitPlace = 1e-11;

}  // namespace

EventCurve::EventCurve(Surface& surface, TrackedEvent event, Activity& counted)
    : Problem(surface.tracked, counted), criterion(event), finder(surface, criterion, counted), surface_(&surface) {
  lowest = range.lower;
  highest = range.upper;
}

std::optional<CurvePoint> EventCurve::adopt(const Point& point, const Eigen::Vector2d& heading,
                                            std::optional<double> mark) {
  found_.reset();
  const std::optional<Vector> place = surface_->adopt(point);
  std::optional<Frame> frame = place ? finder.frame_at(*place, mark) : std::nullopt;
  if (!frame) return std::nullopt;
  if (frame->tangent.tail<2>().dot(heading) < 0) frame->reverse();
  base_ = std::move(*frame);
  just_adopted_ = true;
  return CurvePoint{base_.place, base_.tangent};
}

NodePtr EventCurve::settle(const Vector& place, const Vector& heading, std::optional<double> mark, double reach,
                           std::optional<Index> held) {
  std::optional<Frame> frame = finder.frame_at(place, mark);
  if (!frame) return nullptr;
  if (frame->tangent.dot(heading) < 0) frame->reverse();
  return find(*frame, frame->place, reach, held);
}

NodePtr EventCurve::find(const Frame& base, const Vector& guess, double reach, std::optional<Index> held) {
  std::optional<Found> found = finder.find(base, guess, reach, kFirstSpacing, held);
  return found ? node_of(std::move(*found)) : nullptr;
}

NodePtr EventCurve::find_along_sweep(const Vector& place, std::optional<double> mark, double reach) {
  std::optional<Found> found = finder.find_along_sweep(place, mark, reach);
  return found ? node_of(std::move(*found)) : nullptr;
}

bool EventCurve::evaluate(const Vector& place, Vector& residual) {
  const Index last = place.size() - 1;
  if (!found_ || (place - found_->frame.place).norm() > kStraightWithin) {
    found_.reset();
    if (std::ranges::any_of(edges, [&](const Edge& edge) { return edge.room(place) < -kStraightWithin; })) return false;
    const double away = (place - base_.place).norm();
    const double spacing = away == 0 ? kFirstSpacing : std::max(away, activity.step);
    found_ = finder.find(base_, place, kSidewaysShare * away + kLeastSideways, spacing);
    if (!found_) return false;
    mirror_ = found_->frame.tangent;
    mirror_(last) += std::copysign(1.0, mirror_(last));
    mirror_.normalize();
  }
  const Vector offset = place - found_->frame.place;
  residual.head(last) = (offset - 2 * offset.dot(mirror_) * mirror_).head(last);
  return true;
}

void EventCurve::differentiate(Matrix& jacobian) {
  const Index last = mirror_.size() - 1;
  for (Index j = 0; j <= last; ++j) jacobian.col(j).head(last) = -2 * mirror_(j) * mirror_.head(last);
  jacobian.diagonal().head(last).array() += 1;
}

NodePtr EventCurve::node_at(std::optional<CurvePoint> point) {
  std::optional<Found> found = std::exchange(found_, std::nullopt);
  if (!point || !found) return nullptr;
  const Vector offset = point->place - found->frame.place;
  const bool misses_mark =
      offset(offset.size() - 1) != 0 && std::ranges::binary_search(range.marks, point->parameter());
  if (misses_mark || std::abs(offset.dot(point->tangent)) > kSameOrbitPlace)
    found = finder.describe(found->frame, point->place);
  if (!found) return nullptr;
  found->frame.place = std::move(point->place);
  if (found->frame.tangent.dot(point->tangent) < 0) found->frame.reverse();
  return node_of(std::move(*found));
}

NodePtr EventCurve::node_of(Found found) {
  auto node = std::make_shared<TrackNode>();
  node->objection = found.objection;
  static_cast<OrbitNode&>(*node) = std::move(*found.node);
  node->model = &surface_->reference();
  node->at = {found.frame.place, found.frame.tangent};
  node->singular = false;
  criterion.strip(*node, found.frame.mark);
  // The event's own eigenvalues are on the circle, where rounding would decide.
  node->point.stable = node->spectrum.unstable == 0 && !is_clearly_unstable(node->point);
  node->frame = std::move(found.frame);
  node->suits_poorly = found.suits_poorly;
  return node;
}

std::optional<CurvePoint> EventCurve::rescale(const Node& node) {
  const TrackNode& here = as_track(node);
  const bool fresh = std::exchange(just_adopted_, false) && (base_.place - here.at.place).norm() < kLeastSideways;
  base_ = here.frame;
  just_adopted_ = fresh;
  if (!here.suits_poorly || fresh) return std::nullopt;
  // A time is a share of the period from the start, which moves.
  const bool keeps_mark = criterion.type() == EventType::neimark_sacker;
  const std::optional<CurvePoint> adopted =
      adopt(here.point, here.at.tangent.tail<2>(), keeps_mark ? std::optional(here.frame.mark) : std::nullopt);
  return adopted.value_or(CurvePoint{Vector::Constant(here.at.place.size(), std::nan("")), here.at.tangent});
}

}  // namespace conetrace::detail
