#include "nodal/numbering.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "conetrace/errors.hpp"
#include "nodes.hpp"

namespace conetrace::nodal {
namespace {

class Fit {
 public:
  Fit(const Structure& structure, const std::vector<bool>& fixed)
      : structure_(&structure), fixed_(&fixed), finder_(structure.dofs, structure.stiffness.rows()) {
    for (const Dof& dof : structure.dofs) {
      nodes_.insert(nodes_.end(), dof.node);
      if (dof.direction == 3) axes_ = 3;
    }
  }

  /// Why the deck's present numbers cannot be those of the matrices; empty if they can.
  [[nodiscard]] std::string misfit(const NumberedDeck& deck) const {
    const auto has_rows = [&](const mesh::Node& node) { return nodes_.contains(deck.number(node.label)); };
    if (std::ranges::none_of(deck.mesh.nodes, has_rows) && deck.kinematics.added.empty())
      return "they have none of its nodes";
    for (const mesh::Element& element : deck.mesh.elements) {
      if (element.type.kind != mesh::Kind::solid && element.type.kind != mesh::Kind::plane) continue;
      // The parts of neighbouring elements may cancel in one pair of nodes, but not in several.
      int uncoupled = 0;
      for (const auto [a, b] : element.type.shape->edges) {
        const auto node = [&](int place) { return deck.number(element.nodes[static_cast<std::size_t>(place)]); };
        uncoupled += are_coupled(node(a), node(b)) ? 0 : 1;
      }
      if (uncoupled > 1)
        return fmt::format("no stiffness joins the nodes of element {}", deck.mesh.name(element.label));
    }
    return {};
  }

 private:
  [[nodiscard]] std::optional<Eigen::Index> free_row(long node, int direction) const {
    if (finder_.count(node, direction) != 1) return std::nullopt;
    const Eigen::Index row = finder_.row({.node = node, .direction = direction});
    return (*fixed_)[static_cast<std::size_t>(row)] ? std::nullopt : std::optional(row);
  }

  /// True too where supports or constraints leave it open.
  [[nodiscard]] bool are_coupled(long first, long second) const {
    for (int i = 1; i <= axes_; ++i) {
      for (int j = 1; j <= axes_; ++j) {
        const auto a = free_row(first, i);
        const auto b = free_row(second, j);
        if (!a || !b || structure_->stiffness.coeff(*a, *b) != 0) return true;
      }
    }
    return false;
  }

  const Structure* structure_;
  const std::vector<bool>* fixed_;
  detail::RowFinder finder_;
  std::set<long> nodes_;
  int axes_ = 2;  ///< 3 if anything moves along z
};

}  // namespace

long NumberedDeck::number(std::size_t node) const {
  return counts_through ? static_cast<long>(node) + 1 : mesh.nodes[node].label.number;
}

long NumberedDeck::number(const mesh::Label& label) const {
  return counts_through ? number(mesh.node_index.at(label)) : label.number;
}

NumberedDeck numbered(deck::Deck deck, const Structure& structure, const std::vector<bool>& fixed) {
  NumberedDeck found{std::move(deck)};
  const Fit fit(structure, fixed);
  std::set<long> numbers;
  for (const mesh::Node& node : found.mesh.nodes) numbers.insert(numbers.end(), node.label.number);
  const bool are_distinct = numbers.size() == found.mesh.nodes.size();
  std::string reason = are_distinct ? fit.misfit(found) : "";
  if (are_distinct && reason.empty()) return found;
  if (found.mesh.instances.size() > 1) {
    found.counts_through = true;
    reason = fit.misfit(found);
    if (reason.empty()) return found;
    reason += ". If they are, write the input file without parts and assemblies, so that both have the same numbers";
  }
  throw InputError(fmt::format("the matrices are not those of {}: {}", found.mesh.source, reason));
}

}  // namespace conetrace::nodal
