// The ends, events and `at` points of many branches, against the records in tests/samples/frozen. This shows that a
// change has left results alone, and not that they are right. `test_solver '[freeze]'` writes the records.

#include <fmt/format.h>

#include <fstream>
#include <map>
#include <sstream>

#include "conetrace/systems.hpp"
#include "conetrace/track.hpp"
#include "support/chain.hpp"
#include "support/random_forced.hpp"
#include "support/random_gaps.hpp"

namespace conetrace::test {
namespace {

using Record = std::map<std::string, std::string>;

/// Words and numbers. Where a tongue is stepped over depends on the steps, and so has no number.
std::string outline(const Branch& branch, const Options& options) {
  std::string text = fmt::format("{} {:.8g}", branch.end, branch.points.empty() ? 0 : branch.points.back().parameter);
  for (const Event& event : branch.events) {
    text += event.followed ? fmt::format(" {} {:.8g}", event.type, event.parameter) : " stepped_over";
  }
  for (const Point& point : branch.points) {
    if (point.parameter != options.to && std::ranges::count(options.at, point.parameter) == 0) continue;
    text += fmt::format(" at {} {:.8g} {:.8g} {} {}", point.parameter, point.omega, point.mu, point.crossings,
                        point.stable ? "stable" : "unstable");
    for (const OutputMotion& output : point.outputs) text += fmt::format(" output {:.8g}", output.amplitude());
    for (const double force : point.contact_forces) text += fmt::format(" force {:.8g}", force);
    if (options.damped) text += fmt::format(" ratio {:.8g}", point.damping_ratio);
    if (branch.tracked) text += fmt::format(" lies_at {:.8g}", point.second_parameter);
  }
  return text;
}

/// With the places on a grid that a chart shades.
void add_result(Record& record, const std::string& name, const Result& result) {
  for (const Branch& branch : result.branches) {
    record[fmt::format("{}_{}", name, branch.id)] = outline(branch, result.options);
  }
  if (result.command != Command::chart) return;
  constexpr int cells = 12;
  std::string& shading = record[name + "_shading"] = "grid_";
  for (int cell = 0; cell < cells * cells; ++cell) {
    const auto [row, column] = std::div(cell, cells);
    const double x = std::lerp(result.second_range[0], result.second_range[1], (column + 0.5) / cells);
    const double y = std::lerp(result.options.from, result.options.to, (row + 0.5) / cells);
    const auto holds = [&](const Region& region) {
      bool inside = false;
      for (std::size_t i = 0; i < region.size(); ++i) {
        const auto [a, b] = std::pair(region[i], region[(i + 1) % region.size()]);
        if ((a[1] > y) != (b[1] > y) && x < std::lerp(a[0], b[0], (y - a[1]) / (b[1] - a[1]))) inside = !inside;
      }
      return inside;
    };
    shading += std::ranges::any_of(result.unstable, holds)  ? '#'
               : std::ranges::any_of(result.unknown, holds) ? '?'
                                                            : '.';
  }
}

Model data_model(const std::string& name) {
  return load_model(CONETRACE_SOURCE_DIR "/data/" + name + ".json");
}

Record frozen_cones() {
  Record record;
  const auto add_diagram = [&](const std::string& name, const Model& model, const Options& options) {
    for (const Branch& branch : explore(model, options).branches) {
      if (branch.origin.mode > 0 && branch.id >= std::ssize(options.modes)) continue;
      record[fmt::format("{}_{}", name, branch.id)] = outline(branch, options);
    }
  };
  const Options paper{.modes = {1, 2, 3}, .to = 10, .at = {0.018, 1.5, 2.5377}};
  add_diagram("chain", paper_chain(), paper);
  add_diagram("chain_damped", paper_chain({.cn = 0, .c = 0.0295}), paper);
  add_diagram("chain_heavily_damped", paper_chain({.cn = 0, .c = 0.5}), paper);
  add_diagram("chain_contact_damper", paper_chain({.cn = 1, .c = 0}), paper);
  for (const char* name : {"beam", "cracked-beam"}) {
    add_diagram(name, example(name), {.modes = {1, 2}, .to = 100, .at = {1, 10}, .depth = 0});
  }
  for (int seed = 0; seed < 200; ++seed) {
    const Model model = random_model(seed);
    for (int mode = 1; mode <= model.mass.rows(); ++mode) {
      const Options options{.mode = mode, .to = 10, .at = {1}};
      record[fmt::format("random_{}_{}", seed, mode)] = outline(trace(model, options), options);
    }
  }
  return record;
}

Record frozen_responses() {
  Record record;
  add_result(record, "two_masses", response(data_model("two_mass_stop"), {.from = 0.8, .to = 0.5, .at = {0.65, 0.7}}));
  add_result(record, "isola",
             response(data_model("one_mass_stop"), {.from = 1.8, .to = 3.2, .at = {2.5}, .search = true}));
  add_result(record, "chain", response(data_model("chain3_stop"), {.from = 0.3, .to = 0.8, .at = {0.5}}));
  Model driven = data_model("two_mass_stop");
  driven.parameters.frequency = 0.7;
  add_result(record, "along_force", response(driven, {.parameter = Parameter::force, .from = 0, .to = 10, .at = {1}}));
  add_result(record, "along_kn", response(driven, {.parameter = Parameter::kn, .from = 0, .to = 3}));
  for (int seed = 0; seed < 30; ++seed) {
    auto [model, options] = random_forced(seed);
    options.depth = 1;
    options.at = {(options.from + options.to) / 2};
    add_result(record, fmt::format("random_{}", seed), response(model, options));
  }
  return record;
}

Record frozen_backbones() {
  Record record;
  Model stop = data_model("chain3_stop");
  stop.parameters.kn = 1.5;
  add_result(record, "stop", backbone(stop, {.to = 1e6, .at = {1, 100}}));
  add_result(record, "stop_damped", backbone(stop, {.to = 100, .at = {1}, .damped = true}));
  add_result(record, "preload", backbone(data_model("chain3_preload"), {.to = 1e4, .at = {10}, .depth = 1}));
  for (int seed = 0; seed < 20; ++seed) {
    const Model model = random_with_gaps(seed);
    add_result(record, fmt::format("random_{}", seed), backbone(model, {.to = 300, .at = {3}}));
    if (seed % 4 != 0)
      add_result(record, fmt::format("damped_{}", seed), backbone(model, {.to = 300, .at = {3}, .damped = true}));
  }
  return record;
}

Record frozen_tracks() {
  Record record;
  // Without damping, rounding decides at which of two events that coincide a track starts.
  const Result cones = trace_family(paper_chain({.cn = 0, .c = 0.01}), {.to = 10});
  const Result forced = response(data_model("chain3_stop"), {.from = 0.3, .to = 0.8, .depth = 0});
  Model stop = data_model("chain3_stop");
  stop.parameters.kn = 1.5;
  const Result free = backbone(stop, {.to = 1e3});
  add_result(record, "cone_chart", chart(cones, {.parameter = Parameter::c, .to = 0.1, .at = {0.02}}));
  add_result(record, "force_chart", chart(forced, {.parameter = Parameter::force, .from = 0.1, .to = 2, .at = {0.5}}));
  add_result(record, "damping_chart", chart(forced, {.parameter = Parameter::c, .to = 3, .at = {2}}));
  add_result(record, "backbone_chart", chart(free, {.parameter = Parameter::kn, .to = 2, .at = {1.75}}));
  for (int index = 0; const Event& event : forced.branches[0].events) {
    if (event.type == EventType::fold || event.type == EventType::period_doubling) {
      add_result(record, fmt::format("track_{}", index),
                 track(forced, {.event = index, .parameter = Parameter::kn, .to = 1, .at = {5}}));
    }
    ++index;
  }
  return record;
}

const std::map<std::string, Record (*)()> kRecords{{"cones", frozen_cones},
                                                   {"responses", frozen_responses},
                                                   {"backbones", frozen_backbones},
                                                   {"tracks", frozen_tracks}};

std::string file_of(const std::string& record) {
  return CONETRACE_SOURCE_DIR "/tests/samples/frozen/" + record + ".txt";
}

/// To 1e-6, which is what the reference events are held to.
bool same_outline(const std::string& one, const std::string& other) {
  const auto words = [](const std::string& text) {
    std::istringstream stream(text);
    return std::vector<std::string>(std::istream_iterator<std::string>(stream), {});
  };
  return std::ranges::equal(words(one), words(other), [](const std::string& a, const std::string& b) {
    if (std::isdigit(a[0]) == 0 || std::isdigit(b[0]) == 0) return a == b;
    return std::abs(std::stod(a) - std::stod(b)) < 1e-6 * (1 + std::stod(a));
  });
}

}  // namespace

TEST_CASE("Cones, responses, backbones, tracks and charts have their frozen results", "[slow][frozen]") {
  const std::string kind = GENERATE("cones", "responses", "backbones", "tracks");
  CAPTURE(kind);
  Record frozen;
  std::ifstream file(file_of(kind));
  for (std::string name, text; file >> name && std::getline(file, text);) frozen[name] = text.substr(1);
  const Record now = kRecords.at(kind)();
  CHECK(now.size() == frozen.size());
  for (const auto& [name, text] : now) {
    INFO(fmt::format("{}\nnow:    {}\nfrozen: {}", name, text, frozen[name]));
    CHECK(same_outline(text, frozen[name]));
  }
}

TEST_CASE("Writing the frozen results", "[.freeze]") {
  for (const auto& [kind, compute] : kRecords) {
    std::ofstream file(file_of(kind));
    for (const auto& [name, text] : compute()) file << name << ' ' << text << '\n';
    CHECK(file.good());
  }
}

}  // namespace conetrace::test
