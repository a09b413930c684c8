#pragma once

#include "conetrace/result.hpp"

namespace conetrace::detail {

/// Whether a branch ends at `to` on a cone of its own, and not on another mode that is run through twice.
inline bool has_arrived(const Branch& branch, const Options& options) {
  return !branch.points.empty() && branch.points.back().parameter == options.to && branch.points.back().repeats == 1;
}

}  // namespace conetrace::detail
