#include "search/cone_search.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numbers>
#include <random>

#include "branches/linear_mode.hpp"
#include "branches/same_orbit.hpp"
#include "cones/mode_search.hpp"
#include "conetrace/errors.hpp"
#include "search/angle_scan.hpp"
#include "variations.hpp"

namespace conetrace::detail {
namespace {

/// Starts are mixtures of this many of the lowest modes.
constexpr Index kMixedModes = 6;
/// Their number is this over the square of the model's size, with which the cost of each grows, within bounds.
constexpr Index kStartBudget = 8192;
constexpr Index kFewestStarts = 24;
constexpr Index kMostStarts = 512;
/// Newton's method is tried from this many of the times at which a start comes nearest to repeating.
constexpr std::size_t kGuessesOfStart = 2;
/// A unit state whose contacts move by less than this is a mode with a node at each, to within its error.
constexpr double kNodalGap = 1e-7;
/// A period may exceed the longest that is sought by its own error.
constexpr double kPeriodSlack = 1e-9;

/// Turns guesses into distinct cones.
class ConeCollector {
 public:
  ConeCollector(const Setting& setting, double longest) : shooting_(setting), longest_(longest) {}

  void converge(Orbit guess) {
    const Setting& setting = shooting_.setting();
    guess.parameter = setting.options.to;
    const OrbitPtr node = land_on(shooting_, guess);
    if (!node || node->point.crossings == 0 || !touches_contacts()) return;
    if (const int multiple = cover_multiple(*node, kSingularWidth); multiple > 1)
      return converge(shortened(shooting_.orbit(), multiple));
    if (shooting_.orbit().period > longest_ * (1 + kPeriodSlack)) return;
    if (node->singular || !shooting_.objection(*node).empty()) {
      has_passed_over = true;
      return;
    }
    const Index mode = dominant_mode(shooting_);
    add(node->point, setting.model->mode_number(mode), std::max(1, static_cast<int>(std::lround(node->turns(mode)))));
  }

  /// A mode that has a node at every contact is a cone as it stands.
  bool add_if_nodal(Index mode) {
    shooting_.system().set_parameter(shooting_.setting().options.to);
    const std::optional<Orbit> linear = linear_mode(shooting_.system(), mode);
    if (!linear || !is_nodal(shooting_.system(), *linear)) return false;
    if (const auto point = point_of(shooting_, *linear)) add(*point, shooting_.setting().model->mode_number(mode), 1);
    return true;
  }

  std::vector<Branch> branches;
  bool has_passed_over = false;  ///< A cone that no branch can start from

 private:
  [[nodiscard]] bool touches_contacts() const {
    const ModalModel& model = *shooting_.setting().model;
    const Vector& state = shooting_.orbit().state;
    return product(model.gap_direction.transpose(), state.reshaped(model.size(), 2)).norm() > kNodalGap ||
           std::ranges::any_of(shooting_.flow().extrema(), [](const Extremum& e) { return e.value > kNodalGap; });
  }

  void add(const Point& point, int family, int cycles) {
    if (std::ranges::any_of(branches, [&](const Branch& known) { return same_orbit(known.points[0], point); })) return;
    branches.push_back({.origin = {.searched = true},
                        .family = family,
                        .period_multiple = cycles,
                        .end = End::interrupted,
                        .points = {point}});
  }

  Shooting shooting_;
  double longest_;
};

/// The same in every run. Each mode in turn is the largest part.
class Mixtures {
 public:
  Mixtures(Index size, Index modes) : size_(size), modes_(modes) {}

  Vector next() {
    const double others = std::abs(draw());
    Vector mixture = Vector::Zero(size_);
    for (Index j = 0; j < modes_; ++j) mixture(j) = others * draw();
    mixture(count_++ % modes_) = std::copysign(1, draw());
    return mixture.normalized();
  }

 private:
  double draw() { return 2 * static_cast<double>(random_()) / std::minstd_rand::max() - 1; }

  std::minstd_rand random_;  // NOLINT(cert-msc32-c,cert-msc51-cpp)
  Index size_;
  Index modes_;
  Index count_ = 0;
};

void try_releases(FreeMotion& motion, Mixtures mixtures, Index starts, double longest, ConeCollector& cones) {
  for (Index start = 0; start < starts; ++start) {
    if (!motion.release(mixtures.next(), longest / 2)) continue;
    std::vector<NearRest> rests = motion.near_rests();
    std::ranges::stable_sort(rests, {}, [](const NearRest& rest) { return rest.velocity.norm(); });
    rests.resize(std::min(rests.size(), kGuessesOfStart));
    for (const NearRest& rest : rests) cones.converge(motion.resting_at(rest.time));
  }
}

/// Each motion first runs for a while: to mix displacements and velocities and, with damping, to near an attractive
/// cone.
void try_launches(FreeMotion& motion, Mixtures mixtures, Index starts, double longest, ConeCollector& cones) {
  for (Index start = 0; start < starts; ++start) {
    const Vector velocity = mixtures.next();
    Vector state = Vector::Zero(2 * velocity.size());
    state.tail(velocity.size()) = velocity;
    const double delay = longest * static_cast<double>(start + 1) / static_cast<double>(starts);
    if (!motion.run(state, delay) || !motion.run(motion.flow().end_state().normalized(), longest)) continue;
    std::vector<Orbit> guesses = motion.near_returns();
    guesses.resize(std::min(guesses.size(), kGuessesOfStart));
    for (const Orbit& guess : guesses) cones.converge(guess);
  }
}

std::string describe_scan(int complete, int wanted, bool reversible) {
  if (!reversible) return "the cones that come to rest without damping, from a scan of all shapes";
  if (complete == wanted) return "It is exhaustive for those that come to rest, by a scan of all shapes at rest";
  return fmt::format(
      "For those that come to rest it is exhaustive only up to {} times the longest linear period: beyond that, "
      "motions part too fast for a scan of all shapes at rest",
      complete);
}

}  // namespace

ConeSearch search_cones(const Setting& setting) {
  const ModalModel& model = *setting.model;
  const Options& options = setting.options;
  System system = setting.system(options.to);
  const bool reversible = is_reversible(System(model, system.parameters()));
  Parameters resting = system.parameters();
  if (!reversible) resting.c = resting.cn = 0;
  System undamped(model, resting);
  const Zone* open = undamped.zone({});
  if (open == nullptr) throw ComputationError("the eigenvalues of the open structure do not converge");
  const double linear_period = 2 * std::numbers::pi / open->speed(0);
  const double longest = linear_period * options.max_period;
  const Index modes = std::min(model.size(), kMixedModes);
  const Index starts = std::clamp(kStartBudget / (model.size() * model.size()), kFewestStarts, kMostStarts);
  const double fastest = open->speed(std::min(modes, open->count) - 1);
  setting.activity->parameter = options.to;
  ConeCollector cones(setting, longest);
  for (Index mode = 0; mode < modes; ++mode) {
    if (cones.add_if_nodal(mode)) continue;
    if (const std::optional<FoundMode> found = find_mode_at_end(setting, model.mode_number(mode)))
      cones.converge(found->orbit);
  }

  FreeMotion released(undamped, fastest, *setting.activity);
  std::string scan;
  if (model.size() == 2) {
    const int complete =
        scan_start_angle(released, linear_period, options.max_period, [&](const Orbit& o) { cones.converge(o); });
    scan = describe_scan(complete, options.max_period, reversible);
  }
  try_releases(released, {model.size(), modes}, starts, longest, cones);
  FreeMotion launched(system, fastest, *setting.activity);
  try_launches(launched, {model.size(), modes}, starts, longest, cones);

  ConeSearch search{std::move(cones.branches), {}};
  std::ranges::stable_sort(search.branches, {}, [](const Branch& branch) { return branch.points[0].period; });
  const bool exhaustive = reversible && !scan.empty();
  search.note = fmt::format(
      "the search found {} cone{} at {} = {:.9g} with a period of up to {:.9g}. {} tried Newton's method from {}the "
      "two "
      "linear half cycles of modes {} to {}, and from {} mixtures of those modes at rest and as many in motion, at the "
      "times when each nearly repeats{}",
      search.branches.size(), search.branches.size() == 1 ? "" : "s", parameter_name(model, options.parameter),
      options.to, longest / model.first_frequency, exhaustive ? scan + ". For others it" : "It is not exhaustive: it",
      exhaustive || scan.empty() ? "" : scan + ", from ", model.mode_number(0), model.mode_number(modes - 1), starts,
      cones.has_passed_over ? ". Cones that are degenerate or unstable beyond rounding were met, and are left out"
                            : "");
  return search;
}

}  // namespace conetrace::detail
