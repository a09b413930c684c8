"""A result as one interactive page, with Plotly and all data inside it."""

from __future__ import annotations

import base64
import html
import json
import math
import string
from collections.abc import Iterable
from importlib import resources
from typing import Any

import numpy as np

from . import _channels, _core
from ._branch import Branch, frequency_quantity
from ._channels import Channel
from ._convert import Array, PathLike, as_list, optional_module
from ._drawable import Result, figure_of
from ._progress import ProgressLine

_SAMPLES_A_CYCLE = 120
_MOST_CYCLES = 6
_OVERSAMPLING = 8
_QUANTUM = 32767
_QUANTITIES = ("omega", "hz", "mu", "damping_ratio")
_QUANTITY_TITLES = ("ω", "Hz", "μ", "damping ratio")
_SCALES = ("linear", "log")
_MOST_OUTPUTS = 6
_MOST_FORCES = 4


class Page(str):
    """The text of an HTML page. A notebook shows it as the page itself."""

    def _repr_html_(self) -> str:
        frame = 'sandbox="allow-scripts allow-downloads" style="width: 100%; height: 860px; border: 0"'
        return f'<iframe {frame} srcdoc="{html.escape(self)}"></iframe>'

    def __repr__(self) -> str:
        return f"<Page of {len(self) / 1e6:.1f} MB>"


def _samples(branch: Branch, point: int) -> int:
    cycles = min(max(branch.period_multiple, int(branch.crossings[point])), _MOST_CYCLES)
    return _OVERSAMPLING * _SAMPLES_A_CYCLE * cycles


def _packed_history(time: Array, channels: Array) -> dict[str, Any]:
    """Rows of the time and the channels, in 16 bits: fewer, densest where the channels move fastest, with extremes."""
    rows = np.column_stack([time, channels])
    scale = np.maximum(np.abs(rows).max(axis=0), np.finfo(float).tiny)
    steps = np.linalg.norm(np.diff(rows / scale * [4, *[1] * channels.shape[1]], axis=0), axis=1)
    way = np.concatenate([[0], np.cumsum(steps)])
    even = np.searchsorted(way, np.linspace(0, way[-1], len(time) // _OVERSAMPLING))
    # A force bends sharply where it leaves 0.
    bends = np.flatnonzero(np.diff(channels == 0, axis=0).any(axis=1))
    kept = np.unique(np.concatenate([even, rows.argmin(axis=0), rows.argmax(axis=0), bends, bends + 1]))
    packed = np.round(rows[kept] / scale * _QUANTUM).astype("<i2")
    return {"scale": (scale / _QUANTUM).tolist(), "rows": base64.b64encode(packed.tobytes()).decode()}


def _common_data(branch: Branch, point: int, eigenvalues: Array) -> dict[str, Any]:
    return {
        "segments": [[len(closed), duration] for closed, duration in branch.segments[point]],
        "eigenvalues": base64.b64encode(np.clip(eigenvalues, -1e38, 1e38).astype("<f4").tobytes()).decode(),
    }


def _figures(result: Result, choices: dict[str, dict[str, Any]], side: str) -> dict[str, Any]:
    """Each choice of the menu on both scales of one side, and the scale that suits the first."""
    asked = [choice | {f"{side}scale": scale} for choice in choices.values() for scale in _SCALES]
    *drawn, first = _core.diagrams(result._native, [*asked, next(iter(choices.values()))])
    for figure in drawn:
        # The page zooms to an inset, and so needs only its axes.
        figure["insets"] = [{key: inset[key] for key in ("title", "x", "y")} for inset in figure["insets"]]
    figures = {name: dict(zip(_SCALES, drawn[2 * i : 2 * i + 2], strict=True)) for i, name in enumerate(choices)}
    return {"figures": figures, "log": first["panel"][side]["log"], "title": first["title"]}


class _Cones:
    """What the page shows of a result of cones."""

    def __init__(self, result: Result, axes: Iterable[Channel] | None) -> None:
        self._result = result
        self._channels = _channels.view(result.model, axes)
        self.channels = self._channels.names

    def of_result(self) -> dict[str, Any]:
        figures = _figures(self._result, {name: {"quantity": name} for name in _QUANTITIES}, "x")
        menu = list(zip(_QUANTITIES, _QUANTITY_TITLES, strict=True))
        return figures | {"menu": menu, "channels": self._channels.names}

    def of_branch(self, branch: Branch) -> dict[str, Any]:
        heights = {name: _core.quantity(self._result._native, branch.id, name, True).tolist() for name in _QUANTITIES}
        return {name: getattr(branch, name).tolist() for name in ("parameter", *_QUANTITIES)} | {"heights": heights}

    def of_point(self, branch: Branch, point: int) -> dict[str, Any]:
        free = self._result._native.model_at(branch.id, point).with_parameters({"force": 0})
        arguments = {"duration": branch.period[point], "samples": _samples(branch, point)}
        start = np.ascontiguousarray(branch.rays[point][0])
        time, states, *_ = _core.simulate(free, start, arguments, lambda _text: None)
        data = _common_data(branch, point, branch.attractivity[point].view(np.float64))
        rays = self._channels.of(branch.rays[point]).tolist()
        return data | _packed_history(time, self._channels.of(states)) | {"rays": rays}


class _Responses:
    """What it shows of a result of responses."""

    def __init__(self, result: Result, axes: Iterable[Channel] | None) -> None:
        self._result = result
        known = list(result.model.outputs)
        listed = known[:_MOST_OUTPUTS] if axes is None else list(as_list(axes))
        if not listed or not all(isinstance(name, str) and name in known for name in listed):
            raise ValueError(
                f"axes is {listed!r}, but for a {result._native.kind()} it must name some of the outputs {known}"
            )
        self._columns = {name: known.index(name) for name in listed}
        self.channels = list(self._columns)
        self._options = result._native.options()

    def of_result(self) -> dict[str, Any]:
        choices = {f"output{i}": {"output": name} for i, name in enumerate(self._columns)}
        choices |= {name: {"quantity": name} for name in ("contact_force", "multiplier")}
        menu = list(zip(choices, [*self._columns, "contact force", "largest multiplier"], strict=True))
        data = {"menu": menu, "channels": list(self._columns), "unit": self._options["unit"]}
        return _figures(self._result, choices, "y") | data

    def of_branch(self, branch: Branch) -> dict[str, Any]:
        heights = {f"output{i}": branch.outputs[name].amplitude.tolist() for i, name in enumerate(self._columns)}
        for name in ("contact_force", "multiplier"):
            heights[name] = _core.quantity(self._result._native, branch.id, name, False).tolist()
        frequency = branch.frequency / _core.in_rad_per_s(self._options["unit"])
        parameter = frequency if self._options["parameter"] == "frequency" else branch.parameter
        numbers = {"parameter": parameter.tolist(), "frequency": frequency.tolist(), "heights": heights}
        return numbers | {"multiple": branch.period_multiple}

    def of_point(self, branch: Branch, point: int) -> dict[str, Any]:
        motion = _core.time_history(self._result._native, branch.id, point, _samples(branch, point))
        time, *_, (outputs, forces, _) = motion
        largest = branch.contact_forces[point]
        contacts = sorted(int(one) for one in np.argsort(-largest, kind="stable")[:_MOST_FORCES] if largest[one] > 0)
        channels = np.column_stack([outputs[:, list(self._columns.values())], forces[:, contacts]])
        spectra = [[float(f"{one:.5g}") for one in branch.outputs[name].harmonics[point]] for name in self._columns]
        data = {"contacts": contacts, "touching": int(np.count_nonzero(largest > 0)), "spectra": spectra}
        data |= _common_data(branch, point, branch.multipliers[point].view(np.float64))
        return data | _packed_history(time, channels)


class _Backbones(_Responses):
    """What it shows of a result of backbones."""

    def _choices(self) -> dict[str, tuple[str, dict[str, Any]]]:
        """The title and the arguments of each entry of the menu."""
        frequency = frequency_quantity(self._options["unit"])
        titles = {frequency: "frequency"} | ({"damping_ratio": "damping ratio"} if self._options["damped"] else {})
        if any(branch.resonance_force.any() for branch in self._result.branches):
            titles["resonance_force"] = "force at resonance"
        choices = {name: (title, {"quantity": name}) for name, title in titles.items()}
        for i, output in enumerate(self._columns):
            against = {"output": output, "against": "amplitude"}
            choices |= {
                f"{name}{i}": (f"{titles[name]} against {output}", {"quantity": name} | against) for name in titles
            }
            choices[f"output{i}"] = output, {"quantity": "amplitude", "output": output}
        choices["contact_force"] = "contact force", {"quantity": "contact_force"}
        if self._result.model.size > 1:
            choices["multiplier"] = "largest multiplier", {"quantity": "multiplier"}
        return choices

    def of_result(self) -> dict[str, Any]:
        choices = self._choices()
        menu = [(key, title) for key, (title, _) in choices.items()]
        figures = _figures(self._result, {key: arguments for key, (_, arguments) in choices.items()}, "x")
        return figures | {"menu": menu, "channels": list(self._columns), "unit": self._options["unit"]}

    def of_branch(self, branch: Branch) -> dict[str, Any]:
        heights, abscissae = {}, {}
        for key, (_, choice) in self._choices().items():
            if "against" in choice:
                abscissae[key] = branch.outputs[choice["output"]].amplitude.tolist()
            if choice["quantity"] == "amplitude":
                heights[key] = branch.outputs[choice["output"]].amplitude.tolist()
            else:
                heights[key] = _core.quantity(self._result._native, branch.id, choice["quantity"], True).tolist()
        numbers = {"parameter": branch.parameter.tolist(), "heights": heights, "abscissae": abscissae}
        return numbers | {"multiple": branch.period_multiple}


class _Tracks:
    """What it shows of a track or a chart: the plane of the two parameters, and the orbits as for their kind."""

    def __init__(self, result: Result, orbits: _Cones | _Responses) -> None:
        self._result, self._orbits = result, orbits
        self._options = result._native.options()
        self.of_point = orbits.of_point

    def _shown(self, key: str, values: Array) -> list[float]:
        unit = _core.in_rad_per_s(self._options["unit"]) if self._options[key] == "frequency" else 1
        return [float(value) for value in values / unit]

    def of_result(self) -> dict[str, Any]:
        data = {"menu": [("plane", self._options["parameter"])], "unit": self._options.get("unit")}
        data |= {"parameter": self._options["second_parameter"], "channels": self._orbits.channels, "tracks": True}
        return _figures(self._result, {"plane": {}}, "x") | data

    def of_branch(self, branch: Branch) -> dict[str, Any]:
        heights = {"plane": self._shown("parameter", branch.parameter)}
        places = {"parameter": self._shown("second_parameter", branch.second_parameter), "heights": heights}
        return self._orbits.of_branch(branch) | places


def _add_overlay(data: dict[str, Any], result: Result, over: Iterable[Result], predict: Iterable[float]) -> None:
    """Adds the diagram of several results to the menu. It has no points to click."""
    forced = data["kind"] != "cone"
    arguments = {"insets": False, "output": data["channels"][0] if forced else None}
    figures = {scale: figure_of([result, *over], predict, arguments | {"yscale": scale}) for scale in _SCALES}
    data["figures"]["overlay"] = figures
    data["menu"].append(("overlay", "all results" if over else "predicted responses"))


def _without_nan(data: Any) -> Any:
    """JSON has no NaN, and Plotly takes null for a gap."""
    if isinstance(data, dict):
        return {key: _without_nan(value) for key, value in data.items()}
    if isinstance(data, list | tuple):
        return [_without_nan(value) for value in data]
    return None if isinstance(data, float) and not math.isfinite(data) else data


def _page_data(result: Result, axes: Iterable[Channel] | None, max_cones: int) -> dict[str, Any]:
    native = result._native
    of_kind: dict[str, type[_Cones | _Responses]] = {"cone": _Cones, "response": _Responses, "backbone": _Backbones}
    orbits = of_kind[native.orbit_kind()](result, axes)
    parts = _Tracks(result, orbits) if native.kind() == "track" else orbits
    stride = max(1, math.ceil(sum(map(len, result.branches)) / max_cones))
    branches = []
    with ProgressLine(None) as show:
        for branch in result.branches:
            show(f"drawing the {native.kind()}s of branch {branch.id}")
            ends = {len(branch) - 1} if len(branch) else set()
            chosen = sorted({*range(0, len(branch), stride), *ends, *(event.point for event in branch.events)})
            motions = {}
            for point in chosen:
                show.interrupt.check()
                motions[point] = parts.of_point(branch, point)
            events = zip(branch.events, native.event_names(branch.id), strict=True)
            branches.append(
                {name: getattr(branch, name).tolist() for name in ("crossings", "stable", "attractive")}
                | parts.of_branch(branch)
                | {"events": [{"point": event.point, "name": name} for event, name in events], "motions": motions}
            )
    data = {"kind": native.orbit_kind(), "parameter": native.options()["parameter"], "stride": stride}
    return data | {"branches": branches} | parts.of_result()


def render(
    result: Result,
    path: PathLike | None,
    axes: Iterable[Channel] | None,
    max_cones: int,
    over: list[Result],
    predict: list[float],
) -> Page:
    if not max_cones >= 1:
        raise ValueError(f"max_cones is {max_cones}, but must be at least 1")
    plotly = optional_module("plotly.offline").get_plotlyjs()
    if path is not None:
        _core.check_writable(path)
    data, files = _page_data(result, axes, max_cones), resources.files(__package__)
    if over or predict:
        _add_overlay(data, result, over, predict)
    shortfalls = [] if result._native.complete() else ["This result is unfinished.", *result._native.shortfalls(0)]
    text = string.Template(files.joinpath("page.html").read_text("utf-8")).substitute(
        title=html.escape(data["title"] or "conetrace"),
        shortfalls="".join(f"<li>{html.escape(line)}</li>" for line in shortfalls),
        data=json.dumps(_without_nan(data), separators=(",", ":")).replace("<", "\\u003c"),
        plotly=plotly,
        script=files.joinpath("page.js").read_text("utf-8"),
    )
    if path is not None:
        _core.write_file(path, text)
    return Page(text)
