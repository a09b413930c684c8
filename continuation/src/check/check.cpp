#include "conetrace/check.hpp"

#include <algorithm>
#include <atomic>
#include <future>
#include <thread>

#include "check/backbone_check.hpp"
#include "check/cone_check.hpp"
#include "check/least_period.hpp"
#include "check/response_check.hpp"
#include "conetrace/errors.hpp"
#include "excitation.hpp"
#include "variations.hpp"

namespace conetrace {
namespace {

void validate_check(const Model& model, const CheckOptions& options, ResultKind kind = ResultKind::cone) {
  kind == ResultKind::cone ? detail::validate_for_cones(model) : validate(model);
  if (!(options.tolerance > 0 && options.tolerance < 1)) {
    throw InputError(fmt::format("tolerance is {}, but it must lie between 0 and 1", options.tolerance));
  }
  if (options.jobs < 0) throw InputError(fmt::format("jobs is {}, but it must not be negative", options.jobs));
}

/// The matrices or the equilibrium change from point to point, or a free body's scale does with its frequency.
bool needs_checker_for_each_point(const Result& result) {
  return result.kind == ResultKind::track || result.options.parameter >= Parameter::variation ||
         (result.kind == ResultKind::backbone && detail::has_free_body(result.model));
}

/// Checks the points of a result that have the matrices and the equilibrium of the `typical` one.
class PointChecker {
 public:
  PointChecker(const Result& result, const Point& typical)
      : result_(result),
        model_(detail::at_variations(result.model_at(typical))),
        form_(model_, result.orbit_kind() == ResultKind::backbone ? typical.omega : typical.frequency),
        rest_(result.orbit_kind() == ResultKind::backbone ? detail::find_rest(model_) : detail::Rest{}) {}

  ConeCheck check(const Point& point, int multiple, double tolerance, int& repeats) const {
    Parameters parameters = model_.parameters;
    parameters[result_.options.parameter] = point.parameter;
    if (result_.options.parameter < Parameter::variation && !(point.parameter >= 0)) {
      return {.fault = "its parameter is negative"};
    }
    switch (result_.orbit_kind()) {
      case ResultKind::response:
        return verification::check_response(form_, model_, parameters, point, multiple, tolerance, repeats);
      case ResultKind::backbone:
        return verification::check_backbone(form_, model_, parameters, rest_, point, multiple, result_.options.damped,
                                            tolerance, repeats);
      default:
        repeats = verification::count_repeats(form_, point, tolerance);
        return verification::check_cone(form_, parameters, point, tolerance);
    }
  }

 private:
  const Result& result_;
  Model model_;
  verification::EnergyForm form_;
  detail::Rest rest_;
};

/// Calls `task` for each index below `count`, on several threads. An exception stops them all, and is passed on.
void run_checks(std::size_t count, const CheckOptions& options, const std::function<void(std::size_t)>& task) {
  std::atomic<std::size_t> next{0};
  const auto work = [&](bool reports) {
    try {
      for (std::size_t i = next++; i < count; i = next++) {
        if (reports && options.progress) options.progress(i);
        task(i);
      }
    } catch (...) {
      next = count;
      throw;
    }
  };
  const std::size_t cores = std::max(1U, std::thread::hardware_concurrency());
  const std::size_t jobs = options.jobs == 0 ? cores : static_cast<std::size_t>(options.jobs);
  std::vector<std::future<void>> others;
  while (others.size() + 1 < std::min({jobs, cores, count}))
    others.push_back(std::async(std::launch::async, work, false));
  work(true);
  for (std::future<void>& other : others) other.get();
}

}  // namespace

ConeCheck check(const Model& model, const Cone& cone, const CheckOptions& options) {
  validate_check(model, options);
  return verification::check_cone(verification::EnergyForm(detail::at_variations(model)), model.parameters, cone,
                                  options.tolerance);
}

CheckReport check(const Result& result, const CheckOptions& options) {
  validate_check(result.model, options, result.orbit_kind());
  struct Case {
    Place place;
    const Point* point;
    int multiple;
    ConeCheck outcome{};
  };
  std::vector<Case> cases;
  for (const Branch& branch : result.branches) {
    int index = 0;
    for (const Point& point : branch.points) cases.push_back({{branch.id, index++}, &point, branch.period_multiple});
  }
  std::optional<PointChecker> shared;
  if (!cases.empty() && !needs_checker_for_each_point(result)) shared.emplace(result, *cases[cases.size() / 2].point);
  std::vector<int> repeats(cases.size(), 1);
  run_checks(cases.size(), options, [&](std::size_t i) {
    const auto run = [&](const PointChecker& checker) {
      return checker.check(*cases[i].point, cases[i].multiple, options.tolerance, repeats[i]);
    };
    try {
      cases[i].outcome = shared ? run(*shared) : run(PointChecker(result, *cases[i].point));
    } catch (const InputError& error) {
      cases[i].outcome.fault = fmt::format("its model is not valid: {}", error.what());
    }
  });

  std::size_t first_case = 0;
  for (const Branch& branch : result.branches) {
    for (const CheckFailure& failure :
         verification::find_repeated_stretches(branch, std::span(repeats).subspan(first_case))) {
      std::string& fault = cases[first_case + failure.place.point].outcome.fault;
      if (fault.empty()) fault = failure.fault;
    }
    first_case += branch.points.size();
  }

  CheckReport report{.points = cases.size()};
  for (const auto& [place, point, multiple, outcome] : cases) {
    if (outcome.passed()) {
      report.error = std::max(report.error, outcome.error);
    } else {
      report.failures.push_back({place, point->parameter, outcome.fault});
    }
  }
  return report;
}

}  // namespace conetrace
