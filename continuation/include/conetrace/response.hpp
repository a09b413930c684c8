#pragma once

#include <limits>
#include <vector>

#include "conetrace/reduced_model.hpp"
#include "conetrace/trace.hpp"

namespace conetrace {

/// What `response` computes. Frequencies are in rad/s.
struct ResponseOptions {
  Parameter parameter = Parameter::frequency;              ///< For any other, the model's `frequency` must be set
  double from = std::numeric_limits<double>::quiet_NaN();  ///< Required; may exceed `to`
  double to = std::numeric_limits<double>::quiet_NaN();    ///< Required
  std::vector<double> at{};                                ///< Values that get a point each time they are passed
  int max_period = 2;  ///< `search` seeks responses of up to this many periods of the forcing
  double max_step = std::numeric_limits<double>::infinity();  ///< Largest change of the parameter in one step
  int max_points = 100000;                                    ///< A branch ends with `step_limit` at this many points
  int depth = 1;        ///< Generations of branches that are added at period doublings and branch points
  bool search = false;  ///< Also seek the branches that are not connected to the first
  FrequencyUnit unit = FrequencyUnit::rad_per_s;  ///< For summaries and plots
};

/// The periodic response to the model's forcing. Branch 0 runs from `from` to `to`, and the others are those born on
/// it, those that leave the range and come back, and what a search finds. A model with no outputs gets one, "drive",
/// along its first force. Throws InputError for a bad model or option. `switch_branch`, `resume` and `check` take the
/// result.
Result response(const Model& model, const ResponseOptions& options, const Observer& observer = {});

/// One period of a point of a response or a backbone from t = 0, at `samples` even times with both ends: the states,
/// the outputs and the contact forces.
Trajectory time_history(const Result& result, const Point& point, int samples = 401);

}  // namespace conetrace
