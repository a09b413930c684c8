#include <algorithm>
#include <numbers>

#include "deck/parts.hpp"

namespace conetrace::deck {
namespace {

constexpr double unknown_density = std::numeric_limits<double>::quiet_NaN();
/// CalculiX turns an axisymmetric element into a sector of 2 degrees.
constexpr double calculix_sector = 2.0 / 360;

class SectionReader {
 public:
  SectionReader(Job& job, mesh::Mesh& mesh) : job_(&job), mesh_(&mesh) {}

  void read() {
    std::string material;
    for (const Placed& one : job_->cards()) {
      if (one->keyword == "MATERIAL") densities_[material = one->required("NAME")] = 0;
      // One that depends on the temperature has several lines.
      if (one->keyword == "DENSITY")
        densities_[material] = one->data.size() == 1 ? density_of(*one.card) : unknown_density;
    }
    for (const Placed& one : job_->cards()) {
      if (one->keyword == "NODALTHICKNESS") {
        read_nodal_thickness(one);
      } else if (one->keyword == "MODELCHANGE") {
        read_model_change(one);
      } else if (const std::optional<mesh::Section> section = section_of(*one.card)) {
        for (const std::size_t index : elements_of(one)) mesh_->elements[index].section = section;
      }
    }
    for (const Placed& one : job_->cards("NONSTRUCTURALMASS")) {
      for (const std::size_t index : elements_of(one)) {
        if (auto& section = mesh_->elements[index].section) section->density = unknown_density;
      }
    }
    for (const std::size_t index : removed_) mesh_->elements[index] = {mesh_->elements[index].label};
  }

 private:
  [[nodiscard]] std::vector<std::size_t> elements_of(const Placed& card) const {
    return job_->elements(*mesh_, card->line, card->required("ELSET"), card.instance);
  }

  /// Abaqus may name a distribution in its place.
  static double density_of(const Card& card) {
    return card.data[0].text.find_first_of("+-.0123456789") == 0 ? card.number(0).value_or(0) : unknown_density;
  }

  [[nodiscard]] double density_named(const std::string& material) const {
    const auto found = densities_.find(material);
    return found == densities_.end() ? unknown_density : found->second;
  }

  [[nodiscard]] std::optional<mesh::Section> section_of(const Card& card) const {
    if (card.keyword == "MASS")
      return mesh::Section{.density = card.find("TYPE") ? unknown_density : card.number(0).value_or(0)};
    if (!card.keyword.ends_with("SECTION") || card.keyword == "PRE-TENSIONSECTION") return std::nullopt;
    mesh::Section section{.has_nodal_thickness = card.find("NODALTHICKNESS").has_value(),
                          .density = density_named(card.find("MATERIAL").value_or(""))};
    if (card.keyword.starts_with("BEAM")) {
      section.thickness = beam_area(card);
      if (!section.thickness || section.has_nodal_thickness) section.density = unknown_density;
    } else if (card.find("COMPOSITE")) {
      if (card.keyword != "SOLIDSECTION") add_layers(card, section);
    } else if (card.find("MATERIAL") || card.keyword == "SOLIDSECTION") {
      section.thickness = card.number(0);
    }
    if (card.find("DENSITY")) section.density = unknown_density;
    const std::string offset = card.find("OFFSET").value_or("");
    section.offset = offset == "SPOS" ? 0.5 : offset == "SNEG" ? -0.5 : card.line.real(offset);
    return section;
  }

  /// Each line has a thickness, a number of points and a material.
  void add_layers(const Card& card, mesh::Section& section) const {
    double thickness = 0;
    double mass = 0;
    for (const Line& line : card.data) {
      const std::vector<std::string_view> fields = line.fields();
      thickness += line.real(fields[0]);
      mass += line.real(fields[0]) * density_named(fields.size() > 2 ? plain_name(fields[2]) : "");
    }
    section.thickness = thickness * (card.find("SYMMETRIC") ? 2 : 1);
    section.density = mass / thickness;
  }

  [[nodiscard]] std::optional<double> beam_area(const Card& card) const {
    const std::string shape = card.find("SECTION").value_or("");
    if (shape != "RECT" && shape != "CIRC" && shape != "PIPE") return std::nullopt;
    const double first = card.number(0).value_or(0);
    const double second = card.number(1).value_or(first);
    if (shape == "RECT") return first * second;
    if (shape == "PIPE") return std::numbers::pi * second * (2 * first - second);
    // CalculiX gives two diameters, and Abaqus the radius.
    return std::numbers::pi * first * (job_->is_calculix() ? second / 4 : first);
  }

  void read_nodal_thickness(const Placed& card) {
    if (card->find("GENERATE")) card->line.fail("*NODAL THICKNESS, GENERATE is not supported: list every node");
    for (const Line& line : card->data) {
      const std::vector<std::string_view> fields = line.fields();
      if (fields.size() < 2) line.fail("a nodal thickness needs a node or a set, and a value");
      for (const std::size_t node : job_->nodes(*mesh_, line, fields[0], card.instance)) {
        mesh_->nodes[node].thickness = line.real(fields[1]);
      }
    }
  }

  void read_model_change(const Placed& card) {
    if (card->find("TYPE").value_or("ELEMENT") != "ELEMENT" || !job_->stores_matrices()) return;
    const bool removes = card->find("REMOVE").has_value();
    if (!removes && !card->find("ADD")) return;
    for (const Line& line : card->data) {
      for (const std::string_view field : line.fields()) {
        for (const std::size_t index : job_->elements(*mesh_, line, field, card.instance)) {
          if (removes) {
            removed_.insert(index);
          } else {
            removed_.erase(index);
          }
        }
      }
    }
  }

  Job* job_;
  mesh::Mesh* mesh_;
  std::map<std::string, double> densities_;
  std::set<std::size_t> removed_;
};

}  // namespace

void read_sections(Job& job, mesh::Mesh& mesh) {
  const auto is_ring = [](const mesh::Element& element) { return element.type.kind == mesh::Kind::axisymmetric; };
  if (job.is_calculix() && std::ranges::any_of(mesh.elements, is_ring)) mesh.share_of_ring = calculix_sector;
  SectionReader(job, mesh).read();
}

}  // namespace conetrace::deck
