#include "geometry/graph.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "conetrace/errors.hpp"
#include "geometry/chebyshev.hpp"
#include "geometry/geometry_equation.hpp"
#include "geometry/harmonics.hpp"
#include "variations.hpp"

namespace conetrace::detail {
namespace {

constexpr int default_graph_harmonics = 20;
constexpr int most_graph_harmonics = 300;
/// The Jacobian is dense, so this many unknowns take 1.3 GB and a minute.
constexpr Eigen::Index most_unknowns = 9000;

Vector default_master(const Model& model, const ExactPeriod& orbit) {
  Vector weights = model.contacts.front().direction.cwiseAbs();
  if (model.reduction) {
    weights.setZero();
    for (const TimeSpan& span : orbit.spans) {
      const Vector state = orbit.motion.state(span.segment, span.at(0));
      weights += (span.end - span.begin) * state.head(weights.size()).cwiseAbs();
    }
  }
  Eigen::Index largest = 0;
  weights.maxCoeff(&largest);
  return Vector::Unit(weights.size(), largest);
}

void check_graph_size(Eigen::Index dofs, int harmonics) {
  const Eigen::Index unknowns = (2 * dofs - 2) * (2 * harmonics + 1);
  if (harmonics <= most_graph_harmonics && unknowns <= most_unknowns) return;
  throw InputError(fmt::format(
      "the graph style takes up to {} harmonics and {} unknowns, but {} harmonics on {} degrees of freedom are {}. "
      "Take fewer harmonics, reduce the model, or use --style arc-length",
      most_graph_harmonics, most_unknowns, harmonics, dofs, unknowns));
}

/// Calls `visit` with the true curve on the cylinder, its angle, and the angle that the point stands for.
template <typename Visit>
void walk_cylinder(const ExactPeriod& orbit, const Vector& master, int harmonics, const Visit& visit) {
  constexpr double radians_a_panel = 6;
  for (const TimeSpan& span : orbit.spans) {
    for (const auto [time, weight] :
         chebyshev::quadrature(span.begin, span.end, radians_a_panel / (harmonics * orbit.omega))) {
      const Vector state = orbit.motion.state(span.segment, time);
      const Eigen::Vector2d pair = master_pair(master, state, orbit.omega);
      const Eigen::Vector2d rate = master_pair(master, orbit.motion.rate(span.segment, time), orbit.omega);
      const double speed = (pair.y() * rate.x() - pair.x() * rate.y()) / pair.squaredNorm();
      visit(Vector(state / pair.norm()), angle_of(pair), speed * weight);
    }
  }
}

}  // namespace

void make_graph(ReducedModel& reduced, const ExactPeriod& orbit, const ConeOptions& options) {
  const int harmonics = options.harmonics.value_or(default_graph_harmonics);
  const Vector master = options.master.size() != 0 ? options.master : default_master(reduced.model, orbit);
  check_graph_size(master.size(), harmonics);
  require_graph(orbit, master);

  Matrix projection = Matrix::Zero(2 * master.size(), 2 * harmonics + 1);
  walk_cylinder(orbit, master, harmonics, [&](const Vector& point, double angle, double weight) {
    add_harmonics(projection, point, angle, weight);
  });
  const GeometryEquation equation(at_variations(reduced.model), master, orbit.omega,
                                  angle_of(master_pair(master, reduced.cone.rays.front(), orbit.omega)));
  const Matrix series = balance_harmonics(equation, equation.from_physical(projection));

  reduced.style = Style::graph;
  reduced.master = master;
  reduced.fourier = equation.to_physical(series);
  reduced.pieces = equation.rate_pieces(series);
  reduced.error = 0;
  walk_cylinder(orbit, master, harmonics, [&](const Vector& point, double angle, double /*weight*/) {
    const Vector miss = reduced.fourier * harmonic_basis(series.cols(), angle) - point;
    reduced.error = std::max(reduced.error, balanced_norm(miss, orbit.omega) / balanced_norm(point, orbit.omega));
  });
}

}  // namespace conetrace::detail
