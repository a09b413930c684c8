"""The calls that follow events in a second parameter."""

from collections.abc import Iterable

from . import _core
from ._convert import as_list
from ._progress import Progress
from ._result import Result, require_result
from ._tracing import _run


def track(
    result: Result,
    *,
    event: int,
    parameter: str,
    to: float,
    branch: int = 0,
    at: float | Iterable[float] = (),
    max_step: float | None = None,
    max_points: int | None = None,
    time_limit: float | None = None,
    progress: Progress = None,
) -> Result:
    """The curve on which `result.branches[branch].events[event]` moves as a second parameter changes.

    The event is a fold, a period doubling, a Neimark-Sacker point, a grazing or a peak. For any other, the `ValueError`
    lists those that can be tracked. In the new result, a branch's `parameter` is the one named here, and its
    `second_parameter` is where the event lies in that of `result`.

    Warnings, Ctrl-C and the other arguments are those of `trace`.

    Args:
        parameter: "kn", "c", "cn", "gap", "load", "force", "frequency" or the name of a variation.
        to: Where it ends. It starts at its value in `result`. A frequency is in the unit of `result`.
    """
    arguments = {"event": event, "branch": branch, "parameter": parameter, "to": to, "at": as_list(at)}
    arguments |= {"max_step": max_step, "max_points": max_points, "time_limit": time_limit}
    return _run(_core.track, require_result(result), arguments, progress)


def chart(
    result: Result,
    *,
    parameter: str,
    to: float,
    from_: float | None = None,
    at: float | Iterable[float] = (),
    max_step: float | None = None,
    max_points: int | None = None,
    time_limit: float | None = None,
    progress: Progress = None,
) -> Result:
    """A stability chart: the tracks of all events of `result`, and the regions in which its first branch is unstable.

    `plot()` draws it, and `unstable` has the regions. The other arguments are those of `track`.

    Args:
        from_: Where the parameter starts. By default that is its value in `result`, which the range must hold.
    """
    arguments = {"parameter": parameter, "to": to, "from_": from_, "at": as_list(at)}
    arguments |= {"max_step": max_step, "max_points": max_points, "time_limit": time_limit}
    return _run(_core.chart, require_result(result), arguments, progress)
