// One pass over the cards beside a DMIG. Those that define its nodes are followed. Those that would hold, tie, add to
// or scale its rows in Nastran are named in a warning, since the matrix is taken as it stands.
#include "readers/nastran_deck.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "conetrace/errors.hpp"

namespace conetrace::readers {
namespace {

/// Of a direction cosine: the rounding of a few products and sines, so that a right angle gives an exact 0.
constexpr double cosine_rounding = 1e-14;
/// A line like =(n) stands for n cards, each of which takes time and memory.
constexpr long long most_replicas = 100'000;
constexpr std::size_t fields_in_a_card_line = 8;
constexpr std::size_t to_the_end = std::string_view::npos;

/// Nastran's shorthand for a line that is like the one before it. In a field, = is the same, == is the same from there
/// on, and *x or *(x) is x more. A line =n or =(n) does the last one n times again.
class Replication {
 public:
  explicit Replication(std::function<void(const DeckCard&)> read) : read_(std::move(read)) {}

  void take(const BulkData::Card& written) {
    DeckCard card{written.name, {}, written.fields[0].line, written.whole};
    for (const BulkData::Field& field : written.fields) card.fields.emplace_back(field.text);
    if (!card.name.starts_with('=') || card.name == "=" || card.name == "==") {
      pattern_ = std::move(card);
      return replicate();
    }
    const long long count = parse_integer(operand(card.name)).value_or(-1);
    pattern_.line = card.line;
    if (count < 0 || count > replicas_left_) return read_({last_.name, {}, card.line, false});
    replicas_left_ -= count;
    for (long long copy = 0; copy < count; ++copy) replicate();
  }

 private:
  static std::string operand(std::string_view field) {
    std::string text(field.substr(1));
    std::erase_if(text, [](char letter) { return letter == '(' || letter == ')' || letter == ' '; });
    return text;
  }

  static std::optional<std::string> incremented(std::string_view field, const std::string& step) {
    const auto whole = parse_integer(field);
    const auto whole_step = parse_integer(step);
    const auto value = field.empty() ? 0 : parse_real(field);
    const auto real_step = parse_real(step);
    if (!value || !real_step) return std::nullopt;
    const bool stays_whole = (whole || field.empty()) && whole_step;
    return stays_whole ? fmt::format("{:.0f}", *value + *real_step) : fmt::format("{:.16e}", *value + *real_step);
  }

  void replicate() {
    DeckCard card = pattern_;
    bool copies_rest = card.name == "==";
    bool replicates = card.name.starts_with('=');
    if (replicates) card.name = last_.name;
    for (std::size_t at = 0; at < card.fields.size(); ++at) {
      std::string& field = card.fields[at];
      copies_rest = copies_rest || field == "==";
      if (copies_rest || field == "=") {
        field = last_.text(at);
      } else if (field.starts_with('*')) {
        const std::optional<std::string> sum = incremented(last_.text(at), operand(field));
        card.whole = card.whole && sum.has_value();
        field = sum.value_or(field);
      } else {
        continue;
      }
      replicates = true;
    }
    // Nastran replicates lines and not cards, which is the same only for cards of one line.
    if (replicates && (!last_.whole || std::max(card.fields.size(), last_.fields.size()) > fields_in_a_card_line))
      card.whole = false;
    last_ = std::move(card);
    read_(last_);
  }

  std::function<void(const DeckCard&)> read_;
  DeckCard pattern_;
  DeckCard last_;
  long long replicas_left_ = most_replicas;
};

constexpr std::string_view holds_rows = "holds rows of the matrix, and is not followed: give them as \"supports\"";
constexpr std::string_view refers_rigid_modes = "is not followed: the rows that it names stay free";
constexpr std::string_view ties_rows = "ties nodes of the matrix, and is not followed: they move independently";
constexpr std::string_view adds_to_rows = "acts on nodes of the matrix, and is not added to it";
constexpr std::string_view moves_part = "moves or mirrors a superelement, and is not followed";
constexpr std::string_view defines_node = "defines nodes of the matrix, and is not followed";

/// The fields from `first` to `last`, in steps of `step`, may be nodes.
struct NodeFields {
  std::string_view prefix;
  std::string_view effect;
  std::size_t first = 0;
  std::size_t last = to_the_end;
  std::size_t step = 1;
};

/// The first row whose prefix the card's name starts with holds. One with no effect is for cards that change nothing.
constexpr std::array node_fields{
    NodeFields{"MPCADD", ""},
    NodeFields{"MPC", ties_rows, 1},
    NodeFields{"RBAR", ties_rows, 1, 2},
    NodeFields{"RROD", ties_rows, 1, 2},
    NodeFields{"RJOINT", ties_rows, 1, 2},
    NodeFields{"RTRPLT", ties_rows, 1, 3},
    NodeFields{"RBE", ties_rows, 1},
    NodeFields{"RSPLINE", ties_rows, 2, to_the_end, 2},
    NodeFields{"RSSCON", ties_rows, 2},
    NodeFields{"GRIDB", defines_node, 0, 0},
    NodeFields{"GRIDF", defines_node, 0, 0},
    NodeFields{"GENEL", adds_to_rows, 2, to_the_end, 2},
    NodeFields{"CSET", ""},
    NodeFields{"CAERO", ""},
    NodeFields{"CLOAD", ""},
    NodeFields{"CAMPBLL", ""},
    NodeFields{"CONM", adds_to_rows, 1, 1},
    NodeFields{"CONROD", adds_to_rows, 1, 2},
    NodeFields{"CELAS1", adds_to_rows, 2, 4, 2},
    NodeFields{"CELAS2", adds_to_rows, 2, 4, 2},
    NodeFields{"CMASS1", adds_to_rows, 2, 4, 2},
    NodeFields{"CMASS2", adds_to_rows, 2, 4, 2},
    NodeFields{"CDAMP1", adds_to_rows, 2, 4, 2},
    NodeFields{"CDAMP2", adds_to_rows, 2, 4, 2},
    NodeFields{"CBAR", adds_to_rows, 2, 3},
    NodeFields{"CBEAM3", adds_to_rows, 2, 4},
    NodeFields{"CBE", adds_to_rows, 2, 3},
    NodeFields{"CBUSH", adds_to_rows, 2, 3},
    NodeFields{"CGAP", adds_to_rows, 2, 3},
    NodeFields{"CTRIA3", adds_to_rows, 2, 4},
    NodeFields{"CQUAD4", adds_to_rows, 2, 5},
    NodeFields{"C", adds_to_rows, 2},  // Any other element: its number, its property and its nodes
};

class DeckSurvey {
 public:
  DeckSurvey(const MatrixChoice& choice, MatrixFile& file) : choice_(choice), file_(file) {
    for (const Label& label : file.labels) directions_[label.node] += std::to_string(label.direction);
  }

  /// Any card of the deck, whatever its part.
  void take_from_any_part(const DeckCard& card) {
    if (card.name == "SELOC" || card.name == "SEMPLN") note(card, moves_part);
    if (card.name == "PARAM") take_parameter(*card.line, upper_case(card.text(0)), card.text(1));
  }

  /// A card of the matrix's own part.
  void take(const DeckCard& card) {
    if (grids_.take(card)) return;
    if (card.name == "SPOINT" || card.name == "EPOINT") {
      for_each_listed_node(card, 0, [&](long node) { declared_scalars_.insert(node); });
    } else if (card.name == "SPC1") {
      bool holds = false;
      for_each_listed_node(card, 2, [&](long node) { holds = holds || has_row(node, card.text(1)); });
      if (holds) note(card, holds_rows);
    } else if (card.name == "SPC") {
      if (names_row(card, 1, 3)) note(card, holds_rows);
    } else if (card.name == "SUPORT" || card.name == "SUPORT1") {
      if (names_row(card, card.name == "SUPORT" ? 0 : 1, 2)) note(card, refers_rigid_modes);
    } else {
      take_connection(card);
    }
  }

  /// A command of the case control, like PARAM,WTMASS,.00259 or K2GG = 2.*KAAX.
  void take_control(const Lines& line, std::string_view matrix) {
    std::string text = upper_case(line.text().substr(0, line.text().find('$')));
    const bool combines = text.find_first_of("*+,") != std::string::npos;
    std::replace_if(
        text.begin(), text.end(), [](char letter) { return std::string_view(",=*").find(letter) != to_the_end; }, ' ');
    std::vector<std::string_view> words;
    split_words(text, words);
    if (words.size() > 2 && words[0] == "PARAM") take_parameter(line, std::string(words[1]), words[2]);
    const bool selects = !words.empty() && (words[0].ends_with("2GG") || words[0].ends_with("2PP"));
    if (selects && combines && std::find(words.begin(), words.end(), matrix) != words.end())
      warn(line, fmt::format("{} scales or adds matrices, and is not followed", files::excerpt(words[0])));
  }

  void warn(const Lines& line, std::string_view complaint) {
    file_.warnings.push_back(message_at(line.source(), line.number(), complaint));
  }

  void finish() {
    for (const auto& [node, directions] : directions_) {
      // Nastran can be told to take the component 0 of a grid point for 1.
      if (grids_.has(node) || directions != "1") file_.scalar_points.erase(node);
      if (declared_scalars_.contains(node) || grids_.is_fluid(node)) file_.scalar_points.insert(node);
      if (file_.scalar_points.contains(node)) continue;
      find_axes(node);
      const auto [card, components] = grids_.permanent_supports(node);
      if (!components.empty() && components != "0" && has_row(node, components))
        note({"PS of " + card->name, {}, card->line}, holds_rows);
    }
    for (const auto& [effect, cards] : unfollowed_) {
      const std::string others = fmt::format(" (like {} after it)", fmt::join(cards.others, ", "));
      warn(*cards.line, fmt::format("{}{} {}", cards.name, cards.others.empty() ? "" : others, effect));
    }
  }

 private:
  /// The first card with an effect, and the names of the others.
  struct Unfollowed {
    const Lines* line = nullptr;
    std::string name{};
    std::set<std::string> others{};
  };

  void note(const DeckCard& card, std::string_view effect) {
    constexpr std::size_t most_names = 8;
    const std::string name = files::excerpt(card.name);
    const auto [entry, is_first] = unfollowed_.try_emplace(effect, Unfollowed{card.line, name});
    if (!is_first && entry->second.others.size() < most_names) entry->second.others.insert(name);
  }

  [[nodiscard]] bool has_row(long node, std::string_view components) const {
    const auto found = directions_.find(node);
    if (components.empty() || components == "0") components = "1";
    return found != directions_.end() && found->second.find_first_of(components) != std::string::npos;
  }

  /// Whether one of the card's pairs of a node and its components is a row.
  [[nodiscard]] bool names_row(const DeckCard& card, std::size_t first, std::size_t step) const {
    for (std::size_t at = first; at < card.fields.size(); at += step) {
      if (has_row(card.integer(at).value_or(0), card.text(at + 1))) return true;
    }
    return false;
  }

  /// Those of the matrix in a list that may hold ranges like 1 THRU 9.
  void for_each_listed_node(const DeckCard& card, std::size_t first, const std::function<void(long)>& visit) const {
    for (std::size_t at = first; at < card.fields.size(); ++at) {
      const std::optional<long long> lowest = card.integer(at);
      if (!lowest) continue;
      const long long highest = upper_case(card.text(at + 1)) == "THRU" ? card.integer(at + 2).value_or(0) : *lowest;
      for (auto node = directions_.lower_bound(*lowest); node != directions_.end() && node->first <= highest; ++node)
        visit(node->first);
    }
  }

  void take_connection(const DeckCard& card) {
    const auto* const kind = std::find_if(node_fields.begin(), node_fields.end(),
                                          [&](const NodeFields& row) { return card.name.starts_with(row.prefix); });
    if (kind == node_fields.end() || kind->effect.empty()) return;
    for (std::size_t at = kind->first; at < card.fields.size() && at <= kind->last; at += kind->step) {
      if (holds_components(card, at) || !directions_.contains(card.integer(at).value_or(0))) continue;
      return note(card, kind->effect);
    }
  }

  /// The digits of components can be mistaken for a node's number.
  static bool holds_components(const DeckCard& card, std::size_t at) {
    if (card.name == "MPC") return at % fields_in_a_card_line % 3 == 2;
    const bool follows_weight = at > 0 && card.text(at - 1).find('.') != std::string_view::npos;
    return card.name == "RBE2" ? at == 2 : card.name == "RBE3" && (at == 3 || follows_weight);
  }

  void take_parameter(const Lines& line, const std::string& name, std::string_view value) {
    const bool is_stiffness = choice_.stiffness_rows == 0;
    const bool scales = choice_.is_mass ? name == "WTMASS" || name == "CM2"
                        : is_stiffness  ? name == "CK2" || name == "CK3"
                                        : name == "CB2";
    const bool damps = is_stiffness && (name == "G" || name == "ALPHA1" || name == "ALPHA2");
    if ((!scales && !damps) || parse_real(value) == (scales ? 1.0 : 0.0) || !parameters_.insert(name).second) return;
    warn(line, fmt::format("PARAM {} is {}, and is not followed: {}", name, files::excerpt(value),
                           scales ? "the matrix is not scaled" : "give damping as \"damping\""));
  }

  void find_axes(long node) {
    try {
      Eigen::Matrix3d axes = grids_.axes(node);
      axes = axes.unaryExpr([](double cosine) { return std::abs(cosine) < cosine_rounding ? 0 : cosine; });
      if (!axes.isIdentity(cosine_rounding)) file_.nodal_axes.emplace(node, axes);
    } catch (const InputError& error) {
      file_.unknown_axes.emplace(node, fmt::format("its CD system is not known ({})", error.what()));
    }
  }

  const MatrixChoice& choice_;
  MatrixFile& file_;
  std::map<long, std::string> directions_;  ///< The digits of each node's rows
  NastranGrids grids_;
  std::set<long> declared_scalars_;
  std::set<std::string> parameters_;
  std::map<std::string_view, Unfollowed> unfollowed_;
};

}  // namespace

void describe_dmig_rows(const BulkData& deck, const BulkData::Card& header, const MatrixChoice& choice,
                        MatrixFile& file) {
  DeckSurvey survey(choice, file);
  for (const Lines& line : deck.control()) survey.take_control(line, upper_case(header.fields[0].text));
  bool in_own_part = true;
  const Lines* other_part = nullptr;
  Replication replication([&](const DeckCard& card) {
    survey.take_from_any_part(card);
    if (in_own_part) survey.take(card);
    // The cards that only attach a superelement add nothing to it.
    const bool attaches = card.name.starts_with("SE") || card.name.starts_with("CORD") || card.name == "GRID" ||
                          card.name == "SPOINT" || card.name == "PARAM" || card.name.starts_with("EIG");
    if (!in_own_part && !attaches && other_part == nullptr) other_part = card.line;
  });
  deck.for_each_other_card([&](const BulkData::Card& card) {
    in_own_part = card.part == header.part;
    replication.take(card);
  });
  deck.for_each_card([&](const BulkData::Card& card) {
    if (card.part != header.part && other_part == nullptr) other_part = card.fields[0].line;
  });
  if (other_part != nullptr) {
    survey.warn(*other_part, "BEGIN SUPER divides the deck, and this part is not joined to the one with the matrix");
  }
  survey.finish();
}

}  // namespace conetrace::readers
