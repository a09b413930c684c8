#include <fmt/format.h>

#include <cmath>
#include <ctime>

#include "support/chain.hpp"
#include "support/random_models.hpp"

namespace conetrace::test {
namespace {

struct SurveyClass {
  Model (*draw)(int seed);
  double to = 10;
  bool compares_steps = false;
};

constexpr SurveyClass kEvenClass{.draw = random_model, .compares_steps = true};
constexpr SurveyClass kSmallClass{.draw = [](int seed) { return random_structure(seed); }, .compares_steps = true};
constexpr SurveyClass kStiffClass{.draw = kSmallClass.draw, .to = 1e4};
constexpr SurveyClass kTwinClass{.draw = [](int seed) { return random_structure(seed, kTwins); },
                                 .compares_steps = true};
constexpr SurveyClass kLargeClass{.draw = [](int seed) { return random_structure(seed, kManyMasses); }};

struct Tally {
  int modes = 0;
  int arrive = 0;
  int found_again = 0;
  int stall = 0;
  int given_up = 0;
  int other_events = 0;         ///< Than with steps of at most a thousandth of the range
  std::vector<double> seconds;  ///< Of processor time, which is printed and not tested
};

bool same_events(const Result& one, const Result& other) {
  return std::ranges::equal(one.branches[0].events, other.branches[0].events, [](const Event& a, const Event& b) {
    return a.type == b.type && (!a.followed || std::abs(a.parameter - b.parameter) < 1e-6 * (1 + a.parameter));
  });
}

/// Modes 1 to 3 of each structure, and all modes of a `random_model`.
Tally survey(const SurveyClass& given, int first_seed, int systems, double most_seconds = HUGE_VAL) {
  Tally tally;
  for (int seed = first_seed; seed < first_seed + systems; ++seed) {
    const Model model = given.draw(seed);
    for (int mode = 1; (mode <= 3 || given.draw == random_model) && mode <= model.mass.rows(); ++mode) {
      CAPTURE(seed, mode);
      const std::clock_t start = std::clock();
      const auto seconds = [&] { return static_cast<double>(std::clock() - start) / CLOCKS_PER_SEC; };
      const Result result = trace_family(model, {.mode = mode, .to = given.to, .jobs = 1},
                                         [&](const Progress& /*now*/) { return seconds() < most_seconds; });
      tally.seconds.push_back(seconds());
      require_cones(result);
      ++tally.modes;
      const bool given_up = tally.seconds.back() >= most_seconds;
      const bool arrives = !given_up && result.modes_not_found().empty();
      tally.given_up += given_up ? 1 : 0;
      tally.arrive += arrives ? 1 : 0;
      tally.found_again += arrives && result.branches.size() > 1 ? 1 : 0;
      tally.stall += std::ranges::count(result.branches, End::stalled, &Branch::end) > 0 ? 1 : 0;
      for (const Branch& branch : result.branches) {
        if (branch.end == End::stalled) fmt::print("seed {}, mode {}: {}\n", seed, mode, branch.notes.back());
      }
      if (!given.compares_steps) continue;
      const Result fine = trace_family(model, {.mode = mode, .to = given.to, .max_step = given.to / 1000, .jobs = 1});
      tally.other_events += same_events(result, fine) ? 0 : 1;
    }
  }
  return tally;
}

void report_survey(const SurveyClass& given, int systems) {
  // No fault has been looked into on these seeds. After one has, move them on.
  constexpr int kFirstSeed = 100'000;
  constexpr double kMostSeconds = 20;
  Tally tally = survey(given, kFirstSeed, systems, kMostSeconds);
  std::ranges::sort(tally.seconds);
  fmt::print("{} modes: {} arrive, {} of them found again; {} stall; {} have other events at short steps; ",
             tally.modes, tally.arrive, tally.found_again, tally.stall,
             given.compares_steps ? std::to_string(tally.other_events) : "?");
  fmt::print("median {:.3g} s, {} over 5 s, {} given up, longest {:.3g} s\n", tally.seconds[tally.seconds.size() / 2],
             std::ranges::count_if(tally.seconds, [](double seconds) { return seconds > 5; }), tally.given_up,
             tally.seconds.back());
  CHECK(tally.arrive >= 0.99 * (tally.modes - tally.given_up));
  CHECK(tally.stall < 0.003 * tally.modes);
  // The search for windows is no proof. This is twice what docs/method.md reports.
  CHECK(tally.other_events <= 0.04 * tally.modes);
}

}  // namespace

TEST_CASE("The modes of a few systems of each class arrive, with the same events at any step", "[slow]") {
  for (const Tally& tally : {survey(kEvenClass, 0, 30), survey(kSmallClass, 0, 12), survey(kStiffClass, 1, 6),
                             survey(kTwinClass, 0, 12), survey(kLargeClass, 41, 1)}) {
    CHECK(tally.arrive == tally.modes);
    CHECK(tally.stall == 0);
    CHECK(tally.other_events == 0);
  }
}

TEST_CASE("The survey of 2 to 6 masses", "[.survey][.small]") {
  report_survey(kSmallClass, 300);
}

TEST_CASE("The survey of stiff contacts", "[.survey][.stiff]") {
  report_survey(kStiffClass, 120);
}

TEST_CASE("The survey of symmetric structures", "[.survey][.twins]") {
  report_survey(kTwinClass, 150);
}

TEST_CASE("The survey of 8 to 20 masses", "[.survey][.large]") {
  report_survey(kLargeClass, 12);
}

TEST_CASE("Diagrams with awkward births and ends are complete", "[slow]") {
  // A branch point beside a fold, period doublings beside a grazing or an instability, a loop, and a missed junction.
  const int seed = GENERATE(300, 230, 24, 630, 900, 480);
  CAPTURE(seed);
  const Result result = explore(random_model(seed), {.modes = {1, 2}, .to = 10});
  CHECK(result.complete());
  require_cones(result);
  for (const Branch& branch : result.branches) {
    if (branch.joins) CHECK(branch.joins->point < std::ssize(result.branches.at(branch.joins->branch).points));
  }
}

TEST_CASE("The far side of a tongue stays within the range") {
  Model model = random_model(423);
  model.parameters.kn = 2;
  const Options options{.parameter = Parameter::cn, .to = 3};
  const Result result{model, options, Command::trace, {trace(model, options)}};
  CHECK(result.complete());
  require_cones(result);
  for (const Point& point : result.branches[0].points) CHECK(point.parameter <= 3);
}

TEST_CASE("Very unstable cones are followed to the end, and pass the check", "[slow]") {
  const int seed = GENERATE(345, 310);
  require_cones(trace_family(random_structure(7), {.to = 1e4}));
  const Model model = random_model(seed);
  const Result result{model, {.to = 1000}, Command::trace, {trace(model, {.to = 1000})}};
  CHECK(result.branches[0].end == End::reached_bound);
  CHECK(check(result).passed());
}

TEST_CASE("Windows that hide within one step are found", "[slow]") {
  // Each hides in another way: a swap, a modulus that touches 1, a pair that parts again, or a ripple through zero.
  const auto [seed, mode] =
      GENERATE(table<int, int>({{16, 3}, {54, 3}, {155, 1}, {128, 3}, {68, 1}, {96, 1}, {43, 1}, {244, 3}}));
  const Model model = random_model(seed);
  CAPTURE(seed);
  CHECK(trace(model, {.mode = mode, .to = 10}).events.size() ==
        trace(model, {.mode = mode, .to = 10, .max_step = 0.01}).events.size());
}

}  // namespace conetrace::test
