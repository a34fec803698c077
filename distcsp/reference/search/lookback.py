"""Where an enumerating search goes back to from a dead end."""

from mypy_extensions import mypyc_attr

from distcsp.reference.engine.variable import Var


class SearchLevel:
    """One variable, and what is known of the values tried for it so far."""

    def __init__(self, var: Var, values: list[int], first: int) -> None:
        self.var = var
        self.values = values  # empty for a wide variable, whose values are tried in rising order
        self.first = first  # every variable before this one was assigned already
        self.size = var.size
        self.tried = 0
        self.assigned = False
        self.extended = False  # whether a value passed the inference
        # A solution or a cost was met below. Every earlier variable has a part in those.
        self.stepwise = False
        self.conflicts: set[int] = set()  # depths


@mypyc_attr(allow_interpreted_subclasses=True)
class LookBack:
    """Chronological backtracking. `textbook/backjumping.py` has the kinds that jump."""

    def failed(self, level: SearchLevel) -> None:
        """The value just assigned has failed, and is not yet retracted."""

    def retreat(self, levels: list[SearchLevel]) -> int:
        """The depth to go on at, or -1, now that the last level has no value left."""
        return len(levels) - 2
