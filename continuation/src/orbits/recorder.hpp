#pragma once

#include "orbits/marginal_points.hpp"
#include "tracer/tracer.hpp"

namespace conetrace::detail {

/// Writes orbits and events into a branch.
class BranchRecorder final : public Recorder {
 public:
  using SameOrbit = std::function<bool(const Point&, const Point&)>;

  BranchRecorder(const Range& range, Branch& branch, SameOrbit same)
      : marginal(range, branch), mode(branch.family), range_(&range), branch_(&branch), same_(std::move(same)) {}

  void add(const Finding& finding) override;
  [[nodiscard]] std::size_t size() const override { return branch_->points.size(); }
  [[nodiscard]] std::optional<int> earlier_visit(const Finding& finding) const override;
  void close_loop(const Finding& finding, int point) override;
  /// Takes back the events that end the branch. Their points are no place to start from, being singular or on a corner,
  /// and they will be found again.
  void drop_final_events();

  MarginalPoints marginal;
  int mode;                              ///< That the orbits belong to
  int repeats = 1;                       ///< Each is written as run through this many times
  bool merges_grazings = false;          ///< They are not located, and show only as changes of `crossings`
  std::function<void(Point&)> complete;  ///< Adds what only the points that are written need

 private:
  [[nodiscard]] Point point_for(const Finding& finding) const;
  [[nodiscard]] Event event_for(const Event& found, const Point& point) const;
  bool note_grazings_before(const Point& next);

  const Range* range_;
  Branch* branch_;
  SameOrbit same_;
};

/// Two computations of one event agree this well, in the coordinate of the parameter and in the logarithm of the
/// period.
constexpr double kSameEvent = 1e-7;

}  // namespace conetrace::detail
