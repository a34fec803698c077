"""What a search concludes from each decision."""

from mypy_extensions import mypyc_attr

from distcsp.reference.engine.store import DomainStore
from distcsp.reference.engine.variable import Var


@mypyc_attr(allow_interpreted_subclasses=True)
class Inference:
    """Propagates the store to a fixed point, which maintains arc consistency.

    A variable with one value left counts as assigned. `textbook/lookahead.py` has weaker kinds.
    """

    def __init__(self, store: DomainStore, cost: Var | None = None) -> None:
        self.store = store
        self.limit: int | None = None  # that the cost of any further solution must not pass
        self._cost = cost

    def future(self, var: Var) -> bool:
        """Whether the search has yet to assign it."""
        return var.size > 1

    def start(self) -> bool:
        return self.narrowed()

    def assign(self, var: Var, value: int) -> bool:
        """Opens a level, which `retract` must close even after a failure."""
        self.store.push()
        self.store.fix(var, value)
        return self.narrowed()

    def trial(self, var: Var, value: int) -> bool:
        """As `assign`, for a value ordering that wants to see the future domains shrink."""
        return self.assign(var, value)

    def retract(self, var: Var) -> None:
        self.store.pop()

    def narrowed(self) -> bool:
        """Follows a change that is no assignment: a refutation, a split or a new limit."""
        cost, limit = self._cost, self.limit
        within = cost is None or limit is None or self.store.narrow(cost, cost.low, limit)
        return self.store.propagate() and within  # in this order, to empty the queues

    def require_below(self, cost: int) -> None:
        """It takes effect at the next change."""
        self.limit = cost - 1 if self.limit is None else min(self.limit, cost - 1)

    def cost(self) -> int:
        """Of the solution at hand; 0 if nothing is optimised."""
        return 0 if self._cost is None else self._cost.low
