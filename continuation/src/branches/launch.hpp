#pragma once

#include <string>
#include <vector>

#include "branches/linear_mode.hpp"

namespace conetrace::detail {

/// One way from a linear mode to the start of a branch.
struct Launch {
  int mode = 1;
  std::optional<Orbit> linear;         ///< Empty for an overdamped mode
  std::optional<Departure> departure;  ///< If the linear mode is degenerate
  /// The parameters to raise from 0, in turn. The branch's own need not be among them.
  std::vector<Setting> legs;
  bool stays_linear = false;  ///< No contact ever exerts a force
  std::string note;
};

/// The coordinates of a linear branch's points, in the order of tracing.
std::vector<double> linear_grid(const Setting& setting);

/// Every way for a mode, from 1: just one unless it is degenerate. The one that is most like the mode comes first.
std::vector<Launch> launches(const Setting& setting, int mode);

/// Traces the branch from its very start, in place of what it held.
void run_launch(const Setting& setting, const Launch& launch, Branch& branch);

}  // namespace conetrace::detail
