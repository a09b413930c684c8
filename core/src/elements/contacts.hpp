#pragma once

#include "zones/element.hpp"

// A model's contacts, as one element. The law of each is its spring and damper, in effect while it is closed.
namespace conetrace::detail {

constexpr int gap_guard(int contact) {
  return 2 * contact;
}
/// Only a contact with a damper has one.
constexpr int force_guard(int contact) {
  return 2 * contact + 1;
}

/// Each switches by its own gap and force.
std::shared_ptr<const Element> massive_contacts(int count);

/// One switch changes the gaps of all others, so those that come together are solved for together.
std::shared_ptr<const Element> massless_contacts(int count);

}  // namespace conetrace::detail
