#include "supports/constraints.hpp"

#include <algorithm>
#include <cmath>
#include <set>
#include <utility>

#include "conetrace/errors.hpp"

namespace conetrace::detail {
namespace {

/// Bounds time and memory where constraints fill the whole mesh, as the pressures of an incompressible solid do.
constexpr long max_substitutions = 5'000'000;
/// A row may be solved for if its term is this much of the largest in its constraint. It is no simple fraction, since
/// rounding would then decide.
constexpr double least_pivot = 0.47;

double term_size(Eigen::Index row, double weight, const Vector& amplitudes) {
  return std::abs(weight) * (amplitudes.size() == 0 ? 1 : amplitudes(row));
}

double largest_term(const Combination& constraint, const Vector& amplitudes) {
  double largest = 0;
  for (const auto& [row, weight] : constraint) largest = std::max(largest, term_size(row, weight, amplitudes));
  return largest;
}

/// A reference node has no amplitude of its own. It gets the least at which it moves a row as far as that row's own.
Vector with_reference_nodes(Vector amplitudes, const std::vector<Combination>& constraints) {
  std::map<Eigen::Index, std::vector<const Combination*>> acting_on;
  std::set<const Combination*> front;
  for (const Combination& constraint : constraints) {
    front.insert(&constraint);
    for (const auto& [row, weight] : constraint) {
      if (amplitudes(row) == 0) acting_on[row].push_back(&constraint);
    }
  }
  while (!front.empty()) {
    Combination reached;
    for (const Combination* constraint : std::exchange(front, {})) {
      const double largest = largest_term(*constraint, amplitudes);
      for (const auto& [row, weight] : *constraint) {
        if (largest == 0 || amplitudes(row) != 0) continue;
        double& amplitude = reached.try_emplace(row, largest / std::abs(weight)).first->second;
        amplitude = std::min(amplitude, largest / std::abs(weight));
      }
    }
    for (const auto& [row, amplitude] : reached) {
      amplitudes(row) = amplitude;
      for (const Combination* constraint : std::exchange(acting_on[row], {})) front.insert(constraint);
    }
  }
  return amplitudes;
}

/// Gauss-Jordan elimination, one constraint at a time.
class Elimination {
 public:
  Elimination(Vector amplitudes, double rounding) : amplitudes_(std::move(amplitudes)), rounding_(rounding) {}

  /// It solves for no row before `first`.
  void add(const Combination& constraint, Eigen::Index first = 0) {
    Combination rest;
    for (const auto& [row, weight] : constraint) {
      const auto known = solved_.find(row);
      add_multiple(rest, weight, known == solved_.end() ? Combination{{row, 1.0}} : known->second);
    }
    if (rest.lower_bound(first) == rest.end()) return;
    const Eigen::Index pivot = choose_pivot({rest.lower_bound(first), rest.end()});
    const double divisor = -rest.extract(pivot).mapped();
    for (auto& [row, weight] : rest) {
      weight /= divisor;
      users_[row].insert(pivot);
    }
    for (const Eigen::Index user : std::exchange(users_[pivot], {})) {
      const auto term = solved_[user].extract(pivot);
      if (term.empty()) continue;
      add_multiple(solved_[user], term.mapped(), rest);
      for (const auto& [row, weight] : rest) users_[row].insert(user);
    }
    solved_[pivot] = std::move(rest);
  }

  std::map<Eigen::Index, Combination> take() { return std::move(solved_); }

 private:
  void add_multiple(Combination& sum, double factor, const Combination& terms) {
    substitutions_ += std::ssize(terms);
    if (substitutions_ > max_substitutions) {
      throw InputError(
          "stiffness has Lagrange multipliers that tie too many rows to each other: export the matrices with the "
          "constraints eliminated");
    }
    for (const auto& [row, weight] : terms) {
      if (std::abs(sum[row] += factor * weight) <= rounding_ * std::abs(factor * weight)) sum.erase(row);
    }
  }

  /// Of the large terms, that whose row the fewest solved rows depend on.
  Eigen::Index choose_pivot(const Combination& constraint) {
    const double largest = largest_term(constraint, amplitudes_);
    Eigen::Index pivot = -1;
    for (const auto& [row, weight] : constraint) {
      if (term_size(row, weight, amplitudes_) < least_pivot * largest) continue;
      if (pivot < 0 || users_[row].size() < users_[pivot].size()) pivot = row;
    }
    return pivot;
  }

  Vector amplitudes_;
  double rounding_;
  long substitutions_ = 0;
  std::map<Eigen::Index, Combination> solved_;
  std::map<Eigen::Index, std::set<Eigen::Index>> users_;  ///< The solved rows in which each free row occurs
};

}  // namespace

std::map<Eigen::Index, Combination> solve_constraints(const std::vector<Combination>& constraints, double rounding,
                                                      const Vector& amplitudes) {
  Elimination elimination(amplitudes.size() == 0 ? amplitudes : with_reference_nodes(amplitudes, constraints),
                          rounding);
  for (const Combination& constraint : constraints) elimination.add(constraint);
  return elimination.take();
}

std::map<Eigen::Index, Combination> solve_for_last(const std::vector<Combination>& constraints, Eigen::Index first,
                                                   double rounding) {
  Elimination elimination(Vector(), rounding);
  for (const Combination& constraint : constraints) elimination.add(constraint, first);
  return elimination.take();
}

}  // namespace conetrace::detail
