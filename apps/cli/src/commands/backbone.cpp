#include "conetrace/backbone.hpp"

#include "tracing_arguments.hpp"

namespace conetrace::cli {
namespace {

Result start_backbone(const Model& model, const Options& options, const Observer& observer) {
  return backbone(model,
                  {.mode = options.mode,
                   .from = options.from,
                   .to = options.to,
                   .at = options.at,
                   .damped = options.damped,
                   .max_order = options.max_order,
                   .max_period = options.max_period,
                   .max_step = options.max_step,
                   .max_points = options.max_points,
                   .depth = options.depth,
                   .jobs = options.jobs,
                   .unit = options.unit},
                  observer);
}

struct BackboneCommand {
  TracingArguments tracing{ResultKind::backbone, {.parameter = Parameter::energy, .depth = BackboneOptions{}.depth}};

  void declare(Arguments& arguments) {
    tracing.declare_range(arguments);
    tracing.declare_mode(arguments);
    arguments.flag("--damped", tracing.options().damped, "Keep the damping, and find the damping ratio of each point")
        .excludes("--resume");
    tracing.declare_depth(arguments);
    tracing.declare_jobs(arguments);
    tracing.declare_rest(arguments);
  }

  [[nodiscard]] Exit run() const { return tracing.run(start_backbone); }
};

}  // namespace

Subcommand backbone_command() {
  return {"backbone", "Follow a mode of a model with gaps or a load against its energy",
          "conetrace backbone chain3_stop.json --set kn=1.5 --to 1e6 -o backbone.json --plot fep.svg\n"
          "conetrace backbone chain3_stop.json --mode 2 --damped --to 100 --at 3,10\n"
          "conetrace backbone chain3_preload.json --to 10 --depth 1\n"
          "conetrace backbone --resume backbone.json --to 1e8 -o longer.json",
          prepare<BackboneCommand>};
}

}  // namespace conetrace::cli
