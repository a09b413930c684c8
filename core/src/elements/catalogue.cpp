// The one place that knows which elements a model file can bring.

#include "elements/contacts.hpp"

namespace conetrace::detail {

// The contacts come first, so that the number of a contact's law is its own.
void ModalModel::add_elements() {
  add_element(*this, massless() ? massless_contacts(contacts()) : massive_contacts(contacts()));
}

}  // namespace conetrace::detail
