"""Questions about small changes to an assignment: what they would break, and what they cost."""

from collections.abc import Callable, Collection, Mapping

from distcsp.model import checker
from distcsp.model.problem import Constraint, Problem
from distcsp.model.terms import Term, Value, is_external
from distcsp.progress import check_time

Values = Mapping[str, Value]


class WhatIf:
    """`problem` has private data read in only if the coordinator may see it.

    A constraint that is not read in is taken to hold, and such a cost to be 0.
    """

    def __init__(self, problem: Problem, solve: Callable[[Problem], Values | None]) -> None:
        self.problem = problem
        self._solve = solve
        self._constraints: dict[str, list[Constraint]] = {}
        self._unseen: dict[str, dict[str, None]] = {}
        self._costs: dict[str, list[Term]] = {}
        for constraint in problem.constraints:
            for name in constraint.scope if constraint.cost is None else ():
                if is_external(constraint.term):
                    self._unseen.setdefault(name, {})[constraint.holder or ""] = None
                else:
                    self._constraints.setdefault(name, []).append(constraint)
        for cost in problem.costs:
            for name in () if is_external(cost.term) else cost.scope:
                self._costs.setdefault(name, []).append(cost.term)

    def constraints_on(self, name: str) -> list[Constraint]:
        """The hard ones that can be seen."""
        return self._constraints.get(name, [])

    def unseen(self, name: str) -> list[str]:
        """Those who hold a constraint on this variable that cannot be seen."""
        return list(filter(None, self._unseen.get(name, ())))

    def broken(self, constraints: Collection[Constraint], values: Values) -> list[Constraint]:
        check_time()
        return [each for each in constraints if not checker.holds(each.term, values)]

    def extra_cost(self, values: Values, changes: Values) -> int:
        """What the changes would add to the problem's cost functions."""
        check_time()
        changed = {**values, **changes}
        terms = {id(term): term for name in changes for term in self._costs.get(name, ())}
        return sum(
            checker.evaluate(term, changed) - checker.evaluate(term, values)
            for term in terms.values()
        )

    def completed(self, fixed: Values) -> Values | None:
        """A solution with these values, in their domains or not, if one is soon found."""
        free = [name for name in self.problem.variables if name not in fixed]
        touching = {id(each): each for name in free for each in self.constraints_on(name)}
        part = self.problem.with_constraints(touching.values())
        for name, value in fixed.items():
            part.variables[name] = part.variables[name]._replace(domain=(value,))
        return self._solve(part)
