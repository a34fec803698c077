"""Sums, by bounds. A count or an at-most is a sum of literals."""

from distcsp.reference.engine.clause import Literal
from distcsp.reference.engine.propagator import Propagator
from distcsp.reference.engine.store import DomainStore
from distcsp.reference.engine.variable import BOUNDS, DOMAIN, Var


class _Addend:
    def __init__(self, var: Var, coefficient: int) -> None:
        self.var = var
        self.coefficient = coefficient


class _Bonus:
    def __init__(self, literal: Literal, weight: int) -> None:
        self.literal = literal
        self.weight = weight


class Linear(Propagator):
    """flag <=> low <= sum of coefficient * variable + sum of the weights of true literals <= high.

    The variables of `terms` are distinct, no coefficient is 0 and every weight is positive.
    """

    def __init__(
        self,
        flag: Literal,
        terms: list[tuple[Var, int]],
        literals: list[tuple[Literal, int]],
        low: int,
        high: int,
        one_sided: bool,
    ) -> None:
        """`one_sided` promises that the sum cannot be below `low`."""
        super().__init__([*[t[0] for t in terms], *[t[0].var for t in literals], flag.var])
        self.flag = flag
        self.addends = [_Addend(var, coefficient) for var, coefficient in terms]
        self.bonuses = [_Bonus(literal, weight) for literal, weight in literals]
        self.low = low
        self.high = high
        self.event = DOMAIN if literals or flag.var.size > 2 else BOUNDS
        self.idempotent = one_sided

    def propagate(self, store: DomainStore) -> bool:
        least = most = widest = 0
        for addend in self.addends:
            var, a = addend.var, addend.coefficient
            if a > 0:
                down, up = a * var.low, a * var.high
            else:
                down, up = a * var.high, a * var.low
            least += down
            most += up
            if up - down > widest:
                widest = up - down
        for bonus in self.bonuses:
            if not bonus.literal.fails():
                most += bonus.weight
                if bonus.literal.holds():
                    least += bonus.weight
                elif bonus.weight > widest:
                    widest = bonus.weight
        low, high, flag = self.low, self.high, self.flag
        if least > high or most < low:
            return store.keep(flag.var, flag.outside) and store.retire(self)
        if least >= low and most <= high:
            return store.keep(flag.var, flag.mask) and store.retire(self)
        if flag.holds():
            return self._squeeze(store, high - least, most - low, widest)
        if flag.fails():
            if least >= low:
                return self._squeeze(store, most - least, most - high - 1, widest)
            if most <= high:
                return self._squeeze(store, low - 1 - least, most - least, widest)
        return low != high or widest < most - least or self._last_free(store, least)

    def _squeeze(self, store: DomainStore, rise: int, fall: int, widest: int) -> bool:
        """The sum may be `rise` above its least value and `fall` below its greatest."""
        slack = min(rise, fall)
        if widest <= slack:
            return True
        for addend in self.addends:
            var, a = addend.var, addend.coefficient
            if (a if a > 0 else -a) * (var.high - var.low) > slack:
                up = rise // a if a > 0 else fall // -a
                down = fall // a if a > 0 else rise // -a
                if not store.narrow(var, var.high - down, var.low + up):
                    return False
        for bonus in self.bonuses:
            literal = bonus.literal
            if bonus.weight > slack and not (literal.holds() or literal.fails()):
                store.keep(literal.var, literal.outside if bonus.weight > rise else literal.mask)
        return True

    def _last_free(self, store: DomainStore, least: int) -> bool:
        """For an equation that is not known to hold, with one term left."""
        flag = self.flag
        for addend in self.addends:
            var, a = addend.var, addend.coefficient
            if var.size > 1:
                needed = self.low - least + a * (var.low if a > 0 else var.high)
                if needed % a != 0 or not var.has(needed // a):
                    return store.keep(flag.var, flag.outside)
                return not flag.fails() or store.remove(var, needed // a)
        return True
