// The surface of cones, and of backbones.

#include <cmath>

#include "backbones/point_motion.hpp"
#include "cones/shooting.hpp"
#include "tracks/surface.hpp"
#include "variations.hpp"

namespace conetrace::detail {
namespace {

/// A start moves this share of the way from the middle of its segment to the end.
constexpr double kOffMiddle = 0.236;

class ConeSurface final : public Surface {
 public:
  ConeSurface(const Result& track, const Range& range, std::shared_ptr<Activity> activity)
      : Surface(track, range), options_(swept_options(track)), activity_(std::move(activity)) {
    const auto is_reversible_at = [&](double coordinate) {
      model.parameters[result.options.parameter] = tracked.parameter(coordinate);
      build();
      return is_reversible(shooting_->system());
    };
    model.parameters = track.model.parameters;
    build();
    swept_ = static_cast<const Range&>(*setting_);
    reversible_at_lower_ = is_reversible_at(tracked.lower);
    reversible_ = is_reversible_at(tracked.upper) && reversible_at_lower_;
  }

  [[nodiscard]] const Range& swept() const override { return *swept_; }
  [[nodiscard]] bool is_undamped_at_lower_bound() const override { return reversible_at_lower_ && !reversible_; }
  [[nodiscard]] const ModalModel& reference() const override { return *reference_; }

 private:
  Problem& problem() override { return *shooting_; }

  [[nodiscard]] bool of_backbones() const { return result.orbit_kind() == ResultKind::backbone; }
  /// A backbone's coordinates start from the equilibrium, which moves with any parameter.
  [[nodiscard]] bool moves_modes() const { return of_backbones() || is_variation(result.options.parameter); }

  void build() {
    if (of_backbones()) {
      const auto about_rest = std::make_shared<const BackboneModel>(model, options_.damped);
      shooting_.reset();
      setting_.emplace(about_rest, options_);
      modal_ = {about_rest, setting_->model};
    } else {
      if (!modal_ || moves_modes()) modal_ = std::make_shared<ModalModel>(model, options_.parameter, options_.from);
      setting_.emplace(*modal_, model.parameters, options_);
    }
    if (swept_) static_cast<Range&>(*setting_) = *swept_;
    setting_->activity = activity_;
    shooting_.emplace(*setting_);
  }

  std::optional<Vector> start_from(const Point& point) override {
    build();
    reference_ = modal_;
    anchor_ = shooting_->recover(point);
    // Half a period will not do if damping is to come.
    anchor_.symmetric = anchor_.symmetric && reversible_;
    if (!shooting_->visit(anchor_)) return std::nullopt;
    if (!anchor_.symmetric) {
      // The orbit starts in the middle of a segment, where the scan could not bracket an extremum that grazes.
      const double time = kOffMiddle * shooting_->flow().segments().front().duration;
      anchor_.state = shooting_->motion().state(time) * std::exp(-anchor_.log_mu * time / anchor_.period);
      if (!shooting_->visit(anchor_)) return std::nullopt;
    }
    anchor_ = shooting_->better_start().value_or(anchor_);
    return shooting_->adopt(anchor_);
  }

  const ModalModel* update() override {
    if (moves_modes()) {
      build();
      return modal_.get();
    }
    setting_->parameters = model.parameters;
    System& system = shooting_->system();
    Parameters parameters = model.parameters;
    parameters[system.varying()] = system.parameters()[system.varying()];
    system.set_parameters(parameters);
    return nullptr;
  }

  void renew_phase() override {
    Orbit anchor = anchor_;
    anchor.state = to_present_modes(anchor.state, 2);
    shooting_->adopt(anchor);
  }

  [[nodiscard]] Index modal_blocks() const override { return anchor_.symmetric ? 1 : 2; }

  std::shared_ptr<OrbitNode> glance() override {
    std::optional<Spectrum> spectrum = shooting_->spectrum();
    if (!spectrum) return nullptr;
    auto node = std::make_shared<OrbitNode>();
    node->spectrum = std::move(*spectrum);
    list_contact_motion(*shooting_, *node);
    return node;
  }

  void to_result(Point& point) override {
    if (of_backbones()) PointMotion(*setting_->backbone).to_result(point);
  }

  [[nodiscard]] bool has_better_start(const OrbitNode& /*node*/) const override {
    return shooting_->better_start().has_value();
  }

  Options options_;
  std::shared_ptr<Activity> activity_;
  std::shared_ptr<const ModalModel> modal_, reference_;
  std::optional<Range> swept_;
  std::optional<Setting> setting_;
  std::optional<Shooting> shooting_;
  Orbit anchor_;
  bool reversible_at_lower_ = false;
  bool reversible_ = false;  ///< At every value of q
};

}  // namespace

std::unique_ptr<Surface> cone_surface(const Result& track, const Range& tracked, std::shared_ptr<Activity> activity) {
  return std::make_unique<ConeSurface>(track, tracked, std::move(activity));
}

}  // namespace conetrace::detail
