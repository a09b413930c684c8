#include "check/energy_form.hpp"

#include <Eigen/Cholesky>
#include <algorithm>
#include <cmath>

#include "excitation.hpp"

namespace conetrace::verification {
namespace {

Matrix upper_root(const Matrix& matrix) {
  const Matrix symmetric = 0.5 * (matrix + matrix.transpose());
  return Eigen::LLT<Matrix>(symmetric).matrixU();
}

Matrix solve_upper(const Matrix& upper, Matrix right) {
  upper.triangularView<Eigen::Upper>().solveInPlace(right);
  return right;
}

Matrix upper_inverse(const Matrix& upper) {
  return solve_upper(upper, Matrix::Identity(upper.rows(), upper.cols()));
}

/// Turns R into the root of R^T R + v v^T by rotations. Forming the sum first would round away the structure's own
/// stiffness beside a very stiff contact.
void add_square(Matrix& root, Vector v) {
  for (Eigen::Index i = 0; i < v.size(); ++i) {
    const double length = std::hypot(root(i, i), v[i]);
    const double cosine = root(i, i) / length;
    const double sine = v[i] / length;
    for (Eigen::Index j = i; j < v.size(); ++j) {
      const double entry = root(i, j);
      root(i, j) = cosine * entry + sine * v[j];
      v[j] = cosine * v[j] - sine * entry;
    }
  }
}

}  // namespace

Matrix LinearLaw::enter(Matrix states) const {
  const Matrix springs = states.topRows(spring_root.rows());
  states.topRows(spring_root.rows()) = Matrix(spring_root * springs);
  return states;
}

Matrix LinearLaw::leave(Matrix states) const {
  states.topRows(spring_root.rows()) = solve_upper(spring_root, states.topRows(spring_root.rows()));
  return states;
}

EnergyForm::EnergyForm(const Model& model, double frequency)
    : shift_(frequency > 0 && detail::has_free_body(model) ? frequency * frequency : 0),
      stiffness_root_(upper_root(model.stiffness + shift_ * model.mass)),
      mass_root_(upper_root(model.mass)),
      stiffness_(std::ssize(model.contacts)),
      damping_(std::ssize(model.contacts)),
      flexibility_(model.residual_flexibility),
      to_output_(model.mass.rows(), std::ssize(model.outputs)),
      residual_outputs_(model.residual_outputs) {
  const Eigen::Index size = model.mass.rows();
  Matrix directions(size, contacts());
  for (Eigen::Index i = 0; i < contacts(); ++i) {
    const Contact& contact = model.contacts[static_cast<std::size_t>(i)];
    directions.col(i) = contact.direction;
    stiffness_[i] = contact.stiffness;
    damping_[i] = contact.damping;
  }
  const Matrix from_stiffness = upper_inverse(stiffness_root_).transpose();
  const Matrix from_velocity = upper_inverse(mass_root_);
  const Matrix from_mass = from_velocity.transpose();
  coupling_ = stiffness_root_ * from_velocity;
  dissipation_ = Matrix::Zero(size, size);
  if (model.damping.size() != 0) dissipation_ = from_mass * Matrix(model.damping * from_velocity);
  to_penetration_ = from_stiffness * directions;
  if (model.has_massless_contacts())
    whole_flexibility_ = to_penetration_.colwise().squaredNorm().transpose() + flexibility_.diagonal();
  to_speed_ = from_mass * directions;
  for (Eigen::Index i = 0; const Output& output : model.outputs)
    to_output_.col(i++) = Vector(from_stiffness * output.direction);
  for (Eigen::Index i = 0; i < size; ++i) {
    condition_ += model.stiffness(i, i) * from_stiffness.col(i).squaredNorm();
    condition_ += model.mass(i, i) * from_mass.col(i).squaredNorm();
  }
}

Vector EnergyForm::state(const Vector& ray) const {
  const Eigen::Index size = coupling_.rows();
  Vector state(2 * size);
  state.head(size) = Vector(stiffness_root_ * Vector(ray.head(size)));
  state.tail(size) = Vector(mass_root_ * Vector(ray.tail(size)));
  return state;
}

/// Eliminates the forces of closed massless contacts, from (F + 1 / k) f = W q. With e_i^2 = 1 / (F_ii + 1 / k_i), the
/// unknowns f_i / e_i have a matrix G with a unit diagonal, for every k from 0 to infinity. Adds their stiffness to
/// `spring_root`. `rows` give W q with its offsets from (U q, s). Returns those that give each contact's penetration,
/// were it alone open, and fills in those of the forces.
Matrix EnergyForm::condense(const std::vector<int>& closed, double kn, Matrix rows, Matrix& spring_root,
                            Matrix& forces) const {
  const auto count = std::ssize(closed);
  if (count == 0 || kn == 0) return rows;
  Vector scales(count);
  for (Eigen::Index j = 0; const int i : closed) {
    const double softness = std::max(1 - kn, 0.0);
    const double compliance =
        (stiffness_[i] == rigid_contact ? softness * softness * whole_flexibility_[i] : 1 / stiffness_[i]) / kn;
    scales[j++] = 1 / std::sqrt(flexibility_(i, i) + compliance);
  }
  Matrix scaled = scales.asDiagonal() * Matrix(flexibility_(closed, closed)) * scales.asDiagonal();
  scaled.diagonal().setOnes();
  const Matrix inverse_root = upper_inverse(upper_root(scaled));
  const Matrix springs =
      Matrix(inverse_root.transpose()) * Matrix(scales.asDiagonal() * Matrix(rows(closed, Eigen::indexing::all)));
  for (Eigen::Index j = 0; j < count; ++j) add_square(spring_root, springs.row(j).head(spring_root.rows()).transpose());
  const Matrix scaled_forces = inverse_root * springs;
  const Matrix closed_forces = scales.asDiagonal() * scaled_forces;
  forces(closed, Eigen::indexing::all) = closed_forces;
  rows -= Matrix(Matrix(flexibility_(Eigen::indexing::all, closed)) * closed_forces);
  for (Eigen::Index j = 0; const int i : closed) {
    if (scales[j] > 0) rows.row(i) = scaled_forces.row(j) / (scales[j] * inverse_root.row(j).squaredNorm());
    ++j;
  }
  return rows;
}

/// `forces` are those of the contacts' springs, from (U q, s), and `from_springs` gives U q from y.
void EnergyForm::add_sources(const Sources& sources, const Matrix& forces, const Matrix& from_springs,
                             LinearLaw& law) const {
  const Eigen::Index size = coupling_.rows();
  const Eigen::Index count = sources.rate.rows();
  const Eigen::Index outputs = to_output_.cols();
  law.rate.bottomRightCorner(count, count) = sources.rate;
  law.rate.block(size, 2 * size, size, count) = Matrix(Matrix(upper_inverse(mass_root_).transpose()) * sources.forces) -
                                                Matrix(to_speed_ * Matrix(forces.rightCols(count)));
  if (shift_ > 0)
    law.rate.block(size, 0, size, size) += shift_ * Matrix(mass_root_ * solve_upper(stiffness_root_, from_springs));
  law.readings = Matrix::Zero(contacts() + outputs, law.rate.cols());
  law.readings.topLeftCorner(contacts(), size) = Matrix(Matrix(forces.leftCols(size)) * from_springs);
  law.readings.topRightCorner(contacts(), count) = forces.rightCols(count);
  law.readings.bottomLeftCorner(outputs, size) = Matrix(Matrix(to_output_.transpose()) * from_springs);
  law.readings.bottomRightCorner(outputs, count) = sources.offsets.bottomRows(outputs);
  if (residual_outputs_.size() == 0) return;
  law.readings.bottomRows(outputs) -= Matrix(residual_outputs_ * Matrix(law.readings.topRows(contacts())));
}

LinearLaw EnergyForm::law(const std::vector<int>& closed, const Parameters& parameters, const Sources& sources) const {
  const Eigen::Index size = coupling_.rows();
  const Eigen::Index count = sources.rate.rows();
  const Eigen::Index width = 2 * size + count;
  LinearLaw law{.rate = Matrix::Zero(width, width),
                .spring_root = Matrix::Identity(size, size),
                .penetrations = Matrix::Zero(contacts(), width),
                .forces = Matrix::Zero(contacts(), width)};
  Matrix dissipation = parameters.c * dissipation_;
  dissipation.diagonal().array() -= sources.feed;
  law.growth = std::max(sources.feed, 0.0);
  const bool massless = flexibility_.size() != 0;
  Matrix gaps(contacts(), size + count);
  gaps.leftCols(size) = to_penetration_.transpose();
  if (count > 0) gaps.rightCols(count) = sources.offsets.topRows(contacts());
  Matrix springs = Matrix::Zero(contacts(), size + count);
  if (massless) gaps = condense(closed, parameters.kn, gaps, law.spring_root, springs);
  for (const int i : massless ? std::vector<int>() : closed) {
    add_square(law.spring_root, std::sqrt(parameters.kn * stiffness_[i]) * to_penetration_.col(i));
    springs.row(i) = parameters.kn * stiffness_[i] * gaps.row(i);
    for (Eigen::Index j = 0; j < size; ++j) {
      dissipation.col(j) += parameters.cn * damping_[i] * to_speed_(j, i) * to_speed_.col(i);
    }
  }
  const Matrix coupling = law.spring_root * coupling_;
  law.rate.block(0, size, size, size) = coupling;
  law.rate.block(size, 0, size, size) = -coupling.transpose();
  law.rate.block(size, size, size, size) = -dissipation;

  const Matrix from_springs = upper_inverse(law.spring_root);
  law.penetrations.leftCols(size) = Matrix(Matrix(gaps.leftCols(size)) * from_springs);
  law.penetrations.rightCols(count) = gaps.rightCols(count);
  if (count > 0) {
    add_sources(sources, springs, from_springs, law);
    law.standing_forces = springs.col(size);
    law.standing_gaps = gaps.col(size);
  }
  if (massless) {
    law.forces = law.penetrations = whole_flexibility_.cwiseSqrt().cwiseInverse().asDiagonal() * law.penetrations;
    return law;
  }
  for (int i = 0; i < contacts(); ++i) {
    const double spring = parameters.kn * stiffness_[i];
    const bool is_closed = std::ranges::binary_search(closed, i);
    // With spring and damper both switched off, a contact may open as in the limit of either, from g' = 0 to g = 0.
    const bool may_open_early = damping_[i] > 0 && spring == 0 && !is_closed;
    if (has_damper(i, parameters)) {
      law.forces.row(i) = spring * law.penetrations.row(i);
      law.forces.row(i).segment(size, size) = parameters.cn * damping_[i] * to_speed_.col(i).transpose();
      if (count > 0 && is_closed) law.readings.row(i) = law.forces.row(i);
    } else if (may_open_early) {
      law.forces.row(i).segment(size, size) = to_speed_.col(i).transpose();
    } else {
      law.forces.row(i) = law.penetrations.row(i);
    }
    law.forces.row(i) /= law.forces.row(i).head(2 * size).norm();
    law.penetrations.row(i) /= law.penetrations.row(i).head(size).norm();
  }
  return law;
}

/// At x = 0 the two laws differ in energy by (f . g0 - f0 . g) / 2, summed over the contacts that only one of them
/// closes. In that form the energy of those that both close does not have to cancel.
Matrix EnergyForm::energy(const LinearLaw& law, const LinearLaw& at_rest, const Sources& sources) const {
  const Eigen::Index size = coupling_.rows();
  const Matrix to_displacement = solve_upper(stiffness_root_, upper_inverse(law.spring_root));
  Matrix twice = Matrix::Identity(2 * size + 1, 2 * size + 1);
  if (shift_ > 0) {
    const Matrix inertial = mass_root_ * to_displacement;
    twice.topLeftCorner(size, size) -= shift_ * Matrix(Matrix(inertial.transpose()) * inertial);
  }
  const Vector slope =
      Vector(Matrix(upper_inverse(law.spring_root).transpose()) * Vector(to_penetration_ * law.standing_forces)) -
      Vector(Matrix(to_displacement.transpose()) * Vector(sources.forces.col(0)));
  twice.col(2 * size).head(size) = slope;
  twice.row(2 * size).head(size) = slope.transpose();
  double constant = 0;
  for (Eigen::Index i = 0; i < contacts(); ++i) {
    if (at_rest.standing_forces[i] == 0) constant += law.standing_forces[i] * at_rest.standing_gaps[i];
    if (law.standing_forces[i] == 0) constant -= at_rest.standing_forces[i] * law.standing_gaps[i];
  }
  twice(2 * size, 2 * size) = constant;
  return twice;
}

Vector EnergyForm::spring_row(const LinearLaw& law, int contact, const Parameters& parameters) const {
  const Vector direction = Matrix(upper_inverse(law.spring_root).transpose()) * Vector(to_penetration_.col(contact));
  return std::sqrt(parameters.kn * stiffness_[contact]) * direction.norm() * law.penetrations.row(contact).transpose();
}

double EnergyForm::deflection(const Matrix& forces) const {
  return Matrix(Matrix(upper_inverse(stiffness_root_).transpose()) * forces).norm();
}

bool EnergyForm::has_damper(int contact, const Parameters& parameters) const {
  return parameters.cn * damping_[contact] > 0;
}

double EnergyForm::relative_penetration(int contact, const Vector& state, double offset) const {
  const auto direction = to_penetration_.col(contact);
  return (direction.dot(state.head(direction.size())) + offset) / (direction.norm() * state.norm());
}

double EnergyForm::relative_speed(int contact, const Vector& state) const {
  const auto direction = to_speed_.col(contact);
  return direction.dot(state.segment(direction.size(), direction.size())) / (direction.norm() * state.norm());
}

// A motion that is ahead by dg meets the damper dg / g' earlier, and so takes the extra impulse d dg.
void EnergyForm::apply_saltation(int contact, const Parameters& parameters, Matrix& variations) const {
  apply_impulse(contact, parameters.cn * damping_[contact], variations);
}

void EnergyForm::make_up_for_timing(int contact, const Parameters& parameters, const Vector& state, double offset,
                                    Matrix& variations) const {
  const Eigen::Index size = coupling_.rows();
  const double time = (to_penetration_.col(contact).dot(state.head(size)) + offset) /
                      std::abs(to_speed_.col(contact).dot(state.segment(size, size)));
  apply_impulse(contact, parameters.kn * stiffness_[contact] * time, variations);
}

void EnergyForm::apply_impulse(int contact, double damper, Matrix& variations) const {
  const Eigen::Index size = coupling_.rows();
  for (Eigen::Index j = 0; j < variations.cols(); ++j) {
    const double lead = to_penetration_.col(contact).dot(variations.col(j).head(size));
    variations.col(j).segment(size, size) -= damper * lead * to_speed_.col(contact);
  }
}

}  // namespace conetrace::verification
