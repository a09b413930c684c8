#include "calculix/deck.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace conetrace::calculix {
namespace {

/// CalculiX minds neither case nor blanks.
std::vector<std::string> plain_fields(const mesh::Line& line) {
  std::vector<std::string> fields;
  for (const std::string_view field : line.fields()) fields.push_back(mesh::plain_name(field));
  return fields;
}

double number(const mesh::Line& line, const std::vector<std::string>& fields, std::size_t index) {
  return index < fields.size() ? line.real(fields[index]) : 0;
}

long whole_number(const mesh::Line& line, const std::vector<std::string>& fields, std::size_t index) {
  const double value = number(line, fields, index);
  if (value == std::floor(value) && value >= 0 && value <= readers::max_node) return static_cast<long>(value);
  line.fail(fmt::format("{} is no node, direction or count", value));
}

std::string parameter(const mesh::Card& card, const std::string& name) {
  return card.find(name).value_or("");
}

/// Whether it is a load or an element like a spring, which ties a node to the nodes that it is expanded into.
bool is_discrete(const mesh::Card& card) {
  const std::string type = card.keyword == "ELEMENT" ? parameter(card, "TYPE") : "";
  return card.keyword == "CLOAD" || type == "MASS" || type.starts_with("SPRING") || type.starts_with("DASHPOT") ||
         type.starts_with("GAP");
}

}  // namespace

Deck::Deck(const std::filesystem::path& path, const LoadOptions& options)
    : source_(path.string()), file_(std::make_shared<mesh::InputFile>(path, options)) {}

std::vector<const Deck::Card*> Deck::cards(std::string_view keyword) const {
  std::vector<const Card*> found;
  for (const Card& card : file_->cards()) {
    if (card.keyword == keyword) found.push_back(&card);
  }
  return found;
}

std::string Deck::element_type(std::string_view prefix) const {
  for (const Card* card : cards("ELEMENT")) {
    if (parameter(*card, "TYPE").starts_with(prefix)) return parameter(*card, "TYPE");
  }
  return {};
}

std::set<std::string> Deck::names_of(long node) const {
  std::set<std::string> names{std::to_string(node)};
  for (const Card& card : file_->cards()) {
    const std::string name = parameter(card, "NSET");
    if (name.empty() || (card.keyword != "NODE" && card.keyword != "NSET")) continue;
    const bool is_range = card.find("GENERATE").has_value();
    const auto has_node = [&](const Line& line) {
      if (card.keyword == "NODE")
        return readers::parse_integer(readers::trim(line.text.substr(0, line.text.find(',')))) == node;
      const std::vector<std::string> fields = plain_fields(line);
      if (!is_range)
        return std::any_of(fields.begin(), fields.end(), [&](const auto& one) { return names.contains(one); });
      const long first = whole_number(line, fields, 0);
      return node >= first && node <= whole_number(line, fields, 1) &&
             (node - first) % std::max(1L, whole_number(line, fields, 2)) == 0;
    };
    if (std::any_of(card.data.begin(), card.data.end(), has_node)) names.insert(name);
  }
  return names;
}

std::set<int> Deck::held_directions(long node) const {
  constexpr long last_rotation = 6;
  const std::set<std::string> names = names_of(node);
  std::set<int> directions;
  for (const Card* card : cards("BOUNDARY")) {
    if (parameter(*card, "OP") == "NEW") directions.clear();
    for (const Line& line : card->data) {
      const std::vector<std::string> fields = plain_fields(line);
      if (!names.contains(fields[0])) continue;
      const long first = whole_number(line, fields, 1);
      const long last = std::min(std::max(first, whole_number(line, fields, 2)), last_rotation);
      for (long direction = std::max(1L, first); direction <= last; ++direction)
        directions.insert(static_cast<int>(direction));
    }
  }
  return directions;
}

bool Deck::is_transformed(long node) const {
  const std::vector<const Card*> transforms = cards("TRANSFORM");
  if (transforms.empty()) return false;
  const std::set<std::string> names = names_of(node);
  return std::any_of(transforms.begin(), transforms.end(),
                     [&](const Card* card) { return names.contains(parameter(*card, "NSET")); });
}

bool Deck::acts_on(long node) const {
  const std::set<std::string> names = names_of(node);
  for (const Card& card : file_->cards()) {
    const bool is_equation = card.keyword == "EQUATION";
    if (!is_equation && !is_discrete(card)) continue;
    // An element's nodes follow its number, while a load or a term is "node, dof, value".
    const bool is_element = card.keyword == "ELEMENT";
    for (const Line& line : card.data) {
      const std::vector<std::string> fields = plain_fields(line);
      for (std::size_t at = is_element ? 1 : 0; fields.size() > 1 && at < fields.size(); at += is_element ? 1 : 3) {
        if (names.contains(fields[at])) return true;
      }
    }
  }
  return false;
}

std::set<long> Deck::translating_nodes() const {
  std::set<long> nodes;
  for (const Card* card : cards("NODE")) {
    for (const Line& line : card->data) nodes.insert(whole_number(line, plain_fields(line), 0));
  }
  const auto leave_out = [&](const std::string& name) {
    if (const auto node = readers::parse_integer(name)) nodes.erase(static_cast<long>(*node));
  };
  for (const Card* card : cards("RIGIDBODY")) {
    if (!card->find("REFNODE")) {
      readers::fail_at(source_, 0, "a *RIGID BODY has no REF NODE, so the rows of its translation are not known");
    }
    leave_out(parameter(*card, "ROTNODE"));
  }
  for (const Card* card : cards("PRE-TENSIONSECTION")) leave_out(parameter(*card, "NODE"));
  // The last node of these constraints holds the mean rotation or the distance.
  for (const Card* card : cards("MPC")) {
    if (card->data.empty()) continue;
    const std::vector<std::string> first = plain_fields(card->data.front());
    const std::vector<std::string> last = plain_fields(card->data.back());
    if (!first.empty() && !last.empty() && (first[0] == "MEANROT" || first[0] == "DIST")) leave_out(last.back());
  }
  return nodes;
}

std::array<double, 3> Deck::position(long node) const {
  for (const Card* card : cards("NODE")) {
    for (const Line& line : card->data) {
      const std::vector<std::string> fields = plain_fields(line);
      if (whole_number(line, fields, 0) != node) continue;
      return {number(line, fields, 1), number(line, fields, 2), number(line, fields, 3)};
    }
  }
  readers::fail_at(source_, 0, fmt::format("there is no node {}", node));
}

// Each equation is a line with its number of terms, and then "node, dof, weight" for each. The first is dependent.
std::vector<Term> Deck::equation_for(readers::Label label) const {
  for (const Card* card : cards("EQUATION")) {
    for (auto line = card->data.begin(); line != card->data.end();) {
      const Line& head = *line++;
      const long count = whole_number(head, plain_fields(head), 0);
      std::vector<Term> terms;
      for (; std::ssize(terms) < count && line != card->data.end(); ++line) {
        const std::vector<std::string> fields = plain_fields(*line);
        for (std::size_t at = 0; at < fields.size(); at += 3) {
          terms.push_back({{whole_number(*line, fields, at), static_cast<int>(whole_number(*line, fields, at + 1))},
                           number(*line, fields, at + 2)});
        }
      }
      if (count == 0 || std::ssize(terms) != count || terms[0].weight == 0) {
        head.fail("the terms that follow do not make this equation");
      }
      if (terms[0].label != label) continue;
      const double divisor = -terms[0].weight;
      terms.erase(terms.begin());
      for (Term& term : terms) term.weight /= divisor;
      return terms;
    }
  }
  return {};
}

// u = u_ref + rotation x (x - x_ref), where the rotation is the displacement of the ROT NODE.
std::vector<Term> Deck::rigid_body_for(readers::Label label) const {
  const std::vector<const Card*> bodies = cards("RIGIDBODY");
  if (bodies.empty() || label.direction > 3) return {};
  const std::set<std::string> names = names_of(label.node);
  for (const Card* card : bodies) {
    const std::optional<long long> reference = readers::parse_integer(parameter(*card, "REFNODE"));
    const std::optional<long long> rotation = readers::parse_integer(parameter(*card, "ROTNODE"));
    if (!reference || !rotation || !names.contains(parameter(*card, "NSET"))) continue;
    if (label.node == *reference || label.node == *rotation) continue;
    const std::array<double, 3> here = position(label.node);
    const std::array<double, 3> centre = position(static_cast<long>(*reference));
    const auto arm = [&](int axis) {
      return here.at(static_cast<std::size_t>(axis - 1)) - centre.at(static_cast<std::size_t>(axis - 1));
    };
    const int next = label.direction % 3 + 1;
    const int last = next % 3 + 1;
    return {{{static_cast<long>(*reference), label.direction}, 1},
            {{static_cast<long>(*rotation), next}, arm(last)},
            {{static_cast<long>(*rotation), last}, -arm(next)}};
  }
  return {};
}

std::vector<Term> Deck::dependence(readers::Label label) const {
  std::vector<Term> terms = equation_for(label);
  return terms.empty() ? rigid_body_for(label) : terms;
}

}  // namespace conetrace::calculix
