#include "conetrace/backbone.hpp"

#include <benchmark/benchmark.h>

#include "conetrace/check.hpp"
#include "conetrace/systems.hpp"

namespace {

/// Mode 1 of chain3_stop.json at kn = 1.5, without or with damping: its backbone up to the energy 1e6, or its cone from
/// kn = 0. Points before the first contact cost nothing, and are not counted.
void backbone_or_cone(benchmark::State& state) {
  const bool is_backbone = state.range(0) != 0;
  const bool damped = state.range(1) != 0;
  conetrace::Model model = conetrace::load_model(CONETRACE_SOURCE_DIR "/data/chain3_stop.json");
  model.parameters = {.kn = 1.5, .c = damped ? 1.0 : 0.0, .gap = is_backbone ? 1.0 : 0.0};
  conetrace::Result result;
  for ([[maybe_unused]] auto iteration : state) {
    result = is_backbone ? conetrace::backbone(model, {.to = 1e6, .damped = damped})
                         : conetrace::trace_family(model, {.to = 1.5});
  }
  if (!result.complete() || !conetrace::check(result).passed()) state.SetLabel("failed");
  const auto points = static_cast<double>(std::ranges::count_if(
      result.branches.front().points, [](const conetrace::Point& point) { return point.crossings > 0; }));
  state.counters["points"] = points;
  state.counters["a_point"] = {points, benchmark::Counter::kIsIterationInvariantRate | benchmark::Counter::kInvert};
}

BENCHMARK(backbone_or_cone)
    ->ArgNames({"backbone", "damped"})
    ->ArgsProduct({{0, 1}, {0, 1}})
    ->Unit(benchmark::kMillisecond);

}  // namespace
