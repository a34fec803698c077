"""A result for a terminal: the answer in its own shape, the verdict and the costs."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from rich.console import RenderableType
from rich.text import Text

from distcsp.display import Listing, display_of
from distcsp.model.terms import Value
from distcsp.names import fold
from distcsp.report import remarks
from distcsp.report.grid import grid
from distcsp.report.phrases import HEADLINES, MOST_LISTED, MOST_SHOWN, constraint, some, standing
from distcsp.report.plain import plain
from distcsp.result import Result, Verification

_STYLES = {"confirmed": "green", "refuted": "bold red", "unconfirmed": "yellow", "skipped": "dim"}
_COUNTS = {
    "agents": "agents",
    "actors": "actors",
    "messages": "messages",
    "bytes": "bytes",
    "rounds": "rounds",
    "assignments": "decisions",
    "checks": "checks",
    "nccc": "non-concurrent checks",
    "violations": "constraints violated",
    "recoveries": "recoveries",
    "solutions": "solutions",
}


def render(result: Result, person: str | None = None) -> Iterator[RenderableType]:
    if result.assignment:
        problem = result.problem
        if problem and (listing := display_of(problem).listing(result, person)):
            yield from _listed(listing)
        else:
            hints = problem.display if problem and not result.unassigned else {}
            yield from _answer(result.assignment, hints)
        yield Text()
    objective = standing(result.objective, result.bound)
    headline = f"{HEADLINES[result.status]} ({result.status}{objective})"
    yield Text.assemble((headline, "bold"), f", by {plain(result.algorithm)}.")
    yield from _remarks(result)
    if person is not None and result.problem and person not in result.problem.agents:
        person = next((a for a in result.problem.agents if fold(a) == fold(person or "")), person)
    for listing in remarks.listings(result, person):
        yield from _listed(listing, MOST_LISTED)
    yield verdict(result.verification)
    metrics = result.metrics
    counts = [
        f"{metrics[k]:,} {label}" for k, label in _COUNTS.items() if metrics.get(k) is not None
    ]
    if moved := metrics.get("constraints_moved"):
        counts.append(f"{moved:,} constraints moved (partial centralization)")
    yield Text(f"Costs: {', '.join(counts)}.")
    seconds = (
        f"{metrics['search_seconds']:.2f} s of search, {metrics['total_seconds']:.2f} s in all"
    )
    slow = "" if result.compiled else " This build is interpreted; a compiled one is faster."
    yield Text(f"Time: {seconds}.{slow}")


def verdict(verification: Verification) -> Text:
    detail = f": {plain(verification.detail)}." if verification.detail else "."
    word = (verification.verdict, _STYLES[verification.verdict])
    return Text.assemble("Verification: ", word, detail)


def _listed(listing: Listing, most: int = MOST_SHOWN) -> Iterator[RenderableType]:
    if listing.rows:
        table = grid(listing.headers, listing.rows[:most])
        for column in table.columns[: listing.unbroken]:
            column.no_wrap = True
        yield table
    if (more := len(listing.rows) - most) > 0:
        yield Text(f"... and {more:,} more; --json and --output give all.")
    if listing.note:
        yield Text(plain(listing.note))


def _answer(assignment: Mapping[str, Value], display: dict[str, Any]) -> Iterator[RenderableType]:
    kind = display.get("kind")
    if kind == "board" and len(assignment) == display["size"] <= 40:
        for column in assignment.values():
            yield Text(" ".join("Q" if c == column else "." for c in range(display["size"])))
        return
    if kind == "grid" and display["columns"] <= 40 and len(assignment) <= 1600:
        cells = [plain(value) for value in assignment.values()]
        width, columns = max(map(len, cells)), display["columns"]
        for start in range(0, len(cells), columns):
            yield Text(" ".join(cell.rjust(width) for cell in cells[start : start + columns]))
        return
    shown = dict(list(assignment.items())[:MOST_SHOWN])
    if kind == "graph":
        classes: dict[Value, list[str]] = {}
        for name, colour in shown.items():
            classes.setdefault(colour, []).append(name)
        yield grid(("Colour", "Vertices"), ((c, " ".join(classes[c])) for c in sorted(classes)))
    else:
        yield Text("  ".join(plain(f"{name}={value}") for name, value in shown.items()))
    if len(shown) < len(assignment):
        yield Text(f"... and {len(assignment) - len(shown):,} more; --json and --output give all.")


def _first_rows(
    headers: Sequence[str], rows: Sequence[Sequence[object]], most: int
) -> Iterator[RenderableType]:
    yield grid(headers, rows[:most])
    if len(rows) > most:
        yield Text(f"... and {len(rows) - most:,} more; --json gives all.")


def _remarks(result: Result) -> Iterator[RenderableType]:
    if result.unassigned:
        yield Text(plain(f"Left out: {some(result.unassigned, MOST_SHOWN)}."))
    if result.moved:
        moves = [
            (name, m["from"], "left out" if m["to"] is None else m["to"])
            for name, m in result.moved.items()
        ]
        yield from _first_rows(("Moved", "From", "To"), moves, MOST_SHOWN)
    elif result.moved is not None:
        yield Text("Nothing moved.")
    for title, entries in (("These clash", result.conflict), ("Given up", result.violated)):
        if entries:
            rows = [(constraint(entry), ", ".join(entry["holders"])) for entry in entries]
            yield from _first_rows((title, "Held by"), rows, MOST_LISTED)
    if result.conflict and result.problem and result.problem.absent:
        yield Text(f"Change one of these, or {display_of(result.problem).partial_advice}.")
    for note in result.notes:
        yield Text(plain(note))
