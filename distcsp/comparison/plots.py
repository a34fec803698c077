"""One SVG plot for each count, against the parameter with the most values."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from distcsp.comparison.summary import Point
from distcsp.files import replacing
from distcsp.report.plain import plain

TITLES = {"messages": "Messages", "rounds": "Rounds", "nccc": "Non-concurrent constraint checks"}
_MARKERS = "osD^vP*"
# Text stays text: no TeX in names, and no outlines in the file. The salt makes files repeatable.
_STYLE: Any = {"text.parse_math": False, "svg.fonttype": "none", "svg.hashsalt": "distcsp"}


def draw(points: list[Point], title: str, folder: Path) -> None:
    values: dict[str, dict[str, None]] = {}
    for point in points:
        for key, text in point.parameters:
            values.setdefault(key, {})[text] = None
    varying = sorted((k for k in values if len(values[k]) > 1), key=lambda k: -len(values[k]))
    lines: dict[str, dict[str, Point]] = {}
    for point in points:
        given = dict(point.parameters)
        label = " ".join([point.label, *(f"{key}={given[key]}" for key in varying[1:])])
        lines.setdefault(label, {})[given[varying[0]] if varying else point.series] = point
    fixed = [f"{key}={next(iter(values[key]))}" for key in values if key not in varying]
    across, heading = varying[0] if varying else "", " ".join([title, *fixed])
    for count in TITLES:
        save(partial(_plot, lines, count, across, heading), folder / f"{count}.svg")


def save(make: Callable[[], Figure], path: Path) -> None:
    with matplotlib.rc_context(_STYLE), replacing(path) as file:
        make().savefig(file, format="svg", metadata={"Date": None})


def line_style(index: int) -> dict[str, Any]:
    return {"color": f"C{index % 10}", "marker": _MARKERS[index % len(_MARKERS)]}


def _plot(lines: dict[str, dict[str, Point]], count: str, across: str, title: str) -> Figure:
    figure = Figure(figsize=(8, 4.8), layout="constrained")
    axes = figure.subplots()
    ticks = list(dict.fromkeys(text for line in lines.values() for text in line))
    try:
        places = {text: float(text) for text in ticks}
    except ValueError:
        places = {text: float(index) for index, text in enumerate(ticks)}
        axes.set_xticks(range(len(ticks)), [plain(text) for text in ticks])
        axes.margins(x=0.15)
    handles = []
    for index, (label, line) in enumerate(lines.items()):
        ordered = sorted(line, key=places.__getitem__)
        xs = [places[text] for text in ordered]
        # The scale is logarithmic, so a count of 0 is drawn at 1.
        found = [[max(1, part) for part in line[text].estimates[count]] for text in ordered]
        median, low, high = zip(*found, strict=True)
        style = line_style(index)
        handles += axes.plot(xs, median, label=plain(label), markersize=5, **style)
        axes.fill_between(xs, low, high, color=style["color"], alpha=0.1, linewidth=0)
        axes.vlines(xs, low, high, color=style["color"], alpha=0.35, linewidth=1)
        for x, y, text in zip(xs, median, ordered, strict=True):
            if line[text].statuses["unknown"]:
                axes.plot(x, y, "x", color="black", markersize=10)
    if any(point.statuses["unknown"] for line in lines.values() for point in line.values()):
        note = "some runs hit the limit:\ntrue cost may be higher"
        handles.append(Line2D([], [], color="black", marker="x", linestyle="", label=note))
    axes.set(yscale="log", xlabel=plain(across), ylabel=f"{TITLES[count]} (median and interval)")
    axes.yaxis.set_major_formatter("{x:,.0f}")
    bottom, top = axes.get_ylim()
    axes.yaxis.set_minor_formatter("{x:,.0f}" if top / bottom < 12 else "")
    axes.set_title(plain(title))
    axes.grid(alpha=0.25)
    figure.legend(handles=handles, loc="outside right upper", frameon=False)
    return figure
