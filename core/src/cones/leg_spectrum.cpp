// The spectrum of a cone that is followed in legs. Their product would lose all but its largest eigenvalues to
// rounding.

#include "cones/deflation.hpp"
#include "cones/spectrum.hpp"
#include "numeric/inverse.hpp"

namespace conetrace::detail {
namespace {

/// Orthogonal iteration parts eigenvalues whose moduli differ by a factor of 1000, to 1e-9, in three rounds. The last
/// round gives them.
constexpr int kProductRounds = 4;
constexpr double kParted = 1e-9;

/// An orthogonal matrix whose leading columns span those of `columns`.
Matrix orthogonal_basis(const Matrix& columns) {
  return Deflation(columns).reflected(Matrix::Identity(columns.rows(), columns.rows()));
}

/// A map between two states of a cone, without the directions that belong to the cone itself.
Matrix across_cone(const Matrix& trivial_end, const Matrix& map, const Matrix& trivial_start) {
  const Index rest = map.rows() - 2;
  return product(orthogonal_basis(trivial_end).rightCols(rest).transpose(),
                 product(map, orthogonal_basis(trivial_start).rightCols(rest)));
}

/// The eigenvalues of the product of `factors`, the first of which acts first.
bool product_eigenvalues(const std::vector<Matrix>& factors, std::vector<Complex>& values) {
  const Index size = factors.front().rows();
  Matrix basis = Matrix::Identity(size, size);
  Matrix triangle;
  Matrix turn;
  for (int round = 0; round < kProductRounds; ++round) {
    const Matrix first = basis;
    triangle.setIdentity(size, size);
    for (const Matrix& factor : factors) {
      const Matrix image = product(factor, basis);
      basis = orthogonal_basis(image);
      triangle = product(product(basis.transpose(), image).triangularView<Eigen::Upper>(), triangle);
    }
    turn = product(first.transpose(), basis);
  }
  // The product is similar to turn times triangle, and the turn is block diagonal where the moduli have parted.
  for (Index start = 0, end = 1; end <= size; ++end) {
    if (end < size && turn.bottomLeftCorner(size - end, end).norm() > kParted) continue;
    const Index width = end - start;
    const Matrix block = product(turn.block(start, start, width, width), triangle.block(start, start, width, width));
    ComplexVector found;
    if (!block.allFinite() || !eigenvalues(block, found)) return false;
    values.insert(values.end(), found.begin(), found.end());
    start = end;
  }
  return true;
}

}  // namespace

std::optional<Spectrum> Spectrum::of_legs(const System& system, bool symmetric, const std::vector<Matrix>& maps,
                                          const std::vector<Matrix>& trivial) {
  const Index size = system.model().size();
  const Matrix start = symmetric ? product(inverse_of(maps.front()), trivial.front()) : trivial.back();
  std::vector<Matrix> factors;
  for (std::size_t k = 0; k < maps.size(); ++k)
    factors.push_back(across_cone(trivial[k], maps[k], k == 0 ? start : trivial[k - 1]));
  if (symmetric) {
    // The second half is the first one run backwards, between two reversals of the undamped velocity.
    Matrix reversal = Matrix::Identity(2 * size, 2 * size);
    reversal.bottomRightCorner(size, size) *= -1;
    reversal.bottomLeftCorner(size, size).diagonal() =
        -2 * rest_decay(system) * system.model().frequency.cwiseInverse();
    factors.push_back(across_cone(trivial.back(), reversal, trivial.back()));
    for (std::size_t k = maps.size(); k > 0; --k) factors.push_back(inverse_of(factors[k - 1]));
    factors.push_back(across_cone(start, reversal, start));
  }
  Spectrum spectrum;
  spectrum.frequency_ = &system.model().frequency;
  spectrum.reciprocal = is_reversible(system);
  spectrum.spinning_.emplace();
  if (!product_eigenvalues(factors, spectrum.values)) return std::nullopt;
  spectrum.classify_general();
  return spectrum;
}

}  // namespace conetrace::detail
