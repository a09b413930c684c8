"""The static equilibrium that `modes` gives, against closed forms and the conditions that make a minimum."""

import json

import numpy as np
import pytest


@pytest.fixture
def rest(conetrace, tmp_path):
    def run(model, *options):
        (tmp_path / "model.json").write_text(json.dumps(model, default=np.ndarray.tolist))
        return json.loads(conetrace("modes", "model.json", "-o", "-", *options).stdout)["equilibrium"]

    return run


def with_all_outputs(model):
    return model | {
        "outputs": [{"name": f"q{i}", "direction": row} for i, row in enumerate(np.eye(len(model["mass"])))]
    }


def assert_minimum(model, found, tolerance):
    """The potential is convex, so a state at which the forces balance is its minimum."""
    directions, springs, gaps = (
        np.array([c[key] for c in model["contacts"]]) for key in ["direction", "stiffness", "gap"]
    )
    q, forces = np.array(list(found["outputs"].values())), np.array(found["contact_forces"])
    assert forces / springs == pytest.approx(np.maximum(directions @ q - gaps, 0), abs=tolerance * abs(q).max())
    assert model["stiffness"] @ q + forces @ directions == pytest.approx(model["load"], abs=tolerance * forces.sum())
    assert found["closed"] == np.flatnonzero(forces).tolist()


def test_the_preloaded_chain(conetrace, root):
    model = root / "data" / "chain3_preload.json"
    found = json.loads(conetrace("modes", model, "-o", "-").stdout)
    # The chain is a spring of 1/3 beside the contact's 1.5.
    assert found["equilibrium"]["contact_forces"] == pytest.approx([1.5 / (1.5 + 1 / 3)], rel=1e-14)
    assert found["equilibrium"]["omega"] == found["closed"]
    assert "1 of 1 contact is closed: 0" in conetrace("modes", model).stdout
    assert "equilibrium" not in conetrace("modes", model, "--set", "load=0", "-o", "-").stdout


def beam_on_rough_ground(seed, contacts, stiffness, held):
    """A chain that resists bending alone, and so has two rigid-body modes unless its end is `held`."""
    random = np.random.default_rng(seed)
    size = 12
    bending = np.diff(np.eye(size), 2, axis=0)
    places = np.linspace(0, size - 1, contacts)
    model = {
        "mass": np.diag(random.uniform(0.5, 2, size)),
        "stiffness": 100 * bending.T @ bending + np.diag([held, held] + [0] * (size - 2)),
        "load": random.uniform(0.5, 1, size),
        "contacts": [
            {
                "direction": np.maximum(1 - abs(np.arange(size) - x), 0),
                "stiffness": stiffness,
                "gap": random.uniform(5, 5.1),
            }
            for x in places
        ],
    }
    return with_all_outputs(model)


@pytest.mark.parametrize("held", [0, 1])
@pytest.mark.parametrize(("contacts", "stiffness"), [(3, 1e-3), (40, 1e9), (300, 1), (300, 1e5)])
def test_many_contacts_on_a_held_and_on_a_free_body(rest, contacts, stiffness, held):
    model = beam_on_rough_ground(contacts, contacts, stiffness, held)
    found = rest(model)
    assert_minimum(model, found, 1e-10)
    directions = np.array([model["contacts"][i]["direction"] for i in found["closed"]])
    scale = np.diag(model["mass"]) ** -0.5
    matrix = (model["stiffness"] + stiffness * directions.T @ directions) * np.outer(scale, scale)
    squares = np.linalg.eigvalsh(matrix)
    assert np.square(found["omega"]) == pytest.approx(squares[:6], abs=1e-13 * squares[-1], rel=1e-9)


def test_a_free_body_far_from_its_contacts_has_the_same_rest_in_a_response(conetrace, rest):
    """The response starts from the statics of the traced model, and a faint force leaves it there."""
    model = beam_on_rough_ground(1, 5, 1e4, held=0) | {"forcing": [{"direction": np.eye(12)[0], "amplitude": 1e-9}]}
    found = rest(model)
    result = json.loads(conetrace("response", "model.json", "--from", 50, "--to", 50.001, "-o", "-").stdout)
    assert result["branches"][0]["points"][0]["state"][:12] == pytest.approx(list(found["outputs"].values()), rel=1e-9)


def test_a_body_may_slide_along_what_holds_it(rest):
    model = {
        "mass": [[2, 0], [0, 2]],
        "stiffness": np.zeros((2, 2)),
        "load": [3, 4],
        "contacts": [{"direction": [0.6, 0.8], "stiffness": 50, "gap": 1}],
    }
    found = rest(with_all_outputs(model))
    assert list(found["outputs"].values()) == pytest.approx([0.6 * 1.1, 0.8 * 1.1], rel=1e-12)
    assert found["omega"] == pytest.approx([0, 5])


def test_no_equilibrium_and_contacts_that_only_touch_are_named(conetrace, tmp_path):
    model = {"mass": [[1]], "stiffness": [[0]], "load": [-1], "contacts": [{"direction": [1], "stiffness": 4}]}
    (tmp_path / "away.json").write_text(json.dumps(model))
    process = conetrace("modes", "away.json", "-o", "-")
    assert "there is no static equilibrium" in process.stderr
    assert json.loads(process.stdout) == {"open": [0], "closed": [pytest.approx(2)], "bilinear": [0]}

    model |= {"stiffness": [[2]], "load": [1], "contacts": [{"direction": [1], "stiffness": 4, "gap": 0.5}]}
    (tmp_path / "touches.json").write_text(json.dumps(model))
    assert "touches with no force: 0" in conetrace("modes", "touches.json").stdout


def test_a_truss_that_is_free_to_slide_stands_on_its_feet(rest):
    """No contact holds it sideways, where the rounding of its rigid-body mode is all that feels the load."""
    nodes = np.array([[0, 0], [3, 0], [1, 2]])
    bars = np.zeros((3, 3, 2))
    for bar, (a, b) in enumerate([(0, 1), (1, 2), (2, 0)]):
        bars[bar, a], bars[bar, b] = nodes[a] - nodes[b], nodes[b] - nodes[a]
    bars = bars.reshape(3, 6)
    feet = [{"direction": -np.eye(6)[row], "stiffness": 7, "gap": gap} for row, gap in [(1, 1), (3, 2)]]
    model = {"mass": np.eye(6), "stiffness": 0.3 * bars.T @ bars, "load": -3 * np.eye(6)[5], "contacts": feet}
    found = rest(with_all_outputs(model))
    assert found["contact_forces"] == pytest.approx([2, 1], rel=1e-12)
    assert_minimum(model, found, 1e-12)
    assert sum(found["outputs"][f"q{i}"] for i in [0, 2, 4]) == pytest.approx(0, abs=1e-12)


def test_rigid_contacts_through_the_reduction_are_the_limit_of_stiff_ones(conetrace, rest):
    model = json.loads(conetrace("example", "beam").stdout)
    model |= {"load": np.tile([0.1, 0], 40), "outputs": [{"name": "middle", "direction": [{"row": 39, "weight": 1}]}]}

    def on_stops(stiffness):
        stops = [
            {"direction": [{"row": row, "weight": 1}], "stiffness": stiffness, "gap": gap}
            for row, gap in [(19, 0.1), (59, 0.1), (79, 0.12)]
        ]
        return rest(model | {"contacts": stops}, "--count", 2)

    rigid, stiff = on_stops("rigid"), on_stops(1e12)
    assert 0 < len(rigid["closed"]) < 3
    for key in ["closed", "contact_forces", "outputs"]:
        assert rigid[key] == pytest.approx(stiff[key], rel=1e-7)
    assert rigid["omega"] == pytest.approx(stiff["omega"], rel=1e-5)


HANGING = {
    "mass": {"diagonal": [2, 3]},
    "stiffness": [[20, -10], [-10, 10]],
    "contacts": [{"direction": [0, 1], "stiffness": 1}],
    "outputs": [{"name": "end", "direction": [0, 1]}],
    "gravity": {"direction": [1, 1], "acceleration": -4},
}
ON_A_PENALTY = {
    "mass": {"diagonal": [1e30, 2, 3]},
    "stiffness": [[1e30, -10, 0], [-10, 20, -10], [0, -10, 10]],
    "contacts": [{"direction": [0, 0, 1], "stiffness": 1}],
    "outputs": [{"name": "end", "direction": [0, 0, 1]}],
    "dof_map": [[1, 3], [2, 3], [3, 3]],
    "gravity": {"dof": 3, "acceleration": -4},
}


@pytest.mark.parametrize(
    ("model", "sag"),
    [
        (HANGING, -3.2),
        (HANGING | {"load": [0, 1]}, -3),
        (HANGING | {"parameters": {"load": 0.5}}, -1.6),
        (ON_A_PENALTY, -3.2),
    ],
)
def test_gravity_adds_the_weight_to_the_load(conetrace, tmp_path, model, sag):
    """The springs of 10 carry the weights 20 and 12."""
    (tmp_path / "m.json").write_text(json.dumps(model))
    rest = json.loads(conetrace("modes", "m.json", "-o", "-").stdout)["equilibrium"]
    assert rest["outputs"]["end"] == pytest.approx(sag, rel=1e-12)
    assert "no contact is closed" in conetrace("modes", "m.json").stdout


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"gravity": {"dof": 3, "acceleration": 1}}, "needs a dof_map"),
        ({"gravity": {"direction": [1], "acceleration": 1}}, "needs a direction of 2 entries"),
        ({"gravity": {"direction": [1, 1]}}, "acceleration"),
        ({"gravity": {"acceleration": 1}}, "exactly one of"),
        ({"load": [1]}, "load"),
        ({"mass": [[1]]}, "sizes must agree"),
    ],
)
def test_bad_gravity_is_refused(conetrace, tmp_path, keys, cause):
    (tmp_path / "m.json").write_text(json.dumps(HANGING | keys))
    assert cause in conetrace("modes", "m.json", status=2).stderr


def test_a_backbone_that_stays_linear_says_so(conetrace, tmp_path):
    (tmp_path / "m.json").write_text(json.dumps(HANGING))
    assert "linear throughout" in conetrace("backbone", "m.json", "--from", 0.01, "--to", 0.1).stdout
    assert "linear throughout" not in conetrace("backbone", "m.json", "--to", 40).stdout


def test_simulate_names_its_outputs(conetrace, tmp_path):
    (tmp_path / "m.json").write_text(json.dumps(HANGING))
    summary = conetrace("simulate", "m.json", "--duration", 1, "--outputs", "-o", "t.csv").stdout
    assert "end goes from" in summary
    assert "first q" not in summary
