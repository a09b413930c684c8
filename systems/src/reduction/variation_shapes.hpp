#pragma once

#include "reduction/spectrum.hpp"

// Variations through a reduction. The basis is that of the structure without them, and gains their static shapes.
namespace conetrace::detail {

/// Whether any variation changes a matrix.
bool varies_matrices(const Structure& structure);

/// Throws InputError if a variation acts on what the basis leaves out for good: a rigid-body mode, or a row that has
/// neither stiffness nor mass.
void require_reducible_variations(const Structure& structure, const ModeSet& spectrum);

/// The static responses, as vectors of the shift-invert operator, to the forces of each variation on the lower modes,
/// on the structure as it moves with its base, and on the orthonormal static shapes `responses`.
Matrix variation_responses(const Structure& structure, const ModeSet& spectrum, const Matrix& responses);

/// The variations in the coordinates of `shapes`.
std::vector<Variation> project_variations(const Structure& structure, const Matrix& shapes);

}  // namespace conetrace::detail
