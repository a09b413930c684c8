#include "tracks/event_finder.hpp"

#include <algorithm>
#include <cmath>

namespace conetrace::detail {
namespace {

/// A place is on the surface when Newton's step is this short, or has stopped shrinking below the second length.
constexpr double kOnSurface = 1e-12;
constexpr double kNoisySurface = 2e-9;
constexpr int kMostProjections = 12;
constexpr double kLongestProjection = 0.3;
/// The factors are kept while each step is this many times shorter than the last.
constexpr double kQuickContraction = 30;
/// The equations are known to 1e-14, so a difference over this gives their derivative to 1e-7.
constexpr double kDifferenceStep = 1e-7;
/// A difference of the criterion grows by this factor until the change is clear of rounding, but no further than is
/// needed: it would pass a narrow window. That of a peak is long from the start.
constexpr double kLongerDifference = 10;
constexpr double kResolvedChange = 1e-12;
constexpr double kLongDifference = 1e-5;
/// q is held where it makes up this much of the tangent, as the corrector holds it, or the second share at a mark.
constexpr double kHeldShare = 0.3;
constexpr double kHeldShareAtMark = 1e-5;
/// The secant method takes 2 or 3 steps from a prediction, and up to the first number from further off. Bisection
/// needs the second to tell a jump.
constexpr int kMostSecantSteps = 25;
constexpr int kMostBracketSteps = 70;
/// Steps up to this many times the noise of a root may be noise themselves, and one over the second gives a slope.
constexpr double kNoisyRoot = 3000;
constexpr double kResolvedSecant = 50;
/// Noise shows as a slope of the wrong sign that is at least this share of the right one.
constexpr double kNoisySlope = 0.01;
/// A criterion that keeps this share of its change over a bracket of no width jumps there.
constexpr double kJumpShare = 0.02;
constexpr double kNoWidth = 3e-14;
/// The tangent comes from a second point at this share of the spacing, and no nearer than the second share of the
/// root of the noise.
constexpr double kProbeShare = 0.01;
constexpr double kLeastProbeShare = 3e-3;
/// That point is found to this share of its distance, and then improved by a last step that is not checked.
constexpr double kProbeTolerance = 2e-4;
/// A contact is brief if its extremum is this near to zero. Roots and differences keep within the second share of that.
constexpr double kBriefContact = 1e-3;
constexpr double kWithinBrief = 3e-3;
/// A tracked extremum keeps this clear of zero: 20 times the error of a place, and far below that of any event.
constexpr double kGrazingClearance = 1e-10;

const Extremum* briefest(const OrbitNode& node) {
  const Extremum* best = nullptr;
  for (const Extremum& extremum : node.extrema) {
    // An extremum at a turning point does not say of which kind it is.
    const bool switches = extremum.maximum == (extremum.value > 0) || extremum.time == 0 || extremum.time == 0.5;
    if (switches && std::abs(extremum.value) < (best == nullptr ? kBriefContact : std::abs(best->value)))
      best = &extremum;
  }
  return best;
}

/// What the extremum has become in this node.
std::optional<double> value_like(const Extremum& wanted, const OrbitNode& node) {
  const Extremum* found = extremum_like(wanted, wanted.time, node);
  return found != nullptr ? std::optional(found->value) : std::nullopt;
}

Vector unit_vector(Index size, Index index) {
  Vector unit = Vector::Zero(size);
  unit(index) = 1;
  return unit;
}

/// The part of `vector` that is normal to a unit vector.
Vector normal_part(const Vector& vector, const Vector& unit) {
  return vector - vector.dot(unit) * unit;
}

long count_switches(const OrbitNode& node) {
  long count = 0;
  for (const int switches : node.switches) count += switches;
  return count;
}

}  // namespace

void Frame::reverse() {
  tangent = -tangent;
  mark_rate = -mark_rate;
  brief_rate = -brief_rate;
}

/// The second gauge is scaled so that the criterion changes along it by about the slope of the frame.
void EventFinder::gauge(const Frame& base, std::optional<Index> held) {
  held_ = held;
  has_by_q_ = false;
  first_gauge_ = held ? unit_vector(base.place.size(), *held) : base.tangent;
  second_gauge_ = base.across;
  if (!held) return;
  second_gauge_ -= base.across(*held) / base.tangent(*held) * base.tangent;
  second_gauge_ /= second_gauge_.squaredNorm();
}

/// From `residual_`, which is that at `place`. Leaves the surface elsewhere.
bool EventFinder::differentiate_by_q(const Vector& place) {
  const Index last = place.size() - 1;
  Vector moved = place;
  const bool has_room = place(last) + kDifferenceStep <= surface_->tracked.upper;
  moved(last) += has_room ? kDifferenceStep : -kDifferenceStep;
  shifted_.setZero(place.size());
  if (!surface_->evaluate(moved, shifted_)) return false;
  by_q_ = (shifted_ - residual_) / (moved(last) - place(last));
  has_by_q_ = true;
  return true;
}

/// Where q is held, its column does not count.
void EventFinder::factor() {
  const Index size = first_gauge_.size();
  bordered_.setZero(size, size);
  bordered_.topLeftCorner(size - 2, size - 1) = jacobian_.topRows(size - 2);
  if (has_by_q_) bordered_.col(size - 1) = by_q_;
  bordered_.row(size - 2) = first_gauge_.transpose();
  bordered_.row(size - 1) = second_gauge_.transpose();
  lu_.factor(bordered_);
}

/// Leaves the surface evaluated and differentiated at the place found.
std::optional<Sounding> EventFinder::project(Vector place) {
  const Index size = place.size();
  const bool moves_q = held_ != size - 1;
  double previous = kNoLimit;
  bool factored = false;
  for (int iteration = 0;; ++iteration) {
    ++activity_->work.newton_iterations;
    residual_.setZero(size);
    if (iteration == kMostProjections || !surface_->evaluate(place, residual_)) return std::nullopt;
    if (factored) lu_.solve(residual_, step_);
    const bool slow = factored && step_.norm() > previous / kQuickContraction;
    const bool fresh = !factored || slow || step_.norm() <= kOnSurface;
    if (fresh) {
      surface_->differentiate(jacobian_);
      const bool renews_q = moves_q && (!has_by_q_ || (slow && step_.norm() > kNoisySurface));
      if (renews_q && !differentiate_by_q(place)) return std::nullopt;
      factor();
      factored = true;
      lu_.solve(residual_, step_);
      const double length = step_.norm();
      if (length <= kOnSurface || (length <= kNoisySurface && length > previous / 3)) {
        if (!renews_q) break;
        factored = false;
        continue;
      }
    }
    previous = step_.norm();
    if (!(previous < kLongestProjection)) return std::nullopt;
    if (held_) step_(*held_) = 0;
    place -= step_;
  }
  Sounding found{.place = std::move(place), .along = {}, .across = {}, .sweep = {}, .node = {}, .reading = {}};
  lu_.solve(unit_vector(size, size - 2), found.along);
  lu_.solve(unit_vector(size, size - 1), found.across);
  if (held_) found.across(*held_) = 0;
  found.sweep =
      moves_q ? Vector(found.across * found.along(size - 1) - found.along * found.across(size - 1)) : found.across;
  found.sweep.normalize();
  return found.across.allFinite() ? std::optional(std::move(found)) : std::nullopt;
}

std::optional<Sounding> EventFinder::read(Vector place, const Frame& base, double mark) {
  std::optional<Sounding> found = project(std::move(place));
  if (!found) return std::nullopt;
  if (found->sweep.dot(base.sweep) < 0) found->sweep = -found->sweep;
  found->node = surface_->inspect(found->sweep, criterion_->needs_point());
  if (found->node && criterion_->needs_sweep()) found->node->at = {found->place, found->sweep};
  const auto reading = found->node ? criterion_->read(*found->node, jacobian_, mark) : std::nullopt;
  if (!reading) return std::nullopt;
  found->reading = *reading;
  return found;
}

std::optional<Sounding> EventFinder::sound(const Frame& base, const Vector& guess) {
  gauge(base, {});
  return read(guess, base, base.mark);
}

/// Moves across the curve until the brief contact is about as long as expected.
std::optional<Sounding> EventFinder::beside_grazing(Sounding from, const Frame& base, double wanted, double mark,
                                                    double reach) {
  double slope = base.brief_slope;
  double moved = 0;
  Sounding now = from;
  for (int step = 0; step < kMostProjections; ++step) {
    const std::optional<double> value = value_like(*base.brief, *now.node);
    if (!value) break;
    if (*value / wanted > 0.5 && *value / wanted < 2) return now;
    const double shift = (wanted - *value) / slope;
    moved += shift;
    std::optional<Sounding> next =
        std::abs(moved) < reach ? read(now.place + shift * now.across, base, mark) : std::nullopt;
    const std::optional<double> reached = next ? value_like(*base.brief, *next->node) : std::nullopt;
    if (!reached) break;
    slope = (*reached - *value) / shift;
    now = std::move(*next);
  }
  // The event does not depend on that contact after all.
  return read(std::move(from.place), base, mark);
}

/// The criterion must pass zero with the sign of `slope`: the other edge of a narrow window does so the other way.
std::optional<EventFinder::Root> EventFinder::solve(const Frame& base, const Vector& guess, double slope, double reach,
                                                    double tolerance) {
  const double ahead = (guess - base.place).dot(base.tangent);
  const double mark = base.mark + ahead * base.mark_rate;
  std::optional<Sounding> now = read(guess, base, mark);
  if (now && base.brief && base.brief_slope != 0) {
    // Along the curve, the root of the extremum is smooth.
    const double growth = 1 + ahead * base.brief_rate / (2 * base.brief->value);
    const double wanted = base.brief->value * growth * growth;
    if (growth > 0) now = beside_grazing(std::move(*now), base, wanted, mark, reach / 4);
    tolerance = std::min(tolerance, std::max(kWithinBrief * std::abs(wanted / base.brief_slope), kNoWidth));
  }
  if (!now) return std::nullopt;

  const double noise = criterion_->noise(slope);
  double brief_slope = base.brief_slope;
  double at = 0;
  // The nearest places with the criterion below and above zero, and its size there.
  std::array<std::optional<std::pair<double, double>>, 2> sides;
  double first_change = 0;
  double previous = kNoLimit;
  for (int steps = 0;; ++steps) {
    const double value = now->reading.value;
    double step = -value / slope;
    const auto root = [&](double last_step) {
      Vector place = now->place + last_step * now->across;
      return Root{std::move(*now), std::move(place), slope, brief_slope};
    };
    if (std::abs(step) <= tolerance) return root(step);
    sides[value * slope > 0 ? 1 : 0] = {at, std::abs(value)};
    const bool bracketed = sides[0] && sides[1];
    if (steps == (bracketed ? kMostBracketSteps : kMostSecantSteps)) return std::nullopt;
    if (bracketed) {
      const double low = sides[0]->first;
      const double high = sides[1]->first;
      const double change = sides[0]->second + sides[1]->second;
      if (first_change == 0) first_change = change;
      if (high - low < std::max(kNoWidth, tolerance)) {
        const bool jumps =
            change > kJumpShare * first_change && first_change > kNoisyRoot * noise * std::abs(base.slope);
        return jumps ? std::nullopt : std::optional(root(0));
      }
      if (!(at + step > low && at + step < high) || std::abs(step) > previous / 2) step = (low + high) / 2 - at;
    }
    if (!(std::abs(at + step) <= reach)) return std::nullopt;
    std::optional<Sounding> next = read(now->place + step * now->across, base, mark);
    if (!next) return std::nullopt;
    const double secant = (next->reading.value - value) / step;
    if (std::abs(step) > kResolvedSecant * std::min(noise, tolerance)) {
      if (secant * slope > 0) slope = secant;
      const auto before = base.brief ? value_like(*base.brief, *now->node) : std::nullopt;
      const auto after = base.brief ? value_like(*base.brief, *next->node) : std::nullopt;
      if (before && after) brief_slope = (*after - *before) / step;
    }
    if (!(secant * slope > 0) && !bracketed) {
      const bool is_noise = std::abs(step) < kNoisyRoot * noise && std::abs(secant) > kNoisySlope * std::abs(slope);
      return is_noise ? std::optional(root(0)) : std::nullopt;
    }
    at += step;
    previous = std::abs(step);
    now = std::move(next);
  }
}

/// From a second point, on the side that the curve has come from if it can be had: a corner may lie just ahead.
bool EventFinder::take_tangent(const Frame& base, const Root& root, double spacing, Frame& frame) {
  const double noise = criterion_->noise(root.slope);
  const double longest = std::sqrt(noise);
  const double length = std::clamp(kProbeShare * spacing, kLeastProbeShare * longest, longest);
  const Sounding& here = root.last;
  if (held_ && std::abs(base.tangent(*held_)) < kHeldShare) gauge(base, {});
  Frame near = frame;
  near.tangent = base.tangent;
  near.across = base.across;
  near.slope = root.slope;
  near.brief_slope = root.brief_slope;
  const auto probe_at = [&](double offset) {
    return solve(near, root.place + offset * base.tangent, root.slope, 4 * length + kNoisyRoot * noise,
                 std::max(kProbeTolerance * length, noise));
  };
  double offset = -length;
  std::optional<Root> probe = probe_at(offset);
  if (!probe || probe->last.node->switches != here.node->switches) {
    if (std::optional<Root> other = probe_at(length)) {
      probe = std::move(other);
      offset = length;
    }
  }
  if (!probe) return false;
  const Vector chord = probe->place - root.place;
  const double run = std::copysign(chord.norm(), offset);
  frame.tangent = chord / run;
  const Vector across = normal_part(probe->last.across, frame.tangent);
  frame.across = across.normalized();
  frame.slope = probe->slope / across.norm();
  frame.brief_slope = probe->brief_slope / across.norm();
  frame.mark_rate = (probe->last.reading.mark - here.reading.mark) / run;
  const std::optional<double> brief = frame.brief ? value_like(*frame.brief, *probe->last.node) : std::nullopt;
  if (brief) {
    const double shift = (probe->place - probe->last.place - root.place + here.place).dot(frame.across);
    frame.brief_rate = (*brief - frame.brief->value + shift * frame.brief_slope) / run;
  }
  return frame.across.allFinite();
}

std::optional<Found> EventFinder::find(const Frame& base, const Vector& guess, double reach, double spacing,
                                       std::optional<Index> held) {
  const Index last = guess.size() - 1;
  const bool at_mark = std::ranges::binary_search(surface_->tracked.marks, guess(last));
  if (!held && std::abs(base.tangent(last)) >= (at_mark ? kHeldShareAtMark : kHeldShare)) held = last;
  gauge(base, held);
  std::optional<Root> root = solve(base, guess, base.slope, reach, criterion_->noise(base.slope));
  if (!root) return std::nullopt;
  const Sounding& here = root->last;
  Found found;
  found.frame.place = root->place;
  found.frame.sweep = here.sweep;
  found.frame.mark = here.reading.mark;
  const Extremum* brief = criterion_->type() == EventType::grazing ? nullptr : briefest(*here.node);
  if (brief != nullptr) found.frame.brief = *brief;
  // The surface is still at the last place, unless noise has ended the search.
  Vector residual(guess.size());
  if (root->place == here.place && here.reading.value != 0) {
    if (!surface_->evaluate(here.place, residual)) return std::nullopt;
    surface_->differentiate(jacobian_);
  }
  found.node = criterion_->needs_point() ? here.node : surface_->inspect(here.sweep, true);
  if (!found.node) return std::nullopt;
  found.suits_poorly = surface_->suits_poorly(*found.node) || !criterion_->suits(*found.node, found.frame.mark);
  found.objection = surface_->objection();
  if (!take_tangent(base, *root, spacing, found.frame)) return std::nullopt;
  return found;
}

std::optional<Found> EventFinder::describe(const Frame& frame, const Vector& place) {
  residual_.setZero(place.size());
  if (!surface_->evaluate(place, residual_)) return std::nullopt;
  surface_->differentiate(jacobian_);
  Found found{frame, surface_->inspect(frame.sweep, true)};
  if (!found.node) return std::nullopt;
  found.frame.place = place;
  found.suits_poorly = surface_->suits_poorly(*found.node) || !criterion_->suits(*found.node, frame.mark);
  found.objection = surface_->objection();
  return found;
}

/// An orbit at `length` to one side or the other whose contacts switch alike. Sets the sign of `length`.
std::optional<Sounding> EventFinder::beside(const Sounding& centre, const Frame& frame, const Vector& direction,
                                            double& length) {
  std::optional<Sounding> first = read(centre.place + length * direction, frame, frame.mark);
  if (first && first->node->switches == centre.node->switches) return first;
  std::optional<Sounding> second = read(centre.place - length * direction, frame, frame.mark);
  if (!second) return first;
  length = -length;
  return second;
}

/// On the side on which the orbit only touches, rather than that with a contact of no length.
void EventFinder::choose_clearance(const Sounding& centre, const Frame& frame) {
  const Extremum& touching = criterion_->touching;
  bool rises = !touching.maximum;
  if (touching.time == 0 || touching.time == 0.5) {
    const Vector shift = 2 * (std::abs(centre.reading.value) + kDifferenceStep) /
                         (frame.slope * frame.across.dot(frame.sweep)) * frame.sweep;
    const std::optional<Sounding> above = read(centre.place + shift, frame, frame.mark);
    const std::optional<Sounding> below = read(centre.place - shift, frame, frame.mark);
    if (above && below) rises = count_switches(*above->node) < count_switches(*below->node);
  }
  criterion_->clearance = rises ? kGrazingClearance : -kGrazingClearance;
}

/// A frame that only spans the surface, with the branch along p across it.
std::optional<Frame> EventFinder::plane_at(const Vector& place) {
  const Index size = place.size();
  const Index last = size - 1;
  // Any row will do that is not normal to the surface.
  Frame frame;
  frame.place = place;
  frame.tangent = unit_vector(size, last);
  frame.across = Vector::NullaryExpr(size, [](Index i) { return std::sin(static_cast<double>(i * i + 1)); });
  residual_.setZero(size);
  gauge(frame, {});
  if (!surface_->evaluate(place, residual_)) return std::nullopt;
  surface_->differentiate(jacobian_);
  if (!differentiate_by_q(place)) return std::nullopt;
  first_gauge_ += frame.across.reverse() / static_cast<double>(size);
  factor();
  lu_.solve(unit_vector(size, last - 1), frame.tangent);
  lu_.solve(unit_vector(size, last), frame.across);
  // The first direction keeps q, so that it stays within the range.
  frame.sweep = (frame.across * frame.tangent(last) - frame.tangent * frame.across(last)).normalized();
  frame.sweep(last) = 0;
  if (frame.sweep(last - 1) < 0) frame.sweep = -frame.sweep;
  const Vector one = normal_part(frame.tangent.normalized(), frame.sweep);
  const Vector other = normal_part(frame.across.normalized(), frame.sweep);
  frame.tangent = (one.norm() > other.norm() ? one : other).normalized();
  frame.across = frame.sweep;
  return frame.tangent.allFinite() ? std::optional(frame) : std::nullopt;
}

/// Puts such a frame on the surface, and the criterion on the orbit there.
std::optional<Sounding> EventFinder::aim(Frame& frame, std::optional<double> mark) {
  const Index last = frame.place.size() - 1;
  gauge(frame, std::abs(frame.tangent(last)) > kDifferenceStep ? std::optional(last) : std::nullopt);
  std::optional<Sounding> centre = project(frame.place);
  if (centre) centre->node = surface_->inspect(frame.sweep, criterion_->needs_point());
  if (centre && centre->node) centre->node->at = {centre->place, frame.sweep};
  mark = centre && centre->node ? criterion_->aim_at(*centre->node, mark) : std::nullopt;
  criterion_->clearance = 0;
  const auto reading = mark ? criterion_->read(*centre->node, jacobian_, *mark) : std::nullopt;
  if (!reading) return std::nullopt;
  centre->reading = *reading;
  frame.place = centre->place;
  frame.mark = reading->mark;
  return centre;
}

std::optional<Found> EventFinder::find_along_sweep(const Vector& place, std::optional<double> mark, double reach) {
  std::optional<Frame> frame = plane_at(place);
  const std::optional<Sounding> centre = frame ? aim(*frame, mark) : std::nullopt;
  double offset = kDifferenceStep;
  const std::optional<Sounding> near = centre ? beside(*centre, *frame, frame->across, offset) : std::nullopt;
  if (!near) return std::nullopt;
  frame->slope = (near->reading.value - centre->reading.value) / offset;
  const std::optional<Root> root = solve(*frame, frame->place, frame->slope, reach, criterion_->noise(frame->slope));
  if (!root) return std::nullopt;
  frame->mark = root->last.reading.mark;
  return describe(*frame, root->place);
}

std::optional<Frame> EventFinder::frame_at(const Vector& place, std::optional<double> mark) {
  std::optional<Frame> plane = plane_at(place);
  const std::optional<Sounding> centre = plane ? aim(*plane, mark) : std::nullopt;
  if (!centre) return std::nullopt;
  Frame& frame = *plane;
  double length = criterion_->type() == EventType::peak ? kLongDifference : kDifferenceStep / 10;
  if (const Extremum* brief = criterion_->type() == EventType::grazing ? nullptr : briefest(*centre->node)) {
    frame.brief = *brief;
    length = std::clamp(kWithinBrief * std::abs(brief->value), 10 * kNoWidth, length);
  }
  Eigen::Vector2d gradient;
  Eigen::Vector2d brief_gradient(0, 0);
  const auto difference = [&](double step) {
    for (const int i : {0, 1}) {
      double offset = step;
      const std::optional<Sounding> near = beside(*centre, frame, i == 0 ? frame.tangent : frame.across, offset);
      if (!near) return false;
      gradient(i) = (near->reading.value - centre->reading.value) / offset;
      const std::optional<double> brief = frame.brief ? value_like(*frame.brief, *near->node) : std::nullopt;
      if (brief) brief_gradient(i) = (*brief - frame.brief->value) / offset;
    }
    return true;
  };
  for (;; length *= kLongerDifference) {
    if (!difference(length)) return std::nullopt;
    if (frame.brief || length >= kLongDifference || gradient.norm() * length >= kResolvedChange) break;
  }
  frame.slope = gradient.norm();
  if (!(frame.slope > 0)) return std::nullopt;
  gradient /= frame.slope;
  const Vector tangent = gradient(1) * frame.tangent - gradient(0) * frame.across;
  frame.across = gradient(0) * frame.tangent + gradient(1) * frame.across;
  frame.tangent = tangent;
  frame.brief_slope = brief_gradient.dot(gradient);
  if (criterion_->type() == EventType::grazing) {
    choose_clearance(*centre, frame);
  }
  return plane;
}

}  // namespace conetrace::detail
