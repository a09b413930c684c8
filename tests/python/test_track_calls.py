"""Tracks and charts from Python."""

import io
import json
import pickle
import re
from pathlib import Path

import numpy as np
import pytest

import conetrace

DATA = Path(__file__).resolve().parents[2] / "data"


@pytest.fixture(scope="module")
def frf():
    return conetrace.response(DATA / "chain3_stop.json", from_=0.3, to=0.8, depth=0)


@pytest.fixture(scope="module")
def fold(frf):
    event = [one.type for one in frf.branches[0].events].index("fold")
    return conetrace.track(frf, event=event, parameter="force", to=0.5, at=0.8)


@pytest.fixture(scope="module")
def chart():
    return conetrace.chart(conetrace.trace(DATA / "chain3.json", to=0.5), parameter="c", to=0.01)


def test_a_track_has_both_parameters(frf, fold):
    (branch,) = fold.branches
    assert (fold.kind, fold.parameter, fold.second_parameter) == ("track", "force", "frequency")
    assert frf.branches[0].events[branch.tracked.event].type == branch.tracked.type == "fold"
    # From a separate implementation.
    assert branch.second_parameter[branch.parameter == 0.8] == pytest.approx([0.538173104], abs=2e-9)
    assert np.array_equal(branch.frequency, branch.second_parameter)
    assert conetrace.check(fold).passed
    assert np.array_equal(pickle.loads(pickle.dumps(fold)).branches[0].second_parameter, branch.second_parameter)
    assert conetrace.resume(fold, to=0.4).branches[0].parameter[-1] == 0.4
    with pytest.raises(AttributeError, match="belongs to tracks"):
        _ = frf.branches[0].second_parameter
    with pytest.raises(ValueError, match="These events can be tracked"):
        conetrace.track(frf, event=99, parameter="c", to=2)


def test_a_chart_is_drawn_with_its_regions(chart):
    pyplot = pytest.importorskip("matplotlib.pyplot")
    ax = chart.plot()
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("kn", "c")
    assert 0 < len(ax.patches) <= len(chart.unstable)
    assert "mode 1 is unstable" in [text.get_text() for text in ax.get_legend().get_texts()]
    pyplot.close(ax.figure)


def test_tables_are_those_of_the_command_line(fold, chart, command, tmp_path):
    pandas = pytest.importorskip("pandas")
    for result in (fold, chart):
        result.save(tmp_path / "r.json")
        text = command("plot", tmp_path / "r.json", "--csv", "-o", "-")
        theirs = pandas.read_csv(io.StringIO(text), float_precision="round_trip", keep_default_na=False)
        pandas.testing.assert_frame_equal(result.to_pandas().astype(theirs.dtypes), theirs)


def test_the_page_shows_the_plane(fold, chart):
    pytest.importorskip("plotly")
    for result in (fold, chart):
        data = json.loads(
            re.search(r'<script[^>]* id="data"[^>]*>(.*?)</script>', result.to_html(max_cones=20), re.S)[1]
        )
        assert data["branches"][0]["parameter"] == result.branches[0].second_parameter.tolist()
        assert data["branches"][0]["heights"]["plane"] == result.branches[0].parameter.tolist()
        assert bool(data["figures"]["plane"]["linear"]["panel"]["shaded"]) == (result is chart)
