#pragma once

#include "conetrace/result.hpp"

namespace conetrace::detail {

/// Throws InputError, naming the option, its value and the rule.
void validate_options(const Model& model, const Options& options);
/// The same for the options that are not about modes.
void validate_range(const Options& options);
/// The part of that which holds `max_step` against the range.
void require_few_steps(const Options& options);

/// The modes that a result starts from.
inline std::vector<int> modes_of(const Result& result) {
  const Options& options = result.options;
  return result.command != Command::trace && !options.modes.empty() ? options.modes : std::vector{options.mode};
}

}  // namespace conetrace::detail
