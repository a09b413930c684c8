#include "nodal/calculix.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>

#include "conetrace/errors.hpp"
#include "nodes.hpp"
#include "rounding.hpp"

namespace conetrace::nodal {
namespace {

/// The rows that one direction of a node is expanded into. A quadratic element has more at its corners.
constexpr std::size_t shell_copies = 2;
constexpr std::size_t shell_corner_copies = 3;
constexpr std::size_t beam_copies = 4;
constexpr std::size_t beam_end_copies = 8;
/// CalculiX writes the modes of an element as three nodes with three directions each.
constexpr Eigen::Index rows_of_modes = 9;
/// The masses of two modes of one element have a correlation of 5/6, or of 1 at Gauss points. That of two corners of
/// a brick is at most 1/2, unless the integration is reduced.
constexpr double least_mode_correlation = 0.8;
/// Of its own stiffness. In the row of a node the forces of a translation cancel to well within this, even with 5
/// digits.
constexpr double least_force_on_a_mode = 1e-3;

const Dof& dof_at(const Structure& structure, Eigen::Index row) {
  return structure.dofs[static_cast<std::size_t>(row)];
}

bool are_three_whole_nodes(const Structure& structure, Eigen::Index first) {
  for (Eigen::Index i = 0; i < rows_of_modes; ++i) {
    const Dof& dof = dof_at(structure, first + i);
    if (dof.node != dof_at(structure, first).node + i / 3 || dof.direction != i % 3 + 1) return false;
  }
  return true;
}

bool have_masses_of_modes(const SparseMatrix& mass, Eigen::Index first) {
  const auto are_alike = [&](Eigen::Index i, Eigen::Index j) {
    return mass.coeff(i, j) >= least_mode_correlation * std::sqrt(std::abs(mass.coeff(i, i) * mass.coeff(j, j)));
  };
  return are_alike(first, first + 3) && are_alike(first, first + 6) && are_alike(first + 3, first + 6);
}

/// Modes are not coupled to those of the elements that follow, and it takes a force to give them the 1 of all nodes.
bool have_stiffness_of_modes(const Structure& structure, Eigen::Index first) {
  bool takes_force = false;
  for (Eigen::Index row = first; row < first + rows_of_modes; ++row) {
    double force = 0;
    for (SparseMatrix::InnerIterator entry(structure.stiffness, row); entry; ++entry) {
      if (entry.row() >= first + rows_of_modes && entry.value() != 0) return false;
      if (dof_at(structure, entry.row()).direction == dof_at(structure, row).direction) force += entry.value();
    }
    takes_force = takes_force || std::abs(force) > least_force_on_a_mode * structure.stiffness.coeff(row, row);
  }
  return takes_force;
}

}  // namespace

bool is_dof_file(const std::filesystem::path& path) {
  if (std::error_code ignored; !std::filesystem::is_regular_file(path, ignored)) return false;
  const std::string source = path.string();
  const std::string content = files::decode_text(files::read_bytes(path, readers::max_file_bytes), source);
  readers::Lines lines({content, source});
  const std::string_view line = lines.next() ? readers::trim(lines.text()) : "";
  return line.find('.') != std::string_view::npos && line.find_first_not_of("0123456789.") == std::string_view::npos;
}

// All rows are displacements, so their masses can be compared. The median is not misled by a large point mass.
void drop_rounded_zeros(SparseMatrix& mass) {
  if (mass.rows() != mass.cols() || mass.rows() == 0) return;
  const Vector diagonal = mass.diagonal().cwiseAbs();
  Vector ordered = diagonal;
  const auto median = ordered.begin() + ordered.size() / 2;
  std::nth_element(ordered.begin(), median, ordered.end());
  const double least = detail::assembly_rounding * *median;
  mass.prune([&](Eigen::Index i, Eigen::Index j, double value) {
    return std::min(diagonal(i), diagonal(j)) > least || std::abs(value) > least;
  });
}

Eigen::Index count_incompatible_modes(const Structure& structure) {
  const Eigen::Index size = std::ssize(structure.dofs);
  for (const SparseMatrix* matrix : {&structure.mass, &structure.stiffness}) {
    if (matrix->rows() != size || matrix->cols() != size) return 0;  // The structure's rules refuse it.
  }
  Eigen::Index count = 0;
  for (Eigen::Index first = size - rows_of_modes; first > 0; first -= rows_of_modes) {
    if (!are_three_whole_nodes(structure, first) || !have_masses_of_modes(structure.mass, first) ||
        !have_stiffness_of_modes(structure, first)) {
      break;
    }
    // Rows without mass show nothing by themselves.
    if (structure.mass.coeff(first, first) > 0) count = size - first;
  }
  return count;
}

std::string sector_warning(const Decks& decks, const std::vector<Dof>& dofs) {
  constexpr std::string_view consequence =
      "CalculiX's matrices are those of a 2 degree sector, so a load, a force, or a contact's stiffness or damping on "
      "the "
      "whole ring must be divided by 180";
  if (decks.job) {
    const mesh::Mesh& mesh = decks.job->mesh;
    return mesh.share_of_ring == 1 ? "" : fmt::format("{} has axisymmetric elements. {}", mesh.source, consequence);
  }
  if (std::ranges::any_of(dofs, [](const Dof& dof) { return dof.direction > 2; })) return {};
  return fmt::format(
      "the model is two-dimensional. If its elements are axisymmetric, {}. To tell, the deck is needed{}", consequence,
      decks.lack);
}

Expansion::Expansion(const std::vector<Dof>& dofs, const NumberedDeck* deck) : has_deck_(deck != nullptr) {
  for (const Dof& dof : dofs) {
    std::vector<Eigen::Index>& rows = rows_[{dof.node, dof.direction}];
    rows.push_back(dof.row - 1);
    if (rows.size() > 1) first_copy_ = std::min(first_copy_, rows.back());
    if (dof.row == 1 || dofs[static_cast<std::size_t>(dof.row - 2)].node != dof.node) {
      last_runs_[dof.node] = {dof.row - 1, !last_runs_.contains(dof.node)};
    }
    most_copies_ = std::max(most_copies_, rows.size());
  }
  if (deck == nullptr) return;
  is_plane_ = deck->mesh.dimension() == 2;
  std::set<long> on_beams;
  for (const mesh::Element& element : deck->mesh.elements) {
    const mesh::Kind kind = element.type.kind;
    // A mesher's outlines and skins have no section, and are no part of the matrices.
    if ((kind != mesh::Kind::line && kind != mesh::Kind::shell) || (!element.section && most_copies_ == 1)) continue;
    for (const std::size_t node : element.nodes) {
      expanded_.insert(deck->number(node));
      if (kind == mesh::Kind::line) on_beams.insert(deck->number(node));
    }
  }
  for (const mesh::Label& node : deck->kinematics.acted_on) acted_on_.insert(deck->number(node));
  for (const deck::Constraint& constraint : deck->kinematics.constraints) {
    const long node = deck->number(constraint.terms.front().node);
    if (on_beams.contains(node) && deck->number(constraint.terms.back().node) == node) held_on_beams_.insert(node);
  }
}

bool Expansion::is_expanded(readers::Label label) const {
  return expanded_.contains(label.node) || (is_plane_ && label.direction == 3);
}

std::size_t Expansion::count_rows(readers::Label label) const {
  const auto found = rows_.find(label);
  return found == rows_.end() ? 0 : found->second.size();
}

// CalculiX itself ties a node to the mean of the outer two of a shell, and of the four corners of a beam's section.
detail::Combination Expansion::mean(readers::Label label) const {
  std::vector<Eigen::Index> rows = rows_.at(label);
  // A node that a load, a spring or an equation acts on has a row for that mean, before all expanded nodes.
  const auto [start, is_whole_node] = last_runs_.at(label.node);
  if (rows[0] < start) return {{rows[0], 1.0}};
  const bool may_start_with_mean =
      rows.size() > 1 && is_whole_node && start <= first_copy_ && acted_on_.contains(label.node);

  const std::array counts{count_rows({label.node, 1}), count_rows({label.node, 2}), count_rows({label.node, 3})};
  const std::size_t most = *std::max_element(counts.begin(), counts.end());
  // Plane elements keep their two faces apart only across the plane.
  const bool is_plane = counts[2] == shell_copies && counts[0] <= 1 && counts[1] <= 1;
  // A clamped node of a shell keeps one row, for the change of its thickness.
  const bool may_be_clamped =
      !has_deck_ && most_copies_ > 1 && most == 1 && std::count(counts.begin(), counts.end(), 0) > 0;
  if (rows.size() == 1 && !may_be_clamped && (most <= 1 || (is_plane && label.direction != 3))) return {{rows[0], 1.0}};

  // Each constraint on the node takes one of its rows away, and what is left may look like a smaller expansion.
  const bool may_be_held_beam = most < beam_copies && most_copies_ >= beam_copies &&
                                (has_deck_ ? held_on_beams_.contains(label.node) : most == shell_corner_copies);
  const bool is_whole = rows.size() == most && !may_be_clamped && !may_start_with_mean && !may_be_held_beam &&
                        (most <= beam_copies || most == beam_end_copies);
  if (!is_whole) {
    for (Eigen::Index& row : rows) ++row;
    throw InputError(fmt::format(
        "{} is expanded into several nodes, of which a support, a load or a constraint has left the row{} {}. Put "
        "the contact on a node beside it, or give it by rows",
        detail::describe(Dof{.node = label.node, .direction = label.direction}), rows.size() == 1 ? "" : "s",
        fmt::join(rows, ", ")));
  }
  if (most == shell_corner_copies) rows.erase(rows.begin() + 1);
  rows.resize(std::min(rows.size(), beam_copies));
  detail::Combination mean;
  for (const Eigen::Index row : rows) mean[row] = 1 / static_cast<double>(rows.size());
  return mean;
}

}  // namespace conetrace::nodal
