#pragma once

#include <optional>
#include <vector>

#include "check/doubling_stepper.hpp"
#include "check/energy_form.hpp"

namespace conetrace::verification {

/// The search of a segment takes as many samples as it has oscillations, which in a damaged result can be billions. So
/// a first pass gives up long searches, and they are made only for a point whose motion has come back to its start.
struct Patience {
  bool endless = false;
  bool spent = false;  ///< A search was given up, and none is made since
};

/// How far a quantity may be off at a state y: relative |y| + absolute.
struct Allowance {
  double relative = 0;
  double absolute = 0;
  Patience* patience = nullptr;  ///< Of a search with this allowance; endless if null

  [[nodiscard]] double at(double length) const { return relative * length + absolute; }
};

/// A moment at which a contact is not in the state that its segment claims.
struct Violation {
  int contact = 0;
  double time = 0;  ///< From the segment's start
};

/// Searches one segment, from the state `start` of its law, for a closed contact that pulls or has lifted off, and an
/// open one that presses into its support. `by_curvature` also heeds second derivatives, so that the crest of a ripple
/// is not passed over, and takes longer on a stiff model.
std::optional<Violation> scan_contacts(const LinearLaw& law, const DoublingStepper& stepper,
                                       const std::vector<int>& closed, const Vector& start, Allowance allowance,
                                       bool by_curvature = false);

}  // namespace conetrace::verification
