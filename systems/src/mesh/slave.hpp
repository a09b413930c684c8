#pragma once

#include "mesh/mortar.hpp"

namespace conetrace::mesh {

/// Whether the contacts between two unlike meshes belong on the `far` side rather than the `near` one.
bool is_far_side_slave(const Mesh& mesh, const Facing& facing, const HoldTest& is_held);

}  // namespace conetrace::mesh
