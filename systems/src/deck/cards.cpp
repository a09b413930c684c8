#include "deck/cards.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "files/text.hpp"
#include "readers/lines.hpp"

namespace conetrace::deck {
namespace {

constexpr std::size_t max_deck_bytes = 512 * files::megabyte;
constexpr std::size_t max_deck_files = 10'000;
constexpr int max_include_depth = 20;
constexpr long long largest_label = 2'147'483'647;
constexpr std::size_t calculix_field_width = 20;

void add_parameters(Card& card, const std::vector<std::string_view>& fields, std::size_t first) {
  for (std::size_t i = first; i < fields.size(); ++i) {
    const std::size_t equals = fields[i].find('=');
    std::string value(equals == std::string_view::npos ? "" : readers::trim(fields[i].substr(equals + 1)));
    std::erase(value, '"');
    card.parameters[plain_name(fields[i].substr(0, equals))] = value;
  }
}

/// A keyword's line goes on after a comma. Some programs write that comma before the data too.
bool continues_keyword(const Line& before, const Line& line) {
  const std::vector<std::string_view> fields = line.fields();
  if (!before.text.ends_with(',') || line.text.starts_with('*') || fields.empty()) return false;
  const std::string first = plain_name(fields[0]);
  constexpr std::array<std::string_view, 9> flags{"GENERATE",  "INTERNAL",       "UNSORTED",
                                                  "COMPOSITE", "NODALTHICKNESS", "SMALLSLIDING",
                                                  "TIED",      "NOTHICKNESS",    "NOSEPARATION"};
  return first.find('=') != std::string::npos || std::ranges::count(flags, first) > 0;
}

}  // namespace

std::string Line::message(std::string_view remark) const {
  return readers::message_at(*source, number, remark);
}

void Line::fail(std::string_view complaint) const {
  readers::fail_at(*source, number, complaint);
}

std::vector<std::string_view> Line::fields() const {
  std::vector<std::string_view> found;
  bool quoted = false;
  for (std::size_t start = 0, i = 0; i <= text.size(); ++i) {
    if (i < text.size() && text[i] == '"') quoted = !quoted;
    if (i < text.size() && (text[i] != ',' || quoted)) continue;
    found.push_back(readers::trim(text.substr(start, i - start)));
    start = i + 1;
  }
  while (!found.empty() && found.back().empty()) found.pop_back();
  return found;
}

double Line::real(std::string_view field) const {
  std::optional<double> value = field.empty() ? 0.0 : readers::parse_real(field);
  if (is_calculix && !value) value = readers::parse_real(plain_name(field));
  if (is_calculix && field.size() > calculix_field_width) {
    // Where the cut leaves no number, CalculiX has not read this file.
    if (const auto cut = readers::parse_real(plain_name(field).substr(0, calculix_field_width))) value = cut;
  }
  constexpr double largest = 1e30;
  if (value && std::abs(*value) < largest) return *value;
  fail(fmt::format("'{}' is not a number, or too large{}", files::excerpt(field),
                   field.starts_with('<') ? ": parameters are not supported, so write their values" : ""));
}

long Line::label(std::string_view field) const {
  const std::optional<long long> value = readers::parse_integer(field);
  if (value && *value >= 1 && *value <= largest_label) return static_cast<long>(*value);
  fail(fmt::format("'{}' is not a whole number from 1 to {}", files::excerpt(field), largest_label));
}

Eigen::Vector3d Line::point(const std::vector<std::string_view>& parts, std::size_t first) const {
  Eigen::Vector3d found = Eigen::Vector3d::Zero();
  for (std::size_t i = first; i < std::min(first + 3, parts.size()); ++i) {
    found[static_cast<Eigen::Index>(i - first)] = real(parts[i]);
  }
  return found;
}

std::optional<std::string> Card::find(const std::string& parameter) const {
  const auto found = parameters.find(parameter);
  return found == parameters.end() ? std::nullopt : std::optional(plain_name(found->second));
}

std::string Card::required(const std::string& parameter) const {
  std::string value = find(parameter).value_or("");
  if (value.empty()) line.fail(fmt::format("*{} needs {}=", files::excerpt(keyword), parameter));
  return value;
}

std::optional<double> Card::number(std::size_t place) const {
  const std::vector<std::string_view> fields = data.empty() ? std::vector<std::string_view>() : data[0].fields();
  if (place >= fields.size() || fields[place].empty()) return std::nullopt;
  return data[0].real(fields[place]);
}

InputFile::InputFile(const std::filesystem::path& path, const LoadOptions& options)
    : folder_(path.parent_path()), options_(&options) {
  read(path, 0);
}

void InputFile::read(const std::filesystem::path& path, int depth) {
  if (options_->reading) options_->reading(path);
  if (options_->progress) options_->progress(fmt::format("reading {}", path.filename().string()));
  const std::string& source = texts_.emplace_back(path.string());
  const std::string& text = texts_.emplace_back(files::decode_text(files::read_bytes(path, max_deck_bytes), source));
  bytes_ += text.size();
  readers::Lines lines({text, source});
  const auto next = [&]() -> std::optional<Line> {
    while (lines.next()) {
      const Line line{readers::trim(lines.text()), &source, lines.number()};
      if (!line.text.starts_with("**") && line.text.find_first_not_of(", \t") != std::string_view::npos) return line;
    }
    return std::nullopt;
  };
  for (std::optional<Line> line = next(); line;) {
    if (!line->text.starts_with('*')) {
      // CalculiX passes over what stands before the first keyword.
      const Line data = *line;
      line = next();
      if (cards_.empty() && (!line || !line->text.starts_with('*'))) {
        data.fail("this is no Abaqus or CalculiX input file: it must start with a keyword, like *NODE");
      }
      if (!cards_.empty()) cards_.back().data.push_back(data);
      continue;
    }
    Card card{*line, plain_name(line->fields()[0].substr(1))};
    add_parameters(card, line->fields(), 1);
    for (Line before = *line; (line = next()) && continues_keyword(before, *line); before = *line) {
      add_parameters(card, line->fields(), 0);
    }
    constexpr std::array<std::string_view, 5> with_data_files{"NODE", "ELEMENT", "EQUATION", "MPC", "NODALTHICKNESS"};
    const bool has_data_file = card.find("INPUT") && std::ranges::count(with_data_files, card.keyword) > 0;
    if (card.keyword != "INCLUDE") cards_.push_back(card);
    if (card.keyword == "INCLUDE" || has_data_file) include(card, depth + 1);
  }
}

void InputFile::include(const Card& card, int depth) {
  static_cast<void>(card.required("INPUT"));
  if (depth > max_include_depth) card.line.fail("the files include each other in a circle, or more than 20 deep");
  if (bytes_ > max_deck_bytes || texts_.size() > 2 * max_deck_files) {
    card.line.fail(
        fmt::format("more than {} files or {} MB are included", max_deck_files, max_deck_bytes / files::megabyte));
  }
  std::string name = card.parameters.at("INPUT");
  std::ranges::replace(name, '\\', '/');
  // The solvers look in the folder of the job, while people often mean that of the including file.
  for (const std::filesystem::path& folder : {folder_, std::filesystem::path(*card.line.source).parent_path()}) {
    if (std::error_code ignored; !std::filesystem::is_regular_file(folder / name, ignored)) continue;
    read(folder / name, depth);
    return;
  }
  card.line.fail(fmt::format("the included file {} does not exist", (folder_ / files::excerpt(name)).string()));
}

}  // namespace conetrace::deck
