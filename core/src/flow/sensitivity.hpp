#pragma once

#include "flow/flow.hpp"

namespace conetrace::detail {

/// The derivatives of a flow's end state. Storage is kept from one call to the next.
class Sensitivity {
 public:
  /// n x (n + 1): by the start state, with saltation, and then by the system's varying parameter.
  const Matrix& compute(System& system, const Flow& flow);
  /// The same times `start`, whose last column is the derivative of the start state by the parameter.
  const Matrix& compute(System& system, const Flow& flow, const Matrix& start);
  [[nodiscard]] const Matrix& matrix() const { return matrix_; }
  /// The change of the state at `time` after the start of a segment, for these changes of the start and the parameter.
  /// It takes the place of `matrix`.
  Vector along(System& system, const Flow& flow, const Vector& start, double parameter, std::size_t segment,
               double time);

 private:
  void propagate(System& system, const Flow& flow, std::size_t last, const FlowSegment& end, bool in_blocks);
  void pass_uncoupled(const FlowSegment& segment);
  void pass_coupled(const FlowSegment& segment, const Matrix* coupling);

  Matrix matrix_, modal_, blocks_;
  FlowSegment part_;
};

}  // namespace conetrace::detail
