"""Forced responses against a separate implementation, closed forms and a Runge-Kutta integrator."""

import copy
import io
import json
import math
import shutil
import signal
import subprocess
import time
from pathlib import Path

import numpy as np
import pytest
from bars import Bar
from scipy.integrate import solve_ivp

ROOT = Path(__file__).resolve().parents[2]
REFERENCE = json.loads(Path(__file__).with_name("reference_responses.json").read_text())
LISTED = {"fold", "grazing", "period_doubling", "neimark_sacker"}


def data(name):
    return json.loads((ROOT / "data" / f"{name}.json").read_text())


@pytest.fixture
def respond(conetrace, tmp_path):
    """The result for a model, which is also left in r.json, and has passed `check`."""

    def run(model, start, end, *options, status=0):
        (tmp_path / "m.json").write_text(json.dumps(model))
        conetrace("response", "m.json", "--from", start, "--to", end, *options, "-o", "r.json", status=status)
        conetrace("check", "r.json")
        return json.loads((tmp_path / "r.json").read_text())

    return run


def events_of(branch, types=LISTED):
    return [event for event in branch["events"] if event["type"] in types]


def motion(point):
    return next(iter(point["outputs"].values()))


def amplitude(point):
    return max(motion(point)["max"], -motion(point)["min"])


def highest_peak(branch):
    return max((branch["points"][event["point"]] for event in events_of(branch, {"peak"})), key=amplitude)


def in_other_units(model, mass, length, second):
    """The same system with each quantity measured in units that are this many times smaller."""
    model = copy.deepcopy(model)
    stiffness = mass / second**2
    model["mass"] = (mass * np.array(model["mass"])).tolist()
    model["stiffness"] = (stiffness * np.array(model["stiffness"])).tolist()
    if isinstance(model["damping"], dict):
        model["damping"]["rayleigh"]["stiffness"] *= second
    else:
        model["damping"] = (mass / second * np.array(model["damping"])).tolist()
    model["contacts"][0]["stiffness"] *= stiffness
    model["contacts"][0]["gap"] *= length
    model["forcing"][0]["amplitude"] *= stiffness * length
    return model


def require_solutions(points, expected, length=1, second=1):
    for frequency in {solution["frequency"] for solution in expected}:
        found = [point for point in points if point["parameter"] == frequency / second]
        wanted = [solution for solution in expected if solution["frequency"] == frequency]
        assert len(found) == len(wanted)
        for point, solution in zip(found, wanted, strict=True):
            assert point["crossings"] == solution["crossings"]
            assert [motion(point)[key] / length for key in ("min", "max")] == pytest.approx(
                [solution["min"], solution["max"]], rel=1e-7
            )
            assert math.hypot(*point["multipliers"][0]) == pytest.approx(solution["largest_multiplier"], rel=1e-6)
            assert point["stable"] == (solution["largest_multiplier"] < 1)


@pytest.mark.parametrize("case", REFERENCE["responses"], ids=lambda case: f"{case['model']}-{case['from']}")
@pytest.mark.parametrize(
    ("step", "units"),
    [(1, (1, 1, 1)), (0.01, (1, 1, 1)), (0.0007, (1, 1, 1)), (1, (7e-6, 1e3, 1 / 1024)), (1, (3e4, 2e-7, 64))],
)
def test_reference(respond, case, step, units):
    _, length, second = units
    model = in_other_units(data(case["model"]), *units)
    model["parameters"] = model.get("parameters", {}) | case["set"]
    at = ",".join(str(solution["frequency"] / second) for solution in case["solutions"])
    result = respond(
        model, case["from"] / second, case["to"] / second, "--at", at, "--max-step", step / second, "--depth", 0
    )
    assert (result["version"], result["kind"], result["complete"]) == (2, "response", True)
    (branch,) = result["branches"]
    found = events_of(branch)
    assert [(e["type"], e.get("crossings")) for e in found] == [(e["type"], e.get("crossings")) for e in case["events"]]
    assert [e["parameter"] * second for e in found] == pytest.approx([e["parameter"] for e in case["events"]], abs=1e-7)
    assert events_of(branch, {"branch_point"}) == []
    require_solutions(branch["points"], case["solutions"], length, second)


def test_the_search_finds_the_isola_once(respond):
    (case,) = REFERENCE["isolas"]
    model = data(case["model"])
    assert len(respond(model, 1.8, 3.2)["branches"]) == 1
    result = respond(model, 1.8, 3.2, "--search", "--max-period", 2, "--at", "2.2,2.7")
    linear, isola = result["branches"]
    assert {point["crossings"] for point in linear["points"]} == {0}
    assert (isola["period_multiple"], isola["end"], isola["origin"]) == (2, "closed_loop", {"start": "search"})
    folds = sorted(event["parameter"] for event in events_of(isola))
    assert folds == pytest.approx(sorted(event["parameter"] for event in case["events"]), abs=1e-8)
    # A loop ends at its first event, so the points before that are there twice.
    points = {round(motion(point)["max"], 7): point for point in isola["points"]}
    require_solutions([points[key] for key in sorted(points)], sorted(case["solutions"], key=lambda s: s["max"]))
    assert "16 values of frequency" in result["notes"][0]
    assert respond(model, 1.8, 3.2, "--search", "--max-period", 2, "--at", "2.2,2.7") == result


def test_a_range_that_starts_among_several_responses(respond):
    """At 0.7 the curve from the linear response turns back, and only the highest leads to 0.5."""
    through, rest = respond(data("two_mass_stop"), 0.7, 0.5, "--depth", 0)["branches"]
    assert [through["points"][i]["parameter"] for i in (0, -1)] == [0.7, 0.5]
    assert motion(through["points"][0])["max"] == pytest.approx(0.841546476)
    assert [motion(rest["points"][i])["max"] for i in (0, -1)] == pytest.approx([0.221340246, 0.644894127])
    # From the other side these two are not met, unless they are sought.
    assert len(respond(data("two_mass_stop"), 0.5, 0.7, "--depth", 0, "--search", "--max-period", 1)["branches"]) == 2


@pytest.mark.parametrize("kind", ["force", "unbalance", "base_displacement", "base_acceleration"])
def test_linear_transfer_function(respond, kind):
    model = data("chain3_stop")
    model["mass"] = [[2, 0.1, 0], [0.1, 1, 0], [0, 0, 3]]
    model["damping"][0][0] += 0.1
    model["contacts"][0]["gap"] = 1000
    model["forcing"] = [{"direction": [1, 0.5, 1], "amplitude": 0.3, "phase": 1, "type": kind}]
    (branch,) = respond(model, 0.1, 3)["branches"]
    mass, damping, stiffness = (np.array(model[key]) for key in ("mass", "damping", "stiffness"))

    def transfer(omega):
        direction = np.array([1, 0.5, 1])
        force = {
            "force": direction,
            "unbalance": omega**2 * direction,
            "base_displacement": omega**2 * mass @ direction,
            "base_acceleration": -mass @ direction,
        }[kind]
        return np.linalg.solve(stiffness + 1j * omega * damping - omega**2 * mass, 0.3 * np.exp(1j) * force)

    for point in branch["points"]:
        exact = transfer(point["frequency"])
        size = np.linalg.norm(exact)
        assert point["state"][:3] == pytest.approx(exact.real, rel=0, abs=1e-12 * size)
        assert motion(point)["max"] == pytest.approx(abs(exact[2]), rel=0, abs=1e-12 * size)
        assert motion(point)["harmonics"][:3] == pytest.approx([0, abs(exact[2]), 0], rel=0, abs=1e-12 * size)
    grid = np.linspace(0.1, 3, 2901)
    heights = np.array([abs(transfer(omega)[2]) for omega in grid])
    maxima = grid[1:-1][(heights[1:-1] > heights[:-2]) & (heights[1:-1] > heights[2:])]
    assert [event["parameter"] for event in branch["events"]] == pytest.approx(maxima, abs=1e-3)
    for event in branch["events"]:
        left, right = (abs(transfer(event["parameter"] * (1 + side * 1e-6))[2]) for side in (-1, 1))
        assert max(left, right) < abs(transfer(event["parameter"])[2])


def test_with_no_gap_it_scales_with_the_force_and_peaks_at_the_cone(respond):
    cone = 0.57421236
    model = data("chain3_stop")

    def peak(**factors):
        return highest_peak(
            respond(model | {"parameters": {"gap": 0, "kn": 1.5} | factors}, 0.55, 0.6, "--depth", 0)["branches"][0]
        )

    weak, strong = peak(), peak(force=1e6)
    assert strong["parameter"] == pytest.approx(weak["parameter"], abs=1e-9)
    assert strong["state"] == pytest.approx(1e6 * np.array(weak["state"]), rel=1e-6)
    assert amplitude(strong) == pytest.approx(1e6 * amplitude(weak), rel=1e-11)
    # The distance falls as the damping does, or faster.
    misses = [abs(peak(c=c)["parameter"] - cone) for c in (1, 0.1, 0.01)]
    assert misses[1] < misses[0] / 9
    assert misses[2] < min(misses[0] / 90, 1e-6)


def integrate(model, frequency, state, times):
    """The displacements and velocities by Runge-Kutta, from the equations of the manual."""
    mass, stiffness = np.array(model["mass"], float), np.array(model["stiffness"], float)
    size = len(mass)
    damping = np.array(model.get("damping", np.zeros((size, size))))

    def rate(t, x):
        q, v = x[:size], x[size:]
        force = np.array(model.get("load", np.zeros(size))) - stiffness @ q - damping @ v
        for term in model["forcing"]:
            force = force + term["amplitude"] * np.array(term["direction"]) * np.cos(
                term.get("harmonic", 1) * frequency * t + term.get("phase", 0)
            )
        for contact in model["contacts"]:
            w = np.array(contact["direction"])
            g = w @ q - contact.get("gap", 0)
            force = force - w * (g > 0) * max(contact["stiffness"] * g + contact.get("damping", 0) * (w @ v), 0)
        return np.concatenate([v, np.linalg.solve(mass, force)])

    return solve_ivp(rate, (0, times[-1]), state, "DOP853", times, rtol=1e-11, atol=1e-12, max_step=times[-1] / 200).y.T


RICH = {
    "mass": [[1, 0], [0, 2]],
    "stiffness": [[3, -1], [-1, 1]],
    "damping": [[0.1, 0], [0, 0.05]],
    "contacts": [
        {"direction": [0, 1], "stiffness": 8, "damping": 0.3, "gap": 0.4},
        {"direction": [1, -1], "stiffness": 2, "gap": -0.05},
    ],
    "load": [0.1, 0.05],
    "forcing": [
        {"direction": [1, 0], "amplitude": 0.3, "phase": 0.7},
        {"direction": [0, 1], "amplitude": 0.1, "harmonic": 1.5},
    ],
    "outputs": [{"name": "far", "direction": [0, 1]}, {"name": "between", "direction": [1, -1]}],
}
BOUNCING = {
    "mass": [[1, 0], [0, 0.5]],
    "stiffness": [[30, -30], [-30, 30]],
    "damping": [[0.2, -0.2], [-0.2, 0.2]],
    "contacts": [{"direction": [1, 0], "stiffness": 6, "damping": 0.2}],
    "load": [1, 0.5],
    "forcing": [{"direction": [0, 1], "amplitude": 0.3}],
    "outputs": [{"name": "q", "direction": [1, 0]}],
}


@pytest.mark.parametrize(
    ("model", "start", "end", "multiple"), [(RICH, 0.5, 1.2, 2), (BOUNCING, 2.6, 1.2, 1)], ids=["rich", "bouncing"]
)
def test_against_runge_kutta(respond, model, start, end, multiple):
    """Two harmonics, a load, an interference fit and a damper; and a body that is free while its contact is open."""
    branch = respond(model, start, end, "--depth", 0)["branches"][0]
    assert (branch["period_multiple"], branch["points"][-1]["parameter"]) == (multiple, end)
    point = max(branch["points"], key=amplitude)
    assert point["crossings"] > 0
    states = integrate(model, point["frequency"], point["state"], np.linspace(0, point["period"], 4001))
    assert states[-1] == pytest.approx(point["state"], abs=1e-7)
    for output in model["outputs"]:
        history, stated = states[:-1, :2] @ output["direction"], point["outputs"][output["name"]]
        assert [history.min(), history.max()] == pytest.approx([stated["min"], stated["max"]], abs=1e-5)
        spectrum = np.fft.rfft(history)[: len(stated["harmonics"])] / len(history)
        assert [spectrum[0].real, *2 * abs(spectrum[1:])] == pytest.approx(stated["harmonics"], abs=1e-7)


def simulate(conetrace, *words):
    return np.loadtxt(io.StringIO(conetrace("simulate", *words, "-o", "-").stdout), delimiter=",", skiprows=1)


@pytest.mark.parametrize("detuning", [0, 1e-9, 1e-5, 1e-3])
def test_an_undamped_zone_at_its_own_resonance(conetrace, tmp_path, detuning):
    model = data("one_mass_stop") | {"parameters": {"c": 0, "gap": 1000, "frequency": 1 + detuning}}
    (tmp_path / "m.json").write_text(json.dumps(model))
    t, q, _ = simulate(conetrace, "m.json", "--duration", 60).T
    exact = 1.5 * t * np.sinc(detuning * t / (2 * np.pi)) * np.sin((1 + detuning / 2) * t) / (2 + detuning)
    assert q == pytest.approx(exact, rel=0, abs=1e-12 * abs(exact).max())


def test_a_free_body_in_flight(conetrace, tmp_path):
    model = {
        "mass": [[2]],
        "stiffness": [[0]],
        "load": [3],
        "contacts": [{"direction": [1], "stiffness": 50, "gap": 1000}],
        "forcing": [{"direction": [1], "amplitude": 5}],
        "parameters": {"frequency": 2},
    }
    (tmp_path / "m.json").write_text(json.dumps(model))
    t, q, _ = simulate(conetrace, "m.json", "--state", "1,-4", "--duration", 10).T
    exact = 1 - 4 * t + 0.75 * t**2 + 5 / 8 * (1 - np.cos(2 * t))
    assert q == pytest.approx(exact, rel=0, abs=1e-12 * abs(exact).max())


def test_a_resonance_with_no_damping_says_that_it_grows(respond):
    result = respond(data("one_mass_stop") | {"parameters": {"c": 0, "force": 0.1}}, 0.6, 1.9, "--depth", 0, status=3)
    bilinear = 2 / (1 + 1 / math.sqrt(10))
    for branch, start in zip(result["branches"], (0.6, 1.9), strict=True):
        assert branch["points"][0]["parameter"] == start
        assert branch["points"][-1]["parameter"] == pytest.approx(bilinear, abs=1e-5)
        assert "grows without bound" in branch["notes"][-1]


@pytest.mark.parametrize("parameter", ["force", "gap", "load", "kn", "c", "cn"])
def test_any_parameter_leads_to_the_same_response(respond, parameter):
    model = RICH | {"parameters": {"frequency": 1.1}}
    (wanted,) = respond(model, 1.1, 1.1)["branches"][0]["points"]
    assert wanted["crossings"] > 0
    found = respond(model, 0, 1, "--parameter", parameter, "--depth", 0)["branches"][0]["points"][-1]
    assert (found["parameter"], found["frequency"]) == (1, 1.1)
    assert found["state"] == pytest.approx(wanted["state"], abs=1e-9)


def test_a_doubled_branch_runs_from_one_doubling_to_the_other(respond, conetrace):
    parent, doubled = respond(data("two_mass_stop"), 0.8, 0.5)["branches"]
    first, second = events_of(parent, {"period_doubling"})
    assert (doubled["period_multiple"], doubled["end"]) == (2, "joined_branch")
    assert doubled["joins"] == {"branch": 0, "point": second["point"]}
    assert [doubled["points"][i]["parameter"] for i in (0, -1)] == pytest.approx(
        [first["parameter"], second["parameter"]], abs=1e-8
    )
    assert all(point["omega"] == point["frequency"] / 2 for point in doubled["points"])
    assert max(motion(point)["harmonics"][1] for point in doubled["points"]) > 0.01

    respond(data("two_mass_stop"), 0.8, 0.5, "--depth", 0)
    switched = conetrace("switch", "r.json", "--event", parent["events"].index(first), "-o", "s.json")
    assert "period 2" in switched.stdout
    again = conetrace("switch", "s.json", "--event", parent["events"].index(second), status=2)
    assert "in the result already" in again.stderr
    assert "period_doubling" in conetrace("switch", "r.json", "--event", 0, status=2).stderr


def test_two_stops_break_the_symmetry_both_ways(respond):
    model = data("one_mass_stop")
    model["contacts"].append({"direction": [-1], "stiffness": 9, "gap": 1})
    parent, *children = respond(model, 0.6, 1.6)["branches"]
    assert events_of(parent, {"branch_point"})
    assert all(abs(motion(point)["harmonics"][0]) < 1e-7 for point in parent["points"])
    assert len(children) >= 2
    for one, mirror in zip(children[::2], children[1::2], strict=True):
        assert [e["parameter"] for e in events_of(one)] == pytest.approx(
            [e["parameter"] for e in events_of(mirror)], abs=1e-7
        )
        means = [[motion(point)["harmonics"][0] for point in branch["points"]] for branch in (one, mirror)]
        assert max(means[0], key=abs) == pytest.approx(-max(means[1], key=abs), rel=0.05)
        assert abs(max(means[0], key=abs)) > 1e-3


def test_hertz_and_resume(respond, conetrace, tmp_path):
    turn = 2 * math.pi
    whole = respond(data("two_mass_stop"), 0.8, 0.5, "--depth", 0)["branches"][0]
    respond(data("two_mass_stop"), 0.8 / turn, 0.76 / turn, "--unit", "Hz", "--depth", 0)
    conetrace("response", "--resume", "r.json", "--to", 0.5 / turn, "--max-points", 60, "-o", "r.json", status=3)
    summary = conetrace("response", "--resume", "r.json", "--max-points", 1000, "-o", "r.json").stdout
    assert f"frequency = {0.5 / turn:.10g} Hz" in summary
    resumed = json.loads((tmp_path / "r.json").read_text())["branches"][0]
    assert [e["type"] for e in resumed["events"]] == [e["type"] for e in whole["events"]]
    assert [e["parameter"] for e in resumed["events"]] == pytest.approx(
        [e["parameter"] for e in whole["events"]], abs=1e-8
    )


def test_ctrl_c_keeps_what_can_be_resumed(program, conetrace, tmp_path):
    shutil.copy(ROOT / "data" / "two_mass_stop.json", tmp_path)
    words = "response two_mass_stop.json --from 0.8 --to 0.5 --search --max-period 60 --save-every 0.01 -o r.json"
    with subprocess.Popen(
        [program, *words.split()], cwd=tmp_path, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    ) as process:
        while not (tmp_path / "r.json").exists() and process.poll() is None:
            time.sleep(0.01)
        process.send_signal(signal.SIGINT)
        assert process.wait(20) == 130
    result = json.loads((tmp_path / "r.json").read_text())
    assert result["pending"]
    result["options"]["search"] = False
    (tmp_path / "r.json").write_text(json.dumps(result))
    resumed = json.loads(conetrace("response", "--resume", "r.json", "-o", "-").stdout)
    assert resumed["complete"]
    assert len(events_of(resumed["branches"][0])) == 8


def test_simulate_from_a_point_and_a_slow_sweep(respond, conetrace):
    branch = respond(data("one_mass_stop") | {"parameters": {"force": 0.1}}, 0.8, 1.5, "--depth", 0)["branches"][0]
    peak = highest_peak(branch)
    index = branch["points"].index(peak)
    _, frequency, q, force = simulate(
        conetrace, "r.json", "--point", index, "--duration", peak["period"], "--samples", 20001, "--outputs"
    ).T
    assert set(frequency) == {peak["frequency"]}
    assert [q.min(), q.max(), force.max()] == pytest.approx(
        [motion(peak)["min"], motion(peak)["max"], peak["contact_forces"][0]], rel=1e-6
    )

    # On the way up the motion keeps to the upper branch, and drops off at its fold.
    _, frequency, q, _ = simulate(
        conetrace, "r.json", "--point", 0, "--sweep-to", 1.5, "--duration", 1e5, "--samples", 200001, "--outputs"
    ).T
    fold = max(event["parameter"] for event in events_of(branch, {"fold"}))
    assert abs(q).max() == pytest.approx(amplitude(peak), rel=1e-3)
    assert fold < frequency[q > 1].max() < fold + 0.005


def test_check_finds_each_kind_of_fault(respond, conetrace, tmp_path):
    result = respond(data("two_mass_stop"), 0.6, 0.6)
    faults = {
        ("state", 0): "at t = ",
        ("multipliers", 0, 0): "multipliers are off",
        ("outputs", "q2", "max"): "the maximum of q2",
        ("outputs", "q2", "min"): "the minimum of q2",
        ("outputs", "q2", "harmonics", 1): "harmonic 1 of q2",
        ("contact_forces", 0): "the largest force of contact 0",
        ("frequency",): "its frequency is",
    }
    for (*path, key), words in faults.items():
        for factor in (1 - 1e-3, 1 + 1e-3):
            spoiled = copy.deepcopy(result)
            place = spoiled["branches"][0]["points"][0]
            for step in path:
                place = place[step]
            place[key] *= factor
            (tmp_path / "bad.json").write_text(json.dumps(spoiled))
            assert words in conetrace("check", "bad.json", status=1).stdout


@pytest.mark.parametrize(
    ("change", "words", "message"),
    [
        ({"forcing": []}, "--from 1 --to 2", "forcing is empty or missing"),
        ({}, "--from 0 --to 2", "includes 0"),
        ({}, "--from -1 --to 2", "includes 0"),
        ({}, "--to 2", "--from and --to are needed"),
        ({}, "--from 1 --to 2 --unit furlongs", "rad/s, Hz or rpm"),
        ({}, "--from 1 --to 2 --set force=0", "force is 0"),
        ({}, "--from 1e-9 --to 2", "times that of the first mode"),
        ({}, "--from 0 --to 2 --parameter kn", "parameters.frequency is not set"),
        ({}, "--from 0 --to 2 --parameter load --set frequency=1", "nothing that this factor acts on"),
        ({}, "--from 0 --to 2 --parameter force --set frequency=1,gap=0", "only scales with the force"),
        (
            {"forcing": [{"direction": [1]}, {"direction": [1], "harmonic": 2**0.5}]},
            "--from 1 --to 2",
            "forcing[1].harmonic",
        ),
        ({"stiffness": [[0]], "load": [-1]}, "--from 1 --to 2", "load is one that no contact can hold"),
        ({"stiffness": [[0]]}, "--from 1 --to 2", "the contacts alone do not hold"),
    ],
)
def test_bad_input(conetrace, tmp_path, change, words, message):
    (tmp_path / "m.json").write_text(json.dumps(data("one_mass_stop") | change))
    assert message in conetrace("response", "m.json", *words.split(), "-o", "r.json", status=2).stderr
    assert not (tmp_path / "r.json").exists()


def test_cones_pass_over_forcing_and_refuse_a_gap_or_a_load(conetrace, tmp_path):
    (tmp_path / "m.json").write_text(json.dumps(data("chain3_stop") | {"load": [0, 0, 1]}))
    for command in ("trace --to 1", "explore --to 1", "cone"):
        assert "contacts[0].gap is 1" in conetrace(*command.split(), "m.json", status=2).stderr
        assert "--set load=0" in conetrace(*command.split(), "m.json", "--set", "gap=0", status=2).stderr
    cone = conetrace("cone", "m.json", "--set", "gap=0,load=0,c=0,kn=1.5", "-o", "-").stdout
    assert json.loads(cone)["omega"] == pytest.approx(0.57421236, abs=1e-8)


@pytest.mark.parametrize("contacts", ["massless", "massive"])
def test_a_reduced_beam_agrees_with_the_whole_one(respond, conetrace, contacts):
    """With the static part of the forces and the load, 6 modes of 20 suffice at a point force and beside the stop."""
    model = json.loads(conetrace("example", "beam", "--dofs", 20).stdout)
    row = lambda number: [{"row": number, "weight": 1}]  # noqa: E731
    model["contacts"][0] |= {"gap": 0.02, "stiffness": 30}
    model |= {
        "damping": {"modal": 0.02},
        "load": [{"row": 9, "weight": 0.05}],
        "parameters": {},
        "forcing": [{"direction": row(5), "amplitude": 0.4}],
        "outputs": [{"name": "tip", "direction": row(19)}, {"name": "drive", "direction": row(5)}],
    }
    whole, reduced = (
        respond(model | {"reduction": reduction}, 2.9, 2.9)["branches"][0]["points"][0]
        for reduction in ({"modes": 20}, {"modes": 6, "contacts": contacts})
    )
    assert whole["crossings"] > 0
    for name, output in whole["outputs"].items():
        assert [reduced["outputs"][name][key] for key in ("min", "max")] == pytest.approx(
            [output["min"], output["max"]], rel=2e-5
        )
    assert reduced["contact_forces"] == pytest.approx(whole["contact_forces"], rel=2e-4)


def test_a_sharp_resonance_that_is_weakly_forced_is_not_jumped(respond):
    """The second mass hardly shows beside the first, and meets its stop only within 0.1% of its own frequency."""
    model = {
        "mass": [[1, 0], [0, 1]],
        "stiffness": [[1, 0], [0, 9]],
        "damping": [[0.1, 0], [0, 0.003]],
        "contacts": [{"direction": [0, 1], "stiffness": 0.01, "gap": 1e-4}],
        "forcing": [{"direction": [1, 2e-6]}],
    }
    (branch,) = respond(model, 2, 4.1)["branches"]
    # The linear amplitude 2e-6 / |9 - w^2 + 0.003 i w| equals the gap.
    touching = np.sqrt(np.sort(np.roots([1, 0.003**2 - 18, 81 - 0.02**2])))
    assert [event["parameter"] for event in events_of(branch, {"grazing"})] == pytest.approx(touching, abs=1e-7)


def test_a_linear_response_sees_its_first_contact_coming(respond):
    """Without the extremum of the gap it has to be found by halving, with a rejected step for each binary digit."""
    work = respond(data("one_mass_stop") | {"parameters": {"kn": 0.01}}, 2, 1.5)["branches"][0]["work"]
    assert work["rejected_steps"] < 12


@pytest.mark.skipif(not shutil.which("ccx"), reason="CalculiX is not installed")
def test_a_meshed_crack_on_a_shaker_resonates_at_its_cone(respond, conetrace, tmp_path):
    model = json.loads(Bar((0.3, 0.02, 0.012), (15, 1, 4), crack=(2, 2)).write(tmp_path).read_text())
    model["contacts"] = [contact | {"stiffness": "rigid"} for contact in model["contacts"]]
    model["forcing"] = [{"direction": {"dof": "UZ"}, "type": "base_acceleration", "amplitude": 9.81}]
    (tmp_path / "m.json").write_text(json.dumps(model))
    omega = json.loads(conetrace("cone", "m.json", "-o", "-").stdout)["omega"]
    peak = highest_peak(respond(model, 0.995 * omega, 1.005 * omega)["branches"][0])
    # With 1% of damping the two differ by its square.
    assert peak["frequency"] == pytest.approx(omega, rel=2e-4)
    # It swings further to the open side, and its damping is a share of the open frequency.
    swing = (motion(peak)["max"] - motion(peak)["min"]) / 2
    when_open = json.loads(conetrace("modes", "m.json", "-o", "-").stdout)["open"][0]
    # A cantilever's first mode has 61% of its mass, and 75% if a crack at the root is a hinge.
    assert 0.61 < swing * 0.02 * when_open * omega / 9.81 < 0.75
    assert peak["crossings"] == len(model["contacts"])
