#pragma once

#include <algorithm>
#include <iterator>
#include <vector>

#include "conetrace/check.hpp"
#include "conetrace/trace.hpp"
#include "support/catch.hpp"

namespace conetrace::test {

/// The paper's three masses.
inline Model paper_chain(const Parameters& parameters = {.cn = 0, .c = 0}) {
  const Matrix stiffness{{2, -1, 0}, {-1, 2, -1}, {0, -1, 1}};
  return {.mass = Matrix::Identity(3, 3),
          .stiffness = stiffness,
          .damping = stiffness,
          .contacts = {{Vector::Unit(3, 2), 1, 1}},
          .parameters = parameters};
}

struct Expected {
  EventType type;
  double parameter;
  std::array<int, 2> crossings{};
};

inline std::vector<Event> events_of(const Branch& branch, std::initializer_list<EventType> types) {
  std::vector<Event> found;
  std::ranges::copy_if(branch.events, std::back_inserter(found),
                       [&](const Event& event) { return std::ranges::count(types, event.type) > 0; });
  return found;
}

inline void require_events(const std::vector<Event>& events, const std::vector<Expected>& expected, double tolerance) {
  REQUIRE(events.size() == expected.size());
  for (std::size_t i = 0; i < events.size(); ++i) {
    CAPTURE(i);
    CHECK(to_string(events[i].type) == to_string(expected[i].type));
    CHECK(std::abs(events[i].parameter - expected[i].parameter) < tolerance);
    CHECK(events[i].crossings == expected[i].crossings);
  }
}

inline void require_same_events(const Branch& one, const Branch& other) {
  std::vector<Expected> expected;
  expected.reserve(other.events.size());
  for (const Event& event : other.events) expected.push_back({event.type, event.parameter, event.crossings});
  require_events(one.events, expected, 1e-6);
}

/// By the integrator that shares no code with the solver.
inline void require_cones(const Result& result) {
  const CheckReport report = check(result);
  INFO((report.passed() ? "" : report.failures.front().fault));
  CHECK(report.passed());
}

/// A branch that is required to reach its bound, and to pass the check.
inline Branch checked_trace(const Model& model, const Options& options) {
  Branch branch = trace(model, options);
  INFO((branch.notes.empty() ? "" : branch.notes.back()));
  REQUIRE(branch.end == End::reached_bound);
  CHECK(branch.points.front().parameter == options.from);
  CHECK(branch.points.back().parameter == options.to);
  require_cones({model, options, Command::trace, {branch}});
  return branch;
}

}  // namespace conetrace::test
