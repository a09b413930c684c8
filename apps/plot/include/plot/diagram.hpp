#pragma once

#include "conetrace/result.hpp"
#include "plot/figure.hpp"

namespace conetrace::plot {

/// What the vertical axis shows. `attractivity` is the largest modulus of the attractivity eigenvalues. From
/// `amplitude` on they are those of responses: an output's largest magnitude and its extremes, the largest force of any
/// contact, and the largest modulus of the multipliers. Backbones have those too, and the last two.
enum class Quantity {
  omega,
  mu,
  attractivity,
  hz,
  damping_ratio,
  amplitude,
  min,
  max,
  contact_force,
  multiplier,
  rpm,
  resonance_force
};

/// What the horizontal axis of a backbone shows.
enum class Abscissa { energy, amplitude, frequency };

/// `automatic` is logarithmic where the events, or the values, spread over decades.
enum class Scale { automatic, linear, log };

/// An axis's scale and zoom. A bound that is not given fits the data.
struct AxisOptions {
  Scale scale = Scale::automatic;
  std::optional<double> min{};
  std::optional<double> max{};
};

struct DiagramOptions {
  std::optional<Quantity> quantity{};  ///< By default omega, or the amplitude of a response
  AxisOptions x{};                     ///< The traced parameter
  AxisOptions y{};                     ///< The quantity
  bool multiply_frequency = true;  ///< Draw a period-k branch at k omega, so that it leaves its parent where it is born
  bool insets = true;              ///< Enlarge tongues that are too small to see
  std::optional<std::string> title{};  ///< By default the model's name
  bool zoomable = false;               ///< One panel, which holds also what is crowded or out of view
  bool events = true;
  // Responses and backbones only.
  std::optional<std::string> output{};  ///< By default the first
  std::optional<FrequencyUnit> unit{};  ///< By default the result's
  bool linear = true;                   ///< Draw the linear responses behind
  std::optional<Abscissa> against{};    ///< Backbones; by default the energy

  [[nodiscard]] Quantity shown() const { return quantity.value_or(Quantity::omega); }
};

/// Throws InputError for a quantity, an output or a unit that such a result of this model does not have.
void validate(const DiagramOptions& options, ResultKind kind, const Model& model);
/// The same with the result's options: only a damped backbone has a damping ratio. It needs no branches.
void validate(const DiagramOptions& options, const Result& result);

/// The responses with all contacts open and with all closed. One that does not exist has no branches.
struct LinearResponses {
  Result open{};
  Result closed{};
};

/// Over the frequencies of a response. A result along any other parameter has none.
LinearResponses linear_responses(const Result& result);

/// Throws InputError for a zoom that is empty, not finite, or not positive on a logarithmic axis. A result with no
/// points gives empty axes.
Figure diagram(const Result& result, const DiagramOptions& options = {});
/// For many diagrams of one result.
Figure diagram(const Result& result, DiagramOptions options, const LinearResponses& linear);

/// The diagram's table as CSV, one row a point, with numbers that round-trip.
std::string diagram_csv(const Result& result);

/// The quantity of a cone whose period counts as so many `cycles`. NaN for the attractivity of a single mass.
double value_of(Quantity quantity, const Cone& cone, int cycles = 1);
/// Likewise for a point of any kind. Of a response's outputs it takes the first.
double value_at(Quantity quantity, const Point& point, int cycles = 1);

struct Symbol {
  std::string_view name;
  Marker marker;
};
Symbol symbol_of(EventType type);

/// The value called `name`. Throws InputError, listing the names, for any other.
Quantity quantity_named(std::string_view name);
Scale scale_named(std::string_view name);
Abscissa abscissa_named(std::string_view name);

}  // namespace conetrace::plot
