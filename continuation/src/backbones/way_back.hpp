#pragma once

#include "cones/setting.hpp"

namespace conetrace::detail {

/// Puts in front of the one point at which a mode was found again the curve that leads there, as far back as it can be
/// followed without running along the mode's `earlier` branches, which are those of the result.
void prepend_way_back(const Setting& setting, const std::vector<Branch>& earlier, Branch& branch);

}  // namespace conetrace::detail
