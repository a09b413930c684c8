// Nastran's OUTPUT4 files, as text or as Fortran's binary records. Each matrix is
//   a header         columns, rows (negative for BIGMAT), form, type, name; and in text the format of the values
//   for each column  its number, its first row, a count of words; then its values
//   an end           the same, for a column beyond the last
// A sparse column has the first row 0, and its values in strings. Each starts with 65536 (words + 1) + its first row,
// or for BIGMAT with words + 1 and its first row apart.
#include <fmt/format.h>

#include <array>
#include <limits>

#include "readers/array.hpp"
#include "readers/binary.hpp"
#include "readers/formats.hpp"

namespace conetrace::readers {
namespace {

constexpr long long string_factor = 65536;
constexpr long long most_words = 2'000'000'000;

struct Output4Header {
  ArrayHeader array{};
  long long type = 1;  ///< Real single, real double, complex single or complex double
  bool bigmat = false;

  [[nodiscard]] std::size_t parts() const { return type > 2 ? 2 : 1; }
  [[nodiscard]] bool is_double() const { return type % 2 == 0; }
};

Output4Header make_output4_header(long long columns, long long rows, long long type, std::string_view name) {
  std::string letters = upper_case(name);
  std::erase_if(letters, [](char letter) { return letter == ' ' || letter == '\0'; });
  return {{letters, std::abs(rows), columns}, type, rows < 0 || rows >= string_factor};
}

/// Values that follow each other down a column, with the row and the column from 1.
void put_string(const auto& values, const Output4Header& header, long long row, long long column, Array* array,
                std::size_t line) {
  const std::size_t parts = header.parts();
  for (std::size_t at = 0; array != nullptr && at + parts <= values.size(); at += parts) {
    array->add(row++ - 1, column - 1, values[at], parts == 2 ? values[at + 1].value : 0, line);
  }
}

class TextOutput4 {
 public:
  explicit TextOutput4(const Text& text) : lines_(text) {}

  /// Three integers, and a fourth of one digit that the name touches.
  static std::optional<Output4Header> parse_header(std::string_view line) {
    const std::string_view whole = line;
    std::array<long long, 3> numbers{};
    for (long long& number : numbers) {
      line = trim(line);
      const std::string_view word = line.substr(0, line.find_first_of(" \t-", 1));
      number = parse_integer(word).value_or(0);
      if (number == 0 || number < -most_words || number > most_words) return std::nullopt;
      line.remove_prefix(word.size());
    }
    line = trim(line);
    constexpr std::size_t name_length = 8;
    const std::string name = upper_case(trim(line.substr(std::min<std::size_t>(line.size(), 1), name_length)));
    if (name.empty() || line[0] < '1' || line[0] > '4' || name[0] < 'A' || name[0] > 'Z') return std::nullopt;
    // The type 1 and the name E5 are told from a table's 1E5 by Nastran's columns, or by the format that follows.
    constexpr std::ptrdiff_t type_column = 31;
    const bool has_format = line.find_first_of("Pp(") != std::string_view::npos;
    const bool in_columns = line.data() - whole.data() == type_column;
    if (parse_real(line.substr(0, line.find_first_of(" \t"))) && !has_format && !in_columns) return std::nullopt;
    return make_output4_header(numbers[0], numbers[1], line[0] - '0', name);
  }

  std::optional<Output4Header> next_header() {
    if (!lines_.next()) return std::nullopt;
    auto parsed = parse_header(lines_.text());
    if (!parsed) lines_.fail("the header of an OUTPUT4 matrix is due here: columns, rows, form, type and name");
    return parsed;
  }

  /// Into `array`, unless that is null.
  void read_columns(const Output4Header& header, Array* array) {
    for (;;) {
      next_integers(3, "a column's number, first row and count");
      const int column = lines_.integer(words_[0], "the column", 1, max_rows + 1);
      const int row = lines_.integer(words_[1], "the first row", 0, max_rows);
      long long words = lines_.integer(words_[2], "the count", 0, most_words);
      if (column > header.array.columns + 1) lines_.fail(fmt::format("the matrix has no column {}", column));
      if (column > header.array.columns) return take_values();
      if (row > 0) read_string(header, row, column, words, array);
      while (row == 0 && words > 0) words -= read_sparse_string(header, column, array);
      if (words < 0) lines_.fail("the column holds more than its count of words");
    }
  }

 private:
  void next_integers(std::size_t count, std::string_view what) {
    if (!lines_.next()) lines_.fail("the OUTPUT4 file is truncated: it ends within a matrix");
    split_words(lines_.text(), words_);
    if (words_.size() != count) lines_.fail(fmt::format("{} must be here: the file is truncated or damaged", what));
  }

  /// Those on the lines that follow, up to one with no decimal point or with a header.
  void take_values() {
    values_.clear();
    for (Lines ahead = lines_; ahead.next() && ahead.text().find('.') != std::string_view::npos; lines_ = ahead) {
      if (parse_header(ahead.text())) break;
      // A minus sign touches the number before it. Each number has one point.
      split_words(ahead.text(), words_);
      for (std::string_view word : words_) {
        while (!word.empty()) {
          const std::size_t next_point = word.find('.', word.find('.') + 1);
          const std::size_t end = next_point == std::string_view::npos ? word.size() : word.rfind('-', next_point);
          const std::string_view number = end == 0 ? word : word.substr(0, end);
          values_.push_back(ahead.real(number));
          word.remove_prefix(number.size());
        }
      }
    }
  }

  /// Writers differ in whether a double counts as one word or two, and pyNastran counts two for a sparse single.
  void read_string(const Output4Header& header, long long row, long long column, long long words, Array* array,
                   bool sparse = false) {
    const Lines start = lines_;
    take_values();
    const long long count = std::ssize(values_);
    const bool counts_twice = (header.is_double() || sparse) && 2 * count == words;
    if ((count != words && !counts_twice) || values_.size() % header.parts() != 0) {
      start.fail(fmt::format("{} values follow a count of {}: the file is truncated or damaged", count, words));
    }
    put_string(values_, header, row, column, array, start.number());
  }

  /// Returns the words that it takes up.
  long long read_sparse_string(const Output4Header& header, long long column, Array* array) {
    const std::size_t integers = header.bigmat ? 2 : 1;
    next_integers(integers, "the start of a string of values");
    const long long first = lines_.integer(words_[0], "the start of a string", 1, std::numeric_limits<int>::max());
    const long long words = (header.bigmat ? first : first / string_factor) - 1;
    const long long row = header.bigmat ? lines_.integer(words_[1], "the row", 1, max_rows) : first % string_factor;
    read_string(header, row, column, words, array, true);
    return words + static_cast<long long>(integers);
  }

  Lines lines_;
  std::vector<std::string_view> words_;
  std::vector<Number> values_;
};

class BinaryOutput4 {
 public:
  BinaryOutput4(std::string_view bytes, std::string_view source)
      : bytes_(bytes, source), word_(find_word(bytes).value_or(Encoding{Encoding::Kind::integer})) {}

  /// The first record is a header of six words, with its length before and after it.
  static std::optional<Encoding> find_word(std::string_view bytes) {
    for (const bool big_endian : {false, true}) {
      const Numbers lengths(bytes, {Encoding::Kind::integer, 4, big_endian});
      for (const std::size_t width : {4U, 8U}) {
        const std::size_t after = 1 + header_words * width / 4;
        const auto length = static_cast<long long>(header_words) * static_cast<long long>(width);
        if (lengths.size() > after && lengths.index(0) == length && lengths.index(after) == length) {
          return Encoding{Encoding::Kind::integer, width, big_endian};
        }
      }
    }
    return std::nullopt;
  }

  std::optional<Output4Header> next_header() {
    if (bytes_.left() == 0) return std::nullopt;
    start_record();
    const long long columns = take_word("the number of columns", 0, most_words);
    const long long rows = take_word("the number of rows", -most_words, most_words);
    take_word("the form", -most_words, most_words);
    const long long type = take_word("the type", 1, 4);
    const std::string_view name = bytes_.take(2 * static_cast<double>(word_.bytes), "the name");
    end_record();
    return make_output4_header(columns, rows, type, name);
  }

  void read_columns(const Output4Header& header, Array* array) {
    for (bool last = false; !last; end_record()) {
      start_record();
      const long long column = take_word("the column", 1, header.array.columns + 1);
      const long long row = take_word("the first row", 0, most_words);
      const long long words = take_word("the count", 0, most_words);
      last = column > header.array.columns;
      if (last) {
        bytes_.take(left_in_record(), "the end of the matrix");
      } else if (row > 0) {
        // As in text, some writers count values and not words.
        const double stored = left_in_record() / static_cast<double>(word_.bytes);
        const bool counts_values = header.is_double() && stored == 2 * static_cast<double>(words);
        read_string(header, row, column, counts_values ? 2 * words : words, array);
      }
      while (row == 0 && left_in_record() > 0) {
        const long long first = take_word("the start of a string", 1, std::numeric_limits<int>::max());
        const long long start = header.bigmat ? take_word("the row", 1, most_words) : first % string_factor;
        read_string(header, start, column, (header.bigmat ? first : first / string_factor) - 1, array);
      }
    }
  }

 private:
  static constexpr std::size_t header_words = 6;

  long long take_word(std::string_view what, long long lowest, long long highest) {
    return bytes_.take_integer(word_, what, lowest, highest);
  }

  long long take_length() {
    return bytes_.take_integer({Encoding::Kind::integer, 4, word_.big_endian}, "a record's length", 0, most_words);
  }

  void start_record() {
    record_length_ = take_length();
    Bytes ahead = bytes_;
    ahead.take(static_cast<double>(record_length_), "an OUTPUT4 record");
    left_after_record_ = ahead.left();
  }

  [[nodiscard]] double left_in_record() const {
    return static_cast<double>(bytes_.left()) - static_cast<double>(left_after_record_);
  }

  void end_record() {
    if (left_in_record() != 0 || take_length() != record_length_) {
      bytes_.fail("the OUTPUT4 file is damaged: a record does not have the length that it states");
    }
  }

  void read_string(const Output4Header& header, long long row, long long column, long long words, Array* array) {
    const Encoding real{Encoding::Kind::real, header.is_double() ? 8 : word_.bytes, word_.big_endian};
    const std::string_view values =
        bytes_.take(static_cast<double>(words) * static_cast<double>(word_.bytes), "a column");
    if (values.size() % (real.bytes * header.parts()) != 0) bytes_.fail("the OUTPUT4 column ends within a number");
    put_string(Numbers(values, real), header, row, column, array, 0);
  }

  Bytes bytes_;
  Encoding word_;
  long long record_length_ = 0;
  std::size_t left_after_record_ = 0;
};

MatrixFile read_output4(auto file, std::string_view source, const MatrixChoice& choice) {
  std::vector<ArrayHeader> arrays;
  std::vector<std::pair<Output4Header, decltype(file)>> starts;
  while (const std::optional<Output4Header> header = file.next_header()) {
    arrays.push_back(header->array);
    starts.emplace_back(*header, file);
    file.read_columns(*header, nullptr);
  }
  auto& [header, start] = starts[choose_array_in_any_case(arrays, choice, source)];
  const std::string place = name_within(source, header.array.name);
  Array array(place, header.array.rows, header.array.columns, choice);
  start.read_columns(header, &array);
  return array.assemble(Entries::Storage::unstated);
}

}  // namespace

bool is_text_output4(const Text& text) {
  Lines lines(text);
  if (!lines.next() || !TextOutput4::parse_header(lines.text()) || !lines.next()) return false;
  return lines.text().find_first_not_of("0123456789 \t") == std::string_view::npos;
}

MatrixFile read_text_output4(const Text& text, const MatrixChoice& choice) {
  return read_output4(TextOutput4(text), text.source, choice);
}

bool is_binary_output4(std::string_view bytes) {
  return BinaryOutput4::find_word(bytes).has_value();
}

MatrixFile read_binary_output4(std::string_view bytes, std::string_view source, const MatrixChoice& choice) {
  return read_output4(BinaryOutput4(bytes, source), source, choice);
}

}  // namespace conetrace::readers
