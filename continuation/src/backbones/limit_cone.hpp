#pragma once

#include "cones/setting.hpp"

namespace conetrace::detail {

/// The cone that a branch tends to if it is followed on from its last point. Empty if it is still far from any, or
/// does not get there within about as many points as it has.
std::optional<LimitCone> limit_cone(const Setting& setting, const Branch& branch);

}  // namespace conetrace::detail
