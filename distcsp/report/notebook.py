"""A result for a notebook: static HTML, whose styles reach nothing outside it."""

from html import escape
from importlib import resources
from typing import Any

from distcsp.model.problem import Problem
from distcsp.report.html import markup
from distcsp.report.html.markup import text
from distcsp.report.html.shapes import MOST_ROWS, shape_of
from distcsp.report.html.wording import Wording
from distcsp.result import Result


def render(result: Result) -> str:
    style = resources.files("distcsp.report.html").joinpath("notebook.css").read_text("utf-8")
    parts = [markup.verdict(result), markup.costs(result.metrics)]
    if result.assignment:
        answer = _answer(result.problem, result.assignment, result.auxiliary)
        parts.append(f'<div class="answer">{answer}</div>')
    parts += [markup.remarks(result), f'<p class="by">By {text(result.algorithm)}.</p>']
    return f'<div class="distcsp-result"><style>{style}</style>{"".join(parts)}</div>'


def _answer(problem: Problem | None, assignment: dict[str, Any], auxiliary: dict[str, Any]) -> str:
    if problem is None:
        return markup.table(("Variable", "Value"), list(assignment.items()), MOST_ROWS)
    words = Wording(problem)
    shape, positions = shape_of(words), words.positions(assignment)
    draw = {"board": _board, "grid": _grid, "graph": _graph}.get(shape.data["kind"])
    if draw is not None:
        return draw(shape.data, dict(shape.spots(positions)))
    served = words.positions(auxiliary) if shape.drawing else {}
    return "".join(markup.listing(words, shape, positions | served))


def _board(shape: dict[str, Any], spots: dict[int, Any]) -> str:
    size = range(len(shape["names"]))
    return _squares("board", [["♛" * (spots.get(row) == c) for c in size] for row in size])


def _grid(shape: dict[str, Any], spots: dict[int, Any]) -> str:
    cells, width = [spots.get(v, "") for v in range(len(shape["names"]))], shape["columns"]
    return _squares("grid", [cells[start : start + width] for start in range(0, len(cells), width)])


def _squares(kind: str, rows: list[list[str]]) -> str:
    lines = ("".join(f"<td>{text(cell)}</td>" for cell in row) for row in rows)
    return f'<table class="squares {kind}"><tr>{"</tr><tr>".join(lines)}</tr></table>'


def _graph(shape: dict[str, Any], spots: dict[int, Any]) -> str:
    width = max(420, round(95 * len(shape["names"]) ** 0.5))
    height = width * 2 // 3
    at = [(round(40 + x * (width - 80)), round(20 + y * (height - 58))) for x, y in shape["points"]]
    parts = [
        f'<path d="M{at[a][0]} {at[a][1]}L{at[b][0]} {at[b][1]}"/>' for a, b, _ in shape["edges"]
    ]
    for variable, (x, y) in enumerate(at):
        spot = spots.get(variable)
        fill, colour = (
            ("none", "") if spot is None else (shape["fills"][spot], shape["colours"][spot])
        )
        parts.append(
            f'<circle cx="{x}" cy="{y}" r="17" fill="{fill}"/>'
            f'<text x="{x}" y="{y + 4}" class="colour">{escape(colour[:6])}</text>'
            f'<text x="{x}" y="{y + 30}">{escape(shape["names"][variable][:16])}</text>'
        )
    return f'<svg viewBox="0 0 {width} {height}" width="{width}">{"".join(parts)}</svg>'
