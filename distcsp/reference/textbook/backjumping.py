"""Three ways to jump back from a dead end, over variables that had no part in it."""

from distcsp.reference.search.lookback import LookBack, SearchLevel
from distcsp.reference.textbook.lookahead import Checking


class ConflictDirected(LookBack):
    """Prosser: to the deepest variable in the conflict set, which inherits the rest of it."""

    def __init__(self, inference: Checking) -> None:
        self.inference = inference

    def failed(self, level: SearchLevel) -> None:
        culprits = self.inference.culprits()
        if culprits is None:
            level.stepwise = True
        else:
            level.conflicts.update(culprits)

    def retreat(self, levels: list[SearchLevel]) -> int:
        level, depth = levels[-1], len(levels) - 1
        if level.stepwise:
            if depth > 0:
                levels[depth - 1].stepwise = True
            return depth - 1
        conflicts = self.conflicts(level)
        conflicts.discard(depth)
        self.inference.store.spend(len(conflicts))
        if not conflicts:
            return -1
        target = max(conflicts)
        levels[target].conflicts.update(conflicts)
        return target

    def conflicts(self, level: SearchLevel) -> set[int]:
        return level.conflicts | self.inference.pruners(level.var)


class Gaschnig(ConflictDirected):
    """Jumps only from a variable none of whose values was consistent, and otherwise steps."""

    def retreat(self, levels: list[SearchLevel]) -> int:
        return len(levels) - 2 if levels[-1].extended else super().retreat(levels)


class GraphBased(ConflictDirected):
    """Dechter: blames every earlier neighbour, whether it had a part in the failures or not."""

    def conflicts(self, level: SearchLevel) -> set[int]:
        return level.conflicts | self.inference.parents(level.var)
