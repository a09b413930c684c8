#include "mesh/mesh.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <Eigen/Geometry>
#include <numbers>

#include "conetrace/structure.hpp"
#include "decks.hpp"
#include "mesh/pairing.hpp"

using namespace conetrace;
using namespace conetrace::testing;
using mesh::Position;

namespace {

void check_cube_pairs(const mesh::Mesh& grid, const mesh::Pairing& pairing, const Position& normal) {
  REQUIRE(pairing.pairs.size() == 4);
  for (const mesh::Pair& pair : pairing.pairs) {
    CHECK((pair.normal - normal).norm() < 1e-12);
    CHECK(pair.area == Approx(0.25));
    const std::size_t opposite = pair.opposite.value_or(pair.node);
    CHECK(opposite != pair.node);
    CHECK((grid.nodes[pair.node].position - grid.nodes[opposite].position).norm() < 1e-12);
  }
}

std::vector<mesh::Pair> pairs_on(const mesh::Mesh& grid, const std::string& name, const Position& normal) {
  return mesh::pairs_on_plane(grid, name, {normal}, {}).pairs;
}

}  // namespace

TEST_CASE("The faces of every element enclose its volume, with their normals outwards") {
  const std::vector<Position> tetrahedron{{0, 0, 0}, {1, 0, 0}, {0, 1, 0}, {0, 0, 1}};
  const std::vector<Position> pyramid{{0, 0, 0}, {1, 0, 0}, {1, 1, 0}, {0, 1, 0}, {0, 0, 1}};
  const std::vector<Position> wedge{{0, 0, 0}, {1, 0, 0}, {0, 1, 0}, {0, 0, 1}, {1, 0, 1}, {0, 1, 1}};
  const std::vector<Position> brick{{0, 0, 0}, {1, 0, 0}, {1, 1, 0}, {0, 1, 0},
                                    {0, 0, 1}, {1, 0, 1}, {1, 1, 1}, {0, 1, 1}};
  const std::vector<std::tuple<std::string, std::vector<Position>, double>> cases{{"C3D4", tetrahedron, 1.0 / 6},
                                                                                  {"C3D10M", tetrahedron, 1.0 / 6},
                                                                                  {"C3D5", pyramid, 1.0 / 3},
                                                                                  {"C3D6", wedge, 0.5},
                                                                                  {"C3D15", wedge, 0.5},
                                                                                  {"C3D8I", brick, 1},
                                                                                  {"SC8R", brick, 1},
                                                                                  {"C3D20R", brick, 1},
                                                                                  {"CPS3", wedge, 0.5},
                                                                                  {"CPE6M", wedge, 0.5},
                                                                                  {"CPE4R", brick, 1},
                                                                                  {"CPS8", brick, 1}};
  std::mt19937 random(5);
  for (auto [name, nodes, volume] : cases) {
    CAPTURE(name);
    const mesh::ElementType type = mesh::element_type(name);
    REQUIRE(type.shape != nullptr);
    const int dimension = type.kind == mesh::Kind::solid ? 3 : 2;
    Eigen::Matrix3d map = Eigen::Matrix3d::Identity();
    for (double& entry : map.topLeftCorner(dimension, dimension).reshaped()) {
      entry += std::uniform_real_distribution(-0.3, 0.3)(random);
    }
    nodes.resize(static_cast<std::size_t>(type.shape->corners));
    for (Position& node : nodes) node = map * (node + Position(3, -2, 0));
    for (const auto [a, b] : type.shape->edges) nodes.push_back((nodes.at(a) + nodes.at(b)) / 2);
    // By Gauss's theorem, the integral of x n' over the faces is the volume times the identity.
    Eigen::Matrix3d integral = Eigen::Matrix3d::Zero();
    for (int side = 0; side < type.face_count(); ++side) {
      std::vector<Position> face;
      for (const int place : type.face(side)) face.push_back(nodes.at(place));
      for (std::size_t i = 0; const mesh::Share& share : mesh::shares_of_face({face, type.quadratic})) {
        CHECK(share.area > 0);
        integral += share.area * face[i++] * share.normal.transpose();
      }
    }
    integral /= volume * map.determinant();
    CHECK(integral.topLeftCorner(dimension, dimension).isIdentity(1e-12));
  }
}

TEST_CASE("A quadratic face on a cylinder has the cylinder's normals and area") {
  constexpr double arc = 0.3;
  std::vector<Position> face;
  for (const auto& [angle, z] : std::vector<std::pair<double, double>>{
           {0, 0}, {0, 1}, {arc, 1}, {arc, 0}, {0, 0.5}, {arc / 2, 1}, {arc, 0.5}, {arc / 2, 0}}) {
    face.emplace_back(std::cos(angle), std::sin(angle), z);
  }
  for (std::size_t i = 0; const mesh::Share& share : mesh::shares_of_face({face, true})) {
    // A parabola through three points of a circle is off by arc^3 / 32 in its slope at the ends.
    CHECK((share.normal - Position(face[i].x(), face[i].y(), 0)).norm() < std::pow(arc, 3) / 30);
    CHECK(share.area == Approx(arc * (i++ < 4 ? 3 : 16) / 76).epsilon(0.01));
  }
}

TEST_CASE("Node sets and surfaces give the same pairs, in either order") {
  const mesh::Mesh grid = mesh_of(two_cubes());
  check_cube_pairs(grid, mesh::pairs_between(grid, "left", "Right", {}), Position::UnitX());
  check_cube_pairs(grid, mesh::pairs_between(grid, "A", "B", {}), Position::UnitX());
  check_cube_pairs(grid, mesh::pairs_between(grid, "B", "LEFT", {}), -Position::UnitX());
}

TEST_CASE("A crack's front is no contact, and the faces along it count whether or not the sets have it") {
  const std::string hinged = replace_all(two_cubes(), "2, 11, 12, 13, 14,", "2, 2, 12, 13, 3,") +
                             "*NSET, NSET=P\n6, 7\n*NSET, NSET=Q\n15, 18\n*NSET, NSET=WHOLE\nQ, 2, 3\n";
  const mesh::Mesh grid = mesh_of(hinged);
  for (const auto& [first, second] : {std::pair("P", "Q"), std::pair("LEFT", "WHOLE"), std::pair("A", "B")}) {
    const std::vector<mesh::Pair> pairs = mesh::pairs_between(grid, first, second, {}).pairs;
    REQUIRE(pairs.size() == 2);
    CHECK(pairs[0].area == Approx(0.25));
    CHECK(pairs[1].normal.isApprox(Position::UnitX()));
  }
}

TEST_CASE("A face may lie on a part of a larger one") {
  const std::string more = two_cubes() + "*NODE\n21, 1, 2, 0\n22, 1, 2, 1\n23, 1, 0.5, 0.5\n*NSET, NSET=RIGHT\n";
  const mesh::Mesh larger = mesh_of(more + "21, 22\n");
  check_cube_pairs(larger, mesh::pairs_between(larger, "RIGHT", "LEFT", {}), Position::UnitX());  // Out of the smaller
  const mesh::Mesh finer = mesh_of(
      replace_all(more, "2, 11, 12, 13, 14, 15, 16, 17, 18\n", "*ELEMENT, TYPE=C3D4\n2, 11, 14, 23, 12\n") + "23\n");
  double area = 0;
  for (const mesh::Pair& pair : mesh::pairs_between(finer, "LEFT", "RIGHT", {}).pairs) area += pair.area;
  CHECK(area == Approx(0.25));
}

TEST_CASE("Instances are shifted and then turned, and keep their own names") {
  const std::string deck =
      "*Heading\n Job-1, with a comma\n*Preprint, echo=NO\n** PARTS\n*Part, name=\"A block\"\n" + cube(1, 0, 1) +
      "*Nset, nset=Near\n 1, 4, 5, 8,\n*End Part\n*Assembly, name=Assembly\n"
      "*Instance, name=Block-1, part=\"A block\"\n 0., 0., 0.\n 0., 0., 0., 0., 0., 1., 90.\n*End Instance\n"
      "*Instance, name=\"Block 2\", part=\"A block\"\n 1., 0., 0.\n 0., 0., 0., 0., 0., 1., 90.\n*End Instance\n"
      "*Node\n 1, 5., 5., 5.\n*Elset, elset=_Far_S4, internal,\n instance=Block-1, generate\n 1, 1, 1\n"
      "*Surface, type=ELEMENT, name=Far\n_Far_S4, S4\n*Nset, nset=Listed\nBlock-1.2, Block-1.3, Block-1.6, Block-1.7\n"
      "*End Assembly\n*Step\n*Boundary\nBlock-1.Near, ENCASTRE\n\"Block 2\".2, YSYMM\n*End Step\n";
  const mesh::Mesh grid = mesh_of(deck);
  check_cube_pairs(grid, mesh::pairs_between(grid, "Far", "Block 2.Near", {}), Position::UnitY());
  check_cube_pairs(grid, mesh::pairs_between(grid, "Listed", "Block 2.Near", {}), Position::UnitY());
  CHECK(grid.nodes[9].position.isApprox(Position(0, 2, 0)));
  check_refusal([&] { return mesh::pairs_between(grid, "Far", "Near", {}); }, "give it with its instance");

  // The matrices count the nodes through, and lack those that are held.
  const std::vector<int> counted{2, 3, 6, 7, 9, 10, 11, 12, 13, 14, 15, 16};
  const std::string contact = R"({"between": ["Far", "Block 2.Near"], "stiffness": 7})";
  const Structure structure = structure_on(deck, counted, contact);
  REQUIRE(structure.contacts.size() == 4);
  CHECK(Vector(structure.contacts[0].direction).isApprox(Vector::Unit(36, 1) - Vector::Unit(36, 13)));
  check_refusal([&] { return structure_on(deck, counted, contact, -1); }, "without parts and assemblies");
}

TEST_CASE("Included files, local systems and Windows's encodings read like a plain file") {
  const ScratchFolder folder;
  std::filesystem::create_directory(folder.path() / "parts");
  folder.write("parts/second cube.inp",
               "*System\n1, 1, 0, 1, 2, 0\n*Node, input=nodes.txt\n*System\n*Element, type=c3d8\n2, 11, 12, 13,\n14, "
               "15, 16\n17, 18\n");
  folder.write("parts/nodes.txt", "11,-1,0,0\n12,-1,-1\n13,,-1,0\n14\n15,-1,0,1\n16,-1,-1,1\n17,0,-1,1.D0\n18,0,0,1\n");
  const std::string deck =
      cube(1, 0, 1) + "*Include, Input=\"parts\\second cube.inp\"\n*Surface, name=A\n1, s4\n*Surface, name=B\n2, S6\n";
  const mesh::Mesh grid = deck_at(folder.write("mesh.inp", widen(replace_all(deck, "\n", "\r\n"), 2, false))).mesh;
  check_cube_pairs(grid, mesh::pairs_between(grid, "A", "B", {}), Position::UnitX());
  check_refusal([&] { return deck_at(folder.write("self.inp", "*INCLUDE, INPUT=self.inp")); }, "in a circle");
}

TEST_CASE("Plane elements have the area of their thickness, and shells touch with the side that a surface names") {
  const std::string nodes = "*NODE, NSET=ALL\n1,0,0\n2,2,0\n3,2,1\n4,0,1\n*NSET, NSET=EDGE\n1, 2\n";
  const auto with = [&](const std::string& type, const std::string& rest) {
    return mesh_of(nodes + "*ELEMENT, ELSET=E, TYPE=" + type + "\n1,1,2,3,4\n" + rest);
  };
  CHECK(pairs_on(with("CPS4", "*SOLID SECTION, ELSET=E\n0.3,\n"), "EDGE", Position::UnitY())[0].area == Approx(0.3));
  // The integral of 2 pi r (1 - r / 2) from 0 to 2
  CHECK(pairs_on(with("CAX4", ""), "EDGE", Position::UnitY())[0].area == Approx(4 * std::numbers::pi / 3));
  const mesh::Mesh shell = with("S4R", "*SURFACE, NAME=UNDER\nE, SNEG\n");
  CHECK(pairs_on(shell, "UNDER", Position::UnitZ())[0].area == Approx(0.5));
  CHECK(pairs_on(shell, "ALL", -Position::UnitZ())[0].area == Approx(0.5));
  check_refusal([&] { return pairs_on(shell, "UNDER", -Position::UnitZ()); }, "must point into the body");
}

TEST_CASE("A model file makes a contact of each pair that can move") {
  std::vector<int> free_nodes = cube_nodes;
  std::erase(free_nodes, 1);
  std::erase(free_nodes, 2);
  const Structure structure = structure_on(two_cubes() + "*BOUNDARY\n1, 1, 3\n2, PINNED\n", free_nodes,
                                           R"({"between": ["A", "B"], "stiffness_per_area": 8, "damping": 3},
         {"direction": [{"row": 1, "weight": 1}], "stiffness": 1},
         {"surface": "FLOOR", "plane": {"normal": [0, 0, 5]}, "stiffness": 6, "damping_per_area": 4})");
  REQUIRE(structure.contacts.size() == 7);
  const auto unit = [](Eigen::Index row) -> Vector { return Vector::Unit(42, row); };
  CHECK(Vector(structure.contacts[0].direction) == -unit(18));
  CHECK(Vector(structure.contacts[1].direction) == unit(0) - unit(27));
  CHECK(structure.contacts[1].stiffness == Approx(2));
  CHECK(structure.contacts[1].damping == 3);
  CHECK(Vector(structure.contacts[6].direction) == -unit(5));
  CHECK(structure.contacts[6].stiffness == 6);
  CHECK(structure.contacts[6].damping == Approx(1));
  check_refusal([&] { return structure_on(two_cubes(), free_nodes, R"({"between": ["A", "B"], "stiffness": 1})"); },
                "contacts[0]: at node 2 of the mesh: node 2 is not in the matrices");
}

TEST_CASE("What cannot be made into contacts is refused with its cause") {
  const auto [from, to, contact, cause] = GENERATE(table<std::string, std::string, std::string, std::string>({
      {"", "", R"("between": ["LEFT", "RIHGT"], "stiffness": 1)", "the nearest is 'RIGHT'"},
      {"", "", R"("between": ["LEFT", "ALL"], "stiffness": 1)", "only an element set"},
      {"", "", R"("between": ["LEFT", "A"], "stiffness": 1)", "nothing can open"},
      {"", "", R"("between": ["A"], "stiffness": 1)", "names of two"},
      {"", "", R"("between": ["A", "B"])", "exactly one of the keys 'stiffness'"},
      {"", "", R"("between": ["A", "B"], "stiffness": 1, "stiffness_per_area": 1)", "exactly one"},
      {"", "", R"("between": ["A", "B"], "normal": [-1, 0, 0], "stiffness": 1)", "points into it"},
      {"", "", R"("between": ["A", "B"], "stiffness": 1}, {"between": ["B", "A"], "stiffness": 1)", "an earlier entry"},
      {"", "", R"("surface": "FLOOR", "plane": {"normal": [0, 0, -1]}, "stiffness": 1)", "must point into the body"},
      {"", "", R"("surface": "FLOOR", "plane": {"normal": [0, 0.1, 1]}, "stiffness": 1)", R"(Give "gap": "mesh")"},
      {"1, 4\n", "1, 2\n", R"("surface": "FLOOR", "plane": {"normal": [0, 0, 1]}, "stiffness_per_area": 1)", "no area"},
      {"18, 1, 1, 1", "18, 1.1, 1, 1", "", "no faces of A and B lie on each other"},
      {"2, S6", "2, S4", "", "A and B do not face each other"},
      {"", "", R"("between": ["A", "B"], "stiffness": 1, "gap": "deck")", R"(must be a number, or "mesh")"},
      {"", "", R"("surface": "FLOOR", "plane": {"normal": [0, 0, 1], "point": [0, 0, 0]}, "stiffness": 1)",
       "so it needs"},
      {"", "", R"("from": "deck")", "has no *CONTACT PAIR"},
      {"", "", R"("from": "mesh")", R"(must be "deck")"},
      {"18, 1, 1, 1", "18, 1, <h>, 1", "", "line 20: '<h>' is not a number"},
      {"18, 1, 1, 1\n", "", "", "line 21: there is no node 18"},
      {", 17, 18\n", ", 17\n", "", "C3D8 must have 8 nodes"},
      {"1, S4", "1, S7", "", "the side S7 of element 1"},
      {"1, S4", "9, S4", "", "lists element 9"},
      {"1, S4", "SOME, S4", "", "'SOME' is neither a number nor an element set"},
      {"NAME=A", "NAME=A, TYPE=REVOLUTION", "", "not a plain list"},
      {"*SURFACE, NAME=A", "*TRANSFORM, NSET=LEFT\n0,1,0,0,2,0\n*SURFACE, NAME=A", "", "these points give no axes"},
      {"*SURFACE, NAME=A", "*NGEN\n1, 4\n*SURFACE, NAME=A", "", "*NGEN is not supported"},
      {"*SURFACE, NAME=A", "*INCLUDE, INPUT=gone.inp\n*SURFACE, NAME=A", "", "gone.inp does not exist"},
  }));
  const std::string deck = from.empty() ? two_cubes() : replace_all(two_cubes(), from, to);
  const std::string entry = "{" + (contact.empty() ? R"("between": ["A", "B"], "stiffness": 1)" : contact) + "}";
  check_refusal([&] { return structure_on(deck, cube_nodes, entry); }, cause);
}

TEST_CASE("The matrices of another mesh are refused") {
  const std::string contact = R"({"between": ["A", "B"], "stiffness": 1})";
  check_refusal([&] { return structure_on(two_cubes(), cube_nodes, contact, -1); }, "no stiffness joins the nodes");
  check_refusal([&] { return structure_on(two_cubes(), {40, 41}, contact); }, "none of its nodes");
}

TEST_CASE("A short file cannot ask for endless memory") {
  CHECK(mesh::members(mesh_of(two_cubes() + "*NSET, NSET=N, GENERATE\n2, 2000000000, 2\n").node_sets.at("N"),
                      mesh_of(two_cubes()).node_index)
            .size() == 8);
  std::string growing = two_cubes();
  for (int i = 0; i < 40; ++i) growing += "*NSET, NSET=LEFT\nRIGHT\n*NSET, NSET=RIGHT\nLEFT\n";
  check_refusal([&] { return mesh_of(growing); }, "the mesh has more than");
}
