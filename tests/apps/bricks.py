"""Decks of steel bars, and CalculiX's answers for them."""

import itertools
import json
import subprocess

CORNERS = [(0, 0, 0), (2, 0, 0), (2, 2, 0), (0, 2, 0), (0, 0, 2), (2, 0, 2), (2, 2, 2), (0, 2, 2)]
EDGES = "01 12 23 30 45 56 67 74 04 15 26 37".split()
MODULUS = 2e11
DENSITY = 8000
STORE = "*FREQUENCY, SOLVER=MATRIXSTORAGE\n"


def steel(poisson=0.3):
    return (
        f"*MATERIAL, NAME=STEEL\n*ELASTIC\n{MODULUS}, {poisson}\n*DENSITY\n{DENSITY}\n"
        "*SOLID SECTION, ELSET=EALL, MATERIAL=STEEL\n"
    )


class Bar:
    """Bricks numbered from `first`, with the sets NAME_ROOT, _TIP and _FLOOR, and the surfaces _TOP and _BOTTOM."""

    def __init__(self, name, first, cells, size, corner=(0, 0, 0), kind="C3D8I"):
        self.numbers, self.positions, self.cells = {}, {}, cells
        self.text = f"*ELEMENT, TYPE={kind}, ELSET=EALL\n"
        faces = {"BOTTOM": "", "TOP": ""}
        for element, cell in enumerate(itertools.product(*map(range, cells)), first):
            places = [tuple(2 * a + b for a, b in zip(cell, place, strict=True)) for place in CORNERS]
            for i, j in EDGES if "20" in kind else []:
                places.append(tuple((a + b) // 2 for a, b in zip(places[int(i)], places[int(j)], strict=True)))
            words = [element, *(self.numbers.setdefault(place, first + len(self.numbers)) for place in places)]
            self.text += ",\n".join(", ".join(map(str, words[at : at + 16])) for at in range(0, len(words), 16)) + "\n"
            faces["BOTTOM"] += f"{element}, S1\n" * (cell[2] == 0)
            faces["TOP"] += f"{element}, S2\n" * (cell[2] == cells[2] - 1)
        self.text += "*NODE, NSET=NALL\n"
        for place, node in self.numbers.items():
            self.positions[node] = [o + i * x / (2 * n) for o, i, x, n in zip(corner, place, size, cells, strict=True)]
            self.text += f"{node}, " + ", ".join(f"{x:.12f}" for x in self.positions[node]) + "\n"
        for part, nodes in (("ROOT", self.at(0, 0)), ("TIP", self.at(0, 1)), ("FLOOR", self.at(2, 0))):
            self.text += f"*NSET, NSET={name}_{part}\n" + "".join(f"{node},\n" for node in nodes)
        self.text += "".join(f"*SURFACE, NAME={name}_{side}\n{lines}" for side, lines in faces.items())

    def at(self, axis, end):
        """The nodes of the face at the start (0) or the end (1) of an axis."""
        return [node for place, node in self.numbers.items() if place[axis] == 2 * end * self.cells[axis]]

    def corner(self, *ends):
        return self.numbers[tuple(2 * end * count for end, count in zip(ends, self.cells, strict=True))]


def run(folder, name, deck, step):
    (folder / f"{name}.inp").write_text(f"{deck}*STEP\n{step}*END STEP\n")
    done = subprocess.run(["ccx", name], cwd=folder, check=True, capture_output=True, text=True)
    assert "*ERROR" not in done.stdout, done.stdout


def displacements(folder, deck, loads):
    """Those of CalculiX's static step, by node."""
    run(folder, "static", deck, f"*STATIC\n{loads}*NODE PRINT, NSET=NALL, GLOBAL=YES\nU\n")
    rows = map(str.split, (folder / "static.dat").read_text().split("displacements")[-1].splitlines()[1:])
    return {int(row[0]): [float(word) for word in row[1:4]] for row in rows if row}


def along(node, dof, weight=1):
    return {"node": node, "dof": dof, "weight": weight}


def modes(conetrace, folder, deck, watched=(), **keys):
    """What `modes` finds on the matrices of a deck, with an output for each watched node and dof, and its warnings."""
    run(folder, "job", deck, STORE)
    model = {"mass": {"file": "job.mas"}, "stiffness": {"file": "job.sti"}, "dof_map": "job.dof", "mesh": "job.inp"}
    model["outputs"] = [{"name": f"u{i}", "direction": [along(*one)]} for i, one in enumerate(watched)]
    (folder / "job.json").write_text(json.dumps(model | keys))
    process = conetrace("modes", "job.json", "-o", "-")
    found = json.loads(process.stdout)
    at_rest = [found["equilibrium"]["outputs"][f"u{i}"] for i in range(len(watched))]
    return found | {"at_rest": at_rest, "warnings": process.stderr}
