#pragma once

#include <chrono>
#include <functional>
#include <limits>
#include <string>

#include "conetrace/trace.hpp"
#include "console.hpp"
#include "output.hpp"
#include "plot_arguments.hpp"
#include "subcommand.hpp"

namespace conetrace::cli {

/// Where the commands that compute branches put them.
struct SessionArguments {
  std::string output_path;
  std::string plot_path;
  double save_interval = 2;
  double time_limit = std::numeric_limits<double>::infinity();
  bool list_events = false;
  bool verbose = false;
  PlotArguments plot;

  void declare(Arguments& arguments);
};

/// One computation of branches as a user sees it: progress, saves on the way, Ctrl-C, and the files and summary at the
/// end.
class Session {
 public:
  using Computation = std::function<Result(const Observer&)>;

  /// Throws InputError unless the outputs can be written. Only a result may replace `input`, and only if it is one.
  Session(const SessionArguments& arguments, std::string input, bool input_is_result);

  /// Throws InputError if the plot's options do not suit such a result, before it is computed.
  void expect(ResultKind kind, const Model& model, const Options& options) const {
    plot::validate(plot_options_, {.model = model, .options = options, .kind = kind});
  }

  /// The summary and the exit status are those of the branches from `first_new_branch` on.
  Exit run(const Computation& compute, std::size_t first_new_branch = 0);

  /// Lines on how the model was understood, which the summary gives below its heading.
  std::string notes;

 private:
  bool observe(const Progress& progress);
  void log_step(const Progress& progress);
  void save_on_the_way(const Progress& progress);
  bool write_outputs(const Result& result) const;  // NOLINT(modernize-use-nodiscard)
  [[nodiscard]] std::string summary(const Result& result, std::size_t first_new_branch) const;
  [[nodiscard]] std::string list_outputs() const;
  [[nodiscard]] bool report_shortfalls(const Result& result, std::size_t first_new_branch) const;

  std::string input_;
  Output output_;
  Output plot_;
  plot::DiagramOptions plot_options_;
  bool list_events_;
  bool verbose_;
  Progress last_step_;
  ProgressLine line_;
  double time_limit_;
  std::chrono::duration<double> save_interval_;
  std::chrono::time_point<std::chrono::steady_clock, std::chrono::duration<double>> next_save_;
  bool save_has_failed_ = false;
};

}  // namespace conetrace::cli
