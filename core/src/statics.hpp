#pragma once

#include <vector>

#include "conetrace/model.hpp"

// The static equilibrium under gaps and a load, for callers outside the flow.
namespace conetrace::detail {

constexpr std::string_view no_equilibrium =
    "there is no static equilibrium: the load drives the structure away as a rigid body, and no contact holds it";

/// The statics of a structure as its contacts see it. With the forces f >= 0 and the rigid-body displacements r, the
/// penetrations are free - gaps + rigid' r - flexibility f, and the body is in balance if rigid f = rigid_load.
struct ContactProblem {
  Matrix flexibility{};
  Vector free{};
  Vector gaps{};
  Vector springs{};  ///< k at kn = 1; `rigid_contact` only where the whole flexibility is scaled to 1
  double kn = 1;
  Matrix rigid{};  ///< A row for each rigid-body mode, and a column for each contact
  Vector rigid_load{};
};

struct ContactSolution {
  Vector forces{};
  std::vector<int> closed{};    ///< Rising
  std::vector<int> touching{};  ///< The contacts with neither a force nor a clearance, to rounding
  Vector rigid{};  ///< r. A body that is free to move within a clearance is moved no further than it must be.
};

/// Exact to rounding, after a finite number of steps. Throws InputError if the load drives the body away.
ContactSolution solve_contacts(const ContactProblem& problem);

/// The equilibrium of a model, in the user's units.
struct Rest {
  Vector displacement{};
  std::vector<int> closed{};
  std::vector<int> touching{};
  Vector forces{};
  Vector outputs{};
};

/// For a valid model at `model.parameters`. Throws as `solve_contacts` does.
Rest find_rest(const Model& model);

}  // namespace conetrace::detail
