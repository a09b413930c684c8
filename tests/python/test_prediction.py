"""Resonance curves from a damped backbone, against closed forms and the responses that `response` computes."""

import pickle

import numpy as np
import pytest
import scipy.linalg
import scipy.sparse

import conetrace
from conetrace import Contact, Forcing

CHAIN = np.array([[2.0, -1, 0], [-1, 2, -1], [0, -1, 1]])
END = [0, 0, 1]


def chain(contacts, forcing=None, load=None, damping=None):
    """The three masses at 1% in the first mode."""
    damping = {"rayleigh": {"stiffness": 0.02 / 0.4450418679}} if damping is None else damping
    forcing = Forcing([1, 0, 0], 0.01) if forcing is None else forcing
    return conetrace.Model(np.eye(3), CHAIN, contacts, damping=damping, load=load, forcing=forcing, outputs={"q": END})


def rod():
    """So many masses that it is reduced, with a force so near its massless stops that they yield to it."""
    n = 450
    stiffness = scipy.sparse.diags([-1.0, 2.0, -1.0], [-1, 0, 1], shape=(n, n)) * n
    stops = [Contact({row: 1.0}, 3.0, gap=1.0) for row in range(200, 240, 10)]
    parts = {"forcing": Forcing({215: 1.0}, 0.1), "outputs": {"q": {225: 1.0}}, "massless_contacts": True}
    model = conetrace.Model(scipy.sparse.identity(n) / n, stiffness, stops, damping={"modal": 0.01}, modes=1, **parts)
    # A copy no longer knows how coarse its basis is.
    return pickle.loads(pickle.dumps(model))


STOP = Contact(END, 0.3, gap=1)
# Each with the forces that take it from just touching to well into the contact.
MODELS = {
    "gap": (lambda: chain(STOP), [2, 4, 16]),
    "preload": (lambda: chain(Contact(END, 0.3), load=END), [8, 16, 64]),
    "two-sided": (lambda: chain([STOP, Contact([0, 0, -1], 0.3, gap=1)]), [2, 4, 16]),
    "contact damper": (lambda: chain(Contact(END, 0.3, damping=0.02, gap=1)), [2, 4, 16]),
    "dashpot": (lambda: chain(STOP, damping=np.diag([0.083, 0, 0])), [2, 4, 16]),
    "unbalance": (lambda: chain(STOP, Forcing([1, 0, 0], 0.05, type="unbalance")), [2, 4, 16]),
    "base": (lambda: chain(STOP, Forcing([1, 1, 1], 0.002, type="base_acceleration")), [2, 4, 16]),
    "second harmonic": (lambda: chain(STOP, Forcing([1, 0, 0], 0.01, harmonic=2)), [2, 4, 16]),
    "two phases": (lambda: chain(STOP, [Forcing([1, 0, 0], 0.01), Forcing(END, 0.005, phase=2)]), [2, 4, 16]),
    "massless": (rod, [2, 4, 16]),
}


def errors_of_the_peak(model, backbone, force):
    """In the frequency and in the height, and the contact's closings there."""
    (curve,) = conetrace.predict(backbone, force)
    heights = curve.outputs["q"].amplitude
    frequency = curve.frequency[heights.argmax()]
    exact = conetrace.response(model, from_=0.7 * frequency, to=1.4 * frequency, force=force, depth=0).branches[0]
    top = exact.outputs["q"].amplitude.argmax()
    return (
        frequency / exact.frequency[top] - 1,
        heights.max() / exact.outputs["q"].amplitude[top] - 1,
        exact.crossings[top],
    )


@pytest.mark.parametrize("name", MODELS)
def test_the_peak_is_that_of_the_response(name):
    make, forces = MODELS[name]
    model = make()
    backbone = conetrace.backbone(model, to=1e4, damped=True)
    for force in forces:
        frequency, height, crossings = errors_of_the_peak(model, backbone, force)
        assert crossings > 0
        assert abs(frequency) < 0.01
        assert abs(height) < 0.03


@pytest.mark.parametrize("kind", ["force", "unbalance", "base_displacement", "base_acceleration"])
def test_one_mass_that_does_not_touch_is_predicted_exactly(kind):
    mass, stiffness, damping = 2.0, 18.0, 0.6
    parts = {"damping": [[damping]], "load": [4.5], "forcing": Forcing([1], 1e-3, type=kind), "outputs": {"q": [1]}}
    model = conetrace.Model([[mass]], [[stiffness]], Contact([1], 50, gap=1), **parts)
    backbone = conetrace.backbone(model, to=10, damped=True)
    for curve in conetrace.predict(backbone, [1, 20]):
        w = curve.frequency
        size = {"force": 1, "unbalance": w**2, "base_displacement": mass * w**2, "base_acceleration": mass}[kind]
        exact = curve.force * 1e-3 * size / (stiffness - mass * w**2 + 1j * damping * w)
        assert curve.outputs["q"].max == pytest.approx(0.25 + np.abs(exact), rel=1e-9)
        assert curve.outputs["q"].harmonics[:, 1] == pytest.approx(np.abs(exact), rel=1e-7)
        assert curve.lag == pytest.approx(-np.angle(exact), abs=1e-7)
        assert (curve.complete, curve.isolated, curve.peaks) == (True, False, (np.abs(exact).argmax(),))
        assert 0.75 <= w[0] / 3 < 0.78
        assert 1.22 < w[-1] / 3 <= 1.25


def test_the_resonance_force_of_a_linear_mode():
    branch = conetrace.backbone(chain(STOP), to=0.1, mode=2, damped=True).branches[0]
    squares, shapes = scipy.linalg.eigh(CHAIN)
    ratio = 0.01 * np.sqrt(squares[1] / squares[0])
    amplitude = branch.outputs["q"].amplitude / abs(shapes[2, 1])
    assert branch.resonance_force == pytest.approx(2 * ratio * squares[1] * amplitude / abs(0.01 * shapes[0, 1]))


@pytest.mark.parametrize("name", ["gap", "preload", "unbalance", "massless"])
def test_each_point_is_a_resonance_at_its_force(name):
    """The exact response to that force passes through the point."""
    model = MODELS[name][0]()
    branch = conetrace.backbone(model, to=30, damped=True).branches[0]
    force, omega = branch.resonance_force[-1], branch.omega[-1]
    exact = conetrace.response(model, from_=0.7 * omega, to=1.4 * omega, at=omega, force=force, depth=0).branches[0]
    heights = exact.outputs["q"].amplitude[np.isclose(exact.frequency, omega, rtol=1e-12)]
    assert branch.crossings[-1] > 0
    assert heights.max() == pytest.approx(branch.outputs["q"].amplitude[-1], rel=0.01)


def test_a_variation_predicts_what_its_matrices_do():
    added = np.diag([0, 0.5, 0])
    parts = {"damping": 0.04 * CHAIN, "forcing": Forcing([1, 1, 1], 0.01, type="base_acceleration")}
    varied = conetrace.Model(np.eye(3), CHAIN, STOP, variations={"m2": conetrace.Variation(mass=added)}, **parts)
    plain = conetrace.Model(np.eye(3) + 2 * added, CHAIN, STOP, **parts)
    ends = [conetrace.backbone(varied, to=9, damped=True, m2=2), conetrace.backbone(plain, to=9, damped=True)]
    assert ends[0].branches[0].resonance_force[-1] == pytest.approx(ends[1].branches[0].resonance_force[-1], rel=1e-6)


def test_a_backbone_that_is_too_short_says_so():
    backbone = conetrace.backbone(chain(STOP), to=1, damped=True)
    with pytest.warns(conetrace.ComputationWarning, match="ends before the predicted resonance at force = 8"):
        weak, *strong = conetrace.predict(backbone, [1, 8])
    assert weak.complete
    assert [(curve.complete, curve.peaks) for curve in strong] == [(False, ())] * 2
    with pytest.warns(conetrace.ComputationWarning, match="force = 1e\\+06"):
        assert [len(curve.frequency) for curve in conetrace.predict(backbone, 1e6)] == [0]


def test_what_cannot_be_predicted_is_refused(result):
    damped = conetrace.backbone(chain(STOP), to=1, damped=True)
    blind = chain(STOP, Forcing(scipy.linalg.eigh(CHAIN)[1][:, 1]))
    for backbone, arguments, message in [
        (result, {}, "this is a result of cones"),
        (conetrace.backbone(chain(STOP), to=1), {}, "computed without `damped`"),
        (conetrace.backbone(chain(STOP, []), to=1, damped=True), {}, "needs forcing"),
        (conetrace.backbone(blind, to=0.1, damped=True), {}, "does no work"),
        (damped, {"force": [1, 0]}, "must be a positive factor"),
        (damped, {"force": np.nan}, "must be a positive factor"),
        (damped, {"force": "strong"}, "a list of numbers"),
        (damped, {"branch": 1}, "there is no branch 1"),
    ]:
        with pytest.raises(ValueError, match=message):
            conetrace.predict(backbone, **arguments)
