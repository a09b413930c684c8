#pragma once

#include <functional>

#include "conetrace/trace.hpp"

namespace conetrace::detail {

/// Throws InputError unless the model has a backbone over the range of these options.
void validate_backbone(const Model& model, const Options& options);

/// Runs `work` on a result of backbones while its points are cones, as `Diagram` needs them. The observer that `work`
/// gets gives snapshots in their usual form.
void as_cones(Result& result, const Observer& observer, const std::function<void(const Observer&)>& work);

}  // namespace conetrace::detail
