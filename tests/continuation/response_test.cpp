#include "conetrace/response.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cstdlib>
#include <ctime>
#include <sstream>

#include "conetrace/check.hpp"
#include "conetrace/result_file.hpp"
#include "conetrace/track.hpp"
#include "responses/forced_shooting.hpp"
#include "support/catch.hpp"
#include "support/random_forced.hpp"

namespace conetrace::test {
namespace {

bool crosses_range(const Result& result) {
  const Branch& first = result.branches.front();
  return first.end == End::reached_bound && first.points.front().parameter == result.options.from &&
         first.points.back().parameter == result.options.to;
}

/// Returns how many go from one end of their range to the other.
int survey_responses(int first_seed, int systems, bool lists = false) {
  int crossing = 0;
  std::size_t points = 0;
  double slowest = 0;
  for (int seed = first_seed; seed < first_seed + systems; ++seed) {
    const auto [model, options] = random_forced(seed);
    const std::clock_t start = std::clock();
    const Result result = response(model, options);
    const double seconds = static_cast<double>(std::clock() - start) / CLOCKS_PER_SEC;
    const CheckReport report = check(result, {.jobs = 1});
    CAPTURE(seed, report.passed() ? "" : report.failures.front().fault);
    CHECK(report.passed());
    crossing += crosses_range(result) ? 1 : 0;
    points += report.points;
    slowest = std::max(slowest, seconds);
    if (!lists || (crosses_range(result) && report.passed())) continue;
    fmt::print("seed {}: {}\n", seed, result.branches[0].notes.empty() ? "" : result.branches[0].notes.back());
    save(result, fmt::format("forced_{}.json", seed));
  }
  if (lists)
    fmt::print("{} of {} go from end to end, with {} points; the slowest takes {:.1f} s\n", crossing, systems, points,
               slowest);
  return crossing;
}

/// Three masses with all that a forced model can have. With a residual flexibility its contacts are massless.
Model rich_model(int contacts, bool massless) {
  Model model{.mass = Matrix::Identity(3, 3), .stiffness = Matrix{{2, -1, 0}, {-1, 2, -1}, {0, -1, 1}}};
  model.damping = 0.05 * model.stiffness + Matrix(Vector{{0.05, 0, 0}}.asDiagonal());
  Dice dice(7);
  const auto any = [&](Eigen::Index rows, Eigen::Index columns) {
    return Matrix(Matrix::NullaryExpr(rows, columns, [&] { return dice.between(-1, 1); }));
  };
  for (int i = 0; i < contacts; ++i)
    model.contacts.push_back({any(3, 1), 3, massless ? 0 : 0.2, dice.between(-0.05, 0.2)});
  model.load = 0.1 * any(3, 1);
  model.forcing = {{any(3, 1), 1, 1, 0.4, ForcingType::unbalance}, {any(3, 1), 0.2, 2, 1}};
  model.outputs = {{"y", any(3, 1)}};
  model.parameters.frequency = 0.7;
  if (!massless) return model;
  const Matrix root = 0.2 * any(contacts, contacts);
  model.residual_flexibility = detail::product(root, root.transpose());
  model.residual_loading = 0.05 * any(contacts + 1, 3);
  model.residual_outputs = 0.3 * any(1, contacts);
  return model;
}

}  // namespace

TEST_CASE("The derivatives of a response and of its amplitude are those of finite differences") {
  const auto [contacts, massless] = GENERATE(table<int, bool>({{2, false}, {2, true}, {6, true}}));
  const auto parameter = static_cast<Parameter>(GENERATE(range(0, 7)));
  if (massless && parameter == Parameter::cn) return;
  CAPTURE(contacts, massless, to_string(parameter));
  const Model model = rich_model(contacts, massless);
  const double value = model.parameters[parameter];
  const Result result = response(model, {.parameter = parameter, .from = value, .to = 1.02 * value, .depth = 0});
  REQUIRE(crosses_range(result));
  const CheckReport report = check(result);
  CAPTURE(report.passed() ? "" : report.failures.front().fault);
  CHECK(report.passed());
  const Point& point = result.branches[0].points[0];
  REQUIRE(point.crossings > 0);

  const detail::ForcedModel forced(model);
  const detail::ResponseSetting setting(forced, model.parameters, result.options);
  detail::ForcedShooting shooting(setting, 1);
  const Vector place = shooting.adopt(shooting.orbit_of(point));
  const Eigen::Index size = place.size();
  Vector ahead = Vector::Zero(size);
  Vector behind = ahead;
  Matrix jacobian = Matrix::Zero(size, size);
  REQUIRE(shooting.evaluate(place, ahead));
  shooting.differentiate(jacobian);
  constexpr double step = 1e-6;
  for (Eigen::Index j = 0; j < size; ++j) {
    REQUIRE(shooting.evaluate(place + step * Vector::Unit(size, j), ahead));
    REQUIRE(shooting.evaluate(place - step * Vector::Unit(size, j), behind));
    CHECK(((ahead - behind) / (2 * step) - jacobian.col(j)).norm() < 1e-7 * (1 + jacobian.norm()));
  }
  detail::Corrector corrector(shooting);
  const Vector heading = detail::along_parameter(size, 1);
  const detail::NodePtr here = shooting.node_at(corrector.land(place, heading));
  const auto log_amplitude = [&](double length) {
    const detail::NodePtr there = shooting.node_at(corrector.orient(place + length * here->at.tangent, heading));
    return std::log(detail::as_response(*there).point.outputs[0].amplitude());
  };
  CHECK(detail::as_response(*here).rises[0] ==
        Approx((log_amplitude(step) - log_amplitude(-step)) / (2 * step)).margin(1e-7));
}

TEST_CASE("A response that is cancelled anywhere resumes to the same events, through its file") {
  Model model{.mass = Matrix::Identity(2, 2),
              .stiffness = Matrix{{1, -1}, {-1, 2}},
              .contacts = {{Vector::Unit(2, 0), 100, 0, 1}}};
  model.damping = 0.03 * model.stiffness;
  model.forcing = {{Vector::Unit(2, 1), 0.1}};
  const ResponseOptions options{.from = GENERATE(0.8, 0.7), .to = 0.5};
  int calls = 0;
  const Result whole = response(model, options, [&](const Progress& /*progress*/) { return ++calls > 0; });
  REQUIRE(whole.complete());
  for (int part = 0; part < 8; ++part) {
    int left = calls * part / 9;
    const Result cut = response(model, options, [&](const Progress& /*progress*/) { return --left > 0; });
    CAPTURE(options.from, part);
    CHECK_FALSE(cut.complete());
    const Result resumed = resume(result_from_json(to_json(cut)));
    CHECK(resumed.complete());
    const auto same_event = [](const Event& a, const Event& b) {
      return a.type == b.type && std::abs(a.parameter - b.parameter) < 1e-7;
    };
    CHECK(std::ranges::equal(resumed.branches, whole.branches, [&](const Branch& a, const Branch& b) {
      return std::ranges::equal(a.events, b.events, same_event);
    }));
  }
  const Point& point = whole.branches[0].points.at(20);
  const Trajectory history = time_history(whole, point, 2001);
  CHECK(history.outputs.maxCoeff() == Approx(point.outputs[0].max).epsilon(1e-5));
  CHECK((history.states.bottomRows(1).transpose() - point.state).norm() < 1e-9);
}

TEST_CASE("The first systems of the survey of responses", "[slow]") {
  CHECK(survey_responses(0, 10) == 10);
}

// SEEDS="FIRST COUNT" chooses others. Each system that fails is saved in the working folder.
TEST_CASE("The survey of 300 random forced systems", "[.response-survey]") {
  int first = 1000;
  int systems = 300;
  if (const char* seeds = std::getenv("SEEDS")) std::istringstream(seeds) >> first >> systems;
  CHECK(survey_responses(first, systems, true) >= 0.99 * systems);
}

TEST_CASE("A response that is cut at its limit of points is resumed to the whole curve") {
  auto [model, options] = random_forced(1);
  const Result whole = response(model, options);
  options.max_points = GENERATE(3, 12, 25);
  Result cut = response(model, options);
  REQUIRE(cut.branches.size() == 1);
  CHECK(cut.branches[0].end == End::step_limit);
  cut.options.max_points = whole.options.max_points;
  const Result resumed = resume(cut);
  REQUIRE(resumed.branches.size() == whole.branches.size());
  CHECK(crosses_range(resumed));
  CHECK(std::ranges::equal(resumed.branches[0].events, whole.branches[0].events, {}, &Event::type, &Event::type));
}

TEST_CASE("Tracks keep to the time limit of their result") {
  const auto [model, options] = random_forced(1);
  Result first = response(model, options);
  first.options.time_limit = std::numeric_limits<double>::min();
  const Result cut = chart(first, {.parameter = Parameter::c, .to = 2});
  CHECK(cut.pending);
  CHECK(resume(cut).pending);
}

}  // namespace conetrace::test
