#include "reduction/spectrum.hpp"

#include "reduction/lanczos.hpp"
#include "reduction/null_motions.hpp"
#include "structure_rules.hpp"

namespace conetrace::detail {
namespace {

/// Up to this many rows with mass, all modes come faster than a few by the Lanczos method.
constexpr Eigen::Index direct_size = 150;

/// Solves again among the pairs that lie too far below the largest to have come out with all their digits.
void refine_small_pairs(const ShiftInvert& shift_invert, Eigenpairs& pairs) {
  const Eigen::Index size = pairs.values.size();
  for (Eigen::Index first = 0; first < size && pairs.values(first) > massless_ratio * pairs.values(0);) {
    first = (pairs.values.array() >= resolved_ratio * pairs.values(first)).count();
    if (first == size || pairs.values(first) < massless_ratio * pairs.values(0)) return;
    const Matrix rest = pairs.vectors.rightCols(size - first);
    const Eigenpairs refined = dense_eigenpairs(inner_products(rest, shift_invert.apply(rest)));
    pairs.values.tail(size - first) = refined.values;
    pairs.vectors.rightCols(size - first) = dense_product(rest, refined.vectors);
  }
}

/// Every mode is a static response to loads on the rows with mass.
Eigenpairs all_eigenpairs(const ShiftInvert& shift_invert, const std::vector<Eigen::Index>& rows_with_mass) {
  const Eigen::Index size = shift_invert.size();
  if (size <= dense_size || std::ssize(rows_with_mass) == size) {
    return dense_eigenpairs(shift_invert.apply(Matrix::Identity(size, size)));
  }
  Matrix loads = Matrix::Zero(size, std::ssize(rows_with_mass));
  for (Eigen::Index j = 0; j < loads.cols(); ++j) loads(rows_with_mass[static_cast<std::size_t>(j)], j) = 1;
  Matrix basis;
  extend(basis, shift_invert.response(loads), massless_ratio);
  Eigenpairs pairs = dense_eigenpairs(inner_products(basis, shift_invert.apply(basis)));
  pairs.vectors = dense_product(basis, pairs.vectors);
  return pairs;
}

/// Drops the shapes without mass, and those whose mass is only the rounding of a singular M.
void drop_massless(ModeSet& spectrum) {
  const Pencil& pencil = spectrum.shift_invert.pencil();
  const SparseMatrix& mass = pencil.mass;
  const Vector& values = spectrum.pairs.values;
  const Matrix shapes = spectrum.shift_invert.shapes(spectrum.pairs.vectors);
  const Vector diagonal_masses = shapes.cwiseAbs2().transpose() * Vector(mass.diagonal());
  const bool has_negative = values.size() > 0 && values.minCoeff() < -massless_ratio * values(0);
  const double margin = has_negative ? semidefinite_margin(mass, pencil.mass_rounding) : 0;
  for (Eigen::Index i = 0; has_negative && i < values.size(); ++i) {
    if (values(i) >= std::min(-massless_ratio * values(0), margin * diagonal_masses(i))) continue;
    throw InputError("mass is not positive definite or semidefinite: it has a negative eigenvalue");
  }
  Eigen::Index count = 0;
  while (count < values.size() &&
         values(count) > std::max(massless_ratio * values(0), pencil.least_mass() * diagonal_masses(count))) {
    ++count;
  }
  if (count == 0) throw InputError("the structure has no mode: all of its mass is fixed");
  spectrum.complete = spectrum.complete || count < values.size();
  spectrum.pairs.keep_first(count);
}

ModeSet solve(ShiftInvert shift_invert, Eigen::Index count) {
  std::vector<Eigen::Index> rows_with_mass;
  for (Eigen::Index row = 0; row < shift_invert.size(); ++row) {
    if (shift_invert.pencil().mass.col(row).nonZeros() > 0) rows_with_mass.push_back(row);
  }
  ModeSet spectrum{std::move(shift_invert)};
  if (std::ssize(rows_with_mass) <= std::max(direct_size, 3 * count)) {
    spectrum.pairs = all_eigenpairs(spectrum.shift_invert, rows_with_mass);
    refine_small_pairs(spectrum.shift_invert, spectrum.pairs);
    spectrum.complete = true;
  } else {
    spectrum.pairs = lanczos_eigenpairs(spectrum.shift_invert, count);
    spectrum.complete = spectrum.size() < count;
  }
  drop_massless(spectrum);
  return spectrum;
}

/// With the least shift that outweighs the rounding of K.
ShiftInvert factorise_shifted(const Pencil& pencil, const LoadOptions& options) {
  const double typical = pencil.typical_eigenvalue();
  const double rounding = pencil.stiffness_rounding.possible;
  // The last is for few digits, where a stiff part's rounding outweighs the typical row's.
  for (const double factor : {1e-10, 1e-7, 1e-4, 1e4 * rounding}) {
    ShiftInvert shift_invert(pencil, std::max(factor, rounding) * typical, options);
    if (!shift_invert.exists()) continue;
    require_no_hollow_motion(shift_invert);
    return shift_invert;
  }
  fail_on_stiffness(pencil);
}

/// Solves with enough modes to reach past the rigid ones.
ModeSet solve_past_rigid(ShiftInvert shift_invert, Eigen::Index count) {
  constexpr Eigen::Index past_one_free_body = 8;
  for (count = std::max(count, past_one_free_body);; count *= 2) {
    ModeSet spectrum = solve(std::move(shift_invert), count);
    spectrum.rigid = count_rigid(spectrum);
    if (spectrum.rigid < spectrum.size() || spectrum.complete || count > max_modes) return spectrum;
    shift_invert = std::move(spectrum.shift_invert);
  }
}

/// A shift that serves the elastic modes best, or 0 if there is no rigid-body mode after all.
double find_shift(const Pencil& pencil, const LoadOptions& options) {
  const ModeSet survey = solve_past_rigid(factorise_shifted(pencil, options), 1);
  if (survey.rigid < survey.size() && survey.eigenvalue(survey.rigid) <= 0) fail_on_stiffness(pencil);
  if (survey.rigid == 0) return 0;
  return survey.rigid < survey.size() ? survey.eigenvalue(survey.rigid) : pencil.typical_eigenvalue();
}

ModeSet find_modes(const Pencil& pencil, Eigen::Index count, const LoadOptions& options) {
  if (ShiftInvert unshifted(pencil, 0, options); unshifted.exists()) {
    require_no_hollow_motion(unshifted);
    const Eigenpairs lowest = Deflated{unshifted, Matrix()}.estimate_dominant_pair();
    if (lowest.values(0) == 0) throw InputError("the structure has no mode: all of its mass is fixed");
    if (!may_be_rigid(pencil, unshifted.shapes(lowest.vectors))) return solve(std::move(unshifted), count);
  }
  const double shift = find_shift(pencil, options);
  ShiftInvert shift_invert(pencil, shift, options);
  if (!shift_invert.exists()) fail_on_stiffness(pencil);
  return shift == 0 ? solve(std::move(shift_invert), count) : solve_past_rigid(std::move(shift_invert), count);
}

}  // namespace

ModeSet lowest_modes(const Pencil& pencil, Eigen::Index count, const LoadOptions& options) {
  if (pencil.mass.nonZeros() == 0) throw InputError("the structure has no mode: all of its mass is fixed");
  ModeSet spectrum = find_modes(pencil, count, options);
  warn_of_doubtful_modes(spectrum, count, options);
  return spectrum;
}

}  // namespace conetrace::detail
