#pragma once

#include <concepts>
#include <string>
#include <string_view>
#include <vector>

#include "conetrace/model.hpp"

namespace conetrace::files {

/// Builds JSON text. Numbers read back to the same bits; one that is not finite is refused.
///
///     JsonWriter json;
///     json.begin_object().member("omega", 0.5).key("rays").begin_array(Layout::one_line).value(ray).end().end();
///     write_file(path, json.finish());
class JsonWriter {
 public:
  /// `lines` puts each item on its own line. All that is inside a `one_line` container is on one line too.
  enum class Layout { lines, one_line };

  JsonWriter& begin_object(Layout layout = Layout::lines);
  JsonWriter& begin_array(Layout layout = Layout::lines);
  /// Closes the innermost object or array.
  JsonWriter& end();
  JsonWriter& key(std::string_view name);

  JsonWriter& null();
  /// Throws ComputationError, naming the place, unless it is finite.
  JsonWriter& value(double number);
  /// For the few places where a format says what null means.
  JsonWriter& value_or_null(double number);
  JsonWriter& value(bool truth);
  JsonWriter& value(std::string_view text);
  JsonWriter& value(const char* text) { return value(std::string_view(text)); }
  JsonWriter& value(std::integral auto number) { return integer(static_cast<long long>(number)); }
  JsonWriter& value(const Vector& vector) { return list(vector); }
  /// As a list of rows.
  JsonWriter& value(const Matrix& matrix);

  /// Any range of values, on one line.
  JsonWriter& list(const auto& range) {
    begin_array(Layout::one_line);
    for (const auto& item : range) value(item);
    return end();
  }

  JsonWriter& member(std::string_view name, const auto& item) { return key(name).value(item); }

  /// Makes room for text of this length, which saves copying it as it grows.
  void reserve(std::size_t bytes) { text_.reserve(bytes); }
  /// The text, ending with a newline. The writer is empty afterwards.
  std::string finish();

 private:
  struct Container {
    char closer = 0;
    Layout layout = Layout::lines;
    std::size_t items = 0;
    std::size_t item_start = 0;  ///< Of the latest, in the text
  };

  JsonWriter& begin(char opener, char closer, Layout layout);
  JsonWriter& integer(long long number);
  JsonWriter& token(std::string_view text);
  [[nodiscard]] std::string place() const;
  void separate();
  void break_line();

  std::string text_;
  std::vector<Container> open_;
  bool after_key_ = false;
};

using Layout = JsonWriter::Layout;

}  // namespace conetrace::files
