"""The branches of one computation."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import asdict
from functools import cached_property
from types import MappingProxyType
from typing import TYPE_CHECKING, Any

from . import _core, _page, plot
from ._branch import Branch, Event
from ._branch import Segment as Segment  # Older pickles look for it here, as they do for _branch_of
from ._channels import Channel
from ._convert import Array, PathLike, as_list, frozen, optional_module
from ._model import Model

if TYPE_CHECKING:
    import pandas
    from matplotlib.axes import Axes


class Result:
    """Branches, together with all that is needed to go on from them. A result never changes."""

    def __init__(self, native: _core.Result) -> None:
        self._native = native

    @cached_property
    def branches(self) -> tuple[Branch, ...]:
        return tuple(Branch(self._native, id) for id in range(self._native.branch_count()))

    @cached_property
    def model(self) -> Model:
        return Model._of(self._native.model())

    @property
    def options(self) -> Mapping[str, Any]:
        """The options of the call, defaults included."""
        return MappingProxyType(self._native.options())

    @property
    def kind(self) -> str:
        """What its points are: "cone", "response", "backbone", or "track" for those of a track or a chart."""
        return self._native.kind()

    @property
    def notes(self) -> tuple[str, ...]:
        """What a search has tried."""
        return tuple(self._native.notes())

    @property
    def parameter(self) -> str:
        """The name of the traced parameter."""
        return str(self.options["parameter"])

    @property
    def second_parameter(self) -> str:
        """Tracks: the name of the parameter of the result that the events came from."""
        if self.kind != "track":
            raise AttributeError(f"a result of {self.kind}s has no second_parameter, which belongs to tracks")
        return str(self.options["second_parameter"])

    @cached_property
    def unstable(self) -> tuple[Array, ...]:
        """Charts: the polygons that hold an unstable orbit, with a row (second_parameter, parameter) a corner."""
        return tuple(map(frozen, self._native.unstable()))

    @cached_property
    def unknown(self) -> tuple[Array, ...]:
        """Charts: likewise, where the mode or the response could not be followed."""
        return tuple(map(frozen, self._native.unknown()))

    @property
    def complete(self) -> bool:
        """Every branch ends at a bound, closed or joined, and none is yet to start."""
        return self._native.complete()

    @property
    def modes_not_found(self) -> tuple[int, ...]:
        """The modes that have no cone of their own at `to`, on any branch."""
        return tuple(self._native.modes_not_found())

    def save(self, path: PathLike) -> None:
        """Writes the command line's result file, atomically."""
        self._native.save(path)

    def to_pandas(self) -> pandas.DataFrame:
        """A row for each point of each branch, with the columns of `conetrace plot -o F.csv`."""
        pandas = optional_module("pandas")
        tables = [branch.to_pandas() for branch in self.branches if len(branch) or branch.id == 0]
        return pandas.concat(tables, ignore_index=True) if tables else pandas.DataFrame()

    def events_to_pandas(self) -> pandas.DataFrame:
        """A row for each event, with the `branch` and `event` that `switch_branch` takes."""
        rows = [(one.id, i, *asdict(event).values()) for one in self.branches for i, event in enumerate(one.events)]
        table = optional_module("pandas").DataFrame(rows, columns=["branch", "event", *Event.__annotations__])
        if self.kind != "track":
            table = table.drop(columns="turning")
        return table.drop(columns="output") if self._native.orbit_kind() != "response" else table

    def plot(self, ax: Axes | None = None, **options: Any) -> Axes:
        """Draws the diagram, and returns the Matplotlib axes. See `conetrace.plot.diagram`."""
        return plot.diagram(self, ax, **options)

    def to_html(
        self,
        path: PathLike | None = None,
        *,
        axes: Iterable[Channel] | None = None,
        max_cones: int = 3000,
        over: Result | Iterable[Result] = (),
        predict: float | Iterable[float] = (),
    ) -> _page.Page:
        """The diagram as one interactive page that needs no network. It is written to `path`, and shows in a notebook.

        Args:
            axes: The three channels that cones and orbits are drawn in, such as `("q3", "v3", "q2")`. For a
                response or a backbone, the names of the outputs to show (default: the first 6).
            max_cones: Of a result with more points, only the events and about this many others can be clicked.
            over, predict: Further results, and forces to predict the responses at, for a diagram of them all.
        """
        return _page.render(self, path, axes, max_cones, list(as_list(over)), list(as_list(predict)))

    def __reduce__(self) -> tuple[Any, ...]:
        return _result_from_json, (self._native.to_json(),)

    def __repr__(self) -> str:
        return self._native.describe().rstrip()


def _result_from_json(text: str) -> Result:
    return Result(_core.result_from_json(text))


def _branch_of(result: Result, id: int) -> Branch:
    return result.branches[id]


def require_result(result: object) -> _core.Result:
    if not isinstance(result, Result):
        raise TypeError(f"a Result is needed, not a {type(result).__name__}; conetrace.load reads one from a file")
    return result._native
