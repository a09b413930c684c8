#pragma once

#include <optional>
#include <string>
#include <vector>

#include "arguments.hpp"
#include "plot/diagram.hpp"

namespace conetrace::cli {

/// The options of every command that draws the diagram.
class PlotArguments {
 public:
  void declare(Arguments& arguments);
  /// Throws InputError for options that cannot be drawn.
  [[nodiscard]] plot::DiagramOptions options() const;

 private:
  struct Axis {
    std::string scale = "auto";
    std::vector<double> range;

    [[nodiscard]] plot::AxisOptions options(char name) const;
  };

  std::optional<std::string> quantity_;
  std::optional<std::string> output_;
  std::optional<std::string> against_;
  Axis x_;
  Axis y_;
  std::optional<std::string> title_;
  bool true_frequency_ = false;
  bool no_insets_ = false;
  bool no_linear_ = false;
};

/// Whether the path ends in .csv.
bool is_table(const std::string& path);

/// The diagram's table for such a path, and otherwise its picture.
std::string render_diagram(const Result& result, const plot::DiagramOptions& options, const std::string& path);

/// Throws InputError if the path's ending promises a format that `render_diagram` does not write.
void require_diagram_format(const std::string& path);

}  // namespace conetrace::cli
