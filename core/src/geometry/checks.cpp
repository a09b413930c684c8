#include "geometry/checks.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <numbers>

#include "conetrace/errors.hpp"
#include "excitation.hpp"
#include "geometry/reduced_flow.hpp"

namespace conetrace {
namespace {

constexpr int most_harmonics = 2000;
constexpr double finest_tolerance = 1e-13;
constexpr double coarsest_tolerance = 1e-3;
constexpr Eigen::Index most_sampled_values = 100'000'000;
constexpr Eigen::Index longest_series = 1000;

/// The sums that a cone file repeats agree to rounding, or to the digits that another program may have kept.
constexpr double sum_tolerance = 1e-6;

template <typename... Values>
void demand(bool holds, fmt::format_string<Values...> rule, Values&&... values) {
  if (!holds) throw InputError(fmt::format(rule, std::forward<Values>(values)...));
}

void demand_positive(double value, std::string_view key) {
  demand(value > 0 && std::isfinite(value), "{} is {}, but must be positive and finite", key, value);
}

void check_master(const Model& model, const Vector& master) {
  demand(master.size() == model.mass.rows(), "master has {} entries, but the model has {} degrees of freedom",
         master.size(), model.mass.rows());
  demand(master.allFinite(), "master has an entry that is not finite");
}

template <typename Series>
void check_series(const Series& series, Eigen::Index terms, std::string_view key) {
  demand(terms > 0 && terms <= longest_series, "{} has {} coefficients, but must have from 1 to {}", key, terms,
         longest_series);
  demand(series.allFinite(), "{} has a coefficient that is not finite", key);
}

void check_curve_rows(const Model& model, const Matrix& curve, std::string_view key) {
  demand(curve.rows() == 2 * model.mass.rows(), "{} has {} rows, but the model's state (q, q') has {} entries", key,
         curve.rows(), 2 * model.mass.rows());
}

void check_pieces(const ReducedModel& reduced) {
  demand(!reduced.pieces.empty(), "pieces is empty");
  for (std::size_t i = 0; i < reduced.pieces.size(); ++i) {
    const CurvePiece& piece = reduced.pieces[i];
    const auto key = [i](std::string_view name) { return fmt::format("pieces[{}].{}", i, name); };
    demand_positive(piece.width, key("width"));
    check_series(piece.growth, piece.growth.size(), key("growth"));
    check_series(piece.speed, piece.speed.size(), key("speed"));
    if (reduced.fourier.size() != 0) continue;
    check_curve_rows(reduced.model, piece.curve, key("curve"));
    check_series(piece.curve, piece.curve.cols(), key("curve"));
  }
  const double round = reduced.style == Style::graph ? 2 * std::numbers::pi : reduced.length;
  demand(std::abs(reduced.phase_range() - round) <= sum_tolerance * round,
         "the widths of the pieces sum to {}, but one round is {}", reduced.phase_range(), round);
}

}  // namespace

void detail::check_state(const Model& model, const Vector& state, std::string_view key) {
  const Eigen::Index size = model.mass.rows();
  demand(state.size() == 2 * size,
         "{} has {} entries, but needs {}: the model's {} {}displacements, then its velocities", key, state.size(),
         2 * size, size, model.reduction ? "reduced " : "");
  demand(state.allFinite(), "{} has an entry that is not finite", key);
}

void detail::check_cone(const Model& model, const Cone& cone) {
  demand_positive(cone.period, "period");
  demand_positive(cone.omega, "omega");
  demand_positive(cone.mu, "mu");
  demand(std::abs(cone.omega * cone.period / (2 * std::numbers::pi) - 1) <= sum_tolerance,
         "omega is {}, but must be 2 pi / period", cone.omega);
  demand(!cone.rays.empty(), "rays is empty");
  for (std::size_t i = 0; i < cone.rays.size(); ++i) check_state(model, cone.rays[i], fmt::format("rays[{}]", i));
  demand(cone.rays.front().norm() > 0, "rays[0] is zero");
  double total = 0;
  for (std::size_t i = 0; i < cone.segments.size(); ++i) {
    const Segment& segment = cone.segments[i];
    demand(segment.duration >= 0, "segments[{}].duration is {}, but must not be negative", i, segment.duration);
    for (const int contact : segment.closed) {
      demand(contact >= 0 && static_cast<std::size_t>(contact) < model.contacts.size(),
             "segments[{}].closed names contact {}, but the model has {}", i, contact, model.contacts.size());
    }
    total += segment.duration;
  }
  demand(std::abs(total - cone.period) <= sum_tolerance * cone.period, "the segments last {}, but the period is {}",
         total, cone.period);
}

void detail::check_options(const Model& model, const ConeOptions& options) {
  const int harmonics = options.harmonics.value_or(1);
  demand(harmonics >= 1 && harmonics <= most_harmonics, "harmonics is {}, but must be from 1 to {}", harmonics,
         most_harmonics);
  demand(options.tolerance >= finest_tolerance && options.tolerance <= coarsest_tolerance,
         "tolerance is {}, but must be from {} to {}", options.tolerance, finest_tolerance, coarsest_tolerance);
  if (options.master.size() == 0) return;
  check_master(model, options.master);
  demand(options.style == Style::graph, "a master is given, but only the graph style has one");
}

void detail::check_options(const Model& model, const SimulateOptions& options) {
  demand_positive(options.duration, "duration");
  demand_positive(options.radius, "radius");
  demand(std::isfinite(options.phase), "phase is {}, but must be finite", options.phase);
  const Eigen::Index most_samples =
      options.receive ? std::numeric_limits<int>::max() : most_sampled_values / (2 * model.mass.rows() + 1);
  demand(options.samples >= 2 && options.samples <= most_samples, "samples is {}, but must be from 2 to {}",
         options.samples, most_samples);
}

void validate(const ReducedModel& reduced) {
  detail::validate_for_cones(reduced.model);
  detail::check_cone(reduced.model, reduced.cone);
  demand_positive(reduced.length, "length");
  demand(reduced.error >= 0 && reduced.motion_error >= 0, "error and motion_error must not be negative");
  if (reduced.style == Style::graph) {
    check_master(reduced.model, reduced.master);
    demand(detail::first_ray_radius(reduced) > 0, "master is at rest on the first ray");
    demand(reduced.fourier.size() != 0, "fourier is missing, which the graph style needs");
  }
  if (reduced.fourier.size() != 0) {
    check_curve_rows(reduced.model, reduced.fourier, "fourier");
    demand(reduced.fourier.cols() >= 3 && reduced.fourier.cols() % 2 == 1,
           "fourier has rows of {} coefficients, but H harmonics have 2 H + 1", reduced.fourier.cols());
    demand(reduced.fourier.allFinite(), "fourier has a coefficient that is not finite");
  }
  check_pieces(reduced);
  const detail::ReducedFlow flow(reduced.pieces);
}

}  // namespace conetrace
