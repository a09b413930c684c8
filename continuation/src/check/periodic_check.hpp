#pragma once

#include "check/walk.hpp"
#include "conetrace/check.hpp"

// What the checks of responses and of backbones share.
namespace conetrace::verification {

/// `count` sources, of which the first is the constant that carries the gaps and the load, and the rest are blank.
Sources standing_sources(const Model& model, const Parameters& parameters, Eigen::Index count);

struct PeriodCheck {
  std::string fault{};  ///< In the segments or the closure
  /// An extreme, a harmonic or a contact force that is wrong. Any other fault spoils these too, and is the one to name.
  std::string wrong_reading{};
  int repeats = 1;  ///< The times that the motion runs through a shorter one
};

/// Takes `walk` through the point's segments and back to its start. `repeats` is sought among the divisors of `cycles`.
PeriodCheck check_period(Walk& walk, const Model& model, const Point& point, int cycles, double tolerance,
                         const Walk::Inspector& also = {});

}  // namespace conetrace::verification
