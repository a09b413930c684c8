#include "conetrace/check.hpp"

#include "conetrace/result_file.hpp"
#include "console.hpp"
#include "files/json_reader.hpp"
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

/// `load` passes over the key `complete`, which is there for scripts. A pipe cannot be read again.
bool claims_to_be_complete(const std::filesystem::path& path) {
  if (!std::filesystem::is_regular_file(path)) return false;
  const files::JsonDocument document(path);
  const std::optional<files::JsonValue> complete = document.root().find("complete");
  return complete && complete->boolean();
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
    if (!result.complete() && claims_to_be_complete(result_path)) {
      print("The result is said to be complete, but a branch has stopped short or is pending.\n");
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
