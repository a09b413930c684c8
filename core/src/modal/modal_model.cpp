#include "modal/modal_model.hpp"

#include <algorithm>
#include <cmath>
#include <optional>

#include "modal/modal_variation.hpp"
#include "variations.hpp"

namespace conetrace::detail {
namespace {

/// Relative differences below these are taken for rounding errors.
constexpr double kEqualFrequencies = 1e-10;
constexpr double kNodeAtContact = 1e-12;
constexpr double kUncoupledDamping = 1e-11;
constexpr double kRayleighMisfit = 1e-13;
/// 1 / omega^2 of a mode is taken as at least this share of the first mode's, since rounding can make it negative.
constexpr double kLeastInverseSquare = 1e-32;

/// Turns the modes [first, first + count), which share one frequency, so that `form` is diagonal on them. Modes on
/// which it has equal values are turned by the next form.
void align_modes(Matrix& shapes, Index first, Index count, const std::vector<Matrix>& forms, std::size_t form) {
  if (count < 2 || form == forms.size()) return;
  const Matrix block = shapes.middleCols(first, count);
  const SymmetricEigen turn = symmetric_eigen(product(block.transpose(), product(forms[form], block)));
  shapes.middleCols(first, count) = product(block, turn.vectors);
  const double tolerance = kEqualFrequencies * turn.values.cwiseAbs().maxCoeff();
  for (Index begin = 0, end = 1; end <= count; ++end) {
    if (end < count && turn.values(end) - turn.values(begin) <= tolerance) continue;
    align_modes(shapes, first + begin, end - begin, forms, form + 1);
    begin = end;
  }
}

/// The damping, the contacts together, and then each contact: what tells modes of one frequency apart.
std::vector<Matrix> distinguishing_forms(const Model& model) {
  std::vector<Matrix> forms;
  if (model.damping.size() > 0) forms.push_back(model.damping);
  const std::size_t together = forms.size();
  forms.emplace_back(Matrix::Zero(model.mass.rows(), model.mass.rows()));
  for (const Contact& contact : model.contacts) {
    forms.emplace_back(product(contact.direction, contact.direction.transpose()));
    forms[together] += (contact.stiffness == rigid_contact ? 1 : contact.stiffness) * forms.back();
  }
  return forms;
}

/// (a, b) if C = a M + b K to rounding. Projecting such a C would leave false couplings between stiff modes.
std::optional<std::pair<double, double>> rayleigh_factors(const Model& model) {
  const Vector weight = model.stiffness.diagonal().cwiseSqrt().cwiseInverse();
  const auto scaled = [&](const Matrix& matrix) -> Matrix {
    return weight.asDiagonal() * matrix * weight.asDiagonal();
  };
  const Matrix mass = scaled(model.mass);
  const Matrix stiffness = scaled(model.stiffness);
  const Matrix damping = scaled(model.damping);
  const auto fits = [&](double a, double b) {
    return (damping - a * mass - b * stiffness).norm() <= kRayleighMisfit * damping.norm();
  };
  const auto along = [](const Matrix& x, const Matrix& y) { return x.cwiseProduct(y).sum() / y.squaredNorm(); };
  if (const double a = along(damping, mass); fits(a, 0)) return std::pair{a, 0.0};
  if (const double b = along(damping, stiffness); fits(0, b)) return std::pair{0.0, b};
  const double overlap = along(mass, stiffness);
  const double a = along(damping - along(damping, stiffness) * stiffness, mass - overlap * stiffness);
  const double b = along(damping - a * mass, stiffness);
  if (fits(a, b)) return std::pair{a, b};
  return std::nullopt;
}

Matrix modal_damping(const Model& model, const Matrix& shapes, const Vector& omega) {
  if (model.damping.size() == 0 || model.damping.isZero(0)) return Matrix::Zero(omega.size(), omega.size());
  if (const auto factors = rayleigh_factors(model)) {
    const Vector diagonal = (factors->first + factors->second * omega.array().square()).cwiseMax(0.0) / omega(0);
    return diagonal.asDiagonal();
  }
  const Matrix velocities = shapes * omega.asDiagonal();
  Matrix damping = product(velocities.transpose(), product(model.damping, velocities)) / omega(0);
  const double largest = damping.diagonal().maxCoeff();
  for (Index i = 0; i < omega.size(); ++i) {
    // A mode with a node at every dashpot is undamped.
    if (damping(i, i) <= kNodeAtContact * kNodeAtContact * largest) damping(i, i) = 0;
    for (Index j = 0; j < i; ++j) {
      const double scale = std::sqrt(damping(i, i) * damping(j, j));
      const bool coupled = scale > 0 && std::abs(damping(i, j)) > kUncoupledDamping * scale;
      damping(j, i) = damping(i, j) = coupled ? damping(i, j) : 0;
    }
  }
  return damping;
}

}  // namespace

ModalModel::ModalModel(const Model& model) : flexibility(model.residual_flexibility), first_mode(model.first_mode()) {
  if (model.variations.empty()) {
    decompose(model);
  } else {
    decompose(at_variations(model));
  }
  add_elements();
}

ModalModel::ModalModel(const Model& model, Parameter traced, double start)
    : ModalModel(is_variation(traced) ? ModalModel(with_parameter(model, traced, start)) : ModalModel(model)) {
  if (is_variation(traced))
    variation = std::make_shared<const ModalVariation>(with_parameter(model, traced, start), *this, traced);
}

void ModalModel::decompose(const Model& model) {
  // Solving for 1 / omega^2 keeps the lowest modes accurate, however stiff the highest are.
  const SymmetricEigen modes = symmetric_eigen(model.mass, model.stiffness);
  const Index count = modes.values.size();
  shapes = modes.vectors.rowwise().reverse();
  Vector omega =
      modes.values.reverse().cwiseMax(kLeastInverseSquare * modes.values(count - 1)).cwiseSqrt().cwiseInverse();
  for (Index begin = 0, end = 1; end <= count; ++end) {
    if (end < count && omega(end) - omega(begin) <= kEqualFrequencies * omega(begin)) continue;
    if (end - begin > 1) {
      omega.segment(begin, end - begin).setConstant(omega.segment(begin, end - begin).mean());
      align_modes(shapes, begin, end - begin, distinguishing_forms(model), 0);
    }
    begin = end;
  }
  first_frequency = omega(0);
  frequency = omega / first_frequency;
  projection = product(shapes.transpose(), model.stiffness);

  damping = modal_damping(model, shapes, omega);
  diagonal_damping = damping.isDiagonal(0);
  uniform_damping = diagonal_damping &&
                    damping.diagonal().maxCoeff() - damping.diagonal().minCoeff() <= kUncoupledDamping * damping(0, 0);

  const auto contact_count = static_cast<Index>(model.contacts.size());
  gap_direction.resize(count, contact_count);
  stiffness.resize(contact_count);
  damper.resize(contact_count);
  for (Index i = 0; i < contact_count; ++i) {
    const Contact& contact = model.contacts[i];
    const Vector along = product(shapes.transpose(), contact.direction);
    const double whole = along.squaredNorm() + (massless() ? model.residual_flexibility(i, i) : 0);
    const double scale = std::sqrt(whole);
    gap_direction.col(i) = (along / scale).unaryExpr([](double a) { return std::abs(a) < kNodeAtContact ? 0 : a; });
    rigid.push_back(contact.stiffness == rigid_contact);
    stiffness(i) = rigid.back() ? 1 : contact.stiffness * whole;
    damper(i) = contact.damping * whole * first_frequency;
    if (!massless()) continue;
    flexibility.row(i) /= scale;
    flexibility.col(i) /= scale;
  }
  force_direction = frequency.asDiagonal() * gap_direction;
}

double ModalModel::spring(Index contact) const {
  if (rigid[contact]) return rigid_contact;
  return stiffness(contact);
}

Vector ModalModel::to_modal(const Vector& physical) const {
  Vector state = physical;
  kernels().multiply(size(), size(), 2, projection.data(), physical.data(), state.data());
  state.segment(size(), size()).array() /= first_frequency * frequency.array();
  return state;
}

Vector ModalModel::to_physical(const Vector& state) const {
  Vector scaled = state;
  scaled.segment(size(), size()).array() *= first_frequency * frequency.array();
  Vector physical = state;
  kernels().multiply(size(), size(), 2, shapes.data(), scaled.data(), physical.data());
  return physical;
}

}  // namespace conetrace::detail
