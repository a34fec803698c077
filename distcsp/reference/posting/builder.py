"""Posts constraints on variables and literals, choosing propagators and sharing what repeats.

It works at the root of the search, where domains never grow back. Each auxiliary variable is a
function of the problem's variables on their solutions, and propagation fixes it once they are
fixed. So search need not branch on it, and the number of solutions is unchanged.
"""

from collections.abc import Sequence
from math import gcd
from typing import Any, Final

from distcsp.reference.engine.arc import Supports
from distcsp.reference.engine.clause import Literal
from distcsp.reference.engine.domain import LARGEST_BIT_SET, Domain
from distcsp.reference.engine.store import DomainStore
from distcsp.reference.engine.variable import Var
from distcsp.reference.propagators.alldifferent import Distinct, Matching, WideDistinct
from distcsp.reference.propagators.binary import Listed
from distcsp.reference.propagators.circuit import Circuit
from distcsp.reference.propagators.equality import ElementPropagator, Equal, InValues
from distcsp.reference.propagators.linear import Linear
from distcsp.reference.propagators.regular import Automaton, Regular
from distcsp.reference.propagators.table import Columns, CompactTable

_LARGEST_AUXILIARY_BIT_SET: Final = 2048


class Sum:
    """constant + sum of coefficient * variable + sum of the weights of the true literals"""

    def __init__(self, constant: int = 0) -> None:
        self.constant = constant
        self.coefficients: dict[Var, int] = {}
        self.weights: dict[Literal, int] = {}

    def add(self, var: Var, coefficient: int) -> None:
        if var.size == 1:
            self.constant += coefficient * var.low
            return
        total = self.coefficients.pop(var, 0) + coefficient
        if total != 0:
            self.coefficients[var] = total

    def count(self, literal: Literal, weight: int) -> None:
        var = literal.var
        if literal.holds():
            self.constant += weight
        elif literal.fails():
            return
        elif var.high - var.low == 1:
            rising = literal.mask >> var.domain.index(var.high) & 1 == 1
            self.constant += -weight * var.low if rising else weight * var.high
            self.add(var, weight if rising else -weight)
        else:
            total = self.weights.pop(literal, 0) + weight
            if total != 0:
                self.weights[literal] = total

    def bounds(self) -> tuple[int, int]:
        low = high = self.constant
        for var, a in self.coefficients.items():
            low += a * (var.low if a > 0 else var.high)
            high += a * (var.high if a > 0 else var.low)
        for weight in self.weights.values():
            low += min(weight, 0)
            high += max(weight, 0)
        return low, high


class Builder:
    def __init__(self, store: DomainStore) -> None:
        self.store = store
        self.shared: dict[object, Var] = {}  # auxiliary variables, by what defines them
        self._domains: dict[object, Domain] = {}
        self._constants: dict[int, Var] = {}
        self._literals: dict[tuple[int, int], Literal] = {}
        self._conditions: dict[object, Literal] = {}
        self._columns: dict[object, Columns] = {}
        self._pairs: dict[object, tuple[Supports, Supports]] = {}
        self._automata: dict[int, Automaton] = {}
        self._identified: dict[int, object] = {}  # keeps alive whatever a key names by id
        self.true: Literal = Literal(self.constant(1), 1)
        self.false: Literal = Literal(self.constant(1), 0)

    # Variables

    def domain(self, values: Sequence[int]) -> Domain:
        """Of a rising range or tuple."""
        low, high = values[0], values[-1]
        key = range(low, high + 1) if len(values) == high - low + 1 else values
        if not isinstance(key, range):
            self.store.spend(len(values))
        if key not in self._domains:
            self._domains[key] = Domain(low, high, key, False)
        return self._domains[key]

    def interval(self, low: int, high: int) -> Var:
        if high - low >= _LARGEST_AUXILIARY_BIT_SET:
            return self.store.variable(Domain(low, high, None, True))
        return self.store.variable(self.domain(range(low, high + 1)))

    def hull(self, items: list[Var]) -> Var:
        """A new variable that can take the value of any item."""
        if len({item.domain for item in items}) == 1:
            return self.store.variable(items[0].domain)
        return self.interval(min([v.low for v in items]), max([v.high for v in items]))

    def constant(self, value: int) -> Var:
        if value not in self._constants:
            self._constants[value] = self.interval(value, value)
        return self._constants[value]

    def variable(self, total: Sum) -> Var:
        """One that equals the sum, which is used up."""
        low, high = total.bounds()
        if low == high:
            return self.constant(low)
        terms = list(total.coefficients.items())
        if total.constant == 0 and not total.weights and len(terms) == 1 and terms[0][1] == 1:
            return terms[0][0]
        key = (total.constant, frozenset(terms), frozenset(total.weights.items()))
        if key not in self.shared:
            result = self.shared[key] = self.interval(low, high)
            total.add(result, -1)
            self.within(total, 0, 0, self.true)
        return self.shared[key]

    def restricted(self, var: Var, domain: Domain) -> Var:
        """Requires the variable to be in the domain, and gives an equal one that starts there."""
        if var.domain is domain:
            return var
        copy = self.store.variable(domain)
        self.store.post(Equal(self.true, copy, var, 0))
        return copy

    # Literals

    def literal(self, var: Var, mask: int) -> Literal:
        mask &= var.mask
        if mask == 0 or mask == var.mask:
            return self.true if mask else self.false
        key = (var.number, mask)
        if key not in self._literals:
            self._literals[key] = Literal(var, mask)
        return self._literals[key]

    def negation(self, literal: Literal) -> Literal:
        return self.literal(literal.var, literal.outside)

    def flag(self) -> Literal:
        """That a new variable, which is 0 or 1, is 1."""
        return self.literal(self.interval(0, 1), 2)

    def member(self, var: Var, values: Sequence[int]) -> Literal:
        self.store.spend(len(values))
        if not var.wide:
            return self.literal(var, var.domain.mask(values))
        flag = self.flag()
        self.store.post(InValues(flag.var, var, sorted(set(values))))
        return flag

    def clause(self, literals: list[Literal]) -> None:
        self.store.add_clause([each.var for each in literals], [each.mask for each in literals])

    def equate(self, a: Literal, b: Literal) -> None:
        self.clause([a, self.negation(b)])
        self.clause([b, self.negation(a)])

    def any_of(self, literals: list[Literal]) -> Literal:
        masks: dict[Var, int] = {}
        for each in literals:
            if not each.fails():
                masks[each.var] = masks.get(each.var, 0) | each.mask
        merged = [self.literal(var, mask) for var, mask in masks.items()]
        if self.true in merged:
            return self.true
        if len(merged) <= 1:
            return merged[0] if merged else self.false
        key = frozenset(merged)
        if key not in self._conditions:
            flag = self._conditions[key] = self.flag()
            self.clause([self.negation(flag), *merged])
            for each in merged:
                self.clause([flag, self.negation(each)])
        return self._conditions[key]

    def all_of(self, literals: list[Literal]) -> Literal:
        return self.negation(self.any_of([self.negation(each) for each in literals]))

    # Sums

    def compare(self, operator: str, total: Sum, flag: Literal | None = None) -> Literal:
        """Compares the sum with 0. The literal that it gives is `flag`, if there is one."""
        if operator == "ne":
            return self._outside(total, 0, 0, flag)
        low, high = total.bounds()
        if operator in ("gt", "ge", "eq"):
            low = 1 if operator == "gt" else 0
        if operator in ("lt", "le", "eq"):
            high = -1 if operator == "lt" else 0
        return self.within(total, low, high, flag)

    def _outside(self, total: Sum, low: int, high: int, flag: Literal | None) -> Literal:
        opposite = None if flag is None else self.negation(flag)
        return self.negation(self.within(total, low, high, opposite))

    def within(self, total: Sum, low: int, high: int, flag: Literal | None = None) -> Literal:
        """That the sum is from `low` to `high`."""
        least, most = total.bounds()
        if max(low, least) > min(high, most):
            return self._being(flag, self.false)
        if low <= least and most <= high:
            return self._being(flag, self.true)
        # The one form of equivalent conditions: coprime, with a positive first coefficient.
        terms = sorted(total.coefficients.items(), key=lambda term: term[0].number)
        unit = gcd(*total.coefficients.values(), *total.weights.values())
        if terms and terms[0][1] < 0:
            unit, low, high = -unit, high, low
        if unit != 1 or total.constant != 0:
            scaled = Sum()
            scaled.coefficients = {var: a // unit for var, a in terms}
            scaled.weights = {literal: weight // unit for literal, weight in total.weights.items()}
            low, high = -((total.constant - low) // unit), (high - total.constant) // unit
            return self.within(scaled, low, high, flag)
        if len(terms) == 1 and not total.weights and not terms[0][0].wide:
            var = terms[0][0]
            return self._being(flag, self.literal(var, var.domain.between(low, high)))
        if len(total.weights) == 1 and not terms:
            literal = next(iter(total.weights))
            return self._being(flag, self.negation(literal) if low <= 0 <= high else literal)
        if low < high and most <= high:
            return self._outside(total, least, low - 1, flag)
        one_sided = low <= least
        key = (tuple(terms), frozenset(total.weights.items()), None if one_sided else low, high)
        if key in self._conditions:
            return self._being(flag, self._conditions[key])
        flag = self._conditions[key] = self.flag() if flag is None else flag
        if low == high and not total.weights and [a for _, a in terms] == [1, -1]:
            self.store.post(Equal(flag, terms[0][0], terms[1][0], low))
            return flag
        literals: list[tuple[Literal, int]] = []
        for literal, weight in total.weights.items():
            literals.append((literal if weight > 0 else self.negation(literal), abs(weight)))
            if weight < 0:
                low, high = low - weight, high - weight
        self.store.post(Linear(flag, terms, literals, low, high, one_sided))
        return flag

    def _being(self, flag: Literal | None, literal: Literal) -> Literal:
        if flag is None:
            return literal
        self.equate(flag, literal)
        return flag

    def equal(self, x: Var, y: Var) -> Literal:
        difference = Sum()
        difference.add(x, 1)
        difference.add(y, -1)
        return self.within(difference, 0, 0)

    # Hard global constraints

    def all_different(self, items: list[Var], implied: bool = False) -> None:
        """`implied` says that other constraints already make every pair differ."""
        if len(set(items)) < len(items):
            self.clause([])
            return
        if len(items) < 2:
            return
        universe = self._union(list(dict.fromkeys([item.domain for item in items])))
        if universe is None:
            self.store.post(WideDistinct(items))
            return
        if not implied:
            self.store.post(Distinct(items, universe))
        if len(items) > 2:
            self.store.post(Matching(items, universe))

    def _union(self, domains: list[Domain]) -> Domain | None:
        """A domain that holds them all, if there is one that is not wide."""
        if any(domain.wide for domain in domains):
            return None
        if len(domains) == 1:
            return domains[0]
        values: set[int] = set()
        for domain in domains:
            self.store.spend(domain.size)
            values.update(domain.values())
        return self.domain(tuple(sorted(values))) if len(values) <= LARGEST_BIT_SET else None

    def table(self, items: list[Var], rows: Any, allowed: bool) -> bool:
        """False, with nothing posted, if it has a wide variable that the rows do not confine."""
        confined: dict[int, Domain] = {}
        for i in range(len(items)):
            if items[i].wide:
                cells = {row[i] for row in rows}
                if not allowed or None in cells or not 0 < len(cells) <= LARGEST_BIT_SET:
                    return False
                confined[i] = self.domain(tuple(sorted(cells)))
        items = [self.restricted(v, confined.get(i, v.domain)) for i, v in enumerate(items)]
        domains = [item.domain for item in items]
        key = (id(rows), allowed, tuple(domains))
        self._identified[id(rows)] = rows
        if len(items) == 2 and items[0] is not items[1]:
            if key not in self._pairs:
                a, b = domains
                self._pairs[key] = (Listed(a, b, rows, allowed, 0), Listed(b, a, rows, allowed, 1))
            self.store.link(items[0], items[1], *self._pairs[key])
            return True
        if not allowed:
            self.store.spend(len(rows))
            for row in rows:
                if None in row:  # a table of forbidden rows takes no star
                    self.clause([self.negation(cell) for cell in self.cells(items, row)])
            rows = [row for row in rows if None not in row]
        if key not in self._columns:
            self._columns[key] = Columns(self.store, rows, domains)
        self.store.post(CompactTable(items, self._columns[key], allowed))
        return True

    def cells(self, items: list[Var], row: Sequence[int | None]) -> list[Literal]:
        """That each item has the row's value, where that is no star."""
        return [self.member(items[i], [cell]) for i, cell in enumerate(row) if cell is not None]

    def regular(self, items: list[Var], data: Any) -> bool:
        """False, with nothing posted, if it cannot be done with bit sets."""
        if any(item.wide for item in items):
            letters = tuple(sorted({transition[1] for transition in data[2]}))
            if not 0 < len(letters) <= LARGEST_BIT_SET:
                return False
            items = [self.restricted(v, self.domain(letters)) if v.wide else v for v in items]
        if id(data) not in self._automata:
            self._identified[id(data)] = data
            self._automata[id(data)] = Automaton(self.store, data)
        self.store.post(Regular(self.store, items, self._automata[id(data)]))
        return True

    def circuit(self, items: list[Var]) -> bool:
        """False, with nothing posted, if it cannot be done with bit sets."""
        if not 0 < len(items) <= LARGEST_BIT_SET:
            return False
        nodes = self.domain(range(len(items)))
        successors = [self.restricted(item, nodes) for item in items]
        self.all_different(successors)
        self.store.post(Circuit(successors))
        return True

    def element(self, items: list[Var], index: Var) -> Var:
        """items[index], for an index that is within the list."""
        if index.size == 1:
            return items[index.low]
        key = ("element", index, *items)
        if key in self.shared:
            return self.shared[key]
        if not index.wide and all(item.size == 1 for item in items):
            rows = [(position, items[position].low) for position in index.values()]
            result = self.store.variable(self.domain(tuple(sorted({row[1] for row in rows}))))
            self.table([index, result], tuple(rows), True)
        else:
            result = self.hull(items)
            self.store.post(ElementPropagator(result, items, index))
        self.shared[key] = result
        return result
