"""Under `disclose=constraints`: the agent that solves what the others cannot settle.

As in Mailler and Lesser's asynchronous partial overlay, a mediator gathers constraints that are in
conflict, solves them, and tells the others its values. Here each connected group of agents has one
mediator, so that sessions need no locks. It is above every agent, and decides each variable of the
constraints and nogoods that it holds. Those are the *mediated* variables.
"""

from collections.abc import Iterator
from typing import Any, Final, final

from distcsp.model.ordering import components, primal_graph
from distcsp.model.terms import Term
from distcsp.protocol.local import LocalConstraint, LocalProblem, LocalVariable, Outline
from distcsp.protocol.messages import Message

from ..common.assignments import as_dict, assignments_of
from ..common.handover import read_constraints, read_variables
from ..common.slices import WAIT, metered
from . import messages
from .nogoods import Clause
from .order import Brief
from .provenance import Reason
from .sat.solver import PAUSE_EFFORT, SLICE, LocalSolver

_SESSIONS: Final = 6  # solutions that it offers before it starts to collect
_EFFORT: Final = 2 * SLICE  # that it spends on one search before it collects
_FEWEST_ASKED: Final = 4

# For each variable of a mediator's group: the size of its domain, and the agents that know it.
Directory = dict[int, tuple[int, tuple[int, ...]]]


def appoint(
    outline: Outline, briefs: tuple[Brief, ...], ranks: tuple[int, ...]
) -> tuple[list[int], dict[int, Directory]]:
    """Each agent's mediator, which is the highest of its group, and each mediator's directory."""
    knowing: list[list[int]] = [[] for _ in outline.sizes]
    for agent, brief in enumerate(briefs):
        for variable in brief:
            knowing[variable].append(agent)
    links = [(agents[0], other) for agents in knowing for other in agents]
    mediators = list(range(len(briefs)))
    directories: dict[int, Directory] = {}
    for group in components(primal_graph(len(briefs), links)):
        highest = min([(ranks[agent], agent) for agent in group])[1]
        directories[highest] = {}
        for agent in group:
            mediators[agent] = highest
    for variable, agents in enumerate(knowing):
        directories[mediators[agents[0]]][variable] = (outline.sizes[variable], tuple(agents))
    return mediators, directories


@final
class Mediator:
    """Invariant: between sessions, unless it is stale, its announced values satisfy all it holds.

    It keeps nothing over a fault: the agents meet their dead ends again.
    """

    def __init__(self, agent: int, directory: Directory, seed: int) -> None:
        self.solver = LocalSolver(LocalProblem(agent, "", {}, ()), seed)
        self._outbox: list[tuple[int, Message]] = []
        self.refutation: set[Reason] | None = None
        self.subscribers: dict[int, list[int]] = {}  # of each mediated variable
        self.steps = self._steps()
        self._directory = directory
        self._sizes = {variable: size for variable, (size, _) in directory.items()}
        self._known: dict[int, list[int]] = {}  # the variables that each agent knows
        for variable, (_, agents) in directory.items():
            for other in agents:
                self._known.setdefault(other, []).append(variable)
        self._values: dict[int, int] = {}
        self._preferred: dict[int, int] = {}
        self._held: dict[tuple[int, tuple[int, ...]], list[Term]] = {}  # by id and scope
        self._constants: dict[Any, Any] = {}
        self._sessions = 0
        self._asked: set[int] = set()  # for all their constraints
        self._awaited: set[int] = set()
        # What has arrived and is not yet in the solver, or not yet answered.
        self._stale = False
        self._variables: list[LocalVariable] = []
        self._constraints: list[LocalConstraint] = []
        self._nogoods: list[tuple[Clause, Reason]] = []
        self._present: dict[int, int] = {}
        self._unsent: dict[int, list[int]] = {}  # variables, by receiver

    def _steps(self) -> Iterator[int]:
        while self.refutation is None:
            if self._stale and not self._awaited:
                yield from metered(self._mediate(), self.solver.effort, PAUSE_EFFORT)
            else:
                yield WAIT

    def due(self) -> list[tuple[int, Message]]:
        due, self._outbox = self._outbox, []
        return due

    def checks(self) -> int:
        return self.solver.formula.propagations

    def on_hand_over(self, sender: int, message: Message) -> None:
        _, constraints, constants, variables, present = message
        # Equal tables become one object, so that the solver shares its work on them.
        constants = tuple([self._constants.setdefault(item, item) for item in constants])
        for constraint in read_constraints(constraints, constants):
            pieces = self._held.setdefault((constraint.id, constraint.scope), [])
            if constraint.term not in pieces:
                pieces.append(constraint.term)
                self._constraints.append(constraint)
        described = read_variables(variables)
        self._variables.extend(described)
        self._awaited.discard(sender)
        self._take(sender, [variable.id for variable in described], present)

    def on_nogood(self, sender: int, nogood: Clause, reason: Reason, present: Any) -> None:
        self._nogoods.append((nogood, reason))
        self._take(sender, [variable for variable, _ in nogood], present)

    def on_prefer(self, variable: int, value: int) -> None:
        if variable not in self._preferred:
            self._preferred[variable] = value
            self._stale = True

    def _take(self, sender: int, variables: list[int], present: tuple[int, ...]) -> None:
        """Post: these variables are mediated, and the sender is owed an answer."""
        unsent = self._unsent.setdefault(sender, [])
        for variable in variables:
            if variable not in self.subscribers:
                self.subscribers[variable] = list(self._directory[variable][1])
            if sender not in self.subscribers[variable]:
                self.subscribers[variable].append(sender)
                unsent.append(variable)
        for variable, value in as_dict(present).items():
            if variable not in self._values:
                self._present.setdefault(variable, value)
        self._stale = True

    def _mediate(self) -> Iterator[None]:
        """One session. It ends early, with the mediator still stale, if it has more to take in."""
        if self._sessions >= _SESSIONS and self._collect():
            self._sessions -= 1  # so that one solution is offered between two requests
            return
        while self._stale:
            self._stale = False
            yield from self._update_solver()
        solver = self.solver
        limit = solver.effort() + _EFFORT
        search = solver.choose({}, list(self._preferred.items()))
        while True:
            try:
                next(search)
            except StopIteration as ending:
                found: bool = ending.value
                break
            yield
            # A part of a problem can be far harder than the whole.
            if self._stale or (solver.effort() > limit and self._collect()):
                self._stale = True
                return
        if found:
            self._announce()
        else:
            self.refutation = yield from solver.trimmed(solver.reasons)

    def _update_solver(self) -> Iterator[None]:
        variables, constraints = self._variables, self._constraints
        nogoods, present = self._nogoods, self._present
        self._variables, self._constraints, self._nogoods, self._present = [], [], [], {}
        yield from self.solver.extend(variables, constraints)
        for nogood, reason in nogoods:
            self.solver.learn(nogood, reason, self._sizes)
            yield
        for variable, value in present.items():  # a value that stays disturbs nobody
            self.solver.suggest(variable, value)

    def _announce(self) -> None:
        self._sessions += 1
        for variable, subscribers in self.subscribers.items():
            value = self.solver.value(variable)
            if self._values.get(variable) != value:
                self._values[variable] = value
                for agent in subscribers:
                    self._unsent.setdefault(agent, []).append(variable)
        for agent, variables in self._unsent.items():
            self._outbox.append(
                (agent, (messages.MEDIATED, assignments_of(variables, self._values)))
            )
        self._unsent = {}

    def _collect(self) -> bool:
        """Asks the agents nearest to the conflict for all their constraints. False if none is left.

        It asks as many as it has asked before, so a few requests reach a whole group.
        """
        if len(self._asked) == len(self._known):
            return False
        wanted = max(len(self._asked), len(self._unsent), _FEWEST_ASKED)
        queue = list(self.subscribers)
        seen = set(queue)
        reached: set[int] = set()
        for variable in queue:
            for agent in self._directory[variable][1]:
                if agent in reached:
                    continue
                reached.add(agent)
                queue.extend([v for v in self._known[agent] if v not in seen])
                seen.update(self._known[agent])
                if agent not in self._asked and len(self._awaited) < wanted:
                    self._asked.add(agent)
                    self._awaited.add(agent)
                    self._outbox.append((agent, (messages.COLLECT,)))
        return bool(self._awaited)
