#pragma once

#include <limits>
#include <span>

#include "flow/flow.hpp"
#include "forced/forced_system.hpp"

namespace conetrace::detail {

/// A value, and when a motion takes it.
struct Reading {
  double value = 0;
  std::size_t segment = 0;
  double time = 0;  ///< From the start of the segment
};

struct Excursion {
  Reading least{std::numeric_limits<double>::infinity()};
  Reading most{-std::numeric_limits<double>::infinity()};

  [[nodiscard]] const Reading& largest() const { return most.value > -least.value ? most : least; }
};

/// Reads the outputs and the contact forces off a motion, exactly and in the user's units. Storage is kept from one
/// call to the next.
class Gauges {
 public:
  using Segments = std::span<const FlowSegment>;

  /// Keeps a reference to `system`.
  explicit Gauges(const ForcedSystem& system) : system_(&system) {}

  /// The row that gives an output from a state in this zone. It holds until the next call.
  const Vector& output_row(const Zone& zone, Index output);
  /// Likewise for the force of the closed contact at this place in `zone.closed`.
  const Vector& force_row(const Zone& zone, std::size_t place);
  /// The derivative of an output by kn or by a variation, whichever varies, at a fixed state.
  [[nodiscard]] double output_by_stiffness(const Zone& zone, Index output, const Vector& state) const;

  Excursion excursion(Segments segments, Index output);
  /// The mean and the amplitudes of the first `count` harmonics, for segments that make one period.
  std::vector<double> harmonics(Segments segments, Index output, int count);
  std::vector<double> largest_forces(Segments segments);

 private:
  void find_amplitudes(const FlowSegment& segment);
  void scan(const FlowSegment& segment, std::size_t index, Excursion& found, bool both_ways);

  const ForcedSystem* system_;
  Vector row_, amplitudes_, growth_, bend_;
  std::vector<Complex> integrals_, at_start_, at_end_;
};

}  // namespace conetrace::detail
