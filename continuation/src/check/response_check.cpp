#include "check/response_check.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "check/bookkeeping.hpp"
#include "check/periodic_check.hpp"
#include "excitation.hpp"

namespace conetrace::verification {
namespace {

// A state smaller than this share of the static deflection is judged as if it were that large.
constexpr double least_state_share = 0.01;

/// The constant 1, and then the cosine and the sine of each harmonic.
Sources make_sources(const Model& model, const Parameters& parameters) {
  const int periods = detail::forcing_periods(model.forcing);
  std::map<long, Eigen::Index> cosines;
  for (const Forcing& term : model.forcing)
    cosines.try_emplace(std::lround(term.harmonic * periods), 1 + 2 * std::ssize(cosines));
  Sources sources = standing_sources(model, parameters, 1 + 2 * std::ssize(cosines));
  for (Eigen::Index column = 1; const Forcing& term : model.forcing) {
    const long cycles = std::lround(term.harmonic * periods);
    const Eigen::Index cosine = cosines.at(cycles);
    const double own = parameters.frequency * static_cast<double>(cycles) / periods;
    sources.rate(cosine + 1, cosine) = own;
    sources.rate(cosine, cosine + 1) = -own;
    Vector force = term.direction;
    double amplitude = parameters.force * term.amplitude;
    if (term.type == ForcingType::base_displacement || term.type == ForcingType::base_acceleration)
      force = model.mass * term.direction;
    if (term.type == ForcingType::base_displacement || term.type == ForcingType::unbalance) amplitude *= own * own;
    if (term.type == ForcingType::base_acceleration) amplitude = -amplitude;
    for (const auto& [at, share] :
         {std::pair{cosine, std::cos(term.phase)}, std::pair{cosine + 1, -std::sin(term.phase)}}) {
      sources.forces.col(at) += share * amplitude * force;
      if (model.residual_loading.size() != 0)
        sources.offsets.col(at) += share * amplitude * model.residual_loading.col(column);
    }
    ++column;
  }
  return sources;
}

}  // namespace

ConeCheck check_response(const EnergyForm& form, const Model& model, const Parameters& parameters, const Point& point,
                         int multiple, double tolerance, Traits& traits) {
  std::string fault = find_response_contradiction(point, model, parameters.frequency, multiple, tolerance);
  if (!fault.empty()) return {.fault = fault};
  Sources sources = make_sources(model, parameters);
  Vector start = Vector::Zero(form.state_size() + sources.rate.rows());
  start.head(form.state_size()) = form.state(point.state);
  double size = std::max(start.norm(), least_state_share * form.deflection(sources.forces));
  if (size == 0) size = 1;
  sources.forces /= size;
  sources.offsets /= size;
  start(form.state_size()) = size;
  for (Eigen::Index cosine = form.state_size() + 1; cosine < start.size(); cosine += 2) start(cosine) = size;

  Walk walk(form, parameters, sources, start, tolerance);
  walk.report_to(traits, point.segments);
  const PeriodCheck period = check_period(walk, model, point, multiple, tolerance);
  traits.repeats = period.repeats;
  fault = period.fault;
  if (fault.empty()) fault = walk.compare_eigenvalues(point.multipliers, "multipliers");
  if (fault.empty() && !traits.patience.spent) fault = period.wrong_reading;
  return {.fault = fault, .error = walk.error};
}

}  // namespace conetrace::verification
