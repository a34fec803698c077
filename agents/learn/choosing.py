"""How an agent of `learn` finds values that suit its view.

The searches are generators, which pause after each bounded piece of work.
"""

from collections.abc import Generator, Iterator

from . import messages
from .greedy import GreedyChoice
from .order import LEADER
from .provenance import CONSTRAINT
from .refusing import RefusingAgent
from .sat.cores import Refusal
from .sat.solver import LocalSolver
from .single_variable import NO_VARIABLE, ValueScan


class ChoosingAgent(RefusingAgent):
    def check_agent_view(self) -> Iterator[None]:
        """Afterwards the chosen values are consistent with the view, or the view is refused."""
        free = [variable for variable in self.subscribers if variable not in self.view]
        if self.scan is not None and len(free) <= 1 and not self.store.reasons:
            yield from self._check_without_solver(self.scan, free[0] if free else NO_VARIABLE)
            return
        if self.greedy is not None:
            settled = yield from self._check_greedily(self.greedy)
            if settled:
                return
            self.checks += self.greedy.checks
            self.greedy, self.stale = None, True
        yield from self._send_disputes()
        yield from self._update_solver()
        self.stale = False
        solver = self.solver
        mediated = self.handover.mediated
        refused = self._refuse_single_values()
        relevant = [v for v in mediated if v in solver.copies]
        relevant += self.order.by_rank(
            [v for v in self.view if v in solver.copies and v not in mediated]
        )
        view = {variable: self.view[variable] for variable in relevant if variable not in refused}
        if self.sent_nogoods.covers(view):
            return
        preferring = [v for v in self.preferred if v in self.subscribers]
        preferring += [v for v in self.preferred if v in solver.copies and self.order.below(v)]
        preferring = [v for v in preferring if v not in view]
        self.choosing = True
        found = yield from solver.choose(view, self._wanted_values(preferring))
        self.choosing = False
        if not found:
            yield from self.backtrack(view)
            return
        self._assign({variable: solver.value(variable) for variable in self.subscribers})
        if view and preferring:
            yield from self.request_preferred(view, preferring)

    def _check_without_solver(self, scan: ValueScan, variable: int) -> Iterator[None]:
        """A nogood would name one value of each variable, so it hands over at any dead end."""
        self.stale = False
        # A choice made before all higher values are known would send changes down every chain.
        if any(v not in self.view and self.order.above(v) for v in self.brief):
            return
        self.choosing = True
        found = yield from scan.choose(variable, self.view)
        self.choosing = False
        if found:
            self._assign({v: self.view.get(v, scan.value) for v in self.subscribers})
        else:
            self._hand_over(scan.reasons)

    def _check_greedily(self, greedy: GreedyChoice) -> Generator[None, None, bool]:
        """Like `check_agent_view`, but it returns False where that takes the solver."""
        gradual = self.gradual
        if gradual is None or gradual.crowded or self.preferred or self.store.full:
            return False
        self.stale = False
        refused = self._refuse_single_values()
        view = {v: self.view[v] for v in self.order.by_rank(list(self.view)) if v not in refused}
        if self.sent_nogoods.covers(view):
            return True
        clash = greedy.clash(view)
        if clash is not None:
            variables = [v for v in view if v in clash.scope]
            if not gradual.is_exact(variables):
                return False
            gradual.count(variables)
            refusal = Refusal(self.solver, view)
            refusal.allowed = {v: ((1 << self.sizes[v]) - 1) ^ (1 << view[v]) for v in variables}
            refusal.reasons = {(CONSTRAINT, 0, clash.id)}
            if not all(refusal.allowed.values()):
                return False  # the solver leaves out a variable that has only one value
            self._refuse(refusal)
            if self.order.count_refusal(variables):
                self.send(LEADER, (messages.ALARM, self.order.epoch))
            return True
        earlier = {v: self.latest[v] for v in self.subscribers if v in self.latest}
        self.choosing = True
        found = yield from greedy.choose(view, earlier, self.solver.unary, list(self.store.reasons))
        self.choosing = False
        if found:
            self._assign(greedy.values)
        return found

    def _update_solver(self) -> Iterator[None]:
        """Afterwards the solver holds exactly the agent's constraints and stored nogoods."""
        if self.store.full:
            for sender in self.store.reduce(self.view, set(self.subscribers)):
                self.send(sender, (messages.FORGET,))
            self.solver = LocalSolver(self.problem, self.seed)  # it cannot drop a clause
            self.encoded = False
            yield
        if not self.encoded:
            self.encoded = True
            yield from self.solver.encode()
        while self.store.unlearnt:
            nogood = self.store.unlearnt.pop()
            self.solver.learn(nogood, self.store.reasons[nogood], self.sizes)
            yield

    def _wanted_values(self, preferring: list[int]) -> list[tuple[int, int]]:
        """The preferred values come first, and then those that it has announced before."""
        wanted = [(variable, self.preferred[variable]) for variable in preferring]
        for variable, subscribers in self.subscribers.items():
            if subscribers and variable in self.latest and variable not in self.view:
                wanted.append((variable, self.latest[variable]))
        return wanted

    def _assign(self, values: dict[int, int]) -> None:
        """Afterwards an ok is due for each value that has changed.

        It relays a mediated value to those who have added a link: the mediator tells the others.
        """
        for variable, subscribers in self.subscribers.items():
            value = values[variable]
            if self.chosen.get(variable) != value:
                self.chosen[variable] = self.latest[variable] = value
                stakeholders, others = self.brief[variable]
                mediated = variable in self.handover.mediated
                for agent in subscribers:
                    if not (mediated and (agent in stakeholders or agent in others)):
                        self.unsent_oks.setdefault(agent, []).append(variable)
