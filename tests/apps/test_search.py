"""explore --search, diagrams of many generations, and the time limit."""

import itertools
import json

import numpy as np
import pytest
from scipy.linalg import expm

# Every cone of two_mass_crack.json at kn = 0.6 that comes to rest, from a separate implementation's scan.
CENSUS = [(0.5019330233, 1, True), (0.5109113015, 2, False), (0.5133752895, 1, True), (1.529918959, 1, True)]

OTHER_PAIR = {
    "mass": [[1.3, 0], [0, 0.7]],
    "stiffness": [[2.1, -0.8], [-0.8, 0.8]],
    "contacts": [{"direction": [0, 1], "stiffness": 1}],
}


@pytest.fixture
def crack(root):
    return json.loads((root / "data" / "two_mass_crack.json").read_text())


@pytest.fixture
def explore(conetrace, tmp_path):
    """Explores a model into out.json, and returns the result."""

    def run(model, *arguments, status=0):
        (tmp_path / "model.json").write_text(json.dumps(model))
        conetrace("explore", "model.json", *arguments, "-o", "out.json", status=status)
        return json.loads((tmp_path / "out.json").read_text())

    return run


def cones_at(result, value):
    points = [point for branch in result["branches"] for point in branch["points"] if point["parameter"] == value]
    return sorted(points, key=lambda point: point["omega"])


def assert_none_twice(result):
    """A copy, however shifted or reversed, has the same grazings, and the same cones at the end."""
    marks = [(point["omega"], point["parameter"], point) for point in cones_at(result, result["options"]["to"])]
    for branch in result["branches"]:
        grazings = [branch["points"][event["point"]] for event in branch["events"] if event["type"] == "grazing"]
        marks += [(point["omega"], point["parameter"], point) for point in grazings]
    marks.sort(key=lambda mark: mark[0])
    for a, b in itertools.pairwise(marks):
        if np.allclose(a[:2], b[:2], rtol=1e-7, atol=0) and a[2]["crossings"] == b[2]["crossings"]:
            one, other = (sorted(segment["duration"] for segment in mark[2]["segments"]) for mark in (a, b))
            assert not np.allclose(one, other, rtol=0, atol=1e-5), a[:2]


def periods_at_rest(model, kn, longest):
    """By Runge-Kutta from 1500 shapes at rest: twice the times at which the velocity winds round zero."""
    inverse, stiffness = np.linalg.inv(model["mass"]), np.array(model["stiffness"])
    direction = np.array(model["contacts"][0]["direction"], float)

    def rate(x):
        force = stiffness @ x[:2] + kn * np.outer(direction, np.maximum(direction @ x[:2], 0))
        return np.vstack([x[2:], -inverse @ force])

    angles, step = np.linspace(0, 2 * np.pi, 1501), 0.02
    x = np.vstack([np.cos(angles), np.sin(angles), 0 * angles, 0 * angles])
    periods, before = [], None
    for count in range(int(longest / 2 / step)):
        a = rate(x)
        b = rate(x + step / 2 * a)
        c = rate(x + step / 2 * b)
        x = x + step / 6 * (a + 2 * b + 2 * c + rate(x + step * c))
        now = x[2] + 1j * x[3]
        if before is not None:
            corners = [before[:-1], before[1:], now[1:], now[:-1], before[:-1]]
            winding = sum(np.angle(q / p) for p, q in itertools.pairwise(corners))
            periods += [2 * (count + 0.5) * step] * int(np.sum(abs(winding) > 1))
        before = now
    return np.array(periods)


def test_every_cone_of_the_census_is_found_once(explore, conetrace, crack):
    plain = explore(crack, "--to", 0.6)
    assert (plain["version"], len(cones_at(plain, 0.6))) == (1, 1)
    result = explore(crack, "--to", 0.6, "--search")
    found = [(pytest.approx(p["omega"], rel=1e-9), p["crossings"], p["stable"]) for p in cones_at(result, 0.6)]
    assert found == CENSUS
    assert (result["version"], result["complete"]) == (2, True)
    assert "It is exhaustive" in result["notes"][0]
    # Each is traced back: one to the second linear mode, and two to where they are that mode, run through three times.
    second, *others = (branch for branch in result["branches"] if branch["origin"] == {"start": "search"})
    assert second["points"][-1]["omega"] == pytest.approx(np.sqrt(1.2 + np.sqrt(1.04)))
    assert [branch["joins"]["branch"] for branch in others] == [second["id"]] * 2
    conetrace("check", "out.json")


def test_the_search_agrees_with_a_plain_scan_on_another_pair(explore):
    result = explore(OTHER_PAIR, "--to", 8, "--search", "--max-period", 4, "--depth", 0)
    longest = 4 * 2 * np.pi / np.sqrt(min(np.linalg.eigvals(np.linalg.solve(*list(OTHER_PAIR.values())[:2]))))
    scanned = periods_at_rest(OTHER_PAIR, 8, longest)
    periods = [point["period"] for point in cones_at(result, 8)]
    assert len(periods) > 5
    # The scan meets a cone from both of its turning points, and again in each further period.
    expected = np.sort([k * period for period in periods for k in range(1, int(longest / period) + 1)] * 2)
    assert scanned == pytest.approx(expected, abs=0.04)
    assert_none_twice(result)


@pytest.mark.parametrize("damping", [{"modal": 0.001}, {"rayleigh": {"mass": 0.002, "stiffness": 0}}])
def test_light_damping_keeps_the_cones_of_the_census(explore, conetrace, crack, damping):
    result = explore(crack | {"damping": damping}, "--to", 0.6, "--search")
    assert [p["omega"] for p in cones_at(result, 0.6)] == pytest.approx([cone[0] for cone in CENSUS], rel=1e-3)
    assert ("not exhaustive" in result["notes"][0]) == ("modal" in damping)
    conetrace("check", "out.json")


def test_the_search_finds_the_other_modes_of_three_masses(explore, conetrace, chain):
    model = json.loads(chain.read_text())
    modes = cones_at(explore(model, "--to", 1, "--modes", "1,2,3", "--depth", 0), 1)
    result = explore(model, "--to", 1, "--search", "--depth", 0)
    for mode in modes:
        assert sum(point["omega"] == pytest.approx(mode["omega"], rel=1e-9) for point in cones_at(result, 1)) == 1
    assert "not exhaustive" in result["notes"][0]
    assert_none_twice(result)
    conetrace("check", "out.json")


def test_a_mode_with_a_node_at_the_contact_is_found(explore):
    model = {"mass": {"diagonal": [1, 1]}, "stiffness": [[2.2, -1.2], [-1.2, 2.2]]}
    result = explore(
        model | {"contacts": [{"direction": [1, -1], "stiffness": 1}]}, "--to", 1, "--modes", 2, "--search"
    )
    bilinear = 2 / (1 / np.sqrt(3.4) + 1 / np.sqrt(5.4))
    assert [point["omega"] for point in cones_at(result, 1)] == pytest.approx([1, bilinear])


def test_a_searched_diagram_is_extended(explore, conetrace, crack, tmp_path):
    direct = explore(crack, "--to", 0.8, "--search")
    explore(crack, "--to", 0.6, "--search")
    conetrace("explore", "--resume", "out.json", "--to", 0.8, "-o", "longer.json")
    longer = json.loads((tmp_path / "longer.json").read_text())
    assert [p["omega"] for p in cones_at(longer, 0.8)] == pytest.approx([p["omega"] for p in cones_at(direct, 0.8)])
    assert_none_twice(longer)


@pytest.mark.parametrize("seconds", [1e-6, 0.03, 0.2])
def test_a_run_that_reaches_its_time_limit_is_resumed(explore, conetrace, crack, tmp_path, seconds):
    arguments = ("--to", 0.6, "--search", "--max-period", 4, "--depth", 2)
    whole = explore(crack, *arguments)
    cut = explore(crack, *arguments, "--time-limit", seconds, status=3 if seconds < 1e-3 else None)
    assert not cut["complete"] or seconds > 1e-3
    conetrace("explore", "--resume", "out.json", "-o", "resumed.json")
    resumed = json.loads((tmp_path / "resumed.json").read_text())
    assert [(b["origin"], b["end"]) for b in resumed["branches"]] == [
        (b["origin"], b["end"]) for b in whole["branches"]
    ]


def test_a_time_limit_must_be_positive(conetrace, chain):
    assert "--time-limit must be positive" in conetrace("trace", chain, "--to", 1, "--time-limit", 0, status=2).stderr


def test_two_generations_up_to_period_8_have_no_copies_and_no_stalls(explore, crack):
    result = explore(crack, "--to", 1.7, "--max-period", 8, "--depth", 2)
    assert len(result["branches"]) > 100
    assert_none_twice(result)


def test_a_cone_that_is_unstable_beyond_rounding_is_followed(explore, conetrace, crack, tmp_path):
    branches = explore(crack, "--to", 1.4, "--max-period", 8)["branches"]
    parent = next(b for b in branches if b["period_multiple"] == 8 and b["end"] == "reached_bound")
    event = [i for i, e in enumerate(parent["events"]) if e.get("period_multiple") == 8][-1]
    conetrace("switch", "out.json", "--branch", parent["id"], "--event", event, "--to", 10, "-o", "far.json")
    point = json.loads((tmp_path / "far.json").read_text())["branches"][-1]["points"][-1]
    assert point["parameter"] == 10
    # Each ray leads to the next by matrix exponentials, whose product has the largest eigenvalue as its trace.
    rays = [np.array(ray) for ray in point["rays"]]
    monodromy = np.eye(4)
    for i, ray in enumerate(rays):
        for segment in point["segments"][2 * i : 2 * i + 2]:
            stiffness = np.array(crack["stiffness"]) + np.diag([10 * len(segment["closed"]), 0])
            flow = expm(segment["duration"] * np.block([[np.zeros((2, 2)), np.eye(2)], [-stiffness, np.zeros((2, 2))]]))
            ray, monodromy = flow @ ray, flow @ monodromy
            assert abs(ray[0]) < 1e-9
        assert ray == pytest.approx(rays[(i + 1) % len(rays)], abs=1e-9)
    largest, smallest = (value[0] for value in point["attractivity"])
    assert abs(largest) > 1e16
    assert (largest, largest * smallest) == pytest.approx((np.trace(monodromy), 1), rel=1e-6)
    conetrace("check", "far.json")
