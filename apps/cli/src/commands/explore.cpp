#include "tracing_arguments.hpp"

namespace conetrace::cli {
namespace {

struct ExploreCommand {
  TracingArguments tracing;

  void declare(Arguments& arguments) {
    Options& options = tracing.options();
    tracing.declare_range(arguments);
    arguments.option("--modes", "J,J,...", options.modes, "The modes to follow (default 1)").excludes("--resume");
    tracing.declare_depth(arguments);
    arguments.flag("--search", options.search, "Also seek the cones at B that no branch leads to, and trace them back")
        .excludes("--resume");
    tracing.declare_jobs(arguments);
    tracing.declare_rest(arguments);
  }

  [[nodiscard]] Exit run() const { return tracing.run(explore); }
};

}  // namespace

Subcommand explore_command() {
  return {"explore", "Find the whole diagram: modes and the branches born on them",
          "conetrace explore chain.json --modes 1,2,3 --to 10 -o diagram.json --plot diagram.svg\n"
          "conetrace explore chain.json --to 1 --max-period 4 --events\n"
          "conetrace explore two_mass_crack.json --to 0.6 --search\n"
          "conetrace explore --resume diagram.json -o diagram.json",
          prepare<ExploreCommand>};
}

}  // namespace conetrace::cli
