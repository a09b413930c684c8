#pragma once

#include <array>
#include <filesystem>
#include <memory>
#include <set>
#include <string>
#include <vector>

#include "conetrace/systems.hpp"
#include "mesh/cards.hpp"
#include "readers/matrix_file.hpp"

namespace conetrace::calculix {

/// A weight on a direction at a node.
struct Term {
  readers::Label label{};
  double weight = 0;
};

/// What a CalculiX input deck says about its matrices that they do not show. A card's data is read only when it is
/// asked for, and then throws InputError if it is not understood.
class Deck {
 public:
  Deck(const std::filesystem::path& path, const LoadOptions& options);

  [[nodiscard]] const std::string& source() const { return source_; }
  /// The first element type that starts with `prefix`, or "".
  [[nodiscard]] std::string element_type(std::string_view prefix) const;
  /// The directions that *BOUNDARY holds at a node.
  [[nodiscard]] std::set<int> held_directions(long node) const;
  /// Whether *TRANSFORM gives the node axes of its own, in which its supports and equations are written.
  [[nodiscard]] bool is_transformed(long node) const;
  /// Whether a load, an equation, or an element like a spring or a mass names the node.
  [[nodiscard]] bool acts_on(long node) const;
  /// What *EQUATION or *RIGID BODY makes of a degree of freedom, or nothing if it is dependent in neither.
  [[nodiscard]] std::vector<Term> dependence(readers::Label label) const;
  /// The nodes that it defines, but for those whose rows are a rotation or a pre-tension. Throws InputError if CalculiX
  /// adds a node that translates too.
  [[nodiscard]] std::set<long> translating_nodes() const;

 private:
  using Line = mesh::Line;
  using Card = mesh::Card;

  [[nodiscard]] std::vector<const Card*> cards(std::string_view keyword) const;
  /// The sets that hold a node, and its own number.
  [[nodiscard]] std::set<std::string> names_of(long node) const;
  [[nodiscard]] std::array<double, 3> position(long node) const;
  [[nodiscard]] std::vector<Term> equation_for(readers::Label label) const;
  [[nodiscard]] std::vector<Term> rigid_body_for(readers::Label label) const;

  std::string source_;
  std::shared_ptr<const mesh::InputFile> file_;
};

}  // namespace conetrace::calculix
