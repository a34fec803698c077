"""Writes a problem as XCSP3: each term as a named constraint that fits, or as <intension>."""

from collections.abc import Iterator, Sequence
from typing import Any, TextIO

from distcsp.errors import InputError
from distcsp.formats.xcsp3.lowering import Lowering, fold
from distcsp.formats.xcsp3.spelling import Spelling
from distcsp.model import checker
from distcsp.model.decompose import core, partial
from distcsp.model.problem import Problem
from distcsp.model.terms import COMPARISONS, GLOBALS, Term, Value, const, literal, scope
from distcsp.progress import check_time

_SHORTEST_SUM = 3


def write(problem: Problem, file: TextIO) -> None:
    _Writer(problem).write(file)


class _Writer:
    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._spelling = Spelling(problem)
        self._names = dict(self._spelling.names)
        self._lowering = Lowering(problem.variables, self._reify)
        self._helpers: list[str] = []
        self._flags: dict[Term, str] = {}
        self._lines: list[str] = []
        # By operator, width and the identity of the rows: the rows, and each list that they bind.
        self._tables: dict[tuple[str, int, int], tuple[Any, list[str]]] = {}

    def write(self, file: TextIO) -> None:
        terms = [constraint.term for constraint in self._problem.constraints]
        goal = self._problem.objective
        if self._problem.private_files or any(
            map(_external, [*terms, goal.term] if goal else terms)
        ):
            raise InputError("a constraint that is kept elsewhere cannot be written as XCSP3")
        for constraint in self._problem.constraints:
            if constraint.cost is None:
                self._post(constraint.term)
        objective = [self._objective()] if self._problem.optimises else []
        sections = {
            "variables": [*self._spelling.declarations(), *self._helpers],
            "constraints": [*self._lines, *self._extensions()],
            "objectives": objective,
        }
        file.write(f'<instance format="XCSP3" type="{"COP" if objective else "CSP"}">\n')
        for tag, lines in sections.items():
            if lines or tag != "objectives":
                file.write(f"  <{tag}>\n")
                file.writelines(f"    {line}\n" for line in lines)
                file.write(f"  </{tag}>\n")
        file.write("</instance>\n")

    # Text

    def _text(self, term: Term) -> str:
        """Of a lowered term."""
        if isinstance(term, str):
            return self._names[term]
        if isinstance(term, int):
            return str(int(term))
        if term[0] == "const":
            if term[1] not in self._spelling.declared_symbols:  # or it would be an unknown name
                self._spelling.declared_symbols[term[1]] = None
                self._helper([term[1]])
            return self._spelling.value(term[1])
        if term[0] == "in":
            term = ("in", term[1], ("set", *map(literal, term[2][1])))
        elif term[0] == "abs" and isinstance(term[1], tuple) and term[1][0] == "sub":
            term = ("dist", *term[1][1:])
        return f"{term[0]}({','.join([self._text(operand) for operand in term[1:]])})"

    def _row(self, terms: Sequence[Term]) -> str:
        return " ".join(map(self._text, terms))

    def _values(self, values: Sequence[Value]) -> str:
        return " ".join(map(self._spelling.value, values))

    def _emit(self, tag: str, *children: tuple[str, str], attributes: str = "") -> None:
        self._lines.append(_element(tag, children, attributes))

    def _helper(self, domain: Sequence[Value]) -> str:
        name = self._spelling.fresh("aux")
        self._helpers.append(self._spelling.variable(name, domain, name))
        key = name
        while key in self._names:  # a respelled variable's original name
            key += "'"
        self._names[key] = name
        return key

    # Constraints

    def _post(self, term: Term) -> None:
        check_time()
        if isinstance(term, tuple):
            if term[0] == "and":
                for operand in term[1:]:
                    self._post(operand)
                return
            if self._named(term):
                return
            if term[0] in GLOBALS:
                self._post(core(term))
                return
        self._intension(self._lowering.condition(core(term)))

    def _intension(self, lowered: Term) -> None:
        if not scope(lowered):  # other solvers refuse a constraint without variables
            if checker.holds(lowered, {}):
                return
            if first := next(iter(self._problem.variables), None):
                self._table("table", [first], ())
                return
        self._lines.append(f"<intension> {self._text(lowered)} </intension>")

    def _numeric(self, items: Sequence[Term], least: int = 2) -> bool:
        """Whether the items are enough different integer variables, as most <list> must be."""
        variables = self._problem.variables
        return (
            len(items) >= least
            and all(isinstance(x, str) and isinstance(variables[x].domain[0], int) for x in items)
            and len(set(items)) == len(items)
        )

    def _uniform(self, items: Sequence[Term]) -> bool:
        return all(isinstance(item, int) for item in items) or all(
            self._numeric([item], 1) for item in items
        )

    def _named(self, term: tuple[Any, ...]) -> bool:
        """Writes the term, if a constraint other than <intension> fits it."""
        operator = term[0]
        if operator in COMPARISONS:
            return self._uniform(term[2:]) and self._measured(*term)
        if len(term) < 2 or not isinstance(term[1], tuple) or term[1][0] != "list":
            return False
        items = term[1][1:]
        if operator in ("regular", "circuit") and len(items) > (operator == "circuit"):
            self._walk(term, "")
        elif operator in ("table", "conflicts"):
            return self._table(operator, items, term[2][1])
        elif operator == "alldifferent" and len(items) > 1 and all(map(_total, items)):
            self._lines.append(f"<allDifferent> {self._row(self._lower(items))} </allDifferent>")
        elif operator.startswith("nooverlap") and self._numeric(items, 2 * term[3]):
            return self._no_overlap(operator, items, term[2][1:], term[3])
        else:
            return operator in GLOBALS and self._numeric(items) and self._global(term, items)
        return True

    def _lower(self, items: Sequence[Term]) -> list[Term]:
        """Of items that are defined everywhere."""
        return [self._lowering.value(core(item), []) for item in items]

    def _global(self, term: tuple[Any, ...], items: Sequence[Term]) -> bool:
        operator, listed, second = term[0], ("list", self._row(items)), term[2][1:]
        if operator == "alldifferent_except" and second[0]:
            self._emit("allDifferent", listed, ("except", self._values(second[0])))
        elif operator == "precedence" and len(second[0]) > 1:
            self._emit("precedence", listed, ("values", self._values(second[0])))
        elif operator in ("lexle", "lexlt") and self._numeric(second):
            self._emit("lex", listed, ("list", self._row(second)), ("operator", operator[3:]))
        elif operator == "channel" and self._numeric(second, len(items)):
            self._emit("channel", listed, *[("list", self._row(second))] * (second != items))
        elif operator == "cumulative" and all(map(self._amounts, (second, term[3][1:], term[4:]))):
            rows = [self._row(row) for row in (items, second, term[3][1:])]
            children = zip(("origins", "lengths", "heights"), rows, strict=True)
            self._emit("cumulative", *children, ("condition", f"(le,{self._text(term[4])})"))
        else:
            return False
        return True

    def _amounts(self, items: Sequence[Any]) -> bool:
        """Whether they are all integers or all variables, and never negative."""
        variables = self._problem.variables
        return self._uniform(items) and all(
            int(item if isinstance(item, int) else variables[item].domain[0]) >= 0 for item in items
        )

    def _no_overlap(self, operator: str, origins: Any, lengths: Any, dimensions: int) -> bool:
        if not self._amounts(lengths):
            return False
        rows = [self._row(origins), self._row(lengths)]
        if dimensions > 1:
            starts = range(0, len(origins), dimensions)
            rows = [
                "".join(self._text(("", *row[at : at + dimensions])) for at in starts)
                for row in (origins, lengths)
            ]
        strict = ' zeroIgnored="false"' if operator == "nooverlap_strict" else ""
        self._emit("noOverlap", ("origins", rows[0]), ("lengths", rows[1]), attributes=strict)
        return True

    def _measured(self, comparison: str, left: Term, right: Term) -> bool:
        """The constraints that end in a <condition>."""
        if not isinstance(left, tuple):
            return False
        operator, condition = left[0], ("condition", f"({comparison},{self._text(right)})")
        if operator == "add" and (children := self._linear(left[1:])):
            self._emit("sum", *children, condition)
        elif operator in ("min", "max") and self._numeric(left[1:]):
            self._emit(f"{operator}imum", ("list", self._row(left[1:])), condition)
        elif operator == "count" and self._numeric(left[1][1:]) and left[2][1:]:
            if not self._uniform(left[2][1:]):
                return False
            lists = ("list", self._row(left[1][1:])), ("values", self._row(left[2][1:]))
            self._emit("count", *lists, condition)
        elif operator == "nvalues" and self._numeric(left[1][1:]):
            excepted = [("except", self._values(left[2][1]))] if left[2][1] else []
            self._emit("nValues", ("list", self._row(left[1][1:])), *excepted, condition)
        elif operator == "element" and comparison == "eq" and self._numeric(left[2:], 1):
            if len(left[1]) < 3 or not self._uniform(left[1][1:]):
                return False
            index, value = ("index", self._text(left[2])), ("value", self._text(right))
            self._emit("element", ("list", self._row(left[1][1:])), index, value)
        else:
            return False
        return True

    def _linear(self, summands: Sequence[Term]) -> list[tuple[str, str]]:
        """<list> and <coeffs>; empty if the sum is better left an expression."""
        if len(summands) < _SHORTEST_SUM or not all(map(_total, summands)):
            return []
        pairs = [
            s[1:]
            if isinstance(s, tuple) and s[0] == "mul" and len(s) == 3 and isinstance(s[1], int)
            else (1, s)
            for s in summands
        ]
        weights, items = zip(*pairs, strict=True)
        coefficients = [("coeffs", self._row(weights))] if set(weights) != {1} else []
        return [("list", self._row(self._lower(items))), *coefficients]

    def _table(self, operator: str, items: Sequence[Term], rows: Any) -> bool:
        plain = all(isinstance(item, str) for item in items) and len(set(items)) == len(items)
        if not items or not plain or (len(items) == 1 and (None,) in rows):
            return False
        _, lists = self._tables.setdefault((operator, len(items), id(rows)), (rows, []))
        lists.append(self._row(items))
        return True

    def _extensions(self) -> Iterator[str]:
        spell = self._spelling.value
        for (operator, width, _), (rows, lists) in self._tables.items():
            # Some solvers rely on tuples being in lexicographic order, with * last.
            rows = sorted(set(rows), key=lambda row: [(cell is None, cell) for cell in row])
            if width == 1:
                text = self._values([row[0] for row in rows])
            else:
                text = "".join([f"({','.join(map(spell, row))})" for row in rows])
            body = ("supports" if operator == "table" else operator, text)
            if len(lists) == 1:
                yield _element("extension", [("list", lists[0]), body])
                continue
            template = ("list", " ".join(f"%{i}" for i in range(width)))
            yield "<group>"
            yield f"  {_element('extension', [template, body])}"
            yield from (f"  <args> {items} </args>" for items in lists)
            yield "</group>"

    # regular and circuit, which no expression of modest size can stand for

    def _reify(self, term: tuple[Any, ...]) -> str:
        if term not in self._flags:
            flag = self._flags[term] = self._helper(range(2))
            if len(term[1]) - 1 > (term[0] == "circuit"):
                self._walk(term, f' reifiedBy="{self._names[flag]}"')
            else:  # the empty word, or too few nodes for a cycle
                holds = term[0] == "regular" and term[2][1][0] in term[2][1][1]
                self._intension(("eq", flag, int(holds)))
        return self._flags[term]

    def _walk(self, term: tuple[Any, ...], attributes: str) -> None:
        items = term[1][1:]
        if term[0] == "circuit":
            listed = self._variables_for(items, list(range(len(items))))
            self._emit("circuit", ("list", listed), attributes=attributes)
            return
        start, finals, transitions = term[2][1]
        listed = self._variables_for(items, sorted({value for _, value, _ in transitions}))
        if not transitions or not finals:  # neither may be empty; this accepts nothing either
            start, finals, transitions = 0, (1,), ((0, 0, 0), (1, 0, 1))
        self._emit(
            "regular",
            ("list", listed),
            ("transitions", "".join(f"({_state(a)},{v},{_state(b)})" for a, v, b in transitions)),
            ("start", _state(start)),
            ("final", " ".join(map(_state, finals))),
            attributes=attributes,
        )

    def _variables_for(self, items: Sequence[Term], useful: list[int]) -> str:
        """Names each expression by a helper, with one value for all that break the constraint."""
        useless = min(set(range(-1, len(useful))) - set(useful))
        names: dict[str, None] = {}
        for item in items:
            if not isinstance(item, str) or item in names:
                value = ("if", ("in", item, const(tuple(useful))), item, useless)
                item = self._helper(sorted([useless, *useful]))
                self._intension(("eq", item, self._lower([value])[0]))
            names[item] = None
        return self._row(list(names))

    # The objective

    def _objective(self) -> str:
        goal = self._problem.objective
        tag, sign = ("maximize", -1) if goal and goal.maximise else ("minimize", 1)
        summands: list[Term] = []
        if goal:
            summed = isinstance(goal.term, tuple) and goal.term[0] == "add"
            summands += goal.term[1:] if summed and isinstance(goal.term, tuple) else [goal.term]
        for constraint in self._problem.constraints:
            if constraint.cost:
                summands.append(("mul", sign * constraint.cost, ("not", constraint.term)))
        if children := self._linear(summands):
            return _element(tag, children, ' type="sum"')
        guards: list[Term] = []
        value = self._lowering.value(core(fold("add", summands)), guards)
        for guard in guards:
            self._intension(guard)
        return f"<{tag}> {self._text(value)} </{tag}>"


def _element(tag: str, children: Sequence[tuple[str, str]], attributes: str = "") -> str:
    inner = " ".join(f"<{name}> {text} </{name}>" for name, text in children)
    return f"<{tag}{attributes}> {inner} </{tag}>"


def _state(number: int) -> str:
    return f"q{number}".replace("-", "_")


def _total(term: Term) -> bool:
    """Whether it may stand in a <list>: always defined, and no constant."""
    return not partial(term) and bool(scope(term))


def _external(term: Term) -> bool:
    if not isinstance(term, tuple) or term[0] == "const":
        return False
    return term[0] == "external" or any(map(_external, term[1:]))
