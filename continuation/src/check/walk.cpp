#include "check/walk.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <iterator>
#include <limits>
#include <numeric>

#include "check/bookkeeping.hpp"

namespace conetrace::verification {
namespace {

constexpr double unit_rounding = std::numeric_limits<double>::epsilon();
// What a converged Newton iteration leaves in a ray, in units of rounding.
constexpr double roundings_in_a_ray = 1e4;
// With more rounding error than this, a pass would say nothing.
constexpr double largest_useful_noise = 1e-3;
// The eigenvalues may be off by this multiple of what is allowed in a state.
constexpr double eigenvalue_leniency = 100;
// Below this relative g and g', a damped contact grazes. The eigenvalues jump there, and those of either side are
// right.
constexpr double grazing_closeness = 1e-6;
// From this relative g' on, g tells how far the time of a switch is off.
constexpr double clear_impact = 1e-2;
// A stretch of up to this length is bridged where a grazing cannot be resolved. A lower relative g or force touches,
constexpr double touching_closeness = 1e-4;
// unless it lies within this share of its segment from a switch, where it is small in any case.
constexpr double share_beside_switch = 1e-2;

}  // namespace

Walk::Walk(const EnergyForm& form, const Parameters& parameters, const Sources& sources, const Vector& start,
           double tolerance)
    : state(start),
      form_(form),
      parameters_(parameters),
      sources_(sources),
      tolerance_(tolerance),
      start_length_(start.norm()),
      variations_(Matrix::Identity(start.size(), form.state_size())),
      noise_(unit_rounding * (roundings_in_a_ray + 4 * form.condition())) {}

/// Rounding errors at the start grow as the variations do, which on an unstable orbit outgrow the state.
Allowance Walk::allowance(const Matrix& variations) const {
  return {.relative = tolerance_,
          .absolute = noise_ * variations.norm() * start_length_,
          .patience = traits_ != nullptr ? &traits_->patience : nullptr};
}

std::string Walk::compare(const Vector& expected, std::string_view name) {
  const double distance = (state - expected).norm();
  error = std::max(error, distance / state.norm());
  if (distance <= allowance(variations_).at(state.norm())) return {};
  return fmt::format("at t = {:.6g} the motion misses {} by {:.2g} of its size", time, name, distance / state.norm());
}

double Walk::offset_of(int contact) const {
  return sources_.rate.size() == 0 ? 0 : sources_.offsets.row(contact).dot(state.tail(sources_.rate.rows()));
}

/// A free body can fly far beside its penetration. A switch that is as well timed as a state can tell then still
/// changes the eigenvalues, so they are taken for the switch at g = 0.
void Walk::leave(const Segment& segment, const Segment& next) {
  if (!form_.has_free_body()) return;
  std::vector<int> switching;
  std::ranges::set_symmetric_difference(segment.closed, next.closed, std::back_inserter(switching));
  for (const int contact : switching) {
    if (form_.has_damper(contact, parameters_) || std::abs(form_.relative_speed(contact, state)) < clear_impact)
      continue;
    form_.make_up_for_timing(contact, parameters_, state, offset_of(contact), variations_);
  }
}

void Walk::meet_dampers(const std::vector<int>& closing) {
  for (const int contact : closing) {
    if (!form_.has_damper(contact, parameters_)) continue;
    // A contact that closes again while g > 0 does so with no force, and so with no jump.
    if (form_.relative_penetration(contact, state, offset_of(contact)) > grazing_closeness) continue;
    has_one_spectrum_ = has_one_spectrum_ && form_.relative_speed(contact, state) > grazing_closeness;
    form_.apply_saltation(contact, parameters_, variations_);
  }
}

void Walk::report_to(Traits& traits, const std::vector<Segment>& segments) {
  traits_ = &traits;
  if (segments.front().closed == segments.back().closed) unswitched_end_ = &segments.back();
}

void Walk::look_for_touch(const Segment& before, const Segment& segment, const LinearLaw& law, const Vector& start) {
  if (traits_ == nullptr || !traits_->seeks_touch || traits_->touches) return;
  // A contact that its damper has released can graze as it closes again.
  for (const int contact : closed_only_in(segment, before)) {
    if (!form_.has_damper(contact, parameters_)) continue;
    traits_->touches = std::pow(form_.relative_speed(contact, state), 2) <= touching_closeness;
    if (traits_->touches) return;
  }
  const double head = before.closed == segment.closed ? 0 : share_beside_switch * segment.duration;
  const double tail = &segment == unswitched_end_ ? 0 : share_beside_switch * segment.duration;
  traits_->touches = scan_contacts(law, DoublingStepper(law.rate, segment.duration - head - tail), segment.closed,
                                   DoublingStepper(law.rate, head).step(0, start),
                                   {.relative = -touching_closeness, .patience = &traits_->patience})
                         .has_value();
}

std::string Walk::cross(const Segment& before, const Segment& segment, const Inspector& inspect) {
  meet_dampers(closed_only_in(segment, before));
  const LinearLaw law = form_.law(segment.closed, parameters_, sources_);
  noise_ += unit_rounding * fastest_rate(law.rate) * segment.duration;
  if (!(noise_ <= largest_useful_noise) || !law.rate.allFinite()) {
    return "it cannot be verified: the model's rates are too far apart for double precision";
  }
  const DoublingStepper stepper(law.rate, segment.duration);
  const Vector start = law.enter(state);
  const Matrix variations = law.enter(variations_);
  Allowance at_contacts = allowance(variations);
  // The error that a free body may have at the end of its flight is a larger share of its penetration. A switch that is
  // off by the root of the tolerance changes the motion by no more than the tolerance.
  if (form_.has_free_body()) {
    at_contacts.relative = std::min(tolerance_ * law.spring_root.cwiseAbs().maxCoeff(), std::sqrt(tolerance_));
  }
  if (const auto violation = scan_contacts(law, stepper, segment.closed, start, at_contacts)) {
    const bool closed = std::ranges::binary_search(segment.closed, violation->contact);
    return fmt::format("at t = {:.6g} contact {} {}", time + violation->time, violation->contact,
                       closed ? "is said to be closed, but it does not press on its support"
                              : "is said to be open, but the motion passes through its support");
  }
  look_for_touch(before, segment, law, start);
  if (inspect) inspect(segment, law, stepper, start, allowance(variations));
  state = law.leave(stepper.step(0, start));
  variations_ = law.leave(stepper.cross(variations));
  time += segment.duration;
  return {};
}

/// The sums of the powers of the eigenvalues are the traces of the powers of the matrix, which are well conditioned
/// even where single eigenvalues are not. Two of them are compared, after the first has given any eigenvalue that is
/// missing.
std::string Walk::compare_eigenvalues(const std::vector<std::complex<double>>& eigenvalues,
                                      std::string_view name) const {
  if (!has_one_spectrum_) return {};
  const Matrix monodromy = variations_.topRows(variations_.cols());
  const double size = monodromy.norm();
  const bool lacks_one = std::ssize(eigenvalues) < monodromy.rows();
  const auto missing = lacks_one ? monodromy.trace() - std::reduce(eigenvalues.begin(), eigenvalues.end()) : 0.0;
  const auto miss = [&](int power, double trace) {
    std::complex<double> sum = std::pow(missing, power);
    for (const std::complex<double>& eigenvalue : eigenvalues) sum += std::pow(eigenvalue, power);
    return std::abs(sum - trace) / std::pow(size, power);
  };
  const double mismatch = miss(2, monodromy.cwiseProduct(monodromy.transpose()).sum()) +
                          (lacks_one ? miss(3, Matrix(monodromy * monodromy).cwiseProduct(monodromy.transpose()).sum())
                                     : miss(1, monodromy.trace()));
  if (size == 0 || mismatch <= eigenvalue_leniency * (tolerance_ + noise_ / size + noise_)) return {};
  return fmt::format("its {} are off by {:.2g} of the monodromy matrix's size", name, mismatch);
}

}  // namespace conetrace::verification
