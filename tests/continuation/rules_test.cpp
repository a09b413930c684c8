// For each rule for hidden events and each recovery, a system that goes wrong without it.

#include "branches/diagram.hpp"
#include "cones/cone_tracer.hpp"
#include "support/chain.hpp"
#include "support/random_models.hpp"

namespace conetrace::test {
namespace {

struct RuleCase {
  std::string_view name;
  Model model;
  Options options;
};

Result trace_without(std::string_view omitted, const RuleCase& given) {
  Result result{given.model, given.options, Command::trace};
  const Observer none;
  detail::Diagram diagram(result, none);
  diagram.finds_modes_again = false;
  diagram.setting().omitted = omitted;
  diagram.add_mode(given.options.mode);
  diagram.grow();
  return result;
}

Model with_damping(Model model, double c) {
  model.parameters.c = c;
  return model;
}

}  // namespace

TEST_CASE("Each rule for hidden events finds a pair that short steps confirm", "[slow]") {
  for (const RuleCase& given : {RuleCase{"flat", with_damping(random_model(232), 1.42511), {.to = 10}},
                                {"swap", random_model(174), {.mode = 3, .to = 10}},
                                {"split", random_structure(130), {.to = 10}},
                                {"passing", random_model(0), {.mode = 4, .to = 10}},
                                {"approach", random_model(96), {.to = 10}},
                                {"ripple", random_model(89), {.to = 10}},
                                {"modulus dip", random_model(117), {.mode = 2, .to = 10}},
                                {"modulus dip", random_structure(0, kTwins), {.to = 10}},
                                {"modulus change", random_model(7), {.to = 10}},
                                {"fast move", random_structure(119), {.to = 10}},
                                {"mismatch", random_structure(21), {.mode = 2, .to = 10}},
                                {"real near circle", random_model(211), {.mode = 4, .to = 10}}}) {
    CAPTURE(given.name);
    Options fine = given.options;
    fine.max_step = 0.01;
    const std::size_t events = trace(given.model, fine).events.size();
    CHECK(trace(given.model, given.options).events.size() == events);
    CHECK(trace_without(given.name, given).branches[0].events.size() < events);
  }
}

TEST_CASE("A gap that may have dipped through zero within a step is looked at") {
  // The gap is -(p - 0.25)^2 + 0.001, which is positive only within the second step.
  const auto node = [](double p) {
    detail::OrbitNode made;
    made.at.place = Vector::Constant(1, p);
    made.extrema = {{.maximum = true, .time = 0.5, .value = 0.001 - (p - 0.25) * (p - 0.25)}};
    return made;
  };
  const detail::OrbitNode before = node(0);
  CHECK(detail::GrazingMonitor("").shorten_step(&before, node(0.1), node(0.4)).value_or(0) == Approx(0.5));
  CHECK_FALSE(detail::GrazingMonitor("gap dip").shorten_step(&before, node(0.1), node(0.4)));
}

TEST_CASE("Each recovery takes a mode to an end that it does not reach without", "[slow]") {
  for (const RuleCase& given : {RuleCase{"grazing", random_structure(16), {.mode = 3, .to = 1e4}},
                                {"junction", paper_chain(), {.to = 1}},
                                {"tongue", paper_chain(), {.to = 1, .max_order = 3}},
                                {"doubled parent", random_structure(56), {.mode = 2, .to = 10}},
                                {"loop through a junction", random_structure(354), {.to = 10}},
                                {"circle", random_structure(68), {.to = 1e4}},
                                {"bridge", random_structure(68), {.to = 1e4}},
                                {"legs", random_model(310), {.to = 1000}},
                                {"overlapping tongues", random_model(90), {.to = 10}},
                                {"detour", random_model(90), {.to = 10, .max_points = 2000, .max_detour = 100}}}) {
    CAPTURE(given.name);
    const Result result = trace_without("", given);
    CHECK(result.complete());
    require_cones(result);
    // What another recovery makes of it instead is a gap in the branch.
    const auto gaps = [](const Result& r) { return std::ranges::count(r.branches[0].events, false, &Event::followed); };
    const auto located = [&](const Result& r) { return std::ssize(r.branches[0].events) - gaps(r); };
    const Result without = trace_without(given.name, given);
    const bool ends_alike = without.branches[0].end == result.branches[0].end &&
                            without.branches[0].points.back().parameter == result.branches[0].points.back().parameter;
    CHECK((!ends_alike || located(without) < located(result)));
  }
}

TEST_CASE("A curve that cannot be followed ends on a bound or a shorter cone that is within its error") {
  const Model model = paper_chain();
  const detail::ModalModel modal(model);
  const detail::Setting setting(modal, model.parameters, {.to = 1});
  const auto attempt = [&](bool (*recovery)(detail::ConeTracer&), double kn, int multiple) {
    Branch branch = trace(model, {.from = kn, .to = kn});
    detail::ConeTracer cones(setting, branch);
    detail::System system = setting.system(kn);
    REQUIRE(cones.stand_at(detail::recover_orbit(system, detail::cover(branch.points[0], multiple)), {0, 1}));
    if (recovery(cones)) branch.end = cones.tracer.end().value_or(End::stalled);
    return branch;
  };
  const Branch landed = attempt(detail::land_on_singular_bound, 1 - 1e-9, 1);
  CHECK(landed.end == End::reached_bound);
  CHECK(landed.points.back().parameter == 1);
  require_cones({model, {.to = 1}, Command::trace, {landed}});
  CHECK(attempt(detail::land_on_singular_bound, 0.999, 1).end == End::interrupted);
  CHECK(attempt(detail::end_on_shorter_cone, 0.9, 2).end == End::joined_branch);
  CHECK(attempt(detail::end_on_shorter_cone, 0.9, 1).end == End::interrupted);
}

TEST_CASE("Twin structures, whose zones have nearly equal roots, are followed in phase", "[slow]") {
  checked_trace(random_structure(GENERATE(52, 62, 66), kTwins), {.to = 10});
}

}  // namespace conetrace::test
