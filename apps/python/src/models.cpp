#include "bindings.hpp"
#include "conetrace/errors.hpp"
#include "conetrace/structure.hpp"
#include "files/model_json.hpp"
#include "watch.hpp"

namespace conetrace::python {
namespace {

/// From `(rows, columns, starts, indices, values)` in compressed columns, sorted and without repeats.
SparseMatrix sparse_from(nb::handle parts) {
  const auto starts = nb::cast<ArrayOf<int>>(parts[2]);
  const auto indices = nb::cast<ArrayOf<int>>(parts[3]);
  const auto values = nb::cast<ArrayOf<double>>(parts[4]);
  SparseMatrix matrix(nb::cast<Eigen::Index>(parts[0]), nb::cast<Eigen::Index>(parts[1]));
  matrix.resizeNonZeros(static_cast<Eigen::Index>(values.size()));
  std::copy_n(starts.data(), starts.size(), matrix.outerIndexPtr());
  std::copy_n(indices.data(), indices.size(), matrix.innerIndexPtr());
  std::copy_n(values.data(), values.size(), matrix.valuePtr());
  return matrix;
}

Parameters changed(const Model& model, const nb::dict& values) {
  Parameters parameters = model.parameters;
  for (const auto [key, value] : values) {
    const nb::str name(key);
    read(values, name.c_str(), parameters[parameter_named(model, name.c_str())]);
  }
  return parameters;
}

std::vector<Dof> parse_dofs(const std::vector<std::string>& names) {
  std::vector<Dof> dofs(names.size());
  std::ranges::transform(names, dofs.begin(), parse_dof);
  return dofs;
}

Damping damping_from(const nb::dict& parts) {
  if (parts.contains("matrix")) return sparse_from(parts["matrix"]);
  if (parts.contains("modal")) {
    ModalDamping modal;
    read(parts, "modal", modal.ratio);
    return modal;
  }
  if (parts.empty()) return {};
  RayleighDamping rayleigh;
  read(parts, "mass", rayleigh.mass);
  read(parts, "stiffness", rayleigh.stiffness);
  return rayleigh;
}

Vector vector_from(nb::handle array) {
  return to_vector(nb::cast<ArrayOf<double>>(array));
}

ForcingType forcing_type_from(const std::string& name, std::size_t term) {
  for (const ForcingType type :
       {ForcingType::force, ForcingType::unbalance, ForcingType::base_displacement, ForcingType::base_acceleration}) {
    if (to_string(type) == name) return type;
  }
  throw InputError(fmt::format(
      "forcing[{}].type is '{}', but must be force, unbalance, base_displacement or base_acceleration", term, name));
}

void read_loading(const nb::dict& parts, Structure& structure) {
  if (!parts["load"].is_none()) structure.load = vector_from(parts["load"]);
  for (const nb::handle term : parts["forcing"]) {
    structure.forcing.push_back({vector_from(term[0]), nb::cast<double>(term[1]), nb::cast<double>(term[2]),
                                 nb::cast<double>(term[3]),
                                 forcing_type_from(nb::cast<std::string>(term[4]), structure.forcing.size())});
  }
  for (const nb::handle output : parts["named_outputs"]) {
    structure.named_outputs.push_back({nb::cast<std::string>(output[0]), vector_from(output[1])});
  }
}

Structure structure_from(const nb::dict& parts) {
  Structure structure{.mass = sparse_from(parts["mass"]),
                      .stiffness = sparse_from(parts["stiffness"]),
                      .damping = damping_from(parts["damping"]),
                      .outputs = parse_dofs(nb::cast<std::vector<std::string>>(parts["outputs"]))};
  structure.supports.fixed = parse_dofs(nb::cast<std::vector<std::string>>(parts["fixed"]));
  structure.supports.free = parse_dofs(nb::cast<std::vector<std::string>>(parts["free"]));
  structure.supports.detect = nb::cast<bool>(parts["detect"]);
  read(parts, "name", structure.name);
  read(parts, "modes", structure.modes);
  if (!parts["massless_contacts"].is_none()) structure.massless_contacts = nb::cast<bool>(parts["massless_contacts"]);
  for (const nb::handle contact : parts["contacts"]) {
    structure.contacts.push_back({vector_from(contact[0]).sparseView(0.0, 0.0), nb::cast<double>(contact[1]),
                                  nb::cast<double>(contact[2]), nb::cast<double>(contact[3])});
  }
  read_loading(parts, structure);
  for (const nb::handle given : parts["variations"]) {
    const auto matrix = [&](int place) { return given[place].is_none() ? SparseMatrix() : sparse_from(given[place]); };
    structure.variations.push_back({nb::cast<std::string>(given[0]), matrix(1), matrix(2), matrix(3),
                                    given[4].is_none() ? Vector() : vector_from(given[4])});
  }
  structure.parameters = changed(files::parameters_of(structure), parts["parameters"]);
  return structure;
}

nb::dict model_fields(const Model& model) {
  nb::dict fields;
  fields["name"] = to_text(model.name);
  fields["mass"] = to_array(model.mass);
  fields["stiffness"] = to_array(model.stiffness);
  fields["damping"] = model.damping.size() == 0 ? nb::none() : to_array(model.damping);
  nb::list contacts;
  for (const Contact& contact : model.contacts) {
    contacts.append(nb::make_tuple(to_flat_array(contact.direction), contact.stiffness, contact.damping, contact.gap));
  }
  fields["contacts"] = contacts;
  const Parameters& factors = model.parameters;
  fields["parameters"] =
      nb::make_tuple(factors.kn, factors.cn, factors.c, factors.gap, factors.load, factors.force, factors.frequency);
  fields["load"] = model.load.size() == 0 ? nb::none() : to_flat_array(model.load);
  nb::list forcing;
  for (const Forcing& term : model.forcing) {
    forcing.append(
        nb::make_tuple(to_flat_array(term.direction), term.amplitude, term.harmonic, term.phase, to_string(term.type)));
  }
  fields["forcing"] = forcing;
  nb::dict outputs;
  for (const Output& output : model.outputs) outputs[to_text(output.name)] = to_flat_array(output.direction);
  fields["outputs"] = outputs;
  nb::dict variations;
  for (std::size_t index = 0; const Variation& one : model.variations) {
    const auto matrix = [](const Matrix& given) { return given.size() == 0 ? nb::none() : to_array(given); };
    variations[to_text(one.name)] = nb::make_tuple(
        factors[variation_parameter(index++)], matrix(one.mass), matrix(one.stiffness), matrix(one.damping),
        one.contact_stiffness.size() == 0 ? nb::none() : to_flat_array(one.contact_stiffness));
  }
  fields["variations"] = variations;
  fields["full_size"] = model.reduction ? model.reduction->full_size : model.mass.rows();
  fields["residual_flexibility"] = model.has_massless_contacts() ? to_array(model.residual_flexibility) : nb::none();
  fields["first_mode"] = model.first_mode();
  fields["kept"] = model.reduction ? model.reduction->dofs.size() : 0;
  return fields;
}

nb::tuple frequency_lists(const LinearModes& found) {
  std::vector<double> bilinear(found.open.size());
  for (std::size_t i = 0; i < bilinear.size(); ++i) bilinear[i] = found.bilinear(i);
  const std::optional<Equilibrium>& rest = found.equilibrium;
  if (!rest) return nb::make_tuple(found.open, found.closed, bilinear, nb::none());
  nb::dict outputs;
  for (const auto& [name, displacement] : rest->outputs) outputs[to_text(name)] = displacement;
  return nb::make_tuple(found.open, found.closed, bilinear,
                        nb::make_tuple(rest->omega, rest->closed, rest->touching, rest->contact_forces, outputs));
}

int count_in(const nb::dict& arguments) {
  int count = 0;
  read(arguments, "count", count);
  return count;
}

void bind_structure(nb::module_& module) {
  nb::class_<Structure>(module, "Structure")
      .def("reduce",
           [](const Structure& structure, int highest_mode, nb::handle show) {
             Watch watch(show);
             return without_gil([&] { return make_model(structure, watch.load_options(highest_mode)); });
           })
      .def("modes", [](Structure structure, const nb::dict& parameters, const nb::dict& arguments, nb::handle show) {
        structure.parameters = changed(files::parameters_of(structure), parameters);
        const int count = count_in(arguments);
        Watch watch(show);
        return frequency_lists(without_gil([&] { return modes(structure, count, watch.load_options(1)); }));
      });
  module.def("make_structure", structure_from);
  module.def("load_structure", [](const std::filesystem::path& path, nb::handle show) {
    Watch watch(show);
    return without_gil([&] { return load_structure(path, watch.load_options(1)); });
  });
}

}  // namespace

void bind_models(nb::module_& module) {
  nb::class_<Model>(module, "Model")
      .def("fields", model_fields)
      .def("is_reduced", [](const Model& model) { return model.reduction.has_value(); })
      .def("with_parameters",
           [](Model model, const nb::dict& values) {
             model.parameters = changed(model, values);
             return model;
           })
      .def(
          "validate", [](const Model& model) { validate(model); }, WithoutGil())
      .def(
          "keeping",
          [](Model model, const std::vector<std::string>& dofs) {
            keep_dofs(model, parse_dofs(dofs));
            return model;
          },
          WithoutGil())
      .def("recovery",
           [](const Model& model, const std::vector<std::string>& dofs) {
             return to_array(without_gil([&] { return recovery_matrix(model, parse_dofs(dofs)); }));
           })
      .def("recover",
           [](const Model& model, const std::vector<std::string>& dofs, const Table& states) {
             return to_array(without_gil([&] { return recover(model, parse_dofs(dofs), to_matrix(states)); }));
           })
      .def("contact_forces",
           [](const Model& model, const Table& states) {
             return to_array(without_gil([&] { return contact_forces(model, to_matrix(states)); }));
           })
      .def("modes",
           [](const Model& model, const nb::dict& arguments) {
             const int count = count_in(arguments);
             return frequency_lists(without_gil([&] { return modes(model, count); }));
           })
      .def("save", save_model, WithoutGil())
      .def(
          "to_json",
          [](const Model& model) {
            files::JsonWriter json;
            files::write_model(json, model);
            return json.finish();
          },
          WithoutGil());
  bind_structure(module);

  module.def(
      "load_model", [](const std::filesystem::path& path) { return load_model(path); }, WithoutGil());
  module.def(
      "model_from_json",
      [](std::string text) {
        const files::JsonDocument document(std::move(text), "model");
        return files::read_model(document.root());
      },
      WithoutGil());
  module.def("variation_names", [](const std::filesystem::path& path) {
    return without_gil([&] { return files::read_variation_names(files::JsonDocument(path).root()); });
  });
  module.def("dof_name", [](std::string_view text) { return to_string(parse_dof(text)); });
  module.def("example", [](const nb::dict& arguments) {
    std::string name;
    std::optional<int> dofs;
    read(arguments, "name", name);
    read(arguments, "dofs", dofs);
    return without_gil([&] { return example(name, dofs); });
  });
  module.def("examples", [] {
    nb::dict list;
    for (const Example& one : examples()) list[to_text(one.name)] = one.description;
    return list;
  });
}

}  // namespace conetrace::python
