#pragma once

#include "nodal/decks.hpp"
#include "readers/matrix_file.hpp"
#include "supports/constraints.hpp"

// What is peculiar to the matrices of CalculiX.
namespace conetrace::nodal {

/// Whether a map from rows to nodes is CalculiX's, with lines like "41.3".
bool is_dof_file(const std::filesystem::path& path);

/// Where reduced integration leaves a row no mass, CalculiX writes the rounding of a zero, of either sign. This removes
/// it.
void drop_rounded_zeros(SparseMatrix& mass);

/// How many of the last rows are the incompatible modes of C3D8I, as far as the matrices show.
Eigen::Index count_incompatible_modes(const Structure& structure);

/// Empty, or the warning that the matrices are, or may be, those of a sector of an axisymmetric body.
std::string sector_warning(const Decks& decks, const std::vector<Dof>& dofs);

/// In the matrices, each node of a shell or a beam is expanded into several of the same number.
class Expansion {
 public:
  /// `deck` may be null.
  Expansion(const std::vector<Dof>& dofs, const NumberedDeck* deck);

  /// Whether the node may keep rows in a direction that a support or a constraint has taken.
  [[nodiscard]] bool is_expanded(readers::Label label) const;
  /// The displacement of a node that has rows in that direction. Throws InputError, starting with the node, if they do
  /// not tell it.
  [[nodiscard]] detail::Combination mean(readers::Label label) const;

 private:
  [[nodiscard]] std::size_t count_rows(readers::Label label) const;

  std::map<readers::Label, std::vector<Eigen::Index>> rows_;
  /// Where each node's last run of rows starts, and whether it is the only one.
  std::map<long, std::pair<Eigen::Index, bool>> last_runs_;
  Eigen::Index first_copy_ = readers::max_rows;  ///< The first row that repeats a label
  std::size_t most_copies_ = 1;
  bool has_deck_;
  bool is_plane_ = false;
  std::set<long> expanded_;
  std::set<long> acted_on_;
  std::set<long> held_on_beams_;
};

}  // namespace conetrace::nodal
