#pragma once

#include "responses/forced_shooting.hpp"

namespace conetrace::detail {

/// A response as a backbone predicts it.
struct BackboneSeed {
  ForcedOrbit orbit;
  int multiple = 1;  ///< Of 2 pi / frequency, in its period
};

/// Traces the damped backbone of a mode, counted from 0, and gives a few responses from each stretch of it on which the
/// forcing can make up for the damping. None unless `setting` is along the frequency and the model has a backbone.
std::vector<BackboneSeed> backbone_seeds(const Model& model, const ResponseSetting& setting, Index mode);

}  // namespace conetrace::detail
