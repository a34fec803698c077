"""A result as HTML, for the page and for notebooks. Users' text enters only through `text`."""

import html
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from distcsp.report.html.shapes import MOST_ROWS, Shape
from distcsp.report.html.wording import Wording
from distcsp.report.phrases import HEADLINES, MOST_LISTED, constraint, some, standing
from distcsp.report.plain import clipped, plain
from distcsp.report.remarks import listings
from distcsp.result import Result

_COSTS = {
    "agents": ("agents", "The parties that negotiate"),
    "actors": ("actors", "The Ray processes that host the agents"),
    "messages": ("messages", "Sent between different agents"),
    "bytes": ("bytes", "The size of the messages"),
    "rounds": ("rounds", "The longest chain of messages, each caused by the one before"),
    "assignments": ("decisions", "The values that the solver tried"),
    "checks": ("checks", "Constraint checks, in all"),
    "nccc": ("NCCCs", "Non-concurrent constraint checks: the most along any chain of messages"),
    "violations": ("violated", "Constraints that the best assignment breaks"),
    "constraints_moved": ("constraints moved", "Handed to other agents: partial centralization"),
    "recoveries": ("recoveries", "Restarts after an actor was lost"),
    "solutions": ("solutions", "The number of solutions"),
    "search_seconds": ("of search", "Without loading, start-up and verification"),
}
_RARE = ("recoveries", "constraints_moved")  # not shown when they are 0


def text(content: object) -> str:
    # Notebooks read what lies between dollar signs as mathematics, unless elements part them.
    return html.escape(plain(content)).replace("$", "<span>$</span>")


def verdict(result: Result) -> str:
    check = result.verification
    headline, tone = HEADLINES[result.status], result.status
    if check.verdict == "refuted":
        headline, tone = f"Wrong answer ({result.status})", "refuted"
    else:
        headline += standing(result.objective, result.bound)
    detail = f": {check.detail}" if check.detail else ""
    return banner(tone, headline, f"Verification {check.verdict}{detail}.")


def banner(tone: str, headline: str, detail: str) -> str:
    return f'<p class="verdict"><b class="{tone}">{text(headline)}</b> {text(detail)}</p>'


def costs(metrics: Mapping[str, Any]) -> str:
    items = []
    for key, (label, meaning) in _COSTS.items():
        number = metrics.get(key)
        if not isinstance(number, int | float) or (key in _RARE and not number):
            continue
        if key == "search_seconds":
            shown = f"{number:,.2f} s" if number >= 0.1 else f"{number * 1000:.1f} ms"
        else:  # a count of solutions may have more digits than Python prints
            shown = f"{number:,}" if number < 10**30 else "over 10³⁰"
        items.append(f'<li title="{meaning}"><b>{shown}</b> {label}</li>')
    return f'<ul class="costs">{"".join(items)}</ul>'


def remarks(result: Result) -> str:
    """The conflict, and whatever else qualifies the answer."""
    parts = []
    titled = {"These cannot all hold": result.conflict, "Given up": result.violated}
    for title, entries in titled.items():
        if entries:
            rows = [(constraint(entry), _some(entry["holders"])) for entry in entries]
            parts.append(table((title, "Held by"), rows, MOST_LISTED))
    if result.moved:
        moves = [
            (name, move["from"], "left out" if move["to"] is None else move["to"])
            for name, move in result.moved.items()
        ]
        parts.append(table(("Moved", "From", "To"), moves, MOST_LISTED))
    for made in listings(result):
        parts += [table(made.headers, made.rows, MOST_LISTED)] if made.rows else []
        parts += [f"<p>{text(made.note)}</p>"] if made.note else []
    notes = [f"Left out: {_some(result.unassigned)}."] if result.unassigned else []
    return "".join(parts + [f"<p>{text(note)}</p>" for note in notes + result.notes])


def listing(words: Wording, shape: Shape, positions: Mapping[int, int]) -> tuple[str, str]:
    """An assignment as a table, and the paragraph that explains it, if it needs one."""
    if shape.drawing is None:
        rows = [(words.name(v), words.value(v, p)) for v, p in positions.items()]
        return table(("Variable", "Value"), rows, MOST_ROWS), ""
    variables = words.variables
    made = shape.drawing.listing(
        {variables[v].name: variables[v].domain[p] for v, p in positions.items()}
    )
    return table(made.headers, made.rows, MOST_ROWS), made.note and f"<p>{text(made.note)}</p>"


def table(headers: Iterable[str], rows: Sequence[Iterable[object]], most: int) -> str:
    head = "".join(f"<th>{text(header)}</th>" for header in headers)
    body = "".join(
        f"<tr>{''.join(f'<td>{text(cell)}</td>' for cell in row)}</tr>" for row in rows[:most]
    )
    more = f"<p>… and {len(rows) - most:,} more.</p>" if len(rows) > most else ""
    return f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>{more}"


def _some(names: Sequence[str]) -> str:
    return some([clipped(name) for name in names])
