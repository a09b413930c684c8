#include "nodal/translation.hpp"

#include <fmt/format.h>

#include <Eigen/LU>
#include <algorithm>
#include <cmath>

#include "conetrace/errors.hpp"
#include "nodal/strain.hpp"
#include "reduction/factor.hpp"
#include "structure_rules.hpp"

namespace conetrace::nodal {
namespace {

using readers::Label;

/// Of the unit translation. Less is the rounding of the weights of a constraint that lets it pass.
constexpr double negligible_lag = 1e-4;
/// Of its own mass, added to each row so that a singular mass matrix can be factorised.
constexpr double token_mass = 1e-9;
/// A cantilever of four linear elements loses as much, and its sag is then 1% off.
constexpr double most_lost_weight = 0.05;
/// With fewer nodes, most may well lie beside a support.
constexpr std::size_t fewest_nodes_of_a_mesh = 100;

class Translator {
 public:
  Translator(const Structure& structure, const NodeRows& nodes, int direction)
      : structure_(&structure), nodes_(&nodes), deck_(nodes.decks().job.get()), direction_(direction) {}

  Translation build() {
    find_translating_nodes();
    found_.rows.resize(std::ssize(structure_->dofs));
    for (const Dof& dof : structure_->dofs) found_.rows(dof.row - 1) = wanted({dof.node, dof.direction});
    if (direction_ > 3 || !has_square_matrices()) return std::move(found_);
    if (deck_ != nullptr) follow_constraints();
    if (nodes_->decks().is_whole) {
      verify_with_deck();
    } else {
      verify_alone();
    }
    if (deck_ == nullptr || std::ranges::all_of(values_, [&](const auto& one) { return lag(one.first) == 0; }))
      return std::move(found_);
    for (std::size_t node = 0; const double mass : deck_->mesh.nodal_masses()) masses_[deck_->number(node++)] = mass;
    warn_of_lost_weight();
    add_lagging_masses();
    return std::move(found_);
  }

 private:
  /// The structure's rules refuse any others.
  [[nodiscard]] bool has_square_matrices() const {
    const auto fits = [&](const SparseMatrix& matrix) {
      return matrix.rows() == found_.rows.size() && matrix.cols() == found_.rows.size();
    };
    return fits(structure_->mass) && fits(structure_->stiffness);
  }

  void find_translating_nodes() {
    resting_ = nodes_->facts().scalar_points;
    std::set<long> defined;
    if (deck_ != nullptr) {
      for (const mesh::Label& node : deck_->kinematics.auxiliary) resting_.insert(deck_->number(node));
      for (const mesh::Label& node : deck_->kinematics.added) defined.insert(deck_->number(node));
      for (const mesh::Node& node : deck_->mesh.nodes) defined.insert(defined.end(), deck_->number(node.label));
    }
    // The nodes that CalculiX adds hold incompatible modes and rotations.
    const bool knows_added = nodes_->decks().is_whole && deck_->dialect == deck::Dialect::calculix;
    const Eigen::Index modes = knows_added ? 0 : count_incompatible_modes(*structure_);
    for (const Dof& dof : structure_->dofs) {
      if (knows_added && !defined.contains(dof.node) && !resting_.contains(dof.node)) added_.insert(dof.node);
      if (dof.node < 0 || added_.contains(dof.node) || dof.row > std::ssize(structure_->dofs) - modes)
        resting_.insert(dof.node);
    }
    if (knows_added || !nodes_->is_calculix()) return;
    found_.warnings.push_back(fmt::format(
        "dof {} at every node leaves out {} rows that look like incompatible modes, and may be wrong if others are "
        "rotations, as of a *RIGID BODY or where shells meet. To tell, the deck is needed{}",
        direction_, modes, nodes_->decks().lack));
  }

  /// With nothing to hold the node.
  [[nodiscard]] double wanted(Label label) const {
    return resting_.contains(label.node) ? 0 : nodes_->in_row_axes({label.node, direction_})[label];
  }

  [[nodiscard]] double value(Label label) const {
    const auto found = values_.find(label);
    return found == values_.end() ? wanted(label) : found->second;
  }

  /// A node on a guide moves by the part of the translation that lies along it.
  void project(long node) {
    Eigen::Matrix3d motions = Eigen::Matrix3d::Zero();
    Eigen::Vector3d target = Eigen::Vector3d::Zero();
    Eigen::Vector3d absent = Eigen::Vector3d::Ones();
    for (int i = 0; i < 3; ++i) {
      const Label label{node, i + 1};
      const auto dependent = nodes_->dependents().find(label);
      target[i] = wanted(label);
      if (nodes_->is_independent(label)) absent[i] = 1 - (motions(i, i) = 1);
      if (dependent == nodes_->dependents().end() || !is_guide(node, dependent->second)) continue;
      for (const auto& [other, weight] : dependent->second) motions(i, other.direction - 1) = weight;
    }
    const Eigen::Vector3d nearest = (motions.transpose() * motions + Eigen::Matrix3d(absent.asDiagonal())).inverse() *
                                    (motions.transpose() * target);
    for (int i = 0; i < 3; ++i) {
      if (absent[i] == 0) values_[{node, i + 1}] = nearest[i];
    }
  }

  static bool is_guide(long node, const LabelWeights& weights) {
    return std::ranges::all_of(weights,
                               [&](const auto& term) { return term.first.node == node && term.first.direction <= 3; });
  }

  void follow_constraints() {
    for (const auto& [label, weights] : nodes_->dependents()) {
      if (label.direction <= 3 && !weights.empty() && is_guide(label.node, weights)) project(label.node);
    }
    for (const auto& [label, weights] : nodes_->dependents()) {
      double sum = 0;
      for (const auto& [other, weight] : weights) sum += weight * value(other);
      values_[label] = sum;
    }
    for (const Dof& dof : structure_->dofs) found_.rows(dof.row - 1) = value({dof.node, dof.direction});
  }

  [[nodiscard]] double lag(Label label) const {
    const double behind = wanted(label) - value(label);
    return label.direction <= 3 && std::abs(behind) > negligible_lag ? behind : 0;
  }

  /// The nodes that do not take part in the translation, or may not, or that something ties to the ground.
  [[nodiscard]] std::set<long> held_nodes() {
    std::set<long> held;
    for (const auto& [label, ignored] : values_) {
      if (lag(label) != 0) held.insert(label.node);
    }
    for (const mesh::Label& node : deck_->kinematics.restrained) held.insert(deck_->number(node));
    const std::vector<bool> fixed = nodes_->is_calculix() ? std::vector<bool>() : detail::fixed_rows(*structure_);
    for (std::size_t row = 0; row < fixed.size(); ++row) {
      if (fixed[row]) held.insert(structure_->dofs[row].node);
    }
    bool is_radial = false;
    for (const mesh::Element& element : deck_->mesh.elements) {
      const bool is_widened = element.type.kind == mesh::Kind::axisymmetric && direction_ == 1;
      is_radial = is_radial || is_widened;
      for (const std::size_t node : element.nodes) {
        const long number = deck_->number(node);
        const auto is_unknown = [&](int i) {
          return nodes_->has_direction(i) && !nodes_->is_independent({number, i}) &&
                 !nodes_->dependents().contains({number, i});
        };
        if (is_widened || is_unknown(1) || is_unknown(2) || is_unknown(3)) held.insert(number);
      }
    }
    if (is_radial)
      found_.warnings.emplace_back("dof 1 at every node of an axisymmetric body widens it, and is no translation");
    return held;
  }

  /// Those that may take a force: beside a held node, what such a one depends on, and all that have no displacements.
  [[nodiscard]] std::set<long> excused_nodes() {
    const std::set<long> held = held_nodes();
    std::set<long> excused = held;
    for (const mesh::Element& element : deck_->mesh.elements) {
      if (std::ranges::none_of(element.nodes, [&](std::size_t node) { return held.contains(deck_->number(node)); }))
        continue;
      for (const std::size_t node : element.nodes) excused.insert(deck_->number(node));
    }
    std::set<long> independent;
    for (const auto& [label, weights] : nodes_->dependents()) {
      if (!excused.contains(label.node)) continue;
      for (const auto& [other, weight] : weights) independent.insert(other.node);
    }
    excused.merge(independent);
    excused.insert(resting_.begin(), resting_.end());
    return excused;
  }

  [[nodiscard]] std::set<long> strained_but(const std::set<long>& excused) const {
    std::set<long> nodes = strained_nodes(*structure_, found_.rows);
    std::erase_if(nodes, [&](long node) { return excused.contains(node); });
    return nodes;
  }

  void verify_with_deck() {
    const std::set<long> excused = excused_nodes();
    if (strained_but(excused).empty()) return;
    // Some nodes that CalculiX adds do translate, as those of a pre-tension section.
    std::set<long> doubtful = strained_but({});
    std::erase_if(doubtful, [&](long node) { return !added_.contains(node); });
    mend_translation(*structure_, doubtful, excused, found_.rows);
    const std::set<long> strained = strained_but(excused);
    if (strained.empty()) return;
    throw InputError(fmt::format(
        "a translation along dof {} strains the structure at node {}, where {} has no support, spring or constraint "
        "that "
        "is followed. Either that is not the deck of these matrices, or the direction must be given as a list",
        direction_, *strained.begin(), deck_->mesh.source));
  }

  /// Supports cannot be told from faults then, except where some other motion of a few nodes takes no force.
  void verify_alone() {
    const std::set<long> strained = strained_but(resting_);
    std::set<long> all;
    for (const Dof& dof : structure_->dofs) {
      if (!resting_.contains(dof.node)) all.insert(all.end(), dof.node);
    }
    if (all.size() >= fewest_nodes_of_a_mesh && 2 * strained.size() > all.size()) {
      found_.warnings.push_back(
          fmt::format("dof {} at every node takes a force at {} of the {} nodes. Unless they all lie beside supports, "
                      "their rows are "
                      "not along the global axes, and it is no translation",
                      direction_, strained.size(), all.size()));
      return;
    }
    const std::vector<long> changed = mend_translation(*structure_, strained, {}, found_.rows);
    if (changed.empty()) return;
    found_.warnings.push_back(fmt::format(
        "the stiffness shows that the rows of {} node{}, such as {}, are no displacements along the global axes. A "
        "translation follows it, but a dof that is named at such a node means its row",
        changed.size(), changed.size() == 1 ? "" : "s", changed[0]));
  }

  /// Matrices without the rows of the supports lack the mass that couples those to the nodes beside them.
  void warn_of_lost_weight() {
    double whole = 0;
    for (const auto& [node, mass] : masses_) {
      for (int i = 1; i <= 3; ++i) whole += mass * std::pow(value({node, i}), 2);
    }
    const double lost = std::abs(1 - found_.rows.dot(structure_->mass * found_.rows) / whole);
    if (!(whole > 0 && lost > most_lost_weight) || !nodes_->decks().is_whole) return;
    found_.warnings.push_back(fmt::format(
        "the weight along dof {} is {:.0f}% off that of the free nodes of {}, since the matrices lack the mass at the "
        "supports. Refine the mesh there, or store the matrices without supports and give those in the model file",
        direction_, 100 * lost, deck_->mesh.source));
  }

  /// Where a constraint makes a node lag, as on a lever, the rest of its weight acts on those that it depends on.
  void add_lagging_masses() {
    Vector forces = Vector::Zero(found_.rows.size());
    for (const auto& [label, weights] : nodes_->dependents()) {
      if (lag(label) == 0 || is_guide(label.node, weights) || resting_.contains(label.node)) continue;
      if (std::isnan(masses_[label.node])) {
        throw InputError(fmt::format(
            "a constraint keeps node {} from translating along dof {}, and {} does not tell the mass there. Give the "
            "direction as a list",
            label.node, direction_, deck_->mesh.source));
      }
      for (const auto& [other, weight] : weights) {
        for (const auto& [row, share] : nodes_->own_rows(other))
          forces(row) += masses_[label.node] * lag(label) * weight * share;
      }
    }
    if (forces.isZero(0)) return;
    const Vector diagonal = structure_->mass.diagonal();
    SparseMatrix tokens(diagonal.size(), diagonal.size());
    tokens.setIdentity();
    tokens.coeffs() = (diagonal.array() > 0).select(token_mass * diagonal.array(), 1);
    const std::unique_ptr<detail::Factor> factor = detail::factorise(structure_->mass + tokens);
    if (!factor)
      throw InputError(
          "a constraint keeps some nodes from translating, and the mass matrix is too rough to share out their weight");
    found_.rows += factor->backward(factor->forward((diagonal.array() > 0).select(forces, 0)));
  }

  const Structure* structure_;
  const NodeRows* nodes_;
  const NumberedDeck* deck_;
  int direction_;
  std::set<long> resting_;  ///< The nodes whose rows are no displacements
  std::set<long> added_;    ///< Those of them that the deck does not tell of
  LabelWeights values_;     ///< Where a constraint has a say
  std::map<long, double> masses_;
  Translation found_;
};

}  // namespace

Translation translation(const Structure& structure, const NodeRows& nodes, int direction) {
  return Translator(structure, nodes, direction).build();
}

}  // namespace conetrace::nodal
