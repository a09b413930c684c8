#pragma once

#include <set>

#include "deck/keywords.hpp"
#include "mesh/adjustment.hpp"

// What an Abaqus or CalculiX input file says about its matrices that they do not show.
namespace conetrace::deck {

/// A weight on a displacement (1 to 3) or a rotation (4 to 6) of a node, along the global axes.
struct Term {
  mesh::Label node{};
  int direction = 0;
  double weight = 0;
};

/// Its terms add up to zero, and the program removes a direction of the first term's node. A support is one too.
struct Constraint {
  std::vector<Term> terms{};
  bool is_optional = false;  ///< The program may have dropped it, as a tie does for a node that is too far away
};

struct Kinematics {
  std::map<mesh::Label, Eigen::Matrix3d> axes{};  ///< Columns: the directions that *TRANSFORM gives a node
  std::vector<Constraint> constraints{};          ///< The supports come first
  /// Nodes whose directions 1 to 3 are no displacements, but a rotation, a distance or a pre-tension
  std::set<mesh::Label> auxiliary{};
  std::set<mesh::Label> added{};  ///< The reference nodes that CalculiX makes up
  /// Nodes where a translation may take a force, as from a spring or from a constraint that is not followed
  std::set<mesh::Label> restrained{};
  std::set<mesh::Label> acted_on{};  ///< By a load, an equation, or an element like a spring or a mass
};

struct ContactPair {
  std::string place{};  ///< The file and the line
  std::string slave{};
  std::string master{};
  /// The pressure for a unit of penetration. Infinite for rigid contact, and none for a law that is not linear.
  std::optional<double> stiffness{};
  std::string law{};  ///< Its name
  double onset = 0;   ///< The penetration at which the pressure starts
  bool is_tied = false;
  double shear_stiffness = 0;         ///< While it sticks; 0 without friction
  std::optional<double> clearance{};  ///< In place of that of the mesh
  mesh::Adjustment adjustment{};
  bool counts_thickness = true;
  std::optional<double> area_of_lone_node{};  ///< In place of `Pair::nominal_area`
};

struct Contacts {
  std::vector<ContactPair> pairs{};
  std::vector<std::string> warnings{};  ///< What is not taken over with them
  std::string fault{};                  ///< Why they cannot be read, if so
};

/// Along which axes the rows of a node with a *TRANSFORM are.
enum class RowAxes { global, local, unknown };

struct Deck {
  Dialect dialect = Dialect::abaqus;
  bool stores_matrices = false;
  bool is_preloaded = false;  ///< The matrices are those of the state that earlier steps have left
  RowAxes row_axes = RowAxes::unknown;
  mesh::Mesh mesh{};
  Kinematics kinematics{};
  Contacts contacts{};
  std::vector<std::string> warnings{};
};

/// By the rules of the `dialect`, as things stand in the `step` that stored the matrices: see `Job`.
Deck read_deck(const InputFile& file, Dialect dialect, int step = 0);

}  // namespace conetrace::deck
