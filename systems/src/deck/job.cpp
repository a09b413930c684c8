#include "deck/job.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numbers>
#include <span>

#include "files/text.hpp"
#include "readers/lines.hpp"

namespace conetrace::deck {
namespace {

constexpr std::size_t max_deck_items = 20'000'000;

bool is_matrix_storage(const Card& card) {
  return card.keyword.starts_with("FREQUENCY") && card.find("SOLVER").value_or("").starts_with("MATRIXSTORAGE");
}

/// A shift, and then a turn about an axis through two points.
Motion instance_motion(const Card& card) {
  Motion motion = Motion::Identity();
  const bool is_shifted = !card.data.empty() && card.data[0].fields().size() <= 3;
  if (is_shifted) motion.translate(card.data[0].point(card.data[0].fields(), 0));
  // The line of the shift may be blank.
  if (card.data.size() == (is_shifted ? 1 : 0)) return motion;
  const Line& line = card.data.back();
  const std::vector<std::string_view> fields = line.fields();
  const mesh::Position start = line.point(fields, 0);
  const mesh::Position axis = line.point(fields, 3) - start;
  if (card.data.size() > 2 || fields.size() != 7 || axis.norm() == 0) {
    line.fail("an instance is turned by one line with two different points and an angle");
  }
  const Eigen::AngleAxisd turn(line.real(fields[6]) * std::numbers::pi / 180, axis.normalized());
  return Eigen::Translation3d(start) * turn * Eigen::Translation3d(-start) * motion;
}

}  // namespace

Job::Job(const InputFile& file, Dialect dialect, int step)
    : source_(file.source()), dialect_(dialect), cards_(followed_cards(file.cards(), dialect, warnings_)) {
  place_cards();
  find_last_step(step);
  std::erase_if(placed_, [&](const Placed& one) { return one.step > last_step_; });
  for (const Placed& restart : cards("RESTART")) {
    if (restart->find("READ"))
      restart->line.fail("*RESTART, READ takes the model from another job: give that job's deck");
  }
}

void Job::place_cards() {
  std::map<std::string, std::span<const Card>> parts;
  std::size_t instance = 0;
  int step = 0;
  const auto place = [&](const Card& card) {
    count(card.line, 1 + card.data.size());
    placed_.push_back({&card, instance, step});
  };
  for (auto card = cards_.begin(); card != cards_.end(); ++card) {
    if (card->keyword == "PART") {
      const auto end = std::find_if(card, cards_.end(), [](const Card& one) { return one.keyword == "ENDPART"; });
      if (end == cards_.end()) card->line.fail("this *PART has no *END PART");
      parts[card->required("NAME")] = {card + 1, end + 1};
      card = end;
    } else if (card->keyword == "INSTANCE") {
      const auto part = parts.find(card->required("PART"));
      if (part == parts.end()) card->line.fail("no *PART of that name comes before this instance");
      instance = instances_.size();
      instances_.push_back(card->required("NAME"));
      if (!instance_index_.emplace(instances_.back(), instance).second)
        card->line.fail("an earlier instance has that name");
      placements_.push_back(instance_motion(*card));
      place(*card);
      for (const Card& one : part->second) place(one);
    } else {
      if (card->keyword == "ENDINSTANCE") instance = 0;
      if (card->keyword == "STEP") ++step;
      place(*card);
    }
  }
  if (!parts.empty() && instances_.size() == 1) readers::fail_at(source_, 0, "no *INSTANCE places the parts");
}

// Each such step of CalculiX writes over the files of the one before.
void Job::find_last_step(int given) {
  for (const Placed& one : placed_) {
    const bool stores = is_calculix() ? is_matrix_storage(*one.card)
                                      : one->keyword == "MATRIXGENERATE" || one->keyword == "SUBSTRUCTUREGENERATE";
    if (!stores || (given != 0 && one.step != given)) continue;
    stores_matrices_ = true;
    last_step_ = one.step;
  }
}

std::vector<Placed> Job::cards(std::string_view keyword) const {
  std::vector<Placed> found;
  std::ranges::copy_if(placed_, std::back_inserter(found), [&](const Placed& one) { return one->keyword == keyword; });
  return found;
}

std::optional<std::size_t> Job::instance_named(const std::string& name) const {
  const auto found = instance_index_.find(name);
  return found == instance_index_.end() ? std::nullopt : std::optional(found->second);
}

std::string Job::scoped(const std::string& name, std::size_t instance) const {
  return instance == 0 ? name : instances_[instance] + "." + name;
}

std::optional<mesh::Label> Job::label_of(const Line& line, std::string_view field, std::size_t instance) const {
  if (readers::parse_integer(field)) return mesh::Label{instance, line.label(field)};
  const std::size_t dot = field.rfind('.');
  if (dot == std::string_view::npos || !readers::parse_integer(field.substr(dot + 1))) return std::nullopt;
  const std::optional<std::size_t> named = instance_named(plain_name(field.substr(0, dot)));
  if (!named) return std::nullopt;
  return mesh::Label{*named, line.label(field.substr(dot + 1))};
}

std::optional<mesh::Set> Job::find_set(const std::map<std::string, mesh::Set>& sets, const Line& line,
                                       std::string_view field, std::size_t instance) const {
  if (const auto label = label_of(line, field, instance)) return mesh::Set{{*label, label->number}};
  const auto found = sets.find(scoped(plain_name(field), instance));
  if (found == sets.end()) return std::nullopt;
  count(line, found->second.size());
  return found->second;
}

std::vector<std::size_t> Job::nodes(const mesh::Mesh& mesh, const Line& line, std::string_view field,
                                    std::size_t instance) const {
  const std::optional<mesh::Set> set = find_set(mesh.node_sets, line, field, instance);
  if (!set) fail_on_set(line, field, true);
  std::vector<std::size_t> found = members(*set, mesh.node_index);
  count(line, found.size() / 4);
  return found;
}

std::vector<std::size_t> Job::elements(const mesh::Mesh& mesh, const Line& line, std::string_view field,
                                       std::size_t instance) const {
  const std::optional<mesh::Set> set = find_set(mesh.element_sets, line, field, instance);
  if (!set) fail_on_set(line, field, false);
  std::vector<std::size_t> found = members(*set, mesh.element_index);
  count(line, found.size() / 4);
  return found;
}

void Job::count(const Line& line, std::size_t items) const {
  items_ += items;
  if (items_ > max_deck_items) line.fail(fmt::format("the mesh has more than {} entries", max_deck_items));
}

void Job::warn(const Line& line, std::string_view remark) {
  const auto is_same = [&](const std::string& earlier) { return earlier.ends_with(remark); };
  if (std::ranges::none_of(warnings_, is_same)) warnings_.push_back(line.message(remark));
}

bool has_matrix_storage(const InputFile& file) {
  return std::ranges::any_of(file.cards(), is_matrix_storage);
}

void fail_on_set(const Line& line, std::string_view field, bool of_nodes) {
  line.fail(
      fmt::format("'{}' is neither a number nor {} set", files::excerpt(field), of_nodes ? "a node" : "an element"));
}

}  // namespace conetrace::deck
