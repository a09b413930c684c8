#include "conetrace/backbone.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "backbones/as_cones.hpp"
#include "backbones/backbone_model.hpp"
#include "backbones/small_motion.hpp"
#include "basis.hpp"
#include "branches/diagram.hpp"
#include "conetrace/errors.hpp"
#include "excitation.hpp"
#include "options.hpp"

namespace conetrace {
namespace {

/// By default a backbone starts at this share of the energy of first contact, or of the least that is asked for.
constexpr double default_start_share = 0.1;
/// Squares of states must not leave the range of floating-point numbers, in any units.
constexpr double least_energy = 1e-100;
constexpr double most_energy = 1e100;

void require_energy(std::string_view name, double value) {
  if (!(value > 0)) throw InputError(fmt::format("{} is {}, but an energy must be positive", name, value));
  if (value < least_energy || value > most_energy) {
    throw InputError(
        fmt::format("{} is {}, but an energy must be from {} to {}", name, value, least_energy, most_energy));
  }
}

void require_gap_or_load(const Model& model) {
  const bool gaps = detail::has_gaps(model);
  const bool load = detail::has_load(model);
  if ((gaps && model.parameters.gap != 0) || (load && model.parameters.load != 0)) return;
  throw InputError(fmt::format(
      "the model has neither a gap nor a load{}, so a mode has the same frequency at every energy: that of its cone. "
      "Use trace",
      gaps || load ? " at these parameters" : ""));
}

double default_start(const Result& result) {
  const Options& options = result.options;
  const detail::BackboneModel model(result.model, options.damped);
  double least = std::min(detail::limit_of_small_motion(model, options.mode), options.to);
  for (const double value : options.at) least = std::min(least, value);
  // A tongue can lead below the first contact, but not below the energy at which any motion can switch one.
  return std::min(default_start_share * least, std::max(model.length * model.length / 4, least_energy));
}

}  // namespace

void detail::validate_backbone(const Model& model, const Options& options) {
  validate(model);
  require_gap_or_load(model);
  if (std::isnan(options.to)) throw InputError("to is missing: it is the energy to trace to");
  require_energy("to", options.to);
  require_energy("from", options.from);
  for (const double value : options.at) require_energy("a value of at", value);

  // The other options are those of cones, but for the units.
  Options others = options;
  others.parameter = Parameter::kn;
  others.from = others.to = 0;
  others.at.clear();
  validate_options(model, others);
  require_few_steps(options);
}

Result backbone(const Model& model, const BackboneOptions& options, const Observer& observer) {
  const detail::Basis* basis = model.reduction ? model.reduction->basis.get() : nullptr;
  if (!options.damped && basis != nullptr && basis->without_damping) {
    return backbone(basis->without_damping(model), options, observer);
  }
  Result result{.model = model,
                .options = {.mode = options.mode,
                            .parameter = Parameter::energy,
                            .from = options.from == 0 ? options.to : options.from,
                            .to = options.to,
                            .at = options.at,
                            .max_order = options.max_order,
                            .max_period = options.max_period,
                            .max_step = options.max_step,
                            .max_points = options.max_points,
                            .depth = options.depth,
                            .jobs = options.jobs,
                            .unit = options.unit,
                            .damped = options.damped},
                .command = Command::backbone,
                .kind = ResultKind::backbone};
  detail::validate_backbone(model, result.options);
  if (options.from == 0) result.options.from = default_start(result);
  detail::require_few_steps(result.options);
  detail::add_default_output(result.model);

  detail::as_cones(result, observer, [&](const Observer& inner) {
    detail::Diagram diagram(result, inner);
    diagram.add_mode(options.mode);
    diagram.grow();
  });
  return result;
}

}  // namespace conetrace
