"""Bounds of the operators that are not linear. A `Functional` beside each prunes inner values."""

from distcsp.reference.engine.propagator import Propagator
from distcsp.reference.engine.store import DomainStore
from distcsp.reference.engine.variable import BOUNDS, Var


def _truncated(a: int, b: int) -> int:
    return a // b if (a < 0) == (b < 0) else -(-a // b)


def magnitude(var: Var) -> int:
    return max(-var.low, var.high)


def bounds(operator: str, x: Var, y: Var) -> tuple[int, int]:
    """Of mul, div, mod or pow, wherever that is defined."""
    if operator == "mul":
        corners = [x.low * y.low, x.low * y.high, x.high * y.low, x.high * y.high]
        return min(corners), max(corners)
    if operator == "pow":
        if x.low > 0:
            return x.low ** max(y.low, 0), x.high ** max(y.high, 0)
        most: int = max(magnitude(x), 1) ** max(y.high, 0)
        return 0 if x.low == 0 else -most, most
    divisors = [d for d in (y.low, -1, 1, y.high) if d != 0 and y.low <= d <= y.high] or [1]
    corners = [_truncated(a, d) for a in (x.low, x.high) for d in divisors]
    least, greatest = min(corners), max(corners)
    if operator == "div":
        return least, greatest
    if y.size == 1 and least == greatest:
        return x.low - least * y.low, x.high - least * y.low
    most = max(magnitude(y) - 1, 0)
    return max(min(x.low, 0), -most), min(max(x.high, 0), most)


class Operation(Propagator):
    """result = x `operator` y, for the operators of `bounds`."""

    def __init__(self, result: Var, operator: str, x: Var, y: Var) -> None:
        super().__init__([x, y, result])
        self.result = result
        self.operator = operator
        self.x = x
        self.y = y
        self.event = BOUNDS

    def propagate(self, store: DomainStore) -> bool:
        store.spend(10)
        low, high = bounds(self.operator, self.x, self.y)
        if not store.narrow(self.result, low, high):
            return False
        return self.operator != "mul" or (
            self._divide(store, self.x, self.y) and self._divide(store, self.y, self.x)
        )

    def _divide(self, store: DomainStore, factor: Var, other: Var) -> bool:
        if other.low <= 0 <= other.high:
            return True
        a, b, c, d = self.result.low, self.result.high, other.low, other.high
        low = -max(max(-a // c, -a // d), max(-b // c, -b // d))
        return store.narrow(factor, low, max(max(a // c, a // d), max(b // c, b // d)))


class Absolute(Propagator):
    def __init__(self, result: Var, x: Var) -> None:
        super().__init__([x, result])
        self.result = result
        self.x = x
        self.event = BOUNDS

    def propagate(self, store: DomainStore) -> bool:
        result, x = self.result, self.x
        if not store.narrow(result, max(x.low, -x.high), magnitude(x)):
            return False
        low = result.low if x.low > -result.low else -result.high
        return store.narrow(x, low, -result.low if x.high < result.low else result.high)


class Extremum(Propagator):
    """result = the greatest of the items, or the least."""

    def __init__(self, result: Var, items: list[Var], greatest: bool) -> None:
        super().__init__([*items, result])
        self.result = result
        self.items = items
        self.greatest = greatest
        self.event = BOUNDS

    def propagate(self, store: DomainStore) -> bool:
        result, greatest = self.result, self.greatest
        low, high = self.items[0].low, self.items[0].high
        for item in self.items:
            low = max(low, item.low) if greatest else min(low, item.low)
            high = max(high, item.high) if greatest else min(high, item.high)
        if not store.narrow(result, low, high):
            return False
        low, high = result.low, result.high
        candidates: list[Var] = []
        for item in self.items:
            if not store.narrow(
                item, item.low if greatest else low, high if greatest else item.high
            ):
                return False
            if item.high >= low and item.low <= high:
                candidates.append(item)
        return len(candidates) != 1 or store.narrow(candidates[0], low, high)
