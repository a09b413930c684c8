#include "zones/element.hpp"

namespace conetrace::detail {

void add_element(ModalModel& model, std::shared_ptr<const Element> element) {
  const Numbers own = element->count();
  model.elements.push_back({std::move(element), model.total});
  model.total.phases += own.phases;
  model.total.laws += own.laws;
  model.total.guards += own.guards;
  model.total.states += own.states;
}

}  // namespace conetrace::detail
