#pragma once

#include "zones/zone.hpp"

namespace conetrace::detail {

/// The modes of a zone whose damping is diagonal, as a low-rank update of the open structure: closed forms for the
/// modes that no closed contact touches, and Newton's method from `guesses` for the rest. It costs N^2 rather than N^3,
/// and every root is accurate relative to its own size. Returns false unless the modes rebuild a test vector, which
/// a missing or a repeated one would spoil.
bool update_modes(const ZoneLaw& law, const std::vector<Complex>& guesses, ZoneModes& modes);

/// Whether a closed contact moves with this mode of the open structure.
bool is_touched(const ZoneLaw& law, Index mode);

/// The roots of the touched modes, were the contacts open.
std::vector<Complex> open_roots(const ZoneLaw& law);

}  // namespace conetrace::detail
