#pragma once

#include "modal/modal_model.hpp"

namespace conetrace::detail {

/// Two coordinates that turn as s_0 + i s_1 = size force frequency^power exp(i harmonic phase), and carry all terms of
/// the forcing with that harmonic and power. The drive of harmonic 0 stands still, at the factors `gap` and `load`.
struct Drive {
  double harmonic = 0;
  int power = 0;
  Complex size;  ///< Makes each coordinate as large as the displacement that it causes
};

/// A model with gaps, a load or forcing, made homogeneous by the coordinates s of its drives. Its state is
/// (u, s, v, s') and the elements' own, so the flow and the derivatives of cones serve it unchanged, and any multiple
/// of a motion is a motion.
struct ForcedModel {
  /// At the values of its variations.
  explicit ForcedModel(const Model& model);
  /// For tracing along a parameter from `start`. Only for a variation is that another model.
  ForcedModel(const Model& model, Parameter traced, double start);

  [[nodiscard]] Index size() const { return structure.size(); }
  [[nodiscard]] Index width() const { return widened.size(); }
  [[nodiscard]] Index outputs() const { return output_rows.cols(); }
  /// The frequency of a drive, in modal time.
  [[nodiscard]] double rate(const Drive& drive, const Parameters& parameters) const {
    return drive.harmonic * parameters.frequency / structure.first_frequency;
  }

  /// Numbers an element behind those that the model has.
  void add(const std::shared_ptr<const Element>& element);
  /// Where an entry of the structure's state stands in the wide one.
  [[nodiscard]] Index wide_index(Index entry) const {
    return entry + (width() - size()) * (entry < size() ? 0 : entry < 2 * size() ? 1 : 2);
  }
  /// (u, s, v, s') from (u, v), at a phase of the forcing.
  void widen(const Vector& state, const Parameters& parameters, double phase, Vector& wide) const;
  [[nodiscard]] Vector narrow(const Vector& wide) const;
  /// The derivative of `widen` by a parameter, without the part s', on which no motion depends.
  void differentiate_drives(const Parameters& parameters, Parameter by, double phase, Vector& wide) const;

  /// With a body that is free while its contacts are open, `structure` has K + shift M in place of K. In modal units.
  double shift = 0;
  ModalModel structure;
  ModalModel widened;  ///< On (u, s), with the gaps as further entries of the contacts' directions
  std::vector<Drive> drives;
  int periods = 1;       ///< Of the frequency, in one of the forcing
  Matrix pushes;         ///< v' has the term pushes s
  Matrix output_rows;    ///< Output i is output_rows.col(i) . (u, s) - output_forces.col(i) . f, in the user's units
  Matrix output_forces;  ///< Empty unless the contacts are massless
  Vector force_units;    ///< The user's force of each contact, for a modal force of 1

 private:
  void gather_drives(const Model& model, Matrix& forces, Matrix& offsets);
  void widen_structure(const Model& model);
  void vary(const Model& model, Parameter traced);
};

/// (u, v) at rest under the gaps and the load.
Vector static_equilibrium(const ForcedModel& model, const Parameters& parameters);

/// Whether every rigid-body motion either closes a contact or works against the load.
bool is_held(const ForcedModel& model, const Parameters& parameters);

}  // namespace conetrace::detail
