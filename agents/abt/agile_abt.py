"""Agile-ABT (Bessiere, Bouyakhf, Mechqrane and Wahbi, "Agile asynchronous backtracking for
distributed constraint satisfaction problems", 2011).

Messages: ABT's *nogood* and *add-link*; *ok*, which goes to all neighbours with an explanation (the
size of the sender's domain, and the assignments that reduced it); and *order*, with its termination
value, the variables' measures in that order. At a dead end a variable tries each member of its
nogood as the culprit, and builds an order, smallest measure first, that keeps each explanation
above its subject. It broadcasts the best one if that has a strictly smaller termination value.

It terminates because termination values are finitely many and only decrease. Ties go to the
lexicographically smaller order, so all agents end with the same one, and ABT finishes the job.

Departures: those of `abt` and `dynamic_order`. Only *order* carries the order, since it goes to
everyone. Explanations have no time stamps and never change the view; a stale one can only make an
order worse. A weighted degree is the variable's degree plus its dead ends, up to twice the degree.
The cap is low because a weight that grows lowers termination values without any progress in the
search, and the new order that follows drops nogoods.
"""

from typing import Any, ClassVar, Final, final

from mypy_extensions import mypyc_attr

from distcsp.model.ordering import sparse_graph
from distcsp.parameters import Parameter
from distcsp.protocol.agent import Plan, Setup
from distcsp.protocol.local import Outline
from distcsp.protocol.messages import Field, Kind, Message

from ..common import neighbour_links, priority
from ..common.assignments import (
    Assignments,
    culprit_of,
    length,
    lowest_place,
    value_at,
    variable_at,
)
from ..common.kinds import extend_kinds, kind_number, kind_of
from ..common.variable_state import VariableState
from ..common.view import UNKNOWN, Belief, count, flatten
from .abt import NOGOOD, OK
from .dynamic_order import DYNAMIC_ORDER_KINDS, DynamicOrderABT, inverse
from .variable_agents import VariableAgent

KINDS: Final[tuple[Kind, ...]] = extend_kinds(
    DYNAMIC_ORDER_KINDS,
    Kind(
        "ok",
        variable=Field.VARIABLE,
        value=Field.VALUE,
        size=Field.NUMBER,
        because=Field.ASSIGNMENTS,
        weight=Field.NUMBER,
    ),
    Kind("order", "The order is now {order}.", order=Field.VARIABLES, termination=Field.DATA),
)
ORDER: Final[int] = kind_number(KINDS, "order")
HEAVIEST: Final = 1000


@final
class Explanation:
    """The number of values that a variable has left, and the assignments that took the rest."""

    def __init__(self, size: int, because: Assignments) -> None:
        self.size = size
        self.because = because
        self.variables = 0  # a bit for each variable in `because`
        for place in range(length(because)):
            variable = variable_at(because, place)
            self.variables |= 1 << variable


@mypyc_attr(allow_interpreted_subclasses=True)
class AgileABT(DynamicOrderABT):
    summary: ClassVar[str] = "asynchronous backtracking, where a dead end may reorder all variables"
    kinds: ClassVar[tuple[Kind, ...]] = KINDS
    parameters: ClassVar[tuple[Parameter, ...]] = (
        priority.ORDER,
        Parameter(
            "var", "dom/wdeg", "the measure that orders variables", choices=("dom", "dom/wdeg")
        ),
    )

    @classmethod
    def plan(cls, outline: Outline, options: dict[str, Any], seed: int) -> Plan:
        graph = sparse_graph(len(outline.owners), [edge.scope for edge in outline.edges])
        degrees = [min(max(len(neighbours), 1), HEAVIEST // 2) for neighbours in graph]
        ranks = priority.ranking(outline, options["order"])
        return Plan(
            (ranks, outline.owners, outline.sizes, tuple(degrees)), neighbour_links.briefs(outline)
        )

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        self._weighted: bool = setup.options["var"] == "dom/wdeg"
        _, _, sizes, degrees = setup.shared
        self._sizes: tuple[int, ...] = sizes
        self._degrees: tuple[int, ...] = degrees
        self._weights = list(self._degrees) if self._weighted else [1] * len(self.ranks)
        self._explanations: dict[int, Explanation] = {}
        self._agents = setup.agents
        self._proposed = False
        self.order = inverse(self.ranks)
        self.termination = tuple([self._measure(v, self._sizes[v]) for v in self.order])

    def _measure(self, variable: int, size: int) -> int:
        """Scaled so that these integers compare exactly as the ratios do."""
        if self._weighted:
            return size * HEAVIEST * HEAVIEST // self._weights[variable]
        return size

    def receive(self, sender: int, message: Message) -> None:
        kind = kind_of(message)
        if kind == OK:
            _, variable, value, size, because, weight = message
            self._explanations[variable] = Explanation(size, because)
            self._weights[variable] = weight
            self.process_info(variable, value)
        elif kind == NOGOOD:
            _, nogood = message
            self.receive_nogood(sender, nogood)
        elif kind == ORDER:
            _, order, termination = message
            self.receive_order(order, termination)
        else:
            super().receive(sender, message)

    def receive_nogood(self, sender: int, nogood: Assignments) -> None:
        """Post: as `resolve_conflict`, but a nogood that does not fit this order is obsolete."""
        agent = self.own[culprit_of(nogood)]
        if variable_at(nogood, lowest_place(nogood, self.ranks)) == agent.state.id:
            self.resolve_conflict(sender, nogood)
        elif sender in agent.subscribers:
            self.resend_ok(agent, sender)

    def receive_order(self, order: tuple[int, ...], termination: tuple[int, ...]) -> None:
        """Post: it holds the order with the smallest termination value that it has seen."""
        if termination < self.termination or (
            termination == self.termination and order < self.order
        ):
            self.order, self.termination = order, termination
            self.reorder(order)

    def check_agent_view(self, agent: VariableAgent) -> None:
        """Post: as in ABT, and an ok that is about to leave has a current explanation."""
        state = agent.state
        before = state.value
        super().check_agent_view(agent)
        if state.value != before or agent.resend_to:
            self._explanations[state.id] = _explain(state, UNKNOWN)
            self.checks += state.checks
            state.checks = 0

    def send_ok(self, agent: VariableAgent, receivers: list[int]) -> None:
        state = agent.state
        own = self._explanations.get(state.id) or Explanation(state.size, ())
        message: Message = (
            OK,
            state.id,
            state.value,
            own.size,
            own.because,
            self._weights[state.id],
        )
        for receiver in receivers:
            self.send(receiver, message)

    def after_oks(self) -> None:
        super().after_oks()
        if self._proposed:
            self._proposed = False
            message: Message = (ORDER, self.order, self.termination)
            for receiver in range(self._agents):
                if receiver != self.id:
                    self.send(receiver, message)

    def explain_dead_end(self, agent: VariableAgent) -> list[Belief]:
        """Post: as in ABT, under the best order that any choice of culprit gives."""
        state = agent.state
        union = state.resolve()
        if not union:
            return union
        if self._weighted and self._weights[state.id] < 2 * self._degrees[state.id]:
            self._weights[state.id] += 1
        valid = {v: e for v, e in self._explanations.items() if self._applies(state, v, e)}
        culprit = union[-1]
        order, termination = self.order, self.termination
        for candidate in reversed(union):
            found = self._arrange(self._blaming(state, valid, union, candidate), termination)
            if found is not None:
                culprit = candidate
                order, termination = found
        if termination < self.termination:
            self.receive_order(order, termination)
            self._proposed = True
            union = sorted(union, key=lambda belief: belief.rank)
            # The culprit's explanation names all the other members, so it is placed below them.
            assert union[-1] is culprit
        if culprit.variable not in self.own:
            self._explanations.pop(culprit.variable, None)
        return union

    def _applies(self, state: VariableState, subject: int, explanation: Explanation) -> bool:
        """Lying above their subjects in one order keeps explanations free of cycles."""
        because = explanation.because
        for place in range(length(because)):
            variable = variable_at(because, place)
            if self.ranks[variable] >= self.ranks[subject]:
                return False
            belief = state.view.get(variable)
            if belief is not None and belief.value != value_at(because, place):
                return False
        return True

    def _blaming(
        self,
        state: VariableState,
        valid: dict[int, Explanation],
        union: list[Belief],
        culprit: Belief,
    ) -> dict[int, Explanation]:
        """The explanations as they would be if this culprit gave up its value."""
        variable = culprit.variable
        left = {v: e for v, e in valid.items() if not e.variables >> variable & 1}
        left[state.id] = _explain(state, variable)
        known = left.get(variable) or Explanation(self._sizes[variable], ())
        others = flatten([belief for belief in union if belief is not culprit])
        left[variable] = Explanation(max(known.size - 1, 0), known.because + others)
        return left

    def _arrange(
        self, explanations: dict[int, Explanation], bound: tuple[int, ...]
    ) -> tuple[tuple[int, ...], tuple[int, ...]] | None:
        """The greedy order with its termination value, if that is smaller than `bound`."""
        size = len(self.order)
        keys = [0] * size  # the measure, and then the present rank
        needs = [0] * size  # by present rank: the variables that must be placed before it
        for rank in range(size):
            variable = self.order[rank]
            explanation = explanations.get(variable)
            values = self._sizes[variable] if explanation is None else explanation.size
            keys[rank] = self._measure(variable, values) * size + rank
            if explanation is not None:
                needs[rank] = explanation.variables
        keys.sort()
        order: list[int] = []
        termination: list[int] = []
        placed = 0
        smaller = False
        for position in range(size):
            index = 0
            while needs[keys[index] % size] & ~placed:
                index += 1
            key = keys.pop(index)
            measure, variable = key // size, self.order[key % size]
            if not smaller and measure > bound[position]:
                return None
            smaller = smaller or measure < bound[position]
            order.append(variable)
            termination.append(measure)
            placed |= 1 << variable
        return (tuple(order), tuple(termination)) if smaller else None


def _explain(state: VariableState, ignored: int) -> Explanation:
    union: list[Belief] = []
    return Explanation(count(state.remaining(union, ignored)), flatten(union))
