"""Turns core terms without symbols into literals, sums and auxiliary variables.

Where a term is undefined its variable takes some harmless value, and one of its *guards*, which are
literals, fails. A condition is the conjunction of its guards and its test.
"""

import itertools
from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import Any, Final

from distcsp.model.costs import addends
from distcsp.model.evaluator import Compiler
from distcsp.model.terms import COMPARISONS, OPERATORS, Term, scope
from distcsp.reference.engine.clause import Literal
from distcsp.reference.engine.domain import Domain
from distcsp.reference.engine.store import DomainStore
from distcsp.reference.engine.variable import Var
from distcsp.reference.posting.builder import Builder, Sum
from distcsp.reference.propagators.arithmetic import (
    Absolute,
    Extremum,
    Operation,
    bounds,
    magnitude,
)
from distcsp.reference.propagators.expression import MOST_TUPLES, Functional, tabulate
from distcsp.reference.propagators.shapes import Shapes, is_precedence, linear_form
from distcsp.reference.propagators.table import Lookup

LISTED: Final = ("alldifferent", "table", "conflicts", "regular", "circuit")
_CONNECTIVES: Final = ("not", "and", "or", "xor", "iff", "imp")
_MOST_BITS_IN_A_POWER: Final = 100_000
_MOST_COSTS: Final = 1 << 16  # in a cost table, once its default is written out
_TABULATION_BUDGET: Final = 2_000_000  # evaluations for the whole problem

Guards = list[Literal] | None  # where a term's guards go; None requires it to be defined


class UnboundedError(Exception):
    """A power may be too large to write down, so no variable can stand for it."""


class Flattener:
    def __init__(self, store: DomainStore) -> None:
        self.store = store
        self.builder = Builder(store)
        self.compiler = Compiler()
        self.shapes = Shapes()
        self.named: dict[str, Var] = {}
        self.choices: list[Var] = []  # flags that say which of some precedences holds
        self._budget = _TABULATION_BUDGET
        self._values: dict[object, list[int] | None] = {}
        # By `key`, so that terms of one shape share a table: a condition's solutions, and a
        # function's tuples, each followed by its result, with the domain of those results.
        self._solutions: dict[object, tuple[tuple[int, ...], ...]] = {}
        self._graphs: dict[object, tuple[tuple[tuple[int, ...], ...], Domain]] = {}

    def variables(self, names: Sequence[str]) -> list[Var]:
        return [self.named[name] for name in names]

    def domains(self, names: Sequence[str]) -> list[Domain]:
        return [self.named[name].domain for name in names]

    # Hard constraints

    def require(self, term: Term) -> None:
        builder = self.builder
        if not isinstance(term, tuple):
            builder.clause([self.truth(term)])
        elif term[0] == "and":
            for part in term[1:]:
                self.require(part)
        elif term[0] in ("or", "imp"):
            self._disjunction(term)
        elif term[0] == "iff":
            builder.equate(self.truth(term[1]), self.truth(term[2]))
        elif term[0] in COMPARISONS or term[0] in LISTED:
            with suppress(UnboundedError):
                if self._post(term):
                    return
            builder.clause([self._evaluated(term)])
        else:
            builder.clause([self.truth(term)])

    def _post(self, term: tuple[Any, ...]) -> bool:
        builder = self.builder
        operator: str = term[0]
        if operator in COMPARISONS:
            builder.compare(operator, self._difference(term, None), builder.true)
            return True
        items = self.numbers(term[1][1:])
        if operator == "alldifferent":
            builder.all_different(items)
            return True
        if operator == "circuit":
            return builder.circuit(items)
        if operator == "regular":
            return builder.regular(items, term[2][1])
        return builder.table(items, term[2][1], operator == "table")

    def _disjunction(self, term: tuple[Any, ...]) -> None:
        literals = self._disjuncts(term)
        self.builder.clause(literals)
        if term[0] == "or":
            ordering = [literals[i] for i in range(len(literals)) if is_precedence(term[i + 1])]
            for literal in ordering[:-1]:  # the last follows when the others fail
                if literal.var.size == 2:
                    self.store.origin.include(literal.var)
                    self.choices.append(literal.var)

    def _disjuncts(self, term: tuple[Any, ...]) -> list[Literal]:
        literals = [self.truth(operand) for operand in term[1:]]
        if term[0] == "imp":
            literals[0] = self.builder.negation(literals[0])
        return literals

    def require_as_table(self, term: Term, names: tuple[str, ...]) -> bool:
        """False, with nothing posted, if its tuples are too many to list."""
        truths = self.values(("and", term), names, MOST_TUPLES)
        if truths is None:
            return False
        key = self.key(term, names)
        if key not in self._solutions:
            self._solutions[key] = tuple(itertools.compress(self._rows(names), truths))
        return self.builder.table(self.variables(names), self._solutions[key], True)

    # Conditions

    def truth(self, term: Term) -> Literal:
        """A literal that holds exactly when the term does."""
        builder = self.builder
        self.store.spend(10)
        if not isinstance(term, tuple) or not OPERATORS[term[0]].endswith("b"):
            term = ("ne", term, 0)
        operator: str = term[0]
        if operator in _CONNECTIVES:
            return self._connective(term)
        guards: list[Literal] = []
        try:
            if operator in COMPARISONS:
                test = builder.compare(operator, self._difference(term, guards))
            elif operator == "in":
                test = builder.member(self.numbers(term[1:2], guards)[0], term[2][1])
            elif operator == "alldifferent":
                pairs = itertools.combinations(self.numbers(term[1][1:], guards), 2)
                test = builder.negation(builder.any_of([builder.equal(x, y) for x, y in pairs]))
            else:
                test = self._reified(term, guards)
        except UnboundedError:
            return self._evaluated(term)
        return builder.all_of([*guards, test]) if guards else test

    def _connective(self, term: tuple[Any, ...]) -> Literal:
        builder = self.builder
        if term[0] in ("or", "imp"):
            return builder.any_of(self._disjuncts(term))
        literals = [self.truth(operand) for operand in term[1:]]
        if term[0] == "and":
            return builder.all_of(literals)
        odd = builder.false
        for literal in literals:
            difference = Sum()
            difference.count(odd, 1)
            difference.count(literal, -1)
            odd = builder.compare("ne", difference)
        return odd if term[0] == "xor" else builder.negation(odd)

    def _reified(self, term: tuple[Any, ...], guards: Guards) -> Literal:
        """A table, regular or circuit constraint that need not hold."""
        builder = self.builder
        result = self._tabulated(term, scope(term), MOST_TUPLES)
        if result is not None:
            return builder.member(result, [1])
        if term[0] not in ("table", "conflicts"):
            return self._evaluated(term)
        items = self.numbers(term[1][1:], guards)
        rows = dict.fromkeys(term[2][1])
        matches = [builder.flag()]
        plain = [(*row, 1) for row in rows if None not in row]
        self.store.post(Lookup(matches[0].var, items, plain, builder.constant(0)))
        matches += [builder.all_of(builder.cells(items, row)) for row in rows if None in row]
        found = builder.any_of(matches)
        return found if term[0] == "table" else builder.negation(found)

    def _evaluated(self, term: Term) -> Literal:
        """The last resort: takes any term, and prunes only when few tuples are left."""
        names, flag = scope(term), self.builder.flag()
        truth = self.compiler.compile(("and", term), names)
        self.store.post(Functional(flag.var, self.variables(names), truth))
        return flag

    # Numbers

    def _difference(self, comparison: tuple[Any, ...], guards: Guards) -> Sum:
        total = Sum()
        self.accumulate(("sub", comparison[1], comparison[2]), 1, total, guards)
        return total

    def accumulate(self, term: Term, factor: int, total: Sum, guards: Guards = None) -> None:
        """Adds factor * term to the sum, and the term's guards to the list."""
        parts: list[tuple[Term, int]] = []
        addends(term, factor, parts)
        for part, coefficient in parts:
            self.store.spend(3)
            if isinstance(part, int):
                total.constant += coefficient * part
            elif isinstance(part, str):
                total.add(self.named[part], coefficient)
            elif OPERATORS[part[0]].endswith("b"):
                total.count(self.truth(part), coefficient)
            else:
                total.add(self._function(part, guards), coefficient)

    def numbers(self, terms: Sequence[Term], guards: Guards = None) -> list[Var]:
        return [self._number(term, guards) for term in terms]

    def _number(self, term: Term, guards: Guards) -> Var:
        if isinstance(term, str):
            return self.named[term]
        form = linear_form(term)
        if form is not None:
            # A sum's bounds would lose the holes that an index or an all-different needs.
            names = [name for name in form if name]
            if len(names) == 2 or (len(names) == 1 and form[names[0]] != 1):
                result = self._tabulated(term, names, MOST_TUPLES)
                if result is not None:
                    return result
        total = Sum()
        self.accumulate(term, 1, total, guards)
        return self.builder.variable(total)

    def _function(self, term: tuple[Any, ...], guards: Guards) -> Var:
        operator: str = term[0]
        if operator == "element":
            return self._element(term[1][1:], self._number(term[2], guards), guards)
        names = scope(term)
        if len(names) <= 3 or operator == "lookup":
            limit = _MOST_COSTS if operator == "lookup" else MOST_TUPLES
            result = self._tabulated(term, names, limit)
            if result is not None:
                return result
        if operator == "if":
            condition = Sum()
            condition.count(self.truth(term[1]), 1)
            return self._element((term[3], term[2]), self.builder.variable(condition), guards)
        if operator == "lookup":
            return self._lookup(self.numbers(term[1][1:], guards), term, guards)
        inputs = self.numbers(term[1:], guards)
        key = (operator, *inputs)
        if operator in ("abs", "min", "max"):
            if key not in self.builder.shared:
                self.builder.shared[key] = self._total_function(operator, inputs)
            return self.builder.shared[key]
        product = inputs[0]
        for other in inputs[1:]:
            product = self._operation(operator, product, other, guards)
        return product

    def _total_function(self, operator: str, inputs: list[Var]) -> Var:
        if operator == "abs":
            result = self.builder.interval(0, magnitude(inputs[0]))
            self.store.post(Absolute(result, inputs[0]))
            return self._define(result, inputs, ("abs", "0"))
        result = self.builder.hull(inputs)
        self.store.post(Extremum(result, inputs, operator == "max"))
        return result

    def _lookup(self, inputs: list[Var], term: tuple[Any, ...], guards: Guards) -> Var:
        default = self._number(term[3], guards)
        results: list[int] = [row[-1] for row in term[2][1]]
        self.store.spend(len(results))
        results += [default.low, default.high]
        result = self.builder.interval(min(results), max(results))
        self.store.post(Lookup(result, inputs, term[2][1], default))
        return result

    def _operation(self, operator: str, x: Var, y: Var, guards: Guards) -> Var:
        builder = self.builder
        if operator == "pow":
            if y.high * (max(magnitude(x), 1) - 1).bit_length() > _MOST_BITS_IN_A_POWER:
                raise UnboundedError
            y = self._clamped(y, 0, max(y.high, 0), guards)
        elif operator != "mul" and y.has(0):
            zero = builder.member(y, [0])
            self._guard(builder.negation(zero), guards)
            total = Sum()  # 1 in place of 0
            total.add(y, 1)
            total.count(zero, 1)
            y = builder.variable(total)
        key = (operator, x, y)
        if key not in builder.shared:
            low, high = bounds(operator, x, y)
            result = builder.shared[key] = builder.interval(low, high)
            self.store.post(Operation(result, operator, x, y))
            body: Term = (operator, "0", "1")
            if operator in ("div", "mod"):  # y may hold 0 until the variables behind it are fixed
                body = ("if", "1", body, 0)
            self._define(result, [x, y], body)
        return builder.shared[key]

    def _element(self, terms: Sequence[Term], index: Var, guards: Guards) -> Var:
        builder = self.builder
        if not terms:
            self._guard(builder.false, guards)
            return builder.constant(0)
        index = self._clamped(index, 0, len(terms) - 1, guards)
        items: list[Var] = []
        for position in range(len(terms)):
            own: list[Literal] = []
            items.append(self._number(terms[position], own))
            if own:
                elsewhere = builder.negation(builder.member(index, [position]))
                self._guard(builder.any_of([elsewhere, builder.all_of(own)]), guards)
        return builder.element(items, index)

    def _guard(self, literal: Literal, guards: Guards) -> None:
        if guards is None:
            self.builder.clause([literal])
        else:
            guards.append(literal)

    def _clamped(self, var: Var, low: int, high: int, guards: Guards) -> Var:
        """The nearest value from low to high, under the guard that it is the variable's own."""
        builder = self.builder
        if guards is None and self.store.narrow(var, low, high):
            return var
        if low <= var.low and var.high <= high:
            return var
        raised = builder.interval(low, max(low, var.high))
        self.store.post(Extremum(raised, [var, builder.constant(low)], True))
        result = builder.interval(low, high)
        self.store.post(Extremum(result, [raised, builder.constant(high)], False))
        self._guard(builder.equal(result, var), guards)
        return result

    def _define(self, result: Var, inputs: list[Var], body: Term) -> Var:
        """`body` calls the inputs "0", "1" and so on."""
        function = self.compiler.compile(body, [str(i) for i in range(len(inputs))])
        self.store.post(Functional(result, inputs, function))
        return result

    # Small terms, written out

    def tuples(self, names: Sequence[str]) -> int:
        """How many there were before any propagation; a huge number if too many, or one is wide."""
        product = 1
        for domain in self.domains(names):
            product *= domain.size
            if domain.wide or product > _TABULATION_BUDGET:
                return _TABULATION_BUDGET + 1
        return product

    def key(self, term: Term, names: Sequence[str]) -> object:
        """Equal for terms that have the same `values`, and cheap to hash."""
        return (self.shapes.of(term, names), *self.domains(names))

    def values(self, term: Term, names: Sequence[str], limit: int) -> list[int] | None:
        """Its value for each tuple. None if some is undefined, or past the limit or the budget."""
        size = self.tuples(names)
        if size > limit:
            return None
        key = self.key(term, names)
        if key not in self._values and size <= self._budget and not _has_large_power(term):
            self._budget -= size
            function = self.compiler.compile(term, names)
            self._values[key] = tabulate(self.store, function, self.domains(names))
        return self._values.get(key)

    def _rows(self, names: Sequence[str]) -> Iterable[tuple[int, ...]]:
        return itertools.product(*[domain.values() for domain in self.domains(names)])

    def _tabulated(self, term: Term, names: Sequence[str], limit: int) -> Var | None:
        """A variable that a table keeps equal to the term, if that has at most `limit` tuples."""
        builder, results = self.builder, self.values(term, names, limit)
        if results is None:
            return None
        key, inputs = self.key(term, names), self.variables(names)
        if key not in self._graphs:
            rows = tuple([(*row, results[i]) for i, row in enumerate(self._rows(names))])
            self._graphs[key] = rows, builder.domain(tuple(sorted(set(results))))
        (rows, domain), use = self._graphs[key], (key, *inputs)
        if use not in builder.shared and not domain.wide:
            result = builder.shared[use] = self.store.variable(domain)
            builder.table([*inputs, result], rows, True)
        return builder.shared.get(use)


def _has_large_power(term: Term) -> bool:
    """Whether evaluating it blindly might take for ever."""
    if not isinstance(term, tuple) or term[0] == "const":
        return False
    if term[0] == "pow" and not (isinstance(term[2], int) and term[2] <= 64):
        return True
    return any(_has_large_power(operand) for operand in term[1:])
