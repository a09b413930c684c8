#include "cones/orbit_flow.hpp"

namespace conetrace::detail {
namespace {

/// A period with more segments is chatter, which Newton's method meets only far from any cone.
constexpr std::size_t kMaxSegments = 5000;

}  // namespace

bool OrbitFlow::run_in(System& system, const Vector& state, const Orbit& orbit) {
  return flow_.run(system, state, orbit.symmetric ? orbit.period / 2 : orbit.period, kMaxSegments);
}

bool OrbitFlow::run(const Orbit& orbit, Work& work) {
  system_.set_parameter(orbit.parameter);
  const long zones = system_.zones_built();
  const bool ran = run_in(system_, orbit.state, orbit);
  work.zones += system_.zones_built() - zones;
  return ran;
}

void OrbitFlow::take_leg(const OrbitFlow& leg, bool first, double scale) {
  if (first) {
    flow_ = leg.flow_;
  } else {
    flow_.append(leg.flow_, scale);
  }
}

std::optional<Spectrum> OrbitFlow::spectrum(const Orbit& orbit) {
  return Spectrum::of(system_, orbit, flow_, transition());
}

Cone OrbitFlow::describe(const Orbit& orbit) {
  return detail::describe(system_, orbit, flow_);
}

Orbit OrbitFlow::recover(const Point& point) {
  system_.set_parameter(point.parameter);
  return recover_orbit(system_, point);
}

}  // namespace conetrace::detail
