"""Circuit: forbids closing a cycle early, and leaves out the nodes that it cannot pass through."""

from distcsp.reference.engine.propagator import Propagator
from distcsp.reference.engine.store import DomainStore
from distcsp.reference.engine.variable import Var


class Circuit(Propagator):
    """Beside an all-different. Bit j of every variable stands for node j; a self-loop is out."""

    def __init__(self, scope: list[Var]) -> None:
        super().__init__(scope)
        self.costly = True

    def propagate(self, store: DomainStore) -> bool:
        scope = self.scope
        needed = possible = entered = 0
        for node in range(len(scope)):
            var, bit = scope[node], 1 << node
            if var.mask & bit == 0:
                needed |= bit
            if var.mask != bit:
                possible |= bit
            if var.size == 1:
                if entered & var.mask != 0:
                    return False
                entered |= var.mask
        if needed == 0:
            return possible != 0
        root = needed.bit_length() - 1
        component = self._reached(root) & self._reaching(store, root)
        for node in range(len(scope)):
            bit = 1 << node
            if component & bit == 0 and not store.keep(scope[node], bit):
                return False
        return component != possible or self._keep_paths_open(store, needed, entered)

    def _reached(self, root: int) -> int:
        found, visited = 1 << root, 0
        while found != visited:
            node = (found ^ visited).bit_length() - 1
            visited |= 1 << node
            found |= self.scope[node].mask
        return found

    def _reaching(self, store: DomainStore, root: int) -> int:
        found, before = 1 << root, 0
        while found != before:
            before = found
            store.spend(len(self.scope))
            for node in range(len(self.scope)):
                if self.scope[node].mask & found != 0:
                    found |= 1 << node
        return found

    def _keep_paths_open(self, store: DomainStore, needed: int, entered: int) -> bool:
        """A path of fixed successors may close only if it holds every needed node."""
        scope = self.scope
        paths: list[tuple[int, int]] = []
        for start in range(len(scope)):
            if scope[start].size == 1 and (entered >> start) & 1 == 0:
                end, members = start, 1 << start
                while scope[end].size == 1:
                    end = scope[end].low
                    members |= 1 << end
                if needed | members != members:
                    paths.append((start, end))
        return all(store.remove(scope[end], start) for start, end in paths)
