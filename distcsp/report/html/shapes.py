"""The answer's own shape, from the display hints that distcsp/display.py lists.

A shape draws the first `size` variables. A value's *spot* is where the shape puts it: a column of
a board, a colour, a place in a plug-in's drawing, or just its text.
"""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from distcsp.display import Drawing
from distcsp.report.html import layout
from distcsp.report.html.wording import Wording

MOST_ROWS = 400
MOST_SQUARES = 40  # along a side of a board or a grid
MOST_VERTICES = 150
MOST_TILES = 2500
# Okabe and Ito's colours, which stay distinct with every common kind of colour blindness.
_COLOURS = {
    "blue": "#56b4e9",
    "orange": "#e69f00",
    "green": "#009e73",
    "yellow": "#f0e442",
    "purple": "#cc79a7",
    "navy": "#3d8fd1",
    "red": "#e8702a",
    "grey": "#b0b0b0",
}


class Shape(NamedTuple):
    data: dict[str, Any]  # its "kind", the "names" of its variables, and what that kind needs
    spot: Callable[[int, int], Any]  # of a variable and a position; None if it has no place
    notice: str = ""  # what it leaves out
    drawing: Drawing | None = None  # if a plug-in draws it

    @property
    def size(self) -> int:
        return len(self.data["names"])

    def spots(self, positions: Mapping[int, int]) -> list[tuple[int, Any]]:
        size = self.size
        return [(v, self.spot(v, p) if p >= 0 else None) for v, p in positions.items() if v < size]


def shape_of(words: Wording) -> Shape:
    makers = {"board": _board, "grid": _grid, "graph": _graph}
    try:
        shape = makers.get(words.problem.display["kind"], _drawn)(words)
    except (LookupError, TypeError, ValueError, AttributeError, ArithmeticError):
        shape = None  # hints are free data, and those that do not fit the problem are ignored
    return shape or Shape(_base("table", words, MOST_ROWS), words.value, _first(words, MOST_ROWS))


def _base(kind: str, words: Wording, most: int) -> dict[str, Any]:
    return {"kind": kind, "names": [words.name(v) for v in range(len(words.variables))[:most]]}


def _first(words: Wording, most: int) -> str:
    size = len(words.variables)
    return f"The answer shows the first {most:,} of {size:,} variables." if size > most else ""


def _board(words: Wording) -> Shape | None:
    size, variables = words.problem.display["size"], words.variables
    if not 0 < len(variables) == size <= MOST_SQUARES:
        return None
    if any(value not in range(size) for variable in variables for value in variable.domain):
        return None
    return Shape(_base("board", words, size), lambda v, position: variables[v].domain[position])


def _grid(words: Wording) -> Shape | None:
    columns = int(words.problem.display["columns"])
    if not 0 < columns <= MOST_SQUARES or len(words.variables) > MOST_SQUARES**2:
        return None
    return Shape(_base("grid", words, MOST_SQUARES**2) | {"columns": columns}, words.value)


def _graph(words: Wording) -> Shape | None:
    """Vertices and edges, or just a tile for each vertex when there are too many to draw."""
    variables = words.variables[:MOST_TILES]
    if max(len(variable.domain) for variable in variables) > MOST_VERTICES:
        return None
    texts = [[words.value(v, p) for p in range(len(x.domain))] for v, x in enumerate(variables)]
    colours = list(dict.fromkeys(text for row in texts for text in row))
    named = {colour: _COLOURS[colour.lower()] for colour in colours if colour.lower() in _COLOURS}
    spare = [fill for fill in _COLOURS.values() if fill not in named.values()]
    fills = [
        named.get(colour) or (spare.pop(0) if spare else f"hsl({index * 137 % 360} 55% 72%)")
        for index, colour in enumerate(colours)
    ]
    numbers = {colour: index for index, colour in enumerate(colours)}
    data = _base("tiles", words, MOST_TILES) | {"colours": colours, "fills": fills}
    if len(variables) > MOST_VERTICES:
        notice = (
            f"The graph is too large to draw, so each vertex is a tile. {_first(words, MOST_TILES)}"
        )
    else:
        ids = {variable.name: index for index, variable in enumerate(variables)}
        differ: dict[tuple[int, int], bool] = {}  # whether an edge's ends may not be alike
        for constraint in words.problem.constraints:
            if len(constraint.scope) == 2:
                a, b = sorted(ids[name] for name in constraint.scope)
                differ[a, b] = differ.get((a, b)) or constraint.term == ("ne", *constraint.scope)
        edges = [(*ends, unlike) for ends, unlike in differ.items()]
        data |= {"kind": "graph", "edges": edges, "points": layout.positions(len(ids), differ)}
        notice = ""
    return Shape(data, lambda v, position: numbers[texts[v][position]], notice.strip())


def _drawn(words: Wording) -> Shape | None:
    """The shape that a plug-in draws."""
    drawing = words.display.drawing()
    if drawing is None:
        return None
    data = _base(drawing.kind, words, len(words.variables)) | drawing.data
    return Shape(data, drawing.spot, drawing=drawing)
