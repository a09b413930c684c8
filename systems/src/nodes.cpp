#include "nodes.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "conetrace/errors.hpp"
#include "readers/matrix_file.hpp"

namespace conetrace {
namespace {

bool node_precedes(const Dof& a, const Dof& b) {
  return std::tie(a.node, a.direction) < std::tie(b.node, b.direction);
}

}  // namespace

detail::RowFinder::RowFinder(std::vector<Dof> dofs, Eigen::Index size) : by_node_(std::move(dofs)), size_(size) {
  std::sort(by_node_.begin(), by_node_.end(), node_precedes);
}

Eigen::Index detail::RowFinder::row(const Dof& dof) const {
  if (dof.direction == 0) {
    if (dof.row >= 1 && dof.row <= size_) return dof.row - 1;
    throw InputError(
        fmt::format("row {} does not exist: the model has {} degrees of freedom, from row 1", dof.row, size_));
  }
  if (by_node_.empty()) {
    throw InputError(describe(dof) +
                     " cannot be found, since the matrices name no nodes: give the model a dof_map, or use rows");
  }
  const auto [first, last] = std::equal_range(by_node_.begin(), by_node_.end(), dof, node_precedes);
  if (last - first == 1) return first->row - 1;
  if (last != first) {
    throw InputError(fmt::format("{} can be read in two ways: as row {} or as row {}. Give it by its row",
                                 describe(dof), first->row, (first + 1)->row));
  }
  std::vector<int> directions;
  for (const Dof& other : by_node_) {
    if (other.node == dof.node) directions.push_back(other.direction);
  }
  if (directions.empty())
    throw InputError(
        fmt::format("node {} is not in the matrices: it is unknown or fixed, or depends on other nodes", dof.node));
  throw InputError(fmt::format(
      "{} is not in the matrices: it is unknown or fixed, or depends on other nodes. That node has the dofs {}",
      describe(dof), fmt::join(directions, ", ")));
}

std::size_t detail::RowFinder::count(long node, int direction) const {
  const auto [first, last] =
      std::equal_range(by_node_.begin(), by_node_.end(), Dof{.node = node, .direction = direction}, node_precedes);
  return static_cast<std::size_t>(last - first);
}

std::string detail::describe(const Dof& dof) {
  return dof.direction == 0 ? fmt::format("row {}", dof.row) : fmt::format("node {}, dof {}", dof.node, dof.direction);
}

Dof detail::dof_of_row(const std::vector<Dof>& dofs, Eigen::Index row) {
  return dofs.empty() ? Dof{.row = row + 1} : dofs[static_cast<std::size_t>(row)];
}

Dof parse_dof(std::string_view text) {
  const std::size_t colon = text.find(':');
  if (const std::optional<long long> number = readers::parse_integer(readers::trim(text.substr(0, colon)))) {
    if (colon == std::string_view::npos) return {.row = static_cast<Eigen::Index>(*number)};
    if (const std::optional<int> direction = readers::parse_direction(readers::trim(text.substr(colon + 1)))) {
      return {.node = static_cast<long>(*number), .direction = *direction};
    }
  }
  throw InputError(
      fmt::format("'{}' is no degree of freedom: give a row like 79, or a node and a direction like 308:2 "
                  "or 308:uy",
                  files::excerpt(text)));
}

std::string to_string(const Dof& dof) {
  return readers::to_string({dof.direction == 0 ? dof.row : dof.node, dof.direction});
}

}  // namespace conetrace
