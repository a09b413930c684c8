#include "branches/diagram.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "backbones/first_contact.hpp"
#include "backbones/way_back.hpp"
#include "branches/arrival.hpp"
#include "branches/offspring.hpp"
#include "branches/tasks.hpp"
#include "cones/cone_tracer.hpp"
#include "cones/mode_search.hpp"
#include "options.hpp"
#include "search/cone_search.hpp"

namespace conetrace::detail {
namespace {

/// More are of no use to anyone, and comparing each with each would take hours.
constexpr std::size_t kMaxBranches = 10'000;
/// Departures whose periods agree this well were found from two modes of one frequency.
constexpr double kSameDeparture = 1e-10;

bool same_departure(const Launch& a, const Launch& b) {
  return a.departure && b.departure &&
         std::abs(a.departure->orbit.period / b.departure->orbit.period - 1) < kSameDeparture;
}

/// A branch that runs along another from this point on, or an earlier one, has nothing of its own: so near to its
/// birth, Newton's method cannot tell.
constexpr int kPointsOfBirth = 2;

/// A mode is sought again from this share of the range beyond where it has been, and this many times as far each time
/// that it ends short again.
constexpr double kFirstGapShare = 1.0 / 64;
constexpr double kGapShareGrowth = 4;

bool is_exploring(const Result& result) {
  return result.command == Command::explore || result.command == Command::backbone;
}

/// A branch that the search has found runs from `to` towards `from`.
void trace_back(Setting setting, Branch& branch) {
  std::swap(setting.options.from, setting.options.to);
  ConeTracer(setting, branch).proceed();
}

/// Ends a branch at the point from which it runs along another, or back along itself.
void end_at(Branch& branch, int point) {
  branch.points.resize(point + 1);
  std::erase_if(branch.events, [&](const Event& event) { return event.point > point; });
  branch.end = End::joined_branch;
  branch.joins.reset();
  branch.notes.clear();
}

}  // namespace

Diagram::Diagram(Result& result, const Observer& observer)
    : result_(&result), observer_(&observer), setting_(setting_of(result)), overlaps_(result.branches) {
  if (!observer) return;
  setting_.activity->observer = [this](const Activity& /*now*/) {
    return (*observer_)({.parameter = result_->options.from,
                         .snapshot = [this] { return *result_; },
                         .branches = result_->branches.size(),
                         .searching = true});
  };
}

const std::vector<Launch>& Diagram::all_launches() {
  if (!launches_.empty()) return launches_;
  std::vector<Launch> firsts;
  std::vector<Launch> others;
  for (const int mode : modes_of(*result_)) {
    std::vector<Launch> ways = launches(setting_, mode);
    const auto is_new = [&](const Launch& way) {
      return std::ranges::none_of(firsts, [&](const Launch& known) { return same_departure(way, known); });
    };
    const auto best = std::ranges::find_if(ways, is_new);
    firsts.push_back(best == ways.end() ? ways.front() : *best);
    if (result_->command != Command::trace) others.insert(others.end(), ways.begin(), ways.end());
  }
  launches_ = std::move(firsts);
  for (const Launch& way : others) {
    const auto is_known = [&](const Launch& known) { return same_departure(way, known); };
    if (way.departure && std::ranges::none_of(launches_, is_known)) launches_.push_back(way);
  }
  return launches_;
}

void Diagram::add_mode(int mode) {
  add({{.origin = {.mode = mode}, .family = mode, .end = End::interrupted}});
}

void Diagram::add(std::vector<Branch> branches) {
  for (Branch& branch : branches) {
    branch.id = static_cast<int>(result_->branches.size());
    result_->branches.push_back(std::move(branch));
  }
}

void Diagram::grow() {
  const bool exploring = is_exploring(*result_);
  result_->pending = exploring;
  try {
    do trace_interrupted();
    while ((find_modes_again() || (exploring && (add_generation() || add_searched()))) &&
           result_->branches.size() <= kMaxBranches);
    result_->pending = result_->branches.size() > kMaxBranches;
  } catch (const Cancelled&) {
    // The result holds the work that is left.
  }
  if (result_->branches.size() > kMaxBranches) {
    result_->branches.back().notes.push_back(fmt::format("the diagram is cut off at {} branches", kMaxBranches));
  }
  for (Branch& branch : result_->branches) {
    if (branch.end == End::joined_branch) branch.joins = meeting_point(setting_, *result_, branch);
  }
}

void Diagram::trace_interrupted() {
  std::vector<Branch>& branches = result_->branches;
  const auto is_unstarted = [](const Branch& b) {
    return b.origin.mode > 0 && b.origin.after < 0 && b.end == End::interrupted;
  };
  if (!setting_.backbone && std::ranges::any_of(branches, is_unstarted)) {
    // A degenerate mode has further ways to start.
    for (std::size_t id = branches.size(); id < all_launches().size(); ++id) add_mode(launches_[id].mode);
  }
  std::vector<std::size_t> todo;
  finished_.assign(branches.size(), true);
  copies_.assign(branches.size(), false);
  for (std::size_t id = 0; id < branches.size(); ++id) {
    if (branches[id].end != End::interrupted) continue;
    todo.push_back(id);
    finished_[id] = false;
  }
  overlaps_ = Overlaps(branches);
  for (std::size_t id = 0; id < judged_; ++id) overlaps_.add(setting_, branches[id]);
  judge_finished(branches.size());

  const auto task = [&](std::size_t index, const Observer& report) {
    Branch& branch = branches[todo[index]];
    std::unique_lock lock(judging_);
    const bool known = is_copy(branch, judged_);
    lock.unlock();
    Setting own = setting_;
    own.activity = std::make_shared<Activity>(Activity{.work = branch.work});
    if (report) {
      own.activity->observer = [&](const Activity& now) {
        branch.work = now.work;
        return report({branch.id, branch.points.size(), now.parameter, {}, now.work, now.step, branches.size()});
      };
    }
    if (!known) advance(own, branch);
    branch.work = own.activity->work;
    judge_finished(todo[index]);
  };
  const bool finished = run_tasks(todo.size(), result_->options.jobs, task, *observer_, *result_);
  drop_copies();
  if (!finished) throw Cancelled{};
}

void Diagram::advance(const Setting& setting, Branch& branch) const {
  const auto id = static_cast<std::size_t>(branch.id);
  const bool launched = branch.origin.mode > 0 && branch.origin.after < 0 && id < launches_.size() &&
                        launches_[id].mode == branch.origin.mode;
  if (setting.backbone && branch.origin.mode > 0 && branch.origin.after < 0) {
    start_backbone(setting, branch);
  } else if (launched && (branch.points.size() < 2 || launches_[id].stays_linear)) {
    run_launch(setting, launches_[id], branch);
  } else if (branch.points.empty()) {
    branch.end = End::stalled;
    branch.notes.emplace_back("it has no point to go on from");
  } else if (branch.origin.searched && branch.points[0].crossings == 0) {
    Branch linear = branch;
    run_launch(setting, launches(setting, branch.family).front(), linear);
    branch = std::move(linear);
  } else if (branch.origin.searched && branch.origin.after < 0) {
    trace_back(setting, branch);
  } else {
    if (setting.backbone && branch.origin.after >= 0 && branch.points.size() == 1) {
      prepend_way_back(setting, result_->branches, branch);
    }
    ConeTracer(setting, branch).proceed();
  }
}

/// Adds a branch of one point for each mode that has ended short of `to`, and is found further on.
bool Diagram::find_modes_again() {
  const std::vector<Branch>& branches = result_->branches;
  const Options& options = result_->options;
  const std::size_t count = branches.size();
  for (; finds_modes_again && next_ended_ < count; ++next_ended_) {
    const Branch& ended = branches[next_ended_];
    const auto goes_on = [&](const Branch& other) { return other.origin.after == ended.id; };
    if (ended.origin.mode == 0 || ended.end == End::step_limit || std::ranges::any_of(branches, goes_on)) continue;
    if (has_arrived(ended, options)) continue;
    double gap = kFirstGapShare * (setting_.upper - setting_.lower);
    for (int id = ended.origin.after; id >= 0; id = branches[id].origin.after) gap *= kGapShareGrowth;
    result_->pending = true;
    const std::optional<FoundMode> found = find_mode_beyond(setting_, ended, std::max(gap, kShortestStep));
    if (!found) continue;
    const std::string note = fmt::format(
        "mode {} is found again at {} = {:.9g}, by a search; no curve "
        "is known to lead there from branch {}",
        ended.family, parameter_name(result_->model, options.parameter), found->point.parameter, ended.id);
    add({{.origin = {.mode = ended.origin.mode, .after = ended.id},
          .family = ended.family,
          .end = End::interrupted,
          .notes = {note},
          .points = {found->point}}});
  }
  if (!is_exploring(*result_)) result_->pending = false;
  return branches.size() > count;
}

bool Diagram::is_copy(const Branch& branch, std::size_t among) const {
  const std::vector<Branch>& branches = result_->branches;
  if (branch.origin.searched)
    return branch.origin.after < 0 && !branch.points.empty() && overlaps_.reaches(branch.points[0]);
  for (std::size_t id = 0; id < std::min<std::size_t>(among, branch.id); ++id) {
    if (!copies_[id] && finished_[id] && retraces(setting_, *result_, branch, branches[id])) return true;
  }
  return false;
}

void Diagram::judge_finished(std::size_t id) {
  const std::lock_guard lock(judging_);
  if (id < finished_.size()) finished_[id] = true;
  for (; judged_ < finished_.size() && finished_[judged_]; ++judged_) {
    Branch& branch = result_->branches[judged_];
    copies_[judged_] = is_copy(branch, judged_) || !keeps_own_part(branch);
    if (!copies_[judged_]) overlaps_.add(setting_, branch);
  }
}

/// Cuts off what a branch shares with an earlier one. Returns false if that is all of it.
bool Diagram::keeps_own_part(Branch& branch) const {
  const auto is_child = [&](const Branch& other) { return other.origin.branch == branch.id; };
  if (branch.origin.mode > 0 || std::ranges::any_of(result_->branches, is_child)) return true;
  // The observer is not asked, since this runs on any thread and holds up the others.
  Setting unobserved = setting_;
  unobserved.activity = std::make_shared<Activity>();
  if (const std::optional<int> tip = first_reversal(unobserved, branch)) {
    branch.events.resize(*tip + 1);
    branch.events.back().type = EventType::branch_point;
    end_at(branch, branch.events.back().point);
  }
  const std::optional<int> shared = overlaps_.first_shared_point(unobserved, branch);
  if (!shared) return true;
  if (*shared <= kPointsOfBirth) return false;
  end_at(branch, *shared);
  branch.notes.emplace_back("from its last point on it runs along an earlier branch");
  return true;
}

void Diagram::drop_copies() {
  std::vector<Branch>& branches = result_->branches;
  for (const Branch& branch : branches) {
    if (branch.origin.branch >= 0) copies_[branch.origin.branch] = false;
    if (branch.origin.after >= 0) copies_[branch.origin.after] = false;
  }
  std::vector<int> new_id;
  int kept = 0;
  for (const bool copy : copies_) new_id.push_back(copy ? -1 : kept++);
  judged_ -= branches.size() - kept;
  std::erase_if(branches, [&](const Branch& branch) { return copies_[branch.id]; });
  for (Branch& branch : branches) {
    branch.id = new_id[branch.id];
    if (branch.origin.branch >= 0) branch.origin.branch = new_id[branch.origin.branch];
    if (branch.origin.after >= 0) branch.origin.after = new_id[branch.origin.after];
    if (branch.end == End::closed_loop && branch.joins) branch.joins->branch = branch.id;
  }
}

int Diagram::generation(const Branch& branch) const {
  return branch.origin.branch < 0 ? 0 : 1 + generation(result_->branches[branch.origin.branch]);
}

/// Adds the offspring of every branch that has none yet. Returns whether there are any.
bool Diagram::add_generation() {
  const std::vector<Branch>& branches = result_->branches;
  const std::size_t count = branches.size();
  for (; next_parent_ < count; ++next_parent_) {
    const auto parent = static_cast<int>(next_parent_);
    if (generation(branches[parent]) >= result_->options.depth) continue;
    for (int index = 0; index < std::ssize(branches[parent].events); ++index) {
      const Event& event = branches[parent].events[index];
      const auto born_here = [&](const Branch& b) { return b.origin.branch == parent && b.origin.event == index; };
      if (event.type == EventType::internal_resonance || !can_switch(*setting_.model, branches[parent], event))
        continue;
      if (std::ranges::none_of(branches, born_here)) add(offspring(setting_, *result_, parent, index));
    }
  }
  return branches.size() > count;
}

/// Adds a branch of one point for each cone that the search finds. The result's notes say that it has been done.
bool Diagram::add_searched() {
  if (!result_->options.search || !result_->notes.empty()) return false;
  ConeSearch search = search_cones(setting_);
  result_->notes.push_back(std::move(search.note));
  const bool any = !search.branches.empty();
  add(std::move(search.branches));
  return any;
}

void reopen_search(Result& result, double old_to) {
  result.notes.clear();
  std::vector<Branch>& branches = result.branches;
  for (std::size_t id = 0, count = branches.size(); id < count; ++id) {
    const Branch& found = branches[id];
    if (!found.origin.searched || found.points.empty() || found.points[0].parameter != old_to) continue;
    if (found.origin.after >= 0 || found.points.size() == 1) continue;
    branches.push_back({.id = static_cast<int>(branches.size()),
                        .origin = {.after = found.id, .searched = true},
                        .family = found.family,
                        .period_multiple = found.period_multiple,
                        .end = End::interrupted,
                        .points = {found.points[0]}});
  }
}

}  // namespace conetrace::detail
