"""Reads the keys whose values are periods, in a meeting file or in a person's private file."""

from dataclasses import dataclass
from functools import partial
from typing import TypeGuard
from zoneinfo import ZoneInfo

from distcsp.plugins import fold, yamltree

from ..agenda import Wish, Wishes
from ..intervals import Interval, union
from ..times import DAY, Window
from . import values
from .document import Document, Fields, blank, items


@dataclass
class PeriodReader(Document):
    window: Window
    span: Interval

    def periods(self, node: yamltree.Node | None, zone: ZoneInfo) -> list[Interval]:
        found: list[Interval] = []
        for item in items(node):
            if not isinstance(item, yamltree.Mapping):
                found += self.value(item, lambda text: self.window.periods(text, zone))
                continue
            given = self.fields(item, "a period", ("from", "to"))
            moment = partial(self.window.moment, zone=zone)
            start = self.get(given, "from", partial(moment, default=0), self.span[0])
            end = self.get(given, "to", partial(moment, default=DAY), self.span[1])
            if end <= start and len(given) == 2:
                raise self.error("this period ends before it starts", item)
            found.append((start, end))
        return union(found)

    def holidays(self, given: Fields, zone: ZoneInfo) -> list[Interval]:
        """Periods, which may have names, as in {Easter Monday: 29 March}."""
        found: list[Interval] = []
        for item in items(given.get("holidays")):
            for node in item.entries.values() if _is_keyed(item) else [item]:
                found += self.periods(node, zone)
        return union(found)

    def wishes(self, given: Fields, zone: ZoneInfo) -> Wishes:
        return Wishes(*(self._weighted(given.get(key), zone) for key in Wishes._fields))

    def _weighted(self, node: yamltree.Node | None, zone: ZoneInfo) -> tuple[Wish, ...]:
        """Periods, or mappings from periods to weights."""
        found: list[Wish] = []
        for item in items(node):
            pairs = self.entries(item, "periods") if _is_keyed(item) else [(item, None)]
            for period, weight in pairs:
                amount = self.weight(weight, 1)
                found.append(Wish(tuple(self.periods(period, zone)), amount))
        return tuple(found)

    def weight(self, node: yamltree.Node | None, usual: int) -> int:
        return usual if node is None or blank(node) else self.value(node, values.weight)


def _is_keyed(node: yamltree.Node) -> TypeGuard[yamltree.Mapping]:
    """Whether it is a mapping, other than one period with `from` or `to`."""
    return isinstance(node, yamltree.Mapping) and {"from", "to"}.isdisjoint(map(fold, node.entries))
