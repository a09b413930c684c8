#pragma once

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "conetrace/structure.hpp"
#include "deck/deck.hpp"
#include "fixtures.hpp"

// Small input files, and structures on them.
namespace conetrace::testing {

/// A unit cube of one brick, with its nodes from `first` on, shifted along x.
inline std::string cube(int first, double x, int element) {
  std::string text = "*NODE\n";
  std::vector<int> numbers;
  for (int i = 0; i < 8; ++i) {
    text += fmt::format("{}, {}, {}, {}\n", first + i, x + (i % 4 == 1 || i % 4 == 2 ? 1 : 0), i % 4 / 2, i / 4);
    numbers.push_back(first + i);
  }
  return text + fmt::format("*ELEMENT, TYPE=C3D8, ELSET=ALL\n{}, {}\n", element, fmt::join(numbers, ", "));
}

/// Two cubes that touch at x = 1.
inline std::string two_cubes() {
  return cube(1, 0, 1) + cube(11, 1, 2) +
         "*NSET, NSET=LEFT\n2, 3, 6, 7\n*NSET, NSET=RIGHT\n11, 14, 15, 18\n*NSET, NSET=FLOOR, GENERATE\n1, 4\n"
         "*SURFACE, NAME=A\n1, S4\n*SURFACE, NAME=B\n2, S6\n";
}

inline deck::Deck deck_at(const std::filesystem::path& path, deck::Dialect dialect = deck::Dialect::abaqus) {
  const LoadOptions options;
  return deck::read_deck(deck::InputFile(path, options), dialect);
}

inline deck::Deck deck_of(const std::string& text, deck::Dialect dialect = deck::Dialect::abaqus) {
  return deck_at(ScratchFolder().write("mesh.inp", text), dialect);
}

inline mesh::Mesh mesh_of(const std::string& text) {
  return deck_of(text).mesh;
}

/// A structure with three rows for each of `nodes`, coupled if their numbers are within `reach`, on that mesh and with
/// those contacts.
inline Structure structure_on(const std::string& deck, const std::vector<int>& nodes, const std::string& contact,
                              int reach = 100) {
  std::vector<std::string> dofs;
  for (const int node : nodes) {
    for (int direction = 1; direction <= 3; ++direction) dofs.push_back(fmt::format("[{}, {}]", node, direction));
  }
  std::vector<std::string> rows;
  for (std::size_t i = 0; i < dofs.size(); ++i) {
    std::vector<int> row(dofs.size());
    for (std::size_t j = 0; j < row.size(); ++j) row[j] = std::abs(nodes[i / 3] - nodes[j / 3]) <= reach ? -1 : 0;
    row[i] = 100;
    rows.push_back(fmt::format("[{}]", fmt::join(row, ",")));
  }
  const ScratchFolder folder;
  folder.write("mesh.inp", deck);
  return load_structure(folder.write(
      "model.json",
      fmt::format(
          R"({{"mass": {{"diagonal": [{}]}}, "stiffness": [{}], "dof_map": [{}], "mesh": "mesh.inp", "contacts": [{}]}})",
          fmt::join(std::vector<int>(dofs.size(), 2), ","), fmt::join(rows, ","), fmt::join(dofs, ","), contact)));
}

inline const std::vector<int> cube_nodes{1, 2, 3, 4, 5, 6, 7, 8, 11, 12, 13, 14, 15, 16, 17, 18};

}  // namespace conetrace::testing
