#pragma once

#include <cstddef>
#include <functional>
#include <string>
#include <vector>

#include "conetrace/result.hpp"

// A second opinion on computed cones, from a time-stepping integrator that shares no code with the solver.
namespace conetrace {

struct CheckOptions {
  /// Allowed error of a state, relative to its size in the energy norm. What rounding alone can cause in a stiff model
  /// or on a very unstable cone is allowed on top of it.
  double tolerance = 1e-8;
  int jobs = 0;  ///< Threads, 0 for one a core
  /// Told the number of points done, on the calling thread. It cancels by throwing.
  std::function<void(std::size_t)> progress{};
};

struct ConeCheck {
  std::string fault{};  ///< Why it is not a cone of the model; empty if it is one
  double error = 0;     ///< Largest relative distance between a ray and the state integrated up to it

  [[nodiscard]] bool passed() const { return fault.empty(); }
};

struct CheckFailure {
  Place place{};
  double parameter = 0;
  std::string fault{};
};

struct CheckReport {
  std::size_t points = 0;
  double error = 0;                      ///< The largest of the points that pass
  std::vector<CheckFailure> failures{};  ///< In the order of the result

  [[nodiscard]] bool passed() const { return failures.empty(); }
};

/// Integrates one period at `model.parameters`. The motion must pass through each ray and end at mu times the first,
/// each contact must be open or closed all through each segment as stated, and the crossings, the attractivity
/// eigenvalues and the verdicts on stability must fit. Throws InputError for a bad model or tolerance.
ConeCheck check(const Model& model, const Cone& cone, const CheckOptions& options = {});

/// The same for every point of a result. A stretch of points whose period is not the least fails too, unless their
/// `repeats` says so. A response must come back to its state, and have the stated extremes, harmonics and contact
/// forces. So must a point of a backbone, with its energy too. The events, the origin and the end of a branch whose
/// points pass must agree with those points; a failure is given at the point that contradicts them.
CheckReport check(const Result& result, const CheckOptions& options = {});

}  // namespace conetrace
