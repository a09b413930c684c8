#pragma once

#include <fmt/format.h>

#include <array>
#include <limits>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "conetrace/cone.hpp"

namespace conetrace {

/// The unit in which summaries and plots give the frequency of the forcing. Options and results hold it in rad/s.
enum class FrequencyUnit { rad_per_s, hz, rpm };

/// What to compute. Modes count from 1.
struct Options {
  int mode = 1;              ///< The mode that `trace` follows
  std::vector<int> modes{};  ///< The modes that `explore` follows; empty for `mode` alone
  Parameter parameter = Parameter::kn;
  double from = 0;                                            ///< Where modes start; may exceed `to`
  double to = std::numeric_limits<double>::quiet_NaN();       ///< Where they are traced to; required
  std::vector<double> at{};                                   ///< Values that get a point each time they are passed
  int max_order = 10;                                         ///< Resonance tongues of higher order are stepped over
  int max_period = 2;                                         ///< Subharmonic points are found up to this multiple
  double max_step = std::numeric_limits<double>::infinity();  ///< Largest change of the parameter in one step
  int max_points = 100000;                                    ///< A branch ends with `step_limit` at this many points
  int depth = 1;                                              ///< Generations of branches that `explore` adds
  int jobs = 0;  ///< Threads of `explore`, 0 for one a core. The result does not depend on it.
  /// Once a mode has passed this many events behind the furthest parameter that it has reached, it steps over all
  /// tongues. 0 for a number that falls with the size of the model.
  int max_detour = 0;
  bool search = false;  ///< `explore` and `response` also seek the branches that are not connected to the others
  FrequencyUnit unit = FrequencyUnit::rad_per_s;
  bool damped = false;  ///< Backbones: the damping is kept, and made up for by a negative one in proportion to the mass
  /// Seconds after which a call returns what it has, as if it had been interrupted. Files do not keep it.
  double time_limit = std::numeric_limits<double>::infinity();
};

/// An output of a model over one period of a response.
struct OutputMotion {
  double min = 0;
  double max = 0;
  std::vector<double> harmonics{};  ///< The mean, and then the amplitudes at omega, 2 omega, ...

  /// The largest magnitude.
  [[nodiscard]] double amplitude() const { return max > -min ? max : -min; }
};

/// A cone on a branch, or a response. A response has no rays and no attractivity, mu is 1, its segments start at t = 0,
/// and it is attractive if every multiplier is inside the unit circle. A point of a backbone is written likewise.
struct Point : Cone {
  double parameter = 0;
  int repeats = 1;  ///< Above 1 where the branch is another mode, run through this many times
  // Responses and backbones.
  double frequency = 0;                             ///< Of the forcing
  Vector state{};                                   ///< (q, q') at t = 0
  std::vector<std::complex<double>> multipliers{};  ///< The Floquet multipliers, by falling modulus
  std::vector<OutputMotion> outputs{};              ///< One for each of Model::outputs
  std::vector<double> contact_forces{};             ///< The largest force of each contact
  // Backbones only.
  double energy = 0;         ///< Above the static equilibrium; with `damped`, its mean over a period
  double damping_ratio = 0;  ///< With `damped`: the z for which C - 2 z omega M in place of C makes it periodic
  /// With `damped` and forcing: the factor `force` at which this motion is a resonance; 0 if there is none.
  double resonance_force = 0;
  // Tracks only.
  double second_parameter = 0;  ///< Where the event lies in the parameter of the result that it came from
};

enum class EventType {
  fold,
  grazing,
  period_doubling,
  neimark_sacker,
  branch_point,
  subharmonic,
  internal_resonance,
  peak,
  cusp
};

struct Event {
  EventType type = EventType::fold;
  int point = 0;  ///< Its own point in Branch::points
  double parameter = 0;
  double omega = 0;
  std::array<int, 2> crossings{};  ///< grazing: before and after
  int period_multiple = 0;         ///< subharmonic: from 3 on
  std::array<int, 2> modes{};      ///< internal_resonance: the branch's own mode, and the one that it meets
  std::array<int, 2> ratio{};      ///< internal_resonance: cycles of the second mode, and of the first
  /// internal_resonance: false if the tongue was stepped over. The branch then has a gap after this event's point.
  bool followed = true;
  /// The width of the last interval known to hold the event, along the curve and in units of the parameter. 0 if
  /// unknown.
  double bracket = 0;
  int output = -1;  ///< peak: the index in Model::outputs of the output whose largest magnitude has a maximum
  /// fold on a track: the track itself turns back here. Otherwise its event meets a fold of the orbits.
  bool turning = false;
};

enum class End { reached_bound, closed_loop, joined_branch, step_limit, stalled, interrupted };

/// Where a branch starts: at a linear mode, or at an event of another branch. A response with neither starts at an end
/// of the range, or was found by a search.
struct Origin {
  int mode = 0;  ///< From 1; 0 for a branch that is born at an event
  int branch = -1;
  int event = -1;
  int after = -1;  ///< For a mode that was found again: the branch of that mode which had ended short
  bool searched = false;
};

/// A point of a result.
struct Place {
  int branch = 0;
  int point = 0;
};

/// What a branch has cost, with the way to its start.
struct Work {
  long steps = 0;
  long rejected_steps = 0;
  long newton_iterations = 0;
  long flows = 0;  ///< Motions over one period, or half of a symmetric one
  long zones = 0;  ///< Eigenvalue problems, each for one set of closed contacts
};

/// The cone that a backbone tends to as its energy grows.
struct LimitCone {
  double omega = 0;
  int crossings = 0;
  bool stable = false;
  int mode = 0;             ///< The mode of the model without gaps and load that it descends from; 0 if none is found
  int period_multiple = 1;  ///< Cycles of that mode in one period
  double damping_ratio = 0;
};

/// The event that a branch of a track follows.
struct TrackedEvent {
  EventType type = EventType::fold;
  int output = -1;  ///< peak: the index in Model::outputs
  int branch = -1;  ///< Its place in the result that it came from; -1 for one that a chart has found elsewhere
  int event = -1;
};

/// A polygon in the plane of a track's two parameters. Each corner is (second_parameter, parameter).
using Region = std::vector<std::array<double, 2>>;

struct Branch {
  int id = 0;
  Origin origin{};
  int family = 1;  ///< The mode that the branch descends from; for responses, a count of the unconnected curves
  int period_multiple = 1;  ///< Cycles of that mode, or of the forcing, in one period: 2 after a period doubling, ...
  End end = End::reached_bound;
  std::optional<Place> joins{};      ///< closed_loop and joined_branch: the nearest point met, if the result has it
  std::vector<std::string> notes{};  ///< For the user: which start was taken, and where and why it stopped short
  std::vector<Point> points{};       ///< Empty if the branch stopped before it reached `from`
  std::vector<Event> events{};       ///< In branch order
  Work work{};
  std::optional<LimitCone> limit{};       ///< Backbones that end at the highest energy, if a cone is near
  std::optional<TrackedEvent> tracked{};  ///< Tracks only
};

/// The call that made a result, and that `resume` goes on with.
enum class Command { trace, explore, switch_branch, response, backbone, track, chart };

/// What the points of a result are.
enum class ResultKind { cone, response, backbone, track };

/// Branches together with all that is needed to go on from them.
struct Result {
  Model model{};
  Options options{};
  Command command = Command::trace;
  std::vector<Branch> branches{};
  bool pending = false;  ///< The run was cut off with branches yet to start
  ResultKind kind = ResultKind::cone;
  std::vector<std::string> notes{};  ///< For the user: what a search has tried
  // Tracks only: the kind and the parameter of the result that the events came from.
  ResultKind tracked_kind = ResultKind::cone;
  Parameter second_parameter = Parameter::kn;
  std::array<double, 2> second_range{};  ///< `from` and `to` of that result
  // Charts only.
  std::vector<Region> unstable{};  ///< Where the mode, or the response, has an unstable orbit. They may overlap.
  std::vector<Region> unknown{};   ///< Where it could not be followed

  /// Cones, responses or backbones, for a track too.
  [[nodiscard]] ResultKind orbit_kind() const { return kind == ResultKind::track ? tracked_kind : kind; }
  /// Nothing is pending, and every branch ends at a bound, closed or joined.
  [[nodiscard]] bool complete() const;
  /// The modes that `trace` or `explore` is done with, and has found no cone of at `options.to`.
  [[nodiscard]] std::vector<int> modes_not_found() const;
  /// The model with the traced parameter set to its value at `point`.
  [[nodiscard]] Model model_at(const Point& point) const;
};

std::string_view to_string(EventType type);
std::string_view to_string(End end);
std::string_view to_string(ResultKind kind);
/// "rad/s", "Hz" or "rpm".
std::string_view to_string(FrequencyUnit unit);
/// The unit called `name`, in any case. Throws InputError for any other name.
FrequencyUnit frequency_unit_named(std::string_view name);
/// One of the unit, in rad/s.
double in_rad_per_s(FrequencyUnit unit);

}  // namespace conetrace

template <>
struct fmt::formatter<conetrace::EventType> : fmt::formatter<std::string_view> {
  auto format(conetrace::EventType type, format_context& context) const {
    return formatter<std::string_view>::format(conetrace::to_string(type), context);
  }
};

template <>
struct fmt::formatter<conetrace::End> : fmt::formatter<std::string_view> {
  auto format(conetrace::End end, format_context& context) const {
    return formatter<std::string_view>::format(conetrace::to_string(end), context);
  }
};
