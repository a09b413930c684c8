#include "variations.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <limits>
#include <utility>

#include "conetrace/errors.hpp"
#include "rules.hpp"

namespace conetrace::detail {
namespace {

constexpr std::size_t longest_variation_name = 40;
/// What is left of two terms that cancel is rounding if it is below this share of one.
constexpr double cancelled_share = 4 * std::numeric_limits<double>::epsilon();
/// A limit is found to this share of its distance, or by so many halvings.
constexpr double limit_precision = 1e-10;
constexpr int most_limit_halvings = 90;
/// A limit is given to so many digits where it is valid there too, so that one at 1 does not read 1.00000000000001.
constexpr int limit_digits = 7;

void add_scaled(Matrix& sum, double factor, const Matrix& term) {
  if (term.size() == 0) return;
  if (sum.size() == 0) sum.setZero(term.rows(), term.cols());
  sum = sum.binaryExpr(term, [factor](double a, double b) { return sum_without_residue(a, factor, b); });
}

bool is_variation_name(const std::string& name) {
  const auto is_letter = [](unsigned char c) { return (c | 0x20U) - 'a' < 26U || c == '_' || c >= 0x80; };
  const auto may_follow = [&](unsigned char c) {
    return is_letter(c) || (c >= '0' && c <= '9') || c == '-' || c == '.';
  };
  return !name.empty() && name.size() <= longest_variation_name && is_letter(name.front()) &&
         std::ranges::all_of(name, may_follow);
}

void validate_added_matrix(const Matrix& matrix, const std::string& key, Eigen::Index size) {
  if (matrix.size() == 0) return;
  if (matrix.rows() != size || matrix.cols() != size) {
    throw InputError(fmt::format("{0} is {1} by {2}, but mass is {3} by {3}", key, matrix.rows(), matrix.cols(), size));
  }
  if (!matrix.allFinite()) throw InputError(key + " has an entry that is not finite");
  for (Eigen::Index j = 0; j < size; ++j) {
    for (Eigen::Index i = 0; i < j; ++i) {
      require_symmetric_pair(key, i, j, matrix(i, j), matrix(j, i), matrix(i, i) * matrix(j, j));
    }
  }
}

}  // namespace

double sum_without_residue(double a, double factor, double b) {
  const double sum = a + factor * b;
  return std::isfinite(sum) && std::abs(sum) <= cancelled_share * std::abs(a) ? 0 : sum;
}

Model at_variations(Model model) {
  for (std::size_t index = 0; const Variation& variation : model.variations) {
    const double value = std::as_const(model.parameters)[variation_parameter(index++)];
    if (value == 0) continue;
    add_scaled(model.mass, value, variation.mass);
    add_scaled(model.stiffness, value, variation.stiffness);
    add_scaled(model.damping, value, variation.damping);
    for (std::size_t i = 0; const double added : variation.contact_stiffness) {
      double& stiffness = model.contacts.at(i++).stiffness;
      stiffness = sum_without_residue(stiffness, value, added);
    }
    for (Eigen::Index term = 0; term < variation.forcing.cols(); ++term) {
      model.forcing.at(static_cast<std::size_t>(term)).direction += value * variation.forcing.col(term);
    }
  }
  model.variations.clear();
  model.parameters.variations.clear();
  return model;
}

std::string why_invalid(const Model& model) {
  try {
    validate(at_variations(model));
  } catch (const InputError& error) {
    return error.what();
  }
  return {};
}

/// The matrices are linear in the parameter, so the values at which they are definite form one interval.
std::optional<ValidLimit> valid_limit(const Model& model, Parameter variation, double inside, double towards) {
  const auto fault_at = [&](double value) { return why_invalid(with_parameter(model, variation, value)); };
  std::string fault = fault_at(towards);
  if (fault.empty()) return std::nullopt;
  const double start = inside;
  for (int halving = 0; halving < most_limit_halvings; ++halving) {
    if (std::abs(towards - inside) <= limit_precision * std::abs(inside - start)) break;
    const double middle = inside * towards < 0 ? 0 : inside + (towards - inside) / 2;
    std::string there = fault_at(middle);
    (there.empty() ? inside : towards) = middle;
    if (!there.empty()) fault = std::move(there);
  }
  // Each of these messages starts with the key at fault.
  const std::string key = fault.substr(0, fault.find(' '));
  const bool singular = key == "mass" || key == "stiffness";
  const std::string digits = fmt::format("{:.{}e}", inside, limit_digits - 1);
  double rounded = inside;
  std::from_chars(digits.data(), digits.data() + digits.size(), rounded);
  if ((rounded - start) * (towards - start) >= 0 && fault_at(rounded).empty()) inside = rounded;
  const char* change = singular           ? "is no longer positive definite"
                       : key == "damping" ? "is no longer positive semidefinite"
                                          : "is negative";
  return ValidLimit{inside, singular, fmt::format("{} {}", key, change)};
}

void validate_variation_names(const std::vector<std::string>& names) {
  if (names.size() > max_variations) {
    throw InputError(fmt::format("variations has {} entries, but the limit is {}", names.size(), max_variations));
  }
  for (const std::string& name : names) {
    if (!is_variation_name(name)) {
      std::string shown = name.substr(0, longest_variation_name);
      std::ranges::replace_if(
          shown, [](unsigned char c) { return c < ' ' || c >= 0x7f; }, '?');
      throw InputError(
          fmt::format("variations has the name '{}', but a name starts with a letter, goes on with letters, digits, "
                      "'_', '-' and '.', and is at most {} long",
                      shown, longest_variation_name));
    }
    bool taken = std::ranges::count(names, name) > 1;
    for (int i = 0; i < static_cast<int>(Parameter::variation); ++i)
      taken |= name == to_string(static_cast<Parameter>(i));
    if (taken) throw InputError(fmt::format("variations has the name '{}', but another parameter is called so", name));
  }
}

void validate_variations(const Model& model) {
  validate_variation_names(variation_names(model));
  const Eigen::Index size = model.mass.rows();
  for (std::size_t index = 0; const Variation& variation : model.variations) {
    const std::string key = "variations." + variation.name;
    validate_added_matrix(variation.mass, key + ".mass", size);
    validate_added_matrix(variation.stiffness, key + ".stiffness", size);
    validate_added_matrix(variation.damping, key + ".damping", size);
    validate_added_contact_stiffness(variation.contact_stiffness, key, model.contacts.size());
    const Matrix& forcing = variation.forcing;
    const auto fits = [&](const Forcing& term) { return term.direction.size() == size; };
    if (forcing.size() != 0 && (forcing.rows() != size || forcing.cols() != std::ssize(model.forcing) ||
                                !forcing.allFinite() || !std::ranges::all_of(model.forcing, fits))) {
      throw InputError(key + ".forcing must have a finite direction of the model's size for each term of the forcing");
    }
    require_finite_variation(variation.name, model.parameters[variation_parameter(index++)]);
  }
}

void require_finite_variation(const std::string& name, double value) {
  if (!std::isfinite(value)) throw InputError(fmt::format("parameters.{} is {}, but it must be finite", name, value));
}

void validate_added_contact_stiffness(const Vector& added, const std::string& key, std::size_t contacts) {
  if (added.size() != 0 && std::cmp_not_equal(added.size(), contacts)) {
    throw InputError(
        fmt::format("{}.contact_stiffness has {} entries, but contacts has {}", key, added.size(), contacts));
  }
  if (!added.allFinite()) throw InputError(key + ".contact_stiffness has an entry that is not finite");
}

void require_symmetric_pair(const std::string& key, Eigen::Index i, Eigen::Index j, double entry, double mirrored,
                            double diagonals) {
  if (std::abs(entry - mirrored) <= symmetry_tolerance * std::max(std::sqrt(std::abs(diagonals)), std::abs(entry)))
    return;
  throw InputError(fmt::format("{0} is not symmetric: entry ({1}, {2}) is {3}, but entry ({2}, {1}) is {4}", key, i + 1,
                               j + 1, entry, mirrored));
}

std::string at_these_values(const std::vector<std::string>& names, const Parameters& parameters) {
  std::string text;
  for (std::size_t index = 0; const std::string& name : names) {
    const double value = parameters[variation_parameter(index++)];
    if (value != 0) text += fmt::format("{}{} = {}, ", text.empty() ? "with " : "", name, value);
  }
  return text;
}

}  // namespace conetrace::detail
