// MacNeal's residual flexibility: the modes that are left out follow the contact forces statically.
#include "reduction/massless.hpp"

#include <cmath>

#include "reduction/loading.hpp"
#include "reduction/projection.hpp"
#include "reduction/variation_shapes.hpp"
#include "rules.hpp"

namespace conetrace::detail {
namespace {

/// The share of a damped static shape's flexibility that stays massless, so that no contact acts on its tiny mass
/// directly.
constexpr double massless_share = 0.01;
/// A mode has a node at the contacts if it moves each by less than this share of what the whole structure does at the
/// same strain energy. That is the error of its shape, and the square of it in its frequency.
constexpr double nodal_share = 1e-7;
/// A pattern of contact forces with less than this share of the first one's strain energy adds nothing.
constexpr double least_pattern_energy = 1e-10;
/// The series for a free body's flexibility is cut off at a term of this relative size.
constexpr double inertia_relief_tolerance = 1e-11;
/// If the shapes of variations leave a contact less than this share of its residual flexibility, the second share of it
/// is added, so that the contacts stay massless. The shapes then have this damping ratio, which still is 0.03 under a
/// rigid contact, and costs a mode 2e-4 of the energy that they hold in each radian.
constexpr double least_flexibility_left = 0.5;
constexpr double spare_flexibility = 1e-4;
constexpr double stand_in_damping = 3;
/// For that, their frequencies are set as if the highest mode were at least this many times the first.
constexpr double least_spread = 30;

/// The static response to the contacts' loads of the modes that are not in a basis.
struct Residual {
  Matrix shapes{};
  Matrix flexibility{};
};

Residual residual_beyond_modes(const ModeSet& spectrum, const Matrix& responses) {
  const Matrix& modes = spectrum.pairs.vectors;
  const auto without_modes = [&](Matrix vectors) {
    // The second pass removes what rounding left of the first.
    for (int pass = 0; pass < 2; ++pass) vectors -= dense_product(modes, inner_products(modes, vectors));
    return vectors;
  };
  Matrix rest = without_modes(responses);
  for (Eigen::Index j = 0; j < rest.cols(); ++j) {
    if (rest.col(j).norm() < least_new_share * responses.col(j).norm()) rest.col(j).setZero();
  }
  const double shift = spectrum.shift_invert.shift();
  if (shift <= 0) return {spectrum.shift_invert.shapes(rest), inner_products(rest, rest)};
  // A free body is solved with K + shift M, which is undone by the series of 1 / (1 - shift S).
  Matrix unshifted = rest;
  for (Matrix term = rest; term.norm() > inertia_relief_tolerance * rest.norm();) {
    term = shift * without_modes(spectrum.shift_invert.apply(term));
    unshifted += term;
  }
  return {spectrum.shift_invert.shapes(unshifted), inner_products(rest, unshifted)};
}

/// Redundant contacts would leave their forces undetermined, so each gets a trace of flexibility of its own.
Matrix regular_flexibility(const Matrix& flexibility) {
  Matrix regular = (flexibility + flexibility.transpose()) / 2;
  if (regular.isZero(0)) return {};
  constexpr double least = 10 * least_rigid_flexibility;
  if (!lowest_scaled_eigenvalue_exceeds(regular, least)) regular.diagonal() *= 1 + least;
  return regular;
}

/// The contact forces that hold most of the residual strain energy while the lower modes move either way, from soft
/// contacts to rigid ones. A column for each.
Matrix force_patterns(Model model) {
  const Eigen::Index modes = model.mass.rows();
  const Eigen::Index lower = (modes + 3) / 4;
  const Matrix& flexibility = model.residual_flexibility;
  Matrix states = Matrix::Zero(2 * lower, 2 * modes);
  for (Eigen::Index j = 0; j < 2 * lower; ++j) states(j, j / 2) = j % 2 == 0 ? 1 : -1;
  for (Eigen::Index i = 0; Contact & contact : model.contacts) {
    contact.stiffness = flexibility(i, i) > 0 ? 1 / flexibility(i, i) : 0;
    ++i;
  }
  Matrix samples(flexibility.rows(), 0);
  for (const double kn : {1e-2, 1.0, 1e4}) {
    model.parameters.kn = kn;
    const Matrix forces = contact_forces(model, states).transpose();
    for (Eigen::Index j = 0; j < forces.cols(); ++j) {
      const double energy = forces.col(j).dot(dense_product(flexibility, forces.col(j)).col(0));
      if (!(energy > 0)) continue;
      const Eigen::Index number = j / 2 + 1;
      samples.conservativeResize(Eigen::NoChange, samples.cols() + 1);
      samples.rightCols(1) = forces.col(j) / (std::sqrt(energy) * static_cast<double>(number));
    }
  }
  if (samples.cols() == 0) return samples;
  Eigenpairs principal = dense_eigenpairs(inner_products(samples, dense_product(flexibility, samples)));
  principal.keep_first(
      std::min((modes + 1) / 2, (principal.values.array() > least_pattern_energy * principal.values(0)).count()));
  return dense_product(samples, principal.vectors);
}

/// The part of a static shape that has mass takes the damping of the whole, so that a slow motion loses as much energy
/// as in the structure. A damping matrix has been projected on shapes that are `scaled` to that part already.
void restore_damping(Matrix& damping, Eigen::Index static_shapes, bool scaled) {
  const double factor = 1 / (scaled ? 1 - massless_share : std::sqrt(1 - massless_share));
  damping.rightCols(static_shapes) *= factor;
  damping.bottomRows(static_shapes) *= factor;
}

/// Otherwise the errors of a mode's shape would open and close the contacts.
void clear_nodal_modes(Model& model) {
  const Vector compliances = model.stiffness.diagonal().cwiseInverse();
  Vector largest = Vector::Zero(compliances.size());
  for (Eigen::Index i = 0; const Contact& contact : model.contacts) {
    const Vector parts = contact.direction.cwiseAbs2().cwiseProduct(compliances);
    const double whole = parts.sum() + model.residual_flexibility(i, i);
    if (whole > 0) largest = largest.cwiseMax(parts / whole);
    ++i;
  }
  for (Contact& contact : model.contacts)
    contact.direction = (largest.array() < nodal_share * nodal_share).select(0, contact.direction);
}

/// What the coordinates leave out of the static displacements under the load and the forcing.
Matrix residual_under_loads(const Structure& structure, const ModeSet& spectrum, const Coordinates& coordinates) {
  Matrix loads = applied_loads(structure);
  if (loads.cols() == 0) return loads;
  Matrix residual = residual_beyond_modes(spectrum, spectrum.shift_invert.response(loads)).shapes;
  if (const Eigen::Index added = coordinates.shapes.cols() + spectrum.rigid - spectrum.size(); added > 0) {
    const Matrix shapes = coordinates.shapes.rightCols(added);
    residual -= dense_product(
        shapes, coordinates.eigenvalues.tail(added).cwiseInverse().asDiagonal() * inner_products(shapes, loads));
  }
  return residual;
}

struct MasslessModel {
  Coordinates coordinates{};
  Model model{};
  Matrix residual_shapes{};
};

/// Damping that goes with the stiffness does work on the residual shapes, which a massless contact cannot. So the
/// shapes under the contacts' usual forces become coordinates, too heavily damped to ring.
MasslessModel reduce_on(const Structure& structure, const ModeSet& spectrum, const Matrix& responses,
                        const Matrix& more_flexibility = {}) {
  Residual residual = residual_beyond_modes(spectrum, responses);
  MasslessModel reduced{diagonalise(spectrum.pairs.vectors, spectrum, massless_frequency_ratio)};
  if (damps_static_shapes(structure.damping)) {
    Model undamped = project(structure, reduced.coordinates, spectrum);
    undamped.residual_flexibility = regular_flexibility(residual.flexibility);
    Matrix span = spectrum.pairs.vectors;
    if (undamped.has_massless_contacts())
      extend(span, dense_product(responses, force_patterns(undamped)), least_new_share);
    add_damper_shapes(span, structure, spectrum);
    reduced.coordinates = diagonalise(span, spectrum, massless_frequency_ratio);
    const Eigen::Index added = span.cols() - spectrum.size();
    auto shapes = reduced.coordinates.shapes.rightCols(added);
    shapes *= std::sqrt(1 - massless_share);
    Matrix gaps = inner_products(shapes, contact_loads(structure));
    for (Eigen::Index i = 0; i < gaps.cols(); ++i) {
      if (residual.flexibility(i, i) == 0) gaps.col(i).setZero();
    }
    const Matrix amplitudes = reduced.coordinates.eigenvalues.tail(added).cwiseInverse().asDiagonal() * gaps;
    residual.shapes -= dense_product(shapes, amplitudes);
    residual.flexibility -= inner_products(gaps, amplitudes);
  }
  if (more_flexibility.size() != 0) residual.flexibility += more_flexibility;
  reduced.model = project(structure, reduced.coordinates, spectrum);
  reduced.model.residual_flexibility = regular_flexibility(residual.flexibility);
  project_loading(reduced.model, structure, reduced.coordinates.shapes);
  add_residual_loading(reduced.model, structure, residual_under_loads(structure, spectrum, reduced.coordinates),
                       residual.shapes);
  if (const Eigen::Index added = reduced.coordinates.pairs.values.size() + spectrum.rigid - spectrum.size(); added > 0)
    restore_damping(reduced.model.damping, added, std::holds_alternative<SparseMatrix>(structure.damping));
  if (!reduced.model.has_massless_contacts()) return reduced;
  clear_nodal_modes(reduced.model);
  reduced.residual_shapes = std::move(residual.shapes);
  return reduced;
}

/// The damping of a mode would leave the static shapes ringing.
bool damps_modes_only(const Damping& damping) {
  const auto* modal = std::get_if<ModalDamping>(&damping);
  const auto* rayleigh = std::get_if<RayleighDamping>(&damping);
  return !damps_static_shapes(damping) &&
         ((modal != nullptr && modal->ratio > 0) || (rayleigh != nullptr && rayleigh->mass > 0));
}

/// The static shapes of the variations count as modes here. What is left for the massless contacts is then strained by
/// no variation, and so is the same at all their values. If little is left, as where a spring lies along a contact, the
/// shapes stand in for it: they get a token mass and are overdamped, so that they follow the forces at once.
/// What is made up for that is smaller by the factor `refinement`, so that a comparison shows what it costs.
MasslessModel reduce_with_variations(const Structure& structure, ModeSet& spectrum, const Matrix& responses,
                                     double refinement) {
  if (!varies_matrices(structure)) return reduce_on(structure, spectrum, responses);
  Matrix span = spectrum.pairs.vectors;
  extend(span, responses, least_new_share);
  const Matrix varied = variation_responses(structure, spectrum, span.rightCols(span.cols() - spectrum.size()));
  span = spectrum.pairs.vectors;
  const Eigen::Index modes = spectrum.size();
  const Eigen::Index added = extend(span, varied, least_new_share);
  const Matrix whole = residual_beyond_modes(spectrum, responses).flexibility;
  Eigenpairs pairs = spectrum.pairs;
  pairs.keep_first(spectrum.rigid);
  pairs.merge(diagonalise(span, spectrum, massless_frequency_ratio).pairs);
  std::swap(pairs, spectrum.pairs);

  const Matrix left = residual_beyond_modes(spectrum, responses).flexibility;
  const bool takes_flexibility = (left.diagonal().array() < least_flexibility_left * whole.diagonal().array()).any();
  const bool stands_in = takes_flexibility && damps_modes_only(structure.damping);
  const Vector& values = spectrum.pairs.values;
  const double highest = std::min(values(modes - 1), values(spectrum.rigid) / (least_spread * least_spread));
  for (Eigen::Index j = 0; stands_in && j < added; ++j) {
    // Frequencies that are apart keep the shapes from being turned into each other.
    const double ratio =
        refinement * massless_frequency_ratio * (1 + static_cast<double>(j) / static_cast<double>(added));
    spectrum.pairs.values(modes + j) = highest / (ratio * ratio);
  }
  MasslessModel reduced = reduce_on(structure, spectrum, responses,
                                    takes_flexibility ? Matrix(spare_flexibility / refinement * whole) : Matrix());
  std::swap(pairs, spectrum.pairs);
  Model& model = reduced.model;
  if (stands_in) {
    model.damping.diagonal().tail(added) = 2 * stand_in_damping * model.stiffness.diagonal().tail(added).cwiseSqrt();
  }
  if (model.reduction) model.reduction->modes -= static_cast<int>(added);
  return reduced;
}

}  // namespace

bool damps_static_shapes(const Damping& damping) {
  const auto* rayleigh = std::get_if<RayleighDamping>(&damping);
  return std::holds_alternative<SparseMatrix>(damping) || (rayleigh != nullptr && rayleigh->stiffness > 0);
}

Model reduce_with_massless_contacts(const Structure& structure, ModeSet spectrum, Eigen::Index count) {
  const Matrix responses = spectrum.shift_invert.response(contact_loads(structure));
  std::optional<MasslessModel> larger;
  if (count < spectrum.size()) {
    larger = reduce_with_variations(structure, spectrum, responses,
                                    refined_massless_frequency_ratio / massless_frequency_ratio);
    larger->residual_shapes = Matrix();
    spectrum.complete = false;
    spectrum.pairs.keep_first(count);
  }
  MasslessModel reduced = reduce_with_variations(structure, spectrum, responses, 1);
  Basis basis{.dofs = structure.dofs, .residual_shapes = std::move(reduced.residual_shapes)};
  if (larger) basis.refinement = {std::move(larger->model), embedding(reduced.coordinates, larger->coordinates)};
  basis.shapes = std::move(reduced.coordinates.shapes);
  attach_basis(reduced.model, structure, std::move(basis));
  return std::move(reduced.model);
}

}  // namespace conetrace::detail
