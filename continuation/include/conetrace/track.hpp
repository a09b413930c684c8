#pragma once

#include <limits>
#include <optional>
#include <vector>

#include "conetrace/trace.hpp"

namespace conetrace {

/// The event that `track` follows, and the parameter along which it does.
struct TrackOptions {
  int branch = 0;
  int event = 0;
  Parameter parameter = Parameter::c;                    ///< Any but that of the result; it starts at its value there
  double to = std::numeric_limits<double>::quiet_NaN();  ///< Required
  std::vector<double> at{};                              ///< Values that get a point each time they are passed
  double max_step = std::numeric_limits<double>::infinity();  ///< Largest change of the parameter in one step
  int max_points = 100000;                                    ///< A track ends with `step_limit` at this many points
};

/// The curve on which a fold, a period doubling, a Neimark-Sacker point, a grazing or a peak of `result` moves as
/// another parameter changes. Throws InputError, listing the events that can be tracked, for any other. `resume` and
/// `check` take the result.
Result track(const Result& result, const TrackOptions& options, const Observer& observer = {});

/// The second axis of a stability chart. The first is the range of the result.
struct ChartOptions {
  Parameter parameter = Parameter::c;
  std::optional<double> from{};  ///< By default its value in the result, which the range must hold
  double to = std::numeric_limits<double>::quiet_NaN();  ///< Required
  std::vector<double> at{};
  double max_step = std::numeric_limits<double>::infinity();
  int max_points = 100000;
};

/// The tracks of all events of `result`, and the regions in which the mode or the response of its first branch is
/// unstable. Those come from further runs along the result's own parameter, whose new events are tracked as well.
Result chart(const Result& result, const ChartOptions& options, const Observer& observer = {});

}  // namespace conetrace
