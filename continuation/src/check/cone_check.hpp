#pragma once

#include "check/energy_form.hpp"
#include "check/traits.hpp"
#include "conetrace/check.hpp"

namespace conetrace::verification {

ConeCheck check_cone(const EnergyForm& form, const Parameters& parameters, const Cone& cone, double tolerance,
                     Traits& traits);

}  // namespace conetrace::verification
