#pragma once

#include "cones/setting.hpp"

namespace conetrace::detail {

/// Two computations of one bifurcation point are no further apart than this.
constexpr double kSamePlace = 1e-5;

/// In the coordinate and in the logarithm of the period, with `b` run through `multiple` times.
double apart(const Setting& setting, const Point& a, const Point& b, double multiple = 1);

/// Whether two cones at one parameter are one orbit, but for a shift in time, for being run backwards, or for a
/// symmetry of the structure. All of these keep the period and the durations of the segments.
bool same_orbit(const Cone& a, const Cone& b);

}  // namespace conetrace::detail
