"""Backbones through the package: its arrays, its files and its pictures."""

import json
import pickle
import signal

import matplotlib.pyplot as plt
import numpy as np
import pandas
import pytest

import conetrace


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


@pytest.fixture(scope="module")
def stop_file(root):
    return root / "data" / "chain3_stop.json"


@pytest.fixture(scope="module")
def undamped(stop_file):
    return conetrace.backbone(stop_file, to=1e6, at=0.3, kn=1.5)


@pytest.fixture(scope="module")
def damped(stop_file):
    return conetrace.backbone(stop_file, to=1e3, damped=True, kn=0.5, unit="Hz")


@pytest.fixture(scope="module")
def responses(stop_file):
    return [conetrace.response(stop_file, from_=0.35, to=0.6, kn=0.5, force=force) for force in (0.5, 2)]


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def test_arrays_are_the_keys_of_the_commands_file(damped, stop_file, command, tmp_path):
    command("backbone", stop_file, "--to", 1e3, "--damped", "--set", "kn=0.5", "--unit", "Hz", "-o", "b.json")
    points = json.loads((tmp_path / "b.json").read_text())["branches"][0]["points"]
    for one in (damped, conetrace.load(tmp_path / "b.json"), pickle.loads(pickle.dumps(damped))):
        branch = one.branches[0]
        assert (one.kind, one.parameter, one.options["damped"]) == ("backbone", "energy", True)
        for key in ("parameter", "energy", "omega", "damping_ratio", "resonance_force", "state", "contact_forces"):
            assert getattr(branch, key).tolist() == [point[key] for point in points]
        assert branch.outputs["q3"].max.tolist() == [point["outputs"]["q3"]["max"] for point in points]
        assert branch.multipliers.shape == (len(points), 4)
    for key in ("rays", "mu", "frequency"):
        with pytest.raises(AttributeError, match=f"a branch of backbones has no {key}"):
            getattr(damped.branches[0], key)


def test_the_limit_and_a_reference_point(undamped):
    branch = undamped.branches[0]
    assert branch.omega[branch.energy == 0.3][0] == pytest.approx(0.4498148065, abs=1e-9)
    assert (branch.limit.omega, branch.limit.mode) == (pytest.approx(0.57421236, abs=1e-8), 1)
    assert not branch.damping_ratio.any()
    motion = conetrace.simulate(undamped, point=-1)
    assert motion.states[-1] == pytest.approx(motion.states[0], abs=1e-5)


@pytest.mark.parametrize("name", ["undamped", "damped"])
def test_the_table_is_the_commands(request, name, command, tmp_path):
    result = request.getfixturevalue(name)
    result.save(tmp_path / "b.json")
    command("plot", "b.json", "-o", "b.csv")
    table = pandas.read_csv(tmp_path / "b.csv", keep_default_na=False)
    pandas.testing.assert_frame_equal(result.to_pandas(), table, check_dtype=False, rtol=1e-13, atol=0)
    assert ("resonance_force" in table) == (name == "damped")


def test_switch_resume_check_and_sweep(stop_file, tmp_path):
    short = conetrace.backbone(stop_file, mode=2, to=3, kn=1.5)
    longer = conetrace.resume(short, to=10)
    assert longer.branches[0].omega[-1] == pytest.approx(1.269383743, abs=1e-9)
    doubled = conetrace.switch_branch(
        longer, event=[e.type for e in longer.branches[0].events].index("period_doubling")
    )
    assert doubled.branches[1].period_multiple == 2
    assert conetrace.check(doubled)
    for reused in (False, True):
        cases = conetrace.sweep(stop_file, {"gap": [1, 2]}, task=conetrace.backbone, mode=2, to=10, folder=tmp_path)
        first, second = (one.branches[0].events[0].parameter for one in cases.results)
        assert (second, cases[0].reused) == (pytest.approx(4 * first), reused)


def test_ctrl_c_keeps_the_work(stop_file):
    with pytest.raises(KeyboardInterrupt) as interrupt:
        conetrace.backbone(
            stop_file,
            from_=0.2,
            to=1,
            max_step=1e-6,
            max_points=10**6,
            damped=True,
            progress=lambda _text: signal.raise_signal(signal.SIGINT),
        )
    branch = interrupt.value.result.branches[0]
    assert branch.end == "interrupted"
    assert len(branch) > 0
    assert branch.resonance_force.all()


def test_a_long_linear_range_is_cut_short(stop_file):
    result = conetrace.backbone(stop_file, from_=1e-9, to=1, mode=1, kn=0.1)
    first_contact = result.branches[0].events[0].parameter
    assert first_contact / 30 < result.plot().get_xlim()[0] < first_contact / 9


def test_frequency_against_energy_has_its_asymptote(undamped):
    ax = undamped.plot()
    assert (ax.get_xscale(), ax.get_xlabel()) == ("log", "energy")
    assert "limit 0.574212: a cone of mode 1" in legend(ax)
    assert any(list(line.get_ydata()) == [undamped.branches[0].limit.omega] * 2 for line in ax.lines)
    assert "4:1" in [text.get_text() for text in ax.texts]


@pytest.mark.parametrize(
    ("options", "x", "y"),
    [
        ({}, "energy", "hz"),
        ({"against": "amplitude", "quantity": "damping_ratio"}, "amplitude_q3", "damping_ratio"),
        ({"against": "frequency"}, "hz", "amplitude_q3"),
        ({"quantity": "resonance_force"}, "energy", "resonance_force"),
    ],
)
def test_a_diagram_passes_through_every_point(damped, options, x, y):
    drawn = {spot for line in damped.plot(**options).lines for spot in map(tuple, line.get_xydata())}
    table = damped.to_pandas().query("energy > 0.02")
    assert set(zip(table[x], table[y], strict=True)) <= drawn


def test_a_backbone_over_responses(damped, responses):
    ax = conetrace.plot.diagram([damped, *responses], predict=[2, 4], unit="rad/s")
    names = ["force = 0.5", "force = 2", "predicted", "predicted, force = 4", "damped backbone of mode 1"]
    assert set(names) <= set(legend(ax))
    drawn = {spot for line in ax.lines for spot in map(tuple, line.get_xydata())}
    curves = [one.branches[0] for one in responses] + conetrace.predict(damped, [2, 4])
    for curve in curves:
        spots = zip(curve.frequency, curve.outputs["q3"].amplitude, strict=True)
        assert {(x, y) for x, y in spots if x >= 0.35} <= drawn
    assert ax.get_xlim() == pytest.approx((0.35, 0.6))
    table = damped.to_pandas().query("energy > 0.02")
    assert {y for _, y in drawn} >= set(table["amplitude_q3"])
    branch = damped.branches[0]
    assert (branch.omega[-1], branch.outputs["q3"].amplitude[-1]) in drawn
    # The backbone goes far higher, and has no say.
    assert ax.get_ylim()[1] < 2 * curves[-1].outputs["q3"].amplitude.max() < branch.outputs["q3"].amplitude.max()


def test_results_of_one_kind_are_named_by_what_differs(stop_file, chain):
    backbones = [conetrace.backbone(stop_file, to=3, mode=2, kn=kn) for kn in (0.5, 1)]
    assert {"mode 2, kn = 0.5", "mode 2, kn = 1"} <= set(legend(conetrace.plot.diagram(backbones)))
    cones = [conetrace.trace(chain, to=1, c=c) for c in (0.1, 0.2)]
    assert {"mode 1, c = 0.1", "mode 1, c = 0.2"} <= set(legend(conetrace.plot.diagram(cones)))


def test_what_cannot_be_drawn_is_refused(result, undamped, damped, responses, root):
    other = conetrace.response(root / "data" / "two_mass_stop.json", from_=0.8, to=0.79)
    for results, options, message in [
        (undamped, {"quantity": "damping_ratio"}, "one of damped backbones"),
        (undamped, {"quantity": "mu"}, "not one of backbones: choose omega"),
        (undamped, {"against": "time"}, "choose energy, amplitude or frequency"),
        (result, {"against": "amplitude"}, "for backbones, but not for cones"),
        (undamped, {"predict": 1}, "without `damped`"),
        ([damped, result], {}, "result 2 has cones along kn"),
        ([damped, other], {}, "result 1: there is no output 'q2': the model has q3"),
        ([damped, *responses], {"quantity": "multiplier"}, "choose the quantity amplitude"),
        ([], {}, "no result"),
    ]:
        with pytest.raises(ValueError, match=message):
            conetrace.plot.diagram(results, **options)
    with pytest.raises(TypeError, match="a Result is needed, not a str"):
        conetrace.plot.diagram([damped, "frf.json"])
    assert np.isfinite(damped.plot(quantity="multiplier").get_ylim()).all()
