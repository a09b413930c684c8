// The recoveries of a track. Where its orbit grazes, the eigenvalues move as a square root or jump. The curve then has
// a corner, beyond which it runs along the curve of grazings, or it ends.

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numbers>
#include <utility>

#include "tracks/track_tracer.hpp"

namespace conetrace::detail {
namespace {

/// An edge is landed on from this near. Where the equations are singular on it, a track ends within the second.
constexpr double kEdgeReach = 1e-4;
constexpr double kOnEdge = 1e-6;
/// A corner is turned from this near. Its extremum is then still clear of rounding on the side where it is quadratic.
constexpr double kTrackCornerReach = 2e-7;
constexpr double kVanishingContact = 1e-11;
/// The way on is sought on circles of these radii, at so many angles.
constexpr std::array kCornerRadii{1e-4, 1e-5, 1e-3, 1e-6, 5e-3};
constexpr int kCornerAngles = 12;
/// And at these from the way back: a track that meets the curve of grazings at a slant turns nearly all the way round.
constexpr std::array kHairpinAngles{0.04, 0.004};
/// A sign change on a circle is narrowed to this share of the radius, and down to the second length while a grazing
/// lies between its ends.
constexpr double kResolvedArc = 1e-3;
constexpr double kShortestArc = 3e-14;
/// From the smooth side, a corner is approached in so many steps that each cover this share of the way.
constexpr int kCornerApproaches = 4;
constexpr double kApproachShare = 0.99;
/// The slope of an amplitude has jumped if it is, this far ahead, so many times what a turn of the track can make it.
constexpr double kBeyondPeak = 1e-5;
constexpr double kPeakJump = 10;
/// Two extrema within this share of the period are about to merge, and are told apart again this far back.
constexpr double kMergingExtrema = 0.02;
constexpr std::array kBackFromMerger{1e-4, 1e-3, 1e-5};

/// Two neighbouring orbits on a circle, between which the criterion changes its sign.
struct Crossing {
  std::array<double, 2> angles;
  std::array<Sounding, 2> ends;

  [[nodiscard]] bool holds_grazing() const { return ends[0].node->switches != ends[1].node->switches; }
};

double least_extremum(const OrbitNode& node) {
  double least = kNoLimit;
  for (const Extremum& extremum : node.extrema) least = std::min(least, std::abs(extremum.value));
  return least;
}

/// The sign changes around a point of the curve, but for one that lies straight behind it.
std::vector<Crossing> crossings_around(EventFinder& finder, const Frame& centre, double radius) {
  const auto sound = [&](double angle) {
    return finder.sound(centre,
                        centre.place + radius * (std::cos(angle) * centre.tangent + std::sin(angle) * centre.across));
  };
  constexpr double kSector = 2 * std::numbers::pi / kCornerAngles;
  std::vector<double> angles;
  angles.reserve(kCornerAngles + 2 * kHairpinAngles.size());
  for (int i = 0; i < kCornerAngles; ++i) angles.push_back((i + 0.5) * kSector - std::numbers::pi);
  for (const double angle : kHairpinAngles)
    angles.insert(angles.end(), {angle - std::numbers::pi, std::numbers::pi - angle});
  std::ranges::sort(angles);
  std::vector<Crossing> found;
  std::optional<Sounding> previous;
  for (std::size_t i = 0; i < angles.size(); ++i) {
    std::optional<Sounding> next = sound(angles[i]);
    if (previous && next && (previous->reading.value < 0) != (next->reading.value < 0))
      found.push_back({{angles[i - 1], angles[i]}, {*previous, *next}});
    previous = std::move(next);
  }
  for (Crossing& crossing : found) {
    for (;;) {
      const double arc = radius * (crossing.angles[1] - crossing.angles[0]);
      const double clear = crossing.holds_grazing() ? 0 : std::min(radius, least_extremum(*crossing.ends[0].node));
      const double middle = (crossing.angles[0] + crossing.angles[1]) / 2;
      std::optional<Sounding> between =
          arc > std::max(kResolvedArc * clear, kShortestArc) ? sound(middle) : std::nullopt;
      if (!between) break;
      const std::size_t side = (between->reading.value < 0) == (crossing.ends[0].reading.value < 0) ? 0 : 1;
      crossing.angles[side] = middle;
      crossing.ends[side] = std::move(*between);
    }
  }
  return found;
}

}  // namespace

void TrackTracer::record_at(const NodePtr& node, const Event& event) {
  // Every event has a point of its own.
  tracer_.drop_minor_node();
  tracer_.record({node, event});
}

bool TrackTracer::land_on_edge() {
  const auto [edge, way] = edges_.ahead(here());
  if (way > kEdgeReach) return false;
  const CurvePoint& at = here().at;
  Vector guess = at.place + way * at.tangent;
  guess(edge->index(guess)) = edge->coordinate;
  const NodePtr node = way > 0 ? curve_.find(here().frame, guess, way + kOnEdge, edge->index(guess)) : nullptr;
  const bool lands = node && StepLength::is_smooth(at, node->at, way + kOnEdge);
  if (lands) tracer_.drop_minor_node();
  if (!(lands && tracer_.bridge_to(node)) && way > kOnEdge) return false;
  if (tracer_.end()) return true;
  if (edge->from_last == 0) {
    leave_damping();
  } else if (result_->command != Command::chart) {
    remark_ = fmt::format("{} {}", parameter_name(result_->model, result_->second_parameter),
                          edge->side < 0 ? "can be no lower" : "has grown far beyond the range of the first result");
  }
  tracer_.finish(End::reached_bound);
  return true;
}

/// Without damping, an orbit that runs the same way backwards grazes twice at once. So a corner lies right on that
/// bound.
bool TrackTracer::land_on_bound() {
  Vector place = here().at.place;
  const double bound = here().at.advance() < 0 ? range_->lower : range_->upper;
  const double way = std::abs(std::exchange(place(place.size() - 1), bound) - bound);
  const NodePtr node = way < kOnEdge ? curve_.find_along_sweep(place, here().frame.mark, kEdgeReach) : nullptr;
  if (!node) return false;
  tracer_.drop_minor_node();
  tracer_.record({node});
  tracer_.finish(End::reached_bound);
  return true;
}

bool TrackTracer::end_overtaken_peak() {
  if (curve_.criterion.type() != EventType::peak) return false;
  const Frame& frame = here().frame;
  const std::optional<Sounding> beyond = curve_.finder.sound(frame, frame.place + kBeyondPeak * frame.tangent);
  if (!beyond || std::abs(beyond->reading.value) < kPeakJump * std::abs(frame.slope) * kBeyondPeak) return false;
  remark_ = "another extreme of the output becomes the largest, whose peak is another event";
  tracer_.finish(End::joined_branch);
  return true;
}

bool TrackTracer::is_at_corner() {
  const Frame& frame = here().frame;
  const bool vanishes =
      frame.brief && std::abs(frame.brief->value) < kVanishingContact && frame.brief->value * frame.brief_rate < 0;
  return vanishes || distance_to_grazing(as_orbit(*tracer_.before()), here()) < kTrackCornerReach;
}

bool TrackTracer::turn_corner() {
  const Vector& place = here().at.place;
  if (last_corner_.size() == place.size() && (place - last_corner_).norm() < kOnEdge) return false;
  last_corner_ = place;
  return std::ranges::any_of(kCornerRadii, [&](double radius) { return turn_corner_within(radius); });
}

bool TrackTracer::turn_corner_within(double radius) {
  const NodePtr centre = tracer_.here();
  const TrackNode& from = as_track(*centre);
  const Criterion criterion = curve_.criterion;
  std::vector<Crossing> crossings = crossings_around(curve_.finder, from.frame, radius);
  const auto is_new = [&](const Crossing& crossing) {
    return crossing.holds_grazing() || crossing.ends[0].node->switches != from.switches;
  };
  // Those with other contacts first, and then those that lie most nearly ahead.
  std::ranges::sort(crossings, {}, [&](const Crossing& c) { return std::pair(!is_new(c), std::abs(c.angles[0])); });
  bool jumps = false;
  for (const Crossing& crossing : crossings) {
    if (!is_new(crossing) && std::abs(crossing.angles[0]) > 2 * std::numbers::pi / 3) continue;
    if (crossing.holds_grazing()) {
      jumps = true;
      continue;
    }
    const Sounding& near = crossing.ends[0];
    const NodePtr beyond = curve_.settle(near.place, near.place - from.at.place, near.reading.mark, radius / 4);
    // A peak is a maximum.
    const bool fits =
        beyond &&
        (criterion.type() != EventType::peak ||
         as_track(*beyond).frame.slope * as_track(*beyond).frame.across.dot(as_track(*beyond).frame.sweep) < 0);
    if (fits && !range_->has_mark_between(from.at.parameter(), beyond->at.parameter())) {
      record_corner(beyond);
      if (!tracer_.end()) tracer_.continue_from(beyond, radius);
      return true;
    }
    curve_.criterion = criterion;
  }
  if (!jumps) return false;
  record_at(centre, {.type = EventType::grazing, .crossings = {from.point.crossings, from.point.crossings}});
  remark_ = "the event runs into a grazing, which takes its place from here on";
  tracer_.finish(End::joined_branch);
  return true;
}

void TrackTracer::record_corner(const NodePtr& beyond) {
  const TrackNode& before = here();
  const TrackNode& after = as_track(*beyond);
  const bool grazes = before.switches != after.switches;
  const bool turns = turns_back(before, after);
  if (!grazes && !turns && before.point.stable == after.point.stable) return tracer_.record({beyond});
  // The tracer stops short of a corner that it reaches along the curve of grazings, but the other side leads up to it.
  NodePtr corner = tracer_.here();
  if (grazes && before.frame.brief && before.point.crossings > after.point.crossings) {
    NodePtr far = curve_.find(after.frame, after.at.place + kOnEdge * after.at.tangent, kOnEdge);
    NodePtr near = beyond;
    for (int step = 0; far && step < kCornerApproaches; ++step) {
      const double way = kApproachShare * distance_to_grazing(as_orbit(*far), as_orbit(*near));
      if (!(way > kCornerReach && way < 2 * distance(before.at, after.at))) break;
      const NodePtr nearer = curve_.find(as_track(*near).frame, near->at.place - way * near->at.tangent, way);
      if (!nearer || as_orbit(*nearer).switches != after.switches) break;
      far = std::exchange(near, nearer);
      corner = near;
    }
  }
  Event event{.type = grazes ? EventType::grazing : EventType::fold, .turning = !grazes && turns};
  if (grazes) event.crossings = {before.point.crossings, after.point.crossings};
  event.bracket = distance(before.at, after.at) * range_->parameter_rate(before.point.parameter);
  record_at(corner, event);
  if (!tracer_.end()) tracer_.record({beyond});
}

/// A maximum and a minimum that merge as they graze make a cusp, from which the other one grazes on the way back.
bool TrackTracer::change_extremum() {
  Criterion& criterion = curve_.criterion;
  if (criterion.type() != EventType::grazing) return false;
  const NodePtr cusp = tracer_.here();
  const Frame frame = here().frame;
  const Extremum own = criterion.touching;
  bool merges = false;
  for (const double back : kBackFromMerger) {
    criterion.touching = own;
    const std::optional<Sounding> near = curve_.finder.sound(frame, frame.place - back * frame.tangent);
    if (!near) continue;
    const auto other = std::ranges::find_if(near->node->extrema, [&](const Extremum& extremum) {
      const double apart = time_apart(extremum.time, near->reading.mark);
      return extremum.guard == own.guard && apart > 0 && apart < kMergingExtrema + std::sqrt(back);
    });
    if (other == near->node->extrema.end()) continue;
    merges = true;
    criterion.touching = *other;
    const NodePtr beyond = curve_.settle(near->place, -frame.tangent, other->time, back);
    if (!beyond || range_->has_mark_between(cusp->at.parameter(), beyond->at.parameter())) continue;
    record_at(cusp,
              {.type = EventType::cusp, .crossings = {here().point.crossings, as_orbit(*beyond).point.crossings}});
    if (tracer_.end()) return true;
    tracer_.record({beyond});
    tracer_.continue_from(beyond, back);
    return true;
  }
  if (!merges) return false;
  record_at(cusp, {.type = EventType::cusp});
  remark_ = "the extremum that grazes merges with another";
  tracer_.finish(End::joined_branch);
  return true;
}

}  // namespace conetrace::detail
