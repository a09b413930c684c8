"""Matplotlib plots. Each draws on the axes that it is given, or on a new figure, and returns the axes."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np

from . import _channels, _drawable, _matplotlib
from ._branch import Branch
from ._channels import Channel
from ._convert import Array, index_into, optional_module
from ._drawable import Cone, Result, Trajectory

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from mpl_toolkits.mplot3d import Axes3D

__all__ = ["cone", "diagram", "eigenvalues", "history", "mu"]

_BLUE = "#0072b2"
_RED = "#d55e00"
_MOST_ENTRIES_INSIDE = 8
_SIMILAR = 1 / 3  # Displacements and velocities are of a similar size if omega is within this factor of 1


def _new_axes(**options: Any) -> Any:
    return optional_module("matplotlib.pyplot").figure(layout="constrained").add_subplot(**options)


def _axes(ax: Axes | None) -> Axes:
    axes: Axes = _new_axes() if ax is None else ax
    return axes


def _label(name: str) -> str:
    name = name.replace("$", r"\$")
    return re.sub(r"^([qvxw])(\d[\w:]*)$|^(g'?)$", lambda m: f"${m[3]}$" if m[3] else f"${m[1]}_{{{m[2]}}}$", name)


def diagram(
    result: Result | Iterable[Result],
    ax: Axes | None = None,
    *,
    quantity: str | None = None,
    xscale: str = "auto",
    events: bool = True,
    legend: bool = True,
    multiply_frequency: bool = True,
    annotate: bool | None = None,
    yscale: str = "auto",
    output: str | None = None,
    unit: str | None = None,
    linear: bool = True,
    against: str | None = None,
    predict: float | Iterable[float] = (),
    **style: Any,
) -> Axes:
    """The diagram of a result: solid where stable, dashed where not, and with a marker at each event.

    Args:
        result: One, or several of one kind, or backbones and the responses that they are to lie over.
        quantity: Of cones, "omega" (default), "hz", "mu", "damping_ratio", or "attractivity" for the largest modulus of
            its eigenvalues. Of responses, "amplitude" (default), "min", "max", "contact_force" or "multiplier".
            Of backbones, all but "mu" and "attractivity", and "resonance_force".
        xscale, yscale: "linear", "log", or "auto", which is logarithmic where the data spread over decades.
        multiply_frequency: Draws a branch of m times the period at m omega, so that it leaves its parent.
        annotate: Adds the command line's labels and insets; by default, only on a new figure. They go again when
            another result is drawn on the same axes.
        output: The name of an output (default: the first).
        unit: "rad/s", "Hz" or "rpm", of the frequency of a response or a backbone (default: the result's).
        linear: Draws the linear responses behind, with all contacts open and with all closed.
        against: A backbone's horizontal axis: "energy" (default), "amplitude" or "frequency".
        predict: Adds the responses that a damped backbone predicts at these factors on its forcing.
        **style: Properties of the lines, such as `color`, `linewidth` or `label`.
    """
    is_new = ax is None
    annotate = is_new if annotate is None else annotate
    choices = {"multiply_frequency": bool(multiply_frequency), "events": bool(events), "insets": bool(annotate)}
    names = {"quantity": quantity, "xscale": xscale, "yscale": yscale, "output": output, "unit": unit}
    figure = _drawable.figure_of(result, predict, {**names, **choices, "linear": bool(linear), "against": against})
    panel, x, y = figure["panel"], figure["panel"]["x"], figure["panel"]["y"]
    ax = _axes(ax)
    style = optional_module("matplotlib.cbook").normalize_kwargs(style, optional_module("matplotlib.lines").Line2D)
    label = style.pop("label", None)
    is_first = not ax.has_data()
    _matplotlib.remove_annotations(ax)
    _matplotlib.draw_panel(ax, panel, style, annotate)
    for inset in figure["insets"]:
        _matplotlib.draw_inset(ax, panel, inset, style)
    if is_new and annotate:
        _matplotlib.fit_figure(ax, figure)

    if is_first or xscale != "auto":
        ax.set_xscale("log" if x["log"] else "linear")
        if x["log"]:
            ax.set_xlim(x["min"], x["max"])
    if is_first or yscale != "auto":
        ax.set_yscale("log" if y["log"] else "linear")
    if is_first:
        ax.set_xlabel(x["label"])
        ax.set_ylabel(y["label"], parse_math=False)
        ax.set_title(figure["title"], parse_math=False)
        ax.margins(0)
    # The limits stay free, so that they grow with what is drawn next.
    ax.update_datalim([(x["min"], y["min"]), (x["max"], y["max"])])
    ax.autoscale_view()
    if legend:
        families = {curve["name"] for curve in panel["curves"] if curve["layer"] > 0}
        entries: dict[str, dict[str, Any]] = {}
        for entry in figure["legend"]:
            if entry["label"] in families:
                entries.setdefault(label or entry["label"], _matplotlib.pen_style(entry["pen"]) | style)
            elif "pen" in entry:
                entries[entry["label"]] = _matplotlib.pen_style(entry["pen"])
            elif "marker" in entry:
                entries[entry["label"]] = _matplotlib.marker_style(entry["marker"])
            elif annotate:
                entries[entry["label"]] = {"linestyle": "", "color": "none", "gid": _matplotlib.ANNOTATION}
        _matplotlib.draw_legend(ax, entries, beside=is_new and (annotate or len(entries) > _MOST_ENTRIES_INSIDE))
    return ax


def mu(result: Result, ax: Axes | None = None, **options: Any) -> Axes:
    """The multiplier mu along the branches. The options are those of `diagram`."""
    return diagram(result, ax, quantity="mu", **options)


def eigenvalues(source: Cone | Branch | Result, ax: Axes | None = None, *, point: int | None = None) -> Axes:
    """The attractivity eigenvalues, or the Floquet multipliers, in the complex plane, with the unit circle.

    Of a cone, or of one `point` of a branch, they are drawn with the circle of radius mu that they must not leave. Of a
    whole branch they are coloured by the parameter. A result stands for its first branch.
    """
    owner: Any = source.branches[0] if hasattr(source, "branches") else source
    forced = hasattr(owner, "multipliers")
    values, radius = (owner.multipliers, np.ones(len(owner))) if forced else (owner.attractivity, owner.mu)
    if point is not None:
        if values.ndim == 1:
            raise ValueError("point needs a branch, but this is a cone")
        point = index_into(len(values), point, "point", f"branch {owner.id}")
        values, radius = values[point], radius[point]
    ax = _axes(ax)
    circle = np.exp(np.linspace(0, 2j * np.pi, 361))
    ax.plot(circle.real, circle.imag, color="#888888", linewidth=0.8)
    if values.ndim == 1:
        if abs(radius - 1) > 1e-6:
            ax.plot(radius * circle.real, radius * circle.imag, "--", color=_RED, linewidth=1, label="|λ| = μ")
            ax.legend(fontsize="small", frameon=False, loc="upper right")
        ax.plot(values.real, values.imag, "o", color=_BLUE, markersize=5)
    else:
        colours = np.repeat(owner.parameter, values.shape[1])
        dots = ax.scatter(values.real.ravel(), values.imag.ravel(), c=colours, s=8, linewidths=0, zorder=2.1)
        ax.figure.colorbar(dots, ax=ax, label=owner._native.options()["parameter"])
    ax.set(xlabel="Re λ", ylabel="Im λ")
    ax.set_aspect("equal", adjustable="datalim")
    return ax


def history(
    trajectory: Trajectory,
    ax: Axes | None = None,
    *,
    channels: str | Iterable[Channel] | None = None,
    shade: bool = True,
    **style: Any,
) -> Axes:
    """Time histories, on grey where a contact is closed, and on darker grey where more are.

    Args:
        channels: One or several, such as "q3" or `["q3", "v3"]`. An output goes by its name. By default, the first
            output, or else the displacement at the first contact.
        **style: Properties of the lines, such as `linestyle` or `label`.
    """
    if channels is None:
        channels = next(iter(trajectory.outputs), _channels.default_view(trajectory.model)[0])
    wanted: list[Channel] = [channels] if isinstance(channels, str) else list(channels)
    names = [one if isinstance(one, str) else f"w{i}" for i, one in enumerate(wanted, 1)]
    histories = [trajectory[one] for one in wanted]
    ax = _axes(ax)
    if shade:
        starts = np.cumsum([0.0, *(segment.duration for segment in trajectory.segments)])
        counts = [len(segment.closed) for segment in trajectory.segments]
        for count in sorted(set(counts) - {0}):
            spans = [(starts[i], starts[i + 1] - starts[i]) for i, one in enumerate(counts) if one == count]
            corners = [[(t, 0), (t, 1), (t + width, 1), (t + width, 0)] for t, width in spans]
            grey = str(0.95 - 0.2 * count / max(3, max(counts)))
            bands = optional_module("matplotlib.collections").PolyCollection(
                corners, transform=ax.get_xaxis_transform(), facecolors=grey, linewidths=0, zorder=0
            )
            ax.add_collection(bands, autolim=False)
    for name, values in zip(names, histories, strict=True):
        ax.plot(trajectory.time, values, **({"label": _label(name)} | style))
    ax.margins(x=0)
    ax.set(xlabel="time $t$", ylabel=", ".join(map(_label, names)))
    if len(ax.get_legend_handles_labels()[1]) > 1:
        ax.legend(fontsize="small")
    return ax


def cone(
    cone: Cone,
    ax: Axes3D | None = None,
    *,
    axes: Iterable[Channel] | None = None,
    trajectory: Trajectory | None = None,
    radius: float = 1.0,
    legend: bool = True,
    **style: Any,
) -> Axes3D:
    """The cone as a surface in three dimensions, with its generating curve, its rays and a trajectory.

    Where omega is far from 1, as in SI units, the velocities would swamp the displacements on the unit sphere in
    (q, q'). The generating curve of the arc-length style is then drawn on that in (q, q' / omega).

    Args:
        ax: Axes with `projection="3d"`.
        axes: Three channels, such as `("q3", "v3", "q2")`. By default, the pair at the first contact and one more.
        trajectory: By default the motion from the first ray, for one period or until it has decayed.
        radius: The surface reaches out to this multiple of the generating curve, or further to hold the trajectory.
        **style: Properties of the surface, such as `color` or `alpha`.
    """
    names, shown = _channels.view(cone.model, axes)
    if ax is not None and ax.name != "3d":
        raise ValueError('a cone needs axes in three dimensions: make them with projection="3d"')
    ax = _new_axes(projection="3d") if ax is None else ax
    samples = 300 * max(1, min(cone.crossings, 8))
    metric = np.repeat([1, 1 if _SIMILAR < cone.omega < 1 / _SIMILAR else 1 / cone.omega], cone.model.size)
    if cone.style == "graph":
        curve = cone.curve(np.linspace(0, cone.phase_range, samples + 1))
    else:
        curve = _motion(cone, 1, samples)
        curve /= np.linalg.norm(curve * metric, axis=1, keepdims=True)
    rays = cone.rays / _radii(cone.rays * metric, curve * metric)[:, None]
    if trajectory is None:
        states = _motion(cone, _periods_to_show(cone.mu), 2 * samples)
        states /= _radii(states[:1] * metric, curve * metric)
    else:
        states = trajectory.states
    radius = max(radius, _radii(states[:: max(1, len(states) // 2000)] * metric, curve * metric).max())

    surface = np.array([radius, 0])[:, None, None] * shown(curve)
    look = {"color": "#8cc4e8", "alpha": 0.5, "linewidth": 0, "shade": False} | style
    if not ax.has_data():
        # A weakly nonlinear cone is nearly flat, and is not to be seen on edge.
        ax.view_init(elev=28, azim=-130 if surface[0, :, 0] @ surface[0, :, 2] > 0 else -50)
    ax.plot_surface(*surface.transpose(2, 0, 1), rstride=1, cstride=1, **look)
    ax.plot(*shown(curve).T, color="black", linewidth=1.4, zorder=4, label="generating curve")
    for i, tip in enumerate(radius * shown(rays)):
        ax.plot(*np.outer(tip, [0, 1]), color=_BLUE, linewidth=1.8, zorder=4, label=None if i else "rays")
    ax.plot(*shown(states).T, color=_RED, linewidth=1.1, zorder=5, label="trajectory")
    ax.set(xlabel=_label(names[0]), ylabel=_label(names[1]), zlabel=_label(names[2]))
    ax.locator_params(nbins=5)
    ax.set_box_aspect(None, zoom=0.9)
    if legend:
        ax.legend(fontsize="small", frameon=False, loc="upper left")
    return ax


def _radii(states: Array, curve: Array) -> Array:
    """The length of each state, over that of the generating curve in the nearest direction."""
    lengths = np.linalg.norm(curve, axis=1)
    nearest = np.argmax(states @ (curve / lengths[:, None]).T, axis=1)
    return np.asarray(np.linalg.norm(states, axis=1) / lengths[nearest])


def _periods_to_show(mu: float) -> int:
    """Until the motion has fallen to a twentieth, but 12 at the most."""
    return 1 if mu > 1 - 1e-6 else int(np.clip(np.ceil(np.log(0.05) / np.log(mu)), 1, 12))


def _motion(cone: Cone, periods: int, samples_a_period: int) -> Array:
    arguments = {"duration": periods * cone.period, "samples": periods * samples_a_period + 1}
    return cone._native.simulate(arguments, lambda _text: None)[1]
