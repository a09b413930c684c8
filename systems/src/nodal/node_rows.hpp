#pragma once

#include "nodal/calculix.hpp"
#include "nodes.hpp"

namespace conetrace::nodal {

/// A weight for each of some directions at nodes.
using LabelWeights = std::map<readers::Label, double>;

/// What matrix files say about their nodes, as in `MatrixFile`.
struct NodeFacts {
  std::map<long, Eigen::Matrix3d> axes{};
  std::map<long, std::string> unknown_axes{};
  std::set<long> scalar_points{};
};

/// How the nodes move with the rows of the matrices. The matrices have the last word: a deck tells only of the
/// directions that they lack.
class NodeRows {
 public:
  NodeRows(const Structure& structure, NodeFacts facts, Decks decks, bool is_calculix);

  /// Along the global axes, and empty where a support of the deck holds the node. Throws InputError, starting with the
  /// node, if the matrices do not tell.
  [[nodiscard]] detail::Combination displacement(readers::Label label) const;
  /// Empty, or the warning that the node has axes of its own.
  [[nodiscard]] std::string axes_warning(long node) const;
  /// What may be wrong in all that it tells.
  [[nodiscard]] const std::vector<std::string>& warnings() const { return warnings_; }

  [[nodiscard]] const Decks& decks() const { return decks_; }
  [[nodiscard]] const NodeFacts& facts() const { return facts_; }
  [[nodiscard]] bool is_calculix() const { return expansion_.has_value(); }
  /// Whether any row has that direction.
  [[nodiscard]] bool has_direction(int direction) const { return directions_.contains(direction); }

  // The labels of these are along the axes of the node's rows.

  /// Whether its own rows tell the displacement.
  [[nodiscard]] bool is_independent(readers::Label label) const;
  /// For one that is independent. Throws InputError if its rows are ambiguous.
  [[nodiscard]] detail::Combination own_rows(readers::Label label) const;
  /// Those that supports and constraints determine, each as a combination of independent ones.
  [[nodiscard]] const std::map<readers::Label, LabelWeights>& dependents() const { return dependents_; }
  /// The parts of a unit vector along a global direction.
  [[nodiscard]] LabelWeights in_row_axes(readers::Label global) const;

 private:
  void adopt_axes(const Structure& structure);
  [[nodiscard]] std::vector<LabelWeights> constraints_in_force();
  void solve(const std::vector<LabelWeights>& constraints);
  [[noreturn]] void fail_on_missing(readers::Label label) const;

  NodeFacts facts_;
  Decks decks_;
  detail::RowFinder finder_;
  std::optional<Expansion> expansion_;
  std::set<int> directions_;
  std::set<long> transformed_;
  std::set<readers::Label> taken_;  ///< By a support or a constraint
  std::map<readers::Label, LabelWeights> dependents_;
  std::vector<std::string> warnings_;
};

}  // namespace conetrace::nodal
