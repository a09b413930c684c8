#include "tracks/surface.hpp"

#include <cmath>

#include "conetrace/errors.hpp"

namespace conetrace::detail {
namespace {

/// New unknowns are chosen once a variation has changed the length of the state by this factor.
constexpr double kLargestStretch = 1.4;

}  // namespace

Options swept_options(const Result& track) {
  const Options& own = track.options;
  return {.mode = own.mode,
          .modes = own.modes,
          .parameter = track.second_parameter,
          .from = track.second_range[0],
          .to = track.second_range[1],
          .max_order = own.max_order,
          .max_detour = own.max_detour,
          .unit = own.unit,
          .damped = own.damped};
}

Surface::Surface(const Result& track, const Range& range) : tracked(range), result(track), model(track.model) {}

std::optional<Vector> Surface::adopt(const Point& point) {
  model.parameters[result.options.parameter] = point.parameter;
  to_present_.resize(0, 0);
  Point own = point;
  own.parameter = point.second_parameter;
  std::optional<Vector> place = start_from(own);
  if (!place) return std::nullopt;
  place->conservativeResize(place->size() + 1);
  (*place)(place->size() - 1) = tracked.coordinate(point.parameter);
  return place;
}

bool Surface::move_to(double coordinate) {
  const double value = tracked.parameter(coordinate);
  double& present = model.parameters[result.options.parameter];
  if (value == present) return true;
  // Beyond its range the model may not be valid.
  if (!(coordinate >= tracked.lower && coordinate <= tracked.upper)) return false;
  present = value;
  const ModalModel* modes = nullptr;
  try {
    modes = update();
  } catch (const InputError&) {
    // A structure may have no equilibrium here.
    present = std::numeric_limits<double>::quiet_NaN();
    return false;
  }
  if (modes != nullptr) {
    to_present_ = product(modes->projection, reference().shapes);
    to_reference_ = product(reference().projection, modes->shapes);
    renew_phase();
  }
  return true;
}

Vector Surface::to_present_modes(Vector values, Index blocks) const {
  const Index size = to_present_.rows();
  for (Index block = 0; block < blocks && size > 0; ++block) {
    values.segment(block * size, size) = product(to_present_, values.segment(block * size, size));
  }
  return values;
}

bool Surface::evaluate(const Vector& place, Vector& residual) {
  const Index own = place.size() - 1;
  if (!move_to(place(own))) return false;
  if (!(place(own - 1) >= problem().lowest && place(own - 1) <= problem().highest)) return false;
  problem().activity.poll();
  own_place_ = place.head(own);
  const Index size = to_present_.rows();
  if (size > 0) own_place_ = to_present_modes(own_place_, modal_blocks());
  own_residual_.resize(own);
  if (!problem().evaluate(own_place_, own_residual_)) return false;
  residual.head(own - 1) = own_residual_.head(own - 1);
  for (Index block = 0; block < modal_blocks() && size > 0; ++block) {
    residual.segment(block * size, size) = product(to_reference_, own_residual_.segment(block * size, size));
  }
  return true;
}

void Surface::differentiate(Matrix& jacobian) {
  jacobian.setZero(own_place_.size(), own_place_.size());
  problem().differentiate(jacobian);
  const Index size = to_present_.rows();
  for (Index block = 0; block < modal_blocks() && size > 0; ++block) {
    jacobian.middleCols(block * size, size) = product(jacobian.middleCols(block * size, size), to_present_);
    jacobian.middleRows(block * size, size) = product(to_reference_, jacobian.middleRows(block * size, size));
  }
}

std::shared_ptr<OrbitNode> Surface::inspect(const Vector& sweep, bool whole) {
  if (!whole) return glance();
  const NodePtr made =
      problem().node_at(CurvePoint{own_place_, to_present_modes(sweep.head(own_place_.size()), modal_blocks())});
  if (!made) return nullptr;
  // Problems hand their nodes out as constant, but nothing else holds this one yet.
  auto node = std::const_pointer_cast<OrbitNode>(std::static_pointer_cast<const OrbitNode>(made));
  objection_ = problem().objection(*node);
  to_result(node->point);
  node->point.second_parameter = node->point.parameter;
  node->point.parameter = model.parameters[result.options.parameter];
  return node;
}

bool Surface::suits_poorly(const OrbitNode& node) const {
  if (has_better_start(node)) return true;
  const Index size = to_present_.rows();
  if (size == 0) return false;
  const Matrix amplitudes = own_place_.head(size * modal_blocks()).reshaped(size, modal_blocks());
  const double stretch = product(to_reference_, amplitudes).norm() / amplitudes.norm();
  return std::abs(std::log(stretch)) > std::log(kLargestStretch);
}

}  // namespace conetrace::detail
