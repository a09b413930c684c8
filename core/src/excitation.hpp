#pragma once

#include "conetrace/model.hpp"

// The rules for gaps, loads, forcing and outputs.
namespace conetrace::detail {

constexpr std::size_t max_forcing_terms = 100;
constexpr std::size_t max_outputs = 1000;

[[nodiscard]] bool has_gaps(const Model& model);
[[nodiscard]] bool has_load(const Model& model);
/// At `model.parameters`: whether any gap, load or forcing acts, so that the motion does not scale with its state.
[[nodiscard]] bool is_excited(const Model& model);

/// The least number of periods 2 pi / frequency after which all terms repeat. Throws InputError if there is none.
int forcing_periods(const std::vector<Forcing>& forcing);

/// For a model or a structure with `size` degrees of freedom.
void validate_excitation(const Vector& load, const std::vector<Forcing>& forcing, const std::vector<Output>& outputs,
                         Eigen::Index size);

/// Whether K of a valid model is singular, so that only contacts hold some part of it.
[[nodiscard]] bool has_free_body(const Model& model);

/// `validate`, and throws InputError for a gap, a load or a free body, with which the modes are no cones.
void validate_for_cones(const Model& model);

/// The displacement along the first term of the forcing. With a moving base it is that of the centre of mass. `inertia`
/// is M times the direction.
Output default_output(const Forcing& first, const Vector& inertia);

/// Gives a model that names no output that one, or without forcing the displacement of the first contact.
void add_default_output(Model& model);

}  // namespace conetrace::detail
