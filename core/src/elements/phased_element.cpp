#include "elements/phased_element.hpp"

#include <algorithm>

#include "zones/system.hpp"

namespace conetrace::detail {
namespace {

Index first_own_state(const System& system, const Numbers& first) {
  return system.model().layout().first_internal() + first.states;
}

Phase phase_in(const ZoneKey& key, const Numbers& first) {
  return static_cast<Phase>(*std::ranges::lower_bound(key, first.laws) - first.laws);
}

bool makes_jump(const Exit& way) {
  return way.force_jumps || way.reset.size() != 0;
}

}  // namespace

bool PhasedElement::start(const Site& site, const Stop& at) const {
  const auto is_ahead = [&](const Exit& way) { return way.guard.dot(at.state) >= 0; };
  for (int phase = phases_; phase-- > 0;) {
    if (std::ranges::all_of(exits(site.system, first_own_state(site.system, site.first), static_cast<Phase>(phase)),
                            is_ahead)) {
      site.phases[site.first.phases] = static_cast<Phase>(phase);
    }
  }
  return true;
}

void PhasedElement::list_laws(const Site& site, ZoneKey& key) const {
  key.push_back(site.first.laws + site.phases[site.first.phases]);
}

void PhasedElement::add_forces(const System& system, const Numbers& first, const ZoneKey& key, ZoneLaw& law) const {
  const Index size = system.model().layout().size();
  if (law.general.size() == 0) law.general.setZero(size, size);
  add_law(system, first_own_state(system, first), phase_in(key, first), law.general);
}

void PhasedElement::add_force_rates(const System& system, const Numbers& first, const ZoneKey& key,
                                    Matrix& rates) const {
  add_law_rates(system, first_own_state(system, first), phase_in(key, first), rates);
}

ScreenedGuards PhasedElement::list_guards(const Site& site, const Zone& zone, GuardSink& sink) const {
  const Phase phase = site.phases[site.first.phases];
  int number = site.first.guards + phase * exits_;
  for (const Exit& way : exits(site.system, first_own_state(site.system, site.first), phase)) {
    const Matrix row = product(way.guard.transpose(), zone.right);
    sink.add({.number = number++, .jumps = makes_jump(way), .first = row.data(), .second = row.data()});
  }
  return {};
}

Exit PhasedElement::exit_at(const System& system, const Numbers& first, int guard) const {
  const auto [phase, index] = std::div(guard - first.guards, exits_);
  return exits(system, first_own_state(system, first), static_cast<Phase>(phase)).at(index);
}

bool PhasedElement::switch_phases(const Site& site, const Stop& at, std::vector<Switch>& switches) const {
  if (at.crossed.empty()) return true;
  const int guard = at.crossed.front();
  const Exit way = exit_at(site.system, site.first, guard);
  Phase& phase = site.phases[site.first.phases];
  switches.push_back({site.first.laws + phase, Change::exit, false, guard});
  switches.push_back({site.first.laws + way.next, Change::entry, makes_jump(way), guard});
  phase = way.next;
  return true;
}

void PhasedElement::reset(const System& system, const Numbers& first, const Switch& change, Vector& state) const {
  const Exit way = exit_at(system, first, change.guard);
  if (way.reset.size() != 0) state = product(way.reset, state);
}

// R + (f+ - R f-) n' / (n . f-), for the reset R, the guard n and the rates f.
void PhasedElement::carry(const System& system, const Numbers& first, const Switch& change, const RatesAtSwitch& rates,
                          Matrix& variations) const {
  const Exit way = exit_at(system, first, change.guard);
  auto [before, after] = rates();
  const Matrix delays = product(way.guard.transpose(), variations) / way.guard.dot(before);
  if (way.reset.size() != 0) {
    variations = product(way.reset, variations);
    before = product(way.reset, before);
  }
  variations += product(after - before, delays);
}

}  // namespace conetrace::detail
