#pragma once

#include <complex>
#include <functional>
#include <string>

#include "check/contact_scan.hpp"
#include "check/traits.hpp"
#include "conetrace/cone.hpp"

namespace conetrace::verification {

/// Follows an orbit through its segments, with the derivative of its state by the start. Each step returns the fault
/// that it finds, or nothing.
class Walk {
 public:
  /// Looks at a segment from the state `start` of its law.
  using Inspector =
      std::function<void(const Segment&, const LinearLaw&, const DoublingStepper&, const Vector& start, Allowance)>;

  /// Keeps references to the first three.
  Walk(const EnergyForm& form, const Parameters& parameters, const Sources& sources, const Vector& start,
       double tolerance);

  /// Has the walk through these segments heed `traits`, and note there whether a contact touches. Keeps references.
  void report_to(Traits& traits, const std::vector<Segment>& segments);
  /// Goes through `segment`, which follows `before`.
  std::string cross(const Segment& before, const Segment& segment, const Inspector& inspect = {});
  /// Ends `segment`, which `next` follows. Only a free body needs it.
  void leave(const Segment& segment, const Segment& next);
  std::string compare(const Vector& expected, std::string_view name);
  /// After a whole period. `name` is what the eigenvalues of the monodromy matrix are called. One that is real may be
  /// missing.
  [[nodiscard]] std::string compare_eigenvalues(const std::vector<std::complex<double>>& eigenvalues,
                                                std::string_view name) const;
  /// The start has been rounded in coordinates whose origin is this far away.
  void allow_for_origin(double distance) { start_length_ += distance; }
  /// How far the state may be off by now.
  [[nodiscard]] Allowance allowance() const { return allowance(variations_); }

  Vector state;
  double time = 0;
  double error = 0;  ///< The largest relative distance that `compare` has seen

 private:
  [[nodiscard]] Allowance allowance(const Matrix& variations) const;
  [[nodiscard]] double offset_of(int contact) const;
  void meet_dampers(const std::vector<int>& closing);
  void look_for_touch(const Segment& before, const Segment& segment, const LinearLaw& law, const Vector& start);

  const EnergyForm& form_;
  const Parameters& parameters_;
  const Sources& sources_;
  double tolerance_;
  double start_length_;
  Matrix variations_;  // The derivative of the state by the start
  double noise_;       // The relative error that rounding may have caused so far, here or in the solver
  bool has_one_spectrum_ = true;
  Traits* traits_ = nullptr;
  const Segment* unswitched_end_ = nullptr;  // The last segment, if the first goes on with it
};

}  // namespace conetrace::verification
