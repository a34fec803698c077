"""The protocol of `improve`: a first solution, and then stages of search and pricing.

The first solution comes from `learn`, which also proves it if there is none. The search tries
assignments that may break constraints. After each stage, the leader picks the moves towards the
trial assignment that break none and lose nothing, and only those are made. So the best solution is
always feasible, and its cost never rises. Pricing gives the lower bound.
"""

from collections.abc import Iterator
from typing import Any, ClassVar, Final, final

from distcsp.errors import InputError
from distcsp.parameters import Parameter, resolve
from distcsp.protocol.agent import Conclusion, Envelope, Plan, Report, Setup
from distcsp.protocol.claims import Claim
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
from .participant import Participant
from .silence import Silence

_LARGEST_DOMAIN: Final = 1_000_000  # every step looks at every value
_CHECK_EFFORT: Final = 5000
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
        Parameter("patience", 2000, "the steps without a better solution before it stops", low=1),
    )
    checkable: ClassVar[bool] = True
    pooling: ClassVar[tuple[str, str] | None] = ("disclose", "constraints")

    @classmethod
    def claims_in(cls, message: Message) -> list[Claim]:
        return Learn.claims_in(message)  # only `learn` refutes, and its kinds keep their numbers

    @classmethod
    def option_defaults(cls, parties: bool) -> dict[str, Any]:
        return {"disclose": "prices" if parties else "constraints"}

    @classmethod
    def plan(cls, outline: Outline, options: dict[str, Any], seed: int) -> Plan:
        if max(outline.sizes, default=0) > _LARGEST_DOMAIN:
            raise InputError(
                f"improve takes domains of up to {_LARGEST_DOMAIN:,} values; try solve"
            )
        gathers = options["disclose"] == "constraints"
        settings = resolve(Learn.parameters, {"disclose": "constraints" if gathers else "gradual"})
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
        self.agents = setup.agents
        self.seed = setup.seed
        self.gathers: bool = gathers
        self.holders: Holders = holding
        problem = setup.problem._replace(constraints=tuple(setup.problem.hard))
        self.learner = Learn(
            Setup(problem, self.agents, settings, self.seed, order, brief, setup.memory)
        )
        self.learning = False  # the learner has been started
        self.share = share(self.problem)
        self.ends: list[tuple[bool, bool]] = []  # at the leader, from the agents heard so far
        self.receivers: list[int] = []  # of the messages of `learn`, since it last reported
        self.senders: list[int] = []
        self.handovers: dict[int, Message] = {}
        self.moved = 0
        self.search: Participant | None = None
        if not self.gathers:
            self.search = Participant(self.share, self.holders, self.seed, self._post)
        self.job: Iterator[int] = self._try_ends()
        self.silence: Silence | None = None
        self.leader: Leader | None = None
        if self.id == LEADER:
            self.silence = Silence(self.agents)
            self.leader = Leader(sizes, setup.options["patience"])
        else:
            self.cost_share = self.bound_share = 0

    def values(self) -> dict[int, int]:
        values, search = self.learner.values(), self.search
        if search is None or not search.versions:
            return values
        best = dict(zip(search.variables, search.versions[max(search.versions)], strict=True))
        return {variable: best.get(variable, value) for variable, value in values.items()}

    def details(self) -> Any:
        search, leader = self.search, self.leader
        solutions = None if search is None else (search.variables, tuple(search.versions.items()))
        led = None
        if leader is not None:
            schedule = leader.schedule
            led = (tuple(leader.costs.items()), schedule.bound, schedule.steps, self.moved)
        return self.learner.details(), solutions, led

    def memory(self) -> Any:
        return self.learner.memory()

    def on_start(self) -> None:
        self._work()

    def on_messages(self, batch: list[Envelope]) -> None:
        for_learner: list[Envelope] = []
        for envelope in batch:
            if kind_of(envelope.message) < messages.ENDS:
                for_learner.append(envelope)
            else:
                self._receive(envelope.sender, envelope.message)
        if for_learner or self.learner.busy:
            self._learn(for_learner)
        self._work()

    def _post(self, receiver: int, message: Message) -> None:
        """A message to itself needs no round."""
        if receiver == self.id:
            self._receive(receiver, message)
        else:
            self.send(receiver, message)

    def _receive(self, sender: int, message: Message) -> None:
        kind = kind_of(message)
        if kind == messages.ENDS:
            _, first, last = message
            self.on_ends(first, last)
        elif kind == messages.LEARN:
            if not self.learning:
                self._learn([])
        elif kind == messages.IDLE:
            _, receivers, senders = message
            self.on_idle(sender, receivers, senders)
        elif kind == messages.FEASIBLE:
            _, end = message
            self.on_feasible(end)
        elif kind == messages.GATHER:
            self.handovers[sender] = message
        else:
            assert self.search is not None
            self.search.channels.receive(sender, message)

    # The first solution.

    def _try_ends(self) -> Iterator[int]:
        """These two need no search. One of them often leaves everything out, which is allowed."""
        holds: list[bool] = []
        for end in (0, -1):
            values, holding = _at_end(self.share, end), True
            for constraint in self.share.hard:
                holding = self.allows(constraint, values)
                if not holding:
                    break
                yield _CHECK_EFFORT
            holds.append(holding)
        self._post(LEADER, (messages.ENDS, holds[0], holds[1]))

    def on_ends(self, first: bool, last: bool) -> None:
        self.ends.append((first, last))
        if len(self.ends) == self.agents:
            solutions = [end for end in (-1, 0) if all(holds[end] for holds in self.ends)]
            self._tell_all((messages.FEASIBLE, solutions[0]) if solutions else (messages.LEARN,))

    def _tell_all(self, message: Message) -> None:
        """The leader itself comes last, so that all that it does next follows this message."""
        for agent in reversed(range(self.agents)):
            self._post(agent, message)

    def _learn(self, batch: list[Envelope]) -> None:
        self.learning = True
        learner, checks = self.learner, self.learner.checks
        self.senders += [envelope.sender for envelope in batch]
        for envelope in learner.step(batch):
            self.receivers.append(envelope.receiver)
            self.send(envelope.receiver, envelope.message)
        self.checks += learner.checks - checks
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
            self._tell_all((messages.FEASIBLE, None))

    def on_feasible(self, end: int | None) -> None:
        known = self.learner.values() if end is None else _at_end(self.share, end)
        values = {variable.id: known[variable.id] for variable in self.problem.own}
        if self.search is not None:
            self.job = self.search.run(values, self.leader, self.agents)
        elif self.id != LEADER:
            self.send(LEADER, handover.message(self.share, values))
            left = handover.kept(self.share)
            if left.constraints:
                self.search = Participant(left, (), self.seed, self._post)
                self.job = self.search.run({}, None, 0)
        else:
            self.job = self._take_over(values)

    # Improvement.

    def _take_over(self, values: dict[int, int]) -> Iterator[int]:
        while len(self.handovers) < self.agents - 1:
            yield WAITING
        whole = yield from handover.gather(self.share, values, self.handovers)
        self.moved = len(whole.moved - {constraint.id for constraint in self.problem.constraints})
        self.search = Participant(whole.problem, whole.holders, self.seed, self._post)
        yield from self.search.run(whole.values, self.leader, 1 + len(whole.holders))

    def _work(self) -> None:
        """One slice. Afterwards the agent is busy, waits for a message, or has finished."""
        spent = 0
        while spent < _SLICE:
            job = self.job
            effort = next(job, WAITING)
            if effort != WAITING:
                spent += effort
            elif job is self.job:  # the leader's first job may end by starting the next
                break
        self.busy = spent >= _SLICE or self.learner.busy
        self.checks += spent
        if self.leader is not None:
            self.cost_share = self.leader.settled_cost
            self.bound_share = self.leader.schedule.bound


def _at_end(problem: LocalProblem, end: int) -> dict[int, int]:
    """Each variable's first value for 0, and its last for -1."""
    return {variable.id: end % len(variable.domain) for variable in problem.variables.values()}
