#include "responses/response_diagram.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "excitation.hpp"
#include "responses/response_tracer.hpp"
#include "responses/search.hpp"
#include "responses/starts.hpp"
#include "variations.hpp"

namespace conetrace::detail {
namespace {

/// More are of no use to anyone.
constexpr std::size_t kMostResponseBranches = 2000;
/// A curve may leave the range and come back this many times before it is given up.
constexpr std::size_t kMostPieces = 12;
/// Two computations of one bifurcation point agree this well, in the coordinate and in the state.
constexpr double kSameBifurcation = 1e-5;
constexpr double kSameBifurcatingState = 1e-3;

/// The springs that scale a free body's coordinates go by the frequency.
Model at_middle_frequency(Model model, const Options& options) {
  if (options.parameter == Parameter::frequency)
    model.parameters.frequency = std::sqrt(options.from) * std::sqrt(options.to);
  return model;
}

/// Where a variation has its modal coordinates. Those of a free body serve the whole range, but no others serve it.
double reference_value(const Result& result) {
  const Options& options = result.options;
  const bool ends_free =
      is_variation(options.parameter) && has_free_body(with_parameter(result.model, options.parameter, options.to));
  return ends_free ? options.to : options.from;
}

/// A branch from an end of the range.
bool is_piece(const Branch& branch) {
  return branch.origin.branch < 0 && !branch.origin.searched;
}

bool stopped_short(const Branch& branch) {
  return branch.end == End::stalled || branch.end == End::step_limit;
}

}  // namespace

ResponseDiagram::ResponseDiagram(Result& result, const Observer& observer)
    : result_(&result),
      model_(at_middle_frequency(result.model, result.options), result.options.parameter, reference_value(result)),
      setting_(model_, result.model.parameters, result.options) {
  setting_.activity->parameter = result.options.from;
  if (!observer) return;
  setting_.activity->observer = [this, &observer](const Activity& now) {
    if (tracing_ != nullptr) tracing_->work = now.work;
    return observer({tracing_ != nullptr ? tracing_->id : static_cast<int>(result_->branches.size()) - 1,
                     tracing_ != nullptr ? tracing_->points.size() : 0, now.parameter, [this] { return *result_; },
                     now.work, now.step});
  };
}

Branch& ResponseDiagram::add(Branch branch) {
  branch.id = static_cast<int>(result_->branches.size());
  return result_->branches.emplace_back(std::move(branch));
}

void ResponseDiagram::grow() {
  const bool whole = result_->command == Command::response;
  result_->pending = whole;
  if (result_->branches.empty()) add({.end = End::interrupted});
  try {
    for (Branch& branch : result_->branches) {
      if (branch.end == End::interrupted && !branch.points.empty()) trace(branch);
      if (branch.end == End::joined_branch && !branch.joins) branch.joins = meeting_point(branch);
    }
    if (!whole) return;
    if (result_->branches.back().origin.branch >= 0 && retraces(result_->branches.back())) result_->branches.pop_back();
    cross_range();
    add_generations();
    if (result_->options.search) {
      result_->notes = {search_responses(result_->model, setting_,
                                         [this](const Point& point, int multiple) { add_searched(point, multiple); })};
    }
    result_->pending = result_->branches.size() >= kMostResponseBranches;
    if (result_->pending)
      result_->notes.push_back(fmt::format("the diagram is cut off at {} branches", kMostResponseBranches));
  } catch (const Cancelled&) {
    // The result holds the work that is left.
  }
}

void ResponseDiagram::trace(Branch& branch) {
  const Options& options = result_->options;
  const bool starts_short = branch.origin.searched && !branch.notes.empty();
  Work& work = setting_.activity->work;
  if (branch.work.flows > 0) work = branch.work;
  tracing_ = &branch;
  ResponseTracer tracer(setting_, branch, result_->branches);
  tracer.proceed((branch.points.front().parameter == options.to ? -1 : 1) * (options.to - options.from));
  tracing_ = nullptr;
  branch.work = std::exchange(work, {});
  if (branch.end == End::joined_branch && !branch.joins) branch.joins = meeting_point(branch);
  if (starts_short && !stopped_short(branch)) branch.end = End::stalled;
}

bool ResponseDiagram::crosses_range(const Branch& branch) const {
  if (!is_piece(branch) || branch.end != End::reached_bound || branch.points.empty()) return false;
  return std::minmax(branch.points.front().parameter, branch.points.back().parameter) ==
         std::minmax(result_->options.from, result_->options.to);
}

/// For a point at a mark, where every branch has its own.
bool ResponseDiagram::has(const Point& point, const Branch* but) const {
  return std::ranges::any_of(result_->branches, [&](const Branch& branch) {
    return &branch != but && std::ranges::any_of(branch.points, [&](const Point& known) {
      return known.parameter == point.parameter && same_response(setting_, known, point, kSameResponse);
    });
  });
}

/// Returns whether there was a start.
bool ResponseDiagram::add_piece(const std::optional<Point>& start) {
  std::vector<Branch>& branches = result_->branches;
  if (!start || has(*start)) return start.has_value();
  if (branches.size() == 1 && branches.front().points.empty()) branches.clear();
  trace(add({.period_multiple = model_.periods, .end = End::interrupted, .points = {*start}}));
  return true;
}

/// Where there are several responses at `from`, only one leads to `to`, and the curves from the others turn back. They
/// are followed outside the range until they come in again. If that fails, the rest is sought from `to`.
void ResponseDiagram::cross_range() {
  const std::vector<Branch>& branches = result_->branches;
  const Options& options = result_->options;
  const auto any_piece = [&](auto is) {
    return std::ranges::any_of(
        branches, [&](const Branch& branch) { return is_piece(branch) && !branch.points.empty() && is(branch); });
  };
  const auto is_crossed = [&] { return any_piece([&](const Branch& branch) { return crosses_range(branch); }); };
  // Such a piece may yet cross the range when it is resumed.
  const auto is_cut_off = [&] { return any_piece([](const Branch& branch) { return branch.end == End::step_limit; }); };
  if (is_cut_off()) return;
  std::size_t next_end = 0;
  for (int way = 0; !is_crossed() && !any_piece(stopped_short) && next_end < 2 * kMostPieces;) {
    if (next_end < 2 * branches.size() && !branches.front().points.empty()) {
      const Branch& piece = branches[next_end / 2];
      const bool at_front = next_end++ % 2 == 1;
      if (!is_piece(piece) || piece.end != End::reached_bound || piece.points.back().parameter != options.from)
        continue;
      add_piece(come_back(setting_, at_front ? piece.points.front() : piece.points.back()));
    } else if (way < kWaysToStart) {
      add_piece(find_start(setting_, options.from, way++));
    } else {
      break;
    }
  }
  if (is_cut_off()) return;
  for (int way = 0; way < kWaysToStart && !is_crossed() && !add_piece(find_start(setting_, options.to, way));) ++way;
  if (is_crossed()) return put_crossing_first();
  if (any_piece(stopped_short)) return;
  Branch& first = result_->branches.front();
  first.end = End::stalled;
  first.notes.push_back(first.points.empty()
                            ? fmt::format("no periodic response is found at {}", setting_.where(options.from))
                            : fmt::format("no curve is found that leads from {} to {}", setting_.where(options.from),
                                          setting_.where(options.to)));
}

void ResponseDiagram::put_crossing_first() {
  std::vector<Branch>& branches = result_->branches;
  if (!std::ranges::all_of(branches, is_piece)) return;
  // A piece that ends on another curve is born on that one.
  std::erase_if(branches, [](const Branch& branch) { return branch.end == End::joined_branch; });
  const auto crossing = std::ranges::find_if(branches, [&](const Branch& branch) { return crosses_range(branch); });
  std::rotate(branches.begin(), crossing, crossing + 1);
  if (branches.front().points.front().parameter != result_->options.from) reverse(branches.front());
  for (int id = 0; Branch & branch : branches) {
    if (branch.joins) branch.joins->branch = id;
    branch.id = id++;
  }
}

/// The bifurcation of another branch at which this one ends.
std::optional<Place> ResponseDiagram::meeting_point(const Branch& branch) const {
  const Point& last = branch.points.back();
  std::optional<Place> nearest;
  double least = kSameBifurcation;
  for (const Branch& other : result_->branches) {
    for (const Event& event : other.events) {
      const double apart = std::abs(setting_.coordinate(event.parameter) - setting_.coordinate(last.parameter));
      const bool is_own_end = other.end == End::joined_branch && event.point + 1 == std::ssize(other.points);
      const bool can_bear = bears_responses(event) || (event.type == EventType::grazing && !nearest &&
                                                       other.period_multiple < branch.period_multiple);
      if (&other == &branch || is_own_end || !can_bear || apart > least) continue;
      if (!same_response(setting_, last, other.points[event.point], kSameBifurcatingState)) continue;
      nearest = Place{other.id, event.point};
      if (bears_responses(event)) least = apart;
    }
  }
  return nearest;
}

/// Whether a branch that the result has is born where `born` is, or ends there, on the same side.
bool ResponseDiagram::has_arrival(const Branch& born) const {
  const Branch& parent = result_->branches[born.origin.branch];
  const Event& event = parent.events[born.origin.event];
  const auto departure = [&](const Point& beside, const Point& at) {
    return model_.structure.to_modal(beside.state - at.state);
  };
  const auto is_same_side = [&](const Point& beside, const Point& at) {
    return event.type == EventType::period_doubling ||
           departure(beside, at).dot(departure(born.points[1], born.points[0])) > 0;
  };
  return std::ranges::any_of(result_->branches, [&](const Branch& other) {
    if (other.period_multiple != born.period_multiple || other.points.size() < 2) return false;
    if (other.origin.branch == parent.id && other.origin.event == born.origin.event &&
        is_same_side(other.points[1], other.points[0]))
      return true;
    return other.end == End::joined_branch && other.joins && other.joins->branch == parent.id &&
           other.joins->point == event.point && is_same_side(other.points.end()[-2], other.points.back());
  });
}

/// Whether a branch has run along another from its start, and so shares its first event or its end with that one.
bool ResponseDiagram::retraces(const Branch& branch) const {
  if (branch.points.empty()) return false;
  if (branch.end == End::reached_bound) return has(branch.points.back(), &branch);
  if (branch.end != End::joined_branch || !branch.joins || branch.events.size() != 1) return false;
  const Branch& met = result_->branches[branch.joins->branch];
  return !bears_responses(branch.events.back()) && met.period_multiple == branch.period_multiple &&
         met.id != branch.origin.branch;
}

void ResponseDiagram::add_born_at(int branch, int event) {
  for (Branch& born : born_at(setting_, result_->branches[branch], event)) {
    if (!has_arrival(born)) add(std::move(born));
  }
}

void ResponseDiagram::add_generations() {
  std::vector<Branch>& branches = result_->branches;
  for (; next_parent_ < branches.size(); ++next_parent_) {
    int generation = 0;
    for (int id = branches[next_parent_].origin.branch; id >= 0; id = branches[id].origin.branch) ++generation;
    for (int index = 0; generation < result_->options.depth && index < std::ssize(branches[next_parent_].events);
         ++index) {
      const Branch& parent = branches[next_parent_];
      const Event& event = parent.events[index];
      const bool is_end =
          event.point == 0 || (parent.end == End::joined_branch && event.point + 1 == std::ssize(parent.points));
      if (!bears_responses(event) || is_end) continue;
      for (Branch& born : born_at(setting_, parent, index)) {
        if (branches.size() >= kMostResponseBranches || has_arrival(born)) continue;
        trace(add(std::move(born)));
        if (retraces(branches.back())) branches.pop_back();
      }
    }
  }
}

/// The curve through a point is followed one way first, and the branch then runs from there.
void ResponseDiagram::add_searched(const Point& point, int multiple) {
  const std::vector<Branch>& branches = result_->branches;
  if (branches.size() >= kMostResponseBranches || has(point)) return;
  const Options& options = result_->options;
  setting_.activity->work = {};
  Branch branch{.id = static_cast<int>(branches.size()),
                .origin = {.searched = true},
                .family = std::ranges::max_element(branches, {}, &Branch::family)->family + 1,
                .period_multiple = multiple,
                .points = {point}};
  ResponseTracer tracer(setting_, branch, branches);
  tracer.proceed(options.from - options.to);
  if (tracer.has_met_another() && branches[branch.joins.value_or(Place{}).branch].period_multiple == multiple &&
      branch.events.size() == 1) {
    return;
  }
  // A start between the marks is known only once its curve has passed one.
  const auto mark = std::ranges::find_first_of(branch.points, setting_.searched, {}, &Point::parameter);
  if (mark != branch.points.end() && has(*mark)) return;
  branch.work = setting_.activity->work;
  const bool ends_here = branch.points.size() > 1 && point.parameter == options.to;
  if (branch.end != End::closed_loop) {
    reverse(branch);
    branch.joins.reset();
    if (!ends_here || !stopped_short(branch)) branch.end = ends_here ? End::reached_bound : End::interrupted;
  }
  Branch& added = add(std::move(branch));
  if (added.end == End::interrupted) trace(added);
  add_generations();
}

}  // namespace conetrace::detail
