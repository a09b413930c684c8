#pragma once

#include "conetrace/reduced_model.hpp"
#include "forced/gauges.hpp"

namespace conetrace::detail {

/// Writes the state, the outputs and the forces of the closed contacts at a time of a flow into a row of `motion`.
void record_sample(const ForcedModel& model, Gauges& gauges, const FlowSegment& segment, double time,
                   Trajectory& motion, Index row);

/// `simulate` for a valid model with a gap, a load or forcing, and valid options.
Trajectory simulate_forced(const Model& model, const Vector& state, const SimulateOptions& options);

}  // namespace conetrace::detail
