#include "bindings.hpp"
#include "conetrace/backbone.hpp"
#include "conetrace/check.hpp"
#include "conetrace/reduction_error.hpp"
#include "conetrace/response.hpp"
#include "conetrace/track.hpp"
#include "watch.hpp"

namespace conetrace::python {
namespace {

/// What `trace`, `explore`, `response` and `backbone` all take.
template <typename Chosen>
void read_shared_options(const nb::dict& arguments, Chosen& options) {
  std::optional<std::string> unit;
  read(arguments, "unit", unit);
  if (unit) options.unit = frequency_unit_named(*unit);
  read(arguments, "from_", options.from);
  read(arguments, "to", options.to);
  read(arguments, "at", options.at);
  read(arguments, "max_period", options.max_period);
  read(arguments, "max_step", options.max_step);
  read(arguments, "max_points", options.max_points);
  read(arguments, "depth", options.depth);
}

/// What those that follow a mode take.
template <typename Chosen>
void read_mode_options(const nb::dict& arguments, Chosen& options) {
  read(arguments, "mode", options.mode);
  read(arguments, "max_order", options.max_order);
  read(arguments, "jobs", options.jobs);
}

void read_parameter(const Model& model, const nb::dict& arguments, Parameter& parameter) {
  std::optional<std::string> name;
  read(arguments, "parameter", name);
  if (name) parameter = parameter_named(model, *name);
}

Options options_from(const Model& model, const nb::dict& arguments) {
  Options options;
  read_parameter(model, arguments, options.parameter);
  read_shared_options(arguments, options);
  read_mode_options(arguments, options);
  read(arguments, "modes", options.modes);
  read(arguments, "max_detour", options.max_detour);
  read(arguments, "search", options.search);
  return options;
}

/// The result, and the exception that cut it short or None.
nb::tuple observed(const nb::dict& arguments, nb::handle show, const std::function<Result(const Observer&)>& compute) {
  double time_limit = Options{}.time_limit;
  read(arguments, "time_limit", time_limit);
  Watch watch(show);
  Result result = without_gil([&] { return compute(with_time_limit(time_limit, watch.observer())); });
  return nb::make_tuple(std::move(result), watch.error());
}

/// The same on a basis that grows until it is enough.
template <typename Chosen>
nb::tuple observed(const nb::dict& arguments, nb::handle show,
                   Result (*compute)(const Model&, const Chosen&, const Observer&), const Model& model,
                   const Chosen& options) {
  return observed(arguments, show, [&](const Observer& observer) {
    return with_sufficient_basis(
        model, [&](const Model& used) { return compute(used, options, observer); }, observer);
  });
}

nb::tuple run_trace(const Model& model, const nb::dict& arguments, nb::handle show) {
  return observed(arguments, show, trace_family, model, options_from(model, arguments));
}

nb::tuple run_explore(const Model& model, const nb::dict& arguments, nb::handle show) {
  return observed(arguments, show, explore, model, options_from(model, arguments));
}

nb::tuple run_response(const Model& model, const nb::dict& arguments, nb::handle show) {
  ResponseOptions options;
  read_parameter(model, arguments, options.parameter);
  read_shared_options(arguments, options);
  read(arguments, "search", options.search);
  const double factor = options.parameter == Parameter::frequency ? in_rad_per_s(options.unit) : 1;
  for (double* value : {&options.from, &options.to, &options.max_step}) *value *= factor;
  for (double& value : options.at) value *= factor;
  return observed(arguments, show, response, model, options);
}

nb::tuple run_backbone(const Model& model, const nb::dict& arguments, nb::handle show) {
  BackboneOptions options;
  read_shared_options(arguments, options);
  read_mode_options(arguments, options);
  read(arguments, "damped", options.damped);
  return observed(arguments, show, backbone, model, options);
}

/// Reads a value of the result's parameter, which is a frequency in the result's unit.
void read_bound(const Result& result, const nb::dict& arguments, const char* name, std::optional<double>& bound) {
  read(arguments, name, bound);
  if (bound && result.options.parameter == Parameter::frequency) *bound *= in_rad_per_s(result.options.unit);
}

nb::tuple run_switch(const Result& result, const nb::dict& arguments, nb::handle show) {
  SwitchOptions options;
  read(arguments, "branch", options.branch);
  read(arguments, "event", options.event);
  read_bound(result, arguments, "from_", options.from);
  read_bound(result, arguments, "to", options.to);
  return observed(arguments, show, [&](const Observer& observer) { return switch_branch(result, options, observer); });
}

nb::tuple run_resume(Result result, const nb::dict& arguments, nb::handle show) {
  std::optional<double> to;
  read_bound(result, arguments, "to", to);
  read(arguments, "max_points", result.options.max_points);
  read(arguments, "jobs", result.options.jobs);
  return observed(arguments, show, [&](const Observer& observer) { return resume(std::move(result), to, observer); });
}

/// What `track` and `chart` both take. Returns the unit of the parameter.
template <typename Chosen>
double read_second_parameter(const Result& result, const nb::dict& arguments, Chosen& options) {
  read_parameter(result.model, arguments, options.parameter);
  read(arguments, "to", options.to);
  read(arguments, "at", options.at);
  read(arguments, "max_step", options.max_step);
  read(arguments, "max_points", options.max_points);
  const double unit = options.parameter == Parameter::frequency ? in_rad_per_s(result.options.unit) : 1;
  for (double* value : {&options.to, &options.max_step}) *value *= unit;
  for (double& value : options.at) value *= unit;
  return unit;
}

nb::tuple run_track(const Result& result, const nb::dict& arguments, nb::handle show) {
  TrackOptions options;
  read_second_parameter(result, arguments, options);
  read(arguments, "branch", options.branch);
  read(arguments, "event", options.event);
  return observed(arguments, show, [&](const Observer& observer) { return track(result, options, observer); });
}

nb::tuple run_chart(const Result& result, const nb::dict& arguments, nb::handle show) {
  ChartOptions options;
  const double unit = read_second_parameter(result, arguments, options);
  read(arguments, "from_", options.from);
  if (options.from) *options.from *= unit;
  return observed(arguments, show, [&](const Observer& observer) { return chart(result, options, observer); });
}

CheckOptions check_options_from(const nb::dict& arguments) {
  CheckOptions options;
  read(arguments, "tolerance", options.tolerance);
  read(arguments, "jobs", options.jobs);
  return options;
}

/// `(points, error, failures)`, with a failure as `(branch, point, parameter, fault)`.
nb::tuple check_result(const Result& result, const nb::dict& arguments, nb::handle show) {
  Watch watch(show);
  CheckOptions options = check_options_from(arguments);
  options.progress = [&](std::size_t done) { watch.look_in([&] { return fmt::format("{} points checked", done); }); };
  const CheckReport report = without_gil([&] { return check(result, options); });
  nb::list failures;
  for (const CheckFailure& failure : report.failures) {
    failures.append(nb::make_tuple(failure.place.branch, failure.place.point, failure.parameter, failure.fault));
  }
  return nb::make_tuple(report.points, report.error, failures);
}

}  // namespace

void bind_tracing(nb::module_& module) {
  module.def("trace", run_trace);
  module.def("explore", run_explore);
  module.def("response", run_response);
  module.def("backbone", run_backbone);
  module.def("track", run_track);
  module.def("chart", run_chart);
  module.def("switch_branch", run_switch);
  module.def("resume", run_resume);
  module.def("check", check_result);
}

}  // namespace conetrace::python
