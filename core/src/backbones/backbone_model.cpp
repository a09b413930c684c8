#include "backbones/backbone_model.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numbers>
#include <utility>

#include "conetrace/errors.hpp"
#include "variations.hpp"
#include "zones/system.hpp"

namespace conetrace::detail {
namespace {

/// A contact touches if its clearance or its overlap is below this share of the terms whose sum it is.
constexpr double kTouchingTerms = 1e-11;
/// A mode that moves a contact by less than this share of what any motion can has a node there.
constexpr double kNodeShare = 1e-12;
/// Of the energy that can switch a contact. It leaves room for a damped motion's energy to exceed its mean.
constexpr double kLeastEnergyShare = 1e-2;
/// A mode with less than this share of the first one's squared frequency is a free motion.
constexpr double kFreeMode = 1e-10;

/// The forcing plays no part, and its frequency must not set the scale of a free body.
Model unforced(Model model) {
  model = at_variations(std::move(model));
  model.forcing.clear();
  model.parameters.frequency = 0;
  if (model.residual_loading.size() != 0) model.residual_loading = model.residual_loading.leftCols(1).eval();
  return model;
}

}  // namespace

BackboneModel::BackboneModel(const Model& model, bool damped)
    : source(model), is_damped(damped), forced(unforced(model)), parameters(model.parameters) {
  const ModalModel& structure = forced.structure;
  if (!is_held(forced, parameters)) {
    throw InputError(
        "there is no static equilibrium: the structure can move as a rigid body, and no contact holds it against the "
        "load");
  }
  const bool has_dampers = parameters.cn != 0 && !structure.damper.isZero(0);
  self_excited = damped && (has_dampers || (parameters.c != 0 && !structure.uniform_damping));
  if (damped && !self_excited) uniform_damping = parameters.c * structure.damping(0, 0);
  if (!self_excited) parameters.c = parameters.cn = 0;

  flexibility = structure.massless() ? structure.flexibility : Matrix::Zero(structure.contacts(), structure.contacts());
  compliances.resize(structure.contacts());
  for (int i = 0; i < structure.contacts(); ++i) {
    compliances(i) = contact_compliance(structure.spring(i), 1, parameters.kn).value;
  }
  own_stiffness = (1 - forced.shift / structure.frequency.array().square()).cwiseMax(0.0);

  equilibrium = static_equilibrium(forced, parameters);
  Vector rest;
  forced.widen(equilibrium, parameters, 0, rest);
  rest.conservativeResize(forced.width());
  find_contacts_at_rest(rest);
  find_modes();
  move_origin(rest);
}

ContactTableau BackboneModel::tableau() const {
  ContactTableau open;
  open.reset(forced.widened.gap_direction, flexibility, compliances);
  return open;
}

void BackboneModel::find_contacts_at_rest(const Vector& rest) {
  ContactTableau contacts = tableau();
  contacts.settle(rest, 0);
  contacts.write_penetrations(penetrations);
  const double displacement = rest.head(size()).norm();
  for (int i = 0; i < penetrations.cols(); ++i) {
    const auto row = penetrations.col(i);
    const double terms = row.head(size()).norm() * displacement + row.tail(2).cwiseAbs().dot(rest.tail(2).cwiseAbs());
    if (std::abs(row.dot(rest)) <= kTouchingTerms * terms) {
      touching.push_back(i);
    } else if (row.dot(rest) > 0) {
      closed.push_back(i);
    }
  }
  contacts.move_to(closed);
  contacts.write_penetrations(penetrations);
}

/// With the contacts open these are the coordinates themselves, which tell modes of one frequency apart.
void BackboneModel::find_modes() {
  const Vector& omega = forced.structure.frequency;
  frequencies = omega.cwiseProduct(own_stiffness.cwiseSqrt());
  shapes = Matrix::Identity(size(), size());
  if (closed.empty() && forced.shift == 0) return;

  ContactTableau contacts = tableau();
  contacts.move_to(closed);
  // Solving for 1 / (1 + omega^2) keeps the lowest modes accurate, however stiff the contacts are.
  const Matrix mass = omega.cwiseAbs2().cwiseInverse().asDiagonal();
  Matrix stiffness = contacts.stiffness().topLeftCorner(size(), size()) + mass;
  stiffness.diagonal() += own_stiffness;
  const SymmetricEigen modes = symmetric_eigen(mass, stiffness);
  const Vector values = modes.values.reverse().cwiseMax(std::numeric_limits<double>::min());
  if (1 - values(0) < kFreeMode) {
    throw InputError(
        "the static equilibrium is not unique: the structure can move as a rigid body until a contact closes, and has "
        "no linear modes to start from. A load that presses it onto its contacts gives it some");
  }
  frequencies = (1 / values.array() - 1).sqrt();
  shapes = modes.vectors.rowwise().reverse() * (1 - values.array()).rsqrt().matrix().asDiagonal();
}

void BackboneModel::move_origin(const Vector& rest) {
  length = std::numeric_limits<double>::infinity();
  const Matrix motions = product(shapes.transpose(), penetrations.topRows(size()));
  for (int i = 0; i < penetrations.cols(); ++i) {
    if (std::ranges::binary_search(touching, i)) continue;
    // A damper lets a closed contact open before its spring is slack.
    const double spring = parameters.kn * forced.structure.stiffness(i);
    const double lag =
        std::ranges::binary_search(closed, i) && spring > 0 ? parameters.cn * forced.structure.damper(i) / spring : 0;
    const double reach = motions.col(i).norm() + lag * forced.structure.force_direction.col(i).norm();
    length = std::min(length, std::abs(penetrations.col(i).dot(rest)) / reach);
  }
  if (std::isinf(length)) length = rest.norm();

  const auto gather = [&](Matrix& rows) {
    const Vector values = product(rows.transpose(), rest) / length;
    rows.row(size()) = values.transpose();
    rows.row(size() + 1).setZero();
  };
  for (Matrix* rows : {&forced.widened.gap_direction, &forced.output_rows, &penetrations}) gather(*rows);
  for (const int contact : touching) {
    forced.widened.gap_direction(size(), contact) -= std::exchange(penetrations(size(), contact), 0);
  }
  forced.widened.force_direction = forced.widened.frequency.asDiagonal() * forced.widened.gap_direction;

  // What is left of the load is what the closed contacts carry, so that y = 0 is at rest whatever the rounding.
  ContactTableau contacts = tableau();
  contacts.move_to(closed);
  forced.pushes.col(0) =
      product(forced.structure.force_direction, contacts.forces(Vector::Unit(forced.width(), size())));
  forced.pushes.col(1).setZero();
}

double BackboneModel::least_energy() const {
  return kLeastEnergyShare * length * length / 2;
}

double BackboneModel::gap_factor(double energy) const {
  return length / std::sqrt(2 * std::max(energy, least_energy()));
}

double BackboneModel::damping_ratio(double log_mu, double period) const {
  return (uniform_damping * period - log_mu) / (4 * std::numbers::pi);
}

void BackboneModel::widen(const Vector& state, double factor, Vector& wide) const {
  wide.setZero(2 * forced.width());
  wide.head(size()) = state.head(size());
  wide.segment(forced.width(), size()) = state.tail(size());
  wide(size()) = factor;
}

double BackboneModel::first_contact(const Matrix& states) const {
  const ModalModel& structure = forced.structure;
  const System system(structure, parameters);
  const Matrix gaps = product(states.topRows(size()).transpose(), penetrations.topRows(size()));
  const Matrix rates = product(states.bottomRows(size()).transpose(), structure.force_direction);
  double least = std::numeric_limits<double>::infinity();
  for (int i = 0; i < structure.contacts(); ++i) {
    const double share = std::ranges::binary_search(closed, i) ? system.damper_share(i) : 0;
    const double amplitude = ((1 - share) * gaps.col(i) + share * rates.col(i)).norm();
    if (amplitude <= kNodeShare * penetrations.col(i).head(size()).norm()) continue;
    least = std::min(least, (1 - share) * std::abs(penetrations(size(), i)) * length / amplitude);
  }
  return least * least / 2;
}

double BackboneModel::first_contact(Index mode) const {
  Matrix states = Matrix::Zero(2 * size(), 2);
  states.col(0).head(size()) = shapes.col(mode);
  states.col(1).tail(size()) = frequencies(mode) * shapes.col(mode).cwiseQuotient(forced.structure.frequency);
  return first_contact(states);
}

}  // namespace conetrace::detail
