#include <numbers>

#include "decks.hpp"

using namespace conetrace;
using namespace conetrace::testing;
using deck::Dialect;

namespace {

using Held = std::set<std::pair<long, int>>;

Held held_in(const deck::Deck& deck) {
  Held held;
  for (const deck::Constraint& constraint : deck.kinematics.constraints) {
    if (constraint.terms.size() == 1) held.emplace(constraint.terms[0].node.number, constraint.terms[0].direction);
  }
  return held;
}

std::vector<long> numbers_in(const mesh::Mesh& grid, const std::string& set) {
  std::vector<long> numbers;
  for (const std::size_t node : members(grid.node_sets.at(set), grid.node_index))
    numbers.push_back(grid.nodes[node].label.number);
  return numbers;
}

std::string step_with(const std::string& cards) {
  return "*STEP\n" + cards + "*END STEP\n";
}

}  // namespace

TEST_CASE("Supports are those of the step that stores the matrices") {
  const auto [dialect, store] = GENERATE(table<Dialect, std::string>(
      {{Dialect::calculix, "*FREQUENCY, SOLVER=MATRIXSTORAGE\n"}, {Dialect::abaqus, "*MATRIX GENERATE, STIFFNESS\n"}}));
  const std::string model = cube(1, 0, 1) + "*BOUNDARY\n1, 1\n" + step_with("*STATIC\n*BOUNDARY\n2, 2\n");
  const std::string later = step_with("*STATIC\n*BOUNDARY\n4, 1, 3\n");
  CHECK(held_in(deck_of(model + step_with(store + "*BOUNDARY\n3, 3\n") + later, dialect)) ==
        Held{{1, 1}, {2, 2}, {3, 3}});
  CHECK(held_in(deck_of(model + step_with(store + "*BOUNDARY, OP=NEW\n3, 3\n*BOUNDARY, OP=NEW\n5, 1\n") + later,
                        dialect)) == Held{{3, 3}, {5, 1}});
}

TEST_CASE("Supports may be named, and a prescribed temperature holds no node") {
  CHECK(held_in(deck_of(cube(1, 0, 1) +
                        "*BOUNDARY\n1, 0, 0, 100.\n2, 2, 0\n3, 11, 11\n4, YSYMM\n5, ZASYMM\n6, PINNED\n")) ==
        Held{{2, 2}, {4, 2}, {4, 4}, {4, 6}, {5, 1}, {5, 2}, {5, 6}, {6, 1}, {6, 2}, {6, 3}});
}

TEST_CASE("Sets may come after their use, and one within another counts as it stood there") {
  const mesh::Mesh grid =
      mesh_of("*NSET, NSET=OUTER\nINNER, 8\n*NSET, NSET=INNER\n1\n*NSET, NSET=COPY\nINNER\n*NSET, NSET=INNER\n2\n" +
              cube(1, 0, 1));
  CHECK(numbers_in(grid, "OUTER") == std::vector<long>{1, 2, 8});
  CHECK(numbers_in(grid, "COPY") == std::vector<long>{1});
  check_refusal([] { return mesh_of(cube(1, 0, 1) + "*NSET, NSET=A\nB\n*NSET, NSET=B\nA, C\n"); }, "'B' is neither");
}

TEST_CASE("Each program has its own rules for nodes") {
  const std::string text = "*SYSTEM\n10, 0, 0\n*NODE, SYSTEM=C\n1, 2, 90, 1.000000000000000000e3\n";
  CHECK(deck_of(text).mesh.nodes[0].position.isApprox(mesh::Position(10, 2, 1000)));
  const deck::Deck calculix = deck_of(text, Dialect::calculix);
  CHECK(calculix.mesh.nodes[0].position == mesh::Position(2, 90, 1));  // It reads 20 characters.
  CHECK(calculix.warnings.size() == 2);
  const std::string surplus = replace_all(cube(1, 0, 1), "7, 8\n", "7, 8, 9, 10\n");
  CHECK(deck_of(surplus, Dialect::calculix).mesh.elements[0].nodes.size() == 8);
  check_refusal([&] { return deck_of(surplus); }, "must have 8 nodes");
  CHECK(numbers_in(mesh_of(cube(1, 0, 1) + "*Nse, nse=Odd, gen\n1, 7, 2\n"), "ODD") == std::vector<long>{1, 3, 5, 7});
}

TEST_CASE("What may matter and is not followed is named") {
  const auto [cards, named] = GENERATE(table<std::string, std::string>({
      {"*Embedded Element, host elset=ALL\n", "line 12: *EMBEDDED ELEMENT is not followed"},
      {"*Keyword of Tomorrow\n", "*KEYWORD OF TOMORROW is not followed"},
      {"*Shell Section, elset=ALL, shell thickness=T\n", "the parameter SHELLTHICKNESS of *SHELL SECTION"},
      {"*MPC\nSLIDER, 1, 2, 3\n", "an *MPC of type SLIDER"},
      {"*Element, type=COH3D8\n", "elements of type COH3D8"},
      {"*Surface, name=S\n1, S1\n*Coupling, ref node=8, surface=S\n*Distributing\n", "with *DISTRIBUTING"},
  }));
  const std::vector<std::string> warnings = deck_of(cube(1, 0, 1) + cards + "*Plastic\n*Output, field\n").warnings;
  REQUIRE(warnings.size() == 1);
  CAPTURE(warnings[0]);
  CHECK(warnings[0].find(named) != std::string::npos);
}

TEST_CASE("The masses of the nodes add up to that of the elements, about its centre") {
  const std::string material = "*MATERIAL, NAME=M\n*DENSITY\n3\n";
  const std::string square =
      "*NODE\n1,0,0\n2,2,0\n3,2,1\n4,0,1\n5,1,0\n6,2,.5\n7,1,1\n8,0,.5\n*ELEMENT, ELSET=ALL, TYPE=";
  const auto [text, mass, centre] = GENERATE_COPY(table<std::string, double, double>({
      {cube(1, 0, 1) + "*SOLID SECTION, ELSET=ALL, MATERIAL=M\n", 3, 0.5},
      {square + "S8R\n1,1,2,3,4,5,6,7,8\n*SHELL SECTION, ELSET=ALL, COMPOSITE\n.1,,M\n.2,,M\n", 1.8, 1},
      {square + "CPS3\n1,1,2,3\n*SOLID SECTION, ELSET=ALL, MATERIAL=M\n.5\n", 1.5, 4.0 / 3},
      {square + "B32\n1,1,5,2\n*BEAM SECTION, ELSET=ALL, MATERIAL=M, SECTION=CIRC\n2\n", 24 * std::numbers::pi, 1},
      {square + "MASS\n1,3\n*MASS, ELSET=ALL\n7\n", 7, 2},
  }));
  const mesh::Mesh grid = mesh_of(text + material);
  double total = 0;
  double moment = 0;
  for (std::size_t node = 0; const double one : grid.nodal_masses()) {
    total += one;
    moment += one * grid.nodes[node++].position.x();
  }
  CHECK(total == Approx(mass));
  CHECK(moment == Approx(mass * centre));
}

TEST_CASE("A deck's contact pair brings its law") {
  const auto contacts_with = [](const std::string& parameters, const std::string& cards, int reach = 7) {
    return structure_on(two_cubes() + "*Contact Pair, interaction=I" + parameters +
                            "\nA, B\n*Surface Interaction, name=I\n" + cards,
                        cube_nodes, R"("deck")", reach)
        .contacts;
  };
  CHECK(contacts_with("", "").at(3).stiffness == rigid_contact);
  CHECK(contacts_with("", "*Surface Behavior, pressure-overclosure=LINEAR\n8\n").at(3).stiffness == Approx(2));
  const SparseContact tabled =
      contacts_with("", "*Surface Behavior, pressure-overclosure=TABULAR\n0, -1\n4, 0\n12, 2\n").at(0);
  CHECK(tabled.stiffness == Approx(1));
  CHECK(tabled.gap == -1);
  CHECK(contacts_with("", "*Clearance, main=B, secondary=A, value=0.25\n").at(0).gap == 0.25);
  for (const std::string law : {"TABULAR\n0, 0\n4, 1\n12, 2\n", "EXPONENTIAL\n1, 1\n"}) {
    check_refusal([&] { return contacts_with("", "*Surface Behavior, pressure-overclosure=" + law); },
                  "no straight line");
  }
  check_refusal([&] { return contacts_with(", tied", ""); }, "Make it a *TIE");
  check_refusal([&] { return contacts_with("", "", 100); }, "the stiffness joins its sides already");
  CHECK(contacts_with(", tied", "", 100).empty());
}
