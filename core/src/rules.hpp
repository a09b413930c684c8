#pragma once

#include <string_view>

#include "conetrace/model.hpp"

// The rules of `validate` that also hold for a structure before it is reduced.
namespace conetrace::detail {

/// The largest model that is traced as it is. A step costs the cube of this.
constexpr Eigen::Index max_model_size = 2000;
constexpr std::size_t max_contacts = 1000;

/// Entries (i, j) and (j, i) may differ by this much of sqrt(|A_ii A_jj|), a scale that follows each row's unit.
constexpr double symmetry_tolerance = 1e-9;

/// A definite matrix has no lower eigenvalue, once it is scaled to a unit diagonal and so is free of units.
constexpr double definite_margin = 1e-14;

/// Rigid contacts must be independent: their residual flexibility, scaled to a unit diagonal, has no lower eigenvalue.
constexpr double least_rigid_flexibility = 1e-9;

constexpr std::string_view rigid_body_advice =
    "in which it would drift away from its contacts instead of vibrating. Support it, with soft springs if need be";

/// Throws InputError unless `value` is finite and not negative.
void require_not_negative(double value, std::string_view key);

void require_contact_count(std::size_t count);
/// The direction `may_be_zero` if the contact has a residual flexibility: it then presses on no mode, but on other
/// contacts.
void validate_contact(const Contact& contact, std::size_t index, Eigen::Index size, bool may_be_zero = false);
void validate_parameters(const Parameters& parameters);

/// Whether the lowest eigenvalue of a symmetric matrix exceeds `margin` once the matrix is scaled to a unit diagonal,
/// which frees it of units. A row of zeros counts as the eigenvalue 0.
bool lowest_scaled_eigenvalue_exceeds(const Matrix& matrix, double margin);

/// The same for a stiffness with its contacts closed, by springs as stiff as their rows or else by their own. `masses`
/// is the diagonal of M, and positive.
bool is_definite_when_closed(const Matrix& stiffness, const Vector& masses, const std::vector<Contact>& contacts,
                             double margin);

}  // namespace conetrace::detail
