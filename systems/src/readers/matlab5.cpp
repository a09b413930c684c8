// A MAT-file of version 5 to 7 is a row of elements, each a type, a length and its bytes, or all of that compressed. An
// array is an element made of elements: flags, extents, a name, and then its values or its members. Of the arrays that
// are not asked for, only as much is read as leads to the next.
#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <map>
#include <utility>

#include "readers/array.hpp"
#include "readers/binary.hpp"
#include "readers/formats.hpp"
#include "readers/packed.hpp"

namespace conetrace::readers {
namespace {

/// Steps through the elements of one variable, and unpacks it on the way.
class MatlabStream {
 public:
  static constexpr long long int32_type = 5;
  static constexpr long long array_type = 14;

  struct Element {
    long long type = 0;
    std::size_t length = 0;
    std::size_t end = 0;  ///< With its padding
  };

  /// `bytes` start with the variable, and run to the end of the file.
  MatlabStream(std::string_view bytes, std::string_view source, bool big_endian)
      : source_(source), word_{Encoding::Kind::natural, 4, big_endian}, plain_(bytes) {
    constexpr long long compressed_type = 15;
    Bytes rest(bytes, source);
    const Numbers tag = rest.take_numbers(2, word_, "a variable's header");
    if (tag.index(0) != compressed_type) return;
    plain_ = rest.take(tag[1].value, "a variable");
    inflater_.emplace(plain_, Inflater::Wrapping::zlib, source);
  }

  [[nodiscard]] std::size_t position() const { return position_; }
  /// How much of the file the variable takes up, if it ends at this position.
  [[nodiscard]] std::size_t bytes_in_file(std::size_t end) const {
    require(inflater_ || end <= plain_.size());
    return inflater_ ? 8 + plain_.size() : end;
  }
  [[nodiscard]] Numbers words(std::string_view bytes) const { return {bytes, word_}; }

  void require(bool holds) const {
    if (!holds) fail_at(source_, 0, "the MAT-file is truncated or damaged: a size does not fit its data");
  }

  std::string take(std::size_t count) {
    std::string bytes;
    if (!inflater_) bytes = plain_.substr(std::min(position_, plain_.size()), count);
    while (inflater_ && bytes.size() < count) {
      const std::size_t due = std::min(count, bytes.size() + files::megabyte);
      inflater_->append(bytes, due - bytes.size());
      require(bytes.size() == due);
    }
    require(bytes.size() == count);
    position_ += count;
    return bytes;
  }

  void skip_to(std::size_t end) {
    while (inflater_ && position_ < end) take(std::min(end - position_, files::megabyte));
    position_ = std::max(position_, end);
  }

  /// Unpacks the rest, since damage within the values shows only at the end.
  void require_checksum() {
    for (std::string rest; inflater_ && !inflater_->at_end(); rest.clear()) inflater_->append(rest, files::megabyte);
  }

  /// An element of up to four bytes has its type and its length in one word.
  Element open(std::size_t limit) {
    const long long first = words(take(4)).index(0);
    constexpr long long half_word = 65536;
    Element element{first % half_word, static_cast<std::size_t>(first / half_word), position_ + 4};
    if (element.length == 0) {
      element.length = static_cast<std::size_t>(words(take(4)).index(0));
      element.end = position_ + (element.length + 7) / 8 * 8;
    }
    require(position_ + element.length <= std::min(limit, element.end));
    element.end = std::min(element.end, limit);
    return element;
  }

  std::string take_rest(const Element& element) {
    std::string bytes = take(element.length);
    skip_to(element.end);
    return bytes;
  }

  std::string take_short_element(std::size_t limit) {
    const Element element = open(limit);
    require(element.length <= files::megabyte);
    return take_rest(element);
  }

  [[nodiscard]] Encoding encoding_of(const Element& element) const {
    using Kind = Encoding::Kind;
    static const std::map<long long, Encoding> encodings{
        {1, {Kind::integer, 1}},  {2, {Kind::natural, 1}}, {3, {Kind::integer, 2}}, {4, {Kind::natural, 2}},
        {5, {Kind::integer, 4}},  {6, {Kind::natural, 4}}, {7, {Kind::real, 4}},    {9, {Kind::real, 8}},
        {12, {Kind::integer, 8}}, {13, {Kind::natural, 8}}};
    const auto found = encodings.find(element.type);
    require(found != encodings.end());
    return {found->second.kind, found->second.bytes, word_.big_endian};
  }

 private:
  std::string_view source_;
  Encoding word_;
  std::string_view plain_;
  std::optional<Inflater> inflater_;
  std::size_t position_ = 0;
};

/// An array of numbers, and where its values lie.
struct StoredArray {
  ArrayHeader header{};
  std::size_t variable = 0;  ///< In the file
  std::size_t values = 0;    ///< In the variable
  std::size_t end = 0;
  bool sparse = false;
  bool complex = false;
  bool logical = false;
};

class MatlabContents {
 public:
  MatlabContents(std::string_view bytes, std::string_view source, bool big_endian) : source_(source) {
    for (variable_ = matlab_header_bytes; variable_ < bytes.size();) {
      MatlabStream stream(bytes.substr(variable_), source, big_endian);
      variable_ += stream.bytes_in_file(list_array(stream, max_file_bytes + 8, {}, 0));
    }
  }

  std::vector<StoredArray> arrays;

 private:
  static constexpr double most_members = 2e6;
  static constexpr int deepest = 8;
  static constexpr std::size_t longest_path = 1000;
  static constexpr long long complex_flag = 0x800;
  static constexpr long long logical_flag = 0x200;

  enum Class { cell = 1, structure = 2, text = 4, sparse = 5, last_numeric = 15 };

  /// Returns where it ends. Octave 7 overstates the length of a text of four letters in several rows, and with it that
  /// of all that holds it.
  std::size_t list_array(MatlabStream& stream, std::size_t limit, const std::string& path, int depth) {
    const MatlabStream::Element array = stream.open(limit);
    stream.require(array.type == MatlabStream::array_type);
    const std::size_t end = stream.position() + array.length;
    const std::size_t overstated_before = overstated_;
    if (array.length > 0 && depth <= deepest && path.size() <= longest_path) list_content(stream, end, path, depth);
    return end - (overstated_ - overstated_before);
  }

  void list_content(MatlabStream& stream, std::size_t end, std::string path, int depth) {
    const std::string flags = stream.take_short_element(end);
    stream.require(flags.size() == 8);
    const long long bits = stream.words(flags).index(0);
    const long long kind = bits % 256;
    if (kind > last_numeric) return;
    const std::string shape = stream.take_short_element(end);
    const Numbers extents = stream.words(shape);
    stream.require(extents.size() >= 2);
    double count = 1;
    for (std::size_t axis = 0; axis < extents.size(); ++axis) count = std::min(count * extents[axis].value, 0x1p100);
    const std::string name = stream.take_short_element(end);
    if (depth == 0) path = name.substr(0, std::min(name.find('\0'), longest_path));
    if (kind == cell || kind == structure) {
      list_members(stream, end, path, depth, count,
                   kind == structure ? std::optional(take_fields(stream, end)) : std::nullopt);
    } else if (kind == text) {
      if (count > 0 && stream.position() < end && stream.open(end).end + 4 == end) overstated_ += 4;
    } else if (kind >= sparse && extents.size() == 2 && !path.empty()) {
      StoredArray& array =
          arrays.emplace_back(StoredArray{.header = {path, extents.index(0), extents.index(1), depth > 0},
                                          .variable = variable_,
                                          .values = stream.position(),
                                          .end = end,
                                          .sparse = kind == sparse,
                                          .complex = (bits & complex_flag) != 0,
                                          .logical = (bits & logical_flag) != 0});
      // Octave gives a sparse logical the class of a full one. It starts with its row indices all the same.
      if (array.logical && !array.sparse && count > 0) array.sparse = stream.open(end).type == MatlabStream::int32_type;
    }
  }

  static std::vector<std::string> take_fields(MatlabStream& stream, std::size_t end) {
    const std::string width = stream.take_short_element(end);
    stream.require(width.size() == 4);
    const std::string names = stream.take_short_element(end);
    const auto length = static_cast<std::size_t>(stream.words(width).index(0));
    stream.require(length > 0 || names.empty());
    std::vector<std::string> fields;
    for (std::size_t at = 0; length > 0 && at + length <= names.size(); at += length) {
      const std::string padded = names.substr(at, std::min(length, longest_path));
      fields.push_back(padded.substr(0, padded.find('\0')));
    }
    return fields;
  }

  /// As model.K, parts(2).K or matrices{1}. A cell has no `fields`.
  void list_members(MatlabStream& stream, std::size_t end, const std::string& path, int depth, double count,
                    const std::optional<std::vector<std::string>>& fields) {
    const std::size_t each = fields ? fields->size() : 1;
    members_ += count * static_cast<double>(each);
    if (members_ > most_members) {
      fail_at(
          source_, 0,
          fmt::format("the MAT-file is damaged, or its structs and cells have more than the limit of {:.0f} members: "
                      "save the matrices by themselves",
                      most_members));
    }
    for (std::size_t at = 0; static_cast<double>(at) < count * static_cast<double>(each); ++at) {
      const std::string element = count > 1 ? fmt::format("({})", at / each + 1) : "";
      const std::string member =
          fields ? fmt::format("{}{}.{}", path, element, (*fields)[at % each]) : fmt::format("{}{{{}}}", path, at + 1);
      stream.skip_to(list_array(stream, end, member, depth + 1));
    }
  }

  std::string_view source_;
  std::size_t variable_ = 0;
  std::size_t overstated_ = 0;
  double members_ = 0;
};

/// A small file can hold gigabytes of compressed zeros, so they are passed over in blocks.
void read_full_part(MatlabStream& stream, const StoredArray& stored, bool imaginary, Array& array) {
  constexpr std::size_t block = 512;
  const MatlabStream::Element element = stream.open(stored.end);
  const Encoding encoding = stream.encoding_of(element);
  const auto rows = static_cast<std::size_t>(stored.header.rows);
  const std::size_t count = rows * static_cast<std::size_t>(stored.header.columns);
  stream.require(element.length == count * encoding.bytes);
  for (std::size_t start = 0; start < count; start += block) {
    const std::string bytes = stream.take(std::min(block, count - start) * encoding.bytes);
    if (bytes[0] == 0 && std::string_view(bytes).substr(1) == std::string_view(bytes).substr(0, bytes.size() - 1))
      continue;
    const Numbers values(bytes, encoding);
    for (std::size_t i = 0; i < values.size(); ++i) {
      if (values[i].value == 0) continue;
      array.add(static_cast<long long>((start + i) % rows), static_cast<long long>((start + i) / rows),
                imaginary ? Number{} : values[i], imaginary ? values[i].value : 0);
    }
  }
  stream.skip_to(element.end);
}

void read_sparse_columns(MatlabStream& stream, const StoredArray& stored, std::string_view source, Array& array) {
  // The rows, the starts of the columns, the real parts and the imaginary ones. Every entry of a logical is 1.
  std::array<std::string, 4> bytes;
  std::array<Numbers, 4> parts;
  for (std::size_t i = 0; i < (stored.logical ? 2U : stored.complex ? 4U : 3U) && stream.position() < stored.end; ++i) {
    const MatlabStream::Element element = stream.open(stored.end);
    bytes.at(i) = stream.take_rest(element);
    parts.at(i) = Numbers(bytes.at(i), stream.encoding_of(element));
  }
  const auto& [rows, starts, reals, imaginaries] = parts;
  const auto require = [&](bool holds) {
    if (!holds) fail_at(source, 0, "the sparse matrix is damaged");
  };
  require(std::cmp_equal(starts.size(), stored.header.columns + 1) && starts.index(0) == 0);
  const std::size_t most =
      std::min({rows.size(), (stored.logical ? rows : reals).size(), (stored.complex ? imaginaries : rows).size()});
  for (std::size_t column = 0, at = 0; column + 1 < starts.size(); ++column) {
    const long long end = starts.index(column + 1);
    require(std::cmp_greater_equal(end, at) && std::cmp_less_equal(end, most));
    for (; std::cmp_less(at, end); ++at) {
      array.add(rows.index(at), static_cast<long long>(column), stored.logical ? Number{1} : reals[at],
                stored.complex ? imaginaries[at].value : 0);
    }
  }
}

}  // namespace

MatrixFile read_matlab_5(std::string_view bytes, std::string_view source, const MatrixChoice& choice) {
  const bool big_endian = Bytes(bytes, source).take(matlab_header_bytes, "the MAT-file's header").ends_with("MI");
  const MatlabContents contents(bytes, source, big_endian);
  std::vector<ArrayHeader> headers(contents.arrays.size());
  std::ranges::transform(contents.arrays, headers.begin(), &StoredArray::header);
  const StoredArray& stored = contents.arrays[choose_array(headers, choice, source)];
  const std::string place = name_within(source, stored.header.name);
  Array array(place, stored.header.rows, stored.header.columns, choice);
  MatlabStream stream(bytes.substr(stored.variable), place, big_endian);
  stream.skip_to(stored.values);
  if (stored.sparse) {
    read_sparse_columns(stream, stored, place, array);
  } else {
    read_full_part(stream, stored, false, array);
    if (stored.complex) read_full_part(stream, stored, true, array);
  }
  stream.require_checksum();
  return array.assemble(stored.sparse ? Entries::Storage::unstated : Entries::Storage::full);
}

}  // namespace conetrace::readers
