// The unstable regions of a chart. The turns, ends and meetings of the tracks cut its plane into strips, in each of
// which the same tracks bound the same stretches. One run along the first parameter through a strip says which.

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "conetrace/backbone.hpp"
#include "conetrace/errors.hpp"
#include "conetrace/response.hpp"
#include "tracks/stretches.hpp"
#include "tracks/track_set.hpp"

namespace conetrace::detail {
namespace {

// Heights of strips, as shares of the range.
/// Levels that are nearer are one, as those of a meeting on both of its tracks.
constexpr double kThinnestStrip = 1e-4;
/// No level lies nearer to a bound than this in the coordinate. Tracks leave c = 0 by a jump of half as much.
constexpr double kClearOfBound = 2e-5;
/// A region that no known track leads to is found if it is this tall.
constexpr double kTallestStrip = 1.0 / 8;
/// A bound that has no track is drawn in steps of this height, and so is one of a region that is not known.
constexpr double kLooseStrip = 1.0 / 64;
constexpr double kUnknownStrip = 1.0 / 16;
/// A chart with more runs and cuts than this is left as it is.
constexpr std::size_t kMostRuns = 1000;
/// An event lies on a track if it is nearer to the chord than this many times what the track changes around there, or
/// than the second distance.
constexpr double kChordSlack = 0.5;
constexpr double kOnChord = 1e-6;

/// Where a stretch ends in a run, and the track on which that moves.
struct Side {
  double value = 0;
  int track = -1;
  std::size_t chord = 0;  ///< The track passes the run between this point and the next
  bool loose = false;     ///< It moves, but has no track
};

struct Run {
  std::vector<std::array<Side, 2>> unstable;
  std::vector<std::array<double, 2>> unknown;

  [[nodiscard]] double tallest_strip() const {
    const auto is_loose = [](const std::array<Side, 2>& sides) { return sides[0].loose || sides[1].loose; };
    return !unknown.empty() ? kUnknownStrip : std::ranges::any_of(unstable, is_loose) ? kLooseStrip : kTallestStrip;
  }
};

/// What tells the orbits of a run apart, as logarithms.
Eigen::Vector3d signature(const Point& point, double value, double scale) {
  const double amplitude = point.outputs.empty() ? 0 : point.outputs.front().amplitude();
  return {std::asinh(value / scale), std::log(point.period), amplitude > 0 ? std::log(amplitude) : 0};
}

class Shading {
 public:
  Shading(Result& chart, TrackSet& tracks) : chart_(&chart), tracks_(&tracks), range_(&tracks.range()) {
    const auto [least, most] = std::minmax(chart.second_range[0], chart.second_range[1]);
    swept_ = {least, most};
    scale_ = least > 0 ? least : std::min(1.0, (most - least) / 20);
  }

  void fill() {
    while (runs_.size() + cuts_.size() < kMostRuns && add_missing_run()) {
    }
    const std::vector<double> cuts = levels();
    for (std::size_t i = 0; i + 1 < cuts.size(); ++i) draw_strip(cuts[i], cuts[i + 1]);
    chart_->notes = {fmt::format("the shading comes from {} runs along {}", runs_.size(),
                                 parameter_name(chart_->model, chart_->second_parameter))};
    if (has_steps_) chart_->notes.emplace_back("where a bound of the shading has no track, it is drawn in steps");
  }

 private:
  [[nodiscard]] double height() const { return range_->upper - range_->lower; }

  /// Whether the track belongs to what the runs follow, and may bound its unstable stretches.
  [[nodiscard]] bool may_bound(const Branch& track) const {
    const EventType type = track.tracked.value_or(TrackedEvent{}).type;
    if (std::ranges::count(bounding_, track.id) > 0) return true;
    const bool same_mode = chart_->orbit_kind() == ResultKind::response || track.family == chart_->options.mode;
    return same_mode && type != EventType::peak && type != EventType::grazing;
  }

  /// The coordinates at which the tracks change their arrangement, rising, with both bounds.
  [[nodiscard]] std::vector<double> levels() const {
    std::vector<double> found = cuts_;
    for (const Branch& track : chart_->branches) {
      const std::vector<Point>& points = track.points;
      const bool always =
          std::ranges::count(bounding_, track.id) > 0 || track.tracked.value_or(TrackedEvent{}).type == EventType::fold;
      for (std::size_t i = 0; i < points.size() && may_bound(track); ++i) {
        const Point& before = points[i == 0 ? 0 : i - 1];
        const Point& after = points[std::min(i + 1, points.size() - 1)];
        const bool turns = (points[i].parameter - before.parameter) * (after.parameter - points[i].parameter) <= 0;
        const bool meets =
            before.stable != after.stable && std::ranges::count(track.events, static_cast<int>(i), &Event::point) > 0;
        if (meets || (turns && (always || points[i].stable))) found.push_back(range_->coordinate(points[i].parameter));
      }
    }
    std::ranges::sort(found);
    std::vector<double> kept{range_->lower};
    for (const double level : found) {
      const bool clear = level - range_->lower > std::min(kClearOfBound, kLooseStrip * height() / 2);
      if (clear && std::min(level - kept.back(), range_->upper - level) > kThinnestStrip * height())
        kept.push_back(level);
    }
    kept.push_back(range_->upper);
    return kept;
  }

  /// The run that is nearest to the middle of a strip, if one is clear of its ends.
  [[nodiscard]] const Run* run_within(double low, double high) const {
    const Run* best = nullptr;
    double least = 0.45 * (high - low);
    for (auto run = runs_.upper_bound(low); run != runs_.end() && run->first < high; ++run) {
      if (std::abs(run->first - (low + high) / 2) > least) continue;
      least = std::abs(run->first - (low + high) / 2);
      best = &run->second;
    }
    return best;
  }

  /// Returns false if every strip has its run. The tallest strip comes first, whose run may yet serve a part of it.
  bool add_missing_run() {
    const std::vector<double> cuts = levels();
    for (std::size_t i = 0; i + 1 < cuts.size(); ++i) {
      const double tall = cuts[i + 1] - cuts[i];
      const Run* run = run_within(cuts[i], cuts[i + 1]);
      const double parts =
          std::ceil(tall / ((run != nullptr ? run->tallest_strip() : kTallestStrip) * height()) - kThinnestStrip);
      if (parts > 1) {
        for (int part = 1; part < parts; ++part) cuts_.push_back(cuts[i] + part * tall / parts);
        return true;
      }
      if (run != nullptr) continue;
      add_run(cuts[i] + tall / 2);
      return true;
    }
    return false;
  }

  [[nodiscard]] std::vector<Branch> follow(double value) const {
    Model model = chart_->model;
    model.parameters[chart_->options.parameter] = value;
    const Options options = swept_options(*chart_);
    const Observer observer = [&](const Progress& /*progress*/) {
      try {
        tracks_->report(value);
      } catch (const Cancelled&) {
        cancelled_ = true;
      }
      return !cancelled_;
    };
    try {
      if (chart_->orbit_kind() == ResultKind::cone) return trace_family(model, options, observer).branches;
      if (chart_->orbit_kind() == ResultKind::response) {
        return response(model, {.parameter = options.parameter, .from = options.from, .to = options.to, .depth = 0},
                        observer)
            .branches;
      }
      return backbone(model,
                      {.mode = options.mode,
                       .from = options.from,
                       .to = options.to,
                       .damped = options.damped,
                       .max_order = options.max_order},
                      observer)
          .branches;
    } catch (const InputError&) {
      // No such run can be made at this value, which leaves all of it unknown.
      return {};
    }
  }

  void add_run(double coordinate) {
    const double value = range_->parameter(coordinate);
    const std::vector<Branch> branches = follow(value);
    if (cancelled_) throw Cancelled{};
    Run run;
    std::map<const Event*, Side> sides;
    for (const Branch& branch : branches) {
      for (const Stretch& stretch : unstable_stretches(branch)) {
        std::array<Side, 2>& ends = run.unstable.emplace_back();
        for (const std::size_t end : {0, 1}) {
          const auto [point, event] = stretch.bounds[end];
          ends[end] = {.value = point->parameter,
                       .loose = point->parameter > swept_[0] && point->parameter < swept_[1]};
          if (event == nullptr || !why_untrackable(chart_->model, branch, *event).empty()) continue;
          if (!sides.contains(event)) sides[event] = side_at(branch, *event, value, sides);
          ends[end] = sides[event];
        }
      }
    }
    run.unknown = uncovered(branches);
    runs_[coordinate] = std::move(run);
  }

  /// The parts of the range that no branch reaches.
  [[nodiscard]] std::vector<std::array<double, 2>> uncovered(const std::vector<Branch>& branches) const {
    std::vector<std::array<double, 2>> covered{{swept_[1], swept_[1]}};
    for (const Branch& branch : branches) {
      if (branch.points.empty()) continue;
      const auto [least, most] = std::ranges::minmax_element(branch.points, {}, &Point::parameter);
      covered.push_back({least->parameter, most->parameter});
    }
    std::ranges::sort(covered);
    std::vector<std::array<double, 2>> gaps;
    double reached = swept_[0];
    for (const auto& [least, most] : covered) {
      if (least > reached) gaps.push_back({reached, least});
      reached = std::max(reached, most);
    }
    return gaps;
  }

  /// Finds the track of an event of a run among those not `taken` by its other events, or else adds it.
  Side side_at(const Branch& branch, const Event& event, double value, const std::map<const Event*, Side>& taken) {
    std::optional<Side> side = nearest_track(branch.points[event.point], event.type, value, taken);
    if (!side) {
      tracks_->add(branch, event, value);
      side = nearest_track(branch.points[event.point], event.type, value, taken);
    }
    if (side && std::ranges::count(bounding_, side->track) == 0) bounding_.push_back(side->track);
    return side.value_or(Side{.value = event.parameter, .loose = true});
  }

  [[nodiscard]] std::optional<Side> nearest_track(const Point& point, EventType type, double value,
                                                  const std::map<const Event*, Side>& taken) const {
    const Eigen::Vector3d wanted = signature(point, point.parameter, scale_);
    std::optional<Side> best;
    double least = kNoLimit;
    for (const Branch& track : chart_->branches) {
      const std::vector<Point>& points = track.points;
      const auto at = [&](std::size_t i) {
        const Point& there = points[std::min(i, points.size() - 1)];
        return signature(there, there.second_parameter, scale_);
      };
      for (std::size_t i = 0; i + 1 < points.size() && track.tracked.value_or(TrackedEvent{}).type == type; ++i) {
        if ((points[i].parameter < value) == (points[i + 1].parameter < value)) continue;
        const auto is_this = [&](const auto& side) { return side.second.track == track.id && side.second.chord == i; };
        if (std::ranges::any_of(taken, is_this)) continue;
        const double share = (value - points[i].parameter) / (points[i + 1].parameter - points[i].parameter);
        const double miss = (at(i) + share * (at(i + 1) - at(i)) - wanted).norm();
        const double change =
            (at(i) - at(i == 0 ? 0 : i - 1)).norm() + (at(i + 1) - at(i)).norm() + (at(i + 2) - at(i + 1)).norm();
        if (miss >= least || miss > kChordSlack * change + kOnChord) continue;
        least = miss;
        best = Side{point.parameter, track.id, i};
      }
    }
    return best;
  }

  /// The corners of a side from the run's level to `value`, which is above or below it.
  void walk(const Side& side, double value, bool rises, Region& corners) const {
    double last = side.value;
    if (side.track >= 0) {
      const std::vector<Point>& points = chart_->branches[side.track].points;
      const double sign = rises ? 1 : -1;
      const bool forwards = (points[side.chord + 1].parameter > points[side.chord].parameter) == rises;
      const std::ptrdiff_t stride = forwards ? 1 : -1;
      for (auto i = static_cast<std::ptrdiff_t>(side.chord) + (forwards ? 1 : 0); i >= 0 && i < std::ssize(points);
           i += stride) {
        const Point& from = points[i - stride];
        const Point& to = points[i];
        if (sign * (to.parameter - from.parameter) < 0) break;
        last = to.second_parameter;
        if (sign * (to.parameter - value) >= 0) {
          last += (from.second_parameter - last) * (to.parameter - value) / (to.parameter - from.parameter);
          break;
        }
        corners.push_back({last, to.parameter});
      }
    }
    corners.push_back({last, value});
  }

  /// From the bottom of a strip to its top.
  [[nodiscard]] Region outline(const Side& side, double bottom, double top) const {
    Region corners;
    walk(side, bottom, false, corners);
    std::ranges::reverse(corners);
    walk(side, top, true, corners);
    return corners;
  }

  /// A region that goes on from one of the strip below is joined to it.
  void draw(std::vector<Region>& regions, const Region& one_side, const Region& other_side) {
    Region added = one_side;
    added.insert(added.end(), other_side.rbegin(), other_side.rend());
    for (Region& below : regions) {
      for (auto corner = below.begin(); corner + 1 != below.end(); ++corner) {
        if (corner[0] != added.front() || corner[1] != added.back() || corner[0] == corner[1]) continue;
        below.insert(corner + 1, added.begin() + 1, added.end() - 1);
        return;
      }
    }
    regions.push_back(std::move(added));
  }

  void draw_strip(double low, double high) {
    const double bottom = range_->parameter(low);
    const double top = range_->parameter(high);
    const Run all_unknown{{}, {swept_}};
    const Run* found = run_within(low, high);
    const Run& run = found != nullptr ? *found : all_unknown;
    for (const auto& [first, second] : run.unstable) {
      has_steps_ = has_steps_ || first.loose || second.loose;
      draw(chart_->unstable, outline(first, bottom, top), outline(second, bottom, top));
    }
    for (const auto& [least, most] : run.unknown)
      draw(chart_->unknown, outline({.value = least}, bottom, top), outline({.value = most}, bottom, top));
  }

  Result* chart_;
  TrackSet* tracks_;
  const Range* range_;
  std::array<double, 2> swept_{};  ///< The range of the first parameter, rising
  double scale_ = 1;               ///< Values of that count by their logarithm down to this
  std::map<double, Run> runs_;     ///< By their coordinate
  std::vector<double> cuts_;       ///< Levels that only make strips lower
  std::vector<int> bounding_;      ///< The tracks that bound a stretch of some run
  bool has_steps_ = false;
  mutable bool cancelled_ = false;
};

}  // namespace

void shade(Result& chart, TrackSet& tracks) {
  Shading(chart, tracks).fill();
}

}  // namespace conetrace::detail
