"""Contacts from the sets of CalculiX meshes, and cones written back onto them."""

import base64
import itertools
import json
import shutil
import subprocess
from xml.etree import ElementTree

import numpy as np
import pytest

pytestmark = pytest.mark.skipif(not shutil.which("ccx"), reason="CalculiX is not installed")

BRICK = [(0, 0, 0), (2, 0, 0), (2, 2, 0), (0, 2, 0), (0, 0, 2), (2, 0, 2), (2, 2, 2), (0, 2, 2)]
# The corners of the elements that fill a brick, and the edges that have a node in their middle.
BRICKS = (["01234567"], "01 12 23 30 45 56 67 74 04 15 26 37")
WEDGES = (["012456", "023467"], "01 12 20 34 45 53 03 14 25")
TETRAHEDRA = (["0126", "0236", "0376", "0746", "0456", "0516"], "01 12 20 03 13 23")
SQUARES = (["0123"], "01 12 23 30")
PAIRS = {44: 211, 45: 212, 49: 213, 50: 214}


def block(kind, pattern, quadratic, turn):
    """Two by two cells of 0.1 m, turned. The set FLOOR is at z = 0, and EDGE at y = 0."""
    nodes, text = {}, f"*ELEMENT, TYPE={kind}, ELSET=E\n"
    for number, (i, j, corners) in enumerate(itertools.product((0, 2), (0, 2), pattern[0]), 1):
        places = [np.add(BRICK[int(corner)], (i, j, 0)) for corner in corners]
        places += [(places[int(a)] + places[int(b)]) // 2 for a, b in pattern[1].split() if quadratic]
        words = [str(number), *(str(nodes.setdefault(tuple(place), len(nodes) + 1)) for place in places)]
        text += ",\n".join(", ".join(words[at : at + 16]) for at in range(0, len(words), 16)) + "\n"
    lines = [f"{n}, " + ", ".join(f"{x:.12f}" for x in turn @ place * 0.05) + "\n" for place, n in nodes.items()]
    for name, axis in (("FLOOR", 2), ("EDGE", 1)):
        text += f"*NSET, NSET={name}\n" + "".join(f"{n},\n" for place, n in nodes.items() if place[axis] == 0)
    section = {"S": "*SHELL", "C": "*SOLID"}[kind[0]] + " SECTION, ELSET=E, MATERIAL=M\n"
    section += "" if kind.startswith("C3D") else "0.1\n"
    material = "*MATERIAL, NAME=M\n*ELASTIC\n2e11, 0.3\n*DENSITY\n8000\n"
    return (
        "*NODE\n" + "".join(lines) + text + material + section + "*STEP\n*FREQUENCY, SOLVER=MATRIXSTORAGE\n*END STEP\n"
    )


@pytest.mark.parametrize(
    ("kind", "pattern", "quadratic"),
    [
        ("C3D8", BRICKS, False),
        ("C3D20", BRICKS, True),
        ("C3D6", WEDGES, False),
        ("C3D15", WEDGES, True),
        ("C3D4", TETRAHEDRA, False),
        ("C3D10", TETRAHEDRA, True),
        ("S4", SQUARES, False),
        ("S8", SQUARES, True),
        ("CPS4", SQUARES, False),
        ("CPE8", SQUARES, True),
    ],
)
def test_a_block_bounces_on_a_soft_bed_as_a_rigid_one_does(conetrace, tmp_path, kind, pattern, quadratic):
    plane = kind.startswith("CP")
    turn = np.array([[0.8, -0.6, 0], [0.6, 0.8, 0], [0, 0, 1]])
    turn = turn if plane else turn @ [[1, 0, 0], [0, 0.28, -0.96], [0, 0.96, 0.28]]
    (tmp_path / "block.inp").write_text(block(kind, pattern, quadratic, turn))
    subprocess.run(["ccx", "block"], cwd=tmp_path, check=True, stdout=subprocess.DEVNULL)
    name, normal, height = ("EDGE", turn[:, 1], 0.2) if plane else ("FLOOR", turn[:, 2], 0.1)
    bed = 2e8
    model = {"mass": {"file": "block.mas"}, "stiffness": {"file": "block.sti"}, "dof_map": "block.dof"}
    contact = {"surface": name, "plane": {"normal": list(normal)}, "stiffness_per_area": bed}
    (tmp_path / "block.json").write_text(json.dumps(model | {"mesh": "block.inp", "contacts": [contact]}))
    closed = np.array(json.loads(conetrace("modes", "block.json", "-o", "-").stdout)["closed"])
    # The block's own flexibility, height / E, is in series with the bed's.
    assert np.abs(closed / np.sqrt(bed / (8000 * height)) - 1).min() < 2 * bed * height / 2e11


@pytest.fixture
def beam(root, tmp_path):
    """Writes the cracked beam with some members replaced, and gives the name of its file."""
    shutil.copytree(root / "data" / "calculix", tmp_path, dirs_exist_ok=True)
    subprocess.run(["ccx", "beam"], cwd=tmp_path, check=True, stdout=subprocess.DEVNULL)

    def write(source="beam_faces.json", **members):
        (tmp_path / "model.json").write_text(json.dumps(json.loads((tmp_path / source).read_text()) | members))
        return "model.json"

    return write


def test_sets_give_the_model_that_the_list_of_pairs_gives(conetrace, beam):
    def traced(path):
        return json.loads(conetrace("trace", path, "--to", 1, "-o", "-").stdout)

    listed, found = (
        traced("beam.json"),
        traced(beam(contacts=[{"between": ["TIP_FACE", "ROOT_FACE"], "stiffness": 5e8}])),
    )
    assert found["model"]["contacts"] == listed["model"]["contacts"]
    assert found["branches"][0]["points"][-1]["omega"] == listed["branches"][0]["points"][-1]["omega"]


def frames(path):
    """The time and the arrays of each frame."""
    for entry in ElementTree.parse(path).iter("DataSet"):
        arrays = {}
        for array in ElementTree.parse(path.parent / entry.get("file")).iter("DataArray"):
            values = np.frombuffer(base64.b64decode(array.text)[8:], array.get("type").lower())
            arrays[array.get("Name")] = values.reshape(-1, int(array.get("NumberOfComponents", 1))).squeeze()
        yield float(entry.get("timestep")), arrays


@pytest.mark.parametrize("kind", ["massless", "massive"])
def test_the_animation_obeys_the_contact_law_at_the_nodes(conetrace, beam, tmp_path, kind):
    words = ("--set", "kn=2", "--vtk", "a&b.pvd", "--frames", 12, "--amplitude", 1e-3, "-o", "-")
    cone = json.loads(conetrace("cone", beam(reduction={"contacts": kind}), *words).stdout)
    times, fields = zip(*frames(tmp_path / "a&b.pvd"), strict=True)
    assert times == pytest.approx(np.arange(12) / 12 * cone["period"])
    assert list(fields[0]["node"]) == list(range(1, 215))
    assert fields[0]["position"][210] == pytest.approx([0.08, 0, 0.015])
    u, force, pressure = (
        np.array([one[key] for one in fields]) for key in ("displacement", "contact_force", "contact_pressure")
    )
    assert np.linalg.norm(u, axis=2).max() == pytest.approx(1e-3)
    assert not u[:, :10].any()
    near, far = np.array(list(PAIRS)) - 1, np.array(list(PAIRS.values())) - 1
    law = 2 * 1e13 * np.maximum(u[:, near, 0] - u[:, far, 0], 0)
    assert 0.3 < (law > 0).mean() < 0.7
    assert pressure[:, near] == pytest.approx(law, abs=1e-6 * law.max())
    areas = 0.015 * np.array([0.005, 0.0025, 0.005, 0.0025])
    expected = np.zeros_like(force)
    expected[:, near, 0], expected[:, far, 0] = -law * areas, law * areas
    assert force == pytest.approx(expected, abs=1e-6 * expected.max())


def test_a_point_of_a_result_with_listed_contacts_is_animated(conetrace, beam, tmp_path):
    result = json.loads(conetrace("trace", beam("beam.json"), "--to", 1, "-o", "-").stdout)
    (tmp_path / "result.json").write_text(json.dumps(result))
    words = ("cone", "result.json", "--point", len(result["branches"][0]["points"]) - 1, "--vtk", "beam.pvd")
    assert "needs the key 'mesh'" in conetrace(*words, "-o", "cone.json", status=2).stderr
    assert not [*tmp_path.glob("beam_frames"), *tmp_path.glob("*.pvd"), *tmp_path.glob("cone.json")]
    beam("beam.json", mesh="beam.inp")
    assert "from 1 to" in conetrace(*words, "--frames", 0, status=2).stderr
    assert ".pvd" in conetrace(*words[:-1], "beam.vtk", status=2).stderr
    conetrace(*words)
    _, fields = zip(*frames(tmp_path / "beam.pvd"), strict=True)
    u, force = (np.array([one[key] for one in fields]) for key in ("displacement", "contact_force"))
    law = 5e8 * np.maximum(u[:, 44, 0] - u[:, 211, 0], 0)
    assert law.max() > 0
    assert force[:, 211, 0] == pytest.approx(law, abs=1e-6 * law.max())


def test_the_animation_of_a_cone_leaves_out_the_forcing(conetrace, beam, tmp_path):
    def animated(**members):
        conetrace(
            "cone", beam(reduction={"contacts": "massless", "modes": 60}, **members), "--vtk", "beam.pvd", "-o", "-"
        )
        return np.array([fields["displacement"] for _, fields in frames(tmp_path / "beam.pvd")])

    direction = [{"node": 205, "dof": 3, "weight": 1}]
    weak, strong = (
        animated(forcing=[{"direction": direction, "amplitude": size}], parameters={"frequency": 300})
        for size in (1e-9, 1e6)
    )
    assert strong == pytest.approx(weak, abs=1e-6 * np.abs(weak).max())
