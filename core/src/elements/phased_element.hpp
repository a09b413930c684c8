#pragma once

#include "zones/element.hpp"

namespace conetrace::detail {

/// A way out of a phase.
struct Exit {
  Vector guard;  ///< The phase lasts while this times the state is positive
  Phase next = 0;
  bool force_jumps = false;
  Matrix reset{};  ///< The state is multiplied by it; empty for none
};

/// An element that is given by a table of its phases. It has one member, and each phase is a law.
///
/// Rows and matrices are on the layout of the system's model, in which the element's own states start at `own`. With
/// gaps or forcing, the positions include the drives. Guards and resets must not depend on the varying parameter. Two
/// such elements whose forces jump must not switch at one instant, or each counts the other's jump too.
class PhasedElement : public Element {
 public:
  /// Each phase has at most `exits` ways out.
  PhasedElement(int phases, int exits, int states) : phases_(phases), exits_(exits), states_(states) {}

  /// Adds forces to the rows of the velocities, and the rates of its own states to theirs.
  virtual void add_law(const System& system, Index own, Phase phase, Matrix& law) const = 0;
  /// The derivative of that by the varying parameter, if it `depends_on` it.
  virtual void add_law_rates(const System& /*system*/, Index /*own*/, Phase /*phase*/, Matrix& /*rates*/) const {}
  [[nodiscard]] virtual std::vector<Exit> exits(const System& system, Index own, Phase phase) const = 0;

  [[nodiscard]] Numbers count() const final { return {1, phases_, phases_ * exits_, states_}; }
  /// None, unless it says otherwise.
  [[nodiscard]] Traits traits(const System& /*system*/) const override { return {}; }
  /// The first phase that no exit leads out of, or else the first.
  [[nodiscard]] bool start(const Site& site, const Stop& at) const override;
  void list_laws(const Site& site, ZoneKey& key) const final;
  void add_forces(const System& system, const Numbers& first, const ZoneKey& key, ZoneLaw& law) const final;
  void add_force_rates(const System& system, const Numbers& first, const ZoneKey& key, Matrix& rates) const final;
  ScreenedGuards list_guards(const Site& site, const Zone& zone, GuardSink& sink) const final;
  [[nodiscard]] bool switch_phases(const Site& site, const Stop& at, std::vector<Switch>& switches) const final;
  void reset(const System& system, const Numbers& first, const Switch& change, Vector& state) const final;
  void carry(const System& system, const Numbers& first, const Switch& change, const RatesAtSwitch& rates,
             Matrix& variations) const final;

 private:
  [[nodiscard]] Exit exit_at(const System& system, const Numbers& first, int guard) const;

  int phases_;
  int exits_;
  int states_;
};

}  // namespace conetrace::detail
