#include <fmt/format.h>

#include <algorithm>
#include <span>

#include "deck/parts.hpp"
#include "files/text.hpp"
#include "mesh/foot.hpp"
#include "readers/lines.hpp"

namespace conetrace::deck {
namespace {

using mesh::Label;
using mesh::Position;

/// A smaller value of a shape function is the rounding of a zero.
constexpr double negligible_weight = 1e-10;

class ConstraintReader {
 public:
  ConstraintReader(Job& job, const mesh::Mesh& mesh, Kinematics& kinematics)
      : job_(&job), mesh_(&mesh), found_(&kinematics), last_number_(mesh.node_index.rbegin()->first.number) {}

  void read() {
    // CalculiX reads the couplings first, which decides the numbers of the nodes that it adds.
    const std::vector<Placed>& cards = job_->cards();
    for (auto card = cards.begin(); card != cards.end(); ++card) {
      if ((*card)->keyword == "COUPLING") read_coupling(*card, card + 1 == cards.end() ? *card : card[1]);
    }
    for (const Placed& card : cards) read_card(card);
    for (auto& [label, equation] : equations_) found_->constraints.push_back(std::move(equation));
    for (const Placed& card : job_->cards("TIE")) read_tie(card);
    for (const mesh::Element& element : mesh_->elements) {
      if (element.type.shape != nullptr) continue;
      for (const std::size_t node : element.nodes) found_->acted_on.insert(label(node));
      if (element.type.kind != mesh::Kind::point_mass) restrain(element.nodes);
    }
  }

 private:
  [[nodiscard]] const Label& label(std::size_t node) const { return mesh_->nodes[node].label; }

  [[nodiscard]] std::vector<std::size_t> nodes(const Placed& card, const Line& line, std::string_view field) const {
    return job_->nodes(*mesh_, line, field, card.instance);
  }

  [[nodiscard]] std::size_t one_node(const Placed& card, const Line& line, std::string_view field) const {
    const std::vector<std::size_t> found = nodes(card, line, field);
    if (found.size() != 1) line.fail(fmt::format("'{}' must be one node of the mesh", files::excerpt(field)));
    return found[0];
  }

  /// In the order in which they are listed.
  [[nodiscard]] std::vector<std::size_t> listed_nodes(const Placed& card, const Line& line,
                                                      std::string_view field) const {
    const std::optional<mesh::Set> set = job_->find_set(mesh_->node_sets, line, field, card.instance);
    const auto is_unsorted = [&](const Placed& one) {
      return one->find("UNSORTED") && one->find("NSET") == plain_name(field);
    };
    if (!set || set->size() < 2 || std::ranges::none_of(job_->cards("NSET"), is_unsorted))
      return nodes(card, line, field);
    std::vector<std::size_t> found;
    for (const mesh::Range& range : *set)
      std::ranges::copy(members({range}, mesh_->node_index), std::back_inserter(found));
    return found;
  }

  [[nodiscard]] std::vector<std::size_t> nodes_of_elements(const Placed& card, const Line& line,
                                                           std::string_view field) const {
    mesh::Nodes found;
    for (const std::size_t element : job_->elements(*mesh_, line, field, card.instance)) {
      found.insert(mesh_->elements[element].nodes.begin(), mesh_->elements[element].nodes.end());
    }
    return {found.begin(), found.end()};
  }

  /// None, with a warning, for one that has no plain faces or nodes.
  std::optional<mesh::Side> surface(const Placed& card, std::string_view name) {
    try {
      return mesh::side_named(*mesh_, job_->scoped(plain_name(name), card.instance));
    } catch (const InputError& error) {
      pass_over(card, fmt::format("this {}, since {},", written_keyword(*card.card), error.what()));
      return std::nullopt;
    }
  }

  void restrain(const auto& some) {
    for (const std::size_t node : some) found_->restrained.insert(label(node));
  }

  void pass_over(const Placed& card, std::string_view what) {
    job_->warn(card->line,
               fmt::format("{} is not followed, so the motion of the nodes that depend on it is not known", what));
  }

  void add(const Line& line, std::vector<Term> terms, bool is_optional = false) {
    job_->count(line, terms.size() / 2);
    std::erase_if(terms, [](const Term& term) { return term.weight == 0; });
    if (!terms.empty()) found_->constraints.push_back({std::move(terms), is_optional});
  }

  void read_card(const Placed& card) {
    const std::string& keyword = card->keyword;
    if (keyword == "EQUATION") read_equations(card);
    if (keyword == "RIGIDBODY") read_rigid_body(card);
    if (keyword == "MPC") read_mpc(card);
    if (keyword == "DISTRIBUTINGCOUPLING") read_distributing_coupling(card);
    if (keyword == "PRE-TENSIONSECTION") {
      found_->auxiliary.insert(label(one_node(card, card->line, card->required("NODE"))));
      pass_over(card, "*PRE-TENSION SECTION");
      last_number_ = std::nullopt;
    }
    for (const Line& line : card->data) {
      if (keyword == "FOUNDATION") restrain(nodes_of_elements(card, line, line.fields()[0]));
      if (keyword == "KINEMATICCOUPLING") {
        couple(card, nodes(card, line, line.fields()[0]), std::span(&line, 1), 1);
      }
      if (keyword != "CLOAD" && (keyword != "BOUNDARY" || found_->axes.empty())) continue;
      for (const std::size_t node : nodes(card, line, line.fields()[0])) {
        if (keyword == "CLOAD") {
          found_->acted_on.insert(label(node));
        } else if (found_->axes.contains(label(node)) && held_in_local_axes_.insert(node).second) {
          added_node();
        }
      }
    }
  }

  // Each equation is a line with its number of terms, and then "node, dof, weight" for each.
  void read_equations(const Placed& card) {
    if (card->find("REMOVEALL")) equations_.clear();
    for (auto line = card->data.begin(); line != card->data.end();) {
      const Line& head = *line++;
      if (card->find("REMOVE")) {
        remove_equations(card, head);
        continue;
      }
      const auto count = static_cast<std::size_t>(head.label(head.fields()[0]));
      std::vector<std::pair<std::vector<std::size_t>, Term>> terms;
      for (; terms.size() < count && line != card->data.end(); ++line) {
        std::vector<std::string_view> fields = line->fields();
        fields.resize((fields.size() + 2) / 3 * 3);
        for (std::size_t at = 0; at < fields.size() && terms.size() < count; at += 3) {
          const Term term{
              {}, static_cast<int>(std::clamp(line->real(fields[at + 1]), 0.0, 99.0)), line->real(fields[at + 2])};
          terms.emplace_back(listed_nodes(card, *line, fields[at]), term);
        }
      }
      if (terms.size() != count || terms[0].second.weight == 0)
        head.fail("the terms that follow do not make this equation");
      add_equations(head, terms);
    }
  }

  /// One for each node of the first term. Any other has as many, or one.
  void add_equations(const Line& head, const std::vector<std::pair<std::vector<std::size_t>, Term>>& terms) {
    const std::vector<std::size_t>& dependents = terms[0].first;
    for (std::size_t i = 0; i < dependents.size(); ++i) {
      Constraint equation;
      for (const auto& [set, term] : terms) {
        if (set.size() != 1 && set.size() != dependents.size())
          head.fail("a term of this equation has another number of nodes than the first");
        const Label node = label(set[set.size() == 1 ? 0 : i]);
        found_->acted_on.insert(node);
        if (term.weight == 0) continue;
        std::ranges::copy(global_terms(*found_, {node, term.direction, term.weight}),
                          std::back_inserter(equation.terms));
      }
      job_->count(head, equation.terms.size());
      equations_.emplace(std::pair(dependents[i], terms[0].second.direction), std::move(equation));
    }
  }

  void remove_equations(const Placed& card, const Line& line) {
    const std::vector<std::string_view> fields = line.fields();
    const auto [first, last] = range_in(line, fields, 1);
    for (const std::size_t node : nodes(card, line, fields[0])) {
      for (int direction = first; direction <= last; ++direction) equations_.erase({node, direction});
    }
  }

  /// A first and a last direction from that field on, or all where there is none.
  static std::pair<int, int> range_in(const Line& line, const std::vector<std::string_view>& fields, std::size_t at) {
    constexpr long last_rotation = 6;
    if (fields.size() <= at) return {1, last_rotation};
    const long first = line.label(fields[at]);
    const long last = fields.size() > at + 1 ? line.label(fields[at + 1]) : first;
    return {static_cast<int>(first), static_cast<int>(std::min(last, last_rotation))};
  }

  /// u = u_ref + rotation x (x - x_ref). A node without rotations leaves its constraints on them unused.
  void link(const Line& line, std::size_t node, const Label& reference, const Position& centre,
            std::pair<int, int> range) {
    const Position arm = mesh_->nodes[node].position - centre;
    if (label(node) == reference || found_->auxiliary.contains(label(node))) return;
    for (int i = range.first - 1; i < std::min(range.second, job_->is_calculix() ? 3 : 6); ++i) {
      std::vector<Term> terms{{label(node), i + 1, -1}, {reference, i + 1, 1}};
      if (i < 3) {
        terms.push_back({reference, 4 + (i + 1) % 3, arm[(i + 2) % 3]});
        terms.push_back({reference, 4 + (i + 2) % 3, -arm[(i + 1) % 3]});
      }
      add(line, std::move(terms));
    }
  }

  /// The next number of the nodes that CalculiX adds, as long as it can be told.
  std::optional<Label> added_node() { return last_number_ ? std::optional(Label{0, ++*last_number_}) : std::nullopt; }

  /// In CalculiX the rotations of a reference node are the displacements of another.
  void set_rotation_node(const Line& line, const Label& reference, const Label& rotation) {
    found_->auxiliary.insert(rotation);
    for (int i = 1; i <= 3; ++i) add(line, {{reference, 3 + i, -1}, {rotation, i, 1}});
  }

  void read_rigid_body(const Placed& card) {
    const Line& line = card->line;
    const auto node_named = [&](const std::string& parameter) {
      const bool is_added = job_->is_calculix() && !card->find(parameter);
      return is_added ? added_node() : label(one_node(card, line, card->required(parameter)));
    };
    const std::optional<Label> reference = node_named("REFNODE");
    const std::optional<Label> rotation = job_->is_calculix() ? node_named("ROTNODE") : reference;
    if (!reference || !rotation)
      line.fail("behind a *PRE-TENSION SECTION, a *RIGID BODY needs a REF NODE and a ROT NODE");
    if (job_->is_calculix()) set_rotation_node(line, *reference, *rotation);
    const auto index = mesh_->node_index.find(*reference);
    if (index == mesh_->node_index.end()) found_->added.insert(*reference);
    const Position centre = index == mesh_->node_index.end() ? Position::Zero() : mesh_->nodes[index->second].position;
    for (const std::string parameter : {"NSET", "PINNSET", "TIENSET", "ELSET"}) {
      const std::optional<std::string> name = card->find(parameter);
      if (!name) continue;
      for (const std::size_t node :
           parameter == "ELSET" ? nodes_of_elements(card, line, *name) : nodes(card, line, *name)) {
        link(line, node, *reference, centre, {1, parameter == "PINNSET" ? 3 : 6});
      }
    }
  }

  /// Each line has its range of directions from the field `at` on.
  void couple(const Placed& card, const auto& some, std::span<const Line> lines, std::size_t at) {
    const mesh::Node& reference = mesh_->nodes[one_node(card, card->line, card->required("REFNODE"))];
    std::set<int> directions;
    for (const Line& line : lines) {
      const auto [first, last] = range_in(line, line.fields(), at);
      for (int i = first; i <= last; ++i) directions.insert(i);
    }
    if (lines.empty()) directions = {1, 2, 3, 4, 5, 6};
    if (const auto rotation = job_->is_calculix() ? added_node() : std::nullopt) {
      set_rotation_node(card->line, reference.label, *rotation);
    }
    // Where all three displacements are coupled, the axes do not matter.
    const bool is_whole = directions.contains(1) && directions.contains(2) && directions.contains(3);
    if (card->find("ORIENTATION") && job_->is_calculix()) last_number_ = std::nullopt;
    if (card->find("ORIENTATION") && !is_whole) {
      pass_over(card, "a coupling of some directions of an ORIENTATION");
      restrain(some);
      found_->restrained.insert(reference.label);
      return;
    }
    for (const std::size_t node : some) {
      for (const int i : directions) link(card->line, node, reference.label, reference.position, {i, i});
    }
  }

  void read_coupling(const Placed& card, const Placed& kind) {
    const std::optional<mesh::Side> side = surface(card, card->required("SURFACE"));
    if (side && kind->keyword == "KINEMATIC") {
      couple(card, side->nodes, kind->data, 0);
    } else if (side) {
      pass_over(card, "a *COUPLING with *DISTRIBUTING");
      restrain(side->nodes);
      restrain(nodes(card, card->line, card->required("REFNODE")));
    }
  }

  /// In CalculiX the element's node moves as the weighted mean of the others. Abaqus adds the moment of their offset.
  void read_distributing_coupling(const Placed& card) {
    const std::vector<std::size_t> centre = nodes_of_elements(card, card->line, card->required("ELSET"));
    std::vector<Term> terms;
    double total = 0;
    for (const Line& line : card->data) {
      const std::vector<std::string_view> fields = line.fields();
      for (const std::size_t node : nodes(card, line, fields[0])) {
        total += terms.emplace_back(Term{label(node), 0, fields.size() > 1 ? line.real(fields[1]) : 0}).weight;
        found_->restrained.insert(label(node));
      }
    }
    if (!job_->is_calculix() || centre.size() != 1) {
      pass_over(card, "*DISTRIBUTING COUPLING");
      return;
    }
    terms.push_back({label(centre[0]), 0, -total});
    for (int i = 1; i <= 3; ++i) {
      for (Term& term : terms) term.direction = i;
      add(card->line, terms);
    }
  }

  /// A constraint starts with its name, and its nodes may go on over several lines.
  void read_mpc(const Placed& card) {
    for (auto line = card->data.begin(); line != card->data.end();) {
      const Line& head = *line;
      const std::string type = plain_name(head.fields()[0]);
      std::vector<std::vector<std::size_t>> sets;
      do {
        const std::vector<std::string_view> fields = line->fields();
        for (const std::string_view field : std::span(fields).subspan(&*line == &head ? 1 : 0)) {
          if (!field.empty() && field != "0") sets.push_back(listed_nodes(card, *line, field));
        }
      } while (++line != card->data.end() && (job_->is_calculix() || line->fields()[0] == "0"));
      add_mpc(card, head, type, sets);
    }
  }

  void add_mpc(const Placed& card, const Line& line, const std::string& type,
               const std::vector<std::vector<std::size_t>>& sets) {
    const bool is_link = type == (job_->is_calculix() ? "BEAM" : "LINK");
    const bool is_known = is_link || (!job_->is_calculix() && (type == "BEAM" || type == "PIN" || type == "TIE"));
    if (!is_known || sets.size() != 2 || (sets[1].size() != 1 && sets[1].size() != sets[0].size())) {
      pass_over(card, fmt::format("an *MPC of type {}", files::excerpt(type)));
      for (const auto& set : sets) restrain(set);
      // The last node of these holds the mean rotation or the distance.
      if ((type == "MEANROT" || type == "DIST") && !sets.empty() && !sets.back().empty()) {
        found_->auxiliary.insert(label(sets.back().back()));
      }
      return;
    }
    for (std::size_t i = 0; i < sets[0].size(); ++i) {
      const mesh::Node& node = mesh_->nodes[sets[0][i]];
      const mesh::Node& other = mesh_->nodes[sets[1][sets[1].size() == 1 ? 0 : i]];
      if (!is_link) {
        link(line, sets[0][i], other.label, (type == "BEAM" ? other : node).position, {1, type == "PIN" ? 3 : 6});
        continue;
      }
      std::vector<Term> terms;
      for (const auto& [end, far] : {std::pair(&node, &other), std::pair(&other, &node)}) {
        const Position along = end->position - far->position;
        terms.insert(terms.end(), {{end->label, 1, along.x()}, {end->label, 2, along.y()}, {end->label, 3, along.z()}});
      }
      add(line, std::move(terms));
    }
  }

  /// Each node of the first surface moves as its foot on the second.
  void read_tie(const Placed& card) {
    if (card->find("FLUIDPERIODIC") || card->find("FLUIDCYCLIC")) return;
    if (card->find("CYCLICSYMMETRY") || card->find("MULTISTAGE")) {
      pass_over(card, "a *TIE of cyclic symmetry");
      return;
    }
    for (const Line& line : card->data) {
      const std::vector<std::string_view> fields = line.fields();
      if (fields.size() < 2) line.fail("a tie needs two surfaces");
      const std::optional<mesh::Side> slave = surface(card, fields[0]);
      const std::optional<mesh::Side> master = surface(card, fields[1]);
      if (!slave || !master) continue;
      const std::vector<mesh::Face> faces = master->whole_faces();
      // Across the thickness of a shell, a tie involves its rotations.
      if (faces.empty() || std::ranges::any_of(faces, &mesh::Face::is_shell)) {
        pass_over(card, "a *TIE to a shell or to single nodes");
        restrain(slave->nodes);
        restrain(master->nodes);
        continue;
      }
      const mesh::FootFinder finder(*mesh_, faces);
      for (const std::size_t node : slave->nodes) {
        const std::optional<mesh::Foot> foot =
            master->nodes.contains(node) ? std::nullopt : finder.find(mesh_->nodes[node].position);
        if (foot) tie(line, node, *foot);
      }
    }
  }

  void tie(const Line& line, std::size_t node, const mesh::Foot& foot) {
    const std::vector<std::size_t> others = foot.face.nodes();
    for (int direction = 1; direction <= 3; ++direction) {
      std::vector<Term> terms{{label(node), direction, -1}};
      for (Eigen::Index i = 0; const std::size_t other : others) {
        const double weight = foot.shape[i++];
        if (std::abs(weight) > negligible_weight) terms.push_back({label(other), direction, weight});
      }
      add(line, std::move(terms), true);
    }
  }

  Job* job_;
  const mesh::Mesh* mesh_;
  Kinematics* found_;
  std::optional<long> last_number_;
  mesh::Nodes held_in_local_axes_;                                    ///< CalculiX adds a node for each
  std::multimap<std::pair<std::size_t, int>, Constraint> equations_;  ///< By the first term's node and direction
};

}  // namespace

void read_constraints(Job& job, const mesh::Mesh& mesh, Kinematics& kinematics) {
  ConstraintReader(job, mesh, kinematics).read();
}

}  // namespace conetrace::deck
