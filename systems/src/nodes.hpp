#pragma once

#include <string>
#include <vector>

#include "conetrace/model.hpp"

namespace conetrace::detail {

/// Finds the rows of degrees of freedom that are given by row or by node.
class RowFinder {
 public:
  /// `dofs` are those of a structure of `size` rows, or none if it has no nodes.
  RowFinder(std::vector<Dof> dofs, Eigen::Index size);

  /// From 0. Throws InputError, with a message that starts with the row or the node.
  [[nodiscard]] Eigen::Index row(const Dof& dof) const;
  /// How many rows have that name.
  [[nodiscard]] std::size_t count(long node, int direction) const;

 private:
  std::vector<Dof> by_node_;
  Eigen::Index size_;
};

/// Like "node 41, dof 1", or "row 79" if there is no node.
std::string describe(const Dof& dof);

/// The degree of freedom of a row, from 0, with its node if `dofs` has any.
Dof dof_of_row(const std::vector<Dof>& dofs, Eigen::Index row);

}  // namespace conetrace::detail
