#include "check/branch_check.hpp"

#include "variations.hpp"

#include <algorithm>
#include <cmath>

namespace conetrace::verification {
namespace {

// Two landings on a singular point agree to the root of the error of their equations, and it is located no better than
// a hundred times that.
constexpr double same_place_share = 1e-4;

bool is_same_place(const Result& result, const Point& first, const Point& second) {
  const double range = result.kind == ResultKind::backbone ? 0 : std::abs(result.options.to - result.options.from);
  const double scale = std::max({std::abs(first.parameter), std::abs(second.parameter), range});
  return std::abs(first.parameter - second.parameter) <= same_place_share * scale;
}

template <typename Item>
const Item* item_at(const std::vector<Item>& items, int index) {
  return index >= 0 && index < std::ssize(items) ? &items[index] : nullptr;
}

std::string find_wrong_birth(const Result& result, const Branch& branch) {
  const Branch* parent = item_at(result.branches, branch.origin.branch);
  const Event* event = parent != nullptr ? item_at(parent->events, branch.origin.event) : nullptr;
  const Point* birth = event != nullptr ? item_at(parent->points, event->point) : nullptr;
  if (birth == nullptr) return "the branch is said to be born at an event that the result does not have";
  const std::string where = fmt::format("event {} of branch {}, a {}", branch.origin.event, parent->id, event->type);
  if (!is_same_place(result, *birth, branch.points.front()))
    return fmt::format("the branch does not start at its origin, {} at {:.10g}", where, birth->parameter);
  if (event->type == EventType::internal_resonance) {
    if (branch.family == event->modes[1]) return {};
    return fmt::format("family is {}, but the branch is mode {} at {}", branch.family, event->modes[1], where);
  }
  // A response can also leave another at a corner, with any multiple of its period.
  const bool at_corner = result.kind == ResultKind::response && event->type == EventType::grazing;
  const double factor = std::round(branch.points.front().period / birth->period);
  const int due = event->type == EventType::period_doubling ? 2
                  : event->type == EventType::subharmonic   ? event->period_multiple
                  : event->type == EventType::branch_point  ? 1
                                                            : 0;
  if (!at_corner && factor != due)
    return fmt::format("the branch has {} times the period of its parent, so it is not born at {}", factor, where);
  if (branch.period_multiple == factor * parent->period_multiple && branch.family == parent->family) return {};
  return fmt::format("family is {} and period_multiple {}, but a branch from {} has {} and {}", branch.family,
                     branch.period_multiple, where, parent->family, factor * parent->period_multiple);
}

std::string find_wrong_origin(const Result& result, const Branch& branch) {
  if (result.kind == ResultKind::track) return {};
  if (branch.origin.branch >= 0) return find_wrong_birth(result, branch);
  if (branch.origin.mode == 0 || (branch.family == branch.origin.mode && branch.period_multiple == 1)) return {};
  return fmt::format("family is {} and period_multiple {}, but the branch is mode {} itself", branch.family,
                     branch.period_multiple, branch.origin.mode);
}

/// `switch` gives a result a new range. A variation, or a track's second parameter, can have bounds of its own.
std::string find_wrong_end(const Result& result, const Branch& branch) {
  const Point& last = branch.points.back();
  const auto [least, most] = std::minmax(result.options.from, result.options.to);
  const bool has_one_range = result.command != Command::switch_branch && result.kind != ResultKind::track &&
                             !detail::is_variation(result.options.parameter);
  const auto is_at = [&](double bound) { return is_same_place(result, last, {{}, bound}); };
  if (branch.end == End::reached_bound && has_one_range && last.parameter > least && last.parameter < most &&
      !is_at(least) && !is_at(most)) {
    return fmt::format("the branch's end is reached_bound, but it stops within the range from {} to {}",
                       result.options.from, result.options.to);
  }
  if (branch.end != End::closed_loop) return {};
  const auto is_met_again = [&](const Point& point) {
    return is_same_place(result, point, last) && std::abs(point.period / last.period - 1) <= same_place_share;
  };
  if (std::any_of(branch.points.begin(), branch.points.end() - 1, is_met_again)) return {};
  return "the branch's end is closed_loop, but it has not been at its last point before";
}

}  // namespace

std::vector<CheckFailure> find_wrong_lineage(const Result& result, const Branch& branch) {
  if (branch.points.empty()) return {};
  std::vector<CheckFailure> failures{
      {{branch.id, 0}, branch.points.front().parameter, find_wrong_origin(result, branch)},
      {{branch.id, static_cast<int>(branch.points.size()) - 1},
       branch.points.back().parameter,
       find_wrong_end(result, branch)}};
  std::erase_if(failures, [](const CheckFailure& failure) { return failure.fault.empty(); });
  return failures;
}

}  // namespace conetrace::verification
