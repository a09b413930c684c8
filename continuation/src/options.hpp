#pragma once

#include "conetrace/result.hpp"

namespace conetrace::detail {

/// The most that `max_period` and `depth` may be.
constexpr int kLargestPeriod = 64;
constexpr int kLargestDepth = 16;

/// Throws InputError, naming the option, its value and the rule.
void validate_options(const Model& model, const Options& options);
/// The same for the options that are not about modes.
void validate_range(const Options& options);
/// Why a result has no such branch or event; empty if it has.
std::string why_no_event(const Result& result, int branch, int event);

/// The part of `validate_range` which holds `max_step` against the range.
void require_few_steps(const Options& options);

/// The modes that a result starts from.
inline std::vector<int> modes_of(const Result& result) {
  const Options& options = result.options;
  return result.command != Command::trace && !options.modes.empty() ? options.modes : std::vector{options.mode};
}

}  // namespace conetrace::detail
