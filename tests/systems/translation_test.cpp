#include <Eigen/Geometry>

#include "decks.hpp"

using namespace conetrace;
using namespace conetrace::testing;

namespace {

/// Nodes 1 to `count` in a row along x, joined by springs that are the same in all directions. Node 0 is clamped, and
/// those that are `turned` have their rows along the axes of `turn`.
struct Chain {
  int count = 8;
  std::set<int> turned{};
  Eigen::Matrix3d turn = Eigen::AngleAxisd(1, Eigen::Vector3d(1, 2, 3).normalized()).toRotationMatrix();
  std::vector<std::string> warnings{};

  [[nodiscard]] Eigen::Matrix3d axes(int node) const {
    return turned.contains(node) ? turn : Eigen::Matrix3d::Identity();
  }

  [[nodiscard]] Vector translation(int direction) const {
    Vector rows(3 * count);
    for (int node = 1; node <= count; ++node) rows.segment<3>(3L * (node - 1)) = axes(node).row(direction - 1);
    return rows;
  }

  /// With a *TRANSFORM on the `listed` nodes. The clamped one is number 1000.
  [[nodiscard]] std::string deck(const std::set<int>& listed) const {
    std::string text = "*NODE\n1000, 0\n";
    for (int node = 1; node <= count; ++node) text += fmt::format("{0}, {0}\n", node);
    text += "*ELEMENT, TYPE=T3D2\n";
    for (int node = 1; node <= count; ++node) text += fmt::format("{0}, {1}, {0}\n", node, node == 1 ? 1000 : node - 1);
    return text +
           fmt::format(
               "*NSET, NSET=T\n{}\n*TRANSFORM, NSET=T\n{}, {}\n*STEP\n*MATRIX GENERATE\n*BOUNDARY\n1000, PINNED\n",
               fmt::join(listed, ","), fmt::join(turn.col(0), ","), fmt::join(turn.col(1), ","));
  }

  /// As Abaqus names its files, with the translation along y for the load.
  Structure load(const std::string& deck) {
    std::string entries;
    const auto add = [&](int first, int second, double spring) {
      const Eigen::Matrix3d block =
          first == second ? Eigen::Matrix3d::Identity().eval() : axes(first).transpose() * axes(second);
      for (int i = 0; i < 9; ++i) {
        const double value = spring * block(i / 3, i % 3);
        if (value != 0) entries += fmt::format("{},{},{},{},{}\n", first, i / 3 + 1, second, i % 3 + 1, value);
      }
    };
    for (int node = 1; node <= count; ++node) {
      add(node, node, node == count ? 7 : 14);
      if (node > 1) add(node, node - 1, -7);
    }
    const ScratchFolder folder;
    folder.write("job_STIF1.mtx", entries);
    if (!deck.empty()) folder.write("job.inp", deck);
    const std::string model = fmt::format(
        R"({{"stiffness": {{"file": "job_STIF1.mtx"}}, "mass": {{"diagonal": [{}]}}, "load": {{"dof": 2}},
            "outputs": [{{"name": "y", "direction": [{{"node": 5, "dof": 2, "weight": 1}}]}}]}})",
        fmt::join(std::vector<int>(3L * count, 2), ","));
    return load_structure(folder.write("model.json", model),
                          {.warning = [&](std::string_view text) { warnings.emplace_back(text); }});
  }

  [[nodiscard]] bool has_warning(std::string_view part) const {
    return std::ranges::any_of(warnings, [&](const std::string& text) { return text.find(part) != std::string::npos; });
  }
};

}  // namespace

TEST_CASE("The stiffness tells whether the rows of a *TRANSFORM are along its axes") {
  const bool is_local = GENERATE(true, false);
  Chain chain{.turned = is_local ? std::set{5, 6} : std::set<int>()};
  const Structure structure = chain.load(chain.deck({5, 6}));
  CHECK(structure.load.isApprox(chain.translation(2)));
  CHECK(structure.named_outputs[0].direction.segment<3>(12).isApprox(chain.axes(5).row(1).transpose()));
  CHECK(!chain.has_warning("do not show"));
}

TEST_CASE("Where the stiffness cannot tell, the rows are along the axes of the *TRANSFORM, with a warning") {
  Chain chain{.turned = {1, 2, 3, 4, 5, 6, 7, 8}};
  CHECK(chain.load(chain.deck(chain.turned)).load.isApprox(chain.translation(2)));
  CHECK(chain.has_warning("do not show"));
}

TEST_CASE("Without a deck, a translation follows turned nodes that the stiffness shows") {
  Chain chain{.turned = {5, 6}};
  CHECK(chain.load("").load.isApprox(chain.translation(2)));
  CHECK(chain.has_warning("the rows of 2 nodes, such as 5"));
  Chain plain;
  CHECK(plain.load("").load == plain.translation(2));
  CHECK(plain.warnings.empty());
  Chain many{.count = 120};
  for (int node = 1; node <= many.count; node += 2) many.turned.insert(node);
  many.load("");
  CHECK(many.has_warning("at 120 of the 120 nodes"));
}

TEST_CASE("A translation that strains where the deck holds nothing is refused") {
  Chain chain{.turned = {5}};
  check_refusal([&] { return chain.load(chain.deck({})); }, "strains the structure at node 4");
}
