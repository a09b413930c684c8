"""Models from arrays, against closed forms, and the refusal of bad input."""

import numpy as np
import pytest
import scipy.linalg
import scipy.sparse

import conetrace
from conetrace import Contact, Model

K = np.array([[2.0, -1, 0], [-1, 2, -1], [0, -1, 1]])
M = np.diag([1.0, 2, 3])
STOP = Contact([0, 0, 1], 1)


def split_entries(matrix):
    """Unassembled, as from elements."""
    whole = scipy.sparse.coo_matrix(matrix)
    return scipy.sparse.coo_matrix((np.tile(whole.data / 2, 2), (np.tile(whole.row, 2), np.tile(whole.col, 2))))


@pytest.mark.parametrize(
    "form",
    [
        np.ndarray.tolist,
        np.asfortranarray,
        lambda matrix: matrix.astype(int),
        lambda matrix: matrix.astype(">f4"),
        lambda matrix: np.kron(matrix, np.ones((2, 2)))[::2, ::2],
        scipy.sparse.csr_matrix,
        scipy.sparse.csc_array,
        scipy.sparse.dok_matrix,
        scipy.sparse.dia_array,
        split_entries,
    ],
)
def test_forms_of_a_matrix(form):
    model = Model(form(M), form(K), Contact(form(np.array([[0.0, 0, 1]])), 2, 3), damping=form(2 * K))
    assert (model.mass.tolist(), model.stiffness.tolist()) == (M.tolist(), K.tolist())
    assert model.damping.tolist() == (2 * K).tolist()
    (contact,) = model.contacts
    assert (contact.direction.tolist(), contact.stiffness, contact.damping) == ([0, 0, 1], 2, 3)


def test_forms_of_damping():
    rayleigh = Model(M, K, STOP, damping={"rayleigh": {"mass": 0.5, "stiffness": 2}})
    assert rayleigh.damping == pytest.approx(0.5 * M + 2 * K)
    squares, shapes = scipy.linalg.eigh(K, M)
    modal = Model(M, K, STOP, damping={"modal": 0.01})
    assert shapes.T @ modal.damping @ shapes == pytest.approx(np.diag(0.02 * np.sqrt(squares)), abs=1e-14)
    assert conetrace.modes(modal).open == pytest.approx(np.sqrt(squares))


def test_one_mass_has_the_bilinear_frequency():
    result = conetrace.trace(Model([[4]], [[9]], Contact({1: 1}, 5)), to=3)
    branch = result.branches[0]
    assert branch.omega == pytest.approx(2 / (1 / 1.5 + 1 / np.sqrt((9 + 5 * branch.parameter) / 4)), rel=1e-11)
    assert branch.attractivity.shape == (len(branch), 0)
    assert result.to_pandas()["attractivity"].isna().all()


def test_a_large_sparse_model_is_reduced_and_recovered(tmp_path):
    n = 3000
    stiffness = scipy.sparse.diags([-1.0, 2.0, -1.0], [-1, 0, 1], shape=(n, n))
    model = Model(scipy.sparse.identity(n), stiffness, Contact({700: 1}, 1e-3), modes=6, outputs=[1500], name="Rod")
    assert repr(model) == "<Model 'Rod': 3000 degrees of freedom reduced to 7, 1 contact, kn = 1, cn = 1, c = 1>"
    assert conetrace.modes(model, 3).open == pytest.approx(2 * np.sin(np.arange(1, 4) * np.pi / (2 * n + 2)))
    shape = model.recovery_matrix([700, 1500, 2000])[:, 0]
    exact = np.sin(np.array([700, 1500, 2000]) * np.pi / (n + 1))
    assert shape / shape[0] == pytest.approx(exact / exact[0])

    model.save(tmp_path / "rod.json")
    again = conetrace.load_model(tmp_path / "rod.json")
    assert np.array_equal(again.recovery_matrix(1500), model.recovery_matrix(1500))
    with pytest.raises(ValueError, match="not kept"):
        again.recovery_matrix(2000)


def test_nothing_changes_behind_the_users_back(result):
    stiffness = K.copy()
    model = Model(M, stiffness, STOP)
    stiffness[0, 0] = 5
    assert (model.with_parameters(c=2).parameters["c"], model.parameters["c"], model.stiffness[0, 0]) == (2, 1, 2)
    for array in (model.mass, result.branches[0].omega, result.branches[0].rays[0]):
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 0


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"stiffness": np.triu(K)}, r"stiffness is not symmetric: entry \(1, 2\) is -1"),
        ({"stiffness": K * (1 + 0.01j)}, "stiffness must be an array of real numbers"),
        ({"stiffness": scipy.sparse.csr_matrix(K * 1j)}, "stiffness must be an array of real numbers"),
        ({"stiffness": np.where(K == 1, np.nan, K)}, r"nan at \(3, 3\)"),
        ({"stiffness": np.ma.masked_equal(K, 1)}, "masked"),
        ({"stiffness": K[:2]}, "2 by 3"),
        ({"mass": [1, 2, 3]}, "mass must be a matrix"),
        ({"mass": [[1, 2], [3]]}, "mass must be an array of real numbers"),
        ({"mass": "mass.mtx"}, "mass must be an array of real numbers"),
        ({"mass": np.zeros((0, 0))}, "mass is empty"),
        ({"contacts": []}, "contacts is empty"),
        ({"contacts": [[0, 0, 1]]}, r"contacts\[0\] must be a conetrace.Contact"),
        ({"contacts": Contact([0, 0, 0, 1], 1)}, "4 entries, but the model has 3"),
        ({"contacts": Contact({0: 1}, 1)}, "the rows are 1 to 3"),
        ({"contacts": Contact([0, 0, 1], -1)}, r"contacts\[0\].stiffness"),
        ({"damping": {"rayleigh": {"alpha": 1}}}, "damping must be a matrix"),
        ({"modes": 2.5}, "modes is 2.5"),
        ({"kn": -1}, "kn"),
        ({"friction": 1}, "no option or parameter 'friction'"),
    ],
)
def test_bad_models(change, message):
    with pytest.raises(ValueError, match=message):
        Model(**{"mass": M, "stiffness": K, "contacts": [STOP]} | change)


@pytest.mark.parametrize("name", ["missing.json", "\udcff.json", ""])
def test_files_that_cannot_be_read(tmp_path, name):
    for read in (conetrace.load, conetrace.load_model, conetrace.modes):
        with pytest.raises(ValueError, match=tmp_path.name):
            read(tmp_path / name)


def test_examples():
    assert {"chain", "beam"} <= conetrace.examples().keys()
    assert conetrace.example("chain", 7, c=0.5).size == 7
    with pytest.raises(ValueError, match="chain"):
        conetrace.example("chian")


def test_supports_are_reported_and_can_be_overruled():
    stiffness = scipy.linalg.block_diag(1, 1e6 * (2 * np.eye(5) - np.eye(5, k=1) - np.eye(5, k=-1)))
    mass = np.diag([1.0, 2, 2, 2, 2, 2])
    omega = np.sqrt(2e6) * np.sin(np.pi / 12)
    held = Model(mass, stiffness, Contact({6: 1}, 1))
    assert held.notes == conetrace.modes(held).notes == ("Taken as fixed by a lone 1 on the diagonal: row 1",)
    assert conetrace.modes(held, 1).open == pytest.approx([omega])
    freed = Model(mass, stiffness, Contact({6: 1}, 1), supports={"free": [1]})
    assert conetrace.modes(freed, 2).open == pytest.approx([1, omega])
    with pytest.warns(conetrace.ComputationWarning, match="no stiffness couples row 1"):
        Model(mass + np.diag([2, 0, 0, 0, 0, 0]), 2 * stiffness, Contact({6: 1}, 1))
    with pytest.raises(ValueError, match="supports must be"):
        Model(mass, stiffness, Contact({6: 1}, 1), supports={"held": [1]})


def test_modes_give_the_static_equilibrium():
    stop = conetrace.Contact([1], stiffness=6, gap=0.25)
    model = conetrace.Model([[2]], [[2]], stop, load=[2.5], outputs={"q": [1]})
    rest = conetrace.modes(model).equilibrium
    assert (rest.closed, rest.touching) == ((0,), ())
    assert [*rest.omega, *rest.contact_forces, rest.outputs["q"]] == pytest.approx([2, 1.5, 0.5], rel=1e-14)
    assert conetrace.modes(model, load=0.1).equilibrium.closed == ()
    assert conetrace.modes(model, load=0, gap=0).equilibrium is None
