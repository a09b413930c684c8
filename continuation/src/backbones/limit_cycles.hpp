#pragma once

#include "orbits/multipliers.hpp"

namespace conetrace::detail {

/// The multipliers of motions that negative damping sustains. Their list leaves out that of the amplitude, and jumps
/// where another takes its place, which is no event.
class LimitCycleMonitor final : public Monitor {
 public:
  /// Keeps a reference to `multipliers`.
  explicit LimitCycleMonitor(const MultiplierMonitor& multipliers) : multipliers_(&multipliers) {}

  void limit_step(const Node& before, const Node& here, StepLimit& limit) const override {
    multipliers_->limit_step(before, here, limit);
  }
  [[nodiscard]] std::optional<double> shorten_step(const Node* before, const Node& here,
                                                   const Node& next) const override {
    return multipliers_->shorten_step(before, here, next);
  }
  void compare(const Bracket& bracket, std::vector<Difference>& found) const override {
    multipliers_->compare(bracket, found);
  }
  bool confirm(const Bracket& bracket, const Node& node, Event& event, bool& last) const override;
  void review(std::vector<Finding>& findings) const override { multipliers_->review(findings); }

 private:
  const MultiplierMonitor* multipliers_;
};

}  // namespace conetrace::detail
