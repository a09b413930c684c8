#include "nodal/strain.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "reduction/factor.hpp"

namespace conetrace::nodal {
namespace {

/// An entry with 5 digits is off by 5e-5 of itself, and is no larger than the root of its two diagonal entries.
constexpr double unstrained = 1e-4;
/// Of the unit translation. It is what so rough a stiffness leaves certain of a displacement, and half a degree.
constexpr double same_displacement = 1e-2;

bool is_strained(const Structure& structure, const Vector& roots, const Vector& motion, Eigen::Index row) {
  double force = 0;
  double scale = 0;
  for (SparseMatrix::InnerIterator entry(structure.stiffness, row); entry; ++entry) {
    force += entry.value() * motion(entry.row());
    const bool is_displacement = structure.dofs[static_cast<std::size_t>(entry.row())].direction <= 3;
    if (is_displacement) scale += std::max(roots(row) * roots(entry.row()), std::abs(entry.value()));
  }
  return std::abs(force) > unstrained * scale;
}

/// The rows that can be reached from `first` through those that are `left`, which it takes. Each has its place.
std::map<Eigen::Index, Eigen::Index> take_group(const SparseMatrix& stiffness, Eigen::Index first,
                                                std::vector<bool>& left) {
  std::vector<Eigen::Index> rows{first};
  left[static_cast<std::size_t>(first)] = false;
  std::map<Eigen::Index, Eigen::Index> group;
  for (std::size_t at = 0; at < rows.size(); ++at) {
    group.emplace(rows[at], at);
    for (SparseMatrix::InnerIterator entry(stiffness, rows[at]); entry; ++entry) {
      if (!left[static_cast<std::size_t>(entry.row())]) continue;
      left[static_cast<std::size_t>(entry.row())] = false;
      rows.push_back(entry.row());
    }
  }
  return group;
}

/// The values at which the group's rows take no force.
std::optional<Vector> relaxed(const SparseMatrix& stiffness, const std::map<Eigen::Index, Eigen::Index>& group,
                              const Vector& motion) {
  std::vector<Eigen::Triplet<double>> entries;
  Vector forces = Vector::Zero(std::ssize(group));
  for (const auto& [row, place] : group) {
    for (SparseMatrix::InnerIterator entry(stiffness, row); entry; ++entry) {
      if (const auto other = group.find(entry.row()); other != group.end()) {
        entries.emplace_back(other->second, place, entry.value());
      } else {
        forces(place) -= entry.value() * motion(entry.row());
      }
    }
  }
  if (forces.isZero(0)) return std::nullopt;
  SparseMatrix own(forces.size(), forces.size());
  own.setFromTriplets(entries.begin(), entries.end());
  const std::unique_ptr<detail::Factor> factor = detail::factorise(own);
  return factor ? std::optional<Vector>(factor->backward(factor->forward(forces))) : std::nullopt;
}

}  // namespace

std::set<long> strained_nodes(const Structure& structure, const Vector& translation) {
  const Vector roots = structure.stiffness.diagonal().cwiseAbs().cwiseSqrt();
  std::set<long> nodes;
  for (const Dof& dof : structure.dofs) {
    if (is_strained(structure, roots, translation, dof.row - 1)) nodes.insert(nodes.end(), dof.node);
  }
  return nodes;
}

std::vector<long> mend_translation(const Structure& structure, const std::set<long>& doubtful,
                                   const std::set<long>& excused, Vector& translation) {
  const SparseMatrix& stiffness = structure.stiffness;
  const Vector roots = stiffness.diagonal().cwiseAbs().cwiseSqrt();
  std::vector<long> changed;
  std::vector<bool> left;
  left.reserve(structure.dofs.size());
  for (const Dof& dof : structure.dofs) left.push_back(dof.direction <= 3 && doubtful.contains(dof.node));
  Vector trial = translation;
  for (Eigen::Index first = 0; first < translation.size(); ++first) {
    if (!left[static_cast<std::size_t>(first)]) continue;
    const auto group = take_group(stiffness, first, left);
    const std::optional<Vector> values = relaxed(stiffness, group, translation);
    if (!values) continue;
    std::map<long, std::pair<double, double>> squares;  // Of each node's displacement, and of its change
    for (const auto& [row, place] : group) {
      trial(row) = (*values)(place);
      auto& [length, change] = squares[structure.dofs[static_cast<std::size_t>(row)].node];
      length += std::pow(trial(row), 2);
      change += std::pow(trial(row) - translation(row), 2);
    }
    // The rows of a rotation or of an incompatible mode come to 0.
    bool fits = std::ranges::all_of(squares, [](const auto& node) {
      const double length = std::sqrt(node.second.first);
      return std::min(length, std::abs(length - 1)) < same_displacement;
    });
    for (const auto& [row, place] : group) {
      for (SparseMatrix::InnerIterator entry(stiffness, row); fits && entry; ++entry) {
        fits = excused.contains(structure.dofs[static_cast<std::size_t>(entry.row())].node) ||
               !is_strained(structure, roots, trial, entry.row());
      }
    }
    const std::size_t before = changed.size();
    for (const auto& [node, square] : squares) {
      if (fits && std::sqrt(square.second) > same_displacement) changed.push_back(node);
    }
    for (const auto& [row, place] : group) {
      if (changed.size() > before) translation(row) = trial(row);
      trial(row) = translation(row);
    }
  }
  return changed;
}

}  // namespace conetrace::nodal
