#include "backbones/small_motion.hpp"

#include <fmt/format.h>

#include <cmath>
#include <numbers>

#include "backbones/energy.hpp"
#include "conetrace/errors.hpp"
#include "conetrace/trace.hpp"

namespace conetrace::detail {
namespace {

/// Contacts that touch and move change the gaps of the others, so that only this share of the least energy of a switch
/// is relied on.
constexpr double kTouchingMargin = 0.25;
/// A guess that closes this well is the motion itself, even where the equations are singular.
constexpr double kExactGuess = 1e-12;
/// A multiplier this near to 1 is a resonance. Ordinary continuation resolves a larger detuning.
constexpr double kResonantMultiplier = 4e-5;

bool is_linear(const BackboneModel& model, Index mode) {
  return model.first_contact(mode) > 0;
}

/// The model of small motions, in modal coordinates and modal time: the closed contacts are part of its stiffness, and
/// only those that touch are contacts.
Model touching_model(const BackboneModel& model) {
  const Index size = model.size();
  ContactTableau contacts = model.tableau();
  contacts.move_to(model.closed);
  Model small{.mass = model.forced.structure.frequency.cwiseAbs2().cwiseInverse().asDiagonal(),
              .stiffness = contacts.stiffness().topLeftCorner(size, size)};
  small.stiffness.diagonal() += model.own_stiffness;
  const ModalModel& structure = model.forced.structure;
  const Vector slowness = structure.frequency.cwiseInverse();
  small.damping = model.parameters.c * slowness.asDiagonal() * structure.damping * slowness.asDiagonal();
  for (const int contact : model.closed) {
    const auto direction = structure.gap_direction.col(contact);
    small.damping += model.parameters.cn * structure.damper(contact) * direction.lazyProduct(direction.transpose());
  }
  for (const int contact : model.touching) {
    small.contacts.push_back({model.penetrations.col(contact).head(size), 1 / model.compliances(contact),
                              model.parameters.cn * structure.damper(contact)});
  }
  if (!structure.massless()) return small;

  small.residual_flexibility = model.flexibility(model.touching, model.touching);
  if (model.closed.empty()) return small;
  Matrix held = model.flexibility(model.closed, model.closed);
  held.diagonal() += model.compliances(model.closed);
  Lu factors;
  factors.factor(held);
  const Matrix across = model.flexibility(model.closed, model.touching);
  const Matrix relief = product(across.transpose(), product(factors.inverse(), across));
  small.residual_flexibility -= (relief + relief.transpose()) / 2;
  return small;
}

Orbit touching_cone(const Setting& setting, Index mode) {
  const Model small = touching_model(*setting.backbone);
  bool cancelled = false;
  const Observer observer = [&](const Progress& /*progress*/) {
    cancelled = cancelled || (setting.activity->observer && !setting.activity->observer(*setting.activity));
    return !cancelled;
  };
  const Result found = trace_family(small, {.mode = static_cast<int>(mode) + 1, .from = 1, .to = 1}, observer);
  if (cancelled) throw Cancelled{};
  const Branch& branch = found.branches.back();
  if (branch.points.empty()) {
    throw ComputationError("some contacts touch at rest, and the cone of small motions is not found");
  }
  const ModalModel modal(small);
  System system(modal, small.parameters);
  Orbit orbit = recover_orbit(system, branch.points.front());
  orbit.state = modal.to_physical(orbit.state);
  orbit.state.tail(modal.size()).array() /= setting.model->frequency.array();
  orbit.period /= modal.first_frequency;
  const BackboneModel& model = *setting.backbone;
  if (!model.self_excited) return orbit;

  // The negative damping that undoes the decay makes the motion of `BackboneFlow` fade twice as fast.
  orbit.log_mu *= 2;
  orbit.symmetric = false;
  Vector wide;
  model.widen(orbit.state, 0, wide);
  if (Energy(model).fit(wide, model.least_energy())) orbit.state *= model.gap_factor(0) / wide(model.size());
  return orbit;
}

Orbit undamped_mode(const BackboneModel& model, Index mode) {
  Orbit orbit{.state = Vector::Zero(2 * model.size()),
              .period = 2 * std::numbers::pi / model.frequencies(mode),
              .symmetric = true};
  // Start on the side where the contacts are open.
  const Vector gaps = product(model.penetrations.topRows(model.size()).transpose(), model.shapes.col(mode));
  const double pressed = model.forced.structure.stiffness.dot(gaps.cwiseProduct(gaps.cwiseAbs()));
  orbit.state.head(model.size()) = (pressed > 0 ? -1 : 1) * model.shapes.col(mode);
  return orbit;
}

/// The undamped motion as a guess for the damped one: from where it is fastest, and so away from its first contact,
/// with the negative damping that balances the losses there.
Orbit damped_guess(const BackboneModel& model, const Orbit& undamped) {
  const ModalModel& structure = model.forced.structure;
  Orbit guess{.state = Vector::Zero(2 * model.size()), .period = undamped.period};
  guess.state.tail(model.size()) = undamped.state.head(model.size()).cwiseQuotient(structure.frequency).normalized();
  const auto velocity = guess.state.tail(model.size());
  double rate = model.parameters.c * velocity.dot(structure.damping.lazyProduct(velocity));
  for (const int contact : model.closed) {
    rate += model.parameters.cn * structure.damper(contact) *
            std::pow(structure.force_direction.col(contact).dot(velocity), 2);
  }
  guess.log_mu = -rate * guess.period;
  return guess;
}

}  // namespace

double limit_of_small_motion(const BackboneModel& model, int mode) {
  const Index index = model.forced.structure.mode_index(mode);
  return is_linear(model, index) ? model.first_contact(index) : kTouchingMargin * model.length * model.length / 2;
}

SmallMotion small_motion(const Setting& setting, int mode) {
  const BackboneModel& model = *setting.backbone;
  const Index index = setting.model->mode_index(mode);
  const bool linear = is_linear(model, index);
  Options least = setting.options;
  least.from = least.to = model.least_energy();
  Setting low(setting.backbone, least);
  low.activity = setting.activity;

  Orbit guess = linear ? undamped_mode(model, index) : touching_cone(setting, index);
  if (linear && model.self_excited) guess = damped_guess(model, guess);
  guess.parameter = least.to;
  Shooting shooting(low);
  std::optional<Point> point = point_of(shooting, guess);
  if (!point || point->residual > kExactGuess || !linear) {
    const OrbitPtr node = land_on(shooting, guess);
    if (!node && (!point || model.self_excited)) {
      throw ComputationError(fmt::format("no periodic motion is found near linear mode {}{}", mode,
                                         model.self_excited ? ", which may be too heavily damped" : ""));
    }
    point = node ? node->point : point_of(shooting, guess);
  }

  SmallMotion found{shooting.orbit(), point.value(), limit_of_small_motion(model, mode)};
  found.degenerate = linear && std::ranges::any_of(found.point.attractivity, [&](Complex value) {
                       return modulus(value / found.point.mu - 1.0) < kResonantMultiplier;
                     });
  if (linear && model.self_excited) {
    Matrix states(2 * model.size(), 2);
    states << found.orbit.state, shooting.motion().state(found.orbit.period / 4) * std::exp(-found.orbit.log_mu / 4);
    found.limit = model.first_contact(states);
  }
  return found;
}

}  // namespace conetrace::detail
