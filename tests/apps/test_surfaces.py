"""Contacts between meshes that do not match or touch, and those that a deck defines."""

import json
import shutil

import numpy as np
import pytest
from bricks import DENSITY, MODULUS, Bar, along, displacements, modes, steel

pytestmark = pytest.mark.skipif(not shutil.which("ccx"), reason="CalculiX is not installed")

SIZE = (0.3, 0.03, 0.01)
CLAMPS = "*BOUNDARY\nA_ROOT, 1, 3\nB_ROOT, 1, 3\n"


def stacked(cells, gap=0.0, kinds=("C3D8I", "C3D8I"), lower_cells=(24, 2, 2)):
    lower = Bar("A", 1, lower_cells, SIZE, kind=kinds[0])
    upper = Bar("B", 2001, cells, (*SIZE[:2], 0.006), (0, 0, SIZE[2] + gap), kinds[1])
    tips = [(bar.corner(1, 0, 0), 3) for bar in (lower, upper)]
    return lower.text + upper.text + steel() + CLAMPS, tips


def between(stiffness=1e12, **keys):
    return [{"between": ["A_TOP", "B_BOTTOM"], "stiffness_per_area": stiffness} | keys]


@pytest.mark.parametrize("stiffness", [1e9, 1e16])
@pytest.mark.parametrize(("cells", "kind"), [((31, 3, 2), "C3D8I"), ((48, 2, 2), "C3D8I"), ((13, 1, 1), "C3D20")])
def test_stacked_cantilevers_have_the_same_frequencies_on_any_mesh(conetrace, tmp_path, cells, kind, stiffness):
    alike = modes(conetrace, tmp_path, stacked((24, 2, 2))[0], contacts=between(stiffness))
    unlike = modes(conetrace, tmp_path, stacked(cells, kinds=("C3D8I", kind))[0], contacts=between(stiffness))
    assert unlike["closed"][:4] == pytest.approx(alike["closed"][:4], rel=0.01)
    assert unlike["closed"][:4] != pytest.approx(unlike["open"][:4], rel=0.1)
    assert not unlike["warnings"]


@pytest.mark.parametrize(("cells", "kind"), [((8, 1, 1), "C3D8I"), ((11, 2, 1), "C3D8I"), ((8, 1, 1), "C3D20")])
def test_bars_meshed_apart_deflect_as_with_that_gap(conetrace, tmp_path, cells, kind):
    def deflections(meshed, given):
        deck, tips = stacked(cells, meshed, (kind, kind), (8, 1, 1))
        return modes(conetrace, tmp_path, deck, tips, contacts=between(gap=given), load=[along(*tips[1], -50)])[
            "at_rest"
        ]

    apart = deflections(1e-3, "mesh")
    assert apart == pytest.approx(deflections(0, 1e-3), rel=1e-7)
    assert apart[1] - apart[0] == pytest.approx(-1e-3, rel=0.01)


def test_a_narrow_fine_bar_does_not_lock_on_a_wide_coarse_one(conetrace, tmp_path):
    def frequency(lower_cells):
        upper = Bar("B", 2001, (48, 2, 2), (0.3, 0.02, 0.006), (0, 0.005, SIZE[2]))
        deck = Bar("A", 1, lower_cells, SIZE).text + upper.text + steel(0) + CLAMPS
        return modes(conetrace, tmp_path, deck, contacts=between(1e14))["closed"][0]

    assert frequency((12, 1, 2)) == pytest.approx(frequency((48, 3, 2)), rel=0.01)


@pytest.mark.parametrize("held", ["A_FLOOR", "NBASE"])
def test_a_finely_meshed_strip_feels_all_of_a_coarse_base(conetrace, tmp_path, held):
    base = Bar("A", 1, (1, 1, 1), (*SIZE[:2], 0.002), kind="C3D8")
    strip = Bar("B", 2001, (24, 1, 1), (*SIZE[:2], 0.002), (0, 0, 0.002))
    deck = (
        base.text
        + "*NSET, NSET=NBASE, GENERATE\n1, 8\n"
        + strip.text
        + steel()
        + f"*BOUNDARY\n{held}, 1, 3\nB_ROOT, 1, 3\n"
    )
    bed = {"surface": "B_BOTTOM", "plane": {"normal": [0, 0, 1]}, "stiffness_per_area": 1e8}
    on_plane = modes(conetrace, tmp_path, deck, contacts=[bed])["closed"]
    # The base is 1e6 times as stiff as the bed. The clamped nodes' area, which is handed on, moves less than 1e-4.
    assert modes(conetrace, tmp_path, deck, contacts=between(1e8))["closed"][:2] == pytest.approx(
        on_plane[:2], rel=1e-3
    )


def pressed(kinds, stiffness):
    """A block on another, each free to spread. Springs at the top hold the upper one with 1e-9 of its stiffness."""
    lower = Bar("A", 1, (3, 2, 1), (0.1, 0.1, 0.03), kind=kinds[0])
    upper = Bar("B", 2001, (4, 5, 1), (0.1, 0.1, 0.02), (0, 0, 0.03), kinds[1])
    held = [(node, axis + 1) for bar in (lower, upper) for axis in (0, 1) for node in bar.at(axis, 0)]
    deck = lower.text + upper.text + steel() + "*BOUNDARY\nA_FLOOR, 3\n" + "".join(f"{n}, {dof}\n" for n, dof in held)
    deck += (
        f"*ELEMENT, TYPE=SPRING1, ELSET=K\n9000, {upper.corner(0, 0, 1)}\n*SPRING, ELSET=K\n3\n{1e-11 * stiffness:e}\n"
    )
    return deck, lower, upper


@pytest.mark.parametrize("kinds", [("C3D8", "C3D8"), ("C3D20", "C3D8"), ("C3D20", "C3D20")])
def test_a_uniform_pressure_gives_a_uniform_closure(conetrace, tmp_path, kinds):
    stiffness, pressure = 1e13, 1e6
    deck, lower, upper = pressed(kinds, stiffness)
    shares = {}
    for i, j in np.ndindex(4, 5):
        for a, b in np.ndindex(3, 3):
            share = (-1 / 12 if "20" in kinds[1] else 1 / 4) if a != 1 != b else 1 / 3
            if node := upper.numbers.get((2 * i + a, 2 * j + b, 2)):
                shares[node] = shares.get(node, 0) + share
    load = [along(node, 3, -pressure * share * 0.01 / 20) for node, share in shares.items()]
    watched = [(node, 3) for node in lower.at(2, 1) + upper.at(2, 0)]
    found = modes(conetrace, tmp_path, deck, watched, contacts=between(stiffness), load=load)
    below = -pressure * 0.03 / MODULUS
    expected = [below] * len(lower.at(2, 1)) + [below - pressure / stiffness] * len(upper.at(2, 0))
    # The uniform state solves the discrete equations exactly. The spring takes 1e-9 of the load for each closure that
    # it moves, 3.5 in all, at one corner, which has 1/400 of the area or more.
    assert found["at_rest"] == pytest.approx(expected, abs=3.5e-9 * 400 * pressure / stiffness)


def contact_pair(parameters="", law="LINEAR\n1e11, 1e-9", kind="SURFACE TO SURFACE"):
    return (
        f"*CONTACT PAIR, INTERACTION=I, TYPE={kind}{parameters}\nB_BOTTOM, A_TOP\n"
        f"*SURFACE INTERACTION, NAME=I\n*SURFACE BEHAVIOR, PRESSURE-OVERCLOSURE={law}\n"
    )


PAIRS = {
    "linear": contact_pair(),
    "hard": contact_pair(law="HARD"),
    "node to surface": contact_pair(kind="NODE TO SURFACE"),
    "clearance": contact_pair() + "*CLEARANCE, MASTER=A_TOP, SLAVE=B_BOTTOM, VALUE=3e-5\n",
    "adjusted": contact_pair(", ADJUST=2e-5"),
    "tied": contact_pair(law="TIED\n1e11") + "*FRICTION\n1, 2e10\n",
}


@pytest.mark.parametrize("case", PAIRS)
def test_the_pairs_of_a_deck_deflect_as_in_its_nonlinear_step(conetrace, tmp_path, case):
    deck, tips = stacked((17, 2, 1), 0 if case == "tied" else 1e-5, lower_cells=(12, 1, 1))
    loaded = [node for node in Bar("B", 2001, (17, 2, 1), SIZE).at(0, 1)]
    found = modes(
        conetrace, tmp_path, deck + PAIRS[case], tips, contacts="deck", load=[along(n, 3, -1) for n in loaded]
    )
    static = displacements(tmp_path, deck + PAIRS[case], "*CLOAD\nB_TIP, 3, -1\n")
    # Both find where the bars touch to within an element, 1/17 of their length. The sag changes by 3/2 of a shift of
    # the force, and the mean over a linear element puts it within a third of that element of the tip.
    assert found["at_rest"] == pytest.approx([static[node][2] for node, _ in tips], rel=1.5 / 17 / 3)
    assert not found["warnings"]


@pytest.mark.parametrize("kind", ["C3D8", "C3D20"])
def test_a_slave_surface_of_nodes_has_the_areas_that_calculix_gives_it(conetrace, tmp_path, kind):
    upper = Bar("B", 2001, (2, 3, 1), (0.1, 0.1, 0.02), (0, 0, 0.03), kind)
    deck = Bar("A", 1, (1, 1, 1), (0.12, 0.12, 0.03), (-0.01, -0.01, 0), "C3D8").text + upper.text + steel()
    deck += "*BOUNDARY\nA_FLOOR, 3\nNALL, 1, 2\n*ELEMENT, TYPE=SPRING1, ELSET=K\n9000, 2001\n*SPRING, ELSET=K\n3\n1.\n"
    pair = contact_pair(law="LINEAR\n1e9, 1e-9", kind="NODE TO SURFACE").replace("B_BOTTOM", "NODES")
    deck += "*SURFACE, NAME=NODES, TYPE=NODE\nB_FLOOR\n" + pair
    top = upper.corner(1, 1, 1)
    found = modes(
        conetrace, tmp_path, deck, [(top, 3)], contacts="deck", load=[along(n, 3, -1) for n in upper.at(2, 1)]
    )
    static = displacements(tmp_path, deck, "*CLOAD\n" + "".join(f"{n}, 3, -1\n" for n in upper.at(2, 1)))
    assert found["at_rest"] == pytest.approx([static[top][2]], rel=5e-3)  # Its own tolerance for the residual


def test_what_a_deck_cannot_hand_over_is_named(conetrace, tmp_path):
    deck = (
        stacked((3, 1, 1), lower_cells=(2, 1, 1))[0]
        + contact_pair(law="EXPONENTIAL\n1e-4, 1")
        + "*FRICTION\n0.2, 1e9\n"
    )
    found = modes(conetrace, tmp_path, deck, contacts=[{"from": "deck", "stiffness_per_area": 1e12}])
    assert "*FRICTION is not taken over" in found["warnings"]
    assert found["closed"] == modes(conetrace, tmp_path, deck, contacts=between())["closed"]
    model = json.loads((tmp_path / "job.json").read_text())
    (tmp_path / "job.json").write_text(json.dumps(model | {"contacts": "deck"}))
    assert "its law of pressure is EXPONENTIAL" in conetrace("modes", "job.json", status=2).stderr


def test_a_ring_has_the_area_of_the_sector_that_calculix_stores(conetrace, tmp_path):
    deck = (
        "*NODE\n1,1,0\n2,2,0\n3,2,1\n4,1,1\n*ELEMENT,TYPE=CAX4,ELSET=EALL\n1,1,2,3,4\n*NSET,NSET=EDGE\n1,2\n" + steel()
    )
    found = modes(
        conetrace,
        tmp_path,
        deck,
        contacts=[{"surface": "EDGE", "plane": {"normal": [0, 1]}, "stiffness_per_area": 2e5}],
    )
    # Its sector has straight edges, and so sin(2 degrees) in place of the angle.
    assert found["closed"][0] == pytest.approx((2e5 / DENSITY) ** 0.5, rel=np.radians(2) ** 2 / 6)
    assert not found["warnings"]
    assert "a load, a force" in modes(conetrace, tmp_path, deck + "*BOUNDARY\n1, 2\n", load=[along(3, 2)])["warnings"]
