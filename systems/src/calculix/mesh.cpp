#include "calculix/mesh.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "conetrace/errors.hpp"
#include "nodes.hpp"
#include "rounding.hpp"
#include "translation.hpp"

namespace conetrace::calculix {
namespace {

using readers::Label;

/// The rows that one direction of a node is expanded into. A quadratic element has more at its corners.
constexpr std::size_t shell_copies = 2;
constexpr std::size_t shell_corner_copies = 3;
constexpr std::size_t beam_copies = 4;
constexpr std::size_t beam_end_copies = 8;
constexpr int deepest_dependence = 8;

std::string name_of(Label label) {
  return detail::describe(Dof{.node = label.node, .direction = label.direction});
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

Mesh::Mesh(const std::filesystem::path& dof_file, const std::vector<Dof>& dofs, const LoadOptions& options) {
  for (const Dof& dof : dofs) {
    std::vector<Eigen::Index>& rows = rows_[{dof.node, dof.direction}];
    rows.push_back(dof.row - 1);
    if (rows.size() > 1) first_copy_ = std::min(first_copy_, rows.back());
    if (dof.row == 1 || dofs[static_cast<std::size_t>(dof.row - 2)].node != dof.node) {
      last_runs_[dof.node] = {dof.row - 1, !last_runs_.contains(dof.node)};
    }
    most_copies_ = std::max(most_copies_, rows.size());
  }
  const std::filesystem::path path = std::filesystem::path(dof_file).replace_extension(".inp");
  deck_name_ = path.string();
  if (std::error_code ignored; !std::filesystem::is_regular_file(path, ignored)) return;
  if (options.reading) options.reading(path);
  try {
    deck_.emplace(path, options);
  } catch (const InputError& error) {
    deck_fault_ = error.what();  // Most models do without it.
  }
}

std::size_t Mesh::count_rows(Label label) const {
  const auto found = rows_.find(label);
  return found == rows_.end() ? 0 : found->second.size();
}

void Mesh::fail_on_missing(Label label) const {
  std::vector<int> directions;
  for (auto other = rows_.lower_bound({label.node, 0}); other != rows_.end() && other->first.node == label.node;
       ++other) {
    directions.push_back(other->first.direction);
  }
  const std::string known =
      directions.empty() ? "" : fmt::format(" That node has the dofs {}.", fmt::join(directions, ", "));
  const std::string way_out =
      deck_
          ? "Only *EQUATION, and *RIGID BODY with REF NODE and ROT NODE, are followed, and not in local axes. For any "
            "other constraint, put the contact on the independent nodes"
          : fmt::format("To follow an *EQUATION or a *RIGID BODY, the deck is needed{}",
                        deck_fault_.empty() ? " as " + deck_name_ : ": " + deck_fault_);
  throw InputError(fmt::format("{} is not in the matrices: it is unknown or fixed, or depends on other nodes.{} {}",
                               directions.empty() ? fmt::format("node {}", label.node) : name_of(label), known,
                               way_out));
}

// CalculiX itself ties a node to the mean of the outer two of a shell, and of the four corners of a beam's section.
detail::Combination Mesh::own_rows(Label label) const {
  if (count_rows(label) == 0) fail_on_missing(label);
  std::vector<Eigen::Index> rows = rows_.at(label);
  // A node that a load, a spring or an equation acts on has a row for that mean, before all expanded nodes.
  const auto [start, is_whole_node] = last_runs_.at(label.node);
  if (rows[0] < start) return {{rows[0], 1.0}};
  const bool may_start_with_mean =
      rows.size() > 1 && is_whole_node && start <= first_copy_ && deck_ && deck_->acts_on(label.node);

  const std::array counts{count_rows({label.node, 1}), count_rows({label.node, 2}), count_rows({label.node, 3})};
  const std::size_t most = *std::max_element(counts.begin(), counts.end());
  // Plane elements keep their two faces apart only across the plane.
  const bool is_plane = counts[2] == shell_copies && counts[0] <= 1 && counts[1] <= 1;
  // A clamped node of a shell keeps one row, for the change of its thickness.
  const bool may_be_clamped =
      !deck_ && most_copies_ > 1 && most == 1 && std::count(counts.begin(), counts.end(), 0) > 0;
  if (rows.size() == 1 && !may_be_clamped && (most <= 1 || (is_plane && label.direction != 3))) return {{rows[0], 1.0}};

  // Each constraint on the node takes one of its rows away, and what is left may look like a smaller expansion.
  const bool may_be_held_beam =
      most < beam_copies && most_copies_ >= beam_copies &&
      (deck_ ? !deck_->held_directions(label.node).empty() && !deck_->element_type("B").empty()
             : most == shell_corner_copies);
  const bool is_whole = rows.size() == most && !may_be_clamped && !may_start_with_mean && !may_be_held_beam &&
                        (most <= beam_copies || most == beam_end_copies);
  if (!is_whole) {
    for (Eigen::Index& row : rows) ++row;
    throw InputError(fmt::format(
        "{} is expanded into several nodes, of which a support, a load or a constraint has left the row{} {}. Put "
        "the contact on a node beside it, or give it by rows",
        name_of(label), rows.size() == 1 ? "" : "s", fmt::join(rows, ", ")));
  }
  if (most == shell_corner_copies) rows.erase(rows.begin() + 1);
  rows.resize(std::min(rows.size(), beam_copies));
  detail::Combination mean;
  for (const Eigen::Index row : rows) mean[row] = 1 / static_cast<double>(rows.size());
  return mean;
}

detail::Combination Mesh::resolve(Label label, int depth) const {  // NOLINT(misc-no-recursion)
  const bool is_plain = most_copies_ == 1 && count_rows(label) == 1;
  if (is_plain || !deck_ || label.direction > 3 || deck_->is_transformed(label.node)) return own_rows(label);
  if (deck_->held_directions(label.node).contains(label.direction)) return {};
  const std::vector<Term> terms = deck_->dependence(label);
  if (terms.empty()) return own_rows(label);
  detail::Combination sum;
  for (const Term& term : terms) {
    if (depth >= deepest_dependence || deck_->is_transformed(term.label.node)) fail_on_missing(label);
    if (term.weight == 0) continue;
    for (const auto& [row, weight] : resolve(term.label, depth + 1)) sum[row] += term.weight * weight;
  }
  return sum;
}

detail::Combination Mesh::displacement(Label label) const {
  detail::Combination rows = resolve(label, 0);
  if (!rows.empty()) return rows;
  throw InputError(fmt::format("{} is not in the matrices: it is fixed by a *BOUNDARY of {}, so leave it out",
                               name_of(label), deck_name_));
}

Vector Mesh::translation(const Structure& structure, int direction, const LoadOptions& options) const {
  if (const std::set<long> nodes = deck_ ? deck_->translating_nodes() : std::set<long>(); !nodes.empty()) {
    Vector weights = detail::translation(structure, direction, 0);
    for (const Dof& dof : structure.dofs) {
      if (!nodes.contains(dof.node)) weights(dof.row - 1) = 0;
    }
    return weights;
  }
  const Eigen::Index modes = detail::count_incompatible_modes(structure);
  if (options.warning) {
    options.warning(fmt::format(
        "dof {} at every node leaves out {} rows that look like incompatible modes, and is wrong if others are "
        "rotations, as of a *RIGID BODY or where shells meet. To tell, the deck is needed{}",
        direction, modes, deck_fault_.empty() ? " as " + deck_name_ : ": " + deck_fault_));
  }
  return detail::translation(structure, direction, modes);
}

void Mesh::warn_of_local_axes(long node, const LoadOptions& options) const {
  if (!options.warning || !deck_ || !deck_->is_transformed(node)) return;
  options.warning(fmt::format("node {} has a *TRANSFORM in {}, but a dof of the matrices is along the global x, y or z",
                              node, deck_name_));
}

void Mesh::warn_of_sector(const LoadOptions& options) const {
  constexpr std::string_view consequence =
      "CalculiX's matrices are those of a 2 degree sector, so the stiffness and damping of a contact on the whole ring "
      "must be divided by 180";
  if (!options.warning) return;
  if (deck_) {
    const std::string type = deck_->element_type("CAX");
    if (type.empty()) return;
    options.warning(
        fmt::format("{} has axisymmetric elements ({}). {}", deck_name_, files::excerpt(type), consequence));
  } else if (std::none_of(rows_.begin(), rows_.end(), [](const auto& entry) { return entry.first.direction > 2; })) {
    options.warning(
        fmt::format("the model is two-dimensional, and without {} its elements are not known. If they are "
                    "axisymmetric, {}",
                    deck_name_, consequence));
  }
}

}  // namespace conetrace::calculix
