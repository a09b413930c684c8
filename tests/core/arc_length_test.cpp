#include <numbers>
#include <random>

#include "conetrace/errors.hpp"
#include "geometry_cases.hpp"

using namespace conetrace;
using namespace geometry_cases;

TEST_CASE("The reference cones have their length and mu, and follow the full system", "[slow]") {
  // From a separate implementation in Python.
  const auto [kn, c, cn, length, mu] = GENERATE(table<double, double, double, double, double>({
      {1.5, 0, 0, 7.200992036, 1.0},
      {10, 0, 0, 10.60788053, 1.0},
      {1.5, 0.5, 0, 6.585839151, 0.435200456815},
      {1.5, 1, 0, 6.339908809, 0.274392813914},
      {10, 0.0295, 0, 10.37721044, 0.806643472711},
      {2.5377, 0, 1, 7.882773534, 0.915527490076},
      {30, 0, 0.1, 11.44245156, 0.99924613546},
  }));
  CAPTURE(kn, c, cn);
  const ReducedModel reduced = reduce(chain3(kn, c, cn));
  CHECK(std::abs(reduced.length - length) < 1e-7);
  CHECK(std::abs(reduced.line_integral().mu - mu) < 1e-9);
  CHECK(std::abs(reduced.line_integral().mu - reduced.cone.mu) < 1e-9);
  CHECK(std::abs(reduced.line_integral().period / reduced.cone.period - 1) < 1e-9);
  CHECK(reduced.error < 1e-10);
  CHECK(three_period_error(reduced) < 1e-7);
}

TEST_CASE("Cones inside the 4:1 tongue follow the full system", "[slow]") {
  const auto [kn, crossings] = GENERATE(table<double, int>({{0.018, 4}, {0.0195, 3}}));
  CHECK(three_period_error(cone(chain3(kn), tongue_cone(kn, crossings))) < 1e-7);
}

TEST_CASE("The stored curve and rates satisfy the geometry equation") {
  const Model model = chain3(1.5, 0.5, 0.3);
  const ReducedModel reduced = reduce(model);
  constexpr double step = 1e-5;
  for (const double phase : {0.3, 1.7, 2.9, 4.4, 6.1, -0.4, 20.0}) {
    const Vector point = reduced.point(phase);
    const Vector rate = field(model, point);
    const Vector tangential = rate - point.dot(rate) * point;
    CHECK(std::abs(point.norm() - 1) < 1e-10);
    CHECK(std::abs(reduced.rates(phase).growth - point.dot(rate)) < 1e-9);
    CHECK(std::abs(reduced.rates(phase).speed - tangential.norm()) < 1e-9);
    const Vector tangent = (reduced.point(phase + step) - reduced.point(phase - step)) / (2 * step);
    CHECK((tangent - tangential.normalized()).norm() < 1e-7);
  }
}

TEST_CASE("The simulation is that of the two rates, as time stepping gives it") {
  ReducedModel reduced = reduce(chain3(1.5, 0.5));
  // Rates that belong to no system show that nothing else is consulted.
  for (CurvePiece& piece : reduced.pieces) {
    piece.growth[0] += 0.1;
    piece.speed[0] += 0.2;
  }
  const auto rate = [&](const Vector& state) -> Vector {
    const ReducedRates rates = reduced.rates(state[1]);
    return Eigen::Vector2d(state[0] * rates.growth, rates.speed);
  };
  const Vector stepped = runge_kutta(rate, Eigen::Vector2d(2, 1), 12, 1500);
  const Trajectory motion = simulate(reduced, {.duration = 12, .samples = 2, .radius = 2, .phase = 1});
  CHECK((motion.states.row(1).transpose() - stepped[0] * reduced.point(stepped[1])).norm() < 1e-5);
}

TEST_CASE("One mass has the unit circle as its curve, in any unit of time") {
  const double omega = GENERATE(1e-4, 1.0, 550.0, 1e6);
  CAPTURE(omega);
  const double k = 2 * omega * omega;
  const Model model{.mass = Matrix::Constant(1, 1, 2),
                    .stiffness = Matrix::Constant(1, 1, k),
                    .contacts = {{Vector::Ones(1), 3 * k}}};
  const ReducedModel reduced = reduce(model);
  CHECK(std::abs(reduced.length - 2 * std::numbers::pi) < 1e-8);
  CHECK(std::abs(reduced.line_integral().period * omega - 1.5 * std::numbers::pi) < 1e-8);
  // It leaves the support with a unit velocity and swings freely for half a period.
  const Trajectory motion = simulate(reduced, {.duration = 3 / omega, .samples = 4});
  for (int i = 0; i < 4; ++i) {
    CHECK(std::abs(motion.states(i, 0) * omega + std::sin(i)) < 1e-8);
    CHECK(std::abs(motion.states(i, 1) + std::cos(i)) < 1e-8);
  }
}

TEST_CASE("The chain in other units follows the full system", "[slow]") {
  const double omega = GENERATE(1e-3, 1e3, 1e5);
  const double c = GENERATE(0.0, 0.1);
  CAPTURE(omega, c);
  Model model = chain3(1.5, c, c);
  model.mass *= 1e-3;
  model.stiffness *= 1e-3 * omega * omega;
  model.damping *= 1e-3 * omega;
  model.contacts.front().stiffness *= 1e-3 * omega * omega;
  model.contacts.front().damping *= 1e-3 * omega;
  CHECK(three_period_error(reduce(model)) < 1e-7);
}

TEST_CASE("A stiff finite-element model follows the full system", "[slow]") {
  const ReducedModel reduced = reduce(example("beam"));
  CHECK(std::abs(reduced.line_integral().mu - reduced.cone.mu) < 1e-9);
  CHECK(three_period_error(reduced) < 1e-7);
}

TEST_CASE("A cone with no crossing is the plane of its linear mode") {
  const ReducedModel reduced = reduce(symmetric_chain(), {}, 2);
  REQUIRE(reduced.cone.crossings == 0);
  CHECK(std::abs(reduced.length - 2 * std::numbers::pi) < 1e-10);
  CHECK(std::abs(reduced.line_integral().period - std::numbers::sqrt2 * std::numbers::pi) < 1e-10);
  CHECK(three_period_error(reduced) < 1e-7);
}

TEST_CASE("Random damped systems with two contacts follow the full system", "[slow]") {
  std::mt19937 random(4);  // NOLINT(cert-msc32-c,cert-msc51-cpp)
  const auto draw = [&] { return static_cast<double>(random()) / std::mt19937::max(); };
  for (int trial = 0; trial < 8; ++trial) {
    CAPTURE(trial);
    Model model = chain3(0.2 + draw(), 0.05 + 0.2 * draw(), 0.2 * draw());
    for (int i = 0; i < 3; ++i) model.mass(i, i) = 0.5 + draw();
    model.contacts.push_back({Eigen::Vector3d(draw() - 0.5, draw() - 0.5, draw() - 0.5), draw(), draw()});
    CHECK(three_period_error(reduce(model)) < 1e-7);
  }
}

TEST_CASE("Twelve harmonics are off by 1e-3 to 1e-2, and the file says by how much", "[slow]") {
  const auto [kn, c, cn] =
      GENERATE(table<double, double, double>({{1.5, 0, 0}, {10, 0, 0}, {10, 0.0295, 0}, {2.5377, 0, 1}}));
  CAPTURE(kn, c, cn);
  const Model model = chain3(kn, c, cn);
  const Cone found = find_cone(model);
  const ReducedModel exact = cone(model, found);
  const ReducedModel truncated = cone(model, found, {.harmonics = 12});
  REQUIRE(truncated.fourier.cols() == 25);
  double largest = 0;
  for (int i = 0; i < 5000; ++i) {
    largest =
        std::max(largest, (truncated.point(exact.length * i / 5000) - exact.point(exact.length * i / 5000)).norm());
  }
  CHECK(truncated.error == Approx(largest).epsilon(0.03));
  CHECK(truncated.error > 5e-4);
  CHECK(truncated.error < 2e-2);
}

TEST_CASE("A looser tolerance stores less and still holds") {
  const Model model = chain3(1.5, 0.5);
  const Cone found = find_cone(model);
  const ReducedModel fine = cone(model, found);
  const ReducedModel coarse = cone(model, found, {.tolerance = 1e-4});
  CHECK(coarse.pieces.size() < fine.pieces.size());
  CHECK(coarse.error < 1e-4);
  CHECK(three_period_error(coarse) < 1e-3);
}

TEST_CASE("A cone of another model shows in the measured error") {
  CHECK(cone(chain3(1.6, 0.5), find_cone(chain3(1.5, 0.5))).motion_error > 1e-3);
}

TEST_CASE("The full system from any state agrees with time stepping") {
  const Model model = chain3(2, 0.05);
  Vector start(6);
  start << 0.3, -0.2, 1, 0, 0.5, -0.1;
  const Trajectory motion = simulate(model, start, {.duration = 10, .samples = 3});
  CHECK(motion.time == Eigen::Vector3d(0, 5, 10));
  CHECK(motion.states.row(0) == start.transpose());
  const Vector stepped = runge_kutta([&](const Vector& state) { return field(model, state); }, start, 10, 2000);
  CHECK((motion.states.row(2).transpose() - stepped).norm() < 1e-4);
  CHECK(simulate(model, Vector::Zero(6), {.duration = 1}).states.isZero(0));
}

TEST_CASE("The full system reports its progress in every segment, however few the samples") {
  std::size_t reports = 0;
  const Trajectory motion =
      simulate(chain3(1.5, 0), Vector::Ones(6), {.duration = 500, .samples = 2, .progress = [&] { ++reports; }});
  REQUIRE(motion.segments.size() > 50);
  CHECK(reports >= motion.segments.size());
}

TEST_CASE("A motion of thousands of segments is that of the closed form, whole or in parts") {
  // Half a cycle at omega = 2 in contact, and half a cycle at omega = 1 out of it.
  const Model model{.mass = Matrix::Ones(1, 1),
                    .stiffness = Matrix::Ones(1, 1),
                    .contacts = {{.direction = Vector::Ones(1), .stiffness = 3}}};
  constexpr double pi = std::numbers::pi;
  constexpr int periods = 10'000;
  SimulateOptions options{.duration = (1.5 * periods + 0.25) * pi, .samples = 3001};
  const Vector start = Vector::Unit(2, 1);
  const Trajectory whole = simulate(model, start, options);
  REQUIRE(whole.segments.size() == 2 * periods + 1);
  double miss = 0;
  for (Eigen::Index i = 0; i < whole.time.size(); ++i) {
    const double time = std::fmod(whole.time[i], 1.5 * pi);
    miss = std::max(miss,
                    std::abs(whole.states(i, 0) - (time < pi / 2 ? std::sin(2 * time) / 2 : -std::sin(time - pi / 2))));
  }
  // Each switch is late by no more than the dead band of 2e-14, and each sum of times is rounded to 1e-11.
  CHECK(miss < 2 * periods * 1e-11);

  Eigen::Index rows = 0;
  std::size_t segments = 0;
  options.receive = [&](const Trajectory& part) {
    CHECK(part.time.size() < options.samples / 2);
    CHECK(part.states == whole.states.middleRows(rows, part.time.size()));
    rows += part.time.size();
    segments += part.segments.size();
  };
  CHECK(simulate(model, start, options).time.size() == 0);
  CHECK(rows == options.samples);
  CHECK(segments == whole.segments.size());
}

TEST_CASE("A simulation is cancelled from its progress callback") {
  const SimulateOptions options{.duration = 1, .progress = [] { throw std::runtime_error("enough"); }};
  CHECK(message_of<std::runtime_error>([&] { return simulate(chain3(1), Vector::Ones(6), options); }) == "enough");
}

TEST_CASE("Bad options of cone and simulate are named") {
  const Model model = chain3(1.5, 0.5);
  const ReducedModel reduced = reduce(model);
  const auto of_cone = [&](const ConeOptions& options) {
    return message_of<InputError>([&] { return cone(model, reduced.cone, options); });
  };
  const auto of_simulate = [&](const SimulateOptions& options) {
    return message_of<InputError>([&] { return simulate(reduced, options); });
  };
  CHECK(mentions(of_cone({.harmonics = 0}), "harmonics is 0"));
  CHECK(mentions(of_cone({.tolerance = 0}), "tolerance is 0"));
  CHECK(mentions(of_cone({.master = Vector::Ones(3)}), "only the graph style"));
  CHECK(mentions(of_cone({.style = Style::graph, .master = Vector::Ones(4)}), "master has 4 entries"));
  CHECK(mentions(of_cone({.style = Style::graph, .harmonics = 1000}), "takes up to"));
  CHECK(mentions(of_simulate({}), "duration is 0"));
  CHECK(mentions(of_simulate({.duration = 1, .samples = 1}), "samples is 1"));
  CHECK(mentions(of_simulate({.duration = 1, .samples = 2'000'000'000}), "samples is 2000000000"));
  CHECK(mentions(of_simulate({.duration = 1, .radius = -1}), "radius is -1"));
  CHECK(mentions(message_of<InputError>([&] { return simulate(model, Vector::Ones(5), {.duration = 1}); }), "needs 6"));
  CHECK(mentions(message_of<InputError>([&] { return cone(model, Cone{}); }), "period"));
}
