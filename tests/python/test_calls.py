"""Bad arguments, computations that stop short, and progress."""

import json
import sys

import numpy as np
import pytest
import scipy.integrate

import conetrace


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"mode": 4}, "there is no mode 4"),
        ({"mode": 1.5}, "mode is 1.5, but must be a whole number"),
        ({"mode": 2**40}, "must be a whole number"),
        ({"to": "10"}, "to is '10', but must be a number"),
        ({"to": float("nan")}, "to is"),
        ({"to": None}, "to is missing"),
        ({"at": [[1]]}, "must be a list of numbers"),
        ({"parameter": "k"}, "kn"),
        ({"max_steps": 1}, "no option or parameter 'max_steps'"),
        ({"from": 1}, "write from_"),
        ({"kn": 2}, "kn cannot be set"),
        ({"c": -1}, "c"),
    ],
)
def test_bad_options(chain, arguments, message):
    with pytest.raises(ValueError, match=message):
        conetrace.trace(chain, **{"to": 1} | arguments)


def test_bad_calls(chain, result, damped_cone, tmp_path):
    for call, message in [
        (lambda: conetrace.switch_branch(result, event=999), "can be switched at"),
        (lambda: conetrace.explore(chain, to=1, modes=[1.5]), "list of whole numbers"),
        (lambda: conetrace.cone(result), "chosen by point"),
        (lambda: conetrace.cone(result, point=10**6), "there is no point"),
        (lambda: conetrace.cone(result, point=0, branch=1), "there is no branch 1"),
        (lambda: conetrace.cone(chain, point=1), "need a Result"),
        (lambda: conetrace.cone(chain, master=3), "graph"),
        (lambda: conetrace.simulate(chain, duration=1), "state"),
        (lambda: conetrace.simulate(chain, duration=1, state=[1, 2]), "state has 2"),
        (lambda: conetrace.simulate(damped_cone, duration=1, c=0), "its own parameters"),
        (lambda: conetrace.simulate(damped_cone, duration=1)["q4"], "4"),
        (lambda: damped_cone.curve(np.nan), "finite"),
        (lambda: result.save(tmp_path / "no" / "folder.json"), "cannot be written"),
    ]:
        with pytest.raises(ValueError, match=message):
            call()
    with pytest.raises(conetrace.ComputationError, match="fold"):
        conetrace.cone(chain, kn=10, style="graph")


def test_stopping_short_warns_and_can_be_resumed(chain, result):
    with pytest.warns(conetrace.ComputationWarning, match="branch 0 stopped short, step_limit at kn") as caught:
        short = conetrace.trace(chain, to=10, max_points=7)
    assert caught[0].filename == __file__
    assert (short.complete, len(short.branches[0]), short.branches[0].end) == (False, 7, "step_limit")
    whole = conetrace.resume(short, max_points=10000)
    assert [event.type for event in whole.branches[0].events] == [event.type for event in result.branches[0].events]


def test_a_coarse_cone_warns(chain):
    with pytest.warns(conetrace.ComputationWarning, match="with 1 harmonic "):
        conetrace.cone(chain, kn=10, harmonics=1)


def test_check_finds_a_wrong_point(result, tmp_path):
    report = conetrace.check(result)
    assert (bool(report), report.points) == (True, len(result.branches[0]))
    result.save(tmp_path / "result.json")
    saved = json.loads((tmp_path / "result.json").read_text())
    saved["branches"][0]["points"][-1]["mu"] = 0.99
    (tmp_path / "result.json").write_text(json.dumps(saved))
    report = conetrace.check(conetrace.load(tmp_path / "result.json"))
    assert not report
    assert [failure[:3] for failure in report.failures] == [(0, report.points - 1, 10)]


def test_a_cone_against_runge_kutta(chain):
    cone = conetrace.cone(chain, kn=1.5, c=0.5, style="graph", harmonics=60)
    k = chain.stiffness

    def field(_time, x):
        return [*x[3:], *(-k @ x[:3] - 0.5 * k @ x[3:] - [0, 0, 1.5 * max(x[2], 0)])]

    motion = conetrace.simulate(cone, duration=25, phase=2, samples=400)
    exact = scipy.integrate.solve_ivp(field, (0, 25), motion.states[0], t_eval=motion.time, rtol=1e-10, atol=1e-12).y.T
    assert motion.states == pytest.approx(exact, abs=1e-4)
    assert cone.lift(exact[:, 2], exact[:, 5]) == pytest.approx(exact, abs=1e-4)
    ends = np.cumsum([segment.duration for segment in motion.segments])
    assert ends[-1] == pytest.approx(25)
    closed = [motion.segments[i].closed == (0,) for i in np.searchsorted(ends[:-1], motion.time)]
    assert closed == list(exact[:, 2] > 0)
    growth, speed = cone.rates(np.linspace(0, cone.phase_range, 2000, endpoint=False))
    assert np.exp(np.mean(growth / speed) * cone.phase_range) == pytest.approx(0.435200456815, rel=1e-5)


def test_a_search_that_runs_out_of_time_is_resumed():
    model = conetrace.Model(np.eye(2), [[1.4, -1], [-1, 1]], conetrace.Contact([-1, 0], 1))
    with pytest.warns(conetrace.ComputationWarning):
        cut = conetrace.explore(model, to=0.6, search=True, time_limit=1e-9)
    assert not cut.complete
    result = conetrace.resume(cut)
    assert "found 4 cones" in result.notes[0]
    assert sum(branch.origin.get("searched", False) for branch in result.branches) == 3


def test_progress_goes_to_a_function_and_not_to_a_pipe(long_chain, capsys, monkeypatch):
    def enough(text):
        raise TimeoutError(text)

    with pytest.raises(TimeoutError, match=r"branch 0: \d+ points, at"):
        conetrace.trace(long_chain, to=2, max_step=1e-6, max_points=20_000, c=0.1, progress=enough)
    with pytest.raises(TimeoutError, match="simulating"):
        conetrace.simulate(long_chain, state=np.ones(60), duration=10, samples=500_000, progress=enough)
    monkeypatch.setattr(conetrace._progress, "_QUIET_SECONDS", -1)
    for terminal in (False, True):
        monkeypatch.setattr(sys.stderr, "isatty", lambda terminal=terminal: terminal)
        with conetrace._progress.ProgressLine(None) as show:
            show("on the way")
        assert ("on the way" in capsys.readouterr().err) == terminal


def test_reprs(result, damped_cone):
    assert "Three-mass chain" in repr(result)
    assert repr(result.branches[0]).startswith(f"<Branch 0 from mode 1: {len(result.branches[0])} points")
    assert "period_doubling" in str(result.branches[0])
    assert "None" not in repr(result.branches[0].events)
    assert "omega = 0.59914098" in repr(damped_cone)


def test_everything_has_a_stub_or_a_docstring(root):
    stub = (root / "apps/python/conetrace/_core.pyi").read_text()
    core = conetrace._core
    for owner in (core, core.Model, core.Structure, core.Result, core.Cone):
        for name in vars(owner):
            assert name.startswith("_") or any(form.format(name) in stub for form in ("def {}(", "class {}", "{}: "))
    assert [name for name in conetrace.__all__ if not getattr(conetrace, name).__doc__] == []
