#include "backbones/limit_cycles.hpp"

namespace conetrace::detail {

/// A multiplier passes +1 where the negative damping turns, as well as at a branch point. That is a fold of the limit
/// cycles, but of interest only if it changes their stability.
bool LimitCycleMonitor::confirm(const Bracket& bracket, const Node& node, Event& event, bool& last) const {
  if (!multipliers_->confirm(bracket, node, event, last)) return false;
  if (event.type == EventType::neimark_sacker) {
    return distance_from_neimark_sacker(as_orbit(node).spectrum) < kOnRootOfUnity;
  }
  if (event.type != EventType::branch_point || bracket.singular ||
      bracket.a->at.orientation != bracket.b->at.orientation) {
    return true;
  }
  event.type = EventType::fold;
  return as_orbit(*bracket.a).point.stable != as_orbit(*bracket.b).point.stable;
}

}  // namespace conetrace::detail
