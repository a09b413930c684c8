#pragma once

#include <cstddef>
#include <functional>
#include <optional>

#include "conetrace/result.hpp"

namespace conetrace {

/// Where a computation stands.
struct Progress {
  int branch = 0;
  std::size_t points = 0;  ///< On that branch so far
  double parameter = 0;
  /// A copy of all that is computed so far, which `resume` accepts. Valid only during the observer's call.
  std::function<Result()> snapshot{};
  Work work{};               ///< On that branch so far
  double step = 0;           ///< The length of the last step tried, in unknowns of order 1
  std::size_t branches = 0;  ///< In the diagram so far, with those that wait to be traced; 0 if not known
  bool searching = false;    ///< No branch is being traced: new ones are being sought
};

/// "branch 3 of 40: 120 points, at 0.5"
std::string to_string(const Progress& progress);

/// Called at every step and within long ones, or every few milliseconds while threads work, always on the calling
/// thread. Returning false cancels: the call then returns what it has, with `End::interrupted`.
using Observer = std::function<bool(const Progress&)>;

/// `observer`, which now also cancels once `seconds` have passed from this call on. Throws InputError unless they are
/// positive. The calls that take `Options`, or a result with them, do this themselves for `Options::time_limit`.
Observer with_time_limit(double seconds, Observer observer = {});

/// Follows `options.mode` from `options.from` to `options.to`. Throws InputError for a bad model or option.
/// `Result{model, options, Command::trace, {branch}}` is the matching result.
Branch trace(const Model& model, const Options& options, const Observer& observer = {});

/// The same branch and, if it ends short of `options.to`, the further branches on which the mode is found again.
Result trace_family(const Model& model, const Options& options, const Observer& observer = {});

/// The whole diagram: the modes, and the branches born on them down to `options.depth`.
Result explore(const Model& model, const Options& options, const Observer& observer = {});

/// The event to switch at, and the range of the parameter for the new branches.
struct SwitchOptions {
  int branch = 0;
  int event = 0;
  std::optional<double> from{};  ///< By default the result's own
  std::optional<double> to{};    ///< By default the result's own
};

/// `result` plus every family that is born at the event and is not in it yet. The other options are the result's.
/// Throws InputError, listing the events that can be switched at, if nothing is born there.
Result switch_branch(Result result, const SwitchOptions& options, const Observer& observer = {});

/// Goes on with the branches that were cut off and, given a new `to`, with those that ended at the old one.
Result resume(Result result, std::optional<double> to = {}, const Observer& observer = {});

/// The cone of a mode at `model.parameters`, reached from the linear mode. Throws ComputationError if it is not
/// reached.
Cone find_cone(const Model& model, int mode = 1, const Observer& observer = {});

}  // namespace conetrace
