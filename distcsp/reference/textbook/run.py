"""What the methods that list every value share: keeping solutions, and answering."""

from collections.abc import Callable
from typing import Final

from distcsp.model import ordering
from distcsp.model.terms import Value
from distcsp.parameters import Parameter
from distcsp.reference.method import OutOfTimeError, Request, Solved
from distcsp.reference.textbook.node_consistent import NodeConsistentModel

ORDERS: Final = {"lexico": ordering.lexicographic, **ordering.ORDERS}
ORDER: Final = Parameter(
    "var", "max-cardinality", "the static variable order", choices=tuple(ORDERS), aliases=("order",)
)
MOST_TUPLES: Final = Parameter(
    "max-tuples", 2_000_000, "refuse a problem whose tables need more tuples", low=1
)
_LARGEST_CLIQUE: Final = 100  # a larger scope says little about order, and costs its square


class Run:
    def __init__(self, request: Request) -> None:
        self.request = request
        self.model = NodeConsistentModel(request.problem, request.poll)
        self.streaming: bool = request.counting and request.on_solution is not None
        self.exhaustive: bool = request.counting or bool(self.model.costs)
        self.solutions = 0
        self.notes: list[str] = []
        self.best: dict[str, Value] | None = None
        self.cost = 0

    def found(self, solutions: int = 1) -> None:
        """`model.values` is a solution, and the best of so many."""
        self.solutions += solutions
        cost = self.model.cost(self.model.costs)
        better = self.best is None or cost < self.cost
        if better:
            self.best, self.cost = self.model.assignment(), cost
        if self.request.on_solution is not None and (better or self.streaming):
            self.request.on_solution(self.model.assignment())

    def order(self) -> list[int]:
        scopes = [c.scope for c in self.model.constraints if len(c.scope) <= _LARGEST_CLIQUE]
        graph = ordering.primal_graph(len(self.model.names), scopes)
        return ORDERS[self.request.options["var"]](graph)


def answer(search: Callable[[Run], None], request: Request, complete: bool = True) -> Solved:
    """Runs a search. Only a complete one proves anything by finding nothing."""
    run, problem = Run(request), request.problem
    status = "unknown"
    try:
        if not run.model.refuted:
            search(run)
        elif not complete:
            run.notes.append("A constraint on one variable or none cannot be met.")
        if run.best is not None:
            status = "optimal" if problem.optimises else "sat"
        elif complete:
            status = "unsat"
    except OutOfTimeError:
        pass
    metrics = {"assignments": run.model.assignments, "checks": run.model.checks}
    if request.counting and status != "unknown":
        metrics["solutions"] = run.solutions
    objective = None
    if run.best is not None and problem.optimises:
        objective = -run.cost if problem.maximises else run.cost
    return Solved(status, run.best, objective, metrics=metrics, notes=run.notes)
