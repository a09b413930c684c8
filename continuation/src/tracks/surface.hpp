#pragma once

#include <memory>

#include "orbits/node.hpp"

namespace conetrace::detail {

/// The orbits of a model over two parameters: p, along which the first result ran, and q, along which its event is
/// tracked. A place holds the unknowns of the problem along p, whose last is the coordinate of p, and then that of q.
/// The equations are two fewer.
class Surface {
 public:
  /// For the orbits of one branch of a track. Keeps references to `track` and `tracked`, the range of q.
  Surface(const Result& track, const Range& range);
  Surface(const Surface&) = delete;
  Surface& operator=(const Surface&) = delete;
  virtual ~Surface() = default;

  /// Chooses unknowns that suit a point of a track, and returns its place. Empty if no motion starts there.
  std::optional<Vector> adopt(const Point& point);
  /// Fills all but the last two entries of `residual`. Returns false where the equations are not defined.
  bool evaluate(const Vector& place, Vector& residual);
  /// The square Jacobian of the problem along p at the place last evaluated. Its last row is not set.
  void differentiate(Matrix& jacobian);
  /// The node of the problem along p at the place last differentiated, with `sweep` as its tangent. With `whole`, its
  /// point is filled too, as that of a track. Null if it cannot be had.
  std::shared_ptr<OrbitNode> inspect(const Vector& sweep, bool whole);
  /// Whether `adopt` would find better unknowns for this whole node, which is the last.
  [[nodiscard]] bool suits_poorly(const OrbitNode& node) const;
  /// Why no curve can be followed to the last whole node; empty if one can.
  [[nodiscard]] std::string_view objection() const { return objection_; }

  /// The range of p in the first result
  [[nodiscard]] virtual const Range& swept() const = 0;
  /// The coordinates of p between which there are orbits
  [[nodiscard]] std::array<double, 2> swept_limits() { return {problem().lowest, problem().highest}; }
  /// Whether the least value of q takes all damping away, so that the eigenvalues are reciprocal there alone.
  [[nodiscard]] virtual bool is_undamped_at_lower_bound() const = 0;
  /// The model in whose modes the unknowns are
  [[nodiscard]] virtual const ModalModel& reference() const = 0;

  const Range& tracked;

 protected:
  /// The problem along p at the present value of q
  virtual Problem& problem() = 0;
  /// The same, made afresh for `point`, with the present modes as the reference.
  virtual std::optional<Vector> start_from(const Point& point) = 0;
  /// Brings the problem to `model`. Returns its modes if they are not those of the reference; else null.
  virtual const ModalModel* update() = 0;
  /// Takes the phase again from the orbit that was adopted, after the modes have changed.
  virtual void renew_phase() = 0;
  /// The number of vectors of modal amplitudes with which the unknowns and the equations begin.
  [[nodiscard]] virtual Index modal_blocks() const = 0;
  /// Only the spectrum, the switches and the extrema, which may be quicker to get than a whole node.
  virtual std::shared_ptr<OrbitNode> glance() = 0;
  /// Gives the point of a node the form that it has in a result.
  virtual void to_result(Point& /*point*/) {}
  [[nodiscard]] virtual bool has_better_start(const OrbitNode& node) const = 0;

  /// Takes the first `blocks` vectors of `values` from the modes of the reference to the present ones.
  [[nodiscard]] Vector to_present_modes(Vector values, Index blocks) const;

  const Result& result;
  Model model;  ///< At the present value of q

 private:
  bool move_to(double coordinate);

  std::string_view objection_;
  Vector own_place_, own_residual_;
  /// A variation moves the modes, and the unknowns must not jump where those change their signs or places. These take
  /// amplitudes to the present modes and back, and are empty while nothing has moved.
  Matrix to_present_, to_reference_;
};

/// For the cones or the backbones of a branch.
std::unique_ptr<Surface> cone_surface(const Result& track, const Range& tracked, std::shared_ptr<Activity> activity);
std::unique_ptr<Surface> response_surface(const Result& track, const Range& tracked, int multiple,
                                          std::shared_ptr<Activity> activity);

/// The options of the result that the events of a track came from.
Options swept_options(const Result& track);

}  // namespace conetrace::detail
