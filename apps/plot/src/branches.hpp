#pragma once

#include <variant>

#include "layout.hpp"
#include "plot/diagram.hpp"

// The steps from the branches of a result to its diagram.
namespace conetrace::plot {

struct QuantityText {
  std::string_view name;
  std::string_view label;
  std::string_view multiplied_label{};  ///< Where period multiples count; empty if they change nothing
  std::string_view kinds{};             ///< The first letter of each kind of result that has it
  bool of_output = false;               ///< The output's name follows the label

  [[nodiscard]] bool is_of(ResultKind kind) const {
    return kinds.find(to_string(kind).front()) != std::string_view::npos;
  }
};
const QuantityText& text_of(Quantity quantity);

inline bool is_frequency(Quantity quantity) {
  return quantity == Quantity::omega || quantity == Quantity::hz || quantity == Quantity::rpm;
}

/// A line across the diagram, which the axis makes room for.
struct Level {
  double value = 0;
  bool upright = false;
  int family = 1;  ///< Of the branch whose panel it belongs to
};

/// An aid to reading that lies behind the results: a branch that has no say in the axes, or a level.
struct Guide {
  std::string name;
  Pen pen;
  std::variant<Branch, Level> line;
};

/// What a diagram has beside the branches of its result.
struct Legend {
  /// The name and the pen of each branch. A branch whose pen is not solid has no stability to show.
  std::vector<LegendEntry> looks{};
  std::vector<Guide> guides{};
  std::vector<std::string> remarks{};
};

/// The diagram of a result whose parameter is what the horizontal axis shows, and whose first output is the chosen one.
Figure diagram_of(const Result& drawn, const DiagramOptions& options, const Legend& legend);

/// Like "a, b or c": the quantities of such a result.
std::string quantity_names(ResultKind kind);

/// For each point, the types of its events.
std::vector<std::string> event_column(const Branch& branch);

/// The parameter and the plotted quantity at a point of a branch.
Spot diagram_spot(const Branch& branch, std::size_t point, const DiagramOptions& options);

/// Throws InputError for a zoom that cannot be drawn on the axis of this name.
void check_zoom(const AxisOptions& zoom, std::string_view name);
bool is_logarithmic(const AxisOptions& zoom, bool suits_data);
/// The fitted axis with the user's bounds. A free bound gives way if the data lies beyond the other one.
Axis zoomed(Axis axis, const AxisOptions& zoom, std::string_view label);

/// The horizontal axis of the diagram: the user's scale and zoom, and what fits the data where none is given.
Axis parameter_axis(const Result& result, const DiagramOptions& options, const std::vector<Level>& levels = {});

/// One vertical axis for each panel, from the top, fitted to what lies over `x`. Modes whose frequencies lie far apart
/// would be flat lines on one axis, so each gets its own, unless the user has chosen a scale or a zoom.
std::vector<Axis> quantity_bands(const Result& result, const DiagramOptions& options, const Axis& x,
                                 const std::vector<Level>& levels = {});

/// A branch between two neighbouring points.
struct Arc {
  Polyline line{};
  bool stable = false;
  int crossings = 0;
  bool gap = false;  ///< It leads straight across a tongue that was stepped over
};

/// The branch, smoothed for the panel.
std::vector<Arc> arcs(const Branch& branch, const Panel& panel, const DiagramOptions& options);

/// A part of the diagram that is too small to see.
struct Detail {
  Axis x{};
  Axis y{};
  bool tongue = false;  ///< Otherwise it is only a crowd of events
};

/// The details in view of `panel`, tongues first.
std::vector<Detail> find_details(const Result& result, const DiagramOptions& options, const Panel& panel);

}  // namespace conetrace::plot
