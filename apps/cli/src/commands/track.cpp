#include "conetrace/track.hpp"

#include "conetrace/errors.hpp"
#include "conetrace/result_file.hpp"
#include "tracing_arguments.hpp"

// `track` and `chart`, which differ in one event against all.
namespace conetrace::cli {
namespace {

/// What both take: a result, and a range of a second parameter.
struct SecondParameter {
  std::string result_path;
  std::string resume_path;
  std::string name;
  std::optional<double> to;
  std::vector<double> at;
  double max_step = Options{}.max_step;
  std::optional<int> max_points;
  SessionArguments session_arguments;

  void declare_range(Arguments& arguments) {
    arguments.positional("RESULT", result_path, "A result of cones, responses or backbones").excludes("--resume");
    arguments.option("--parameter", "NAME", name, "kn, c, cn, gap, load, force, frequency or a variation")
        .excludes("--resume");
    arguments.option("--to", "B", to, "Where that ends; needed unless resuming");
  }

  void declare_rest(Arguments& arguments) {
    arguments.option("--at", "V,V,...", at, "Add a point each time that a track passes one of these values")
        .excludes("--resume");
    arguments.option("--max-step", "S", max_step, "The largest change of the parameter in one step")
        .excludes("--resume");
    arguments.option("--max-points", "N", max_points,
                     fmt::format("Stop a track at this many points (default {})", Options{}.max_points));
    arguments.option("--resume", "RESULT", resume_path, "Go on from where a track or a chart ends");
    session_arguments.declare(arguments);
  }

  /// `complete` is given the unit of the parameter, to finish the options with.
  template <typename Chosen>
  Exit run(Chosen options, Result (*compute)(const Result&, const Chosen&, const Observer&),
           const std::function<void(Chosen&, double)>& complete) const {
    if (!resume_path.empty()) return resume_from_file(resume_path, session_arguments, to, max_points, 1);
    if (result_path.empty()) throw InputError("a RESULT file is needed, or --resume RESULT");
    if (name.empty() || !to) throw InputError("--parameter and --to are needed: they say what changes, and how far");
    // The new result does not hold the first, and so may not replace it.
    Session session(session_arguments, result_path, /*input_is_result=*/false);
    const Result first = load(result_path);
    options.parameter = parameter_named(first.model, name);
    const double unit = options.parameter == Parameter::frequency ? in_rad_per_s(first.options.unit) : 1;
    options.to = unit * *to;
    options.max_step = unit * max_step;
    options.max_points = max_points.value_or(options.max_points);
    for (const double value : at) options.at.push_back(unit * value);
    complete(options, unit);
    session.expect(first.orbit_kind(), first.model, first.options);
    return session.run([&](const Observer& observer) { return compute(first, options, observer); });
  }
};

struct TrackCommand {
  SecondParameter second;
  std::optional<int> event;
  int branch = 0;

  void declare(Arguments& arguments) {
    second.declare_range(arguments);
    arguments.option("--event", "E", event, "The event to track, from 0").excludes("--resume");
    arguments.option("--branch", "I", branch, "The branch that has the event (default 0)").excludes("--resume");
    second.declare_rest(arguments);
  }

  [[nodiscard]] Exit run() const {
    return second.run<TrackOptions>({.branch = branch}, track, [&](TrackOptions& options, double /*unit*/) {
      if (!event) throw InputError("--event is needed: it says which event to track, counted from 0");
      options.event = *event;
    });
  }
};

struct ChartCommand {
  SecondParameter second;
  std::optional<double> from;

  void declare(Arguments& arguments) {
    second.declare_range(arguments);
    arguments.option("--from", "A", from, "Where it starts (default: its value in the result)").excludes("--resume");
    second.declare_rest(arguments);
  }

  [[nodiscard]] Exit run() const {
    return second.run<ChartOptions>({}, chart, [&](ChartOptions& options, double unit) {
      if (from) options.from = unit * *from;
    });
  }
};

}  // namespace

Subcommand track_command() {
  return {"track", "Follow an event of a result as a second parameter changes",
          "conetrace track frf.json --event 4 --parameter force --to 0.1 -o fold.json --plot fold.svg\n"
          "conetrace track branch.json --event 13 --parameter c --to 0.1 --at 0.01\n"
          "conetrace track --resume fold.json --to 0.05 -o longer.json",
          prepare<TrackCommand>};
}

Subcommand chart_command() {
  return {"chart", "Track all events of a result, and shade where it is unstable",
          "conetrace chart branch.json --parameter c --to 0.1 -o chart.json --plot chart.svg\n"
          "conetrace chart frf.json --parameter force --from 0.1 --to 2 --plot chart.svg",
          prepare<ChartCommand>};
}

}  // namespace conetrace::cli
