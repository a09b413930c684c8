#pragma once

#include <cstdint>
#include <functional>
#include <span>

#include "zones/zone.hpp"

namespace conetrace::detail {

class System;

/// An element numbers its own phases.
using Phase = std::uint8_t;

/// What a switch does to a law.
enum class Change : std::uint8_t {
  entry,    ///< It takes effect, as a contact's does at an impact
  reentry,  ///< The same by another guard, as when a contact's force turns positive while it is still pressed in
  exit
};
constexpr int kKindsOfChange = 3;

struct Switch {
  int law = 0;
  Change change = Change::entry;
  bool jumps = false;       ///< A force or the state does
  int guard = 0;            ///< The one that was crossed
  int element = 0;          ///< Its index in the model. The flow sets it, and the next.
  std::size_t segment = 0;  ///< The segment that starts with it
};

/// A linear function of the state, whose product with `sign` is positive until a phase ends.
struct Guard {
  int number = 0;  ///< Among all of the model
  double sign = 1;
  bool jumps = false;  ///< Crossing it makes a force or the state jump
  /// On the coefficients of the zone's modes it is (1 - share) first + share second.
  const double* first = nullptr;
  const double* second = nullptr;
  double share = 0;
};

class GuardSink {
 public:
  /// It is done with the rows on return.
  virtual void add(const Guard& guard) = 0;

 protected:
  ~GuardSink() = default;
};

/// So many guards that only those near zero are followed, and their extrema are not recorded.
struct ScreenedGuards {
  const Matrix* rows = nullptr;     ///< A column for each, on the positions. Null if there are none.
  std::span<const int> positive{};  ///< The others are negative until they are crossed
};

/// An element in a motion.
struct Site {
  System& system;
  const Numbers& first;
  std::span<Phase> phases;  ///< Of all elements, since one may depend on another
};

/// Where the search for switches has stopped.
struct Stop {
  const Vector& state;
  std::span<const int> crossed;  ///< The element's guards that are crossed, or are about to be
  double window = 0;             ///< A radian of the slowest mode, or the whole motion if that is shorter
};

/// The rates of the state just before a switch and just after it.
using RatesAtSwitch = std::function<std::pair<Vector, Vector>()>;

/// A part of a model whose force is linear in the state within each of its phases. It has no state of a motion, so
/// threads share it. `PhasedElement` needs only a table of the phases.
class Element {
 public:
  virtual ~Element() = default;

  [[nodiscard]] virtual Numbers count() const = 0;
  /// Those that it leaves to every zone. It has no say in their growth.
  [[nodiscard]] virtual Traits traits(const System& system) const = 0;

  /// Sets its phases at the start of a motion. Returns false if they are not found.
  [[nodiscard]] virtual bool start(const Site& site, const Stop& at) const = 0;
  /// Appends the laws that are in effect in its phases, rising.
  virtual void list_laws(const Site& site, ZoneKey& key) const = 0;
  virtual void add_forces(const System& system, const Numbers& first, const ZoneKey& key, ZoneLaw& law) const = 0;
  /// Whether `add_force_rates` has anything for this parameter.
  [[nodiscard]] virtual bool depends_on(Parameter /*parameter*/) const { return false; }
  /// Adds the derivative of its part of `ZoneLaw::general` by the system's varying parameter.
  virtual void add_force_rates(const System& /*system*/, const Numbers& /*first*/, const ZoneKey& /*key*/,
                               Matrix& /*rates*/) const {}

  virtual ScreenedGuards list_guards(const Site& site, const Zone& zone, GuardSink& sink) const = 0;
  /// Moves to the next phases, and appends what that does to its laws. Returns false if they are not found.
  [[nodiscard]] virtual bool switch_phases(const Site& site, const Stop& at, std::vector<Switch>& switches) const = 0;

  // For the switches that jump.
  virtual void reset(const System& /*system*/, const Numbers& /*first*/, const Switch& /*change*/,
                     Vector& /*state*/) const {}
  /// Multiplies `variations` of the state by the saltation matrix.
  virtual void carry(const System& system, const Numbers& first, const Switch& change, const RatesAtSwitch& rates,
                     Matrix& variations) const = 0;
};

/// Numbers an element behind those that the model has.
void add_element(ModalModel& model, std::shared_ptr<const Element> element);

}  // namespace conetrace::detail
