#pragma once

#include "conetrace/result.hpp"

namespace conetrace::detail {

/// Part of a branch on which every orbit is unstable and the parameter keeps its direction.
struct Stretch {
  struct Bound {
    const Point* point = nullptr;
    const Event* event = nullptr;  ///< Null at an end of the branch
  };

  const Branch* branch = nullptr;
  std::array<Bound, 2> bounds{};
};

/// They point into `branch`.
std::vector<Stretch> unstable_stretches(const Branch& branch);

}  // namespace conetrace::detail
