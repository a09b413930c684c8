"""Supports, constraints and axes of decks, against CalculiX's static steps on the same decks."""

import json
import shutil
from pathlib import Path

import pytest
from bricks import DENSITY, Bar, along, displacements, modes, steel

FAULTS = Path(__file__).resolve().parents[3] / "shared" / "faults" / "decks"
INDEX = json.loads((FAULTS / "index.json").read_text()) if FAULTS.exists() else []
needs_calculix = pytest.mark.skipif(not shutil.which("ccx"), reason="CalculiX is not installed")


@pytest.mark.skipif(not INDEX, reason="the cases in ../shared/faults/decks are not here")
@pytest.mark.parametrize("case", INDEX, ids=lambda case: case["name"])
def test_the_known_hard_decks(conetrace, case):
    found = json.loads(conetrace("modes", FAULTS / case["name"] / "model.json", "--count", 7, "-o", "-").stdout)
    if "output" in case:
        assert next(iter(found["equilibrium"]["outputs"].values())) == pytest.approx(case["output"], rel=5e-4)
    else:
        key = "open" if "open" in case else "closed"
        assert found[key][: len(case[key])] == pytest.approx(case[key], rel=5e-4)


BAR = Bar("A", 1, (6, 2, 1), (0.6, 0.1, 0.05), kind="C3D8")
CAP = Bar("B", 1001, (3, 3, 1), (0.17, 0.1, 0.02), (0.43, 0, 0.05), kind="C3D8")
CLAMP = "*BOUNDARY\nA_ROOT, 1, 3\n"
TIP = BAR.corner(1, 1, 1)
HUB = "*NODE\n900, 0.65, 0.02, 0.01\n901\n"
SLANT = "*TRANSFORM, NSET=A_TIP\n1, 2, 2, 0, 1, 0\n"
ROUND = "*TRANSFORM, NSET=A_TIP, TYPE=C\n0, 0.3, -0.2, 1, 0.3, -0.2\n"
END_FACE = "*SURFACE, NAME=END, TYPE=NODE\nA_TIP\n"
MEAN = "*ELEMENT, TYPE=DCOUP3D, ELSET=D\n900, 900\n*DISTRIBUTING COUPLING, ELSET=D\nA_TIP, 1.\n"
CONSTRAINED = {
    "support in slanted axes": SLANT + "*BOUNDARY\nA_TIP, 1, 1\n",
    "support in cylindrical axes": ROUND + "*BOUNDARY\nA_TIP, 2, 2\n",
    "equation in local axes": SLANT + f"*EQUATION\n2\n{TIP}, 2, 1., {BAR.corner(1, 0, 0)}, 3, -2.\n",
    "lever": f"*EQUATION\n2\n{TIP}, 3, 1., {BAR.corner(1, 0, 0)}, 3, -3.\n",
    "rigid body on a pivot": HUB + "*RIGID BODY, NSET=A_TIP, REF NODE=900, ROT NODE=901\n*BOUNDARY\n900, 1, 3\n",
    "rigid body that cannot turn": HUB + "*RIGID BODY, NSET=A_TIP, REF NODE=900, ROT NODE=901\n*BOUNDARY\n901, 2\n",
    "rigid body without its nodes": "*TRANSFORM, NSET=A_ROOT\n1, 2, 2, 0, 1, 0\n*RIGID BODY, NSET=A_TIP\n",
    "kinematic coupling": HUB
    + END_FACE
    + "*COUPLING, REF NODE=900, SURFACE=END, CONSTRAINT NAME=C\n*KINEMATIC\n1, 3\n",
    "distributing coupling": HUB + MEAN + "*BOUNDARY\n900, 3\n",
    "tie": CAP.text + "*TIE, NAME=T\nB_BOTTOM, A_TOP\n",
}


def watched_in(case):
    nodes = [TIP, BAR.corner(1, 0, 0), *([CAP.at(2, 0)[5], CAP.corner(1, 1, 1)] if case == "tie" else [])]
    return [(node, dof) for node in nodes for dof in (1, 2, 3)]


@needs_calculix
@pytest.mark.parametrize("case", CONSTRAINED)
def test_nodes_move_as_in_calculix(conetrace, tmp_path, case):
    deck = BAR.text + steel() + CLAMP + CONSTRAINED[case]
    pushed = BAR.numbers[10, 0, 2]
    load = [along(pushed, dof, 100.0 * dof) for dof in (1, 2, 3)]
    found = modes(conetrace, tmp_path, deck, watched_in(case), load=load)
    static = displacements(
        tmp_path, deck, "*CLOAD\n" + "".join(f"{pushed}, {dof}, {100.0 * dof}\n" for dof in (1, 2, 3))
    )
    expected = [static[node][dof - 1] for node, dof in watched_in(case)]
    assert found["at_rest"] == pytest.approx(expected, abs=1e-6 * max(map(abs, expected)))  # It prints 7 digits.


def on_springs(bar, nodes, dofs, stiffness):
    text = ""
    for dof in dofs:
        text += f"*ELEMENT, TYPE=SPRING1, ELSET=K{dof}\n" + "".join(f"{5000 * dof + n}, {n}\n" for n in nodes)
        text += f"*SPRING, ELSET=K{dof}\n{dof}\n{stiffness:.6e}\n"
    return bar.text + steel() + text


# No support takes mass out of these matrices, so the weight is CalculiX's own where a whole body lags alike.
GUIDED = {
    "slanted guide": "*TRANSFORM, NSET=NALL\n1, 2, 2, 0, 1, 0\n*BOUNDARY\nNALL, 1, 1\n",
    "rigid body on a pivot": HUB + "*RIGID BODY, ELSET=EALL, REF NODE=900, ROT NODE=901\n*BOUNDARY\n900, 1, 3\n",
    "rigid body without its nodes": "*RIGID BODY, ELSET=EALL\n",
    "tie": CONSTRAINED["tie"],
}


@needs_calculix
@pytest.mark.parametrize("case", GUIDED)
def test_the_weight_passes_through_constraints(conetrace, tmp_path, case):
    deck = on_springs(BAR, BAR.at(2, 0), (1, 2, 3), 1e7) + GUIDED[case]
    found = modes(conetrace, tmp_path, deck, watched_in(case), gravity={"dof": 3, "acceleration": -9.81})
    static = displacements(tmp_path, deck, "*DLOAD\nEALL, GRAV, 9.81, 0, 0, -1\n")
    expected = [static[node][dof - 1] for node, dof in watched_in(case)]
    assert found["at_rest"] == pytest.approx(expected, abs=1e-6 * max(map(abs, expected)))


@needs_calculix
@pytest.mark.parametrize("length", [2, 6])
def test_weight_that_the_supports_take_out_of_a_coarse_mesh_is_warned_of(conetrace, tmp_path, length):
    deck = Bar("A", 1, (length, 1, 1), (0.6, 0.1, 0.05), kind="C3D8").text + steel() + CLAMP
    warnings = modes(conetrace, tmp_path, deck, gravity={"dof": 3, "acceleration": 1})["warnings"]
    # 1/6 of an element is lost, and the free nodes have all but half of one.
    assert "is 11% off" in warnings if length == 2 else not warnings


@needs_calculix
def test_a_deck_that_is_not_that_of_the_matrices_gives_no_weight(conetrace, tmp_path):
    modes(conetrace, tmp_path, on_springs(BAR, BAR.at(0, 1), (3,), 1e9) + CLAMP, gravity={"dof": 3, "acceleration": 1})
    (tmp_path / "job.inp").write_text(BAR.text + steel() + CLAMP)
    assert "strains the structure at node" in conetrace("modes", "job.json", status=2).stderr


@needs_calculix
def test_a_mesh_file_takes_sections_and_supports_from_the_deck_beside_the_matrices(conetrace, tmp_path):
    mesh = "*NODE\n1,0,0\n2,2,0\n3,2,1\n4,0,1\n*ELEMENT,TYPE=CPS4,ELSET=EALL\n1,1,2,3,4\n*NSET,NSET=EDGE\n1,2\n"
    (tmp_path / "mesh.inp").write_text(mesh)
    bed = {"surface": "EDGE", "plane": {"normal": [0, 1]}, "stiffness_per_area": 2e5}
    found = modes(
        conetrace, tmp_path, mesh + steel(0) + "0.1\n*BOUNDARY\nEDGE,1\n3,1\n", mesh="mesh.inp", contacts=[bed]
    )
    assert found["closed"][0] == pytest.approx((2e5 / DENSITY) ** 0.5, rel=1e-5)  # The block is 1e6 times as stiff.
