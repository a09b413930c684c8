#include "session.hpp"

#include <algorithm>
#include <optional>
#include <utility>

#include "conetrace/errors.hpp"
#include "conetrace/result_file.hpp"
#include "interrupt.hpp"
#include "reduction_report.hpp"
#include "summary.hpp"

namespace conetrace::cli {
namespace {

// Saves of a large result are spaced out, so that they take no more than this share of the run.
constexpr double largest_share_of_saving = 0.1;

/// Reports a failure instead of throwing it, so that one lost output does not cost the others.
bool attempt(const std::function<void()>& write) {
  try {
    write();
    return true;
  } catch (const std::exception& error) {
    report_error(error.what());
    return false;
  }
}

}  // namespace

void SessionArguments::declare(Arguments& arguments) {
  arguments.output(output_path, "the result");
  arguments.option("--save-every", "SECONDS", save_interval,
                   fmt::format("Save an unfinished result this often (default {})", save_interval));
  arguments.option("--time-limit", "SECONDS", time_limit, "Stop after this long, with a result that --resume takes");
  arguments.flag("--events", list_events, "List the events of every branch in the summary");
  arguments.flag("--verbose", verbose, "Print a line for each step to standard error, on one thread");
  arguments.option("--plot", "FILE.svg", plot_path, "Draw the diagram");
  plot.declare(arguments);
}

Session::Session(const SessionArguments& arguments, std::string input, bool input_is_result)
    : input_(std::move(input)),
      output_(arguments.output_path, {input_is_result ? "" : input_}),
      plot_(arguments.plot_path, {input_, arguments.output_path}),
      plot_options_(arguments.plot.options()),
      list_events_(arguments.list_events),
      verbose_(arguments.verbose),
      time_limit_(arguments.time_limit),
      save_interval_(arguments.save_interval) {
  require_diagram_format(plot_.path());
  if (arguments.save_interval < 0) throw InputError("--save-every must not be negative");
  if (!(time_limit_ > 0)) throw InputError("--time-limit must be positive");
}

Exit Session::run(const Computation& compute, std::size_t first_new_branch) {
  std::optional<DeferInterrupts> until_saved(std::in_place);
  next_save_ = std::chrono::steady_clock::now() + save_interval_;
  const Observer in_time = with_time_limit(time_limit_);
  bool timed_out = false;
  Result result;
  try {
    result = compute([&](const Progress& progress) {
      timed_out = in_time && !in_time(progress);
      return !timed_out && observe(progress);
    });
  } catch (const InputError& error) {
    throw InputError(fmt::format("{}: {}", input_, error.what()));
  }
  bool all_written = write_outputs(result);
  if (result.model.reduction && !interrupted()) until_saved.reset();
  const ReductionReport reduction = interrupted() || timed_out ? ReductionReport() : report_reduction(result);
  if (all_written && !output_.is_standard_output() && !plot_.is_standard_output()) {
    all_written = attempt([&] { print(summary(result, first_new_branch) + reduction.summary + list_outputs()); });
  }
  for (const std::string& warning : reduction.warnings) warn(warning);
  const bool stopped_short = report_shortfalls(result, first_new_branch);
  if (interrupted()) return Exit::interrupted;
  if (timed_out) warn(fmt::format("the time limit of {} s has been reached", time_limit_));
  return stopped_short || timed_out || !all_written ? Exit::stopped_short : Exit::done;
}

bool Session::observe(const Progress& progress) {
  if (interrupted()) return false;
  if (verbose_) {
    log_step(progress);
  } else if (line_.due()) {
    line_.show(to_string(progress));
  }
  if (std::chrono::steady_clock::now() >= next_save_) save_on_the_way(progress);
  return true;
}

void Session::log_step(const Progress& progress) {
  const Work& now = progress.work;
  const Work before = progress.branch == last_step_.branch ? last_step_.work : Work{};
  if (now.steps + now.rejected_steps <= before.steps + before.rejected_steps) return;
  log(fmt::format("branch {} step {}: {} length {:.2e}, at {:.10g}; {}, {}, {}, {}\n", progress.branch,
                  now.steps + now.rejected_steps, now.steps > before.steps ? "accepted" : "rejected", progress.step,
                  progress.parameter, counted(progress.points, "point"),
                  counted(now.newton_iterations - before.newton_iterations, "iteration"),
                  counted(now.flows - before.flows, "flow"), counted(now.zones - before.zones, "zone")));
  last_step_ = {.branch = progress.branch, .work = now};
}

void Session::save_on_the_way(const Progress& progress) {
  const auto start = std::chrono::steady_clock::now();
  try {
    if (output_.is_file()) output_.write(to_json(progress.snapshot()));
  } catch (const std::runtime_error& error) {
    if (!save_has_failed_) warn(fmt::format("{}; the computation goes on, and will try again", error.what()));
    save_has_failed_ = true;
  }
  const auto now = std::chrono::steady_clock::now();
  next_save_ = now + std::max<std::chrono::duration<double>>(save_interval_, (now - start) / largest_share_of_saving);
}

bool Session::write_outputs(const Result& result) const {
  const bool saved = !output_.wanted() || attempt([&] { output_.write(to_json(result)); });
  const bool drawn =
      !plot_.wanted() || attempt([&] { plot_.write(render_diagram(result, plot_options_, plot_.path())); });
  return saved && drawn;
}

std::string Session::summary(const Result& result, std::size_t first_new_branch) const {
  std::string text = describe_model(result);
  for (const std::string& line : describe_missing_modes(result)) text += "NOT FOUND: " + line + "\n";
  text += notes;
  const bool lists_all = result.command == Command::trace || result.command == Command::track;
  if (list_events_ || first_new_branch > 0 || lists_all) {
    for (std::size_t i = list_events_ ? 0 : first_new_branch; i < result.branches.size(); ++i) {
      text += "\n" + describe_branch(result, result.branches[i]);
    }
  }
  const bool first_leads = result.command == Command::response || result.command == Command::backbone;
  if (first_leads && !list_events_ && !result.branches.empty())
    text += "\n" + describe_branch(result, result.branches.front());
  if (result.command == Command::chart) {
    text += "\n" + describe_chart(result);
  } else if (first_leads ? result.branches.size() > 1 : !lists_all) {
    text += "\n" + describe_tree(result);
  }
  for (const std::string& note : result.notes) text += fmt::format("\nnote: {}\n", plot::printable(note));
  return text;
}

std::string Session::list_outputs() const {
  std::string text = output_.wanted() || plot_.wanted() ? "\n" : "";
  if (output_.wanted()) text += fmt::format("Result: {}\n", output_.path());
  if (plot_.wanted()) text += fmt::format("Plot: {}\n", plot_.path());
  return text;
}

bool Session::report_shortfalls(const Result& result, std::size_t first_new_branch) const {
  bool stopped_short = (result.pending && first_new_branch == 0) || !result.unknown.empty();
  bool can_resume = result.pending;
  bool named_cut_off = false;
  for (const std::string& line : describe_missing_modes(result)) warn(line);
  for (std::size_t i = 0; i < result.branches.size(); ++i) {
    const std::string shortfall = describe_shortfall(result, result.branches[i]);
    // One branch that was cut off stands for all, of which there may be thousands.
    const bool cut_off = result.branches[i].end == End::interrupted;
    if (!shortfall.empty() && !(cut_off && std::exchange(named_cut_off, true))) warn(shortfall);
    stopped_short = stopped_short || (!shortfall.empty() && i >= first_new_branch);
    can_resume = can_resume || cut_off;
  }
  if (can_resume) {
    warn(output_.is_file() ? fmt::format("the result is unfinished: --resume goes on from {}", output_.path())
                           : "the result is unfinished");
  }
  return stopped_short;
}

}  // namespace conetrace::cli
