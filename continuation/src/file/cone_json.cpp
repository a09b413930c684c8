#include "file/cone_json.hpp"

#include "file/values.hpp"

namespace conetrace::detail {
namespace {

using files::JsonValue;

constexpr std::size_t most_segments_read = 1'000'000;

Segment read_segment(const JsonValue& json, const Model& model) {
  Segment segment{.duration = read_nonnegative(json.at("duration"))};
  for (const JsonValue& entry : json.at("closed").items()) {
    const int contact = read_index(entry, model.contacts.size(), "contacts");
    if (!segment.closed.empty() && contact <= segment.closed.back()) entry.fail("must exceed the index before it");
    segment.closed.push_back(contact);
  }
  return segment;
}

std::vector<JsonValue> read_filled_list(const JsonValue& json) {
  std::vector<JsonValue> items = json.items(most_segments_read);
  if (items.empty()) json.fail("must not be empty");
  return items;
}

Vector read_ray(const JsonValue& json, Eigen::Index state_size) {
  Vector ray = json.vector();
  if (ray.size() != state_size) {
    json.fail(fmt::format("has {} entries, but a state of the model has {}", ray.size(), state_size));
  }
  return ray;
}

std::vector<std::complex<double>> read_eigenvalues(const JsonValue& json, Eigen::Index count) {
  std::vector<std::complex<double>> eigenvalues;
  for (const JsonValue& entry : json.items()) {
    const std::vector<JsonValue> parts = read_two_items(entry);
    eigenvalues.emplace_back(read_number_or_nan(parts[0]), read_number_or_nan(parts[1]));
  }
  if (std::ssize(eigenvalues) != count) {
    json.fail(fmt::format("has {} eigenvalues, but an orbit of the model has {}", eigenvalues.size(), count));
  }
  return eigenvalues;
}

/// The keys that every kind of orbit has.
Cone read_cycle(const JsonValue& json, const Model& model) {
  Cone cone;
  cone.period = read_positive(json.at("period"));
  cone.omega = read_positive(json.at("omega"));
  cone.crossings = json.at("crossings").integer(0, static_cast<int>(most_segments_read));
  for (const JsonValue& segment : read_filled_list(json.at("segments"))) {
    cone.segments.push_back(read_segment(segment, model));
  }
  cone.stable = json.at("stable").boolean();
  cone.attractive = json.at("attractive").boolean();
  cone.residual = read_number_or_nan(json.at("residual"));
  return cone;
}

void write_segments(files::JsonWriter& json, const Cone& cone) {
  json.key("segments").begin_array();
  for (const Segment& segment : cone.segments) {
    json.begin_object(files::Layout::one_line).key("closed").list(segment.closed);
    json.member("duration", segment.duration).end();
  }
  json.end();
}

void write_eigenvalues(files::JsonWriter& json, const std::vector<std::complex<double>>& eigenvalues) {
  json.begin_array();
  for (const std::complex<double>& eigenvalue : eigenvalues) {
    json.begin_array(files::Layout::one_line).value(eigenvalue.real()).value(eigenvalue.imag()).end();
  }
  json.end();
}

std::vector<double> read_numbers(const JsonValue& json) {
  std::vector<double> numbers;
  for (const JsonValue& number : read_filled_list(json)) numbers.push_back(number.number());
  return numbers;
}

}  // namespace

Cone read_cone(const JsonValue& json, const Model& model) {
  const Eigen::Index state_size = 2 * model.mass.rows();
  Cone cone = read_cycle(json, model);
  cone.mu = read_nonnegative(json.at("mu"));
  for (const JsonValue& ray : read_filled_list(json.at("rays"))) cone.rays.push_back(read_ray(ray, state_size));
  cone.attractivity = read_eigenvalues(json.at("attractivity"), state_size - 2);
  return cone;
}

Point read_orbit(const JsonValue& json, const Result& result) {
  const Model& model = result.model;
  if (result.orbit_kind() == ResultKind::cone) return {read_cone(json, model)};
  const bool forced = result.orbit_kind() == ResultKind::response;
  Point point{read_cycle(json, model)};
  if (forced) {
    point.frequency = read_positive(json.at("frequency"));
  } else {
    point.energy = read_positive(json.at("energy"));
  }
  if (!forced && result.options.damped) {
    point.damping_ratio = json.at("damping_ratio").number();
    if (const auto force = json.find("resonance_force")) point.resonance_force = read_nonnegative(*force);
  }
  point.state = read_ray(json.at("state"), 2 * model.mass.rows());
  point.multipliers = read_eigenvalues(json.at("multipliers"), point.state.size() - (forced ? 0 : 2));
  for (const Output& output : model.outputs) {
    const JsonValue motion = json.at("outputs").at(output.name);
    point.outputs.push_back(
        {motion.at("min").number(), motion.at("max").number(), read_numbers(motion.at("harmonics"))});
  }
  point.contact_forces = read_numbers(json.at("contact_forces"));
  if (point.contact_forces.size() != model.contacts.size()) {
    json.at("contact_forces")
        .fail(fmt::format("must have an entry for each of the {} contacts", model.contacts.size()));
  }
  return point;
}

void write_orbit(files::JsonWriter& json, const Point& point, const Result& result) {
  if (result.orbit_kind() == ResultKind::cone) return write_cone(json, point);
  const Model& model = result.model;
  const bool forced = result.orbit_kind() == ResultKind::response;
  json.member(forced ? "frequency" : "energy", forced ? point.frequency : point.energy);
  json.member("period", point.period).member("omega", point.omega);
  if (!forced && result.options.damped) {
    json.member("damping_ratio", point.damping_ratio);
    if (!model.forcing.empty()) json.member("resonance_force", point.resonance_force);
  }
  json.member("crossings", point.crossings).member("stable", point.stable).member("attractive", point.attractive);
  json.member("residual", point.residual).key("outputs").begin_object();
  for (std::size_t i = 0; i < point.outputs.size(); ++i) {
    const OutputMotion& motion = point.outputs[i];
    json.key(model.outputs.at(i).name).begin_object().member("min", motion.min).member("max", motion.max);
    json.key("harmonics").list(motion.harmonics).end();
  }
  json.end().key("contact_forces").list(point.contact_forces).member("state", point.state);
  write_segments(json, point);
  write_eigenvalues(json.key("multipliers"), point.multipliers);
}

void write_cone(files::JsonWriter& json, const Cone& cone) {
  json.member("period", cone.period);
  json.member("omega", cone.omega).member("mu", cone.mu).member("crossings", cone.crossings);
  json.member("stable", cone.stable).member("attractive", cone.attractive).member("residual", cone.residual);
  json.key("rays").list(cone.rays);
  write_segments(json, cone);
  write_eigenvalues(json.key("attractivity"), cone.attractivity);
}

}  // namespace conetrace::detail
