"""Rewrites the named global constraints into core operators, which are all that solvers know.

A rewriting has no new variables, and has the same value as the original under every assignment,
undefinedness included. Where it can, it is a conjunction of small constraints.
"""

from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise
from operator import is_
from typing import Any, TypeVar

from distcsp.model.terms import GLOBALS, OPERATORS, Term, scope
from distcsp.progress import check_time

T = TypeVar("T")
Terms = Sequence[Term]
_MOST_PAIRED = 1000  # a longer all-different is one piece


def core(term: Term) -> Term:
    """The same object, if it holds no global to rewrite."""
    if not isinstance(term, tuple) or term[0] == "const":
        return term
    check_time()
    result = (term[0], *map(core, term[1:]))
    if term[0] in GLOBALS:
        return expand(result)
    return term if all(map(is_, result, term)) else result


def expand(term: tuple[Any, ...]) -> Term:
    """Rewrites one global whose arguments are core already."""
    arguments: list[Any] = []
    guards: list[Term] = []
    for letter, argument in zip(OPERATORS[term[0]][:-2], term[1:], strict=True):
        if letter == "S":
            arguments.append(argument[1])
            continue
        items = argument[1:] if letter in "IV" else (argument,)
        arguments.append(items if letter in "IV" else argument)
        guards += [("eq", item, item) for item in items if partial(item)]
    body = _RULES[term[0]](*arguments)
    if not guards:
        return body
    if OPERATORS[term[0]].endswith("b"):
        return _all([*guards, body])
    return ("element", ("list", body), ("not", _all(guards)))  # index 1 is out of range


def partial(term: Term) -> bool:
    """False only if the term is defined under every assignment."""
    if not isinstance(term, tuple) or term[0] == "const":
        return False
    operator = term[0]
    if OPERATORS.get(operator, "").endswith("b"):
        return False
    if operator in ("div", "mod", "pow"):
        return not (isinstance(term[2], int) and term[2] > 0) or partial(term[1])
    return operator == "element" or any(partial(argument) for argument in term[1:])


def pieces(term: Term, unsplit: int = 2) -> list[Term]:
    """Constraints over fewer variables that together say the same, and so fail sooner.

    A conjunction over no more than `unsplit` variables stays whole.
    """
    found: list[Term] = []
    pending = [term]
    while pending:
        part = pending.pop()
        if len(pending) % 1024 == 1023:
            check_time()
        if not isinstance(part, tuple) or part[0] not in ("and", "alldifferent"):
            found.append(part)
        elif part[0] == "and" and len(scope(part)) > unsplit:
            pending.extend(part[:0:-1])
        elif part[0] == "alldifferent" and 2 < len(part[1]) - 1 <= _MOST_PAIRED:
            found.extend([("ne", left, right) for left, right in _pairs(part[1][1:])])
        else:
            found.append(part)
    return found


def _pairs(items: Sequence[T]) -> Iterator[tuple[T, T]]:
    for index, first in enumerate(items):
        check_time()
        for second in items[index + 1 :]:
            yield first, second


def _joined(operator: str, terms: Terms) -> Term:
    check_time()
    flat: list[Term] = []
    for term in terms:
        flat += term[1:] if isinstance(term, tuple) and term[0] == operator else (term,)
    return flat[0] if len(flat) == 1 else (operator, *flat)


def _all(conditions: Terms) -> Term:
    return _joined("and", conditions)


def _any(conditions: Terms) -> Term:
    return _joined("or", conditions)


def _is(term: Term, value: int) -> Term:
    """Sees through the shift of a list that does not count from 0."""
    if isinstance(term, tuple) and term[0] == "sub" and isinstance(term[2], int):
        return ("eq", term[1], value + term[2])
    return ("eq", term, value)


def _among(term: Term, values: tuple[Any, ...]) -> Term:
    return ("in", term, ("const", values))


def _count(items: Terms, values: Terms) -> Term:
    if len(values) > 1 and all(isinstance(value, int) for value in values):
        members = tuple(values)
        return ("add", *[_among(item, members) for item in items])
    return ("add", *[_any([("eq", item, value) for value in values]) for item in items])


def _nvalues(items: Terms, excepted: tuple[Any, ...]) -> Term:
    """Counts the items that are the first to take their value."""
    firsts = []
    for i, item in enumerate(items):
        tests: list[Term] = [("ne", item, earlier) for earlier in items[:i]]
        firsts.append(_all([*tests, ("not", _among(item, excepted))] if excepted else tests))
    return ("add", *firsts)


def _alldifferent_except(items: Terms, excepted: tuple[Any, ...]) -> Term:
    return _all([("or", ("ne", a, b), _among(a, excepted)) for a, b in _pairs(items)])


def _lex(left: Terms, right: Terms, last: str) -> Term:
    """By halves, for size n log n and depth log n: the second half matters only after a tie."""
    if not left:
        return (last, 0, 0)
    if len(left) == 1:
        return (last, left[0], right[0])
    half = len(left) // 2
    decided: list[Term] = [("lt", left[i], right[i]) for i in range(half)]
    rest = _any([*decided, _lex(left[half:], right[half:], last)])
    return _all([_lex(left[:half], right[:half], "le"), rest])


def _precedence(items: Terms, values: tuple[int, ...]) -> Term:
    """s precedes t when the flags "is t" are lexicographically at most the flags "is s"."""
    flags = ([_is(item, value) for item in items] for value in values)
    return _all([_lex(later, earlier, "le") for earlier, later in pairwise(flags)])


def _channel(xs: Terms, ys: Terms) -> Term:
    link = "iff" if len(xs) == len(ys) else "imp"
    tests: list[Term] = [("alldifferent", ("list", *xs))]  # implied, and prunes more
    for i, x in enumerate(xs):
        check_time()
        tests += [("ge", x, 0), ("lt", x, len(ys))]
        first = i + 1 if xs == ys else 0  # a list that is its own inverse needs each pair once
        tests += [(link, _is(x, j), _is(ys[j], i)) for j in range(first, len(ys))]
    return _all(tests)


def _cumulative(starts: Terms, lengths: Terms, heights: Terms, limit: Term) -> Term:
    """The load peaks when some task starts, so only those times are looked at."""
    tests: list[Term] = [
        ("ge", amount, 0)
        for amount in (*heights, limit)
        if not isinstance(amount, int) or amount < 0
    ]
    tasks = [i for i in range(len(starts)) if lengths[i] != 0 and heights[i] != 0]
    ends = {i: ("add", starts[i], lengths[i]) for i in tasks}
    lasting = {i for i in tasks if isinstance(length := lengths[i], int) and length > 0}

    def exclusive(i: int, j: int) -> bool:
        a, b = heights[i], heights[j]
        if not (isinstance(a, int) and isinstance(b, int) and isinstance(limit, int)):
            return False
        return i in lasting and j in lasting and a + b > limit

    for j in tasks:
        check_time()
        load = [heights[j] if j in lasting else ("mul", heights[j], ("gt", lengths[j], 0))]
        for i in tasks:
            if i != j and not exclusive(i, j):
                running = ("and", ("le", starts[i], starts[j]), ("lt", starts[j], ends[i]))
                load.append(running if heights[i] == 1 else ("mul", heights[i], running))
            elif i < j:
                tests.append(("or", ("le", ends[i], starts[j]), ("le", ends[j], starts[i])))
        tests.append(("le", ("add", *load), limit))
    return _all(tests)


def _nooverlap(origins: Terms, lengths: Terms, dimensions: int, strict: bool) -> Term:
    boxes = [range(at, at + dimensions) for at in range(0, len(origins), dimensions)]
    if not strict:
        boxes = [box for box in boxes if all(lengths[k] != 0 for k in box)]
    ends = [("add", origins[k], lengths[k]) for k in range(len(origins))]
    tests = []
    for a, b in _pairs(boxes):
        apart: list[Term] = []
        for i, j in zip(a, b, strict=True):
            apart += [("le", ends[i], origins[j]), ("le", ends[j], origins[i])]
        if not strict:
            apart += [("eq", lengths[k], 0) for k in (*a, *b) if not isinstance(lengths[k], int)]
        tests.append(_any(apart))
    return _all(tests)


_RULES: dict[str, Callable[..., Term]] = {
    "count": _count,
    "nvalues": _nvalues,
    "alldifferent_except": _alldifferent_except,
    "lexle": lambda left, right: _lex(left, right, "le"),
    "lexlt": lambda left, right: _lex(left, right, "lt"),
    "precedence": _precedence,
    "channel": _channel,
    "cumulative": _cumulative,
    "nooverlap": lambda origins, lengths, k: _nooverlap(origins, lengths, k, False),
    "nooverlap_strict": lambda origins, lengths, k: _nooverlap(origins, lengths, k, True),
}
