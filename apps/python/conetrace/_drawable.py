"""What the pictures need of the objects that they show. Those import the pictures, and not the other way round."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _core
from ._branch import Branch, Segment
from ._channels import Channel
from ._convert import Array, as_list
from ._model import Model
from ._progress import warn


class Result(Protocol):
    _native: _core.Result

    @property
    def model(self) -> Model: ...
    @property
    def branches(self) -> Sequence[Branch]: ...


class Cone(Protocol):
    _native: _core.Cone
    period: float
    omega: float
    mu: float
    crossings: int
    rays: Array
    attractivity: NDArray[np.complex128]
    style: str
    phase_range: float

    @property
    def model(self) -> Model: ...
    def curve(self, phase: ArrayLike) -> Array: ...


class Trajectory(Protocol):
    @property
    def model(self) -> Model: ...
    @property
    def time(self) -> Array: ...
    @property
    def states(self) -> Array: ...
    @property
    def segments(self) -> Sequence[Segment]: ...
    @property
    def outputs(self) -> Mapping[str, Array]: ...
    def __getitem__(self, channel: Channel) -> Array: ...


def figure_of(
    results: Result | Iterable[Result], predict: float | Iterable[float], arguments: dict[str, Any]
) -> dict[str, Any]:
    """The library's diagram of one result or of several, with what their backbones predict."""
    listed, forces = as_list(results), as_list(predict)
    natives: list[Any] = [getattr(one, "_native", None) for one in listed]
    for one, native in zip(listed, natives, strict=True):
        if not isinstance(native, _core.Result) or isinstance(one, Branch):
            raise TypeError(f"a Result is needed, not a {type(one).__name__}; conetrace.load reads one from a file")
    if len(natives) == 1 and not forces:
        return _core.diagram(natives[0], arguments)
    figure, shortfalls = _core.overlay(natives, arguments | {"predict": forces})
    for message in shortfalls:
        warn(message, stacklevel=4)
    return figure
