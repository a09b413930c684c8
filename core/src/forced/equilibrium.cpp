// The statics of a model with gaps and a load.

#include <cmath>

#include "forced/forced_model.hpp"
#include "statics.hpp"
#include "variations.hpp"
#include "zones/contact_tableau.hpp"
#include "zones/tolerances.hpp"

namespace conetrace::detail {
namespace {

/// A mode is a rigid-body mode if the springs that scale a free body are all but this share of its stiffness. A load
/// with no larger share in such modes is in balance.
constexpr double kRigidShare = 1e-10;
/// The contacts must hold a load that is turned by this angle, with compliances that are as good as none.
constexpr double kLoadTilt = 1e-3;
constexpr double kHoldingCompliance = 1e-10;

/// The forces f >= 0 that take away the penetrations `free`, through `flexibility` and the contacts' compliances.
Vector holding_forces(const Matrix& flexibility, const Vector& compliances, const Vector& free) {
  const Matrix directions = free.transpose();
  const Vector one = Vector::Ones(1);
  ContactTableau tableau;
  tableau.reset(directions, flexibility, compliances);
  tableau.settle(one, kDeadBand * free.cwiseMax(0.0).maxCoeff());
  return tableau.forces(one);
}

/// The coordinates of the drives with no forcing.
Vector standing_drives(const ForcedModel& model, Parameters parameters) {
  parameters.force = 0;
  Vector wide;
  model.widen(Vector::Zero(2 * model.size()), parameters, 0, wide);
  return wide.segment(model.size(), model.width() - model.size());
}

/// They come first.
Index count_rigid_modes(const ForcedModel& model) {
  return (model.structure.frequency.array().square() < model.shift * (1 + kRigidShare)).count();
}

/// (u, s) at rest, with the contacts there.
std::pair<Vector, ContactSolution> solve_statics(const ForcedModel& model, const Parameters& parameters) {
  const ModalModel& structure = model.structure;
  const Vector drives = standing_drives(model, parameters);
  const Index rigid = count_rigid_modes(model);
  // Without the springs that scale a free body, its modes are softer than their coordinates say.
  Vector softness = (1 - model.shift / structure.frequency.array().square()).inverse();
  softness.head(rigid).setZero();
  Vector loaded = Vector::Zero(model.size());
  Vector offsets = Vector::Zero(structure.contacts());
  if (drives.size() != 0) {
    loaded = product(model.pushes, drives).cwiseQuotient(structure.frequency);
    offsets = product(model.widened.gap_direction.bottomRows(drives.size()).transpose(), drives);
  }
  const Matrix deflections = softness.asDiagonal() * structure.gap_direction;
  ContactProblem problem{.flexibility = product(structure.gap_direction.transpose(), deflections),
                         .free = product(deflections.transpose(), loaded),
                         .gaps = -offsets,
                         .springs = Vector(structure.contacts()),
                         .kn = parameters.kn,
                         .rigid = structure.gap_direction.topRows(rigid),
                         .rigid_load = loaded.head(rigid)};
  if (structure.massless()) problem.flexibility += structure.flexibility;
  for (int i = 0; i < structure.contacts(); ++i) problem.springs(i) = structure.spring(i);
  if (problem.rigid_load.norm() <= kRigidShare * loaded.norm()) problem.rigid_load.setZero();
  ContactSolution contacts = solve_contacts(problem);
  Vector wide(model.width());
  wide.head(model.size()) = softness.cwiseProduct(loaded) - product(deflections, contacts.forces);
  wide.head(rigid) = contacts.rigid;
  wide.tail(drives.size()) = drives;
  return {wide, contacts};
}

}  // namespace

Vector static_equilibrium(const ForcedModel& model, const Parameters& parameters) {
  Vector state = Vector::Zero(model.structure.layout().size());
  if (standing_drives(model, parameters).isZero(0)) return state;
  state.head(model.size()) = solve_statics(model, parameters).first.head(model.size());
  return state;
}

Rest find_rest(const Model& model) {
  if (!model.variations.empty()) return find_rest(at_variations(model));
  const ForcedModel forced(model);
  const auto [wide, contacts] = solve_statics(forced, model.parameters);
  Rest rest{.displacement = product(forced.structure.shapes, wide.head(forced.size())),
            .closed = contacts.closed,
            .touching = contacts.touching,
            .forces = contacts.forces.cwiseProduct(forced.force_units),
            .outputs = Vector(forced.outputs())};
  for (Index i = 0; i < forced.outputs(); ++i) {
    rest.outputs(i) = forced.output_rows.col(i).dot(wide);
    if (forced.output_forces.size() != 0) rest.outputs(i) -= forced.output_forces.col(i).dot(contacts.forces);
  }
  return rest;
}

bool is_held(const ForcedModel& model, const Parameters& parameters) {
  const ModalModel& structure = model.structure;
  const Index rigid = count_rigid_modes(model);
  if (rigid == 0) return true;
  Matrix directions = structure.gap_direction.topRows(rigid);
  for (int i = 0; i < structure.contacts(); ++i) {
    if (parameters.kn * structure.stiffness(i) == 0) directions.col(i).setZero();
  }
  const Matrix flexibility = product(directions.transpose(), directions);
  const Vector load = product(model.pushes.topRows(rigid), standing_drives(model, parameters));
  const double tilt = load.isZero(0) ? 1 : kLoadTilt * load.norm();
  for (Index i = 0; i < 2 * rigid; ++i) {
    const Vector tilted = load + (i % 2 == 0 ? tilt : -tilt) * Vector::Unit(rigid, i / 2);
    const Vector forces = holding_forces(flexibility, Vector::Constant(flexibility.rows(), kHoldingCompliance),
                                         product(directions.transpose(), tilted));
    if (!((tilted - product(directions, forces)).norm() < tilt / 10)) return false;
  }
  return true;
}

}  // namespace conetrace::detail
