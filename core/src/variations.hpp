#pragma once

#include <optional>
#include <string>
#include <vector>

#include "conetrace/model.hpp"

// The named parameters that add to a model's matrices.
namespace conetrace::detail {

constexpr std::size_t max_variations = 100;

constexpr bool is_variation(Parameter parameter) {
  return parameter >= Parameter::variation;
}

/// The place of a variation's parameter in Model::variations.
constexpr std::size_t variation_index(Parameter parameter) {
  return static_cast<std::size_t>(parameter) - static_cast<std::size_t>(Parameter::variation);
}

/// The model without variations that this one is at `model.parameters`.
Model at_variations(Model model);

/// The model with one parameter at another value.
inline Model with_parameter(Model model, Parameter parameter, double value) {
  model.parameters[parameter] = value;
  return model;
}

/// What `validate` has against a model, as in "mass is not positive definite". Empty if it is valid.
std::string why_invalid(const Model& model);

/// Where a model stops being valid as a variation changes.
struct ValidLimit {
  double value = 0;       ///< The last at which it is valid
  bool singular = false;  ///< M or K is all but singular there, so that no motion can be followed that far
  std::string cause{};    ///< What is wrong beyond it
};

/// The limit between `inside`, where the model must be valid, and `towards`. Empty if it is valid all the way.
std::optional<ValidLimit> valid_limit(const Model& model, Parameter variation, double inside, double towards);

/// Throws InputError unless each name can stand in `--set NAME=VALUE`, and is that of no other parameter.
void validate_variation_names(const std::vector<std::string>& names);

/// Throws InputError unless the variations fit the model. Whether it is valid at their values is another matter.
void validate_variations(const Model& model);

// The rules for a variation's parts that also hold for a structure. `key` names the variation or its matrix.
void validate_added_contact_stiffness(const Vector& added, const std::string& key, std::size_t contacts);
void require_finite_variation(const std::string& name, double value);
/// For the entries (i, j) and (j, i) of a matrix that need not be definite, given the product of its (i, i) and (j, j).
void require_symmetric_pair(const std::string& key, Eigen::Index i, Eigen::Index j, double entry, double mirrored,
                            double diagonals);

/// "with m3 = -2, " for the variations that are not 0, to start a message.
std::string at_these_values(const std::vector<std::string>& names, const Parameters& parameters);

/// Of the variations of a model or a structure.
std::vector<std::string> variation_names(const auto& owner) {
  std::vector<std::string> names;
  names.reserve(owner.variations.size());
  for (const auto& variation : owner.variations) names.push_back(variation.name);
  return names;
}

/// a + factor b, or 0 where that is no more than their rounding: a spring that is taken away is gone.
double sum_without_residue(double a, double factor, double b);

}  // namespace conetrace::detail
