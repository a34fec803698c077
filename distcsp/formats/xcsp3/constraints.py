"""The meaning of each XCSP3 constraint, as terms that must all hold."""

from collections.abc import Callable, Sequence
from itertools import combinations, pairwise
from typing import NamedTuple

from distcsp.errors import InputError
from distcsp.formats.xcsp3 import automata, hybrid, notation
from distcsp.formats.xcsp3.parts import Condition, Parts, choice, first_index, flag
from distcsp.model.decompose import partial
from distcsp.model.terms import Term, Value, const, literal

Terms = list[Term]

_RANKS = ("any", "first", "last")
_CASES = {
    "increasing": "le",
    "strictlyincreasing": "lt",
    "decreasing": "ge",
    "strictlydecreasing": "gt",
}
_LONGEST_LISTED_INTERVAL = 64


def _list(items: Sequence[Term]) -> Term:
    return ("list", *items)


def _from_zero(term: Term, start: int) -> Term:
    return ("sub", term, start) if start else term


def _columns(rows: list[Terms]) -> list[Terms]:
    return [list(column) for column in zip(*rows, strict=True)]


def _count(items: Terms, values: Terms) -> Term:
    return ("count", _list(items), _list(values))


def _filled(items: Terms) -> Terms:
    if not items:
        raise InputError("the list is empty")
    return items


def weighted(parts: Parts, items: Terms, tag: str = "coeffs") -> Terms:
    if tag == "coeffs" and not parts.has(tag):
        return items
    pairs = zip(parts.items(tag, len(items)), items, strict=True)
    return [item if weight == 1 else ("mul", weight, item) for weight, item in pairs]


def distinct_values(parts: Parts, items: Terms, excepted: tuple[Value, ...] = ()) -> Term:
    """With few values, a sum of "some item takes it" is smaller and prunes more than the global."""
    values = parts.variables.values(items)
    if values is None or len(values) > len(items):
        return ("nvalues", _list(items), const(excepted))
    parts.variables.spend(10 * len(values) * len(items))
    counted = [literal(value) for value in values if value not in excepted]
    return ("add", *[("or", *[("eq", item, value) for item in items]) for value in counted])


# Generic constraints


def _intension(parts: Parts) -> Terms:
    return [parts.expression(parts.child("function").text)]


def _extension(parts: Parts) -> Terms:
    items, tag = _filled(parts.items()), parts.one_of("supports", "conflicts")
    text, operator = parts.child(tag).text, "table" if tag == "supports" else tag
    if hybrid.is_hybrid(parts, text):
        choice(parts.element, "type", ("hybrid-1", "hybrid-2"))
        matches = hybrid.some_row_matches(parts, items, text)
        defined: Terms = [("eq", item, item) for item in items if partial(item)]
        return [matches if tag == "supports" else ("not", matches), *defined]
    if len(items) > 1 or "(" in text:
        return [(operator, _list(items), const(parts.rows(tag)))]
    words = parts.words(tag)
    if all(word == "*" or notation.NAME.fullmatch(word) for word in words):
        rows = tuple((None if word == "*" else word,) for word in words)
        return [(operator, _list(items), const(rows))]
    values: list[int] = []
    tests: Terms = []
    for span in notation.spans(words):
        if span[_LONGEST_LISTED_INTERVAL:]:
            tests.append(Condition("in", ("interval", span[0], span[-1])).on(items[0]))
        else:
            values += span
    parts.variables.spend(len(values))
    listed: Term = ("in", items[0], const(tuple(values)))
    test = ("or", listed, *tests) if tests else listed
    if tag == "supports":
        return [test]
    return [("not", test), *([("eq", items[0], items[0])] if partial(items[0]) else [])]


def _instantiation(parts: Parts) -> Terms:
    items = parts.items()
    values: list[Term | None] = []
    for word in parts.words("values"):
        if word.lower().startswith("*x"):
            values += [None] * len(parts.atom(f"0{word[1:]}"))
        else:
            values += [None] if word == "*" else parts.read(word)
    if len(values) != len(items):
        raise InputError(f"{len(items)} variables are given {len(values)} values")
    return [("eq", x, value) for x, value in zip(items, values, strict=True) if value is not None]


def _clause(parts: Parts) -> Terms:
    return [("or", *parts.items())]


# Comparisons


def _all_different(parts: Parts) -> Terms:
    if parts.one_of("list", "matrix") == "matrix":
        rows = parts.matrix()
        lines = rows + _columns(rows)
    elif len(parts.element.findall("list")) > 1:
        return _different_lists(parts)
    else:
        lines = [parts.items()]
    if excepted := parts.constants("except"):
        return [("alldifferent_except", _list(line), const(excepted)) for line in lines]
    return [("alldifferent", _list(line)) for line in lines]


def _different_lists(parts: Parts) -> Terms:
    lists = parts.lists()
    parts.variables.spend(5 * len(lists) ** 2 * len(lists[0]))
    rows = parts.rows("except") if parts.has("except") else ()
    tests: Terms = []
    for a, b in combinations(lists, 2):
        excused = [("table", _list(a), const(rows))] if rows else []
        tests.append(("or", *[("ne", x, y) for x, y in zip(a, b, strict=True)], *excused))
    return tests


def _all_equal(parts: Parts) -> Terms:
    if len(parts.element.findall("list")) > 1:
        if parts.has("except"):
            raise InputError("<except> with several lists is not supported")
        return [("eq", *pair) for column in _columns(parts.lists()) for pair in pairwise(column)]
    if excepted := parts.constants("except"):
        return [("le", distinct_values(parts, parts.items(), excepted), 1)]
    return [("eq", a, b) for a, b in pairwise(parts.items())]


def _order(parts: Parts) -> str:
    if "case" in parts.element.attributes and not parts.has("operator"):
        return _CASES[choice(parts.element, "case", list(_CASES))]
    return parts.operator()


def _ordered(parts: Parts) -> Terms:
    items, operator = parts.items(), _order(parts)
    if not parts.has("lengths"):
        return [(operator, a, b) for a, b in pairwise(items)]
    steps = zip(pairwise(items), parts.items("lengths", len(items) - 1), strict=True)
    return [(operator, ("add", a, length), b) for (a, b), length in steps]


def _lex(parts: Parts) -> Terms:
    operator = _order(parts)
    if parts.one_of("list", "matrix") == "matrix":
        rows = parts.matrix()
        pairs = [*pairwise(rows), *pairwise(_columns(rows))]
    elif not (pairs := list(pairwise(parts.lists()))):
        raise InputError("at least two lists or a matrix are needed")
    if operator in ("gt", "ge"):
        pairs = [(b, a) for a, b in pairs]
    return [
        ("lexlt" if operator in ("lt", "gt") else "lexle", _list(a), _list(b)) for a, b in pairs
    ]


def _precedence(parts: Parts) -> Terms:
    items = parts.items()
    values = parts.constants("values") if parts.has("values") else parts.variables.values(items)
    if values is None:
        raise InputError("a list of expressions needs <values>")
    parts.variables.spend(10 * len(values) * len(items))
    tests: Terms = [("precedence", _list(items), const(tuple(values)))]
    bearers = [parts.element, *parts.element.findall("values")]
    if values and any(flag(bearer, "covered") for bearer in bearers):
        tests.append(("ge", _count(items, [literal(values[-1])]), 1))
    return tests


# Counting and summing


def _sum(parts: Parts) -> Terms:
    return [parts.condition().on(("add", *weighted(parts, parts.items())))]


def _count_constraint(parts: Parts) -> Terms:
    return [parts.condition().on(_count(parts.items(), parts.items("values")))]


def _nvalues(parts: Parts) -> Terms:
    return [parts.condition().on(distinct_values(parts, parts.items(), parts.constants("except")))]


def _cardinality(parts: Parts) -> Terms:
    items, values = parts.items(), parts.items("values")
    parts.variables.spend(len(values) * len(items))
    occurs = zip(values, parts.amounts("occurs", len(values)), strict=True)
    tests = [amount.on(_count(items, [value])) for value, amount in occurs]
    if flag(parts.child("values"), "closed"):
        tests += [Condition("in", ("set", *values)).on(item) for item in items]
    return tests


# Connections


def _at_index(parts: Parts, items: Terms, value: Callable[[Term], Term]) -> Terms:
    """The item at <index> passes a test, and is the first or last to do so if `rank` says so."""
    index = _from_zero(parts.item("index"), first_index(parts.child("list")))
    tests = [value(("element", _list(items), index))]
    rank = choice(parts.child("index"), "rank", _RANKS)
    if rank != "any":
        side = "le" if rank == "first" else "ge"
        tests += [("imp", value(item), (side, index, i)) for i, item in enumerate(items)]
    return tests


def _extremum(parts: Parts) -> Terms:
    items = _filled(parts.items())
    best: Term = (parts.element.tag[:3], *items)
    if not parts.has("index"):
        return [parts.condition().on(best)]
    parts.variables.spend(len(items) ** 2)
    tests = _at_index(parts, items, lambda item: ("eq", item, best))
    return [*tests, parts.condition().on(best)] if parts.has("condition") else tests


def _extremum_index(parts: Parts) -> Terms:
    items, condition = _filled(parts.items()), parts.condition()
    parts.variables.spend(10 * len(items) ** 2)
    start, rank = first_index(parts.child("list")), choice(parts.element, "rank", _RANKS)
    weak, strict = ("le", "lt") if parts.element.tag == "minimumarg" else ("ge", "gt")
    before, after = strict if rank == "first" else weak, strict if rank == "last" else weak
    cases = []
    for i, item in enumerate(items):
        beats = [(before, item, other) for other in items[:i]]
        beats += [(after, item, other) for other in items[i + 1 :]]
        cases.append(("and", condition.on(i + start), *beats))
    return [("or", *cases)]


def _element(parts: Parts) -> Terms:
    if parts.one_of("value", "condition") == "value":
        condition = Condition("eq", parts.item("value"))
    else:
        condition = parts.condition()
    if parts.one_of("list", "matrix") == "matrix":
        matrix, (row, column) = parts.child("matrix"), parts.items("index", 2)
        choice(parts.child("index"), "rank", _RANKS[:1])
        row = _from_zero(row, first_index(matrix, "startrowindex"))
        column = _from_zero(column, first_index(matrix, "startcolindex"))
        picks: Terms = [("element", _list(cells), column) for cells in parts.matrix()]
        return [condition.on(("element", _list(picks), row))]
    if parts.has("index"):
        return _at_index(parts, parts.items(), condition.on)
    return [("or", *map(condition.on, parts.items()))]


def _channel(parts: Parts) -> Terms:
    children = parts.element.findall("list") or [parts.child("list")]
    if len(children) + parts.has("value") > 2:
        raise InputError("one list, two lists, or a list and a value are needed")
    xs, x_start = parts.read(children[0].text), first_index(children[0])
    if parts.has("value"):
        value = parts.item("value")
        links: Terms = [("iff", ("eq", x, 1), ("eq", value, i)) for i, x in enumerate(xs, x_start)]
        return [("ge", value, x_start), ("lt", value, x_start + len(xs)), *links]
    ys, y_start = parts.read(children[-1].text), first_index(children[-1])
    if len(xs) > len(ys):
        raise InputError("the first list is longer than the second")
    xs, ys = [_from_zero(x, y_start) for x in xs], [_from_zero(y, x_start) for y in ys]
    return [("channel", _list(xs), _list(ys))]


def _circuit(parts: Parts) -> Terms:
    items, start = parts.items(), first_index(parts.child("list"))
    tests: Terms = [("circuit", _list([_from_zero(item, start) for item in items]))]
    if parts.has("size"):
        visited = ("add", *[("ne", item, i) for i, item in enumerate(items, start)])
        tests.append(parts.amounts("size", 1)[0].on(visited))
    return tests


# Packing and scheduling


def _no_overlap(parts: Parts) -> Terms:
    operator = "nooverlap" if flag(parts.element, "zeroignored", True) else "nooverlap_strict"
    boxed = [parts.child(tag).text.lstrip().startswith("(") for tag in ("origins", "lengths")]
    if not any(boxed):
        origins = parts.items("origins")
        return [(operator, _list(origins), _list(parts.items("lengths", len(origins))), 1)]
    corners, sides = parts.matrix("origins"), parts.matrix("lengths")
    if (len(corners), len(corners[0])) != (len(sides), len(sides[0])):
        raise InputError("<origins> and <lengths> differ in shape")
    flat = [_list([item for row in rows for item in row]) for rows in (corners, sides)]
    return [(operator, *flat, len(corners[0]))]


def _cumulative(parts: Parts) -> Terms:
    origins, condition = parts.items("origins"), parts.condition()
    lengths, heights = parts.items("lengths", len(origins)), parts.items("heights", len(origins))
    if condition.operator in ("le", "lt"):
        limit = _from_zero(condition.operand, int(condition.operator == "lt"))
    elif condition.operator == "in" and condition.operand[:2] == ("interval", 0):
        limit = condition.operand[2]
    else:
        raise InputError(
            f"the condition {condition.operator} is not supported; only upper limits are"
        )
    for height in heights:
        domain = parts.variables.problem.variables[height].domain if isinstance(height, str) else ()
        if isinstance(lowest := domain[0] if domain else height, int) and lowest < 0:
            raise InputError("negative heights are not supported")
    tests: Terms = [("cumulative", _list(origins), _list(lengths), _list(heights), limit)]
    if parts.has("ends"):
        tasks = zip(origins, lengths, parts.items("ends", len(origins)), strict=True)
        tests += [("eq", ("add", origin, length), end) for origin, length, end in tasks]
    return tests


def _bin_packing(parts: Parts) -> Terms:
    items = parts.items()
    sizes = parts.items("sizes", len(items))

    def load(number: Term) -> Term:
        parts.variables.spend(20 * len(items))
        return ("add", *[("mul", s, ("eq", x, number)) for x, s in zip(items, sizes, strict=True)])

    tag = parts.one_of("condition", "limits", "loads", "conditions")
    if tag == "condition":  # holds of the bins that are used
        condition, values = parts.condition(), parts.variables.values(items)
        if values is None:
            return [condition.on(load(item)) for item in items]
        bins, limit = [literal(value) for value in values], condition.operand
        if condition.operator in ("le", "lt") and isinstance(limit, int) and limit > 0:
            return [condition.on(load(number)) for number in bins]
        return [("or", ("eq", _count(items, [b]), 0), condition.on(load(b))) for b in bins]
    if tag == "conditions":
        rows = notation.tuples(notation.tidy(parts.child(tag).text))
        conditions = [parts.condition(f"({','.join(row)})") for row in rows]
    else:
        conditions = [Condition("le" if tag == "limits" else "eq", x) for x in parts.items(tag)]
    start = first_index(parts.child(tag))
    return [condition.on(load(number)) for number, condition in enumerate(conditions, start)]


def _knapsack(parts: Parts) -> Terms:
    items = parts.items()
    conditions = [parts.condition(child.text) for child in parts.element.findall("condition")]
    if parts.has("limit"):
        given = parts.child("limit").text
        limit = parts.condition(given) if "," in given else Condition("le", parts.item("limit"))
        conditions.insert(0, limit)
    if len(conditions) != 2:
        raise InputError("one condition on the weights and one on the profits are needed")
    totals = [("add", *weighted(parts, items, tag)) for tag in ("weights", "profits")]
    return [condition.on(total) for condition, total in zip(conditions, totals, strict=True)]


def _flow(parts: Parts) -> Terms:
    """What leaves a node, less what enters it, is its balance. Nodes count from the lowest."""
    flows, balances = _filled(parts.items()), parts.items("balance")
    arcs = [
        [notation.number(node) for node in arc]
        for arc in notation.tuples("".join(parts.words("arcs")))
    ]
    if len(arcs) != len(flows) or any(len(arc) != 2 for arc in arcs):
        raise InputError(f"<arcs> should have {len(flows)} pairs of nodes")
    lowest, highest = min(map(min, arcs)), max(map(max, arcs))
    if highest - lowest + 1 != len(balances):
        raise InputError(f"<balance> should have an item for each node from {lowest} to {highest}")
    net: list[Terms] = [[] for _ in balances]
    for flow, (source, target) in zip(flows, arcs, strict=True):
        net[source - lowest].append(flow)
        net[target - lowest].append(("neg", flow))
    tests: Terms = [("eq", ("add", *out), b) for out, b in zip(net, balances, strict=True)]
    if parts.has("weights") or parts.has("condition"):
        tests.append(parts.condition().on(("add", *weighted(parts, flows, "weights"))))
    return tests


class ConstraintKind(NamedTuple):
    """Whatever `children` and `attributes` do not list is refused."""

    meaning: Callable[[Parts], Terms]
    children: str  # "tag" at most once, "tag+" any number of times, "tag@name" with an attribute
    attributes: str = ""


_EXTREMUM = ConstraintKind(_extremum, "list@startindex index@rank condition")
_EXTREMUM_INDEX = ConstraintKind(_extremum_index, "list@startindex condition", "rank")

KINDS = {
    "intension": ConstraintKind(_intension, "function"),
    "extension": ConstraintKind(_extension, "list supports conflicts", "type"),
    "instantiation": ConstraintKind(_instantiation, "list values"),
    "clause": ConstraintKind(_clause, "list"),
    "regular": ConstraintKind(automata.regular, "list transitions start final"),
    "mdd": ConstraintKind(automata.mdd, "list transitions"),
    "stretch": ConstraintKind(automata.stretch, "list values widths patterns"),
    "alldifferent": ConstraintKind(_all_different, "list+ matrix except"),
    "allequal": ConstraintKind(_all_equal, "list+ except"),
    "ordered": ConstraintKind(_ordered, "list lengths operator", "case"),
    "lex": ConstraintKind(_lex, "list+ matrix operator", "case"),
    "precedence": ConstraintKind(_precedence, "list values@covered", "covered"),
    "sum": ConstraintKind(_sum, "list coeffs condition"),
    "count": ConstraintKind(_count_constraint, "list values condition"),
    "nvalues": ConstraintKind(_nvalues, "list except condition"),
    "cardinality": ConstraintKind(_cardinality, "list values@closed occurs"),
    "minimum": _EXTREMUM,
    "maximum": _EXTREMUM,
    "minimumarg": _EXTREMUM_INDEX,
    "maximumarg": _EXTREMUM_INDEX,
    "element": ConstraintKind(
        _element, "list@startindex matrix@startrowindex@startcolindex index@rank value condition"
    ),
    "channel": ConstraintKind(_channel, "list+@startindex value"),
    "circuit": ConstraintKind(_circuit, "list@startindex size"),
    "nooverlap": ConstraintKind(_no_overlap, "origins lengths", "zeroignored"),
    "cumulative": ConstraintKind(_cumulative, "origins lengths ends heights condition"),
    "binpacking": ConstraintKind(
        _bin_packing, "list sizes condition limits loads conditions@startindex"
    ),
    "knapsack": ConstraintKind(_knapsack, "list weights profits limit condition+"),
    "flow": ConstraintKind(_flow, "list balance arcs weights condition"),
}
