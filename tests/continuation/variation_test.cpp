#include "cones/shooting.hpp"
#include "conetrace/backbone.hpp"
#include "conetrace/check.hpp"
#include "conetrace/response.hpp"
#include "responses/forced_shooting.hpp"
#include "support/catch.hpp"
#include "support/random_models.hpp"

namespace conetrace::test {
namespace {

constexpr Parameter varied = variation_parameter(0);

enum class Kind { undamped, uniform, damped, massless };

/// Three masses, two contacts, and a variation of all that this kind of model allows.
Model varied_chain(Kind kind) {
  Model model{.mass = Vector{{1, 1.5, 0.7}}.asDiagonal(),
              .stiffness = Matrix{{2.2, -1, 0}, {-1, 1.8, -0.8}, {0, -0.8, 0.8}},
              .contacts = {{Vector{{0, 0, 1}}, 0.9}, {Vector{{1, -1, 0}}, 0.4}}};
  Variation variation{"p",
                      Matrix{{0.3, 0.1, 0}, {0.1, -0.2, 0}, {0, 0, 0.8}},
                      Matrix{{-0.3, 0, 0.2}, {0, 0.1, 0}, {0.2, 0, 0.1}},
                      {},
                      Vector{{0.5, -0.3}}};
  if (kind == Kind::uniform) {
    model.damping = 0.05 * model.mass;
    variation.damping = 0.04 * model.mass;
    variation.mass = Matrix();
  } else if (kind != Kind::undamped) {
    model.damping = 0.03 * model.stiffness;
    variation.damping = Vector{{0.02, 0, 0.05}}.asDiagonal();
    model.contacts[0].damping = kind == Kind::damped ? 0.1 : 0;
  }
  if (kind == Kind::massless) {
    model.residual_flexibility = Matrix{{0.2, 0.05}, {0.05, 0.1}};
    model.contacts[0].stiffness = rigid_contact;
    model.parameters.kn = 0.3;
  }
  model.variations = {variation};
  return model;
}

double jacobian_error(detail::Problem& problem, const Vector& place) {
  constexpr double step = 1e-6;
  const Eigen::Index count = place.size() - 1;
  Vector residual(place.size());
  Matrix jacobian(place.size(), place.size());
  REQUIRE(problem.evaluate(place, residual));
  problem.differentiate(jacobian);
  double worst = 0;
  for (Eigen::Index j = 0; j <= count; ++j) {
    Vector behind(place.size());
    REQUIRE(problem.evaluate(place + step * Vector::Unit(place.size(), j), residual));
    REQUIRE(problem.evaluate(place - step * Vector::Unit(place.size(), j), behind));
    worst = std::max(worst, ((residual - behind) / (2 * step) - jacobian.col(j)).head(count).norm());
  }
  return worst;
}

}  // namespace

TEST_CASE("Along a variation, cones pass the check and their Jacobian agrees with differences") {
  for (const Kind kind : {Kind::undamped, Kind::uniform, Kind::damped, Kind::massless}) {
    CAPTURE(kind);
    const Result result = trace_family(varied_chain(kind), {.parameter = varied, .from = 0.1, .to = -0.1});
    REQUIRE(result.complete());
    CHECK(check(result, {.jobs = 1}).passed());
    const detail::Setting setting = detail::setting_of(result);
    detail::Shooting shooting(setting);
    for (const Point& point : {result.branches[0].points.front(), result.branches[0].points.back()}) {
      CHECK(jacobian_error(shooting, shooting.adopt(shooting.recover(point))) < 1e-7);
    }
  }
}

TEST_CASE("Along a variation, so do responses on a moving base, also by another parameter away from its start") {
  for (const Kind kind : {Kind::damped, Kind::massless}) {
    Model model = varied_chain(kind);
    model.contacts[0].gap = 0.1;
    model.load = Vector{{0.01, 0, -0.02}};
    model.forcing = {{Vector::Ones(3), 0.1, 1, 0.4, ForcingType::base_displacement}, {Vector{{1, 0, 0}}, 0.02, 2}};
    model.parameters.frequency = 0.5;
    const Result result = response(model, {.parameter = varied, .from = -0.05, .to = 0.3, .depth = 0});
    REQUIRE(result.complete());
    CHECK(check(result, {.jobs = 1}).passed());

    const Point& last = result.branches[0].points.back();
    REQUIRE(last.crossings > 0);
    const Parameters there = result.model_at(last).parameters;
    const detail::ForcedModel forced(result.model, varied, -0.05);
    for (const Parameter by : {varied, Parameter::kn, Parameter::c, Parameter::cn, Parameter::frequency}) {
      CAPTURE(kind, by);
      const detail::ResponseSetting setting(forced, there, {.parameter = by, .from = there[by], .to = there[by]});
      detail::ForcedShooting shooting(setting, 1);
      const auto orbit = shooting.clear_of_switches({forced.structure.to_modal(last.state), 0, there[by]});
      REQUIRE(orbit);
      CHECK(jacobian_error(shooting, shooting.adopt(orbit.value())) < 1e-6);
    }
  }
}

TEST_CASE("On a moving base, the default output is the centre of the varied mass, for a backbone too") {
  Model model = varied_chain(Kind::damped);
  model.contacts[0].gap = 0.1;
  model.forcing = {{Vector::Ones(3), 0.1, 1, 0, ForcingType::base_acceleration}};
  model.parameters[varied] = 0.5;
  const Vector masses = (model.mass + 0.5 * model.variations[0].mass).rowwise().sum();
  CHECK(response(model, {.from = 0.1, .to = 0.1}).model.outputs.at(0).direction.isApprox(masses / masses.sum()));
  CHECK(backbone(model, {.to = 1e-6}).model.outputs.at(0).direction.isApprox(masses / masses.sum()));
}

}  // namespace conetrace::test
