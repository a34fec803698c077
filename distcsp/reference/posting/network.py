"""Builds the store for a problem, choosing how each constraint is propagated.

    one variable            filtered now
    two small variables     arcs, whose supports are shared by constraints of the same shape
    few tuples              written out as a table, unless it is a clause, a sum or a global
    anything else           flattened

The objective and the costs become one variable, `cost`, which is always minimised.
"""

from collections.abc import Sequence
from itertools import compress
from typing import Any, Final

from distcsp.model.problem import Problem
from distcsp.model.symbols import Symbols
from distcsp.model.terms import Term, Value, scope
from distcsp.reference.engine.arc import Supports
from distcsp.reference.engine.domain import Domain
from distcsp.reference.engine.origin import Origin
from distcsp.reference.engine.store import DomainStore
from distcsp.reference.engine.variable import Var
from distcsp.reference.posting.cliques import Differences
from distcsp.reference.posting.flatten import LISTED, Flattener, UnboundedError
from distcsp.reference.posting.globals import (
    by_values,
    post_channel,
    post_cumulative,
    post_projections,
)
from distcsp.reference.posting.objective import cost_variable
from distcsp.reference.propagators import shapes
from distcsp.reference.propagators.alldifferent import Precedence
from distcsp.reference.propagators.binary import Bounded, Different, Evaluated, Listed, region
from distcsp.reference.propagators.expression import MOST_TUPLES, tabulate

_MOST_EVALUATED_PAIRS: Final = 1 << 20
_EVALUATION_BUDGET: Final = 1 << 24  # for all the large relations together
_MOST_FILTERED_BY_CONNECTIVES: Final = 256
_MOST_BOUNDED_PAIRS: Final = 1 << 22
_MOST_PAIRS_OF_A_DISJUNCTION: Final = 400  # past this, branching on its sides is better
_LONGEST_PRECEDENCE: Final = 200  # beyond the clique that it starts with


class _Relation:
    def __init__(self, forward: Supports, backward: Supports) -> None:
        self.forward = forward
        self.backward = backward
        self.differs: bool | None = None  # whether it forbids equal values, once that is known
        self.linked: set[tuple[int, int]] = set()


class ConstraintNetwork:
    def __init__(
        self,
        problem: Problem,
        store: DomainStore,
        cliques: bool = False,
        symmetry: bool = False,
        ac: str = "residue",
    ) -> None:
        """`cliques` adds all-different constraints on variables that must differ in pairs.

        `symmetry` removes solutions, if values are interchangeable: it keeps a best one, and is not
        for counting. `ac` is "residue" or "ac3".
        """
        self.store = store
        self.decisions: list[Var] = []  # the problem's variables, in its order
        self.cost: Var | None = None
        self.weighted_costs: list[tuple[Term, int]] = []  # core terms, which add up to `cost`
        store.residues = ac != "ac3"
        self._problem = problem
        self.flattener = Flattener(store)
        self._symbols = Symbols()
        self._spellings: dict[str, dict[int, Value]] = {}
        self._masks: dict[object, int] = {}
        self._relations: dict[object, _Relation] = {}
        self._differences = Differences(store) if cliques or symmetry else None
        self._groups: list[list[Var]] = []  # of variables that are all different
        self._packings: list[tuple[Any, ...]] = []
        self._evaluations = _EVALUATION_BUDGET
        for variable in problem.variables.values():
            self._declare(variable.name, variable.domain)
        self._interchangeable: bool = symmetry and len({v.domain for v in self.decisions}) == 1
        for constraint in problem.constraints:
            if constraint.cost is None:
                self._add(constraint.term, constraint.scope)
        for packing in self._packings:
            self._post_global(packing, scope(packing))
        if problem.optimises:
            self.weighted_costs = self._costs(problem)
            self.cost = cost_variable(self.flattener, self.weighted_costs)
        if self._differences is not None:
            self._use_cliques(self._differences, cliques)
        store.origin = Origin([])
        # The decisions, and the flags of disjunctions that are worth branching on.
        self.branching: list[Var] = list(dict.fromkeys(self.decisions + self.flattener.choices))

    def assignment(self, values: list[int]) -> dict[str, Value]:
        """Names the values of `decisions`."""
        return {
            name: self._spellings[name][code] if name in self._spellings else code
            for name, code in zip(self.flattener.named, values, strict=True)
        }

    def _declare(self, name: str, values: Sequence[Value]) -> None:
        codes = self._symbols.domain(values)
        if isinstance(values[0], str):
            self._spellings[name] = dict(zip(codes, values, strict=True))
            codes = tuple(sorted(codes))
        var = self.store.variable(self.flattener.builder.domain(codes))
        self.flattener.named[name] = var
        self.decisions.append(var)

    def coded(self, term: Term) -> Term:
        """With core operators alone, and integers for symbols."""
        self._interchangeable = self._interchangeable and shapes.only_compares(term)
        if shapes.is_plain(term):
            return term
        return self._symbols.term(by_values(term, self._problem))

    # Hard constraints

    def _add(self, term: Term, names: tuple[str, ...]) -> None:
        if isinstance(term, tuple):
            if term[0] == "and" and len(names) > 2:
                for part in term[1:]:
                    self._add(part, scope(part))
                return
            if term[0] in ("cumulative", "channel") and self._post_global(term, names):
                return
            if term[0] in ("nooverlap", "nooverlap_strict") and term[3] == 2 and len(term[1]) > 5:
                self._packings.append(term)
        coded = self.coded(term)
        self._require(coded, names if coded is term else scope(coded))

    def _post_global(self, term: tuple[Any, ...], names: tuple[str, ...]) -> bool:
        """False if its decomposition is needed."""
        coded = (term[0], *[self.coded(argument) for argument in term[1:]])
        self.store.origin = Origin(self.flattener.variables(names))
        try:
            if term[0] == "channel":
                return post_channel(self.flattener, coded)
            if term[0] != "cumulative":
                post_projections(self.flattener, coded)
                return False
            implied = post_cumulative(self.flattener, coded)
        except UnboundedError:
            return False
        for disjunction in implied:
            self._require(disjunction, scope(disjunction))
        return True

    def _require(self, term: Term, names: tuple[str, ...]) -> None:
        flattener = self.flattener
        self.store.spend(20 + len(names))
        variables = flattener.variables(names)
        if len(names) == 1 and self._filter(term, names, variables[0]):
            return
        if len(names) == 2 and self._link(term, names, variables[0], variables[1]):
            return
        if isinstance(term, tuple) and term[0] == "and":
            for part in term[1:]:
                self._require(part, scope(part))
            return
        self.store.origin = Origin(variables)
        if isinstance(term, tuple) and term[0] == "alldifferent" and term[1][1:] == names:
            self._groups.append(variables)
        if self._differences is not None and isinstance(term, tuple) and term[0] == "eq":
            self._note_place(self._differences, term[1], term[2])
        if _has_propagator(term, names) or not flattener.require_as_table(term, names):
            flattener.require(term)

    def _note_place(self, differences: Differences, left: Term, right: Term) -> None:
        if isinstance(left, tuple) and left[0] == "element" and isinstance(right, int):
            items, index = left[1], left[2]
            if isinstance(index, str) and all(isinstance(item, str) for item in items):
                differences.add_place(items, self.flattener.named[index], right)

    def _filter(self, term: Term, names: tuple[str, ...], var: Var) -> bool:
        """False if the constraint is better flattened."""
        domain = var.domain
        if var.wide or shapes.is_linear(term):
            return False
        by_masks = shapes.operator_of(term) in ("in", "not", "and", "or", "imp")
        if by_masks and domain.size > _MOST_FILTERED_BY_CONNECTIVES:
            return False
        key = self.flattener.key(term, names)
        if key not in self._masks:
            truth = self.flattener.compiler.compile(("and", term), names)
            truths = tabulate(self.store, truth, [domain])
            assert truths is not None  # a condition is defined everywhere
            self._masks[key] = domain.mask(compress(domain.values(), truths))
        self.store.add_clause([var], [self._masks[key]])
        return True

    def _link(self, term: Term, names: tuple[str, ...], x: Var, y: Var) -> bool:
        """False if the constraint is better flattened."""
        if x.wide or y.wide or shapes.is_clause(term):
            return False
        shape = self.flattener.shapes.of(term, names)
        key = (shape, x.domain, y.domain)
        relation = self._relations.get(key)
        if relation is None:
            relation = self._relation(term, names, shape, x.domain, y.domain)
            if relation is None:
                return False
            self._relations[key] = relation
        if (x.number, y.number) not in relation.linked:
            relation.linked.add((x.number, y.number))
            self.store.origin = Origin([x, y])
            self.store.link(x, y, relation.forward, relation.backward)
            if self._differences is not None:
                if relation.differs is None:
                    relation.differs = self._forbids_equal(term, names, x.domain, y.domain)
                if relation.differs:
                    self._differences.add(x, y)
        return True

    def _relation(
        self, term: Term, names: tuple[str, ...], shape: object, a: Domain, b: Domain
    ) -> _Relation | None:
        if shape in (("ne", "0", "1"), ("alldifferent", ("list", "0", "1"))):
            return _Relation(Different(a, b), Different(b, a))
        if not isinstance(term, tuple):
            return None
        if term[0] in ("table", "conflicts") and term[1][1:] == names:
            rows, allowed = term[2][1], term[0] == "table"
            return _Relation(Listed(a, b, rows, allowed, 0), Listed(b, a, rows, allowed, 1))
        pairs = a.size * b.size
        if pairs > MOST_TUPLES and shapes.is_linear(term):
            return None
        if shapes.is_disjunctive(term) and pairs > _MOST_PAIRS_OF_A_DISJUNCTION:
            return None
        forward, backward = region(term, names[0], names[1]), region(term, names[1], names[0])
        if forward is not None and backward is not None and pairs <= _MOST_BOUNDED_PAIRS:
            return _Relation(Bounded(a, b, forward), Bounded(b, a, backward))
        if pairs > MOST_TUPLES:
            if pairs > min(_MOST_EVALUATED_PAIRS, self._evaluations):
                return None
            self._evaluations -= pairs
        test = self.flattener.compiler.compile(term, names)
        return _Relation(Evaluated(a, b, test, 0), Evaluated(b, a, test, 1))

    def _forbids_equal(self, term: Term, names: tuple[str, ...], a: Domain, b: Domain) -> bool:
        """Whether the domains meet, and no value that they share goes with itself."""
        test = self.flattener.compiler.compile(term, names)
        self.store.spend(a.size)
        shared = [value for value in a.values() if b.index(value) >= 0]
        return len(shared) > 0 and not any(test.holds([value, value]) for value in shared)

    # Costs, cliques and symmetry

    def _costs(self, problem: Problem) -> list[tuple[Term, int]]:
        weighted: list[tuple[Term, int]] = []
        for constraint in problem.constraints:
            if constraint.cost:
                weighted.append((("not", self.coded(constraint.term)), constraint.cost))
        if problem.objective is not None:
            term, maximise = problem.objective
            # Renaming the values in use to the smallest ones never raises the largest.
            operands = term[1:] if isinstance(term, tuple) and term[0] == "max" else ()
            if maximise or not operands or set(operands) != set(problem.variables):
                term = self.coded(term)
            weighted.append((term, -1 if maximise else 1))
        return weighted

    def _use_cliques(self, differences: Differences, post: bool) -> None:
        cliques = differences.cliques()
        stated = {frozenset(group) for group in self._groups}
        for clique in cliques if post else []:
            tight = 2 * len(clique) > min([var.size for var in clique]) + 1
            if len(clique) > 2 and tight and frozenset(clique) not in stated:
                self.store.origin = Origin(clique)
                self.flattener.builder.all_different(clique, implied=True)
        if self._interchangeable and not self.decisions[0].wide:
            self._break_symmetry(differences, max([[], *self._groups, *cliques], key=len))

    def _break_symmetry(self, differences: Differences, clique: list[Var]) -> None:
        """Values first occur in rising order along a list, which fixes the clique at its head."""
        members = set(clique)
        ranks: dict[Var, tuple[int, int]] = {}
        for var in self.decisions:
            if var not in members:
                neighbours = differences.neighbours.get(var, set())
                ranks[var] = (-len(neighbours & members), -len(neighbours))
        others = sorted(ranks, key=ranks.__getitem__)[:_LONGEST_PRECEDENCE]
        self.store.origin = Origin([])
        self.store.post(Precedence(clique + others))


def _has_propagator(term: Term, names: tuple[str, ...]) -> bool:
    """Whether flattening it propagates as well as a table would, or nearly and much faster."""
    operator = shapes.operator_of(term)
    if (
        len(names) < 2
        or operator in LISTED
        or shapes.is_clause(term)
        or shapes.is_disjunctive(term)
    ):
        return True
    return shapes.is_linear(term) and (operator != "eq" or len(names) > 3)
