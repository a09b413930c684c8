#pragma once

#include <filesystem>
#include <initializer_list>
#include <limits>
#include <memory>
#include <nlohmann/json_fwd.hpp>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "conetrace/model.hpp"
#include "files/text.hpp"

namespace conetrace::files {

constexpr std::size_t max_json_bytes = 1024 * megabyte;
constexpr std::size_t max_json_values = 50'000'000;
constexpr std::size_t max_json_depth = 32;

class JsonDocument;

/// A view of one value, valid as long as its document. An accessor that meets the wrong kind of value throws
/// InputError, as in `beam.json: contacts[0].stiffness must be a number, but it is the text "1e8"`.
class JsonValue {
 public:
  JsonValue(const JsonDocument& document, const nlohmann::json& node) : document_(&document), node_(&node) {}

  [[nodiscard]] bool is_null() const;
  [[nodiscard]] bool is_number() const;
  [[nodiscard]] bool is_string() const;
  [[nodiscard]] bool is_array() const;
  [[nodiscard]] bool is_object() const;

  [[nodiscard]] double number() const;
  /// A whole number within the bounds.
  [[nodiscard]] int integer(int lowest = std::numeric_limits<int>::min(),
                            int highest = std::numeric_limits<int>::max()) const;
  [[nodiscard]] bool boolean() const;
  [[nodiscard]] const std::string& string() const;
  [[nodiscard]] Vector vector() const;
  /// From a list of rows of one length.
  [[nodiscard]] Matrix matrix() const;
  /// The items of a list, of which there may be no more than `limit`.
  [[nodiscard]] std::vector<JsonValue> items(std::size_t limit = max_json_values) const;

  /// The member that an object must have.
  [[nodiscard]] JsonValue at(std::string_view key) const;
  /// The member that an object may have. One that is null counts as absent.
  [[nodiscard]] std::optional<JsonValue> find(std::string_view key) const;
  /// The number that an object may have. Null is refused here, since many programs write it for NaN.
  [[nodiscard]] double number_or(std::string_view key, double fallback) const;
  /// Those of an object, in alphabetical order.
  [[nodiscard]] std::vector<std::string> keys() const;
  /// Refuses any other key of an object, naming the nearest of these.
  void allow_keys(std::initializer_list<std::string_view> known) const;
  void allow_keys(const std::vector<std::string_view>& known) const;
  /// Refuses an object whose "format" is not `format`, or whose "version" is newer than `newest`. Returns the version.
  int require_format(std::string_view format, int newest) const;  // NOLINT(modernize-use-nodiscard)

  /// Like "beam.json: contacts[0].stiffness". It searches the document, so it is for messages only.
  [[nodiscard]] std::string place() const;
  /// Throws InputError with the place, a space and `complaint`.
  [[noreturn]] void fail(std::string_view complaint) const;

 private:
  void require(bool holds, std::string_view kind) const;

  const JsonDocument* document_;
  const nlohmann::json* node_;
};

/// Parsed JSON, in which // and /* */ comments are allowed. Broken JSON, a repeated key and anything past the limits
/// above throw InputError with the source and the place.
class JsonDocument {
 public:
  /// From a file in any encoding that `decode_text` knows.
  explicit JsonDocument(const std::filesystem::path& path);
  /// From the bytes of such a file. Messages start with `source`.
  JsonDocument(std::string bytes, std::string source, std::size_t max_values = max_json_values);
  JsonDocument(const JsonDocument&) = delete;
  JsonDocument& operator=(const JsonDocument&) = delete;
  ~JsonDocument();

  [[nodiscard]] JsonValue root() const { return {*this, *root_}; }
  [[nodiscard]] const std::string& source() const { return source_; }

 private:
  std::string source_;
  std::unique_ptr<nlohmann::json> root_;
};

}  // namespace conetrace::files
