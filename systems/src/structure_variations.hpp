#pragma once

#include "conetrace/structure.hpp"

// The variations of a structure, before any reduction.
namespace conetrace::detail {

/// Throws InputError unless the variations fit the structure, whose own matrices must be square and of one size.
void validate_variations(const Structure& structure);

/// The structure without variations that this one is at `structure.parameters`, but for its damping. What the
/// variations have in the rows of supports is left out.
Structure at_variations(Structure structure);

/// The variations as those of the model that keeps the structure whole.
std::vector<Variation> whole_variations(const Structure& structure);

}  // namespace conetrace::detail
