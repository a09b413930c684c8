#pragma once

#include <span>

#include "check/energy_form.hpp"
#include "check/traits.hpp"
#include "conetrace/check.hpp"

namespace conetrace::verification {

/// The most times that the cycle of rays repeats itself.
int count_repeats(const EnergyForm& form, const Cone& cone, double tolerance);

/// The points of a branch that belong to a stretch of orbits which run through a shorter one several times, unless they
/// say so. A single such point is a junction, and no fault. `traits` has those times for each point.
std::vector<CheckFailure> find_repeated_stretches(const Branch& branch, std::span<const Traits> traits);

}  // namespace conetrace::verification
