#include <fmt/ranges.h>

#include <algorithm>
#include <numbers>

#include "backbones.hpp"
#include "conetrace/errors.hpp"
#include "responses.hpp"
#include "tracks.hpp"

namespace conetrace::plot {
namespace {

/// In the order of Quantity.
constexpr std::array<QuantityText, 12> quantity_texts{
    {{"omega", "angular frequency ω", "angular frequency mω", "cb"},
     {"mu", "multiplier μ", {}, "c"},
     {"attractivity", "largest attractivity modulus", {}, "c"},
     {"hz", "frequency f in Hz", "frequency mf in Hz", "cb"},
     {"damping_ratio", "damping ratio ζ", "damping ratio ζ at mω", "cb"},
     {"amplitude", "largest magnitude of ", {}, "rb", true},
     {"min", "minimum of ", {}, "rb", true},
     {"max", "maximum of ", {}, "rb", true},
     {"contact_force", "largest contact force", {}, "rb"},
     {"multiplier", "largest Floquet multiplier", {}, "rb"},
     {"rpm", "frequency f in rpm", "frequency mf in rpm", "b"},
     {"resonance_force", "force factor at resonance", {}, "b"}}};

template <typename Enum>
Enum value_named(std::string_view name, std::string_view what, const std::vector<std::string_view>& names) {
  if (const auto at = std::ranges::find(names, name); at != names.end()) return static_cast<Enum>(at - names.begin());
  throw InputError(fmt::format("there is no {} '{}': choose {} or {}", what, printable(name),
                               fmt::join(names.begin(), names.end() - 1, ", "), names.back()));
}

}  // namespace

const QuantityText& text_of(Quantity quantity) {
  return quantity_texts.at(static_cast<std::size_t>(quantity));
}

std::string quantity_names(ResultKind kind) {
  std::vector<std::string_view> names;
  for (const QuantityText& text : quantity_texts) {
    if (text.is_of(kind)) names.push_back(text.name);
  }
  return fmt::format("{} or {}", fmt::join(names.begin(), names.end() - 1, ", "), names.back());
}

Quantity quantity_named(std::string_view name) {
  std::vector<std::string_view> names(quantity_texts.size());
  std::ranges::transform(quantity_texts, names.begin(), &QuantityText::name);
  return value_named<Quantity>(name, "quantity", names);
}

Scale scale_named(std::string_view name) {
  return value_named<Scale>(name, "scale", {"auto", "linear", "log"});
}

Abscissa abscissa_named(std::string_view name) {
  return value_named<Abscissa>(name, "horizontal axis", {"energy", "amplitude", "frequency"});
}

double value_of(Quantity quantity, const Cone& cone, int cycles) {
  constexpr double turn = 2 * std::numbers::pi;
  constexpr double mu_noise = 1e-10;  // What the solver leaves of mu - 1 on an undamped cone is no damping
  switch (quantity) {
    case Quantity::omega:
      return cycles * cone.omega;
    case Quantity::hz:
      return cycles * cone.omega / turn;
    case Quantity::rpm:
      return cycles * cone.omega / in_rad_per_s(FrequencyUnit::rpm);
    case Quantity::mu:
      return cone.mu;
    case Quantity::damping_ratio:
      // That of the linear oscillator with the same frequency and decay: d / sqrt(4 pi^2 + d^2) at the decrement d.
      return std::abs(cone.mu - 1) < mu_noise ? 0 : std::sin(std::atan2(-std::log(cone.mu), cycles * turn));
    case Quantity::attractivity:
      break;
    default:
      return std::numeric_limits<double>::quiet_NaN();
  }
  return cone.attractivity.empty() ? std::numeric_limits<double>::quiet_NaN() : std::abs(cone.attractivity.front());
}

double value_at(Quantity quantity, const Point& point, int cycles) {
  switch (quantity) {
    case Quantity::amplitude:
      return point.outputs.at(0).amplitude();
    case Quantity::min:
      return point.outputs.at(0).min;
    case Quantity::max:
      return point.outputs.at(0).max;
    case Quantity::contact_force:
      return point.contact_forces.empty() ? 0 : std::ranges::max(point.contact_forces);
    case Quantity::multiplier:
      return point.multipliers.empty() ? std::numeric_limits<double>::quiet_NaN() : std::abs(point.multipliers.front());
    case Quantity::resonance_force:
      return point.resonance_force > 0 ? point.resonance_force : std::numeric_limits<double>::quiet_NaN();
    case Quantity::damping_ratio:
      return point.energy > 0 ? point.damping_ratio / cycles : value_of(quantity, point, cycles);
    default:
      return value_of(quantity, point, cycles);
  }
}

std::vector<std::string> event_column(const Branch& branch) {
  std::vector<std::string> events(branch.points.size());
  for (const Event& event : branch.events) {
    std::string& names = events.at(static_cast<std::size_t>(event.point));
    names += fmt::format("{}{}", names.empty() ? "" : " ", event.type);
  }
  return events;
}

Spot diagram_spot(const Branch& branch, std::size_t point, const DiagramOptions& options) {
  const Point& cone = branch.points.at(point);
  return {cone.parameter, value_at(options.shown(), cone, options.multiply_frequency ? branch.period_multiple : 1)};
}

std::string diagram_csv(const Result& result) {
  if (result.kind == ResultKind::track) return track_csv(result);
  if (result.kind == ResultKind::response) return response_csv(result);
  if (result.kind == ResultKind::backbone) return backbone_csv(result);
  std::string text = fmt::format("branch,point,{},omega,period,mu,crossings,attractivity,stable,attractive,event\n",
                                 parameter_name(result.model, result.options.parameter));
  for (const Branch& branch : result.branches) {
    const std::vector<std::string> events = event_column(branch);
    for (std::size_t i = 0; i < branch.points.size(); ++i) {
      const Point& point = branch.points[i];
      const std::string largest = point.attractivity.empty() ? "" : fmt::to_string(std::abs(point.attractivity[0]));
      text += fmt::format("{},{},{},{},{},{},{},{},{:d},{:d},{}\n", branch.id, i, point.parameter, point.omega,
                          point.period, point.mu, point.crossings, largest, point.stable, point.attractive, events[i]);
    }
  }
  return text;
}

}  // namespace conetrace::plot
