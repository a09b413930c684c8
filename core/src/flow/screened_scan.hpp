#pragma once

#include <vector>

#include "zones/element.hpp"

namespace conetrace::detail {

/// The search for the next switch among many guards. Each is looked at only when a bound on its
/// motion no longer keeps it from zero, so in a short segment most are never sampled.
class ScreenedScan {
 public:
  /// For a search of no longer than `duration`. Keeps references to the zone, the guards' rows and the coefficients.
  void start(const ModalModel& model, const Zone& zone, const ScreenedGuards& guards, const Vector& coefficients,
             double duration);
  /// The next time at which a guard has crossed zero, or `end` if that comes first. Leaves exp(lambda time) in
  /// `growth`. Negative if the search does not end.
  double next(double end, Vector& growth);

 private:
  struct Watch {
    double sign = 1;     ///< Makes its function positive until the guard switches
    double band = 0;     ///< The size of its rounding errors
    double offset = 0;   ///< How far it began below zero, until it has risen above
    bool awake = false;  ///< It has its amplitudes
  };

  void wake(Index guard);

  const Zone* zone_ = nullptr;
  const Matrix* rows_ = nullptr;
  const Vector* coefficients_ = nullptr;
  std::vector<Watch> watches_;
  Vector due_;         ///< Until when each guard cannot switch
  Matrix amplitudes_;  ///< A column for each guard
  Vector state_, rate_, bend_;
};

}  // namespace conetrace::detail
