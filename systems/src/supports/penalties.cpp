#include "supports/penalties.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "rounding.hpp"
#include "sparse.hpp"

namespace conetrace::detail {
namespace {

using Eigen::Index;

constexpr double abaqus_penalty = 1e36;
/// A row with a penalty in K alone has at least this many times the least K_ii / M_ii.
constexpr double penalty_factor = 1e12;
/// The same where the least may be what rounding has left of a zero, as beside the modes of a free substructure.
constexpr double penalty_factor_over_rounding = 1e20;
/// Holding such a row changes the stiffness of another, or the flexibility under a force, by no more than this share.
constexpr double penalty_coupling = 1e-10;
/// A coupling below this changes no bit of the other row's diagonal, so it is that of no spring between the two.
constexpr double vanishing_coupling = 1e-16;

/// A penalty in both matrices leaves its row no more coupling than these in K and in M, and no more share in the
/// flexibility of a contact. Any row of a mesh has more.
constexpr double double_penalty_stiffness_coupling = 1e-3;
constexpr double double_penalty_mass_coupling = 1e-9;
constexpr double double_penalty_contact_share = 1e-6;
/// It is the same number in both if they differ by less than this share, for it may have been added to the entries.
constexpr double same_penalty_tolerance = 1e-3;
/// Where only its size tells it from an oscillator, it exceeds the rest of its row of K by the first factor, and every
/// true mass by the second. The third is more than the mass of any part in any usual unit.
constexpr double double_penalty_dominance = 1e3;
constexpr double double_penalty_factor = 1e9;
constexpr double least_literal_mass = 1e15;

/// How the rows of a matrix are tied to the others that are not fixed. A row is read only until it shows more coupling
/// than any penalty leaves, and its sum is then infinite.
struct Couplings {
  Couplings(const SparseMatrix& matrix, const RowRoles& known)
      : diagonal(matrix.diagonal()), largest(Vector::Zero(matrix.rows())), sum(largest) {
    const Vector inverse_root = diagonal.cwiseAbs().cwiseSqrt().cwiseInverse();
    for (Index j = 0; j < matrix.cols(); ++j) {
      for (SparseMatrix::InnerIterator entry(matrix, j); entry && std::isfinite(sum(j)); ++entry) {
        if (entry.value() == 0 || entry.row() == j || known.is_fixed(entry.row())) continue;
        const double root = entry.value() * inverse_root(entry.row()) * inverse_root(j);
        largest(j) = std::max(largest(j), root * root);
        sum(j) += std::abs(entry.value());
        if (largest(j) > double_penalty_stiffness_coupling) sum(j) = std::numeric_limits<double>::infinity();
      }
    }
  }

  Vector diagonal;
  Vector largest;  ///< Of A_ij^2 / (A_ii A_jj)
  Vector sum;      ///< Of |A_ij|
};

/// The rows whose motion matters to something other than K and M. A spring without mass behind a contact or a dashpot
/// looks just like a penalty in those two. The structure need not be valid yet.
class UsedRows {
 public:
  /// A row is in use if it has more than `least_share` in a flexibility.
  UsedRows(const Vector& stiffness, const RowRoles& known, double least_share)
      : stiffness_(stiffness), known_(known), least_share_(least_share), used_(known.roles.size()) {}

  [[nodiscard]] bool contains(Index row) const { return used_[static_cast<std::size_t>(row)]; }

  void add_contacts(const Structure& structure) {
    for (const SparseContact& contact : structure.contacts) {
      add_direction(contact.direction, contact.stiffness > 0 ? vanishing_coupling / contact.stiffness : 0);
    }
  }

  void add_excitation(const Structure& structure) {
    add_direction(structure.load.sparseView(0.0, 0.0), 0);
    for (const Forcing& term : structure.forcing) {
      const bool moves_base =
          term.type == ForcingType::base_displacement || term.type == ForcingType::base_acceleration;
      if (!moves_base) add_direction(term.direction.sparseView(0.0, 0.0), 0);
    }
    for (const Output& output : structure.named_outputs) add_direction(output.direction.sparseView(0.0, 0.0), 0);
  }

  /// Dampers and masses count with their forces at the frequency `omega`.
  void add_matrices(const Structure& structure, double omega) {
    if (const auto* damping = std::get_if<SparseMatrix>(&structure.damping)) add_matrix(*damping, omega, false);
    for (const SparseVariation& variation : structure.variations) {
      add_matrix(variation.stiffness, 1, false);
      add_matrix(variation.damping, omega, false);
      add_matrix(variation.mass, omega * omega, true);
    }
  }

 private:
  void add_direction(const SparseVector& direction, double least_flexibility) {
    if (direction.size() != stiffness_.size()) return;
    const auto flexibility = [&](const SparseVector::InnerIterator& entry) {
      const double stiffness = stiffness_(entry.index());
      return stiffness > 0 && !known_.is_fixed(entry.index()) ? entry.value() / stiffness * entry.value() : 0;
    };
    for (SparseVector::InnerIterator entry(direction); entry; ++entry) {
      least_flexibility = std::max(least_flexibility, least_share_ * flexibility(entry));
    }
    for (SparseVector::InnerIterator entry(direction); entry; ++entry) {
      if (flexibility(entry) > least_flexibility) used_[static_cast<std::size_t>(entry.index())] = true;
    }
  }

  /// The diagonal of a damping or a stiffness may hold the penalty itself.
  void add_matrix(const SparseMatrix& matrix, double factor, bool with_diagonal) {
    if (matrix.rows() != stiffness_.size() || matrix.cols() != stiffness_.size()) return;
    const Vector diagonal = matrix.diagonal().cwiseAbs();
    for_each_entry(matrix, [&](Index i, Index j, double value) {
      if ((i != j || with_diagonal) && factor * value / stiffness_(j) * value > least_share_ * diagonal(i)) {
        used_[static_cast<std::size_t>(j)] = true;
      }
    });
  }

  const Vector& stiffness_;
  const RowRoles& known_;
  double least_share_;
  std::vector<bool> used_;
};

class DoublePenaltyFinder {
 public:
  DoublePenaltyFinder(const Structure& structure, const RowRoles& known)
      : structure_(structure),
        known_(known),
        stiffness_(structure.stiffness, known),
        mass_(structure.mass, known),
        struck_(stiffness_.diagonal, known, double_penalty_contact_share) {
    struck_.add_contacts(structure);
    for (Index i = 0; i < structure.mass.rows(); ++i) {
      if (known.is_fixed(i)) continue;
      if (moves(i)) ++moving_rows_;
      if (dominates(i)) continue;
      stiffest_ = std::max(stiffest_, stiffness_.diagonal(i));
      heaviest_ = std::max(heaviest_, mass_.diagonal(i));
    }
  }

  [[nodiscard]] std::vector<bool> find() const {
    const Index size = structure_.mass.rows();
    // One such row shows the program's way, also for those whose neighbours are all supported.
    bool sets_both_alike = false;
    bool leaves_elements = false;
    for (Index i = 0; i < size; ++i) {
      if (!is_detached(i)) continue;
      sets_both_alike = sets_both_alike || (is_same(i) && holds_a_part(i));
      leaves_elements = leaves_elements || borders_a_mesh(i);
    }
    std::vector<bool> found;
    for (Index i = 0; i < size; ++i) {
      found.push_back(is_detached(i) && ((sets_both_alike && is_same(i) && stays_apart(i)) ||
                                         (leaves_elements && has_faint_elements(i)) || is_out_of_scale(i)));
    }
    return found;
  }

 private:
  [[nodiscard]] bool moves(Index i) const {
    return stiffness_.largest(i) > double_penalty_stiffness_coupling || struck_.contains(i);
  }

  [[nodiscard]] bool is_detached(Index i) const {
    return !known_.is_fixed(i) && !moves(i) && mass_.largest(i) <= double_penalty_mass_coupling;
  }

  [[nodiscard]] bool is_same(Index i) const {
    return std::abs(stiffness_.diagonal(i) - mass_.diagonal(i)) < same_penalty_tolerance * mass_.diagonal(i);
  }

  /// An oscillator on a spring has no consistent mass, and its spring shows in the row that it hangs on.
  [[nodiscard]] bool stays_apart(Index i) const {
    return mass_.largest(i) > 0 || stiffness_.largest(i) <= vanishing_coupling;
  }

  [[nodiscard]] bool holds_a_part(Index i) const {
    for (SparseMatrix::InnerIterator entry(structure_.stiffness, i); entry; ++entry) {
      if (entry.value() != 0 && !known_.is_fixed(entry.row()) && moves(entry.row())) return stays_apart(i);
    }
    return false;
  }

  /// Whatever the two penalties are, they leave the stiffness and the consistent mass of the row's elements.
  [[nodiscard]] bool has_faint_elements(Index i) const {
    return mass_.largest(i) > 0 && stiffness_.largest(i) > 0 && stiffness_.largest(i) <= double_penalty_mass_coupling;
  }

  /// Rounding ties a substructure's mode or a symmetric body's motion just as faintly, but to other modes or to all
  /// rows.
  [[nodiscard]] bool borders_a_mesh(Index i) const {
    if (!has_faint_elements(i) || moving_rows_ < fewest_mesh_rows) return false;
    Index neighbours = 0;
    bool shares_mass = false;
    for (SparseMatrix::InnerIterator entry(structure_.stiffness, i); entry; ++entry) {
      const Index j = entry.row();
      if (entry.value() == 0 || known_.is_fixed(j) || is_detached(j)) continue;
      if (!moves(j)) return false;
      ++neighbours;
      shares_mass =
          shares_mass || (structure_.mass.coeff(j, i) != 0 && mass_.largest(j) > double_penalty_mass_coupling);
    }
    return shares_mass && neighbours < moving_rows_;
  }

  // The rest depends on units, and only decides between a penalty and an oscillator that is all but uncoupled.

  [[nodiscard]] bool dominates(Index i) const {
    return stiffness_.diagonal(i) > double_penalty_dominance * stiffness_.sum(i) &&
           mass_.diagonal(i) > double_penalty_factor * mass_.sum(i);
  }

  [[nodiscard]] bool is_out_of_scale(Index i) const {
    const double stiffness = stiffness_.diagonal(i);
    const double mass = mass_.diagonal(i);
    if (!dominates(i) || heaviest_ == 0 || mass <= double_penalty_factor * heaviest_) return false;
    const bool is_coupled = stiffness_.largest(i) > 0;
    if (is_same(i)) return stiffness > stiffest_ && (is_coupled || mass >= least_literal_mass);
    return is_coupled && stiffness_.largest(i) <= double_penalty_mass_coupling && mass >= least_literal_mass &&
           stiffness > double_penalty_factor * stiffest_;
  }

  const Structure& structure_;
  const RowRoles& known_;
  Couplings stiffness_;
  Couplings mass_;
  UsedRows struck_;
  Index moving_rows_ = 0;
  double stiffest_ = 0;
  double heaviest_ = 0;
};

}  // namespace

double least_diagonal_ratio(const Structure& structure, const RowRoles& known, const std::function<bool(Index)>& test) {
  const Vector stiffness = structure.stiffness.diagonal();
  const Vector mass = structure.mass.diagonal();
  double least = std::numeric_limits<double>::infinity();
  for (Index i = 0; i < mass.size(); ++i) {
    if (stiffness(i) > 0 && mass(i) > 0 && !known.is_fixed(i) && test(i))
      least = std::min(least, stiffness(i) / mass(i));
  }
  return least;
}

std::vector<bool> penalties_in_both(const Structure& structure, const RowRoles& known) {
  return DoublePenaltyFinder(structure, known).find();
}

std::vector<bool> penalties_in_stiffness(const Structure& structure, const RowRoles& known) {
  const Couplings couplings(structure.stiffness, known);
  const Vector& stiffness = couplings.diagonal;
  const Vector mass = structure.mass.diagonal();
  const double least_ratio = least_diagonal_ratio(structure, known, [&](Index i) { return couplings.largest(i) > 0; });
  const bool has_cancelled_rows = !cancelled_rows(structure.stiffness, structure.mass).empty();
  UsedRows used(stiffness, known, penalty_coupling);
  used.add_contacts(structure);
  used.add_excitation(structure);
  used.add_matrices(structure, std::sqrt(least_ratio));

  // A stiff link makes K_jj large and leaves the low modes alone, so the change in K_jj is also held against M_jj.
  const auto is_felt = [&](Index i) {
    for (SparseMatrix::InnerIterator entry(structure.stiffness, i); entry; ++entry) {
      const Index j = entry.row();
      const double change = entry.value() / stiffness(i) * entry.value();
      if (j == i || known.is_fixed(j) || change <= vanishing_coupling * std::abs(stiffness(j))) continue;
      if (mass(j) > 0 && change > penalty_coupling * least_ratio * mass(j)) return true;
    }
    return false;
  };
  const auto is_penalty = [&](Index i) {
    const double coupling = couplings.largest(i);
    if (stiffness(i) <= 0 || coupling > penalty_coupling) return false;
    if (stiffness(i) == abaqus_penalty) return true;
    if (used.contains(i)) return false;
    if (mass(i) <= 0) return coupling > 0 && coupling <= vanishing_coupling;
    const double factor = coupling > 0 && !has_cancelled_rows ? penalty_factor : penalty_factor_over_rounding;
    return stiffness(i) / mass(i) > factor * least_ratio && !is_felt(i);
  };
  std::vector<bool> found;
  for (Index i = 0; i < mass.size(); ++i) found.push_back(is_penalty(i));
  return found;
}

}  // namespace conetrace::detail
