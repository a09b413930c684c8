#include <algorithm>

#include "bindings.hpp"
#include "convert.hpp"
#include "plot/overlay.hpp"

// A figure as plain dictionaries and lists, for Matplotlib and for the page.
namespace conetrace::python {
namespace {

nb::list coordinates(const plot::Polyline& line, double plot::Spot::*which) {
  nb::list list;
  for (const plot::Spot& spot : line) list.append(spot.*which);
  return list;
}

nb::dict line_fields(const plot::Polyline& line) {
  nb::dict fields;
  fields["x"] = coordinates(line, &plot::Spot::x);
  fields["y"] = coordinates(line, &plot::Spot::y);
  return fields;
}

nb::dict drawn(const plot::Pen& pen) {
  constexpr std::array dashes{"solid", "dashed", "dotted"};
  nb::dict fields;
  fields["colour"] = pen.colour;
  fields["width"] = pen.width;
  fields["dash"] = dashes.at(static_cast<std::size_t>(pen.dash));
  return fields;
}

nb::dict drawn(const plot::Marker& marker) {
  nb::dict fields = line_fields(marker.outline());
  fields["shape"] = marker.shape;
  fields["radius"] = marker.radius;
  fields["solid"] = marker.solid;
  return fields;
}

nb::dict drawn(const plot::Curve& curve) {
  nb::dict fields = line_fields(curve.line);
  fields["pen"] = drawn(curve.pen);
  fields["name"] = curve.name;
  fields["layer"] = curve.layer;
  fields["branch"] = curve.branch;
  return fields;
}

nb::dict drawn(const plot::Label& label) {
  nb::dict fields;
  fields["at"] = nb::make_tuple(label.at.x, label.at.y);
  fields["offset"] = nb::make_tuple(label.offset.x, label.offset.y);
  fields["text"] = label.text;
  fields["size"] = label.size;
  fields["colour"] = label.colour;
  fields["leader"] = label.leader;
  return fields;
}

nb::dict drawn(const plot::Axis& axis) {
  nb::dict fields;
  fields["min"] = axis.min;
  fields["max"] = axis.max;
  fields["log"] = axis.log;
  fields["label"] = axis.label;
  return fields;
}

nb::dict drawn(const plot::LegendEntry& entry) {
  nb::dict fields;
  fields["label"] = entry.label;
  if (entry.pen) fields["pen"] = drawn(*entry.pen);
  if (entry.marker) fields["marker"] = drawn(*entry.marker);
  return fields;
}

/// Marks that look alike, as one item.
nb::dict drawn(const std::vector<plot::Mark>& marks) {
  plot::Polyline spots;
  nb::list places;
  for (const plot::Mark& mark : marks) {
    spots.push_back(mark.at);
    places.append(nb::make_tuple(mark.branch, mark.point));
  }
  nb::dict fields = line_fields(spots);
  fields["places"] = places;
  fields["marker"] = drawn(marks.front().marker);
  fields["colour"] = marks.front().colour;
  fields["name"] = marks.front().name;
  return fields;
}

nb::dict drawn(const plot::Panel& panel);

template <typename Item>
nb::list each_drawn(const std::vector<Item>& items) {
  nb::list list;
  for (const Item& item : items) list.append(drawn(item));
  return list;
}

nb::dict drawn(const plot::Panel& panel) {
  std::vector<std::vector<plot::Mark>> groups;
  for (const plot::Mark& mark : panel.marks) {
    const auto group = std::ranges::find_if(
        groups, [&](const auto& one) { return one.front().name == mark.name && one.front().colour == mark.colour; });
    (group == groups.end() ? groups.emplace_back() : *group).push_back(mark);
  }
  nb::dict fields;
  fields["box"] = nb::make_tuple(panel.box.left, panel.box.top, panel.box.width(), panel.box.height());
  fields["x"] = drawn(panel.x);
  fields["y"] = drawn(panel.y);
  fields["title"] = panel.title;
  fields["font_size"] = panel.font_size;
  nb::list shaded;
  for (const plot::Polyline& region : panel.shaded) shaded.append(line_fields(region));
  fields["shaded"] = shaded;
  fields["shade"] = plot::shade_colour;
  fields["curves"] = each_drawn(panel.curves);
  fields["marks"] = each_drawn(groups);
  fields["labels"] = each_drawn(panel.labels);
  return fields;
}

plot::DiagramOptions diagram_options_from(const nb::dict& arguments) {
  std::optional<std::string> quantity;
  std::optional<std::string> unit;
  std::optional<std::string> against;
  std::string scale = "auto";
  std::string yscale = "auto";
  plot::DiagramOptions options{.zoomable = true};
  read(arguments, "quantity", quantity);
  read(arguments, "xscale", scale);
  read(arguments, "multiply_frequency", options.multiply_frequency);
  read(arguments, "insets", options.insets);
  read(arguments, "events", options.events);
  read(arguments, "yscale", yscale);
  read(arguments, "output", options.output);
  read(arguments, "unit", unit);
  read(arguments, "linear", options.linear);
  read(arguments, "against", against);
  if (against) options.against = plot::abscissa_named(*against);
  if (quantity) options.quantity = plot::quantity_named(*quantity);
  if (unit) options.unit = frequency_unit_named(*unit);
  options.x.scale = plot::scale_named(scale);
  options.y.scale = plot::scale_named(yscale);
  return options;
}

nb::dict drawn(const plot::Figure& figure) {
  nb::dict fields;
  fields["title"] = figure.title;
  fields["panel"] = drawn(figure.panels.front());
  fields["insets"] = each_drawn(figure.insets);
  fields["legend"] = each_drawn(figure.legend);
  return fields;
}

nb::dict diagram_fields(const Result& result, const nb::dict& arguments) {
  const plot::DiagramOptions options = diagram_options_from(arguments);
  return drawn(without_gil([&] { return plot::diagram(result, options); }));
}

/// The figure, and the warnings.
nb::tuple overlay_fields(std::vector<Result> results, const nb::dict& arguments) {
  const plot::DiagramOptions options = diagram_options_from(arguments);
  std::vector<double> forces;
  read(arguments, "predict", forces);
  const plot::Overlay overlay = without_gil([&] { return plot::Overlay(std::move(results), forces); });
  return nb::make_tuple(drawn(without_gil([&] { return plot::diagram(overlay, options); })), overlay.shortfalls);
}

/// A diagram for each set of arguments. They share the linear responses.
nb::list diagrams_fields(const Result& result, const nb::list& choices) {
  const plot::LinearResponses linear = without_gil([&] { return plot::linear_responses(result); });
  nb::list figures;
  for (const nb::handle arguments : choices) {
    const plot::DiagramOptions options = diagram_options_from(nb::cast<nb::dict>(arguments));
    figures.append(drawn(without_gil([&] { return plot::diagram(result, options, linear); })));
  }
  return figures;
}

/// The quantity at each point of a branch, as it is or as the diagram has it.
nb::object quantity_values(const Result& result, std::size_t id, std::string_view name, bool multiplied) {
  const Branch& branch = result.branches.at(id);
  const plot::Quantity quantity = plot::quantity_named(name);
  Vector values(branch.points.size());
  for (Eigen::Index i = 0; const Point& point : branch.points) {
    values[i++] = plot::value_at(quantity, point, multiplied ? branch.period_multiple : 1);
  }
  return to_flat_array(values);
}

}  // namespace

void bind_figures(nb::module_& module) {
  module.def("diagram", diagram_fields);
  module.def("overlay", overlay_fields);
  module.def("diagrams", diagrams_fields);
  module.def("quantity", quantity_values);
}

}  // namespace conetrace::python
