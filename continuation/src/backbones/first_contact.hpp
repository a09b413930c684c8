#pragma once

#include "cones/setting.hpp"

namespace conetrace::detail {

/// Traces the backbone of the branch's mode from its linear range, or from wherever in that range the branch ends.
void start_backbone(const Setting& setting, Branch& branch);

}  // namespace conetrace::detail
