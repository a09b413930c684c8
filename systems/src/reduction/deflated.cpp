#include "reduction/deflated.hpp"

#include <algorithm>
#include <random>

#include "conetrace/errors.hpp"

namespace conetrace::detail {

Matrix Deflated::project(const Matrix& vectors) const {
  if (known.cols() == 0) return vectors;
  return vectors - dense_product(known, inner_products(known, vectors));
}

Matrix Deflated::apply(const Matrix& vectors) const {
  Matrix images = project(shift_invert.apply(project(vectors)));
  if (!images.allFinite()) throw InputError("the entries of the matrices are too large or too small to compute with");
  return images;
}

Matrix Deflated::random_vectors(Eigen::Index count) const {
  std::mt19937 generator(static_cast<std::mt19937::result_type>(known.cols()));
  Matrix vectors(rows(), count);
  for (double& entry : vectors.reshaped()) entry = static_cast<double>(generator()) / std::mt19937::max() - 0.5;
  return vectors;
}

Eigenpairs Deflated::estimate_dominant_pair() const {
  constexpr int steps = 3;
  Eigenpairs pair{Vector(1), random_vectors(1).normalized()};
  for (int step = 0; step < steps; ++step) {
    pair.vectors = apply(pair.vectors);
    pair.values(0) = pair.vectors.col(0).stableNorm();
    if (pair.values(0) == 0) break;
    pair.vectors /= pair.values(0);
  }
  return pair;
}

Eigenpairs Deflated::verified(const Eigenpairs& candidates, double tolerance) const {
  if (candidates.values.size() == 0 || !candidates.vectors.allFinite()) return {};
  // A second copy of a vector would pass for a repeated mode.
  constexpr double least_new = 0.5;
  Eigenpairs pairs;
  const Eigen::Index count = extend(pairs.vectors, project(candidates.vectors), least_new);
  const Matrix images = apply(pairs.vectors);
  pairs.values = pairs.vectors.cwiseProduct(images).colwise().sum();
  std::vector<Eigen::Index> sound;
  for (Eigen::Index j = 0; j < count; ++j) {
    if ((images.col(j) / pairs.values(j) - pairs.vectors.col(j)).norm() <= tolerance) sound.push_back(j);
  }
  // The images are one step of the power method further. That clears them of the modes far above, which would otherwise
  // inherit the error when these are projected out.
  pairs.vectors = images * pairs.values.cwiseInverse().asDiagonal();
  Eigenpairs sorted;
  sorted.merge(pairs.select(sound));
  Matrix orthonormal;
  extend(orthonormal, sorted.vectors, least_new);
  return {sorted.values, orthonormal};
}

}  // namespace conetrace::detail
