#include "conetrace/animation.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "basis.hpp"
#include "conetrace/errors.hpp"
#include "conetrace/reduced_model.hpp"
#include "files/output.hpp"
#include "files/text.hpp"
#include "mesh/vtk.hpp"
#include "nodal/meshed.hpp"
#include "reduction/recovery.hpp"

namespace conetrace {
namespace {

constexpr int most_frames = 10'000;
/// Of the diagonal of the mesh: ParaView's warp then shows the motion at its factor of 1.
constexpr double default_amplitude = 0.05;

using Triplets = std::vector<Eigen::Triplet<double>>;

void check_animation(const std::filesystem::path& path, const AnimationOptions& options) {
  const std::string name = path.filename().string();
  if (path.extension() != ".pvd" || !files::is_utf8(name) ||
      std::ranges::any_of(name, [](unsigned char letter) { return letter < ' '; })) {
    throw InputError(fmt::format("{}: an animation needs a printable name that ends in .pvd", files::excerpt(name)));
  }
  if (options.frames < 1 || options.frames > most_frames) {
    throw InputError(fmt::format("frames is {}, but must be from 1 to {}", options.frames, most_frames));
  }
  if (options.amplitude && !(*options.amplitude > 0 && std::isfinite(*options.amplitude))) {
    throw InputError(fmt::format("amplitude is {}, but must be positive and finite", *options.amplitude));
  }
  files::check_writable(path);
}

SparseMatrix from_triplets(Eigen::Index rows, Eigen::Index columns, const Triplets& entries) {
  SparseMatrix matrix(rows, columns);
  matrix.setFromTriplets(entries.begin(), entries.end());
  return matrix;
}

/// Takes the rows of the structure to x, y and z of each node in turn.
SparseMatrix nodal_displacements(const nodal::Meshed& meshed, Eigen::Index rows, const LoadOptions& options) {
  const mesh::Mesh& mesh = meshed.mesh();
  std::vector<bool> drawn(mesh.nodes.size());
  for (const mesh::Element& element : mesh.elements) {
    for (const std::size_t node : element.nodes) drawn[node] = true;
  }
  Triplets entries;
  std::vector<std::string> unknown;
  for (std::size_t node = 0; node < mesh.nodes.size(); ++node) {
    try {
      for (int axis = 0; axis < 3; ++axis) {
        for (const auto& [row, weight] : meshed.displacement(node, axis))
          entries.emplace_back(3 * node + axis, row, weight);
      }
    } catch (const InputError& error) {
      if (drawn[node]) unknown.emplace_back(error.what());
      if (options.progress) options.progress("finding the nodes in the matrices");
    }
  }
  if (!unknown.empty() && options.warning) {
    options.warning(fmt::format("the animation lacks the motion of {} of the {} nodes. The first: {}", unknown.size(),
                                mesh.nodes.size(), unknown.front()));
  }
  return from_triplets(3 * std::ssize(mesh.nodes), rows, entries);
}

/// Take the force of each contact to the forces on the nodes, and to the pressure there.
std::pair<SparseMatrix, SparseMatrix> nodal_loads(const Structure& structure, const nodal::Meshed& meshed) {
  const auto nodes = std::ssize(meshed.mesh().nodes);
  std::map<long, std::size_t> numbered;
  for (std::size_t node = 0; node < meshed.mesh().nodes.size(); ++node) numbered[meshed.deck().number(node)] = node;
  Triplets forces;
  Triplets pressures;
  Vector areas = Vector::Zero(nodes);
  for (std::size_t contact = 0; contact < structure.contacts.size(); ++contact) {
    if (!meshed.pairs.contains(contact)) {
      for (SparseVector::InnerIterator entry(structure.contacts[contact].direction); entry; ++entry) {
        const Dof& dof = structure.dofs[static_cast<std::size_t>(entry.index())];
        if (dof.direction > 3 || !numbered.contains(dof.node)) continue;
        const auto& local = meshed.nodes().facts().axes;
        const Eigen::Matrix3d axes = local.contains(dof.node) ? local.at(dof.node) : Eigen::Matrix3d::Identity();
        for (int axis = 0; axis < 3; ++axis) {
          forces.emplace_back(3 * numbered.at(dof.node) + axis, contact,
                              -entry.value() * axes(axis, dof.direction - 1));
        }
      }
      continue;
    }
    const mesh::Pair& pair = meshed.pairs.at(contact);
    for (const auto& [node, share, along] : pair.weights) {
      for (int axis = 0; axis < 3; ++axis) forces.emplace_back(3 * node + axis, contact, -along[axis]);
      // Shares may be negative on quadratic faces, and a mean with those would leave the range of the pressures.
      const bool counts = node == pair.node || share < 0;
      if (!counts || !(pair.area > 0)) continue;
      const double weight = node == pair.node ? 1 : -share;
      pressures.emplace_back(node, contact, weight);
      areas[static_cast<Eigen::Index>(node)] += weight * pair.area;
    }
  }
  for (auto& entry : pressures) entry = {entry.row(), entry.col(), entry.value() / areas[entry.row()]};
  const auto contacts = std::ssize(structure.contacts);
  return {from_triplets(3 * nodes, contacts, forces), from_triplets(nodes, contacts, pressures)};
}

double diagonal_of(const mesh::Mesh& mesh) {
  mesh::Position low = mesh.nodes.front().position;
  mesh::Position high = low;
  for (const mesh::Node& node : mesh.nodes) {
    low = low.cwiseMin(node.position);
    high = high.cwiseMax(node.position);
  }
  return low == high ? 1 : (high - low).norm();
}

std::filesystem::path model_file_of(const Model& model, const AnimationOptions& options) {
  std::filesystem::path path = options.model_file;
  if (path.empty() && model.reduction) path = model.reduction->source;
  if (path.empty()) throw InputError("an animation needs the model file that names the mesh, and this model has none");
  return path;
}

}  // namespace

void save_animation(const Model& model, const Cone& cone, const std::filesystem::path& path,
                    const AnimationOptions& options) {
  check_animation(path, options);
  if (cone.rays.empty()) throw InputError("rays is empty");
  LoadOptions reading = options.loading;
  reading.note = reading.warning = nullptr;  // They were given when the model was loaded.
  const auto [structure, meshed] = nodal::load_meshed_structure(model_file_of(model, options), reading);
  const Eigen::Index rows = structure.stiffness.rows();
  if (rows != (model.reduction ? model.reduction->full_size : model.mass.rows()) ||
      structure.contacts.size() != model.contacts.size()) {
    throw InputError(structure.source + " now gives another model");
  }
  const std::shared_ptr<const detail::Basis> basis = detail::whole_basis(model);
  Model unforced = model;
  unforced.parameters.force = 0;  // A cone is a free motion.
  const Trajectory motion = simulate(unforced, cone.rays[0], {.duration = cone.period, .samples = options.frames + 1});
  const Matrix forces = contact_forces(unforced, motion.states);
  const SparseMatrix to_nodes = nodal_displacements(meshed, rows, options.loading);
  const auto [to_forces, to_pressures] = nodal_loads(structure, meshed);
  const auto nodes = std::ssize(meshed.mesh().nodes);
  const auto displacement = [&](Eigen::Index frame) -> Matrix {
    Vector q = motion.states.row(frame).head(model.mass.rows());
    if (basis) q = basis->shapes * q;
    if (basis && model.has_massless_contacts()) q -= basis->residual_shapes * forces.row(frame).transpose();
    return (to_nodes * q).eval().reshaped(3, nodes);
  };
  double largest = 0;
  for (int frame = 0; frame < options.frames; ++frame) {
    largest = std::max(largest, displacement(frame).colwise().norm().maxCoeff());
  }
  if (!(largest > 0)) throw InputError("no node of the mesh moves in these frames");
  const double scale = options.amplitude.value_or(default_amplitude * diagonal_of(meshed.mesh())) / largest;

  const std::string folder = path.stem().string() + "_frames";
  if (std::error_code error; !std::filesystem::create_directory(path.parent_path() / folder, error) && error) {
    throw InputError(fmt::format("{}: cannot be made: {}", (path.parent_path() / folder).string(), error.message()));
  }
  const mesh::GridWriter grid(meshed.mesh());
  std::vector<std::string> names;
  for (int frame = 0; frame < options.frames; ++frame) {
    if (options.loading.progress) options.loading.progress(fmt::format("writing frame {}", frame));
    const Vector force = scale * forces.row(frame);
    std::vector<mesh::NodalField> fields{{"displacement", scale * displacement(frame)},
                                         {"contact_force", (to_forces * force).eval().reshaped(3, nodes)}};
    if (to_pressures.nonZeros() > 0) fields.push_back({"contact_pressure", (to_pressures * force).transpose()});
    names.push_back(fmt::format("{}/{:04}.vtu", folder, frame));
    files::write_file(path.parent_path() / names.back(), grid.text(fields));
  }
  files::write_file(path, mesh::collection_text(names, motion.time));
}

}  // namespace conetrace
