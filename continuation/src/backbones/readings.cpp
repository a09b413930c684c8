#include "backbones/readings.hpp"

#include <memory>

#include "backbones/point_motion.hpp"
#include "prediction/balance.hpp"

namespace conetrace::detail {

std::function<void(Point&)> point_reader(const BackboneModel& model, const Branch& branch) {
  const bool resonates = model.is_damped && !model.source.forcing.empty();
  return [&model, &branch, motion = std::shared_ptr<PointMotion>(),
          forcing = resonates ? std::make_shared<const ResonantForcing>(model.source) : nullptr](Point& point) mutable {
    if (point.state.size() != 0) return;
    if (!motion) motion = std::make_shared<PointMotion>(model);
    motion->read(point);
    if (!forcing) return;
    point.resonance_force = forcing->balances(*motion, point, branch.period_multiple).back().resonance_force();
  };
}

}  // namespace conetrace::detail
