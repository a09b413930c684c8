#pragma once

#include "zones/contact_tableau.hpp"

namespace conetrace::detail {

inline Vector with_constant(const Vector& vector, double constant) {
  Vector longer(vector.size() + 1);
  longer << vector, constant;
  return longer;
}

/// The massless contacts of a model without variations at `model.parameters`, in the user's coordinates and units.
/// Their tableau acts on (q, 1), so as to hold the gaps.
class MasslessContacts {
 public:
  explicit MasslessContacts(const Model& model);
  MasslessContacts(const MasslessContacts&) = delete;
  MasslessContacts& operator=(const MasslessContacts&) = delete;

  /// The tableau with the contacts closed that are so at the displacement q. Throws ComputationError if none is found.
  const ContactTableau& at(const Vector& displacement);
  /// What they add to the stiffness there, and when all are closed.
  Matrix stiffness_at(const Vector& displacement);
  Matrix closed_stiffness();

 private:
  Matrix directions_;
  Matrix flexibility_;
  Matrix stiffness_;
  double largest_flexibility_ = 0;
  ContactTableau tableau_;
};

}  // namespace conetrace::detail
