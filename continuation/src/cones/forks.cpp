#include "cones/forks.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "orbits/marginal_points.hpp"

namespace conetrace::detail {
namespace {

/// The distance from a fork shrinks by this factor until the contacts switch as the parent's do, down to the least.
constexpr double kRadiusFactor = 4;
constexpr double kLeastRadius = 5e-9;
/// A cone whose cover defect is below this share of the radius is the parent itself.
constexpr double kOnParent = 1e-3;
/// The cosine between the chord from the fork and the tangent, above which the family has not curved yet; and the same
/// for a chord so short that the errors of its ends count.
constexpr double kStraight = 0.98;
constexpr double kRoughlyStraight = 0.9;
/// Within this, a change of stability is taken as part of the bifurcation, and a bend as harmless.
constexpr double kNearRadius = 3e-5;
/// A point this many radii away has slid along the parent.
constexpr double kLongestChord = 300;
/// Directions tried between two equivalent phases of a cover, which has two families at most.
constexpr int kDirections = 6;
/// The parent's direction at a branch point comes from a chord this long.
constexpr double kParentChord = 1e-4;
/// A form whose equations are less singular than this does not hold the family, nor one that the other exceeds by this
/// factor.
constexpr double kSingular = 1e-4;
constexpr double kMoreSingular = 30;
/// Unit rays this close are the same.
constexpr double kSameRay = 1e-6;
/// Near a fork, an eigenvalue over mu is unstable by this much, and is the fork's own if it is this near to +1.
constexpr double kClearlyOutside = 1e-6;
constexpr double kNearPlusOne = 0.1;

/// The parent's tangent, in the unknowns of its cover.
std::optional<Vector> parent_tangent(const Setting& setting, const Orbit& parent, int multiple) {
  Shooting shooting(setting);
  Corrector corrector(shooting);
  const Vector place = shooting.adopt(parent);
  const Vector heading = along_parameter(place.size(), 1);
  auto solution =
      multiple == 1 ? corrector.land(place + kParentChord * heading, heading) : corrector.orient(place, heading);
  // A fold may be nearer than the chord is long.
  if (!solution && multiple == 1) solution = corrector.land(place - kParentChord * heading, heading);
  if (!solution) return std::nullopt;
  Vector tangent = multiple == 1 ? Vector(solution->place - place) : solution->tangent;
  if (!shooting.orbit().symmetric) tangent(tangent.size() - 3) *= multiple;
  return tangent.normalized();
}

std::optional<Fork> fork_across(const Setting& setting, const Orbit& parent, int multiple, const Vector& tangent) {
  Fork fork{.cover = parent, .across = {}, .cone = {}};
  fork.cover.period *= multiple;
  fork.cover.log_mu *= multiple;
  Shooting shooting(setting);
  Corrector corrector(shooting);
  const Lu* lu = corrector.factor_at(shooting.adopt(fork.cover), tangent);
  const OrbitPtr node = lu != nullptr ? inspect(shooting, CurvePoint{}) : nullptr;
  if (!node) return std::nullopt;
  fork.cone = node->point;
  // One solve with a nearly singular matrix gives its null vector. Of two right sides, one is bound to excite it.
  Vector solution;
  double largest = 0;
  for (const double frequency : {1.0, 2.4}) {
    const auto wave = [&](Index i) { return std::sin(frequency * static_cast<double>((i + 1) * (i + 2))); };
    lu->solve(Vector::NullaryExpr(tangent.size(), wave).normalized(), solution);
    if (!(solution.norm() > largest)) continue;
    largest = solution.norm();
    fork.across = solution / largest;
  }
  if (largest == 0 || !fork.across.allFinite()) return std::nullopt;
  fork.singularity = 1 / largest;
  // Rounding decides the sign of the solution, and must not decide the order of the families.
  Index leading = 0;
  fork.across.cwiseAbs().maxCoeff(&leading);
  if (fork.across(leading) < 0) fork.across = -fork.across;
  return fork;
}

/// The fork at a branch point where the symmetric form is regular: its family is at rest nowhere. That form gives the
/// parent's tangent exactly, however near a fold is.
std::optional<Fork> symmetry_breaking(const Setting& setting, const Orbit& parent) {
  Shooting shooting(setting);
  Corrector corrector(shooting);
  const Vector place = shooting.adopt(parent);
  const std::optional<CurvePoint> solution = corrector.orient(place, along_parameter(place.size(), 1));
  const std::optional<Fork> symmetric = solution ? fork_across(setting, parent, 1, solution->tangent) : std::nullopt;
  if (!solution || !symmetric) return std::nullopt;
  Orbit general = shooting.orbit_at(place);
  Orbit ahead = shooting.orbit_at(place + kSingularWidth * solution->tangent);
  general.symmetric = ahead.symmetric = false;
  const Vector further = shooting.adopt(ahead);
  std::optional<Fork> fork = fork_across(setting, general, 1, (further - shooting.adopt(general)).normalized());
  if (fork && symmetric->singularity < std::min(kSingular, kMoreSingular * fork->singularity)) fork.reset();
  return fork;
}

/// The unit rays from the one numbered `first` on, as one vector.
Vector unit_rays(const ModalModel& model, const Cone& cone, std::size_t first) {
  const Index size = 2 * model.size();
  Vector all(size * static_cast<Index>(cone.rays.size()));
  for (std::size_t i = 0; i < cone.rays.size(); ++i) {
    all.segment(size * static_cast<Index>(i), size) = model.to_modal(cone.rays[i]).normalized();
  }
  std::rotate(all.begin(), all.begin() + size * static_cast<Index>(first), all.end());
  return all;
}

/// Of all shifts of `cone`, the least difference of its rays from `rays`.
Vector least_deviation(const ModalModel& model, const Cone& cone, const Vector& rays) {
  Vector best = unit_rays(model, cone, 0) - rays;
  for (std::size_t first = 1; first < cone.rays.size(); ++first) {
    const Vector deviation = unit_rays(model, cone, first) - rays;
    if (deviation.norm() < best.norm()) best = deviation;
  }
  return best;
}

/// Without symmetry nothing says at which phases the families leave, so the plane of the eigenvalue is searched.
std::vector<Fork> fan_out(const Setting& setting, const Orbit& parent, const Fork& fork, int multiple) {
  Shooting shooting(setting);
  if (!shooting.visit(parent)) return {};
  const Index count = parent.state.size();
  Vector second = Vector::Zero(fork.across.size());
  second.head(count) = product(shooting.transition().leftCols(count), fork.across.head(count));
  for (const Vector& known : {parent.state.normalized(), Vector(fork.across.head(count).normalized())}) {
    second.head(count) -= known.dot(second.head(count)) * known;
  }
  std::vector<Fork> fan(kDirections, fork);
  for (int i = 0; i < kDirections; ++i) {
    const double angle = 2 * std::numbers::pi * i / (kDirections * multiple);
    fan[i].across = std::cos(angle) * fork.across + std::sin(angle) * second.normalized();
  }
  return fan;
}

/// The ways out of a parent: each is a fork and a side.
std::vector<std::pair<Fork, int>> exits(const Setting& setting, const Orbit& parent, int multiple) {
  std::vector<std::pair<Fork, int>> found;
  const auto add = [&](const std::optional<Fork>& fork, std::initializer_list<int> sides) {
    for (const int side : sides) {
      if (fork) found.emplace_back(*fork, side);
    }
  };
  if (multiple == 1 && parent.symmetric) add(symmetry_breaking(setting, parent), {1});
  if (!found.empty()) return found;
  const std::optional<Fork> fork =
      multiple == 2 ? find_doubling(setting, parent) : find_fork(setting, parent, multiple);
  if (multiple == 2) {
    add(fork, {1});
  } else if (multiple > 2 && !parent.symmetric && fork) {
    for (const Fork& turned : fan_out(setting, parent, *fork, multiple)) add(turned, {1});
  } else if (multiple % 2 == 1) {
    add(fork, {1, -1});
  } else {
    add(fork, {1});
    add(find_fork(setting, other_turning_point(setting, parent), multiple), {1});
  }
  return found;
}

}  // namespace

Orbit other_turning_point(const Setting& setting, const Orbit& orbit) {
  Shooting shooting(setting);
  return shooting.visit(orbit) ? shooting.other_turning_point() : orbit;
}

std::optional<Fork> find_fork(const Setting& setting, const Orbit& parent, int multiple) {
  const std::optional<Vector> tangent = parent_tangent(setting, parent, multiple);
  return tangent ? fork_across(setting, parent, multiple, *tangent) : std::nullopt;
}

std::optional<Fork> find_doubling(const Setting& setting, const Orbit& parent) {
  std::optional<Fork> fork = find_fork(setting, parent, 2);
  if (!parent.symmetric) return fork;
  std::optional<Fork> other = find_fork(setting, other_turning_point(setting, parent), 2);
  return other && (!fork || other->singularity < fork->singularity) ? other : fork;
}

OrbitPtr leave_fork(Shooting& shooting, const Fork& fork, int side) {
  Corrector corrector(shooting);
  const Vector origin = shooting.adopt(fork.cover);
  const Vector heading = side * fork.across;
  for (double radius = kFirstRadius; radius > kLeastRadius; radius /= kRadiusFactor) {
    const Vector guess = origin + radius * heading;
    OrbitPtr node = inspect(shooting, corrector.correct(guess, heading));
    if (!node || cover_multiple(*node, kOnParent * radius) > 1) continue;
    if (!no_event_between(fork.cone, node->point) &&
        (radius > kNearRadius || node->point.crossings != fork.cone.crossings))
      continue;
    const double from = origin(origin.size() - 1);
    if (shooting.setting().has_mark_between(from, node->at.parameter()) && radius > 3 * kNearRadius) continue;
    // The chord must run along the tangent, or the family has already curved and may have passed an event.
    const Vector chord = node->at.place - origin;
    const double straight = chord.norm() < kNearRadius / 10 ? kRoughlyStraight : kStraight;
    if (chord.normalized().dot(node->at.tangent) > straight &&
        chord.norm() < std::min(4 * kFirstRadius, kLongestChord * radius))
      return node;
  }
  return nullptr;
}

std::vector<Point> families(const Setting& setting, const Point& parent, int multiple) {
  const Cone repeated = cover(parent, multiple);
  std::vector<Point> found;
  for (const auto& [fork, side] : exits(setting, setting.flow()->recover(parent), multiple)) {
    Shooting shooting(setting);
    const OrbitPtr node = leave_fork(shooting, fork, side);
    const auto is_copy = [&](const Point& p) {
      return same_family(*setting.model, repeated, multiple, node->point, p);
    };
    if (node && std::ranges::none_of(found, is_copy)) found.push_back(node->point);
  }
  return found;
}

bool same_family(const ModalModel& model, const Cone& cover, int multiple, const Cone& a, const Cone& b) {
  if (a.rays.size() != cover.rays.size() || b.rays.size() != cover.rays.size()) return false;
  const Vector centre = unit_rays(model, cover, 0);
  const Vector direction = least_deviation(model, a, centre).normalized();
  // The two families of a k-fold cover leave it at phases pi / k apart.
  const double alike = std::cos(std::numbers::pi / (2 * std::max(multiple, 3)));
  for (std::size_t first = 0; first < b.rays.size(); ++first) {
    if ((unit_rays(model, b, first) - centre).normalized().dot(direction) > alike) return true;
  }
  return false;
}

bool no_event_between(const Cone& cover, const Cone& near) {
  const auto unstable = [](const Cone& cone) {
    return std::ranges::count_if(cone.attractivity, [&](Complex value) {
      return modulus(value) > (1 + kClearlyOutside) * cone.mu && modulus(value - cone.mu) > kNearPlusOne * cone.mu;
    });
  };
  if (near.stable && is_clearly_unstable(cover)) return false;
  return cover.crossings == near.crossings && unstable(cover) == unstable(near);
}

int repeats(const ModalModel& model, const Cone& cone) {
  const Vector rays = unit_rays(model, cone, 0);
  const auto segments = static_cast<int>(cone.segments.size());
  for (int multiple = cone.crossings; multiple > 1; --multiple) {
    if (cone.crossings % multiple != 0 || segments % multiple != 0) continue;
    if ((unit_rays(model, cone, cone.crossings / multiple) - rays).norm() < kSameRay / 100) return multiple;
  }
  return 1;
}

double ray_distance(const ModalModel& model, const Cone& a, const Cone& b) {
  return least_deviation(model, a, unit_rays(model, b, 0)).norm();
}

bool same_cone(const ModalModel& model, const Cone& a, const Cone& b) {
  return a.rays.size() == b.rays.size() && std::abs(a.period / b.period - 1) < kSameRay &&
         ray_distance(model, a, b) < 10 * kSameRay;
}

}  // namespace conetrace::detail
