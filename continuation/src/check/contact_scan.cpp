#include "check/contact_scan.hpp"

#include <algorithm>
#include <cmath>

namespace conetrace::verification {
namespace {

// Values and slopes at the ends of an interval are trusted only if the state changes by less than this within it.
constexpr double largest_trusted_change = 0.5;
// A contact that falls between this many samples of the finest step is less than 5e-10 of the state deep.
constexpr int samples_in_finest_step = 64;
// These take about a millisecond, and resolve some hundred oscillations.
constexpr long samples_in_short_search = 5000;

/// Halves intervals until every contact is clearly on its right side in each, so it looks closest where one grazes.
class ContactScan {
 public:
  ContactScan(const LinearLaw& law, const DoublingStepper& stepper, const std::vector<int>& closed, Allowance allowance,
              bool by_curvature)
      : law_(law),
        stepper_(stepper),
        allowance_(allowance),
        by_curvature_(by_curvature),
        contacts_(static_cast<int>(law.forces.rows())),
        is_closed_(static_cast<std::size_t>(contacts_)),
        gauges_(2 * contacts_, law.rate.cols()) {
    gauges_.topRows(contacts_) = law.penetrations;
    gauges_.bottomRows(contacts_) = law.forces;
    for (const int contact : closed) {
      is_closed_[static_cast<std::size_t>(contact)] = true;
      gauges_.row(contact) *= -1;
      gauges_.row(contacts_ + contact) *= -1;
    }
  }

  [[nodiscard]] std::optional<Violation> run(const Vector& start) {
    const Sample first = sample(0, start);
    const Sample last = sample(stepper_.length(0), stepper_.step(0, start));
    if (const auto violation = violation_at(first)) return violation;
    if (const auto violation = search(0, first, last)) return violation;
    return violation_at(last);
  }

 private:
  struct Sample {
    double time = 0;
    Vector state{};
    Vector values{};  ///< Of the gauges
    Vector slopes{};
    double length = 0;
    double speed = 0;
    Vector curvatures{};
  };

  [[nodiscard]] Sample sample(double time, const Vector& state) const {
    const Vector velocity = law_.rate * state;
    return {time,
            state,
            gauges_ * state,
            gauges_ * velocity,
            state.norm(),
            velocity.norm(),
            by_curvature_ ? Vector(gauges_ * Vector(law_.rate * velocity)) : Vector()};
  }

  /// A contact whose gauges, as `reading` gives them, put it on the wrong side by more than `allowed`. An open contact
  /// is wrong if both g and the force are positive, and a closed one if either is negative.
  [[nodiscard]] std::optional<int> offender(const auto& reading, double allowed) const {
    for (int contact = 0; contact < contacts_; ++contact) {
      const bool by_penetration = reading(contact) > allowed;
      const bool by_force = reading(contacts_ + contact) > allowed;
      if (is_closed_[static_cast<std::size_t>(contact)] ? by_penetration || by_force : by_penetration && by_force) {
        return contact;
      }
    }
    return std::nullopt;
  }

  [[nodiscard]] std::optional<Violation> violation_at(const Sample& at) const {
    const auto contact = offender([&](int gauge) { return at.values[gauge]; }, allowance_.at(at.length));
    if (!contact) return std::nullopt;
    return Violation{.contact = *contact, .time = at.time};
  }

  [[nodiscard]] bool is_clear(const Sample& left, const Sample& right, double step) const {
    const bool is_rounding_noise = left.length <= allowance_.absolute;
    if (is_rounding_noise) return true;
    if (step * std::max(left.speed, law_.growth * left.length) > largest_trusted_change * left.length) return false;
    // Four times the most by which a parabola with these slopes rises above its chord.
    const auto ceiling = [&](int gauge) {
      const double rise = right.values[gauge] - left.values[gauge];
      const double bend =
          by_curvature_ ? std::max(std::abs(left.curvatures[gauge]), std::abs(right.curvatures[gauge])) : 0;
      return std::max(left.values[gauge], right.values[gauge]) +
             std::max({std::abs(step * left.slopes[gauge] - rise), std::abs(step * right.slopes[gauge] - rise),
                       step * step / 2 * bend});
    };
    return !offender(ceiling, allowance_.at(left.length));
  }

  /// Within the finest step, the cubic through the ends' values and slopes is exact to 1e-12.
  [[nodiscard]] std::optional<Violation> interpolate(const Sample& left, const Sample& right, double step) const {
    for (int i = 1; i < samples_in_finest_step; ++i) {
      const double s = static_cast<double>(i) / samples_in_finest_step;
      const auto cubic = [&](int gauge) {
        const double rise = right.values[gauge] - left.values[gauge];
        const double bow = (1 - s) * (step * left.slopes[gauge] - rise) - s * (step * right.slopes[gauge] - rise);
        return left.values[gauge] + s * (rise + (1 - s) * bow);
      };
      if (const auto contact = offender(cubic, allowance_.at(left.length))) {
        return Violation{.contact = *contact, .time = left.time + s * step};
      }
    }
    return std::nullopt;
  }

  [[nodiscard]] std::optional<Violation> search(int level, const Sample& left, const Sample& right) {
    Patience* patience = allowance_.patience;
    if (patience != nullptr && !patience->endless && (patience->spent || ++samples_ > samples_in_short_search)) {
      patience->spent = true;
      return std::nullopt;
    }
    // A reading can be flat at both ends of a symmetric segment, and have its extreme in the middle.
    const bool needs_middle = by_curvature_ && level == 0;
    if (!needs_middle && is_clear(left, right, stepper_.length(level))) return std::nullopt;
    if (level == stepper_.finest_level()) return interpolate(left, right, stepper_.length(level));
    const Sample middle = sample(left.time + stepper_.length(level + 1), stepper_.step(level + 1, left.state));
    if (const auto violation = violation_at(middle)) return violation;
    if (const auto violation = search(level + 1, left, middle)) return violation;
    return search(level + 1, middle, right);
  }

  const LinearLaw& law_;
  const DoublingStepper& stepper_;
  Allowance allowance_;
  bool by_curvature_;
  int contacts_;
  long samples_ = 0;
  std::vector<bool> is_closed_;
  Matrix gauges_;  // g, then the force, of each contact, with the sign that makes a positive value suspect
};

}  // namespace

std::optional<Violation> scan_contacts(const LinearLaw& law, const DoublingStepper& stepper,
                                       const std::vector<int>& closed, const Vector& start, Allowance allowance,
                                       bool by_curvature) {
  return ContactScan(law, stepper, closed, allowance, by_curvature).run(start);
}

}  // namespace conetrace::verification
