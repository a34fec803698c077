"""`improve`: a first solution, and then stages of local search and pricing.

The agents hold two assignments. The *best solution* is always feasible, and its cost never rises.
The *trial assignment* may break constraints. A *stage* is a few synchronous steps that change the
trial assignment. After each, the leader picks the moves towards it that break nothing and lose
nothing, and only those are made in the best solution. Stages of pricing also give the lower bound.

Read on in this order:

- `first_solution`, which also proves it if there is none.
- `participant` and `leader`, the two sides of the protocol; `moves`, which the leader picks.
- `stages` and `schedule`: what can come next, and what does. `tuning` has the constants.
- `search` and `pricing`, which run the stages on an agent's `functions`.
"""

from collections.abc import Generator, Iterator
from typing import Any, ClassVar, Final, final

from distcsp.errors import InputError
from distcsp.parameters import Parameter, resolve
from distcsp.protocol.agent import Conclusion, Envelope, Plan, Report, Setup
from distcsp.protocol.claims import Claim
from distcsp.protocol.local import LocalProblem, Outline
from distcsp.protocol.messages import Kind, Message
from distcsp.protocol.optimiser import Optimiser

from ...common import handover
from ...common.assignments import as_dict, assignments_of
from ...common.kinds import kind_of
from ...common.slices import run_slice
from ...learn.agent import Learn
from . import first_solution, messages
from .layout import Contacts, holders, share
from .leader import Leader
from .mailbox import Mailbox
from .messages import LEADER
from .participant import Participant

_LARGEST_DOMAIN: Final = 1_000_000  # every step looks at every value
_SLICE: Final = 1_000_000  # of effort, which is about one for each array entry
_READING_EFFORT: Final = 500  # of a constraint that was handed over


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
        self.mailbox = Mailbox(self.id, self.send)
        problem = setup.problem._replace(constraints=tuple(setup.problem.hard))
        self.learner = Learn(
            Setup(problem, self.agents, settings, self.seed, order, brief, setup.memory)
        )
        self.first = first_solution.FirstSolution(self.learner, self.mailbox, self.send)
        self.participant: Participant | None = None
        self.leader: Leader | None = None
        self.moved: set[int] = set()  # the ids of the constraints that it has been handed
        self.jobs: list[Iterator[int]] = [self._run(gathers, holding)]
        if self.id == LEADER:
            self.leader = Leader(self.mailbox, sizes, setup.options["patience"])
            self.jobs.append(first_solution.lead(self.mailbox, self.agents))
        else:
            self.cost_share = self.bound_share = 0

    def values(self) -> dict[int, int]:
        values, participant = self.learner.values(), self.participant
        if participant is None or not participant.versions:
            return values
        latest = participant.versions[max(participant.versions)]
        best = dict(zip(participant.variables, latest, strict=True))
        return {variable: best.get(variable, value) for variable, value in values.items()}

    def details(self) -> Any:
        solutions = led = None
        if self.participant is not None:
            solutions = self.participant.variables, tuple(self.participant.versions.items())
        if self.leader is not None:
            schedule = self.leader.schedule
            led = tuple(self.leader.costs.items()), schedule.bound, schedule.steps, len(self.moved)
        return self.learner.details(), solutions, led

    def memory(self) -> Any:
        return self.learner.memory()

    def on_start(self) -> None:
        self.on_messages([])

    def on_messages(self, batch: list[Envelope]) -> None:
        """One slice. Post: the agent is busy, waits for a message, or has finished."""
        for envelope in batch:
            if kind_of(envelope.message) < messages.FIRST_OWN:
                self.first.unread.append(envelope)
            else:
                self.mailbox.receive(envelope)
        spent, arrivals, checks = 0, -1, self.learner.checks
        while spent < _SLICE and arrivals < self.mailbox.arrivals:  # jobs write to each other
            arrivals = self.mailbox.arrivals
            for job in self.jobs:
                spent += run_slice(job, _SLICE - spent)
        self.busy = spent >= _SLICE or self.learner.busy
        self.verdict = self.learner.verdict
        self.checks += spent + self.learner.checks - checks
        if self.leader is not None:
            self.cost_share = self.leader.settled_cost
            self.bound_share = self.leader.schedule.bound

    def _run(self, gathers: bool, holding: Contacts) -> Iterator[int]:
        problem, agents = share(self.problem), self.agents
        values = yield from self.first.find(problem)
        if gathers and self.id == LEADER:
            problem, holding = yield from self._take_over(problem, values)
            agents = 1 + len(holding)
        elif gathers:
            problem, holding = self._hand_over(problem, values), ()
            if not problem.constraints:
                return
        if self.leader is not None:
            self.jobs.append(self.leader.run(agents))
        self.participant = Participant(problem, holding, self.seed, self.mailbox)
        yield from self.participant.run(values)

    # Under `disclose=constraints`, the leader takes over all variables, constraints and costs. What
    # was read from a private source stays, and its holder goes on taking part as a holder only.

    def _hand_over(self, problem: LocalProblem, values: dict[int, int]) -> LocalProblem:
        """Returns what is left to it."""
        given = [c for c in problem.constraints if handover.may_travel(c)]
        kept = [c for c in problem.constraints if not handover.may_travel(c)]
        needed = tuple(sorted({variable for constraint in kept for variable in constraint.scope}))
        fields = handover.to_fields(given, problem.own)
        present = assignments_of(values, values)
        preferred = tuple([variable.preferred for variable in problem.own])
        self.send(LEADER, (messages.GATHER, *fields, present, preferred, len(kept), needed))
        variables = {v: problem.variables[v]._replace(owner=LEADER) for v in needed}
        return LocalProblem(self.id, problem.name, variables, tuple(kept))

    def _take_over(
        self, problem: LocalProblem, values: dict[int, int]
    ) -> Generator[int, None, tuple[LocalProblem, Contacts]]:
        """Returns the whole problem and its other holders. Adds the others' values to its own."""
        variables = {variable.id: variable for variable in problem.own}
        constraints = list(problem.constraints)
        holding: list[tuple[int, tuple[int, ...]]] = []
        received = yield from self.mailbox.collect(messages.GATHER, self.agents - 1)
        for agent in sorted(received):
            _, rows, constants, described, present, preferred, kept, needed = received.pop(agent)
            for variable, value in zip(handover.read_variables(described), preferred, strict=True):
                variables[variable.id] = variable._replace(owner=LEADER, preferred=value)
            constraints += handover.read_constraints(rows, constants)
            values.update(as_dict(present))
            if kept:
                holding.append((agent, needed))
            yield _READING_EFFORT * len(rows)
        self.moved = {c.id for c in constraints} - {c.id for c in self.problem.constraints}
        return LocalProblem(LEADER, problem.name, variables, tuple(constraints)), tuple(holding)
