"""cost-rounds.svg and cost-seconds.svg: how each optimiser's solution and bound improve."""

import statistics
from functools import partial
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from distcsp.comparison.design import Pairs
from distcsp.comparison.plots import line_style, save
from distcsp.comparison.run_log import Details
from distcsp.comparison.summary import Point
from distcsp.report.plain import plain

_AXES = {"seconds": 0, "rounds": 1}  # their columns in a history
OBJECTIVE, BOUND = 2, 3


def draw(points: list[Point], title: str, folder: Path) -> None:
    panels: dict[Pairs, list[Point]] = {}
    for point in points:
        if any(run.history for run in point.runs):
            panels.setdefault(point.parameters, []).append(point)
    for axis in _AXES if panels else ():
        save(partial(_plot, panels, axis, title), folder / f"cost-{axis}.svg")


def median_curve(runs: list[Details], across: int, column: int) -> list[tuple[float, float]]:
    """The median over the runs after each change, from when all of them have a value."""
    changes = [
        (row[across] or 0, index, value)
        for index, run in enumerate(runs)
        for row in run.history
        if (value := row[column]) is not None
    ]
    latest: dict[int, float] = {}
    curve = []
    for moment, index, value in sorted(changes, key=lambda change: change[0]):
        latest[index] = value
        if len(latest) == len(runs):
            curve.append((moment, statistics.median(latest.values())))
    return curve


def _plot(panels: dict[Pairs, list[Point]], axis: str, title: str) -> Figure:
    figure = Figure(figsize=(8, 1.2 + 3.6 * len(panels)), layout="constrained")
    labels = list(dict.fromkeys(point.label for panel in panels.values() for point in panel))
    handles: dict[str, Any] = {}
    for row, (parameters, panel) in enumerate(panels.items(), 1):
        axes = figure.add_subplot(len(panels), 1, row)
        for point in panel:
            style: Any = line_style(labels.index(point.label)) | {"drawstyle": "steps-post"}
            if curve := median_curve(point.runs, _AXES[axis], OBJECTIVE):
                xs, ys = zip(*curve, strict=True)
                (handles[plain(point.label)],) = axes.plot(xs, ys, markevery=[-1], **style)
            if curve := median_curve(point.runs, _AXES[axis], BOUND):
                xs, ys = zip(*curve, strict=True)
                (line,) = axes.plot(xs, ys, **style | {"marker": "", "linestyle": "--"})
                handles.setdefault(plain(point.label), line)
        axes.set_xscale("symlog", linthresh=1 if axis == "rounds" else 0.01)
        axes.set_xlim(left=0)
        axes.xaxis.set_major_formatter("{x:,g}")
        axes.set(xlabel=axis.title(), ylabel="Median objective, and bound (dashed)")
        axes.set_title(plain(" ".join([title, *(f"{key}={text}" for key, text in parameters)])))
        axes.grid(alpha=0.25)
    figure.legend(list(handles.values()), list(handles), loc="outside right upper", frameon=False)
    return figure
