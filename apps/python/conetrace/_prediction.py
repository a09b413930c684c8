"""Resonance curves from a damped backbone."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from . import _core
from ._branch import OutputMotion, output_motions
from ._convert import Array, as_list, frozen
from ._progress import warn
from ._result import Result, require_result


@dataclass(frozen=True, eq=False)
class ResonanceCurve:
    """A connected part of the predicted response to one force. Each array has an entry for each point."""

    force: float  #: The factor on the model's forcing
    isolated: bool  #: It is not connected to the small motions
    complete: bool  #: False if the backbone ends before the curve does
    peaks: tuple[int, ...]  #: The points at which the energy has a local maximum
    frequency: Array = field(repr=False)  #: Of the forcing, in rad/s
    energy: Array = field(repr=False)
    lag: Array = field(repr=False)  #: Of the mode behind its force, from 0 to pi; pi / 2 at a resonance
    outputs: Mapping[str, OutputMotion] = field(repr=False)


def predict(backbone: Result, force: float | Iterable[float] = 1.0, *, branch: int = 0) -> list[ResonanceCurve]:
    """The resonance curves near the mode of a damped backbone, for each force in turn, with no equation solved.

    A force has several curves where some are isolated. If the backbone ends before a curve does, there is a
    `ComputationWarning`.

    Args:
        backbone: A result of `backbone` with `damped=True`, for a model with forcing.
        force: One or several factors on that forcing.
    """
    found, shortfalls = _core.predict(require_result(backbone), {"force": as_list(force), "branch": branch})
    for message in shortfalls:
        warn(message)
    curves = []
    for fields in found:
        frequency, energy, lag = frozen(fields.pop("table").reshape(-1, 3)).T
        outputs = output_motions(fields.pop("outputs"))
        curves.append(ResonanceCurve(frequency=frequency, energy=energy, lag=lag, outputs=outputs, **fields))
    return curves
