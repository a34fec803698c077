"""Which actor runs which agent."""

from collections.abc import Collection, Mapping

from distcsp.errors import InputError, unknown
from distcsp.model.ordering import sparse_graph
from distcsp.model.partition import partition
from distcsp.protocol.local import Outline

DEFAULT_ACTORS = 12


def parse_actors(actors: int | str | None) -> int | None:
    """The most actors to use; None for one per agent."""
    if actors is None:
        return DEFAULT_ACTORS
    text = str(actors).strip().casefold()
    if text == "each":
        return None
    if not text.isdecimal() or int(text) < 1:
        raise InputError(f"actors is a number from 1 up, or 'each', not {actors!r}")
    return int(text)


def check_pins(agents: Collection[str], pins: Mapping[str, str]) -> None:
    for name in set(pins).difference(agents):
        raise unknown("agent", name, agents)


def _grouped(outline: Outline, agents: list[int], most: int | None) -> list[list[int]]:
    if most is None or most >= len(agents):
        return [[agent] for agent in agents]
    number = {agent: position for position, agent in enumerate(agents)}
    talking = ([number[a] for a in outline.parties(e) if a in number] for e in outline.edges)
    parts = partition(sparse_graph(len(agents), talking), most)
    groups: list[list[int]] = [[] for _ in set(parts)]
    for agent, part in zip(agents, parts, strict=True):
        groups[part].append(agent)
    return groups


class Placement:
    """Keeps agents that talk together. A pinned agent has an actor to itself, beyond `actors`.

    With `cores`, the agents that are not `named` share at most that many of the actors.
    """

    def __init__(
        self,
        outline: Outline,
        actors: int | None,
        pins: Mapping[str, str],
        named: Collection[str] = (),
        cores: int | None = None,
    ) -> None:
        self._names = outline.agents
        free = [agent for agent, name in enumerate(self._names) if name not in pins]
        named = set(named)
        parties = [agent for agent in free if self._names[agent] in named]
        if cores is not None and actors is not None and len(parties) < actors:
            others = [agent for agent in free if self._names[agent] not in named]
            self.members = [[agent] for agent in parties]
            self.members += _grouped(outline, others, min(cores, actors - len(parties)))
        else:
            self.members = _grouped(outline, free, actors)
        self.labels: dict[int, str] = {}  # of the nodes that actors are pinned to
        for agent, name in enumerate(self._names):
            if name in pins:
                self.labels[len(self.members)] = pins[name]
                self.members.append([agent])
        self.actor_of = [0] * len(self._names)
        for actor, agents in enumerate(self.members):
            for agent in agents:
                self.actor_of[agent] = actor

    def name(self, actor: int) -> str:
        first, *others = self.members[actor]
        more = f" and {len(others)} more" if others else ""
        return f"the actor of agent {self._names[first]!r}{more}"
