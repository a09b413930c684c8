#pragma once

#include "check/energy_form.hpp"
#include "check/traits.hpp"
#include "conetrace/check.hpp"

namespace conetrace::verification {

/// For a response of `multiple` periods. Sets `traits.repeats` to the number of times that it runs through a shorter
/// one.
ConeCheck check_response(const EnergyForm& form, const Model& model, const Parameters& parameters, const Point& point,
                         int multiple, double tolerance, Traits& traits);

}  // namespace conetrace::verification
