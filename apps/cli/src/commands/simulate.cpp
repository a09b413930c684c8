#include <fmt/format.h>

#include <algorithm>
#include <iterator>

#include "cone_input.hpp"
#include "conetrace/cone_file.hpp"
#include "conetrace/errors.hpp"
#include "conetrace/result_file.hpp"
#include "conetrace/systems.hpp"
#include "console.hpp"
#include "output.hpp"
#include "subcommand.hpp"

namespace conetrace::cli {
namespace {

/// The picture has its own times, since a table of a few rows would draw a polygon, and a long one a huge file.
SimulateOptions for_picture(SimulateOptions options, bool full) {
  constexpr int fewest_drawn = 3001;
  constexpr int most_drawn = 20001;
  options.samples = std::clamp(options.samples, fewest_drawn, most_drawn);
  options.full = full;
  return options;
}

std::string describe_motion(std::string_view source, const plot::Channels& channels, const Trajectory& trajectory,
                            const std::vector<std::string>& output_names) {
  constexpr Eigen::Index most_listed = 12;
  const Eigen::Index last = trajectory.time.size() - 1;
  const Matrix values = channels.of(trajectory.states);
  const Eigen::Index count = values.cols() / 2;
  std::string text = fmt::format("{} from t = 0 to {:.10g}, at {} times\n", source, trajectory.time[last], last + 1);
  if (count > 0)
    text += fmt::format("  {:<12}{:>15}{:>15}{:>15}{:>15}\n", "dof", "first q", "first v", "last q", "last v");
  for (Eigen::Index i = 0; i < std::min(count, most_listed); ++i) {
    text += fmt::format("  {:<12}{:>15.7g}{:>15.7g}{:>15.7g}{:>15.7g}\n", channels.names[static_cast<std::size_t>(i)],
                        values(0, i), values(0, count + i), values(last, i), values(last, count + i));
  }
  if (count > most_listed) text += fmt::format("  and {} more\n", count - most_listed);
  for (Eigen::Index i = 0; i < std::min(trajectory.outputs.cols(), most_listed); ++i) {
    const auto index = static_cast<std::size_t>(i);
    const std::string name = index < output_names.size() ? plot::printable(output_names[index]) : std::to_string(i);
    text += fmt::format("  output {} goes from {:.7g} to {:.7g} at those times\n", name,
                        trajectory.outputs.col(i).minCoeff(), trajectory.outputs.col(i).maxCoeff());
  }
  return text;
}

/// A name as a field of a table, which no spreadsheet takes for a formula.
std::string quoted_field(std::string_view name) {
  std::string field = std::string_view("=+-@").find(name.front()) == std::string_view::npos ? "\"" : "\"'";
  for (const char letter : plot::printable(name)) field.append(letter == '"' ? 2 : 1, letter);
  return field + '"';
}

/// The table `t,frequency,OUTPUT,...,force0,...`.
std::string outputs_csv(const Model& model, const Trajectory& trajectory, double unit) {
  if (trajectory.frequency.size() == 0) throw InputError("--outputs needs a model with a gap, a load or forcing");
  std::string text = "t,frequency";
  for (const auto& output : model.outputs) text += "," + quoted_field(output.name);
  for (std::size_t i = 0; i < model.contacts.size(); ++i) text += fmt::format(",force{}", i);
  for (Eigen::Index i = 0; i < trajectory.time.size(); ++i) {
    fmt::format_to(std::back_inserter(text), "\n{},{}", trajectory.time[i], trajectory.frequency[i] / unit);
    for (const Matrix* values : {&trajectory.outputs, &trajectory.contact_forces}) {
      for (const double value : values->row(i)) fmt::format_to(std::back_inserter(text), ",{}", value);
    }
  }
  return text + "\n";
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

  /// Everything is computed before anything is written.
  struct Outcome {
    plot::Channels channels;
    Trajectory trajectory{};
    std::string picture{};
    std::string table{};  ///< With --outputs
    std::vector<std::string> output_names{};
  };

  [[nodiscard]] Outcome on_cone() const {
    if (!settings.empty()) throw InputError("--set needs --state: a cone holds for its own parameters alone");
    if (gives_outputs) throw InputError("--outputs needs a model with a gap, a load or forcing, and not a cone");
    const ReducedModel reduced = load_cone(input);
    Outcome outcome{choose_channels(reduced.model, dofs), simulate(reduced, options)};
    if (!plot_path.empty()) {
      const Trajectory on_model = simulate(reduced, for_picture(options, false));
      outcome.picture = plot::svg(plot::history_figure(reduced.model, outcome.channels,
                                                       simulate(reduced, for_picture(options, true)), &on_model));
    }
    if (!reduced.cone.stable || reduced.cone.attractive) warn_about(reduced);
    return outcome;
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

  [[nodiscard]] Outcome from_state(FileKind kind) {
    if (radius || phase)
      throw InputError("--radius and --phase start on a cone, so they cannot go with --state or --point");
    auto [model, start] = read_start(kind);
    if (state.empty() && !point && model.forcing.empty() && model.load.size() == 0) {
      throw InputError(fmt::format("{} is a model: give its start with --state, or make a cone file of it", input));
    }
    const FrequencyUnit used = unit.value_or(FrequencyUnit::rad_per_s);
    apply(settings, model, used);
    if (options.sweep_to) *options.sweep_to *= in_rad_per_s(used);
    Outcome outcome{gives_outputs && plot_path.empty() ? plot::Channels{.weights = Matrix(0, model.mass.rows())}
                                                       : choose_channels(model, dofs),
                    simulate(model, start, options)};
    for (const auto& output : model.outputs) outcome.output_names.push_back(output.name);
    if (gives_outputs) outcome.table = outputs_csv(model, outcome.trajectory, in_rad_per_s(used));
    if (!plot_path.empty()) {
      outcome.picture =
          plot::svg(plot::history_figure(model, outcome.channels, simulate(model, start, for_picture(options, true))));
    }
    return outcome;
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
    const Outcome outcome = full_system ? from_state(kind) : on_cone();
    if (output.wanted())
      output.write(gives_outputs ? outcome.table : plot::history_csv(outcome.channels, outcome.trajectory));
    picture.write(outcome.picture);
    if (!output.is_standard_output() && !picture.is_standard_output()) {
      print(describe_motion(options.full || full_system ? "The full system" : "The reduced model", outcome.channels,
                            outcome.trajectory, outcome.output_names));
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
