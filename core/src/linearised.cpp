#include "linearised.hpp"

#include "numeric/dense.hpp"
#include "numeric/inverse.hpp"
#include "variations.hpp"
#include "zones/contact_tableau.hpp"

namespace conetrace::detail {
namespace {

/// G in the forces f = G (w . q - gap) of the closed contacts, whose directions w are the columns of `directions`.
Matrix closed_contact_stiffness(const Model& model, const Matrix& directions) {
  const double kn = model.parameters.kn;
  Matrix stiffness = Matrix::Zero(directions.cols(), directions.cols());
  if (kn == 0) return stiffness;
  if (!model.has_massless_contacts()) {
    for (Index i = 0; i < stiffness.rows(); ++i) stiffness(i, i) = kn * model.contacts[i].stiffness;
    return stiffness;
  }
  const Matrix deflections = product(inverse_of(model.stiffness), directions);
  Matrix flexibility = model.residual_flexibility;
  for (Index i = 0; i < flexibility.rows(); ++i) {
    const double whole = directions.col(i).dot(deflections.col(i)) + flexibility(i, i);
    flexibility(i, i) += contact_compliance(model.contacts[i].stiffness, whole, kn).value;
  }
  return inverse_of(flexibility);
}

/// Leaves the factors `c` and `load` at 1.
void close_contacts(Model& model) {
  const Index size = model.mass.rows();
  const auto contacts = std::ssize(model.contacts);
  const auto outputs = std::ssize(model.outputs);
  Parameters& factors = model.parameters;
  Matrix& residual = model.residual_loading;
  if (residual.size() == 0) residual.setZero(contacts + outputs, 1 + std::ssize(model.forcing));
  if (model.load.size() == 0) model.load.setZero(size);
  if (model.damping.size() == 0) model.damping.setZero(size, size);
  model.damping *= factors.c;
  model.load *= factors.load;
  residual.col(0) *= factors.load;
  factors.c = factors.load = 1;

  Matrix directions(size, contacts);
  for (Index i = 0; const Contact& contact : model.contacts) {
    model.damping += factors.cn * contact.damping * product(contact.direction, contact.direction.transpose());
    residual(i, 0) -= factors.gap * contact.gap;
    directions.col(i++) = contact.direction;
  }
  // The forces are by_state q, and a column of by_loading for the load and for each term of the forcing.
  const Matrix stiffness = closed_contact_stiffness(model, directions);
  const Matrix by_state = product(stiffness, directions.transpose());
  const Matrix by_loading = product(stiffness, residual.topRows(contacts));
  const Matrix added = product(directions, by_state);
  model.stiffness += (added + added.transpose()) / 2;
  const Matrix reactions = product(directions, by_loading);
  model.load -= reactions.col(0);
  for (Index column = 1; Forcing & term : model.forcing) term.direction -= reactions.col(column++);
  if (model.residual_outputs.size() == 0) return;
  const Matrix relief = product(model.residual_outputs, by_state);
  for (Index i = 0; i < outputs; ++i) model.outputs[i].direction -= relief.row(i).transpose();
  residual.bottomRows(outputs) -= product(model.residual_outputs, by_loading);
}

}  // namespace

Model linearised(const Model& model, bool closed) {
  Model linear = at_variations(model);
  if (closed) close_contacts(linear);
  if (linear.residual_loading.size() != 0) {
    linear.residual_loading = linear.residual_loading.bottomRows(1 + std::ssize(model.outputs)).eval();
    linear.residual_loading.row(0).setZero();
  }
  linear.contacts = {{.direction = Vector::Unit(model.mass.rows(), 0), .stiffness = 1}};
  linear.parameters.kn = 0;
  linear.reduction.reset();
  linear.residual_flexibility = linear.residual_outputs = Matrix();
  return linear;
}

}  // namespace conetrace::detail
