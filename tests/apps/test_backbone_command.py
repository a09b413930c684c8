"""`backbone` as a command: its files and summary, the other commands on its result, and `check` on tampered points."""

import copy
import json
import re
import shutil
import signal
import subprocess
import time

import numpy as np
import pytest

# Springs of 10 and 50 on a unit mass, which first touches at the energy 5e-4.
ONE_MASS = {"mass": [[1]], "stiffness": [[10]], "contacts": [{"direction": [1], "stiffness": 50, "gap": 0.01}]}
BALL = {"mass": [[2]], "stiffness": [[0]], "load": [20], "contacts": [{"direction": [1], "stiffness": 1e4, "gap": 3}]}
DASHPOT = ONE_MASS | {"damping": [[0.1]], "contacts": [ONE_MASS["contacts"][0] | {"damping": 3}]}
MASSLESS = {
    "mass": [[1, 0], [0, 1]],
    "stiffness": [[1, 0], [0, 7.3]],
    "damping": [[0.02, 0], [0, 0.2]],
    "load": [1, 0],
    "contacts": [
        {"direction": [1, 0.3], "stiffness": "rigid", "gap": 0.5},
        {"direction": [0.9, -0.4], "stiffness": 5, "gap": 0.7},
    ],
    "residual_flexibility": [[0.5, 0.1], [0.1, 0.4]],
}


@pytest.fixture
def backbone(conetrace, root, tmp_path):
    """Runs `backbone` on a model, which is a dict or a name in data/, and returns the result that is in r.json."""
    for name in ["chain3_stop", "chain3_preload"]:
        shutil.copy(root / "data" / f"{name}.json", tmp_path)

    def run(model, options):
        if isinstance(model, dict):
            (tmp_path / "model.json").write_text(json.dumps(model))
        conetrace(
            "backbone", "model.json" if isinstance(model, dict) else f"{model}.json", *options.split(), "-o", "r.json"
        )
        return json.loads((tmp_path / "r.json").read_text())

    return run


def events_of(result):
    return [(event["type"], pytest.approx(event["parameter"], rel=1e-6)) for event in result["branches"][0]["events"]]


def test_the_file_and_the_summary(conetrace, backbone):
    result = backbone("chain3_stop", "--set kn=1.5 --mode 2 --to 1e3 --at 10")
    assert [result[key] for key in ["version", "kind", "command", "parameter"]] == [2, "backbone", "backbone", "energy"]
    branch = result["branches"][0]
    point = next(point for point in branch["points"] if point["energy"] == 10)
    # The numbers are from a separate implementation.
    assert point["omega"] == pytest.approx(1.269383743, rel=1e-9)
    assert (len(point["state"]), len(point["multipliers"]), list(point["outputs"])) == (6, 4, ["q3"])
    assert not {"rays", "attractivity", "frequency", "damping_ratio"} & set(point)
    assert branch["limit"]["mode"] == 2

    summary = conetrace("backbone", "--resume", "r.json").stdout
    assert "linear up to energy = 2.225873" in summary
    assert f"tends to the cone of mode 2: omega = {branch['limit']['omega']:.10g}" in summary
    assert "without damping" in summary


@pytest.mark.parametrize("options", ["", "--damped"])
def test_a_result_is_read_back_as_it_was(conetrace, backbone, tmp_path, options):
    backbone("chain3_stop", f"--mode 2 --to 300 {options}")
    assert conetrace("backbone", "--resume", "r.json", "-o", "-").stdout == (tmp_path / "r.json").read_text()


def test_the_examples_in_the_help_run(conetrace, backbone, tmp_path):
    for line in conetrace("backbone", "--help").stdout.split("Examples:")[1].strip().splitlines():
        conetrace(*line.split()[1:])
    assert (tmp_path / "fep.svg").read_text().endswith("</svg>\n")
    assert "passed" in conetrace("check", "longer.json").stdout


def test_an_interrupted_run_resumes_to_the_same_events(conetrace, program, backbone, tmp_path):
    unbroken = backbone("chain3_stop", "--set kn=1.5 --mode 2 --to 100")
    saved = tmp_path / "saved.json"
    words = "backbone chain3_stop.json --set kn=1.5 --mode 2 --to 100 --max-step 2e-3 --save-every 0.01"
    with subprocess.Popen([program, *words.split(), "-o", saved], cwd=tmp_path, stdout=subprocess.DEVNULL) as process:
        while not saved.exists() and process.poll() is None:
            time.sleep(0.002)
        process.send_signal(signal.SIGINT)
    assert process.returncode == 130
    partial = json.loads(saved.read_text())
    assert (partial["complete"], partial["branches"][0]["end"]) == (False, "interrupted")
    partial["options"]["max_step"] = None
    saved.write_text(json.dumps(partial))
    conetrace("backbone", "--resume", saved, "-o", saved)
    assert events_of(json.loads(saved.read_text())) == events_of(unbroken)
    conetrace("check", saved)


def test_switch_adds_the_doubled_branch(conetrace, backbone):
    events = backbone("chain3_stop", "--set kn=1.5 --mode 2 --to 4")["branches"][0]["events"]
    doubling = [event["type"] for event in events].index("period_doubling")
    conetrace("switch", "r.json", "--event", doubling, "-o", "r.json")
    conetrace("check", "r.json")
    born = json.loads(conetrace("backbone", "--resume", "r.json", "-o", "-").stdout)["branches"][1]
    assert (born["origin"], born["period_multiple"]) == ({"branch": 0, "event": doubling}, 2)
    assert born["points"][0]["omega"] == pytest.approx(events[doubling]["omega"] / 2, rel=1e-4)
    assert "can be switched at" in conetrace("switch", "r.json", "--event", 0, status=2).stderr


def test_simulate_starts_at_a_point_and_cone_names_the_way_on(conetrace, backbone):
    def simulate(point):
        process = conetrace("simulate", "r.json", "--point", len(points) - 1, "--duration", point["period"], "-o", "-")
        return np.loadtxt(process.stdout.splitlines()[1:], delimiter=",")[:, 1:], process.stderr

    points = backbone("chain3_stop", "--mode 2 --to 10")["branches"][0]["points"]
    states, _ = simulate(points[-1])
    assert states[-1] == pytest.approx(points[-1]["state"], abs=1e-9)
    assert "--set gap=0" in conetrace("cone", "r.json", "--point", 0, status=2).stderr

    points = backbone("chain3_stop", "--mode 2 --to 0.1 --damped")["branches"][0]["points"]
    states, warning = simulate(points[-1])
    assert "free decay" in warning
    decay = np.exp(-2 * np.pi * points[-1]["damping_ratio"])
    assert states[-1] == pytest.approx(decay * states[0], abs=1e-3 * abs(states).max())


@pytest.mark.parametrize(
    ("model", "options"),
    [
        (ONE_MASS, "--to 5e8"),
        (DASHPOT, "--to 5e8 --damped"),
        (BALL, "--to 1e6"),
        (BALL | {"contacts": [BALL["contacts"][0] | {"damping": 20}]}, "--to 10 --damped"),
        (MASSLESS, "--to 1e10 --mode 2"),
        (MASSLESS, "--to 1e10 --damped"),
        ("chain3_preload", "--from 1e-14 --to 1e12 --mode 3"),
        ("chain3_stop", "--to 1e12 --mode 2 --damped --set c=10"),
    ],
)
def test_check_passes_from_the_linear_range_to_the_cone(conetrace, backbone, model, options):
    points = backbone(model, options)["branches"][0]["points"]
    assert points[0]["crossings"] == 0 < points[-1]["crossings"]
    assert f"{len(points)} points on 1 branch passed" in conetrace("check", "r.json").stdout


def scale(path, factor=1 + 1e-5):
    def change(point):
        *parents, key = path
        for parent in parents:
            point = point[parent]
        point[key] *= factor

    return change


def other_energy(point):
    point["energy"] = point["parameter"] = point["energy"] * (1 + 1e-5)


def never_switches(point):
    point |= {"crossings": 0, "segments": [{"closed": [], "duration": point["period"]}]}


TAMPERINGS = [
    (scale(["state", 1]), "misses its state|contact 0"),
    (other_energy, "energy is"),
    (scale(["energy"]), "must be one positive number"),
    (scale(["omega"]), "omega"),
    (never_switches, "passes through its support"),
    (scale(["crossings"], 2), "crossings is"),
    (scale(["multipliers", 3, 0], 0.99), "multipliers are off"),
    (scale(["outputs", "q3", "max"]), "does not reach the maximum"),
    (scale(["outputs", "q3", "min"], 1 - 1e-5), "goes beyond the minimum"),
    (scale(["outputs", "q3", "harmonics", 1]), "harmonic 1"),
    (scale(["contact_forces", 0]), "largest force"),
    (lambda point: point.update(stable=not point["stable"]), "stable is"),
]


@pytest.mark.parametrize("damped", [False, True])
def test_check_names_what_was_tampered_with(conetrace, backbone, tmp_path, damped):
    result = backbone("chain3_stop", "--set kn=1.5 --mode 2 --to 3" + " --damped" * damped)
    cases = TAMPERINGS + [(scale(["damping_ratio"], 1.001), "misses its state|contact 0")] * damped
    branch = result["branches"][0]
    branch |= {"events": [], "points": [copy.deepcopy(branch["points"][-1]) for _ in cases]}
    for point, (change, _) in zip(branch["points"], cases, strict=True):
        change(point)
    (tmp_path / "r.json").write_text(json.dumps(result))
    faults = dict(re.findall(r"point (\d+) .*?\): (.*)", conetrace("check", "r.json", status=1).stdout))
    assert [
        (words, faults.get(str(i)))
        for i, (_, words) in enumerate(cases)
        if not re.search(words, faults.get(str(i), ""))
    ] == []


def test_check_judges_a_small_vibration_under_a_large_load_by_its_own_size(conetrace, backbone, tmp_path):
    result = backbone("chain3_preload", "--from 1e-11 --to 1e-10")
    result["branches"][0]["points"][-1]["state"][0] += 1e-8
    (tmp_path / "r.json").write_text(json.dumps(result))
    assert "1 of" in conetrace("check", "r.json", status=1).stdout


def test_check_fails_a_period_that_is_not_the_least(conetrace, backbone, tmp_path):
    result = backbone(ONE_MASS, "--from 1 --to 2 --max-step 0.2")
    for point in result["branches"][0]["points"]:
        point |= {
            "period": 2 * point["period"],
            "omega": point["omega"] / 2,
            "crossings": 2,
            "segments": 2 * point["segments"],
        }
        del point["outputs"]["contact"]["harmonics"][1:]
    (tmp_path / "r.json").write_text(json.dumps(result))
    assert "its period is not the least" in conetrace("check", "r.json", status=1).stdout


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("backbone chain3_stop.json", "--to is needed"),
        ("backbone chain3_stop.json --to 0", "to is 0, but an energy must be positive"),
        ("backbone chain3_stop.json --to 1 --from 0", "an energy must be positive"),
        ("backbone chain3_stop.json --to 1 --from -1", "an energy must be positive"),
        ("backbone chain3_stop.json --to 1 --at 0", "an energy must be positive"),
        ("backbone chain3_stop.json --to 1 --mode 4", "no mode 4"),
        ("backbone chain3_stop.json --to 1 --set gap=0", "neither a gap nor a load.*trace"),
        ("backbone chain3_stop.json --to 1 --set energy=1", "no parameter 'energy'"),
        ("backbone chain3_stop.json --to 1 --parameter kn", "--parameter"),
        ("backbone --resume chain3_stop.json --damped", "--damped cannot"),
        ("backbone away.json --to 1", "no static equilibrium"),
        ("trace chain3_stop.json --to 1", "backbone.*--set gap=0"),
        ("cone chain3_preload.json", "backbone.*--set load=0"),
    ],
)
def test_bad_input_exits_2_and_writes_nothing(conetrace, backbone, tmp_path, arguments, words):
    (tmp_path / "away.json").write_text(json.dumps(BALL | {"load": [-20]}))
    process = conetrace(*arguments.split(), "-o", "out.json", status=2)
    assert re.search(words, process.stderr), process.stderr
    assert not (tmp_path / "out.json").exists()


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda result: result.update(parameter="kn"), "parameter must be 'energy'"),
        (lambda result: result.update(command="trace"), "command must be 'backbone' or 'switch'"),
        (lambda result: result["model"].pop("outputs"), "must have outputs"),
        (lambda result: result["branches"][0]["points"][1].pop("damping_ratio"), r"points\[1\].*damping_ratio"),
        (lambda result: result["branches"][0]["points"][1]["multipliers"].pop(), "has 3 eigenvalues"),
        (lambda result: result["branches"][0]["limit"].update(mode=9), r"limit\.mode"),
    ],
)
def test_a_damaged_result_is_refused_with_the_place(conetrace, root, tmp_path, change, words):
    result = json.loads((root / "tests" / "samples" / "backbone_v2.json").read_text())
    change(result)
    (tmp_path / "r.json").write_text(json.dumps(result))
    assert re.search(words, conetrace("check", "r.json", status=2).stderr)


def test_the_error_of_a_reduction_is_that_against_the_whole_model(conetrace, backbone):
    model = json.loads(conetrace("example", "chain", "--dofs", 30).stdout)
    model["contacts"][0] |= {"gap": 1, "stiffness": 0.05}
    options = "--to 1 --damped --set c=1"
    whole = backbone(model, options)["branches"][0]["points"][-1]
    reduced = backbone(model | {"reduction": {"modes": 2}}, options)["branches"][0]["points"][-1]
    summary = conetrace("backbone", "model.json", *options.split()).stdout
    stated = float(re.search(r"at energy = 1, omega changes by (\S+) and the decay", summary)[1])
    assert stated == pytest.approx(abs(whole["omega"] / reduced["omega"] - 1), rel=0.3)


def test_damping_that_is_left_out_does_not_shape_the_reduction(conetrace, backbone):
    """With this damping the reduction keeps the contact's static shape with its mass, which would ring without it."""
    model = json.loads(conetrace("example", "beam").stdout)
    model["contacts"][0]["gap"] = 1
    undamped = {key: value for key, value in model.items() if key != "damping"}
    assert backbone(model, "--to 1") == backbone(undamped, "--to 1")
    assert "damping" in backbone(model, "--to 1 --damped")["model"]
