"""The agent: a state machine that takes a batch of messages and returns messages.

It has no Ray, clock, thread or global randomness, so one class runs in every runtime. Channels
lose nothing and keep the order between each pair of agents. A run ends when an agent gives a
verdict, or when no agent is busy and no message is on its way.
"""

from typing import Any, ClassVar, NamedTuple, final

from mypy_extensions import mypyc_attr

from distcsp.parameters import Parameter
from distcsp.protocol.claims import Claim
from distcsp.protocol.local import LocalConstraint, LocalProblem, Outline
from distcsp.protocol.messages import Kind, Message
from distcsp.protocol.relations import Relations


@final
class Envelope:
    def __init__(self, sender: int, receiver: int, message: Message) -> None:
        self.sender = sender
        self.receiver = receiver
        self.message = message
        self.round = 0  # the longest causal chain of messages that ends in this one
        self.nccc = 0  # the most constraint checks along any such chain


class Plan(NamedTuple):
    """What an algorithm works out before the run, such as the order. Data that msgpack carries."""

    shared: Any = None  # told to every agent
    briefs: tuple[Any, ...] = ()  # one for each agent, or none


class Setup(NamedTuple):
    problem: LocalProblem
    agents: int
    options: dict[str, Any]
    seed: int  # this agent's own
    shared: Any
    brief: Any
    memory: Any = None  # from `Agent.memory`, when the search restarts after a fault


class Report(NamedTuple):
    """An agent's last word. The coordinator gathers one from each."""

    verdict: str | None
    values: dict[int, int]
    details: Any


class Conclusion(NamedTuple):
    status: str  # "sat", "unsat" or "unknown"; from an Optimiser, also "optimal"
    values: dict[int, int] | None = None  # with "unknown": the best complete assignment, if any
    conflict: tuple[int, ...] | None = None  # with "unsat": ids of constraints that suffice
    metrics: dict[str, Any] | None = None  # the algorithm's own; JSON data


@mypyc_attr(allow_interpreted_subclasses=True)
class Agent:
    """Subclass this: declare `kinds`, and write `on_start`, `on_messages` and `values`."""

    summary: ClassVar[str] = ""
    kinds: ClassVar[tuple[Kind, ...]] = ()
    parameters: ClassVar[tuple[Parameter, ...]] = ()
    complete: ClassVar[bool] = True  # False: may end with "unknown", and never proves "unsat"
    piecewise: ClassVar[bool] = True  # conjunctions and all-different arrive cut into pieces
    checkable: ClassVar[bool] = False  # True: it has `claims_in`, so its "unsat" can be checked
    # The option and its value under which agents hand their constraints to one of them, if any.
    pooling: ClassVar[tuple[str, str] | None] = None

    @classmethod
    def claims_in(cls, message: Message) -> list[Claim]:
        """What a message says of all solutions. It runs in the sender's and receiver's processes.

        Each claim, and the verdict "unsat", must follow from the agent's hard constraints and the
        claims that it has received.
        """
        return []

    @classmethod
    def with_costs(cls) -> "type[Agent] | None":
        """The `Optimiser` that runs under this algorithm's name with `--optimise`, if any."""
        return None

    @classmethod
    def option_defaults(cls, parties: bool) -> dict[str, Any]:
        """Defaults of options that depend on whether the problem names any owner or holder."""
        return {}

    @classmethod
    def plan(cls, outline: Outline, options: dict[str, Any], seed: int) -> Plan:
        """Runs once, in the coordinator, before any agent exists."""
        return Plan(None, ())

    @classmethod
    def conclude(cls, outline: Outline, reports: list[Report], ended: bool) -> Conclusion:
        """Runs in the coordinator. `ended` is False when a limit cut the run short."""
        if any(report.verdict == "unsat" for report in reports):
            return Conclusion("unsat", None, None, None)
        for report in reports:
            if report.verdict == "sat":
                return Conclusion("sat", report.values, None, None)
        if not ended or any(report.verdict for report in reports):
            return Conclusion("unknown", None, None, None)
        values = {variable: v for report in reports for variable, v in report.values.items()}
        return Conclusion("sat", values, None, None)

    def __init__(self, setup: Setup) -> None:
        self.id = setup.problem.agent
        self.problem = setup.problem
        # Set it to end the run: "unsat" on deriving the empty nogood; "sat" when `values` alone
        # is a whole solution; "unknown" to give up.
        self.verdict: str | None = None
        # Set it to be called again without a message. Long work is cut into slices this way.
        self.busy = False
        self.checks = 0  # add each constraint check here
        self.round = 0
        self.nccc = 0
        self._relations: Relations | None = None
        self._counted = 0
        self._started = False
        self._outbox: list[Envelope] = []

    def on_start(self) -> None:
        raise NotImplementedError

    def on_messages(self, batch: list[Envelope]) -> None:
        """Everything that has arrived, in order. Empty when the agent is only `busy`."""
        raise NotImplementedError

    def values(self) -> dict[int, int]:
        """The current value of each of its variables."""
        raise NotImplementedError

    def details(self) -> Any:
        """Data for `conclude`."""
        return None

    def memory(self) -> Any:
        """What stays true if the search restarts, such as nogoods."""
        return None

    def allows(self, constraint: LocalConstraint, values: dict[int, int]) -> bool:
        """Whether one of its constraints holds, given values for all its scope. Counts a check."""
        if self._relations is None:
            self._relations = Relations(self.problem)
        self.checks += 1
        return self._relations.allows(constraint, values)

    def send(self, receiver: int, message: Message) -> None:
        self._outbox.append(Envelope(self.id, receiver, message))

    def step(self, batch: list[Envelope]) -> list[Envelope]:
        """The runtime's only way in. The first call starts the agent."""
        for envelope in batch:
            if envelope.round > self.round:
                self.round = envelope.round
            if envelope.nccc > self.nccc:
                self.nccc = envelope.nccc
        if self._started:
            self.on_messages(batch)
        else:
            self._started = True
            self.on_start()
            if batch and self.verdict is None:
                self.on_messages(batch)
        self.nccc += self.checks - self._counted
        self._counted = self.checks
        sent = self._outbox
        self._outbox = []
        for envelope in sent:
            envelope.round = self.round if envelope.receiver == self.id else self.round + 1
            envelope.nccc = self.nccc
        return sent
