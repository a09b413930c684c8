#include "conetrace/check.hpp"

#include <functional>

#include "check/event_check.hpp"
#include "conetrace/errors.hpp"
#include "support/catch.hpp"
#include "support/known_cones.hpp"

namespace conetrace::testing {
namespace {

std::string fault_of(const KnownCone& known) {
  return check(known.model, known.cone).fault;
}

void require_fault(const KnownCone& known, std::string_view words) {
  const std::string fault = fault_of(known);
  CAPTURE(fault, words);
  REQUIRE(fault.find(words) != std::string::npos);
}

/// The same system with masses and frequencies multiplied, in the coordinates p with q = mixing p.
KnownCone restated(KnownCone known, double mass, double frequency, const Matrix& mixing, const Matrix& unmixing) {
  const auto transform = [&](Matrix& matrix, double factor) {
    matrix = factor * Matrix(mixing.transpose()) * Matrix(matrix * mixing);
  };
  transform(known.model.mass, mass);
  transform(known.model.damping, mass * frequency);
  transform(known.model.stiffness, mass * frequency * frequency);
  for (Contact& contact : known.model.contacts) {
    contact = {Matrix(mixing.transpose()) * contact.direction, contact.stiffness * mass * frequency * frequency,
               contact.damping * mass * frequency};
  }
  const Eigen::Index size = mixing.rows();
  for (Vector& ray : known.cone.rays) {
    ray.head(size) = Vector(unmixing * Vector(ray.head(size)));
    ray.tail(size) = frequency * Vector(unmixing * Vector(ray.tail(size)));
  }
  for (Segment& segment : known.cone.segments) segment.duration /= frequency;
  close_the_books(known.cone);
  return known;
}

KnownCone mixed(const KnownCone& known, double mass = 1, double frequency = 1) {
  return restated(known, mass, frequency, Matrix{{2.0, 1.0}, {1.0, 1.0}}, Matrix{{1.0, -1.0}, {-1.0, 2.0}});
}

/// Two unit masses whose linear modes have the frequencies 1 and 21, both running, at kn = 0. The contact has
/// g = -sin t + ripple sin 21 t, but the segments are those of the slow mode alone.
KnownCone rippled_mode(double ripple) {
  KnownCone known = with_idle_coordinate(bilinear_oscillator(0, 0), 21 * 21, 0);
  known.model.contacts[0].direction[1] = 1;
  known.cone.rays[0][3] = 21 * ripple;
  close_the_books(known.cone);
  return known;
}

/// As above with g = -sin t + ripple sin 3 t, which for a ripple of -1 just touches the support at t = pi / 2.
KnownCone dented_mode(double ripple) {
  KnownCone known = with_idle_coordinate(bilinear_oscillator(0, 0), 9, 0);
  known.model.contacts[0].direction[1] = 1;
  known.cone.rays[0][3] = 3 * ripple;
  close_the_books(known.cone);
  return known;
}

TEST_CASE("check passes cones that are known in closed form") {
  for (const double kn : {0.0, 1.5, 1e6, 1e12}) {
    for (const double c : {0.0, 0.3, 1.95}) {
      CAPTURE(kn, c);
      const KnownCone known = bilinear_oscillator(kn, c);
      REQUIRE(fault_of(known).empty());
      REQUIRE(check(known.model, known.cone).error < 1e-9);
    }
  }
  REQUIRE(fault_of(oscillator_on_damper(0.01)).empty());
  REQUIRE(fault_of(oscillator_on_damper(1.5)).empty());
}

TEST_CASE("check passes contacts that switch together") {
  KnownCone known = bilinear_oscillator(3, 0.1);
  known.model.contacts = {{Vector::Ones(1), 0.5, 0}, {Vector::Ones(1), 0.5, 0}};
  known.cone.crossings = 2;
  known.cone.rays.push_back(known.cone.rays[0]);
  known.cone.segments[1].closed = {0, 1};
  REQUIRE(fault_of(known).empty());
  SECTION("or one a rounding error after the other") {
    known.cone.segments.push_back({{1}, 1e-15});
    known.cone.rays[1] *= known.cone.mu;
    REQUIRE(fault_of(known).empty());
  }
}

TEST_CASE("check passes a mode with a node at the contact") {
  KnownCone known = with_idle_coordinate(bilinear_oscillator(0, 0.2), 5, 0.1);
  known.model.contacts[0].direction = Vector{{0.0, 1.0}};
  known.model.parameters.kn = 4;
  known.cone.crossings = 0;
  known.cone.segments = {{{}, known.cone.period}};
  REQUIRE(fault_of(mixed(known)).empty());
}

TEST_CASE("check passes a cone that nearby motions leave very fast") {
  const KnownCone known = mixed(with_idle_coordinate(bilinear_oscillator(0.1, 1.95), 5, 0));
  REQUIRE(std::abs(known.cone.attractivity[0]) > 1e8 * known.cone.mu);
  REQUIRE(fault_of(known).empty());
}

TEST_CASE("check handles overdamped rates far above the frequency") {
  const double rate = GENERATE(1e6, 1e9);
  KnownCone known = with_idle_coordinate(bilinear_oscillator(2, 0.05), 100 * rate, rate);
  REQUIRE(fault_of(known).empty());
  REQUIRE(check(known.model, known.cone).error < 1e-12);
  known.cone.mu *= 1.0001;
  require_fault(known, "misses mu times the first ray");
}

TEST_CASE("check does not pass what it cannot verify") {
  require_fault(with_idle_coordinate(bilinear_oscillator(2, 0.05), 1e18, 1e16), "cannot be verified");
}

TEST_CASE("check tells grazing from passing through the support") {
  REQUIRE(fault_of(dented_mode(-0.999999)).empty());
  REQUIRE(fault_of(dented_mode(-1)).empty());
  require_fault(dented_mode(-1.000001), "passes through its support");
  REQUIRE(fault_of(rippled_mode(0.04)).empty());
  require_fault(rippled_mode(0.0477), "passes through its support");
}

TEST_CASE("check finds a shallow contact wherever it falls between its samples") {
  for (int i = 1; i < 20; ++i) {
    // Cutting the open segment in two moves the samples.
    KnownCone known = dented_mode(-1 - 2e-7);
    known.model.contacts[0].damping = 0;
    const double cut = 0.0137 * i;
    known.cone.segments[0].duration -= cut;
    known.cone.segments.insert(known.cone.segments.begin(), {{}, cut});
    require_fault(known, "passes through its support");
  }
}

TEST_CASE("check finds each kind of tampering, in any units") {
  const double mass = GENERATE(1e-9, 1e6);
  const double frequency = GENERATE(1e-3, 1e5);
  const KnownCone good = mixed(with_idle_coordinate(bilinear_oscillator(1.5, 0.1), 7, 0.3), mass, frequency);
  REQUIRE(fault_of(good).empty());
  const auto tampered = [&](const std::function<void(Cone&)>& change) {
    KnownCone bad = good;
    change(bad.cone);
    return bad;
  };
  static constexpr double slightly = 1 + 1e-6;
  require_fault(tampered([](Cone& cone) { cone.period *= slightly; }), "segments last");
  require_fault(tampered([](Cone& cone) { cone.omega *= slightly; }), "omega");
  require_fault(tampered([](Cone& cone) { cone.mu *= slightly; }), "misses mu times");
  require_fault(tampered([](Cone& cone) { cone.crossings = 2; }), "crossings is 2");
  require_fault(tampered([](Cone& cone) { cone.rays[0] *= slightly; }), "unit length");
  require_fault(tampered([](Cone& cone) { cone.rays[0] *= -1; }), "passes through");
  require_fault(tampered([](Cone& cone) { cone.rays[0] = Vector::Ones(3); }), "4 finite numbers");
  require_fault(tampered([](Cone& cone) { cone.rays.push_back(cone.rays[0]); }), "2 rays");
  require_fault(tampered([](Cone& cone) { cone.segments[1].closed = {1}; }), "contacts in order");
  require_fault(tampered([](Cone& cone) { cone.stable = !cone.stable; }), "stable is");
  require_fault(tampered([](Cone& cone) { cone.attractivity[0] *= 1.001; }), "eigenvalues are off");
  require_fault(tampered([](Cone& cone) {
                  cone.rays[0][2] *= slightly;
                  close_the_books(cone);
                }),
                "at t =");
  require_fault(tampered([](Cone& cone) {
                  cone.segments[1].duration *= slightly;
                  close_the_books(cone);
                }),
                "does not press");
  require_fault(tampered([](Cone& cone) {
                  cone.segments[0].duration *= slightly;
                  cone.segments[1].duration = cone.period - cone.segments[0].duration;
                }),
                "passes through");
}

TEST_CASE("check finds a linear mode that ignores its support") {
  KnownCone known = bilinear_oscillator(0, 0);
  known.model.parameters.kn = 1;
  known.cone.crossings = 0;
  known.cone.segments = {{{}, known.cone.period}};
  require_fault(known, "passes through its support");
}

TEST_CASE("check finds a damper that pulls") {
  // Closed for all of g > 0: the motion closes, but the force is negative on the way out.
  KnownCone known = bilinear_oscillator(0, 0);
  known.model.parameters.cn = 0.5;
  known.cone.segments[1].duration = bilinear_oscillator(0, 0.5).cone.segments[1].duration;
  known.cone.mu = std::exp(-0.25 * known.cone.segments[1].duration);
  close_the_books(known.cone);
  require_fault(known, "does not press");
}

TEST_CASE("check names the failing points of a result") {
  Result result{.model = bilinear_oscillator(0, 0.1).model, .branches = {Branch{}}};
  for (int i = 0; i < 8; ++i) result.branches[0].points.push_back({bilinear_oscillator(i, 0.1).cone, 1.0 * i});
  REQUIRE(check(result).passed());
  result.branches[0].points[2].parameter += 1e-5;
  result.branches[0].points[7].mu = 1;
  const CheckReport report = check(result, {.jobs = GENERATE(1, 2)});
  REQUIRE(report.points == 8);
  REQUIRE(report.failures.size() == 2);
  REQUIRE(report.failures[0].place.point == 2);
  REQUIRE(report.failures[1].place.point == 7);
  REQUIRE_THROWS_AS(check(result, {.tolerance = 0}), InputError);
  REQUIRE_THROWS_AS(check(result, {.jobs = 1, .progress = [](std::size_t) { throw std::logic_error("cancelled"); }}),
                    std::logic_error);
}

TEST_CASE("check allows a Neimark-Sacker point where its pair has just met on the circle at +1 or -1") {
  const double place = GENERATE(1.0, -1.0);
  const EventType passage = place > 0 ? EventType::fold : EventType::period_doubling;
  // The roots of z^2 - place sum z + product lie on both sides of `place`, then one is on it, and then they are
  // complex.
  const auto faults = [&](double product, double third, const std::vector<EventType>& types) {
    Branch branch;
    const auto add_point = [&](double parameter, double sum, double its_product) {
      const std::complex<double> root = std::sqrt(std::complex<double>(sum * sum / 4 - its_product));
      Point& point = branch.points.emplace_back();
      point.parameter = parameter;
      point.mu = point.omega = 1;
      point.multipliers = {place * sum / 2 + root, place * sum / 2 - root, third};
    };
    add_point(1, 2.1, product);
    for (const EventType type : types) {
      branch.events.push_back(
          {.type = type, .point = static_cast<int>(branch.points.size()), .parameter = 2, .omega = 1});
      add_point(2, 1 + product + 1e-8, product);
    }
    add_point(place > 0 ? 1 : 3, 1.8, 0.9);
    const std::vector<verification::Traits> traits(branch.points.size());
    return verification::find_wrong_events({.kind = ResultKind::response}, branch, traits).size();
  };
  const std::vector both{passage, EventType::neimark_sacker};
  CHECK(faults(1.0002, 0.5, both) == 0);
  // The pair meets clearly outside the circle.
  CHECK(faults(1.01, 0.5, {passage}) == 0);
  CHECK(faults(1.01, 0.5, both) == 1);
  // The passage itself is given the wrong type.
  CHECK(faults(1.0002, 0.5, {EventType::neimark_sacker}) == 1);
  // Each eigenvalue has its reciprocal, as without damping.
  CHECK(faults(1, -place, both) == 1);
}

TEST_CASE("check allows a period doubling where two eigenvalues leave the circle together at -1") {
  // Two pairs on the circle meet at this angle from -1, and go on as four with this modulus and its reciprocal.
  const auto faults = [](double angle, double modulus_after) {
    Branch branch{.events = {{.type = EventType::period_doubling, .point = 1, .parameter = 1, .omega = 1}}};
    for (const auto& [modulus, turn] :
         {std::pair(1.0, angle + 0.1), std::pair(1.0, angle), std::pair(modulus_after, angle + 0.01)}) {
      const std::complex<double> z = -std::polar(modulus, turn);
      Point& point = branch.points.emplace_back();
      point.parameter = static_cast<double>(branch.points.size()) - 1;
      point.mu = point.omega = 1;
      point.multipliers = {z, std::conj(z), 1.0 / z, 1.0 / std::conj(z)};
    }
    const std::vector<verification::Traits> traits(branch.points.size());
    return verification::find_wrong_events({.kind = ResultKind::response}, branch, traits).size();
  };
  CHECK(faults(0, 1.05) == 0);
  CHECK(faults(0.01, 1.05) == 1);
  CHECK(faults(0, 1) == 1);
}

}  // namespace
}  // namespace conetrace::testing
