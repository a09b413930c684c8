#include "converge.hpp"

#include <cmath>

#include "cones/shooting.hpp"

namespace conetrace::detail {

std::optional<Cone> converge_cone(const Model& model, const Vector& state, double period, double mu,
                                  const std::function<void()>& progress) {
  const ModalModel modal(model);
  const double kn = model.parameters.kn;
  const Setting setting(modal, model.parameters, {.from = kn, .to = kn});
  setting.activity->observer = [&](const Activity& /*activity*/) {
    if (progress) progress();
    return true;
  };
  Shooting shooting(setting);
  Orbit guess{modal.to_modal(state), period * modal.first_frequency, std::log(mu), kn};
  if (!shooting.visit(guess)) return std::nullopt;
  guess = shooting.better_start().value_or(guess);
  const OrbitPtr node = land_on(shooting, guess);
  if (!node) return std::nullopt;
  return static_cast<const Cone&>(node->point);
}

}  // namespace conetrace::detail
