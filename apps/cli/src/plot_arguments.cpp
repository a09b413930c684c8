#include "plot_arguments.hpp"

#include <fmt/format.h>

#include <filesystem>

#include "conetrace/errors.hpp"

namespace conetrace::cli {
namespace {

std::string lower_case_extension(const std::string& path) {
  std::string extension = std::filesystem::path(path).extension().string();
  for (char& letter : extension) {
    if (letter >= 'A' && letter <= 'Z') letter = static_cast<char>(letter - 'A' + 'a');
  }
  return extension;
}

}  // namespace

void PlotArguments::declare(Arguments& arguments) {
  arguments.option("--quantity", "NAME", quantity_,
                   "Of cones: omega (default), hz, mu, damping_ratio or attractivity. Of responses: amplitude "
                   "(default), min, max, contact_force or multiplier. Of backbones: all but mu and attractivity, and "
                   "resonance_force");
  arguments.option("--against", "NAME", against_,
                   "A backbone's horizontal axis: energy (default), amplitude or frequency");
  arguments.option("--of", "OUTPUT", output_, "The output of a response or a backbone to plot, by default the first");
  arguments.option("--x-scale", "SCALE", x_.scale, "The parameter's axis: auto (default), linear or log");
  arguments.option("--y-scale", "SCALE", y_.scale, "The vertical axis, likewise");
  arguments.option("--x-range", "MIN,MAX", x_.range, "Zoom to this range of the parameter");
  arguments.option("--y-range", "MIN,MAX", y_.range, "Zoom to this range of the vertical axis");
  arguments.option("--title", "TEXT", title_, "The plot's title, by default the model's name");
  arguments.flag("--true-frequency", true_frequency_, "Draw a period-k branch at omega instead of k omega");
  arguments.flag("--no-insets", no_insets_, "Do not enlarge small tongues");
  arguments.flag("--no-linear", no_linear_, "Do not draw the linear responses behind a response");
}

plot::AxisOptions PlotArguments::Axis::options(char name) const {
  plot::AxisOptions axis{.scale = plot::scale_named(scale)};
  if (range.empty()) return axis;
  if (range.size() != 2 || range[0] >= range[1]) {
    throw InputError(fmt::format("--{}-range needs two rising numbers, such as 0.5,2", name));
  }
  if (axis.scale == plot::Scale::log && range[0] <= 0) {
    throw InputError(fmt::format("--{}-range must be positive on a logarithmic axis", name));
  }
  axis.min = range[0];
  axis.max = range[1];
  return axis;
}

plot::DiagramOptions PlotArguments::options() const {
  return {.quantity = quantity_ ? std::optional(plot::quantity_named(*quantity_)) : std::nullopt,
          .x = x_.options('x'),
          .y = y_.options('y'),
          .multiply_frequency = !true_frequency_,
          .insets = !no_insets_,
          .title = title_,
          .output = output_,
          .linear = !no_linear_,
          .against = against_ ? std::optional(plot::abscissa_named(*against_)) : std::nullopt};
}

bool is_table(const std::string& path) {
  return lower_case_extension(path) == ".csv";
}

std::string render_diagram(const Result& result, const plot::DiagramOptions& options, const std::string& path) {
  return is_table(path) ? plot::diagram_csv(result) : plot::svg(plot::diagram(result, options));
}

void require_diagram_format(const std::string& path) {
  const std::string extension = lower_case_extension(path);
  if (extension.empty() || extension == ".svg" || extension == ".csv") return;
  throw InputError(fmt::format("{}: a plot is written as .svg, or its table as .csv", path));
}

}  // namespace conetrace::cli
