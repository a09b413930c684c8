#include "responses/backbone_seeds.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <utility>

#include "backbones/point_motion.hpp"
#include "conetrace/backbone.hpp"
#include "conetrace/errors.hpp"
#include "prediction/balance.hpp"

namespace conetrace::detail {
namespace {

/// The backbone goes up to this many times the energy of the linear resonance, at a damping ratio no less than this.
constexpr double kBeyondResonance = 10;
constexpr double kLeastSeedDamping = 5e-4;
/// A backbone that needs more points is lost in tongues, where one mode predicts nothing.
constexpr int kMostSeedPoints = 400;
/// A stretch counts where the force is short of the predicted one by less than this factor. That allows for the error
/// of the prediction, and for a stretch that lies between two points.
constexpr double kForceMargin = 1.2;
constexpr std::size_t kSeedsOfAStretch = 3;

double highest_energy(const ResponseSetting& setting, Index mode) {
  const ForcedModel& model = *setting.model;
  const Parameters parameters = setting.parameters_at(std::max(setting.options.from, setting.options.to));
  Vector wide;
  model.widen(setting.centre, parameters, 0, wide);
  double push = 0;
  for (Index column = 0; const Drive& drive : model.drives) {
    if (drive.harmonic > 0) push += model.pushes.middleCols(column, 2).norm() * std::abs(wide(model.size() + column));
    column += 2;
  }
  const double damping = std::max(parameters.c * model.structure.damping(mode, mode),
                                  2 * kLeastSeedDamping * model.structure.frequency(mode));
  return kBeyondResonance * std::pow(push / damping, 2) / 2;
}

std::vector<Point> damped_backbone(const Model& model, const ResponseSetting& setting, Index mode) {
  bool cancelled = false;
  const Observer observer = [&](const Progress&) {
    try {
      setting.activity->poll();
    } catch (const Cancelled&) {
      cancelled = true;
    }
    return !cancelled;
  };
  Result result;
  try {
    result = backbone(model,
                      {.mode = setting.model->structure.mode_number(mode),
                       .to = highest_energy(setting, mode),
                       .damped = true,
                       .max_order = 1,
                       .max_points = kMostSeedPoints,
                       .jobs = 1},
                      observer);
  } catch (const InputError&) {
    // The modes are cones, or the one asked for does not vibrate.
  } catch (const ComputationError&) {
    // The search has its other starts.
  }
  if (cancelled) throw Cancelled();
  return result.branches.empty() ? std::vector<Point>() : std::move(result.branches.front().points);
}

/// The periods of the frequency after which both the forcing and a motion with `order` cycles of its resonant harmonic
/// repeat; 0 if those are more than the search is to try.
int common_multiple(const ResponseSetting& setting, double harmonic, int order) {
  const int periods = setting.model->periods;
  for (int count = 1; count <= setting.options.max_period; ++count) {
    if (count * std::lround(harmonic * periods) % order == 0) return count * periods;
  }
  return 0;
}

/// Of those in a row that are in the range or lead into it, a few that are evenly spread.
void take_some(const std::vector<BackboneSeed>& row, const Options& options, std::vector<BackboneSeed>& seeds) {
  const auto [lowest, highest] = std::minmax(options.from, options.to);
  std::vector<BackboneSeed> near;
  for (std::size_t i = 0; i < row.size(); ++i) {
    const auto [least, most] =
        std::minmax(row[i].orbit.parameter, row[std::min(i + 1, row.size() - 1)].orbit.parameter);
    if (least > highest || most < lowest) continue;
    near.push_back(row[i]);
    near.back().orbit.parameter = std::clamp(row[i].orbit.parameter, lowest, highest);
  }
  const std::size_t count = std::min(near.size(), kSeedsOfAStretch);
  for (std::size_t i = 0; i < count; ++i) seeds.push_back(near[(2 * i + 1) * near.size() / (2 * count)]);
}

}  // namespace

std::vector<BackboneSeed> backbone_seeds(const Model& model, const ResponseSetting& setting, Index mode) {
  const Options& options = setting.options;
  const ModalModel& structure = setting.model->structure;
  const double harmonic = resonant_harmonic(model);
  // Contacts only raise a frequency.
  const double lowest = std::sqrt(std::max(std::pow(structure.frequency(mode), 2) - setting.model->shift, 0.0));
  if (options.parameter != Parameter::frequency ||
      lowest * structure.first_frequency > harmonic * std::max(options.from, options.to)) {
    return {};
  }
  std::vector<Point> points = damped_backbone(model, setting, mode);
  std::erase_if(points, [](const Point& point) { return point.segments.size() == 1; });
  if (points.empty()) return {};
  const BackboneModel free(model, true);
  const ResonantForcing forcing(model);
  PointMotion motion(free);
  std::vector<std::vector<ModalBalance>> balances;
  balances.reserve(points.size());
  for (const Point& point : points) {
    setting.activity->poll();
    motion.follow(point);
    balances.push_back(forcing.balances(motion, point, options.max_period));
  }

  const double force = model.parameters.force;
  std::vector<BackboneSeed> seeds;
  for (int order = 1; order <= options.max_period; ++order) {
    const int multiple = common_multiple(setting, harmonic, order);
    for (int side = 0; side < 2 && multiple > 0; ++side) {
      std::vector<BackboneSeed> row;
      for (std::size_t i = 0; i < points.size(); ++i) {
        const ModalBalance& balance = balances[i][order - 1];
        const double detuning = balance.detunings(force).at(side);
        if (balance.reach == 0.0 || balance.resonance_force() > kForceMargin * force || !(std::abs(detuning) < 1)) {
          take_some(std::exchange(row, {}), options, seeds);
          continue;
        }
        const double phase = std::arg(-std::polar(1.0, balance.lag(detuning)) / balance.reach) + std::numbers::pi;
        row.push_back({{structure.to_modal(points[i].state), phase / harmonic,
                        order * points[i].omega * std::sqrt(1 + detuning) / harmonic},
                       multiple});
      }
      take_some(row, options, seeds);
    }
  }
  return seeds;
}

}  // namespace conetrace::detail
