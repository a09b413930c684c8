#pragma once

#include <cmath>
#include <limits>

#include "conetrace/result.hpp"
#include "plot/figure.hpp"

// What all figures are laid out with.
namespace conetrace::plot {

constexpr double page_width = 780;
constexpr double page_margin = 12;
constexpr double title_size = 14;
constexpr double tick_gap = 5;
constexpr double marker_room = 9;
constexpr std::string_view aid_colour = "#666666";

inline double distance(Spot a, Spot b) {
  return std::hypot(a.x - b.x, a.y - b.y);
}

/// The spot at `share` of the way from `a` to `b`.
inline Spot between(Spot a, Spot b, double share) {
  return {a.x + share * (b.x - a.x), a.y + share * (b.y - a.y)};
}

/// The smallest and largest of the finite values added.
struct Extent {
  double min = std::numeric_limits<double>::infinity();
  double max = -std::numeric_limits<double>::infinity();

  void add(double value);
  [[nodiscard]] bool empty() const { return min > max; }
};

/// An axis over `extent` and a share `margin` of it on either side. Rounding noise about one value is not magnified.
Axis fitted_axis(const Extent& extent, double margin, bool log = false, std::string label = {});

struct Tick {
  double value = 0;
  std::string label{};  ///< Empty on a minor tick
};

enum class Direction { horizontal, vertical };

/// Ticks at round values along an axis `length` long, as many as leave room between their labels.
std::vector<Tick> ticks(const Axis& axis, double length, double font_size, Direction direction);

/// The areas of a new row of the figure, side by side.
std::vector<Box> add_row(Figure& figure, double height, int columns = 1);

/// A panel that fills `area` together with its labels.
Panel panel_within(const Box& area, Axis x, Axis y, double font_size = 12, double least_margin = 0);

/// The parts of a line of data that the panel shows, on the page.
std::vector<Polyline> visible_parts(const Panel& panel, const Polyline& data);

/// The colour of the `index`-th thing, from 0, in a scheme that colour-blind readers can tell apart.
std::string_view colour(int index, bool light = false);

/// An upper estimate, since the viewer chooses the font.
double text_width(std::string_view text, double size);

/// `text`, cut with an ellipsis if it is wider than `width`.
std::string shortened(std::string_view text, double size, double width);

/// Like "kn = 1.5, c = 0.5": the parameters that act on the model, but for the one that is `traced`.
std::string parameter_values(const Model& model, std::optional<Parameter> traced = {});

/// Likewise for a result, with the gap and the load, and the forcing of a response.
std::string parameter_values(const Result& result);
/// The same, one by one.
std::vector<std::string> parameter_list(const Result& result);

}  // namespace conetrace::plot
