#include "parser.hpp"

#include <fmt/format.h>

#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>
#include <algorithm>

#include "conetrace/errors.hpp"
#include "console.hpp"

namespace conetrace::cli {
namespace {

constexpr std::string_view overview_examples =
    "conetrace example chain > chain.json\n"
    "conetrace trace chain.json --to 10 -o branch.json --plot branch.svg\n"
    "conetrace explore chain.json --modes 1,2,3 --to 10 --plot diagram.svg\n"
    "conetrace trace --help";

std::string examples_section(std::string_view examples) {
  std::string text = "Examples:\n  ";
  for (const char character : examples.substr(0, examples.find_last_not_of('\n') + 1)) {
    text += character;
    if (character == '\n') text += "  ";
  }
  return text;
}

std::string overview(std::span<const Subcommand> subcommands) {
  std::string text =
      "Nonlinear normal modes of piecewise linear mechanical systems\n"
      "Usage: conetrace COMMAND [OPTIONS]\n"
      "       conetrace --version\n\nCommands:\n";
  for (const Subcommand& subcommand : subcommands) {
    text += fmt::format("  {:<10}{}\n", subcommand.name, subcommand.summary);
  }
  return fmt::format("{}\n{}\n\nExit status: 0 done, 1 a check failed, 2 bad input, 3 stopped short, 130 interrupted\n",
                     text, examples_section(overview_examples));
}

Action printing(std::string text) {
  return [text = std::move(text)] {
    print(text);
    return Exit::done;
  };
}

std::string first_name(const Argument& argument) {
  return argument.names.substr(0, argument.names.find(','));
}

void add_argument(CLI::App& app, const Argument& argument) {
  if (argument.is_flag) {
    app.add_flag_callback(
        argument.names, [&argument] { argument.read(""); }, argument.help);
    return;
  }
  const CLI::callback_t read_all = [&argument](const CLI::results_t& texts) {
    try {
      for (const std::string& text : texts) argument.read(text);
    } catch (const InputError& error) {
      throw InputError(fmt::format("{}: {}", first_name(argument), error.what()));
    }
    return true;
  };
  CLI::Option* option = app.add_option(argument.names, read_all, argument.help);
  option->type_name(argument.placeholder)->required(argument.is_required);
  if (argument.is_repeatable && argument.placeholder.empty()) option->expected(1, -1)->allow_extra_args();
  if (argument.is_repeatable) option->multi_option_policy(CLI::MultiOptionPolicy::TakeAll);
}

void refuse_clashes(const CLI::App& app, const Arguments& arguments) {
  for (const Argument& argument : arguments.list()) {
    if (!argument.excluded.empty() && app.count(argument.excluded) > 0 && app.count(first_name(argument)) > 0) {
      throw InputError(fmt::format("{} cannot be given together with {}", first_name(argument), argument.excluded));
    }
  }
}

Action parse_subcommand(std::span<const char* const> words, const Subcommand& subcommand) {
  Arguments arguments;
  Action action = subcommand.prepare(arguments);
  CLI::App app(std::string(subcommand.summary), fmt::format("conetrace {}", subcommand.name));
  for (const Argument& argument : arguments.list()) add_argument(app, argument);
  app.footer(examples_section(subcommand.examples));
  if (std::ranges::any_of(words, [](std::string_view word) { return word == "--help" || word == "-h"; })) {
    return printing(app.help());
  }
  try {
    app.parse(static_cast<int>(words.size()), words.data());
  } catch (const CLI::ParseError& error) {
    throw InputError(fmt::format("{}\nSee 'conetrace {} --help'.", error.what(), subcommand.name));
  }
  refuse_clashes(app, arguments);
  return action;
}

}  // namespace

Action parse(std::span<const char* const> words, std::span<const Subcommand> subcommands) {
  if (words.size() < 2) throw InputError("a command is needed\n\n" + overview(subcommands));
  const std::string_view first = words[1];
  if (first == "--version") return printing("conetrace " CONETRACE_VERSION "\n");
  if (first == "--help" || first == "-h" || first == "help") return printing(overview(subcommands));
  // Only the chosen command's parser is built, which keeps start-up short.
  const auto chosen = std::ranges::find(subcommands, first, &Subcommand::name);
  if (chosen == subcommands.end()) {
    throw InputError(fmt::format("there is no command '{}'\n\n{}", first, overview(subcommands)));
  }
  return parse_subcommand(words.subspan(1), *chosen);
}

}  // namespace conetrace::cli
