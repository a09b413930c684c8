#pragma once

#include <memory>

#include "conetrace/structure.hpp"
#include "deck/deck.hpp"

// Which input files go with a structure's matrices.
namespace conetrace::nodal {

/// A deck, with the numbers that its nodes have in the matrices.
struct NumberedDeck : deck::Deck {
  bool counts_through = false;  ///< From 1, one instance after the other, as Abaqus does in an assembly

  [[nodiscard]] long number(std::size_t node) const;
  [[nodiscard]] long number(const mesh::Label& label) const;
};

/// The files that a model file names. Each may be empty.
struct Sources {
  std::filesystem::path stiffness{};
  std::filesystem::path dof_map{};
  std::filesystem::path mesh{};
  bool is_calculix = false;  ///< The matrices are CalculiX's
};

struct Decks {
  /// The one that tells of supports, constraints and axes: that beside the matrices, or else the mesh's
  std::shared_ptr<const NumberedDeck> job{};
  bool is_whole = false;  ///< The job is known to be all that the program read
  std::string lack{};  ///< Where the whole job should be, or why it could not be read; to follow "the deck is needed"
  std::shared_ptr<const NumberedDeck> mesh{};
};

/// Throws InputError if there is a mesh that cannot be read, or is not that of the matrices.
Decks find_decks(const Sources& sources, const Structure& structure, const LoadOptions& options);

}  // namespace conetrace::nodal
