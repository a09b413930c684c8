#pragma once

#include <vector>

#include "conetrace/result.hpp"

namespace conetrace {

/// A forced response as one nonlinear mode predicts it: the backbone's motion of this energy, at another frequency.
struct PredictedPoint {
  double frequency = 0;  ///< Of the forcing, in rad/s
  double energy = 0;
  double lag = 0;                       ///< Of the mode behind its force, from 0 to pi. It is pi / 2 at a resonance.
  bool peak = false;                    ///< The energy has a local maximum along the curve
  std::vector<OutputMotion> outputs{};  ///< One for each of Model::outputs
};

/// A connected part of the predicted response to one force.
struct ResonanceCurve {
  double force = 0;  ///< The factor on the model's forcing
  std::vector<PredictedPoint> points{};
  bool isolated = false;  ///< The motions of slightly less energy are no response to this force
  bool complete = true;   ///< False if the backbone ends before the curve does
};

/// The resonance curves near the mode of a damped backbone, for each of `forces` in turn, with no equation solved. They
/// reach a quarter of the backbone's frequency to either side of it. Throws InputError for any other result, for a
/// model with no forcing that acts on the mode, and for a force that is not positive.
std::vector<ResonanceCurve> predict(const Result& backbone, const std::vector<double>& forces, int branch = 0);

}  // namespace conetrace
