// The same structure with another unit for each row, q_i -> s_i q_i, must be understood in the same way.
#include <Eigen/Cholesky>
#include <Eigen/Eigenvalues>
#include <algorithm>
#include <numeric>

#include "supports/supports.hpp"
#include "systems/meshes.hpp"

using namespace conetrace;
using namespace conetrace::testing;
using detail::RowRole;

namespace {

constexpr unsigned unit_seeds = 6;
/// Rescaling rounds each entry twice, and no structure here has eigenvalues more than 1e7 times as sensitive.
constexpr double rescaled_tolerance = 1e-8;

/// A row's unit changes by up to this many powers of ten.
constexpr double any_decades = 12;
/// An uncoupled row with the same number of 1e15 or more in K and M is how a penalty is written, so a 1 stays below.
constexpr double decades_below_penalties = 7;

/// Odd seeds give powers of ten, which keep the digits of the entries.
Vector random_units(Eigen::Index size, unsigned seed, double decades) {
  std::mt19937 generator(seed);
  Vector units(size);
  for (double& unit : units) {
    const double exponent = uniform(generator, -decades, decades);
    unit = std::pow(10.0, seed % 2 == 1 ? std::round(exponent) : exponent);
  }
  return units;
}

Structure in_units(Structure structure, const Vector& units) {
  const auto rescale = [&](SparseMatrix& matrix) {
    for (Eigen::Index j = 0; j < matrix.cols(); ++j) {
      for (SparseMatrix::InnerIterator entry(matrix, j); entry; ++entry)
        entry.valueRef() *= units(entry.row()) * units(j);
    }
  };
  rescale(structure.mass);
  rescale(structure.stiffness);
  if (auto* damping = std::get_if<SparseMatrix>(&structure.damping)) rescale(*damping);
  for (SparseContact& contact : structure.contacts) {
    contact.direction = Vector(units.cwiseProduct(Vector(contact.direction))).sparseView(0.0, 0.0);
  }
  if (structure.load.size() != 0) structure.load.array() *= units.array();
  for (Output& output : structure.named_outputs) output.direction.array() *= units.array();
  return structure;
}

/// Calls `check` with the structure as it is, and in other units.
void for_any_units(const Structure& structure, const std::function<void(const Structure&)>& check,
                   double decades = any_decades, unsigned step = 1) {
  check(structure);
  for (unsigned seed = 1; seed <= unit_seeds * step; seed += step) {
    INFO("units of seed " << seed);
    check(in_units(structure, random_units(structure.mass.rows(), seed, decades)));
  }
}

/// The lowest frequencies by Eigen's dense solver, for a definite K + M.
std::vector<double> reference_frequencies(const DenseMatrices& matrices, std::size_t count, std::size_t rigid = 0) {
  const Eigen::GeneralizedSelfAdjointEigenSolver<Matrix> solver(matrices.mass, matrices.stiffness + matrices.mass,
                                                                Eigen::EigenvaluesOnly);
  std::vector<double> omega;
  for (const double value : solver.eigenvalues().reverse().head(count)) {
    omega.push_back(omega.size() < rigid ? 0 : std::sqrt(1 / value - 1));
  }
  return omega;
}

DenseMatrices last_rows(const DenseMatrices& matrices, Eigen::Index count) {
  return {matrices.mass.bottomRightCorner(count, count), matrices.stiffness.bottomRightCorner(count, count)};
}

DenseMatrices with_more_rows(const DenseMatrices& matrices, Eigen::Index more) {
  DenseMatrices larger = matrices;
  const Eigen::Index size = matrices.mass.rows() + more;
  larger.mass.conservativeResizeLike(Matrix::Zero(size, size));
  larger.stiffness.conservativeResizeLike(Matrix::Zero(size, size));
  return larger;
}

void add_spring(Matrix& matrix, Eigen::Index i, Eigen::Index j, double spring) {
  matrix(i, i) += spring;
  matrix(j, j) += spring;
  matrix(i, j) -= spring;
  matrix(j, i) -= spring;
}

DenseMatrices free_chain(Eigen::Index size, unsigned seed) {
  std::mt19937 generator(seed);
  DenseMatrices chain{Matrix::Zero(size, size), Matrix::Zero(size, size)};
  for (Eigen::Index i = 0; i < size; ++i) {
    chain.mass(i, i) = uniform(generator, 0.5, 2);
    if (i > 0) add_spring(chain.stiffness, i - 1, i, uniform(generator, 50, 200));
  }
  return chain;
}

/// Its slopes have no mass.
DenseMatrices lumped_beam(Eigen::Index elements) {
  DenseMatrices beam = free_beam(elements, 3, 4);
  beam.mass = Matrix(beam.mass.diagonal().asDiagonal());
  beam.mass.diagonal()(Eigen::seq(1, 2 * elements + 1, 2)).setZero();
  return beam;
}

/// The roles are those of the first rows. In any units, the modes and the model must be those of the first units.
void check_any_units(const Structure& structure, const std::vector<RowRole>& first_roles,
                     const std::vector<double>& open, double decades = any_decades) {
  const std::vector<RowRole> roles = detail::find_row_roles(structure).roles;
  CHECK(std::equal(first_roles.begin(), first_roles.end(), roles.begin()));
  const int count = static_cast<int>(open.size());
  Remarks expected;
  const std::vector<double> closed = modes(structure, count, expected.options()).closed;
  const std::optional<Model> model = open[0] > 0 ? std::optional(make_model(structure)) : std::nullopt;
  for_any_units(
      structure,
      [&](const Structure& rescaled) {
        CHECK(detail::find_row_roles(rescaled).roles == roles);
        Remarks remarks;
        const LinearModes found = modes(rescaled, count, remarks.options());
        check_frequencies(found.open, open, rescaled_tolerance);
        check_frequencies(found.closed, closed, rescaled_tolerance);
        CHECK(remarks.warnings == expected.warnings);
        if (!model) return;
        const Model again = make_model(rescaled);
        CHECK(again.mass.rows() == model->mass.rows());
        CHECK(again.reduction.has_value() == model->reduction.has_value());
        CHECK(again.has_massless_contacts() == model->has_massless_contacts());
        check_frequencies(modes(again, count).closed, modes(*model, count).closed, rescaled_tolerance);
      },
      decades);
}

/// Craig and Bampton's substructure on the rows `kept`, with so many modes of the others.
DenseMatrices substructure(const DenseMatrices& whole, const std::vector<Eigen::Index>& kept, Eigen::Index modes) {
  std::vector<Eigen::Index> inner(static_cast<std::size_t>(whole.mass.rows()));
  std::iota(inner.begin(), inner.end(), 0);
  std::erase_if(inner, [&](Eigen::Index row) { return std::ranges::count(kept, row) > 0; });
  const Matrix held = whole.stiffness(inner, inner);
  const Eigen::GeneralizedSelfAdjointEigenSolver<Matrix> solver(held, Matrix(whole.mass(inner, inner)));
  const Eigen::Index size = std::ssize(kept);
  Matrix shapes = Matrix::Zero(whole.mass.rows(), size + modes);
  shapes(kept, Eigen::seqN(0, size)) = Matrix::Identity(size, size);
  shapes(inner, Eigen::seqN(0, size)) = Matrix(held.llt().solve(Matrix(-whole.stiffness(inner, kept))));
  shapes(inner, Eigen::seqN(size, modes)) = solver.eigenvectors().leftCols(modes);
  const auto project = [&](const Matrix& matrix) {
    return Matrix(Matrix(shapes.transpose() * matrix * shapes).selfadjointView<Eigen::Lower>());
  };
  return {project(whole.mass), project(whole.stiffness)};
}

}  // namespace

TEST_CASE("rows that move do so in any units") {
  const std::vector<RowRole> free(2, RowRole::free);
  for (const DenseMatrices& whole : {free_chain(5, 1), free_chain(60, 2), free_beam(4, 3, 3), lumped_beam(6)}) {
    const Eigen::Index size = whole.mass.rows();
    INFO(size << " rows");
    check_any_units(whole.structure(size - 2, 40), free,
                    reference_frequencies(whole, 3, size == 5 || size == 60 ? 1 : 2));
    const DenseMatrices held = last_rows(whole, size - 2);
    check_any_units(held.structure(size - 4, 40), free, reference_frequencies(held, 3));
  }
}

TEST_CASE("a plate that heaves and tilts keeps both rows at any width") {
  for (const double half_width : {1e-9, 1e-5, 1.0, 1e5}) {
    // A mass of 1e-11 has springs of 0.5 and 1.5 at its edges, so omega^2 = 1e11 (4 -+ sqrt(7)).
    const double square = half_width * half_width;
    const DenseMatrices plate{Matrix{{1e-11, 0}, {0, 1e-11 * square / 3}},
                              Matrix{{2, half_width}, {half_width, 2 * square}}};
    Structure structure = plate.structure(1, square);
    structure.damping = ModalDamping{0.01};
    check_any_units(structure, {RowRole::free, RowRole::free},
                    {std::sqrt(1e11 * (4 - std::sqrt(7.0))), std::sqrt(1e11 * (4 + std::sqrt(7.0)))});
  }
}

TEST_CASE("a large free chain with token masses has its modes in any units") {
  DenseMatrices chain = free_chain(170, 3);
  for (Eigen::Index i = 0; i < 170; ++i) chain.mass(i, i) *= i % 40 == 0 ? 1 : 1e-22;
  check_any_units(chain.structure(0, 40), {}, reference_frequencies(chain, 3, 1));
}

TEST_CASE("penalties are found in any units") {
  const auto [in_stiffness, in_mass] = GENERATE(std::pair(1e36, 0.0), std::pair(1e22, 0.0), std::pair(1e30, 1e30));
  for (const DenseMatrices& whole : {free_chain(6, 1), free_beam(5, 3, 2), lumped_beam(5)}) {
    const Eigen::Index size = whole.mass.rows();
    DenseMatrices held = whole;
    held.stiffness.diagonal().head(2).array() += in_stiffness;
    held.mass.diagonal().head(2).array() += in_mass;
    Structure structure = held.structure(size - 2, 40);
    structure.damping = SparseMatrix(1e-4 * structure.stiffness);
    check_any_units(structure, {RowRole::penalty, RowRole::penalty, RowRole::free},
                    reference_frequencies(last_rows(whole, size - 2), 3));
  }
}

TEST_CASE("unequal penalties in K and M are found beside a mesh in any units") {
  const auto [in_stiffness, in_mass] = GENERATE(std::pair(1e20, 1e14), std::pair(1e30, 1e33));
  const DenseMatrices whole = free_beam(5, 3, 2);
  DenseMatrices held = whole;
  held.stiffness.diagonal().head(2).array() += in_stiffness;
  held.mass.diagonal().head(2).array() += in_mass;
  check_any_units(held.structure(10, 40), {RowRole::penalty, RowRole::penalty, RowRole::free},
                  reference_frequencies(last_rows(whole, 10), 3));
}

TEST_CASE("zeroed rows, unit diagonals and unused rows are found in any units") {
  const DenseMatrices beam = with_more_rows(free_beam(5, 3, 2), 1);
  const std::vector<double> open = reference_frequencies(last_rows(free_beam(5, 3, 2), 10), 3);
  const auto hold = [](Matrix matrix, bool with_columns) {
    matrix.topRows(2).setZero();
    if (with_columns) matrix.leftCols(2).setZero();
    matrix.diagonal().head(2).setOnes();
    return matrix;
  };
  const auto check = [&](const DenseMatrices& held, RowRole role) {
    std::vector<RowRole> roles(13, RowRole::free);
    roles[0] = roles[1] = role;
    roles[12] = RowRole::unused;
    check_any_units(held.structure(10, 40), roles, open);
  };
  check({hold(beam.mass, false), hold(beam.stiffness, false)}, RowRole::zeroed_row);
  check({beam.mass, hold(beam.stiffness, false)}, RowRole::zeroed_row);
  check({hold(beam.mass, true), hold(beam.stiffness, true)}, RowRole::unit_diagonal);
  check({beam.mass, hold(beam.stiffness, true)}, RowRole::unit_diagonal);

  const DenseMatrices lumped = lumped_beam(5);
  check_any_units(DenseMatrices{hold(lumped.mass, true), hold(lumped.stiffness, true)}.structure(10, 40),
                  {RowRole::unit_diagonal, RowRole::unit_diagonal, RowRole::free},
                  reference_frequencies(last_rows(lumped, 10), 3), decades_below_penalties);
}

TEST_CASE("a lone 1 that other units have made an oscillator gets a warning") {
  DenseMatrices beam = lumped_beam(5);
  beam.stiffness.row(0).setZero();
  beam.stiffness.col(0).setZero();
  beam.stiffness(0, 0) = 1;
  for_any_units(beam.structure(10, 40), [](const Structure& rescaled) {
    Remarks remarks;
    modes(rescaled, 3, remarks.options());
    CHECK((remarks.notes == "Taken as fixed by a lone 1 on the diagonal: row 1\n" ||
           remarks.warnings.starts_with("no stiffness couples row 1 ")));
  });
}

TEST_CASE("rows that only their mass couples to a mesh are no supports in any units") {
  DenseMatrices model;
  SECTION("the modes of a substructure, of which one is coupled by rounding alone") {
    model = with_more_rows(last_rows(free_beam(5, 3, 2), 10), 3);
    model.mass.diagonal().tail(3).setOnes();
    model.stiffness.diagonal().tail(3) = Vector{{30, 70, 200}};
    model.mass.diagonal().segment(8, 2).array() += 1;
    model.mass.block(8, 10, 2, 2) = Matrix{{0.4, 0.3}, {0.2, -0.1}};
    model.mass.block(8, 12, 4, 1).setConstant(1e-17);
    model.stiffness.block(8, 12, 4, 1).setConstant(GENERATE(0.0, 1e-14));
  }
  SECTION("an absorber of two masses, in relative coordinates") {
    model = with_more_rows(last_rows(free_beam(5, 3, 2), 10), 2);
    const std::vector<Eigen::Index> rows{8, 10, 11};
    model.mass(rows, rows) += 0.1 * Matrix{{2, 2, 1}, {2, 2, 1}, {1, 1, 1}};
    model.stiffness.diagonal().tail(2).setConstant(7);
  }
  SECTION("the inner shapes of a bar's hierarchical elements") {
    model = with_more_rows(free_chain(5, 1), 8);
    for (Eigen::Index element = 0; element < 4; ++element) {
      const std::vector<Eigen::Index> rows{element, element + 1, 5 + 2 * element, 6 + 2 * element};
      model.mass(rows, rows) += Matrix{{4, 2, 1, 0}, {2, 4, 1, 0}, {1, 1, 2, 0.5}, {0, 0, 0.5, 2}};
    }
    model.stiffness.diagonal().tail(8).setConstant(300);
  }
  model = {model.mass.selfadjointView<Eigen::Upper>(), model.stiffness.selfadjointView<Eigen::Upper>()};
  for_any_units(model.structure(0, 40),
                [](const Structure& rescaled) { CHECK_FALSE(detail::find_row_roles(rescaled).any_fixed()); });
}

TEST_CASE("an oscillator beside a chain of round numbers stays one in other units") {
  DenseMatrices chain{Matrix::Identity(6, 6), Matrix::Zero(6, 6)};
  for (Eigen::Index i = 1; i < 5; ++i) add_spring(chain.stiffness, i, i + 1, 2e5);
  chain.stiffness(0, 0) = 1;
  for_any_units(
      chain.structure(3, 40),
      [](const Structure& rescaled) { CHECK_FALSE(detail::find_row_roles(rescaled).any_fixed()); },
      decades_below_penalties);
}

TEST_CASE("Lagrange multipliers hold the same rows in any units") {
  // The beam is clamped, and the slopes of two nodes are those of a reference node. One weight is only rounding.
  const DenseMatrices beam = free_beam(5, 3, 2);
  Matrix constraints = Matrix::Zero(5, 14);
  constraints(0, 0) = constraints(1, 1) = constraints(2, 7) = constraints(3, 11) = constraints(4, 10) = 1;
  constraints(2, 12) = constraints(3, 12) = constraints(4, 13) = -1;
  constraints(2, 13) = 1e-17;
  Matrix motions = Matrix::Identity(12, 11).rightCols(9);
  motions(11, 5) = 1;
  const std::vector<double> open = reference_frequencies(
      {motions.transpose() * beam.mass * motions, motions.transpose() * beam.stiffness * motions}, 3);
  for (const Eigen::Index copies : {1, 2}) {
    DenseMatrices held = with_more_rows(beam, 2 + 5 * copies);
    for (Eigen::Index copy = 0; copy < copies; ++copy) {
      held.stiffness.block(14 + 5 * copy, 0, 5, 14) = constraints;
      held.stiffness.block(0, 14 + 5 * copy, 14, 5) = constraints.transpose();
    }
    for (Eigen::Index row = 14; copies == 2 && row < 19; ++row) add_spring(held.stiffness, row, row + 5, -1);
    check_any_units(held.structure(10, 40), {RowRole::constrained, RowRole::constrained, RowRole::free}, open);
  }
}

TEST_CASE("a row that is weakly coupled is no penalty in any units") {
  DenseMatrices model = with_more_rows(last_rows(free_chain(6, 1), 5), 1);
  const auto check_free = [](const Structure& structure) {
    for_any_units(structure,
                  [](const Structure& rescaled) { CHECK_FALSE(detail::find_row_roles(rescaled).any_fixed()); });
  };
  SECTION("an oscillator, alone or on a soft spring") {
    model.mass(5, 5) = 3e-12;
    model.stiffness(5, 5) = 7e-12;
    check_free(model.structure(0, 40));
  }
  SECTION("a small absorber with the frequency 1") {
    model.mass(5, 5) = 1e-9;
    add_spring(model.stiffness, 4, 5, 1e-9);
    CHECK_FALSE(detail::find_row_roles(model.structure(0, 40)).any_fixed());
  }
  SECTION("a spring with little or no mass behind a contact, a dashpot or a load") {
    model.mass(5, 5) = GENERATE(0.0, 1e-16);
    model.stiffness(5, 5) = 30;
    model.stiffness(4, 5) = model.stiffness(5, 4) = 1e-15;
    Structure struck = model.structure(4, 40);
    struck.contacts[0].direction.coeffRef(5) = -1;
    check_free(struck);
    Structure damped = model.structure(4, 40);
    Matrix dashpot = Matrix::Zero(6, 6);
    add_spring(dashpot, 4, 5, 0.1);
    damped.damping = SparseMatrix(dashpot.sparseView());
    check_free(damped);
    Structure loaded = model.structure(4, 40);
    loaded.load = Vector::Ones(6);
    check_free(loaded);
  }
  SECTION("a node with little or no mass between stiff links") {
    model.mass(5, 5) = GENERATE(0.0, 1e-16);
    add_spring(model.stiffness, 0, 1, 1e13);
    add_spring(model.stiffness, 3, 4, 1e13);
    add_spring(model.stiffness, 1, 5, 30);
    add_spring(model.stiffness, 3, 5, 30);
    check_free(model.structure(2, 40));
  }
}

TEST_CASE("a 1 is no support where every diagonal entry of K is 1") {
  const DenseMatrices part = last_rows(substructure(free_beam(9, 3, 1), {0, 1, 8, 9, 18, 19}, 2), 6);
  DenseMatrices exact = part;
  exact.stiffness.topRightCorner(4, 2).setZero();
  exact.stiffness.bottomLeftCorner(2, 4).setZero();
  Structure structure = in_units(exact.structure(2, 40), exact.stiffness.diagonal().cwiseSqrt().cwiseInverse());
  structure.stiffness.diagonal().setOnes();
  check_frequencies(modes(structure, 6).open, reference_frequencies(part, 6), rescaled_tolerance);
}

TEST_CASE("the digits of a free body count in any decimal units") {
  for (unsigned seed = 0; seed < 4; ++seed) {
    DenseMatrices beam = free_beam(9, 2.1e5, seed);
    beam.stiffness = printed(beam.stiffness, 6 + 2 * static_cast<int>(seed));
    const std::vector<double> open = modes(beam.structure(0, 0), 4).open;
    REQUIRE((open[1] == 0 && open[2] > 0));
    const auto check = [&](const Structure& rescaled) {
      check_frequencies(modes(rescaled, 4).open, open, rescaled_tolerance);
    };
    for_any_units(beam.structure(0, 0), check, any_decades, 2);
    Structure stated = beam.structure(0, 0);
    stated.digits.stiffness = 6 + 2 * static_cast<int>(seed);
    for_any_units(stated, check);
  }
}

TEST_CASE("a free body whose digits are hidden is told by its negative eigenvalue") {
  // The errors act on the rigid-body motions alone, and leave a gap of 200 to the first elastic mode.
  const DenseMatrices beam = free_beam(30, 3, 1);
  const std::vector<double> open = modes(beam.structure(0, 0), 4).open;
  const Eigen::GeneralizedSelfAdjointEigenSolver<Matrix> solver(beam.stiffness, beam.mass);
  const Matrix inertia = open[2] * beam.mass * solver.eigenvectors().leftCols(2);
  const auto with_errors = [&](double negative, double positive) {
    const Matrix errors = inertia * Vector{{-negative, positive}}.asDiagonal() * inertia.transpose();
    return DenseMatrices{beam.mass, beam.stiffness + Matrix(errors.selfadjointView<Eigen::Lower>())}.structure(0, 0);
  };
  for_any_units(with_errors(5e-3, 2e-3), [&](const Structure& rescaled) {
    Remarks remarks;
    check_frequencies(modes(rescaled, 4, remarks.options()).open, open, rescaled_tolerance);
    CHECK(remarks.warnings.find("may have buckled") != std::string::npos);
  });
  for_any_units(with_errors(5e-2, 2e-2), [](const Structure& rescaled) {
    check_refusal([&] { modes(rescaled); }, "stiffness is not positive definite");
  });
}

TEST_CASE("a printed damping matrix of rank 1 is accepted in any units, and an indefinite one in none") {
  std::mt19937 generator(1);
  Vector direction(30);
  for (double& entry : direction) entry = uniform(generator, -2, 2);
  const Matrix exact = direction * direction.transpose();
  Structure structure = last_rows(free_chain(31, 1), 30).structure(0, 40);
  structure.damping = SparseMatrix(printed(exact, 5).sparseView());
  for_any_units(structure, [](const Structure& rescaled) { CHECK_NOTHROW(make_model(rescaled)); });
  Matrix indefinite = exact;
  indefinite.diagonal() *= 0.99;
  structure.damping = SparseMatrix(indefinite.sparseView());
  for_any_units(structure, [](const Structure& rescaled) {
    check_refusal([&] { make_model(rescaled); }, "damping is not positive definite");
  });
}

TEST_CASE("a free substructure may have more rounding than its digits show, but is not indefinite") {
  // With one node, condensation leaves nothing else of its stiffness.
  const auto kept = GENERATE(std::vector<Eigen::Index>{0, 1, 24, 25}, std::vector<Eigen::Index>{0, 1});
  const DenseMatrices exact = substructure(free_beam(12, 3, 5), kept, 4);
  const std::vector<double> open = reference_frequencies(exact, 4, 2);
  // These forces are on the rigid-body motions alone, and give them omega^2 of either sign.
  const Eigen::GeneralizedSelfAdjointEigenSolver<Matrix> solver(exact.stiffness, exact.mass);
  Matrix inertia = exact.mass * solver.eigenvectors().leftCols(2);
  const auto with_errors = [&](double negative, double positive) {
    const Matrix errors = inertia * Vector{{-negative, positive}}.asDiagonal() * inertia.transpose();
    const Matrix stiffness = exact.stiffness + open[2] * open[2] * Matrix(errors.selfadjointView<Eigen::Lower>());
    return DenseMatrices{exact.mass, stiffness}.structure(0, 0);
  };
  for (const double positive : {1e-12, 1e-11, 2e-10}) {
    INFO(kept.size() << " rows kept, and an error of " << positive);
    for_any_units(with_errors(1e-11, positive), [&](const Structure& rescaled) {
      Remarks remarks;
      check_frequencies(modes(rescaled, 4, remarks.options()).open, open, rescaled_tolerance);
      CHECK(remarks.warnings.find("no stiffness couples") == std::string::npos);
    });
  }
  // The errors may all be positive, but springs that give a thousandth of the elastic frequency are meant. Their
  // eigenvalues are as much more sensitive as they are smaller.
  for_any_units(with_errors(-1e-6, 4e-6), [&](const Structure& rescaled) {
    check_frequencies(modes(rescaled, 2).open, {1e-3 * open[2], 2e-3 * open[2]}, rescaled_tolerance / 1e-6);
  });
  if (kept.size() > 2) {
    for_any_units(with_errors(-1e-11, 3e-11), [&](const Structure& rescaled) {
      check_frequencies(modes(rescaled, 4).open, open, rescaled_tolerance);
    });
  }
  for_any_units(with_errors(1e-2, 1e-11), [](const Structure& rescaled) {
    check_refusal([&] { modes(rescaled); }, "stiffness is not positive definite");
  });
}

TEST_CASE("an indefinite matrix is refused in any units") {
  for (const Eigen::Index size : {4, 410}) {
    DenseMatrices chain = free_chain(size, 1);
    chain.stiffness(0, 0) += size == 4 ? 1e13 : 0;
    chain.stiffness(2, 2) -= 80;
    for_any_units(chain.structure(1, 40), [](const Structure& rescaled) {
      check_refusal([&] { modes(rescaled); }, "stiffness is not positive definite");
    });
  }
}

TEST_CASE("a free beam rests on its contacts in any units") {
  const DenseMatrices beam = free_beam(3, 3, 1);
  Structure structure = beam.structure(0, 40);
  // The second contact is at the end of a lever of 0.5, and the load acts on the first.
  structure.contacts.push_back({Vector(Vector::Unit(8, 0) + 0.5 * Vector::Unit(8, 1)).sparseView(), 10});
  structure.load = 5 * Vector::Unit(8, 0) + Vector::Unit(8, 1);
  structure.named_outputs = {{"slope", Vector::Unit(8, 1)}};
  for_any_units(structure, [](const Structure& rescaled) {
    const Equilibrium rest = modes(rescaled, 1).equilibrium.value_or(Equilibrium());
    check_frequencies(rest.contact_forces, {3, 2}, rescaled_tolerance);
    CHECK(rest.outputs.at(0).second == Approx((2 / 10.0 - 3 / 40.0) / 0.5).epsilon(rescaled_tolerance));
    CHECK_FALSE(make_model(rescaled).reduction);
  });
}
