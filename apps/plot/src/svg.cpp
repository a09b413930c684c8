#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "layout.hpp"

namespace conetrace::plot {
namespace {

std::string escaped(std::string_view text) {
  std::string safe;
  for (const char letter : printable(text)) {
    safe += letter == '&' ? "&amp;" : letter == '<' ? "&lt;" : letter == '>' ? "&gt;" : std::string(1, letter);
  }
  return safe;
}

std::string path_data(const Polyline& line) {
  constexpr double finest_step = 0.3;
  std::string data;
  Spot last;
  for (const Spot& spot : line) {
    if (!data.empty() && &spot != &line.back() && distance(last, spot) < finest_step) continue;
    data += fmt::format("{}{:.2f} {:.2f}", data.empty() ? 'M' : 'L', spot.x, spot.y);
    last = spot;
  }
  return data;
}

std::string svg_line(const Polyline& line, const Pen& pen) {
  constexpr std::array dashes{"", R"( stroke-dasharray="5 3.5")", R"( stroke-dasharray="2 1")"};
  return fmt::format("<path d=\"{}\" stroke=\"{}\" stroke-width=\"{}\"{}/>\n", path_data(line), pen.colour, pen.width,
                     dashes.at(static_cast<std::size_t>(pen.dash)));
}

/// `at` is halfway up the letters. Many converters ignore dominant-baseline, so the baseline is placed by hand.
std::string svg_text(Spot at, std::string_view text, double size, std::string_view anchor = "middle",
                     std::string_view ink = "#000000", bool upright = false) {
  if (text.empty()) return {};
  const std::string turn = upright ? fmt::format(" transform=\"rotate(-90 {:.1f} {:.1f})\"", at.x, at.y) : "";
  return fmt::format("<text x=\"{:.1f}\" y=\"{:.1f}\" font-size=\"{}\" text-anchor=\"{}\" fill=\"{}\"{}>{}</text>\n",
                     at.x, at.y + 0.35 * size, size, anchor, ink, turn, escaped(text));
}

std::string svg_mark(Spot at, const Mark& mark) {
  return fmt::format(
      "<path transform=\"translate({:.2f} {:.2f})\" d=\"{}\" fill=\"{}\" stroke=\"{}\" stroke-width=\"1.1\"{}\n", at.x,
      at.y, path_data(mark.marker.outline()), mark.marker.solid ? mark.colour : "#ffffff", mark.colour,
      mark.tooltip.empty() ? "/>" : fmt::format("><title>{}</title></path>", escaped(mark.tooltip)));
}

std::string svg_axes(const Panel& panel) {
  const Box& box = panel.box;
  const double size = panel.font_size;
  const Pen pen{.width = 0.8};
  const auto length = [](const Tick& tick) { return tick.label.empty() ? 2.5 : 5; };
  std::string text = svg_line(box.outline(), pen);
  for (const Tick& tick : ticks(panel.x, box.width(), size, Direction::horizontal)) {
    const double x = panel.place({tick.value, 0}).x;
    text += svg_line({{x, box.bottom}, {x, box.bottom - length(tick)}}, pen);
    text += svg_line({{x, box.top}, {x, box.top + length(tick)}}, pen);
    text += svg_text({x, box.bottom + tick_gap + size / 2}, tick.label, size);
  }
  for (const Tick& tick : ticks(panel.y, box.height(), size, Direction::vertical)) {
    const double y = panel.place({0, tick.value}).y;
    text += svg_line({{box.left, y}, {box.left + length(tick), y}}, pen);
    text += svg_line({{box.right, y}, {box.right - length(tick), y}}, pen);
    text += svg_text({box.left - tick_gap, y}, tick.label, size, "end");
  }
  const Spot beside{box.left - panel.margin + 0.6 * size, box.centre().y};
  return text + svg_text({box.centre().x, box.bottom + tick_gap + 2.3 * size}, panel.x.label, size + 1) +
         svg_text(beside, panel.y.label, size + 1, "middle", "#000000", true) +
         svg_text({box.left, box.top - 8}, panel.title, 11, "start");
}

std::string svg_panel(Panel panel) {
  std::string text;
  for (Polyline& region : panel.shaded) {
    for (Spot& spot : region) spot = panel.place(spot);
    // Without a stroke, a seam would show between regions that touch.
    text += fmt::format("<path d=\"{0}\" fill=\"{1}\" stroke=\"{1}\" stroke-width=\"0.5\"/>\n", path_data(region),
                        shade_colour);
  }
  if (panel.font_size > 0) text += svg_axes(panel);
  std::ranges::stable_sort(panel.curves, {}, &Curve::layer);
  for (const Curve& curve : panel.curves) {
    for (const Polyline& part : visible_parts(panel, curve.line)) text += svg_line(part, curve.pen);
  }
  for (const Mark& mark : panel.marks) text += svg_mark(panel.place(mark.at), mark);
  for (const Label& label : panel.labels) {
    const Spot spot = panel.place(label.at);
    const Spot centre{spot.x + label.offset.x, spot.y + label.offset.y};
    const double reach = distance(spot, centre);
    if (label.leader) {
      text += svg_line({between(spot, centre, 5 / reach), between(centre, spot, 9 / reach)}, {aid_colour, 0.5});
    }
    text += svg_text(centre, label.text, label.size, "middle", label.colour);
  }
  return text;
}

}  // namespace

std::string svg(const Figure& figure) {
  std::string body = svg_text({page_width / 2, page_margin + title_size / 2},
                              shortened(figure.title, title_size, page_width - 2 * page_margin), title_size);
  for (const Panel& panel : figure.panels) body += svg_panel(panel);
  for (const Panel& inset : figure.insets) body += svg_panel(inset);

  // The legend goes below the panels, where it covers nothing.
  constexpr double size = 11;
  constexpr double indent = 60;
  constexpr double line_height = 18;
  Spot at{indent, figure.bottom + line_height};
  for (const LegendEntry& entry : figure.legend) {
    const double sample_width = (entry.pen ? 28 : 0) + (entry.marker ? 15 : 0);
    const double width = sample_width + text_width(entry.label, size);
    if (at.x > indent && at.x + width > page_width - page_margin) at = {indent, at.y + line_height};
    if (entry.pen) body += svg_line({at, {at.x + 22, at.y}}, *entry.pen);
    if (entry.marker) body += svg_mark({at.x + 5, at.y}, {.marker = *entry.marker});
    body += svg_text({at.x + sample_width, at.y}, entry.label, size, "start");
    at.x += width + 14;
  }
  return fmt::format(
      "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n"
      "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{0:.0f}\" height=\"{1:.0f}\" viewBox=\"0 0 {0:.0f} {1:.0f}\" "
      "font-family=\"Helvetica, Arial, sans-serif\" fill=\"none\" stroke-linejoin=\"round\">\n"
      "<title>{2}</title>\n<rect width=\"100%\" height=\"100%\" fill=\"#ffffff\"/>\n{3}</svg>\n",
      page_width, at.y + line_height, escaped(figure.title), body);
}

}  // namespace conetrace::plot
