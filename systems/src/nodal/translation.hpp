#pragma once

#include "nodal/node_rows.hpp"

namespace conetrace::nodal {

struct Translation {
  Vector rows{};
  std::vector<std::string> warnings{};
};

/// The value r of each row when the whole structure moves by 1 along a global `direction`. Where supports or
/// constraints do not let it, r is the nearest motion that they allow, so that M r is still the force of a unit
/// acceleration. Throws InputError if r strains the structure where its deck has nothing to hold it.
Translation translation(const Structure& structure, const NodeRows& nodes, int direction);

}  // namespace conetrace::nodal
