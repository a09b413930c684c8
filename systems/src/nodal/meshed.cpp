#include "nodal/meshed.hpp"

#include <fmt/format.h>

#include "conetrace/errors.hpp"
#include "structure_rules.hpp"

namespace conetrace::nodal {
namespace {

/// A smaller part of a unit normal is the rounding of printed coordinates.
constexpr double negligible_component = 1e-6;

}  // namespace

Meshed::Meshed(std::shared_ptr<const NodeRows> nodes, const Structure& structure) : nodes_(std::move(nodes)) {
  detail::validate_structure(structure);
  fixed_ = detail::fixed_rows(structure);
}

detail::Combination Meshed::displacement(std::size_t node, int axis) const {
  const readers::Label label{deck().number(node), axis + 1};
  // A plane model stays in its plane.
  if (axis == 2 && !nodes_->has_direction(3) && !nodes_->dependents().contains(label)) return {};
  detail::Combination weights = nodes_->displacement(label);
  std::erase_if(weights, [&](const auto& entry) { return fixed_[static_cast<std::size_t>(entry.first)]; });
  return weights;
}

SparseVector Meshed::direction(const std::vector<mesh::NodeWeight>& weights) const {
  detail::Combination sum;
  for (const auto& [node, share, along] : weights) {
    try {
      for (int axis = 0; axis < 3; ++axis) {
        if (std::abs(along[axis]) <= negligible_component * along.norm()) continue;
        for (const auto& [row, weight] : displacement(node, axis)) sum[row] += along[axis] * weight;
      }
    } catch (const InputError& error) {
      throw InputError(fmt::format("at node {} of the mesh: {}", mesh().name(mesh().nodes[node].label), error.what()));
    }
  }
  SparseVector found(std::ssize(fixed_));
  for (const auto& [row, weight] : sum) {
    if (std::abs(weight) >= negligible_component * negligible_component) found.insertBack(row) = weight;
  }
  return found;
}

}  // namespace conetrace::nodal
