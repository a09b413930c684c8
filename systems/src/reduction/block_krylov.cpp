#include "reduction/block_krylov.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <limits>
#include <numeric>

#include "conetrace/errors.hpp"

namespace conetrace::detail {
namespace {

constexpr Eigen::Index largest_block = 12;
constexpr Eigen::Index largest_krylov_basis = 10 * largest_block;
constexpr int max_block_steps = 2000;
/// The residual that is aimed at. A larger one that passes the check will do once it has stopped falling.
constexpr double block_tolerance = 1e-12;
constexpr int steps_of_patience = 10;

/// The `count` Ritz pairs of largest modulus, in the coordinates of the basis.
Eigenpairs dominant_ritz_pairs(const Matrix& basis, const Matrix& images, Eigen::Index count) {
  const Eigenpairs all = dense_eigenpairs(inner_products(basis, images));
  std::vector<Eigen::Index> order(static_cast<std::size_t>(basis.cols()));
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.end(),
                   [&](Eigen::Index a, Eigen::Index b) { return std::abs(all.values(a)) > std::abs(all.values(b)); });
  order.resize(static_cast<std::size_t>(std::min(count, basis.cols())));
  return all.select(order);
}

}  // namespace

// The basis grows by the residuals of its Ritz pairs, and is orthogonalised in full.
Eigenpairs block_krylov_eigenpairs(const Deflated& deflated, Eigen::Index count) {
  count = std::min(count, largest_block);
  Matrix basis;
  Matrix images(deflated.rows(), 0);
  Matrix fresh = deflated.apply(deflated.random_vectors(count));
  Eigenpairs pairs;
  double least_error = std::numeric_limits<double>::infinity();
  for (int step = 0, last_gain = 0; step < max_block_steps; ++step) {
    const Eigen::Index added = extend(basis, deflated.project(fresh), resolved_ratio);
    if (added == 0) break;
    images.conservativeResize(Eigen::NoChange, basis.cols());
    images.rightCols(added) = deflated.apply(basis.rightCols(added));

    const Eigenpairs kept = dominant_ritz_pairs(basis, images, largest_krylov_basis / 3);
    Eigenpairs wanted = kept;
    wanted.keep_first(
        std::min(count, (kept.values.array().abs() >= resolved_ratio * std::abs(kept.values(0))).count()));
    pairs = {wanted.values, dense_product(basis, wanted.vectors)};
    fresh = dense_product(images, wanted.vectors) * wanted.values.cwiseInverse().asDiagonal() - pairs.vectors;

    const double error = fresh.colwise().norm().maxCoeff();
    if (error < least_error / 2) std::tie(least_error, last_gain) = std::pair(error, step);
    if (error <= block_tolerance || (error <= residual_tolerance && step > last_gain + steps_of_patience)) break;
    if (basis.cols() + count <= largest_krylov_basis) continue;
    basis = dense_product(basis, kept.vectors);
    images = dense_product(images, kept.vectors);
  }
  Eigenpairs sound = deflated.verified(pairs);
  if (sound.values.size() > 0) return sound;
  throw ComputationError(fmt::format("linear mode {} did not converge: its relative residual stays at {:.1e}",
                                     deflated.known.cols() + 1, least_error));
}

}  // namespace conetrace::detail
