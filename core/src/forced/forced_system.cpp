#include "forced/forced_system.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>
#include <utility>

#include "rules.hpp"
#include "variations.hpp"

// At a resonance and for a free body the motion is no sum of exponentials, but it is an entire function of the law. So
// it is interpolated from laws nearby, to within rounding over the horizon, and is such a sum again.
namespace conetrace::detail {
namespace {

/// A mode is resonant if it parts from a drive by less than this angle over the horizon. Its forced and its free motion
/// then cancel to that share, at a cost of three digits.
constexpr double kResonantAngle = 1e-3;
/// It is replaced by six that are 1, 2 and 3 times this angle to either side. The error is angle^6 / 20.
constexpr double kDetuningAngle = 8e-3;
constexpr std::array kDetuningWeights{3.0 / 4, -3.0 / 10, 1.0 / 20};
/// A free body is put on springs with omega^2 horizon^2 at this many Chebyshev nodes in (0, 1). The error is
/// 2 / (4^7 14!).
constexpr int kSpringNodes = 7;
/// Zones are dropped once there are this many times as many as a motion meets, and more than the second number.
constexpr std::size_t kSurplusOfZones = 8;
constexpr std::size_t kForcedZonesKept = 256;

double spring_node(int k) {
  return (1 - std::cos(std::numbers::pi * (k + 0.5) / kSpringNodes)) / 2;
}

/// Lagrange's polynomial of that node, at 0.
double spring_weight(int k) {
  double weight = 1;
  for (int other = 0; other < kSpringNodes; ++other) {
    if (other != k) weight *= spring_node(other) / (spring_node(other) - spring_node(k));
  }
  return weight;
}

Complex quotient(Complex a, Complex b) {
  return a * std::conj(b) * (1 / std::norm(b));
}

}  // namespace

ForcedSystem::ForcedSystem(const ForcedModel& model, const Parameters& parameters, Parameter varying)
    : System(model.widened, parameters, varying), forced_(&model) {}

void ForcedSystem::prepare(double value, double duration) {
  const double horizon = std::ldexp(2.0, std::ilogb(duration));
  if (std::exchange(horizon_, horizon) != horizon) ++(forced_->shift > 0 ? laws_ : tunings_);
  if (parameters()[varying()] != value) {
    set_parameter(value);
    if (on_varying().entry == Dependence::Entry::frequency) ++tunings_;
    if (on_varying().entry == Dependence::Entry::law) {
      ++laws_;
      if (structure_) structure_->set_parameter(value);
    }
  }
  if (!structure_ || zones_.size() > std::max(kForcedZonesKept, kSurplusOfZones * asked_)) {
    solved_ = zones_solved();
    zones_.clear();
    structure_.emplace(forced_->structure, parameters(), varying());
    structure_->set_negative_damping(excitation_.value_or(0));
  }
  asked_ = 0;
}

void ForcedSystem::excite(double rate, bool fades) {
  if (std::exchange(excitation_, rate) == rate) return;
  fading_ = fades ? rate : 0;
  ++laws_;
  if (structure_) structure_->set_negative_damping(rate);
}

void ForcedSystem::fade(ForcedZone& zone) const {
  // What is left of a passive law's growth is rounding.
  const bool is_made_up_for = fading_ > 0 && element_traits().passive;
  zone.traits.growth = is_made_up_for ? 0 : std::max(zone.traits.growth - fading_, 0.0);
  for (Index j = 0; j < zone.count && fading_ != 0; ++j) {
    zone.decay(j) -= fading_;
    zone.speed(j) = modulus({zone.decay(j), zone.frequency(j)});
  }
}

void ForcedSystem::set_parameters(const Parameters& parameters) {
  if (changed_by(parameters) != Dependence::Zones::none) ++laws_;
  if (parameters.frequency != this->parameters().frequency) ++tunings_;
  System::set_parameters(parameters);
  if (structure_) structure_->set_parameters(parameters);
}

const Zone* ForcedSystem::zone(const ZoneKey& key) {
  ++asked_;
  ForcedEntry& entry = zones_[key];
  ForcedZone& found = entry.zone;
  if (entry.built < 0) found.set_key(model(), key);
  const std::vector<int>& closed = found.closed;
  const ContactTableau* tableau = model().massless() ? &tableau_at(closed) : nullptr;
  if (entry.built == laws_ && entry.tuned == tunings_) return &found;
  bool fits = entry.built == laws_ && found.steady;
  for (Index j = std::ssize(forced_->drives); fits && j < found.count; ++j) fits = !is_resonant(found, j);
  if (!fits) {
    if (tableau != nullptr) {
      tableau->write_penetrations(found.penetrations);
      found.local_stiffness.resize(std::ssize(closed));
      for (Index i = 0; const int contact : closed) found.local_stiffness(i++) = tableau->local_stiffness(contact);
    }
    if (!list_terms(entry)) return nullptr;
    detune_resonant_terms(found);
    build(entry);
  }
  tune(entry);
  if (!fits) fade(found);
  entry.built = laws_;
  entry.tuned = tunings_;
  entry.coupled = -1;
  return &found;
}

bool ForcedSystem::list_terms(ForcedEntry& entry) {
  terms_.clear();
  entry.zone.steady = true;
  if (forced_->shift > 0) return list_free_terms(entry);
  const Zone* own = entry.zone.structure = structure_->zone(entry.zone.key);
  for (Index j = 0; own != nullptr && j < own->count; ++j) terms_.push_back({own, j, 1, 0});
  return own != nullptr;
}

bool ForcedSystem::list_free_terms(ForcedEntry& entry) {
  const ModalModel& structure = structure_->model();
  const Vector inertia = structure.frequency.cwiseAbs2().cwiseInverse();
  const double firmest = 1 / (horizon_ * horizon_);
  if (entry.built != laws_) {
    ZoneLaw law;
    structure_->write_law(entry.zone.key, law);
    Matrix margin = (1 - (forced_->shift + firmest * spring_node(0)) * inertia.array()).matrix().asDiagonal();
    if (law.varied != nullptr) margin += law.varied->added_stiffness;
    for (const int contact : law.contacts) {
      margin += stiffness(contact) *
                product(structure.gap_direction.col(contact), structure.gap_direction.col(contact).transpose());
    }
    const bool held = lowest_scaled_eigenvalue_exceeds(margin, 0);
    entry.free_laws.resize(held ? 1 : kSpringNodes);
    for (int k = 0; Zone & own : entry.free_laws) {
      law.condensed = (((held ? 0 : firmest * spring_node(k++)) - forced_->shift) * inertia).asDiagonal();
      ++solved_;
      if (!ZoneSolver().solve(law, own)) return false;
    }
  }
  entry.zone.structure = &entry.free_laws.front();
  entry.zone.steady = entry.free_laws.size() == 1;
  for (int k = 0; const Zone& own : entry.free_laws) {
    const double weight = entry.zone.steady ? 1 : spring_weight(k++);
    for (Index j = 0; j < own.count; ++j) terms_.push_back({&own, j, weight, 0});
  }
  std::ranges::stable_sort(terms_, {}, [](const Term& term) { return term.zone->speed(term.mode); });
  return true;
}

bool ForcedSystem::is_resonant(const Zone& zone, Index mode) const {
  const double width = kResonantAngle / horizon_;
  return -zone.decay(mode) < width && std::ranges::any_of(forced_->drives, [&](const Drive& drive) {
    const double rate = forced_->rate(drive, parameters());
    return rate > 0 && zone.frequency(mode) > 0 && std::abs(zone.frequency(mode) - rate) < width;
  });
}

void ForcedSystem::detune_resonant_terms(ForcedZone& zone) {
  for (std::size_t i = terms_.size(); i-- > 0;) {
    const Term term = terms_[i];
    if (!is_resonant(*term.zone, term.mode)) continue;
    zone.steady = false;
    auto place = terms_.erase(terms_.begin() + static_cast<std::ptrdiff_t>(i));
    for (double steps = 1; const double weight : kDetuningWeights) {
      const double detuning = steps++ * kDetuningAngle / horizon_;
      place = terms_.insert(place, {{term.zone, term.mode, term.weight * weight, -detuning},
                                    {term.zone, term.mode, term.weight * weight, detuning}});
    }
  }
}

/// All that does not depend on the frequency.
void ForcedSystem::build(ForcedEntry& entry) {
  ForcedZone& zone = entry.zone;
  const Index size = forced_->size();
  const Index width = forced_->width();
  const auto first = std::ssize(forced_->drives);
  zone.count = first + std::ssize(terms_);
  const Index padded = (zone.count + kModePadding - 1) / kModePadding * kModePadding;
  for (Vector* rates : {&zone.decay, &zone.frequency, &zone.speed}) rates->setZero(padded);
  const Layout layout = model().layout();
  zone.right.setZero(layout.size(), 2 * padded);
  zone.left.setZero(2 * padded, layout.size());
  zone.traits = zone.structure->traits;
  for (Index j = first; const auto& [own, mode, weight, detuning] : terms_) {
    zone.decay(j) = own->decay(mode);
    zone.frequency(j) = own->frequency(mode) + detuning;
    zone.speed(j) = modulus({zone.decay(j), zone.frequency(j)});
    zone.traits.growth = std::max(zone.traits.growth, own->traits.growth);
    for (const Index part : {0, 1}) {
      const Index from = mode + part * own->padded();
      for (const Index half : {0, 1}) {
        zone.right.col(j + part * padded).segment(half * width, size) = own->right.col(from).segment(half * size, size);
        zone.left.row(j + part * padded).segment(half * width, size) =
            weight * own->left.row(from).segment(half * size, size);
      }
      for (Index i = 0; i < layout.internal; ++i) {
        zone.right(2 * width + i, j + part * padded) = own->right(2 * size + i, from);
        zone.left(j + part * padded, 2 * width + i) = weight * own->left(from, 2 * size + i);
      }
    }
    ++j;
  }
  entry.loads = loads_on(zone);
  if (model().many_contacts()) return;
  const Matrix& gaps = penetration_rows(model(), zone);
  zone.gap_rows = product(layout.positions(zone.right).transpose(), gaps);
  zone.rate_rows = product(layout.velocities(zone.right).transpose(), model().frequency.asDiagonal() * gaps);
}

/// The rates of the zone's coefficients, for each coordinate of a drive.
Matrix ForcedSystem::loads_on(const Zone& zone) const {
  const Index size = forced_->size();
  const Index width = forced_->width();
  Matrix pushes = forced_->pushes;
  const Matrix& gaps = penetration_rows(model(), zone);
  for (Index i = 0; const int contact : zone.closed) {
    const double spring = model().massless() ? zone.local_stiffness(i++) : stiffness(contact);
    for (Index s = 0; s < pushes.cols(); ++s) {
      pushes.col(s) -= spring * gaps(size + s, contact) * forced_->structure.force_direction.col(contact);
    }
  }
  ZoneLaw elements;
  if (!zone.traits.symmetric) {
    write_law(zone.key, elements);
    pushes += elements.general.block(width, size, size, pushes.cols());
  }
  if (const VariedLaw* law = varied()) {
    pushes -= forced_->structure.frequency.asDiagonal() * law->added_stiffness.topRightCorner(size, pushes.cols());
    structure_->divide_by_mass(pushes);
  }
  Matrix loads = product(zone.left.middleCols(width, size), pushes);
  if (const Index internal = model().total.states; internal > 0) {
    loads += product(zone.left.rightCols(internal), elements.general.block(2 * width, size, internal, pushes.cols()));
  }
  return loads;
}

/// The modes of the drives. Under z' = lambda z + a Re d + b Im d, the drive d = exp(i rate t) forces z = p d + m
/// conj(d).
void ForcedSystem::tune(ForcedEntry& entry) {
  ForcedZone& zone = entry.zone;
  const Index width = forced_->width();
  const Index padded = zone.padded();
  const auto first = std::ssize(forced_->drives);
  const Matrix& gaps = penetration_rows(model(), zone);
  for (Index d = 0; d < first; ++d) {
    const double rate = forced_->rate(forced_->drives[d], parameters());
    if (rate == 0 && zone.left(d, forced_->size() + 2 * d) != 0) continue;
    zone.frequency(d) = zone.speed(d) = rate;
    const Index at = forced_->size() + 2 * d;
    zone.left.middleCols(at, 2).setZero();
    for (Index j = first; j < zone.count; ++j) {
      const Complex a(entry.loads(j, 2 * d), entry.loads(padded + j, 2 * d));
      const Complex turned_b(-entry.loads(padded + j, 2 * d + 1), entry.loads(j, 2 * d + 1));
      const Complex p = quotient(a - turned_b, 2.0 * Complex(-zone.decay(j), rate - zone.frequency(j)));
      const Complex m = quotient(a + turned_b, 2.0 * Complex(-zone.decay(j), -rate - zone.frequency(j)));
      zone.left(j, at) = -(p + m).real();
      zone.left(padded + j, at) = -(p + m).imag();
      zone.left(j, at + 1) = (p - m).imag();
      zone.left(padded + j, at + 1) = -(p - m).real();
    }
    column_.resize(zone.right.rows());
    for (const Index part : {0, 1}) {
      const Index mode = d + part * padded;
      kernels().multiply(zone.right.rows(), 2 * padded, 1, zone.right.data(), zone.left.col(at + part).data(),
                         column_.data());
      auto shape = zone.right.col(mode);
      shape = -column_;
      shape(at + part) = zone.left(mode, at + part) = 1;
      shape(width + at + 1 - part) = part == 0 ? rate : -rate;
      for (Index contact = 0; contact < zone.gap_rows.cols(); ++contact) {
        zone.gap_rows(mode, contact) = gaps.col(contact).dot(shape.head(width));
        zone.rate_rows(mode, contact) =
            gaps.col(contact).cwiseProduct(model().frequency).dot(shape.segment(width, width));
      }
    }
  }
}

/// The factors `gap`, `load` and `force` are in the state, and the frequency only turns the drives.
const Matrix* ForcedSystem::parameter_coupling(const Zone& zone) {
  if (on_varying().entry == Dependence::Entry::law) return System::parameter_coupling(zone);
  if (on_varying().entry != Dependence::Entry::frequency && !excitation_) return nullptr;
  ForcedEntry& entry = zones_[zone.key];
  if (std::exchange(entry.coupled, tunings_) == tunings_) return &entry.coupling;
  if (excitation_) {
    const Index width = forced_->width();
    multiply(zone.left.middleCols(width, width), Matrix(zone.right.middleRows(width, width)), entry.coupling);
    return &entry.coupling;
  }
  entry.coupling.setZero(zone.left.rows(), zone.left.rows());
  for (Index d = 0; const Drive& drive : forced_->drives) {
    const Index at = forced_->size() + 2 * d;
    const double turning = drive.harmonic / model().first_frequency;
    entry.coupling.col(d) = turning * zone.left.col(at + 1);
    entry.coupling.col(zone.padded() + d++) = -turning * zone.left.col(at);
  }
  return &entry.coupling;
}

}  // namespace conetrace::detail
