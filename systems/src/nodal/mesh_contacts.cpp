#include "nodal/mesh_contacts.hpp"

#include <fmt/format.h>

#include <Eigen/Geometry>
#include <algorithm>

#include "conetrace/errors.hpp"
#include "files/model_json.hpp"
#include "files/text.hpp"
#include "mesh/pairing.hpp"
#include "rounding.hpp"
#include "rules.hpp"

namespace conetrace::nodal {
namespace {

using files::JsonValue;
using mesh::Pair;
using mesh::Position;

/// Of the coordinates. A smaller clearance is the rounding of the arithmetic, and would make cones impossible.
constexpr double negligible_clearance = 1e-11;

Position read_point(const JsonValue& json, bool is_normal) {
  const Vector values = json.vector();
  if (values.size() < 2 || values.size() > 3 || (is_normal && !(values.stableNorm() > 0))) {
    json.fail(is_normal ? "must be two or three numbers, not all zero" : "must be two or three numbers");
  }
  Position point = Position::Zero();
  point.head(values.size()) = is_normal ? values.stableNormalized() : values;
  return point;
}

/// A stiffness or a damping, for each pair or for a unit of area.
struct Coefficient {
  double value = 0;
  bool per_area = false;

  [[nodiscard]] bool needs_area() const { return per_area && std::isfinite(value); }
  [[nodiscard]] double of(const Pair& pair) const { return needs_area() ? value * pair.area : value; }
};

std::optional<Coefficient> read_coefficient(const JsonValue& entry, const std::string& name) {
  const std::string other = name + "_per_area";
  const bool per_area = entry.find(other).has_value();
  if (per_area && entry.find(name))
    entry.fail(fmt::format("must have exactly one of the keys '{}', '{}'", name, other));
  const std::string& key = per_area ? other : name;
  const bool may_be_rigid = key == "stiffness" && entry.find(key);
  const double value = may_be_rigid ? files::read_contact_stiffness(entry.at(key)) : entry.number_or(key, 0);
  if (value < 0) entry.at(key).fail("must not be negative");
  return entry.find(key) ? std::optional(Coefficient{value, per_area}) : std::nullopt;
}

class ContactMaker {
 public:
  ContactMaker(const JsonValue& entry, Meshed& meshed, Structure& structure)
      : entry_(entry), meshed_(&meshed), structure_(&structure) {
    options_.is_held = [&meshed](std::size_t node, const Position& along) {
      try {
        return meshed.direction({{node, 1, along}}).nonZeros() == 0;
      } catch (const InputError&) {
        return false;  // It is refused if a contact comes to need it.
      }
    };
    for (const auto& [index, pair] : meshed.pairs) {
      if (pair.opposite) earlier_.insert(nodes_of(pair));
    }
  }

  MeshContacts make() {
    const std::size_t before = structure_->contacts.size();
    const bool is_deck = entry_.is_string() || entry_.find("from");
    if (is_deck) {
      if ((entry_.is_string() ? entry_ : entry_.at("from")).string() != "deck") {
        (entry_.is_string() ? entry_ : entry_.at("from")).fail(R"(must be "deck", to take the deck's contact pairs)");
      }
      if (!entry_.is_string()) read_keys({"from"});
      take_deck();
    } else {
      take_sets();
    }
    const std::size_t count = structure_->contacts.size();
    if (count == before && !has_ties_)
      entry_.fail("gives no contact: all its nodes are held, or tied to their partners");
    if (count > detail::max_contacts) {
      entry_.fail(
          fmt::format("brings the contacts to {}, but a model may have {}{}", count, detail::max_contacts,
                      options_.with_clearance ? ". A 'tolerance' leaves out those that lie further apart" : ""));
    }
    if (meshed_->deck().is_preloaded) {
      found_.warnings.push_back(
          fmt::format("the matrices are those after earlier steps of {}, but its contacts are found in the undeformed "
                      "mesh, and the "
                      "loads of those steps are no load of the model",
                      meshed_->mesh().source));
    }
    return std::move(found_);
  }

 private:
  static std::pair<std::size_t, std::size_t> nodes_of(const Pair& pair) {
    return std::minmax({pair.node, pair.opposite.value_or(pair.node)});
  }

  void read_keys(std::vector<std::string_view> keys) {
    keys.insert(keys.end(), {"tolerance", "stiffness", "stiffness_per_area", "damping", "damping_per_area", "gap"});
    entry_.allow_keys(keys);
    stiffness_ = read_coefficient(entry_, "stiffness");
    damping_ = read_coefficient(entry_, "damping");
    if (const auto tolerance = entry_.find("tolerance")) {
      options_.tolerance = tolerance->number();
      if (*options_.tolerance < 0) tolerance->fail("must not be negative");
    }
    const std::optional<JsonValue> gap = entry_.find("gap");
    if (gap && gap->is_string()) {
      if (gap->string() != "mesh") gap->fail(R"(must be a number, or "mesh")");
      options_.with_clearance = true;
    } else if (const double number = entry_.number_or("gap", 0); gap) {
      gap_ = number;
    }
  }

  /// Starts the message of an InputError with the place in the files.
  auto at_place(std::string_view within, auto work) const {
    try {
      return work();
    } catch (const InputError& error) {
      throw InputError(fmt::format("{}: {}{}", entry_.place(), within, error.what()));
    }
  }

  void take_sets() {
    const mesh::Mesh& mesh = meshed_->mesh();
    mesh::Pairing pairing;
    if (const auto between = entry_.find("between")) {
      read_keys({"between", "normal"});
      const std::vector<JsonValue> names = between->items();
      if (names.size() != 2) between->fail("must be the names of two node sets or surfaces");
      const std::string& first = names[0].string();
      const std::string& second = names[1].string();
      if (const auto normal = entry_.find("normal")) options_.normal = read_point(*normal, true);
      pairing = at_place("", [&] { return pairs_between(mesh, first, second, options_); });
    } else {
      read_keys({"surface", "plane"});
      const std::string& name = entry_.at("surface").string();
      entry_.at("plane").allow_keys({"normal", "point"});
      mesh::Plane plane{read_point(entry_.at("plane").at("normal"), true)};
      if (const auto point = entry_.at("plane").find("point")) {
        if (!options_.with_clearance) point->fail(R"(sets the clearance, so it needs "gap": "mesh")");
        plane.point = read_point(*point, false);
      }
      pairing = at_place("", [&] { return pairs_on_plane(mesh, name, plane, options_); });
    }
    if (!stiffness_) entry_.fail("must have exactly one of the keys 'stiffness', 'stiffness_per_area'");
    if (!pairing.warning.empty()) found_.warnings.push_back(fmt::format("{}: {}", entry_.place(), pairing.warning));
    for (const Pair& pair : pairing.pairs) add(pair, *stiffness_, options_.with_clearance ? clearance_of(pair) : 0);
  }

  [[nodiscard]] double clearance_of(const Pair& pair) const {
    double size = 0;
    for (const mesh::NodeWeight& weight : pair.weights)
      size = std::max(size, meshed_->mesh().nodes[weight.node].position.norm());
    // Faces along an axis are written with the same numbers, while those of slanted ones are rounded each on its own.
    const int digits = meshed_->mesh().digits;
    const bool is_rounded =
        digits >= detail::fewest_evident_digits && pair.normal.cwiseAbs().maxCoeff() < 1 - negligible_clearance;
    const double share = std::max(negligible_clearance, is_rounded ? std::pow(10.0, 1 - digits) : 0);
    return std::abs(pair.clearance) <= share * size ? 0 : pair.clearance;
  }

  void require_area(const Pair& pair, const Coefficient& coefficient) const {
    if (!coefficient.needs_area() || pair.area > 0) return;
    entry_.fail(fmt::format(
        "has a value per area, but node {} has no area: it is on no whole face of the set, or on a beam, or on a ring "
        "whose program is not known. Give the value for each pair",
        name_of(pair)));
  }

  [[nodiscard]] std::string name_of(const Pair& pair) const {
    return meshed_->mesh().name(meshed_->mesh().nodes[pair.node].label);
  }

  void add(const Pair& pair, const Coefficient& stiffness, double clearance) {
    const Coefficient damping = damping_.value_or(Coefficient{0, false});
    require_area(pair, stiffness);
    require_area(pair, damping);
    // Two surfaces may share an edge, and then each brings its own area.
    if (!stiffness.per_area && pair.opposite && earlier_.contains(nodes_of(pair))) {
      entry_.fail(fmt::format("has the pair of node {}, which an earlier entry has too", name_of(pair)));
    }
    const SparseContact contact{.direction = at_place("", [&] { return meshed_->direction(pair.weights); }),
                                .stiffness = stiffness.of(pair),
                                .damping = damping.of(pair),
                                .gap = gap_.value_or(clearance)};
    if (contact.direction.nonZeros() == 0) return;
    if ((!stiffness.per_area && std::isfinite(stiffness.value)) || (!damping.per_area && damping.value != 0))
      found_.is_per_area = false;
    meshed_->pairs[structure_->contacts.size()] = pair;
    structure_->contacts.push_back(contact);
  }

  void take_deck() {
    const deck::Contacts& contacts = meshed_->deck().contacts;
    if (!contacts.fault.empty()) throw InputError(contacts.fault);
    if (contacts.pairs.empty()) {
      entry_.fail(
          fmt::format("takes the contact pairs of {}, which has no *CONTACT PAIR. Name its surfaces with 'between'",
                      meshed_->mesh().source));
    }
    found_.warnings = contacts.warnings;
    options_.with_clearance = options_.takes_nodes_singly = true;
    for (const deck::ContactPair& given : contacts.pairs) {
      if (!stiffness_ && !given.stiffness) {
        entry_.fail(fmt::format(
            R"(cannot take {}its law of pressure is {}, and no straight line. Give its slope, as in [{{"from": "deck", "stiffness_per_area": k}}])",
            given.place, files::excerpt(given.law)));
      }
      mesh::Pairing pairing = at_place(given.place, [&] { return pairs_of(given); });
      const Coefficient stiffness = stiffness_.value_or(Coefficient{given.stiffness.value_or(0), true});
      has_ties_ = has_ties_ || given.is_tied;
      if (is_in_matrices(given, pairing.pairs)) continue;
      for (Pair& pair : pairing.pairs) {
        if (pair.area == 0) pair.area = given.area_of_lone_node.value_or(pair.nominal_area);
        if (!given.counts_thickness) pair.clearance += pair.standoff;
        if (given.is_tied) {
          tie(given, pair, stiffness);
        } else {
          add(pair, stiffness, given.clearance.value_or(clearance_of(pair)) + given.onset);
        }
      }
    }
    if (!has_ties_) return;
    found_.ties.resize(structure_->stiffness.rows(), structure_->stiffness.rows());
    found_.ties.setFromTriplets(ties_.begin(), ties_.end());
  }

  [[nodiscard]] mesh::Pairing pairs_of(const deck::ContactPair& given) const {
    const mesh::Mesh& mesh = meshed_->mesh();
    if (given.adjustment.is_empty()) return pairs_between(mesh, given.slave, given.master, options_);
    return pairs_between(adjusted(mesh, given.slave, given.master, given.adjustment), given.slave, given.master,
                         options_);
  }

  /// Whether the program has put the contact, as it stood, into the stiffness. That is right only for a tie.
  [[nodiscard]] bool is_in_matrices(const deck::ContactPair& given, const std::vector<Pair>& pairs) const {
    const NumberedDeck& deck = meshed_->deck();
    if (!given.is_tied && !deck.is_preloaded && deck.dialect == deck::Dialect::calculix) return false;
    for (const Pair& pair : pairs) {
      const auto farthest = std::ranges::min(pair.weights, {}, &mesh::NodeWeight::share);
      const SparseVector own = at_place(given.place, [&] { return meshed_->direction({{pair.node, 1, pair.normal}}); });
      const SparseVector other = at_place(given.place, [&] { return meshed_->direction({farthest}); });
      if (SparseVector(structure_->stiffness * own).dot(other) == 0 || share_an_element(pair.node, farthest.node))
        continue;
      if (given.is_tied) return true;
      entry_.fail(fmt::format(
          "cannot take {}the stiffness joins its sides already, as at node {}. Store the matrices without the contact",
          given.place, name_of(pair)));
    }
    return false;
  }

  [[nodiscard]] bool share_an_element(std::size_t first, std::size_t second) const {
    return std::ranges::any_of(meshed_->mesh().elements, [&](const mesh::Element& element) {
      return std::ranges::count(element.nodes, first) > 0 && std::ranges::count(element.nodes, second) > 0;
    });
  }

  /// Springs along the normal and across it, which also pull.
  void tie(const deck::ContactPair& given, const Pair& pair, const Coefficient& stiffness) {
    const Coefficient shear =
        given.shear_stiffness > 0 && !stiffness_ ? Coefficient{given.shear_stiffness, true} : stiffness;
    if (!std::isfinite(stiffness.value)) {
      entry_.fail(
          fmt::format("cannot take {}the pair is tied rigidly, but not in the matrices. Make it a *TIE", given.place));
    }
    // Abaqus ties only what touches.
    const double clearance = given.clearance.value_or(clearance_of(pair));
    if (meshed_->deck().dialect == deck::Dialect::abaqus) {
      if (clearance > 0) return;
    } else if (clearance != 0) {
      found_.warnings.push_back(
          given.place +
          "the tied faces do not just touch. CalculiX draws them together, and that static force is left out");
    }
    require_area(pair, stiffness);
    const Position across = pair.normal.unitOrthogonal();
    for (const Position& along : {pair.normal, across, Position(pair.normal.cross(across))}) {
      std::vector<mesh::NodeWeight> weights = pair.weights;
      for (mesh::NodeWeight& weight : weights) weight.direction = weight.share * along;
      const SparseVector direction = at_place(given.place, [&] { return meshed_->direction(weights); });
      const double spring = (along == pair.normal ? stiffness : shear).of(pair);
      for (SparseVector::InnerIterator i(direction); i; ++i) {
        for (SparseVector::InnerIterator j(direction); j; ++j)
          ties_.emplace_back(i.index(), j.index(), spring * (i.value() * j.value()));
      }
    }
  }

  JsonValue entry_;
  Meshed* meshed_;
  Structure* structure_;
  mesh::PairingOptions options_;
  std::optional<Coefficient> stiffness_;
  std::optional<Coefficient> damping_;
  std::optional<double> gap_;
  std::set<std::pair<std::size_t, std::size_t>> earlier_;
  std::vector<Eigen::Triplet<double>> ties_;
  bool has_ties_ = false;
  MeshContacts found_;
};

}  // namespace

bool needs_mesh(const JsonValue& entry) {
  return entry.is_string() || entry.find("between") || entry.find("surface") || entry.find("plane") ||
         entry.find("from");
}

MeshContacts add_contacts(const JsonValue& entry, Meshed& meshed, Structure& structure) {
  return ContactMaker(entry, meshed, structure).make();
}

}  // namespace conetrace::nodal
