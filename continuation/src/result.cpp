#include "conetrace/result.hpp"

#include <algorithm>
#include <cctype>
#include <numbers>

#include "branches/arrival.hpp"
#include "conetrace/errors.hpp"

namespace conetrace {

bool Result::complete() const {
  return !pending && unknown.empty() && std::all_of(branches.begin(), branches.end(), [](const Branch& branch) {
    return branch.end == End::reached_bound || branch.end == End::closed_loop || branch.end == End::joined_branch;
  });
}

std::vector<int> Result::modes_not_found() const {
  std::vector<int> modes;
  if (pending || command == Command::switch_branch || kind == ResultKind::track) return modes;
  for (const Branch& branch : branches) {
    const auto arrives = [&](const Branch& other) {
      const bool is_cut_off = other.end == End::interrupted || other.end == End::step_limit;
      return other.origin.mode == branch.origin.mode && (detail::has_arrived(other, options) || is_cut_off);
    };
    const bool listed = branch.origin.mode == 0 || std::ranges::count(modes, branch.origin.mode) > 0;
    if (!listed && std::ranges::none_of(branches, arrives)) modes.push_back(branch.origin.mode);
  }
  return modes;
}

Model Result::model_at(const Point& point) const {
  Model there = model;
  there.parameters[options.parameter] = point.parameter;
  if (kind == ResultKind::track) there.parameters[second_parameter] = point.second_parameter;
  return there;
}

std::string_view to_string(EventType type) {
  constexpr std::array<std::string_view, 9> names{"fold",         "grazing",     "period_doubling",    "neimark_sacker",
                                                  "branch_point", "subharmonic", "internal_resonance", "peak",
                                                  "cusp"};
  return names.at(static_cast<std::size_t>(type));
}

std::string_view to_string(End end) {
  constexpr std::array<std::string_view, 6> names{"reached_bound", "closed_loop", "joined_branch",
                                                  "step_limit",    "stalled",     "interrupted"};
  return names.at(static_cast<std::size_t>(end));
}

std::string_view to_string(ResultKind kind) {
  constexpr std::array<std::string_view, 4> names{"cone", "response", "backbone", "track"};
  return names.at(static_cast<std::size_t>(kind));
}

std::string_view to_string(FrequencyUnit unit) {
  constexpr std::array<std::string_view, 3> names{"rad/s", "Hz", "rpm"};
  return names.at(static_cast<std::size_t>(unit));
}

FrequencyUnit frequency_unit_named(std::string_view name) {
  const auto lower = [](char letter) { return std::tolower(static_cast<unsigned char>(letter)); };
  for (const FrequencyUnit unit : {FrequencyUnit::rad_per_s, FrequencyUnit::hz, FrequencyUnit::rpm}) {
    if (std::ranges::equal(name, to_string(unit), {}, lower, lower)) return unit;
  }
  throw InputError(fmt::format("there is no unit '{}': choose rad/s, Hz or rpm", name));
}

double in_rad_per_s(FrequencyUnit unit) {
  constexpr std::array factors{1.0, 2 * std::numbers::pi, 2 * std::numbers::pi / 60};
  return factors.at(static_cast<std::size_t>(unit));
}

}  // namespace conetrace
