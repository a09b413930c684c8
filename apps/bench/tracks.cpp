#include <benchmark/benchmark.h>

#include <algorithm>
#include <ctime>

#include "conetrace/backbone.hpp"
#include "conetrace/check.hpp"
#include "conetrace/response.hpp"
#include "conetrace/systems.hpp"
#include "conetrace/track.hpp"

namespace {

using conetrace::EventType;
using conetrace::Parameter;
using conetrace::Result;

conetrace::Model shipped_model(const std::string& name) {
  return conetrace::load_model(std::string(CONETRACE_SOURCE_DIR "/data/") + name + ".json");
}

Result response_of_the_chain() {
  static const conetrace::Model model = shipped_model("chain3_stop");
  return conetrace::response(model, {.from = 0.3, .to = 0.8, .depth = 0});
}

Result mode_of_the_chain() {
  static const conetrace::Model model = shipped_model("chain3");
  return conetrace::trace_family(model, {.to = 10});
}

Result backbone_of_the_chain() {
  static const conetrace::Model model = shipped_model("chain3_stop");
  return conetrace::backbone(model, {.to = 10});
}

/// The processor time of a call, for each point of the first branch that it gives.
template <typename Call>
double seconds_a_point(Call call, Result& result) {
  const std::clock_t start = std::clock();
  result = call();
  const double time = static_cast<double>(std::clock() - start) / CLOCKS_PER_SEC;
  return time / static_cast<double>(result.branches.front().points.size());
}

/// The track of the first event of a type, against the branch that has it. Each counts with its quickest run.
void track_against_its_branch(benchmark::State& state, Result (*run)(), EventType type, Parameter parameter,
                              double to) {
  constexpr double target = 5;
  Result first = run();
  const std::vector<conetrace::Event>& events = first.branches.front().events;
  const auto event = static_cast<int>(std::ranges::find(events, type, &conetrace::Event::type) - events.begin());
  Result track;
  double of_branch = std::numeric_limits<double>::infinity();
  double of_track = of_branch;
  for ([[maybe_unused]] auto iteration : state) {
    of_branch = std::min(of_branch, seconds_a_point(run, first));
    const auto follow = [&] { return conetrace::track(first, {.event = event, .parameter = parameter, .to = to}); };
    of_track = std::min(of_track, seconds_a_point(follow, track));
  }
  if (!track.complete() || !conetrace::check(track).passed()) state.SetLabel("failed");
  state.counters["points"] = static_cast<double>(track.branches.front().points.size());
  state.counters["a_point"] = of_track;
  state.counters["in_branch_points"] = of_track / of_branch;
  state.counters["target"] = target;
}

BENCHMARK_CAPTURE(track_against_its_branch, response_fold, response_of_the_chain, EventType::fold, Parameter::force,
                  0.5);
BENCHMARK_CAPTURE(track_against_its_branch, response_doubling, response_of_the_chain, EventType::period_doubling,
                  Parameter::c, 0.75);
BENCHMARK_CAPTURE(track_against_its_branch, response_grazing, response_of_the_chain, EventType::grazing,
                  Parameter::force, 0.5);
BENCHMARK_CAPTURE(track_against_its_branch, response_peak, response_of_the_chain, EventType::peak, Parameter::force,
                  0.5);
BENCHMARK_CAPTURE(track_against_its_branch, cone_fold, mode_of_the_chain, EventType::fold, Parameter::c, 0.1);
BENCHMARK_CAPTURE(track_against_its_branch, cone_grazing, mode_of_the_chain, EventType::grazing, Parameter::c, 0.1);
BENCHMARK_CAPTURE(track_against_its_branch, cone_doubling, mode_of_the_chain, EventType::period_doubling, Parameter::c,
                  0.1);
BENCHMARK_CAPTURE(track_against_its_branch, cone_neimark_sacker, mode_of_the_chain, EventType::neimark_sacker,
                  Parameter::c, 0.1);
BENCHMARK_CAPTURE(track_against_its_branch, backbone_doubling, backbone_of_the_chain, EventType::period_doubling,
                  Parameter::kn, 5);

/// Mode 1 of the paper's chain over kn from 0 to 10, and c from 0 to the argument in hundredths.
void chart_of_the_chain(benchmark::State& state) {
  constexpr double target = 1;
  const conetrace::ChartOptions options{.parameter = Parameter::c, .to = 0.01 * static_cast<double>(state.range(0))};
  Result chart;
  for ([[maybe_unused]] auto iteration : state) chart = conetrace::chart(mode_of_the_chain(), options);
  if (!chart.complete() || !conetrace::check(chart).passed()) state.SetLabel("failed");
  state.counters["tracks"] = static_cast<double>(chart.branches.size());
  state.counters["target"] = target;
}

BENCHMARK(chart_of_the_chain)->ArgName("c")->Arg(10)->Arg(50)->Unit(benchmark::kMillisecond);

}  // namespace
