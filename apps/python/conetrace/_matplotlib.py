"""Draws the parts of a figure that the library has worked out."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from ._convert import optional_module

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Part: TypeAlias = dict[str, Any]

_POINTS_A_PIXEL = 0.75
ANNOTATION = "conetrace annotation"


def pen_style(pen: Part) -> dict[str, Any]:
    return {"color": pen["colour"], "linewidth": _POINTS_A_PIXEL * pen["width"], "linestyle": pen["dash"]}


def marker_style(marker: Part, colour: str = "#333333") -> dict[str, Any]:
    outline = np.column_stack([marker["x"], np.negative(marker["y"])])
    size = 2 * _POINTS_A_PIXEL * np.abs(outline).max()
    face = colour if marker["solid"] else "white"
    return {"linestyle": "", "marker": outline, "ms": size, "mew": 0.8, "color": colour, "mfc": face}


def draw_panel(ax: Axes, panel: Part, style: dict[str, Any], annotate: bool) -> None:
    """`style` overrules the look of the results, and leaves the aids to reading as they are."""
    for region in panel["shaded"]:
        ax.fill(region["x"], region["y"], color=panel["shade"], linewidth=0.4, zorder=0.5)
    for curve in panel["curves"]:
        look = pen_style(curve["pen"]) | {"zorder": 2 + curve["layer"] / 100} | (style if curve["layer"] > 0 else {})
        if curve["layer"] < 0:
            # The linear responses may rise far above the results, and have no say in the limits.
            ax.add_artist(optional_module("matplotlib.lines").Line2D(curve["x"], curve["y"], **look))
            continue
        ax.plot(curve["x"], curve["y"], **({} if curve["name"] else {"gid": ANNOTATION}) | look)
    for marks in panel["marks"]:
        ax.plot(
            marks["x"], marks["y"], zorder=2.2, **marker_style(marks["marker"], style.get("color", marks["colour"]))
        )
    for label in panel["labels"] if annotate else ():
        ax.annotate(
            label["text"],
            label["at"],
            (_POINTS_A_PIXEL * label["offset"][0], -_POINTS_A_PIXEL * label["offset"][1]),
            textcoords="offset points",
            arrowprops={"arrowstyle": "-", "linewidth": 0.4, "shrinkA": 0, "shrinkB": 4} if label["leader"] else None,
            ha="center",
            va="center",
            fontsize=_POINTS_A_PIXEL * label["size"],
            color=label["colour"],
            gid=ANNOTATION,
        ).set_in_layout(False)


def draw_inset(ax: Axes, panel: Part, inset: Part, style: dict[str, Any]) -> None:
    left, top, width, height = panel["box"]
    x, y, w, h = inset["box"]
    small = ax.inset_axes(((x - left) / width, 1 - (y + h - top) / height, w / width, h / height), gid=ANNOTATION)
    draw_panel(small, inset, style, annotate=True)
    for name in ("x", "y"):
        axis = inset[name]
        small.set(**{f"{name}scale": "log" if axis["log"] else "linear", f"{name}lim": (axis["min"], axis["max"])})
        if not axis["log"]:
            ticks = getattr(small, f"{name}axis")
            ticks.get_major_locator().set_params(nbins=4)
            ticks.get_major_formatter().set_useOffset(False)
    small.tick_params(which="both", labelsize=_POINTS_A_PIXEL * inset["font_size"], direction="in")
    small.set_title(inset["title"], loc="left", fontsize="small", pad=3)


def fit_figure(ax: Any, figure: Part) -> None:
    """Makes a new figure as large as the one that the labels were placed on."""
    left, right, above, beneath = 85, 245, 30, 50  # Pixels for the axes' labels, the legend and the title
    _, top, width, height = figure["panel"]["box"]
    below = max([0, *(inset["box"][1] + inset["box"][3] - top - height for inset in figure["insets"])])
    size = np.array([left + width + right, above + height + below + beneath])
    ax.figure.set_size_inches(size * _POINTS_A_PIXEL / 72)
    if below > 0:
        # Matplotlib's layout cuts off insets that lie below the axes.
        ax.figure.set_layout_engine("none")
        ax.set_position([*([left, below + beneath] / size), *([width, height] / size)])


def remove_annotations(ax: Axes) -> None:
    """Labels and insets lie where one result leaves room, so they would cover the next."""
    for artist in ax.get_children():
        if artist.get_gid() == ANNOTATION:
            artist.remove()


def draw_legend(ax: Axes, entries: dict[str, dict[str, Any]], beside: bool) -> None:
    """Adds empty lines for the entries that are new, so that a later `ax.legend()` finds them too."""
    known = ax.get_legend_handles_labels()[1]
    for label, style in entries.items():
        if label not in known:
            ax.plot([], [], label=label, **style)
    if entries:
        place: dict[str, Any] = {"loc": "upper left", "bbox_to_anchor": (1, 1), "frameon": False} if beside else {}
        ax.legend(fontsize="small", **place)
