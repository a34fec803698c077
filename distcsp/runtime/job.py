"""What a runtime is given, and what it gives back."""

from collections.abc import Callable
from typing import Any, NamedTuple

from distcsp.protocol.agent import Agent, Conclusion, Plan, Report, Setup
from distcsp.protocol.local import LocalProblem, Outline
from distcsp.protocol.messages import Message
from distcsp.protocol.optimiser import Optimiser
from distcsp.result import Verification
from distcsp.runtime.bounds import Bounds
from distcsp.sources import PrivateData

# (time sent, time of arrival if known, sender, receiver, round, message). The simulator counts
# time in ticks, and Ray in microseconds from the launch of the actors.
Event = tuple[int, int | None, int, int, int, Message]
Observer = Callable[[list[Event]], None]


def never() -> bool:
    return False


class Job(NamedTuple):
    algorithm: str
    agent_class: type[Agent]
    options: dict[str, Any]
    seed: int
    outline: Outline
    problems: list[LocalProblem]
    plan: Plan
    private_data: PrivateData  # of the coordinator's process, which simulated agents share
    audited: bool = False  # each agent checks the final assignment against its own constraints
    on_bounds: Callable[[Bounds], None] | None = None  # told the optimisers' sums as they change
    interrupted: Callable[[], bool] = never  # once true, the run ends as at its time limit
    accounts: dict[int, Any] | None = None  # by agent; see exposure.py
    proof_seconds: float | None = None  # for agents to check "unsat" or "optimal"; see proof.py
    offset: int = 0  # the constant in the total cost, which no agent is given

    @property
    def keeps_journals(self) -> bool:
        return self.proof_seconds is not None and self.agent_class.checkable

    @property
    def optimises(self) -> bool:
        return issubclass(self.agent_class, Optimiser)

    def conclude(self, reports: list[Report], ended: bool) -> Conclusion:
        if not reports:
            return Conclusion("unknown")
        return self.agent_class.conclude(self.outline, reports, ended)

    def claimed(self, reports: list[Report], ended: bool) -> dict[int, int] | None:
        """The solution that the agents should audit, if any."""
        conclusion = self.conclude(reports if self.audited else [], ended)
        return conclusion.values if conclusion.status in ("sat", "optimal") else None

    def setup(self, agent: int) -> Setup:
        count = len(self.problems)
        brief = self.plan.briefs[agent] if self.plan.briefs else None
        seed = (self.seed * 1_000_003 + agent) % 2**63
        return Setup(self.problems[agent], count, self.options, seed, self.plan.shared, brief)


class Counts(NamedTuple):
    messages: int = 0
    checks: int = 0
    rounds: int = 0
    nccc: int = 0

    def merged(self, other: "Counts") -> "Counts":
        return Counts(
            self.messages + other.messages,
            self.checks + other.checks,
            max(self.rounds, other.rounds),
            max(self.nccc, other.nccc),
        )


class Audit(NamedTuple):
    """What agents find when they check a solution against their own constraints."""

    objections: list[int]  # the ids of the constraints that it violates
    cost: int  # the sum of their cost functions


class Outcome(NamedTuple):
    ended: bool  # False: the time ran out
    reports: list[Report]  # one for each agent, in order; none if the search never began
    counts: Counts
    seconds: float
    compiled: bool
    metrics: dict[str, Any]  # the runtime's own, with "actors" and "bytes"
    audit: Audit | None = None
    notes: tuple[str, ...] = ()
    timed_seconds: float = 0.0  # on Ray, what counted towards the time limit
    exposed: dict[int, dict[int, float]] | None = None  # shares of an agent's time, by who learnt
    judgement: Verification | None = None  # of "unsat" or "optimal", from the agents' own checks
