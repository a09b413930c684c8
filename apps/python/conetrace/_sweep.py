"""Many cases on any executor."""

from __future__ import annotations

import contextlib
import hashlib
import inspect
import itertools
import json
import os
import queue
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import CancelledError, Executor, Future, ThreadPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, overload

import numpy as np

from . import _core
from ._cone import Cone, cone, inaccuracies
from ._convert import PathLike, as_list, counted, optional_module
from ._files import load
from ._model import PARAMETERS, Model, as_model, require_parameters
from ._progress import Progress, ProgressLine, collected_warnings, warn
from ._result import Result
from ._tracing import backbone, explore, response, trace

if TYPE_CHECKING:
    import pandas

_SHOW_INTERVAL = 0.1


@dataclass(eq=False)
class Case:
    """One call of a sweep."""

    model: int  #: The index of its model
    values: dict[str, Any]  #: Its own arguments, from `over`
    result: Any = field(default=None, repr=False)  #: The `Result` or `Cone`, or None if it failed
    error: BaseException | None = None  #: Why it failed
    warnings: tuple[str, ...] = ()  #: Where and why it stopped short, or is in doubt
    path: Path | None = None  #: Its file in the sweep's folder
    reused: bool = False  #: Whether it was read from that file

    @property
    def status(self) -> str:
        """One of done, stopped_short, failed, and pending in a sweep that was interrupted."""
        if self.result is None:
            return "pending" if self.error is None else "failed"
        return "stopped_short" if isinstance(self.result, Result) and not self.result.complete else "done"


class Sweep(Sequence[Case]):
    """The cases of a sweep: model by model, and with the last name of `over` varying fastest."""

    def __init__(self, cases: Iterable[Case]) -> None:
        self._cases = list(cases)

    @property
    def results(self) -> list[Any]:
        """Each case's `Result` or `Cone`, or None where it failed."""
        return [case.result for case in self]

    @property
    def failed(self) -> list[Case]:
        return [case for case in self if case.error is not None]

    def to_pandas(self) -> pandas.DataFrame:
        """A row for each case, with its `model`, its values, its `status` and `message`, and its `result`."""
        rows = [
            {
                "model": case.model,
                **case.values,
                "status": case.status,
                "message": _message(case),
                "result": case.result,
            }
            for case in self
        ]
        return optional_module("pandas").DataFrame(rows)

    @overload
    def __getitem__(self, index: int) -> Case: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[Case]: ...
    def __getitem__(self, index: int | slice) -> Case | Sequence[Case]:
        return self._cases[index]

    def __len__(self) -> int:
        return len(self._cases)

    def __repr__(self) -> str:
        statuses = [case.status for case in self]
        counts = [f"{statuses.count(status)} {status}" for status in sorted(set(statuses))]
        counts.append(f"{sum(case.reused for case in self)} read from files")
        return f"<Sweep of {counted(len(self), 'case')}: {', '.join(counts)}>"


def _message(case: Case) -> str:
    return "; ".join(case.warnings) if case.error is None else f"{type(case.error).__name__}: {case.error}"


def _plain(value: Any) -> Any:
    """Without NumPy's types and iterators, so that a value can be used twice, sent anywhere and named alike."""
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    return [_plain(item) for item in value] if np.iterable(value) and not isinstance(value, str) else value


def _combinations(over: Mapping[str, Any] | Iterable[Mapping[str, Any]] | None) -> list[dict[str, Any]]:
    if over is None or isinstance(over, Mapping):
        axes = {name: as_list(_plain(values)) or () for name, values in (over or {}).items()}
        return [dict(zip(axes, values, strict=True)) for values in itertools.product(*axes.values())]
    listed = list(over)
    if not all(isinstance(values, Mapping) for values in listed):
        raise ValueError("over must map names to their values, or list one such mapping of single values for each case")
    return [{name: _plain(value) for name, value in values.items()} for values in listed]


def _variations_of(sources: Iterable[Model | PathLike]) -> set[str]:
    names: set[str] = set()
    for source in sources:
        # A model that cannot be read fails its own cases later on.
        with contextlib.suppress(ValueError, OSError, TypeError):
            names.update(source.variations if isinstance(source, Model) else _core.variation_names(source))
    return names


def _require_arguments(
    task: Callable[..., Any], options: dict[str, Any], combinations: list[dict[str, Any]], sources: Iterable[Any]
) -> None:
    """Refuses at once what would fail in every case."""
    if task not in (trace, explore, response, backbone, cone):
        raise ValueError("task must be conetrace.trace, explore, response, backbone or cone")
    known = {name for name, one in inspect.signature(task).parameters.items() if one.kind is one.KEYWORD_ONLY}
    for names in {frozenset(values) for values in combinations}:
        if others := (names | options.keys()) - (known - {"progress"}) - set(PARAMETERS):
            require_parameters(others, sorted(_variations_of(sources)))
        if twice := names & options.keys():
            raise ValueError(f"{min(twice)} is given both in over and for all cases")
        if task is not cone and "to" not in names | options.keys():
            raise ValueError("to is missing: it is the value of the parameter to trace to")
        if task is response and "from_" not in names | options.keys():
            raise ValueError("from_ is missing: it is the value of the parameter to start at")


def _compute(
    task: Callable[..., Any], model: Model, arguments: dict[str, Any], progress: Progress
) -> tuple[Result | Cone, list[str]]:
    messages: list[str] = []
    token = collected_warnings.set(messages)
    try:
        return task(model, progress=progress, **arguments), messages
    finally:
        collected_warnings.reset(token)


def _warnings_of_copy(found: Result | Cone, model: Model, arguments: dict[str, Any]) -> list[str]:
    """The warnings of a case that came through a file or a pickle, which do not keep what a reduction is judged by."""
    if isinstance(found, Cone):
        return inaccuracies(found, model._native, arguments.get("tolerance"))
    return found._native.shortfalls(0) + (found._native.reduction_warnings(model._native) if model.reduced else [])


class _Job(NamedTuple):
    case: Case
    model: Model
    arguments: dict[str, Any]
    path: Path | None


class _Store:
    """A folder with a file for each finished case, named after all that the case depends on."""

    def __init__(self, folder: PathLike) -> None:
        self._folder = Path(folder)
        self._digests: dict[Model, str] = {}
        self.errors: list[str] = []
        try:
            self._folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise ValueError(f"{folder}: cannot be the sweep's folder: {error.strerror}") from None

    def path(self, task: str, model: Model, arguments: dict[str, Any]) -> Path:
        if model not in self._digests:
            self._digests[model] = hashlib.sha256(model._json.encode()).hexdigest()
        # Going through JSON makes 1 and 1.0 the same.
        relevant = json.loads(json.dumps({**arguments, "jobs": None}, default=repr), parse_int=float)
        identity = json.dumps([_core.version, self._digests[model], relevant], sort_keys=True)
        return self._folder / f"{task}-{hashlib.sha256(identity.encode()).hexdigest()[:24]}.json"

    def restore(self, case: Case, path: Path) -> None:
        """Fills in the case, unless its file is missing or damaged."""
        with contextlib.suppress(ValueError):
            case.result, case.path, case.reused = load(path), path, True

    def save(self, case: Case, path: Path) -> None:
        try:
            case.result.save(path)
            case.path = path
        except ValueError as error:
            self.errors.append(str(error))


class _Run:
    """Hands cases to an executor, and takes in the finished ones on the calling thread."""

    def __init__(self, task: Callable[..., Any], executor: Executor, store: _Store | None, total: int) -> None:
        self._task, self._executor, self._store, self._total = task, executor, store, total
        self._running: dict[Future[Any], _Job] = {}
        self._is_local = isinstance(executor, ThreadPoolExecutor)
        self._finished: queue.SimpleQueue[Future[Any]] = queue.SimpleQueue()
        self._stopped = threading.Event()
        self._started = 0
        self._next_show = time.monotonic() + _SHOW_INTERVAL

    def start(self, case: Case, model: Model | Exception, arguments: dict[str, Any]) -> None:
        self._started += 1
        if isinstance(model, Exception):
            case.error = model
            return
        try:
            # The structure behind a reduced model stays here, so it is here that a higher mode gets its reduction.
            model = model._for_modes([arguments.get("mode"), *(as_list(arguments.get("modes")) or ())], False)
            path = self._store.path(self._task.__name__, model, arguments) if self._store else None
            if self._store and path and path.exists():
                self._store.restore(case, path)
            if case.reused:
                case.warnings = tuple(_warnings_of_copy(case.result, model, arguments))
            else:
                watch: Progress = self._stop_if_asked if self._is_local else False
                future = self._executor.submit(_compute, self._task, model, arguments, watch)
                self._running[future] = _Job(case, model, arguments, path)
                future.add_done_callback(self._finished.put)
        except Exception as error:
            case.error = error

    def collect(self, show: ProgressLine, wait: bool) -> None:
        """Takes in the cases that have finished, or with `wait` all of them."""
        while True:
            show.interrupt.check()
            if time.monotonic() >= self._next_show:
                show(f"{self._started - len(self._running)} of {self._total} cases")
                self._next_show = time.monotonic() + _SHOW_INTERVAL
            if not self._running or (not wait and self._finished.empty()):
                return
            with contextlib.suppress(queue.Empty):
                self._take(self._finished.get(timeout=_SHOW_INTERVAL))

    def stop(self) -> None:
        """Cancels what has not finished, and keeps what has."""
        finished = [future for future in self._running if future.done()]
        self._stopped.set()
        for future in reversed(self._running):
            future.cancel()
        for future in finished:
            self._take(future)

    def _take(self, future: Future[Any]) -> None:
        case, model, arguments, path = self._running[future]
        try:
            case.result, messages = future.result()
        except Exception as error:
            case.error = error
        else:
            case.warnings = tuple(messages if self._is_local else _warnings_of_copy(case.result, model, arguments))
            if self._store and path:
                self._store.save(case, path)
        del self._running[future]

    def _stop_if_asked(self, _text: str) -> None:
        if self._stopped.is_set():
            raise CancelledError


@contextlib.contextmanager
def _executor_for(executor: Any, workers: int | None) -> Iterator[Executor]:
    if executor is None:
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
        with ThreadPoolExecutor(cores if workers is None else workers, "conetrace") as threads:
            yield threads
    elif workers is not None:
        raise ValueError("workers is the number of local threads, so it cannot go with an executor")
    elif hasattr(executor, "get_executor"):
        yield executor.get_executor(pure=False)
    elif hasattr(executor, "submit"):
        yield executor
    else:
        raise ValueError(f"executor must be a concurrent.futures executor or a Dask client, not {executor!r}")


def _model_or_error(model: Model | PathLike) -> Model | Exception:
    try:
        return as_model(model, progress=False)
    except (ValueError, _core.ComputationError, MemoryError) as error:
        return error


def _warn_of_trouble(cases: Sweep, store: _Store | None) -> None:
    for kind, troubled in (("failed", cases.failed), ("have warnings", [case for case in cases if case.warnings])):
        if troubled:
            first = f"model {troubled[0].model} with {troubled[0].values}: {_message(troubled[0])}"
            warn(f"{len(troubled)} of {len(cases)} cases {kind}, the first being {first}", stacklevel=4)
    if store and store.errors:
        warn(f"{counted(len(store.errors), 'case')} could not be saved: {store.errors[0]}", stacklevel=4)


def sweep(
    models: Model | PathLike | Iterable[Model | PathLike],
    over: Mapping[str, Any] | Iterable[Mapping[str, Any]] | None = None,
    *,
    task: Callable[..., Any] = trace,
    executor: Any = None,
    workers: int | None = None,
    folder: PathLike | None = None,
    progress: Progress = None,
    **options: Any,
) -> Sweep:
    """Calls `task(model, **values, **options)` for each model and each combination of values.

    A case that fails keeps its error and costs no other; a `ComputationWarning` counts them at the end. Ctrl-C raises
    `KeyboardInterrupt`, whose attribute `result` is the sweep so far.

    Args:
        models: One or several, each a `Model` or the path of a model file. Files are read here, not on the workers.
        over: Arguments of the task that vary. `{"c": [0, 0.1], "mode": [1, 2]}` is all four combinations, and a list
            of dictionaries is one case each.
        task: `trace`, `explore`, `response`, `backbone` or `cone`.
        executor: Any `concurrent.futures.Executor`, or a Dask `Client`. It is left open. By default, local threads.
        workers: The number of those threads (default: one for each core).
        folder: Each case is saved here as it finishes, and a case that is here already is read instead of computed.
        **options: Arguments of the task that are the same in all cases, such as `to`.
    """
    options = {name: _plain(value) for name, value in options.items()}
    combinations = _combinations(over)
    sources = as_list(models)
    _require_arguments(task, options, combinations, sources)
    defaults = {"jobs": 1} if task in (explore, backbone) else {}
    cases = Sweep(Case(index, dict(values)) for index in range(len(sources)) for values in combinations)
    store = None if folder is None else _Store(folder)

    with _executor_for(executor, workers) as pool:
        run = _Run(task, pool, store, len(cases))
        try:
            with ProgressLine(progress) as show:
                show.interrupt.check()
                for index, group in itertools.groupby(cases, lambda case: case.model):
                    model = _model_or_error(sources[index])
                    for case in group:
                        run.start(case, model, defaults | options | case.values)
                        run.collect(show, wait=False)
                run.collect(show, wait=True)
        except BaseException as error:
            run.stop()
            error.result = cases  # type: ignore[attr-defined]
            raise
    _warn_of_trouble(cases, store)
    return cases
