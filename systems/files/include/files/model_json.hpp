#pragma once

#include <functional>

#include "conetrace/model.hpp"
#include "files/json_reader.hpp"
#include "files/json_writer.hpp"

// A model with everything inline, as result and cone files hold it. By itself it is also a model file.
namespace conetrace::files {

/// A model file up to this size is never reduced unless it asks for that.
constexpr Eigen::Index small_model_size = 40;

/// Writes the model as the next value.
void write_model(JsonWriter& json, const Model& model);

/// Reads what `write_model` wrote, and validates it.
Model read_model(const JsonValue& json);

/// The lowest version of a result or a cone file that can hold the model: 2 with massless contacts, rigid-body modes,
/// gaps, a load, forcing, outputs or variations.
int least_version(const Model& model);

/// A model that knows no more than the names and values of the parameters of a structure.
Model parameters_of(const auto& structure) {
  Model model;
  model.parameters = structure.parameters;
  for (const auto& variation : structure.variations) model.variations.push_back({.name = variation.name});
  return model;
}

// The parts that the model file shares with it.
/// A number, or "rigid".
double read_contact_stiffness(const JsonValue& json);
/// The names under a model's key `variations`, which have been validated.
std::vector<std::string> read_variation_names(const JsonValue& model);
Parameters read_parameters(const JsonValue& json, const std::vector<std::string>& variations);
/// A list with a number for each contact, or one number for all.
Vector read_contact_numbers(const JsonValue& json, std::size_t contacts);
/// The keys `load`, `forcing` and `outputs` of a model.
void read_excitation(const JsonValue& model, Vector& load, std::vector<Forcing>& forcing, std::vector<Output>& outputs,
                     const std::function<Vector(const JsonValue&)>& read_direction);
/// From `[[node, dof], ...]`, one pair for each of `size` rows.
std::vector<Dof> read_dof_list(const JsonValue& json, Eigen::Index size);
/// From the record `reduced_from` of a model with `size` coordinates.
Reduction read_reduction(const JsonValue& json, Eigen::Index size, Eigen::Index massless_contacts);

}  // namespace conetrace::files
