#pragma once

namespace conetrace::detail {

struct ConeTracer;

/// Near its first contact a backbone's gaps only just close, so a resonance of high order makes massless contacts
/// chatter long before it shows in the shape of the curve. This recovery steps over such a tongue where that begins.
bool step_over_chatter(ConeTracer& cones);

}  // namespace conetrace::detail
