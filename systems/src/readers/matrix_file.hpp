#pragma once

#include <functional>
#include <map>
#include <set>
#include <tuple>

#include "conetrace/structure.hpp"
#include "files/text.hpp"
#include "readers/lines.hpp"

namespace conetrace::readers {

constexpr std::size_t max_file_bytes = 4096 * files::megabyte;
constexpr int max_rows = 10'000'000;
constexpr int max_entries = 500'000'000;
constexpr int max_node = 2'000'000'000;
constexpr int max_direction = 99;

/// The name of a row: a direction at a node or, with direction 0, the number of an equation.
struct Label {
  long node = 0;
  int direction = 0;

  /// Abaqus gives its internal nodes negative numbers. They come last, so that the user's rows come first.
  bool operator<(const Label& other) const {
    return std::tuple(node < 0, node, direction) < std::tuple(other.node < 0, other.node, other.direction);
  }
  bool operator==(const Label&) const = default;
};

std::string to_string(Label label);

struct MatrixFile {
  std::string source{};
  SparseMatrix matrix{};        ///< With both triangles, and symmetric unless `asymmetry` says otherwise
  std::vector<Label> labels{};  ///< One for each row, if the file names them
  /// The last line of a file that does not state its size, and so may lack rows at its end. Otherwise 0.
  std::size_t open_end = 0;
  /// The most significant digits that any entry is written with. Short numbers like 2 and -1 may well be exact.
  int digits = double_digits;
  /// Empty, or the message that refuses the matrix as unsymmetric. `matrix` is then just as the file gives it.
  std::string asymmetry{};
  bool from_0 = false;  ///< The file is a list of entries that counts its rows from 0
  /// Columns: the directions 1 to 3 of a node whose rows are not along the global axes
  std::map<long, Eigen::Matrix3d> nodal_axes{};
  /// Nodes with axes of their own that the file does not define, each with the reason
  std::map<long, std::string> unknown_axes{};
  std::set<long> scalar_points{};       ///< Their rows are no displacements
  std::vector<std::string> warnings{};  ///< What the file says that may change the model, and is not followed
};

/// How to read a table of numbers that has no banner.
enum class TableLayout { by_content, rows, entries, matrix_market };

struct MatrixChoice {
  std::string name{};  ///< Of one matrix in a file that holds several
  TableLayout layout = TableLayout::by_content;
  /// For a mass or a damping matrix, which may be given as a vector or leave out rows. 0 for the stiffness matrix.
  Eigen::Index stiffness_rows = 0;
  bool stiffness_from_0 = false;
  bool is_mass = false;
  /// Told each file that the file includes, before it is read.
  std::function<void(const std::filesystem::path&)> reading{};
};

/// Reads a matrix in any of the formats of formats.hpp, chosen by content.
MatrixFile read_matrix(const std::filesystem::path& path, const MatrixChoice& choice = {});
/// The same for bytes. They can include no file, and be no MAT-file of version 7.3.
MatrixFile parse_matrix(std::string bytes, std::string_view source, const MatrixChoice& choice = {});

/// Reads which node and direction each row of `stiffness` belongs to. The map may leave out Abaqus's negative rows.
std::vector<Label> read_dof_map(const std::filesystem::path& path, const MatrixFile& stiffness);
std::vector<Label> parse_dof_map(std::string bytes, std::string_view source, const MatrixFile& stiffness);

/// 1 to 6 for UX, UY, UZ, ROTX, ROTY and ROTZ in either case, and the number for a number.
std::optional<int> parse_direction(std::string_view name);

}  // namespace conetrace::readers
