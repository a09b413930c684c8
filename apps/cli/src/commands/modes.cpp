#include <fmt/ranges.h>

#include <algorithm>
#include <numbers>
#include <span>

#include "conetrace/errors.hpp"
#include "conetrace/structure.hpp"
#include "console.hpp"
#include "files/json_writer.hpp"
#include "files/model_json.hpp"
#include "files/text.hpp"
#include "output.hpp"
#include "subcommand.hpp"

namespace conetrace::cli {
namespace {

std::string frequency_columns(double omega) {
  return fmt::format("  {:>15.10g}  {:>12.7g}", omega, omega / (2 * std::numbers::pi));
}

/// A list of contacts is cut off after this many.
constexpr std::size_t most_contacts_listed = 12;

std::string contact_list(const std::vector<int>& contacts) {
  const std::span listed(contacts.data(), std::min(contacts.size(), most_contacts_listed));
  return fmt::format("{}{}", fmt::join(listed, ", "), listed.size() < contacts.size() ? ", ..." : "");
}

std::string describe_equilibrium(const Equilibrium& rest) {
  std::string text = "\nAt the static equilibrium, ";
  if (rest.closed.empty()) {
    text += "no contact is closed";
  } else {
    text += fmt::format("{} of {} {} closed: {}. The largest force is {:.7g}", rest.closed.size(),
                        counted(rest.contact_forces.size(), "contact"), rest.closed.size() == 1 ? "is" : "are",
                        contact_list(rest.closed), std::ranges::max(rest.contact_forces));
  }
  text += ".\n";
  for (const auto& [name, displacement] : rest.outputs)
    text += fmt::format("  {} = {:.10g}\n", files::excerpt(name), displacement);
  if (rest.touching.empty()) return text;
  return text + fmt::format("No motion about it is linear if it moves a contact that touches with no force: {}.\n",
                            contact_list(rest.touching));
}

std::string frequency_table(const Structure& structure, const LinearModes& found, int count, std::string_view notes) {
  const bool has_contacts = !structure.contacts.empty();
  std::string values = has_contacts ? fmt::format(", kn = {}", structure.parameters.kn) : "";
  for (std::size_t i = 0; i < structure.variations.size(); ++i)
    values += fmt::format(", {} = {}", structure.variations[i].name, structure.parameters[variation_parameter(i)]);
  std::string text = structure.name.empty() ? "" : files::excerpt(structure.name) + "\n";
  text +=
      fmt::format("{} of freedom, {}{}\n{}\nmode", counted(static_cast<std::size_t>(structure.mass.rows()), "degree"),
                  counted(structure.contacts.size(), "contact"), values, notes);
  for (const std::string_view state : {"open", "closed", "bilinear"}) {
    if (has_contacts || state == "open") text += fmt::format("  {:>9} rad/s  {:>12}", state, "Hz");
  }
  if (found.equilibrium && has_contacts) text += fmt::format("  {:>9} rad/s  {:>12}", "at rest", "Hz");
  for (std::size_t i = 0; i < found.open.size(); ++i) {
    text += fmt::format("\n{:>4}{}", i + 1, frequency_columns(found.open[i]));
    if (has_contacts) text += frequency_columns(found.closed[i]) + frequency_columns(found.bilinear(i));
    if (found.equilibrium && has_contacts) text += frequency_columns(found.equilibrium->omega[i]);
    if (found.open[i] == 0) text += "  rigid body";
  }
  if (std::ssize(found.open) < std::min<Eigen::Index>(count, structure.mass.rows())) {
    text += "\n\nThere are no more modes: the other degrees of freedom are massless or fixed.";
  }
  return text + "\n" + (found.equilibrium ? describe_equilibrium(*found.equilibrium) : "");
}

std::string frequency_json(const LinearModes& found) {
  files::JsonWriter json;
  json.begin_object().key("open").list(found.open).key("closed").list(found.closed);
  json.key("bilinear").begin_array(files::Layout::one_line);
  for (std::size_t i = 0; i < found.open.size(); ++i) json.value(found.bilinear(i));
  json.end();
  if (const std::optional<Equilibrium>& rest = found.equilibrium) {
    json.key("equilibrium").begin_object().key("omega").list(rest->omega).key("closed").list(rest->closed);
    json.key("touching").list(rest->touching).key("contact_forces").list(rest->contact_forces);
    json.key("outputs").begin_object();
    for (const auto& [name, displacement] : rest->outputs) json.member(name, displacement);
    json.end().end();
  }
  return json.end().finish();
}

struct ModesCommand {
  std::string model_path;
  int count = 6;
  std::vector<Setting> settings;
  std::string output_path;

  void declare(Arguments& arguments) {
    arguments.positional("MODEL", model_path, "A model file, which may have no contacts").required();
    arguments.option("--count", "N", count, fmt::format("How many modes (default {})", count));
    arguments.settings(settings);
    arguments.output(output_path, "the frequencies in rad/s as JSON");
  }

  [[nodiscard]] std::pair<Structure, LinearModes> compute(std::string& notes) const {
    ProgressLine line;
    const LoadOptions options = load_options(line, {output_path}, 1, &notes);
    Structure structure = load_structure(model_path, options);
    Model named = files::parameters_of(structure);
    apply(settings, named);
    structure.parameters = named.parameters;
    const LinearModes found = modes(structure, count, options);
    return {std::move(structure), found};
  }

  [[nodiscard]] Exit run() const {
    if (count < 1) throw InputError(fmt::format("--count is {}, but it must be at least 1", count));
    const Output output(output_path, {model_path});
    std::string notes;
    const auto [structure, found] = compute(notes);
    output.write(frequency_json(found));
    if (!output.is_standard_output()) print(frequency_table(structure, found, count, notes));
    return Exit::done;
  }
};

}  // namespace

Subcommand modes_command() {
  return {"modes", "Show the linear frequencies, with all contacts open, with all closed, and at rest",
          "conetrace modes beam.json\n"
          "conetrace modes beam.json --count 12 --set kn=10 -o modes.json",
          prepare<ModesCommand>};
}

}  // namespace conetrace::cli
