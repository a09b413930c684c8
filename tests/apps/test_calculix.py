"""Contacts by node on CalculiX models, against CalculiX's own frequencies with a spring at that node."""

import json
import shutil
import subprocess

import pytest

pytestmark = pytest.mark.skipif(not shutil.which("ccx"), reason="CalculiX is not installed")

STEEL = "*MATERIAL,NAME=STEEL\n*ELASTIC\n2.1e11,0.3\n*DENSITY\n7850\n"
SOLID = "*SOLID SECTION,ELSET=E,MATERIAL=STEEL\n"
ELEMENTS = 4


def strip(kind, places, order, section, held, spacing=(0.1, 0.05, 0.02)):
    """A row of elements whose nodes lie at `places`, in steps of 1 / order of an element. Node 1ijk is at (i, j, k)."""
    nodes, lines = {}, []
    for element in range(ELEMENTS):
        numbers = [element + 1]
        for i, j, k in places:
            place = (i + order * element, j, k)
            numbers.append(1000 + 100 * place[0] + 10 * j + k)
            nodes[numbers[-1]] = [step * size / order for step, size in zip(place, spacing, strict=True)]
        lines += [",".join(map(str, numbers[:16])) + ("," if numbers[16:] else ""), ",".join(map(str, numbers[16:]))]
    text = "*NODE\n" + "".join(f"{node},{x + 0.1:.4f},{y:.4f},{z:.4f}\n" for node, (x, y, z) in nodes.items())
    text += f"*ELEMENT,TYPE={kind},ELSET=E\n" + "".join(f"{line}\n" for line in lines if line)
    text += "*Nset, nset=Root\n" + "".join(f"{node},\n" for node in nodes if node < 1100)
    return text + f"*BOUNDARY\nROOT,1,{held}\n" + STEEL + section


def quadrilateral(order):
    corners = [(0, 0, 0), (order, 0, 0), (order, order, 0), (0, order, 0)]
    return corners + ([(1, 0, 0), (2, 1, 0), (1, 2, 0), (0, 1, 0)] if order == 2 else [])


def shell(kind, order):
    return strip(kind, quadrilateral(order), order, "*SHELL SECTION,ELSET=E,MATERIAL=STEEL\n0.02\n", 6)


def beam(kind, order):
    section = "*BEAM SECTION,ELSET=E,MATERIAL=STEEL,SECTION=RECT\n0.02,0.03\n0,0,1\n"
    return strip(kind, [(i, 0, 0) for i in range(order + 1)], order, section, 6)


def solid(kind, order):
    face = quadrilateral(order)
    top = [(i, j, order) for i, j, _ in face]
    edges = [(i, j, 1) for i, j, _ in face[:4]] if order == 2 else []
    return strip(kind, face[:4] + top[:4] + face[4:] + top[4:] + edges, order, SOLID, 3)


def run_ccx(folder, name, deck, step):
    (folder / f"{name}.inp").write_text(f"{deck}*STEP\n{step}\n*END STEP\n")
    subprocess.run(["ccx", name], cwd=folder, check=True, stdout=subprocess.DEVNULL)


def export(folder, deck, node, dof, stiffness=1e6):
    run_ccx(folder, "part", deck, "*FREQUENCY,SOLVER=MATRIXSTORAGE")
    contact = {"direction": [{"node": node, "dof": dof, "weight": 1}], "stiffness": stiffness}
    model = {"mass": {"file": "part.mas"}, "stiffness": {"file": "part.sti"}, "dof_map": "part.dof"}
    (folder / "part.json").write_text(json.dumps(model | {"contacts": [contact]}))


EQUATION = "*EQUATION\n3\n1400,3,2.,1410,3,-1.5,\n1300,3,-0.7\n"
POINT_MASS = "*ELEMENT,TYPE=MASS,ELSET=TIP\n8,1400\n*MASS,ELSET=TIP\n0.5\n"
RIGID_END = (
    "*NODE\n1,0.52,0.01,0.03\n2,0,0,0\n*NSET,NSET=END,GENERATE\n1400,1401\n1410,1411\n"
    "*RIGID BODY,NSET=END,REF NODE=1,ROT NODE=2\n"
)
CASES = {
    "linear shell": (shell("S4", 1), 1400, 3),
    "linear shell, in its plane": (shell("S4", 1), 1400, 2),
    "corner of a quadratic shell": (shell("S8", 2), 1800, 2),
    "side of a quadratic shell": (shell("S8", 2), 1700, 3),
    "linear beam": (beam("B31", 1), 1400, 3),
    "beam whose reduced integration leaves rows without mass": (beam("B31R", 1), 1400, 3),
    "end of a quadratic beam": (beam("B32", 2), 1800, 2),
    "middle of a quadratic beam": (beam("B32", 2), 1700, 3),
    "plane stress": (strip("CPS8", quadrilateral(2), 2, SOLID + "0.02\n", 2), 1800, 2),
    "equation on a solid": (solid("C3D8", 1) + EQUATION, 1400, 3),
    "equation on a shell": (shell("S4", 1) + EQUATION, 1400, 3),
    "shell with a point mass": (shell("S4", 1) + POINT_MASS, 1400, 2),
    "beam with a point mass": (beam("B31", 1) + POINT_MASS, 1400, 3),
    "rigid body": (solid("C3D8", 1) + RIGID_END, 1411, 3),
}


@pytest.mark.parametrize("case", CASES)
def test_a_contact_acts_on_a_node_as_a_spring_does_in_calculix(conetrace, tmp_path, case):
    deck, node, dof = CASES[case]
    export(tmp_path, deck, node, dof, 1e8)
    process = conetrace("modes", "part.json", "--count", 3, "-o", "-")
    assert not process.stderr

    spring = f"*NODE\n9,0,0,0\n*ELEMENT,TYPE=SPRING1,ELSET=K\n9,9\n*SPRING,ELSET=K\n{dof}\n1.e8\n"
    spring += f"*EQUATION\n2\n9,{dof},1.,{node},{dof},-1.\n*BOUNDARY\n9,{dof % 3 + 1}\n9,{(dof + 1) % 3 + 1}\n"
    run_ccx(tmp_path, "closed", deck + spring, "*FREQUENCY\n3,1e-9")
    table = (tmp_path / "closed.dat").read_text().split("(RAD/TIME)")[-1].split()
    found = json.loads(process.stdout)
    assert found["closed"] == pytest.approx([float(table[5 * mode + 2]) for mode in range(3)], rel=1e-6)
    assert found["closed"] != pytest.approx(found["open"], rel=1e-3)


@pytest.mark.parametrize("deck", [shell("S4", 1), shell("S8", 2), beam("B31", 1), solid("C3D8", 1)], ids=range(4))
@pytest.mark.parametrize("keep_deck", [True, False])
def test_a_contact_on_a_clamped_node_is_refused(conetrace, tmp_path, deck, keep_deck):
    export(tmp_path, deck, 1000, 3)
    if not keep_deck:
        (tmp_path / "part.inp").unlink()
    message = conetrace("modes", "part.json", status=2).stderr
    assert "node 1000" in message
    assert "fixed" in message or "support" in message


def test_a_node_whose_mean_cannot_be_told_from_its_expansion_is_refused(conetrace, tmp_path):
    deck = shell("S4", 1).replace("ROOT,1,6", "1400,1,6\n1410,1,6") + POINT_MASS.replace("1400", "1000")
    export(tmp_path, deck, 1000, 3)
    assert "give it by rows" in conetrace("modes", "part.json", status=2).stderr


def test_local_axes_are_warned_of(conetrace, tmp_path):
    export(tmp_path, solid("C3D8", 1) + "*NSET,NSET=T\n1400\n*TRANSFORM,NSET=T\n0,0,1,0,1,0\n", 1400, 1)
    assert "node 1400 has a *TRANSFORM" in conetrace("modes", "part.json").stderr


def test_a_dependent_node_needs_the_deck(conetrace, tmp_path):
    export(tmp_path, solid("C3D8", 1) + EQUATION, 1400, 3)
    (tmp_path / "part.inp").unlink()
    assert "the deck is needed as part.inp" in conetrace("modes", "part.json", status=2).stderr


@pytest.mark.parametrize("deck", [shell("S8R", 2), solid("C3D20R", 2)], ids=["S8R", "C3D20R"])
def test_hourglass_modes_are_named(conetrace, tmp_path, deck):
    export(tmp_path, deck, 1800, 3)
    assert "hourglass" in conetrace("modes", "part.json", status=2).stderr
    assert "hourglass" in conetrace("trace", "part.json", "--to", 1, status=2).stderr


def test_an_axisymmetric_sector_is_warned_of(conetrace, tmp_path):
    export(tmp_path, strip("CAX4", quadrilateral(1), 1, SOLID, 2), 1400, 2)
    (tmp_path / "part.inp").rename(tmp_path / "mesh.inp")
    assert "If its elements are axisymmetric" in conetrace("modes", "part.json").stderr
    (tmp_path / "part.inp").write_text("** The whole model\n*include, input=mesh.inp\n")
    assert (
        "axisymmetric elements. CalculiX's matrices are those of a 2 degree sector"
        in conetrace("modes", "part.json").stderr
    )


def sag_in_calculix(folder, deck, node):
    run_ccx(
        folder, "heavy", f"{deck}*NSET,NSET=P\n{node}\n", "*STATIC\n*DLOAD\nE,GRAV,9.81,0,0,1\n*NODE PRINT,NSET=P\nU"
    )
    return float((folder / "heavy.dat").read_text().split()[-1])


def change_model(folder, node, **keys):
    model = json.loads((folder / "part.json").read_text())
    tip = {"name": "tip", "direction": [{"node": node, "dof": 3, "weight": 1}]}
    (folder / "part.json").write_text(json.dumps(model | {"outputs": [tip]} | keys))


def shake_slowly(conetrace, folder, node, **keys):
    """The amplitude at a node on a base that accelerates with g far below any resonance, and the warnings."""
    forcing = [{"direction": {"dof": 3}, "type": "base_acceleration", "amplitude": 9.81}]
    change_model(folder, node, forcing=forcing, damping={"modal": 0.01}, **keys)
    process = conetrace("response", "part.json", "--set", "kn=0", "--from", 1, "--to", 1.1, "-o", "-")
    return json.loads(process.stdout)["branches"][0]["points"][0]["outputs"]["tip"]["max"], process.stderr


# By beam theory in lengths of an element, the sag at 3 of 4 is 171/8. M r also puts 2/3 of each element's weight on
# its incompatible mode, of height -curvature / 8, which takes away 3/8. CalculiX's GRAV does not.
WITH_WEIGHT_ON_THE_MODES = 168 / 171
# The matrices lack the mass that couples the clamped nodes to the next: 1/6 of an element's weight, or 1% of the sag.
WEIGHT_AT_THE_CLAMP = 0.011
WEIGHED = {
    "incompatible modes": solid("C3D8I", 1),
    "plain bricks": solid("C3D8", 1),
    "shells, which become C3D8I": shell("S4", 1),
    "beams, which become C3D8I": beam("B31", 1),
    "rigid body": solid("C3D8I", 1) + RIGID_END,
    "rigid body whose nodes CalculiX adds": solid("C3D8I", 1) + RIGID_END.replace(",REF NODE=1,ROT NODE=2", ""),
}


@pytest.mark.parametrize("case", WEIGHED)
def test_a_base_that_accelerates_bends_a_mesh_as_gravity_does_in_calculix(conetrace, tmp_path, case):
    export(tmp_path, WEIGHED[case], 1300, 3)
    sag, warnings = shake_slowly(conetrace, tmp_path, 1300)
    share = 1 if case == "plain bricks" else WITH_WEIGHT_ON_THE_MODES
    assert sag == pytest.approx(share * sag_in_calculix(tmp_path, WEIGHED[case], 1300), rel=WEIGHT_AT_THE_CLAMP)
    assert "deck" not in warnings


def test_the_sag_with_the_clamp_in_the_model_file(conetrace, tmp_path):
    deck = solid("C3D8I", 1)
    export(tmp_path, deck.replace("*BOUNDARY\nROOT,1,3\n", ""), 1300, 3)
    fixed = [{"node": node, "dof": dof} for node in (1000, 1001, 1010, 1011) for dof in (1, 2, 3)]
    sag, _ = shake_slowly(conetrace, tmp_path, 1300, supports={"fixed": fixed})
    assert sag == pytest.approx(WITH_WEIGHT_ON_THE_MODES * sag_in_calculix(tmp_path, deck, 1300), rel=1e-3)


@pytest.mark.parametrize("kind", ["C3D8I", "C3D8", "C3D8R"])
def test_incompatible_modes_are_told_from_nodes_without_the_deck(conetrace, tmp_path, kind):
    export(tmp_path, solid(kind, 1), 1300, 3)
    with_deck, _ = shake_slowly(conetrace, tmp_path, 1300)
    (tmp_path / "part.inp").unlink()
    sag, warnings = shake_slowly(conetrace, tmp_path, 1300)
    assert sag == pytest.approx(with_deck, rel=1e-9)
    assert f"leaves out {9 * ELEMENTS if kind == 'C3D8I' else 0} rows" in warnings
    rows = [list(map(int, name.split("."))) for name in (tmp_path / "part.dof").read_text().split()]
    assert shake_slowly(conetrace, tmp_path, 1300, dof_map=rows)[0] == pytest.approx(with_deck, rel=1e-9)


@pytest.mark.parametrize("acceleration", [9.81, -9.81])
def test_gravity_bends_a_mesh_as_in_calculix(conetrace, tmp_path, acceleration):
    deck = solid("C3D8I", 1)
    export(tmp_path, deck, 1300, 3)
    change_model(tmp_path, 1300, gravity={"dof": "UZ", "acceleration": acceleration})
    rest = json.loads(conetrace("modes", "part.json", "--set", "kn=0", "-o", "-").stdout)["equilibrium"]
    sag = WITH_WEIGHT_ON_THE_MODES * sag_in_calculix(tmp_path, deck, 1300) * acceleration / 9.81
    assert rest["outputs"]["tip"] == pytest.approx(sag, rel=WEIGHT_AT_THE_CLAMP)
