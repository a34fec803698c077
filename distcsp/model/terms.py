"""Constraints as data: expression trees made of plain tuples.

A term is one of

    3                       an integer; as a truth value, anything but 0 is true
    "x"                     a variable, by name
    ("const", payload)      opaque data: a symbol, a set of values, the rows of a table
    ("list", term, ...)     a sequence, only as the argument of an operator that takes one
    (operator, term, ...)   see OPERATORS

so terms hash, compare and travel as msgpack, and none can run code.

Some terms are undefined for some values: division by zero, a negative exponent, an index out of
range. Then the nearest enclosing comparison, global constraint or operand of a connective is
false, and `if` looks only at the branch that it takes.
"""

from typing import Any, Final

Value = int | str
Term = int | str | tuple[Any, ...]

# Arguments, one letter each; "*" repeats the one before it any number of times, or none.
#   i  an integer          v  an integer or a symbol, the same in all v, V and S of the term
#   I  a list of integers  V  a list of v          L  a list of anything
#   S  const: a tuple of values                    c  const: other data
#   R  const: rows as long as the list before them, with None for "any value"
#   W  const: rows as in R, without None, each followed by an integer
# After the colon comes the result: b (0 or 1), i or v.
CORE: Final[dict[str, str]] = {
    "neg": "i:i",
    "abs": "i:i",
    "add": "i*:i",
    "sub": "ii:i",
    "mul": "i*:i",
    "div": "ii:i",  # rounds towards zero, as in XCSP3
    "mod": "ii:i",  # takes the sign of the dividend
    "pow": "ii:i",
    "min": "ii*:i",
    "max": "ii*:i",
    "lt": "ii:b",
    "le": "ii:b",
    "gt": "ii:b",
    "ge": "ii:b",
    "eq": "vv:b",
    "ne": "vv:b",
    "in": "vS:b",
    "not": "i:b",
    "and": "i*:b",
    "or": "i*:b",
    "xor": "i*:b",  # an odd number are true
    "iff": "ii:b",
    "imp": "ii:b",
    "if": "ivv:v",
    "element": "Vi:v",  # the list's item at an index from 0; the other items are not looked at
    "lookup": "LWi:i",  # the integer of the row that matches, or else the default
    "alldifferent": "V:b",
    "table": "LR:b",  # some row matches
    "conflicts": "LR:b",  # no row matches
    # (start, finals, transitions), a transition being (state, value, state), all integers: some
    # path from the start reads the items and ends in a final state
    "regular": "Ic:b",
    # item i is the successor of i, from 0; a self-loop leaves i out, and the others form exactly
    # one cycle of at least two
    "circuit": "I:b",
    "external": "cLc*:b",  # (source, data): stands for a constraint kept elsewhere; see sources.py
}

# Solvers never see these: decompose.py rewrites them into core operators.
GLOBALS: Final[dict[str, str]] = {
    "count": "VV:i",  # how many items of the first list are in the second
    "nvalues": "VS:i",  # how many different values the items take, apart from those in the set
    "alldifferent_except": "VS:b",  # only the values in the set may repeat
    "lexle": "II:b",  # lexicographic order, on lists of one length
    "lexlt": "II:b",
    "precedence": "IS:b",  # a value of the set occurs only after the one listed before it has
    "channel": "II:b",  # every x[i] is an index of y, from 0, and y[x[i]] = i
    # starts, lengths, heights, limit: no height is negative, and at no time do the heights of the
    # tasks with start <= time < start + length add up to more than the limit
    "cumulative": "IIIi:b",
    # origins, lengths, k: each k items in turn are a box, and of any two boxes one ends no later
    # than the other begins, in some dimension. A box with a length of 0 may be anywhere ...
    "nooverlap": "IIi:b",
    "nooverlap_strict": "IIi:b",  # ... but not here
}

OPERATORS: Final[dict[str, str]] = {**CORE, **GLOBALS}
COMPARISONS: Final = ("lt", "le", "gt", "ge", "eq", "ne")


def const(payload: object) -> Term:
    return ("const", payload)


def literal(value: Value) -> Term:
    return value if isinstance(value, int) else ("const", value)


def is_external(term: Term) -> bool:
    return isinstance(term, tuple) and term[0] == "external"


def scope(term: Term) -> tuple[str, ...]:
    """The variables in a term, each once, in order of appearance."""
    found: dict[str, None] = {}
    _collect(term, found)
    return tuple(found)


def _collect(term: Term, found: dict[str, None]) -> None:
    if isinstance(term, str):
        found[term] = None
    elif isinstance(term, tuple) and term[0] != "const":
        for index in range(1, len(term)):
            _collect(term[index], found)


def parameters(operator: str, count: int) -> str | None:
    """The letter of each argument when `operator` is given `count`; None if it cannot be."""
    letters = OPERATORS[operator][:-2]
    if letters.endswith("*"):
        fixed = letters[:-2]
        return fixed + letters[-2] * (count - len(fixed)) if count >= len(fixed) else None
    return letters if count == len(letters) else None
