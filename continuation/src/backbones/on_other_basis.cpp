#include "backbones/on_other_basis.hpp"

#include "backbones/point_motion.hpp"
#include "cones/shooting.hpp"
#include "tracer/corrector.hpp"

namespace conetrace::detail {

std::optional<Point> on_other_basis(const Model& model, const Point& point, bool damped, const Model& other,
                                    const Matrix& embedding, const std::function<void()>& poll) {
  const BackboneModel own(model, damped);
  PointMotion motion(own);
  motion.follow(point);
  Orbit guess = motion.orbit();
  const Vector state = own.forced.structure.to_physical(guess.state);
  Vector embedded(2 * embedding.rows());
  embedded << product(embedding, state.head(own.size())), product(embedding, state.tail(own.size()));

  const auto larger = std::make_shared<const BackboneModel>(other, damped);
  guess.state = larger->forced.structure.to_modal(embedded);
  guess.period *= larger->forced.structure.first_frequency / own.forced.structure.first_frequency;
  const Setting setting(
      larger, {.parameter = Parameter::energy, .from = point.parameter, .to = point.parameter, .damped = damped});
  setting.activity->observer = [&poll](const Activity& /*now*/) {
    if (poll) poll();
    return true;
  };
  Shooting shooting(setting);
  const OrbitPtr node = land_on(shooting, guess);
  if (!node) return std::nullopt;
  Point found = node->point;
  found.parameter = point.parameter;
  PointMotion(*larger).to_result(found);
  return found;
}

}  // namespace conetrace::detail
