#pragma once

#include <functional>

#include "search/free_motion.hpp"

namespace conetrace::detail {

/// Neighbouring starts are told apart until their velocities differ by no more than this share of the largest.
constexpr double kScanResolution = 1e-4;

/// Two masses that start at rest have one shape to choose: an angle. This scans all of it, and gives a guess at each
/// motion that is at rest again within half of `periods` times `period`. Returns the number of such periods up to
/// which the scan is complete, which is less if neighbouring motions part too fast to be resolved.
int scan_start_angle(FreeMotion& motion, double period, int periods, const std::function<void(const Orbit&)>& guess);

}  // namespace conetrace::detail
