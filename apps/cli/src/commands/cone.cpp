#include <fmt/format.h>

#include <algorithm>

#include "cone_input.hpp"
#include "conetrace/animation.hpp"
#include "conetrace/cone_file.hpp"
#include "conetrace/errors.hpp"
#include "conetrace/reduction_error.hpp"
#include "conetrace/result_file.hpp"
#include "conetrace/systems.hpp"
#include "conetrace/trace.hpp"
#include "console.hpp"
#include "output.hpp"
#include "plot/diagram.hpp"
#include "reduction_report.hpp"
#include "subcommand.hpp"

namespace conetrace::cli {
namespace {

std::string describe_curve(const ReducedModel& reduced) {
  if (reduced.fourier.size() != 0) return fmt::format("a Fourier series of {} harmonics", reduced.fourier.cols() / 2);
  Eigen::Index terms = 0;
  for (const CurvePiece& piece : reduced.pieces) terms += piece.curve.cols();
  return fmt::format("Chebyshev series, {} terms on {} pieces", terms, reduced.pieces.size());
}

std::string describe_cone(const ReducedModel& reduced) {
  const Cone& cone = reduced.cone;
  const Parameters& at = reduced.model.parameters;
  const LineIntegral round = reduced.line_integral();
  std::string text = fmt::format("Cone at kn = {:.10g}, c = {:.10g}, cn = {:.10g}\n", at.kn, at.c, at.cn);
  const auto row = [&](std::string_view name, const std::string& value) {
    text += fmt::format("  {:<14}{}\n", name, value);
  };
  row("omega", fmt::format("{:<18.12g}{:.10g} Hz", cone.omega, plot::value_of(plot::Quantity::hz, cone)));
  row("period", fmt::format("{:<18.12g}line integral {:.12g}", cone.period, round.period));
  row("mu", fmt::format("{:<18.12g}line integral {:.12g}", cone.mu, round.mu));
  row("damping ratio", fmt::format("{:.6g}", plot::value_of(plot::Quantity::damping_ratio, cone)));
  row("crossings", std::to_string(cone.crossings));
  row("attractive", fmt::format("{}{}", cone.attractive ? "yes" : "no",
                                cone.attractivity.empty()
                                    ? ""
                                    : fmt::format(", largest modulus {:.8g}", std::abs(cone.attractivity.front()))));
  row("length", fmt::format("{:.10g}", reduced.length));
  row("style", fmt::format("{}, {}", to_string(reduced.style), describe_curve(reduced)));
  row("error",
      fmt::format("{:.1e} in the curve, {:.1e} in the motion over one period", reduced.error, reduced.motion_error));
  return text;
}

std::string describe_channels(const ReducedModel& reduced, const plot::Channels& channels) {
  const Matrix values = channels.of(simulate(reduced, {.duration = reduced.cone.period, .samples = 4001}).states);
  std::string text = fmt::format("\nOver one period from the first ray\n  {:<14}{:>14}{:>14}{:>14}{:>14}\n", "dof",
                                 "least q", "largest q", "least v", "largest v");
  for (Eigen::Index i = 0; const std::string& name : channels.names) {
    const Vector q = values.col(i);
    const Vector v = values.col(values.cols() / 2 + i++);
    text += fmt::format("  {:<14}{:>14.5g}{:>14.5g}{:>14.5g}{:>14.5g}\n", name, q.minCoeff(), q.maxCoeff(),
                        v.minCoeff(), v.maxCoeff());
  }
  return text;
}

struct ConeCommand {
  std::string input;
  std::optional<int> mode;
  std::optional<int> point;
  std::optional<int> branch;
  std::vector<Setting> settings;
  std::string style{to_string(Style::arc_length)};
  std::optional<std::string> master;
  ConeOptions options;
  std::vector<std::string> dofs;
  std::string output_path;
  std::string plot_path;
  std::string vtk_path;
  std::optional<int> frames;
  std::optional<double> amplitude;

  void declare(Arguments& arguments) {
    arguments.positional("FILE", input, "A model file, or a result file with --point").required();
    arguments.option("--mode", "J", mode, "The mode of a model, from 1 (default 1)");
    arguments.settings(settings);
    arguments.option("--point", "P", point, "The point of a result, from 0");
    arguments.option("--branch", "I", branch, "The branch of that point, from 0 (default 0)");
    arguments.option("--style", "STYLE", style, "arc-length (default) or graph");
    arguments.option("--master", "DOF", master, "The graph style's master: a row, or NODE:DIRECTION");
    arguments.option("--harmonics", "H", options.harmonics, "Store a Fourier series (default 20 in the graph style)");
    arguments.option("--tolerance", "E", options.tolerance, "The accuracy of the Chebyshev series (default 1e-10)");
    arguments.option("--dofs", "DOF,...", dofs, "Degrees of freedom to list, plot and keep: rows, or NODE:DIRECTION");
    arguments.output(output_path, "the cone and its reduced model");
    arguments.option("--plot", "FILE.svg", plot_path, "Draw the generating curve, the cone and a phase portrait");
    arguments.option("--vtk", "FILE.pvd", vtk_path, "Write one period on the model's mesh, for ParaView");
    arguments.option("--frames", "N", frames, "The frames of that period (default 40)");
    arguments.option("--amplitude", "A", amplitude, "Its largest displacement (default 1/20 of the mesh's size)");
  }

  /// The model at the cone's parameters, and the cone too if it comes from a result.
  [[nodiscard]] std::pair<Model, std::optional<Cone>> read_input() const {
    const FileKind kind = file_kind(input);
    if (kind == FileKind::cone) throw InputError(fmt::format("{} is a cone file: give a model or a result", input));
    if (point && kind != FileKind::model) return read_point();
    if (kind == FileKind::result) throw InputError(fmt::format("{} is a result: choose a point with --point", input));
    if (point || branch) throw InputError(fmt::format("--point and --branch need a result, but {} is not one", input));
    if (mode.value_or(1) < 1) throw InputError(fmt::format("--mode is {}, but modes count from 1", *mode));
    ProgressLine progress;
    Model model = load_model(input, load_options(progress, {output_path, plot_path, vtk_path}, mode.value_or(1)));
    apply(settings, model);
    return {std::move(model), std::nullopt};
  }

  [[nodiscard]] std::pair<Model, std::optional<Cone>> read_point() const {
    if (mode || !settings.empty()) throw InputError("--mode and --set need a model: a result's point fixes them");
    const Result result = load(input);
    if (const ResultKind kind = result.orbit_kind(); kind != ResultKind::cone) {
      throw InputError(fmt::format(
          "{} holds {}s, which are no cones: `conetrace simulate --point` gives their motion{}", input, to_string(kind),
          kind == ResultKind::backbone
              ? ", and `conetrace cone MODEL --set gap=0 --set load=0` a cone of large amplitudes"
              : ""));
    }
    const Point& chosen = choose_point(result, input, branch.value_or(0), *point);
    return {result.model_at(chosen), static_cast<const Cone&>(chosen)};
  }

  [[nodiscard]] Vector master_weights(const Model& model) const {
    if (options.style != Style::graph) throw InputError("--master needs --style graph");
    try {
      return recovery_matrix(model, {parse_dof(*master)}).row(0);
    } catch (const InputError& error) {
      throw InputError(fmt::format("--master: {}", error.what()));
    }
  }

  [[nodiscard]] Cone reach_cone(Model& model) const {
    ProgressLine progress;
    return find_cone_on_sufficient_basis(model, mode.value_or(1), [&](const Progress& now) {
      if (progress.due()) progress.show(fmt::format("on the way to the cone: {} points", now.points));
      return true;
    });
  }

  void animate(const Model& model, const Cone& found) const {
    ProgressLine progress;
    AnimationOptions animation{.amplitude = amplitude, .loading = load_options(progress, {output_path, plot_path})};
    animation.frames = frames.value_or(animation.frames);
    if (!point && !model.reduction) animation.model_file = input;
    save_animation(model, found, vtk_path, animation);
  }

  Exit run() {
    const Output output(output_path, {input});
    const Output picture(plot_path, {input, output_path});
    const Output animation(vtk_path, {input, output_path, plot_path});
    if (!animation.wanted() && (frames || amplitude)) throw InputError("--frames and --amplitude need --vtk");
    options.style = style_named(style);
    auto [model, given] = read_input();
    if (master) options.master = master_weights(model);
    keep_dofs(model, parse_dofs(dofs));
    const Cone found = given ? *given : reach_cone(model);
    // The basis may have grown.
    if (master) options.master = master_weights(model);
    const plot::Channels channels = picture.wanted() || !dofs.empty() ? choose_channels(model, dofs) : plot::Channels{};
    const ReducedModel reduced = cone(model, found, options);
    const ReductionReport reduction = report_reduction(model, found);
    if (animation.wanted()) animate(model, found);
    if (output.wanted()) output.write(to_json(reduced));
    if (picture.wanted()) picture.write(plot::svg(plot::cone_figure(reduced, channels)));
    if (!output.is_standard_output() && !picture.is_standard_output()) {
      print(describe_cone(reduced) + (dofs.empty() ? "" : describe_channels(reduced, channels)) + reduction.summary);
    }
    warn_about(reduced);
    for (const std::string& warning : reduction.warnings) warn(warning);
    constexpr double error_allowance = 1000;
    if (reduced.fourier.size() == 0 &&
        std::max(reduced.error, reduced.motion_error) > error_allowance * options.tolerance) {
      warn(fmt::format("the tolerance of {} is not met: the curve is off by {:.1e} and the motion by {:.1e}",
                       options.tolerance, reduced.error, reduced.motion_error));
    }
    return Exit::done;
  }
};

}  // namespace

Subcommand cone_command() {
  return {"cone", "Compute one cone's geometry and its two-dimensional reduced model",
          "conetrace cone chain3.json --set kn=10 -o cone.json --plot cone.svg\n"
          "conetrace cone chain3.json --set kn=1.5 --style graph --master 3\n"
          "conetrace cone chain3.branches.json --point 40 --harmonics 12",
          prepare<ConeCommand>};
}

}  // namespace conetrace::cli
