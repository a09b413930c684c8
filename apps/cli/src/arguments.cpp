#include "arguments.hpp"

#include <fmt/format.h>

#include <charconv>
#include <cmath>

#include "conetrace/errors.hpp"

namespace conetrace::cli {
namespace {

std::string_view without_spaces(std::string_view text) {
  while (text.starts_with(' ')) text.remove_prefix(1);
  while (text.ends_with(' ')) text.remove_suffix(1);
  return text;
}

template <typename Number>
bool read_whole_text(std::string_view text, Number& value) {
  text = without_spaces(text);
  if (text.starts_with('+') && !text.starts_with("+-")) text.remove_prefix(1);
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  return error == std::errc{} && end == text.data() + text.size();
}

}  // namespace

void apply(const std::vector<Setting>& settings, Model& model, FrequencyUnit unit) {
  for (const auto& [name, value] : settings) {
    const Parameter parameter = parameter_of_option("--set", model, name);
    if (value < 0 && parameter < Parameter::variation) {
      throw InputError(
          fmt::format("--set: '{}={}': a parameter must not be negative, unless it is a variation", name, value));
    }
    model.parameters[parameter] = parameter == Parameter::frequency ? value * in_rad_per_s(unit) : value;
  }
}

Parameter parameter_of_option(std::string_view option, const Model& model, std::string_view name) try {
  return parameter_named(model, without_spaces(name));
} catch (const InputError& error) {
  throw InputError(fmt::format("{}: {}", option, error.what()));
}

double parameter_unit(const Result& result) {
  return result.options.parameter == Parameter::frequency ? in_rad_per_s(result.options.unit) : 1;
}

void read_value(std::string_view text, std::string& value) {
  if (text.empty()) throw InputError("the value is empty");
  value = text;
}

void read_value(std::string_view text, double& value) {
  if (read_whole_text(text, value) && std::isfinite(value)) return;
  const bool has_comma = text.find(',') != std::string_view::npos;
  throw InputError(fmt::format("'{}' is not a finite number{}", text, has_comma ? ": write a decimal point" : ""));
}

void read_value(std::string_view text, int& value) {
  if (!read_whole_text(text, value)) throw InputError(fmt::format("'{}' is not a whole number below 2^31", text));
}

void read_value(std::string_view text, FrequencyUnit& value) {
  value = frequency_unit_named(without_spaces(text));
}

void read_value(std::string_view text, Setting& value) {
  const std::size_t equals = text.find('=');
  if (equals == std::string_view::npos) {
    throw InputError(fmt::format("'{}' is not of the form NAME=VALUE, such as c=0.1", text));
  }
  value.name = without_spaces(text.substr(0, equals));
  read_value(text.substr(equals + 1), value.value);
}

Argument& Arguments::flag(std::string names, bool& target, std::string help) {
  list_.push_back({.names = std::move(names),
                   .placeholder = "",
                   .help = std::move(help),
                   .read = [&target](std::string_view) { target = true; },
                   .is_flag = true});
  return list_.back();
}

Argument& Arguments::settings(std::vector<Setting>& target) {
  return option("--set", "NAME=VALUE", target,
                "Override kn, c, cn, gap, load, force, frequency or a variation; may be repeated");
}

Argument& Arguments::output(std::string& path, std::string_view content) {
  return option("-o,--output", "FILE", path, fmt::format("Write {} to FILE, or to standard output for -", content));
}

}  // namespace conetrace::cli
