#pragma once

#include "deck/cards.hpp"

// What each keyword of the two programs can do to a node, an area, a support or an axis.
namespace conetrace::deck {

enum class Dialect { calculix, abaqus };

/// The cards that are followed, with their keywords and parameters spelt in full. Of those that are left out, any that
/// may matter adds a warning. Throws InputError for one that makes or moves nodes in a way that is not supported.
std::vector<Card> followed_cards(const std::vector<Card>& cards, Dialect dialect, std::vector<std::string>& warnings);

/// The keyword as the card writes it, with its star.
std::string written_keyword(const Card& card);

}  // namespace conetrace::deck
