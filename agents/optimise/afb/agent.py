"""Asynchronous forward bounding with backjumping (Gershman, Meisels and Zivan, "Asynchronous
forward bounding for distributed COPs", 2009).

It is branch and bound along a fixed order. Messages: *cpa* takes the current partial assignment and
its cost to the next variable. *fb-cpa* takes a copy to each later one, which answers with an
*estimate* of what it must add. Once the cost and the estimates reach the best solution's cost, the
sender takes its next value, although its CPA may have gone far ahead. Stamps tell which of two CPAs
is newer. *backtrack* reports that a prefix of the CPA leads to nothing better. The last variable
announces each better *solution*, and the first announces the *end*.

Departures: each connected component is searched apart. Costs may be negative, so each table's least
entry is taken off, and reported to the first variable beforehand (*floor*). Estimates are given for
every prefix of the CPA, as in AFB_BJ+ (Wahbi, Ezzahir and Bessiere, 2013), and a backjump goes to
the shortest prefix that refutes every value. Private constraints stay put (see `stops`).
"""

import math
from collections.abc import Iterator
from typing import Any, ClassVar, Final

from distcsp.protocol.agent import Conclusion, Envelope, Plan, Report, Setup
from distcsp.protocol.local import Outline
from distcsp.protocol.messages import Field, Kind, Role
from distcsp.protocol.optimiser import Optimiser

from ...common.kinds import kind_number, kind_of
from ...common.slices import run_slice
from ..factors import (
    LEAST_ENTRIES,
    SLICE_ENTRIES,
    Factors,
    add_up,
    check_all_sizes,
    real,
    whole,
)
from ..tabulation import check_exact
from .stops import Cpa, Stop, plan_stops

# `to` is the number of the stop that a message is for.
KINDS: Final[tuple[Kind, ...]] = (
    Kind(
        "floor",
        "My constraints cost at least {floor}, and at most {spread} more.",
        to=Field.NUMBER,
        floor=Field.NUMBER,
        spread=Field.NUMBER,
        estimate=Field.COSTS,
    ),
    Kind(
        "cpa",
        "{assignments}.",
        Role.CPA,
        assignments=Field.ASSIGNMENTS,
        to=Field.NUMBER,
        stamps=Field.DATA,
        costs=Field.DATA,
    ),
    Kind(
        "fb-cpa",
        "What must you add to the cost if {assignments}?",
        assignments=Field.ASSIGNMENTS,
        to=Field.NUMBER,
        stamps=Field.DATA,
    ),
    Kind(
        "estimate",
        "Here is the least that I must add to the cost.",
        to=Field.NUMBER,
        stamp=Field.NUMBER,
        rises=Field.COSTS,
    ),
    Kind(
        "backtrack",
        "This partial assignment leads to no better solution.",
        Role.NOGOOD,
        to=Field.NUMBER,
        stamp=Field.NUMBER,
        prefix=Field.NUMBER,
        best=Field.COSTS,
    ),
    Kind("solution", "I have found a better solution.", to=Field.NUMBER, cost=Field.NUMBER),
    Kind("end", "The search is over.", to=Field.NUMBER),
)
FLOOR: Final[int] = kind_number(KINDS, "floor")
CPA: Final[int] = kind_number(KINDS, "cpa")
FB_CPA: Final[int] = kind_number(KINDS, "fb-cpa")
ESTIMATE: Final[int] = kind_number(KINDS, "estimate")
BACKTRACK: Final[int] = kind_number(KINDS, "backtrack")
SOLUTION: Final[int] = kind_number(KINDS, "solution")
END: Final[int] = kind_number(KINDS, "end")


class AFB(Optimiser):
    """Invariant: a value that a stop has given up leads to nothing cheaper than its `best`."""

    summary: ClassVar[str] = "optimises by branch and bound, with forward bounds and backjumping"
    kinds: ClassVar[tuple[Kind, ...]] = KINDS

    @classmethod
    def plan(cls, outline: Outline, options: dict[str, Any], seed: int) -> Plan:
        check_all_sizes(outline, "afb")
        return plan_stops(outline)

    @classmethod
    def conclude(cls, outline: Outline, reports: list[Report], ended: bool) -> Conclusion:
        if any(report.verdict == "unsat" for report in reports):
            return Conclusion("unsat")
        values = {v: value for report in reports for v, value in report.values.items()}
        cost = add_up([part for report in reports for part in report.details[0]])
        bound = add_up([part for report in reports for part in report.details[1]])
        return cls.best_found(None if cost is None else values, cost, bound)

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        agents, numbers = setup.shared
        self._agents: tuple[int, ...] = agents  # of each stop
        self._numbers: tuple[int, ...] = numbers  # of each variable's stop
        self._stops = {fields[0]: Stop(setup.problem, numbers, *fields) for fields in setup.brief}
        self._firsts = [stop for stop in self._stops.values() if stop.depth == 0]
        self._preparation = self._prepare()

    def _prepare(self) -> Iterator[int]:
        factors = Factors(self.problem)
        floors: dict[Any, int] = {}
        for stop in self._stops.values():
            for edge in stop.edges:
                if edge not in floors:
                    yield from factors.tabulate(edge, self._numbers.__getitem__)
                    floors[edge] = factors.tables[edge].subtract_least()
                stop.add(factors.tables[edge], floors[edge], edge.holder is not None)
        for stop in self._stops.values():
            estimate = whole(sum([real(rise) for _, rise in stop.estimate({}, 0)], 0.0))
            check_exact(abs(float(stop.floor)) + stop.spread)
            self._post(stop.first, FLOOR, stop.floor, int(stop.spread), estimate)

    def on_start(self) -> None:
        self.on_messages([])

    def on_messages(self, batch: list[Envelope]) -> None:
        self.busy = run_slice(self._preparation, SLICE_ENTRIES, LEAST_ENTRIES) >= SLICE_ENTRIES
        for envelope in batch:
            message = envelope.message
            kind = kind_of(message)
            stop = self._stops[message[2 if kind in (CPA, FB_CPA) else 1]]
            if stop.ended:
                continue
            if kind == FLOOR:
                _, _, floor, spread, estimate = message
                self.on_floor(stop, floor, spread, estimate)
            elif kind == CPA:
                _, assignments, _, stamps, costs = message
                self.on_cpa(stop, Cpa(assignments, stamps, costs))
            elif kind == FB_CPA:
                _, assignments, _, stamps = message
                self.on_fb_cpa(stop, Cpa(assignments, stamps, ()))
            elif kind == ESTIMATE:
                _, _, stamp, rises = message
                self.on_estimate(stop, stamp, rises)
            elif kind == BACKTRACK:
                _, _, stamp, prefix, best = message
                self.on_backtrack(stop, stamp, prefix, real(best))
            elif kind == SOLUTION:
                _, _, cost = message
                stop.best = min(stop.best, real(cost))
            else:
                stop.ended = True
        self.cost_share = add_up([add_up([s.all_floors, whole(s.best)]) for s in self._firsts])
        self.bound_share = add_up([stop.bound() for stop in self._firsts])

    def on_floor(self, first: Stop, floor: int, spread: int, estimate: int | None) -> None:
        """Post: once every stop has reported, the search has begun."""
        first.reports.append((floor, spread, estimate))
        if len(first.reports) == first.length:
            check_exact(sum([float(spread) for _, spread, _ in first.reports]))
            first.all_floors = sum([floor for floor, _, _ in first.reports])
            first.all_estimates = sum([real(estimate) for _, _, estimate in first.reports])
            self.on_cpa(first, Cpa((), (), (0,)))

    def on_cpa(self, stop: Stop, cpa: Cpa) -> None:
        if stop.hears(cpa.stamps):
            self.checks += stop.take(cpa)
            self.assign_cpa(stop)

    def assign_cpa(self, stop: Stop) -> None:
        """Post: the CPA has gone on with the next promising value, or has gone back."""
        while (extended := stop.next_value()) is not None:
            assignments, stamps, costs = extended
            if stop.depth + 1 < stop.length:
                self.send(self._agents[stop.id + 1], (CPA, assignments, stop.id + 1, stamps, costs))
                for later in range(stop.id + 1, stop.first + stop.length):
                    self.send(self._agents[later], (FB_CPA, assignments, later, stamps))
                return
            stop.best, stop.solution = float(costs[-1]), extended
            for earlier in range(stop.first, stop.id):
                self._post(earlier, SOLUTION, costs[-1])
            stop.refuted_by = stop.depth
        self.backtrack(stop, stop.refuted_by)

    def backtrack(self, stop: Stop, prefix: int) -> None:
        """Pre: the first `prefix` values of the CPA lead to nothing better."""
        stop.waiting = False
        if stop.depth > 0:
            culprit = max(prefix - 1, 0)
            stamp = stop.cpa.stamps[culprit]
            self._post(stop.first + culprit, BACKTRACK, stamp, prefix, whole(stop.best))
            return
        stop.ended = True
        for later in range(stop.id + 1, stop.id + stop.length):
            self._post(later, END)
        if stop.best == math.inf:
            self.verdict = "unsat"

    def on_backtrack(self, stop: Stop, stamp: int, prefix: int, best: float) -> None:
        stop.best = min(stop.best, best)
        if prefix == 0:
            self.backtrack(stop, 0)
        elif stop.is_current(stamp):
            stop.refuted_by = stop.depth
            self.assign_cpa(stop)

    def on_fb_cpa(self, stop: Stop, cpa: Cpa) -> None:
        if stop.hears(cpa.stamps):
            self.checks += stop.size * len(stop.edges)
            if rises := stop.estimate(cpa.values(), len(cpa.stamps)):
                self._post(stop.first + len(cpa.stamps) - 1, ESTIMATE, cpa.stamps[-1], rises)

    def on_estimate(self, stop: Stop, stamp: int, rises: tuple[Any, ...]) -> None:
        if stop.is_current(stamp) and stop.is_refuted_with(rises):
            self.assign_cpa(stop)

    def _post(self, to: int, kind: int, *fields: Any) -> None:
        self.send(self._agents[to], (kind, to, *fields))

    def values(self) -> dict[int, int]:
        """The last stop of a component keeps its best solution."""
        found = [stop.solution.values() for stop in self._stops.values() if stop.solution]
        return {variable: value for values in found for variable, value in values.items()}

    def details(self) -> Any:
        """Parts of the cost, and parts of the bound."""
        lasts = [stop for stop in self._stops.values() if stop.depth + 1 == stop.length]
        costs = [whole(stop.best) for stop in lasts] + [stop.all_floors for stop in self._firsts]
        return costs, [stop.bound() for stop in self._firsts]
