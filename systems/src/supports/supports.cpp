#include "supports/supports.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "nodes.hpp"

namespace conetrace::detail {
namespace {

/// Like "rows 1 to 3, 7 and 9".
std::string list_rows(const std::vector<Eigen::Index>& rows) {
  constexpr std::size_t most_ranges = 8;
  std::vector<std::string> ranges;
  std::size_t first = 0;
  while (first < rows.size() && ranges.size() < most_ranges) {
    std::size_t last = first;
    while (last + 1 < rows.size() && rows[last + 1] == rows[last] + 1) ++last;
    if (last == first + 1) last = first;
    ranges.push_back(last == first ? std::to_string(rows[first] + 1)
                                   : fmt::format("{} to {}", rows[first] + 1, rows[last] + 1));
    first = last + 1;
  }
  if (first < rows.size()) ranges.push_back(fmt::format("{} more", rows.size() - first));
  std::string text = rows.size() == 1 ? "row " : "rows ";
  for (std::size_t i = 0; i < ranges.size(); ++i) {
    if (i > 0) text += i + 1 == ranges.size() ? " and " : ", ";
    text += ranges[i];
  }
  return text;
}

}  // namespace

bool RowRoles::any_fixed() const {
  return std::any_of(roles.begin(), roles.end(), [](RowRole role) { return role >= RowRole::unused; });
}

SparseMatrix RowRoles::without_fixed(SparseMatrix matrix) const {
  // Eigen would copy the argument to return it.
  SparseMatrix kept;
  kept.swap(matrix);
  kept.prune([&](Eigen::Index i, Eigen::Index j, double value) { return value != 0 && !is_fixed(i) && !is_fixed(j); });
  return kept;
}

SparseMatrix RowRoles::motions() const {
  std::vector<Eigen::Triplet<double>> entries;
  for (Eigen::Index row = 0; row < std::ssize(roles); ++row) {
    if ((*this)[row] < RowRole::dependent) entries.emplace_back(row, row, 1);
  }
  for (const auto& [row, combination] : dependents) {
    for (const auto& [column, weight] : combination) entries.emplace_back(row, column, weight);
  }
  SparseMatrix matrix(std::ssize(roles), std::ssize(roles));
  matrix.setFromTriplets(entries.begin(), entries.end());
  return matrix;
}

std::string_view describe(RowRole role) {
  switch (role) {
    case RowRole::dependent:
      return "tied to other rows by Lagrange multipliers";
    case RowRole::unused:
      return "fixed, having neither stiffness nor mass";
    case RowRole::listed:
      return "fixed by supports.fixed";
    case RowRole::penalty:
      return "fixed by a penalty on the diagonal";
    case RowRole::zeroed_row:
      return "fixed by zeros in the row";
    case RowRole::unit_diagonal:
      return "fixed by a lone 1 on the diagonal";
    case RowRole::constrained:
      return "fixed by Lagrange multipliers";
    case RowRole::multiplier:
      return "Lagrange multipliers";
    default:
      return "free";
  }
}

void report_row_roles(const Structure& structure, const LoadOptions& options) {
  if (!options.note && !options.warning) return;
  const RowRoles found = find_row_roles(structure);
  std::map<RowRole, std::vector<Eigen::Index>> rows;
  for (Eigen::Index row = 0; row < structure.mass.rows(); ++row) {
    if (found[row] != RowRole::free) rows[found[row]].push_back(row);
  }
  for (const auto& [role, list] : rows) {
    if (role != RowRole::doubtful) {
      if (options.note) options.note(fmt::format("Taken as {}: {}", describe(role), list_rows(list)));
    } else if (options.warning) {
      options.warning(
          fmt::format("no stiffness couples {} to the rest, so each such row is taken as an oscillator with a mode of "
                      "its own. List a support under supports.fixed, or an oscillator under supports.free",
                      list_rows(list)));
    }
  }
}

}  // namespace conetrace::detail
