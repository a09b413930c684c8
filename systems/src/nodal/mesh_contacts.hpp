#pragma once

#include "files/json_reader.hpp"
#include "nodal/meshed.hpp"

// The entries of a model file's `contacts` that the mesh turns into contacts.
namespace conetrace::nodal {

/// Whether an entry names sets or the deck, instead of a direction.
bool needs_mesh(const files::JsonValue& entry);

struct MeshContacts {
  std::vector<std::string> warnings{};
  SparseMatrix ties{};      ///< The stiffness of the deck's pairs that are tied, if there are any
  bool is_per_area = true;  ///< No value was given for each pair
};

/// Adds the contacts of such an entry to the structure, and their pairs to `meshed`.
MeshContacts add_contacts(const files::JsonValue& entry, Meshed& meshed, Structure& structure);

}  // namespace conetrace::nodal
