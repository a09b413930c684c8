#include "zones/massless_contacts.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "conetrace/errors.hpp"
#include "contact_forces.hpp"
#include "variations.hpp"
#include "zones/tolerances.hpp"

namespace conetrace {

detail::MasslessContacts::MasslessContacts(const Model& model)
    : directions_(model.mass.rows() + 1, std::ssize(model.contacts)),
      flexibility_(model.residual_flexibility),
      stiffness_(model.stiffness) {
  Lu factors;
  factors.factor(model.stiffness);
  Vector compliances(directions_.cols());
  Vector response;
  for (Index i = 0; const Contact& contact : model.contacts) {
    factors.solve(contact.direction, response);
    const double flexibility = contact.direction.dot(response) + flexibility_(i, i);
    largest_flexibility_ = std::max(largest_flexibility_, flexibility);
    compliances(i) = contact_compliance(contact.stiffness, flexibility, model.parameters.kn).value;
    const double loaded = model.residual_loading.size() == 0 ? 0 : model.parameters.load * model.residual_loading(i, 0);
    directions_.col(i++) << contact.direction, loaded - model.parameters.gap * contact.gap;
  }
  tableau_.reset(directions_, flexibility_, compliances);
}

const detail::ContactTableau& detail::MasslessContacts::at(const Vector& displacement) {
  // No penetration can exceed this at the strain energy of the displacement.
  const double deepest = std::sqrt(largest_flexibility_ * displacement.dot(stiffness_.lazyProduct(displacement)));
  const double offset = directions_.bottomRows(1).cwiseAbs().maxCoeff();
  if (!tableau_.settle(with_constant(displacement, 1), kDeadBand * (deepest + offset))) {
    throw ComputationError("the contact forces do not converge");
  }
  tableau_.changes.clear();
  return tableau_;
}

Matrix detail::MasslessContacts::stiffness_at(const Vector& displacement) {
  return at(displacement).stiffness().topLeftCorner(stiffness_.rows(), stiffness_.rows());
}

Matrix detail::MasslessContacts::closed_stiffness() {
  std::vector<int> all(directions_.cols());
  std::iota(all.begin(), all.end(), 0);
  tableau_.move_to(all);
  return tableau_.stiffness().topLeftCorner(stiffness_.rows(), stiffness_.rows());
}

Matrix detail::massless_closed_stiffness(const Model& model) {
  return MasslessContacts(at_variations(model)).closed_stiffness();
}

void detail::require_states(const Model& model, const Matrix& states) {
  if (states.cols() != 2 * model.mass.rows()) {
    throw InputError(
        fmt::format("a state has {} entries, but the model needs {}", states.cols(), 2 * model.mass.rows()));
  }
  if (!states.allFinite()) throw InputError("a state has an entry that is not finite");
}

Matrix detail::massless_forces_and_rates(const Model& model, const Matrix& states) {
  if (!model.variations.empty()) return massless_forces_and_rates(at_variations(model), states);
  const Index size = model.mass.rows();
  const auto count = std::ssize(model.contacts);
  Matrix forces = Matrix::Zero(states.rows(), 2 * count);
  if (model.parameters.kn == 0) return forces;
  MasslessContacts contacts(model);
  for (Index row = 0; row < states.rows(); ++row) {
    const Vector displacement = states.row(row).head(size);
    const ContactTableau& tableau = contacts.at(displacement);
    forces.row(row).head(count) = tableau.forces(with_constant(displacement, 1)).cwiseMax(0.0);
    forces.row(row).tail(count) = tableau.forces(with_constant(states.row(row).tail(size), 0));
  }
  return forces;
}

Matrix contact_forces(const Model& model, const Matrix& states) {
  validate(model);
  if (!model.variations.empty()) return contact_forces(detail::at_variations(model), states);
  detail::require_states(model, states);
  const Eigen::Index size = model.mass.rows();
  const auto count = std::ssize(model.contacts);
  if (model.has_massless_contacts()) return detail::massless_forces_and_rates(model, states).leftCols(count);
  Matrix forces = Matrix::Zero(states.rows(), count);
  for (Eigen::Index i = 0; const Contact& contact : model.contacts) {
    for (Eigen::Index row = 0; row < states.rows(); ++row) {
      const double gap = states.row(row).head(size).dot(contact.direction) - model.parameters.gap * contact.gap;
      const double rate = states.row(row).tail(size).dot(contact.direction);
      const double force = model.parameters.kn * contact.stiffness * gap + model.parameters.cn * contact.damping * rate;
      if (gap > 0 && force > 0) forces(row, i) = force;
    }
    ++i;
  }
  return forces;
}

}  // namespace conetrace
