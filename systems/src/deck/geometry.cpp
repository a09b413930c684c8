#include <fmt/format.h>

#include <algorithm>
#include <numbers>
#include <span>

#include "deck/parts.hpp"
#include "files/text.hpp"
#include "readers/lines.hpp"

namespace conetrace::deck {
namespace {

using mesh::Label;
using mesh::Position;
using mesh::Set;

/// The origin, a point on the x axis, and one in the plane of x and y. Without the last, z stays as it is.
Motion system_motion(const Card& card) {
  Motion motion = Motion::Identity();
  if (card.data.empty()) return motion;
  const std::vector<std::string_view> fields = card.data[0].fields();
  const Position origin = card.data[0].point(fields, 0);
  motion.translate(origin);
  if (fields.size() <= 3) return motion;
  const Position x = card.data[0].point(fields, 3) - origin;
  Position z = Position::UnitZ();
  if (card.data.size() > 1) z = x.cross(card.data[1].point(card.data[1].fields(), 0) - origin).normalized();
  const Position y = z.cross(x).normalized();
  if (y.norm() == 0) card.data[0].fail("these points give no system of coordinates");
  motion.linear() << y.cross(z), y, z;
  return motion;
}

/// From Abaqus's cylindrical (C) or spherical (S) coordinates, with angles in degrees. The last is the latitude.
Position cartesian(const Position& given, const std::string& system) {
  if (system == "R") return given;
  const Position angles = given * std::numbers::pi / 180;
  const double radius = given.x() * (system == "S" ? std::cos(angles.z()) : 1);
  return {radius * std::cos(angles.y()), radius * std::sin(angles.y()),
          system == "S" ? given.x() * std::sin(angles.z()) : given.z()};
}

int digits_of(std::string_view number) {
  number = number.substr(0, number.find_first_of("eEdD"));
  number = number.substr(0, number.find_last_of("123456789") + 1);
  number.remove_prefix(std::min(number.find_first_of("123456789"), number.size()));
  return static_cast<int>(std::ranges::count_if(number, [](char letter) { return letter >= '0' && letter <= '9'; }));
}

class GeometryReader {
 public:
  explicit GeometryReader(Job& job) : job_(&job), mesh_{job.source(), job.instances()} {}

  mesh::Mesh read() {
    Motion system = Motion::Identity();
    for (const Placed& one : job_->cards()) {
      if (one->keyword == "SYSTEM") system = system_motion(*one.card);
      if (one->keyword == "INSTANCE" || one->keyword == "ENDPART" || one->keyword == "ENDINSTANCE")
        system.setIdentity();
      if (one->keyword == "NODE") read_nodes(one, job_->placement(one.instance) * system);
    }
    if (mesh_.nodes.empty()) readers::fail_at(mesh_.source, 0, "the file has no *NODE");
    for (const Placed& one : job_->cards("ELEMENT")) read_elements(one);
    read_sets("ELSET");
    read_sets("NSET");
    for (const Placed& one : job_->cards("SURFACE")) read_surface(one);
    return std::move(mesh_);
  }

 private:
  std::map<std::string, Set>& sets(bool of_nodes) { return of_nodes ? mesh_.node_sets : mesh_.element_sets; }

  Set* set_filled_by(const Placed& card, const std::string& parameter) {
    const std::optional<std::string> name = card->find(parameter);
    return name ? &sets(parameter == "NSET")[job_->scoped(*name, card.instance)] : nullptr;
  }

  void append(Set& set, const Set& more, const Line& line) const {
    for (const mesh::Range& range : more) {
      const bool follows = !set.empty() && set.back().step == 1 && range.step == 1 &&
                           range.first == Label{set.back().first.instance, set.back().last + 1};
      job_->count(line, follows ? 1 : 3);
      if (follows) {
        set.back().last = range.last;
      } else {
        set.push_back(range);
      }
    }
  }

  Set resolve(const Line& line, std::string_view field, bool of_nodes, std::size_t instance) {
    std::optional<Set> set = job_->find_set(sets(of_nodes), line, field, instance);
    if (!set) fail_on_set(line, field, of_nodes);
    return std::move(*set);
  }

  void read_nodes(const Placed& card, const Motion& motion) {
    std::string system = card->find("SYSTEM").value_or("R");
    if (job_->is_calculix() && system != "R") {
      job_->warn(card->line, "the parameter SYSTEM of *NODE is passed over, as CalculiX does");
      system = "R";
    }
    if (system != "R" && system != "C" && system != "S") card->line.fail("SYSTEM must be R, C or S");
    Set* const set = set_filled_by(card, "NSET");
    for (const Line& line : card->data) {
      const std::vector<std::string_view> fields = line.fields();
      if (fields.size() > 7) line.fail("a node has a number, three coordinates and at most a normal");
      const Label label{card.instance, line.label(fields[0])};
      for (const std::string_view field : std::span(fields).subspan(1))
        mesh_.digits = std::max(mesh_.digits, digits_of(field));
      // As in the solvers, the last definition of a node holds.
      const auto [place, is_new] = mesh_.node_index.emplace(label, mesh_.nodes.size());
      if (is_new) mesh_.nodes.push_back({label});
      mesh_.nodes[place->second].position = motion * cartesian(line.point(fields, 1), system);
      if (set != nullptr) append(*set, {{label, label.number}}, line);
    }
  }

  void read_elements(const Placed& card) {
    const std::string type_name = card->required("TYPE");
    const mesh::ElementType type = mesh::element_type(type_name);
    if (type.kind == mesh::Kind::other) {
      job_->warn(card->line,
                 fmt::format("elements of type {} are not known, so they have no faces", files::excerpt(type_name)));
    }
    Set* const set = set_filled_by(card, "ELSET");
    for (auto line = card->data.begin(); line != card->data.end(); ++line) {
      const Line& first = *line;
      std::vector<std::string_view> fields = first.fields();
      const auto goes_on = [&] {
        return type.shape != nullptr ? std::ssize(fields) <= type.node_count()
                                     : line->text.ends_with(',') && line->fields().size() > 8;
      };
      while (goes_on() && line + 1 != card->data.end()) {
        for (const std::string_view field : (++line)->fields()) fields.push_back(field);
      }
      if (type.shape != nullptr) {
        // CalculiX passes over further nodes. In Abaqus a beam may name one more, for its orientation.
        const auto extra = std::ssize(fields) - 1 - type.node_count();
        if (extra < 0 || (!job_->is_calculix() && extra > (type.kind == mesh::Kind::line ? 1 : 0))) {
          first.fail(
              fmt::format("an element of type {} must have {} nodes", files::excerpt(type_name), type.node_count()));
        }
        fields.resize(static_cast<std::size_t>(type.node_count()) + 1);
      }
      const Label label{card.instance, first.label(fields[0])};
      if (set != nullptr) append(*set, {{label, label.number}}, first);
      add_element({label, type}, first, std::span(fields).subspan(1));
    }
  }

  void add_element(mesh::Element element, const Line& line, std::span<const std::string_view> nodes) {
    const bool has_shape = element.type.shape != nullptr;
    if (!mesh_.element_index.emplace(element.label, mesh_.elements.size()).second && has_shape) {
      line.fail(fmt::format("element {} is there already", mesh_.name(element.label)));
    }
    for (const std::string_view field : nodes) {
      // An element that is tied to the ground has no second node.
      if (!has_shape && (field.empty() || readers::parse_integer(field) == 0)) continue;
      const std::optional<Label> label = job_->label_of(line, field, element.label.instance);
      const auto node = label ? mesh_.node_index.find(*label) : mesh_.node_index.end();
      if (node != mesh_.node_index.end()) {
        element.nodes.push_back(node->second);
      } else if (has_shape) {
        line.fail(label ? fmt::format("there is no node {}", mesh_.name(*label))
                        : fmt::format("'{}' is not the number of a node", files::excerpt(field)));
      }
    }
    // These alone have their middle node in the middle of the list.
    if (element.type.kind == mesh::Kind::line && element.type.quadratic) std::swap(element.nodes[1], element.nodes[2]);
    job_->count(line, nodes.size() / 4);
    mesh_.elements.push_back(std::move(element));
  }

  /// That whose nodes or elements a set lists.
  [[nodiscard]] std::size_t listed_instance(const Placed& card) const {
    const std::optional<std::string> name = card->find("INSTANCE");
    if (!name || job_->is_calculix()) return card.instance;
    const std::optional<std::size_t> instance = job_->instance_named(*name);
    if (!instance) card->line.fail("there is no instance of that name");
    return *instance;
  }

  /// A set within another counts as it stands at that place. One that is not defined by then is waited for.
  void read_sets(const std::string& keyword) {
    const auto& known = sets(keyword == "NSET");
    for (std::vector<Placed> cards = job_->cards(keyword); !cards.empty();) {
      std::vector<Placed> waiting;
      std::set<std::string> unfinished;
      for (const Placed& card : cards) {
        const std::string name = job_->scoped(card->required(keyword), card.instance);
        const std::size_t instance = listed_instance(card);
        const auto is_missing = [&](const Line& line) {
          job_->count(line, 1);
          return std::ranges::any_of(line.fields(), [&](std::string_view field) {
            if (field.empty() || job_->label_of(line, field, instance)) return false;
            const std::string member = job_->scoped(plain_name(field), instance);
            return member != name && (!known.contains(member) || unfinished.contains(member));
          });
        };
        if (std::ranges::any_of(card->data, is_missing)) {
          waiting.push_back(card);
          unfinished.insert(name);
        } else {
          read_set(card);
        }
      }
      // Reading the first of them names what it lacks.
      if (waiting.size() == cards.size()) {
        read_set(waiting.front());
        waiting.erase(waiting.begin());
      }
      cards = std::move(waiting);
    }
  }

  void read_set(const Placed& card) {
    const bool of_nodes = card->keyword == "NSET";
    const std::size_t instance = listed_instance(card);
    const std::string name = card->required(card->keyword);
    Set& set = sets(of_nodes)[job_->scoped(name, card.instance)];
    if (const auto elements = card->find("ELSET"); elements && of_nodes) {
      for (const std::size_t element : job_->elements(mesh_, card->line, *elements, instance)) {
        for (const std::size_t node : mesh_.elements[element].nodes) {
          append(set, {{mesh_.nodes[node].label, mesh_.nodes[node].label.number}}, card->line);
        }
      }
    }
    const bool is_generated = card->find("GENERATE").has_value();
    for (const Line& line : card->data) {
      const std::vector<std::string_view> fields = line.fields();
      if (is_generated) {
        if (fields.size() < 2 || fields.size() > 3 || line.label(fields[0]) > line.label(fields[1])) {
          line.fail("GENERATE needs a first number, a last one that is no smaller, and perhaps a step");
        }
        const long step = fields.size() == 3 ? line.label(fields[2]) : 1;
        append(set, {{{instance, line.label(fields[0])}, line.label(fields[1]), step}}, line);
        continue;
      }
      for (const std::string_view field : fields) {
        const bool is_itself = instance == card.instance && !readers::parse_integer(field) && plain_name(field) == name;
        if (!field.empty() && !is_itself) append(set, resolve(line, field, of_nodes, instance), line);
      }
    }
  }

  void read_surface(const Placed& card) {
    mesh::Surface& surface = mesh_.surfaces[job_->scoped(card->required("NAME"), card.instance)];
    const std::string type = card->find("TYPE").value_or("ELEMENT");
    if ((type != "ELEMENT" && type != "NODE") || card->find("COMBINE") || card->find("CROP")) {
      surface.unusable = "it is not a plain list of faces or nodes";
      return;
    }
    for (const Line& line : card->data) {
      const std::vector<std::string_view> fields = line.fields();
      if (type == "ELEMENT") surface.sides.emplace_back(Set(), fields.size() > 1 ? plain_name(fields[1]) : "");
      const Set members = resolve(line, fields[0], type == "NODE", card.instance);
      append(type == "NODE" ? surface.nodes : surface.sides.back().first, members, line);
      // Abaqus/CAE writes the default of 1 on every such line.
      if (type == "NODE" && !job_->is_calculix() && fields.size() > 1 && line.real(fields[1]) != 1) {
        job_->warn(line, "the area that a *SURFACE gives its nodes is not followed: areas come from the faces");
      }
    }
  }

  Job* job_;
  mesh::Mesh mesh_;
};

}  // namespace

mesh::Mesh read_geometry(Job& job) {
  return GeometryReader(job).read();
}

}  // namespace conetrace::deck
