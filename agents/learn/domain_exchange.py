"""Before the search: the values that each agent rules out alone.

Each holder of a private constraint on a variable reports to its owner. The owner reports to the
decider what is left after all of them, so the decider does not learn who ruled out what. A decider
proposes nothing before it has heard. Without disclosure only the owner reports, and names no value:
the decider still waits for it, since a preferred value would come first.
"""

from typing import final

from distcsp.protocol.local import LocalProblem

from .order import AgentOrder
from .provenance import Reason
from .sat.solver import Unary


@final
class DomainExchange:
    def __init__(self, problem: LocalProblem, order: AgentOrder, disclose: bool) -> None:
        self.awaited: dict[int, int] = {}  # how many reports on each variable are to come
        self._receivers: dict[int, int] = {}  # of the reports that it has yet to send
        self._received: dict[int, list[tuple[int, set[Reason]]]] = {}
        self._disclose = disclose
        me = problem.agent
        for variable in problem.variables.values():
            stakeholders, decider = order.stakeholders[variable.id], order.decider(variable.id)
            if me == variable.owner:
                others = len(stakeholders) - len({me, decider})
                if disclose and others:
                    self.awaited[variable.id] = others
                if me != decider:
                    self._receivers[variable.id] = decider
            elif me == decider:
                self.awaited[variable.id] = 1
            elif disclose and me in stakeholders:
                self._receivers[variable.id] = variable.owner

    def receive(self, variable: int, allowed: int, reasons: set[Reason]) -> None:
        self._received.setdefault(variable, []).append((allowed, reasons))
        self.awaited[variable] -= 1
        if not self.awaited[variable]:
            del self.awaited[variable]

    def due(self, own: Unary) -> list[tuple[int, int, int, set[Reason]]]:
        """The reports that are ready: receiver, variable, values allowed (-1: all), and why."""
        reports: list[tuple[int, int, int, set[Reason]]] = []
        for variable in [v for v in self._receivers if v not in self.awaited]:
            allowed = -1
            reasons: set[Reason] = set()
            if self._disclose:
                received = self._received.pop(variable, [])
                for values, why in [own.get(variable, (-1, set())), *received]:
                    allowed &= values
                    reasons |= why
            reports.append((self._receivers.pop(variable), variable, allowed, reasons))
        return reports
