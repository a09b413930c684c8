#pragma once

#include <limits>
#include <vector>

#include "conetrace/trace.hpp"

namespace conetrace {

/// What `backbone` computes. Energies are those above the static equilibrium, in the model's units.
struct BackboneOptions {
  int mode = 1;     ///< Of the linear motions about the static equilibrium
  double from = 0;  ///< 0 for an energy below `to` and `at`, and so low that no motion switches a contact
  double to = std::numeric_limits<double>::quiet_NaN();  ///< Required
  std::vector<double> at{};                              ///< Energies that get a point each time they are passed
  bool damped = false;                                   ///< Keep the damping, and find the damping ratio of each point
  int max_order = 10;                                    ///< Resonance tongues of higher order are stepped over
  int max_period = 2;                                    ///< Subharmonic points are found up to this multiple
  double max_step = std::numeric_limits<double>::infinity();  ///< Largest change of the energy in one step
  int max_points = 100000;                                    ///< A branch ends with `step_limit` at this many points
  int depth = 0;                                              ///< Generations of branches that are added to the mode's
  int jobs = 0;                                               ///< Threads for those, 0 for one a core
  FrequencyUnit unit = FrequencyUnit::rad_per_s;              ///< For summaries and plots
};

/// A mode of a model with gaps or a load against its energy. Throws InputError for a bad model or option.
/// `switch_branch`, `resume` and `check` take the result.
Result backbone(const Model& model, const BackboneOptions& options, const Observer& observer = {});

}  // namespace conetrace
