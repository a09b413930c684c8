// The motion is followed as its distance from the static equilibrium, so that a small vibration under a large load is
// judged by its own size.
#include "check/backbone_check.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "check/bookkeeping.hpp"
#include "check/periodic_check.hpp"

namespace conetrace::verification {
namespace {

// The energy may be off by this multiple of what an allowed error of the state makes of it.
constexpr double energy_leniency = 10;
// The finest step turns a state by less than 1/256, so this many terms of its series are exact to rounding.
constexpr int moment_series_terms = 7;

/// For displacements from `rest`, and a constant source of this `size`.
Sources sources_about(const Model& model, const Parameters& parameters, const Vector& rest, double size) {
  Sources sources = standing_sources(model, parameters, 1);
  sources.forces -= Vector(model.stiffness * rest);
  Eigen::Index row = 0;
  for (const Contact& contact : model.contacts) sources.offsets(row++, 0) += contact.direction.dot(rest);
  for (const Output& output : model.outputs) sources.offsets(row++, 0) += output.direction.dot(rest);
  sources.forces /= size;
  sources.offsets /= size;
  return sources;
}

/// The integral P of y y' over a segment. Over twice the time it is P + S P S', where S is the step.
Matrix second_moments(const LinearLaw& law, const DoublingStepper& stepper, const Vector& start) {
  const double step = stepper.length(stepper.finest_level());
  Matrix terms(start.size(), moment_series_terms);
  Matrix weights(moment_series_terms, moment_series_terms);
  for (int j = 0; j < moment_series_terms; ++j) {
    terms.col(j) = j == 0 ? start : Vector(step / j * Vector(law.rate * Vector(terms.col(j - 1))));
    for (int k = 0; k < moment_series_terms; ++k) weights(j, k) = step / (j + k + 1);
  }
  Matrix moments = Matrix(terms * weights) * Matrix(terms.transpose());
  for (int level = stepper.finest_level(); level > 0; --level) {
    moments += stepper.cross(stepper.cross(moments, level).transpose(), level);
  }
  return moments;
}

/// The integral of k g^2 = (row . y)^2 while g > 0, for a contact that its damper has opened early. While it is open,
/// g falls as long as it is positive, and cannot become so again.
double released_spring(const LinearLaw& law, const DoublingStepper& stepper, const Vector& start, const Vector& row) {
  if (row.dot(start) <= 0) return 0;
  double time = 0;
  Vector state = start;
  for (int level = 1; level <= stepper.finest_level(); ++level) {
    const Vector next = stepper.step(level, state);
    if (row.dot(next) <= 0) continue;
    time += stepper.length(level);
    state = next;
  }
  const double finest = stepper.length(stepper.finest_level());
  const double fall = -row.dot(Vector(law.rate * state));
  time += fall * finest > row.dot(state) ? row.dot(state) / fall : finest;
  return row.dot(Vector(second_moments(law, DoublingStepper(law.rate, time), start) * row));
}

/// The potential is convex, so a state of rest at which every contact is on its right side is its minimum.
bool is_equilibrium(const EnergyForm& form, const LinearLaw& law, const Sources& sources,
                    const std::vector<int>& closed, double size, Allowance allowance) {
  const Vector rest = size * Vector::Unit(law.rate.rows(), form.state_size());
  const double imbalance = Vector(form.energy(law, law, sources) * rest).norm();
  const double scale = std::max(1.0, law.spring_root.cwiseAbs().maxCoeff());
  return imbalance <= scale * allowance.at(size) &&
         !scan_contacts(law, DoublingStepper(law.rate, 0), closed, rest, allowance);
}

}  // namespace

ConeCheck check_backbone(const EnergyForm& form, const Model& model, Parameters parameters, const detail::Rest& rest,
                         const Point& point, int multiple, bool damped, double tolerance, Traits& traits) {
  std::string fault = find_backbone_contradiction(point, model, parameters.energy, damped, tolerance);
  if (!fault.empty()) return {.fault = fault};
  if (!damped) parameters.c = parameters.cn = 0;
  const double size = std::sqrt(2 * point.energy);
  Sources sources = sources_about(model, parameters, rest.displacement, size);
  sources.feed = 2 * point.damping_ratio * point.omega;
  Vector centre = Vector::Zero(form.state_size());
  centre.head(rest.displacement.size()) = rest.displacement;
  Vector start = Vector::Constant(form.state_size() + 1, size);
  start.head(form.state_size()) = form.state(point.state - centre);

  Walk walk(form, parameters, sources, start, tolerance);
  walk.report_to(traits, point.segments);
  walk.allow_for_origin(form.state(centre).norm());
  const LinearLaw at_rest = form.law(rest.closed, parameters, sources);
  if (!is_equilibrium(form, at_rest, sources, rest.closed, size, walk.allowance())) {
    return {.fault = "it cannot be verified: the forces do not balance at the static equilibrium"};
  }

  double energy = 0;
  double allowed = 0;
  const auto add_energy = [&](const Segment& segment, const LinearLaw& law, const DoublingStepper& stepper,
                              const Vector& from, Allowance allowance) {
    const Matrix twice = form.energy(law, at_rest, sources);
    double integral = damped ? twice.cwiseProduct(second_moments(law, stepper, from)).sum()
                             : from.dot(Vector(twice * from)) * segment.duration;
    for (int i = 0; i < form.contacts(); ++i) {
      if (!form.has_damper(i, parameters) || std::ranges::binary_search(segment.closed, i)) continue;
      integral += released_spring(law, stepper, from, form.spring_row(law, i, parameters));
    }
    energy += integral / (2 * point.period);
    allowed = std::max(allowed, energy_leniency * allowance.at(size) * std::max(size, from.norm()));
  };
  const int cycles = point.crossings > 0 ? point.crossings : std::lcm(2, multiple);
  const PeriodCheck period = check_period(walk, model, point, cycles, tolerance, add_energy);
  traits.repeats = period.repeats;
  fault = period.fault;
  if (fault.empty() && !(std::abs(energy - point.energy) <= allowed)) {
    fault = fmt::format("its {}energy is {:.10g}, and not {:.10g}", damped ? "mean " : "", energy, point.energy);
  }
  // One multiplier is 1, along the flow. That of the amplitude is 1 too, unless damping and feed can get out of
  // balance.
  std::vector<std::complex<double>> multipliers = point.multipliers;
  multipliers.insert(multipliers.end(), damped ? 1 : 2, 1.0);
  if (fault.empty()) fault = walk.compare_eigenvalues(multipliers, "multipliers");
  if (fault.empty() && !traits.patience.spent) fault = period.wrong_reading;
  return {.fault = fault, .error = walk.error};
}

}  // namespace conetrace::verification
