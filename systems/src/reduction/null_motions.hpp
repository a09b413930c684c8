#pragma once

#include "reduction/spectrum.hpp"

// Motions without strain: those of rigid bodies, and those that make a structure unusable.
namespace conetrace::detail {

/// Whether the errors of K may account for the shape's energy. Only the other modes can tell if they do.
bool may_be_rigid(const Pencil& pencil, const Vector& shape);

/// How many of the lowest modes are those of rigid bodies. It is all of them if more are needed to tell.
Eigen::Index count_rigid(const ModeSet& spectrum);

/// Throws InputError if a motion has neither stiffness nor mass, which rounding can hide from a factorisation.
void require_no_hollow_motion(const ShiftInvert& shift_invert);

/// Throws InputError with the reason why K + shift M has no factor.
[[noreturn]] void fail_on_stiffness(const Pencil& pencil);

/// Warns where rounding leaves one of the first `count` frequencies in doubt, and of more modes without strain than
/// rigid bodies have.
void warn_of_doubtful_modes(const ModeSet& spectrum, Eigen::Index count, const LoadOptions& options);

}  // namespace conetrace::detail
