#include "files/json_reader.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <nlohmann/json.hpp>

#include "conetrace/errors.hpp"

namespace conetrace::files {
namespace {

using Json = nlohmann::json;

/// Appends the keys and indices that lead from `node` to `target`, if it is below it.
bool append_path(const Json& node, const Json* target, std::string& path) {  // NOLINT(misc-no-recursion)
  if (&node == target) return true;
  if (!node.is_structured()) return false;
  std::size_t index = 0;
  for (auto child = node.begin(); child != node.end(); ++child, ++index) {
    std::string rest;
    if (!append_path(*child, target, rest)) continue;
    path += (node.is_object() ? fmt::format(".{}", excerpt(child.key())) : fmt::format("[{}]", index)) + rest;
    return true;
  }
  return false;
}

std::string describe(const Json& node) {
  if (node.is_string()) return fmt::format("the text \"{}\"", excerpt(node.get_ref<const std::string&>()));
  if (node.is_number()) return fmt::format("{}", node.get<double>());
  if (node.is_boolean()) return node.get<bool>() ? "true" : "false";
  if (node.is_null()) return "null";
  return node.is_array() ? "a list" : "an object";
}

/// The cause in one of the parser's messages, without its code and its copy of the input.
std::string parser_complaint(std::string_view message) {
  const std::size_t dash = message.find(" - ");
  message.remove_prefix(dash != std::string_view::npos ? dash + 3 : message.find("] ") + 2);
  message = message.substr(0, std::min(message.find("; last read"), message.find(" parsing '")));
  if (message.starts_with("unexpected ']'") || message.starts_with("unexpected '}'; expected string")) {
    return "an item is missing before the closing bracket, or a comma is too many";
  }
  return std::string(message);
}

/// Builds the tree from the parser's events, and refuses what is past a limit before it takes up memory.
class TreeBuilder {
 public:
  TreeBuilder(const JsonDocument& document, Json& root, std::string_view text, std::size_t max_values)
      : document_(document), slot_(&root), text_(text), max_values_(max_values) {
    // Counting commas is far quicker than parsing up to the limit.
    if (text.size() > max_values && static_cast<std::size_t>(std::ranges::count(text, ',')) > max_values)
      fail_on_count();
  }

  bool null() { return add(nullptr); }
  bool boolean(bool truth) { return add(truth); }
  bool number_integer(Json::number_integer_t number) { return add(static_cast<double>(number)); }
  bool number_unsigned(Json::number_unsigned_t number) { return add(static_cast<double>(number)); }
  bool number_float(double number, const std::string& /*digits*/) { return add(number); }
  bool string(std::string& text) { return add(std::move(text)); }
  static bool binary(Json::binary_t& /*bytes*/) { return false; }
  bool start_object(std::size_t /*size*/) { return open(Json::object()); }
  bool start_array(std::size_t /*size*/) { return open(Json::array()); }
  bool end_object() { return close(); }
  bool end_array() { return close(); }

  bool key(std::string& name) {
    Json& object = *open_.back();
    if (object.contains(name)) JsonValue(document_, object).fail(fmt::format("has the key '{}' twice", excerpt(name)));
    slot_ = &object[name];
    return true;
  }

  bool parse_error(std::size_t position, const std::string& /*token*/, const Json::exception& error) {
    const bool at_end = position > text_.size();
    const std::string_view before = text_.substr(0, std::max<std::size_t>(position, 1) - 1);
    const std::size_t line_start = before.rfind('\n') + 1;
    constexpr std::size_t context = 30;
    std::string_view near = text_.substr(std::max(line_start, before.size() - std::min(before.size(), context)));
    near = near.substr(0, std::min(near.find('\n'), context + context / 2));
    near.remove_prefix(std::min(near.size(), near.find_first_not_of(" \t")));
    throw InputError(fmt::format("{}: line {}, column {}: not valid JSON: {}", document_.source(),
                                 1 + std::count(before.begin(), before.end(), '\n'), 1 + before.size() - line_start,
                                 at_end ? "the file ends too early, so it is truncated or lacks a closing bracket"
                                        : fmt::format("{}, near `{}`", parser_complaint(error.what()), excerpt(near))));
  }

 private:
  [[noreturn]] void fail_on_count() const {
    throw InputError(fmt::format("{}: more than the limit of {} values", document_.source(), max_values_));
  }

  bool add(Json value) {
    if (++values_ > max_values_) fail_on_count();
    if (!open_.empty() && open_.back()->is_array()) slot_ = &open_.back()->emplace_back();
    *slot_ = std::move(value);
    return true;
  }

  bool open(Json container) {
    if (open_.size() == max_json_depth) {
      throw InputError(
          fmt::format("{}: nested deeper than the limit of {} levels", document_.source(), max_json_depth));
    }
    add(std::move(container));
    open_.push_back(slot_);
    return true;
  }

  bool close() {
    open_.pop_back();
    return true;
  }

  const JsonDocument& document_;
  Json* slot_;  ///< Where the next value goes, unless it is an item of a list
  std::string_view text_;
  std::size_t max_values_;
  std::vector<Json*> open_;
  std::size_t values_ = 0;
};

}  // namespace

JsonDocument::JsonDocument(const std::filesystem::path& path)
    : JsonDocument(read_bytes(path, max_json_bytes), path.string()) {}

JsonDocument::JsonDocument(std::string bytes, std::string source, std::size_t max_values)
    : source_(std::move(source)), root_(std::make_unique<Json>()) {
  const bool in_code_page = bytes.find('\0') == std::string::npos && !is_utf8(bytes);
  const std::string text = decode_text(std::move(bytes), source_);
  if (text.find_first_not_of(" \t\n") == std::string::npos) throw InputError(source_ + ": the file is empty");
  TreeBuilder builder(*this, *root_, text, max_values);
  try {
    Json::sax_parse(text, &builder, Json::input_format_t::json, /*strict=*/true, /*ignore_comments=*/true);
  } catch (const InputError& error) {
    // In East Asian code pages, the second byte of a letter can be a backslash.
    if (!in_code_page) throw;
    throw InputError(
        fmt::format("{}. The file was read as Windows-1252: if it is not, save it as UTF-8", error.what()));
  }
}

JsonDocument::~JsonDocument() = default;

bool JsonValue::is_null() const {
  return node_->is_null();
}
bool JsonValue::is_number() const {
  return node_->is_number();
}
bool JsonValue::is_string() const {
  return node_->is_string();
}
bool JsonValue::is_array() const {
  return node_->is_array();
}
bool JsonValue::is_object() const {
  return node_->is_object();
}

double JsonValue::number() const {
  require(is_number(), "a number");
  return node_->get<double>();
}

int JsonValue::integer(int lowest, int highest) const {
  require(is_number() && number() == std::floor(number()), "a whole number");
  if (number() < lowest) fail(fmt::format("is {}, but it must be at least {}", number(), lowest));
  if (number() > highest) fail(fmt::format("is {}, but it must be at most {}", number(), highest));
  return static_cast<int>(number());
}

bool JsonValue::boolean() const {
  require(node_->is_boolean(), "true or false");
  return node_->get<bool>();
}

const std::string& JsonValue::string() const {
  require(is_string(), "text in quotes");
  return node_->get_ref<const std::string&>();
}

Vector JsonValue::vector() const {
  require(is_array(), "a list of numbers");
  Vector numbers(node_->size());
  Eigen::Index i = 0;
  for (const Json& item : *node_) numbers(i++) = JsonValue(*document_, item).number();
  return numbers;
}

Matrix JsonValue::matrix() const {
  require(is_array(), "a list of rows");
  const std::vector<JsonValue> rows = items();
  const std::size_t columns = rows.empty() ? 0 : rows[0].node_->size();
  for (const JsonValue& row : rows) {
    row.require(row.is_array(), "a row, which is a list of numbers");
    if (row.node_->size() == columns) continue;
    row.fail(fmt::format("has {} entries, but the first row has {}", row.node_->size(), columns));
  }
  Matrix numbers(rows.size(), columns);
  Eigen::Index i = 0;
  for (const JsonValue& row : rows) numbers.row(i++) = row.vector();
  return numbers;
}

std::vector<JsonValue> JsonValue::items(std::size_t limit) const {
  require(is_array(), "a list");
  if (node_->size() > limit) fail(fmt::format("has {} entries, but the limit is {}", node_->size(), limit));
  std::vector<JsonValue> values;
  values.reserve(node_->size());
  for (const Json& item : *node_) values.emplace_back(*document_, item);
  return values;
}

JsonValue JsonValue::at(std::string_view key) const {
  require(is_object(), "an object in braces");
  const auto& members = node_->get_ref<const Json::object_t&>();
  const auto member = members.find(std::string(key));
  if (member == members.end()) fail(fmt::format("lacks the key '{}'", key));
  return {*document_, member->second};
}

std::optional<JsonValue> JsonValue::find(std::string_view key) const {
  require(is_object(), "an object in braces");
  const auto member = node_->find(std::string(key));
  if (member == node_->end() || member->is_null()) return std::nullopt;
  return JsonValue(*document_, *member);
}

double JsonValue::number_or(std::string_view key, double fallback) const {
  require(is_object(), "an object in braces");
  return node_->contains(std::string(key)) ? at(key).number() : fallback;
}

std::vector<std::string> JsonValue::keys() const {
  require(is_object(), "an object in braces");
  std::vector<std::string> all;
  for (const auto& [key, member] : node_->get_ref<const Json::object_t&>()) all.push_back(key);
  return all;
}

void JsonValue::allow_keys(std::initializer_list<std::string_view> known) const {
  allow_keys(std::vector(known));
}

void JsonValue::allow_keys(const std::vector<std::string_view>& known) const {
  require(is_object(), "an object in braces");
  for (const auto& [key, member] : node_->get_ref<const Json::object_t&>()) {
    if (std::find(known.begin(), known.end(), key) != known.end()) continue;
    fail(
        fmt::format("has the unknown key '{}'; the nearest known one is '{}'", excerpt(key), nearest_word(key, known)));
  }
}

int JsonValue::require_format(std::string_view format, int newest) const {
  const std::optional<JsonValue> stated = find("format");
  if (!stated) fail(fmt::format("is not a {} file: it lacks the key 'format'", format));
  if (stated->string() != format)
    stated->fail(fmt::format("is '{}', but '{}' is needed here", excerpt(stated->string()), format));
  const int version = at("version").integer(1);
  if (version > newest) {
    at("version").fail(
        fmt::format("is {}: the file is from a newer version of conetrace, and this one reads up to "
                    "version {}",
                    version, newest));
  }
  return version;
}

std::string JsonValue::place() const {
  std::string path;
  append_path(*document_->root().node_, node_, path);
  if (path.starts_with('.')) path.erase(0, 1);
  return fmt::format("{}: {}", document_->source(), path.empty() ? "the file" : path);
}

void JsonValue::fail(std::string_view complaint) const {
  throw InputError(fmt::format("{} {}", place(), complaint));
}

void JsonValue::require(bool holds, std::string_view kind) const {
  if (!holds) fail(fmt::format("must be {}, but it is {}", kind, describe(*node_)));
}

}  // namespace conetrace::files
