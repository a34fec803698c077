"""Regular: generalised arc consistency on the automaton unrolled into layers (Pesant)."""

from typing import Any

from distcsp.reference.engine.domain import Domain
from distcsp.reference.engine.propagator import Propagator
from distcsp.reference.engine.store import DomainStore
from distcsp.reference.engine.variable import Var


class _Node:
    """A state at one position. Each mark is the number of the last run that found it so."""

    def __init__(self) -> None:
        self.reached = 0
        self.accepting = 0


class _Edge:
    def __init__(self, source: _Node, target: _Node, mask: int) -> None:
        self.source = source
        self.target = target
        self.mask = mask


class Automaton:
    """May be nondeterministic. Its constraints share its edges, which then stay in the cache."""

    def __init__(self, store: DomainStore, data: Any) -> None:
        self.start: int = data[0]
        self.finals: set[int] = set(data[1])
        self.run = 1  # the first is the unrolling
        self._values: dict[int, dict[int, list[int]]] = {}  # by state, then by target
        self._unrolled: dict[object, list[list[_Edge]]] = {}
        for state, value, target in data[2]:
            store.spend(3)
            self._values.setdefault(state, {}).setdefault(target, []).append(value)

    def layers(self, store: DomainStore, domains: list[Domain]) -> list[list[_Edge]]:
        """For each position, the edges that are on an accepted path."""
        key = tuple(domains)
        if key not in self._unrolled:
            self._unrolled[key] = self._unroll(store, domains)
        return self._unrolled[key]

    def _unroll(self, store: DomainStore, domains: list[Domain]) -> list[list[_Edge]]:
        layers: list[list[_Edge]] = []
        nodes = {self.start: _Node()}
        for domain in domains:
            following: dict[int, _Node] = {}
            edges: list[_Edge] = []
            for state, node in nodes.items():
                for target, values in self._values.get(state, {}).items():
                    store.spend(2 + len(values))
                    mask = domain.mask(values)
                    if mask != 0:
                        if target not in following:
                            following[target] = _Node()
                        edges.append(_Edge(node, following[target], mask))
            layers.append(edges)
            nodes = following
        for state, node in nodes.items():
            node.accepting = 1 if state in self.finals else 0
        for i in range(len(layers) - 1, -1, -1):
            layers[i] = [edge for edge in layers[i] if edge.target.accepting == 1]
            for edge in layers[i]:
                edge.source.accepting = 1
        return layers


class Regular(Propagator):
    """No variable is wide.

    The first `_sizes[i]` edges of layer i are those on a path that fits the masks in `_seen`. A run
    reads only the layers that a change spreads to.
    """

    def __init__(self, store: DomainStore, scope: list[Var], automaton: Automaton) -> None:
        super().__init__(scope)
        self.costly = True
        self.idempotent = True
        self._automaton = automaton
        shared = automaton.layers(store, [var.domain for var in scope])
        self._layers = [edges.copy() for edges in shared]
        self._sizes = [len(edges) for edges in shared]
        self._seen = [0] * len(scope)
        self._history: list[list[int]] = []

    def undo(self) -> None:
        self._seen = self._history.pop()
        self._sizes = self._history.pop()

    def propagate(self, store: DomainStore) -> bool:
        scope, automaton = self.scope, self._automaton
        if not scope:
            return automaton.start in automaton.finals
        before, seen = self._sizes, self._seen
        if store.remember(self):
            self._history += [before, seen]
        self._sizes, self._seen = before.copy(), [var.mask for var in scope]
        automaton.run += 1
        shrank = False
        for i in range(len(scope)):
            if shrank or self._seen[i] != seen[i]:
                store.spend(before[i])
                self._forward(i, shrank)
                shrank = self._sizes[i] < before[i]
        shrank = False
        for i in range(len(scope) - 1, -1, -1):
            if shrank or self._sizes[i] < before[i] or seen[i] == 0:
                store.spend(self._sizes[i])
                self._seen[i] &= self._backward(i, shrank)
                if not store.keep(scope[i], self._seen[i]):
                    return False
                shrank = self._sizes[i] < before[i]
        return True

    def _forward(self, i: int, marked: bool) -> None:
        """Unless the sources are `marked`, all are reached."""
        edges, size, mask = self._layers[i], self._sizes[i], self._seen[i]
        run = self._automaton.run
        for at in range(size - 1, -1, -1):
            edge = edges[at]
            if edge.mask & mask != 0 and (not marked or edge.source.reached == run):
                edge.target.reached = run
            else:
                size -= 1
                edges[at], edges[size] = edges[size], edge
        self._sizes[i] = size

    def _backward(self, i: int, marked: bool) -> int:
        """Gives the values that are supported."""
        edges, size, run = self._layers[i], self._sizes[i], self._automaton.run
        supported = 0
        for at in range(size - 1, -1, -1):
            edge = edges[at]
            if not marked or edge.target.accepting == run:
                edge.source.accepting = run
                supported |= edge.mask
            else:
                size -= 1
                edges[at], edges[size] = edges[size], edge
        self._sizes[i] = size
        return supported
