#pragma once

#include <functional>
#include <string>

#include "responses/forced_shooting.hpp"

namespace conetrace::detail {

/// Seeks responses from a fixed set of states at each of `setting.searched`, the shorter periods first, and then from
/// those that the model's backbones predict. Hands each that it converges on to `found`, with the multiple of its
/// period. Returns a sentence on what was tried.
std::string search_responses(const Model& model, const ResponseSetting& setting,
                             const std::function<void(const Point&, int)>& found);

}  // namespace conetrace::detail
