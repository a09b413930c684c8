#include <fmt/format.h>

#include <cmath>
#include <numeric>

#include "contact_forces.hpp"
#include "excitation.hpp"
#include "reduction/equilibrium.hpp"
#include "rules.hpp"
#include "statics.hpp"
#include "structure_rules.hpp"
#include "structure_variations.hpp"
#include "supports/supports.hpp"
#include "variations.hpp"

namespace conetrace {
namespace {

/// A closed contact couples all the rows of its direction with each other.
constexpr Eigen::Index max_direction_entries = 2000;

std::vector<double> frequencies(const detail::ModeSet& spectrum, int count) {
  std::vector<double> omega;
  for (Eigen::Index i = 0; i < std::min<Eigen::Index>(count, spectrum.size()); ++i) {
    omega.push_back(i < spectrum.rigid ? 0 : std::sqrt(spectrum.eigenvalue(i)));
  }
  return omega;
}

std::vector<int> all_contacts(std::size_t count) {
  std::vector<int> contacts(count);
  std::iota(contacts.begin(), contacts.end(), 0);
  return contacts;
}

SparseMatrix contact_stiffness(const Structure& structure, const std::vector<int>& closed) {
  std::vector<Eigen::Triplet<double>> entries;
  for (const int index : closed) {
    const SparseContact& contact = structure.contacts[index];
    if (contact.direction.nonZeros() > max_direction_entries) {
      throw InputError(
          fmt::format("contacts[{}].direction has {} entries that are not zero, but the limit for closed "
                      "modes is {}",
                      index, contact.direction.nonZeros(), max_direction_entries));
    }
    const double stiffness = structure.parameters.kn * contact.stiffness;
    for (SparseVector::InnerIterator row(contact.direction); row && stiffness != 0; ++row) {
      for (SparseVector::InnerIterator column(contact.direction); column; ++column) {
        entries.emplace_back(row.index(), column.index(), stiffness * (row.value() * column.value()));
      }
    }
  }
  SparseMatrix matrix(structure.mass.rows(), structure.mass.rows());
  matrix.setFromTriplets(entries.begin(), entries.end());
  return matrix;
}

bool has_static_load(const Structure& structure) {
  const auto has_gap = [](const SparseContact& contact) { return contact.gap != 0; };
  return (structure.parameters.gap != 0 && std::ranges::any_of(structure.contacts, has_gap)) ||
         (structure.parameters.load != 0 && !structure.load.isZero(0));
}

/// The open and the closed frequencies stand without an equilibrium, so the lack of one is no error.
std::optional<Equilibrium> if_there_is_one(const std::function<Equilibrium()>& find, const LoadOptions& options) try {
  return find();
} catch (const InputError& error) {
  if (options.warning) options.warning(error.what());
  return std::nullopt;
}

LinearModes whole_modes(const Structure& structure, int count, const LoadOptions& options) {
  const SparseMatrix closing = contact_stiffness(structure, all_contacts(structure.contacts.size()));
  detail::Pencil pencil(structure);
  LinearModes found;
  {
    const detail::ModeSet open = detail::lowest_modes(pencil, count, options);
    found.open = frequencies(open, count);
    if (has_static_load(structure)) {
      found.equilibrium = if_there_is_one([&] { return detail::find_equilibrium(structure, open); }, options);
    }
  }
  const auto closed_by = [&](detail::Pencil& closed, const SparseMatrix& springs) {
    closed.close_contacts(springs);
    return springs.nonZeros() == 0 ? found.open : frequencies(detail::lowest_modes(closed, count, options), count);
  };
  const bool partly_closed = found.equilibrium && found.equilibrium->closed.size() < structure.contacts.size();
  if (partly_closed) {
    detail::Pencil at_rest = pencil;
    found.equilibrium->omega = closed_by(at_rest, contact_stiffness(structure, found.equilibrium->closed));
  }
  found.closed = closed_by(pencil, closing);
  if (found.equilibrium && !partly_closed) found.equilibrium->omega = found.closed;
  // A very stiff contact can push the last mode beyond what can be told from a massless one.
  found.open.resize(std::min(found.open.size(), found.closed.size()));
  found.closed.resize(found.open.size());
  if (found.equilibrium) found.equilibrium->omega.resize(found.open.size());
  return found;
}

/// The `count` lowest frequencies of a model with these contacts closed, after its rigid-body modes.
std::vector<double> frequencies_with(const Model& model, const std::vector<int>& closed, int count) {
  Structure structure{.mass = detail::to_sparse(model.mass),
                      .stiffness = detail::to_sparse(model.stiffness),
                      .parameters = model.parameters,
                      .supports = {.detect = false}};
  if (model.has_massless_contacts() && !closed.empty()) {
    Model part{.mass = model.mass, .stiffness = model.stiffness, .parameters = model.parameters};
    for (const int i : closed) part.contacts.push_back(model.contacts[i]);
    part.residual_flexibility = model.residual_flexibility(closed, closed);
    structure.stiffness = detail::to_sparse(model.stiffness + detail::massless_closed_stiffness(part));
  } else {
    for (const int i : closed) {
      const Contact& contact = model.contacts[i];
      structure.contacts.push_back({contact.direction.sparseView(0.0, 0.0), contact.stiffness, contact.damping});
    }
  }
  const int rigid = std::clamp(count - 1, 0, model.first_mode() - 1);
  std::vector<double> omega =
      modes(structure, model.reduction ? std::min(count - rigid, model.reduction->modes) : count).closed;
  omega.insert(omega.begin(), model.first_mode() - 1, 0.0);
  omega.resize(std::min<std::size_t>(omega.size(), count));
  return omega;
}

}  // namespace

double LinearModes::bilinear(std::size_t index) const {
  const double sum = open.at(index) + closed.at(index);
  return sum == 0 ? 0 : 2 * open[index] * closed[index] / sum;
}

LinearModes modes(const Structure& structure, int count, const LoadOptions& options) {
  if (count < 1) throw InputError(fmt::format("count is {}, but it must be at least 1", count));
  if (std::ranges::count(structure.contacts, rigid_contact, &SparseContact::stiffness) > 0) {
    // A rigid contact has no stiffness to add to K.
    LoadOptions reducing = options;
    reducing.highest_mode = count;
    return modes(make_model(structure, reducing), count);
  }
  return detail::naming_source(structure, [&] {
    detail::validate_structure(structure);
    if (count > detail::max_modes && structure.mass.rows() > detail::max_model_size) {
      throw InputError(
          fmt::format("count is {}, but the limit for a model of this size is {}", count, detail::max_modes));
    }
    detail::report_row_roles(structure, options);
    if (structure.variations.empty()) return whole_modes(structure, count, options);
    try {
      const Structure varied = detail::at_variations(structure);
      detail::validate_structure(varied);
      return whole_modes(varied, count, options);
    } catch (const InputError& error) {
      throw InputError(detail::at_these_values(detail::variation_names(structure), structure.parameters) +
                       error.what());
    }
  });
}

LinearModes modes(const Model& model, int count) {
  if (!model.variations.empty()) {
    validate(model);
    return modes(detail::at_variations(model), count);
  }
  if (model.has_massless_contacts()) validate(model);
  LinearModes found{.open = frequencies_with(model, {}, count),
                    .closed = frequencies_with(model, all_contacts(model.contacts.size()), count)};
  found.open.resize(found.closed.size());
  Model unforced = model;
  unforced.parameters.force = 0;
  if (model.contacts.empty() || !detail::is_excited(unforced)) return found;
  const auto find = [&] {
    validate(model);
    const detail::Rest rest = detail::find_rest(model);
    Equilibrium equilibrium{frequencies_with(model, rest.closed, count),
                            rest.closed,
                            rest.touching,
                            {rest.forces.begin(), rest.forces.end()}};
    equilibrium.omega.resize(found.open.size());
    for (Eigen::Index i = 0; const Output& output : model.outputs)
      equilibrium.outputs.emplace_back(output.name, rest.outputs(i++));
    return equilibrium;
  };
  found.equilibrium = if_there_is_one(find, {});
  return found;
}

}  // namespace conetrace
