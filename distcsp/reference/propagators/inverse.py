"""Channel: two lists that are inverse permutations."""

from distcsp.reference.engine.domain import indices
from distcsp.reference.engine.propagator import Propagator
from distcsp.reference.engine.store import DomainStore
from distcsp.reference.engine.variable import Var


class Inverse(Propagator):
    """xs[i] = j exactly when ys[j] = i. Bit j of every variable stands for the value j."""

    def __init__(self, xs: list[Var], ys: list[Var]) -> None:
        super().__init__([*xs, *ys])
        self._seen = [var.domain.full for var in self.scope]  # the domains already mirrored
        self._history: list[list[int]] = []

    def undo(self) -> None:
        self._seen = self._history.pop()

    def propagate(self, store: DomainStore) -> bool:
        scope, size = self.scope, len(self.scope) // 2
        if store.remember(self):
            self._history.append(self._seen.copy())
        for at in range(len(scope)):
            var = scope[at]
            removed = self._seen[at] ^ var.mask
            if removed == 0:
                continue
            self._seen[at] = var.mask
            i, opposite = (at, size) if at < size else (at - size, 0)
            if var.size == 1 and not store.fix(scope[opposite + var.low], i):
                return False
            gone = indices(removed)
            store.spend(len(gone))
            for j in gone:
                if not store.remove(scope[opposite + j], i):
                    return False
        return True
