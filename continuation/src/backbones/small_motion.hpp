#pragma once

#include "cones/shooting.hpp"

namespace conetrace::detail {

/// A mode at low energy, where it only scales: linear, or a cone of the contacts that touch at rest.
struct SmallMotion {
  Orbit orbit;
  Point point;
  double limit = 0;         ///< It holds up to this energy, which is that of the first contact if the motion is linear
  bool degenerate = false;  ///< Another mode repeats with its period, so that the equations are singular
};

/// That limit for the undamped mode, without solving for the motion.
double limit_of_small_motion(const BackboneModel& model, int mode);

/// Throws ComputationError, with the reason, if there is none.
SmallMotion small_motion(const Setting& setting, int mode);

}  // namespace conetrace::detail
