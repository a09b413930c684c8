#pragma once

#include <optional>
#include <vector>

#include "cones/shooting.hpp"

namespace conetrace::detail {

/// Mode `mode`, from 0, of the open structure at the system's damping. Empty if it does not oscillate.
std::optional<Orbit> linear_mode(System& system, Index mode);

/// The mode of the open structure that holds most of `near`, which is one at a neighbouring value of a variation.
std::optional<Orbit> linear_mode_like(System& system, const Orbit& near);

/// Whether no contact moves on this orbit of the open structure.
bool is_nodal(System& system, const Orbit& linear);

/// The other open modes that repeat with the period of `linear`, each as two states a quarter cycle apart, the first at
/// a turning point if it has one. They make the equations singular, and any mixture with them is a cone too.
std::vector<Matrix> resonant_modes(System& system, const Orbit& linear);

/// A cone that leaves a degenerate linear mode.
struct Departure {
  Orbit limit;           ///< The mixture of linear modes that it comes from
  Orbit orbit;           ///< A little way along
  double share = 0;      ///< Of the mode itself in the energy
  bool has_gap = false;  ///< A resonance of high order is stepped over, and no cones lead from the limit to the orbit
};

/// The distinct cones that leave the start of `setting`, where the contacts have no force. The one that is most like
/// `linear` comes first.
std::vector<Departure> departures(const Setting& setting, const Orbit& linear, const std::vector<Matrix>& resonant);

}  // namespace conetrace::detail
