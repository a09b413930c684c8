#pragma once

#include "conetrace/systems.hpp"

namespace conetrace::detail {

/// A thin layer that lies on the rest of a structure, as over a delamination, bounces on it in its own modes. The
/// motion is then irregular in its fourth or fifth digit, and has no cone to settle on. With those modes in the
/// residual flexibility the layer follows statically.
///
/// Gives a model with massless contacts on fewer modes, if its contacts rattle in the modes to be traced and that
/// stops it at no visible cost. The model that was given is its refinement. Otherwise gives that model back.
///
/// If the model's static shapes are those of variations, `reduce_again` gives it on a number of modes with its own.
Model without_rattling(Model model, const LoadOptions& options, const std::function<Model(int)>& reduce_again = {});

}  // namespace conetrace::detail
