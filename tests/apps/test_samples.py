"""Files of each released version keep working. Add a sample for a new version, and never change an old one."""

import json
from pathlib import Path

import numpy as np
import pytest

SAMPLES = Path(__file__).resolve().parents[1] / "samples"


def test_model_version_1(conetrace):
    scale = np.array([1, 2, 1.5, 0.5]) ** -0.5
    stiffness = np.loadtxt(SAMPLES.parent / "systems" / "samples" / "table.csv", delimiter=",")
    directions = np.array([[0, 1, 0, 0], [0, 0, 1, -0.5]])
    closed = stiffness + 0.5 * directions.T @ np.diag([1, 2]) @ directions
    found = json.loads(conetrace("modes", SAMPLES / "model_v1.json", "-o", "-").stdout)
    for state, matrix in {"open": stiffness, "closed": closed}.items():
        assert found[state] == pytest.approx(np.linalg.eigvalsh(matrix * np.outer(scale, scale)) ** 0.5, rel=1e-12)

    result = json.loads(conetrace("trace", SAMPLES / "model_v1.json", "--to", 0.1, "-o", "-").stdout)
    omega = found["open"][0]
    decay = 2 * (0.02 + 0.05 * omega**2) / 2
    assert result["model"]["parameters"] == {"kn": 0.5, "cn": 0.25, "c": 2}
    # At kn = 0 only the light damper of the second contact is left to change the linear mode.
    assert result["branches"][0]["points"][0]["mu"] == pytest.approx(np.exp(-2 * np.pi * decay / omega), rel=0.01)


# omega at kn = 10 is from a separate implementation.
@pytest.mark.parametrize(("name", "omega"), [("result_v1.json", 0.59992567657), ("reduced_result_v1.json", 5.1988179)])
def test_result_version_1(conetrace, name, omega):
    assert "passed" in conetrace("check", SAMPLES / name).stdout
    assert conetrace("plot", SAMPLES / name, "-o", "-").stdout.endswith("</svg>\n")
    branch = json.loads(conetrace("trace", "--resume", SAMPLES / name, "--to", 10, "-o", "-").stdout)["branches"][0]
    assert branch["points"][-1]["omega"] == pytest.approx(omega, rel=1e-6 if "reduced" in name else 1e-10)


def omega_of_version_2():
    """The first elastic mode of the free chain, with the rest of its flexibility of 1 behind the rigid contact."""
    stiffness = 2 - 2**0.5
    gap_squared = 1 - 2**-0.5
    closed = (stiffness + gap_squared / (1 - gap_squared / stiffness)) ** 0.5
    return 2 / (stiffness**-0.5 + 1 / closed)


@pytest.mark.parametrize("start", [(SAMPLES / "model_v2.json", "--mode", 2), ("--resume", SAMPLES / "result_v2.json")])
def test_model_and_result_version_2(conetrace, start):
    assert "passed" in conetrace("check", SAMPLES / "result_v2.json").stdout
    result = json.loads(conetrace("trace", *start, "--to", 1, "-o", "-").stdout)
    assert result["version"] == 2
    assert result["branches"][0]["points"][-1]["omega"] == pytest.approx(omega_of_version_2(), rel=1e-9)


@pytest.mark.parametrize("system", [(), ("--full",)])
def test_cone_version_2(conetrace, system):
    words = ("--duration", 2 * np.pi / omega_of_version_2(), "--dofs", "2,3", "-o", "-", *system)
    text = conetrace("simulate", SAMPLES / "arc_length_v2.cone.json", *words).stdout
    motion = np.loadtxt(text.splitlines()[1:], delimiter=",")[:, 1:3]
    assert motion[-1] == pytest.approx(motion[0], abs=1e-8)
    assert (motion[:, 0] - motion[:, 1]).max() == pytest.approx(0, abs=1e-9)
    assert np.ptp(motion) > 0.1


def test_response_version_2(conetrace):
    assert "passed" in conetrace("check", SAMPLES / "response_v2.json").stdout
    resumed = conetrace("response", "--resume", SAMPLES / "response_v2.json", "--to", 0.6, "-o", "-").stdout
    # From a separate implementation.
    assert json.loads(resumed)["branches"][0]["points"][-1]["outputs"]["q2"]["max"] == pytest.approx(0.650351841)


def test_backbone_version_2(conetrace):
    assert "passed" in conetrace("check", SAMPLES / "backbone_v2.json").stdout
    limit = json.loads((SAMPLES / "backbone_v2.json").read_text())["branches"][0]["limit"]
    resumed = conetrace("backbone", "--resume", SAMPLES / "backbone_v2.json", "--to", 1e18, "-o", "-").stdout
    last = json.loads(resumed)["branches"][0]["points"][-1]
    assert [last["omega"], last["damping_ratio"]] == pytest.approx([limit["omega"], limit["damping_ratio"]], rel=1e-8)


def test_variations_version_2(conetrace):
    assert "passed" in conetrace("check", SAMPLES / "variation_v2.json").stdout
    resumed = conetrace("trace", "--resume", SAMPLES / "variation_v2.json", "--to", -0.75, "-o", "-").stdout
    # A mass of 1/4 between stiffnesses of 1/4 and 1 has half periods of pi and pi / 2.
    assert json.loads(resumed)["branches"][0]["points"][-1]["omega"] == pytest.approx(4 / 3, rel=1e-12)
