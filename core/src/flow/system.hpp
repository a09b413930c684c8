#pragma once

#include <memory>
#include <unordered_map>
#include <vector>

#include "flow/zone.hpp"

namespace conetrace::detail {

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
  /// Sets the varying parameter. Zones that were handed out before may no longer be used.
  void set_parameter(double value);
  /// The same for all parameters. Of the variations, only the one that the model was made for may change.
  virtual void set_parameters(const Parameters& parameters);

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
  virtual const Zone* zone(const std::vector<int>& closed);
  /// Massless contacts: those that are closed at the displacement u, to within `band`. Null if they are not found. The
  /// search starts from the zone last asked for.
  const std::vector<int>* closed_at(const Vector& displacement, double band);
  /// left (dA / dparameter) right, or null if the zone does not depend on the parameter.
  virtual const Matrix* parameter_coupling(const Zone& zone);
  /// How many times a zone has been solved, for counting work without a clock.
  [[nodiscard]] long zones_built() const { return zones_built_; }

 protected:
  /// Whether the zones at these parameters are not the present ones.
  [[nodiscard]] bool changes_zones(const Parameters& parameters) const;

  struct ContactsHash {
    std::size_t operator()(const std::vector<int>& closed) const noexcept;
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

  [[nodiscard]] bool varies(const Zone& zone) const { return varies_open_zone_ || !zone.closed.empty(); }
  [[nodiscard]] bool varies_variation() const { return model_->variation && varying_ == model_->variation->parameter; }
  /// The variation's distance from its reference, at a value of the varying parameter.
  [[nodiscard]] double offset(double parameter) const;
  void apply_variation();
  void forget_zones(bool open_zone_too);
  Entry& entry(const std::vector<int>& closed);
  bool update_from_neighbour(Entry& wanted);
  void update_tableau();
  const Zone* massless_zone(const std::vector<int>& closed);
  const Zone* open_massless_zone();
  [[nodiscard]] Matrix massless_softening(const Zone& zone) const;
  [[nodiscard]] Matrix varied_force_rates(const Zone& zone) const;
  void couple_in_general(const Zone& zone, Matrix& coupling) const;

  const ModalModel* model_;
  Parameters parameters_;
  Parameter varying_;
  std::unordered_map<std::vector<int>, std::unique_ptr<Entry>, ContactsHash> entries_;
  bool varies_open_zone_;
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
