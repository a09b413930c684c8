// Nastran's direct matrix input, at grid points or by row and column:
//   DMIG  NAME  0   FORM  TYPE  _  POLAR                        once for a matrix
//   DMIG  NAME  GJ  CJ    _     G1 C1 A1 B1  G2 C2 A2 B2 ...    once for a column
//   DMI   NAME  0   FORM  TYPE  _  _  ROWS  COLUMNS
//   DMI   NAME  J   I1  A(I1,J)  A(I1+1,J) ...  I2  A(I2,J) ...  where "A THRU I" repeats a value down to row I
#include <fmt/format.h>

#include <algorithm>

#include "readers/array.hpp"
#include "readers/bulk_data.hpp"
#include "readers/formats.hpp"
#include "readers/nastran_deck.hpp"

namespace conetrace::readers {
namespace {

using Card = BulkData::Card;
using Field = BulkData::Field;

constexpr int square_form = 1;
constexpr int diagonal_form = 3;
constexpr int symmetric_form = 6;
constexpr int identity_form = 8;

bool is_header_card(const Card& card) {
  return parse_integer(card.fields[1].text) == 0;
}

struct DirectMatrix {
  Card header;
  int form = 0;
  bool complex = false;
  ArrayHeader array{};

  explicit DirectMatrix(const Card& card)
      : header(card),
        form(card.fields[2].integer("the form", 1, 9)),
        complex(parse_integer(card.fields[3].text).value_or(1) > 2),
        array{upper_case(card.fields[0].text)} {
    if (card.name == "DMIG") {
      // Its size is not stated.
      array.rows = array.columns = form == square_form || form == symmetric_form ? 1 : 0;
      return;
    }
    array.rows = card.fields[6].integer("the number of rows", 1, max_rows);
    const bool only_diagonal = form == diagonal_form || form == identity_form;
    array.columns = only_diagonal ? array.rows : card.fields[7].integer("the number of columns", 1, max_rows);
  }
};

/// A scalar point has the component 0 or none, and counts as direction 1.
Label read_grid_label(const Field& grid, const Field& component, std::set<long>& scalar_points) {
  const int node = grid.integer("the grid point", 1, max_node);
  const int direction = component.text.empty() ? 0 : component.integer("the component", 0, 6);
  if (direction == 0) scalar_points.insert(node);
  return {node, std::max(1, direction)};
}

void read_dmig_column(const Card& card, const DirectMatrix& matrix, Entries& entries, std::set<long>& scalar_points) {
  const std::vector<Field>& fields = card.fields;
  const Label column = read_grid_label(fields[1], fields[2], scalar_points);
  if (!fields[3].text.empty()) fields[3].line->fail("the fifth field of a DMIG column must be blank");
  const bool polar = matrix.complex && parse_integer(matrix.header.fields[5].text).value_or(0) > 0;
  bool has_entry = false;
  for (std::size_t at = 4; at < fields.size(); at += 4) {
    const auto first = fields.begin() + static_cast<std::ptrdiff_t>(at);
    if (std::all_of(first, first + 4, [](const Field& field) { return field.text.empty(); })) continue;
    const Lines& line = *first[2].line;
    const Label row = read_grid_label(first[0], first[1], scalar_points);
    Number value = first[2].real();
    const double second = first[3].text.empty() ? 0 : first[3].real().value;
    constexpr double half_turn = 180;
    if (polar && std::abs(second) == half_turn) {
      value.value = -value.value;
    } else {
      require_real(second, line.source(), line.number());
    }
    entries.read_from(line.source());
    entries.add(row, column, value, line.number());
    has_entry = true;
  }
  if (!has_entry) fields[0].line->fail("the column has no entries: the file is truncated or damaged");
}

/// Reads the columns of a DMI matrix. An integer starts a run of rows, and a blank field stands for nothing.
class DmiColumns {
 public:
  DmiColumns(const DirectMatrix& matrix, std::string_view source, const MatrixChoice& choice)
      : matrix_(matrix),
        array_(source, matrix.array.rows, matrix.array.columns, choice, matrix.header.fields[0].line->number()) {
    for (int row = 0; matrix.form == identity_form && row < array_.size(); ++row) array_.add(row, row, {1});
  }

  void read(const Card& card) {
    column_ = card.fields[1].integer("the column", 1, static_cast<int>(matrix_.array.columns)) - 1;
    std::vector<Field> fields(card.fields.begin() + 2, card.fields.end());
    std::erase_if(fields, [](const Field& field) { return field.text.empty(); });
    if (fields.empty() || !parse_integer(fields[0].text))
      card.fields[0].line->fail("a DMI column must start with a row");
    value_.reset();
    for (std::size_t at = 0; at < fields.size(); ++at) {
      const Field& field = fields[at];
      const auto take_next = [&]() -> const Field& {
        if (at + 1 == fields.size()) field.line->fail("the column ends too early: the file is truncated or damaged");
        return fields[++at];
      };
      if (upper_case(field.text) == "THRU") {
        repeat_down_to(take_next());
        continue;
      }
      const bool starts_run = parse_integer(field.text).has_value();
      if (starts_run) row_ = read_row(field, at == 0 ? 1 : row_ + 1) - 1;
      const Field& real = starts_run ? take_next() : field;
      if (parse_integer(real.text)) real.line->fail("a value is due here, and a value has a decimal point");
      value_ = real.real();
      if (matrix_.complex) require_real(take_next().real().value, real.line->source(), real.line->number());
      put(*real.line);
    }
  }

  Array& array() { return array_; }

 private:
  [[nodiscard]] int read_row(const Field& field, int lowest) const {
    return field.integer("the row", lowest, static_cast<int>(matrix_.array.rows));
  }

  void put(const Lines& line) {
    array_.entries().read_from(line.source());
    array_.add(row_, matrix_.form == diagonal_form ? row_ : column_, value_.value_or(Number{}), 0, line.number());
    ++row_;
  }

  void repeat_down_to(const Field& last) {
    if (!value_) last.line->fail("THRU must follow a value");
    const int end = read_row(last, row_);
    repeated_ += end - row_;
    if (repeated_ > max_rows) last.line->fail(fmt::format("THRU repeats more than the limit of {} values", max_rows));
    while (row_ < end) put(*last.line);
  }

  const DirectMatrix& matrix_;
  Array array_;
  int row_ = 0;
  int column_ = 0;
  std::optional<Number> value_;
  long long repeated_ = 0;
};

std::vector<DirectMatrix> list_direct_matrices(const BulkData& deck) {
  std::vector<DirectMatrix> matrices;
  std::map<std::string, std::string> kinds;
  deck.for_each_card([&](const Card& card) {
    if (!is_header_card(card)) return;
    const std::string& name = matrices.emplace_back(card).array.name;
    if (kinds.emplace(name, card.name).second) return;
    card.fields[0].line->fail(fmt::format("the matrix '{}' has a second header: give it once", files::excerpt(name)));
  });
  deck.for_each_card([&](const Card& card) {
    const auto kind = kinds.find(upper_case(card.fields[0].text));
    if (kind != kinds.end() && kind->second == card.name) return;
    card.fields[0].line->fail(fmt::format("no {} header, with 0 in its third field, declares the matrix '{}'",
                                          card.name, files::excerpt(card.fields[0].text)));
  });
  return matrices;
}

}  // namespace

MatrixFile read_bulk_data(const Text& text, const std::filesystem::path& path, const MatrixChoice& choice) {
  const BulkData deck(text, path, choice);
  const std::vector<DirectMatrix> matrices = list_direct_matrices(deck);
  if (matrices.empty()) fail_at(text.source, 0, no_direct_matrix);
  std::vector<ArrayHeader> arrays(matrices.size());
  std::transform(matrices.begin(), matrices.end(), arrays.begin(), [](const auto& matrix) { return matrix.array; });
  const DirectMatrix& matrix = matrices[choose_array_in_any_case(arrays, choice, text.source)];
  bool ends_the_file = false;
  const auto for_each_column = [&](auto read) {
    deck.for_each_card([&](const Card& card) {
      ends_the_file = upper_case(card.fields[0].text) == matrix.array.name;
      if (ends_the_file && !is_header_card(card)) read(card);
    });
  };
  if (matrix.header.name == "DMI") {
    DmiColumns columns(matrix, text.source, choice);
    for_each_column([&](const Card& card) { columns.read(card); });
    Array& array = columns.array();
    return deck.is_open() && ends_the_file ? array.entries().assemble_up_to(array.size(), Entries::Storage::unstated)
                                           : array.assemble(Entries::Storage::unstated);
  }
  Entries entries(text.source);
  std::set<long> scalar_points;
  for_each_column([&](const Card& card) { read_dmig_column(card, matrix, entries, scalar_points); });
  MatrixFile file =
      entries.assemble(matrix.form == symmetric_form ? Entries::Storage::symmetric : Entries::Storage::unstated);
  if (!deck.is_open() || !ends_the_file) file.open_end = 0;
  file.scalar_points = std::move(scalar_points);
  describe_dmig_rows(deck, matrix.header, choice, file);
  return file;
}

}  // namespace conetrace::readers
