"""Agile-ABT (Bessiere, Bouyakhf, Mechqrane and Wahbi, "Agile asynchronous backtracking for
distributed constraint satisfaction problems", 2011).

Messages: ABT's *nogood* and *add-link*; *ok*, which goes to all neighbours with an explanation (the
size of the sender's domain, and the assignments that reduced it); and *order*, with its termination
value, the variables' measures in that order. At a dead end a variable tries each member of its
nogood as the culprit, and builds an order, smallest measure first, that keeps each explanation
above its subject. It broadcasts the best one if that has a strictly smaller termination value.

It terminates because termination values are finitely many and only decrease. Ties go to the
lexicographically smaller order, so all agents end with the same one, and ABT finishes the job.

Departures: those of the kernel and of `peers`. Only *order* carries the order, since it goes to
everyone. Explanations have no time stamps and never change the view; a stale one can only make an
order worse. A weighted degree is the variable's degree plus its dead ends, up to twice the degree.
The cap is low because a weight that grows lowers termination values without any progress in the
search, and the new order that follows drops nogoods.
"""

from typing import Any, ClassVar, Final, final

from mypy_extensions import mypyc_attr

from distcsp.model.ordering import primal_graph
from distcsp.parameters import Parameter
from distcsp.protocol.agent import Plan, Setup
from distcsp.protocol.local import Outline
from distcsp.protocol.messages import Field, Kind, Message

from ..common import neighbour_links, priority
from ..common.variable_state import VariableState
from ..common.view import UNKNOWN, Belief, count, flatten
from .abt import KINDS
from .dynamic_order import Dynamic, inverse
from .kernel import NOGOOD, OK, VariableAgent

ORDER: Final = 4
HEAVIEST: Final = 1000


@final
class Explanation:
    def __init__(self, size: int, because: tuple[int, ...]) -> None:
        self.size = size
        self.because = because  # assignments
        self.variables = 0  # a bit for each of theirs
        for index in range(0, len(because), 2):
            variable: int = because[index]
            self.variables |= 1 << variable


@mypyc_attr(allow_interpreted_subclasses=True)
class AgileABT(Dynamic):
    summary: ClassVar[str] = "asynchronous backtracking, where a dead end may reorder all variables"
    kinds: ClassVar[tuple[Kind, ...]] = (
        Kind(
            "ok",
            variable=Field.VARIABLE,
            value=Field.VALUE,
            size=Field.NUMBER,
            because=Field.ASSIGNMENTS,
            weight=Field.NUMBER,
        ),
        KINDS[1],
        KINDS[2],
        neighbour_links.REFUSAL,
        Kind("order", order=Field.DATA, termination=Field.DATA),
    )
    parameters: ClassVar[tuple[Parameter, ...]] = (
        priority.ORDER,
        Parameter(
            "var", "dom/wdeg", "the measure that orders variables", choices=("dom", "dom/wdeg")
        ),
    )

    @classmethod
    def plan(cls, outline: Outline, options: dict[str, Any], seed: int) -> Plan:
        graph = primal_graph(len(outline.owners), [edge.scope for edge in outline.edges])
        degrees = [min(max(len(neighbours), 1), HEAVIEST // 2) for neighbours in graph]
        ranks = priority.ranking(outline, options["order"])
        return Plan(
            (ranks, outline.owners, outline.sizes, tuple(degrees)), neighbour_links.briefs(outline)
        )

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        self._weighted: bool = setup.options["var"] == "dom/wdeg"
        self._sizes: tuple[int, ...] = setup.shared[2]
        self._degrees: tuple[int, ...] = setup.shared[3]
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

    def on_message(self, sender: int, message: Message) -> None:
        kind: int = message[0]
        if kind == OK:
            variable: int = message[1]
            self._explanations[variable] = Explanation(message[3], message[4])
            self._weights[variable] = message[5]
            self.on_ok(variable, message[2])
        elif kind == NOGOOD:
            nogood: tuple[int, ...] = message[1]
            process = self.processes[nogood[-2]]
            if priority.lowest(nogood[::2], self.ranks) == process.node.id:
                self.on_nogood(sender, nogood)
            elif sender in process.subscribers:
                self.owe(process, sender)
        else:
            self.on_order(message[1], message[2])

    def on_order(self, order: tuple[int, ...], termination: tuple[int, ...]) -> None:
        if termination < self.termination or (
            termination == self.termination and order < self.order
        ):
            self.order, self.termination = order, termination
            self.reorder(order)

    def evaluate(self, process: VariableAgent) -> None:
        node = process.node
        before = node.value
        super().evaluate(process)
        if node.value != before or process.owed:
            self._explanations[node.id] = _explain(node, UNKNOWN)
            self.checks += node.checks
            node.checks = 0

    def send_ok(self, process: VariableAgent, audience: list[int]) -> None:
        node = process.node
        own = self._explanations.get(node.id) or Explanation(node.size, ())
        message: Message = (OK, node.id, node.value, own.size, own.because, self._weights[node.id])
        for agent in audience:
            self.send(agent, message)

    def on_announced(self) -> None:
        super().on_announced()
        if self._proposed:
            self._proposed = False
            message: Message = (ORDER, self.order, self.termination)
            for agent in range(self._agents):
                if agent != self.id:
                    self.send(agent, message)

    def backtrack(self, process: VariableAgent, union: list[Belief]) -> None:
        node = process.node
        if self._weighted and self._weights[node.id] < 2 * self._degrees[node.id]:
            self._weights[node.id] += 1
        valid = {v: e for v, e in self._explanations.items() if self._applies(node, v, e)}
        culprit = union[-1]
        order, termination = self.order, self.termination
        for candidate in reversed(union):
            found = self._arrange(self._blaming(node, valid, union, candidate), termination)
            if found is not None:
                culprit = candidate
                order, termination = found
        if termination < self.termination:
            self.on_order(order, termination)
            self._proposed = True
            union = sorted(union, key=lambda belief: belief.rank)
            # The culprit's explanation names all the other members, so it is placed below them.
            assert union[-1] is culprit
        if culprit.variable not in self.processes:
            self._explanations.pop(culprit.variable, None)
        super().backtrack(process, union)

    def _applies(self, node: VariableState, subject: int, explanation: Explanation) -> bool:
        """Lying above their subjects in one order keeps explanations free of cycles."""
        because = explanation.because
        for index in range(0, len(because), 2):
            if self.ranks[because[index]] >= self.ranks[subject]:
                return False
            belief = node.view.get(because[index])
            if belief is not None and belief.value != because[index + 1]:
                return False
        return True

    def _blaming(
        self,
        node: VariableState,
        valid: dict[int, Explanation],
        union: list[Belief],
        culprit: Belief,
    ) -> dict[int, Explanation]:
        """The explanations as they would be if this culprit gave up its value."""
        variable = culprit.variable
        left = {v: e for v, e in valid.items() if not e.variables >> variable & 1}
        left[node.id] = _explain(node, variable)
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


def _explain(node: VariableState, ignored: int) -> Explanation:
    union: list[Belief] = []
    return Explanation(count(node.remaining(union, ignored)), flatten(union))
