"""Tracks of events in two parameters, and stability charts, against references, closed forms and one-parameter runs."""

import csv
import io
import json
import math
import shutil
import signal
import subprocess
import time
from pathlib import Path
from xml.etree import ElementTree

import pytest

ROOT = Path(__file__).resolve().parents[2]
STOP = ["response", ROOT / "data" / "chain3_stop.json", "--from", 0.3, "--to", 0.8, "--depth", 0]
CHAIN = ["trace", ROOT / "data" / "chain3.json", "--to", 10]
BACKBONE = ["backbone", ROOT / "data" / "chain3_stop.json", "--from", 0.05, "--to", 10]
# From one-parameter runs of a separate implementation: where the first event of a type lies on STOP.
REFERENCE = {
    ("fold", "force"): {1: 0.544189895, 0.8: 0.538173104, 0.5: 0.522045624},
    ("period_doubling", "c"): {1: 0.522289072, 0.9: 0.522167831, 0.75: 0.522038999},
}


@pytest.fixture
def run(conetrace, tmp_path):
    """Runs a command, and returns the result that it has written to a file."""

    def result_of(*words, to_file="out.json", status=0):
        conetrace(*words, "-o", to_file, status=status)
        return json.loads((tmp_path / to_file).read_text())

    return result_of


@pytest.fixture
def track(run):
    """The track of the `nth` event of a type on the first branch of a command's result."""

    def track_of(command, kind, parameter, to, *words, nth=0, status=0):
        events = run(*command, to_file="first.json")["branches"][0]["events"]
        event = [i for i, one in enumerate(events) if one["type"] == kind][nth]
        words = ["--event", event, "--parameter", parameter, "--to", to, *words]
        return run("track", "first.json", *words, to_file="track.json", status=status)

    return track_of


@pytest.fixture
def model(tmp_path):
    """Writes a shipped model with some keys replaced."""

    def write(name, **keys):
        (tmp_path / "model.json").write_text(
            json.dumps(json.loads((ROOT / "data" / f"{name}.json").read_text()) | keys)
        )
        return tmp_path / "model.json"

    return write


def places(branch):
    return [(point["second_parameter"], point["parameter"]) for point in branch["points"]]


def types(branch):
    return ["turn" if event.get("turning") else event["type"] for event in branch["events"]]


def events_at(run, command, parameter, value, kind):
    result = run(*command, "--set", f"{parameter}={value!r}")
    return [event["parameter"] for branch in result["branches"] for event in branch["events"] if event["type"] == kind]


def assert_runs_agree(run, command, result, stride=1):
    """Each point that is no event of its track is one of a run along the first parameter."""
    (branch,) = result["branches"]
    # Next to an event of the track, a run finds two events that are not told apart.
    special = {event["point"] + step for event in branch["events"] for step in (-1, 0, 1)}
    chosen = [place for i, place in enumerate(places(branch)) if i not in special][::-stride]
    assert len(chosen) >= 3
    for second, value in chosen:
        found = events_at(run, command, result["parameter"], value, branch["tracked"]["type"])
        assert pytest.approx(second, rel=1e-6) in found, f"at {result['parameter']} = {value}"


@pytest.mark.parametrize(("kind", "parameter"), REFERENCE)
def test_the_reference_tracks(track, conetrace, kind, parameter):
    wanted = REFERENCE[kind, parameter]
    _, middle, last = wanted
    result = track(STOP, kind, parameter, last, "--at", middle)
    assert (result["version"], result["kind"], result["complete"]) == (2, "track", True)
    assert (result["parameter"], result["second_parameter"]) == (parameter, "frequency")
    found = {value: second for second, value in places(result["branches"][0]) if value in wanted}
    assert found == pytest.approx(wanted, abs=2e-9)
    conetrace("check", "track.json")


@pytest.mark.parametrize(
    ("command", "kind", "parameter", "to"),
    [
        (STOP, "fold", "kn", 2),
        (STOP, "period_doubling", "gap", 1.3),
        (STOP, "neimark_sacker", "c", 1.2),
        (STOP, "grazing", "force", 2),
        (STOP, "peak", "c", 2),
        (CHAIN, "fold", "c", 1e-4),
        (CHAIN, "grazing", "cn", 0.001),
        (CHAIN, "period_doubling", "c", 0.01),
        (CHAIN, "period_doubling", "cn", 0.01),
        (CHAIN, "neimark_sacker", "c", 0.01),
        (BACKBONE, "period_doubling", "kn", 8),
        (BACKBONE, "grazing", "gap", 2),
        ([*BACKBONE, "--damped", "--set", "c=0.2"], "period_doubling", "c", 0.4),
    ],
)
def test_every_point_is_the_event_of_a_one_parameter_run(run, track, conetrace, command, kind, parameter, to):
    result = track(command, kind, parameter, to)
    conetrace("check", "track.json")
    assert_runs_agree(run, command, result, stride=1 + len(result["branches"][0]["points"]) // 12)


@pytest.mark.parametrize("nth", [0, 1])
def test_both_kinds_of_fold_of_a_damped_backbone(run, track, nth):
    """At the first the energy turns, and at the second the negative damping."""
    command = [*BACKBONE, "--damped", "--set", "c=0.4"]
    assert_runs_agree(run, command, track(command, "fold", "c", 0.3, nth=nth), stride=5)


def test_first_contact_and_a_linear_peak_have_their_closed_forms(track, model):
    m, k, c, force = 2, 3, 0.1, 0.2
    contacts = [{"direction": [1], "stiffness": 5, "gap": 1}]
    forcing = [{"direction": [1], "amplitude": force}]
    keys = {"mass": [[m]], "stiffness": [[k]], "damping": [[c]], "contacts": contacts, "forcing": forcing}
    command = ["response", model("one_mass_stop", **keys, parameters={}), "--from", 0.8, "--to", 2, "--depth", 0]
    branch = track(command, "grazing", "gap", 3)["branches"][0]
    for omega, gap in places(branch):
        assert force / math.hypot(k - m * omega**2, c * omega) == pytest.approx(gap, rel=1e-8)
    # The track turns at the top of the linear resonance, and comes down its other flank.
    assert types(branch) == ["turn"]
    assert branch["events"][0]["parameter"] == pytest.approx(
        force / (c * math.sqrt(k / m - (c / 2 / m) ** 2)), rel=1e-8
    )
    assert places(branch)[-1][1] == 1
    for omega, factor in places(track([*command, "--set", "gap=5"], "peak", "c", 10)["branches"][0]):
        assert omega == pytest.approx(math.sqrt(k / m - (factor * c / m) ** 2 / 2), rel=1e-7)


def test_a_window_closes_under_damping(run, track):
    branch = track(CHAIN, "period_doubling", "c", 0.1)["branches"][0]
    assert types(branch) == ["turn"]
    edges = events_at(run, CHAIN, "c", 0, "period_doubling")[:2]
    assert [places(branch)[end] for end in (0, -1)] == [(pytest.approx(edge, abs=1e-9), 0) for edge in edges]
    tip = branch["events"][0]["parameter"]
    counts = [
        sum(kn < 0.35 for kn in events_at(run, CHAIN, "c", share * tip, "period_doubling")) for share in (0.999, 1.001)
    ]
    assert counts[0] == counts[1] + 2


def test_the_least_damping_widens_a_neimark_sacker_window(run, track):
    """Ziegler's paradox. Without damping the window's edges are collisions on the circle."""
    first, second, *_, last_but_one, last = places(track(CHAIN, "neimark_sacker", "c", 0.1)["branches"][0])
    edges = events_at(run, CHAIN, "c", 0, "neimark_sacker")[:2]
    assert [first, last] == [(pytest.approx(edge, abs=1e-9), 0) for edge in edges]
    assert 0 < second[1] < 1e-5
    assert last_but_one[0] - second[0] > 1.01 * (last[0] - first[0])


def test_two_folds_end_in_a_cusp(run, track):
    branch = track(STOP, "fold", "kn", 0)["branches"][0]
    (cusp,) = (event for event in branch["events"] if event["type"] == "cusp")
    above, below = (events_at(run, STOP, "kn", share * cusp["parameter"], "fold") for share in (1.001, 0.999))
    assert above == pytest.approx([places(branch)[cusp["point"]][0]] * 2, rel=1e-3)
    assert below == []


def test_a_fold_meets_a_period_doubling(run, track):
    branch = track(STOP, "fold", "force", 0.4)["branches"][0]
    (meeting,) = branch["events"]
    assert meeting["type"] == "period_doubling"
    multipliers = [complex(*pair) for pair in branch["points"][meeting["point"]]["multipliers"]]
    assert sorted(multipliers[:2], key=lambda value: value.real) == pytest.approx([-1, 1], abs=1e-6)
    assert [branch["points"][meeting["point"] + step]["stable"] for step in (-1, 1)] == [False, True]


def test_a_track_goes_through_a_grazing_and_ends_where_its_pair_becomes_real(run, track):
    command = [*CHAIN[:2], "--to", 40]
    result = track(command, "neimark_sacker", "c", 0.1, nth=2)
    (branch,) = result["branches"]
    assert (types(branch)[0], types(branch)[-1], branch["end"]) == ("grazing", "fold", "joined_branch")
    corner, last = branch["events"][0], branch["points"][-1]
    assert corner["crossings"] == [1, 2]
    assert pytest.approx(places(branch)[corner["point"]][0], rel=1e-6) in events_at(
        run, command, "c", corner["parameter"], "grazing"
    )
    assert sum(abs(complex(*pair) / last["mu"] - 1) < 1e-3 for pair in last["attractivity"]) == 2
    branch["points"] = branch["points"][: branch["events"][2]["point"]]
    assert_runs_agree(run, command, result, stride=4)


def test_a_fold_ends_on_a_grazing_at_which_a_contact_damper_makes_the_eigenvalues_jump(track):
    branch = track(CHAIN, "fold", "cn", 0.1)["branches"][0]
    assert (branch["end"], types(branch)[-1]) == ("joined_branch", "grazing")
    assert "takes its place" in branch["notes"][0]


def test_a_hairpin_at_a_grazing_and_a_peak_that_is_overtaken(run, track, tmp_path):
    stiffness = [[3.1147, -1.7358], [-1.7358, 1.7358]]
    two_masses = {
        "mass": {"diagonal": [0.9459, 1.5273]},
        "stiffness": stiffness,
        "damping": {"rayleigh": {"mass": 0, "stiffness": 0.03}},
        "contacts": [{"direction": [1, 0], "stiffness": 9.0222, "gap": 1}],
        "forcing": [{"direction": [1, 0], "amplitude": 0.1196}],
    }
    (tmp_path / "two.json").write_text(json.dumps(two_masses))
    command = ["response", "two.json", "--from", 0.45, "--to", 1.4, "--depth", 0]
    result = track(command, "period_doubling", "force", 0.3)
    assert types(result["branches"][0]) == ["grazing", "grazing"]
    assert_runs_agree(run, command, result, stride=6)
    (peak,) = track(command, "peak", "force", 0.3)["branches"]
    assert peak["end"] == "joined_branch"
    frequency, force = places(peak)[-1]
    # Just beyond the end a run has the peak of the other trough, 5e-5 away, while the track would have moved by 2e-6.
    (beyond,) = events_at(run, command, "force", force - 1e-5, "peak")
    assert abs(beyond - frequency) > 3e-5
    frequency, force = next(place for place in reversed(places(peak)) if place[1] > force + 1e-3)
    assert events_at(run, command, "force", force, "peak") == pytest.approx([frequency], rel=1e-6)


def is_shaded(chart, first, second):
    def holds(corners):
        edges = zip(corners, corners[1:] + corners[:1], strict=True)
        return (
            sum(
                (b > second) != (d > second) and first < a + (c - a) * (second - b) / (d - b)
                for (a, b), (c, d) in edges
            )
            % 2
        )

    return any(map(holds, chart["unstable"]))


@pytest.mark.parametrize(
    ("command", "parameter", "bounds", "values"),
    [
        (CHAIN, "c", (0, 0.1), (1e-4, 7e-4, 0.003, 0.011, 0.037, 0.09)),
        (STOP, "force", (0.1, 1.5), (0.13, 0.3, 0.7, 1.1, 1.4)),
    ],
)
def test_a_chart_is_shaded_where_runs_are_unstable(run, conetrace, command, parameter, bounds, values):
    first = run(*command, to_file="first.json")
    words = ["--parameter", parameter, "--from", bounds[0], "--to", bounds[1]]
    chart = run("chart", "first.json", *words, to_file="chart.json")
    assert (chart["command"], chart["complete"], chart["unknown"]) == ("chart", True, [])
    conetrace("check", "chart.json")
    start = first["model"]["parameters"].get(parameter, 1)
    for event in first["branches"][0]["events"]:
        same = [branch for branch in chart["branches"] if branch["tracked"]["type"] == event["type"]]
        passes = [
            place
            for branch in same
            for place in places(branch)
            if place == (pytest.approx(event["parameter"], rel=1e-6), start)
        ]
        assert passes or event["type"] == "internal_resonance"
    verdicts = []
    for value in values:
        (branch,) = run(
            *command, "--set", f"{parameter}={value}", "--max-step", 0.002 * command[-1 if command is CHAIN else 5]
        )["branches"]
        points, events = branch["points"], {event["point"] for event in branch["events"]}
        ends = [points[i]["parameter"] for i in events]
        for i, point in enumerate(points[1:-1], 1):
            here = point["parameter"]
            # The shading follows the chords of the tracks.
            if i in events or min(abs(here / end - 1) for end in ends or [1e9]) < 1e-3:
                continue
            arcs = [
                j
                for j in range(len(points) - 1)
                if (points[j]["parameter"] - here) * (points[j + 1]["parameter"] - here) < 0
            ]
            unstable = not point["stable"] or any(not points[j + (j in events)]["stable"] for j in arcs)
            assert is_shaded(chart, here, value) == unstable, f"at {here}, {parameter} = {value}"
            verdicts.append(unstable)
    assert min(verdicts.count(True), verdicts.count(False)) > 30


VARIATIONS = {"m3": {"mass": {"diagonal": [0, 0, 1]}}, "k1": {"stiffness": {"diagonal": [1, 0, 0]}}}


@pytest.mark.parametrize(
    ("name", "words", "kind"),
    [
        ("chain3", ["trace", "--to", 0.5], "period_doubling"),
        ("chain3", ["trace", "--to", 0.5], "neimark_sacker"),
        ("chain3", ["trace", "--parameter", "k1", "--set", "kn=0.28", "--from", 0.2, "--to", -0.2], "period_doubling"),
        ("chain3_stop", ["response", *STOP[2:]], "fold"),
    ],
)
def test_a_variation_as_the_second_parameter(run, track, conetrace, model, name, words, kind):
    command = [words[0], model(name, variations=VARIATIONS), *words[1:]]
    result = track(command, kind, "m3", -0.02)
    conetrace("check", "track.json")
    assert_runs_agree(run, command, result, stride=5)


def test_a_track_ends_where_the_model_is_valid_no_more(track, model):
    dashpot = {"d": {"damping": {"diagonal": [0, 0, 0.01]}}}
    result = track(["response", model("chain3_stop", variations=dashpot), *STOP[2:]], "grazing", "d", -5, status=3)
    (branch,) = result["branches"]
    # Three dashpots of 0.02 in a row are one of 0.02 / 3.
    assert branch["points"][-1]["parameter"] == pytest.approx(-2 / 3, rel=1e-5)
    assert branch["end"] == "stalled"
    assert "damping" in branch["notes"][-1]


def test_a_track_does_not_depend_on_steps_or_on_being_resumed(run, track):
    whole = track(STOP, "fold", "force", 0.5, "--at", 0.7)["branches"][0]
    fine = track(STOP, "fold", "force", 0.5, "--at", 0.7, "--max-step", 0.005)["branches"][0]
    assert len(fine["points"]) > 100
    track(STOP, "fold", "force", 0.8, "--at", 0.7, "--max-points", 5, status=3)
    run("track", "--resume", "track.json", "--max-points", 1000, to_file="track.json")
    resumed = run("trace", "--resume", "track.json", "--to", 0.5)["branches"][0]
    for other in (fine, resumed):
        assert types(other) == types(whole)
        for value in (0.7, 0.5):
            seconds = [[second for second, there in places(one) if there == value] for one in (whole, other)]
            assert seconds[1] == pytest.approx(seconds[0], abs=1e-10)


def test_ctrl_c_keeps_a_chart_that_can_be_resumed(program, run, tmp_path):
    run(*CHAIN, to_file="first.json")
    words = ["chart", "first.json", "--parameter", "c", "--to", "0.1"]
    slow = [program, *words, "--max-step", "1e-6", "--save-every", "0.01", "-o", "cut.json"]
    with subprocess.Popen(slow, cwd=tmp_path, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        while not (tmp_path / "cut.json").exists() and process.poll() is None:
            time.sleep(0.01)
        process.send_signal(signal.SIGINT)
        assert process.wait(20) == 130
    cut = json.loads((tmp_path / "cut.json").read_text())
    assert (cut["pending"], cut["unstable"]) == (True, [])
    cut["options"]["max_step"] = None
    (tmp_path / "cut.json").write_text(json.dumps(cut))
    resumed, whole = run("chart", "--resume", "cut.json"), run(*words)
    assert resumed["complete"]
    assert [types(branch) for branch in resumed["branches"]] == [types(branch) for branch in whole["branches"]]
    assert len(resumed["unstable"]) == len(whole["unstable"])


def test_pictures_and_tables(run, track, conetrace, tmp_path):
    result = track([*STOP[:2], "--unit", "Hz", "--from", 0.05, "--to", 0.12, "--depth", 0], "fold", "force", 0.5)
    rows = list(csv.DictReader(io.StringIO(conetrace("plot", "track.json", "--csv", "-o", "-").stdout)))
    assert {row["tracked"] for row in rows} == {"fold"}
    found = [(2 * math.pi * float(row["frequency_hz"]), float(row["force"])) for row in rows]
    assert found == [pytest.approx(place) for place in places(result["branches"][0])]

    def texts(*words):
        picture = ElementTree.fromstring(conetrace("plot", *words, "-o", "-").stdout)
        return {element.text for element in picture.iter("{http://www.w3.org/2000/svg}text")}

    assert {"frequency in Hz", "force", "fold"} <= texts("track.json")
    assert "largest magnitude of q3" in texts("track.json", "--quantity", "amplitude")
    run(*CHAIN, to_file="first.json")
    run("chart", "first.json", "--parameter", "c", "--to", 0.1, "--plot", "chart.svg")
    assert {"kn", "c", "mode 1 is unstable", "period doubling"} <= texts("out.json")
    assert (tmp_path / "chart.svg").read_text() == conetrace("plot", "out.json", "-o", "-").stdout


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("track first.json --event 99 --parameter c --to 1", "These events can be tracked"),
        ("track first.json --event 3 --parameter c --to 1", "of type internal_resonance"),
        ("track first.json --event 0 --branch 1 --parameter c --to 1", "there is no branch 1"),
        ("track first.json --event 0 --parameter kn --to 1", "a track needs a second one"),
        ("track first.json --event 0 --parameter gap --to 2", "cones have no gap"),
        ("track first.json --event 0 --parameter m9 --to 2", "m9"),
        ("track first.json --event 0 --parameter c --to 0", "must differ"),
        ("track first.json --event 0 --parameter c --to -1", "to is -1"),
        ("track first.json --parameter c --to 1", "--event is needed"),
        ("track first.json --event 0 --parameter c --to 1 -o first.json", "first.json"),
        ("chart first.json --parameter c --from 0.1 --to 1", "outside the range"),
        ("track sample.json --event 0 --parameter c --to 2", "a track already"),
        ("switch sample.json --event 0", "no branch is born"),
    ],
)
def test_bad_input(run, conetrace, tmp_path, words, message):
    first = run(*CHAIN[:2], "--to", 0.1, to_file="first.json")
    shutil.copy(ROOT / "tests" / "samples" / "track_v2.json", tmp_path / "sample.json")
    assert message in conetrace(*words.split(), status=2).stderr
    assert json.loads((tmp_path / "first.json").read_text()) == first


@pytest.mark.parametrize("name", ["track_v2.json", "chart_v2.json"])
def test_the_samples_still_open(conetrace, name):
    conetrace("check", ROOT / "tests" / "samples" / name)
    conetrace("plot", ROOT / "tests" / "samples" / name, "-o", "plane.svg")
