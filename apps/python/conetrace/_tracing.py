"""The calls that make results."""

from collections.abc import Callable, Iterable
from typing import Any, TypeVar

from . import _core
from ._convert import PathLike, as_list
from ._model import Model, as_model, with_frequency_in
from ._progress import Progress, ProgressLine, warn
from ._result import Result, require_result

Start = TypeVar("Start", _core.Model, _core.Result)


def _run(
    compute: Callable[[Start, dict[str, Any], ProgressLine], tuple[_core.Result, BaseException | None]],
    start: Start,
    arguments: dict[str, Any],
    progress: Progress,
    first_new_branch: int = 0,
) -> Result:
    result = None
    try:
        with ProgressLine(progress) as show:
            native, stop = compute(start, arguments, show)
            result = Result(native)
            if stop is not None:
                raise stop
    except BaseException as error:
        if result is not None:
            error.result = result  # type: ignore[attr-defined]
        raise
    doubts = native.reduction_warnings(native.model()) if native.is_reduced() else []
    for message in native.shortfalls(first_new_branch) + doubts:
        warn(message, stacklevel=4)
    return result


def _refuse_traced(parameter: str, parameters: dict[str, float]) -> None:
    if isinstance(parameter, str) and parameter in parameters:
        raise ValueError(f"{parameter} cannot be set, since it is the parameter that runs from from_ to to")


def trace(
    model: Model | PathLike,
    *,
    to: float,
    from_: float = 0.0,
    mode: int = 1,
    parameter: str = "kn",
    at: float | Iterable[float] = (),
    max_order: int | None = None,
    max_detour: int | None = None,
    max_period: int | None = None,
    max_step: float | None = None,
    max_points: int | None = None,
    time_limit: float | None = None,
    progress: Progress = None,
    **parameters: float,
) -> Result:
    """Follows one nonlinear normal mode along a parameter.

    If the mode ends short of `to`, it is looked for further on, and the result gets a further branch.

    A branch that stops short gives a `ComputationWarning`, and the result has what was found. Ctrl-C raises
    `KeyboardInterrupt`, whose attribute `result` is one that `resume` goes on from.

    Args:
        model: A `Model`, or the path of a model file.
        to, from_: The range of the parameter. `from_` may exceed `to`.
        mode: The linear mode to start from, from 1.
        parameter: "kn", "c" or "cn".
        at: Values that get a point each time the branch passes them.
        max_order: Resonance tongues of a higher order are stepped over (default 10).
        max_detour: Tongues are stepped over once they have led a mode back through this many events (default: by size).
        max_period: Subharmonic points are found up to this multiple of the period (default 2).
        max_step: The largest change of the parameter in one step.
        max_points: A branch stops short at this many points (default 100000).
        time_limit: Seconds after which the call returns what it has, with a warning. `resume` goes on from there.
        progress: True or False, or a function of the progress text. By default it shows on a terminal or a notebook.
        **parameters: Other values for the model's `kn`, `cn` and `c`.
    """
    _refuse_traced(parameter, parameters)
    native = as_model(model, progress)._for_modes([mode], progress)._native_at(parameters)
    arguments = {"to": to, "from_": from_, "mode": mode, "parameter": parameter, "at": as_list(at)}
    arguments |= {"max_order": max_order, "max_period": max_period, "max_step": max_step, "max_points": max_points}
    arguments |= {"max_detour": max_detour, "time_limit": time_limit}
    return _run(_core.trace, native, arguments, progress)


def explore(
    model: Model | PathLike,
    *,
    to: float,
    from_: float = 0.0,
    modes: int | Iterable[int] = (),
    depth: int | None = None,
    search: bool = False,
    parameter: str = "kn",
    at: float | Iterable[float] = (),
    max_order: int | None = None,
    max_detour: int | None = None,
    max_period: int | None = None,
    max_step: float | None = None,
    max_points: int | None = None,
    jobs: int | None = None,
    time_limit: float | None = None,
    progress: Progress = None,
    **parameters: float,
) -> Result:
    """The whole diagram: the modes, and the branches that are born on them. The other arguments are those of `trace`.

    Args:
        modes: The linear modes to start from (default: mode 1).
        depth: Generations of branches to add (default 1).
        search: Also seeks the cones at `to` that no branch leads to, with periods up to `max_period` times the longest
            linear one, and traces each back. The result's `notes` say what was tried.
        jobs: Threads (default: one for each core). The result does not depend on it.
    """
    _refuse_traced(parameter, parameters)
    listed = as_list(modes)
    native = as_model(model, progress)._for_modes(listed or (), progress)._native_at(parameters)
    arguments = {"to": to, "from_": from_, "modes": listed, "depth": depth, "parameter": parameter, "at": as_list(at)}
    arguments |= {"max_order": max_order, "max_period": max_period, "max_step": max_step, "max_points": max_points}
    arguments |= {"max_detour": max_detour, "time_limit": time_limit, "search": bool(search), "jobs": jobs}
    return _run(_core.explore, native, arguments, progress)


def response(
    model: Model | PathLike,
    *,
    from_: float,
    to: float,
    parameter: str = "frequency",
    unit: str = "rad/s",
    at: float | Iterable[float] = (),
    depth: int | None = None,
    search: bool = False,
    max_period: int | None = None,
    max_step: float | None = None,
    max_points: int | None = None,
    time_limit: float | None = None,
    progress: Progress = None,
    **parameters: float,
) -> Result:
    """The periodic response to the model's forcing. Branch 0 runs from `from_` to `to`, and the others follow it.

    Warnings, Ctrl-C and the other arguments are those of `trace`.

    Args:
        parameter: "frequency"; or "force", "gap", "load", "kn", "c" or "cn" at the model's `frequency`.
        unit: "rad/s", "Hz" or "rpm", of every frequency in this call. Plots, tables and later calls on the result
            keep to it, while the result's arrays and events are in rad/s.
        depth: Generations of branches to add at period doublings and branch points (default 1).
        search: Also seeks the branches that are not connected to the first.
        max_period: The search goes up to this many periods of the forcing (default 2).
        **parameters: Other values for the model's parameters.
    """
    _refuse_traced(parameter, parameters)
    native = as_model(model, progress)._native_at(with_frequency_in(unit, parameters))
    arguments = {"from_": from_, "to": to, "parameter": parameter, "unit": unit, "at": as_list(at), "depth": depth}
    arguments |= {"search": bool(search), "max_period": max_period, "max_step": max_step, "max_points": max_points}
    return _run(_core.response, native, arguments | {"time_limit": time_limit}, progress)


def backbone(
    model: Model | PathLike,
    *,
    to: float,
    from_: float | None = None,
    mode: int = 1,
    damped: bool = False,
    unit: str = "rad/s",
    at: float | Iterable[float] = (),
    depth: int | None = None,
    max_order: int | None = None,
    max_period: int | None = None,
    max_step: float | None = None,
    max_points: int | None = None,
    jobs: int | None = None,
    time_limit: float | None = None,
    progress: Progress = None,
    **parameters: float,
) -> Result:
    """A mode of a model with gaps or a load against its energy, from the linear mode about the static equilibrium.

    Warnings, Ctrl-C and the other arguments are those of `trace` and `explore`.

    Args:
        to, from_: The range of the energy above the equilibrium. By default it starts before a contact first switches.
        damped: Keeps the damping, and finds the damping ratio of each point. `predict` needs it.
        unit: "rad/s", "Hz" or "rpm", of the frequencies in plots and tables. The result's arrays are in rad/s.
        depth: Generations of branches to add to the mode's (default 0).
        **parameters: Other values for the model's parameters.
    """
    native = as_model(model, progress)._for_modes([mode], progress)._native_at(with_frequency_in(unit, parameters))
    arguments = {"to": to, "from_": from_, "mode": mode, "damped": bool(damped), "unit": unit, "at": as_list(at)}
    arguments |= {"max_order": max_order, "max_period": max_period, "max_step": max_step, "max_points": max_points}
    return _run(_core.backbone, native, arguments | {"depth": depth, "jobs": jobs, "time_limit": time_limit}, progress)


def switch_branch(
    result: Result,
    *,
    event: int,
    branch: int = 0,
    to: float | None = None,
    from_: float | None = None,
    time_limit: float | None = None,
    progress: Progress = None,
) -> Result:
    """A new result with the branches added that are born at `result.branches[branch].events[event]`.

    The range of the parameter is by default the result's own. If nothing is born at the event, the `ValueError` lists
    the events that can be switched at. A frequency is in the unit of the result, as it is for `resume`.
    """
    native = require_result(result)
    arguments = {"event": event, "branch": branch, "to": to, "from_": from_, "time_limit": time_limit}
    return _run(_core.switch_branch, native, arguments, progress, first_new_branch=native.branch_count())


def resume(
    result: Result,
    *,
    to: float | None = None,
    max_points: int | None = None,
    jobs: int | None = None,
    time_limit: float | None = None,
    progress: Progress = None,
) -> Result:
    """A new result that goes on with the branches that were cut off and, given `to`, with those at the old end."""
    arguments = {"to": to, "max_points": max_points, "jobs": jobs, "time_limit": time_limit}
    return _run(_core.resume, require_result(result), arguments, progress)
