// Tells supports from the rows that move, by the matrices alone.
#include <algorithm>
#include <cmath>
#include <map>
#include <set>
#include <utility>

#include "conetrace/errors.hpp"
#include "files/model_json.hpp"
#include "nodes.hpp"
#include "rounding.hpp"
#include "sparse.hpp"
#include "supports/penalties.hpp"
#include "supports/supports.hpp"

namespace conetrace::detail {
namespace {

using Eigen::Index;

/// A 1 is out of place among stiffnesses that differ from it by this factor.
constexpr double foreign_scale = 1e3;
/// The two multipliers of one constraint have entries that agree to this, relatively.
constexpr double twin_tolerance = 1e-5;
/// Numbers that were equal before a change of units still agree to this, relatively.
constexpr double rescaling_tolerance = 1e-12;
/// A consistent mass gives some M_ij^2 / (M_ii M_jj) above this, while rounding leaves far less between two modes.
constexpr double least_consistent_coupling = 1e-4;

bool are_equal_but_for_rescaling(double a, double b) {
  return std::abs(a - b) <= rescaling_tolerance * std::abs(a);
}

/// Whether a positive number has no more digits than people type.
bool is_round(double value) {
  const double whole = value * std::pow(10.0, fewest_evident_digits - 2 - std::floor(std::log10(value)));
  return are_equal_but_for_rescaling(whole, std::round(whole));
}

/// The diagonal of a matrix, and how many other entries each row and each column has.
struct RowPattern {
  explicit RowPattern(const SparseMatrix& matrix)
      : diagonal(matrix.diagonal()), row(Eigen::VectorXi::Zero(matrix.rows())), column(row) {
    for_each_entry(matrix, [&](Index i, Index j, double) {
      if (i == j) return;
      ++row(i);
      ++column(j);
    });
  }

  [[nodiscard]] bool is_alone(Index i) const { return row(i) == 0 && column(i) == 0; }
  [[nodiscard]] bool is_one_sided(Index i) const { return row(i) == 0 && column(i) != 0; }

  Vector diagonal;
  Eigen::VectorXi row;
  Eigen::VectorXi column;
};

class SupportFinder {
 public:
  explicit SupportFinder(const Structure& structure)
      : structure_(structure),
        size_(structure.mass.rows()),
        stiffness_(structure.stiffness),
        mass_(structure.mass),
        found_{std::vector<RowRole>(static_cast<std::size_t>(size_))} {}

  RowRoles find() {
    read_lists();
    mark(RowRole::unused, [&](Index i) {
      return stiffness_.diagonal(i) == 0 && mass_.diagonal(i) == 0 && stiffness_.is_alone(i) && mass_.is_alone(i);
    });
    if (!structure_.supports.detect) return std::move(found_);
    mark_penalties(penalties_in_both(structure_, found_));
    mark_penalties(penalties_in_stiffness(structure_, found_));
    survey_mesh();
    find_zeroed_rows();
    find_rows_cleared_in_stiffness();
    find_unit_diagonals();
    find_multipliers();
    return std::move(found_);
  }

 private:
  [[nodiscard]] bool is_undecided(Index row) const { return found_[row] == RowRole::free && !kept_free_.contains(row); }

  [[nodiscard]] std::vector<Index> undecided_rows(auto test) const {
    std::vector<Index> rows;
    for (Index row = 0; row < size_; ++row) {
      if (is_undecided(row) && test(row)) rows.push_back(row);
    }
    return rows;
  }

  void mark(RowRole role, auto test) {
    for (const Index row : undecided_rows(test)) found_[row] = role;
  }

  void read_lists() {
    for (const SparseContact& contact : structure_.contacts) {
      for (SparseVector::InnerIterator entry(contact.direction); entry; ++entry) {
        if (entry.value() != 0) in_contact_.insert(entry.index());
      }
    }
    const Supports& supports = structure_.supports;
    if (supports.fixed.empty() && supports.free.empty()) return;
    const RowFinder finder(structure_.dofs, size_);
    for (const Dof& dof : supports.free) kept_free_.insert(finder.row(dof));
    for (const Dof& dof : supports.fixed) {
      if (kept_free_.contains(finder.row(dof)))
        throw InputError("supports has " + describe(dof) + " as fixed and as free");
      found_[finder.row(dof)] = RowRole::listed;
    }
  }

  void mark_penalties(const std::vector<bool>& rows) {
    mark(RowRole::penalty, [&](Index i) { return rows[static_cast<std::size_t>(i)]; });
  }

  [[nodiscard]] bool has_equal_diagonals(Index i) const {
    return are_equal_but_for_rescaling(stiffness_.diagonal(i), mass_.diagonal(i));
  }

  /// A row with a lone 1 is also an oscillator as people write one by hand, so the other rows must show a program.
  void survey_mesh() {
    Index with_consistent_mass = 0;
    Index far_from_one = 0;
    Index with_unit_stiffness = 0;
    Index round_less_long = 0;
    for (Index i = 0; i < size_; ++i) {
      if (stiffness_.row(i) == 0 || found_.is_fixed(i)) continue;
      const double stiffness = stiffness_.diagonal(i);
      ++coupled_rows_;
      if (mass_.row(i) != 0) ++with_consistent_mass;
      if (stiffness > foreign_scale || stiffness < 1 / foreign_scale) ++far_from_one;
      if (are_equal_but_for_rescaling(stiffness, 1)) ++with_unit_stiffness;
      if (stiffness > 0 && mass_.diagonal(i) > 0) round_less_long += is_round(stiffness / mass_.diagonal(i)) ? 1 : -1;
      has_unit_masses_ = has_unit_masses_ || mass_.diagonal(i) == 1;
    }
    const bool is_computed = 2 * far_from_one > coupled_rows_ || coupled_rows_ > files::small_model_size ||
                             Rounding(structure_.stiffness, structure_.digits.stiffness).digits > 0;
    has_consistent_mass_ = 2 * with_consistent_mass > coupled_rows_;
    has_long_ratios_ = round_less_long < 0;
    is_equilibrated_ = coupled_rows_ > 0 && with_unit_stiffness == coupled_rows_;
    is_mesh_ = coupled_rows_ >= fewest_mesh_rows && (has_consistent_mass_ || (is_computed && !has_unit_masses_));
    may_be_mesh_ = is_mesh_ || (coupled_rows_ >= 2 && !has_unit_masses_) || coupled_rows_ > files::small_model_size;
  }

  /// One entry that was left out by mistake looks the same, so something else must speak for a support.
  void find_zeroed_rows() {
    std::set<std::pair<double, double>> diagonals;
    bool sets_both_alike = false;
    const auto diagonal_pair = [&](Index i) { return std::pair(stiffness_.diagonal(i), mass_.diagonal(i)); };
    mark(RowRole::zeroed_row, [&](Index i) {
      const auto [stiffness, mass] = diagonal_pair(i);
      const bool is_deliberate = stiffness_.column(i) > 1 || stiffness == 1 || has_equal_diagonals(i) || mass == 0;
      const bool is_support =
          stiffness_.is_one_sided(i) && (mass_.is_one_sided(i) || (coupled_rows_ >= fewest_mesh_rows && is_deliberate));
      if (is_support) diagonals.insert(diagonal_pair(i));
      sets_both_alike = sets_both_alike || (is_support && has_equal_diagonals(i));
      return is_support;
    });
    // The column is empty too where all the neighbours are supported.
    mark(RowRole::zeroed_row, [&](Index i) {
      return stiffness_.is_alone(i) &&
             (diagonals.contains(diagonal_pair(i)) || (sets_both_alike && has_equal_diagonals(i)));
    });
  }

  /// The modes of a substructure are alone in K too. Where it is part of a mesh, only their unit mass tells them.
  [[nodiscard]] bool is_modal(Index i) const {
    return is_substructure_ || std::abs(mass_.diagonal(i) - 1) < twin_tolerance;
  }

  /// Supports that were cleared in K alone keep the mass of their elements, which ties them to each other and to the
  /// mesh. Modes are orthogonal in M, an absorber in relative coordinates hangs on one row, and the inner shapes of
  /// hierarchical elements reach every row.
  void find_rows_cleared_in_stiffness() {
    if (!is_mesh_ || !has_consistent_mass_) return;
    const auto is_cleared = [&](Index i) {
      return stiffness_.is_alone(i) && stiffness_.diagonal(i) > 0 && mass_.diagonal(i) > 0 && !mass_.is_alone(i) &&
             !in_contact_.contains(i);
    };
    std::set<Index> tied;
    std::set<Index> reached;
    bool is_convention = false;
    bool reaches_all = false;
    for (const Index row : undecided_rows(is_cleared)) {
      Index in_mesh = 0;
      Index consistently = 0;
      for (SparseMatrix::InnerIterator entry(structure_.mass, row); entry; ++entry) {
        const Index other = entry.row();
        const double coupling = entry.value() / mass_.diagonal(row) * entry.value() / mass_.diagonal(other);
        if (other == row || entry.value() == 0 || found_.is_fixed(other)) continue;
        const bool is_consistent = coupling > least_consistent_coupling;
        if (is_consistent && is_cleared(other)) tied.insert(row);
        if (stiffness_.row(other) == 0) continue;
        reached.insert(other);
        ++in_mesh;
        if (is_consistent) ++consistently;
      }
      is_convention = is_convention || (tied.contains(row) && consistently > 1);
      reaches_all = reaches_all || in_mesh == coupled_rows_;
    }
    is_substructure_ = reaches_all && tied.empty();
    if (!is_convention || std::ssize(reached) == coupled_rows_) return;
    mark(RowRole::unit_diagonal, [&](Index i) { return is_cleared(i) && (tied.contains(i) || !is_modal(i)); });
  }

  void find_unit_diagonals() {
    const auto has_one = [&](Index i) { return stiffness_.diagonal(i) == 1 && !is_equilibrated_; };
    const auto is_unit = [&](Index i) { return stiffness_.is_alone(i) && (has_one(i) || has_equal_diagonals(i)); };
    // Lumped masses show a program only by their numbers, and a change of units lengthens all of those but the ratios.
    std::map<double, int> repeats;
    for (const Index row : undecided_rows(is_unit)) ++repeats[stiffness_.diagonal(row)];
    const auto is_set = [&](Index i) {
      return is_unit(i) &&
             (has_consistent_mass_ || has_long_ratios_ || has_one(i) || repeats[stiffness_.diagonal(i)] > 1);
    };
    // An oscillator that nothing touches would have no purpose, while one that a contact strikes may well have.
    const bool has_untouched = std::ranges::count(found_.roles, RowRole::unit_diagonal) > 0 ||
                               !undecided_rows([&](Index i) { return is_set(i) && !in_contact_.contains(i); }).empty();
    if (is_mesh_ && has_untouched) mark(RowRole::unit_diagonal, is_set);
    if (!may_be_mesh_) return;
    mark(RowRole::doubtful, [&](Index i) {
      if (is_unit(i)) return in_contact_.contains(i) ? is_mesh_ : mass_.diagonal(i) > 0;
      return is_mesh_ && stiffness_.is_alone(i) && stiffness_.diagonal(i) > 0 && mass_.diagonal(i) > 0 &&
             !is_modal(i) && !in_contact_.contains(i);
    });
  }

  /// The entries of a multiplier's column in the rows that are neither fixed nor multipliers.
  [[nodiscard]] Combination constraint_of(Index multiplier) const {
    Combination constraint;
    for (SparseMatrix::InnerIterator entry(structure_.stiffness, multiplier); entry; ++entry) {
      if (entry.value() != 0 && !found_.is_fixed(entry.row())) constraint[entry.row()] = entry.value();
    }
    return constraint;
  }

  /// Code_Aster gives a constraint two multipliers, with the block [-a a; a -a] and otherwise equal columns. Each may
  /// have a unit of its own.
  [[nodiscard]] std::optional<Index> twin_of(Index row) const {
    const auto agree = [](double a, double b) { return std::abs(a - b) <= twin_tolerance * std::abs(a); };
    const SparseMatrix& matrix = structure_.stiffness;
    for (SparseMatrix::InnerIterator link(matrix, row); link; ++link) {
      const Index twin = link.row();
      if (twin == row || link.value() == 0 || !is_undecided(twin) || mass_.diagonal(twin) > 0) continue;
      const double unit = -link.value() / stiffness_.diagonal(row);
      bool same =
          agree(-unit * link.value(), stiffness_.diagonal(twin)) && stiffness_.column(row) == stiffness_.column(twin);
      for (SparseMatrix::InnerIterator entry(matrix, row); same && entry; ++entry) {
        same =
            entry.row() == row || entry.row() == twin || agree(unit * entry.value(), matrix.coeff(entry.row(), twin));
      }
      if (same) return twin;
    }
    return std::nullopt;
  }

  /// A reference node that only constraints act on has zeros on both diagonals, just as a multiplier has. But
  /// multipliers and displacements alternate on every path that leads away from the rows with stiffness or mass.
  [[nodiscard]] std::vector<Index> find_single_multipliers() const {
    const auto is_hollow = [&](Index i) { return stiffness_.diagonal(i) == 0 && mass_.diagonal(i) == 0; };
    const std::vector<Index> hollow = undecided_rows(is_hollow);
    if (hollow.empty()) return {};
    std::set<Index> unreached(hollow.begin(), hollow.end());
    std::vector<Index> front;
    for (Index row = 0; row < size_; ++row) {
      if (!unreached.contains(row) && found_[row] != RowRole::multiplier) front.push_back(row);
    }
    std::set<Index> multipliers;
    for (bool at_displacements = true; !front.empty(); at_displacements = !at_displacements) {
      for (const Index row : std::exchange(front, {})) {
        for (SparseMatrix::InnerIterator entry(structure_.stiffness, row); entry; ++entry) {
          if (entry.value() == 0) continue;
          if (unreached.erase(entry.row()) > 0) front.push_back(entry.row());
          // Multipliers that are coupled to each other are none, and the matrix is simply indefinite.
          if (!at_displacements && multipliers.contains(entry.row())) return {};
        }
      }
      if (at_displacements) multipliers.insert(front.begin(), front.end());
    }
    return {multipliers.begin(), multipliers.end()};
  }

  /// The displacement of each row that takes a unit of energy, or 0 if it has neither stiffness nor mass.
  [[nodiscard]] Vector row_amplitudes() const {
    const double ratio = least_diagonal_ratio(structure_, found_, [](Index) { return true; });
    const Vector stiffness = stiffness_.diagonal.cwiseMax((std::isfinite(ratio) ? ratio : 1) * mass_.diagonal);
    return (stiffness.array() > 0).select(stiffness.cwiseSqrt().cwiseInverse(), 0);
  }

  void find_multipliers() {
    std::vector<Index> multipliers;
    for (const Index row :
         undecided_rows([&](Index i) { return stiffness_.diagonal(i) < 0 && mass_.diagonal(i) <= 0; })) {
      const std::optional<Index> twin = is_undecided(row) ? twin_of(row) : std::nullopt;
      if (!twin) continue;
      found_[row] = found_[*twin] = RowRole::multiplier;
      multipliers.push_back(row);
      // What a multiplier acts on is a displacement, whatever its diagonal.
      for (const auto& [other, weight] : constraint_of(row)) kept_free_.insert(other);
    }
    for (const Index row : find_single_multipliers()) {
      found_[row] = RowRole::multiplier;
      multipliers.push_back(row);
    }
    if (multipliers.empty()) return;
    std::vector<Combination> constraints(multipliers.size());
    std::transform(multipliers.begin(), multipliers.end(), constraints.begin(),
                   [&](Index row) { return constraint_of(row); });
    // A constraint that repeats others does so only to the rounding of each.
    constexpr double least_cancellation = 1e-10;
    const Rounding rounding(structure_.stiffness, structure_.digits.stiffness);
    for (auto& [row, combination] :
         solve_constraints(constraints, std::max(least_cancellation, 10 * rounding.evident), row_amplitudes())) {
      found_[row] = combination.empty() ? RowRole::constrained : RowRole::dependent;
      if (!combination.empty()) found_.dependents[row] = std::move(combination);
    }
  }

  const Structure& structure_;
  Index size_;
  RowPattern stiffness_;
  RowPattern mass_;
  RowRoles found_;
  std::set<Index> kept_free_;
  std::set<Index> in_contact_;
  Index coupled_rows_ = 0;
  bool has_unit_masses_ = false;
  bool has_consistent_mass_ = false;
  bool has_long_ratios_ = false;  ///< Most K_ii / M_ii have more digits than people type
  bool is_equilibrated_ = false;  ///< K has been scaled to a unit diagonal, so that a 1 says nothing
  bool is_substructure_ = false;  ///< M couples rows that are alone in K to all the others, but not to each other
  bool is_mesh_ = false;
  bool may_be_mesh_ = false;
};

}  // namespace

RowRoles find_row_roles(const Structure& structure) {
  return SupportFinder(structure).find();
}

}  // namespace conetrace::detail
