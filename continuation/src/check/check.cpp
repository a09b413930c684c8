#include "conetrace/check.hpp"

#include <algorithm>
#include <atomic>
#include <future>
#include <thread>

#include "check/backbone_check.hpp"
#include "check/branch_check.hpp"
#include "check/cone_check.hpp"
#include "check/event_check.hpp"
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

  ConeCheck check(const Point& point, int multiple, double tolerance, verification::Traits& traits) const {
    Parameters parameters = model_.parameters;
    parameters[result_.options.parameter] = point.parameter;
    if (result_.options.parameter < Parameter::variation && !(point.parameter >= 0)) {
      return {.fault = "its parameter is negative"};
    }
    switch (result_.orbit_kind()) {
      case ResultKind::response:
        return verification::check_response(form_, model_, parameters, point, multiple, tolerance, traits);
      case ResultKind::backbone:
        return verification::check_backbone(form_, model_, parameters, rest_, point, multiple, result_.options.damped,
                                            tolerance, traits);
      default:
        traits.repeats = verification::count_repeats(form_, point, tolerance);
        return verification::check_cone(form_, parameters, point, tolerance, traits);
    }
  }

 private:
  const Result& result_;
  Model model_;
  verification::EnergyForm form_;
  detail::Rest rest_;
};

/// Calls `pass` a second time, with no limit on its searches, if it has given one up and found no fault.
ConeCheck with_patience(verification::Traits& traits, const std::function<ConeCheck()>& pass) {
  ConeCheck first = pass();
  if (!first.passed() || !traits.patience.spent) return first;
  traits.patience = {.endless = true};
  return pass();
}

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
  verification::Traits traits;
  const verification::EnergyForm form(detail::at_variations(model));
  return with_patience(
      traits, [&] { return verification::check_cone(form, model.parameters, cone, options.tolerance, traits); });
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
  std::vector<verification::Traits> traits;
  for (const Branch& branch : result.branches) {
    for (int index = 0; const Point& point : branch.points) {
      traits.push_back({.seeks_touch = verification::is_said_to_graze(branch, index)});
      cases.push_back({{branch.id, index++}, &point, branch.period_multiple});
    }
  }
  std::optional<PointChecker> shared;
  if (!cases.empty() && !needs_checker_for_each_point(result)) shared.emplace(result, *cases[cases.size() / 2].point);
  run_checks(cases.size(), options, [&](std::size_t i) {
    const auto run = [&](const PointChecker& checker) {
      return with_patience(
          traits[i], [&] { return checker.check(*cases[i].point, cases[i].multiple, options.tolerance, traits[i]); });
    };
    try {
      cases[i].outcome = shared ? run(*shared) : run(PointChecker(result, *cases[i].point));
    } catch (const InputError& error) {
      cases[i].outcome.fault = fmt::format("its model is not valid: {}", error.what());
    }
  });

  std::size_t first_case = 0;
  for (const Branch& branch : result.branches) {
    const auto own_cases = std::span(cases).subspan(first_case, branch.points.size());
    const auto own_traits = std::span(traits).subspan(first_case, branch.points.size());
    const auto note = [&](const std::vector<CheckFailure>& failures) {
      for (const CheckFailure& failure : failures) {
        std::string& fault = own_cases[failure.place.point].outcome.fault;
        if (fault.empty()) fault = failure.fault;
      }
    };
    // Events are judged by the points, so a wrong point would be named again as each event beside it.
    const bool has_true_points = std::ranges::all_of(own_cases, &ConeCheck::passed, &Case::outcome);
    note(verification::find_repeated_stretches(branch, own_traits));
    if (has_true_points) {
      note(verification::find_wrong_events(result, branch, own_traits));
      note(verification::find_wrong_lineage(result, branch));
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
