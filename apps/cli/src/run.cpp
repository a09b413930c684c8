#include <exception>
#include <new>
#include <vector>

#include "conetrace/cli.hpp"
#include "conetrace/errors.hpp"
#include "console.hpp"
#include "interrupt.hpp"
#include "parser.hpp"

namespace conetrace::cli {
namespace {

std::vector<Subcommand> all_subcommands() {
  return {trace_command(), explore_command(), response_command(), backbone_command(), switch_command(),
          track_command(), chart_command(),   cone_command(),     simulate_command(), modes_command(),
          plot_command(),  check_command(),   example_command()};
}

Exit run_reporting_errors(std::span<const char* const> words) {
  try {
    return parse(words, all_subcommands())();
  } catch (const InputError& error) {
    report_error(error.what());
    return Exit::bad_input;
  } catch (const std::bad_alloc&) {
    report_error("out of memory");
  } catch (const std::exception& error) {
    report_error(error.what());
  }
  return interrupted() ? Exit::interrupted : Exit::stopped_short;
}

}  // namespace

int run(int argc, const char* const* argv) {
  const SignalHandlers handlers;
  return static_cast<int>(run_reporting_errors({argv, static_cast<std::size_t>(argc)}));
}

}  // namespace conetrace::cli
