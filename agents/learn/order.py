"""The order of the agents, and which of them decides each variable.

A variable's *stakeholders* are its owner and the holders of private constraints on it. The highest
of them is its *decider*, who proposes its values. So every constraint has a holder who is at least
as low as the deciders of all its variables, and can therefore evaluate it.
"""

import heapq
from typing import Final, final

from distcsp.protocol.local import Outline

LEADER: Final = 0  # the agent that works out each new order

# For each variable that an agent knows: its stakeholders, and the other agents that know it. Only a
# stakeholder is told of those others.
Brief = dict[int, tuple[tuple[int, ...], tuple[int, ...]]]


def briefs(outline: Outline) -> tuple[Brief, ...]:
    stakeholders = [{owner} for owner in outline.owners]
    knowing = [{owner} for owner in outline.owners]
    for edge in outline.edges:
        holders = outline.holders(edge)
        for variable in edge.scope:
            knowing[variable].update(holders)
            if edge.holder is not None:
                stakeholders[variable].add(edge.holder)
    found: list[Brief] = [{} for _ in outline.agents]
    for variable in range(len(stakeholders)):
        named = tuple(sorted(stakeholders[variable]))
        others = tuple(sorted(knowing[variable] - stakeholders[variable]))
        for agent in knowing[variable]:
            found[agent][variable] = (named, others if agent in stakeholders[variable] else ())
    return tuple(found)


def initial_weights(agent: int, brief: Brief) -> dict[int, int]:
    """For each other agent, in how many of the variables known here it is a stakeholder."""
    found: dict[int, int] = {}
    for stakeholders, _ in brief.values():
        for other in stakeholders:
            if other != agent:
                found[other] = found.get(other, 0) + 1
    return found


def ranking(weights: list[dict[int, int]]) -> tuple[int, ...]:
    """Each agent's rank, from 0. Next comes the agent with most weight towards those placed."""
    graph: list[dict[int, int]] = [{} for _ in weights]
    for agent, edges in enumerate(weights):
        for other, weight in edges.items():
            graph[agent][other] = graph[other][agent] = graph[agent].get(other, 0) + weight
    totals = [sum(edges.values()) for edges in graph]
    scores = [0] * len(graph)
    heap = [(-scores[agent], -totals[agent], agent) for agent in range(len(graph))]
    heapq.heapify(heap)
    ranks = [-1] * len(graph)
    placed = 0
    while heap:
        agent = heapq.heappop(heap)[2]
        if ranks[agent] >= 0:
            continue
        ranks[agent] = placed
        placed += 1
        for other, weight in graph[agent].items():
            if ranks[other] < 0:
                scores[other] += weight
                heapq.heappush(heap, (-scores[other], -totals[other], other))
    return tuple(ranks)


@final
class AgentOrder:
    """One agent's knowledge of the order, and its part in changing it.

    Each variable in a refusal adds weight to the edge to its decider, as in dom/wdeg. An agent
    whose refusals reach a threshold alerts the leader. The leader polls all weights and announces a
    new ranking, with the agents that clash most on top. The threshold grows by half in each epoch.
    """

    def __init__(self, agent: int, ranks: tuple[int, ...], brief: Brief, threshold: int) -> None:
        self.agent = agent
        self.ranks = ranks
        self.epoch = 0
        self.stakeholders = {variable: named for variable, (named, _) in brief.items()}
        self.weights = initial_weights(agent, brief)
        # Reordering costs three messages for each agent, so it takes more refusals among many.
        self._threshold = threshold + len(ranks) if threshold else 0
        self._refusals = 0
        self._polled: dict[int, dict[int, int]] | None = None

    def decider(self, variable: int) -> int:
        stakeholders = self.stakeholders[variable]
        best = stakeholders[0]
        for agent in stakeholders:
            if self.ranks[agent] < self.ranks[best]:
                best = agent
        return best

    def above(self, variable: int) -> bool:
        return self.ranks[self.decider(variable)] < self.ranks[self.agent]

    def below(self, variable: int) -> bool:
        return self.ranks[self.decider(variable)] > self.ranks[self.agent]

    def by_rank(self, variables: list[int]) -> list[int]:
        """Those of the highest decider first."""
        return [v for _, v in sorted([(self.ranks[self.decider(v)], v) for v in variables])]

    def count_refusal(self, variables: list[int]) -> bool:
        """True if this refusal reaches the threshold."""
        for variable in variables:
            decider = self.decider(variable)
            self.weights[decider] = self.weights.get(decider, 0) + 1
        self._refusals += 1
        return self._refusals == self._threshold

    def open_poll(self, epoch: int) -> bool:
        """False if the alarm of that epoch has been heeded already."""
        if epoch != self.epoch or self._polled is not None:
            return False
        self._polled = {}
        return True

    def tally(self, agent: int, weights: dict[int, int]) -> tuple[int, ...] | None:
        """The new ranks, once every agent has answered."""
        polled = self._polled
        assert polled is not None
        polled[agent] = weights
        if len(polled) < len(self.ranks):
            return None
        self._polled = None
        return ranking([polled[other] for other in range(len(polled))])

    def adopt(self, ranks: tuple[int, ...]) -> None:
        self.ranks = ranks
        self.epoch += 1
        self._refusals = 0
        self._threshold += (self._threshold + 1) // 2
