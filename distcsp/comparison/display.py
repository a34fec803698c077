"""A comparison in the terminal."""

import contextlib
from collections.abc import Callable, Iterator

from rich.console import Console
from rich.progress import MofNCompleteColumn, Progress
from rich.table import Table

from distcsp.comparison.summary import Point, optimising
from distcsp.report.grid import grid
from distcsp.report.phrases import number


@contextlib.contextmanager
def progress_bar() -> Iterator[Callable[[int, int], None]]:
    console = Console(stderr=True)
    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    with Progress(
        *columns, console=console, transient=True, disable=not console.is_terminal
    ) as bar:
        runs = bar.add_task("runs", total=None)
        yield lambda done, total: bar.update(runs, completed=done, total=total)


def table(points: list[Point]) -> Table:
    """Medians; summary.csv has the intervals too."""
    keys = [key for key, text in points[0].parameters]
    keys = [key for key in keys if len({dict(point.parameters)[key] for point in points}) > 1]
    rows = [
        [
            *(dict(point.parameters)[key] for key in keys),
            point.label,
            *point.statuses.values(),
            *(
                ("≥ " if point.statuses["unknown"] else "") + f"{found.median:,.0f}"
                for found in point.estimates.values()
            ),
        ]
        for point in points
    ]
    headers = [*keys, "algorithm", "sat", "unsat", "unknown", "messages", "rounds", "NCCCs"]
    if optimising(points):
        headers += ["optimal", "objective", "bound"]
        for row, point in zip(rows, points, strict=True):
            medians = [point.median("objective"), point.median("bound")]
            row += [point.optimal, *("" if value is None else number(value) for value in medians)]
    return grid(headers, rows)
