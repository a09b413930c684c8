#pragma once

#include "mesh/mesh.hpp"

namespace conetrace::mesh {

/// Which nodes of a contact's slave side are moved onto its master.
struct Adjustment {
  std::optional<double> up_to{};  ///< Those with no larger clearance
  Set nodes{};

  [[nodiscard]] bool is_empty() const { return !up_to && nodes.empty(); }
};

/// Throws InputError, with no place in front.
Mesh adjusted(const Mesh& mesh, std::string_view slave, std::string_view master, const Adjustment& adjustment);

}  // namespace conetrace::mesh
