"""Models, from arrays, files and the built-in examples."""

import os
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from types import MappingProxyType
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._convert import (
    Array,
    Dof,
    PathLike,
    as_list,
    compressed_columns,
    counted,
    frozen,
    real_array,
    real_number,
    real_vector,
)
from ._progress import Progress, ProgressLine

PARAMETERS = ("kn", "cn", "c", "gap", "load", "force", "frequency")

#: A weight for each degree of freedom, or `{row: weight}` with rows from 1
Direction: TypeAlias = ArrayLike | Mapping[int, float]

# The least default reduction serves the modes up to this one, so they share it.
_MODES_OF_LEAST_REDUCTION = 5


@dataclass(frozen=True, eq=False)
class Contact:
    """A unilateral spring-damper on g = direction . q - gap, which is closed while g > 0 and k g + d g' > 0.

    `direction` has a weight for each degree of freedom, or is `{row: weight}` with rows from 1. `stiffness` and
    `damping` are k and d at kn = 1 and cn = 1. A contact of stiffness "rigid", or infinity, does not yield from kn = 1
    on. A negative `gap` is an interference fit.
    """

    direction: Direction
    stiffness: float | Literal["rigid"]
    damping: float = 0.0
    gap: float = 0.0


@dataclass(frozen=True, eq=False)
class Forcing:
    """One term of the forcing, which varies as cos(harmonic frequency t + phase).

    With W = harmonic frequency, the force is amplitude times: `direction` for the `type` "force", W^2 direction for
    "unbalance", W^2 M direction for "base_displacement", and -M direction for "base_acceleration".
    """

    direction: Direction
    amplitude: float = 1.0
    harmonic: float = 1.0
    phase: float = 0.0
    type: str = "force"


@dataclass(frozen=True, eq=False)
class Variation:
    """What a named parameter adds to a model, times its value: to M, K and C, and to the contacts' stiffness k.

    `contact_stiffness` is one number for all contacts, or one for each. Any part may be left out.
    """

    mass: Any = None
    stiffness: Any = None
    damping: Any = None
    contact_stiffness: ArrayLike | None = None


def _variation_parts(name: str, given: Variation | Mapping[str, Any], contacts: int) -> tuple[Any, ...]:
    place = f"variations[{name!r}]"
    if isinstance(given, Mapping) and set(given) <= set(Variation.__annotations__):
        given = Variation(**given)
    if not isinstance(given, Variation):
        raise ValueError(f"{place} must be a conetrace.Variation, or a dict of its keys")
    matrices = {key: getattr(given, key) for key in ("mass", "stiffness", "damping")}
    parts = [None if one is None else compressed_columns(one, f"{place}.{key}") for key, one in matrices.items()]
    if given.contact_stiffness is None:
        return str(name), *parts, None
    springs = real_array(given.contact_stiffness, f"{place}.contact_stiffness")
    each = np.full(contacts, springs) if springs.ndim == 0 else springs
    return str(name), *parts, real_vector(each, f"{place}.contact_stiffness")


def _direction(given: Direction, place: str, size: int) -> Array:
    if not isinstance(given, Mapping) or hasattr(given, "tocsc"):
        return real_vector(given, place)
    direction = np.zeros(size)
    for row, weight in given.items():
        if not isinstance(row, int | np.integer) or not 1 <= row <= size:
            raise ValueError(f"{place} has the row {row!r}, but the rows are 1 to {size}")
        direction[row - 1] = real_number(weight, f"{place}[{row}]")
    return direction


def _forcing_parts(term: Forcing, place: str, size: int) -> tuple[Any, ...]:
    if not isinstance(term, Forcing):
        raise ValueError(f"{place} must be a conetrace.Forcing, but it is a {type(term).__name__}")
    numbers = (real_number(getattr(term, key), f"{place}.{key}") for key in ("amplitude", "harmonic", "phase"))
    return _direction(term.direction, f"{place}.direction", size), *numbers, str(term.type)


def _output_parts(outputs: Iterable[int] | Mapping[str, Direction], size: int) -> dict[str, Any]:
    if not isinstance(outputs, Mapping):
        return {"outputs": dof_names(outputs), "named_outputs": []}
    named = [(str(name), _direction(one, f"outputs[{name!r}]", size)) for name, one in outputs.items()]
    return {"outputs": [], "named_outputs": named}


def _contact_parts(contact: Contact, place: str, size: int) -> tuple[Array, float, float, float]:
    if not isinstance(contact, Contact):
        raise ValueError(f"{place} must be a conetrace.Contact, but it is a {type(contact).__name__}")
    direction = _direction(contact.direction, f"{place}.direction", size)
    rigid = isinstance(contact.stiffness, str) and contact.stiffness == "rigid"
    stiffness = np.inf if rigid else real_number(contact.stiffness, f"{place}.stiffness")
    return (
        direction,
        stiffness,
        real_number(contact.damping, f"{place}.damping"),
        real_number(contact.gap, f"{place}.gap"),
    )


def _damping_parts(damping: Any) -> dict[str, Any]:
    if damping is None:
        return {}
    if not isinstance(damping, Mapping) or hasattr(damping, "tocsc"):
        return {"matrix": compressed_columns(damping, "damping")}
    if set(damping) == {"modal"}:
        return {"modal": real_number(damping["modal"], "damping.modal")}
    rayleigh = damping.get("rayleigh")
    if len(damping) == 1 and isinstance(rayleigh, Mapping) and set(rayleigh) <= {"mass", "stiffness"}:
        return {key: real_number(value, f"damping.rayleigh.{key}") for key, value in rayleigh.items()}
    raise ValueError('damping must be a matrix, {"rayleigh": {"mass": a, "stiffness": b}} or {"modal": ratio}')


def _rows(states: ArrayLike) -> Array:
    rows = np.atleast_2d(real_array(states, "states"))
    if rows.ndim != 2:
        raise ValueError(f"states must be one state or rows of them, but its shape is {rows.shape}")
    return np.asfortranarray(rows)


def dof_names(dofs: Dof | Iterable[Dof]) -> list[str]:
    return [_core.dof_name(str(dof)) for dof in as_list(dofs)]


def _support_parts(supports: Mapping[str, Any] | None) -> dict[str, Any]:
    given = {} if supports is None else supports
    known = isinstance(given, Mapping) and set(given) <= {"fixed", "free", "detect"}
    if not known or not isinstance(given.get("detect", True), bool):
        raise ValueError('supports must be like {"fixed": rows, "free": rows, "detect": True}, or a part of that')
    return {key: dof_names(given.get(key, ())) for key in ("fixed", "free")} | {"detect": given.get("detect", True)}


class Source:
    """The structure behind a reduced model. As on the command line, a higher mode gets a larger reduction of it."""

    def __init__(self, structure: _core.Structure) -> None:
        self.structure = structure
        self.notes: tuple[str, ...] = ()
        self._reductions: dict[int, _core.Model] = {}

    def reduced_for(self, mode: int, progress: Progress) -> _core.Model:
        if mode not in self._reductions:
            with ProgressLine(progress) as show:
                self._reductions[mode] = self.structure.reduce(mode, show)
            self.notes = tuple(show.notes)
        return self._reductions[mode]


class Model:
    """M q'' + c C q' + K q = load + forcing(t) - sum over closed contacts of w (kn k g + cn d g'). It never changes.

    Args:
        mass, stiffness: NumPy arrays, lists of rows, or SciPy sparse matrices, with both triangles.
        contacts: One `Contact` or several.
        damping: C as a matrix, `{"rayleigh": {"mass": a, "stiffness": b}}` or `{"modal": ratio}`.
        name: The title of plots.
        modes: Reduce to this many modes, plus the static shape of each contact. A large model gets a default.
        load: A static force, in either form of a direction. Its factor is set by `with_parameters`.
        forcing: One `Forcing` or several.
        outputs: `{name: direction}`, the displacements direction . q that responses report. Or a list of rows, from 1,
            that the files of a reduced model keep besides those of the contacts.
        supports: Overrules which rows are taken as fixed, as in `{"fixed": [1, 2], "free": [9], "detect": True}`.
        massless_contacts: Whether a reduction keeps those shapes without their mass. By default it does where that is
            the better choice, unless `modes` is given.
        variations: `{name: Variation}`, further parameters that add to the matrices and the contacts.
        **parameters: The factors `kn`, `cn`, `c`, `gap` and `force`, each 1 by default, `frequency` in rad/s, and the
            values of the variations, each 0 by default.
    """

    _native: _core.Model
    _source: Source | None

    def __init__(
        self,
        mass: Any,
        stiffness: Any,
        contacts: Contact | Iterable[Contact],
        *,
        damping: Any = None,
        name: str = "",
        modes: int | None = None,
        load: Direction | None = None,
        forcing: Forcing | Iterable[Forcing] = (),
        outputs: Iterable[int] | Mapping[str, Direction] = (),
        supports: Mapping[str, Any] | None = None,
        massless_contacts: bool | None = None,
        variations: Mapping[str, Variation | Mapping[str, Any]] | None = None,
        progress: Progress = None,
        **parameters: float,
    ) -> None:
        if not isinstance(variations, Mapping | None):
            raise ValueError("variations must be a dict of a conetrace.Variation for each name")
        require_parameters(parameters, variations or ())
        mass = compressed_columns(mass, "mass")
        parts: dict[str, Any] = {
            "mass": mass,
            "stiffness": compressed_columns(stiffness, "stiffness"),
            "damping": _damping_parts(damping),
            "contacts": [
                _contact_parts(one, f"contacts[{i}]", mass[0]) for i, one in enumerate(as_list(contacts) or ())
            ],
            "load": None if load is None else _direction(load, "load", mass[0]),
            "forcing": [_forcing_parts(one, f"forcing[{i}]", mass[0]) for i, one in enumerate(as_list(forcing) or ())],
            **_output_parts(outputs, mass[0]),
            "massless_contacts": None if massless_contacts is None else bool(massless_contacts),
            **_support_parts(supports),
        }
        count = len(parts["contacts"])
        parts["variations"] = [_variation_parts(key, one, count) for key, one in (variations or {}).items()]
        self._reduce(_core.make_structure(parts | {"name": name, "modes": modes, "parameters": parameters}), progress)

    def _reduce(self, structure: _core.Structure, progress: Progress) -> None:
        source = Source(structure)
        self._native = source.reduced_for(1, progress)
        self._source = source if self._native.is_reduced() else None

    @classmethod
    def _of(cls, native: _core.Model, source: Source | None = None) -> "Model":
        model = cls.__new__(cls)
        model._native, model._source = native, source
        return model

    def _for_modes(self, modes: Iterable[object], progress: Progress) -> "Model":
        """The model on which these modes are traced."""
        if self._source is None:
            return self
        highest = max((int(mode) for mode in modes if isinstance(mode, int | np.integer) and mode < 2**31), default=1)
        # The basis of massless contacts also depends on whether they rattle in that mode.
        shared = self.first_mode - 1 + (_MODES_OF_LEAST_REDUCTION if self.residual_flexibility is None else 1)
        if highest <= shared:
            return self
        return Model._of(self._source.reduced_for(highest, progress).with_parameters(dict(self.parameters)))

    def _native_at(self, parameters: dict[str, float]) -> _core.Model:
        if not parameters:
            return self._native
        if not parameters.keys() <= set(PARAMETERS):
            require_parameters(parameters, self.variations)
        return self._native.with_parameters(parameters)

    @cached_property
    def _fields(self) -> dict[str, Any]:
        return self._native.fields()

    @cached_property
    def _json(self) -> str:
        return self._native.to_json()

    @property
    def name(self) -> str:
        return str(self._fields["name"])

    @property
    def mass(self) -> Array:
        """M, in reduced coordinates if the model is reduced."""
        return frozen(self._fields["mass"])

    @property
    def stiffness(self) -> Array:
        """K, likewise."""
        return frozen(self._fields["stiffness"])

    @property
    def damping(self) -> Array | None:
        """C at c = 1, likewise."""
        return None if self._fields["damping"] is None else frozen(self._fields["damping"])

    @property
    def contacts(self) -> tuple[Contact, ...]:
        return tuple(Contact(frozen(direction), *rest) for direction, *rest in self._fields["contacts"])

    @property
    def load(self) -> Array | None:
        return None if self._fields["load"] is None else frozen(self._fields["load"])

    @property
    def forcing(self) -> tuple[Forcing, ...]:
        """In a reduced model, a moving base has become the force that it causes."""
        return tuple(Forcing(frozen(direction), *rest) for direction, *rest in self._fields["forcing"])

    @property
    def outputs(self) -> Mapping[str, Array]:
        """The direction of each output, by its name."""
        return MappingProxyType({name: frozen(direction) for name, direction in self._fields["outputs"].items()})

    @property
    def variations(self) -> Mapping[str, Variation]:
        """By name, in reduced coordinates if the model is reduced. `mass` and the others are without them."""
        return MappingProxyType(
            {
                name: Variation(*(None if part is None else frozen(part) for part in parts))
                for name, (_, *parts) in self._fields["variations"].items()
            }
        )

    @property
    def residual_flexibility(self) -> Array | None:
        """F, if the contacts are massless: g = direction . q - F f for their forces f."""
        flexibility = self._fields["residual_flexibility"]
        return None if flexibility is None else frozen(flexibility)

    @property
    def first_mode(self) -> int:
        """The number of the lowest mode that vibrates: 7 for a free solid."""
        return int(self._fields["first_mode"])

    @property
    def parameters(self) -> Mapping[str, float]:
        """kn, cn and c, those of gap, load, force and frequency that act, and the variations."""
        forced = bool(self._fields["forcing"])
        acts = {"gap": any(contact.gap for contact in self.contacts), "load": self.load is not None}
        acts |= {"force": forced, "frequency": forced}
        values = zip(PARAMETERS, self._fields["parameters"], strict=True)
        varied = {name: parts[0] for name, parts in self._fields["variations"].items()}
        return MappingProxyType({name: value for name, value in values if acts.get(name, True)} | varied)

    @property
    def size(self) -> int:
        """The number of coordinates q. A state (q, q') has twice as many entries."""
        return len(self.mass)

    @property
    def full_size(self) -> int:
        """The degrees of freedom before any reduction."""
        return int(self._fields["full_size"])

    @property
    def reduced(self) -> bool:
        return self._native.is_reduced()

    @property
    def notes(self) -> tuple[str, ...]:
        """Which rows of the matrices were taken as fixed, and why. A model from a result file has none."""
        return () if self._source is None else self._source.notes

    def with_parameters(self, **parameters: float) -> "Model":
        """The same model with other values of its `parameters`."""
        native = self._native_at(parameters)
        native.validate()
        return Model._of(native, self._source)

    def recovery_matrix(self, dofs: Dof | Iterable[Dof]) -> Array:
        """The matrix R for which R q is these physical degrees of freedom: rows from 1, or "NODE:DIRECTION".

        With massless contacts, R q lacks the static deformation under their forces, which `recover` adds.
        """
        return self._native.recovery(dof_names(dofs))

    def recover(self, dofs: Dof | Iterable[Dof], states: ArrayLike) -> Array:
        """For each row (q, q') of `states`, these degrees of freedom's displacements and then their velocities."""
        return self._native.recover(dof_names(dofs), _rows(states))

    def contact_forces(self, states: ArrayLike) -> Array:
        """For each row (q, q') of `states`, the force of each contact."""
        return self._native.contact_forces(_rows(states))

    def save(self, path: PathLike) -> None:
        """Writes a model file that needs no other file."""
        self._native.save(path)

    def __reduce__(self) -> tuple[Any, ...]:
        return _model_from_json, (self._json,)

    def __repr__(self) -> str:
        size = counted(self.full_size, "degree") + " of freedom" + (f" reduced to {self.size}" if self.reduced else "")
        factors = ", ".join(f"{name} = {value:.10g}" for name, value in self.parameters.items())
        name = f" {self.name!r}" if self.name else ""
        return f"<Model{name}: {size}, {counted(len(self.contacts), 'contact')}, {factors}>"


def _model_from_json(text: str) -> Model:
    return Model._of(_core.model_from_json(text))


def require_parameters(names: Iterable[str], variations: Collection[str] = ()) -> None:
    for name in names:
        if name not in PARAMETERS and name not in variations:
            hint = (
                "write from_"
                if name == "from"
                else "the model's parameters are kn, cn and c, and gap, load, force and frequency"
                + "".join(f", and {one}" for one in variations)
            )
            raise ValueError(f"there is no option or parameter {name!r}: {hint}")


def with_frequency_in(unit: str, parameters: dict[str, float]) -> dict[str, float]:
    """The parameters in rad/s, from those whose frequency is in `unit`."""
    factor = _core.in_rad_per_s(str(unit))
    if parameters.get("frequency") is None:
        return parameters
    return parameters | {"frequency": factor * real_number(parameters["frequency"], "frequency")}


def as_model(model: Model | PathLike, progress: Progress = None) -> Model:
    if isinstance(model, Model):
        return model
    if isinstance(model, str | os.PathLike):
        return load_model(model, progress=progress)
    raise TypeError(f"a Model or the path of a model file is needed, not a {type(model).__name__}")


def load_model(path: PathLike, *, progress: Progress = None, **parameters: float) -> Model:
    """Reads a model file with its matrices, and reduces it where the command line would.

    `parameters` override the file's.
    """
    if any(_core.peek(path, key) is not None for key in ("reduced_from", "residual_flexibility")):
        return Model._of(_core.load_model(path)).with_parameters(**parameters)
    with ProgressLine(progress) as show:
        structure = _core.load_structure(path, show)
    model = Model.__new__(Model)
    model._reduce(structure, progress)
    return model.with_parameters(**parameters)


def examples() -> dict[str, str]:
    """The names of the built-in models, with a description of each."""
    return _core.examples()


def example(name: str, dofs: int | None = None, **parameters: float) -> Model:
    """A built-in model, such as "chain" or "beam", with its default number of degrees of freedom or with `dofs`."""
    return Model._of(_core.example({"name": name, "dofs": dofs})).with_parameters(**parameters)


class _Frequencies(NamedTuple):
    open: Array  #: With every contact open
    closed: Array  #: With every contact closed
    bilinear: Array  #: 2 open closed / (open + closed), an estimate of the nonlinear mode's


class Equilibrium(NamedTuple):
    """The state of rest under the gaps and the load."""

    omega: Array  #: The frequencies of small motions about it
    closed: tuple[int, ...]  #: The indices of the contacts that are closed
    touching: tuple[int, ...]  #: Those that touch with no force, and so switch at any amplitude
    contact_forces: Array  #: One for each contact
    outputs: dict[str, float]  #: The displacement of each output


class Modes(_Frequencies):
    """Undamped linear frequencies in rad/s, rising: `open`, `closed` and `bilinear`."""

    notes: tuple[str, ...] = ()  #: As `Model.notes`
    equilibrium: Equilibrium | None = None  #: If a gap or a load acts, and there is one


def modes(model: Model | PathLike, count: int = 6, *, progress: Progress = None, **parameters: float) -> Modes:
    """The lowest `count` linear frequencies. A model that is given as a file may have no contacts."""
    arguments = {"count": count}
    with ProgressLine(progress) as show:
        if not isinstance(model, Model):
            if not parameters.keys() <= set(PARAMETERS):
                require_parameters(parameters, _core.variation_names(model))
            found = _core.load_structure(model, show).modes(parameters, arguments, show)
        elif model._source is not None:
            require_parameters(parameters, model.variations)
            found = model._source.structure.modes({**model.parameters, **parameters}, arguments, show)
        else:
            found = model._native_at(parameters).modes(arguments)
    frequencies = Modes(*map(np.array, found[:3]))
    if found[3] is not None:
        omega, closed, touching, forces, outputs = found[3]
        frequencies.equilibrium = Equilibrium(
            np.array(omega), tuple(closed), tuple(touching), np.array(forces), outputs
        )
    frequencies.notes = tuple(show.notes)
    return frequencies
