#pragma once

#include <functional>
#include <memory>
#include <string_view>

#include "arguments.hpp"

namespace conetrace::cli {

enum class Exit { done = 0, check_failed = 1, bad_input = 2, stopped_short = 3, interrupted = 130 };

/// Runs a command. An InputError from it exits 2, and any other exception exits 3.
using Action = std::function<Exit()>;

struct Subcommand {
  std::string_view name;
  std::string_view summary;
  std::string_view examples;  ///< One command a line, for --help
  Action (*prepare)(Arguments&);
};

/// `Subcommand::prepare` for a struct that holds its options, with `void declare(Arguments&)` and `Exit run()`.
template <typename Implementation>
Action prepare(Arguments& arguments) {
  auto command = std::make_shared<Implementation>();
  command->declare(arguments);
  return [command] { return command->run(); };
}

// Each is defined in its own file under commands/, and listed in run.cpp.
Subcommand trace_command();
Subcommand explore_command();
Subcommand response_command();
Subcommand backbone_command();
Subcommand switch_command();
Subcommand track_command();
Subcommand chart_command();
Subcommand cone_command();
Subcommand simulate_command();
Subcommand modes_command();
Subcommand plot_command();
Subcommand check_command();
Subcommand example_command();

}  // namespace conetrace::cli
