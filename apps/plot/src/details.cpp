#include <algorithm>

#include "branches.hpp"

namespace conetrace::plot {
namespace {

/// On the page: a shape that is thinner than this cannot be read, and markers that are closer overlap.
constexpr double smallest_readable = 12;
/// Events that follow each other more closely than this are enlarged together.
constexpr double crowd_spacing = 20;

/// Consecutive events of a branch.
struct EventRun {
  std::size_t first = 0;
  std::size_t last = 0;
};

/// The last event of a tongue, from its junction in the direction `step`. Along each half, grazings take the
/// crossings back down to those of the branch.
std::size_t tongue_end(const Branch& branch, std::size_t junction, bool forwards) {
  std::size_t end = junction;
  for (std::size_t i = junction; forwards ? ++i < branch.events.size() : i-- > 0;) {
    const Event& event = branch.events[i];
    if (event.type == EventType::internal_resonance) break;
    if (event.type != EventType::grazing) continue;
    const int inside = event.crossings[forwards ? 0 : 1];
    const int outside = event.crossings[forwards ? 1 : 0];
    if (outside > inside) break;
    end = i;
    if (outside <= branch.period_multiple) break;
  }
  return end;
}

class DetailFinder {
 public:
  DetailFinder(const DiagramOptions& options, const Panel& panel) : options_(&options), panel_(&panel) {}

  void add_tongues(const Branch& branch) {
    for (std::size_t i = 0; i < branch.events.size(); ++i) {
      const Event& event = branch.events[i];
      if (event.type != EventType::internal_resonance || !event.followed || !is_new(branch, i)) continue;
      EventRun run{tongue_end(branch, i, false), tongue_end(branch, i, true)};
      if (run.first == run.last) run = crowd_about(branch, i);
      add(branch, run, true);
    }
  }

  /// Damping rounds a tongue's junction off and leaves two folds close together.
  void add_crowds(const Branch& branch) {
    for (std::size_t i = 0; i < branch.events.size(); ++i) {
      if (!is_new(branch, i)) continue;
      const EventRun run = crowd_about(branch, i);
      int folds = 0;
      int followed = 0;
      for (std::size_t j = run.first; j <= run.last; ++j) {
        folds += branch.events[j].type == EventType::fold ? 1 : 0;
        followed += branch.events[j].followed ? 1 : 0;
      }
      if (folds >= 2 || followed >= 3) add(branch, run, folds >= 2);
      i = run.last;
    }
  }

  std::vector<Detail> take() {
    std::stable_partition(details_.begin(), details_.end(), [](const Detail& detail) { return detail.tongue; });
    return std::move(details_);
  }

 private:
  [[nodiscard]] Spot event_spot(const Branch& branch, std::size_t event) const {
    return diagram_spot(branch, static_cast<std::size_t>(branch.events[event].point), *options_);
  }

  /// The event is in view, and in no detail yet.
  [[nodiscard]] bool is_new(const Branch& branch, std::size_t event) const {
    const Spot spot = event_spot(branch, event);
    const auto shows = [spot](const auto& view) { return view.x.contains(spot.x) && view.y.contains(spot.y); };
    return shows(*panel_) && std::none_of(details_.begin(), details_.end(), shows);
  }

  [[nodiscard]] EventRun crowd_about(const Branch& branch, std::size_t event) const {
    const auto near_next = [&](std::size_t i) {
      return distance(panel_->place(event_spot(branch, i)), panel_->place(event_spot(branch, i + 1))) < crowd_spacing;
    };
    EventRun run{event, event};
    while (run.first > 0 && near_next(run.first - 1)) --run.first;
    while (run.last + 1 < branch.events.size() && near_next(run.last)) ++run.last;
    return run;
  }

  void add(const Branch& branch, EventRun run, bool tongue) {
    constexpr double least_enlargement = 4;
    Extent x;
    Extent y;
    int first = branch.events[run.first].point;
    int last = branch.events[run.last].point;
    if (tongue && branch.end == End::joined_branch && branch.origin.branch >= 0 &&
        branch.points.front().frequency == 0) {
      // The whole branch of free motions is the tongue, from where it leaves its parent to where it comes back.
      first = 0;
      last = static_cast<int>(branch.points.size()) - 1;
    }
    for (int point = first; point <= last; ++point) {
      const Spot spot = diagram_spot(branch, static_cast<std::size_t>(point), *options_);
      x.add(spot.x);
      y.add(spot.y);
    }
    if (y.empty() || x.min == x.max) return;
    const bool log = panel_->x.log && x.min > 0 && x.max > 10 * x.min;
    Detail detail{fitted_axis(x, 0.15, log), fitted_axis(y, 0.35), tongue};
    detail.x.min = std::max(detail.x.min, 0.0);
    const Spot low = panel_->place(Spot{x.min, y.min});
    const Spot high = panel_->place(Spot{x.max, y.max});
    // A quantity that is constant is flat at any size.
    const bool flat = detail.y.max - detail.y.min > 2 * (y.max - y.min);
    const bool narrow = high.x - low.x < least_enlargement * smallest_readable;
    if (narrow || (tongue && !flat && low.y - high.y < smallest_readable)) details_.push_back(detail);
  }

  const DiagramOptions* options_;
  const Panel* panel_;
  std::vector<Detail> details_;
};

}  // namespace

std::vector<Detail> find_details(const Result& result, const DiagramOptions& options, const Panel& panel) {
  DetailFinder finder(options, panel);
  for (const Branch& branch : result.branches) finder.add_tongues(branch);
  for (const Branch& branch : result.branches) finder.add_crowds(branch);
  return finder.take();
}

}  // namespace conetrace::plot
