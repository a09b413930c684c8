#pragma once

#include "check/energy_form.hpp"
#include "check/traits.hpp"
#include "conetrace/check.hpp"
#include "statics.hpp"

namespace conetrace::verification {

/// For a point of a branch with that period `multiple`. `rest` is the solver's static equilibrium, which is verified
/// too. Sets `traits.repeats` to the number of times that the motion runs through a shorter one.
ConeCheck check_backbone(const EnergyForm& form, const Model& model, Parameters parameters, const detail::Rest& rest,
                         const Point& point, int multiple, bool damped, double tolerance, Traits& traits);

}  // namespace conetrace::verification
