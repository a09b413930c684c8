#include "conetrace/response.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "backbones/point_motion.hpp"
#include "conetrace/errors.hpp"
#include "excitation.hpp"
#include "options.hpp"
#include "responses/response_diagram.hpp"
#include "valid_range.hpp"
#include "variations.hpp"

namespace conetrace {
namespace {

/// The slowest mode may make this many cycles in one period of the forcing, and the forcing this many in one of its.
constexpr double most_cycles_in_a_period = 1e4;
constexpr double most_periods_in_a_cycle = 1e6;

void require_forcing(const Model& model, const Options& options) {
  if (model.forcing.empty()) throw InputError("forcing is empty or missing, but a response needs at least one term");
  const auto acts = [](const Forcing& term) { return term.amplitude != 0 && !term.direction.isZero(0); };
  if (std::ranges::none_of(model.forcing, acts))
    throw InputError("forcing has no term that is not zero, but a response needs one");
  const double force =
      options.parameter == Parameter::force ? std::max(options.from, options.to) : model.parameters.force;
  if (force == 0) throw InputError("force is 0, but a response needs forcing");
  if (options.parameter != Parameter::frequency && model.parameters.frequency == 0) {
    throw InputError(fmt::format("parameters.frequency is not set, but a response along {} needs it",
                                 parameter_name(model, options.parameter)));
  }
}

void require_effect(const Model& model, Parameter parameter) {
  const auto has_damper = [](const Contact& contact) { return contact.damping > 0; };
  const bool idle = (parameter == Parameter::gap && !detail::has_gaps(model)) ||
                    (parameter == Parameter::load && !detail::has_load(model)) ||
                    (parameter == Parameter::c && detail::at_variations(model).damping.isZero(0)) ||
                    (parameter == Parameter::cn && std::ranges::none_of(model.contacts, has_damper));
  if (idle)
    throw InputError(
        fmt::format("parameter is {}, but the model has nothing that this factor acts on", to_string(parameter)));
}

void validate_end(Model model, Parameter parameter, double value) {
  model.parameters[parameter] = value;
  if (!detail::is_excited(model)) {
    throw InputError(
        "the range of force includes 0, but it must not: with no gap or load, the response only scales with the force");
  }
  const detail::ForcedModel forced(model);
  if (!detail::is_held(forced, model.parameters)) {
    throw InputError(fmt::format("{}: at {} = {}, the structure can move as a rigid body without closing a contact",
                                 detail::has_load(model)
                                     ? "load is one that no contact can hold"
                                     : "load is missing, and the contacts alone do not hold the structure",
                                 parameter_name(model, parameter), value));
  }
  const double ratio = model.parameters.frequency / forced.structure.first_frequency;
  if (ratio * most_cycles_in_a_period < 1 || ratio > most_periods_in_a_cycle) {
    throw InputError(
        fmt::format("the frequency {:g} is {:.2g} times that of the first mode, but must be from {:g} to {:g} times it",
                    model.parameters.frequency, ratio, 1 / most_cycles_in_a_period, most_periods_in_a_cycle));
  }
}

}  // namespace

void detail::validate_response(const Model& model, const Options& options) {
  validate(model);
  if (std::isnan(options.from)) throw InputError("from is missing: it is the value of the parameter to start at");
  if (options.parameter == Parameter::frequency && std::min(options.from, options.to) <= 0) {
    throw InputError(
        fmt::format("the range of the frequency, from {} to {}, includes 0, but a frequency must be positive",
                    options.from, options.to));
  }
  validate_range(options);
  validate_traced_variation(model, options);
  require_forcing(model, options);
  require_effect(model, options.parameter);
  for (const double end : {options.from, reachable_value(model, options.parameter, options.from, options.to)})
    validate_end(model, options.parameter, end);
}

Result response(const Model& model, const ResponseOptions& options, const Observer& observer) {
  Result result{.model = model,
                .options = {.parameter = options.parameter,
                            .from = options.from,
                            .to = options.to,
                            .at = options.at,
                            .max_period = options.max_period,
                            .max_step = options.max_step,
                            .max_points = options.max_points,
                            .depth = options.depth,
                            .search = options.search,
                            .unit = options.unit},
                .command = Command::response,
                .branches = {{.end = End::interrupted}},
                .kind = ResultKind::response};
  detail::validate_response(model, result.options);
  detail::add_default_output(result.model);
  detail::within_valid_range(result, [&] { detail::ResponseDiagram(result, observer).grow(); });
  return result;
}

Trajectory time_history(const Result& result, const Point& point, int samples) {
  if (result.orbit_kind() == ResultKind::cone)
    throw InputError("the result is one of cones, whose motions `simulate` gives");
  if (result.orbit_kind() == ResultKind::backbone) {
    if (samples < 2) throw InputError(fmt::format("samples is {}, but must be at least 2", samples));
    const detail::BackboneModel model(result.model_at(point), result.options.damped);
    detail::PointMotion motion(model);
    Point at_energy = point;
    at_energy.parameter = point.energy;
    motion.follow(at_energy);
    Trajectory period = motion.sample(Vector::LinSpaced(samples, 0, point.period));
    period.segments = point.segments;
    return period;
  }
  return simulate(result.model_at(point), point.state, {.duration = point.period, .samples = samples});
}

}  // namespace conetrace
