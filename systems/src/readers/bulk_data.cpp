// A line of bulk data has ten fields: a name, eight of data (or four large ones), and a mark. They are eight columns
// wide, or set apart by commas. A continuation follows its parent, or else starts with the mark that its parent ends
// with.
#include "readers/bulk_data.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <map>

#include "readers/formats.hpp"
#include "readers/packed.hpp"

namespace conetrace::readers {
namespace {

constexpr std::size_t small_field = 8;
constexpr std::size_t fields_in_a_line = 8;
/// Nastran's own limit.
constexpr int deepest_include = 10;

struct LineFields {
  std::string_view head{};
  std::vector<std::string_view> data{};
  std::string_view tail{};
  bool overfull = false;
  std::string_view surplus{};  ///< In free fields, all that follows the data
};

std::string_view without_remark(std::string_view line) {
  return line.substr(0, line.find('$'));
}

LineFields split_bulk_line(std::string_view line) {
  std::string_view rest = without_remark(line);
  const bool free_field = rest.find(',') != std::string_view::npos;
  const auto take = [&](std::size_t width) {
    const std::size_t stop = free_field ? rest.find(',') : rest.substr(0, width).find('\t');
    const std::string_view field = rest.substr(0, free_field ? stop : std::min(stop, width));
    rest.remove_prefix(field.size() + (stop == std::string_view::npos ? 0 : 1));
    return trim(field);
  };
  LineFields fields{.head = take(small_field)};
  const std::size_t factor = fields.head.find('*') == std::string_view::npos ? 1 : 2;
  fields.data.resize(fields_in_a_line / factor);
  for (std::string_view& field : fields.data) field = take(factor * small_field);
  fields.surplus = rest;
  fields.tail = take(small_field);
  const bool tail_is_data = parse_real(fields.tail) && (!fields.tail.starts_with('+') || !parse_integer(fields.tail));
  fields.overfull = free_field && (tail_is_data || rest.find_first_not_of(", \t") != std::string_view::npos);
  return fields;
}

bool starts_with_word(std::string_view line, std::string_view word) {
  line = trim(line);
  return upper_case(line.substr(0, word.size())) == word &&
         (line.size() == word.size() || line.find_first_of(" \t,*'\"", word.size()) == word.size());
}

bool is_matrix_card(std::string_view line) {
  return starts_with_word(line, "DMIG") || starts_with_word(line, "DMI");
}

/// By its second and third fields: a name and an integer. A title that starts with the same word has not both.
bool is_whole_matrix_card(std::string_view line) {
  return is_matrix_card(line) && parse_integer(split_bulk_line(line).data[1]);
}

bool is_continuation(std::string_view head) {
  return head.empty() || head.starts_with('+') || head.starts_with('*');
}

/// The first character of a mark only tells small fields from large ones.
std::string mark_of(std::string_view field) {
  return upper_case(trim(is_continuation(field) && !field.empty() ? field.substr(1) : field));
}

bool is_card_name(std::string_view head) {
  const std::string name = upper_case(trim(head.substr(0, head.find('*'))));
  return !name.empty() && name[0] >= 'A' && name.find_first_not_of("ABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789") == name.npos;
}

/// Past the executive and case control, or a title: BEGIN BULK, or else the first line that only bulk data has.
std::size_t first_bulk_line(const Text& text) {
  std::size_t first = 0;
  Lines lines(text);
  while (lines.next() && !is_whole_matrix_card(lines.text())) {
    const std::string_view line = lines.text();
    if (starts_with_word(line, "BEGIN")) return lines.number();
    if (first > 0) continue;
    const LineFields fields = split_bulk_line(line);
    const bool has_data = parse_real(fields.data[0]) || parse_real(fields.data[1]);
    if (has_data || starts_with_word(line, "INCLUDE") || starts_with_word(line, "GRDSET")) first = lines.number();
  }
  return first > 0 ? first : lines.number();
}

/// A name in quotes may go on over several lines.
std::string take_included_name(Lines& lines) {
  std::string_view rest = trim(trim(lines.text()).substr(std::string_view("INCLUDE").size()));
  if (!rest.starts_with('\'') && !rest.starts_with('"')) return std::string(trim(without_remark(rest)));
  const char quote = rest.front();
  rest.remove_prefix(1);
  std::string name;
  for (const Lines start = lines; rest.find(quote) == std::string_view::npos; rest = trim(lines.text())) {
    name += rest;
    if (!lines.next()) start.fail("the name after INCLUDE has no closing quote");
  }
  return name.append(rest.substr(0, rest.find(quote)));
}

}  // namespace

bool is_bulk_data(const Text& text) {
  // A table gives itself away within a few lines, while a deck may have any number of other cards first.
  constexpr int telling_rows = 1000;
  int numeric_rows = 0;
  for (Lines lines(text); numeric_rows < telling_rows && lines.next();) {
    const std::string_view line = lines.text();
    if (is_whole_matrix_card(line) || starts_with_word(line, "BEGIN BULK")) return true;
    if (starts_with_word(line, "INCLUDE") && line.find_first_of("'\"./") != std::string_view::npos) return true;
    numeric_rows = line.find_first_not_of("0123456789.eEdD+- \t,;") == std::string_view::npos ? numeric_rows + 1 : 0;
  }
  return false;
}

void refuse_nastran_file_without_matrix(const Text& text) {
  for (Lines lines(text); lines.next();) {
    const std::string_view line = lines.text();
    const auto is_card = [&](std::string_view name) {
      return starts_with_word(line, name) && parse_integer(split_bulk_line(line).data[0]);
    };
    // A punch file of results heads each block with its title.
    if (line.starts_with("$TITLE") || starts_with_word(line, "BEGIN SUPER") || starts_with_word(line, "CEND") ||
        std::ranges::any_of(std::array{"GRID", "SPOINT", "CORD2R", "EXTRN", "ASET", "ASET1", "SEBULK"}, is_card)) {
      fail_at(text.source, 0, no_direct_matrix);
    }
  }
}

BulkData::BulkData(const Text& text, const std::filesystem::path& path, const MatrixChoice& choice)
    : path_(path), choice_(choice) {
  read_file(text, path, 0);
  join_continuations();
  require_whole_cards();
}

void BulkData::read_file(const Text& text, const std::filesystem::path& path, int depth) {
  const bool has_control = depth == 0 || upper_case(text.content).find("BEGIN BULK") != std::string::npos;
  const std::size_t first = has_control ? first_bulk_line(text) : 0;
  bool begun = false;
  for (Lines lines(text); lines.next();) {
    const std::string_view line = trim(without_remark(lines.text()));
    begun = begun || starts_with_word(line, "BEGIN");
    if (line.empty()) continue;
    if (lines.number() < first) {
      control_.push_back(lines);
    } else if (starts_with_word(line, "BEGIN")) {
      begin_part(line);
    } else if (ended_) {
      if (is_matrix_card(line))
        lines.fail("this card follows an ENDDATA, so Nastran would not read it: remove one of them");
    } else if (starts_with_word(line, "ENDDATA")) {
      ended_ = true;
    } else if (starts_with_word(line, "INCLUDE")) {
      include(lines, path, depth);
    } else {
      const LineFields fields = split_bulk_line(lines.text());
      const bool lacks_end = depth == 0 && begun;
      if (lines.is_unended() && (lacks_end || (!is_continuation(fields.head) && line.size() < small_field))) {
        lines.fail("the deck is truncated: it ends within a card, with no ENDDATA. If the card is whole, end its line");
      }
      lines_.push_back({lines, fields.head, fields.tail, part_});
      if (!is_continuation(fields.head)) ends_with_matrix_ = is_matrix_card(line);
    }
  }
}

/// BEGIN BULK SUPER=2 and BEGIN SUPER 2 start the same part, and BEGIN BULK the main one.
void BulkData::begin_part(std::string_view line) {
  std::string name = upper_case(line.substr(std::string_view("BEGIN").size()));
  std::erase_if(name, [](char letter) { return letter == ' ' || letter == '\t' || letter == '='; });
  if (name.starts_with("BULK")) name.erase(0, std::string_view("BULK").size());
  part_ = parts_.try_emplace(name == "SUPER0" ? "" : name, parts_.size()).first->second;
}

void BulkData::include(Lines& lines, const std::filesystem::path& from, int depth) {
  namespace fs = std::filesystem;
  std::string name = take_included_name(lines);
  std::replace(name.begin(), name.end(), '\\', '/');
  const auto fail = [&](std::string_view why) {
    lines.fail(fmt::format("INCLUDE names '{}', {}", files::excerpt(name), why));
  };
  std::error_code error;
  fs::path path = from.parent_path() / name;
  if (!fs::exists(path, error)) path = path_.parent_path() / name;
  if (path_.empty() || !fs::is_regular_file(path, error)) {
    fail("which is not a file. It may hold a part of the matrix: put it there, or remove this line");
  }
  if (fs::equivalent(path, path_, error) || !included_paths_.insert(fs::canonical(path, error)).second) {
    fail("which has been read already");
  }
  if (depth == deepest_include) fail(fmt::format("which lies more than {} files deep", deepest_include));
  if (choice_.reading) choice_.reading(path);
  const std::string& source = included_texts_.emplace_back(path.string());
  const Text text{included_texts_.emplace_back(
                      files::decode_text(without_gzip(files::read_bytes(path, max_file_bytes), source), source)),
                  source};
  require_whole_last_number(text);
  read_file(text, path, depth + 1);
}

void BulkData::join_continuations() {
  std::vector<std::size_t> detached;
  for (std::size_t at = 0; at < lines_.size(); ++at) {
    if (!is_continuation(lines_[at].head)) continue;
    const std::string mark = mark_of(lines_[at].head);
    if (at > 0 && (mark.empty() || mark == mark_of(lines_[at - 1].tail))) {
      lines_[at - 1].next = at;
    } else {
      detached.push_back(at);
    }
  }
  if (detached.empty()) return;
  std::multimap<std::string, std::size_t> parents;
  for (std::size_t at = 0; at < lines_.size(); ++at) {
    if (const std::string mark = mark_of(lines_[at].tail); !mark.empty() && lines_[at].next == none)
      parents.emplace(mark, at);
  }
  // Some writers number their continuations, but mark no parent.
  const bool marks_parents = std::any_of(lines_.begin(), lines_.end(), [](const Line& line) {
    return is_continuation(line.tail) && !mark_of(line.tail).empty();
  });
  for (const std::size_t at : detached) {
    const auto fail = [&](std::string_view why) {
      lines_[at].place.fail(fmt::format("the continuation '{}' {}", files::excerpt(lines_[at].head), why));
    };
    const auto [first, last] = parents.equal_range(mark_of(lines_[at].head));
    if (first == last && (marks_parents || at == 0)) fail("belongs to no card: no line without one ends with its mark");
    if (first != last && std::next(first) != last) fail("stands apart from its card, and several end with its mark");
    Line& parent = lines_[first == last ? at - 1 : first->second];
    if (parent.next != none) fail("is the second one with its mark");
    parent.next = at;
  }
}

/// Other cards are passed over, but not a line that is no card, nor one that may have been meant for a matrix.
void BulkData::require_whole_cards() const {
  std::set<std::string> matrices;
  std::vector<bool> in_a_card(lines_.size());
  std::vector<bool> in_a_matrix(lines_.size());
  for (std::size_t first = 0; first < lines_.size(); ++first) {
    if (is_continuation(lines_[first].head)) continue;
    std::size_t last = first;
    for (in_a_card[first] = true; lines_[last].next != none; in_a_card[last] = true) last = lines_[last].next;
    if (!is_matrix_card(lines_[first].head)) continue;
    for (std::size_t at = first; at != none; at = lines_[at].next) in_a_matrix[at] = true;
    matrices.insert(upper_case(split_bulk_line(lines_[first].place.text()).data[0]));
    if (is_continuation(lines_[last].tail) && !mark_of(lines_[last].tail).empty()) {
      lines_[last].place.fail(fmt::format("the continuation '{}' is missing: the file is truncated or damaged",
                                          files::excerpt(lines_[last].tail)));
    }
  }
  bool after_matrix = false;
  for (std::size_t at = 0; at < lines_.size(); ++at) {
    const Line& line = lines_[at];
    if (!in_a_card[at]) line.place.fail("the continuation belongs to no card");
    if (is_continuation(line.head)) continue;
    const bool repeats_other_card = line.head.starts_with('=') && !after_matrix && at > 0 && !in_a_matrix[at - 1];
    after_matrix = is_matrix_card(line.head);
    if (after_matrix || repeats_other_card) continue;
    const LineFields fields = split_bulk_line(line.place.text());
    const bool names_matrix = matrices.contains(upper_case(fields.data[0])) && parse_integer(fields.data[1]) &&
                              !starts_with_word(line.head, "PARAM") && !starts_with_word(line.head, "DTI");
    if (!is_card_name(line.head) || names_matrix) {
      line.place.fail(
          fmt::format("'{}' is not understood: a matrix needs DMIG or DMI cards, in fields of 8 or 16 "
                      "columns or with commas",
                      files::excerpt(trim(line.place.text()))));
    }
  }
}

BulkData::Card BulkData::card_at(std::size_t first) const {
  const std::string_view head = lines_[first].head;
  const bool is_matrix = is_matrix_card(head);
  Card card{.name = upper_case(trim(head.substr(0, head.find('*')))), .part = lines_[first].part};
  if (is_matrix) card.name = starts_with_word(head, "DMIG") ? "DMIG" : "DMI";
  for (std::size_t at = first;; at = lines_[at].next) {
    const Lines& place = lines_[at].place;
    const LineFields fields = split_bulk_line(place.text());
    if (fields.overfull && is_matrix) place.fail("more data fields than a line may have: go on in a continuation line");
    // Large fields come in pairs of lines, of which the second may be left out.
    while (!is_matrix && card.fields.size() % fields.data.size() != 0) card.fields.push_back({"", &place});
    for (const std::string_view field : fields.data) card.fields.push_back({field, &place});
    if (fields.overfull) {
      for (const std::string_view field : split_at_commas(fields.surplus)) {
        if (field.empty() || !is_continuation(field) || parse_real(field)) card.fields.push_back({field, &place});
      }
    }
    if (lines_[at].next != none) continue;
    card.whole = fields.overfull || !is_continuation(fields.tail) || mark_of(fields.tail).empty();
    break;
  }
  card.fields.resize(std::max(card.fields.size(), fields_in_a_line), {"", card.fields.back().line});
  return card;
}

void BulkData::for_each_card(const std::function<void(const Card&)>& read) const {
  for (std::size_t at = 0; at < lines_.size(); ++at) {
    if (is_matrix_card(lines_[at].head)) read(card_at(at));
  }
}

void BulkData::for_each_other_card(const std::function<void(const Card&)>& read) const {
  for (std::size_t at = 0; at < lines_.size(); ++at) {
    if (!is_continuation(lines_[at].head) && !is_matrix_card(lines_[at].head)) read(card_at(at));
  }
}

}  // namespace conetrace::readers
