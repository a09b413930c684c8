#pragma once

#include <memory>
#include <vector>

#include "numeric/dense.hpp"

namespace conetrace::detail {

/// The parts of a state, in this order: positions, as many velocities, and the elements' own states.
struct Layout {
  Index modes = 0;
  Index internal = 0;

  [[nodiscard]] Index size() const { return 2 * modes + internal; }
  [[nodiscard]] Index first_internal() const { return 2 * modes; }
  /// The rows of a state, or of a matrix of states.
  [[nodiscard]] auto positions(auto& states) const { return states.topRows(modes); }
  [[nodiscard]] auto velocities(auto& states) const { return states.middleRows(modes, modes); }
};

/// What an element needs of each thing that is numbered through all elements of a model. Also where its own start.
struct Numbers {
  int phases = 0;  ///< One for each of its members, such as single contacts
  int laws = 0;    ///< Forces that may be in effect. Those that are make the key of a zone.
  int guards = 0;
  int states = 0;
};

class Element;

struct PlacedElement {
  std::shared_ptr<const Element> element;
  Numbers first;
};

/// The laws that are in effect, rising.
using ZoneKey = std::vector<int>;

}  // namespace conetrace::detail
