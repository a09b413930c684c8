#include "zones/system.hpp"

#include <algorithm>
#include <utility>

#include "zones/element.hpp"

namespace conetrace::detail {
namespace {

/// Past this many zones, those that the last parameter value did not meet are dropped.
constexpr std::size_t kZonesKept = 64;
/// Past this many, even those are dropped. Only massless contacts that rattle meet so many, and new ones in each flow.
constexpr std::size_t kMostZones = 1000;
/// Solving a zone afresh costs about as much as this many updates of rank one.
constexpr std::size_t kMostUpdates = 16;
/// With fewer modes, it is no dearer than one.
constexpr Index kFewestForUpdate = 7;

}  // namespace

System::System(const ModalModel& model, const Parameters& parameters, Parameter varying)
    : model_(&model),
      parameters_(parameters),
      varying_(varying),
      on_varying_(dependence(varying)),
      springs_(model.stiffness) {
  if (model.variation) apply_variation();
}

Dependence System::dependence(Parameter parameter) const {
  using enum Dependence::Zones;
  constexpr auto kLaw = Dependence::Entry::law;
  const auto depends = [&](const PlacedElement& placed) { return placed.element->depends_on(parameter); };
  if (parameter == Parameter::c || std::ranges::any_of(model_->elements, depends)) return {kLaw, all};
  if (parameter == Parameter::kn || parameter == Parameter::cn) return {kLaw, with_closed_contacts};
  if (model_->variation && parameter == model_->variation->parameter) {
    return {kLaw, model_->variation->acts_on_contacts_only() ? with_closed_contacts : all};
  }
  return {parameter == Parameter::frequency ? Dependence::Entry::frequency : Dependence::Entry::drives, none};
}

Traits System::element_traits() const {
  Traits traits{.symmetric = true, .passive = true, .reversible = true};
  for (const PlacedElement& placed : model_->elements) traits.meet(placed.element->traits(*this));
  return traits;
}

void System::set_parameter(double value) {
  if (model_->massless() && entries_.size() > kMostZones) {
    entries_.clear();
    tableau_is_current_ = false;
  }
  if (parameters_[varying_] == value) return;
  parameters_[varying_] = value;
  if (varies_variation()) apply_variation();
  forget_zones(on_varying_.zones);
}

Dependence::Zones System::changed_by(const Parameters& parameters) const {
  Dependence::Zones changed = Dependence::Zones::none;
  const auto consider = [&](Parameter which) {
    if (parameters[which] == parameters_[which] || changed == Dependence::Zones::all) return;
    if (const auto own = dependence(which).zones; own != Dependence::Zones::none) changed = own;
  };
  using enum Parameter;
  for (const Parameter which : {kn, c, cn, gap, load, force, frequency}) consider(which);
  if (model_->variation) consider(model_->variation->parameter);
  return changed;
}

void System::set_parameters(const Parameters& parameters) {
  set_parameter(parameters_[varying_]);
  const Dependence::Zones changed = changed_by(parameters);
  parameters_ = parameters;
  if (changed != Dependence::Zones::none && model_->variation) apply_variation();
  forget_zones(changed);
}

void System::set_negative_damping(double rate) {
  if (std::exchange(negative_damping_, rate) != rate) forget_zones(Dependence::Zones::all);
}

/// Their solvers keep the roots as guesses.
void System::forget_zones(Dependence::Zones changed) {
  if (changed == Dependence::Zones::none) return;
  if (entries_.size() > kZonesKept) std::erase_if(entries_, [](const auto& known) { return !known.second->solved; });
  tableau_is_current_ = false;
  for (const auto& [key, known] : entries_) {
    if (Dependence{.zones = changed}.changes(known->zone)) known->solved = known->coupled = false;
  }
}

double System::damper_share(int contact) const {
  const double sum = stiffness(contact) + damper(contact);
  if (sum > 0) return damper(contact) / sum;
  return varying_ == Parameter::cn && model_->damper(contact) > 0 ? 1 : 0;
}

std::size_t System::KeyHash::operator()(const ZoneKey& key) const noexcept {
  constexpr std::size_t kFnvPrime = 1099511628211;
  std::size_t hash = 0;
  for (const int law : key) hash = (hash ^ static_cast<std::size_t>(law + 1)) * kFnvPrime;
  return hash;
}

System::Entry& System::entry(const ZoneKey& key) {
  std::unique_ptr<Entry>& found = entries_[key];
  if (!found) {
    found = std::make_unique<Entry>();
    found->zone.set_key(*model_, key);
  }
  return *found;
}

void System::write_law(const ZoneKey& key, ZoneLaw& law) const {
  law.model = model_;
  law.damping_factor = parameters_.c;
  law.negative_damping = negative_damping_;
  law.varied = varied();
  law.contacts.clear();
  law.stiffness.clear();
  law.damper.clear();
  law.general.resize(0, 0);
  for (const PlacedElement& placed : model_->elements) placed.element->add_forces(*this, placed.first, key, law);
  law.has_passive_elements = law.is_symmetric() || element_traits().passive;
}

Compliance System::compliance(int contact) const {
  if (!model_->variation) return contact_compliance(model_->spring(contact), 1, parameters_.kn);
  const bool rigid = model_->rigid[contact];
  double spring = rigid_contact;
  if (!rigid) spring = springs_(contact);
  Compliance found = contact_compliance(spring, flexibilities_(contact), parameters_.kn);
  if (!varies_variation()) return found;
  found.rate = rigid ? found.value * flexibility_rates_(contact) / flexibilities_(contact)
                     : -found.value * found.value * parameters_.kn * model_->variation->contact_stiffness(contact);
  return found;
}

void System::update_tableau() {
  if (std::exchange(tableau_is_current_, true)) return;
  Vector compliances(model_->contacts());
  for (int contact = 0; contact < model_->contacts(); ++contact) compliances(contact) = compliance(contact).value;
  tableau_.reset(model_->gap_direction, model_->flexibility, std::move(compliances));
  neighbour_ = nullptr;
}

const ContactTableau& System::tableau_at(const std::vector<int>& closed) {
  update_tableau();
  tableau_.move_to(closed);
  tableau_.changes.clear();
  return tableau_;
}

const std::vector<int>* System::closed_at(const Vector& displacement, double band) {
  update_tableau();
  return tableau_.settle(displacement, band) ? &tableau_.closed() : nullptr;
}

const Zone* System::open_massless_zone() {
  Entry& found = entry({});
  if (found.solved) return &found.zone;
  ++zones_built_;
  law_.condensed.resize(0, 0);
  found.zone.penetrations = model_->gap_direction;
  found.solved = found.solver.solve(law_, found.zone);
  return found.solved ? &found.zone : nullptr;
}

const Zone* System::massless_zone(const ZoneKey& key) {
  write_law(key, law_);
  Entry& found = entry(key);
  const std::vector<int>& closed = found.zone.closed;
  update_tableau();
  tableau_.move_to(closed);
  if (key.empty() || (neighbour_ == nullptr && !found.solved && law_.is_symmetric())) neighbour_ = open_massless_zone();
  if (!found.solved && !key.empty()) {
    ++zones_built_;
    Zone& zone = found.zone;
    tableau_.write_penetrations(zone.penetrations);
    zone.local_stiffness.resize(std::ssize(closed));
    for (Index i = 0; const int contact : closed) zone.local_stiffness(i++) = tableau_.local_stiffness(contact);
    found.solved = neighbour_ != nullptr && tableau_.changes.size() <= kMostUpdates &&
                   shared_solver_.solve_from(law_, *neighbour_, tableau_.changes, zone);
    if (!found.solved) {
      law_.condensed = tableau_.stiffness();
      found.solved = shared_solver_.solve(law_, zone);
    }
  }
  tableau_.changes.clear();
  tableau_is_current_ = found.solved;
  neighbour_ = &found.zone;
  return found.solved ? &found.zone : nullptr;
}

/// With the forces f = X' u, the stiffness changes by -X dD X' as the compliances do.
Matrix System::massless_softening(const Zone& zone) const {
  const Index size = model_->size();
  Matrix forces(size, std::ssize(zone.closed));
  Matrix weighted(forces.cols(), size);
  for (Index i = 0; const int contact : zone.closed) {
    forces.col(i) = zone.local_stiffness(i) * zone.penetrations.col(contact);
    weighted.row(i) = compliance(contact).rate * forces.col(i).transpose();
    ++i;
  }
  return model_->frequency.asDiagonal() * product(forces, weighted);
}

const Zone* System::zone(const ZoneKey& key) {
  if (model_->massless()) return massless_zone(key);
  Entry& found = entry(key);
  if (found.solved) return &found.zone;
  write_law(key, law_);
  ++zones_built_;
  found.solved = update_from_neighbour(found) || found.solver.solve(law_, found.zone);
  return found.solved ? &found.zone : nullptr;
}

/// Where the damping couples the open modes, a zone costs the QR algorithm, unless one spring parts it from a known
/// one.
bool System::update_from_neighbour(Entry& wanted) {
  const auto has_damper = [&](int contact) { return damper(contact) != 0; };
  if ((model_->diagonal_damping && !is_varied_) || model_->size() < kFewestForUpdate || wanted.zone.closed.empty())
    return false;
  if (!law_.is_symmetric() || std::ranges::any_of(wanted.zone.closed, has_damper)) return false;
  for (int contact = 0; contact < model_->contacts(); ++contact) {
    ZoneKey closed = wanted.zone.key;
    const bool closes = std::erase(closed, contact) > 0;
    if (!closes) closed.insert(std::ranges::lower_bound(closed, contact), contact);
    const auto known = entries_.find(closed);
    if (known == entries_.end() || !known->second->solved || has_damper(contact)) continue;
    const StiffnessChange change{model_->gap_direction.col(contact), closes ? stiffness(contact) : -stiffness(contact)};
    return wanted.solver.solve_from(law_, known->second->zone, {change}, wanted.zone);
  }
  return false;
}

const Matrix* System::parameter_coupling(const Zone& zone) {
  const bool is_idle = model_->massless() && varying_ == Parameter::cn && on_varying_.zones != Dependence::Zones::all;
  if (!on_varying_.changes(zone) || is_idle) return nullptr;
  Entry& found = entry(zone.key);
  if (std::exchange(found.coupled, true)) return &found.coupling;
  couple_by_structure(zone, found.coupling);
  if (!zone.traits.symmetric) couple_by_elements(zone, found.coupling);
  return &found.coupling;
}

/// With its contacts.
void System::couple_by_structure(const Zone& zone, Matrix& coupling) {
  const Index size = model_->size();
  const bool spring = varying_ == Parameter::kn;
  const bool acts =
      spring || varying_ == Parameter::c || varies_variation() || (varying_ == Parameter::cn && !model_->massless());
  if (acts && (is_varied_ || varies_variation())) return couple_in_general(zone, coupling);
  const auto pushed = zone.left.middleCols(size, size);
  if (varying_ == Parameter::c) {
    coupling = -product(pushed, product(model_->damping, zone.right.middleRows(size, size)));
    return;
  }
  if (spring && model_->massless() && !zone.closed.empty()) {
    return multiply(pushed, product(massless_softening(zone), zone.right.topRows(size)), coupling);
  }
  coupling.setZero(zone.left.rows(), zone.left.rows());
  if (!acts) return;
  const Matrix& rows = spring ? zone.gap_rows : zone.rate_rows;
  push_.resize(rows.rows());
  for (const int contact : zone.closed) {
    kernels().multiply(rows.rows(), size, 1, pushed.data(), model_->force_direction.col(contact).data(), push_.data());
    push_ *= spring ? springs_(contact) : model_->damper(contact);
    for (Index k = 0; k < rows.rows(); ++k) coupling.col(k) -= rows(k, contact) * push_;
  }
}

void System::couple_by_elements(const Zone& zone, Matrix& coupling) const {
  const Layout layout = model_->layout();
  Matrix rates = Matrix::Zero(layout.size(), layout.size());
  for (const PlacedElement& placed : model_->elements) {
    if (placed.element->depends_on(varying_)) placed.element->add_force_rates(*this, placed.first, zone.key, rates);
  }
  divide_by_mass(layout.velocities(rates));
  coupling += product(zone.left, product(rates, zone.right));
}

}  // namespace conetrace::detail
