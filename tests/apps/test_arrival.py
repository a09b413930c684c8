"""Modes that end short and are found again, periods that are not the least, and the work that a branch shows."""

import copy
import json

import pytest


@pytest.fixture
def hard(root):
    return lambda name: root / "tests" / "samples" / "hard" / f"{name}.json"


def read(path):
    return json.loads(path.read_text())


# The frequencies were found by a separate implementation, with Newton's method from the linear shapes at kn = 10.
@pytest.mark.parametrize(("name", "omega"), [("joins", 0.39303), ("turns_back", 0.27856), ("joins_damped", 0.52414)])
def test_a_mode_arrives_at_the_known_cone(conetrace, hard, tmp_path, name, omega):
    conetrace("trace", hard(name), "--to", 10, "-o", "result.json")
    last = read(tmp_path / "result.json")["branches"][-1]["points"][-1]
    assert (last["parameter"], last["omega"]) == (10, pytest.approx(omega, abs=5e-6))
    conetrace("check", "result.json")


def test_a_mode_that_ends_short_is_found_again(conetrace, hard, tmp_path):
    summary = conetrace("trace", hard("joins_damped"), "--to", 10, "-o", "result.json").stdout
    first, second = read(tmp_path / "result.json")["branches"]
    assert first["end"] == "joined_branch"
    assert second["origin"] == {"mode": 1, "after": 0}
    assert first["points"][-1]["parameter"] < second["points"][0]["parameter"] < 10
    assert "found again" in summary


@pytest.mark.parametrize(
    ("name", "mode", "to"), [("twins_a", 1, 10), ("twins_b", 1, 10), ("stalls", 2, 10), ("stiff_undamped", 1, 2500)]
)
def test_hard_modes_arrive_without_a_stall(conetrace, hard, tmp_path, name, mode, to):
    conetrace("trace", hard(name), "--mode", mode, "--to", to, "-o", "result.json")
    assert read(tmp_path / "result.json")["branches"][-1]["points"][-1]["parameter"] == to
    conetrace("check", "result.json")


def test_a_mode_that_is_not_found_is_named_first(conetrace, tmp_path):
    # Its decay rate of 2 exceeds its frequency of at most the root of 2.
    model = {"mass": [[1]], "stiffness": [[1]], "damping": [[4]], "contacts": [{"direction": [1], "stiffness": 1}]}
    (tmp_path / "model.json").write_text(json.dumps(model))
    summary = conetrace("trace", "model.json", "--to", 1, "-o", "result.json", status=3).stdout
    assert "NOT FOUND" in "".join(summary.splitlines()[:3])
    assert read(tmp_path / "result.json")["modes_not_found"] == [1]


def test_branches_end_on_their_parent_and_check_rejects_a_retraced_one(conetrace, hard, tmp_path):
    conetrace("explore", hard("deep_crack"), "--to", 0.85, "--max-period", 4, "-o", "result.json")
    conetrace("check", "result.json")
    result = read(tmp_path / "result.json")
    assert {branch["end"] for branch in result["branches"][1:]} == {"joined_branch"}

    parent = copy.deepcopy(result["branches"][0])
    parent["points"], parent["events"] = parent["points"][-6:], []
    for point in parent["points"]:
        point |= {key: 2 * point[key] for key in ("period", "crossings", "rays", "segments")}
        point["omega"] /= 2
        point["attractivity"] = [[re * re - im * im, 2 * re * im] for re, im in point["attractivity"]]
    (tmp_path / "twice.json").write_text(json.dumps(result | {"branches": [parent]}))
    assert "period is not the least" in conetrace("check", "twice.json", status=1).stdout
    for point in parent["points"]:
        point["repeats"] = 2
    (tmp_path / "declared.json").write_text(json.dumps(result | {"branches": [parent]}))
    conetrace("check", "declared.json")


def test_a_branch_shows_its_work(conetrace, chain, tmp_path):
    lines = conetrace("trace", chain, "--to", 10, "--verbose", "-o", "result.json").stderr.splitlines()
    branch = read(tmp_path / "result.json")["branches"][0]
    work = branch["work"]
    assert 0 < work["rejected_steps"] < work["steps"] < work["newton_iterations"] <= work["flows"]
    assert work["zones"] > 0
    assert work["steps"] <= len(lines) <= 2 * (work["steps"] + work["rejected_steps"])
    assert all(0 <= event["bracket"] < 0.01 for event in branch["events"])
    assert any(event["bracket"] > 0 for event in branch["events"])


def test_an_overdamped_mode_is_not_found_again_in_a_creeping_motion(conetrace, chain):
    # At c = 3.6434 two real roots of the closed chain are equal.
    process = conetrace("trace", chain, "--parameter", "c", "--to", 10, "-o", "result.json")
    assert "NOT FOUND" in process.stdout
    assert "found again" not in process.stdout
    conetrace("check", "result.json")
