#include <fmt/format.h>

#include <algorithm>

#include "conetrace/model.hpp"
#include "deck/parts.hpp"
#include "files/text.hpp"
#include "readers/lines.hpp"

namespace conetrace::deck {
namespace {

/// CalculiX makes hard contact this many times as stiff as the first material's modulus, for a unit of length.
constexpr double calculix_hardness = 50;
/// The slopes of a table agree to this share if it is a straight line, printed with few digits.
constexpr double same_slope = 1e-4;

/// The cards that belong to a *SURFACE INTERACTION.
using Interaction = std::vector<const Card*>;

class ContactReader {
 public:
  ContactReader(const Job& job, const mesh::Mesh& mesh) : job_(&job), mesh_(&mesh) {}

  Contacts read() {
    std::string current;
    for (const Card& card : job_->all_cards()) {
      const std::string& keyword = card.keyword;
      if (keyword == "SURFACEINTERACTION") interactions_[current = card.required("NAME")];
      if (keyword == "STEP") current.clear();
      const bool is_property = keyword == "SURFACEBEHAVIOR" || keyword == "FRICTION" || keyword == "CONTACTDAMPING" ||
                               keyword == "COHESIVEBEHAVIOR";
      if (is_property && !current.empty()) interactions_[current].push_back(&card);
      if (keyword == "GAP" || keyword == "CONTACT" || keyword == "CONTACTINTERFERENCE" ||
          keyword == "CHANGESURFACEBEHAVIOR" || (keyword == "MODELCHANGE" && card.find("TYPE") == "CONTACTPAIR")) {
        leave_out(card, "");
      }
    }
    for (const Card& card : job_->all_cards()) {
      if (card.keyword == "CONTACTPAIR") read_pairs(card);
    }
    for (const Card& card : job_->all_cards()) {
      if (card.keyword == "CLEARANCE") read_clearance(card);
    }
    return std::move(found_);
  }

 private:
  void leave_out(const Card& card, std::string_view consequence) {
    if (!left_out_.insert(card.keyword).second) return;
    found_.warnings.push_back(
        card.line.message(fmt::format("{} is not taken over{}", written_keyword(card), consequence)));
  }

  [[nodiscard]] double hard_stiffness(const Card& card) const {
    if (!job_->is_calculix()) return rigid_contact;
    const std::vector<Placed>& cards = job_->cards();
    const auto is_material = [](const Placed& one) { return one->keyword == "MATERIAL"; };
    auto one = std::ranges::find_if(cards, is_material);
    while (one != cards.end() && ++one != cards.end() && !is_material(*one)) {
      if (const auto modulus = (*one)->keyword == "ELASTIC" ? (*one)->number(0) : std::nullopt)
        return calculix_hardness * *modulus;
    }
    card.line.fail("the stiffness of hard contact comes from the first material, which has no *ELASTIC");
  }

  /// Lines of a pressure and a penetration. CalculiX keeps the last pressure beyond them, which no one means.
  static void read_table(const Card& card, ContactPair& pair) {
    std::optional<double> slope;
    double pressure = 0;
    double penetration = 0;
    for (const Line& line : card.data) {
      const mesh::Position point = line.point(line.fields(), 0);
      if (point.x() == 0 && !slope) {
        pair.onset = point.y();
      } else {
        const double own = (point.x() - pressure) / (point.y() - penetration);
        if (&line == card.data.data() || !(own > 0) || std::abs(own / slope.value_or(own) - 1) > same_slope) return;
        slope = slope.value_or(own);
      }
      pressure = point.x();
      penetration = point.y();
    }
    pair.stiffness = slope;
  }

  void read_law(const Card& card, ContactPair& pair) const {
    pair.law = card.find("PRESSURE-OVERCLOSURE").value_or("HARD");
    pair.is_tied = pair.is_tied || pair.law == "TIED";
    pair.stiffness = std::nullopt;
    if (card.find("NOSEPARATION")) {
      pair.law = "NO SEPARATION";
    } else if (pair.law == "TABULAR") {
      read_table(card, pair);
    } else if (pair.law == "LINEAR" || pair.law == "TIED" || pair.law == "HARD") {
      // Abaqus's penalty may be given, with the clearance at which it starts.
      const bool has_penalty = card.find("PENALTY") && card.find("PENALTY") != "NONLINEAR";
      const bool has_slope = job_->is_calculix() || pair.law != "HARD" || has_penalty;
      const double slope = has_slope ? card.number(0).value_or(0) : 0;
      pair.stiffness = slope > 0 ? slope : hard_stiffness(card);
      if (has_penalty) pair.onset = -card.number(1).value_or(0);
    }
  }

  void read_interaction(const Card& card, ContactPair& pair) {
    const auto interaction = interactions_.find(card.required("INTERACTION"));
    if (interaction == interactions_.end()) card.line.fail("there is no *SURFACE INTERACTION of that name");
    pair.law = "HARD";
    if (!job_->is_calculix()) pair.stiffness = rigid_contact;
    for (const Card* property : interaction->second) {
      if (property->keyword == "SURFACEBEHAVIOR") read_law(*property, pair);
    }
    for (const Card* property : interaction->second) {
      if (property->keyword == "FRICTION" && pair.is_tied) {
        pair.shear_stiffness = property->number(1).value_or(0);
      } else if (property->keyword == "FRICTION") {
        if (property->find("ROUGH") || property->number(0).value_or(0) != 0)
          leave_out(*property, ": the contacts slide freely");
      } else if (property->keyword != "SURFACEBEHAVIOR") {
        leave_out(*property, "");
      }
    }
    // Its massless contact is rigid.
    if (card.find("TYPE") == "MASSLESS") pair.stiffness = rigid_contact;
  }

  void read_pairs(const Card& card) {
    ContactPair pair{.is_tied = card.find("TIED").has_value(), .counts_thickness = !card.find("NOTHICKNESS")};
    if (!job_->is_calculix()) pair.area_of_lone_node = 1;
    read_interaction(card, pair);
    if (const std::optional<std::string> adjust = card.find("ADJUST")) {
      pair.adjustment.up_to = readers::parse_real(*adjust);
      const auto set = mesh_->node_sets.find(*adjust);
      if (!pair.adjustment.up_to && set == mesh_->node_sets.end()) fail_on_set(card.line, *adjust, true);
      if (!pair.adjustment.up_to) pair.adjustment.nodes = set->second;
    }
    for (const Line& line : card.data) {
      const std::vector<std::string_view> fields = line.fields();
      if (fields.size() < 2 || fields[1].empty()) line.fail("a surface in contact with itself is not supported");
      pair.place = line.message("");
      pair.slave = plain_name(fields[0]);
      pair.master = plain_name(fields[1]);
      job_->count(line, 4 + pair.adjustment.nodes.size());
      found_.pairs.push_back(pair);
    }
  }

  void read_clearance(const Card& card) {
    if (!card.find("VALUE")) card.line.fail("a *CLEARANCE is followed only with VALUE=");
    const std::string slave = card.required(card.find("SECONDARY") ? "SECONDARY" : "SLAVE");
    const std::string master = card.required(card.find("MAIN") ? "MAIN" : "MASTER");
    for (ContactPair& pair : found_.pairs) {
      if (pair.slave == slave && pair.master == master) pair.clearance = card.line.real(card.required("VALUE"));
    }
  }

  const Job* job_;
  const mesh::Mesh* mesh_;
  std::map<std::string, Interaction> interactions_;
  std::set<std::string> left_out_;
  Contacts found_;
};

}  // namespace

Contacts read_contact_pairs(const Job& job, const mesh::Mesh& mesh) {
  return ContactReader(job, mesh).read();
}

}  // namespace conetrace::deck
