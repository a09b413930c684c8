#include "files/text.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <bit>

#include "layout.hpp"

namespace conetrace::plot {
namespace {

/// Takes the first character off `text`. One that cannot be printed comes back as a space.
std::string_view take_character(std::string_view& text) {
  const auto length = std::max(1, std::countl_one(static_cast<unsigned char>(text.front())));
  const std::string_view character = text.substr(0, static_cast<std::size_t>(length));
  const bool valid = files::is_utf8(character);
  text.remove_prefix(valid ? character.size() : 1);
  const bool control = character < " " || (character >= "\x7F" && character < "\u00A0");
  return !valid || control || character == "\xEF\xBF\xBE" || character == "\xEF\xBF\xBF" ? " " : character;
}

/// In units of the font size, after DejaVu Sans, which is the widest of the usual fallback fonts.
double character_width(std::string_view character) {
  if (character.size() > 1) return character.size() == 2 ? 0.75 : 1.0;
  if (std::string_view(" .,:;'|()fijlrt-").find(character) != std::string_view::npos) return 0.38;
  if (std::string_view("mwMW=+<>&%@#").find(character) != std::string_view::npos) return 0.92;
  return character.front() >= 'A' && character.front() <= 'Z' ? 0.75 : 0.63;
}

std::vector<std::string> law_values(const Model& model, std::optional<Parameter> traced, bool damped = true,
                                    std::optional<Parameter> second = {}) {
  std::vector<std::string> values;
  const auto add = [&](Parameter parameter, bool acts) {
    if (!acts || parameter == traced || parameter == second) return;
    values.push_back(
        fmt::format("{} = {:.6g}", printable(parameter_name(model, parameter)), model.parameters[parameter]));
  };
  add(Parameter::kn, true);
  add(Parameter::c, damped && model.damping.size() != 0);
  add(Parameter::cn, damped && std::ranges::any_of(model.contacts, [](const Contact& one) { return one.damping > 0; }));
  for (std::size_t i = 0; i < model.variations.size(); ++i) add(variation_parameter(i), true);
  return values;
}

}  // namespace

std::string printable(std::string_view text) {
  std::string shown;
  while (!text.empty()) shown += take_character(text);
  return shown;
}

double text_width(std::string_view text, double size) {
  double width = 0;
  while (!text.empty()) width += size * character_width(take_character(text));
  return width;
}

std::string shortened(std::string_view text, double size, double width) {
  if (text_width(text, size) <= width) return std::string(text);
  std::string kept;
  for (double used = 2 * size; used < width && !text.empty();) {
    const std::string_view character = take_character(text);
    used += size * character_width(character);
    kept += character;
  }
  return kept + "…";
}

std::string parameter_values(const Model& model, std::optional<Parameter> traced) {
  return fmt::format("{}", fmt::join(law_values(model, traced), ", "));
}

std::string parameter_values(const Result& result) {
  return fmt::format("{}", fmt::join(parameter_list(result), ", "));
}

std::vector<std::string> parameter_list(const Result& result) {
  const Parameters& factors = result.model.parameters;
  const Parameter traced = result.options.parameter;
  const ResultKind kind = result.orbit_kind();
  const bool forced = kind == ResultKind::response;
  const bool has_two = result.command == Command::track || result.command == Command::chart;
  const Parameter second = has_two ? result.second_parameter : traced;
  std::vector<std::string> values =
      law_values(result.model, traced, kind != ResultKind::backbone || result.options.damped, second);
  if (kind == ResultKind::cone) return values;
  for (const Parameter factor : {Parameter::gap, Parameter::load, Parameter::force}) {
    if (factor != traced && factor != second && factors[factor] != 1 && (forced || factor != Parameter::force)) {
      values.push_back(fmt::format("{} = {:.6g}", to_string(factor), factors[factor]));
    }
  }
  if (forced && traced != Parameter::frequency && second != Parameter::frequency) {
    const FrequencyUnit unit = result.options.unit;
    values.push_back(fmt::format("frequency = {:.6g} {}", factors.frequency / in_rad_per_s(unit), to_string(unit)));
  }
  return values;
}

}  // namespace conetrace::plot
