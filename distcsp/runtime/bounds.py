"""How far an optimising search has come."""

from collections.abc import Iterable
from typing import NamedTuple, final

from distcsp.protocol.optimiser import Optimiser


class Bounds(NamedTuple):
    """Sums of some agents' shares. A sum is None until every one of them has given its share."""

    cost: int | None = None
    bound: int | None = None
    rounds: int = 0


def total(parts: Iterable[Bounds]) -> Bounds:
    cost: int | None = 0
    bound: int | None = 0
    rounds = 0
    for part in parts:
        cost = None if cost is None or part.cost is None else cost + part.cost
        bound = None if bound is None or part.bound is None else bound + part.bound
        rounds = max(rounds, part.rounds)
    return Bounds(cost, bound, rounds)


@final
class Shares:
    """The shares of a group of agents, added up again only when one has changed."""

    def __init__(self) -> None:
        self.changed = False
        self._shares: dict[int, Bounds] = {}

    def note(self, agent: Optimiser) -> None:
        old = self._shares.get(agent.id)
        if old is None or old.cost != agent.cost_share or old.bound != agent.bound_share:
            self._shares[agent.id] = Bounds(agent.cost_share, agent.bound_share, agent.round)
            self.changed = True

    def added(self) -> Bounds:
        self.changed = False
        return total(self._shares.values())
