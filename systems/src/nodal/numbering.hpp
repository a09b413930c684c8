#pragma once

#include "nodal/decks.hpp"

namespace conetrace::nodal {

/// Finds how the matrices number the nodes of a deck. Throws InputError if they are not those of its mesh.
NumberedDeck numbered(deck::Deck deck, const Structure& structure, const std::vector<bool>& fixed);

}  // namespace conetrace::nodal
