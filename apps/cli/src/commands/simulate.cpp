#include <fmt/format.h>

#include <algorithm>

#include "cone_input.hpp"
#include "conetrace/cone_file.hpp"
#include "conetrace/errors.hpp"
#include "conetrace/result_file.hpp"
#include "conetrace/systems.hpp"
#include "console.hpp"
#include "history.hpp"
#include "interrupt.hpp"
#include "output.hpp"
#include "subcommand.hpp"

namespace conetrace::cli {
namespace {

/// What is simulated, and what is shown of it.
struct Simulation {
  Model model{};
  Vector start{};
  std::optional<ReducedModel> reduced{};  ///< In place of `start`
  plot::Channels channels{};
  std::optional<double> outputs_unit{};  ///< With --outputs

  void run(const SimulateOptions& options) const {
    reduced ? simulate(*reduced, options) : simulate(model, start, options);
  }
};

/// The picture has its own times, since a table of a few rows would draw a polygon, and a long one a huge file. Where
/// the motion stops short, `stop` is given the reason unless it has one.
Trajectory motion_to_draw(const Simulation& simulation, SimulateOptions options, bool full, std::string& stop) {
  constexpr int fewest_drawn = 3001;
  constexpr int most_drawn = 20001;
  options.samples = std::clamp(options.samples, fewest_drawn, most_drawn);
  options.full = full;
  Trajectory drawn;
  options.receive = [&](const Trajectory& part) { plot::extend_history(drawn, part, options.duration); };
  try {
    simulation.run(options);
  } catch (const ComputationError& error) {
    if (stop.empty()) stop = error.what();
  }
  return drawn;
}

void draw_histories(const Simulation& simulation, const SimulateOptions& options, const Output& picture,
                    std::string& stop) {
  Trajectory full = motion_to_draw(simulation, options, true, stop);
  Trajectory reduced = simulation.reduced ? motion_to_draw(simulation, options, false, stop) : full;
  const Eigen::Index rows = std::min(full.time.size(), reduced.time.size());
  if (rows < 2) return;
  for (Trajectory* motion : {&full, &reduced}) {
    motion->time.conservativeResize(rows);
    motion->states.conservativeResize(rows, Eigen::NoChange);
  }
  picture.write(plot::svg(
      plot::history_figure(simulation.model, simulation.channels, full, simulation.reduced ? &reduced : nullptr)));
}

/// Returns why the motion has stopped short, or nothing.
std::string write_table(const Simulation& simulation, SimulateOptions options, const Output& output, History& history) {
  // A pipe may block, and has nothing to save.
  std::optional<DeferInterrupts> until_saved;
  if (output.is_file()) until_saved.emplace();
  options.progress = [] {
    if (interrupted()) throw ComputationError("interrupted");
  };
  ProgressLine line;
  options.receive = [&](const Trajectory& part) {
    history.add(part);
    if (part.time.size() > 0 && line.due() && !output.is_standard_output())
      line.show(fmt::format("t = {:.6g} of {:.6g}", part.time[0], options.duration));
  };
  std::string stop;
  try {
    simulation.run(options);
  } catch (const ComputationError& error) {
    stop = error.what();
  } catch (const std::runtime_error& error) {
    throw std::runtime_error(error.what() + (output.is_file() ? history.what_is_kept() : ""));
  }
  history.close();
  return stop;
}

struct SimulateCommand {
  std::string input;
  SimulateOptions options;
  std::optional<double> radius;
  std::optional<double> phase;
  std::vector<double> state;
  std::optional<int> point;
  std::optional<int> branch;
  std::optional<FrequencyUnit> unit;
  bool gives_outputs = false;
  std::vector<Setting> settings;
  std::vector<std::string> dofs;
  std::string output_path;
  std::string plot_path;

  void declare(Arguments& arguments) {
    arguments.positional("FILE", input, "A cone file, a result with --point, or a model file with --state").required();
    arguments.option("--duration", "T", options.duration, "The time to simulate").required();
    arguments.option("--samples", "N", options.samples, "Even times from 0 to T (default 1001)");
    arguments.option("--radius", "R", radius, "Start at R times the cone's first ray (default 1)");
    arguments.option("--phase", "S", phase, "Start this far along the generating curve (default 0)");
    arguments.flag("--full", options.full, "Give the exact motion of the full system, not the reduced model's");
    arguments.option("--state", "X1,X2,...", state,
                     "Start the full system here: all displacements, then all velocities");
    arguments.option("--point", "P", point, "Start the full system at this point of a result, from 0");
    arguments.option("--branch", "I", branch, "The branch of that point, from 0 (default 0)");
    arguments.settings(settings);
    arguments.option("--sweep-to", "F", options.sweep_to,
                     "Move the frequency of the forcing evenly to F over the duration");
    arguments.option("--unit", "UNIT", unit, "Of frequencies: rad/s, Hz or rpm (default: that of a result, or rad/s)");
    arguments.flag("--outputs", gives_outputs, "Write the frequency, the outputs and the contact forces, not the state")
        .excludes("--dofs");
    arguments.option("--dofs", "DOF,...", dofs,
                     "The degrees of freedom to give: rows, or NODE:DIRECTION (default all)");
    arguments.output(output_path, "the time histories as CSV");
    arguments.option("--plot", "FILE.svg", plot_path, "Draw the histories; on a cone, the reduced against the full");
  }

  [[nodiscard]] Simulation on_cone() const {
    if (!settings.empty()) throw InputError("--set needs --state: a cone holds for its own parameters alone");
    if (gives_outputs) throw InputError("--outputs needs a model with a gap, a load or forcing, and not a cone");
    const ReducedModel reduced = load_cone(input);
    return {.model = reduced.model, .reduced = reduced, .channels = choose_channels(reduced.model, dofs)};
  }

  /// The model and the state to start from. Takes the unit from a result.
  std::pair<Model, Vector> read_start(FileKind kind) {
    const Vector given = Vector::Map(state.data(), std::ssize(state));
    ProgressLine progress;
    if (kind == FileKind::cone) return {load_cone(input).model, given};
    if (!point) {
      Model model = load_model(input, load_options(progress, {output_path, plot_path}));
      return {model, state.empty() ? Vector::Zero(2 * model.mass.rows()) : given};
    }
    const Result result = load(input);
    const Point& chosen = choose_point(result, input, branch.value_or(0), *point);
    unit = unit.value_or(result.options.unit);
    Model model = result.model_at(chosen);
    if (result.orbit_kind() == ResultKind::response) return {model, chosen.state};
    model.parameters.force = 0;
    if (result.orbit_kind() == ResultKind::cone) return {model, chosen.rays.front()};
    if (!result.options.damped) model.parameters.c = model.parameters.cn = 0;
    if (chosen.damping_ratio != 0) {
      warn(
          "the motion is the free decay from this point: nothing makes up for the damping, as it does on the backbone");
    }
    return {model, chosen.state};
  }

  [[nodiscard]] Simulation from_state(FileKind kind) {
    if (radius || phase)
      throw InputError("--radius and --phase start on a cone, so they cannot go with --state or --point");
    auto [model, start] = read_start(kind);
    if (state.empty() && !point && model.forcing.empty() && model.load.size() == 0) {
      throw InputError(fmt::format("{} is a model: give its start with --state, or make a cone file of it", input));
    }
    const FrequencyUnit used = unit.value_or(FrequencyUnit::rad_per_s);
    apply(settings, model, used);
    if (options.sweep_to) *options.sweep_to *= in_rad_per_s(used);
    return {.model = model,
            .start = start,
            .channels = gives_outputs && plot_path.empty() ? plot::Channels{.weights = Matrix(0, model.mass.rows())}
                                                           : choose_channels(model, dofs),
            .outputs_unit = gives_outputs ? std::optional(in_rad_per_s(used)) : std::nullopt};
  }

  Exit run() {
    const Output output(output_path, {input});
    const Output picture(plot_path, {input, output_path});
    options.radius = radius.value_or(options.radius);
    options.phase = phase.value_or(options.phase);
    const FileKind kind = file_kind(input);
    if (kind == FileKind::result && !point) {
      throw InputError(fmt::format(
          "{} is a result: choose a point with --point, or make a cone file of one with `conetrace cone`", input));
    }
    if ((point || branch) && (kind == FileKind::model || kind == FileKind::cone || !point || !state.empty())) {
      throw InputError(
          "--point and --branch choose the start from a result, and so need one and cannot go with --state");
    }
    const bool full_system = !state.empty() || point || kind == FileKind::model;
    const Simulation simulation = full_system ? from_state(kind) : on_cone();
    History history(output, simulation.model, simulation.channels, simulation.outputs_unit);
    std::string stop = write_table(simulation, options, output, history);
    if (picture.wanted() && !interrupted()) draw_histories(simulation, options, picture, stop);
    if (interrupted() && stop.empty()) stop = "interrupted";
    if (!stop.empty()) throw ComputationError(stop + history.what_is_kept());
    const std::optional<ReducedModel>& reduced = simulation.reduced;
    if (reduced && (!reduced->cone.stable || reduced->cone.attractive)) warn_about(*reduced);
    if (!output.is_standard_output() && !picture.is_standard_output()) {
      print(history.summary(options.full || full_system ? "The full system" : "The reduced model"));
      if (!output.wanted()) print("Write the whole table with -o FILE, or -o - for standard output.\n");
    }
    return Exit::done;
  }
};

}  // namespace

Subcommand simulate_command() {
  return {
      "simulate", "Give time histories from a cone's reduced model or from the full system",
      "conetrace simulate cone.json --duration 30 -o reduced.csv --plot histories.svg\n"
      "conetrace simulate cone.json --duration 30 --full -o full.csv\n"
      "conetrace simulate chain3.json --state 0,0,1,0,0,0 --duration 50 -o -\n"
      "conetrace simulate frf.json --point 0 --sweep-to 0.5 --duration 20000 --samples 100000 --outputs -o sweep.csv",
      prepare<SimulateCommand>};
}

}  // namespace conetrace::cli
