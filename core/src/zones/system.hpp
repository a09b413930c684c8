#pragma once

#include <cstdint>
#include <memory>
#include <unordered_map>
#include <vector>

#include "zones/zone.hpp"

namespace conetrace::detail {

/// How a parameter enters a system, and which of its zones it changes.
struct Dependence {
  enum class Entry : std::uint8_t {
    drives,     ///< As the size of the drives, which are part of the state
    frequency,  ///< As the rate at which they turn
    law
  };
  enum class Zones : std::uint8_t { none, with_closed_contacts, all };

  Entry entry = Entry::drives;
  Zones zones = Zones::none;

  [[nodiscard]] bool changes(const Zone& zone) const {
    return zones == Zones::all || (zones == Zones::with_closed_contacts && !zone.closed.empty());
  }
};

/// A model at given parameters, one of which varies. Zones are solved when first met, and again only if they change.
class System {
 public:
  /// Keeps a reference to `model`.
  System(const ModalModel& model, const Parameters& parameters, Parameter varying = Parameter::kn);
  System(System&&) = default;
  System& operator=(System&&) = default;
  virtual ~System() = default;

  [[nodiscard]] const ModalModel& model() const { return *model_; }
  [[nodiscard]] const Parameters& parameters() const { return parameters_; }
  [[nodiscard]] Parameter varying() const { return varying_; }
  [[nodiscard]] Dependence dependence(Parameter parameter) const;
  /// What all its elements leave to every zone, at any value of the varying parameter.
  [[nodiscard]] Traits element_traits() const;
  /// Sets the varying parameter. Zones that were handed out before may no longer be used.
  void set_parameter(double value);
  /// The same for all parameters. Of the variations, only the one that the model was made for may change.
  virtual void set_parameters(const Parameters& parameters);
  /// The same for a damping of -rate M, which is added to c C.
  void set_negative_damping(double rate);

  [[nodiscard]] double stiffness(int contact) const { return parameters_.kn * springs_(contact); }
  [[nodiscard]] double damper(int contact) const { return parameters_.cn * model_->damper(contact); }
  /// A closed contact opens on (1 - share) g + share g' = 0. Without any force, this is the limit along the parameter.
  [[nodiscard]] double damper_share(int contact) const;

  /// Of a massless contact, with its derivative by the varying parameter.
  [[nodiscard]] Compliance compliance(int contact) const;

  /// The open structure where a variation has moved it away from that of the model; else null.
  [[nodiscard]] const VariedLaw* varied() const { return is_varied_ ? &varied_ : nullptr; }
  /// Turns forces on the modes, one in each column, into v'.
  void divide_by_mass(Eigen::Ref<Matrix> forces) const;
  /// The mass at a value of the varying parameter times a velocity v.
  [[nodiscard]] Vector momentum(const Vector& velocity, double parameter) const;
  /// Takes a map of states (u, v) to one of (u, momentum), in which an undamped flow is symplectic.
  void to_momenta(Matrix& map) const;
  /// For C = 2 sigma M: sigma at a value of the varying parameter, and its derivative by that.
  [[nodiscard]] double uniform_decay(double parameter) const;
  [[nodiscard]] double uniform_decay_rate() const;
  /// Whether C is a multiple of M, or is zero, at every value of the varying parameter.
  [[nodiscard]] bool has_uniform_damping() const;
  [[nodiscard]] bool has_structural_damping() const;

  /// Null if the zone cannot be solved.
  virtual const Zone* zone(const ZoneKey& key);
  /// That of a zone, without the forces of massless contacts.
  void write_law(const ZoneKey& key, ZoneLaw& law) const;
  /// Massless contacts: those that are closed at the displacement u, to within `band`. Null if they are not found. The
  /// search starts from the zone last asked for.
  const std::vector<int>* closed_at(const Vector& displacement, double band);
  /// left (dA / dparameter) right, or null if the zone does not depend on the parameter.
  virtual const Matrix* parameter_coupling(const Zone& zone);
  /// How many times a zone has been solved, for counting work without a clock.
  [[nodiscard]] long zones_built() const { return zones_built_; }

 protected:
  /// The zones that are not the present ones at these parameters.
  [[nodiscard]] Dependence::Zones changed_by(const Parameters& parameters) const;
  [[nodiscard]] const Dependence& on_varying() const { return on_varying_; }

  struct KeyHash {
    std::size_t operator()(const ZoneKey& key) const noexcept;
  };

  /// For a derived class that solves its own zones: the tableau of massless contacts, with these closed.
  const ContactTableau& tableau_at(const std::vector<int>& closed);

 private:
  struct Entry {
    Zone zone;
    ZoneSolver solver;
    Matrix coupling;
    bool solved = false;
    bool coupled = false;
  };

  [[nodiscard]] bool varies_variation() const { return model_->variation && varying_ == model_->variation->parameter; }
  /// The variation's distance from its reference, at a value of the varying parameter.
  [[nodiscard]] double offset(double parameter) const;
  void apply_variation();
  void forget_zones(Dependence::Zones changed);
  Entry& entry(const ZoneKey& key);
  bool update_from_neighbour(Entry& wanted);
  void update_tableau();
  const Zone* massless_zone(const ZoneKey& key);
  const Zone* open_massless_zone();
  [[nodiscard]] Matrix massless_softening(const Zone& zone) const;
  [[nodiscard]] Matrix varied_force_rates(const Zone& zone) const;
  void couple_by_structure(const Zone& zone, Matrix& coupling);
  void couple_by_elements(const Zone& zone, Matrix& coupling) const;
  void couple_in_general(const Zone& zone, Matrix& coupling) const;

  const ModalModel* model_;
  Parameters parameters_;
  Parameter varying_;
  std::unordered_map<ZoneKey, std::unique_ptr<Entry>, KeyHash> entries_;
  Dependence on_varying_;
  double negative_damping_ = 0;
  Vector springs_;  ///< k at kn = 1
  VariedLaw varied_;
  bool is_varied_ = false;
  Vector flexibilities_, flexibility_rates_;  ///< The whole static flexibility at each contact, with a variation
  ZoneLaw law_;
  Vector push_;
  long zones_built_ = 0;
  // Massless contacts only. The tableau's changes lead from `neighbour_`, or from the open zone if that is null.
  ContactTableau tableau_;
  bool tableau_is_current_ = false;
  const Zone* neighbour_ = nullptr;
  ZoneSolver shared_solver_;
};

}  // namespace conetrace::detail
