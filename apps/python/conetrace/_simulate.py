"""Time histories, from a cone's reduced model or from the full system."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from . import _core, plot
from ._branch import Segment
from ._channels import Channel, channels, table_columns
from ._cone import Cone
from ._convert import Array, Dof, PathLike, counted, index_into, optional_module, real_number, real_vector
from ._model import Model, as_model, with_frequency_in
from ._progress import Progress, ProgressLine
from ._result import Result

if TYPE_CHECKING:
    import pandas
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False)
class Trajectory:
    """A motion at even times. `trajectory["q3"]` is the history of one channel, or of an output."""

    model: Model
    time: Array
    states: Array  #: A row (q, q') for each time, in the model's coordinates
    full: bool  #: Whether it is of the full system, and not of a cone's reduced model
    _segments: list[tuple[tuple[int, ...], float]]
    _start: tuple[Cone, float | None] | None = None
    #: With a gap, a load or forcing: the history of each of the model's outputs, by its name
    outputs: Mapping[str, Array] = field(default_factory=dict)
    _contact_forces: Array | None = None
    frequency: Array | None = None  #: Likewise: that of the forcing at each time, in rad/s

    @cached_property
    def contact_forces(self) -> Array:
        """A row for each time, with the force of each contact."""
        return self.model.contact_forces(self.states) if self._contact_forces is None else self._contact_forces

    @property
    def q(self) -> Array:
        return self.states[:, : self.model.size]

    @property
    def v(self) -> Array:
        return self.states[:, self.model.size :]

    @cached_property
    def segments(self) -> tuple[Segment, ...]:
        """The contact phases from time 0 on, with their exact durations."""
        if self._start is None:
            return tuple(map(Segment._make, self._segments))
        # They repeat on a cone, while the full system would drift off an unstable one.
        cone, phase = self._start
        cycle = simulate(cone, duration=cone.period, samples=2, phase=phase, full=True).segments
        found: list[Segment] = []
        left = float(self.time[-1])
        while left > 1e-9 * min(cone.period, self.time[-1]):
            for closed, duration in cycle:
                if left > 0:
                    joined = found.pop().duration if found and found[-1].closed == closed else 0.0
                    found.append(Segment(closed, joined + min(duration, left)))
                left -= duration
        return tuple(found)

    def __getitem__(self, channel: Channel) -> Array:
        if isinstance(channel, str) and channel in self.outputs:
            return self.outputs[channel]
        return channels(self.model, [channel]).of(self.states)[:, 0]

    def to_pandas(self, dofs: Dof | Iterable[Dof] | None = None) -> pandas.DataFrame:
        """The table t, q1, ..., qN, v1, ..., vN, of all coordinates or of some physical degrees of freedom."""
        names, columns = table_columns(self.model, dofs, self.states)
        values = np.column_stack([self.time, columns])
        return optional_module("pandas").DataFrame(values, columns=["t", *(x + name for x in "qv" for name in names)])

    def save(self, path: PathLike, dofs: Dof | Iterable[Dof] | None = None) -> None:
        """Writes that table as the command line's CSV file, atomically."""
        names, columns = table_columns(self.model, dofs, self.states)
        _core.write_file(path, _core.history_csv(names, self.time, np.asfortranarray(columns)))

    def plot(self, ax: Axes | None = None, **options: Any) -> Axes:
        """Draws the history with the contact phases shaded, and returns the axes. See `conetrace.plot.history`."""
        return plot.history(self, ax, **options)

    def __repr__(self) -> str:
        source = "full system" if self.full else "reduced model"
        size = counted(self.model.size, "coordinate")
        return f"<Trajectory of the {source}: {size} at {len(self.time)} times from 0 to {self.time[-1]:.10g}>"


def _start_at(result: Result, point: int | None, branch: int | None) -> tuple[Model, Array, float]:
    """The model, the state and the period at a point."""
    if point is None:
        raise ValueError("the motion of a result starts at one of its points: choose it with point")
    chosen = result.branches[index_into(len(result.branches), branch or 0, "branch", "the result")]
    point = index_into(len(chosen), point, "point", f"branch {chosen.id}")
    native = result._native.model_at(chosen.id, point)
    if result.kind == "cone":
        return Model._of(native.with_parameters({"force": 0})), chosen.rays[point][0], chosen.period[point]
    if result.kind == "backbone":
        undamped = {} if result.options["damped"] else {"c": 0, "cn": 0}
        native = native.with_parameters({"force": 0} | undamped)
    return Model._of(native), chosen.state[point], chosen.period[point]


def simulate(
    source: Cone | Result | Model | PathLike,
    *,
    duration: float | None = None,
    samples: int = 1001,
    state: ArrayLike | None = None,
    radius: float | None = None,
    phase: float | None = None,
    full: bool = False,
    point: int | None = None,
    branch: int | None = None,
    sweep_to: float | None = None,
    unit: str | None = None,
    progress: Progress = None,
    **parameters: float,
) -> Trajectory:
    """The motion on a cone, or the exact motion of the full system from any `state` or a `point` of a result.

    From a point of a damped backbone it is the free decay.

    Args:
        source: A `Cone`; with `point`, a `Result`; or a `Model` or the path of a model file.
        duration, samples: The states are given at `samples` even times from 0 to `duration`, which from a point is one
            period by default.
        state: All displacements, and then all velocities. A model with a load or forcing starts at 0 by default.
        radius: On a cone, the start is this multiple of the first ray (default 1).
        phase: On a cone, moves the start along the generating curve.
        full: On a cone, gives the motion of the full system in place of the reduced model's.
        point, branch: From 0, or negative from the end. The default branch is 0.
        sweep_to: Moves the frequency of the forcing evenly to this value over the duration.
        unit: "rad/s", "Hz" or "rpm", of `sweep_to` and `frequency`. By default that of a result, or rad/s.
        **parameters: Other values for the parameters of a model or of a point.
    """
    if isinstance(source, Result):
        if state is not None:
            raise ValueError("a result gives the start, so it cannot go with state")
        unit = unit or source.options.get("unit")
        source, state, period = _start_at(source, point, branch)
        duration = period if duration is None else duration
    elif point is not None or branch is not None:
        raise ValueError("point and branch need a Result; conetrace.load reads one from a file")
    if duration is None:
        raise ValueError("duration is missing: it is the time to simulate")
    arguments = {"duration": duration, "samples": samples, "radius": radius, "phase": phase, "full": bool(full)}
    if state is None and isinstance(source, Cone):
        if settings := [*parameters, *(() if sweep_to is None else ["sweep_to"])]:
            raise ValueError(f"{', '.join(settings)} cannot be set: a cone holds for its own parameters alone")
        with ProgressLine(progress) as show:
            time, states, segments, _ = source._native.simulate(arguments, show)
        return Trajectory(source.model, time, states, bool(full), segments, None if full else (source, phase))

    model = source.model if isinstance(source, Cone) else as_model(source, progress)
    if state is None and model.load is None and not model.forcing:
        raise ValueError("a motion needs a Cone to start on, or a model with a state")
    if radius is not None or phase is not None:
        raise ValueError("radius and phase start on a cone, so they cannot go with state or point")
    unit = unit or "rad/s"
    native = model._native_at(with_frequency_in(unit, parameters))
    if sweep_to is not None:
        arguments["sweep_to"] = _core.in_rad_per_s(unit) * real_number(sweep_to, "sweep_to")
    start = np.zeros(2 * model.size) if state is None else real_vector(state, "state")
    with ProgressLine(progress) as show:
        time, states, segments, (outputs, forces, frequency) = _core.simulate(native, start, arguments, show)
    if len(frequency) == 0:
        return Trajectory(Model._of(native), time, states, True, segments)
    named = dict(zip(model.outputs, outputs.T, strict=True))
    return Trajectory(Model._of(native), time, states, True, segments, None, named, forces, frequency)
