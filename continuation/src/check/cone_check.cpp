#include "check/cone_check.hpp"

#include "check/bookkeeping.hpp"
#include "check/walk.hpp"

namespace conetrace::verification {

ConeCheck check_cone(const EnergyForm& form, const Parameters& parameters, const Cone& cone, double tolerance,
                     Traits& traits) {
  if (!(parameters.kn >= 0 && parameters.cn >= 0 && parameters.c >= 0)) return {.fault = "its parameter is negative"};
  std::string fault = find_contradiction(cone, form.state_size(), form.contacts(), tolerance);
  if (!fault.empty()) return {.fault = fault};
  const Sources none;
  const Vector start = form.state(cone.rays.front());
  Walk walk(form, parameters, none, start, tolerance);
  walk.report_to(traits, cone.segments);
  std::size_t next_ray = 0;
  for (std::size_t i = 0; i < cone.segments.size() && fault.empty(); ++i) {
    const Segment& before = i == 0 ? cone.segments.back() : cone.segments[i - 1];
    for (std::size_t opening = closed_only_in(before, cone.segments[i]).size(); opening > 0 && fault.empty();
         --opening) {
      const Vector ray = form.state(cone.rays[next_ray]);
      fault = walk.compare(ray, fmt::format("ray {}", next_ray++));
      // Each leg starts from its own ray, or an unstable cone would be judged by how much it magnifies the last miss.
      walk.state = ray;
    }
    if (fault.empty()) fault = walk.cross(before, cone.segments[i]);
  }
  if (fault.empty()) fault = walk.compare(cone.mu * start, "mu times the first ray");
  // The monodromy matrix has mu twice beside them.
  std::vector<std::complex<double>> eigenvalues = cone.attractivity;
  eigenvalues.insert(eigenvalues.end(), 2, cone.mu);
  if (fault.empty()) fault = walk.compare_eigenvalues(eigenvalues, "attractivity eigenvalues");
  return {.fault = fault, .error = walk.error};
}

}  // namespace conetrace::verification
