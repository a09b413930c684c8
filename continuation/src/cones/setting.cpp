#include "cones/setting.hpp"

#include <algorithm>
#include <cmath>

#include "backbones/backbone_flow.hpp"
#include "valid_range.hpp"
#include "variations.hpp"

namespace conetrace::detail {
namespace {

/// Modes count in full up to this order, or twice the highest that is followed.
constexpr double kFullWeightOrder = 24;
/// A mode that moves a contact as fast as the low ones do keeps this weight, so that its tongue is seen before it
/// grazes.
constexpr double kRippleWeight = 0.03;

/// Steps are even in the logarithm of the energy, down to this share of the lowest.
constexpr double kEnergyScale = 1.0 / 8;

Vector mode_weights(const ModalModel& model, const Options& options) {
  int highest = options.mode;
  for (const int mode : options.modes) highest = std::max(highest, mode);
  const double limit = model.frequency(model.mode_index(highest)) * std::max(kFullWeightOrder, 2.0 * options.max_order);
  Vector weights = Vector::Ones(model.size());
  double low_rate = 0;
  for (Index j = 0; j < model.size(); ++j) {
    const double rate = model.force_direction.row(j).norm();
    if (model.frequency(j) <= limit) {
      low_rate = std::max(low_rate, rate);
    } else if (low_rate > 0) {
      weights(j) = std::min(
          std::max(std::pow(limit / model.frequency(j), 2), kRippleWeight * std::max(rate / low_rate, 1.0)), 1.0);
    }
  }
  return weights;
}

ParameterScale parameter_scale(const ModalModel& model, const Options& options) {
  if (is_variation(options.parameter)) return variation_scale(model, options);
  double effect = model.damping.diagonal().cwiseQuotient(model.frequency).head(std::min<Index>(model.size(), 3)).sum();
  if (options.parameter != Parameter::c)
    effect = (options.parameter == Parameter::kn ? model.stiffness : model.damper).sum();
  return {effect > 0 ? 1 / effect : std::max({options.from, options.to, 1.0})};
}

}  // namespace

Setting::Setting(const ModalModel& modal, const Parameters& fixed, Options chosen)
    : Range(chosen.from, chosen.to, chosen.at, parameter_scale(modal, chosen)),
      model(&modal),
      parameters(fixed),
      options(std::move(chosen)),
      weights(mode_weights(modal, options)) {}

Setting::Setting(std::shared_ptr<const BackboneModel> about_rest, Options chosen)
    : Range(chosen.from, chosen.to, chosen.at, kEnergyScale * std::min(chosen.from, chosen.to)),
      model(&about_rest->forced.structure),
      parameters(about_rest->parameters),
      options(std::move(chosen)),
      weights(mode_weights(*model, options)),
      backbone(std::move(about_rest)) {}

Setting setting_of(const Result& result) {
  if (result.kind == ResultKind::backbone) {
    return {std::make_shared<const BackboneModel>(result.model, result.options.damped), result.options};
  }
  const auto modal = std::make_shared<const ModalModel>(result.model, result.options.parameter, result.options.from);
  Setting setting(*modal, result.model.parameters, result.options);
  setting.owned = modal;
  return setting;
}

std::unique_ptr<OrbitFlow> Setting::flow() const {
  if (backbone) return std::make_unique<BackboneFlow>(*backbone, system(options.from));
  return std::make_unique<OrbitFlow>(system(options.from));
}

System Setting::system(double parameter) const {
  Parameters there = parameters;
  there[options.parameter] = parameter;
  return {*model, there, options.parameter};
}

}  // namespace conetrace::detail
