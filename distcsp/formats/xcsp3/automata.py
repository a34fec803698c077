"""The constraints that are automata: regular, mdd and stretch."""

from distcsp.errors import InputError
from distcsp.formats.xcsp3 import notation
from distcsp.formats.xcsp3.parts import Parts
from distcsp.model.terms import Term, const

Transitions = tuple[tuple[int, int, int], ...]


def regular(parts: Parts) -> list[Term]:
    texts = [parts.child(tag).text for tag in ("transitions", "start", "final")]
    return [("regular", ("list", *parts.items()), parts.once(_automaton, *texts))]


def mdd(parts: Parts) -> list[Term]:
    text = parts.child("transitions").text
    return [("regular", ("list", *parts.items()), parts.once(_diagram, text))]


def _automaton(text: str, start: str, final: str) -> Term:
    states, transitions = _numbered(text)
    if len(start.split()) != 1:
        raise InputError("<start> should name one state")
    named = f"{start} {final}".split()
    if any(name.startswith("%") for name in named):
        raise InputError("parameters in place of states are not supported")
    first, *finals = [states.setdefault(name, len(states)) for name in named]
    return const((first, tuple(finals), transitions))


def _diagram(text: str) -> Term:
    _, transitions = _numbered(text)
    sources, targets = {arc[0] for arc in transitions}, {arc[2] for arc in transitions}
    roots, terminals = sources - targets, targets - sources
    if len(roots) != 1 or len(terminals) != 1:
        found = f"{len(roots)} and {len(terminals)}"
        raise InputError(f"one root and one terminal node are needed, not {found}")
    return const((roots.pop(), tuple(terminals), transitions))


def _numbered(text: str) -> tuple[dict[str, int], Transitions]:
    states: dict[str, int] = {}
    transitions = []
    for row in notation.tuples(notation.tidy(text)):
        if len(row) != 3:
            raise InputError(f"({','.join(row)[:40]}) should be (state,value,state)")
        source = states.setdefault(row[0], len(states))
        transitions.append(
            (source, notation.number(row[1]), states.setdefault(row[2], len(states)))
        )
    return states, tuple(dict.fromkeys(transitions))


def stretch(parts: Parts) -> list[Term]:
    """A state is a value and how long it has lasted. Values that are not listed last any time."""
    items, listed = parts.items(), parts.constants("values")
    widths = [notation.interval(word) for word in parts.words("widths")]
    if len(widths) != len(listed) or len(set(listed)) < len(listed):
        raise InputError("different values, with one interval of widths for each, are needed")
    values = parts.variables.values(items)
    if values is None:
        raise InputError("a list of expressions is not supported")
    patterns = None
    if parts.has("patterns"):
        patterns = set(parts.rows("patterns"))
        if any(len(pattern) != 2 or None in pattern for pattern in patterns):
            raise InputError("each pattern should be a pair of values")
    given = dict(zip(listed, widths, strict=True))
    bounds = {value: given.get(value, (1, len(items))) for value in values}
    # Where no run can be too long, counting stops once a run is long enough.
    tops = {
        value: high if high < len(items) else max(1, min(low, len(items)))
        for value, (low, high) in bounds.items()
    }
    parts.variables.spend(10 * len(values) * sum(max(top, 0) for top in tops.values()))
    runs = [(value, length) for value in values for length in range(1, tops[value] + 1)]
    states = {run: number for number, run in enumerate(runs, 1)}
    openings = [(value, state) for (value, length), state in states.items() if length == 1]
    transitions = [(0, value, state) for value, state in openings]
    finals = [0]
    for (value, length), state in states.items():
        low, high = bounds[value]
        if length < tops[value] or high >= len(items):
            transitions.append((state, value, states.get((value, length + 1), state)))
        if length >= low:
            finals.append(state)
            for other, opening in openings:
                if other != value and (patterns is None or (value, other) in patterns):
                    transitions.append((state, other, opening))
    return [("regular", ("list", *items), const((0, tuple(finals), tuple(transitions))))]
