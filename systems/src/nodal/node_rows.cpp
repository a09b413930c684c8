#include "nodal/node_rows.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "conetrace/errors.hpp"
#include "nodal/strain.hpp"

namespace conetrace::nodal {
namespace {

using readers::Label;

constexpr int last_direction = 6;
/// What rounding leaves of a weight that cancels, or of a zero in a unit vector.
constexpr double cancelled = 1e-10;

}  // namespace

NodeRows::NodeRows(const Structure& structure, NodeFacts facts, Decks decks, bool is_calculix)
    : facts_(std::move(facts)), decks_(std::move(decks)), finder_(structure.dofs, structure.stiffness.rows()) {
  for (const Dof& dof : structure.dofs) directions_.insert(dof.direction);
  if (is_calculix) expansion_.emplace(structure.dofs, decks_.job.get());
  if (!decks_.job) return;
  adopt_axes(structure);
  const std::vector<LabelWeights> constraints = constraints_in_force();
  try {
    solve(constraints);
  } catch (const InputError&) {
    warnings_.push_back(
        fmt::format("the constraints of {} tie too many nodes to each other to be followed", decks_.job->mesh.source));
  }
}

// Abaqus's manual does not say along which axes it writes such rows. A translation along the right ones strains less.
void NodeRows::adopt_axes(const Structure& structure) {
  const NumberedDeck& deck = *decks_.job;
  const std::map<long, Eigen::Matrix3d> stated = facts_.axes;
  for (const auto& [node, axes] : deck.kinematics.axes) {
    transformed_.insert(deck.number(node));
    if (deck.row_axes != deck::RowAxes::global) facts_.axes.emplace(deck.number(node), axes);
  }
  const bool is_square = structure.stiffness.cols() == std::ssize(structure.dofs);
  if (deck.row_axes != deck::RowAxes::unknown || facts_.axes.size() == stated.size() || !is_square) return;
  std::ptrdiff_t more_if_local = 0;
  bool differs = false;
  for (int direction = 1; direction <= 3; ++direction) {
    Vector local(std::ssize(structure.dofs));
    Vector global(local.size());
    for (const Dof& dof : structure.dofs) {
      const bool is_displacement = dof.node >= 0 && !facts_.scalar_points.contains(dof.node);
      local(dof.row - 1) = is_displacement ? in_row_axes({dof.node, direction})[{dof.node, dof.direction}] : 0;
      global(dof.row - 1) = stated.contains(dof.node) || !is_displacement ? local(dof.row - 1)
                            : dof.direction == direction                  ? 1
                                                                          : 0;
    }
    differs = differs || !local.isApprox(global);
    more_if_local += std::ssize(strained_nodes(structure, local)) - std::ssize(strained_nodes(structure, global));
  }
  if (more_if_local > 0) facts_.axes = stated;
  if (more_if_local != 0 || !differs) return;
  warnings_.push_back(
      fmt::format("the matrices do not show whether the rows of the nodes with a *TRANSFORM in {} are along their own "
                  "axes. They are "
                  "taken to be",
                  deck.mesh.source));
}

LabelWeights NodeRows::in_row_axes(Label global) const {
  if (const auto unknown = facts_.unknown_axes.find(global.node); unknown != facts_.unknown_axes.end()) {
    throw InputError(fmt::format("node {} has axes of its own, which are not known: {}", global.node, unknown->second));
  }
  const auto axes = facts_.axes.find(global.node);
  if (axes == facts_.axes.end() || global.direction < 1 || global.direction > last_direction) return {{global, 1.0}};
  const int first = global.direction <= 3 ? 1 : 4;
  LabelWeights parts;
  for (int i = 0; i < 3; ++i) {
    const double part = axes->second(global.direction - first, i);
    if (std::abs(part) > cancelled) parts[{global.node, first + i}] = part;
  }
  return parts;
}

/// Also notes which direction each takes from its first node.
std::vector<LabelWeights> NodeRows::constraints_in_force() {
  const NumberedDeck& deck = *decks_.job;
  std::vector<LabelWeights> found;
  for (const deck::Constraint& constraint : deck.kinematics.constraints) {
    LabelWeights sum;
    for (const deck::Term& term : constraint.terms) {
      for (const auto& [label, part] : in_row_axes({deck.number(term.node), term.direction})) {
        if (std::abs(sum[label] += part * term.weight) <= cancelled * std::abs(term.weight)) sum.erase(label);
      }
    }
    const deck::Term& first = constraint.terms.front();
    const long node = deck.number(first.node);
    std::optional<Label> taken;
    for (const auto& [label, weight] : sum) {
      // Only in local axes is the program free to choose the direction.
      const bool is_meant = label.node == node && (transformed_.contains(node) || label.direction == first.direction);
      const bool keeps_rows = !constraint.is_optional && expansion_ && expansion_->is_expanded(label);
      if (!is_meant || taken_.contains(label) || (!keeps_rows && is_independent(label))) continue;
      if (!taken || std::abs(weight) > std::abs(sum.at(*taken))) taken = label;
    }
    if (taken) taken_.insert(*taken);
    if (taken || !constraint.is_optional) found.push_back(std::move(sum));
  }
  return found;
}

void NodeRows::solve(const std::vector<LabelWeights>& constraints) {
  std::set<Label> all;
  for (const LabelWeights& constraint : constraints) {
    for (const auto& [label, weight] : constraint) all.insert(label);
  }
  std::vector<Label> labels(all.begin(), all.end());
  const auto missing =
      std::stable_partition(labels.begin(), labels.end(), [&](Label label) { return is_independent(label); });
  const Eigen::Index known = missing - labels.begin();
  std::map<Label, Eigen::Index> index;
  for (const Label& label : labels) index.emplace(label, std::ssize(index));
  std::vector<detail::Combination> equations;
  for (const LabelWeights& constraint : constraints) {
    detail::Combination& equation = equations.emplace_back();
    for (const auto& [label, weight] : constraint) equation[index.at(label)] = weight;
  }
  const auto label_at = [&](Eigen::Index at) { return labels[static_cast<std::size_t>(at)]; };
  for (const auto& [solved, combination] : detail::solve_for_last(equations, known, cancelled)) {
    if (!combination.empty() && combination.rbegin()->first >= known) continue;
    LabelWeights& weights = dependents_[label_at(solved)];
    for (const auto& [at, weight] : combination) weights[label_at(at)] = weight;
  }
}

bool NodeRows::is_independent(Label label) const {
  return finder_.count(label.node, label.direction) > 0 && !taken_.contains(label);
}

detail::Combination NodeRows::own_rows(Label label) const {
  if (expansion_) return expansion_->mean(label);
  return {{finder_.row({.node = label.node, .direction = label.direction}), 1.0}};
}

void NodeRows::fail_on_missing(Label label) const {
  const Dof dof{.node = label.node, .direction = label.direction};
  std::string fact = detail::describe(dof) + " depends on nodes whose motion is not known";
  try {
    if (finder_.count(label.node, label.direction) == 0) static_cast<void>(finder_.row(dof));
  } catch (const InputError& error) {
    fact = error.what();
  }
  if (decks_.is_whole) {
    fact += fmt::format(". No support or constraint of {} that is followed tells its motion", decks_.job->mesh.source);
  } else if (is_calculix()) {
    fact += ". To follow supports and constraints, the deck is needed" + decks_.lack;
  }
  throw InputError(fact);
}

detail::Combination NodeRows::displacement(Label label) const {
  detail::Combination sum;
  const auto add = [&](Label independent, double factor) {
    for (const auto& [row, weight] : own_rows(independent)) {
      if (std::abs(sum[row] += factor * weight) <= cancelled * std::abs(factor * weight)) sum.erase(row);
    }
  };
  for (const auto& [own, part] : in_row_axes(label)) {
    if (is_independent(own)) {
      add(own, part);
      continue;
    }
    const auto dependent = dependents_.find(own);
    if (dependent == dependents_.end()) fail_on_missing(own);
    for (const auto& [other, weight] : dependent->second) add(other, part * weight);
  }
  return sum;
}

std::string NodeRows::axes_warning(long node) const {
  if (!transformed_.contains(node) && !facts_.axes.contains(node)) return {};
  return fmt::format("node {} has {}, but a dof in a direction is along the global x, y or z", node,
                     transformed_.contains(node) ? "a *TRANSFORM in " + decks_.job->mesh.source : "axes of its own");
}

}  // namespace conetrace::nodal
