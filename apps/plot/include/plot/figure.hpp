#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

// A picture with all decided. It knows nothing of mechanics, and what draws it decides nothing.
namespace conetrace::plot {

/// A pair of data values, or a position on the page in pixels, with y downwards.
struct Spot {
  double x = 0;
  double y = 0;
};
using Polyline = std::vector<Spot>;

struct Box {
  double left = 0;
  double top = 0;
  double right = 0;
  double bottom = 0;

  static Box around(Spot at, double w, double h) { return {at.x - w / 2, at.y - h / 2, at.x + w / 2, at.y + h / 2}; }
  [[nodiscard]] double width() const { return right - left; }
  [[nodiscard]] double height() const { return bottom - top; }
  [[nodiscard]] Spot centre() const { return {(left + right) / 2, (top + bottom) / 2}; }
  [[nodiscard]] Box grown(double by) const { return {left - by, top - by, right + by, bottom + by}; }
  [[nodiscard]] bool contains(Spot at) const { return at.x >= left && at.x <= right && at.y >= top && at.y <= bottom; }
  [[nodiscard]] Polyline outline() const {
    return {{left, top}, {right, top}, {right, bottom}, {left, bottom}, {left, top}};
  }
};

enum class Dash { solid, dashed, dotted };

struct Pen {
  std::string_view colour = "#000000";
  double width = 1;
  Dash dash = Dash::solid;
};

/// A regular polygon, or a star.
struct Marker {
  std::string_view shape{};  ///< Its name in Plotly, which takes no outline
  int corners = 0;
  double radius = 0;
  double turn = 0;  ///< Of the first corner from the top, in corners
  bool solid = false;
  std::optional<double> notch{};  ///< A star's radius between its corners

  [[nodiscard]] Polyline outline() const;
};

/// A spot that is not finite on the panel's axes breaks the line.
struct Curve {
  Polyline line{};
  Pen pen{};
  std::string name{};  ///< Of its entry in the legend
  int layer = 0;       ///< A higher one lies on top. Results lie above 0, and aids to reading do not.
  int branch = -1;
};

struct Mark {
  Spot at{};
  Marker marker{};
  std::string_view colour = "#333333";
  std::string_view name{};  ///< Of its entry in the legend
  std::string tooltip{};
  int branch = 0;
  int point = 0;
};

/// Text that is centred `offset` pixels from a spot of the data.
struct Label {
  Spot at{};
  Spot offset{};
  std::string text{};
  double size = 11;
  std::string_view colour = "#000000";
  bool leader = false;  ///< A thin line leads from it to the spot
};

struct Axis {
  double min = 0;
  double max = 1;
  bool log = false;
  std::string label{};

  /// 0 at `min` and 1 at `max`. Not finite for a value that a logarithmic axis cannot show.
  [[nodiscard]] double share(double value) const;
  [[nodiscard]] double value(double share) const;
  [[nodiscard]] bool contains(double value) const { return value >= min && value <= max; }
};

/// That of `Panel::shaded`
constexpr std::string_view shade_colour = "#e8e8e8";

/// A pair of axes in their place on the page, and what they show, from the back to the front.
struct Panel {
  Box box{};
  Axis x{};
  Axis y{};
  double font_size = 12;  ///< 0 for no frame and no ticks
  double margin = 0;      ///< The room to the left of the box, for the ticks and the label
  std::string title{};
  std::vector<Polyline> shaded{};
  std::vector<Curve> curves{};
  std::vector<Mark> marks{};
  std::vector<Label> labels{};

  [[nodiscard]] Spot place(Spot data) const;
  [[nodiscard]] Spot data_at(Spot place) const;
  [[nodiscard]] bool shows(Spot data) const { return box.grown(0.01).contains(place(data)); }
};

/// A sample of a line or a marker, and its meaning. With neither it is a remark.
struct LegendEntry {
  std::string label{};
  std::optional<Pen> pen{};
  std::optional<Marker> marker{};
};

struct Figure {
  std::string title{};  ///< Printable
  std::vector<Panel> panels{};
  std::vector<Panel> insets{};  ///< Enlargements, in the free room of the panels or below them
  std::vector<LegendEntry> legend{};
  double bottom = 0;  ///< Of the last row of panels
};

/// `text` with a space for each control character, and for each byte that XML cannot hold.
std::string printable(std::string_view text);

/// The figure as an SVG document.
std::string svg(const Figure& figure);

}  // namespace conetrace::plot
