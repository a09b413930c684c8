#include "tracing_arguments.hpp"

namespace conetrace::cli {
namespace {

struct TraceCommand {
  TracingArguments tracing;

  void declare(Arguments& arguments) {
    tracing.declare_range(arguments);
    tracing.declare_mode(arguments);
    tracing.declare_rest(arguments);
  }

  [[nodiscard]] Exit run() const { return tracing.run(trace_family); }
};

}  // namespace

Subcommand trace_command() {
  return {"trace", "Follow one nonlinear normal mode along a parameter",
          "conetrace trace chain.json --to 10 -o branch.json --plot branch.svg\n"
          "conetrace trace chain.json --mode 2 --set c=0.1 --to 5 --at 1,2\n"
          "conetrace trace chain.json --parameter c --set kn=1.5 --to 1\n"
          "conetrace trace --resume branch.json --to 20 -o longer.json",
          prepare<TraceCommand>};
}

}  // namespace conetrace::cli
