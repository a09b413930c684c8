#pragma once

#include <Eigen/Core>
#include <limits>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace conetrace {

using Vector = Eigen::VectorXd;
using Matrix = Eigen::MatrixXd;

/// The stiffness of a contact that does not yield at all from kn = 1 on. Below that it has the compliance
/// (1 - kn)^2 / kn times the structure's static flexibility at the contact. It must be massless.
inline constexpr double rigid_contact = std::numeric_limits<double>::infinity();

/// A unilateral spring-damper on g = direction . q - gap. It is closed while g > 0 and k g + d g' > 0.
struct Contact {
  Vector direction{};
  double stiffness = 0;  ///< k at kn = 1, or `rigid_contact`
  double damping = 0;    ///< d at cn = 1
  double gap = 0;        ///< The clearance; negative for an interference fit
};

/// What `amplitude` and `direction` of a `Forcing` mean. W is its own frequency, `harmonic` times that of the model.
enum class ForcingType {
  force,              ///< The force is amplitude direction
  unbalance,          ///< The force is amplitude W^2 direction, so that the amplitude is a mass times its radius
  base_displacement,  ///< The base, with its stops, moves by amplitude direction. q is then relative to the base.
  base_acceleration   ///< Likewise, with that acceleration
};

/// One term of the forcing. It varies as cos(harmonic frequency t + phase).
struct Forcing {
  Vector direction{};
  double amplitude = 1;
  double harmonic = 1;  ///< A whole number, or a fraction such as 0.5
  double phase = 0;     ///< In radians
  ForcingType type = ForcingType::force;
};

/// A displacement direction . q that responses report.
struct Output {
  std::string name{};
  Vector direction{};
};

/// A named parameter that adds these matrices, times its value, to the model's. Each may be empty.
struct Variation {
  std::string name{};
  Matrix mass{};
  Matrix stiffness{};
  Matrix damping{};            ///< Added to C, and so multiplied by c
  Vector contact_stiffness{};  ///< For each contact: added to k, and so multiplied by kn
  /// Column j is added to the direction of Model::forcing[j]. In a reduced model, that is how a moving base acts on an
  /// added mass.
  Matrix forcing{};
};

/// The values from `variation` on stand for Model::variations, in their order.
enum class Parameter { kn, c, cn, gap, load, force, frequency, energy, variation };

/// The parameter of Model::variations[index].
constexpr Parameter variation_parameter(std::size_t index) {
  return static_cast<Parameter>(static_cast<std::size_t>(Parameter::variation) + index);
}

/// Dimensionless factors: `kn` on every contact stiffness, `cn` on every contact damper, `c` on the damping matrix, and
/// `gap`, `load` and `force` on every gap, the load and all forcing.
struct Parameters {
  double kn = 1;
  double cn = 1;
  double c = 1;
  double gap = 1;
  double load = 1;
  double force = 1;
  double frequency = 0;              ///< Of the forcing, in radians per unit of time; 0 if it is not set
  double energy = 0;                 ///< Of a point of a backbone, above the static equilibrium
  std::vector<double> variations{};  ///< For each of Model::variations; 0 for those beyond its end

  double& operator[](Parameter which);
  double operator[](Parameter which) const;
};

/// A physical degree of freedom: a row of the structure's matrices, a direction at a node, or both.
struct Dof {
  Eigen::Index row = 0;  ///< From 1; 0 if only the node is given
  long node = 0;
  int direction = 0;  ///< 1 to 3 along and 4 to 6 about x, y and z; 0 if there is no node

  bool operator==(const Dof&) const = default;
};

namespace detail {
struct Basis;
}

/// How the coordinates of a reduced model relate to the structure that it came from.
struct Reduction {
  Eigen::Index full_size = 0;  ///< Degrees of freedom before the reduction
  int modes = 0;               ///< Normal modes in the basis; the other coordinates are static shapes
  std::vector<Dof> dofs{};     ///< The physical degrees of freedom that files keep
  Matrix shapes{};             ///< Row i times the reduced coordinates is the displacement of dofs[i]
  std::string source{};        ///< The model file that was reduced, where other degrees of freedom are found again
  std::shared_ptr<const detail::Basis> basis{};  ///< The whole basis, which files do not keep
  /// Rigid-body modes that were split off. They count in a mode's number, but not in `modes`.
  int rigid_modes = 0;
  /// With massless contacts: row i times the contact forces is to be taken from the displacement of dofs[i].
  Matrix residual_shapes{};
};

/// M q'' + c C q' + K q = load + forcing(t) - sum over closed contacts of w (kn k g + cn d g').
struct Model {
  std::string name{};
  Matrix mass{};
  Matrix stiffness{};
  Matrix damping{};  ///< C at c = 1; empty for none
  std::vector<Contact> contacts{};
  Parameters parameters{};
  std::optional<Reduction> reduction{};
  std::vector<Dof> dofs{};  ///< The node of each coordinate; empty if there are no nodes, and in a reduced model
  /// F, with a row and a column for each contact: the static flexibility between the contacts that K leaves out. The
  /// contacts are then massless, with g = w . q - F f for their forces f, and have no dampers. Empty for none.
  Matrix residual_flexibility{};
  Vector load{};  ///< A static force; empty for none
  std::vector<Forcing> forcing{};
  std::vector<Output> outputs{};
  /// What K leaves out of the static displacement at each contact and then at each output (the rows), under the load
  /// and then under each term of the forcing at an amplitude of 1 (the columns). Empty for none.
  Matrix residual_loading{};
  /// With massless contacts: row i times the contact forces is to be taken from output i. Empty for none.
  Matrix residual_outputs{};
  std::vector<Variation> variations{};

  [[nodiscard]] bool has_massless_contacts() const { return residual_flexibility.size() != 0; }
  /// The number of the lowest mode that vibrates.
  [[nodiscard]] int first_mode() const { return reduction ? reduction->rigid_modes + 1 : 1; }
};

/// Throws InputError, naming the key and the rule, unless the model can be traced: sizes agree, entries are finite,
/// M and K are symmetric positive definite, C and F are symmetric positive semidefinite, no factor is negative, and
/// there is at least one contact, all at the values of the variations. With a load or forcing, K may leave a body free
/// that its contacts hold.
void validate(const Model& model);

/// For each row (q, q') of `states`, a row with the force of each contact at `model.parameters`: 0 while it is open.
/// The forcing's part in `residual_loading` is left out, as a state has no time.
Matrix contact_forces(const Model& model, const Matrix& states);

/// "variation" for any of those, whose names only the model has.
std::string_view to_string(Parameter parameter);
std::string_view parameter_name(const Model& model, Parameter parameter);
std::string_view to_string(ForcingType type);

/// The parameter called `name`. Throws InputError for any other name.
Parameter parameter_named(std::string_view name);
/// The same, with the model's variations.
Parameter parameter_named(const Model& model, std::string_view name);

}  // namespace conetrace
