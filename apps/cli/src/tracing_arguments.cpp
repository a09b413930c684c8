#include "tracing_arguments.hpp"

#include <algorithm>

#include "conetrace/errors.hpp"
#include "conetrace/reduction_error.hpp"
#include "conetrace/result_file.hpp"
#include "conetrace/systems.hpp"

namespace conetrace::cli {
namespace {

void warn_of_idle_setting(const std::vector<Setting>& settings, std::string_view traced) {
  if (std::ranges::count(settings, traced, &Setting::name) == 0) return;
  warn(fmt::format("--set {0} has no effect, since {0} runs from --from to --to", traced));
}

}  // namespace

void TracingArguments::declare_range(Arguments& arguments) {
  const bool forced = kind_ == ResultKind::response;
  arguments.positional("MODEL", model_path_, forced ? "A model file with forcing" : "A model file")
      .excludes("--resume");
  if (kind_ == ResultKind::backbone) {
    arguments.option("--to", "E", to_,
                     "The energy above the static equilibrium at which it ends; needed unless resuming");
    arguments.option("--from", "E", from_, "Where it starts (default: in the linear range)").excludes("--resume");
    return;
  }
  arguments.option("--to", "B", to_, "Where the parameter ends; needed unless resuming");
  arguments.option("--from", "A", from_, fmt::format("Where it starts{}; may exceed B", forced ? "" : " (default 0)"))
      .excludes("--resume");
}

void TracingArguments::declare_mode(Arguments& arguments) {
  arguments.option("--mode", "J", options_.mode, "The mode to follow (default 1)").excludes("--resume");
}

void TracingArguments::declare_depth(Arguments& arguments) {
  const std::string help = fmt::format("Generations of branches born at events to add (default {})", options_.depth);
  arguments.option("--depth", "D", options_.depth, help).excludes("--resume");
}

void TracingArguments::declare_jobs(Arguments& arguments) {
  arguments.option("--jobs", "N", options_.jobs, "Threads (default: one for each core); the result is the same");
}

void TracingArguments::declare_rest(Arguments& arguments) {
  const auto kept_in_result = [&](std::string name, std::string placeholder, auto& target, std::string help) {
    arguments.option(std::move(name), std::move(placeholder), target, std::move(help)).excludes("--resume");
  };
  const bool forced = kind_ == ResultKind::response;
  if (kind_ != ResultKind::backbone) {
    kept_in_result("--parameter", "NAME", parameter_,
                   forced ? "frequency (default), force, gap, load, kn, c, cn or a variation"
                          : "kn (default), c, cn or a variation");
  }
  if (kind_ != ResultKind::cone) {
    kept_in_result("--unit", "UNIT", options_.unit, "Of every frequency given and shown: rad/s (default), Hz or rpm");
  }
  arguments.settings(settings_).excludes("--resume");
  kept_in_result("--at", "V,V,...", options_.at, "Add a point each time that a branch passes one of these values");
  if (!forced) {
    kept_in_result("--max-order", "H", options_.max_order,
                   fmt::format("Step over resonance tongues of a higher order (default {})", options_.max_order));
  }
  if (kind_ == ResultKind::cone) {
    kept_in_result(
        "--max-detour", "N", options_.max_detour,
        "Step over all tongues once they have led a mode back through this many events (default: by its size)");
  }
  kept_in_result("--max-period", "K", options_.max_period,
                 fmt::format("{} (default {})",
                             forced ? "Search up to this many periods of the forcing"
                                    : "Find subharmonic points up to this period",
                             options_.max_period));
  kept_in_result("--max-step", "S", options_.max_step, "The largest change of the parameter in one step");
  arguments.option("--max-points", "N", max_points_,
                   fmt::format("Stop a branch at this many points (default {})", options_.max_points));
  arguments.option("--resume", "RESULT", resume_path_, "Go on from where a result ends, with its model and options");
  session_.declare(arguments);
}

Exit TracingArguments::run(Start start) const {
  return resume_path_.empty() ? run_from_model(start)
                              : resume_from_file(resume_path_, session_, to_, max_points_, options_.jobs);
}

void TracingArguments::require_range() const {
  const bool of_energy = kind_ == ResultKind::backbone;
  if (kind_ == ResultKind::response && (!from_ || !to_)) {
    throw InputError("--from and --to are needed: they say where the parameter starts and ends");
  }
  if (!to_)
    throw InputError(fmt::format("--to is needed: it says where the {} ends", of_energy ? "energy" : "parameter"));
  // The library takes 0 for its default.
  if (of_energy && from_ == 0)
    throw InputError("--from is 0, but an energy must be positive: leave it out to start in the linear range");
}

Options TracingArguments::options_in_model_units(const Model& model) const {
  Options options = options_;
  if (!parameter_.empty()) options.parameter = parameter_of_option("--parameter", model, parameter_);
  const double unit = options.parameter == Parameter::frequency ? in_rad_per_s(options.unit) : 1;
  options.from = unit * from_.value_or(0);
  options.to = unit * to_.value_or(0);
  options.max_step *= unit;
  for (double& value : options.at) value *= unit;
  if (session_.verbose) options.jobs = 1;
  options.max_points = max_points_.value_or(options.max_points);
  return options;
}

Exit TracingArguments::run_from_model(Start start) const {
  if (model_path_.empty()) throw InputError("a MODEL file is needed, or --resume RESULT");
  require_range();
  Session session(session_, model_path_, /*input_is_result=*/false);

  ProgressLine line;
  const int highest_mode = options_.modes.empty() ? options_.mode : std::ranges::max(options_.modes);
  Model model = load_model(
      model_path_, load_options(line, {session_.output_path, session_.plot_path}, highest_mode, &session.notes));
  const Options options = options_in_model_units(model);
  apply(settings_, model, options.unit);
  warn_of_idle_setting(settings_, parameter_name(model, options.parameter));
  session.expect(kind_, model, options);
  return session.run([&](const Observer& observer) {
    return with_sufficient_basis(
        model, [&](const Model& used) { return start(used, options, observer); }, observer);
  });
}

Exit resume_from_file(const std::string& path, const SessionArguments& arguments, std::optional<double> to,
                      std::optional<int> max_points, int jobs) {
  Session session(arguments, path, /*input_is_result=*/true);
  Result result = load(path);
  session.expect(result.orbit_kind(), result.model, result.options);
  result.options.jobs = arguments.verbose ? 1 : jobs;
  result.options.max_points = max_points.value_or(result.options.max_points);
  if (to) *to *= parameter_unit(result);
  return session.run([&](const Observer& observer) { return resume(std::move(result), to, observer); });
}

}  // namespace conetrace::cli
