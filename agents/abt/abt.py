"""Asynchronous backtracking (Yokoo, Durfee, Ishida and Kuwabara, "Distributed constraint
satisfaction for formalizing distributed problem solving", 1992). The procedures have the names that
Bessiere, Maestre, Brito and Meseguer give them in "Asynchronous backtracking without adding links:
a new member in the ABT family", 2005, except that their SetLink is `add_link`.

Variables have a fixed order of priority. Each has a value, an agent view (the values that it
believes higher variables to have), and a store of nogoods that rule out values under that view.

Messages: *ok* announces a value to lower variables. *nogood* reports a dead end to its culprit, the
lowest variable among the causes. *add-link* subscribes to an unlinked variable that a nogood has
quoted. Without add-link this is ABT_kernel, which can loop for ever on beliefs that nobody
corrects. Each member of the family makes such beliefs expire in its own way.

It terminates because every belief is corrected in the end. The highest variable receives only
unconditional nogoods, so it changes finitely often; once the first k have settled and that news has
spread, the next can only lose values.

Departures: a variable keeps one nogood for each value, as in Bessiere et al., not all that it has
received. Success is detected by the runtime, which counts messages. An agent may own several
variables, and reads all its waiting messages before any of them reacts (see `variable_agents`).
Private constraints are enforced by guards (see `common.guard`).
"""

from typing import ClassVar, Final

from mypy_extensions import mypyc_attr

from distcsp.protocol.agent import Envelope
from distcsp.protocol.messages import Field, Kind, Message

from ..common.assignments import Assignments, culprit_of, culprit_value, value_at
from ..common.kinds import kind_number, kind_of
from ..common.nogoods import Nogood
from ..common.view import UNKNOWN, Belief, flatten
from .variable_agents import MultiVariableAgent, VariableAgent

KERNEL_KINDS: Final[tuple[Kind, ...]] = (
    Kind("ok", variable=Field.VARIABLE, value=Field.VALUE),
    Kind("nogood", nogood=Field.NOGOOD),  # highest variable first, so the culprit is last
)
KINDS: Final[tuple[Kind, ...]] = (
    *KERNEL_KINDS,
    Kind("add-link", "Keep me told of the value of {variable}.", variable=Field.VARIABLE),
)
OK: Final[int] = kind_number(KINDS, "ok")
NOGOOD: Final[int] = kind_number(KINDS, "nogood")
ADD_LINK: Final[int] = kind_number(KINDS, "add-link")


@mypyc_attr(allow_interpreted_subclasses=True)
class ABT(MultiVariableAgent):
    """`agent` is the papers' agent, which has one variable. Where they call CheckAgentView, this
    calls `schedule_check`, and `check_agent_view` runs once the waiting messages have been read.

    Invariant: whoever forgets a linked variable will hear its value again.
    """

    summary: ClassVar[str] = "asynchronous backtracking, adding links on demand"
    kinds: ClassVar[tuple[Kind, ...]] = KINDS

    def on_start(self) -> None:
        for agent in self.by_priority:
            self.schedule_check(agent)
        self.run_checks()

    def on_messages(self, batch: list[Envelope]) -> None:
        for envelope in batch:
            self.receive(envelope.sender, envelope.message)
        self.run_checks()

    def receive(self, sender: int, message: Message) -> None:
        """A variant reads the kinds that it adds or changes, and leaves the rest to this."""
        kind = kind_of(message)
        if kind == OK:
            _, variable, value = message
            self.process_info(variable, value)
        elif kind == NOGOOD:
            _, nogood = message
            self.resolve_conflict(sender, nogood)
        elif kind == ADD_LINK:
            _, variable = message
            self.add_link(sender, variable)
        else:
            raise ValueError(f"unexpected message {message!r}")

    def check_agent_view(self, agent: VariableAgent) -> None:
        """Post: its value is consistent with its view, or the problem is refuted."""
        state = agent.state
        while not (state.is_consistent() or state.choose_value()):
            self.backtrack(agent)
            if self.verdict is not None:
                break
        self.publish_value(agent)  # an ok, if the value is news to anyone

    def backtrack(self, agent: VariableAgent) -> None:
        """Pre: no value is consistent with the view.

        Post: the problem is refuted; or the culprit is sent a nogood and is forgotten, which frees
        the values that it ruled out.
        """
        causes = self.explain_dead_end(agent)
        if not causes:
            self.verdict = "unsat"  # the empty nogood
            return
        culprit = causes[-1]
        self.send_nogood(flatten(causes), agent.state.id)
        self.forget(agent, culprit)

    def explain_dead_end(self, agent: VariableAgent) -> list[Belief]:
        """Post: no solution has all of the beliefs returned. They are in order, highest first."""
        return agent.state.resolve()

    def process_info(self, variable: int, value: int) -> None:
        """On ok. Post: linked views hold the value, and no nogood that contradicts it is stored."""
        subscriptions = self.subscriptions.get(variable)
        if subscriptions is not None:
            for subscription in subscriptions:
                agent, belief = subscription.agent, subscription.belief
                if belief.value != value:
                    agent.state.store.revise(belief, value)
                    self.schedule_check(agent)

    def resolve_conflict(self, sender: int, nogood: Assignments) -> None:
        """On nogood. Post: if it is coherent with the culprit's value and view, it rules that value
        out. Either way, a linked sender will hear the value that it has forgotten, or a newer one.
        """
        agent = self.own[culprit_of(nogood)]
        state = agent.state
        state.learn_pair(nogood)  # a guard does not repeat itself
        if sender == self.id:
            self.schedule_check(agent)  # which repeats its value to the variables of this agent
        if culprit_value(nogood) != state.value:
            return  # obsolete: the ok with the new value is on its way
        if sender in agent.subscribers:
            self.resend_ok(agent, sender)
        condition = state.coherent_condition(nogood, self.ranks)
        if condition is None:
            return  # obsolete: it disagrees with the view about a linked variable
        for place, belief in enumerate(condition):
            unheard_of = not belief.linked and belief.value == UNKNOWN
            state.store.revise(belief, value_at(nogood, place))
            if unheard_of:
                self.check_add_link(agent, belief)
        state.store.add(state.value, Nogood(condition))
        self.schedule_check(agent)

    def check_add_link(self, agent: VariableAgent, belief: Belief) -> None:
        """Pre: a nogood has just put an unlinked variable in the view.

        Post: the agent will hear that variable's value, and every change to it.
        """
        self.subscribe(agent, belief)
        owner = self.owners[belief.variable]
        if owner == self.id:
            self.schedule_check(self.own[belief.variable])
        else:
            self.send_after_oks(owner, (ADD_LINK, belief.variable))

    def add_link(self, sender: int, variable: int) -> None:
        """On add-link. Post: the sender will hear the variable's value, and every change to it."""
        agent = self.own[variable]
        if sender not in agent.subscribers:
            agent.subscribers.append(sender)
        self.resend_ok(agent, sender)

    def send_ok(self, agent: VariableAgent, receivers: list[int]) -> None:
        message: Message = (OK, agent.state.id, agent.state.value)
        for receiver in receivers:
            self.send(receiver, message)

    def send_nogood(self, nogood: Assignments, source: int) -> None:
        owner = self.owners[culprit_of(nogood)]
        if owner == self.id:
            self.resolve_conflict(owner, nogood)
        else:
            self.send_after_oks(owner, (NOGOOD, nogood))
