#include "conetrace/backbone.hpp"

#include <fmt/format.h>

#include <cstdlib>
#include <ctime>
#include <numbers>
#include <sstream>

#include "backbones/backbone_model.hpp"
#include "backbones/first_contact.hpp"
#include "cones/shooting.hpp"
#include "conetrace/errors.hpp"
#include "conetrace/result_file.hpp"
#include "support/chain.hpp"
#include "support/random_gaps.hpp"
#include "support/runge_kutta.hpp"

namespace conetrace::test {
namespace {

using enum EventType;
constexpr double pi = std::numbers::pi;

Model chain_with_stop() {
  Model model = paper_chain({.kn = 1.5, .cn = 0, .c = 0.02});
  model.contacts[0].gap = 1;
  return model;
}

Model chain_with_load() {
  Model model = paper_chain({.kn = 1.5, .cn = 0, .c = 0.02});
  model.load = Vector::Unit(3, 2);
  return model;
}

/// The same system with these units of mass, length and time.
Model in_units(Model model, double mass, double length, double time) {
  model.mass *= mass;
  model.stiffness *= mass / (time * time);
  model.damping *= mass / time;
  model.load *= mass * length / (time * time);
  for (Contact& contact : model.contacts) {
    contact = {contact.direction, contact.stiffness * mass / (time * time), contact.damping * mass / time,
               contact.gap * length};
  }
  return model;
}

Result checked_backbone(const Model& model, const BackboneOptions& options) {
  Result result = backbone(model, options);
  INFO((result.branches[0].notes.empty() ? "" : result.branches[0].notes.back()));
  REQUIRE(result.complete());
  REQUIRE(result.branches[0].points.back().parameter == options.to);
  require_cones(result);
  return result;
}

/// Mode 1 without one of the recoveries.
Branch backbone_without(std::string_view omitted, const Model& model, double to) {
  detail::Setting setting(std::make_shared<detail::BackboneModel>(model, false),
                          {.parameter = Parameter::energy, .from = 1e-3, .to = to});
  setting.omitted = omitted;
  Branch branch{.origin = {.mode = 1}};
  detail::start_backbone(setting, branch);
  return branch;
}

const Point& point_at(const Branch& branch, double energy) {
  const auto found = std::ranges::find(branch.points, energy, &Point::energy);
  REQUIRE(found != branch.points.end());
  return *found;
}

/// From a separate implementation, to the digits given.
struct ReferenceBackbone {
  Model model;
  int mode;
  double to;
  std::vector<Expected> events;
  std::vector<std::pair<double, double>> frequencies;
};

std::vector<ReferenceBackbone> reference_backbones() {
  return {{chain_with_stop(),
           1,
           0.42,
           {{grazing, 0.182332793, {0, 1}}, {neimark_sacker, 0.336753924}},
           {{0.1, 0.4450418679}, {0.2, 0.4478219773}, {0.3, 0.4498148065}, {0.4, 0.4502279101}}},
          {chain_with_stop(),
           2,
           100,
           {{grazing, 2.22587332, {0, 1}}, {period_doubling, 2.51511392}},
           {{1, 1.246979604}, {3, 1.251295726}, {10, 1.269383743}, {90, 1.285204073}}},
          {chain_with_load(),
           1,
           10,
           {{grazing, 0.632912805, {0, 1}},
            {neimark_sacker, 0.701417197},
            {neimark_sacker, 1.1825661},
            {neimark_sacker, 2.00931007},
            {neimark_sacker, 3.6160895},
            {period_doubling, 9.50034913},
            {period_doubling, 9.80961834}},
           {{0.5, 0.8287948876}, {0.7, 0.8278748199}, {2, 0.794530216}, {9, 0.7286991567}}}};
}

/// One period by Runge-Kutta, with the integral of the energy as a last entry. For a model whose equilibrium is q = 0.
Vector integrate(const Model& model, const Point& point, int steps) {
  const Eigen::Index size = model.mass.rows();
  const Parameters& factors = model.parameters;
  const auto rate = [&](const Vector& x) {
    const Vector q = x.head(size);
    const Vector v = x.segment(size, size);
    Vector force = model.stiffness.lazyProduct(q);
    double twice = q.dot(force) + v.squaredNorm();
    force += factors.c * model.damping.lazyProduct(v) - 2 * point.damping_ratio * point.omega * v;
    for (const Contact& contact : model.contacts) {
      const double gap = std::max(contact.direction.dot(q) - contact.gap, 0.0);
      force += factors.kn * contact.stiffness * gap * contact.direction;
      twice += factors.kn * contact.stiffness * gap * gap;
    }
    return (Vector(2 * size + 1) << v, -force, twice / 2).finished();
  };
  return runge_kutta(rate, (Vector(2 * size + 1) << point.state, 0).finished(), point.period, steps);
}

struct BackboneTally {
  int modes = 0;
  int arrived = 0;   ///< The mode has an orbit of its own at `to`
  int directly = 0;  ///< On its first branch
  int stalled = 0;
  int given_up = 0;
  int failed_check = 0;
};

BackboneTally survey_backbones(int first, int systems, bool damped) {
  constexpr std::clock_t patience = 20 * CLOCKS_PER_SEC;
  BackboneTally tally;
  for (int seed = first; seed < first + systems; ++seed) {
    const Model model = random_with_gaps(seed);
    for (int mode = 1; mode <= 3; ++mode) {
      const BackboneOptions options{.mode = mode, .to = 1e4 * first_contact(model, mode), .damped = damped};
      const std::clock_t start = std::clock();
      const Result result = backbone(model, options, [&](const Progress& /*progress*/) {
        return systems < 100 || std::clock() - start < patience;
      });
      const auto ends = [&](End end) { return std::ranges::count(result.branches, end, &Branch::end) > 0; };
      const bool arrived = !ends(End::interrupted) && result.modes_not_found().empty();
      const CheckReport report = check(result);
      ++tally.modes;
      tally.arrived += arrived ? 1 : 0;
      tally.directly += arrived && result.branches.size() == 1 ? 1 : 0;
      tally.stalled += ends(End::stalled) ? 1 : 0;
      tally.given_up += ends(End::interrupted) ? 1 : 0;
      tally.failed_check += report.passed() ? 0 : 1;
      if (arrived && result.complete() && report.passed()) continue;
      fmt::print("seed {}, mode {}: {} {}\n", seed, mode, arrived ? "arrives" : "does not arrive",
                 report.passed() ? "" : report.failures.front().fault);
    }
  }
  return tally;
}

}  // namespace

TEST_CASE("The reference backbones, at any step and in any units") {
  const auto [mass, length, time, steps] = GENERATE(table<double, double, double, double>(
      {{1, 1, 1, 0}, {1, 1, 1, 150}, {2e-3, 1e-5, 1e-4, 0}, {5e6, 1e4, 1e-2, 7}}));
  const double unit = mass * length * length / (time * time);
  for (const ReferenceBackbone& reference : reference_backbones()) {
    CAPTURE(reference.to, mass, steps);
    BackboneOptions options{.mode = reference.mode, .to = unit * reference.to};
    if (steps > 0) options.max_step = options.to / steps;
    for (const auto& [energy, omega] : reference.frequencies) options.at.push_back(unit * energy);
    const Branch branch = checked_backbone(in_units(reference.model, mass, length, time), options).branches.at(0);

    std::vector<Event> events = branch.events;
    for (Event& event : events) event.parameter /= unit;
    require_events(events, reference.events, 1e-6);
    for (const auto& [energy, omega] : reference.frequencies) {
      CHECK(std::abs(point_at(branch, unit * energy).omega * time - omega) < 1e-9);
    }
    for (std::size_t i = 1; i < branch.points.size(); ++i) {
      CHECK(branch.points[i].energy - branch.points[i - 1].energy <= options.max_step);
    }
  }
}

TEST_CASE("One mass on a stop has its closed form, over twelve decades") {
  const Model model{.mass = Matrix{{1}}, .stiffness = Matrix{{10}}, .contacts = {{Vector::Ones(1), 50, 0, 0.01}}};
  constexpr double contact = 10 * 0.01 * 0.01 / 2;
  constexpr double sdnd122 = 0.00650108331626;
  const Branch branch = checked_backbone(model, {.to = 1e12 * contact, .at = {sdnd122, 1e-30}}).branches.at(0);
  require_events(branch.events, {{grazing, contact, {0, 1}}}, 1e-12);
  for (const Point& point : branch.points) {
    const double speed = std::sqrt(2 * std::max(point.energy - contact, 0.0));
    const double open = 2 * (pi - std::atan2(speed / std::sqrt(10), 0.01)) / std::sqrt(10);
    const double closed = 2 * std::atan2(speed / std::sqrt(60), 0.01 / 6) / std::sqrt(60);
    CAPTURE(point.energy);
    CHECK(point.period == Approx(open + closed).epsilon(1e-11));
    CHECK(point.outputs[0].min == Approx(-std::sqrt(point.energy / 5)).epsilon(1e-10));
  }
  CHECK(std::abs(point_at(branch, sdnd122).omega / (2 * pi) - 0.64663104) < 1e-8);
  CHECK(branch.limit.value().omega == Approx(2 / (1 / std::sqrt(10) + 1 / std::sqrt(60))).epsilon(1e-12));
}

TEST_CASE("A body that only its contact holds bounces with the period of its closed form") {
  const Model model{.mass = Matrix{{2}},
                    .stiffness = Matrix{{0}},
                    .contacts = {{Vector::Ones(1), 50}},
                    .load = Vector::Constant(1, 4)};
  constexpr double contact = 4 * 4 / (2 * 50.0);
  const Branch branch = checked_backbone(model, {.to = 1e4 * contact}).branches.at(0);
  require_events(branch.events, {{grazing, contact, {0, 1}}}, 1e-9);
  for (const Point& point : branch.points) {
    const double speed = std::sqrt(std::max(point.energy - contact, 0.0));
    CHECK(point.period == Approx(speed + 2 * (pi - std::atan2(speed / 5, 4 / 50.0)) / 5).epsilon(1e-9));
  }
  CHECK_FALSE(branch.limit);
}

TEST_CASE("A backbone passes its junction, and names the cone that it tends to") {
  const Result stop = checked_backbone(chain_with_stop(), {.to = 1e6});
  const std::vector<Event> junctions = events_of(stop.branches.at(0), {internal_resonance});
  REQUIRE(junctions.size() == 1);
  CHECK(std::abs(junctions[0].parameter - 15.0970016) < 1e-7);
  CHECK(std::abs(junctions[0].omega - 0.4504844489) < 1e-10);
  CHECK(junctions[0].ratio == std::array{4, 1});
  const LimitCone own = stop.branches[0].limit.value();
  CHECK(std::abs(own.omega - 0.57421236) < 1e-8);
  CHECK(std::pair(own.mode, own.period_multiple) == std::pair(1, 1));

  const LimitCone other = checked_backbone(chain_with_load(), {.to = 1e3}).branches.at(0).limit.value();
  CHECK(std::abs(other.omega - 0.66225) < 5e-6);
  CHECK(std::pair(other.mode, other.period_multiple) == std::pair(2, 2));

  SECTION("Gaps scaled by s scale every energy by its square") {
    Model wider = chain_with_stop();
    wider.parameters.gap = 37;
    Branch scaled = backbone(wider, {.to = 37 * 37 * 1e6}).branches.at(0);
    for (Event& event : scaled.events) event.parameter /= 37 * 37;
    require_same_events(scaled, stop.branches[0]);
  }
  SECTION("Downwards it has the same events") {
    Branch down = checked_backbone(chain_with_stop(), {.from = 1e3, .to = 0.01}).branches.at(0);
    std::ranges::reverse(down.events);
    for (Event& event : down.events) std::swap(event.crossings[0], event.crossings[1]);
    require_same_events(down, stop.branches[0]);
  }
}

TEST_CASE("Between two stops the orbits are symmetric, until a branch point breaks that") {
  Model model = chain_with_stop();
  model.contacts.push_back({-Vector::Unit(3, 2), 1, 0, 1});
  const Result result = checked_backbone(model, {.to = 3, .depth = 1});
  const auto bias = [](const Point& point) { return std::abs(point.outputs[0].min + point.outputs[0].max); };
  for (const Point& point : result.branches[0].points) CHECK(bias(point) < 1e-6);
  require_events({result.branches[0].events.front()}, {{grazing, 0.182332793, {0, 2}}}, 1e-8);
  CHECK(std::ranges::any_of(result.branches, [&](const Branch& branch) {
    return branch.origin.branch == 0 && result.branches[0].events[branch.origin.event].type == branch_point &&
           std::ranges::any_of(branch.points, [&](const Point& point) { return bias(point) > 0.01; });
  }));
}

TEST_CASE("A damped backbone has the linear damping ratio, and closes with its negative damping") {
  const Model model = chain_with_stop();
  const Branch branch = checked_backbone(model, {.to = 1e4, .at = {0.1, 0.5, 30}, .damped = true}).branches.at(0);
  CHECK(point_at(branch, 0.1).damping_ratio == Approx(0.02 * 0.4450418679 / 2).epsilon(1e-9));
  for (const double energy : {0.5, 30.0}) {
    const Point& point = point_at(branch, energy);
    // At a switch the force has a kink, which leaves an error of the order of the squared step.
    const Vector end = integrate(model, point, 3000);
    CHECK((end.head(6) - point.state).norm() < 3e-5 * point.state.norm());
    CHECK(end(6) / point.period == Approx(energy).epsilon(3e-5));
  }

  SECTION("Damping in proportion to the mass is undone exactly") {
    Model uniform = model;
    uniform.damping = uniform.mass;
    const Result result = checked_backbone(uniform, {.to = 0.4, .damped = true});
    const Point& last = result.branches[0].points.back();
    CHECK(std::abs(last.omega - 0.4502279101) < 1e-9);
    CHECK(last.damping_ratio == Approx(0.01 / last.omega).epsilon(1e-12));
  }
  SECTION("Its folds bring no false branch points") {
    const Result result = checked_backbone(random_with_gaps(25), {.mode = 3, .to = 1, .damped = true});
    CHECK_FALSE(events_of(result.branches[0], {fold}).empty());
    CHECK(events_of(result.branches[0], {branch_point}).empty());
  }
}

TEST_CASE("The Jacobian of a backbone is that of finite differences") {
  Model model = GENERATE(chain_with_stop(), chain_with_load());
  const auto [damped, symmetric] = GENERATE(table<bool, bool>({{false, true}, {false, false}, {true, false}}));
  model.parameters.cn = 0.3;
  const Result result = backbone(model, {.to = 3, .damped = damped});
  const detail::Setting setting = detail::setting_of(result);
  detail::Shooting shooting(setting);
  detail::Orbit orbit = shooting.recover(result.branches[0].points.back());
  orbit.symmetric = symmetric;
  const Vector place = shooting.adopt(orbit);
  const Eigen::Index size = place.size();
  Vector ahead = Vector::Zero(size);
  Vector behind = ahead;
  Matrix jacobian(size, size);
  REQUIRE(shooting.evaluate(place, ahead));
  CHECK(ahead.norm() < 1e-9);
  shooting.differentiate(jacobian);
  constexpr double step = 1e-6;
  for (Eigen::Index j = 0; j < size; ++j) {
    CAPTURE(damped, symmetric, j);
    REQUIRE(shooting.evaluate(place + step * Vector::Unit(size, j), ahead));
    REQUIRE(shooting.evaluate(place - step * Vector::Unit(size, j), behind));
    CHECK(((ahead - behind) / (2 * step) - jacobian.col(j)).norm() < 1e-7 * (1 + jacobian.norm()));
  }
}

TEST_CASE("A backbone starts from a node, from an exact resonance, and from a contact that touches") {
  SECTION("Equal frequencies") {
    const Model twins{
        .mass = Matrix::Identity(2, 2), .stiffness = Matrix::Identity(2, 2), .contacts = {{Vector{{1, 1}}, 1, 0, 1}}};
    const Branch nodal = checked_backbone(twins, {.mode = 1, .to = 100}).branches.at(0);
    CHECK(nodal.events.empty());
    CHECK(nodal.points.back().omega == Approx(1));
    const Branch pressed = checked_backbone(twins, {.mode = 2, .to = 100}).branches.at(0);
    require_events({pressed.events.front()}, {{grazing, 0.25, {0, 1}}}, 1e-12);
    CHECK(pressed.limit.value().omega == Approx(2 / (1 + 1 / std::sqrt(3))));
  }
  SECTION("The small motion is a cone") {
    Model model = chain_with_stop();
    model.contacts = {{Vector::Unit(3, 2), 1}, {-Vector::Unit(3, 0), 1, 0, 1}};
    const Branch branch = checked_backbone(model, {.to = 2, .damped = GENERATE(false, true)}).branches.at(0);
    CHECK(branch.points.front().crossings == 1);
    CHECK(branch.points.front().omega ==
          Approx(0.57421236).epsilon(branch.points.front().damping_ratio > 0 ? 1e-4 : 1e-8));
  }
}

TEST_CASE("A tongue of high order is stepped over where it makes a massless contact chatter") {
  // Four modes of a cantilever, and a contact with an interference fit that the high ones move most.
  const Vector squares = Vector{{1, 17.55, 34.39, 56.84}}.cwiseAbs2();
  const Model model{.mass = Matrix::Identity(4, 4),
                    .stiffness = squares.asDiagonal(),
                    .contacts = {{Vector{{1, 4, 4, 4}}, 2, 0, -1}},
                    .residual_flexibility = Matrix{{1e-3}}};
  const auto most_crossings = [&](std::string_view omitted) {
    const Branch branch = backbone_without(omitted, model, 1);
    CHECK(branch.points.back().parameter == 1);
    return std::ranges::max(branch.points, {}, &Point::crossings).crossings;
  };
  CHECK(most_crossings("") == 1);
  CHECK(most_crossings("chatter") > 5);
}

TEST_CASE("A tongue leads back to its mode however stiff the stop is", "[slow]") {
  Model model = chain_with_stop();
  model.parameters.kn = GENERATE(10, 30, 1e4);
  // Between the tongue and this energy the mode has one crossing.
  const auto comes_back = [](const Branch& branch) {
    return std::ranges::any_of(branch.points, [](const Point& p) { return p.parameter < 0.3 && p.omega > 0.46; });
  };
  const Result result = checked_backbone(model, {.to = 16});
  CHECK(comes_back(result.branches[0]));
  // The tip tends to the first contact of mode 3, whose shape is sin(5 pi i / 7).
  const double tip = 7 / 8.0 * std::pow(2 * std::sin(5 * pi / 14) / std::sin(15 * pi / 7), 2);
  CHECK(events_of(result.branches[0], {internal_resonance}).at(0).parameter == Approx(tip).epsilon(1e-5));
  if (model.parameters.kn == 1e4) CHECK_FALSE(comes_back(backbone_without("tongue tip", model, 16)));
}

TEST_CASE("A mode that is found again is traced back") {
  // The frequencies are 1 and 3.
  const Model model{.mass = Matrix::Identity(2, 2),
                    .stiffness = Matrix{{5, -4}, {-4, 5}},
                    .contacts = {{Vector::Unit(2, 0), 2, 0, 1}}};
  const Result result = backbone(model, {.to = 1e4});
  REQUIRE(result.complete());
  REQUIRE(result.branches.size() == 2);
  CHECK(result.branches[0].points.back().energy == Approx(1));
  CHECK(result.branches[1].points.front().omega == Approx(1).epsilon(1e-5));
  CHECK(result.branches[1].points.back().energy == 1e4);
  require_cones(result);
}

TEST_CASE("A backbone that is cancelled anywhere resumes to the same events, through its file", "[slow]") {
  const BackboneOptions options{.to = 100, .damped = GENERATE(false, true)};
  int calls = 0;
  const Result whole = backbone(chain_with_stop(), options, [&](const Progress& /*progress*/) { return ++calls > 0; });
  for (int part = 0; part < 9; ++part) {
    CAPTURE(options.damped, part);
    int left = calls * part / 10;
    const Result cut = backbone(chain_with_stop(), options, [&](const Progress& /*progress*/) { return --left > 0; });
    CHECK_FALSE(cut.complete());
    const Result resumed = resume(result_from_json(to_json(cut)));
    CHECK(resumed.complete());
    require_same_events(resumed.branches.at(0), whole.branches[0]);
    CHECK(resumed.branches[0].limit.value().omega == Approx(whole.branches[0].limit.value().omega));
  }
  const Result extended = resume(backbone(chain_with_stop(), {.to = 0.01, .damped = options.damped}), 100);
  require_same_events(extended.branches.at(0), whole.branches[0]);
  require_cones(extended);
}

TEST_CASE("The check finds a largest force that only the middle of a segment shows", "[slow]") {
  const Model model = random_with_gaps(10'016);
  require_cones(backbone(model, {.to = 1e4 * first_contact(model, 1), .max_points = 450}));
}

TEST_CASE("A backbone refuses what has none") {
  CHECK_THROWS_WITH(backbone(paper_chain(), {.to = 1}), Catch::Contains("neither a gap nor a load"));
  CHECK_THROWS_WITH(backbone(chain_with_stop(), {.to = 0}), Catch::Contains("an energy must be positive"));
  CHECK_THROWS_WITH(backbone(chain_with_stop(), {.to = 1, .at = {-1}}), Catch::Contains("an energy must be positive"));
  const Model pulled_off{
      .mass = Matrix{{1}}, .stiffness = Matrix{{0}}, .contacts = {{Vector::Ones(1), 1}}, .load = -Vector::Ones(1)};
  CHECK_THROWS_WITH(backbone(pulled_off, {.to = 1}), Catch::Contains("no static equilibrium"));
}

TEST_CASE("The first systems of the survey of backbones", "[slow]") {
  const bool damped = GENERATE(false, true);
  const BackboneTally tally = survey_backbones(damped ? 6 : 1, damped ? 3 : 4, damped);
  CHECK(tally.arrived == tally.modes);
  CHECK(tally.stalled + tally.failed_check == 0);
}

// SEEDS="FIRST COUNT" chooses others, and a further 1 the damped backbones.
TEST_CASE("The survey of 300 random systems with gaps or loads", "[.backbone-survey]") {
  int first = 10'000;
  int systems = 300;
  int damped = 0;
  if (const char* seeds = std::getenv("SEEDS")) std::istringstream(seeds) >> first >> systems >> damped;
  const BackboneTally tally = survey_backbones(first, systems, damped != 0);
  fmt::print("{} modes: {} arrive, {} of them on their first branch; {} stall, {} are given up, {} fail the check\n",
             tally.modes, tally.arrived, tally.directly, tally.stalled, tally.given_up, tally.failed_check);
  CHECK(tally.stalled <= 0.01 * tally.modes);
  CHECK(tally.failed_check == 0);
}

}  // namespace conetrace::test
