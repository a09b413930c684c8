#include <fmt/format.h>

#include <Eigen/Cholesky>
#include <algorithm>
#include <cmath>
#include <utility>

#include "conetrace/errors.hpp"
#include "conetrace/model.hpp"
#include "excitation.hpp"
#include "rules.hpp"
#include "variations.hpp"

namespace conetrace {
namespace {

using detail::definite_margin;
using detail::lowest_scaled_eigenvalue_exceeds;

/// The same bound for a semidefinite matrix.
constexpr double semidefinite_margin = -1e-8;
/// A stiff contact magnifies a negative flexibility, so that may be no more than rounding.
constexpr double flexibility_margin = -1e-12;

void validate_symmetric(const Matrix& matrix, std::string_view key, Eigen::Index size) {
  if (matrix.rows() != matrix.cols()) {
    throw InputError(fmt::format("{} is {} by {}, but it must be square", key, matrix.rows(), matrix.cols()));
  }
  if (matrix.rows() != size) {
    throw InputError(fmt::format("{0} is {1} by {1}, but mass is {2} by {2}", key, matrix.rows(), size));
  }
  if (!matrix.allFinite()) throw InputError(fmt::format("{} has an entry that is not finite", key));
  const Vector scale = matrix.diagonal().cwiseAbs().cwiseSqrt();
  for (Eigen::Index j = 0; j < size; ++j) {
    for (Eigen::Index i = 0; i < j; ++i) {
      if (std::abs(matrix(i, j) - matrix(j, i)) <= detail::symmetry_tolerance * scale(i) * scale(j)) continue;
      throw InputError(fmt::format("{0} is not symmetric: entry ({1}, {2}) is {3}, but entry ({2}, {1}) is {4}", key,
                                   i + 1, j + 1, matrix(i, j), matrix(j, i)));
    }
  }
}

/// Whether K is definite once the contacts are closed.
bool is_held_by_contacts(const Model& model) {
  std::vector<Contact> holding = model.contacts;
  std::erase_if(holding, [&](const Contact& contact) {
    return contact.direction.size() != model.mass.rows() || !(contact.stiffness > 0);
  });
  return detail::is_definite_when_closed(model.stiffness, model.mass.diagonal(), holding, definite_margin);
}

void validate_residuals(const Model& model) {
  const auto require = [](const Matrix& matrix, std::string_view key, std::size_t rows, std::size_t columns) {
    if (matrix.size() == 0) return;
    if (std::cmp_not_equal(matrix.rows(), rows) || std::cmp_not_equal(matrix.cols(), columns)) {
      throw InputError(fmt::format("{} is {} by {}, but the model's contacts, forcing and outputs call for {} by {}",
                                   key, matrix.rows(), matrix.cols(), rows, columns));
    }
    if (!matrix.allFinite()) throw InputError(fmt::format("{} has an entry that is not finite", key));
  };
  const std::size_t contacts = model.contacts.size();
  require(model.residual_loading, "residual_loading", contacts + model.outputs.size(), 1 + model.forcing.size());
  require(model.residual_outputs, "residual_outputs", model.outputs.size(), contacts);
  const bool moves_contacts =
      model.residual_loading.size() != 0 && !model.residual_loading.topRows(std::ssize(model.contacts)).isZero(0);
  if (!model.has_massless_contacts() && (moves_contacts || model.residual_outputs.size() != 0)) {
    throw InputError("residual_loading or residual_outputs acts on the contacts, which needs residual_flexibility");
  }
}

void validate_sizes(const Model& model) {
  const Eigen::Index size = model.mass.rows();
  if (size == 0) throw InputError("mass is empty, but a model needs at least one degree of freedom");
  if (size > detail::max_model_size) {
    throw InputError(fmt::format("mass has {} rows, but the limit for a model that is not reduced is {}", size,
                                 detail::max_model_size));
  }
  validate_symmetric(model.mass, "mass", size);
  validate_symmetric(model.stiffness, "stiffness", size);
  if (model.damping.size() != 0) validate_symmetric(model.damping, "damping", size);
}

void validate_matrices(const Model& model) {
  validate_sizes(model);
  if (!lowest_scaled_eigenvalue_exceeds(model.mass, definite_margin)) throw InputError("mass is not positive definite");
  if (!lowest_scaled_eigenvalue_exceeds(model.stiffness, definite_margin)) {
    if (!lowest_scaled_eigenvalue_exceeds(model.stiffness, semidefinite_margin)) {
      throw InputError("stiffness is not positive definite: it has a negative eigenvalue");
    }
    const bool may_be_free = (detail::has_load(model) || !model.forcing.empty()) && !model.has_massless_contacts();
    if (!may_be_free || !is_held_by_contacts(model)) {
      throw InputError(fmt::format("stiffness is not positive definite: the structure has a rigid-body mode, {}",
                                   detail::rigid_body_advice));
    }
  }
  if (model.damping.size() == 0) return;
  if (!lowest_scaled_eigenvalue_exceeds(model.damping, semidefinite_margin)) {
    throw InputError("damping is not positive semidefinite: it has a negative eigenvalue");
  }
}

void validate_flexibility(const Model& model) {
  std::vector<Eigen::Index> rigid;
  for (std::size_t i = 0; i < model.contacts.size(); ++i) {
    if (model.contacts[i].stiffness == rigid_contact) rigid.push_back(static_cast<Eigen::Index>(i));
    if (model.has_massless_contacts() && model.contacts[i].damping != 0) {
      throw InputError(fmt::format("contacts[{}].damping is {}, but a massless contact can have no damper", i,
                                   model.contacts[i].damping));
    }
  }
  const Matrix& flexibility = model.residual_flexibility;
  if (model.has_massless_contacts()) {
    if (flexibility.rows() != std::ssize(model.contacts)) {
      throw InputError(fmt::format("residual_flexibility has {} rows, but there are {} contacts", flexibility.rows(),
                                   model.contacts.size()));
    }
    validate_symmetric(flexibility, "residual_flexibility", flexibility.rows());
    if (!lowest_scaled_eigenvalue_exceeds(flexibility, flexibility_margin)) {
      throw InputError("residual_flexibility is not positive semidefinite: it has a negative eigenvalue");
    }
  }
  for (const Eigen::Index i : rigid) {
    if (model.has_massless_contacts() && flexibility(i, i) > 0) continue;
    throw InputError(fmt::format(
        "contacts[{}] is rigid and acts on a mass directly, which would make each closing an impact. Give it a "
        "stiffness, or keep fewer modes than the structure has",
        i));
  }
  if (!rigid.empty() && !lowest_scaled_eigenvalue_exceeds(flexibility(rigid, rigid), detail::least_rigid_flexibility)) {
    throw InputError("residual_flexibility is singular on the rigid contacts, so their forces are not determined");
  }
}

void validate_plain(const Model& model) {
  validate_matrices(model);
  if (model.contacts.empty()) throw InputError("contacts is empty, but a model needs at least one to be traced");
  detail::require_contact_count(model.contacts.size());
  const Vector flexibility = model.residual_flexibility.diagonal();
  for (Eigen::Index i = 0; const Contact& contact : model.contacts) {
    detail::validate_contact(contact, i, model.mass.rows(), i < flexibility.size() && flexibility(i) > 0);
    ++i;
  }
  validate_flexibility(model);
  detail::validate_excitation(model.load, model.forcing, model.outputs, model.mass.rows());
  validate_residuals(model);
  detail::validate_parameters(model.parameters);
}

}  // namespace

void detail::validate_contact(const Contact& contact, std::size_t index, Eigen::Index size, bool may_be_zero) {
  const std::string key = fmt::format("contacts[{}]", index);
  if (contact.direction.size() != size) {
    throw InputError(fmt::format("{}.direction has {} entries, but the model has {} degrees of freedom", key,
                                 contact.direction.size(), size));
  }
  if (!contact.direction.allFinite()) throw InputError(key + ".direction has an entry that is not finite");
  if (!may_be_zero && (contact.direction.array() == 0).all())
    throw InputError(key + ".direction is zero, but it must not be");
  if (contact.stiffness != rigid_contact) detail::require_not_negative(contact.stiffness, key + ".stiffness");
  detail::require_not_negative(contact.damping, key + ".damping");
  if (!std::isfinite(contact.gap))
    throw InputError(fmt::format("{}.gap is {}, but it must be finite", key, contact.gap));
}

void detail::require_not_negative(double value, std::string_view key) {
  if (!std::isfinite(value)) throw InputError(fmt::format("{} is {}, but it must be finite", key, value));
  if (value < 0) throw InputError(fmt::format("{} is {}, but it must not be negative", key, value));
}

void detail::require_contact_count(std::size_t count) {
  if (count > max_contacts)
    throw InputError(fmt::format("contacts has {} entries, but the limit is {}", count, max_contacts));
}

void detail::validate_parameters(const Parameters& parameters) {
  for (int i = 0; i <= static_cast<int>(Parameter::frequency); ++i) {
    const auto which = static_cast<Parameter>(i);
    require_not_negative(parameters[which], fmt::format("parameters.{}", to_string(which)));
  }
}

bool detail::lowest_scaled_eigenvalue_exceeds(const Matrix& matrix, double margin) {
  Vector scale(matrix.rows());
  for (Eigen::Index i = 0; i < matrix.rows(); ++i) {
    const bool empty_row = (matrix.row(i).array() == 0).all();
    if (matrix(i, i) <= 0 && !empty_row) return false;
    scale(i) = empty_row ? 0 : 1 / std::sqrt(matrix(i, i));
  }
  Matrix scaled = scale.asDiagonal() * matrix * scale.asDiagonal();
  scaled.diagonal().array() -= margin;
  return scaled.allFinite() && Eigen::LLT<Matrix>(scaled).info() == Eigen::Success;
}

bool detail::is_definite_when_closed(const Matrix& stiffness, const Vector& masses,
                                     const std::vector<Contact>& contacts, double margin) {
  // A row without stiffness counts with its inertia at the lowest frequency that another has by itself.
  const Eigen::ArrayXd ratios = stiffness.diagonal().array() / masses.array();
  const double least = (ratios > 0).any() ? (ratios > 0).select(ratios, ratios.maxCoeff()).minCoeff() : 1;
  const Vector flexibilities = (ratios.max(least) * masses.array()).inverse();
  for (const bool as_given : {false, true}) {
    Matrix closed = stiffness;
    for (const Contact& contact : contacts) {
      const Vector& direction = contact.direction;
      const double flexibility = direction.cwiseAbs2().dot(flexibilities);
      if (flexibility == 0) continue;
      const bool has_own = contact.stiffness > 0 && contact.stiffness != rigid_contact;
      const double spring = as_given && has_own ? contact.stiffness : 1 / flexibility;
      for (Eigen::Index j = 0; j < direction.size(); ++j) closed.col(j) += spring * direction(j) * direction;
    }
    if (lowest_scaled_eigenvalue_exceeds(closed, margin)) return true;
  }
  return false;
}

void validate(const Model& model) {
  if (model.variations.empty()) return validate_plain(model);
  validate_sizes(model);
  detail::validate_variations(model);
  try {
    validate_plain(detail::at_variations(model));
  } catch (const InputError& error) {
    throw InputError(detail::at_these_values(detail::variation_names(model), model.parameters) + error.what());
  }
}

}  // namespace conetrace
