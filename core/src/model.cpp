#include "conetrace/model.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <array>

#include "conetrace/errors.hpp"
#include "variations.hpp"

namespace conetrace {
namespace {

struct ParameterEntry {
  std::string_view name;
  double Parameters::*member;
};

/// In the order of `Parameter`.
constexpr std::array<ParameterEntry, 8> parameter_table{{{"kn", &Parameters::kn},
                                                         {"c", &Parameters::c},
                                                         {"cn", &Parameters::cn},
                                                         {"gap", &Parameters::gap},
                                                         {"load", &Parameters::load},
                                                         {"force", &Parameters::force},
                                                         {"frequency", &Parameters::frequency},
                                                         {"energy", &Parameters::energy}}};

using detail::variation_index;

}  // namespace

double& Parameters::operator[](Parameter which) {
  if (which < Parameter::variation) return this->*parameter_table.at(static_cast<std::size_t>(which)).member;
  variations.resize(std::max(variations.size(), variation_index(which) + 1));
  return variations[variation_index(which)];
}

double Parameters::operator[](Parameter which) const {
  if (which < Parameter::variation) return this->*parameter_table.at(static_cast<std::size_t>(which)).member;
  return variation_index(which) < variations.size() ? variations[variation_index(which)] : 0;
}

std::string_view to_string(Parameter parameter) {
  return parameter < Parameter::variation ? parameter_table.at(static_cast<std::size_t>(parameter)).name : "variation";
}

std::string_view parameter_name(const Model& model, Parameter parameter) {
  if (parameter < Parameter::variation) return to_string(parameter);
  return model.variations.at(variation_index(parameter)).name;
}

std::string_view to_string(ForcingType type) {
  constexpr std::array<std::string_view, 4> names{"force", "unbalance", "base_displacement", "base_acceleration"};
  return names.at(static_cast<std::size_t>(type));
}

Parameter parameter_named(std::string_view name) {
  return parameter_named(Model{}, name);
}

Parameter parameter_named(const Model& model, std::string_view name) {
  std::vector<std::string_view> names;
  for (std::size_t i = 0; i < parameter_table.size() + model.variations.size(); ++i) {
    const auto parameter = static_cast<Parameter>(i);
    // The energy is a property of a motion, and no model has one.
    if (parameter == Parameter::energy) continue;
    names.push_back(parameter_name(model, parameter));
    if (name == names.back()) return parameter;
  }
  throw InputError(fmt::format("there is no parameter '{}': the parameters are {} and {}", name,
                               fmt::join(names.begin(), names.end() - 1, ", "), names.back()));
}

}  // namespace conetrace
