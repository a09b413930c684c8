#include "files/model_json.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "conetrace/errors.hpp"
#include "variations.hpp"

namespace conetrace::files {
namespace {

constexpr std::string_view rigid_word = "rigid";

Vector read_shape(const JsonValue& json, Eigen::Index size, std::string_view unit) {
  Vector shape = json.vector();
  if (shape.size() != size) json.fail(fmt::format("has {} entries, but the model has {} {}", shape.size(), size, unit));
  return shape;
}

void write_reduction(JsonWriter& json, const Reduction& reduction) {
  json.begin_object().member("size", reduction.full_size).member("modes", reduction.modes);
  if (reduction.rigid_modes > 0) json.member("rigid_modes", reduction.rigid_modes);
  if (!reduction.source.empty()) json.member("file", reduction.source);
  json.key("dofs").begin_array();
  Eigen::Index i = 0;
  for (const Dof& dof : reduction.dofs) {
    json.begin_object(Layout::one_line).member("row", dof.row);
    if (dof.direction != 0) json.member("node", dof.node).member("dof", dof.direction);
    json.key("shape").list(reduction.shapes.row(i));
    if (reduction.residual_shapes.size() != 0) json.key("residual_shape").list(reduction.residual_shapes.row(i));
    json.end();
    ++i;
  }
  json.end().end();
}

Contact read_inline_contact(const JsonValue& json) {
  json.allow_keys({"direction", "stiffness", "damping", "gap"});
  return {json.at("direction").vector(), read_contact_stiffness(json.at("stiffness")), json.number_or("damping", 0),
          json.number_or("gap", 0)};
}

ForcingType read_forcing_type(const JsonValue& json) {
  for (int i = 0; i <= static_cast<int>(ForcingType::base_acceleration); ++i) {
    if (json.string() == to_string(static_cast<ForcingType>(i))) return static_cast<ForcingType>(i);
  }
  json.fail(R"(must be "force", "unbalance", "base_displacement" or "base_acceleration")");
}

bool has_any_gap(const Model& model) {
  return std::ranges::any_of(model.contacts, [](const Contact& contact) { return contact.gap != 0; });
}

void write_excitation(JsonWriter& json, const Model& model) {
  if (model.load.size() != 0) json.member("load", model.load);
  if (!model.forcing.empty()) {
    json.key("forcing").begin_array();
    for (const Forcing& term : model.forcing) {
      json.begin_object(Layout::one_line).member("type", to_string(term.type)).member("direction", term.direction);
      json.member("amplitude", term.amplitude).member("harmonic", term.harmonic).member("phase", term.phase).end();
    }
    json.end();
  }
  if (!model.outputs.empty()) {
    json.key("outputs").begin_array();
    for (const Output& output : model.outputs) {
      json.begin_object(Layout::one_line).member("name", output.name).member("direction", output.direction).end();
    }
    json.end();
  }
  if (model.residual_loading.size() != 0) json.member("residual_loading", model.residual_loading);
  if (model.residual_outputs.size() != 0) json.member("residual_outputs", model.residual_outputs);
}

void write_variations(JsonWriter& json, const Model& model) {
  json.begin_object();
  for (const Variation& variation : model.variations) {
    json.key(variation.name).begin_object();
    if (variation.mass.size() != 0) json.member("mass", variation.mass);
    if (variation.stiffness.size() != 0) json.member("stiffness", variation.stiffness);
    if (variation.damping.size() != 0) json.member("damping", variation.damping);
    if (variation.contact_stiffness.size() != 0) json.member("contact_stiffness", variation.contact_stiffness);
    if (variation.forcing.size() != 0) json.member("forcing", variation.forcing);
    json.end();
  }
  json.end();
}

Variation read_inline_variation(const std::string& name, const JsonValue& json, std::size_t contacts) {
  json.allow_keys({"mass", "stiffness", "damping", "contact_stiffness", "forcing"});
  const auto matrix = [&](std::string_view key) { return json.find(key) ? json.at(key).matrix() : Matrix(); };
  const std::optional<JsonValue> springs = json.find("contact_stiffness");
  return {name,
          matrix("mass"),
          matrix("stiffness"),
          matrix("damping"),
          springs ? read_contact_numbers(*springs, contacts) : Vector(),
          matrix("forcing")};
}

/// Only the factors that act on something, so that a model with none of them stays one of version 1.
void write_parameters(JsonWriter& json, const Model& model) {
  const Parameters& factors = model.parameters;
  json.begin_object(Layout::one_line).member("kn", factors.kn).member("cn", factors.cn).member("c", factors.c);
  if (has_any_gap(model)) json.member("gap", factors.gap);
  if (model.load.size() != 0) json.member("load", factors.load);
  if (!model.forcing.empty()) json.member("force", factors.force).member("frequency", factors.frequency);
  for (std::size_t i = 0; i < model.variations.size(); ++i)
    json.member(model.variations[i].name, factors[variation_parameter(i)]);
  json.end();
}

}  // namespace

void write_model(JsonWriter& json, const Model& model) {
  json.begin_object().member("name", model.name).member("mass", model.mass).member("stiffness", model.stiffness);
  if (model.damping.size() != 0) json.member("damping", model.damping);
  json.key("contacts").begin_array();
  for (const Contact& contact : model.contacts) {
    json.begin_object(Layout::one_line).member("direction", contact.direction);
    if (contact.stiffness == rigid_contact) {
      json.member("stiffness", rigid_word);
    } else {
      json.member("stiffness", contact.stiffness);
    }
    json.member("damping", contact.damping);
    if (contact.gap != 0) json.member("gap", contact.gap);
    json.end();
  }
  json.end();
  if (model.has_massless_contacts()) json.member("residual_flexibility", model.residual_flexibility);
  write_excitation(json, model);
  if (!model.variations.empty()) write_variations(json.key("variations"), model);
  write_parameters(json.key("parameters"), model);
  if (!model.dofs.empty()) {
    json.key("dof_map").begin_array(Layout::one_line);
    for (const Dof& dof : model.dofs) json.begin_array().value(dof.node).value(dof.direction).end();
    json.end();
  }
  if (model.reduction) write_reduction(json.key("reduced_from"), *model.reduction);
  if (!model.reduction && model.mass.rows() > small_model_size) {
    json.key("reduction").begin_object(Layout::one_line).member("modes", model.mass.rows()).end();
  }
  json.end();
}

Model read_model(const JsonValue& json) {
  json.allow_keys({"name", "mass", "stiffness", "damping", "contacts", "parameters", "dof_map", "reduction",
                   "reduced_from", "residual_flexibility", "load", "forcing", "outputs", "residual_loading",
                   "residual_outputs", "variations"});
  Model model;
  if (const auto name = json.find("name")) model.name = name->string();
  model.mass = json.at("mass").matrix();
  model.stiffness = json.at("stiffness").matrix();
  if (const auto damping = json.find("damping")) model.damping = damping->matrix();
  for (const JsonValue& contact : json.at("contacts").items()) model.contacts.push_back(read_inline_contact(contact));
  const std::vector<std::string> names = read_variation_names(json);
  for (const std::string& name : names)
    model.variations.push_back(read_inline_variation(name, json.at("variations").at(name), model.contacts.size()));
  if (const auto parameters = json.find("parameters")) model.parameters = read_parameters(*parameters, names);
  if (const auto dofs = json.find("dof_map")) model.dofs = read_dof_list(*dofs, model.mass.rows());
  if (const auto flexibility = json.find("residual_flexibility")) model.residual_flexibility = flexibility->matrix();
  read_excitation(json, model.load, model.forcing, model.outputs, [](const JsonValue& list) { return list.vector(); });
  if (const auto residual = json.find("residual_loading")) model.residual_loading = residual->matrix();
  if (const auto residual = json.find("residual_outputs")) model.residual_outputs = residual->matrix();
  if (const auto record = json.find("reduced_from")) {
    model.reduction = read_reduction(*record, model.mass.rows(), model.residual_flexibility.rows());
  }
  try {
    validate(model);
  } catch (const InputError& error) {
    throw InputError(fmt::format("{}: {}", json.place(), error.what()));
  }
  return model;
}

int least_version(const Model& model) {
  const bool excited = has_any_gap(model) || model.load.size() != 0 || !model.forcing.empty() || !model.outputs.empty();
  return excited || !model.variations.empty() || model.has_massless_contacts() || model.first_mode() > 1 ? 2 : 1;
}

double read_contact_stiffness(const JsonValue& json) {
  if (!json.is_string()) return json.number();
  if (json.string() != rigid_word) json.fail(fmt::format(R"(must be a number, or "{}")", rigid_word));
  return rigid_contact;
}

std::vector<std::string> read_variation_names(const JsonValue& model) {
  const std::optional<JsonValue> variations = model.find("variations");
  if (!variations) return {};
  std::vector<std::string> names = variations->keys();
  try {
    detail::validate_variation_names(names);
  } catch (const InputError& error) {
    variations->fail(std::string_view(error.what()).substr(std::string_view("variations ").size()));
  }
  return names;
}

Vector read_contact_numbers(const JsonValue& json, std::size_t contacts) {
  if (!json.is_array()) return Vector::Constant(static_cast<Eigen::Index>(contacts), json.number());
  return read_shape(json, static_cast<Eigen::Index>(contacts), contacts == 1 ? "contact" : "contacts");
}

Parameters read_parameters(const JsonValue& json, const std::vector<std::string>& variations) {
  std::vector<std::string_view> known{"kn", "cn", "c", "gap", "load", "force", "frequency"};
  known.insert(known.end(), variations.begin(), variations.end());
  json.allow_keys(known);
  Parameters parameters;
  for (const std::string& name : variations) parameters.variations.push_back(json.number_or(name, 0));
  for (int i = 0; i <= static_cast<int>(Parameter::frequency); ++i) {
    const auto which = static_cast<Parameter>(i);
    parameters[which] = json.number_or(to_string(which), parameters[which]);
  }
  return parameters;
}

void read_excitation(const JsonValue& model, Vector& load, std::vector<Forcing>& forcing, std::vector<Output>& outputs,
                     const std::function<Vector(const JsonValue&)>& read_direction) {
  constexpr std::size_t most_entries = 1000;
  const auto entries = [&](std::string_view key) {
    const std::optional<JsonValue> list = model.find(key);
    return list ? list->items(most_entries) : std::vector<JsonValue>();
  };
  if (const auto direction = model.find("load")) load = read_direction(*direction);
  for (const JsonValue& json : entries("forcing")) {
    json.allow_keys({"direction", "amplitude", "harmonic", "phase", "type"});
    forcing.push_back({read_direction(json.at("direction")), json.number_or("amplitude", 1),
                       json.number_or("harmonic", 1), json.number_or("phase", 0)});
    if (const auto type = json.find("type")) forcing.back().type = read_forcing_type(*type);
  }
  for (const JsonValue& json : entries("outputs")) {
    json.allow_keys({"name", "direction"});
    outputs.push_back({json.at("name").string(), read_direction(json.at("direction"))});
  }
}

std::vector<Dof> read_dof_list(const JsonValue& json, Eigen::Index size) {
  std::vector<Dof> dofs;
  for (const JsonValue& entry : json.items()) {
    const std::vector<JsonValue> pair = entry.items();
    if (pair.size() != 2) entry.fail("must be a pair [node, dof]");
    dofs.push_back({std::ssize(dofs) + 1, pair[0].integer(), pair[1].integer(1)});
  }
  if (std::ssize(dofs) != size) {
    json.fail(fmt::format("has {} entries, but the model has {} degrees of freedom", dofs.size(), size));
  }
  return dofs;
}

Reduction read_reduction(const JsonValue& json, Eigen::Index size, Eigen::Index massless_contacts) {
  json.allow_keys({"size", "modes", "rigid_modes", "file", "dofs"});
  Reduction reduction;
  reduction.full_size = json.at("size").integer(static_cast<int>(size));
  reduction.modes = json.at("modes").integer(1, static_cast<int>(size));
  if (const auto rigid = json.find("rigid_modes")) {
    reduction.rigid_modes = rigid->integer(0, static_cast<int>(reduction.full_size - size));
  }
  if (const auto file = json.find("file")) reduction.source = file->string();
  std::vector<Vector> shapes;
  std::vector<Vector> residual_shapes;
  for (const JsonValue& entry : json.at("dofs").items()) {
    entry.allow_keys({"row", "node", "dof", "shape", "residual_shape"});
    Dof dof{.row = entry.at("row").integer(1, static_cast<int>(reduction.full_size))};
    if (const auto node = entry.find("node")) dof = {dof.row, node->integer(), entry.at("dof").integer(1)};
    reduction.dofs.push_back(dof);
    shapes.push_back(read_shape(entry.at("shape"), size, "coordinates"));
    if (massless_contacts == 0 && !entry.find("residual_shape")) continue;
    residual_shapes.push_back(read_shape(entry.at("residual_shape"), massless_contacts, "massless contacts"));
  }
  reduction.shapes.resize(std::ssize(shapes), size);
  for (Eigen::Index i = 0; const Vector& shape : shapes) reduction.shapes.row(i++) = shape;
  reduction.residual_shapes.resize(std::ssize(residual_shapes), massless_contacts);
  for (Eigen::Index i = 0; const Vector& shape : residual_shapes) reduction.residual_shapes.row(i++) = shape;
  return reduction;
}

}  // namespace conetrace::files
