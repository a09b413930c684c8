#include "model_file.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <set>
#include <utility>

#include "conetrace/errors.hpp"
#include "files/model_json.hpp"
#include "files/output.hpp"
#include "matrix_set.hpp"
#include "nodal/mesh_contacts.hpp"
#include "nodal/translation.hpp"
#include "nodes.hpp"
#include "rounding.hpp"
#include "rules.hpp"
#include "structure_rules.hpp"
#include "supports/supports.hpp"

namespace conetrace {
namespace {

namespace fs = std::filesystem;
using files::JsonValue;
using readers::MatrixFile;

/// A direction in a variation couples all its rows with each other.
constexpr Eigen::Index most_entries_of_a_varied_direction = 2000;

files::JsonDocument parse_model_file(const fs::path& path) {
  constexpr std::size_t max_bytes = 256 * files::megabyte;
  constexpr std::size_t max_values = 16'000'000;
  return {files::read_bytes(path, max_bytes), path.string(), max_values};
}

/// Rows without stiffness are taken as unused, but a size that is nearly all such rows is a damaged header.
void require_plausible_size(const MatrixFile& stiffness) {
  constexpr Eigen::Index most_rows_for_an_entry = 1000;
  if (stiffness.matrix.rows() <= most_rows_for_an_entry * (1 + stiffness.matrix.nonZeros())) return;
  readers::fail_at(stiffness.source, 0,
                   fmt::format("the stiffness matrix claims {} rows, but has only {} entries", stiffness.matrix.rows(),
                               stiffness.matrix.nonZeros()));
}

fs::path resolve_path(const JsonValue& json, const fs::path& folder) {
  std::string text = json.string();
  if (text.empty() || text.find('\0') != std::string::npos) json.fail("must be the path of a file");
  std::error_code ignored;
  if (!fs::exists(folder / text, ignored)) std::replace(text.begin(), text.end(), '\\', '/');  // As typed on Windows
  fs::path path = folder / text;
  if (!fs::exists(path, ignored)) json.fail(fmt::format("names {}, which does not exist", path.string()));
  return path;
}

readers::TableLayout read_layout(const JsonValue& json) {
  if (json.string() == "rows") return readers::TableLayout::rows;
  if (json.string() == "entries") return readers::TableLayout::entries;
  if (json.string() == "matrix-market") return readers::TableLayout::matrix_market;
  json.fail(R"(must be "rows", "entries" or "matrix-market")");
}

/// Refuses an object that has several of `forms`, or none.
void require_one_form(const JsonValue& json, std::initializer_list<std::string_view> forms) {
  if (std::count_if(forms.begin(), forms.end(), [&](auto form) { return json.find(form).has_value(); }) == 1) return;
  json.fail(fmt::format("must have exactly one of the keys '{}'", fmt::join(forms.begin(), forms.end(), "', '")));
}

int read_axis(const JsonValue& dof) {
  const std::optional<int> direction = dof.is_string() ? readers::parse_direction(dof.string()) : dof.integer(1);
  if (!direction) dof.fail("must be a number from 1, or one of UX, UY, UZ, ROTX, ROTY and ROTZ");
  return *direction;
}

Dof read_dof(const JsonValue& json) {
  require_one_form(json, {"row", "node"});
  if (const auto row = json.find("row")) {
    if (json.find("dof")) json.fail("has 'dof', which goes with 'node' and not with 'row'");
    return {.row = row->integer(1)};
  }
  const int direction = read_axis(json.at("dof"));
  return {.node = json.at("node").integer(), .direction = direction};
}

/// Starts the message of an InputError with the place in the file.
auto at_place(const JsonValue& json, auto work) {
  try {
    return work();
  } catch (const InputError& error) {
    throw InputError(fmt::format("{}: {}", json.place(), error.what()));
  }
}

/// From a list of objects that each name a row or a node.
std::vector<Dof> read_rows(const std::optional<JsonValue>& json, const detail::RowFinder& finder) {
  std::vector<Dof> rows;
  for (const JsonValue& entry : json ? json->items() : std::vector<JsonValue>()) {
    entry.allow_keys({"row", "node", "dof"});
    const Dof dof = read_dof(entry);
    rows.push_back({.row = at_place(entry, [&] { return finder.row(dof); }) + 1});
  }
  return rows;
}

/// Does for a matrix with zeroed rows what the readers do for any other: it averages what differs only by rounding.
void average_triangles(SparseMatrix& matrix) {
  const SparseMatrix transpose = matrix.transpose();
  const Vector scale = matrix.diagonal().cwiseAbs().cwiseSqrt();
  SparseMatrix change = (transpose - matrix) / 2;
  change.prune([&](Eigen::Index i, Eigen::Index j, double half) {
    const bool is_one_sided = matrix.coeff(i, j) == 0 || matrix.coeff(j, i) == 0;
    return 2 * std::abs(half) <= (is_one_sided ? 0 : detail::least_forgiven_rounding) * scale(i) * scale(j);
  });
  matrix += change;
}

class StructureReader {
 public:
  StructureReader(const files::JsonDocument& document, const fs::path& folder, const LoadOptions& options)
      : root_(document.root()), folder_(folder), options_(options), structure_{.source = document.source()} {}

  Structure read() {
    if (root_.find("format")) root_.fail("has the key 'format', as a result or cone file does, but a model is needed");
    root_.allow_keys({"name", "mass", "stiffness", "damping", "contacts", "parameters", "dof_map", "reduction",
                      "supports", "mesh", "reduced_from", "load", "gravity", "forcing", "outputs", "variations",
                      "$schema"});
    if (const auto name = root_.find("name")) structure_.name = name->string();
    const std::vector<std::string> varied = files::read_variation_names(root_);
    if (const auto values = root_.find("parameters")) structure_.parameters = files::read_parameters(*values, varied);
    read_matrices();
    const detail::RowFinder finder(structure_.dofs, structure_.stiffness.rows());
    if (const auto supports = root_.find("supports")) read_supports(*supports, finder);
    require_cause_of_asymmetry();
    read_decks();
    if (const auto contacts = root_.find("contacts")) read_contacts(*contacts, finder);
    files::read_excitation(root_, structure_.load, structure_.forcing, structure_.named_outputs,
                           [&](const JsonValue& json) { return read_spread_direction(json, finder); });
    if (const auto gravity = root_.find("gravity")) add_weight(*gravity, finder);
    for (const std::string& name : varied) read_variation(name, root_.at("variations").at(name), finder);
    if (const auto reduction = root_.find("reduction")) read_reduction(*reduction, finder);
    const auto is_force = [](const Forcing& term) {
      return term.type == ForcingType::force || term.type == ForcingType::unbalance;
    };
    if (sources_.is_calculix &&
        (has_contact_values_ || root_.find("load") || std::ranges::any_of(structure_.forcing, is_force)))
      warn(nodal::sector_warning(nodes_->decks(), structure_.dofs));
    if (ties_.nonZeros() > 0) structure_.stiffness += ties_;
    return std::move(structure_);
  }

  /// After `read`.
  std::optional<nodal::Meshed>& meshed() { return meshed_; }

 private:
  /// Each only once, and none that is empty.
  void warn(const std::string& warning) const {
    if (options_.warning && !warning.empty() && warned_.insert(warning).second) options_.warning(warning);
  }

  [[nodiscard]] fs::path file_to_read(const JsonValue& json) const {
    fs::path path = resolve_path(json, folder_);
    if (options_.reading) options_.reading(path);
    if (options_.progress) options_.progress(fmt::format("reading {}", path.filename().string()));
    return path;
  }

  [[nodiscard]] MatrixFile read_matrix(const JsonValue& json) const {
    if (json.is_array() && !json.items().empty() && json.items()[0].is_number())
      json.fail(R"(is a list of numbers, but a matrix is a list of rows. Give a diagonal as {"diagonal": [...]})");
    if (json.is_array()) return {.source = structure_.source, .matrix = detail::to_sparse(json.matrix())};
    if (!json.is_object()) json.fail(R"(must be a list of rows, {"diagonal": [...]} or {"file": PATH})");
    json.allow_keys({"diagonal", "file", "name", "layout"});
    require_one_form(json, {"diagonal", "file"});
    if (const auto diagonal = json.find("diagonal")) {
      json.allow_keys({"diagonal"});
      const Vector values = diagonal->vector();
      SparseMatrix matrix(values.size(), values.size());
      matrix.setIdentity();
      matrix.coeffs() = values.array();
      return {.source = structure_.source, .matrix = matrix};
    }
    readers::MatrixChoice choice{.stiffness_rows = structure_.stiffness.rows(),
                                 .stiffness_from_0 = stiffness_from_0_,
                                 .is_mass = structure_.mass.rows() == 0,
                                 .reading = options_.reading};
    if (const auto name = json.find("name")) choice.name = name->string();
    if (const auto layout = json.find("layout")) choice.layout = read_layout(*layout);
    return readers::read_matrix(file_to_read(json.at("file")), choice);
  }

  /// Also notes the matrix's digits, and an asymmetry that only supports can excuse.
  [[nodiscard]] MatrixFile read_matrix(const JsonValue& json, int& digits) {
    MatrixFile file = read_matrix(json);
    digits = file.digits;
    for (const std::string& warning : file.warnings) warn(warning);
    facts_.axes.merge(file.nodal_axes);
    facts_.unknown_axes.merge(file.unknown_axes);
    facts_.scalar_points.merge(file.scalar_points);
    if (file.asymmetry.empty()) return file;
    if (asymmetry_.empty()) asymmetry_ = file.asymmetry;
    average_triangles(file.matrix);
    return file;
  }

  /// Where there are supports, the structure's own rules find any asymmetry that is left.
  void require_cause_of_asymmetry() const {
    if (asymmetry_.empty()) return;
    if (structure_.mass.rows() != structure_.stiffness.rows() || structure_.mass.rows() != structure_.mass.cols() ||
        structure_.stiffness.rows() != structure_.stiffness.cols() || !detail::find_row_roles(structure_).any_fixed()) {
      throw InputError(asymmetry_);
    }
  }

  [[nodiscard]] std::vector<readers::Label> read_labels(const MatrixFile& stiffness) {
    const auto map = root_.find("dof_map");
    if (!map) return stiffness.labels;
    if (!stiffness.labels.empty() && stiffness.labels[0].direction != 0)
      map->fail(fmt::format("must be left out, since {} names its rows", stiffness.source));
    const Eigen::Index size = stiffness.matrix.rows();
    if (map->is_object()) map->allow_keys({"file"});
    if (!map->is_array()) {
      sources_.dof_map = file_to_read(map->is_object() ? map->at("file") : *map);
      return readers::read_dof_map(sources_.dof_map, stiffness);
    }
    std::vector<readers::Label> labels;
    for (const Dof& dof : files::read_dof_list(*map, size)) labels.push_back({dof.node, dof.direction});
    return labels;
  }

  void read_matrices() {
    const JsonValue mass = root_.at("mass");
    MatrixFile stiffness = read_matrix(root_.at("stiffness"), structure_.digits.stiffness);
    require_plausible_size(stiffness);
    stiffness_from_0_ = stiffness.from_0;
    const std::vector<readers::Label> labels = read_labels(stiffness);
    // Abaqus's equation numbers tie the matrices together, even where a dof_map names the rows.
    detail::MatrixSet set(stiffness.source, stiffness.matrix.rows(),
                          stiffness.labels.empty() ? labels : stiffness.labels);
    structure_.dofs = detail::MatrixSet(stiffness.source, stiffness.matrix.rows(), labels).dofs();
    if (stiffness.matrix.rows() == stiffness.matrix.cols()) set.allow_for_multipliers(stiffness.matrix);
    structure_.stiffness.swap(stiffness.matrix);
    if (is_in_file(root_.at("stiffness"))) sources_.stiffness = resolve_path(root_.at("stiffness").at("file"), folder_);
    sources_.is_calculix =
        nodal::is_dof_file(sources_.dof_map) || (sources_.stiffness.extension() == ".sti" && !labels.empty());
    structure_.mass = is_in_file(mass) ? set.align_mass(read_mass(mass, stiffness.source)) : read_matrix(mass).matrix;
    if (sources_.is_calculix) nodal::drop_rounded_zeros(structure_.mass);
    if (const auto damping = root_.find("damping")) structure_.damping = read_damping(*damping, set);
    matrix_set_ = std::move(set);
  }

  /// A file's only square matrix needs no name, but beside a vector of masses it is the stiffness matrix.
  [[nodiscard]] MatrixFile read_mass(const JsonValue& json, const std::string& stiffness_source) {
    MatrixFile file = read_matrix(json, structure_.digits.mass);
    if (file.source == stiffness_source && file.source.ends_with(')') && !json.find("name")) {
      json.fail(fmt::format("would be {}, as the stiffness is: choose another with \"name\"", file.source));
    }
    return file;
  }

  static bool is_in_file(const JsonValue& json) { return json.is_object() && json.find("file"); }

  [[nodiscard]] Damping read_damping(const JsonValue& json, const detail::MatrixSet& set) {
    if (json.is_array()) return read_matrix(json).matrix;
    if (!json.is_object())
      json.fail(R"(must be a matrix, {"rayleigh": {"mass": a, "stiffness": b}} or {"modal": ratio})");
    json.allow_keys({"rayleigh", "modal", "diagonal", "file", "name", "layout"});
    require_one_form(json, {"rayleigh", "modal", "diagonal", "file"});
    if (is_in_file(json)) return set.align_damping(read_matrix(json, structure_.digits.damping));
    if (json.find("diagonal")) return read_matrix(json).matrix;
    json.allow_keys({"rayleigh", "modal"});
    if (const auto ratio = json.find("modal")) return ModalDamping{ratio->number()};
    const JsonValue rayleigh = json.at("rayleigh");
    rayleigh.allow_keys({"mass", "stiffness"});
    return RayleighDamping{rayleigh.number_or("mass", 0), rayleigh.number_or("stiffness", 0)};
  }

  [[nodiscard]] detail::Combination displacement(const Dof& dof) const {
    detail::Combination rows = nodes_->displacement({dof.node, dof.direction});
    if (rows.empty()) {
      throw InputError(fmt::format("{} is not in the matrices: it is fixed by a *BOUNDARY of {}, so leave it out",
                                   detail::describe(dof), nodes_->decks().job->mesh.source));
    }
    if (const std::string warning = nodes_->axes_warning(dof.node);
        !warning.empty() && !std::exchange(has_warned_of_axes_, true)) {
      warn(warning);
    }
    return rows;
  }

  [[nodiscard]] SparseVector read_direction(const JsonValue& json, const detail::RowFinder& finder) const {
    const std::vector<JsonValue> entries = json.items();
    if (entries.empty() || !entries[0].is_object()) return json.vector().sparseView(0.0, 0.0);
    std::set<detail::Combination> named;
    detail::Combination weights;
    for (const JsonValue& entry : entries) {
      entry.allow_keys({"row", "node", "dof", "weight"});
      const Dof dof = read_dof(entry);
      const detail::Combination rows = at_place(entry, [&] {
        return dof.direction == 0 || structure_.dofs.empty() ? detail::Combination{{finder.row(dof), 1.0}}
                                                             : displacement(dof);
      });
      if (!named.insert(rows).second) entry.fail(fmt::format("names {} a second time", detail::describe(dof)));
      for (const auto& [row, share] : rows) weights[row] += share * entry.at("weight").number();
    }
    SparseVector direction(structure_.stiffness.rows());
    for (const auto& [row, weight] : weights) {
      if (weight != 0) direction.insertBack(row) = weight;
    }
    return direction;
  }

  /// Also {"dof": D}: that direction at every node, as when the base moves.
  [[nodiscard]] Vector read_spread_direction(const JsonValue& json, const detail::RowFinder& finder) const {
    if (!json.is_object()) return read_direction(json, finder);
    json.allow_keys({"dof"});
    return read_translation(json);
  }

  [[nodiscard]] Vector read_translation(const JsonValue& json) const {
    const int direction = read_axis(json.at("dof"));
    if (structure_.dofs.empty()) json.fail("names a direction at every node, so the model needs a dof_map");
    nodal::Translation found = at_place(json, [&] { return nodal::translation(structure_, *nodes_, direction); });
    for (const std::string& warning : found.warnings) warn(warning);
    return std::move(found.rows);
  }

  void add_weight(const JsonValue& json, const detail::RowFinder& finder) {
    json.allow_keys({"dof", "direction", "acceleration"});
    require_one_form(json, {"dof", "direction"});
    const double acceleration = json.at("acceleration").number();
    const Vector direction =
        json.find("dof") ? read_translation(json) : read_spread_direction(json.at("direction"), finder);
    const Eigen::Index size = structure_.stiffness.rows();
    if (direction.size() != size)
      json.fail(fmt::format("needs a direction of {} entries, but has one of {}", size, direction.size()));
    if (structure_.load.size() == 0) structure_.load.setZero(size);
    // The structure's rules refuse any other sizes.
    if (structure_.mass.rows() != size || structure_.mass.cols() != size || structure_.load.size() != size) return;
    structure_.load += acceleration * (structure_.mass * direction);
  }

  void read_decks() {
    if (const auto mesh = root_.find("mesh")) sources_.mesh = resolve_path(*mesh, folder_);
    nodal::Decks decks = nodal::find_decks(sources_, structure_, options_);
    for (const auto& deck : {decks.job, decks.mesh}) {
      for (const std::string& warning : deck ? deck->warnings : std::vector<std::string>()) warn(warning);
    }
    detail::naming_source(structure_, [&] {
      nodes_ = std::make_shared<const nodal::NodeRows>(structure_, std::move(facts_), std::move(decks),
                                                       sources_.is_calculix);
      if (nodes_->decks().mesh) meshed_.emplace(nodes_, structure_);
    });
    for (const std::string& warning : nodes_->warnings()) warn(warning);
  }

  void read_mesh_contacts(const JsonValue& json) {
    if (!meshed_) json.fail("takes contacts from a mesh, so the model needs the key 'mesh' with its input file");
    const nodal::MeshContacts found = nodal::add_contacts(json, *meshed_, structure_);
    for (const std::string& warning : found.warnings) warn(warning);
    has_contact_values_ = has_contact_values_ || !found.is_per_area;
    if (found.ties.nonZeros() > 0) ties_ = ties_.nonZeros() > 0 ? SparseMatrix(ties_ + found.ties) : found.ties;
  }

  void read_contacts(const JsonValue& json, const detail::RowFinder& finder) {
    for (const JsonValue& contact : json.is_string() ? std::vector{json} : json.items(detail::max_contacts)) {
      if (nodal::needs_mesh(contact)) {
        read_mesh_contacts(contact);
        continue;
      }
      has_contact_values_ = true;
      contact.allow_keys({"direction", "stiffness", "damping", "gap"});
      structure_.contacts.push_back({read_direction(contact.at("direction"), finder),
                                     files::read_contact_stiffness(contact.at("stiffness")),
                                     contact.number_or("damping", 0), contact.number_or("gap", 0)});
    }
  }

  /// Besides the forms of any matrix, the sum of factor w w' over directions w, or over the contacts.
  [[nodiscard]] SparseMatrix read_added_matrix(const JsonValue& json, const detail::RowFinder& finder) const {
    const Eigen::Index size = structure_.stiffness.rows();
    SparseMatrix sum(size, size);
    const auto add = [&](const JsonValue& place, double factor, const SparseVector& direction) {
      if (direction.size() != size)
        place.fail(fmt::format("needs a direction of {} entries, but has one of {}", size, direction.size()));
      if (direction.nonZeros() > most_entries_of_a_varied_direction) {
        place.fail(fmt::format("has a direction with {} entries that are not zero, but the limit is {}",
                               direction.nonZeros(), most_entries_of_a_varied_direction));
      }
      sum += factor * SparseMatrix(direction * direction.transpose());
    };
    const bool is_list = json.is_array() && !json.items().empty() && json.items()[0].is_object();
    if (json.is_object()) {
      json.allow_keys({"diagonal", "file", "name", "layout", "direction", "factor", "contacts"});
      require_one_form(json, {"diagonal", "file", "direction", "contacts"});
    }
    if (is_list || (json.is_object() && json.find("direction"))) {
      for (const JsonValue& term : is_list ? json.items(detail::max_contacts) : std::vector{json}) {
        term.allow_keys({"direction", "factor"});
        add(term, term.number_or("factor", 1), read_direction(term.at("direction"), finder));
      }
    } else if (json.is_object() && json.find("contacts")) {
      json.allow_keys({"contacts"});
      const Vector factors = files::read_contact_numbers(json.at("contacts"), structure_.contacts.size());
      for (Eigen::Index i = 0; const SparseContact& contact : structure_.contacts)
        add(json, factors(i++), contact.direction);
    } else {
      MatrixFile file = read_matrix(json);
      if (!file.asymmetry.empty()) throw InputError(file.asymmetry);
      if (file.matrix.size() == 0) json.fail("is empty");
      return is_in_file(json) && matrix_set_ ? matrix_set_->align_damping(file) : file.matrix;
    }
    return sum;
  }

  void read_variation(const std::string& name, const JsonValue& json, const detail::RowFinder& finder) {
    json.allow_keys({"mass", "stiffness", "damping", "contact_stiffness"});
    SparseVariation& variation = structure_.variations.emplace_back(SparseVariation{.name = name});
    if (const auto mass = json.find("mass")) variation.mass = read_added_matrix(*mass, finder);
    if (const auto stiffness = json.find("stiffness")) variation.stiffness = read_added_matrix(*stiffness, finder);
    if (const auto damping = json.find("damping")) variation.damping = read_added_matrix(*damping, finder);
    if (const auto springs = json.find("contact_stiffness"))
      variation.contact_stiffness = files::read_contact_numbers(*springs, structure_.contacts.size());
  }

  void read_reduction(const JsonValue& json, const detail::RowFinder& finder) {
    json.allow_keys({"modes", "contacts", "outputs"});
    if (const auto kind = json.find("contacts")) {
      if (kind->string() != "massless" && kind->string() != "massive") kind->fail(R"(must be "massless" or "massive")");
      structure_.massless_contacts = kind->string() == "massless";
    }
    if (const auto modes = json.find("modes")) structure_.modes = modes->integer(1);
    structure_.outputs = read_rows(json.find("outputs"), finder);
  }

  void read_supports(const JsonValue& json, const detail::RowFinder& finder) {
    json.allow_keys({"fixed", "free", "detect"});
    structure_.supports.fixed = read_rows(json.find("fixed"), finder);
    structure_.supports.free = read_rows(json.find("free"), finder);
    if (const auto detect = json.find("detect")) structure_.supports.detect = detect->boolean();
  }

  JsonValue root_;
  const fs::path& folder_;
  const LoadOptions& options_;
  bool stiffness_from_0_ = false;
  Structure structure_;
  std::string asymmetry_;
  std::optional<detail::MatrixSet> matrix_set_;
  nodal::Sources sources_;
  nodal::NodeFacts facts_;
  std::shared_ptr<const nodal::NodeRows> nodes_;
  std::optional<nodal::Meshed> meshed_;
  SparseMatrix ties_;                ///< They join the stiffness last, so that a translation is verified without them
  bool has_contact_values_ = false;  ///< Some stiffness or damping is not per area
  mutable std::set<std::string> warned_;
  mutable bool has_warned_of_axes_ = false;
};

}  // namespace

Structure detail::read_structure(const files::JsonDocument& document, const fs::path& folder,
                                 const LoadOptions& options) {
  return StructureReader(document, folder, options).read();
}

Structure load_structure(const fs::path& path, const LoadOptions& options) {
  const files::JsonDocument document = parse_model_file(path);
  Structure structure = detail::read_structure(document, path.parent_path(), options);
  detail::naming_source(structure, [&] { detail::validate_structure(structure); });
  return structure;
}

std::pair<Structure, nodal::Meshed> nodal::load_meshed_structure(const fs::path& path, const LoadOptions& options) {
  const files::JsonDocument document = parse_model_file(path);
  const fs::path folder = path.parent_path();
  StructureReader reader(document, folder, options);
  Structure structure = document.root().find("mesh") ? reader.read() : Structure();
  std::optional<Meshed>& meshed = reader.meshed();
  if (!meshed)
    document.root().fail("needs the key 'mesh' for this, with the path of the Abaqus or CalculiX input file");
  return {std::move(structure), std::move(*meshed)};
}

Model load_model(const fs::path& path, const LoadOptions& options) {
  const files::JsonDocument document = parse_model_file(path);
  if (document.root().find("reduced_from") || document.root().find("residual_flexibility"))
    return files::read_model(document.root());
  return make_model(detail::read_structure(document, path.parent_path(), options), options);
}

void save_model(const Model& model, const fs::path& path) {
  validate(model);
  files::JsonWriter json;
  files::write_model(json, model);
  std::string text = json.finish();
  // Every row of a model moves, so none may be taken for a support when it is read again.
  Structure structure{.mass = detail::to_sparse(model.mass), .stiffness = detail::to_sparse(model.stiffness)};
  for (const Contact& contact : model.contacts) structure.contacts.push_back({contact.direction.sparseView(0.0, 0.0)});
  const detail::RowRoles found = detail::find_row_roles(structure);
  if (!model.reduction && std::ranges::any_of(found.roles, [](auto role) { return role != detail::RowRole::free; })) {
    text.insert(text.find('{') + 1, "\n  \"supports\": {\"detect\": false},");
  }
  files::write_file(path, text);
}

}  // namespace conetrace
