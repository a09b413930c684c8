#include <bit>
#include <cmath>

#include "files/json_reader.hpp"
#include "files/json_writer.hpp"
#include "files/output.hpp"
#include "systems/fixtures.hpp"

using namespace conetrace;
using namespace conetrace::testing;

TEST_CASE("text reads the same in every encoding and with every line end") {
  const std::string latin = "{\"caf\xE9\": 1}\r\nb\rc\n";
  const std::string expected = "{\"café\": 1}\nb\nc\n";
  for (const std::string& bytes : {latin, "\xEF\xBB\xBF" + expected, widen(latin, 2, false), widen(latin, 2, true),
                                   widen(latin, 4, false), widen(latin, 4, true), widen(latin, 2, false).substr(2)}) {
    CHECK(files::decode_text(bytes, "a.txt") == expected);
  }
  CHECK(files::decode_text("\x80 \x9F", "a.txt") == "€ Ÿ");
  CHECK(files::decode_text("\xFF\xFE\x35\xD8\x14\xDF", "a.txt") == "𝜔");
  check_refusal([&] { files::decode_text(widen(latin, 2, false) + "x", "a.txt"); }, "a.txt: the file is truncated");
  check_refusal([] { files::decode_text(std::string("abc\0\0\0", 6), "a.txt"); }, "not text");
}

TEST_CASE("every finite number and any text come back from JSON unchanged") {
  std::mt19937_64 generator(1);
  std::vector<double> numbers{0.0, -0.0, 1e15, 1e16, -9007199254740993.0, 5e-324, 1.7976931348623157e308, 0.1};
  while (numbers.size() < 5000) {
    if (const auto number = std::bit_cast<double>(generator()); std::isfinite(number)) numbers.push_back(number);
  }
  const std::string text = "\"quoted\" \\ \n\t\x01 é </script>";
  files::JsonWriter json;
  json.begin_object().key("numbers").list(numbers).member("text", text).key("none").value_or_null(NAN).end();
  const files::JsonDocument document(json.finish(), "a.json");
  const Vector read = document.root().at("numbers").vector();
  CHECK(std::equal(numbers.begin(), numbers.end(), read.data(), read.data() + read.size(), [](double a, double b) {
    return std::bit_cast<std::uint64_t>(a) == std::bit_cast<std::uint64_t>(b);
  }));
  CHECK(document.root().at("text").string() == text);
  CHECK(document.root().at("none").is_null());
}

TEST_CASE("a number that is not finite is not written, and its place is named") {
  files::JsonWriter json;
  json.begin_object().member("a", 1.0).key("points").begin_array().value(1.0).begin_object().key("state");
  const double number = GENERATE(double{NAN}, double{INFINITY}, -double{INFINITY});
  std::string message;
  try {
    json.list(std::vector{0.0, 1.0, number});
  } catch (const ComputationError& error) {
    message = error.what();
  }
  CHECK(message.starts_with("points[1].state[2] is "));
}

TEST_CASE("errors in JSON name the place") {
  const auto parse = [](const std::string& text) {
    return [=] { const files::JsonDocument document(text, "a.json"); };
  };
  check_refusal(parse("{\n \"a\": [1,\n  2,]\n}"), "a.json: line 3, column 5");
  check_refusal(parse("{\"a\": [1, 2"), "ends too early");
  check_refusal(parse("{\"a\": NaN}"), "near `{\"a\": NaN}`");
  check_refusal(parse("[1e999]"), "overflow");
  check_refusal(parse(R"({"a": [{"b": 1, "b": 2}]})"), "a.json: a[0] has the key 'b' twice");
  check_refusal(parse(std::string(100000, '[')), "limit of 32 levels");
  check_refusal(parse(" \n"), "empty");
  check_refusal(parse("{\"name\": \"\x95\\\"}"), "save it as UTF-8");  // Shift JIS

  const files::JsonDocument document("// note\n{\"a\": [{\"b\": \"1\" /* note */}], \"format\": \"x\", \"version\": 2}",
                                     "a.json");
  const files::JsonValue item = document.root().at("a").items()[0];
  check_refusal([&] { return item.at("b").number(); }, "a.json: a[0].b must be a number, but it is the text \"1\"");
  check_refusal([&] { document.root().require_format("x", 1); }, "newer version");
}

TEST_CASE("a file is replaced as a whole, through links and with its permissions") {
  namespace fs = std::filesystem;
  const ScratchFolder folder;
  const fs::path file = folder.write("result.json", "earlier");
  fs::permissions(file, fs::perms::owner_read | fs::perms::owner_write);
  fs::create_symlink("result.json", folder.path() / "link.json");
  files::check_writable(file);
  CHECK(files::read_bytes(file, 100) == "earlier");
  files::write_file(folder.path() / "link.json", "later");
  CHECK(files::read_bytes(file, 100) == "later");
  CHECK(fs::status(file).permissions() == (fs::perms::owner_read | fs::perms::owner_write));
  CHECK(std::distance(fs::directory_iterator(folder.path()), fs::directory_iterator()) == 2);

  check_refusal([&] { files::check_writable(folder.path() / "absent" / "a.json"); }, "a.json: cannot be written");
  check_refusal([&] { files::check_writable(folder.path()); }, "directory");
  if (fs::exists("/dev/full")) check_refusal([] { files::write_file("/dev/full", "text"); }, "No space");
}
