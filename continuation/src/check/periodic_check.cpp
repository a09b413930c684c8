#include "check/periodic_check.hpp"

#include <algorithm>
#include <cmath>

namespace conetrace::verification {
namespace {

// A reading is judged by how much it can vary, but by no less than this share of its constant part.
constexpr double least_varying_share = 1e-6;
// An extreme or a harmonic may be off by this multiple of what is allowed in a state.
constexpr double reading_leniency = 10;
// The series of an integral over the finest step is cut off where its terms no longer count, or after this many.
constexpr int most_series_terms = 60;

/// The integral of y exp(-i rate t) over a segment, from a series on the finest step, doubled as the steps are.
Eigen::VectorXcd transform(const LinearLaw& law, const DoublingStepper& stepper, const Vector& start, double rate) {
  const double step = stepper.length(stepper.finest_level());
  Vector real = step * start;
  Vector imaginary = Vector::Zero(start.size());
  Vector real_term = real;
  Vector imaginary_term = imaginary;
  for (int order = 2; order < most_series_terms && real_term.norm() + imaginary_term.norm() > 1e-17 * real.norm();
       ++order) {
    const Vector next = step / order * (Vector(law.rate * real_term) + rate * imaginary_term);
    imaginary_term = step / order * (Vector(law.rate * imaginary_term) - rate * real_term);
    real_term = next;
    real += real_term;
    imaginary += imaginary_term;
  }
  for (int level = stepper.finest_level(); level > 0; --level) {
    const std::complex<double> turn = std::polar(1.0, -rate * stepper.length(level));
    const Vector later_real = stepper.step(level, real);
    const Vector later_imaginary = stepper.step(level, imaginary);
    real += turn.real() * later_real - turn.imag() * later_imaginary;
    imaginary += turn.imag() * later_real + turn.real() * later_imaginary;
  }
  Eigen::VectorXcd integral(start.size());
  integral.real() = real;
  integral.imag() = imaginary;
  return integral;
}

std::vector<int> divisors_above_one(int number) {
  std::vector<int> divisors;
  for (int small = 1; small <= number / small; ++small) {
    if (number % small != 0) continue;
    if (small > 1) divisors.push_back(small);
    if (number / small > small) divisors.push_back(number / small);
  }
  return divisors;
}

/// Holds the extremes and the harmonics that a point states against the motion, a segment at a time.
class Readings {
 public:
  /// `constant` is the place of the constant source in a state, and `size` its value.
  Readings(const Model& model, const Point& point, Eigen::Index constant, double size)
      : model_(model),
        point_(point),
        constant_(constant),
        size_(size),
        allowed_(Vector::Zero(std::ssize(point.outputs))) {
    Eigen::Index row = 0;
    for (const double force : point.contact_forces) {
      claims_.push_back({row, 1, force, fmt::format("the largest force of contact {}", row), force == 0});
      ++row;
    }
    std::size_t harmonics = 0;
    for (std::size_t i = 0; const OutputMotion& motion : point.outputs) {
      claims_.push_back({row, 1, motion.max, fmt::format("the maximum of {}", model.outputs[i].name)});
      claims_.push_back({row++, -1, motion.min, fmt::format("the minimum of {}", model.outputs[i++].name)});
      harmonics = std::max(harmonics, motion.harmonics.size());
    }
    integrals_.setZero(allowed_.size(), static_cast<Eigen::Index>(harmonics));
  }

  std::string inspect(const LinearLaw& law, const DoublingStepper& stepper, const Vector& start, Allowance allowance,
                      double time) {
    const double margin = reading_leniency * allowance.at(std::max(start.norm(), stepper.step(0, start).norm()));
    LinearLaw gauge{.rate = law.rate, .growth = law.growth};
    // A gauge is positive where a reading is beyond its claim, which the search for contacts finds.
    const auto exceeds = [&](const Claim& claim, double by) {
      gauge.penetrations = claim.sign * law.readings.row(claim.row);
      const double scale = scale_of(gauge.penetrations);
      gauge.penetrations(0, constant_) -= (claim.sign * claim.value + by * scale) / size_;
      gauge.forces = gauge.penetrations /= scale;
      return scan_contacts(gauge, stepper, {}, start, {.patience = allowance.patience}, /*by_curvature=*/true)
          .has_value();
    };
    for (Claim& claim : claims_) {
      if (law.readings.row(claim.row).isZero(0)) {
        claim.reached = claim.reached || claim.value == 0;
      } else if (exceeds(claim, -margin)) {
        claim.reached = true;
        if (exceeds(claim, margin)) return fmt::format("the motion goes beyond {}, {:.9g}", claim.name, claim.value);
      }
    }
    const auto rows = law.readings.bottomRows(integrals_.rows());
    for (Eigen::Index i = 0; i < rows.rows(); ++i) allowed_(i) = std::max(allowed_(i), margin * scale_of(rows.row(i)));
    for (Eigen::Index m = 0; m < integrals_.cols(); ++m) {
      const double rate = static_cast<double>(m) * point_.omega;
      const Eigen::VectorXcd integral = std::polar(1.0, -rate * time) * transform(law, stepper, start, rate);
      for (Eigen::Index i = 0; i < rows.rows(); ++i) {
        integrals_(i, m) += std::complex(rows.row(i).dot(integral.real()), rows.row(i).dot(integral.imag()));
      }
    }
    return {};
  }

  /// After the last segment.
  [[nodiscard]] std::string conclude() const {
    for (const Claim& claim : claims_) {
      if (!claim.reached) return fmt::format("the motion does not reach {}, {:.9g}", claim.name, claim.value);
    }
    for (Eigen::Index i = 0; i < integrals_.rows(); ++i) {
      for (Eigen::Index m = 0; const double stated : point_.outputs[i].harmonics) {
        const double found = (m == 0 ? integrals_(i, 0).real() : 2 * std::abs(integrals_(i, m))) / point_.period;
        if (!(std::abs(found - stated) <= allowed_(i))) {
          return fmt::format("harmonic {} of {} is {:.9g}, and not {:.9g}", m, model_.outputs[i].name, found, stated);
        }
        ++m;
      }
    }
    return {};
  }

 private:
  struct Claim {
    Eigen::Index row = 0;  ///< Of `LinearLaw::readings`
    double sign = 1;
    double value = 0;
    std::string name{};
    bool reached = false;
  };

  [[nodiscard]] double scale_of(Matrix row) const {
    row(0, constant_) *= least_varying_share;
    return row.norm();
  }

  const Model& model_;
  const Point& point_;
  Eigen::Index constant_;
  double size_;
  Vector allowed_;
  std::vector<Claim> claims_;
  Eigen::MatrixXcd integrals_;
};

}  // namespace

Sources standing_sources(const Model& model, const Parameters& parameters, Eigen::Index count) {
  const Eigen::Index places = std::ssize(model.contacts) + std::ssize(model.outputs);
  Sources sources{Matrix::Zero(count, count), Matrix::Zero(model.mass.rows(), count), Matrix::Zero(places, count)};
  if (model.load.size() != 0) sources.forces.col(0) = parameters.load * model.load;
  if (model.residual_loading.size() != 0) sources.offsets.col(0) = parameters.load * model.residual_loading.col(0);
  for (Eigen::Index i = 0; const Contact& contact : model.contacts)
    sources.offsets(i++, 0) -= parameters.gap * contact.gap;
  return sources;
}

PeriodCheck check_period(Walk& walk, const Model& model, const Point& point, int cycles, double tolerance,
                         const Walk::Inspector& also) {
  PeriodCheck found;
  const Vector start = walk.state;
  const Eigen::Index constant = 2 * model.mass.rows();
  Readings readings(model, point, constant, start(constant));
  const std::vector<int> divisors = divisors_above_one(cycles);
  const auto inspect = [&](const Segment& segment, const LinearLaw& law, const DoublingStepper& stepper,
                           const Vector& from, Allowance allowance) {
    for (const int times : divisors) {
      const double within = point.period / times - walk.time;
      if (within < 0 || within > stepper.length(0)) continue;
      const Vector there = law.leave(DoublingStepper(law.rate, within).step(0, from));
      if ((there - start).norm() <= tolerance * start.norm()) found.repeats = std::max(found.repeats, times);
    }
    if (also) also(segment, law, stepper, from, allowance);
    if (found.wrong_reading.empty()) found.wrong_reading = readings.inspect(law, stepper, from, allowance, walk.time);
  };
  for (std::size_t i = 0; i < point.segments.size() && found.fault.empty(); ++i) {
    found.fault = walk.cross(i == 0 ? point.segments.back() : point.segments[i - 1], point.segments[i], inspect);
    walk.leave(point.segments[i], point.segments[(i + 1) % point.segments.size()]);
  }
  if (found.fault.empty()) found.fault = walk.compare(start, "its state at t = 0");
  if (found.wrong_reading.empty()) found.wrong_reading = readings.conclude();
  return found;
}

}  // namespace conetrace::verification
