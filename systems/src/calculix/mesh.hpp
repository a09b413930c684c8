#pragma once

#include <map>
#include <optional>

#include "calculix/deck.hpp"
#include "conetrace/structure.hpp"
#include "supports/constraints.hpp"

namespace conetrace::calculix {

/// Whether a map from rows to nodes is CalculiX's, with lines like "41.3".
bool is_dof_file(const std::filesystem::path& path);

/// Where reduced integration leaves a row no mass, CalculiX writes the rounding of a zero, of either sign. This removes
/// it.
void drop_rounded_zeros(SparseMatrix& mass);

/// The nodes of a CalculiX model as its deck has them. In the matrices, each node of a shell or a beam is expanded into
/// several of the same number, and dependent ones are missing.
class Mesh {
 public:
  /// It looks for the deck beside the `dof_file`, under the same name.
  Mesh(const std::filesystem::path& dof_file, const std::vector<Dof>& dofs, const LoadOptions& options);

  /// The displacement of a node as a combination of rows. Throws InputError, starting with the node, if there is none.
  [[nodiscard]] detail::Combination displacement(readers::Label label) const;

  /// The displacement of each row when the whole `structure` moves by 1 along `direction`. Warns if there is no deck
  /// to tell which rows are displacements.
  [[nodiscard]] Vector translation(const Structure& structure, int direction, const LoadOptions& options) const;

  /// Warns if the deck gives a node local axes, which the matrices do not have.
  void warn_of_local_axes(long node, const LoadOptions& options) const;

  /// Warns if the matrices are, or may be, those of a sector of an axisymmetric body.
  void warn_of_sector(const LoadOptions& options) const;

 private:
  /// Empty for a node that is fixed.
  [[nodiscard]] detail::Combination resolve(readers::Label label, int depth) const;
  [[nodiscard]] std::size_t count_rows(readers::Label label) const;
  [[nodiscard]] detail::Combination own_rows(readers::Label label) const;
  [[noreturn]] void fail_on_missing(readers::Label label) const;

  std::string deck_name_;
  std::optional<Deck> deck_;
  std::string deck_fault_;  ///< Why a deck that is there could not be read
  std::map<readers::Label, std::vector<Eigen::Index>> rows_;
  /// Where each node's last run of rows starts, and whether it is the only one.
  std::map<long, std::pair<Eigen::Index, bool>> last_runs_;
  Eigen::Index first_copy_ = readers::max_rows;  ///< The first row that repeats a label
  std::size_t most_copies_ = 1;
};

}  // namespace conetrace::calculix
