#include "conetrace/result_file.hpp"
#include "session.hpp"

namespace conetrace::cli {
namespace {

struct SwitchCommand {
  std::string result_path;
  SwitchOptions options;
  SessionArguments session_arguments;

  void declare(Arguments& arguments) {
    arguments.positional("RESULT", result_path, "A result file").required();
    arguments.option("--event", "E", options.event, "The event to switch at, from 0").required();
    arguments.option("--branch", "I", options.branch, "The branch that has the event (default 0)");
    arguments.option("--to", "B", options.to, "One bound of the parameter (default: that of the result)");
    arguments.option("--from", "A", options.from, "The other bound, likewise");
    session_arguments.declare(arguments);
  }

  Exit run() {
    Session session(session_arguments, result_path, /*input_is_result=*/true);
    Result result = load(result_path);
    session.expect(result.orbit_kind(), result.model, result.options);
    if (session_arguments.verbose) result.options.jobs = 1;
    if (options.from) *options.from *= parameter_unit(result);
    if (options.to) *options.to *= parameter_unit(result);
    const std::size_t known_branches = result.branches.size();
    return session.run([&](const Observer& observer) { return switch_branch(std::move(result), options, observer); },
                       known_branches);
  }
};

}  // namespace

Subcommand switch_command() {
  return {"switch", "Add the branches that are born at an event of a result",
          "conetrace switch branch.json --event 13 --to 10 -o doubled.json --plot doubled.svg", prepare<SwitchCommand>};
}

}  // namespace conetrace::cli
