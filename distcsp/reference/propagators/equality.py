"""Equality, membership and element: domain consistent on bit sets, by bounds on wide variables."""

from bisect import bisect_left, bisect_right

from distcsp.reference.engine.clause import Literal
from distcsp.reference.engine.propagator import Propagator
from distcsp.reference.engine.store import DomainStore
from distcsp.reference.engine.variable import Var


class _Pair:
    """The equation x = y + offset."""

    def __init__(self, x: Var, y: Var, offset: int) -> None:
        self.x = x
        self.y = y
        self.offset = offset
        self.wide: bool = x.wide or y.wide
        self.to_x = y.domain.translation(x.domain, offset)
        self.to_y = x.domain.translation(y.domain, -offset)

    def possible(self) -> bool:
        x, y, offset = self.x, self.y, self.offset
        if x.low > y.high + offset or x.high < y.low + offset:
            return False
        if not self.wide:
            return self.to_x.of(y.mask) & x.mask != 0
        return x.has(y.low + offset) if y.size == 1 else x.size > 1 or y.has(x.low - offset)

    def enforce(self, store: DomainStore) -> bool:
        x, y, offset = self.x, self.y, self.offset
        if self.wide:
            return store.narrow(x, y.low + offset, y.high + offset) and store.narrow(
                y, x.low - offset, x.high - offset
            )
        return store.keep(x, self.to_x.of(y.mask)) and store.keep(y, self.to_y.of(x.mask))


class Equal(Propagator):
    """flag <=> x = y + offset"""

    def __init__(self, flag: Literal, x: Var, y: Var, offset: int) -> None:
        super().__init__([x, y, flag.var])
        self.flag = flag
        self.pair = _Pair(x, y, offset)
        self.idempotent = not self.pair.wide

    def propagate(self, store: DomainStore) -> bool:
        flag, pair = self.flag, self.pair
        if flag.holds():
            return pair.enforce(store)
        if not pair.possible():
            return store.keep(flag.var, flag.outside) and store.retire(self)
        x, y = pair.x, pair.y
        if flag.fails():
            if x.size == 1:
                return store.remove(y, x.low - pair.offset)
            return y.size > 1 or store.remove(x, y.low + pair.offset)
        return x.size > 1 or y.size > 1 or store.keep(flag.var, flag.mask)


class InValues(Propagator):
    """flag <=> a wide x is one of some distinct, rising values. The flag is 0 or 1."""

    def __init__(self, flag: Var, x: Var, values: list[int]) -> None:
        super().__init__([x, flag])
        self.flag = flag
        self.x = x
        self.values = values

    def propagate(self, store: DomainStore) -> bool:
        flag, x, values = self.flag, self.x, self.values
        first, last = bisect_left(values, x.low), bisect_right(values, x.high) - 1
        if first > last:
            return store.fix(flag, 0)
        if x.size == 1:
            return store.fix(flag, 1)
        if flag.low == 1:
            return store.narrow(x, values[first], values[last])
        return flag.high == 1 or (store.remove(x, values[first]) and store.remove(x, values[last]))


class ElementPropagator(Propagator):
    """result = items[index]. The index is within the list."""

    def __init__(self, result: Var, items: list[Var], index: Var) -> None:
        super().__init__([*items, index, result])
        self.result = result
        self.pairs = [_Pair(result, item, 0) for item in items]
        self.index = index

    def propagate(self, store: DomainStore) -> bool:
        result, index = self.result, self.index
        if index.size == 1:
            return self.pairs[index.low].enforce(store)
        low, high = result.high, result.low
        reachable = 0
        by_masks = True
        for position in index.values():
            pair = self.pairs[position]
            if not pair.possible():
                if not store.remove(index, position):
                    return False
                continue
            low, high = min(low, pair.y.low), max(high, pair.y.high)
            by_masks = by_masks and not pair.wide
            reachable |= pair.to_x.of(pair.y.mask)
        if by_masks and not result.wide:
            return store.keep(result, reachable)
        return store.narrow(result, low, high)
