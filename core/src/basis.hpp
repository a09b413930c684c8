#pragma once

#include <functional>

#include "conetrace/model.hpp"

namespace conetrace::detail {

/// A reduced model with a larger basis, to judge the reduction by.
struct Refinement {
  Model model{};
  Matrix embedding{};    ///< Takes the coordinates of the smaller model to those of `model`
  bool rattles = false;  ///< Its stiff contacts do, so that it may have no cone to compare with
};

/// What a reduced model knows of its structure while it is in memory.
struct Basis {
  Matrix shapes{};  ///< A column for each coordinate, and a row for each row of the structure
  std::vector<Dof> dofs{};
  std::optional<Refinement> refinement{};  ///< None if nothing was lost by reducing
  Matrix residual_shapes{};  ///< With massless contacts: a column for each, and a row for each row of the structure
  /// Reduces the structure again on more modes, with the parameters and the kept rows of `smaller`. Empty if the user
  /// chose their number, or no more can be had.
  std::function<Model(const Model& smaller, const std::function<void(std::string_view)>& progress)> enlarge{};
  /// Likewise reduces it again without its damping. Empty unless the damping has led to shapes beside the modes, which
  /// would ring without it.
  std::function<Model(const Model& damped)> without_damping{};
};

}  // namespace conetrace::detail
