#include "conetrace/response.hpp"

#include "tracing_arguments.hpp"

namespace conetrace::cli {
namespace {

Result start_response(const Model& model, const Options& options, const Observer& observer) {
  return response(model,
                  {.parameter = options.parameter,
                   .from = options.from,
                   .to = options.to,
                   .at = options.at,
                   .max_period = options.max_period,
                   .max_step = options.max_step,
                   .max_points = options.max_points,
                   .depth = options.depth,
                   .search = options.search,
                   .unit = options.unit},
                  observer);
}

struct ResponseCommand {
  TracingArguments tracing{ResultKind::response, {.parameter = Parameter::frequency}};

  void declare(Arguments& arguments) {
    tracing.declare_range(arguments);
    tracing.declare_depth(arguments);
    arguments.flag("--search", tracing.options().search, "Also seek branches that are not connected to the first")
        .excludes("--resume");
    tracing.declare_rest(arguments);
  }

  [[nodiscard]] Exit run() const { return tracing.run(start_response); }
};

}  // namespace

Subcommand response_command() {
  return {"response", "Follow the periodic response to the forcing, with its stability",
          "conetrace response two_mass_stop.json --from 0.8 --to 0.5 -o frf.json --plot frf.svg\n"
          "conetrace response one_mass_stop.json --from 1.8 --to 3.2 --search\n"
          "conetrace response beam.json --from 40 --to 60 --unit Hz\n"
          "conetrace response two_mass_stop.json --parameter force --set frequency=0.7 --from 0 --to 10",
          prepare<ResponseCommand>};
}

}  // namespace conetrace::cli
