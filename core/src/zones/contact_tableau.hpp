#pragma once

#include <vector>

#include "numeric/dense.hpp"

namespace conetrace::detail {

/// 1 / (kn k), which stays finite for a contact that exerts no force, and its derivative by kn.
struct Compliance {
  double value = 0;
  double rate = 0;
};

/// `flexibility` is the structure's whole static flexibility at the contact, which sets the scale of a rigid one.
Compliance contact_compliance(double stiffness, double flexibility, double kn);

/// What a switch adds to the stiffness: weight row row'.
struct StiffnessChange {
  Vector row;
  double weight = 0;
};

/// The static problem of massless contacts. With the directions A, the residual flexibility F and the compliances D,
/// the forces at a displacement u solve
///
///     f >= 0,   (F + D) f - A' u >= 0,   and one of the two is 0 at each contact.
///
/// The tableau is [F + D, A'; A, 0] with a pivot step taken on each closed contact, so a switch is one more step.
class ContactTableau {
 public:
  /// Opens all contacts. Keeps references to the two matrices.
  void reset(const Matrix& directions, const Matrix& flexibility, Vector compliances);
  void move_to(const std::vector<int>& closed);
  /// Moves to the contacts that are closed at `displacement`, leaving those alone that are within `band` of switching.
  /// Returns false if rounding errors keep it from ending.
  bool settle(const Vector& displacement, double band);

  /// Rising.
  [[nodiscard]] const std::vector<int>& closed() const { return closed_; }
  /// Column i times u is the penetration of contact i if it alone were open, or kept open. It is positive while the
  /// contact is closed, and the same function on both sides of the contact's own switch.
  void write_penetrations(Matrix& rows) const;
  /// The force of a closed contact for each unit of that penetration.
  [[nodiscard]] double local_stiffness(int contact) const { return -entries_(contact, contact); }
  /// The forces at a displacement at which these contacts are closed, or their rates at a velocity.
  [[nodiscard]] Vector forces(const Vector& displacement) const;
  /// What the closed contacts add to the stiffness.
  [[nodiscard]] Matrix stiffness() const;

  /// One for each switch since the caller last cleared them.
  std::vector<StiffnessChange> changes;

 private:
  [[nodiscard]] Index contacts() const { return compliances_.size(); }
  [[nodiscard]] auto row_of(Index contact) const { return entries_.col(contact).tail(directions_->rows()); }
  void toggle(int contact);
  void rebuild();
  void pivot(Index contact);

  const Matrix* directions_ = nullptr;
  const Matrix* flexibility_ = nullptr;
  Vector compliances_;
  Matrix entries_;  ///< The lower triangle
  Vector column_;
  std::vector<int> closed_;
  Index openings_ = 0;  ///< Since the last rebuild
};

}  // namespace conetrace::detail
