#pragma once

#include <set>

#include "conetrace/structure.hpp"

// Where a motion that should be rigid takes a force.
namespace conetrace::nodal {

/// Where the force of a unit translation is more than the rounding of the stiffness explains, in any units.
std::set<long> strained_nodes(const Structure& structure, const Vector& translation);

/// Gives each connected group of the `doubtful` nodes the motion that its neighbours call for, if that makes it a part
/// of the translation and leaves no strain but at `excused` nodes. Returns the nodes that have changed.
std::vector<long> mend_translation(const Structure& structure, const std::set<long>& doubtful,
                                   const std::set<long>& excused, Vector& translation);

}  // namespace conetrace::nodal
