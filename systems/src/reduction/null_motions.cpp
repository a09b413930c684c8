#include "reduction/null_motions.hpp"

#include <fmt/format.h>

#include <limits>
#include <numeric>

#include "conetrace/errors.hpp"
#include "sparse.hpp"

namespace conetrace::detail {
namespace {

/// Rigid-body modes lie below the first elastic one by at least this factor in omega^2. The lowest modes of a very
/// fine beam mesh are also within rounding of free of strain, but have no such gap.
constexpr double rigid_gap = 1e3;
/// Few digits can narrow the gap. It must still exceed that between a cantilever's first modes or, where a negative
/// eigenvalue shows a free body, that between a hinged beam's.
constexpr double printed_rigid_gap = 50;
constexpr double indefinite_rigid_gap = 12;
/// The energy that rounding gives to a rigid body stays within this many standard deviations.
constexpr double rounding_deviations = 4;
/// An eigenvalue within this many times the modulus of a negative one is of the size of the errors in K. It is less
/// than any of the gaps, so no mode that those set apart is taken for an error.
constexpr double like_errors = 10;
/// Where no negative eigenvalue shows the errors of a condensation, they must lie this far below the elastic modes. No
/// spring that is meant to support a structure is as soft.
constexpr double unsigned_condensation_gap = 1e10;
/// A fixed-interface mode has no A_ij^2 / (A_ii A_jj) above the first in K, and one above the second in M.
constexpr double mode_stiffness_coupling = 1e-14;
constexpr double mode_mass_coupling = 1e-4;
/// What the eigensolver leaves of a zero eigenvalue, relative to the shift.
constexpr double shift_rounding = 1e-12;
/// A frequency whose relative error is likely to be above this gets a warning.
constexpr double doubtful_error = 5e-3;
/// A matrix that is singular becomes definite when its diagonal grows by this much, and an indefinite one does not.
constexpr double singular_margin = 1e-10;

constexpr std::string_view hourglass_advice =
    "Elements with reduced integration, like C3D20R and S8R, have such hourglass modes where the mesh is one element "
    "thick or wide: refine it, or use full integration (C3D20, S8)";

Vector shape_of(const ModeSet& spectrum, Eigen::Index index) {
  return spectrum.shift_invert.shapes(spectrum.pairs.vectors.col(index));
}

[[noreturn]] void fail_on_hollow_motion() {
  throw InputError(
      fmt::format("stiffness is not positive definite: some motion has neither stiffness nor mass. {}. Otherwise look "
                  "for a loose part without mass",
                  hourglass_advice));
}

/// The parts that no stiffness connects.
Eigen::Index count_parts(const SparseMatrix& stiffness) {
  std::vector<Eigen::Index> parents(static_cast<std::size_t>(stiffness.rows()));
  std::iota(parents.begin(), parents.end(), 0);
  const auto parent = [&](Eigen::Index row) -> Eigen::Index& { return parents[static_cast<std::size_t>(row)]; };
  const auto root = [&](Eigen::Index row) {
    while (parent(row) != row) row = parent(row) = parent(parent(row));
    return row;
  };
  Eigen::Index parts = stiffness.rows();
  for_each_entry(stiffness, [&](Eigen::Index i, Eigen::Index j, double) {
    if (root(i) == root(j)) return;
    parent(root(i)) = root(j);
    --parts;
  });
  return parts;
}

void warn_of_mechanisms(const ModeSet& spectrum, const LoadOptions& options) {
  constexpr Eigen::Index modes_of_one_body = 6;
  if (spectrum.rigid <= modes_of_one_body) return;
  const Pencil& pencil = spectrum.shift_invert.pencil();
  Eigen::Index parts = count_parts(pencil.stiffness);
  for (Eigen::Index row = 0; row < pencil.mass.rows(); ++row) {
    if (pencil.stiffness.col(row).nonZeros() == 0 && pencil.mass.col(row).nonZeros() == 0) --parts;
  }
  if (spectrum.rigid <= modes_of_one_body * parts) return;
  options.warning(
      fmt::format("{} modes have no strain, but rigid bodies account for no more than {}. The others are "
                  "mechanisms or hourglass modes. {}",
                  spectrum.rigid, modes_of_one_body * parts, hourglass_advice));
}

/// Whether it warned.
bool warn_of_rounding(const ModeSet& spectrum, Eigen::Index index, const LoadOptions& options) {
  const Pencil& pencil = spectrum.shift_invert.pencil();
  const Vector shape = shape_of(spectrum, index);
  const Pencil::Energy energy = pencil.strain_energy(shape);
  const std::string mode = fmt::format("{}mode {}", pencil.has_closed_contacts() ? "closed " : "", index + 1);
  // The shape's mass is theta, so this is what the factor makes of x' K x.
  const double expected = spectrum.eigenvalue(index) * spectrum.pairs.values(index);
  if (const double error = std::abs(energy.sum / expected - 1) / 2; error > doubtful_error) {
    options.warning(
        fmt::format("the frequency of {} is uncertain by {:.1g} of itself, since the stiffnesses differ by more than "
                    "double precision can hold: soften the stiffest springs, or coarsen the mesh",
                    mode, error));
    return true;
  }
  if (pencil.has_closed_contacts() || pencil.stiffness_rounding.possible * energy.terms < doubtful_error * expected) {
    return false;
  }
  const double error = pencil.energy_deviation(shape) / expected / 2;
  const bool may_be_zero = 2 * rounding_deviations * error > 1;
  if (error <= doubtful_error || (pencil.stiffness_rounding.digits < fewest_evident_digits && !may_be_zero))
    return false;
  options.warning(fmt::format(
      "stiffness has {} digits. Unless they are exact, the frequency of {} is uncertain by {:.1g} of "
      "itself{}: export the matrix with more digits",
      pencil.stiffness_rounding.digits, mode, error, may_be_zero ? ", and it may be a rigid-body mode" : ""));
  return true;
}

/// The ratio of the eigenvalue after the first `count` to the largest modulus among those.
double gap_after(const ModeSet& spectrum, Eigen::Index count) {
  return spectrum.eigenvalue(count) /
         std::max(std::abs(spectrum.eigenvalue(0)), std::abs(spectrum.eigenvalue(count - 1)));
}

/// The rigid-body modes as far as the digits of K account for their energy.
Eigen::Index count_by_digits(const ModeSet& spectrum) {
  const Pencil& pencil = spectrum.shift_invert.pencil();
  const auto is_zero = [&](Eigen::Index index) {
    return std::abs(spectrum.eigenvalue(index)) <= shift_rounding * spectrum.shift_invert.shift();
  };
  const Pencil::Energy lowest = pencil.strain_energy(shape_of(spectrum, 0));
  const bool is_indefinite = lowest.sum < -assembly_rounding * lowest.terms;
  Eigen::Index count = 0;
  while (count < spectrum.size() &&
         (is_zero(count) || pencil.is_strain_free(shape_of(spectrum, count), is_indefinite))) {
    ++count;
  }
  const auto has_gap = [&] {
    if (count == spectrum.size()) return true;
    const double gap = gap_after(spectrum, count);
    if (gap > rigid_gap) return true;
    if (gap < (is_indefinite ? indefinite_rigid_gap : printed_rigid_gap)) return false;
    const Vector shape = shape_of(spectrum, count - 1);
    return pencil.strain_energy(shape).sum < rounding_deviations * pencil.energy_deviation(shape);
  };
  while (count > 0 && !has_gap()) --count;
  return count;
}

/// K may be less exact than its digits, as after condensation or a change of units. Its negative eigenvalue then shows
/// the size of the errors, which are as likely to be positive.
Eigen::Index count_by_negative_eigenvalue(const ModeSet& spectrum) {
  const auto is_error = [&](Eigen::Index index) {
    if (spectrum.eigenvalue(index) > -rigid_gap * spectrum.eigenvalue(0)) return false;
    const Pencil::Energy energy = spectrum.shift_invert.pencil().strain_energy(shape_of(spectrum, index));
    return std::abs(energy.sum) <= least_forgiven_rounding * energy.printed_terms;
  };
  Eigen::Index count = 0;
  while (count < spectrum.size() && is_error(count)) ++count;
  if (count == spectrum.size()) return spectrum.complete ? 0 : count;
  const auto has_gap = [&] {
    const bool is_alike = spectrum.eigenvalue(count - 1) <= -like_errors * spectrum.eigenvalue(0);
    return gap_after(spectrum, count) > (is_alike ? printed_rigid_gap : rigid_gap);
  };
  while (count > 0 && !has_gap()) --count;
  return count;
}

bool has_fixed_interface_mode(const Pencil& pencil) {
  const auto is_coupled = [](const SparseMatrix& matrix, const Vector& diagonal, Eigen::Index row, double least) {
    for (SparseMatrix::InnerIterator entry(matrix, row); entry; ++entry) {
      if (entry.row() != row && entry.value() / diagonal(row) * entry.value() > least * diagonal(entry.row()))
        return true;
    }
    return false;
  };
  const Vector stiffnesses = pencil.stiffness.diagonal();
  const Vector masses = pencil.mass.diagonal();
  for (Eigen::Index row = 0; row < masses.size(); ++row) {
    if (stiffnesses(row) > 0 && !is_coupled(pencil.stiffness, stiffnesses, row, mode_stiffness_coupling) &&
        is_coupled(pencil.mass, masses, row, mode_mass_coupling)) {
      return true;
    }
  }
  return false;
}

/// Whether K is that of a substructure, and gives the shape no more energy than its condensation may have left.
bool may_be_condensation_error(const Pencil& pencil, const Vector& shape) {
  const Pencil::Energy energy = pencil.strain_energy(shape);
  return condensation_gap * std::abs(energy.sum) <= energy.printed_terms && has_fixed_interface_mode(pencil);
}

/// The rigid-body modes of a substructure, whatever the signs of its errors.
Eigen::Index count_by_condensation(const ModeSet& spectrum) {
  const Pencil& pencil = spectrum.shift_invert.pencil();
  Eigen::Index count = 0;
  while (count + 1 < spectrum.size() && may_be_condensation_error(pencil, shape_of(spectrum, count))) ++count;
  while (count > 0 && gap_after(spectrum, count) <= unsigned_condensation_gap) --count;
  return count;
}

}  // namespace

bool may_be_rigid(const Pencil& pencil, const Vector& shape) {
  return pencil.is_strain_free(shape) || may_be_condensation_error(pencil, shape);
}

Eigen::Index count_rigid(const ModeSet& spectrum) {
  const Pencil& pencil = spectrum.shift_invert.pencil();
  const Eigen::Index by_digits = std::max(count_by_digits(spectrum), count_by_condensation(spectrum));
  const Pencil::Energy lowest = pencil.strain_energy(shape_of(spectrum, 0));
  if (lowest.sum >= -std::numeric_limits<double>::epsilon() * lowest.terms) return by_digits;
  const Eigen::Index count = count_by_negative_eigenvalue(spectrum);
  if (count <= by_digits) return by_digits;
  // Where the digits explain the negative eigenvalue, a mode well above it is a soft elastic one.
  const bool is_explained = by_digits > 0 && -lowest.sum <= pencil.stiffness_rounding.possible * lowest.printed_terms;
  return is_explained && count < spectrum.size() && gap_after(spectrum, count) < condensation_gap ? by_digits : count;
}

void require_no_hollow_motion(const ShiftInvert& shift_invert) {
  const Pencil& pencil = shift_invert.pencil();
  // Inverse iteration on the matrix that was factorised, scaled to a unit diagonal, ends at its softest motion.
  const Vector diagonal = pencil.stiffness.diagonal() + shift_invert.shift() * pencil.mass.diagonal();
  Vector shape = shift_invert.shapes(Deflated{shift_invert, Matrix()}.random_vectors(1));
  shape = shift_invert.shapes(shift_invert.response(diagonal.cwiseProduct(shape)).normalized());
  const Pencil::Energy energy = pencil.strain_energy(shape);
  const double mass = shape.dot(multiply(pencil.mass, shape).col(0));
  const double diagonal_mass = shape.cwiseAbs2().dot(Vector(pencil.mass.diagonal()));
  // Rounding leaves more of a zero in a mesh than in one element, and files have 14 digits or so.
  if (std::abs(energy.sum) <= std::max(10 * assembly_rounding, pencil.stiffness_rounding.evident / 10) * energy.terms &&
      std::abs(mass) <= pencil.least_mass() * diagonal_mass && diagonal_mass > 0) {
    fail_on_hollow_motion();
  }
}

void fail_on_stiffness(const Pencil& pencil) {
  const Rounding& rounding = pencil.stiffness_rounding;
  const auto is_definite = [&](SparseMatrix matrix, double growth) {
    const Vector diagonal = matrix.diagonal();
    SparseMatrix change(matrix.rows(), matrix.rows());
    change.setIdentity();
    const Vector inertia = pencil.typical_eigenvalue() * pencil.mass.diagonal();
    change.coeffs() = (diagonal.array() == 0).select(std::max(growth, 0.0) * inertia, growth * diagonal);
    matrix += change;
    return pencil.factorise(matrix) != nullptr;
  };
  const double margin = std::max(singular_margin, rounding.possible > assembly_rounding ? 10 * rounding.possible : 0);
  if (!is_definite(pencil.stiffness, margin)) {
    throw InputError("stiffness is not positive definite or semidefinite: it has a negative eigenvalue");
  }
  if (!is_definite(pencil.stiffness + pencil.typical_eigenvalue() * pencil.mass, -margin)) fail_on_hollow_motion();
  throw InputError(
      fmt::format("stiffness is not positive definite or semidefinite: it has a negative eigenvalue, which is too near "
                  "the elastic modes to be taken for a rigid-body mode{}",
                  rounding.possible > assembly_rounding
                      ? fmt::format(". The cause may be its {} digits: export it with more", rounding.digits)
                      : ""));
}

void warn_of_doubtful_modes(const ModeSet& spectrum, Eigen::Index count, const LoadOptions& options) {
  if (!options.warning) return;
  const Pencil& pencil = spectrum.shift_invert.pencil();
  if (spectrum.rigid > 0 && !pencil.has_closed_contacts()) {
    warn_of_mechanisms(spectrum, options);
    const Pencil::Energy energy = pencil.strain_energy(shape_of(spectrum, 0));
    if (energy.sum < -std::max(singular_margin, pencil.stiffness_rounding.possible) * energy.terms) {
      options.warning(
          fmt::format("stiffness has the eigenvalue omega^2 = {:.3g}, which its digits do not explain. It is "
                      "taken for a rigid-body mode, but the structure may have buckled",
                      spectrum.eigenvalue(0)));
    }
  }
  // Rounding weighs most on the lowest modes.
  constexpr Eigen::Index modes_to_judge = 3;
  const Eigen::Index end = std::min({count, spectrum.size(), spectrum.rigid + modes_to_judge});
  for (Eigen::Index index = spectrum.rigid; index < end; ++index) {
    if (warn_of_rounding(spectrum, index, options)) return;
  }
}

}  // namespace conetrace::detail
