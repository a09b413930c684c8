#include <Eigen/Geometry>
#include <numbers>

#include "decks.hpp"
#include "mesh/pairing.hpp"

using namespace conetrace;
using namespace conetrace::testing;
using mesh::Position;

namespace {

using Mapping = std::function<Position(const Position&)>;

/// A layer of bricks or wedges over the unit square, from the height 0 to `height`, which `mapping` then moves. The
/// node set of its `name` is at the height 0, and that with SKIN added has all its nodes.
struct Layer {
  std::string name;
  std::string type;
  int columns = 1;
  int rows = 1;
  double height = 1;

  [[nodiscard]] std::string text(int first, const Mapping& mapping) const {
    const mesh::ElementType kind = mesh::element_type(type);
    std::map<std::array<int, 3>, int> numbers;
    std::string cards = fmt::format("*ELEMENT, TYPE={}\n", type);
    using Corners = std::vector<std::array<int, 2>>;
    const std::vector<Corners> cells = kind.shape->corners == 8
                                           ? std::vector<Corners>{{{0, 0}, {2, 0}, {2, 2}, {0, 2}}}
                                           : std::vector<Corners>{{{0, 0}, {2, 0}, {2, 2}}, {{0, 0}, {2, 2}, {0, 2}}};
    for (int cell = 0, element = first; cell < columns * rows; ++cell) {
      for (const Corners& corners : cells) {
        std::vector<Eigen::Vector3i> places;
        for (const int level : {height > 0 ? 0 : 2, height > 0 ? 2 : 0}) {
          for (const auto [i, j] : corners)
            places.emplace_back(2 * (cell % columns) + i, 2 * (cell / columns) + j, level);
        }
        for (const auto [a, b] : kind.shape->edges) places.emplace_back((places.at(a) + places.at(b)) / 2);
        places.resize(static_cast<std::size_t>(kind.node_count()));
        cards += std::to_string(element++);
        for (const Eigen::Vector3i& at : places) {
          cards += fmt::format(
              ",{}",
              numbers.try_emplace({at.x(), at.y(), at.z()}, first + static_cast<int>(numbers.size())).first->second);
        }
        cards += "\n";
      }
    }
    for (const auto& [at, number] : numbers) {
      const Position point = mapping({at[0] / (2.0 * columns), at[1] / (2.0 * rows), at[2] * height / 2});
      cards += fmt::format("*NODE, NSET={}SKIN\n{}, {}\n", name, number, fmt::join(point, ", "));
      if (at[2] == 0) cards += fmt::format("*NSET, NSET={}\n{}\n", name, number);
    }
    return cards;
  }
};

Position unmoved(const Position& point) {
  return point;
}

/// The force on each node when every pair is pressed with a unit pressure.
std::map<std::size_t, Position> forces_of(const std::vector<mesh::Pair>& pairs) {
  std::map<std::size_t, Position> forces;
  for (const mesh::Pair& pair : pairs) {
    for (const mesh::NodeWeight& weight : pair.weights) {
      forces.try_emplace(weight.node, Position::Zero()).first->second -= pair.area * weight.direction;
    }
  }
  return forces;
}

double area_of(const mesh::Pairing& pairing) {
  double area = 0;
  for (const mesh::Pair& pair : pairing.pairs) area += pair.area;
  return area;
}

/// The consistent forces of a unit pressure on a layer's face, from the textbook's shares of an element.
void add_consistent_forces(const mesh::Mesh& grid, const Layer& layer, int first, const Position& force,
                           std::map<std::size_t, Position>& forces) {
  for (const mesh::Element& element : grid.elements) {
    if (element.label.number / 1000 != first / 1000) continue;
    const std::vector<int> face = element.type.face(layer.height > 0 ? 0 : 1);
    const int corners = element.type.shape->corners / 2;
    for (int i = 0; const int place : face) {
      const double share = !element.type.quadratic ? 1.0 / corners
                           : i++ >= corners        ? 1.0 / 3
                           : corners == 4          ? -1.0 / 12
                                                   : 0;
      forces.try_emplace(element.nodes.at(place), Position::Zero()).first->second +=
          force * share / (layer.columns * layer.rows * (corners == 4 ? 1 : 2));
    }
  }
}

}  // namespace

// The integrals are exact on flat faces with parallel edges, so only rounding is left.
TEST_CASE("A uniform pressure between unlike meshes gives each node its consistent force") {
  const std::array<std::string, 4> types{"C3D8", "C3D6", "C3D20", "C3D15"};
  std::mt19937 random(GENERATE(range(0U, 24U)));
  const auto any = [&](unsigned count) { return static_cast<int>(random() % count); };
  const Layer upper{"UPPER", types.at(any(4)), 1 + any(3), 1 + any(4), 0.3};
  const Layer lower{"LOWER", types.at(any(4)), upper.columns + 1 + any(2), 1 + any(4), -0.2};
  const double size = std::pow(10.0, any(9) - 5);
  const Eigen::AngleAxisd turn(any(7), Position(1, any(3), 2).normalized());
  const double gap = 0.05 * any(2);
  const auto placed = [&](double lift) {
    return [=](const Position& point) -> Position { return size * (turn * (point + Position(3, 1, lift))); };
  };
  CAPTURE(upper.type, lower.type, size, gap);
  const mesh::Mesh grid = mesh_of(upper.text(1000, placed(gap)) + lower.text(2000, placed(0)));
  const std::string wrapped = any(2) == 0 ? "" : "SKIN";
  const mesh::Pairing pairing = pairs_between(grid, "UPPER" + wrapped, "LOWER" + wrapped, {.with_clearance = gap > 0});
  CHECK(pairing.warning.empty());
  for (const mesh::Pair& pair : pairing.pairs) {
    CHECK(pair.area > 0);
    CHECK(pair.clearance / size == Approx(gap).margin(1e-12));
  }
  std::map<std::size_t, Position> forces = forces_of(pairing.pairs);
  add_consistent_forces(grid, upper, 1000, -size * size * (turn * Position::UnitZ()), forces);
  add_consistent_forces(grid, lower, 2000, size * size * (turn * Position::UnitZ()), forces);
  for (const auto& [node, force] : forces) CHECK(force.norm() < 1e-10 * size * size);
}

TEST_CASE("Faces that overlap in part have the area and the centre of their overlap") {
  const std::string type = GENERATE("C3D8", "C3D20", "C3D15");
  const auto shifted = [](const Position& point) -> Position { return point + Position(0.37, -0.2, 0); };
  const mesh::Mesh grid =
      mesh_of(Layer{"UPPER", type, 3, 4}.text(1000, shifted) + Layer{"LOWER", "C3D8", 2, 3, -1}.text(2000, unmoved));
  const mesh::Pairing pairing = pairs_between(grid, "LOWER", "UPPER", {});
  CHECK(area_of(pairing) == Approx(0.63 * 0.8));
  Position moment = Position::Zero();
  for (const auto& [node, force] : forces_of(pairing.pairs)) {
    if (grid.nodes[node].label.number < 2000) moment += force.z() * grid.nodes[node].position;
  }
  CHECK(moment.isApprox(0.63 * 0.8 * Position(0.685, 0.4, 0), 1e-10));
}

TEST_CASE("The contacts on a face that is covered in part reach to the rim of the cover") {
  const auto shifted = [](const Position& point) -> Position { return point + Position(0.3, 0, 0); };
  const mesh::Mesh grid =
      mesh_of(Layer{"UPPER", "C3D8", 2, 1}.text(1000, shifted) + Layer{"LOWER", "C3D8", 1, 1, -1}.text(2000, unmoved));
  std::set<double> places;
  for (const mesh::Pair& pair : pairs_between(grid, "LOWER", "UPPER", {}).pairs) {
    double x = 0;
    for (const mesh::NodeWeight& weight : pair.weights) {
      if (grid.nodes[weight.node].label.number >= 2000) x += weight.share * grid.nodes[weight.node].position.x();
    }
    places.insert(std::abs(x));
  }
  CHECK(*places.begin() == Approx(0.3));
  CHECK(*places.rbegin() == Approx(1));
}

TEST_CASE("Unlike meshes of one cylinder touch, though their facets do not") {
  const auto bent = [](const Position& point) -> Position {
    return {(1 + point.z()) * std::sin(point.x()), point.y(), (1 + point.z()) * std::cos(point.x())};
  };
  const mesh::Mesh grid =
      mesh_of(Layer{"OUTER", "C3D8", 3, 1, 0.2}.text(1000, bent) + Layer{"INNER", "C3D8", 5, 2, -0.2}.text(2000, bent));
  const mesh::Pairing pairing = pairs_between(grid, "OUTER", "INNER", {});
  CHECK(pairing.warning.find("which their facets can explain") != std::string::npos);
  check_refusal([&] { return pairs_between(grid, "OUTER", "INNER", {.tolerance = 1e-4}); }, "lie on each other");
  // A chord falls short of its arc by 1/24 of the angle's square, and the two rims lean by half the angles.
  CHECK(area_of(pairing) == Approx(1).epsilon(1.0 / 9 / 24 + 2 * (1.0 / 9 / 8) / 6));
}

TEST_CASE("Faces that lie apart are named, or have their clearance") {
  const auto stepped = [](const Position& point) -> Position {
    return point + Position(0, 0, point.x() > 0.75 ? 0.1 : 0);
  };
  const mesh::Mesh grid =
      mesh_of(Layer{"UPPER", "C3D8", 2, 1}.text(1000, stepped) + Layer{"LOWER", "C3D8", 2, 1, -1}.text(2000, unmoved));
  const mesh::Pairing touching = pairs_between(grid, "UPPER", "LOWER", {});
  CHECK(area_of(touching) == Approx(0.5));
  CHECK(touching.warning.starts_with("1 faces of UPPER are left out"));
  const auto widest = [](const mesh::Pairing& pairing) {
    return std::ranges::max(pairing.pairs, {}, &mesh::Pair::clearance).clearance;
  };
  // Along the normal of either side, which differ by the slope of 0.2.
  CHECK(widest(pairs_between(grid, "LOWER", "UPPER", {.with_clearance = true})) == Approx(0.1).epsilon(0.2 * 0.2 / 2));
  CHECK(widest(pairs_on_plane(grid, "UPPERSKIN", {}, {.with_clearance = true})) == Approx(0.1));
  CHECK(widest(pairs_on_plane(grid, "UPPER", {.point = Position(5, 5, -1)}, {.with_clearance = true})) == Approx(1.1));
  CHECK(pairs_on_plane(grid, "UPPER", {}, {.with_clearance = true, .tolerance = 0.05}).pairs.size() == 4);
  CHECK(area_of(pairs_on_plane(grid, "LOWERSKIN", {}, {})) == Approx(1));
}

TEST_CASE("The clearance between shells is that of their faces") {
  const auto [first, second] = GENERATE(table<std::string, std::string>({{"LOW", "HIGH"}, {"TOP", "BOTTOM"}}));
  const mesh::Mesh grid = mesh_of(
      "*NODE, NSET=LOW\n1,0,0\n2,1,0\n3,1,1\n4,0,1\n*NODE, NSET=HIGH\n5,0,0,1\n6,1,0,1\n7,1,1,1\n8,0,1,1\n"
      "*ELEMENT, TYPE=S4, ELSET=A\n1,1,2,3,4\n*ELEMENT, TYPE=S3, ELSET=B\n2,5,6,7\n3,5,7,8\n"
      "*SHELL SECTION, ELSET=A, MATERIAL=M\n0.2\n*SHELL SECTION, ELSET=B, MATERIAL=M, OFFSET=SPOS\n0.3\n"
      "*SURFACE, NAME=TOP\nA, SPOS\n*SURFACE, NAME=BOTTOM\nB, SNEG\n");
  const mesh::Pairing pairing = pairs_between(grid, first, second, {.with_clearance = true});
  CHECK(area_of(pairing) == Approx(1));
  for (const mesh::Pair& pair : pairing.pairs) CHECK(pair.clearance == Approx(1 - 0.1 - 0.3));
}

TEST_CASE("A node on no face meets the face under it") {
  const mesh::Mesh grid =
      mesh_of(Layer{"LOWER", "C3D20", 2, 2, -1}.text(2000, unmoved) + "*NODE, NSET=TIP\n1, 0.3, 0.6, 0.02\n");
  const mesh::Pairing pairing = pairs_between(grid, "LOWER", "TIP", {.with_clearance = true});
  REQUIRE(pairing.pairs.size() == 1);
  CHECK(pairing.pairs[0].clearance == Approx(0.02));
  Position arm = Position::Zero();
  for (const mesh::NodeWeight& weight : pairing.pairs[0].weights)
    arm += weight.share * grid.nodes[weight.node].position;
  CHECK(arm.isApprox(Position(0, 0, 0.02)));
  check_refusal([&] { return pairs_between(grid, "LOWER", "TIP", {}); }, "0.02 apart");
}

TEST_CASE("A node over a ridge meets the ridge, and one beside a body does not meet its far side") {
  const auto gabled = [](const Position& point) -> Position {
    return point - Position(0, 0, 0.4 * std::abs(point.x() - 0.5));
  };
  const mesh::Mesh grid = mesh_of(Layer{"LOWER", "C3D8", 2, 2, -1}.text(2000, gabled) +
                                  "*NODE, NSET=TIP\n1, 0.51, 0.3, 0.1\n2, 1.05, 0.3, 0.3\n3, 0.5, 1.1, 0.1\n");
  const std::vector<mesh::Pair> pairs = pairs_between(grid, "TIP", "LOWER", {.with_clearance = true}).pairs;
  REQUIRE(pairs.size() == 2);
  CHECK(pairs[0].clearance == Approx(std::hypot(0.01, 0.1)));
  for (const mesh::Pair& pair : pairs_between(grid, "TIP", "LOWERSKIN", {.with_clearance = true}).pairs)
    CHECK(pair.clearance > 0);
}

TEST_CASE("An interference counts however deep it is") {
  const auto sunk = [](const Position& point) -> Position { return point - Position(0, 0, 0.1 * point.x()); };
  const mesh::Mesh grid = mesh_of(Layer{"UPPER", "C3D8", 8, 1, 0.01}.text(1000, sunk) +
                                  Layer{"LOWER", "C3D8", 8, 1, -0.01}.text(2000, unmoved));
  CHECK(area_of(pairs_between(grid, "UPPER", "LOWER", {.with_clearance = true})) == Approx(1).epsilon(0.1 * 0.1));
}

TEST_CASE("A narrow lap has contacts along both its rims") {
  const auto shifted = [](const Position& point) -> Position { return point + Position(0.97, 0, 0); };
  const mesh::Mesh grid =
      mesh_of(Layer{"UPPER", "C3D8", 2, 3}.text(1000, shifted) + Layer{"LOWER", "C3D8", 1, 2, -1}.text(2000, unmoved));
  double second_moment = 0;
  for (const mesh::Pair& pair : pairs_between(grid, "LOWER", "UPPER", {}).pairs) {
    double x = 0;
    for (const mesh::NodeWeight& weight : pair.weights) {
      if (grid.nodes[weight.node].label.number >= 2000) x += weight.share * grid.nodes[weight.node].position.x();
    }
    second_moment += pair.area * std::pow(std::abs(x) - 0.985, 2);
  }
  CHECK(second_moment == Approx(0.03 * 0.015 * 0.015));
}

TEST_CASE("A clearance within the digits of slanted faces is none") {
  const std::string slanted =
      "*NODE\n1, 0.3333333, 0.6666667\n2, 0.3333334, 0.6666667\n*NSET, NSET=A\n1\n*NSET, NSET=B\n2\n";
  const auto gap_along = [&](const std::string& normal) {
    return structure_on(slanted + "*ELEMENT, TYPE=T3D2\n1, 1, 3\n*NODE\n3, 5\n", {1, 2},
                        R"({"between": ["A", "B"], "stiffness": 1, "gap": "mesh", "normal": )" + normal + "}")
        .contacts.at(0)
        .gap;
  };
  CHECK(gap_along("[1, 1]") == 0);
  CHECK(gap_along("[1, 0]") == Approx(1e-7));
}
