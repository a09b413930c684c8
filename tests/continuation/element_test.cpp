// Elements that the library does not know.

#include <algorithm>
#include <array>
#include <numbers>

#include "elements/phased_element.hpp"
#include "responses/response_tracer.hpp"
#include "responses/starts.hpp"
#include "support/catch.hpp"
#include "support/chain.hpp"

namespace conetrace::test {
namespace {

using detail::Exit;
using detail::Index;
using detail::Phase;
using detail::System;

/// The gap of the first contact, as a row on the state.
Vector first_gap(const System& system) {
  Vector row = Vector::Zero(system.model().layout().size());
  row.head(system.model().size()) = system.model().gap_direction.col(0);
  return row;
}

/// A force along the first contact, which opens it.
void push_back_by(const System& system, const Vector& force, Matrix& law) {
  system.model().layout().velocities(law) -= detail::product(system.model().force_direction.col(0), force.transpose());
}

/// A spring of kn times its stiffness, in series with a dashpot that a second spring returns. Its state is the
/// dashpot's compression.
class Pad final : public detail::PhasedElement {
 public:
  static constexpr double kSpring = 3;
  static constexpr double kDashpot = 8;
  static constexpr double kReturn = 0.7;

  Pad() : PhasedElement(2, 1, 1) {}

  [[nodiscard]] detail::Traits traits(const System& /*system*/) const override { return {.passive = true}; }
  [[nodiscard]] bool depends_on(Parameter parameter) const override { return parameter == Parameter::kn; }

  void add_law(const System& system, Index own, Phase phase, Matrix& law) const override {
    law(own, own) -= kReturn / kDashpot;
    if (phase == 1) add_spring(system, own, system.parameters().kn * kSpring, law);
  }
  void add_law_rates(const System& system, Index own, Phase phase, Matrix& rates) const override {
    if (phase == 1) add_spring(system, own, kSpring, rates);
  }
  [[nodiscard]] std::vector<Exit> exits(const System& system, Index own, Phase phase) const override {
    return {{(phase == 1 ? 1 : -1) * squeeze(system, own), static_cast<Phase>(1 - phase)}};
  }

 private:
  static Vector squeeze(const System& system, Index own) {
    Vector row = first_gap(system);
    row(own) = -1;
    return row;
  }
  static void add_spring(const System& system, Index own, double stiffness, Matrix& law) {
    push_back_by(system, stiffness * squeeze(system, own), law);
    law.row(own) += stiffness / kDashpot * squeeze(system, own).transpose();
  }
};

/// A wall at the first contact, from which the structure rebounds at once.
class Wall final : public detail::PhasedElement {
 public:
  static constexpr double kRestitution = 0.8;

  Wall() : PhasedElement(1, 1, 0) {}

  void add_law(const System& /*system*/, Index /*own*/, Phase /*phase*/, Matrix& /*law*/) const override {}
  [[nodiscard]] std::vector<Exit> exits(const System& system, Index /*own*/, Phase /*phase*/) const override {
    const detail::Layout layout = system.model().layout();
    Vector rate = Vector::Zero(layout.size());
    layout.velocities(rate) = system.model().force_direction.col(0);
    Matrix reset = Matrix::Identity(layout.size(), layout.size());
    push_back_by(system, (1 + kRestitution) / rate.squaredNorm() * rate, reset);
    return {{.guard = -first_gap(system), .reset = reset}};
  }
};

/// A negative damper, which makes the motion grow.
class Flutter final : public detail::PhasedElement {
 public:
  static constexpr double kRate = 4;

  Flutter() : PhasedElement(1, 0, 0) {}

  void add_law(const System& /*system*/, Index /*own*/, Phase /*phase*/, Matrix& law) const override {
    law(1, 1) += kRate;
  }
  [[nodiscard]] std::vector<Exit> exits(const System& /*system*/, Index /*own*/, Phase /*phase*/) const override {
    return {};
  }
};

constexpr double kPadDamping = 0.04;
constexpr double kPadForce = 0.25;

/// A unit mass on a unit spring, so that modal units are the user's. Its contact only tells the elements where they
/// are.
Model unit_oscillator(double gap) {
  return {.mass = Matrix::Ones(1, 1), .stiffness = Matrix::Ones(1, 1), .contacts = {{Vector::Ones(1), 0, 0, gap}}};
}

/// q, q', the pad's state and the time.
using PadState = std::array<double, 4>;

/// By the classical Runge-Kutta method, with each switch found by bisection.
PadState pad_period(PadState state, double frequency) {
  const auto is_pressed = [](const PadState& x) { return x[0] - 1 > x[2]; };
  const auto step = [&](const PadState& start, double length) {
    PadState end = start;
    PadState rate{};
    for (const auto& [ahead, weight] : {std::pair(0.0, 1), std::pair(0.5, 2), std::pair(0.5, 2), std::pair(1.0, 1)}) {
      PadState x = start;
      for (std::size_t i = 0; i < x.size(); ++i) x.at(i) += ahead * length * rate.at(i);
      const double force = is_pressed(start) ? Pad::kSpring * (x[0] - 1 - x[2]) : 0;
      rate = {x[1], kPadForce * std::cos(frequency * x[3]) - x[0] - kPadDamping * x[1] - force,
              (force - Pad::kReturn * x[2]) / Pad::kDashpot, 1};
      for (std::size_t i = 0; i < x.size(); ++i) end.at(i) += weight * length / 6 * rate.at(i);
    }
    return end;
  };
  for (const double period = 2 * std::numbers::pi / frequency; period - state[3] > 1e-14;) {
    double length = std::min(period / 1000, period - state[3]);
    for (double safe = 0; is_pressed(step(state, length)) != is_pressed(state) && length - safe > 1e-14;) {
      const double middle = (safe + length) / 2;
      (is_pressed(step(state, middle)) == is_pressed(state) ? safe : length) = middle;
    }
    state = step(state, length);
  }
  return state;
}

void check_against_time_stepping(const Point& point) {
  const PadState start{point.state(0), point.state(1), point.state(2), 0};
  const PadState end = pad_period(start, point.frequency);
  // The method errs by (2 pi 2 / 1000)^4 / 120 a radian, for 13 radians and amplitudes up to 3.
  constexpr double kSteppingError = 1e-8;
  constexpr double kNudge = 1e-5;
  Matrix monodromy(3, 3);
  for (Index j = 0; j < 3; ++j) {
    CHECK(end.at(j) == Approx(start.at(j)).margin(kSteppingError).epsilon(0));
    std::array<PadState, 2> nudged{start, start};
    nudged[0].at(j) += kNudge;
    nudged[1].at(j) -= kNudge;
    for (PadState& one : nudged) one = pad_period(one, point.frequency);
    for (Index i = 0; i < 3; ++i) monodromy(i, j) = (nudged[0].at(i) - nudged[1].at(i)) / (2 * kNudge);
  }
  // The traces of the first three powers tell the three multipliers.
  REQUIRE(point.multipliers.size() == 3);
  Matrix power = monodromy;
  for (int exponent = 1; exponent <= 3; ++exponent, power = detail::product(power, monodromy)) {
    std::complex<double> sum = 0;
    for (const std::complex<double> multiplier : point.multipliers) sum += std::pow(multiplier, exponent);
    CHECK(sum.real() == Approx(power.trace()).epsilon(1e-6).margin(1e-6));
  }
}

}  // namespace

TEST_CASE("The response of a pad with a state of its own has the orbits and multipliers of time stepping") {
  Model model = unit_oscillator(1);
  model.damping = Matrix::Constant(1, 1, kPadDamping);
  model.forcing = {{Vector::Ones(1), kPadForce}};
  model.outputs = {{"q", Vector::Ones(1)}};
  detail::ForcedModel forced(model);
  forced.add(std::make_shared<Pad>());
  const Options options{.parameter = Parameter::frequency, .from = 0.7, .to = 1.6, .at = {0.8, 0.95, 1.05, 1.4}};
  const detail::ResponseSetting setting(forced, model.parameters, options);
  Branch branch{.points = {detail::find_start(setting, options.from, 0).value_or(Point())}};
  REQUIRE(branch.points[0].state.size() == 3);
  detail::ResponseTracer(setting, branch, {}).proceed(1);
  CHECK(branch.end == End::reached_bound);
  CHECK(branch.points.back().parameter == options.to);
  // The pad is first struck where the linear amplitude reaches the gap.
  REQUIRE(!branch.events.empty());
  const double first = branch.events.front().parameter;
  CHECK(branch.events.front().type == EventType::grazing);
  CHECK(std::hypot(1 - first * first, kPadDamping * first) == Approx(kPadForce).epsilon(1e-7));
  int pressed = 0;
  for (const Point& point : branch.points) {
    if (std::ranges::count(options.at, point.parameter) == 0) continue;
    CAPTURE(point.parameter);
    check_against_time_stepping(point);
    pressed += point.state(2) > 0.01 ? 1 : 0;
  }
  CHECK(pressed >= 2);
}

TEST_CASE("The derivatives of a flow with further elements agree with differences") {
  const bool has_wall = GENERATE(false, true);
  const Parameter varying = GENERATE(Parameter::kn, Parameter::c);
  const Model model = paper_chain({.kn = 0.6, .cn = 0, .c = 0.1});
  detail::ModalModel modal(model);
  add_element(modal, std::make_shared<Pad>());
  if (has_wall) add_element(modal, std::make_shared<Wall>());
  Vector start(7);
  start << -modal.gap_direction.col(0), 0.1, -0.2, 0.3, -0.6;
  System system(modal, model.parameters, varying);
  detail::Flow flow;
  const auto end_of = [&](const Vector& change) -> Vector {
    system.set_parameter(model.parameters[varying] + change(7));
    REQUIRE(flow.run(system, start + change.head(7), 5, 100));
    return flow.end_state();
  };
  Matrix differences(7, 8);
  for (Index j = 0; j < 8; ++j)
    differences.col(j) = (end_of(1e-6 * Vector::Unit(8, j)) - end_of(-1e-6 * Vector::Unit(8, j))) / 2e-6;
  end_of(Vector::Zero(8));
  CHECK(flow.segments().size() > 2);
  CHECK(std::ranges::any_of(flow.switches(), &detail::Switch::jumps) == has_wall);
  // The flow's dead band of 2e-14, over the step of the differences, for a few switches.
  CHECK((detail::Sensitivity().compute(system, flow) - differences).norm() < 1e-6 * differences.norm());
}

TEST_CASE("A reset acts on the state at its switch") {
  detail::ModalModel modal(unit_oscillator(0));
  add_element(modal, std::make_shared<Wall>());
  System system(modal, {});
  detail::Flow flow;
  REQUIRE(flow.run(system, modal.to_modal(-Vector::Unit(2, 0)), 3 * std::numbers::pi, 100));
  CHECK(modal.to_physical(flow.end_state())(0) == Approx(-std::pow(Wall::kRestitution, 3)).epsilon(1e-12));
}

TEST_CASE("No switch is missed in a zone whose motion grows") {
  detail::ModalModel modal(unit_oscillator(0));
  add_element(modal, std::make_shared<Flutter>());
  System system(modal, {});
  // q = 1e-6 exp(fast t) - exp(slow t)
  const double fast = 2 + std::numbers::sqrt3;
  const double slow = 2 - std::numbers::sqrt3;
  Vector start(2);
  start << 1e-6 - 1, 1e-6 * fast - slow;
  detail::Flow flow;
  REQUIRE(flow.run(system, modal.to_modal(start), 10, 100));
  REQUIRE(flow.segments().size() == 2);
  CHECK(flow.segments()[0].zone->traits.growth == Approx(fast));
  CHECK(flow.segments()[0].duration == Approx(std::log(1e6) / (fast - slow)).epsilon(1e-8));
}

}  // namespace conetrace::test
