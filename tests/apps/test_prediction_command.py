"""What a damped backbone predicts, on the command line and in the search for responses."""

import csv
import json
import shutil
from xml.etree import ElementTree

import pytest


@pytest.fixture
def run(conetrace, root, tmp_path):
    """Runs a line of words beside the example models."""
    shutil.copytree(root / "data", tmp_path, dirs_exist_ok=True)
    return lambda line, **options: conetrace(*line.split(), **options)


@pytest.fixture
def searched(run, tmp_path):
    """The branches that the search adds to a response. `narrow` ones lie between the values of its other starts."""

    def search(line, narrow=True):
        run(f"response {line} --search -o r.json")
        run("check r.json")
        branches = json.loads((tmp_path / "r.json").read_text())["branches"]
        found = [branch for branch in branches if branch["origin"] == {"start": "search"}]
        # Every branch that passes one of those values has a point there.
        assert all(set(frequencies(branch)).isdisjoint(frequencies(branches[0])) == narrow for branch in found)
        return found

    return search


def frequencies(branch):
    return [point["frequency"] for point in branch["points"]]


def test_the_search_finds_a_narrow_isola_where_the_resonance_force_has_a_minimum(run, searched, tmp_path):
    (isola,) = searched("chain3_stop.json --from 0.3 --to 1 --set force=3.8 --max-period 1 --depth 0")
    assert (isola["end"], isola["period_multiple"]) == ("closed_loop", 1)
    assert 0.57 < min(frequencies(isola)) < max(frequencies(isola)) < 0.59
    assert any(point["stable"] for point in isola["points"])

    run("backbone chain3_stop.json --to 1e3 --damped -o b.json")
    run("plot b.json --predict 3.8 -o p.csv")
    rows = list(csv.DictReader((tmp_path / "p.csv").read_text().splitlines()))
    predicted = [float(row["frequency"]) for row in rows if row["curve"] == "1"]
    assert predicted[0] == predicted[-1]
    assert [min(predicted), max(predicted)] == pytest.approx(
        [min(frequencies(isola)), max(frequencies(isola))], rel=0.01
    )


def test_the_search_finds_a_narrow_isola_of_twice_the_period(searched):
    (isola,) = searched("one_mass_stop.json --from 2.2 --to 100 --set force=0.3")
    assert (isola["end"], isola["period_multiple"]) == ("closed_loop", 2)
    assert 2.25 < min(frequencies(isola)) < max(frequencies(isola)) < 2.5


def test_a_predicted_start_on_a_known_curve_adds_nothing(searched):
    """Up to 1.8, the main curve is a stretch of the predicted resonance."""
    found = searched("one_mass_stop.json --from 1.6 --to 8 --set force=1.5", narrow=False)
    assert [branch["period_multiple"] for branch in found] == [2]


def test_several_results_in_one_picture(run, tmp_path):
    run("backbone one_mass_stop.json --to 1e3 --damped --unit Hz -o a,b.json")
    run("response one_mass_stop.json --from 0.8 --to 1.6 --set force=0.1 -o r.json")
    run("plot a,b.json r.json --predict 0.1,0.2 --unit rpm -o p.svg")
    texts = {element.text for element in ElementTree.parse(tmp_path / "p.svg").iter()}
    assert {"force = 0.1", "predicted", "predicted, force = 0.2", "forcing frequency in rpm"} <= texts

    assert (
        "ends before the predicted resonance at force = 5" in run("plot a,b.json --predict 5 -o q.svg", status=3).stderr
    )
    assert "ends before" in (tmp_path / "q.svg").read_text()
    for line, message in [
        ("a,b.json r.json -o x.csv", "a table is that of one result"),
        ("r.json --predict 1 -o x.svg", "needs a damped backbone"),
        ("a,b.json --predict -1 -o x.svg", "positive factor"),
        ("a,b.json missing.json -o x.svg", "missing.json"),
        ("a,b.json r.json --csv -o r.json", "r.json"),
    ]:
        assert message in run(f"plot {line}", status=2).stderr
    undamped = "backbone one_mass_stop.json --to 1 --plot x.svg --quantity damping_ratio -o x.json"
    assert "one of damped backbones" in run(undamped, status=2).stderr
    assert not list(tmp_path.glob("x.*"))
    run("check r.json")
