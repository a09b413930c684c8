// All is done on the vectors y of the shift-invert operator. Between those, the inner product is that of K.
#include "reduction/projection.hpp"

#include <fmt/format.h>

#include <set>

#include "nodes.hpp"
#include "reduction/lanczos.hpp"
#include "reduction/loading.hpp"
#include "reduction/variation_shapes.hpp"
#include "rules.hpp"
#include "structure_rules.hpp"

namespace conetrace::detail {
namespace {

/// A contact or a damper does not feel the rigid-body modes if they have less than this share in its motion. The
/// error in a frequency is of the order of its square.
constexpr double unfelt_share = 1e-4;
constexpr Eigen::Index refinement_shapes = 10;
/// Files keep the whole basis up to this many numbers, and otherwise this many rows of the contacts.
constexpr Eigen::Index whole_basis_entries = 5000;
constexpr std::size_t max_contact_rows = 200;

/// The forces of a damping matrix on the lower modes. If it is proportional, they add nothing to the modes.
Matrix damper_loads(const SparseMatrix& damping, const ModeSet& spectrum) {
  const Eigen::Index modes = spectrum.complete ? spectrum.size() : (spectrum.size() + 3) / 4;
  return multiply(damping, spectrum.shift_invert.shapes(spectrum.pairs.vectors.leftCols(modes)));
}

/// Adds the responses to the inertia of the static shapes, and to the inertia of those in turn. They tend to the
/// modes that were left out, in the order in which they matter to the contacts.
void add_inertia_shapes(Matrix& span, const ModeSet& spectrum) {
  const Eigen::Index wanted = span.cols() + refinement_shapes;
  for (Eigen::Index added = span.cols() - spectrum.size(); added > 0 && span.cols() < wanted;) {
    Matrix responses = spectrum.shift_invert.apply(span.rightCols(added));
    for (auto response : responses.colwise()) {
      if (response.norm() < massless_ratio * spectrum.pairs.values(0)) response.setZero();
    }
    added = extend(span, responses, least_new_share);
  }
}

/// Rebuilt from its square root, since rounding would leave the matrix of a few dampers slightly indefinite.
Matrix project_damping_matrix(const SparseMatrix& damping, const Matrix& shapes) {
  const Eigenpairs pairs = dense_eigenpairs(inner_products(shapes, multiply(damping, shapes)));
  if (pairs.values.minCoeff() < -least_forgiven_rounding * std::abs(pairs.values(0)) &&
      pairs.values.minCoeff() < projected_margin(damping, Rounding(damping, 0), shapes)) {
    throw InputError("damping is not positive definite or semidefinite: it has a negative eigenvalue");
  }
  const Matrix root = pairs.values.cwiseMax(0).cwiseSqrt().asDiagonal() * pairs.vectors.transpose();
  return inner_products(root, root).selfadjointView<Eigen::Lower>();
}

Matrix project_damping(const Damping& damping, const Matrix& shapes, const Vector& eigenvalues) {
  if (const auto* matrix = std::get_if<SparseMatrix>(&damping)) return project_damping_matrix(*matrix, shapes);
  if (const auto* rayleigh = std::get_if<RayleighDamping>(&damping)) {
    return Vector(rayleigh->mass + rayleigh->stiffness * eigenvalues.array()).asDiagonal();
  }
  if (const auto* modal = std::get_if<ModalDamping>(&damping))
    return Vector(2 * modal->ratio * eigenvalues.cwiseSqrt()).asDiagonal();
  return {};
}

/// The rounding in a file splits the equal frequencies of a symmetric structure, and so chooses the planes of its
/// modes. Once they are equal again, the contacts choose those.
void restore_equal_frequencies(Vector& eigenvalues) {
  for (Eigen::Index begin = 0, end = 1; end <= eigenvalues.size(); ++end) {
    if (end < eigenvalues.size() && eigenvalues(end) / eigenvalues(begin) < 1 + repeated_eigenvalue_tolerance) continue;
    auto equal = eigenvalues.segment(begin, end - begin);
    equal.setConstant(equal.mean());
    begin = end;
  }
}

std::set<Eigen::Index> rows_to_keep(const Structure& structure, const Matrix& shapes) {
  std::set<Eigen::Index> rows;
  for (Eigen::Index row = 0; shapes.size() <= whole_basis_entries && row < shapes.rows(); ++row) rows.insert(row);
  for (const SparseContact& contact : structure.contacts) {
    for (SparseVector::InnerIterator entry(contact.direction); entry && rows.size() < max_contact_rows; ++entry) {
      rows.insert(entry.index());
    }
  }
  const RowFinder finder(structure.dofs, shapes.rows());
  for (const Dof& output : structure.outputs) rows.insert(finder.row(output));
  return rows;
}

}  // namespace

Matrix contact_loads(const Structure& structure) {
  Matrix loads(structure.mass.rows(), std::ssize(structure.contacts));
  Eigen::Index column = 0;
  for (const SparseContact& contact : structure.contacts) loads.col(column++) = Vector(contact.direction);
  return loads;
}

void add_damper_shapes(Matrix& span, const Structure& structure, const ModeSet& spectrum) {
  const ShiftInvert& shift_invert = spectrum.shift_invert;
  const auto* damping = std::get_if<SparseMatrix>(&structure.damping);
  if (damping == nullptr) return;
  // The forces of proportional damping differ from those of the modes by the rounding of the files.
  constexpr double least_new_damper_share = 1e-5;
  extend(span, shift_invert.response(damper_loads(*damping, spectrum)), least_new_damper_share);
  // Without mass, a damper's force passes on to the next damper at once.
  for (Eigen::Index added = span.cols() - spectrum.size(); spectrum.complete && added > 0;) {
    const Matrix loads = multiply(*damping, shift_invert.shapes(span.rightCols(added)));
    added = extend(span, shift_invert.response(loads), least_new_damper_share);
  }
}

Coordinates diagonalise(const Matrix& span, const ModeSet& spectrum, double frequency_ratio) {
  Coordinates coordinates{spectrum.pairs};
  if (span.cols() > spectrum.size()) {
    const Matrix rest = span.rightCols(span.cols() - spectrum.size());
    Eigenpairs ritz = dense_eigenpairs(inner_products(rest, spectrum.shift_invert.apply(rest)));
    ritz.vectors = dense_product(rest, ritz.vectors);
    const double last_mode = spectrum.pairs.values(spectrum.size() - 1);
    double least = last_mode;
    for (double& value : ritz.values) {
      const bool massless = spectrum.complete || value < massless_ratio * spectrum.pairs.values(0);
      const double light =
          std::max(least / (frequency_ratio * frequency_ratio), massless_ratio * spectrum.pairs.values(0));
      value = std::min(massless ? light : value, least);
      if (!massless) least = value;
      coordinates.has_added_mass = coordinates.has_added_mass || massless;
    }
    coordinates.pairs.merge(ritz);
  }
  Eigenpairs& pairs = coordinates.pairs;
  const Eigen::Index elastic = pairs.values.size() - spectrum.rigid;
  if (spectrum.rigid > 0) pairs = {pairs.values.tail(elastic), pairs.vectors.rightCols(elastic)};
  coordinates.eigenvalues = pairs.values.cwiseInverse().array() - spectrum.shift_invert.shift();
  restore_equal_frequencies(coordinates.eigenvalues);
  coordinates.shapes = spectrum.shift_invert.shapes(coordinates.pairs.vectors);
  for (Eigen::Index j = 0; j < elastic; ++j) {
    // The sign is that of the first large entry, which rounding does not change even in a symmetric structure.
    const auto shape = coordinates.shapes.col(j);
    const double large = 0.9 * shape.cwiseAbs().maxCoeff();
    const double first =
        *std::find_if(shape.begin(), shape.end() - 1, [&](double entry) { return std::abs(entry) > large; });
    const double sign = first < 0 ? -1 : 1;
    coordinates.pairs.vectors.col(j) *= sign;
    coordinates.shapes.col(j) *= sign / std::sqrt(coordinates.pairs.values(j));
  }
  return coordinates;
}

Model project(const Structure& structure, const Coordinates& coordinates, const ModeSet& spectrum) {
  const Vector& eigenvalues = coordinates.eigenvalues;
  Model model{.name = structure.name,
              .mass = Matrix::Identity(eigenvalues.size(), eigenvalues.size()),
              .stiffness = eigenvalues.asDiagonal(),
              .damping = project_damping(structure.damping, coordinates.shapes, eigenvalues),
              .parameters = structure.parameters,
              .reduction = Reduction{.full_size = structure.mass.rows(),
                                     .modes = static_cast<int>(spectrum.size() - spectrum.rigid),
                                     .rigid_modes = static_cast<int>(spectrum.rigid)}};
  const Matrix directions = inner_products(coordinates.shapes, contact_loads(structure));
  for (const SparseContact& contact : structure.contacts) {
    model.contacts.push_back({directions.col(std::ssize(model.contacts)), contact.stiffness, contact.damping});
  }
  model.variations = project_variations(structure, coordinates.shapes);
  return model;
}

Matrix embedding(const Coordinates& smaller, const Coordinates& larger) {
  return larger.pairs.values.cwiseSqrt().asDiagonal() * inner_products(larger.pairs.vectors, smaller.pairs.vectors) *
         smaller.pairs.values.cwiseSqrt().cwiseInverse().asDiagonal();
}

void attach_basis(Model& model, const Structure& structure, Basis basis) {
  Reduction reduction = model.reduction.value_or(Reduction());
  std::error_code ignored;
  if (!structure.source.empty())
    reduction.source = std::filesystem::weakly_canonical(std::filesystem::absolute(structure.source), ignored).string();
  const std::set<Eigen::Index> kept = rows_to_keep(structure, basis.shapes);
  const std::vector<Eigen::Index> rows(kept.begin(), kept.end());
  for (const Eigen::Index row : rows) reduction.dofs.push_back(dof_of_row(structure.dofs, row));
  reduction.shapes = basis.shapes(rows, Eigen::indexing::all);
  if (model.has_massless_contacts()) reduction.residual_shapes = basis.residual_shapes(rows, Eigen::indexing::all);
  reduction.basis = std::make_shared<const Basis>(std::move(basis));
  model.reduction = std::move(reduction);
}

void require_free_flight(const Structure& structure, const ModeSet& spectrum) {
  if (spectrum.rigid == 0) return;
  const auto refuse = [&](std::string_view reason) {
    throw InputError(fmt::format("stiffness is not positive definite: the structure has {} rigid-body mode{}, {}",
                                 spectrum.rigid, spectrum.rigid == 1 ? "" : "s", reason));
  };
  // A rigid-body mode counts here as if it had the frequency of the shift, which is that of the first elastic mode.
  const Matrix rigid = spectrum.pairs.vectors.leftCols(spectrum.rigid);
  const Matrix rigid_shapes = spectrum.shift_invert.shapes(rigid);
  const Matrix elastic_shapes =
      spectrum.shift_invert.shapes(spectrum.pairs.vectors.rightCols(spectrum.size() - spectrum.rigid));
  for (std::size_t i = 0; i < structure.contacts.size(); ++i) {
    const SparseVector& direction = structure.contacts[i].direction;
    const double felt = (rigid_shapes.transpose() * direction).norm();
    if (felt <= unfelt_share * (elastic_shapes.transpose() * direction).norm()) continue;
    if (felt <= unfelt_share * spectrum.shift_invert.response(Vector(direction)).norm()) continue;
    refuse(fmt::format("{}. Only a rigid-body motion that moves no contact can be left free, and contacts[{}] moves",
                       rigid_body_advice, i));
  }
  if (const auto* damping = std::get_if<SparseMatrix>(&structure.damping)) {
    const Matrix forces = multiply(*damping, elastic_shapes);
    if (inner_products(rigid_shapes, forces).norm() <= unfelt_share * inner_products(elastic_shapes, forces).norm())
      return;
    refuse("which the damping ties to the elastic modes. Support it, with soft springs if need be");
  }
}

Model reduce(const Structure& structure, const ModeSet& spectrum) {
  Matrix span = spectrum.pairs.vectors;
  extend(span, spectrum.shift_invert.response(contact_loads(structure)), least_new_share);
  if (const Matrix loads = applied_loads(structure); loads.cols() > 0) {
    extend(span, spectrum.shift_invert.response(loads), least_new_share);
  }
  extend(span, variation_responses(structure, spectrum, span.rightCols(span.cols() - spectrum.size())),
         least_new_share);
  add_damper_shapes(span, structure, spectrum);
  Coordinates coordinates = diagonalise(span, spectrum, massless_frequency_ratio);
  Model model = project(structure, coordinates, spectrum);
  project_loading(model, structure, coordinates.shapes);
  Basis basis{.dofs = structure.dofs};
  if (coordinates.has_added_mass || (!spectrum.complete && span.cols() < span.rows())) {
    if (!spectrum.complete) add_inertia_shapes(span, spectrum);
    const Coordinates larger = diagonalise(span, spectrum, refined_massless_frequency_ratio);
    basis.refinement = {project(structure, larger, spectrum), embedding(coordinates, larger)};
    project_loading(basis.refinement->model, structure, larger.shapes);
  }
  basis.shapes = std::move(coordinates.shapes);
  attach_basis(model, structure, std::move(basis));
  return model;
}

}  // namespace conetrace::detail
