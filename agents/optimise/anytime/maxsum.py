"""Max-Sum (Farinelli, Rogers, Petcu and Jennings, "Decentralised coordination of low-power embedded
devices using the max-sum algorithm", 2008), with damping and split factors (Cohen, Galiki and
Zivan, "Governing convergence of Max-sum on DCOPs through damping and splitting", 2020). It
minimises, so every maximum is a minimum here.

Messages: *r* tells a variable what each of its values costs at least, as one factor sees it. *q*
tells a factor what each value costs according to the variable's other factors. A variable takes
the value that is cheapest according to them all. A factor lives with the agent that counts it.

Damping mixes each q with the one before. Splitting replaces a factor by two whose tables add up to
it; their messages travel together, as the rows of one array. Tiny random costs break ties.

Departures: those of `costs`. It ends early once the cost has long stopped changing.
"""

from collections.abc import Iterator
from typing import Any, ClassVar, Final, final

import numpy as np

from distcsp.parameters import Parameter
from distcsp.protocol.agent import Setup
from distcsp.protocol.messages import Field, Kind

from ...common.kinds import kind_number
from ...local_search.cycles import CYCLES
from ..arrays import Array
from .costs import KINDS as CYCLE_KINDS
from .costs import AnytimeSearch

KINDS: Final[tuple[Kind, ...]] = (
    *CYCLE_KINDS,
    # Items: variable, the factor's agent, its number there, costs.
    Kind("r", "Here is the least that your values cost under my factors.", costs=Field.COSTS),
    # Items: variable, the factor's number, costs.
    Kind("q", "Here is what my values cost under all the other factors.", costs=Field.COSTS),
)
R: Final[int] = kind_number(KINDS, "r")
Q: Final[int] = kind_number(KINDS, "q")

_NOISE: Final = 0.01  # of the unit in which costs are counted
_PATIENCE: Final = 10  # cycles without a change of cost; damping slows change, and so lengthens it
_SHARES: Final = (0.4, 0.6)  # of an entry, the least and the most that one half of a factor gets


@final
class FactorNode:
    """`costs` has a first axis for the halves of a split factor, and so has every message."""

    def __init__(self, scope: tuple[int, ...], costs: Array) -> None:
        self.scope = scope
        self.costs = costs
        self.q = [np.zeros((len(costs), size)) for size in costs.shape[1:]]

    def r(self) -> list[Array]:
        """For each variable: the least of the table plus the other variables' q."""
        axes = range(1, len(self.scope) + 1)
        total = self.costs
        for axis, q in zip(axes, self.q, strict=True):
            total = total + q.reshape([len(q), *[-1 if other == axis else 1 for other in axes]])
        return [
            total.min(axis=tuple([other for other in axes if other != axis])) - q
            for axis, q in zip(axes, self.q, strict=True)
        ]


class MaxSum(AnytimeSearch):
    summary: ClassVar[str] = "optimises by passing beliefs about costs; it may miss the optimum"
    kinds: ClassVar[tuple[Kind, ...]] = KINDS
    parameters: ClassVar[tuple[Parameter, ...]] = (
        CYCLES,
        Parameter("damping", 0.9, "the weight of the last message in the next", low=0, high=0.999),
        Parameter("split", True, "split each factor in two, which settles sooner"),
    )

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        self._damping: float = setup.options["damping"]
        self._split: bool = setup.options["split"]
        self._generator = np.random.default_rng(setup.seed)
        self._noise = {v: self._generator.uniform(0, _NOISE, n) for v, n in self.sizes.items()}
        self._factors: list[FactorNode] = []
        self._q: dict[tuple[int, int, int], Array] = {}  # the last, by variable, agent and factor

    def has_settled(self, unchanged: int) -> bool:
        return unchanged > _PATIENCE / (1 - self._damping)

    def prepare(self) -> None:
        for table in self.counted:
            costs = table.costs[None]
            if self._split and len(table.scope) > 1:
                half = table.costs * self._generator.uniform(*_SHARES, table.costs.shape)
                costs = np.stack([half, table.costs - half])
            if table.scope:
                self._factors.append(FactorNode(table.scope, costs))

    def decide(self) -> Iterator[int]:
        items: dict[int, list[Any]] = {}
        for number, factor in enumerate(self._factors):
            for variable, r in zip(factor.scope, factor.r(), strict=True):
                self.address(items, variable, (variable, self.id, number, _packed(r)))
            self.checks += int(factor.costs.size)
            yield int(factor.costs.size)
        heard = yield from self.cycles.exchange(R, items)
        answers = yield from self.cycles.exchange(Q, self._answer(heard))
        for variable, number, q in answers:
            factor = self._factors[number]
            factor.q[factor.scope.index(variable)] = np.array(q).reshape(len(factor.costs), -1)

    def _answer(self, heard: list[Any]) -> dict[int, list[Any]]:
        """Post: each variable has its best value. Returns each factor's q, by its agent."""
        beliefs = dict(self._noise)
        rs: dict[tuple[int, int, int], Array] = {}
        for variable, agent, number, costs in heard:
            r = rs[variable, agent, number] = np.array(costs).reshape(-1, self.sizes[variable])
            beliefs[variable] = beliefs[variable] + r.sum(axis=0)
        for variable, belief in beliefs.items():
            self.cycles.move(variable, int(belief.argmin()))
        items: dict[int, list[Any]] = {}
        for link, r in rs.items():
            variable, agent, number = link
            q = beliefs[variable] - r
            q -= q.min(axis=1, keepdims=True)  # or it would grow around every cycle of the graph
            q = self._q[link] = self._damping * self._q.get(link, 0) + (1 - self._damping) * q
            items.setdefault(agent, []).append((variable, number, _packed(q)))
        return items


def _packed(costs: Array) -> tuple[float, ...]:
    return tuple(costs.ravel().tolist())
