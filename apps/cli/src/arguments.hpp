#pragma once

#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "conetrace/result.hpp"

namespace conetrace::cli {

/// One `--set NAME=VALUE`.
struct Setting {
  std::string name;
  double value = 0;
};

/// A frequency among them is in `unit`. Throws InputError for a name that the model does not have.
void apply(const std::vector<Setting>& settings, Model& model, FrequencyUnit unit = FrequencyUnit::rad_per_s);

/// The parameter that the value of an option names, which only the model can tell.
Parameter parameter_of_option(std::string_view option, const Model& model, std::string_view name);

/// One of the unit in which the command line gives the parameter of a result.
double parameter_unit(const Result& result);

// Each reads the text of one argument, whatever the locale, or throws InputError.
void read_value(std::string_view text, std::string& value);
void read_value(std::string_view text, double& value);
void read_value(std::string_view text, int& value);
void read_value(std::string_view text, FrequencyUnit& value);
void read_value(std::string_view text, Setting& value);

template <typename T>
void read_value(std::string_view text, std::optional<T>& value) {
  read_value(text, value.emplace());
}

/// Appends the items of a list with commas.
template <typename T>
void read_value(std::string_view text, std::vector<T>& values) {
  for (std::size_t comma = 0; comma != std::string_view::npos; text.remove_prefix(comma + 1)) {
    comma = text.find(',');
    read_value(text.substr(0, comma), values.emplace_back());
  }
}

struct Argument {
  std::string names;        ///< "--to", "-o,--output", or "MODEL" for a positional one
  std::string placeholder;  ///< Stands for the value in the help
  std::string help;
  std::function<void(std::string_view)> read;
  bool is_flag = false;
  bool is_repeatable = false;
  bool is_required = false;
  std::string excluded{};

  void required() { is_required = true; }
  /// Refuses this argument together with the option `other`.
  void excludes(std::string other) { excluded = std::move(other); }
};

/// What a command accepts. Each target keeps its value unless the argument is given.
class Arguments {
 public:
  template <typename T>
  Argument& option(std::string names, std::string placeholder, T& target, std::string help) {
    Argument& argument = list_.emplace_back();
    argument.names = std::move(names);
    argument.placeholder = std::move(placeholder);
    argument.help = std::move(help);
    argument.read = [&target](std::string_view text) { read_value(text, target); };
    argument.is_repeatable = is_list<T>;
    return argument;
  }

  template <typename T>
  Argument& positional(std::string name, T& target, std::string help) {
    return option(std::move(name), "", target, std::move(help));
  }

  Argument& flag(std::string names, bool& target, std::string help);
  /// `--set NAME=VALUE`
  Argument& settings(std::vector<Setting>& target);
  /// `-o FILE`; `content` completes "Write ... to FILE".
  Argument& output(std::string& path, std::string_view content);

  [[nodiscard]] const std::vector<Argument>& list() const { return list_; }

 private:
  template <typename T>
  static constexpr bool is_list =
      std::is_same_v<T, std::vector<double>> || std::is_same_v<T, std::vector<int>> ||
      std::is_same_v<T, std::vector<std::string>> || std::is_same_v<T, std::vector<Setting>>;

  std::vector<Argument> list_;
};

}  // namespace conetrace::cli
