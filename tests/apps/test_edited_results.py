"""A result or a model with an edited number or claim is refused or fails `check`, and never takes long."""

import copy
import json
import resource
import subprocess

import pytest

RUNS = {
    "cones": ("explore", "two_mass_crack.json", "--to", 0.6),
    "chain": ("trace", "chain3.json", "--to", 10, "--max-period", 3),
    "response": ("response", "chain3_stop.json", "--from", 0.3, "--to", 0.8, "--depth", 0),
    "backbone": ("backbone", "chain3_stop.json", "--set", "kn=1.5", "--damped", "--to", 100, "--depth", 0),
    "undamped": ("backbone", "chain3_stop.json", "--set", "kn=1.5", "--to", 10),
}
TYPES = ["fold", "grazing", "period_doubling", "neimark_sacker", "branch_point"]
TYPES += ["subharmonic", "internal_resonance", "peak", "cusp"]


def cap():
    """A hundred times what any of these commands needs."""
    resource.setrlimit(resource.RLIMIT_CPU, (10, 10))


@pytest.fixture(scope="module")
def results(program, root, tmp_path_factory):
    folder = tmp_path_factory.mktemp("results")

    def run(name, *words):
        subprocess.run([program, *map(str, words), "-o", folder / name], check=True, capture_output=True)
        subprocess.run([program, "check", folder / name], check=True, capture_output=True)
        return json.loads((folder / name).read_text())

    found = {name: run(name, command, root / "data" / model, *rest) for name, (command, model, *rest) in RUNS.items()}
    fold = [event["type"] for event in found["response"]["branches"][0]["events"]].index("fold")
    found["track"] = run("track", "track", folder / "response", "--event", fold, "--parameter", "force", "--to", 0.5)
    return found


@pytest.fixture
def edited(results, conetrace, tmp_path):
    """Runs a command on a result in which `change` is applied to the value at `path`, or replaces it."""

    def run(name, path, change, *words, status=1):
        result = parent = copy.deepcopy(results[name])
        for key in path[:-1]:
            parent = parent[key]
        parent[path[-1]] = change(parent[path[-1]]) if callable(change) else change
        (tmp_path / "r.json").write_text(json.dumps(result))
        process = conetrace(*(words or ("check", "r.json")), status=status, preexec_fn=cap)
        return process.stdout + process.stderr

    return run


def events_of(result, kind):
    return [i for i, event in enumerate(result["branches"][0]["events"]) if event["type"] == kind]


# Each lies clear of other events and of shallow contacts, so that no other type could be meant.
@pytest.mark.parametrize(
    ("name", "kind", "which"),
    [
        ("response", "fold", 0),
        ("response", "period_doubling", 0),
        ("undamped", "neimark_sacker", 0),
        ("response", "peak", 1),
        ("response", "grazing", 0),
        ("chain", "subharmonic", 0),
        ("chain", "period_doubling", 0),
        ("cones", "period_doubling", 0),
        ("backbone", "period_doubling", 0),
        ("track", "period_doubling", 0),
    ],
)
def test_an_event_passes_as_no_other_type(results, edited, name, kind, which):
    index = events_of(results[name], kind)[which]
    branch = results[name]["branches"][0]
    event = branch["events"][index]
    crossings = branch["points"][event["point"]]["crossings"]
    keys = {
        "grazing": {"crossings": [crossings, crossings]},
        "subharmonic": {"period_multiple": 3},
        "internal_resonance": {"modes": [1, 2], "ratio": [3, 1], "followed": True},
        "peak": {"output": "q3"},
    }
    for other in set(TYPES) - {kind} - ({"peak"} if name in ("chain", "cones") else set()):
        report = edited(name, ("branches", 0, "events", index), keys.get(other, {}) | event | {"type": other})
        assert f"event {index} is said to be a {other}" in report


@pytest.mark.parametrize(
    ("name", "kind", "key", "change", "message"),
    [
        ("response", "fold", "parameter", lambda value: value * 1.001, "not those of its point"),
        ("response", "fold", "omega", lambda value: value * 1.001, "not those of its point"),
        ("response", "fold", "point", 0, "out of order"),
        ("response", "grazing", "crossings", [0, 2], "its crossings are [0, 2]"),
        ("chain", "subharmonic", "period_multiple", 4, "period_multiple of 4"),
        ("chain", "internal_resonance", "ratio", [5, 1], "repeats 4 times"),
        ("chain", "internal_resonance", "modes", [1, 4], "not those of the model"),
        ("chain", "internal_resonance", "followed", False, "not followed"),
    ],
)
def test_an_event_has_the_keys_of_its_point(results, edited, name, kind, key, change, message):
    assert message in edited(name, ("branches", 0, "events", events_of(results[name], kind)[0], key), change)


@pytest.mark.parametrize(
    ("name", "path", "change", "message"),
    [
        ("response", ("branches", 0, "events"), [], "with no grazing"),
        ("backbone", ("branches", 0, "events"), lambda events: events[:1], "stable changes"),
        ("chain", ("branches", 0, "points"), lambda points: points[:-1], "stops within the range"),
        ("chain", ("branches", 0, "end"), "closed_loop", "has not been at its last point before"),
        ("chain", ("branches", 0, "end"), "stalled", "said to be complete"),
        ("chain", ("branches", 0, "family"), 2, "is mode 1 itself"),
        ("cones", ("branches", 1, "period_multiple"), 3, "has 1 and 2"),
        ("cones", ("branches", 1, "origin", "event"), 1, "does not start at its origin"),
        ("track", ("branches", 0, "tracked", "type"), "period_doubling", "said to track a period_doubling"),
        ("track", ("branches", 0, "tracked", "type"), "grazing", "said to track a grazing"),
        # Each contact would have to be followed through 1e8 radians.
        ("response", ("model", "stiffness", 2, 2), 1e14, "points failed"),
    ],
)
def test_a_false_claim_of_a_branch_fails(edited, name, path, change, message):
    assert message in edited(name, path, change)


@pytest.mark.parametrize("name", RUNS)
@pytest.mark.parametrize("words", [("check", "r.json"), ("trace", "--resume", "r.json", "--to", 101)])
def test_a_huge_period_multiple_is_refused(edited, name, words):
    message = edited(name, ("branches", 0, "period_multiple"), 10**9, *words, status=2)
    assert "r.json: branches[0].period_multiple is 1000000000" in message


def test_no_command_follows_more_periods_than_the_points_have(results, edited):
    resume = ("trace", "--resume", "r.json", "--to", 0.9)
    assert "period_multiple is 60000" in edited(
        "response", ("branches", 0, "period_multiple"), 60000, *resume, status=2
    )
    index = events_of(results["chain"], "subharmonic")[0]
    path = ("branches", 0, "events", index, "period_multiple")
    message = edited("chain", path, 10**9, "switch", "r.json", "--event", index, "--to", 10, status=2)
    assert f"events[{index}].period_multiple is 1000000000" in message


def test_a_plot_leaves_out_a_linear_response_that_would_take_hours(edited, tmp_path):
    edited("response", ("model", "contacts", 0, "direction", 2), 1e9, "plot", "r.json", "-o", "r.svg", status=0)
    assert "contacts open" in (tmp_path / "r.svg").read_text()
    assert "contacts closed" not in (tmp_path / "r.svg").read_text()


def test_an_overflow_is_named_and_not_written(edited, tmp_path):
    # The cone that is born at a period doubling has the square of mu.
    def grow(points):
        return [point | {"mu": 1e300} for point in points]

    words = ("switch", "r.json", "--event", 9, "--to", 0.5, "-o", "out.json")
    assert "branches[1].points[0].mu is inf" in edited("chain", ("branches", 0, "points"), grow, *words, status=3)
    assert not (tmp_path / "out.json").exists()


@pytest.mark.parametrize(
    ("change", "place"),
    [
        ({"outputs": [{"name": "q", "direction": [0, 0, 1e308]}]}, "outputs[0].direction"),
        ({"forcing": [{"direction": [-1e308, 0, 0], "amplitude": 1}]}, "forcing[0].direction"),
        ({"forcing": [{"direction": [1, 0, 0], "amplitude": 1e308}]}, "forcing[0].amplitude"),
        ({"outputs": [{"name": "q", "direction": [0, 0, 1e-308]}]}, "outputs[0].direction"),
        ({"load": [0, 1e308, 0]}, "load"),
    ],
)
@pytest.mark.parametrize("words", [("modes",), ("response", "--from", 0.3, "--to", 0.8)])
def test_a_number_that_would_overflow_or_underflow_is_bad_input(conetrace, root, tmp_path, change, place, words):
    model = json.loads((root / "data" / "chain3_stop.json").read_text())
    (tmp_path / "m.json").write_text(json.dumps(model | change))
    message = conetrace(words[0], "m.json", *words[1:], "-o", "out.json", status=2).stderr
    assert f"m.json: {place}" in message
    assert "outside 1e-100 to 1e+100" in message
