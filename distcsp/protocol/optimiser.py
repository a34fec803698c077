"""Agents that minimise the sum of cost functions."""

from typing import Any

from mypy_extensions import mypyc_attr

from distcsp.protocol.agent import Agent, Conclusion, Report, Setup
from distcsp.protocol.local import LocalConstraint, Outline
from distcsp.protocol.relations import Relations


@mypyc_attr(allow_interpreted_subclasses=True)
class Optimiser(Agent):
    """Subclass this in place of `Agent` to be given `problem.costs` beside `problem.hard`.

    Costs are integers, may be negative, and are always minimised. A time limit may end the run
    between any two steps, so `conclude` must be able to piece the best solution together then.
    """

    @classmethod
    def conclude(cls, outline: Outline, reports: list[Report], ended: bool) -> Conclusion:
        """Returns `Conclusion("unsat")`, or what `best_found` gives."""
        raise NotImplementedError

    @classmethod
    def best_found(
        cls,
        values: dict[int, int] | None,
        cost: int | None,
        bound: int | None,
        metrics: dict[str, Any] | None = None,
    ) -> Conclusion:
        """`cost` is that of `values`, or None if they are no solution. None costs below `bound`."""
        status = "unknown" if values is None or cost is None else "sat"
        if status == "sat" and cost == bound:
            status = "optimal"
        return Conclusion(status, values, None, {**(metrics or {}), "cost": cost, "bound": bound})

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        # This agent's shares of the best solution's cost, and of a lower bound on the optimum.
        # Progress is reported as the sums over all agents, once none is None. Usually one agent
        # speaks for each connected component, and the others set 0.
        self.cost_share: int | None = None
        self.bound_share: int | None = None

    def cost_of(self, function: LocalConstraint, values: dict[int, int]) -> int | None:
        """A cost function's value, given values for all its scope; None if it has none there.

        It counts a check. Read `problem.costs` once, as each function is compiled on first use.
        """
        if self._relations is None:
            self._relations = Relations(self.problem)
        self.checks += 1
        return self._relations.value(function, values)
