#include "conetrace/result_file.hpp"
#include "output.hpp"
#include "plot/overlay.hpp"
#include "plot_arguments.hpp"
#include "subcommand.hpp"

namespace conetrace::cli {
namespace {

struct PlotCommand {
  std::vector<std::string> result_paths;
  std::vector<double> forces;
  std::string output_path;
  bool table = false;
  std::optional<FrequencyUnit> unit;
  PlotArguments plot;

  void declare(Arguments& arguments) {
    Argument& results = arguments.positional("RESULT", result_paths, "A result file, or several for one diagram");
    // A comma is part of a file's name.
    results.read = [this](std::string_view path) { result_paths.emplace_back(path); };
    results.required();
    arguments.output(output_path, "the plot (.svg) or its table (.csv)").required();
    arguments.flag("--csv", table, "Write the table, whatever the name of the file");
    arguments.option("--unit", "UNIT", unit, "Of a response or a backbone: rad/s, Hz or rpm (default: its own)");
    arguments.option("--predict", "F,F,...", forces,
                     "Add the responses that a damped backbone predicts at these factors on its forcing");
    plot.declare(arguments);
  }

  [[nodiscard]] Exit run() const {
    const Output output(output_path, result_paths);
    if (!table) require_diagram_format(output_path);
    plot::DiagramOptions options = plot.options();
    options.unit = unit;
    std::vector<Result> results;
    for (const std::string& path : result_paths) {
      Result& result = results.emplace_back(load(path));
      result.options.unit = unit.value_or(result.options.unit);
    }
    if (results.size() == 1) plot::validate(options, results.front());
    const plot::Overlay overlay(std::move(results), forces);
    output.write(table || is_table(output_path) ? plot::diagram_csv(overlay)
                                                : plot::svg(plot::diagram(overlay, options)));
    for (const std::string& line : overlay.shortfalls) warn(line);
    return overlay.shortfalls.empty() ? Exit::done : Exit::stopped_short;
  }
};

}  // namespace

Subcommand plot_command() {
  return {"plot", "Draw results as SVG, or write the table of one as CSV",
          "conetrace plot branch.json -o branch.svg\n"
          "conetrace plot branch.json -o tongue.svg --x-range 0.016,0.022\n"
          "conetrace plot frf.json -o force.svg --quantity contact_force --unit Hz\n"
          "conetrace plot backbone.json -o damping.svg --quantity damping_ratio --against amplitude\n"
          "conetrace plot backbone.json weak.json strong.json --predict 1,4 -o levels.svg\n"
          "conetrace plot branch.json -o branch.csv",
          prepare<PlotCommand>};
}

}  // namespace conetrace::cli
