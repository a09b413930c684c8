#include "conetrace/check.hpp"

#include "conetrace/result_file.hpp"
#include "console.hpp"
#include "plot/figure.hpp"
#include "subcommand.hpp"

namespace conetrace::cli {
namespace {

constexpr std::size_t most_failures_listed = 20;

std::string describe_failures(const CheckReport& report, std::string_view parameter) {
  std::string text;
  for (std::size_t i = 0; i < std::min(report.failures.size(), most_failures_listed); ++i) {
    const CheckFailure& failure = report.failures[i];
    text += fmt::format("branch {}, point {} ({} = {:.10g}): {}\n", failure.place.branch, failure.place.point,
                        parameter, failure.parameter, failure.fault);
  }
  if (report.failures.size() > most_failures_listed) {
    text += fmt::format("and {} more\n", report.failures.size() - most_failures_listed);
  }
  return text + fmt::format("{} of {} failed.\n", report.failures.size(), counted(report.points, "point"));
}

struct CheckCommand {
  std::string result_path;
  CheckOptions options;

  void declare(Arguments& arguments) {
    arguments.positional("RESULT", result_path, "A result file").required();
    arguments.option("--tolerance", "E", options.tolerance,
                     fmt::format("Allowed relative error of a state (default {})", options.tolerance));
    arguments.option("--jobs", "N", options.jobs, "Threads (default: one for each core)");
  }

  Exit run() {
    const Result result = load(result_path);
    ProgressLine line;
    options.progress = [&line](std::size_t points) {
      if (line.due()) line.show(counted(points, "point") + " checked");
    };
    const CheckReport report = check(result, options);
    if (!report.passed()) {
      print(describe_failures(report, plot::printable(parameter_name(result.model, result.options.parameter))));
      return Exit::check_failed;
    }
    if (!result.complete()) warn(fmt::format("{}: the result is incomplete", result_path));
    print(fmt::format("{} on {} passed. The largest relative error is {:.1e}.\n", counted(report.points, "point"),
                      counted(result.branches.size(), "branch", "es"), report.error));
    return Exit::done;
  }
};

}  // namespace

Subcommand check_command() {
  return {"check", "Integrate every point of a result again, by an independent method", "conetrace check branch.json",
          prepare<CheckCommand>};
}

}  // namespace conetrace::cli
