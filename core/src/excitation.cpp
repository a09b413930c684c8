#include "excitation.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "conetrace/errors.hpp"
#include "numeric/dense.hpp"
#include "rules.hpp"
#include "variations.hpp"

namespace conetrace::detail {
namespace {

/// A period of the forcing is at most this many of its frequency, and has at most this many cycles of any term.
constexpr int most_forcing_periods = 16;
constexpr double highest_harmonic = 1000;
/// A harmonic that is typed as 0.333333333 is a third.
constexpr double fraction_tolerance = 1e-8;
/// Norms and energies hold the square of a direction, a load or an amplitude, times masses or stiffnesses. This leaves
/// those a third of the range of a double.
constexpr double largest_excitation = 1e100;

void require_within_range(double value, const std::string& what) {
  const double size = std::abs(value);
  if (size == 0 || (size >= 1 / largest_excitation && size <= largest_excitation)) return;
  throw InputError(
      fmt::format("{} {}, but outside {:g} to {:g} the results would {}flow: give the model in other units", what,
                  value, 1 / largest_excitation, largest_excitation, size > 1 ? "over" : "under"));
}

void validate_direction(const Vector& direction, const std::string& key, Eigen::Index size) {
  if (direction.size() != size) {
    throw InputError(
        fmt::format("{} has {} entries, but the model has {} degrees of freedom", key, direction.size(), size));
  }
  if (!direction.allFinite()) throw InputError(key + " has an entry that is not finite");
  require_within_range(direction.lpNorm<Eigen::Infinity>(), key + " has a largest entry of");
}

void validate_forcing(const Forcing& term, const std::string& key, Eigen::Index size) {
  validate_direction(term.direction, key + ".direction", size);
  if (!std::isfinite(term.amplitude) || !std::isfinite(term.phase)) {
    throw InputError(fmt::format("{} has an amplitude or a phase that is not finite", key));
  }
  require_within_range(term.amplitude, key + ".amplitude is");
  if (!(term.harmonic > 0 && term.harmonic <= highest_harmonic)) {
    throw InputError(fmt::format("{}.harmonic is {}, but it must be positive and at most {}{}", key, term.harmonic,
                                 highest_harmonic, term.harmonic == 0 ? ". A constant force is a load" : ""));
  }
}

}  // namespace

bool has_gaps(const Model& model) {
  return std::ranges::any_of(model.contacts, [](const Contact& contact) { return contact.gap != 0; });
}

bool has_load(const Model& model) {
  return !model.load.isZero(0) || (model.residual_loading.size() != 0 && !model.residual_loading.col(0).isZero(0));
}

bool is_excited(const Model& model) {
  const Parameters& factors = model.parameters;
  return (factors.gap != 0 && has_gaps(model)) || (factors.load != 0 && has_load(model)) ||
         (factors.force != 0 && !model.forcing.empty());
}

int forcing_periods(const std::vector<Forcing>& forcing) {
  int periods = 1;
  for (std::size_t count = 1; count <= forcing.size(); ++count) {
    const auto repeats = [&](const Forcing& term) {
      const double cycles = term.harmonic * periods;
      return std::abs(cycles - std::round(cycles)) <= fraction_tolerance * cycles;
    };
    while (!std::all_of(forcing.begin(), forcing.begin() + static_cast<std::ptrdiff_t>(count), repeats)) {
      if (++periods <= most_forcing_periods) continue;
      throw InputError(
          fmt::format("forcing[{}].harmonic is {}, which leaves the forcing with no common period: all harmonics must "
                      "be whole numbers, or fractions with a common denominator up to {}",
                      count - 1, forcing[count - 1].harmonic, most_forcing_periods));
    }
  }
  return periods;
}

void validate_excitation(const Vector& load, const std::vector<Forcing>& forcing, const std::vector<Output>& outputs,
                         Eigen::Index size) {
  if (load.size() != 0) validate_direction(load, "load", size);
  if (forcing.size() > max_forcing_terms || outputs.size() > max_outputs) {
    throw InputError(fmt::format("forcing has {} entries and outputs {}, but the limits are {} and {}", forcing.size(),
                                 outputs.size(), max_forcing_terms, max_outputs));
  }
  for (std::size_t i = 0; i < forcing.size(); ++i) validate_forcing(forcing[i], fmt::format("forcing[{}]", i), size);
  forcing_periods(forcing);
  for (std::size_t i = 0; i < outputs.size(); ++i) {
    validate_direction(outputs[i].direction, fmt::format("outputs[{}].direction", i), size);
    if (outputs[i].name.empty()) throw InputError(fmt::format("outputs[{}].name is empty, but it must not be", i));
    const auto first = std::ranges::find(outputs, outputs[i].name, &Output::name);
    if (&*first == &outputs[i]) continue;
    throw InputError(
        fmt::format("outputs[{}].name is that of outputs[{}], but each needs its own", i, first - outputs.begin()));
  }
}

bool has_free_body(const Model& model) {
  if (!model.variations.empty()) return has_free_body(at_variations(model));
  return !lowest_scaled_eigenvalue_exceeds(model.stiffness, definite_margin);
}

void validate_for_cones(const Model& model) {
  validate(model);
  const auto refuse = [](const std::string& what, std::string_view factor) {
    throw InputError(
        fmt::format("{}, and with a {} a mode depends on its amplitude and is no cone. Use backbone to follow it "
                    "against its energy, or --set {}=0 for "
                    "the limit of large amplitudes",
                    what, factor, factor));
  };
  for (std::size_t i = 0; i < model.contacts.size() && model.parameters.gap != 0; ++i) {
    if (model.contacts[i].gap != 0) refuse(fmt::format("contacts[{}].gap is {}", i, model.contacts[i].gap), "gap");
  }
  if (model.parameters.load != 0 && has_load(model)) refuse("load is not zero", "load");
  if ((has_load(model) || !model.forcing.empty()) && has_free_body(model)) {
    throw InputError(
        fmt::format("stiffness is not positive definite: the structure has a rigid-body mode, {}", rigid_body_advice));
  }
}

Output default_output(const Forcing& first, const Vector& inertia) {
  const bool of_base = first.type == ForcingType::base_displacement || first.type == ForcingType::base_acceleration;
  const double mass = inertia.dot(first.direction);
  return {"drive", of_base && mass > 0 ? Vector(inertia / mass) : first.direction};
}

void add_default_output(Model& model) {
  if (!model.outputs.empty()) return;
  Matrix& residual = model.residual_loading;
  if (residual.size() != 0) residual.conservativeResizeLike(Matrix::Zero(residual.rows() + 1, residual.cols()));
  if (model.forcing.empty()) {
    if (residual.size() != 0) residual.bottomRows(1) = residual.topRows(1);
    if (model.has_massless_contacts()) model.residual_outputs = model.residual_flexibility.topRows(1);
    model.outputs = {{"contact", model.contacts.front().direction}};
    return;
  }
  const Forcing& first = model.forcing.front();
  model.outputs = {default_output(first, product(at_variations(model).mass, first.direction))};
}

}  // namespace conetrace::detail
