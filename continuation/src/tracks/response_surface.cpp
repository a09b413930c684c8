// The surface of responses.

#include <cmath>

#include "responses/forced_shooting.hpp"
#include "tracks/surface.hpp"
#include "variations.hpp"

namespace conetrace::detail {
namespace {

class ResponseSurface final : public Surface {
 public:
  ResponseSurface(const Result& track, const Range& range, int multiple, std::shared_ptr<Activity> activity)
      : Surface(track, range), options_(swept_options(track)), multiple_(multiple), activity_(std::move(activity)) {
    // The springs that scale a free body's coordinates go by the frequency.
    if (options_.parameter == Parameter::frequency)
      model.parameters.frequency = std::sqrt(options_.from) * std::sqrt(options_.to);
    const auto is_undamped_at = [&](double coordinate) {
      model.parameters[result.options.parameter] = tracked.parameter(coordinate);
      build();
      return has_no_damping(shooting_->system());
    };
    build();
    swept_ = static_cast<const Range&>(*setting_);
    undamped_at_lower_ = is_undamped_at(tracked.lower) && !is_undamped_at(tracked.upper);
  }

  [[nodiscard]] const Range& swept() const override { return *swept_; }
  [[nodiscard]] bool is_undamped_at_lower_bound() const override { return undamped_at_lower_; }
  [[nodiscard]] const ModalModel& reference() const override { return reference_->structure; }

 private:
  Problem& problem() override { return *shooting_; }

  void build() {
    if (!forced_ || is_variation(result.options.parameter))
      forced_ = std::make_shared<ForcedModel>(model, options_.parameter, options_.from);
    setting_.emplace(*forced_, model.parameters, options_);
    if (swept_) static_cast<Range&>(*setting_) = *swept_;
    setting_->activity = activity_;
    shooting_.emplace(*setting_, multiple_);
  }

  std::optional<Vector> start_from(const Point& point) override {
    build();
    reference_ = forced_;
    const std::optional<ForcedOrbit> orbit = shooting_->clear_of_switches(shooting_->orbit_of(point));
    if (!orbit) return std::nullopt;
    anchor_ = *orbit;
    return shooting_->adopt(anchor_);
  }

  const ModalModel* update() override {
    if (is_variation(result.options.parameter)) {
      build();
      return &forced_->structure;
    }
    setting_->parameters = model.parameters;
    ForcedSystem& system = shooting_->system();
    system.set_parameters(setting_->parameters_at(system.parameters()[system.varying()]));
    return nullptr;
  }

  void renew_phase() override { shooting_->adopt(anchor_); }

  [[nodiscard]] Index modal_blocks() const override { return 2; }

  std::shared_ptr<OrbitNode> glance() override {
    std::optional<Spectrum> spectrum =
        Spectrum::of_forced(forced_->structure, shooting_->monodromy(), has_no_damping(shooting_->system()));
    if (!spectrum) return nullptr;
    auto node = std::make_shared<OrbitNode>();
    node->spectrum = std::move(*spectrum);
    shooting_->list_contact_motion(*node);
    return node;
  }

  [[nodiscard]] bool has_better_start(const OrbitNode& node) const override {
    return as_response(node).better_phase.has_value();
  }

  Options options_;
  int multiple_;
  std::shared_ptr<Activity> activity_;
  std::shared_ptr<const ForcedModel> forced_, reference_;
  std::optional<Range> swept_;
  std::optional<ResponseSetting> setting_;
  std::optional<ForcedShooting> shooting_;
  ForcedOrbit anchor_;
  bool undamped_at_lower_ = false;
};

}  // namespace

std::unique_ptr<Surface> response_surface(const Result& track, const Range& tracked, int multiple,
                                          std::shared_ptr<Activity> activity) {
  return std::make_unique<ResponseSurface>(track, tracked, multiple, std::move(activity));
}

}  // namespace conetrace::detail
