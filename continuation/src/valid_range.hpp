#pragma once

#include <functional>

#include "conetrace/result.hpp"
#include "modal/modal_model.hpp"
#include "tracer/problem.hpp"

// Tracing along a variation, of which the model allows only an interval.
namespace conetrace::detail {

/// Throws InputError unless the variation that is traced acts on something, and the model is valid at `options.from`.
/// Does nothing for any other parameter, nor do the next two.
void validate_traced_variation(const Model& model, const Options& options);

/// The value nearest to `towards` that a curve can be followed to from `inside`.
double reachable_value(const Model& model, Parameter parameter, double inside, double towards);

/// Calls `grow` with the range of `result` cut back to where the model is valid. The branches that end at the cut have
/// then stopped short, and their notes say why.
void within_valid_range(Result& result, const std::function<void()>& grow);

/// The coordinate for the variation that `model` was made for.
ParameterScale variation_scale(const ModalModel& model, const Options& options);

/// Keeps the equations of a problem along that variation to where the model is valid.
void confine_to_valid_range(const ModalModel& model, Problem& problem);

}  // namespace conetrace::detail
