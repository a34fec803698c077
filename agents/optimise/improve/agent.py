"""The protocol of `improve`: `learn` finds a solution, and stages of search and pricing follow.

The search tries assignments that may break constraints. After each stage, the leader picks the
moves towards the trial assignment that break none and lose nothing, and only those are made. So the
best solution is always feasible, and its cost never rises. Pricing gives the lower bound.
"""

from collections.abc import Iterator
from typing import Any, ClassVar, Final, final

from distcsp.errors import InputError
from distcsp.parameters import Parameter, resolve
from distcsp.protocol.agent import Conclusion, Envelope, Plan, Report, Setup
from distcsp.protocol.local import LocalProblem, Outline
from distcsp.protocol.messages import Kind, Message
from distcsp.protocol.optimiser import Optimiser

from ...common.kinds import kind_of
from ...learn.agent import Learn
from . import handover, messages
from .channels import WAITING
from .layout import Holders, holders, share
from .leader import Leader
from .messages import LEADER
from .search import Search
from .silence import Silence

LARGEST_DOMAIN: Final = 100_000  # every step looks at every value
_SLICE: Final = 1_000_000  # of effort, which is about one for each array entry


@final
class Improve(Optimiser):
    summary: ClassVar[str] = "improves a solution by moves that keep it feasible, with a bound"
    kinds: ClassVar[tuple[Kind, ...]] = messages.KINDS
    parameters: ClassVar[tuple[Parameter, ...]] = (
        Parameter(
            "disclose",
            "prices",
            "what agents reveal: prices and gains, or their constraints and costs to one of them",
            choices=("prices", "constraints"),
        ),
        Parameter("patience", 500, "the steps without a better solution before it stops", low=1),
    )

    @classmethod
    def option_defaults(cls, parties: bool) -> dict[str, Any]:
        return {"disclose": "prices" if parties else "constraints"}

    @classmethod
    def plan(cls, outline: Outline, options: dict[str, Any], seed: int) -> Plan:
        if max(outline.sizes, default=0) > LARGEST_DOMAIN:
            raise InputError(f"improve takes domains of up to {LARGEST_DOMAIN:,} values")
        gathers = options["disclose"] == "constraints"
        settings = resolve(Learn.parameters, Learn.option_defaults(not gathers))
        first = Learn.plan(outline, settings, seed)
        shared = (settings, first.shared, outline.sizes, gathers)
        return Plan(shared, tuple(zip(first.briefs, holders(outline), strict=True)))

    @classmethod
    def conclude(cls, outline: Outline, reports: list[Report], ended: bool) -> Conclusion:
        learners, solutions, leaders = zip(*[report.details for report in reports], strict=True)
        first = Learn.conclude(
            outline,
            [Report(r.verdict, r.values, d) for r, d in zip(reports, learners, strict=True)],
            False,
        )
        if first.status == "unsat":
            return first
        costs, bound, steps, moved = leaders[LEADER]
        moved = max(moved, (first.metrics or {}).get("constraints_moved", 0))
        metrics = {"steps": steps, "constraints_moved": moved}
        held = [(variables, dict(versions)) for variables, versions in filter(None, solutions)]
        # A limit may end the run while a version is on its way, and then the one before it counts.
        for version, cost in sorted(costs, reverse=True):
            if all(version in versions for _, versions in held):
                values = {
                    variable: value
                    for variables, versions in held
                    for variable, value in zip(variables, versions[version], strict=True)
                }
                if len(values) == len(outline.sizes):
                    return cls.best_found(values, cost, bound, metrics)
        return cls.best_found(None, None, bound, metrics)

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        settings, order, sizes, gathers = setup.shared
        brief, holding = setup.brief
        learnt, best = setup.memory or (None, ())
        self.agents = setup.agents
        self.seed = setup.seed
        self.gathers: bool = gathers
        self.holders: Holders = holding
        self.remembered: dict[int, int] = dict(best)  # from before a fault
        problem = _without_costs(setup.problem, self.remembered)
        self.learner = Learn(Setup(problem, self.agents, settings, self.seed, order, brief, learnt))
        self.learning = True
        self.receivers: list[int] = []  # of the messages of `learn`, since it last reported
        self.senders: list[int] = []
        self.handovers: dict[int, Message] = {}
        self.moved = 0
        self.search: Search | None = None
        if not self.gathers:
            self.search = Search(share(self.problem), self.holders, self.seed, self._post)
        self.job: Iterator[int] | None = None
        self.silence: Silence | None = None
        self.leader: Leader | None = None
        if self.id == LEADER:
            self.silence = Silence(self.agents)
            self.leader = Leader(sizes, setup.options["patience"])
        else:
            self.cost_share = self.bound_share = 0

    def values(self) -> dict[int, int]:
        best = self._best()
        return {v: best.get(v, value) for v, value in self.learner.values().items()}

    def _best(self) -> dict[int, int]:
        """Of the variables that it searches, which are all of them if it has gathered them."""
        search = self.search
        if search is None or not search.versions:
            return self.remembered
        return dict(zip(search.variables, search.versions[max(search.versions)], strict=True))

    def details(self) -> Any:
        search, leader = self.search, self.leader
        solutions = None if search is None else (search.variables, tuple(search.versions.items()))
        led = None
        if leader is not None:
            schedule = leader.schedule
            led = (tuple(leader.costs.items()), schedule.bound, schedule.steps, self.moved)
        return self.learner.details(), solutions, led

    def memory(self) -> Any:
        return self.learner.memory(), tuple(self._best().items())

    def on_start(self) -> None:
        self._learn([])

    def on_messages(self, batch: list[Envelope]) -> None:
        for_learner: list[Envelope] = []
        for envelope in batch:
            if kind_of(envelope.message) < messages.IDLE:
                for_learner.append(envelope)
            else:
                self._receive(envelope.sender, envelope.message)
        if self.learning and (for_learner or self.learner.busy):
            self._learn(for_learner)
        if self.job is not None:
            self._work(self.job)

    def _post(self, receiver: int, message: Message) -> None:
        """A message to itself needs no round."""
        if receiver == self.id:
            self._receive(receiver, message)
        else:
            self.send(receiver, message)

    def _receive(self, sender: int, message: Message) -> None:
        kind = kind_of(message)
        if kind == messages.IDLE:
            _, receivers, senders = message
            self.on_idle(sender, receivers, senders)
        elif kind == messages.FEASIBLE:
            self.on_feasible()
        elif kind == messages.GATHER:
            self.handovers[sender] = message
        else:
            assert self.search is not None
            self.search.channels.receive(sender, message)

    # The first solution.

    def _learn(self, batch: list[Envelope]) -> None:
        learner, checks = self.learner, self.learner.checks
        self.senders += [envelope.sender for envelope in batch]
        for envelope in learner.step(batch):
            self.receivers.append(envelope.receiver)
            self.send(envelope.receiver, envelope.message)
        self.checks += learner.checks - checks
        self.busy = learner.busy
        if learner.verdict is not None:
            self.verdict = learner.verdict
        elif not learner.busy:
            report = (messages.IDLE, tuple(self.receivers), tuple(self.senders))
            self.receivers, self.senders = [], []
            self._post(LEADER, report)

    def on_idle(self, sender: int, receivers: tuple[int, ...], senders: tuple[int, ...]) -> None:
        assert self.silence is not None
        self.silence.note(sender, receivers, senders)
        if self.silence.reached:
            for agent in range(self.agents):
                self._post(agent, (messages.FEASIBLE,))

    def on_feasible(self) -> None:
        self.learning = False
        values = self.learner.values()
        if self.search is not None:
            self.job = self.search.run(values, self.leader, self.agents)
        elif self.id != LEADER:
            self.send(LEADER, handover.message(share(self.problem), values))
            left = handover.kept(share(self.problem))
            if left.constraints:
                self.search = Search(left, (), self.seed, self._post)
                self.job = self.search.run({}, None, 0)
        else:
            self.job = self._take_over(values)
        self.busy = self.job is not None

    # Improvement.

    def _take_over(self, values: dict[int, int]) -> Iterator[int]:
        while len(self.handovers) < self.agents - 1:
            yield WAITING
        whole = yield from handover.gather(share(self.problem), values, self.handovers)
        self.moved = len(whole.moved - {constraint.id for constraint in self.problem.constraints})
        self.search = Search(whole.problem, whole.holders, self.seed, self._post)
        yield from self.search.run(
            self.remembered or whole.values, self.leader, 1 + len(whole.holders)
        )

    def _work(self, job: Iterator[int]) -> None:
        """One slice. Afterwards the agent is busy, waits for a message, or has finished."""
        spent = 0
        self.busy = False
        while not self.busy:
            effort = next(job, WAITING)
            if effort == WAITING:
                break
            spent += effort
            self.busy = spent >= _SLICE
        self.checks += spent
        if self.leader is not None:
            self.cost_share = self.leader.settled_cost
            self.bound_share = self.leader.schedule.bound


def _without_costs(problem: LocalProblem, best: dict[int, int]) -> LocalProblem:
    """After a fault, `learn` keeps as much of the best solution as the agents remember."""
    variables = dict(problem.variables)
    for variable in problem.own:
        variables[variable.id] = variable._replace(
            preferred=best.get(variable.id, variable.preferred)
        )
    return LocalProblem(problem.agent, problem.name, variables, tuple(problem.hard))
