#include "backbones/as_cones.hpp"

#include "backbones/limit_cone.hpp"
#include "backbones/point_motion.hpp"
#include "backbones/readings.hpp"

namespace conetrace::detail {
namespace {

Result in_usual_form(Result result, const BackboneModel& model) {
  PointMotion motion(model);
  for (Branch& branch : result.branches) {
    const auto read = point_reader(model, branch);
    for (Point& point : branch.points) {
      read(point);
      motion.to_result(point);
    }
  }
  return result;
}

void find_limits(Result& result, const std::shared_ptr<const BackboneModel>& model, const Observer& observer) {
  const Setting setting(model, result.options);
  if (observer) {
    setting.activity->observer = [&](const Activity& /*now*/) {
      return observer({.parameter = result.options.to, .snapshot = [&] { return result; }});
    };
  }
  for (Branch& branch : result.branches) {
    if (branch.end != End::reached_bound) branch.limit.reset();
    const bool at_top = branch.end == End::reached_bound && branch.origin.mode > 0 && !branch.points.empty() &&
                        branch.points.back().parameter == setting.parameter(setting.upper);
    try {
      if (at_top && !branch.limit && !result.pending) branch.limit = limit_cone(setting, branch);
    } catch (const Cancelled&) {
      result.pending = true;
    }
  }
}

}  // namespace

void as_cones(Result& result, const Observer& observer, const std::function<void(const Observer&)>& work) {
  const auto model = std::make_shared<const BackboneModel>(result.model, result.options.damped);
  PointMotion motion(*model);
  for (Branch& branch : result.branches) {
    for (Point& point : branch.points) motion.to_cone(point);
  }
  Observer outer;
  if (observer) {
    outer = [&](const Progress& progress) {
      Progress shown = progress;
      if (progress.snapshot) shown.snapshot = [&] { return in_usual_form(progress.snapshot(), *model); };
      return observer(shown);
    };
  }
  work(outer);
  find_limits(result, model, outer);
  result = in_usual_form(std::move(result), *model);
}

}  // namespace conetrace::detail
