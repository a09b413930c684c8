#include "responses/search.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>
#include <set>

#include "responses/backbone_seeds.hpp"
#include "responses/starts.hpp"
#include "tracer/corrector.hpp"

namespace conetrace::detail {
namespace {

/// A start is the linear response plus a mode, at these multiples of the amplitude that reaches a contact.
constexpr std::array kSeedAmplitudes{1.5, 4.0, 12.0};
constexpr int kSeedPhases = 4;
/// A mode that moves a contact by less than this share of its whole flexibility is not scaled to reach it.
constexpr double kLeastReach = 1e-2;
/// Long enough for the modes that are not driven to fade, and for a motion that nothing sustains to leave the contacts.
constexpr int kSeedSettling = 24;

/// The lowest two, and the last below the highest harmonic of the forcing, which contacts can stiffen up to it.
std::set<Index> seed_modes(const ForcedModel& model, const Parameters& parameters) {
  double highest = 0;
  for (const Drive& drive : model.drives) highest = std::max(highest, model.rate(drive, parameters));
  const Index below = (model.structure.frequency.array() <= highest).count();
  return {0, std::min<Index>(1, model.size() - 1), std::max<Index>(below - 1, 0)};
}

/// The amplitude at which a mode about the equilibrium switches its first contact; 0 if it never does.
double reaching_amplitude(const ResponseSetting& setting, const Parameters& parameters, Index mode) {
  const ForcedModel& model = *setting.model;
  Vector rest;
  model.widen(static_equilibrium(model, parameters), parameters, 0, rest);
  double least = kNoLimit;
  for (const auto direction : model.widened.gap_direction.colwise()) {
    if (std::abs(direction(mode)) < kLeastReach) continue;
    least = std::min(least, std::abs(direction.dot(rest.head(model.width())) / direction(mode)));
  }
  return least == kNoLimit ? 0 : least;
}

std::vector<ForcedOrbit> seeds_at(ForcedShooting& shooting, double parameter, std::set<int>& numbers) {
  const ResponseSetting& setting = shooting.setting();
  const Parameters parameters = setting.parameters_at(parameter);
  const std::optional<ForcedOrbit> linear = shooting.linear_response(parameter);
  if (!linear) return {};
  std::vector<ForcedOrbit> seeds{*linear};
  for (const Index mode : seed_modes(*setting.model, parameters)) {
    numbers.insert(setting.model->structure.mode_number(mode));
    const double unit = std::max(reaching_amplitude(setting, parameters, mode), shooting.size_of(linear->state));
    for (const double amplitude : kSeedAmplitudes) {
      for (int phase = 0; phase < kSeedPhases; ++phase) {
        const Complex motion = std::polar(amplitude * unit, 2 * std::numbers::pi * (phase + 0.5) / kSeedPhases);
        Vector& state = seeds.emplace_back(*linear).state;
        state(mode) += motion.real();
        state(setting.model->size() + mode) += motion.imag();
      }
    }
  }
  return seeds;
}

/// Newton's method at the size of the guess, with the frequency free. So it finds a curve however narrow that is.
NodePtr converge_at_size(ForcedShooting& shooting, const ForcedOrbit& guess) {
  const std::optional<ForcedOrbit> clear = shooting.clear_of_switches(guess);
  if (!clear) return nullptr;
  const Vector place = shooting.adopt(*clear);
  const NodePtr node =
      shooting.node_at(Corrector(shooting).correct(place, Vector::Unit(place.size(), place.size() - 2), true));
  const ResponseSetting& setting = shooting.setting();
  return node && node->at.parameter() >= setting.lower && node->at.parameter() <= setting.upper ? node : nullptr;
}

}  // namespace

std::string search_responses(const Model& model, const ResponseSetting& setting,
                             const std::function<void(const Point&, int)>& found) {
  const auto offer = [&](const NodePtr& node, int multiple) {
    if (node && cover_multiple(as_response(*node), kSingularWidth) == 1) found(as_response(*node).point, multiple);
  };
  std::set<int> modes;
  std::vector<ForcedOrbit> starts;
  ForcedShooting stepping(setting, setting.model->periods);
  for (const double parameter : setting.searched) {
    setting.activity->parameter = parameter;
    for (const ForcedOrbit& seed : seeds_at(stepping, parameter, modes)) {
      starts.push_back(seed);
      if (const auto settled = settle_response(stepping, seed, kSeedSettling)) starts.push_back(*settled);
    }
  }
  for (int periods = 1; periods <= setting.options.max_period; ++periods) {
    ForcedShooting shooting(setting, periods * setting.model->periods);
    for (const ForcedOrbit& start : starts) {
      setting.activity->parameter = start.parameter;
      offer(converge_response(shooting, start), shooting.multiple());
    }
  }
  std::size_t predicted = 0;
  for (const Index mode : seed_modes(*setting.model, setting.parameters_at(std::ranges::max(setting.searched)))) {
    for (const BackboneSeed& seed : backbone_seeds(model, setting, mode)) {
      ++predicted;
      setting.activity->parameter = seed.orbit.parameter;
      ForcedShooting shooting(setting, seed.multiple);
      offer(converge_at_size(shooting, seed.orbit), seed.multiple);
      offer(converge_response(shooting, seed.orbit), seed.multiple);
    }
  }
  return fmt::format(
      "the search tried Newton's method for up to {} periods of the forcing from {} states, at {} values of {}: the "
      "linear response plus mode {} at {} phases and {} times the amplitude that reaches a contact, and each again {} "
      "periods "
      "later{}",
      setting.options.max_period, starts.size(), setting.searched.size(),
      parameter_name(setting.model->structure, setting.options.parameter), fmt::join(modes, ", "), kSeedPhases,
      fmt::join(kSeedAmplitudes, ", "), kSeedSettling,
      predicted == 0 ? ""
                     : fmt::format("; and from {} states that the damped backbones of those modes predict", predicted));
}

}  // namespace conetrace::detail
