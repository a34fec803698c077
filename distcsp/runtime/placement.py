"""Which actor runs which agent."""

from collections.abc import Mapping

from distcsp.errors import InputError, unknown
from distcsp.model.ordering import primal_graph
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


class Placement:
    """Keeps agents that talk together. A pinned agent has an actor to itself, beyond `actors`."""

    def __init__(self, outline: Outline, actors: int | None, pins: Mapping[str, str]) -> None:
        self._names = outline.agents
        for name in set(pins).difference(self._names):
            raise unknown("agent", name, self._names)
        free = [agent for agent, name in enumerate(self._names) if name not in pins]
        parts = list(range(len(free)))
        if actors is not None and actors < len(free):
            number = {agent: position for position, agent in enumerate(free)}
            groups = ([number[a] for a in outline.parties(e) if a in number] for e in outline.edges)
            parts = partition(primal_graph(len(free), groups), actors)
        self.members: list[list[int]] = [[] for _ in set(parts)]
        for agent, part in zip(free, parts, strict=True):
            self.members[part].append(agent)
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
