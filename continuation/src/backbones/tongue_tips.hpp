#pragma once

namespace conetrace::detail {

struct ConeTracer;

/// A tongue meets the higher mode just beyond that mode's own first contact: at a depth that falls with the square of
/// the contact's stiffness. Where that is too fine to resolve, this recovery turns into the tongue's other half.
bool turn_at_tongue_tip(ConeTracer& cones);

}  // namespace conetrace::detail
