#pragma once

#include <optional>

#include "forced/forced_model.hpp"
#include "zones/system.hpp"

namespace conetrace::detail {

/// A zone of a `ForcedModel`. Its first modes are the drives, each with the motion that it forces on the structure, and
/// the others are the structure's free motions.
struct ForcedZone : Zone {
  const Zone* structure = nullptr;  ///< Without the drives
  /// The drives' modes are the zone's own steady response. They are not at a resonance, nor for a free body, where the
  /// zone is a weighted sum over laws nearby.
  bool steady = true;
};

/// For the zones of a `ForcedSystem`, which makes no others.
inline const ForcedZone& as_forced(const Zone& zone) {
  return static_cast<const ForcedZone&>(zone);
}

/// A `System` with gaps, a load and forcing. Along the frequency, no eigenvalue problem is solved twice.
class ForcedSystem final : public System {
 public:
  /// Keeps a reference to `model`.
  ForcedSystem(const ForcedModel& model, const Parameters& parameters, Parameter varying);

  [[nodiscard]] const ForcedModel& forced() const { return *forced_; }
  /// Sets the varying parameter, for a motion that is no longer than `duration`. Zones that were handed out before may
  /// no longer be used.
  void prepare(double value, double duration);

  /// Puts C - rate M in place of C, ahead of `prepare`. A zone can then grow, by `rate` at most, which slows the search
  /// for switches. With `fades`, every motion is therefore multiplied by exp(-rate t), and switches at the same times.
  /// `parameter_coupling` is then that of the rate, without this factor.
  void excite(double rate, bool fades);
  [[nodiscard]] double fading() const { return fading_; }
  /// `prepare` must follow.
  void set_parameters(const Parameters& parameters) override;

  const Zone* zone(const ZoneKey& key) override;
  const Matrix* parameter_coupling(const Zone& zone) override;
  /// The eigenvalue problems solved so far.
  [[nodiscard]] long zones_solved() const { return solved_ + (structure_ ? structure_->zones_built() : 0); }

 private:
  /// A mode of a zone of the structure, with a weight and a shift of its frequency.
  struct Term {
    const Zone* zone;
    Index mode;
    double weight;
    double detuning;
  };

  struct ForcedEntry {
    ForcedZone zone;
    std::vector<Zone> free_laws;  ///< For a free body
    Matrix loads;                 ///< The rates of the coefficients, for each coordinate of a drive
    Matrix coupling;
    long built = -1;  ///< The counts below, as they were when it was last brought up to date
    long tuned = -1;
    long coupled = -1;
  };

  bool list_terms(ForcedEntry& entry);
  bool list_free_terms(ForcedEntry& entry);
  [[nodiscard]] bool is_resonant(const Zone& zone, Index mode) const;
  void detune_resonant_terms(ForcedZone& zone);
  void build(ForcedEntry& entry);
  [[nodiscard]] Matrix loads_on(const Zone& zone) const;
  void tune(ForcedEntry& entry);
  void fade(ForcedZone& zone) const;

  const ForcedModel* forced_;
  std::optional<double> excitation_;  ///< The rate of the negative damping, if that is an unknown
  double fading_ = 0;
  std::optional<System> structure_;
  std::unordered_map<ZoneKey, ForcedEntry, KeyHash> zones_;
  std::vector<Term> terms_;
  Vector column_;
  double horizon_ = 0;     ///< A power of two that no motion is longer than
  long laws_ = 0;          ///< Counts the changes of the structure's laws
  long tunings_ = 0;       ///< And those of the frequency
  std::size_t asked_ = 0;  ///< For zones, since `prepare`
  long solved_ = 0;
};

}  // namespace conetrace::detail
