#pragma once

#include "reduction/spectrum.hpp"

namespace conetrace::detail {

/// The static equilibrium of the whole structure, without its frequencies. `open` are the modes with all contacts open,
/// with every rigid-body mode among them. No contact may be rigid. Throws InputError if there is no equilibrium.
Equilibrium find_equilibrium(const Structure& structure, const ModeSet& open);

}  // namespace conetrace::detail
