#include "flow/system.hpp"

#include <utility>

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
      varies_open_zone_(varying == Parameter::c || (varies_variation() && !model.variation->acts_on_contacts_only())),
      springs_(model.stiffness) {
  if (model.variation) apply_variation();
}

void System::set_parameter(double value) {
  if (model_->massless() && entries_.size() > kMostZones) {
    entries_.clear();
    tableau_is_current_ = false;
  }
  if (parameters_[varying_] == value) return;
  parameters_[varying_] = value;
  if (varies_variation()) apply_variation();
  forget_zones(varies_open_zone_);
}

bool System::changes_zones(const Parameters& parameters) const {
  const auto differs = [&](Parameter which) { return parameters[which] != parameters_[which]; };
  return differs(Parameter::kn) || differs(Parameter::c) || differs(Parameter::cn) ||
         (model_->variation && differs(model_->variation->parameter));
}

void System::set_parameters(const Parameters& parameters) {
  set_parameter(parameters_[varying_]);
  const bool changes = changes_zones(parameters);
  const bool open_zone_too = parameters.c != parameters_.c || model_->variation;
  parameters_ = parameters;
  if (!changes) return;
  if (model_->variation) apply_variation();
  forget_zones(open_zone_too);
}

void System::forget_zones(bool open_zone_too) {
  if (entries_.size() > kZonesKept) std::erase_if(entries_, [](const auto& known) { return !known.second->solved; });
  tableau_is_current_ = false;
  for (const auto& [closed, known] : entries_) {
    if (open_zone_too || !closed.empty()) known->solved = known->coupled = false;
  }
}

double System::damper_share(int contact) const {
  const double sum = stiffness(contact) + damper(contact);
  if (sum > 0) return damper(contact) / sum;
  return varying_ == Parameter::cn && model_->damper(contact) > 0 ? 1 : 0;
}

std::size_t System::ContactsHash::operator()(const std::vector<int>& closed) const noexcept {
  constexpr std::size_t kFnvPrime = 1099511628211;
  std::size_t hash = 0;
  for (const int contact : closed) hash = (hash ^ static_cast<std::size_t>(contact + 1)) * kFnvPrime;
  return hash;
}

System::Entry& System::entry(const std::vector<int>& closed) {
  std::unique_ptr<Entry>& found = entries_[closed];
  if (!found) {
    found = std::make_unique<Entry>();
    found->zone.closed = closed;
  }
  return *found;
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

const Zone* System::massless_zone(const std::vector<int>& closed) {
  law_.model = model_;
  law_.damping_factor = parameters_.c;
  law_.varied = varied();
  update_tableau();
  tableau_.move_to(closed);
  Entry& found = entry(closed);
  if (closed.empty() || (neighbour_ == nullptr && !found.solved)) neighbour_ = open_massless_zone();
  if (!found.solved && !closed.empty()) {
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

const Zone* System::zone(const std::vector<int>& closed) {
  if (model_->massless()) return massless_zone(closed);
  Entry& found = entry(closed);
  if (found.solved) return &found.zone;
  law_.model = model_;
  law_.damping_factor = parameters_.c;
  law_.varied = varied();
  law_.contacts.clear();
  law_.stiffness.clear();
  law_.damper.clear();
  for (const int contact : closed) {
    if (stiffness(contact) == 0 && damper(contact) == 0) continue;
    law_.contacts.push_back(contact);
    law_.stiffness.push_back(stiffness(contact));
    law_.damper.push_back(damper(contact));
  }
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
  if (std::ranges::any_of(wanted.zone.closed, has_damper)) return false;
  for (int contact = 0; contact < model_->contacts(); ++contact) {
    std::vector<int> closed = wanted.zone.closed;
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
  if (!varies(zone) || (model_->massless() && varying_ == Parameter::cn)) return nullptr;
  Entry& found = entry(zone.closed);
  if (found.coupled) return &found.coupling;
  found.coupled = true;
  const Index size = model_->size();
  if (is_varied_ || varies_variation()) {
    couple_in_general(zone, found.coupling);
    return &found.coupling;
  }
  if (varying_ == Parameter::c) {
    found.coupling = -product(zone.left.rightCols(size), product(model_->damping, zone.right.bottomRows(size)));
    return &found.coupling;
  }
  if (model_->massless()) {
    multiply(zone.left.rightCols(size), product(massless_softening(zone), zone.right.topRows(size)), found.coupling);
    return &found.coupling;
  }
  const bool spring = varying_ == Parameter::kn;
  const Matrix& rows = spring ? zone.gap_rows : zone.rate_rows;
  found.coupling.setZero(rows.rows(), rows.rows());
  push_.resize(rows.rows());
  for (const int contact : zone.closed) {
    kernels().multiply(rows.rows(), size, 1, zone.left.col(size).data(), model_->force_direction.col(contact).data(),
                       push_.data());
    push_ *= spring ? springs_(contact) : model_->damper(contact);
    for (Index k = 0; k < rows.rows(); ++k) found.coupling.col(k) -= rows(k, contact) * push_;
  }
  return &found.coupling;
}

}  // namespace conetrace::detail
