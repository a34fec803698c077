"""DIMACS graphs, as colouring problems. Vertex 1 is the variable v1; colours count from 0."""

from distcsp.formats.dimacs import number, scan
from distcsp.formats.source import Source
from distcsp.model import limits
from distcsp.model.problem import Problem
from distcsp.parameters import Parameter

PARAMETERS = (
    Parameter(
        "colours", None, "Colours", kind=int, low=1, high=limits.DOMAIN_SIZE, aliases=("colors",)
    ),
)

_DESCRIPTORS = ("d", "v", "x")  # how a geometric graph was made; they constrain nothing


def parse(source: Source, colours: int | None) -> Problem:
    header, lines = scan(source, ("edge", "edges", "col"))
    edges: dict[tuple[int, int], None] = {}
    listed = 0
    for line, words in lines:
        if words[0] == "e" and len(words) == 3:
            a, b = number(source, words[1], line), number(source, words[2], line)
            for vertex in (a, b):
                if not 1 <= vertex <= header.size:
                    raise source.error(f"vertex {vertex} is not from 1 to {header.size}", line)
            edges[(a, b) if a < b else (b, a)] = None
            listed += 1
        elif words[0] == "n" or (words[0] == "e" and len(words) == 4):
            raise source.error("weights on vertices or edges are not supported", line)
        elif words[0] not in _DESCRIPTORS:
            raise source.error(f"{' '.join(words)[:40]!r} is not an edge, such as 'e 1 2'", line)
    proper = [(a, b) for a, b in edges if a != b]  # self-loops are dropped by convention
    # Files list each edge once or twice, and count it once or twice.
    if not any(n * len(proper) <= header.promised <= n * listed for n in (1, 2)) or (
        listed < header.promised and listed > len(edges)
    ):
        message = f"promises {header.promised:,} edges, but the file lists {listed:,}"
        raise source.error(message, header.line)
    if colours is None:
        raise source.error("is a graph; give the number of colours with -p colours=K")

    problem = Problem(f"{source.stem} with {colours} colours")
    names = [f"v{vertex}" for vertex in range(header.size + 1)]
    for name in names[1:]:
        problem.variable(name, range(colours))
    for a, b in proper:
        problem.add(("ne", names[a], names[b]), name=f"edge v{a}-v{b}")
    problem.display = {"kind": "graph"}
    return problem
