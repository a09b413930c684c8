#pragma once

#include "zones/zone.hpp"

namespace conetrace::detail {

/// The first positive root of room + slope h - bend h^2 / 2, or infinity.
double parabola_root(double room, double slope, double bend);

/// A time for which the sum of exponentials f, now `sample`, stays above f - `room`, to rounding. Near a simple root
/// these steps converge to it from one side, as fast as Newton's method or faster. Modes much faster than the step
/// count only by their amplitude, so the steps do not shrink as a model gets stiffer.
double safe_step(const Zone& zone, const double* amplitude, const double* growth, const Sample& sample, double room);

}  // namespace conetrace::detail
