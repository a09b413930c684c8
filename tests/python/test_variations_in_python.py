"""Variations from arrays and from files."""

import pickle
from pathlib import Path

import numpy as np
import pytest

import conetrace

CRACK = Path(__file__).resolve().parents[2] / "data" / "growing_crack.json"


def one_mass(**parameters):
    variations = {"m": conetrace.Variation(mass=[[1]]), "crack": {"stiffness": [[-1]], "contact_stiffness": 1}}
    return conetrace.Model([[1]], [[1]], conetrace.Contact([1], 0), variations=variations, **parameters)


def bilinear(m, crack):
    return 2 / np.sqrt(1 + m) / (1 + (1 - crack) ** -0.5)


def test_a_variation_is_a_keyword_and_a_parameter(tmp_path):
    model = pickle.loads(pickle.dumps(one_mass(crack=0.5)))
    assert (model.parameters["crack"], model.parameters["m"]) == (0.5, 0)
    assert model.variations["crack"].contact_stiffness.tolist() == [1]
    assert conetrace.modes(model, m=3).open == pytest.approx([0.125**0.5])
    conetrace.trace(model, parameter="m", from_=2, to=-0.5, crack=0.75).save(tmp_path / "result.json")
    result = conetrace.load(tmp_path / "result.json")
    branch = result.branches[0]
    assert result.parameter == "m"
    np.testing.assert_allclose(branch.omega, bilinear(branch.parameter, 0.75), rtol=1e-10)


def test_a_sweep_over_a_variation():
    cases = conetrace.sweep(one_mass(), over={"m": [-0.5, 1]}, parameter="crack", to=0.5)
    found = [case.result.branches[0].omega[-1] for case in cases]
    assert found == pytest.approx([bilinear(-0.5, 0.5), bilinear(1, 0.5)], rel=1e-10)


def test_files_and_wrong_names():
    expected = np.linalg.eigvalsh([[1.75, -1], [-1, 1]]) ** 0.5
    assert conetrace.modes(CRACK, crack=0.25).open == pytest.approx(expected)
    assert conetrace.load_model(CRACK, m2=-0.5).parameters["m2"] == -0.5
    with pytest.raises(ValueError, match=r"'crak'.*and crack"):
        conetrace.trace(CRACK, to=1, crak=0.5)
    with pytest.raises(ValueError, match="with m = -1, mass is not positive definite"):
        one_mass().with_parameters(m=-1)


def test_a_table_keeps_a_variation_that_is_called_like_a_column():
    pytest.importorskip("pandas")
    model = conetrace.Model([[1]], [[1]], conetrace.Contact([1], 1), variations={"mu": {"mass": [[1]]}})
    last = conetrace.trace(model, parameter="mu", to=3).branches[0].to_pandas().iloc[-1]
    assert (last["parameter"], last["mu"]) == (3, 1)
