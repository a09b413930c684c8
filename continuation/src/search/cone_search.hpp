#pragma once

#include <string>
#include <vector>

#include "cones/setting.hpp"

namespace conetrace::detail {

struct ConeSearch {
  /// One for each cone, by rising period. Each has that cone as its only point, and is `End::interrupted`.
  std::vector<Branch> branches;
  std::string note;  ///< What was tried
};

/// The distinct cones at `to` whose least period is up to `max_period` times the longest linear one. Throws Cancelled.
ConeSearch search_cones(const Setting& setting);

}  // namespace conetrace::detail
