#include "elements/contacts.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "zones/system.hpp"
#include "zones/tolerances.hpp"

namespace conetrace::detail {
namespace {

constexpr Phase kOpen = 0;
constexpr Phase kClosed = 1;
constexpr Phase kReleased = 2;  ///< Pressed in, but the force would pull

class Contacts : public Element {
 public:
  explicit Contacts(int count) : count_(count) {}

  [[nodiscard]] Numbers count() const final { return {.phases = count_, .laws = count_, .guards = gap_guard(count_)}; }

  [[nodiscard]] Traits traits(const System& system) const final {
    const bool idle = system.parameters().cn == 0 && system.varying() != Parameter::cn;
    return {.symmetric = true, .passive = true, .reversible = idle || system.model().damper.isZero(0)};
  }

  void list_laws(const Site& site, ZoneKey& key) const final {
    for (int contact = 0; contact < count_; ++contact) {
      if (site.phases[contact] == kClosed) key.push_back(contact);
    }
  }

  ScreenedGuards list_guards(const Site& site, const Zone& zone, GuardSink& sink) const final {
    if (site.system.model().many_contacts()) return {&zone.penetrations, zone.closed};
    for (int contact = 0; contact < count_; ++contact) {
      const Phase phase = site.phases[contact];
      Guard guard{.number = gap_guard(contact),
                  .sign = phase == kOpen ? -1.0 : 1.0,
                  .jumps = phase == kOpen && site.system.damper(contact) > 0,
                  .first = zone.gap_rows.col(contact).data(),
                  .second = zone.rate_rows.col(contact).data()};
      sink.add(guard);
      if (phase == kOpen) continue;
      guard.share = site.system.damper_share(contact);
      guard.number = force_guard(contact);
      guard.sign = phase == kClosed ? 1 : -1;
      if (guard.share > 0) sink.add(guard);
    }
    return {};
  }

  // The force jumps by d g' and the time of impact moves by -dg / g', so g' cancels.
  void carry(const System& system, const Numbers& /*first*/, const Switch& change, const RatesAtSwitch& /*rates*/,
             Matrix& variations) const final {
    const ModalModel& model = system.model();
    thread_local Vector push;
    push = model.force_direction.col(change.law);
    system.divide_by_mass(push);
    const double damper = system.damper(change.law);
    for (Index column = 0; column < variations.cols(); ++column) {
      const double gap = model.gap_direction.col(change.law).dot(variations.col(column).head(model.size()));
      variations.col(column).segment(model.size(), model.size()) -= damper * gap * push;
    }
  }

 protected:
  [[nodiscard]] int contacts() const { return count_; }

 private:
  int count_;
};

class MassiveContacts final : public Contacts {
 public:
  using Contacts::Contacts;

  [[nodiscard]] bool start(const Site& site, const Stop& at) const override {
    const ModalModel& model = site.system.model();
    const double band = kDeadBand * at.state.norm();
    for (int contact = 0; contact < contacts(); ++contact) {
      const double gap = model.gap_direction.col(contact).dot(at.state.head(model.size()));
      const double rate = model.force_direction.col(contact).dot(at.state.segment(model.size(), model.size()));
      const double share = site.system.damper_share(contact);
      if (std::abs(gap) <= band ? rate <= band : gap < 0) {
        site.phases[contact] = kOpen;
      } else {
        site.phases[contact] = share == 0 || (1 - share) * gap + share * rate > 0 ? kClosed : kReleased;
      }
    }
    return true;
  }

  void add_forces(const System& system, const Numbers& /*first*/, const ZoneKey& key, ZoneLaw& law) const override {
    for (const int contact : key) {
      if (contact >= contacts() || (system.stiffness(contact) == 0 && system.damper(contact) == 0)) continue;
      law.contacts.push_back(contact);
      law.stiffness.push_back(system.stiffness(contact));
      law.damper.push_back(system.damper(contact));
    }
  }

  [[nodiscard]] bool switch_phases(const Site& site, const Stop& at, std::vector<Switch>& switches) const override {
    int changed = -1;
    for (const int guard : at.crossed) {
      const int contact = guard / 2;
      if (std::exchange(changed, contact) == contact) continue;
      Phase& phase = site.phases[contact];
      const Phase old = phase;
      if (guard == force_guard(contact)) {
        phase = old == kClosed ? kReleased : kClosed;
      } else {
        phase = old == kOpen ? kClosed : kOpen;
      }
      if (old == kClosed) switches.push_back({contact, Change::exit, false, guard});
      if (phase != kClosed) continue;
      const bool is_impact = old == kOpen;
      switches.push_back(
          {contact, is_impact ? Change::entry : Change::reentry, is_impact && site.system.damper(contact) != 0, guard});
    }
    return true;
  }
};

class MasslessContactSet final : public Contacts {
 public:
  using Contacts::Contacts;

  [[nodiscard]] bool start(const Site& site, const Stop& at) const override { return settle(site, at, nullptr); }

  /// The system condenses them itself, since it updates one zone from the last.
  void add_forces(const System& /*system*/, const Numbers& /*first*/, const ZoneKey& /*key*/,
                  ZoneLaw& /*law*/) const override {}

  [[nodiscard]] bool switch_phases(const Site& site, const Stop& at, std::vector<Switch>& switches) const override {
    return settle(site, at, &switches);
  }

 private:
  /// Moves to those that are closed just after the state.
  bool settle(const Site& site, const Stop& at, std::vector<Switch>* switches) const {
    const ModalModel& model = site.system.model();
    thread_local Vector ahead;
    ahead = at.state.head(model.size()) +
            kSimultaneous * at.window * at.state.segment(model.size(), model.size()).cwiseProduct(model.frequency);
    // Within half the band, so that a contact which the scan has stopped for does switch.
    const std::vector<int>* closed = site.system.closed_at(ahead, kDeadBand / 4 * at.state.norm());
    if (closed == nullptr) return false;
    auto next = closed->begin();
    for (int contact = 0; contact < contacts(); ++contact) {
      const bool closes = next != closed->end() && *next == contact;
      if (closes) ++next;
      if (closes == (site.phases[contact] == kClosed)) continue;
      site.phases[contact] = closes ? kClosed : kOpen;
      if (switches != nullptr)
        switches->push_back({contact, closes ? Change::entry : Change::exit, false, gap_guard(contact)});
    }
    return true;
  }
};

}  // namespace

std::shared_ptr<const Element> massive_contacts(int count) {
  return std::make_shared<const MassiveContacts>(count);
}

std::shared_ptr<const Element> massless_contacts(int count) {
  return std::make_shared<const MasslessContactSet>(count);
}

}  // namespace conetrace::detail
