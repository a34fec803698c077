"""Global constraints and other functions of expressions; see docs/modelling/modelling.md."""

from collections.abc import Hashable, Iterable, Mapping, Sequence, Set
from itertools import pairwise
from typing import Any

from distcsp.errors import InputError
from distcsp.model.expression import Expression, arrays, as_term, common_units, in_units
from distcsp.model.terms import Term, Value, const
from distcsp.model.values import as_value, is_collection, listed, native, shown

Items = Iterable[Any]  # expressions and values, perhaps in nested lists or arrays


def flattened(what: str, given: Any, ordered: bool = True) -> list[Any]:
    """The items, row by row. A set will do only where their order does not matter."""
    found: list[Any] = []
    for item in members(what, given, ordered):
        if isinstance(item, Expression | int | str) or not is_collection(item):
            found.append(item)
        elif isinstance(item, tuple) and not ordered:  # as `zip` and `dict.items` give
            raise InputError(f"{what} takes single items, not tuples such as {shown(item)}")
        else:
            found += flattened(what, item, ordered)
    return found


def members(what: str, given: Any, ordered: bool = True) -> list[Any]:
    items = listed(what, given)
    if isinstance(given, Mapping) and not all(isinstance(key, Expression) for key in items):
        raise InputError(f"{what} is given a dict, which stands for its keys; give its .values()")
    if isinstance(given, set | frozenset):
        if ordered and len(items) > 1:
            raise InputError(f"{what} is given a set, which has no order; give a list")
        items.sort(key=repr)  # so that the same seed gives the same run
    return items


def _terms(what: str, items: Items, ordered: bool = True) -> list[Term]:
    return [as_term(item) for item in flattened(what, items, ordered)]


def _list(what: str, items: Items, ordered: bool = True) -> Term:
    return ("list", *_terms(what, items, ordered))


def _one_or_more(what: str, given: Any, ordered: bool = False) -> list[Any]:
    return flattened(what, given, ordered) if is_collection(given) else [given]


def _constants(what: str, given: Any, ordered: bool = False) -> Term:
    return const(tuple(map(as_value, _one_or_more(what, given, ordered))))


def _each(what: str, given: Any, count: int) -> Term:
    """A list, or one item for all."""
    return _list(what, given if is_collection(given) else [given] * count)


def _row(what: str, given: Any) -> list[Any]:
    return list(given) if isinstance(given, str) else members(what, given)


def _rows(what: str, given: Any) -> list[Any]:
    if isinstance(given, Mapping):
        given = given.keys()
    return sorted(given, key=repr) if isinstance(given, Set) else listed(what, given)


def array(items: Items) -> Any:
    """Expressions or data as a numpy array, which an expression can index."""
    return arrays().gathered(items)


# Logic and arithmetic


def all_of(conditions: Items) -> Expression:
    return Expression(("and", *_terms("all_of", conditions, ordered=False)))


def any_of(conditions: Items) -> Expression:
    return Expression(("or", *_terms("any_of", conditions, ordered=False)))


def if_then_else(condition: Any, then: Any, otherwise: Any) -> Any:
    """The value of one branch or the other. With arrays, an array of such choices."""
    if any(getattr(part, "ndim", 0) for part in (condition, then, otherwise)):
        return arrays().each(if_then_else, condition, then, otherwise)
    branches, decimals = common_units([then, otherwise])
    return in_units(("if", as_term(condition), *branches), decimals)


def total(items: Items) -> Expression:
    terms, decimals = common_units(flattened("sum", items, ordered=False))
    return in_units(("add", *terms), decimals)


def minimum(items: Items) -> Expression:
    terms, decimals = common_units(flattened("minimum", items, ordered=False))
    return in_units(("min", *terms), decimals)


def maximum(items: Items) -> Expression:
    terms, decimals = common_units(flattened("maximum", items, ordered=False))
    return in_units(("max", *terms), decimals)


def element(items: Items, index: Any, *more: Any) -> Expression:
    """`items[index]`, counting from 0. `element(rows, i, j)` is `rows[i][j]`."""
    if isinstance(index, tuple) and index:
        return element(items, *index, *more)
    choices = members("element", items)
    if more:
        choices = [element(row, *more) for row in choices]
    elif any(map(is_collection, choices)):
        raise InputError("element needs an index for each dimension")
    terms, decimals = common_units(choices)
    return in_units(("element", ("list", *terms), as_term(index)), decimals)


# Counting and comparing


def all_different(items: Items, *, excepting: Any = ()) -> Expression:
    """No value occurs twice, other than the value or values of `excepting`."""
    terms, free = _list("all_different", items, False), _constants("excepting", excepting)
    if free == const(()):
        return Expression(("alldifferent", terms))
    return Expression(("alldifferent_except", terms, free))


def all_equal(items: Items) -> Expression:
    terms = _terms("all_equal", items, ordered=False)
    return Expression(("and", *[("eq", a, b) for a, b in pairwise(terms)]))


def count(items: Items, values: Any) -> Expression:
    """How many items equal the value, or one of the values. Those may be expressions."""
    wanted = _list("count", _one_or_more("count", values))
    return Expression(("count", _list("count", items, ordered=False), wanted))


def nvalues(items: Items, *, excepting: Any = ()) -> Expression:
    """How many different values the items take, other than those of `excepting`."""
    terms = _list("nvalues", items, ordered=False)
    return Expression(("nvalues", terms, _constants("excepting", excepting)))


def lex_less(left: Items, right: Items) -> Expression:
    """`left` comes before `right` in lexicographic order."""
    return Expression(("lexlt", _list("lex_less", left), _list("lex_less", right)))


def lex_less_equal(left: Items, right: Items) -> Expression:
    """`left` comes before `right` in lexicographic order, or is equal to it."""
    return Expression(("lexle", _list("lex_less_equal", left), _list("lex_less_equal", right)))


def precedence(items: Items, values: Iterable[int]) -> Expression:
    """Each value occurs only after the one listed before it has."""
    order = _constants("precedence", values, ordered=True)
    return Expression(("precedence", _list("precedence", items), order))


# Tables and automata


def table(
    items: Items, rows: Iterable[Sequence[Value | None]], *, allowed: bool = True
) -> Expression:
    """The items match one of the rows or, with `allowed=False`, none. None matches any value."""
    data = tuple(
        tuple(None if cell is None else as_value(cell) for cell in _row("a row of table", row))
        for row in _rows("table", rows)
    )
    return Expression(("table" if allowed else "conflicts", _list("table", items), const(data)))


def cost_table(items: Items, costs: Any, default: Any = 0) -> Expression:
    """The number that `costs` gives for the items' values, or else `default`.

    `costs` is a dict from tuples of values to numbers, or rows that each end in their number.
    """
    terms = _list("cost_table", _one_or_more("cost_table", items, ordered=True))
    if isinstance(costs, Mapping):
        rows = [[*_one_or_more("cost_table", key, True), cost] for key, cost in costs.items()]
    else:
        rows = [members("a row of cost_table", row) for row in _rows("cost_table", costs)]
    if not all(rows):
        raise InputError("each row of cost_table ends in its cost")
    (fallback, *numbers), decimals = common_units([default, *[row[-1] for row in rows]])
    data = tuple((*map(as_value, row[:-1]), n) for row, n in zip(rows, numbers, strict=True))
    return in_units(("lookup", terms, const(data), fallback), decimals)


def regular(items: Items, transitions: Any, start: Hashable, finals: Any) -> Expression:
    """An automaton accepts the items.

    `transitions` has rows (state, value, next state), or is a dict from (state, value).
    """
    if isinstance(transitions, Mapping):
        transitions = [(*members("regular", key), to) for key, to in transitions.items()]
    rows = [members("a transition", row) for row in _rows("regular", transitions)]
    for row in rows:
        if len(row) != 3:
            raise InputError(f"a transition is (state, value, next state), not {shown(row)}")
    states: dict[Hashable, int] = {}

    def number(state: Any) -> int:
        return states.setdefault(native(state), len(states))

    terms, letters = _terms("regular", items), [as_value(row[1]) for row in rows]
    if any(isinstance(letter, str) for letter in letters):  # the model's automata read numbers
        codes = {letter: code for code, letter in enumerate(dict.fromkeys(letters))}
        coding = const(tuple(codes.items()))
        terms = [("lookup", ("list", term), coding, -1) for term in terms]
        letters = [codes[letter] for letter in letters]
    moves = tuple((number(r[0]), x, number(r[2])) for r, x in zip(rows, letters, strict=True))
    ends = listed("regular", finals) if is_collection(finals) else [finals]
    for state in (start, *ends):
        if rows and native(state) not in states:
            raise InputError(f"the state {shown(state)} of regular is in no transition")
    automaton = (number(start), tuple(sorted(map(number, ends))), moves)
    return Expression(("regular", ("list", *terms), const(automaton)))


# Routing and scheduling


def circuit(successors: Items, *, visit_all: bool = False) -> Expression:
    """Item i is the node after i, in one cycle. Without `visit_all`, i to i leaves i out."""
    terms = _terms("circuit", successors)
    cycle = ("circuit", ("list", *terms))
    if not visit_all:
        return Expression(cycle)
    return Expression(("and", cycle, *[("ne", term, node) for node, term in enumerate(terms)]))


def channel(xs: Items, ys: Items) -> Expression:
    """Each xs[i] is an index of `ys`, and ys[xs[i]] == i."""
    return Expression(("channel", _list("channel", xs), _list("channel", ys)))


def cumulative(starts: Items, lengths: Any, heights: Any, limit: Any) -> Expression:
    """The heights of the tasks that run at one time never add up to more than `limit`."""
    begins = _terms("cumulative", starts)
    sizes = [_each("cumulative", given, len(begins)) for given in (lengths, heights)]
    return Expression(("cumulative", ("list", *begins), *sizes, as_term(limit)))


def no_overlap(starts: Items, lengths: Any, *, strict: bool = False) -> Expression:
    """No two tasks overlap. With a row for each, they are boxes in that many dimensions.

    A task of length 0 may lie inside another, unless `strict`.
    """
    corners = members("no_overlap", starts)
    rows = [_one_or_more("no_overlap", corner, ordered=True) for corner in corners]
    dimensions = len(rows[0]) if rows else 1
    sides = None
    if is_collection(lengths):
        sides = [_one_or_more("no_overlap", side, True) for side in members("no_overlap", lengths)]
    if any(len(row) != dimensions for row in rows + (sides or [])):
        raise InputError("the starts and lengths of no_overlap must have one shape")
    spans = _each("no_overlap", lengths if sides is None else sides, len(rows) * dimensions)
    operator = "nooverlap_strict" if strict else "nooverlap"
    return Expression((operator, _list("no_overlap", rows), spans, dimensions))
