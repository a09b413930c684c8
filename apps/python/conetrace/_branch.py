"""A branch and its events, as NumPy arrays."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass, field
from functools import cached_property
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from . import _core
from ._convert import Array, counted, frozen, optional_module

if TYPE_CHECKING:
    import pandas

_COLUMNS = ("parameter", "period", "omega", "mu", "residual", "crossings", "stable", "attractive")


def frequency_quantity(unit: str) -> str:
    """The name of the quantity that is a backbone's frequency in this unit."""
    return "omega" if unit == "rad/s" else unit.lower()


class Segment(NamedTuple):
    """A stretch of time in which the same contacts, counted from 0, are closed."""

    closed: tuple[int, ...]
    duration: float


@dataclass(frozen=True)
class Event:
    """A special point of a branch. The fields that its `type` does not have are None."""

    #: fold, grazing, period_doubling, neimark_sacker, branch_point, subharmonic, internal_resonance, peak or cusp
    type: str
    point: int  #: Its index in the branch's arrays
    parameter: float
    omega: float
    crossings: tuple[int, int] | None = None  #: grazing: before and after
    period_multiple: int | None = None  #: subharmonic
    modes: tuple[int, int] | None = None  #: internal_resonance: the branch's own mode, and the one that it meets
    ratio: tuple[int, int] | None = None  #: internal_resonance: cycles of the second mode, and of the first
    followed: bool | None = None  #: internal_resonance: False if the tongue was stepped over
    #: The width of the last interval known to hold it, in units of the parameter; 0 if unknown
    bracket: float = field(default=0.0, compare=False)
    output: str | None = None  #: peak: the output whose largest magnitude has a maximum
    turning: bool | None = (
        None  #: fold on a track: True if the track itself turns back, and meets no fold of the orbits
    )

    def __repr__(self) -> str:
        fields = (f"{key}={value!r}" for key, value in asdict(self).items() if value is not None and key != "bracket")
        return f"Event({', '.join(fields)})"


class OutputMotion(NamedTuple):
    """An output over one period, at each point of a branch."""

    min: Array
    max: Array
    amplitude: Array  #: The largest magnitude
    harmonics: Array  #: A row for each point: the mean, and the amplitudes at omega, 2 omega, ...


def output_motions(tables: Mapping[str, Array]) -> dict[str, OutputMotion]:
    """From a row for each point with the minimum, the maximum and the harmonics."""
    motions = {}
    for name, table in tables.items():
        rows = frozen(table if len(table) else np.empty((0, 2)))
        motions[name] = OutputMotion(rows[:, 0], rows[:, 1], frozen(np.abs(rows[:, :2]).max(axis=1)), rows[:, 2:])
    return motions


class LimitCone(NamedTuple):
    """The cone that a backbone tends to as its energy grows."""

    omega: float
    crossings: int
    stable: bool
    mode: int | None  #: The mode of the model without gaps and load that it descends from, if one is found
    period_multiple: int  #: Cycles of that mode in one period
    damping_ratio: float


class TrackedEvent(NamedTuple):
    """The event that a branch of a track follows."""

    type: str
    output: str | None  #: peak: the output
    branch: int | None  #: Its place in the result that it came from; None for one that a chart has found elsewhere
    event: int | None


class Branch:
    """A curve of periodic motions. Each array is read-only, with an entry for each point in the curve's order."""

    def __init__(self, native: _core.Result, id: int) -> None:
        self._native = native
        self.id = id  #: Its index in the result

    @cached_property
    def _fields(self) -> dict[str, Any]:
        return self._native.branch(self.id)

    @cached_property
    def _table(self) -> Array:
        return frozen(self._native.points(self.id))

    def _column(self, name: str) -> Array:
        return self._table[:, _COLUMNS.index(name)]

    def _require(self, name: str, *kinds: str) -> None:
        if (kind := self._native.orbit_kind()) not in kinds:
            raise AttributeError(f"a branch of {kind}s has no {name}, which belongs to {'s and '.join(kinds)}s")

    @cached_property
    def _responses(self) -> dict[str, Any]:
        return self._native.responses(self.id)

    def _response_table(self, name: str) -> Array:
        self._require(name, "response", "backbone")
        return frozen(self._responses[name])

    def _numbers(self, name: str, kind: str) -> Array:
        self._require(name, kind)
        return frozen(self._responses[name].ravel())

    def _ragged(self, of_point: Callable[[int], object]) -> NDArray[np.object_]:
        return frozen(np.fromiter(map(of_point, range(len(self))), dtype=object, count=len(self)))

    @property
    def parameter(self) -> Array:
        """The traced parameter; a frequency is in rad/s."""
        return self._column("parameter")

    def _of_track(self, name: str) -> Any:
        if name not in self._fields:
            raise AttributeError(f"a branch of {self._native.kind()}s has no {name}, which belongs to tracks")
        return self._fields[name]

    @cached_property
    def second_parameter(self) -> Array:
        """Tracks: where the event lies in the parameter of the result that it came from."""
        return frozen(np.array(self._of_track("second_parameter")))

    @property
    def tracked(self) -> TrackedEvent:
        """Tracks: the event that is followed."""
        return TrackedEvent(*self._of_track("tracked"))

    @property
    def period(self) -> Array:
        """The time of the whole cycle of rays, or of a response."""
        return self._column("period")

    @property
    def omega(self) -> Array:
        """2 pi / period."""
        return self._column("omega")

    @property
    def mu(self) -> Array:
        """The factor on the state in one period."""
        self._require("mu", "cone")
        return self._column("mu")

    @cached_property
    def hz(self) -> Array:
        """1 / period."""
        return frozen(_core.quantity(self._native, self.id, "hz", False))

    @cached_property
    def damping_ratio(self) -> Array:
        """That of the linear oscillator with the same omega and mu. Of a backbone, 0 unless it is `damped`."""
        self._require("damping_ratio", "cone", "backbone")
        return frozen(_core.quantity(self._native, self.id, "damping_ratio", False))

    @property
    def residual(self) -> Array:
        """How well the cycle closes."""
        return self._column("residual")

    @cached_property
    def crossings(self) -> NDArray[np.int64]:
        """Contact closings in one period."""
        return frozen(self._column("crossings").astype(np.int64))

    @cached_property
    def stable(self) -> NDArray[np.bool_]:
        """No attractivity eigenvalue has a modulus above mu, or no multiplier of a response one above 1."""
        return frozen(self._column("stable").astype(np.bool_))

    @cached_property
    def attractive(self) -> NDArray[np.bool_]:
        """Every modulus is below min(1, mu)."""
        return frozen(self._column("attractive").astype(np.bool_))

    @cached_property
    def attractivity(self) -> NDArray[np.complex128]:
        """A row of n - 2 eigenvalues for each point, by falling modulus."""
        self._require("attractivity", "cone")
        return frozen(np.ascontiguousarray(self._table[:, len(_COLUMNS) :]).view(np.complex128))

    @cached_property
    def rays(self) -> NDArray[np.object_]:
        """For each point an array with the state (q, q') at each opening as a row. Their number varies."""
        self._require("rays", "cone")
        return self._ragged(lambda point: frozen(self._native.rays(self.id, point)))

    @cached_property
    def segments(self) -> NDArray[np.object_]:
        """For each point a tuple of `Segment`, from the first ray on, or from t = 0 where it has a `state`."""
        return self._ragged(lambda point: tuple(map(Segment._make, self._native.segments(self.id, point))))

    @property
    def frequency(self) -> Array:
        """Responses: that of the forcing, in rad/s."""
        return self._numbers("frequency", "response")

    @property
    def energy(self) -> Array:
        """Backbones: that above the static equilibrium; with `damped`, its mean over a period."""
        return self._numbers("energy", "backbone")

    @property
    def resonance_force(self) -> Array:
        """Damped backbones: the factor on the forcing at which each point is a resonance; 0 where there is none."""
        return self._numbers("resonance_force", "backbone")

    @property
    def limit(self) -> LimitCone | None:
        """Backbones: the cone that it tends to, if one is near its end."""
        self._require("limit", "backbone")
        return None if self._fields["limit"] is None else LimitCone(*self._fields["limit"])

    @property
    def state(self) -> Array:
        """Responses and backbones: a row (q, q') at t = 0 for each point."""
        return self._response_table("state")

    @cached_property
    def multipliers(self) -> NDArray[np.complex128]:
        """Responses and backbones: a row of Floquet multipliers for each point, by falling modulus."""
        return frozen(np.ascontiguousarray(self._response_table("multipliers")).view(np.complex128))

    @property
    def contact_forces(self) -> Array:
        """Responses and backbones: a row with the largest force of each contact for each point."""
        return self._response_table("contact_forces")

    @cached_property
    def outputs(self) -> Mapping[str, OutputMotion]:
        """Responses and backbones: each output by its name."""
        self._require("outputs", "response", "backbone")
        return MappingProxyType(output_motions(self._responses["outputs"]))

    @cached_property
    def events(self) -> tuple[Event, ...]:
        return tuple(Event(**fields) for fields in self._fields["events"])

    @property
    def origin(self) -> dict[str, int]:
        """`{"mode": j}`, or `{"branch": i, "event": e}` for a branch that is born on another.

        A mode that was found again beyond the end of branch i has `{"mode": j, "after": i}`. A response has `{}` if it
        starts at an end of the range, and `{"searched": True}` if the search found it.
        """
        return dict(self._fields["origin"])

    @property
    def family(self) -> int:
        """The mode that it descends from; for responses, a count of the unconnected curves."""
        return int(self._fields["family"])

    @property
    def period_multiple(self) -> int:
        """Cycles of that mode, or of the forcing, in one period."""
        return int(self._fields["period_multiple"])

    @property
    def end(self) -> str:
        """reached_bound, closed_loop, joined_branch, step_limit, stalled or interrupted."""
        return str(self._fields["end"])

    @property
    def joins(self) -> tuple[int, int] | None:
        """The branch and the point at which it closed or joined, if the result has them."""
        place: tuple[int, int] | None = self._fields["joins"]
        return place

    @property
    def notes(self) -> tuple[str, ...]:
        """Which start was taken, and where and why it stopped short."""
        return tuple(self._fields["notes"])

    @property
    def work(self) -> dict[str, int]:
        """What it cost: `steps`, `rejected_steps`, `newton_iterations`, `flows` and `zones`."""
        return dict(self._fields["work"])

    @cached_property
    def repeats(self) -> NDArray[np.int64]:
        """2 where the branch is another mode, run through twice; else 1."""
        return frozen(np.array(self._fields["repeats"], dtype=np.int64))

    def to_pandas(self) -> pandas.DataFrame:
        """A row for each point, with the columns of `conetrace plot -o F.csv`."""
        events = [""] * len(self)
        for event in self.events:
            events[event.point] = f"{events[event.point]} {event.type}".lstrip()
        columns: dict[str, Any] = {"branch": np.full(len(self), self.id), "point": np.arange(len(self))}
        of_kind = {"cone": self._cone_columns, "response": self._response_columns, "backbone": self._backbone_columns}
        rest = of_kind[self._native.orbit_kind()]()
        columns = {**columns, **rest, "event": events}
        name, values = self._swept()
        if name in self._native.model().fields()["variations"] and not np.array_equal(columns.get(name, []), values):
            columns["parameter"] = values  # The variation is called like another column, such as mu
        return optional_module("pandas").DataFrame(columns | self._track_columns(columns))

    def _swept(self) -> tuple[str, Array]:
        """The parameter that a table begins with. For a track it is that of the first result."""
        options = self._native.options()
        if "second_parameter" in options:
            return options["second_parameter"], self.second_parameter
        return options["parameter"], self.parameter

    def _track_columns(self, others: Mapping[str, Any]) -> dict[str, Any]:
        if "tracked" not in self._fields:
            return {}
        name = self._native.options()["parameter"]
        values = {} if name == "frequency" else {f"{name}.1" if name in others else name: self.parameter}
        return {"tracked": [self.tracked.type] * len(self)} | values

    def _cone_columns(self) -> dict[str, Any]:
        columns = dict([self._swept()])
        columns |= {name: getattr(self, name) for name in ("omega", "period", "mu", "crossings")}
        largest = _core.quantity(self._native, self.id, "attractivity", False)
        return {**columns, "attractivity": largest, "stable": self.stable, "attractive": self.attractive}

    def _response_columns(self) -> dict[str, Any]:
        (parameter, values), unit = self._swept(), self._native.options()["unit"]
        columns: dict[str, Any] = {} if parameter == "frequency" else {parameter: values}
        frequency = "frequency" if unit == "rad/s" else f"frequency_{unit.lower()}"
        columns[frequency] = self.frequency / _core.in_rad_per_s(unit)
        return columns | {"period_multiple": np.full(len(self), self.period_multiple)} | self._motion_columns()

    def _backbone_columns(self) -> dict[str, Any]:
        options = self._native.options()
        frequency = frequency_quantity(options["unit"])
        columns = {"energy": self.energy, frequency: _core.quantity(self._native, self.id, frequency, False)}
        columns["period"] = self.period
        if options["damped"]:
            columns["damping_ratio"] = self.damping_ratio
            if self._native.model().fields()["forcing"]:
                columns["resonance_force"] = self.resonance_force
        return columns | self._motion_columns()

    def _motion_columns(self) -> dict[str, Any]:
        columns: dict[str, Any] = {"crossings": self.crossings}
        columns |= {"multiplier": _core.quantity(self._native, self.id, "multiplier", False), "stable": self.stable}
        columns["contact_force"] = _core.quantity(self._native, self.id, "contact_force", False)
        for name, motion in self.outputs.items():
            columns |= {f"{part}_{name}": getattr(motion, part) for part in ("amplitude", "min", "max")}
        return columns

    def __len__(self) -> int:
        return len(self._table)

    def __reduce__(self) -> tuple[Any, ...]:
        return _branch_from_json, (self._native.to_json(), self.id)

    def __repr__(self) -> str:
        origin = ", ".join(f"{key} {value}" for key, value in self.origin.items())
        if "searched" in self.origin or not origin:
            origin = "the search" if origin else "an end of the range"
        if "tracked" in self._fields:
            origin = f"a {self.tracked.type}"
        contents = f"{counted(len(self), 'point')}, {counted(len(self.events), 'event')}"
        return f"<Branch {self.id} from {origin}: {contents}, {self.end}>"

    def __str__(self) -> str:
        return self._native.describe_branch(self.id).rstrip()


def _branch_from_json(text: str, id: int) -> Branch:
    return Branch(_core.result_from_json(text), id)
