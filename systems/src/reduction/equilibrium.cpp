// A structure that is free is put on as many temporary springs as it has rigid-body modes. They are statically
// determinate, and so carry nothing once the contacts balance the load.
#include "reduction/equilibrium.hpp"

#include <algorithm>
#include <cmath>

#include "conetrace/errors.hpp"
#include "reduction/projection.hpp"
#include "statics.hpp"

namespace conetrace::detail {
namespace {

/// Rounding of K leaves errors of this share in the entries of the rigid-body modes, and as much of the elastic modes.
constexpr double rigid_mode_rounding = 1e-6;

/// K with springs on the rows that fix the rigid-body modes best, one after the other.
SparseMatrix on_temporary_springs(const Pencil& pencil, Matrix rigid) {
  SparseMatrix stiffness = pencil.stiffness;
  const Vector diagonal = stiffness.diagonal();
  const Vector masses = pencil.mass.diagonal();
  const double typical = pencil.typical_eigenvalue();
  rigid = masses.cwiseSqrt().asDiagonal() * rigid;
  for (Eigen::Index i = 0; i < rigid.cols(); ++i) {
    Eigen::Index row = 0;
    rigid.rowwise().squaredNorm().maxCoeff(&row);
    stiffness.coeffRef(row, row) += diagonal(row) > 0 ? diagonal(row) : typical * masses(row);
    const Vector fixed = rigid.row(row).normalized();
    rigid -= dense_product(dense_product(rigid, fixed), fixed.transpose());
  }
  return stiffness;
}

/// With unit modal mass.
Matrix rigid_body_modes(const ModeSet& open) {
  return open.shift_invert.shapes(open.pairs.vectors.leftCols(open.rigid)) *
         open.pairs.values.head(open.rigid).cwiseSqrt().cwiseInverse().asDiagonal();
}

/// How much these forces can seem to act on the modes, by their rounding alone.
double rounding_of(const ModeSet& open, const Matrix& rigid, const Matrix& forces) {
  const double terms = inner_products(forces.cwiseAbs(), rigid.rowwise().norm()).norm();
  const double on_all_modes = std::sqrt(open.shift_invert.shift()) * open.shift_invert.response(forces).norm();
  return rigid_mode_rounding * std::max(terms, on_all_modes);
}

/// The rigid-body modes that move a contact, and the others.
std::pair<Matrix, Matrix> split_rigid_modes(const ModeSet& open, const Matrix& rigid, const Matrix& directions) {
  if (directions.cols() == 0) return {Matrix(rigid.rows(), 0), rigid};
  const Matrix at_contacts = inner_products(directions, rigid);
  const Eigenpairs felt = dense_eigenpairs(inner_products(at_contacts, at_contacts));
  const Eigen::Index held = (felt.values.array() > std::pow(rounding_of(open, rigid, directions), 2)).count();
  const Matrix turned = dense_product(rigid, felt.vectors);
  return {turned.leftCols(held), turned.rightCols(rigid.cols() - held)};
}

}  // namespace

Equilibrium find_equilibrium(const Structure& structure, const ModeSet& open) {
  const Pencil& pencil = open.shift_invert.pencil();
  const Parameters& factors = structure.parameters;
  const Eigen::Index size = pencil.mass.rows();
  const Matrix directions = contact_loads(structure);
  const Vector load = structure.load.size() == 0 ? Vector::Zero(size) : Vector(factors.load * structure.load);
  Matrix held(size, 0);
  Matrix loose(size, 0);
  Vector rigid_load;
  std::unique_ptr<Factor> supported;
  if (open.rigid > 0) {
    const Matrix rigid = rigid_body_modes(open);
    std::tie(held, loose) = split_rigid_modes(open, rigid, directions);
    const double load_rounding = rounding_of(open, rigid, load);
    if (inner_products(loose, load).norm() > load_rounding) throw InputError(std::string(no_equilibrium));
    rigid_load = inner_products(held, load);
    if (rigid_load.norm() <= load_rounding) rigid_load.setZero();
    supported = pencil.factorise(on_temporary_springs(pencil, rigid));
    if (!supported) throw InputError("the static equilibrium was not found: not all rigid-body modes are known");
  }
  const auto forward = [&](const Matrix& loads) {
    return supported ? supported->forward(loads) : open.shift_invert.response(loads);
  };

  Vector response = forward(load);
  ContactSolution solution;
  if (!structure.contacts.empty()) {
    const Matrix responses = forward(directions);
    ContactProblem problem{.flexibility = inner_products(responses, responses),
                           .free = inner_products(responses, response),
                           .gaps = Vector(directions.cols()),
                           .springs = Vector(directions.cols()),
                           .kn = factors.kn,
                           .rigid = inner_products(held, directions),
                           .rigid_load = rigid_load};
    for (Eigen::Index i = 0; const SparseContact& contact : structure.contacts) {
      problem.gaps(i) = factors.gap * contact.gap;
      problem.springs(i++) = contact.stiffness;
    }
    solution = solve_contacts(problem);
    response -= dense_product(responses, solution.forces);
  }
  Vector displacement = supported ? supported->backward(response) : open.shift_invert.shapes(response);
  if (held.cols() > 0) displacement += dense_product(held, solution.rigid);
  if (loose.cols() > 0)
    displacement -= dense_product(loose, inner_products(loose, multiply(pencil.mass, displacement)));

  Equilibrium found{.closed = solution.closed,
                    .touching = solution.touching,
                    .contact_forces = {solution.forces.begin(), solution.forces.end()}};
  for (const Output& output : structure.named_outputs)
    found.outputs.emplace_back(output.name, output.direction.dot(displacement));
  return found;
}

}  // namespace conetrace::detail
