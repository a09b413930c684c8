#include "backbones/limit_cone.hpp"

#include <cmath>
#include <numbers>

#include "backbones/backbone_model.hpp"
#include "backbones/small_motion.hpp"
#include "cones/cone_tracer.hpp"

namespace conetrace::detail {
namespace {

/// A limit is sought for a branch that has reached this many times the energy of its first contact.
constexpr double kFarFromContact = 30;
/// The branch is followed until its gaps and loads are the first share of its size. Newton's method then goes to the
/// second, which is lost in rounding.
constexpr double kNearlyCone = 1e-3;
constexpr double kCone = 1e-17;
/// It has then found the same orbit if the period changes by less than this share.
constexpr double kSameLimit = 0.02;
/// The way to the cone, and that from the cone back to its linear mode, may each have this many points, or as many as
/// the branch.
constexpr int kLimitPoints = 400;
/// A cone that cannot be traced back belongs to its dominant mode, if that makes whole cycles to within this.
constexpr double kWholeCycles = 0.05;

Options lead_in_options(const Setting& setting, const Branch& branch, Parameter along, double from, double to) {
  return {.mode = setting.options.mode,
          .parameter = along,
          .from = from,
          .to = to,
          .max_order = setting.options.max_order,
          .max_points = std::max(kLimitPoints, static_cast<int>(branch.points.size()))};
}

/// Traces the cone back along kn, to the linear mode or to the bifurcation that it comes from.
void find_mode(const Setting& setting, const Branch& branch, Orbit orbit, LimitCone& limit) {
  const double kn = setting.parameters.kn;
  // Its curve may first lead to a stiffer contact, round a fold.
  Setting cones(*setting.model, setting.parameters, lead_in_options(setting, branch, Parameter::kn, 4 * kn, 0));
  cones.activity = setting.activity;
  orbit.parameter = kn;
  // Without the negative damping, the motion decays half as fast as `BackboneFlow` makes it fade.
  orbit.log_mu /= 2;
  Shooting shooting(cones);
  OrbitPtr node = land_on(shooting, orbit);
  if (!node) return;

  Branch way;
  ConeTracer(cones, way, Purpose::lead_in).start(shooting.orbit(), -1);
  const bool traced =
      way.end == End::joined_branch || (way.end == End::reached_bound && way.points.back().parameter == 0);
  if (traced) node = shooting.visit(shooting.recover(way.points.back())) ? inspect(shooting, CurvePoint{}) : nullptr;
  if (!node) return;
  const Index mode = dominant_mode(shooting);
  const double cycles = std::round(node->turns(mode));
  if (cycles == 0 || (!traced && std::abs(node->turns(mode) - cycles) > kWholeCycles)) return;
  limit.mode = cones.model->mode_number(mode);
  limit.period_multiple = static_cast<int>(cycles);
}

}  // namespace

std::optional<LimitCone> limit_cone(const Setting& setting, const Branch& branch) {
  const BackboneModel& model = *setting.backbone;
  const Point& last = branch.points.back();
  if (model.forced.shift > 0 || last.repeats > 1) return std::nullopt;
  if (last.parameter < kFarFromContact * limit_of_small_motion(model, branch.family)) return std::nullopt;

  const double largest =
      model.length * std::max(model.forced.widened.gap_direction.row(model.size()).cwiseAbs().maxCoeff(), 1.0);
  const auto energy_at = [&](double share) { return std::max(std::pow(largest / share, 2) / 2, last.parameter); };
  Setting beyond(setting.backbone, lead_in_options(setting, branch, Parameter::energy, setting.parameter(setting.lower),
                                                   energy_at(kNearlyCone)));
  beyond.activity = setting.activity;
  Branch way{
      .origin = branch.origin, .family = branch.family, .period_multiple = branch.period_multiple, .points = {last}};
  if (last.parameter < beyond.options.to) ConeTracer(beyond, way, Purpose::lead_in).proceed();
  const Point& near = way.points.back();
  if (near.parameter != beyond.options.to || near.repeats > 1) return std::nullopt;

  Setting infinite(setting.backbone,
                   lead_in_options(setting, branch, Parameter::energy, near.parameter, energy_at(kCone)));
  infinite.activity = setting.activity;
  Shooting shooting(infinite);
  Orbit guess = shooting.recover(near);
  guess.parameter = infinite.options.to;
  const OrbitPtr node = land_on(shooting, guess);
  if (!node || std::abs(node->point.period / near.period - 1) > kSameLimit) return std::nullopt;

  const Orbit& orbit = shooting.orbit();
  LimitCone limit{.omega = node->point.omega,
                  .crossings = node->point.crossings,
                  .stable = node->point.stable,
                  .damping_ratio = model.damping_ratio(orbit.log_mu, orbit.period)};
  find_mode(setting, branch, orbit, limit);
  return limit;
}

}  // namespace conetrace::detail
