#include "files/json_writer.hpp"

#include <fmt/compile.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "conetrace/errors.hpp"
#include "files/text.hpp"

namespace conetrace::files {
namespace {

constexpr std::string_view overflow_advice =
    "the model's numbers are too large or too far apart for double precision. Give it in other units";

bool needs_escape(char letter) {
  return letter == '"' || letter == '\\' || static_cast<unsigned char>(letter) < ' ';
}

void append_escaped(std::string& json, std::string_view text) {
  // A path need not be UTF-8, but JSON must be.
  const bool well_formed = is_utf8(text);
  for (const char letter : text) {
    const auto code = static_cast<unsigned char>(letter);
    if (code < ' ' || (code >= 0x80 && !well_formed)) {
      json += fmt::format("\\u{:04x}", code);
      continue;
    }
    if (needs_escape(letter)) json += '\\';
    json += letter;
  }
}

}  // namespace

JsonWriter& JsonWriter::begin_object(Layout layout) {
  return begin('{', '}', layout);
}

JsonWriter& JsonWriter::begin_array(Layout layout) {
  return begin('[', ']', layout);
}

JsonWriter& JsonWriter::begin(char opener, char closer, Layout layout) {
  separate();
  text_ += opener;
  const bool inside_line = !open_.empty() && open_.back().layout == Layout::one_line;
  open_.push_back({closer, inside_line ? Layout::one_line : layout});
  return *this;
}

JsonWriter& JsonWriter::end() {
  const Container container = open_.back();
  open_.pop_back();
  if (container.layout == Layout::lines && container.items > 0) break_line();
  text_ += container.closer;
  return *this;
}

JsonWriter& JsonWriter::key(std::string_view name) {
  value(name);
  text_ += ": ";
  after_key_ = true;
  return *this;
}

JsonWriter& JsonWriter::null() {
  return token("null");
}

JsonWriter& JsonWriter::value_or_null(double number) {
  return std::isfinite(number) ? value(number) : null();
}

JsonWriter& JsonWriter::value(double number) {
  if (!std::isfinite(number)) {
    separate();
    throw ComputationError(fmt::format("{} is {}, which cannot be written: {}", place(), number, overflow_advice));
  }
  if (number == 0) return token(std::signbit(number) ? "-0.0" : "0");  // "-0" would be read as the integer 0.
  std::array<char, 32> digits{};
  const char* end = fmt::format_to(digits.data(), FMT_COMPILE("{}"), number);
  return token({digits.data(), static_cast<std::size_t>(end - digits.data())});
}

JsonWriter& JsonWriter::value(bool truth) {
  return token(truth ? "true" : "false");
}

JsonWriter& JsonWriter::value(std::string_view text) {
  separate();
  text_ += '"';
  const auto is_plain = [](char letter) { return !needs_escape(letter) && static_cast<unsigned char>(letter) < 0x80; };
  if (std::all_of(text.begin(), text.end(), is_plain)) {
    text_ += text;
  } else {
    append_escaped(text_, text);
  }
  text_ += '"';
  return *this;
}

JsonWriter& JsonWriter::value(const Matrix& matrix) {
  begin_array();
  for (Eigen::Index i = 0; i < matrix.rows(); ++i) list(matrix.row(i));
  return end();
}

JsonWriter& JsonWriter::integer(long long number) {
  const fmt::format_int digits(number);
  return token({digits.data(), digits.size()});
}

JsonWriter& JsonWriter::token(std::string_view text) {
  separate();
  text_ += text;
  return *this;
}

std::string JsonWriter::finish() {
  text_ += '\n';
  return std::exchange(text_, {});
}

/// Like "branches[0].points[3].omega".
std::string JsonWriter::place() const {
  std::string path;
  for (const Container& container : open_) {
    const std::size_t name = container.item_start + 1;
    path += container.closer == ']'
                ? fmt::format("[{}]", container.items - 1)
                : (path.empty() ? "" : ".") + excerpt(text_.substr(name, text_.find("\": ", name) - name));
  }
  return path;
}

void JsonWriter::separate() {
  if (std::exchange(after_key_, false) || open_.empty()) return;
  const bool first = open_.back().items++ == 0;
  if (!first) text_ += ',';
  if (open_.back().layout == Layout::lines) {
    break_line();
  } else if (!first) {
    text_ += ' ';
  }
  open_.back().item_start = text_.size();
}

void JsonWriter::break_line() {
  text_ += '\n';
  text_.append(2 * open_.size(), ' ');
}

}  // namespace conetrace::files
