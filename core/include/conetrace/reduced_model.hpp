#pragma once

#include <functional>
#include <optional>
#include <string_view>
#include <vector>

#include "conetrace/cone.hpp"

// A cone as the surface r G(phase), and the motion on it as r'/r = growth(phase), phase' = speed(phase).
// The phase is 0 on the cone's first ray and rises with time.
namespace conetrace {

enum class Style {
  arc_length,  ///< G lies on the unit sphere in (q, q'), and the phase is its arc length
  graph,       ///< G lies on the cylinder u^2 + (v / omega)^2 = 1 of a master pair, and the phase is the angle on it
};

struct ConeOptions {
  Style style = Style::arc_length;
  /// Graph style: the weights of the master u = master . q. By default it is the coordinate that the first contact
  /// acts on most, and in a reduced model the one that moves most.
  Vector master{};
  /// Stores G as a Fourier series of this order. By default the graph style takes 20, and the arc-length style stores
  /// Chebyshev series instead.
  std::optional<int> harmonics{};
  double tolerance = 1e-10;  ///< Of the Chebyshev series
};

/// A stretch of the phase without a kink, with Chebyshev coefficients for x = -1 to 1 over its width.
struct CurvePiece {
  double width = 0;
  Vector growth{};
  Vector speed{};
  Matrix curve{};  ///< Of G, a column for each degree; empty if G is a Fourier series
};

struct ReducedRates {
  double growth = 0;  ///< r' / r
  double speed = 0;   ///< phase'
};

/// One round of the reduced model.
struct LineIntegral {
  double period = 0;  ///< The integral of 1 / speed over the phase
  double mu = 1;      ///< ln mu is the integral of growth / speed
};

struct ReducedModel {
  Model model{};
  Cone cone{};
  Style style = Style::arc_length;
  double length = 0;  ///< Of the true generating curve on the unit sphere, in either style
  double error = 0;   ///< The measured largest distance of G from the true curve, relative to the size of G
  /// The measured largest relative error in (q, q' / omega) of the reduced motion over one period
  double motion_error = 0;
  std::vector<CurvePiece> pieces{};
  /// The coefficients of G for 1, cos a, sin a, cos 2a, ... as columns, or empty. In the arc-length style
  /// a = 2 pi phase / length. In the graph style a = atan2(v / omega, u), which falls as the phase rises.
  Matrix fourier{};
  Vector master{};  ///< Empty in the arc-length style

  /// The phase of one round: `length`, or 2 pi in the graph style.
  [[nodiscard]] double phase_range() const;
  /// G at any phase. The cone is made of its positive multiples.
  [[nodiscard]] Vector point(double phase) const;
  [[nodiscard]] ReducedRates rates(double phase) const;
  /// Graph style: the state W(u, v) on the cone over a master pair, in closed form.
  [[nodiscard]] Vector lift(double u, double v) const;
  [[nodiscard]] LineIntegral line_integral() const;
};

/// The geometry and the reduced model of a cone of `model`, as `find_cone` or a branch gives it. Throws InputError for
/// a bad option, and ComputationError, with the kind and the place, if the cone is no graph over the master.
ReducedModel cone(const Model& model, const Cone& cone, const ConeOptions& options = {});

/// Throws InputError, naming the key and the rule, unless the parts of `reduced` fit together.
void validate(const ReducedModel& reduced);

struct Trajectory;

struct SimulateOptions {
  double duration = 0;  ///< Required
  int samples = 1001;   ///< Even times from 0 to `duration`
  double radius = 1;    ///< On a cone: the start is this multiple of the first ray
  double phase = 0;     ///< On a cone: moves the start along G
  bool full = false;    ///< On a cone: the exact motion of the full system in place of the reduced model
  /// Called often while the motion is followed and sampled. It cancels by throwing.
  std::function<void()> progress{};
  /// With forcing: its frequency moves evenly to this value over the duration, in a step after each of its periods.
  std::optional<double> sweep_to{};
  /// If set, it is given the motion a part at a time, with the rows and the whole segments since the part before, and
  /// `simulate` returns an empty trajectory. Memory then stays constant, and there may be more than a million segments.
  /// A motion that stops short is handed over as far as it goes, before the exception.
  std::function<void(const Trajectory&)> receive{};
};

struct Trajectory {
  Vector time{};
  Matrix states{};                  ///< A row (q, q') for each time
  std::vector<Segment> segments{};  ///< The contact phases of the full system; empty for the reduced model
  // With a gap, a load or forcing; else empty. Each has a row for each time.
  Matrix outputs{};         ///< A column for each of Model::outputs
  Matrix contact_forces{};  ///< A column for each contact
  Vector frequency{};       ///< Of the forcing
};

/// The motion on a cone.
Trajectory simulate(const ReducedModel& reduced, const SimulateOptions& options);

/// The exact motion of the full system from any state (q, q') at t = 0, with the model's gaps, load and forcing.
Trajectory simulate(const Model& model, const Vector& state, const SimulateOptions& options);

/// "arc-length" or "graph".
std::string_view to_string(Style style);

/// The style called `name`. Throws InputError for any other name.
Style style_named(std::string_view name);

}  // namespace conetrace
