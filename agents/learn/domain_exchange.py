"""Before the search: the values that each agent rules out alone.

Each holder of a private constraint on a variable reports to its owner. The owner reports to the
decider what is left after all of them, so the decider does not learn who ruled out what. A decider
proposes nothing before it has heard. Without disclosure only the owner reports, and names no value:
the decider still waits for it, since a preferred value would come first.
"""

from typing import final

from distcsp.protocol.local import LocalProblem

from .order import Order
from .provenance import Reason


@final
class Opening:
    def __init__(self, problem: LocalProblem, order: Order, disclose: bool) -> None:
        self.awaited: dict[int, int] = {}  # how many reports on each variable
        self._owed: dict[int, int] = {}  # to whom a report on each variable
        self._heard: dict[int, list[tuple[int, set[Reason]]]] = {}
        self._disclose = disclose
        me = problem.agent
        for variable in problem.variables.values():
            say, decider = order.say[variable.id], order.decider(variable.id)
            if me == variable.owner:
                others = len(say) - len({me, decider})
                if disclose and others:
                    self.awaited[variable.id] = others
                if me != decider:
                    self._owed[variable.id] = decider
            elif me == decider:
                self.awaited[variable.id] = 1
            elif disclose and me in say:
                self._owed[variable.id] = variable.owner

    def hear(self, variable: int, allowed: int, reasons: set[Reason]) -> None:
        self._heard.setdefault(variable, []).append((allowed, reasons))
        self.awaited[variable] -= 1
        if not self.awaited[variable]:
            del self.awaited[variable]

    def due(
        self, own: dict[int, tuple[int, set[Reason]]]
    ) -> list[tuple[int, int, int, set[Reason]]]:
        """The reports that are ready: receiver, variable, values allowed (-1: all), and why."""
        reports: list[tuple[int, int, int, set[Reason]]] = []
        for variable in [v for v in self._owed if v not in self.awaited]:
            allowed = -1
            reasons: set[Reason] = set()
            if self._disclose:
                for values, why in [own.get(variable, (-1, set())), *self._heard.pop(variable, [])]:
                    allowed &= values
                    reasons |= why
            reports.append((self._owed.pop(variable), variable, allowed, reasons))
        return reports
