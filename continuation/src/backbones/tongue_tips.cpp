#include "backbones/tongue_tips.hpp"

#include <array>
#include <cmath>
#include <numbers>

#include "backbones/backbone_model.hpp"
#include "cones/cone_tracer.hpp"

namespace conetrace::detail {
namespace {

/// The tip is reached when all other modes make up less than this of the motion. That is still told from a cover.
constexpr double kAtTongueTip = 3e-7;
/// The other half is sought where they make up this much, and may be found this many times as far.
constexpr std::array kTipRadii{1e-6, 1e-5, 1e-4, 1e-3};
constexpr double kTipRange = 30;
/// A guess is moved until a contact just closes, by bisection, and then deeper by these shares of its radius.
constexpr int kTouchBisections = 30;
constexpr std::array kTipDepths{1e-2, 1e-1, 1e-3};

/// A turning point as a linear mode about the equilibrium and a rest, both relative to that mode's amplitude.
struct ModalParts {
  Index mode = 0;
  Vector own;
  Vector rest;
};

ModalParts modal_parts(const BackboneModel& model, const Vector& state) {
  const Vector inertia = state.head(model.size()).cwiseQuotient(model.forced.structure.frequency.cwiseAbs2());
  const Vector amplitudes = model.frequencies.cwiseAbs2().cwiseProduct(product(model.shapes.transpose(), inertia));
  ModalParts parts;
  const double size = amplitudes.cwiseAbs().maxCoeff(&parts.mode);
  parts.own = amplitudes(parts.mode) / size * model.shapes.col(parts.mode);
  parts.rest = state.head(model.size()) / size - parts.own;
  return parts;
}

/// The coordinate within `reach` of that of `place` from which on a contact switches.
double first_touch(Shooting& shooting, Vector place, double reach) {
  double& coordinate = place(place.size() - 1);
  double low = coordinate - reach;
  double high = coordinate + reach;
  Vector residual(place.size());
  for (int step = 0; step < kTouchBisections; ++step) {
    coordinate = (low + high) / 2;
    const bool ran = shooting.evaluate(place, residual);
    const auto segments = shooting.flow().segments();
    const bool linear = ran && segments.size() == 1 && segments[0].zone->closed == shooting.setting().backbone->closed;
    (linear ? low : high) = coordinate;
  }
  return high;
}

/// On the other half the higher mode has the opposite sign.
OrbitPtr other_half(Shooting& shooting, Orbit orbit, const ModalParts& parts) {
  const BackboneModel& model = *shooting.setting().backbone;
  Corrector corrector(shooting);
  orbit.state.head(model.size()) = -parts.own;
  const Vector tip = shooting.adopt(orbit);
  for (const double radius : kTipRadii) {
    orbit.state.head(model.size()) = radius * parts.rest.normalized() - parts.own;
    Vector guess = shooting.adopt(orbit);
    const Vector heading = (guess - tip).normalized();
    const double touch = first_touch(shooting, guess, kTipRange * radius);
    for (const double depth : kTipDepths) {
      guess(guess.size() - 1) = touch + depth * radius;
      OrbitPtr node = inspect(shooting, corrector.correct(guess, heading, true));
      if (!node || node->point.crossings == 0 || cover_multiple(*node, radius / kTipRange) > 1) continue;
      if ((node->at.place - tip).norm() < kTipRange * radius) return node;
    }
  }
  return nullptr;
}

}  // namespace

bool turn_at_tongue_tip(ConeTracer& cones) {
  if (!cones.setting.backbone || cones.here().point.crossings == 0 || cones.recorder.repeats > 1) return false;
  const BackboneModel& model = *cones.setting.backbone;
  // The period is then a whole number of the higher mode's, which is cheap to rule out.
  const double period = std::exp(cones.here().at.place.tail<2>()(0));
  const auto cycles = [&](Index mode) { return model.frequencies(mode) * period / (2 * std::numbers::pi); };
  bool commensurate = false;
  for (Index mode = 0; mode < model.size(); ++mode) {
    commensurate = commensurate || (cycles(mode) > 1.5 && std::abs(std::remainder(cycles(mode), 1)) < kTipRadii[1]);
  }
  if (!commensurate) return false;

  const Orbit last = cones.last_orbit();
  const Orbit orbit{.state = last.state, .period = last.period, .parameter = last.parameter, .symmetric = true};
  const ModalParts parts = modal_parts(model, orbit.state);
  const int multiple = static_cast<int>(std::lround(cycles(parts.mode)));
  if (!last.symmetric || multiple < 2 || parts.rest.norm() > kAtTongueTip) return false;
  const Vector before = cones.shooting.orbit_at(cones.tracer.before()->at.place).state;
  if (modal_parts(model, before).rest.norm() <= parts.rest.norm()) return false;

  cones.tracer.drop_minor_node();
  const Event tip{.type = EventType::internal_resonance,
                  .modes = {0, cones.setting.model->mode_number(parts.mode)},
                  .ratio = {multiple, cones.branch.period_multiple},
                  .bracket = kTipRadii[0] * orbit.parameter};
  if (!cones.record(cones.here().point, tip)) return true;
  // A 2:1 tongue has only one half.
  const OrbitPtr node = multiple > 2 ? other_half(cones.shooting, orbit, parts) : nullptr;
  if (node) {
    cones.tracer.continue_from(node, kTipRadii[0]);
    cones.tracer.record({node});
  } else {
    cones.tracer.finish(End::joined_branch);
  }
  return true;
}

}  // namespace conetrace::detail
