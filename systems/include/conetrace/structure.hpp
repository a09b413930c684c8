#pragma once

#include <Eigen/SparseCore>
#include <variant>

#include "conetrace/systems.hpp"

namespace conetrace {

using SparseMatrix = Eigen::SparseMatrix<double>;
using SparseVector = Eigen::SparseVector<double>;

/// C = mass M + stiffness K.
struct RayleighDamping {
  double mass = 0;
  double stiffness = 0;
};

/// The same ratio of critical damping on every mode of the open structure.
struct ModalDamping {
  double ratio = 0;
};

using Damping = std::variant<std::monostate, SparseMatrix, RayleighDamping, ModalDamping>;

/// A `Contact` on a structure.
struct SparseContact {
  SparseVector direction{};
  double stiffness = 0;
  double damping = 0;
  double gap = 0;
};

/// A `Variation` of a structure. Each part may be empty.
struct SparseVariation {  // NOLINT(bugprone-exception-escape): as for `Structure`
  std::string name{};
  SparseMatrix mass{};
  SparseMatrix stiffness{};
  SparseMatrix damping{};
  Vector contact_stiffness{};
};

/// Overrules what the matrices seem to say about their supports.
struct Supports {
  std::vector<Dof> fixed{};  ///< Held, whatever the matrices have in their rows
  std::vector<Dof> free{};   ///< Never taken for a support or a Lagrange multiplier
  bool detect = true;        ///< Whether any other row may be
};

/// The significant digits that each matrix was written with, or 0 to tell them from its entries.
struct Digits {
  int mass = 0;
  int stiffness = 0;
  int damping = 0;
};

/// What a model file says: a structure of any size, before any reduction. Matrices hold both triangles, and a dense one
/// is given as `matrix.sparseView()`. The mass matrix may be singular, and supports may be in the matrices as
/// penalties, zeroed rows, ones on the diagonal or Lagrange multipliers.
struct Structure {  // NOLINT(bugprone-exception-escape): Eigen 3.4 copies a sparse matrix instead of moving it
  std::string name{};
  SparseMatrix mass{};
  SparseMatrix stiffness{};
  Damping damping{};
  std::vector<SparseContact> contacts{};
  Parameters parameters{};
  std::vector<Dof> dofs{};     ///< The node of each row; empty if there are no nodes
  std::optional<int> modes{};  ///< Elastic modes to keep; by default, as the size and the spectrum call for
  std::vector<Dof> outputs{};  ///< Degrees of freedom for files to keep, besides those of the contacts
  std::string source{};        ///< The file that it came from, which messages name
  Supports supports{};
  Digits digits{};
  /// Whether a reduction keeps the contacts' static flexibility without its mass. By default it does where that is the
  /// better choice, unless `modes` is given.
  std::optional<bool> massless_contacts{};
  Vector load{};  ///< Empty for none
  std::vector<Forcing> forcing{};
  std::vector<Output> named_outputs{};  ///< They become `Model::outputs`
  /// Modal and Rayleigh damping, and the modes of a reduction, are those of the matrices without them.
  std::vector<SparseVariation> variations{};
};

/// Reads a model file with its matrices. It may have no contacts, and rigid-body modes.
Structure load_structure(const std::filesystem::path& path, const LoadOptions& options = {});

/// The validated model of a structure, reduced where `load_model` would reduce it.
Model make_model(const Structure& structure, const LoadOptions& options = {});

/// The state of rest under the gaps and the load.
struct Equilibrium {
  std::vector<double> omega{};  ///< The frequencies of small motions about it, as in `LinearModes`
  std::vector<int> closed{};    ///< Indices into the contacts, rising
  /// The contacts that touch with no force. They switch at any amplitude, so that `omega` is only a guide.
  std::vector<int> touching{};
  std::vector<double> contact_forces{};                   ///< One for each contact
  std::vector<std::pair<std::string, double>> outputs{};  ///< The name and the displacement of each
};

/// Undamped frequencies in rad/s, rising, with 0 for a rigid-body mode.
struct LinearModes {
  std::vector<double> open{};
  std::vector<double> closed{};              ///< With every contact closed, at `parameters.kn`
  std::optional<Equilibrium> equilibrium{};  ///< If a gap or a load acts, and there is one

  /// 2 open closed / (open + closed) for the mode at `index`: exact for one mass, and otherwise an estimate.
  [[nodiscard]] double bilinear(std::size_t index) const;
};

/// The lowest `count` frequencies of the whole structure, or all that it has if they are fewer. `options.warning` is
/// told if there is no equilibrium.
LinearModes modes(const Structure& structure, int count = 6, const LoadOptions& options = {});
LinearModes modes(const Model& model, int count = 6);

}  // namespace conetrace
