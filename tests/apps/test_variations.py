"""Named parameters that add to the matrices, against the models that have those matrices."""

import json
import shutil

import numpy as np
import pytest
from bars import Bar

M = np.diag([1, 1.5, 0.7])
K = np.array([[2.2, -1, 0], [-1, 1.8, -0.8], [0, -0.8, 0.8]])
ADDED = {
    "mass": np.array([[0.3, 0.1, 0], [0.1, -0.2, 0], [0, 0, 0.8]]),
    "stiffness": np.array([[-0.3, 0, 0.2], [0, 0.1, 0], [0.2, 0, 0.1]]),
    "damping": np.diag([0.02, 0, 0.03]),
}


def chain(value=None, gap=0):
    """With the variation p, or with its matrices at a value."""
    p = value or 0
    model = {
        key: (own + p * ADDED[key]).tolist() for key, own in {"mass": M, "stiffness": K, "damping": K / 30}.items()
    }
    model["contacts"] = [{"direction": [0, 0, 1], "stiffness": 0.9 + 0.5 * p, "damping": 0.05, "gap": gap}]
    model["forcing"] = [{"direction": [1, 1, 1], "amplitude": 0.05, "type": "base_acceleration"}]
    model["outputs"] = [{"name": "tip", "direction": [0, 0, 1]}]
    if value is None:
        model["variations"] = {"p": {key: one.tolist() for key, one in ADDED.items()} | {"contact_stiffness": 0.5}}
    return model


@pytest.fixture
def run(conetrace, tmp_path):
    """Runs a command on a model that is given as a dict, and gives the JSON that it writes to out.json."""

    def run_on(model, command, status=0):
        (tmp_path / "model.json").write_text(json.dumps(model))
        name, *arguments = command.split()
        run_on.process = conetrace(name, "model.json", *arguments, "-o", "out.json", status=status)
        return json.loads((tmp_path / "out.json").read_text()) if status != 2 else None

    return run_on


def point_at(result, value):
    return next(point for point in result["branches"][0]["points"] if point["parameter"] == value)


def assert_same_point(found, expected, tolerance=1e-8):
    for key in {"omega", "mu", "rays", "attractivity", "state", "multipliers", "contact_forces"} & set(expected):
        np.testing.assert_allclose(found[key], expected[key], rtol=0, atol=tolerance, err_msg=key)
    assert (found["stable"], found["crossings"]) == (expected["stable"], expected["crossings"])


@pytest.mark.parametrize(
    ("command", "gap"),
    [
        ("modes", 0.1),
        ("trace --to 2", 0),
        ("cone --style graph --master 3", 0),
        ("response --from 0.3 --to 0.6", 0.1),
        ("backbone --to 1 --damped", 0.1),
    ],
)
def test_a_fixed_value_gives_what_its_matrices_give(run, conetrace, command, gap):
    def rounded(document):
        if "branches" in document:
            return [document["branches"][0]["points"][-1][key] for key in ("omega", "period", "crossings")]
        return document.get("closed") or [document["omega"], document["mu"], document["length"]]

    expected = rounded(run(chain(-0.25, gap), command))
    found = run(chain(gap=gap), command + " --set p=-0.25")
    assert rounded(found) == pytest.approx(expected, rel=1e-10)
    if "branches" in found:
        assert (found["version"], found["model"]["parameters"]["p"]) == (2, -0.25)
        assert "p = -0.25" in run.process.stdout
        assert "passed" in conetrace("check", "out.json").stdout


def test_so_does_a_simulation(conetrace, tmp_path):
    tables = []
    for model, options in [(chain(0.5, 0.1), "frequency=0.4"), (chain(gap=0.1), "frequency=0.4,p=0.5")]:
        (tmp_path / "model.json").write_text(json.dumps(model))
        conetrace("simulate", "model.json", "--state", "1,0,0,0,0,0", "--duration", 40, "--set", options, "-o", "t.csv")
        tables.append(np.loadtxt(tmp_path / "t.csv", delimiter=",", skiprows=1))
    np.testing.assert_allclose(*tables, rtol=0, atol=1e-11)


def test_cones_along_a_variation(run, conetrace, tmp_path):
    expected = {value: point_at(run(chain(value), "trace --from 1 --to 1"), 1) for value in (-0.3, -0.2, -0.1)}
    result = run(chain(), "trace --parameter p --from -0.1 --to -0.25 --at -0.2")
    assert result["parameter"] == "p"
    result = json.loads(conetrace("trace", "--resume", "out.json", "--to", -0.3, "-o", "-").stdout)
    for value, point in expected.items():
        assert_same_point(point_at(result, value), point)
    (tmp_path / "out.json").write_text(json.dumps(result))
    assert "passed" in conetrace("check", "out.json").stdout
    conetrace("plot", "out.json", "-o", "out.csv")
    assert "p" in (tmp_path / "out.csv").read_text().splitlines()[0].split(",")
    assert ">p<" in conetrace("plot", "out.json", "-o", "-").stdout


def test_responses_along_a_variation(run, conetrace):
    expected = point_at(run(chain(0.5, 0.1), "response --from 0.9 --to 0.5"), 0.5)
    result = run(chain(gap=0.1), "response --parameter p --from -0.3 --to 0.5 --set frequency=0.5")
    assert_same_point(point_at(result, 0.5), expected)
    assert "passed" in conetrace("check", "out.json").stdout


CRACK = {
    "mass": [[2]],
    "stiffness": [[8]],
    "contacts": [{"direction": [1], "stiffness": 0}],
    "variations": {"crack": {"stiffness": {"contacts": -8}, "contact_stiffness": 8}},
}


def test_a_crack_in_one_mass_has_the_bilinear_frequency_until_nothing_holds_it(run):
    result = run(CRACK, "trace --parameter crack --to 2", status=3)
    branch = result["branches"][0]
    crack, omega = np.array([(point["parameter"], point["omega"]) for point in branch["points"]]).T
    np.testing.assert_allclose(omega, 4 / (1 + (1 - crack) ** -0.5), rtol=1e-10)
    assert (crack[0], crack[-1]) == (0, pytest.approx(1 - 1e-3))
    assert (branch["end"], result["complete"], result["options"]["to"]) == ("stalled", False, 2)
    assert "beyond crack = 1, stiffness is no longer positive definite" in branch["notes"][-1]
    assert "stiffness is no longer positive definite" in run.process.stderr


@pytest.mark.parametrize("command", ["trace", "response --set frequency=1.5"])
@pytest.mark.parametrize(
    ("variation", "last", "cause"),
    [
        ({"mass": [[4]]}, -0.5 * (1 - 1e-3), "mass is no longer positive definite"),
        ({"damping": [[0.008]]}, -0.25, "damping is no longer positive semidefinite"),
        ({"contact_stiffness": 4}, -0.75, "contacts[0].stiffness is negative"),
    ],
)
def test_a_branch_ends_where_the_model_does(run, conetrace, command, variation, last, cause):
    model = CRACK | {"damping": [[0.002]], "contacts": [{"direction": [1], "stiffness": 3}]}
    model |= {"variations": {"p": variation}, "forcing": [{"direction": [1]}]}
    if "mass" in variation and "response" in command:
        model["damping"] = [[2]]  # Or the free motion meets a harmonic of the forcing ever more often
    branch = run(model, command + " --parameter p --from 0 --to -1", status=3)["branches"][0]
    assert branch["points"][-1]["parameter"] == pytest.approx(last, rel=1e-9)
    assert cause in branch["notes"][-1]
    assert "passed" in conetrace("check", "out.json").stdout


def test_a_branch_keeps_to_its_motion_where_two_frequencies_cross(run):
    model = {
        "mass": {"diagonal": [1, 1]},
        "stiffness": {"diagonal": [1, 2]},
        "damping": {"diagonal": [0.01, 0.2]},
        "contacts": [{"direction": [1, 0], "stiffness": 3}],
        "variations": {"k": {"stiffness": {"diagonal": [1, 0]}}},
        "parameters": {"c": 1},
    }
    for point in run(model, "trace --parameter k --to 4")["branches"][0]["points"]:
        halves = (np.array([1, 4]) + point["parameter"] - 0.005**2) ** -0.5
        assert point["omega"] == pytest.approx(2 / halves.sum(), rel=1e-10)


def test_the_events_of_a_structure_that_stiffens_are_those_of_a_contact_that_softens(run, root):
    """K (1 + p) at kn = 10 has the cones of K at kn = 10 / (1 + p), and more mass only slows them."""
    model = json.loads((root / "data" / "chain3.json").read_text())
    expected = run(model, "trace --from 10 --to 0.1")["branches"][0]["events"]
    model["variations"] = {"p": {"stiffness": model["stiffness"], "mass": {"diagonal": [0.3] * 3}}}
    events = run(model, "trace --parameter p --to 99 --set kn=10")["branches"][0]["events"]
    assert [event["type"] for event in events] == [event["type"] for event in expected] != []
    assert [10 / (1 + one["parameter"]) for one in events] == pytest.approx(
        [one["parameter"] for one in expected], 1e-7
    )


def test_a_response_goes_on_until_only_its_contact_holds_the_body(run, conetrace):
    ball = {"mass": [[1]], "stiffness": [[0]], "damping": [[0.3]], "contacts": [{"direction": [1], "stiffness": 10}]}
    ball |= {"load": [1], "forcing": [{"direction": [1], "amplitude": 0.8}]}
    expected = point_at(run(ball, "response --from 2.5 --to 2.5"), 2.5)
    ball["variations"] = {"k": {"stiffness": [[1]]}}
    assert_same_point(point_at(run(ball, "response --parameter k --from 2 --to 0 --set frequency=2.5"), 0), expected)
    assert "passed" in conetrace("check", "out.json").stdout


def test_a_search_finds_a_mode_with_a_node_at_the_contact_as_it_is_at_the_end(run, conetrace):
    model = {"mass": [[1, 0], [0, 1]], "stiffness": [[2, -1], [-1, 2]], "variations": {"m": {"mass": [[1, 0], [0, 1]]}}}
    model["contacts"] = [{"direction": [1, -1], "stiffness": 1}]
    result = run(model, "explore --modes 2 --parameter m --to 3 --search --max-period 1 --depth 0")
    linear = [point for branch in result["branches"] for point in branch["points"] if point["crossings"] == 0]
    assert 3 in [point["parameter"] for point in linear]
    assert [point["omega"] for point in linear] == pytest.approx([(1 + point["parameter"]) ** -0.5 for point in linear])
    assert "passed" in conetrace("check", "out.json").stdout


def test_the_shipped_crack_and_the_branches_born_on_it(conetrace, root, tmp_path):
    model = root / "data" / "growing_crack.json"
    conetrace("explore", model, "--parameter", "crack", "--to", 0.8, "--depth", 0, "-o", "out.json")
    events = json.loads((tmp_path / "out.json").read_text())["branches"][0]["events"]
    doubling = [event["type"] for event in events].index("period_doubling")
    assert "crack = " in conetrace("switch", "out.json", "--event", doubling, "--to", 0.8, "-o", "more.json").stdout
    assert len(json.loads((tmp_path / "more.json").read_text())["branches"]) > 1
    assert "passed" in conetrace("check", "more.json").stdout


@pytest.mark.parametrize(
    ("variations", "options", "message"),
    [
        ({"kn": {}}, "", "variations has the name 'kn', but another parameter"),
        ({"a=b": {}}, "", "variations has the name 'a=b', but a name starts"),
        ({"p": {"mas": [[1]]}}, "", "the nearest known one is 'mass'"),
        ({"p": {"mass": [[1]]}}, "", "variations.p.mass is 1 by 1, but mass is 3 by 3"),
        ({"p": {"mass": [[0, 1, 0], [0, 0, 0], [0, 0, 0]]}}, "", "variations.p.mass is not symmetric"),
        ({"p": {"contact_stiffness": [1, 2]}}, "", "contact_stiffness has 2 entries, but the model has 1 contact"),
        ({"p": {}}, "--parameter p", "that variation changes nothing"),
        ({"p": {}}, "--parameter q", "there is no parameter 'q'"),
        ({"p": {}}, "--set kn=-1", "must not be negative"),
        ({"p": {"mass": M.tolist()}}, "--set p=-1", "with p = -1, mass is not positive definite"),
        ({"p": {"mass": M.tolist()}}, "--parameter p --from -2", "from is -2, but at that value of p, mass is not"),
    ],
)
def test_bad_input(run, tmp_path, variations, options, message):
    run(chain(0) | {"variations": variations}, f"trace --to 1 {options}", status=2)
    assert message in run.process.stderr
    assert not (tmp_path / "out.json").exists()


def long_chain(size, **members):
    stiffness = size**2 * (2 * np.eye(size) - np.eye(size, k=1) - np.eye(size, k=-1))
    stiffness[-1, -1] /= 2
    contacts = [{"direction": [{"row": size, "weight": 1}], "stiffness": size, "gap": 0.02}]
    return {"mass": np.eye(size).tolist(), "stiffness": stiffness.tolist(), "contacts": contacts} | members


@pytest.mark.parametrize("contacts", ["massive", "massless"])
def test_a_reduction_on_a_moving_base_agrees_with_the_whole_model(run, contacts):
    """Five modes leave out frequencies 11 times the first, so static shapes are off by 1% of their own small part."""
    at = {"direction": [{"row": 9, "weight": 1}]}
    model = long_chain(
        16,
        damping={"modal": 0.05},
        forcing=[{"direction": [1] * 16, "amplitude": 0.1, "type": "base_acceleration"}],
        outputs=[{"name": "tip", "direction": [{"row": 16, "weight": 1}]}],
        variations={"p": {"mass": at | {"factor": 8}, "stiffness": at | {"factor": 100}, "damping": at}},
    )
    command = "response --parameter p --from 0 --to 1 --set frequency=2 --depth 0"
    whole = point_at(run(model, command), 1)["outputs"]["tip"]
    result = run(model | {"reduction": {"modes": 5, "contacts": contacts}}, command)
    assert len(result["model"]["mass"]) < 9
    reduced = point_at(result, 1)["outputs"]["tip"]
    assert (reduced["min"], reduced["max"]) == pytest.approx((whole["min"], whole["max"]), rel=1e-3)


@pytest.mark.skipif(not shutil.which("ccx"), reason="CalculiX is not installed")
def test_a_mesh_with_a_mass_and_a_spring_at_its_tip(run, conetrace, tmp_path):
    bar = Bar((0.3, 0.02, 0.012), (15, 1, 4), crack=(2, 2))
    model = json.loads(bar.write(tmp_path).read_text())
    tip = [{"node": node, "dof": 3, "weight": 0.5} for place, node in bar.grid().items() if place[::2] == (15, 2)]
    model["variations"] = {
        "tip": {"mass": {"direction": tip, "factor": 0.2}, "stiffness": {"direction": tip, "factor": 1e5}}
    }
    whole = run(model, "modes --set tip=1")
    linear = run(model, "trace --parameter tip --to 1 --set kn=0,c=0")
    assert point_at(linear, 1)["omega"] == pytest.approx(whole["open"][0], rel=1e-7)

    expected = point_at(run(model, "trace --to 1 --set tip=1"), 1)
    result = run(model, "trace --parameter tip --to 1")
    assert "residual_flexibility" in result["model"]
    assert "at tip = 1, omega changes by" in run.process.stdout
    assert point_at(result, 1)["omega"] == pytest.approx(expected["omega"], rel=1e-9)
    assert whole["open"][0] < expected["omega"] < whole["closed"][0]
    assert "passed" in conetrace("check", "out.json").stdout


@pytest.mark.skipif(not shutil.which("ccx"), reason="CalculiX is not installed")
def test_a_mesh_with_rigid_contacts_whose_modulus_varies(run, tmp_path):
    """Four times the modulus doubles every frequency. The bound is the accuracy that a default reduction aims at."""
    model = json.loads(Bar((0.3, 0.02, 0.012), (15, 1, 4), crack=(2, 2)).write(tmp_path).read_text())
    model["contacts"] = [contact | {"stiffness": "rigid"} for contact in model["contacts"]]
    halved = point_at(run(model, "trace --from 1 --to 1 --set c=0.5"), 1)
    model["variations"] = {"modulus": {"stiffness": model["stiffness"]}}
    point = point_at(run(model, "trace --parameter modulus --to 3"), 3)
    assert point["omega"] == pytest.approx(2 * halved["omega"], rel=2e-5)
    assert point["mu"] == pytest.approx(halved["mu"], abs=1e-4)
