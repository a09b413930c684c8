#include "nodal/decks.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "conetrace/errors.hpp"
#include "deck/job.hpp"
#include "mesh/pairing.hpp"
#include "mesh/sides.hpp"
#include "nodal/numbering.hpp"
#include "readers/lines.hpp"
#include "structure_rules.hpp"

namespace conetrace::nodal {
namespace {

using deck::Dialect;

/// The input file of the job that wrote the matrices.
struct JobFile {
  std::filesystem::path path{};
  int step = 0;  ///< That of Abaqus's JOB_STIF2.mtx

  explicit JobFile(const Sources& sources) {
    if (sources.is_calculix) {
      path = sources.dof_map.extension() == ".dof" || sources.stiffness.extension() != ".sti" ? sources.dof_map
                                                                                              : sources.stiffness;
    } else if (sources.stiffness.extension() == ".mtx") {
      path = sources.stiffness;
      const std::string stem = path.stem().string();
      const std::size_t mark = stem.rfind("_STIF");
      const auto number = mark == std::string::npos ? std::nullopt : readers::parse_integer(stem.substr(mark + 5));
      if (number) {
        step = static_cast<int>(std::clamp(*number, 1LL, 1'000'000LL));
        path.replace_filename(stem.substr(0, mark) + ".mtx");
      }
    }
    if (!path.empty()) path.replace_extension(".inp");
  }
};

/// The first node that two decks put in different places, if any.
std::optional<std::size_t> first_moved(const NumberedDeck& deck, const NumberedDeck& job) {
  std::map<long, const mesh::Position*> positions;
  for (const mesh::Node& node : job.mesh.nodes) positions[job.number(node.label)] = &node.position;
  mesh::Nodes all;
  for (std::size_t node = 0; node < deck.mesh.nodes.size(); ++node) all.insert(all.end(), node);
  const double tolerance = mesh::default_tolerance * shortest_edge(deck.mesh, all);
  for (const std::size_t node : all) {
    const auto other = positions.find(deck.number(node));
    if (other != positions.end() && (*other->second - deck.mesh.nodes[node].position).norm() > tolerance) return node;
  }
  return std::nullopt;
}

/// A file with just the mesh lacks what the job adds to it.
void complete(NumberedDeck& deck, const NumberedDeck& job) {
  mesh::Mesh& mesh = deck.mesh;
  mesh.share_of_ring = job.mesh.share_of_ring;
  if (deck.contacts.pairs.empty() && deck.contacts.fault.empty()) deck.contacts = job.contacts;
  deck.is_preloaded = job.is_preloaded;
  if (mesh.instances != job.mesh.instances) return;
  for (mesh::Element& element : mesh.elements) {
    const auto same = job.mesh.element_index.find(element.label);
    if (same == job.mesh.element_index.end() || job.mesh.elements[same->second].type.shape != element.type.shape)
      continue;
    element.type = job.mesh.elements[same->second].type;
    element.section = job.mesh.elements[same->second].section;
  }
  for (mesh::Node& node : mesh.nodes) {
    const auto same = job.mesh.node_index.find(node.label);
    if (same != job.mesh.node_index.end()) node.thickness = job.mesh.nodes[same->second].thickness;
  }
  mesh.node_sets.insert(job.mesh.node_sets.begin(), job.mesh.node_sets.end());
  for (const auto& [name, surface] : job.mesh.surfaces) {
    if (!mesh.node_sets.contains(name) || job.mesh.node_sets.contains(name)) mesh.surfaces.emplace(name, surface);
  }
}

class DeckFinder {
 public:
  DeckFinder(const Sources& sources, const Structure& structure, const LoadOptions& options)
      : sources_(&sources), structure_(&structure), options_(&options), beside_(sources) {}

  Decks find() {
    std::error_code ignored;
    const bool has_mesh = !sources_->mesh.empty();
    if (!beside_.path.empty()) found_.lack = " as " + beside_.path.string();
    const bool is_beside = has_mesh && std::filesystem::equivalent(sources_->mesh, beside_.path, ignored);
    if (!is_beside && !structure_->dofs.empty() && std::filesystem::is_regular_file(beside_.path, ignored)) read_job();
    if (has_mesh) read_mesh(is_beside);
    return std::move(found_);
  }

 private:
  [[nodiscard]] Dialect dialect_of(const deck::InputFile& file) const {
    return sources_->is_calculix || has_matrix_storage(file) ? Dialect::calculix : Dialect::abaqus;
  }

  NumberedDeck read(const deck::InputFile& file, Dialect dialect) {
    deck::Deck deck = read_deck(file, dialect, beside_.step);
    // A ring's matrices are those of all of it in one program, and of a thin sector in the other.
    const auto is_ring = [](const mesh::Element& element) { return element.type.kind == mesh::Kind::axisymmetric; };
    const bool is_evident =
        sources_->is_calculix ? dialect == Dialect::calculix : deck.stores_matrices || beside_.step != 0;
    if (!is_evident && std::ranges::any_of(deck.mesh.elements, is_ring)) deck.mesh.share_of_ring = 0;
    return detail::naming_source(*structure_, [&] { return numbered(std::move(deck), *structure_, fixed()); });
  }

  const std::vector<bool>& fixed() {
    if (structure_->dofs.empty()) throw InputError("the matrices name no nodes, so the mesh needs a dof_map too");
    // CalculiX leaves no support in its matrices.
    if (sources_->is_calculix && structure_->stiffness.cols() == std::ssize(structure_->dofs))
      fixed_.resize(structure_->dofs.size());
    if (fixed_.empty()) {
      detail::validate_structure(*structure_);
      fixed_ = detail::fixed_rows(*structure_);
    }
    return fixed_;
  }

  void read_job() {
    if (options_->reading) options_->reading(beside_.path);
    try {
      const deck::InputFile file(beside_.path, *options_);
      found_.job = std::make_shared<const NumberedDeck>(read(file, dialect_of(file)));
      found_.is_whole = true;
    } catch (const InputError& error) {
      found_.lack = fmt::format(": {}", error.what());  // Most models do without it.
    }
  }

  /// A mesh from Abaqus's preprocessor may have been converted for CalculiX.
  NumberedDeck read_in_either_dialect(const deck::InputFile& file) {
    const Dialect dialect = dialect_of(file);
    const auto in_abaqus = [&]() -> std::optional<NumberedDeck> {
      if (dialect == Dialect::abaqus || has_matrix_storage(file)) return std::nullopt;
      try {
        NumberedDeck deck = read(file, Dialect::abaqus);
        if (!found_.job || !first_moved(deck, *found_.job)) return deck;
      } catch (const InputError&) {  // NOLINT(bugprone-empty-catch): the first dialect's fault is the one to tell
      }
      return std::nullopt;
    };
    try {
      NumberedDeck deck = read(file, dialect);
      if (!found_.job || !first_moved(deck, *found_.job)) return deck;
      return in_abaqus().value_or(std::move(deck));
    } catch (const InputError&) {
      if (std::optional<NumberedDeck> deck = in_abaqus()) return std::move(*deck);
      throw;
    }
  }

  void read_mesh(bool is_beside) {
    const deck::InputFile file(sources_->mesh, *options_);
    NumberedDeck deck = is_beside ? read(file, dialect_of(file)) : read_in_either_dialect(file);
    if (!found_.job) {
      found_.is_whole = is_beside || deck.stores_matrices;
      found_.job = found_.mesh = std::make_shared<const NumberedDeck>(std::move(deck));
      return;
    }
    if (const std::optional<std::size_t> node = first_moved(deck, *found_.job)) {
      deck.warnings.push_back(fmt::format("{} has {}, but {}, which is beside the matrices, has it elsewhere",
                                          deck.mesh.source, place_of(deck.mesh, *node), found_.job->mesh.source));
    }
    complete(deck, *found_.job);
    found_.mesh = std::make_shared<const NumberedDeck>(std::move(deck));
  }

  const Sources* sources_;
  const Structure* structure_;
  const LoadOptions* options_;
  JobFile beside_;
  std::vector<bool> fixed_;
  Decks found_;
};

}  // namespace

Decks find_decks(const Sources& sources, const Structure& structure, const LoadOptions& options) {
  return DeckFinder(sources, structure, options).find();
}

}  // namespace conetrace::nodal
