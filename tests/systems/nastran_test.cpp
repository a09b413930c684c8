// The cards beside a DMIG. Every expected axis is worked out by hand from the definitions of Nastran's systems.
#include <fmt/format.h>

#include "systems/samples.hpp"

using namespace conetrace;
using namespace conetrace::testing;

namespace {

using Axes = Eigen::Matrix3d;

/// A deck with the rows 1 to 3 of the nodes 1, 2 and 3, and the row of the scalar point 9, after `cards`.
readers::MatrixFile read_beside(const std::string& cards, const readers::MatrixChoice& choice = {}) {
  std::string deck = cards + "DMIG,K,0,6,1\nDMIG,K,9,0,,9,,1.\n";
  for (int node = 1; node <= 3; ++node) {
    for (int direction = 1; direction <= 3; ++direction)
      deck += fmt::format("DMIG,K,{0},{1},,{0},{1},1.\n", node, direction);
  }
  return readers::parse_matrix(deck, "k.bdf", choice);
}

Axes with_columns(const Eigen::Vector3d& first, const Eigen::Vector3d& second, const Eigen::Vector3d& third) {
  return (Axes() << first, second, third).finished();
}

void check_axes(const std::string& cards, const std::map<long, Axes>& expected) {
  INFO(cards);
  const readers::MatrixFile file = read_beside(cards);
  CHECK(file.unknown_axes.empty());
  CHECK(file.warnings.empty());
  REQUIRE(file.nodal_axes.size() == expected.size());
  // Some tens of operations on numbers below 10, each with a rounding of 1e-16.
  for (const auto& [node, axes] : expected) CHECK((file.nodal_axes.at(node) - axes).norm() < 1e-13);
}

/// The system 7 has z along the basic x, and x along the basic z.
const std::string system_7 = "CORD2R,7,,0.,0.,0.,1.,0.,0.\n,0.,0.,1.\n";
const Axes axes_7 = with_columns({0, 0, 1}, {0, -1, 0}, {1, 0, 0});
/// About the basic z, through (1, 1, 0).
const std::string cylinder_5 = "CORD2C,5,,1.,1.,0.,1.,1.,1.\n,2.,1.,0.\n";
const std::string sphere_6 = "CORD2S,6,,0.,0.,0.,0.,0.,1.\n,1.,0.,0.\n";
const Axes quarter_turn = with_columns({0, 1, 0}, {-1, 0, 0}, {0, 0, 1});

}  // namespace

TEST_CASE("a grid point's CD gives its axes, in every field format") {
  for (const std::string grid : {
           "GRID,1,,0.,0.,0.,7\n",
           "grid\t1\t\t0.\t0.\t0.\t7\n",
           "GRID           1              0.      0.      0.       7\n",
           ("GRID*                  1                              0.              0.\n*                     0.        "
            "       7\n"),
           "GRID*,1,,0.,0.,*A\nGRID,2\n*A,0.,7\n",
           "GRDSET,,,,,,7\nGRID,1\nGRID,2,,,,,0\nGRID,3,,,,,0\n",
           "GRID,1,,0.,0.,0.,7\nGRID,1,,0.0,0.0,0.0,7\n",
           "GRID,1,99,0.,0.,0.,7\nGRID,4,,0.,0.,0.,98\n",
       }) {
    check_axes(grid + system_7, {{1, axes_7}});
  }
  check_axes("GRID,1,,,,,7\nCORD2R,7,,0.,0.,0.,1.,0.,0.,0.,0.,1.\n", {{1, axes_7}});
  check_axes("GRID,1,,,,,7\nCORD2R*,7,,0.,0.\n*,0.,1.,0.,0.\n*,0.,0.,1.\n", {{1, axes_7}});
  check_axes("GRID,1,,,,,8\nCORD2R,8,,5.,5.,5.,5.,5.,9.\n,7.,5.,6.\n", {});
}

TEST_CASE("systems are nested, defined by grid points, cylindrical or spherical") {
  // In the system 7, z stays and x turns to y.
  check_axes("GRID,1,,,,,8\nCORD2R,8,7,0.,0.,0.,0.,0.,2.\n,0.,3.,1.\n" + system_7,
             {{1, with_columns({0, -1, 0}, {0, 0, -1}, {1, 0, 0})}});
  check_axes("GRID,1,,,,,8\nCORD2R,8,5,0.,0.,0.,0.,0.,2.\n,3.,90.,0.\n" + cylinder_5, {{1, quarter_turn}});
  check_axes("GRID,1,,,,,8\nGRID,2,,,,,4\nCORD1R,4,11,12,13,8,11,13,12\nGRID,11\nGRID,12,7,1.\nGRID,13,6,2.,90.,90.\n" +
                 system_7 + sphere_6,
             {{1, with_columns({0, 0, 1}, {1, 0, 0}, {0, 1, 0})}, {2, quarter_turn}});
  check_axes("GRID,1,,1.,4.,3.,5\nGRID,2,5,2.,90.,-1.,5\nGRID,3,,4.,5.,0.,5\n" + cylinder_5,
             {{1, quarter_turn}, {2, quarter_turn}, {3, with_columns({0.6, 0.8, 0}, {-0.8, 0.6, 0}, {0, 0, 1})}});
  check_axes("GRDSET,,6\nGRID,1,0,0.,3.,4.,6\nGRID,2,,2.,90.,180.,6\n" + sphere_6,
             {{1, with_columns({0, 0.6, 0.8}, {0, 0.8, -0.6}, {-1, 0, 0})},
              {2, with_columns({-1, 0, 0}, {0, 0, -1}, {0, -1, 0})}});
}

TEST_CASE("replicated grid points have axes") {
  check_axes("GRID,1,,,,,7\n=,*1,==\n=1\n" + system_7, {{1, axes_7}, {2, axes_7}, {3, axes_7}});
  check_axes("GRID,1,5,1.,0.,0.,5\nGRID,*(1),=,=,*(90.),=,=\n=(1)\n" + cylinder_5,
             {{2, quarter_turn}, {3, with_columns({-1, 0, 0}, {0, -1, 0}, {0, 0, 1})}});
}

TEST_CASE("only the matrix's own part of a deck defines its nodes") {
  check_axes(
      "BEGIN BULK\nSEBULK,2,EXTERNAL\nGRID,2,,,,,7\nCORD2R,7,,0.,0.,0.,0.,1.,0.\n,1.\nBEGIN SUPER=2\nGRID,1,,,,,7\n" +
          system_7,
      {{1, axes_7}});
}

TEST_CASE("axes that the deck does not define are unknown, and the matrix is read") {
  const std::vector<std::pair<std::string, std::string>> cases{
      {"GRID,1,,,,,7\n", "line 1: GRID 1 has CD 7, which no CORD card defines"},
      {"GRID,1,,,,,7.\n", "no whole number"},
      {"GRID,1,3,1.,,,5\n" + cylinder_5, "CP 3"},
      {"GRID,1,,1.,1.,5.,5\n" + cylinder_5, "polar axis"},
      {"GRID,1,,1.,x,5.,5\n" + cylinder_5, "'x' for a coordinate"},
      {"GRID,1,,,,,7\nGRID,1,,,,,0\n" + system_7, "twice"},
      {"GRID,1,,,,,7\nCORD2R,7,8\nCORD2R,8,7\n", "in terms of itself"},
      {"GRID,1,7,,,,7\nCORD1R,7,1,2,3\n", "in terms of itself"},
      {"GRID,1,,,,,7\nCORD1R,7,21,22,23\n", "missing GRID '21'"},
      {"GRID,1,,,,,7\nCORD2R,7,,0.,0.,0.,1.,0.,0.\n,2.\n", "one line"},
      {"GRID,1,,,,,7\nCORD3G,7,E313\n", "not followed"},
      {"GRID*,1,,0.,0.,*A\n", "continuation"},
      {"GRID,4,,,,,7\n=,*(x),==\n", "no number"},
      {"GRID,4,,,,,7\n=,*1,==\n=(2000000000)\n", "no number"},
      {"GRDSET,,,,,,7\n" + system_7, "no GRID"},
  };
  for (const auto& [cards, reason] : cases) {
    INFO(cards);
    const readers::MatrixFile file = read_beside(cards);
    CHECK(file.matrix.rows() == 10);
    CHECK(file.nodal_axes.empty());
    REQUIRE(file.unknown_axes.contains(1));
    INFO(file.unknown_axes.at(1));
    CHECK(file.unknown_axes.at(1).starts_with("its CD"));
    CHECK(file.unknown_axes.at(1).find(reason) != std::string::npos);
  }
}

TEST_CASE("scalar points are told by their cards or by the component 0") {
  CHECK(read_beside("").scalar_points == std::set<long>{9});
  CHECK(read_beside("GRID,9\n").scalar_points.empty());
  const auto with_component_1 = [](const std::string& cards) {
    return readers::parse_matrix(cards + "DMIG,K,0,6,1\nDMIG,K,4,1,,4,1,1.\nDMIG,K,8,1,,8,1,1.\n", "k").scalar_points;
  };
  CHECK(with_component_1("").empty());
  CHECK(with_component_1("SPOINT,1,2,3,5,6,7,9,10\n,8\n") == std::set<long>{8});
  CHECK(with_component_1("EPOINT         1    thru       5\n") == std::set<long>{4});
  CHECK(with_component_1("SPOINT,2,THRU,2000000000\n") == std::set<long>{4, 8});
  CHECK(with_component_1("GRID,4,,,,,-1\n") == std::set<long>{4});
}

TEST_CASE("cards that would change the matrix's rows are named with their line") {
  const std::vector<std::pair<std::string, std::string>> cases{
      {"SPC,1,50,1,0.,2,3\n", "line 1: SPC holds"},
      {"SPC1,1,456,1\nSPC1,1,34,2,THRU,70\nSPCADD,2,1\nSPC,1,9\n", "line 2: SPC1 (like SPC after it) holds"},
      {"GRID,1,,,,,,3456\n", "PS of GRID holds"},
      {"GRDSET,,,,,,,1\nGRID,1\n", "line 1: PS of GRDSET"},
      {"SUPORT,50,1,3,123\n", "SUPORT"},
      {"MPC,1,50,1,1.,51,1,1.\n,,2,1,1.\n", "MPC ties"},
      {"RBE2,1,50,123,51,3\n", "RBE2 ties"},
      {"RBE3,1,,50,123,1.,123,2\n", "RBE3 ties"},
      {"RBAR,1,50,2\n", "RBAR ties"},
      {"CONM2,1,2,,5.\nCELAS2,2,1.,50,1,9\n", "CONM2 (like CELAS2 after it) acts"},
      {"CHEXA,1,1,50,51,52,53,54,55\n,56,3\n", "CHEXA acts"},
      {"PARAM,CK2,2.\n", "PARAM CK2 is 2."},
      {"PARAM,ALPHA1,.1\n", "damping"},
      {"CEND\nK2GG = 2.*K\nBEGIN BULK\n", "line 2: K2GG scales"},
      {"BEGIN BULK\nSELOC,2,1,2,3,4,5,6\nBEGIN SUPER 2\n", "SELOC"},
      {"BEGIN SUPER 1\nCONM2,1,2,,5.\nBEGIN SUPER 2\n", "line 2: BEGIN SUPER"},
  };
  for (const auto& [cards, warning] : cases) {
    INFO(cards);
    const std::vector<std::string> warnings = read_beside(cards).warnings;
    REQUIRE(warnings.size() == 1);
    INFO(warnings[0]);
    CHECK(warnings[0].starts_with("k.bdf: line "));
    CHECK(warnings[0].find(warning) != std::string::npos);
  }
  for (const std::string cards : {"PARAM,WTMASS,.00259\n", "PARAM,CM2,2.\n", "CEND\nPARAM WTMASS .1\nBEGIN BULK\n"}) {
    CHECK(read_beside(cards).warnings.empty());
    CHECK(read_beside(cards, {.stiffness_rows = 10, .is_mass = true}).warnings.size() == 1);
  }
}

TEST_CASE("cards that cannot matter give no warning") {
  for (const std::string cards : {
           "BEGIN SUPER 100\nEXTRN,1,123,2,123,3,123,9,0\nGRID,1\nGRID,2\nGRID,3\nSPOINT,9\nASET,1,123\nASET1,0,9\n"
           "QSET1,0,9\nCSET1,123,2\nPLOTEL,1,1,2\nCORD2R,1,,0.,0.,0.,0.,0.,1.\n,1.\nSECONCT,100,0,,NO\n,1,1\n"
           "DTI,TUG1,0,1,2\n",
           "GRID,1,,,,,,456\nGRDSET,,,,,,,1\nGRID,2,,,,,,0\nSPC1,1,123,50,THRU,60\nSPC,1,1,456\nSPCADD,2,1\n",
           "CELAS2,1,1.,50,1,51,2\nCONM2,2,50,1,1.\nRBE2,3,50,3,51\nMPC,1,50,1,1.,51,2,1.\nCBAR,1,2,50,51,3\n",
           "CEND\nK2GG = K\nBEGIN BULK\nPARAM,CK2,1.\nPARAM,G,0.\nPARAM,POST,-1\n",
       }) {
    INFO(cards);
    CHECK(read_beside(cards).warnings.empty());
  }
}

TEST_CASE("a Nastran file with no DMIG is refused for that, whatever the name") {
  for (const std::string text :
       {"GRID           1              0.      0.      0.\nSPOINT       101\n",
        "$TITLE   = MODES\n$EIGENVECTOR\n         1       G      1.0E+00  0.0  0.0\n-CONT-  0.0\n",
        "BEGIN SUPER 2\nGRID,1,,0.,0.,0.\n"}) {
    for (const std::string name : {"", "KAAX"}) check_refusal([&] { parse_sample(text, {.name = name}); }, "no DMIG");
  }
  CHECK(same(parse_sample("Grid    1\n2 -1\n-1 2\n"), Matrix{{2, -1}, {-1, 2}}));
}
