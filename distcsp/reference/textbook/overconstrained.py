"""Partial answers to a problem that may have no solution. The problem's objective plays no part.

Both methods first look briefly for a whole solution, which propagation finds far sooner than
branch and bound does.
"""

import re
from typing import Final

from distcsp.errors import InputError, unknown
from distcsp.model import checker, decompose
from distcsp.model.problem import Constraint, Problem
from distcsp.model.terms import Term, literal, scope
from distcsp.parameters import Parameter
from distcsp.reference.method import OutOfTimeError, Request, Solved
from distcsp.reference.search.mac import solve_by_auto
from distcsp.reference.textbook.node_consistent import MOST_PIECES

WEIGHTS: Final = Parameter("weights", "", "variables' weights, as in a:3,b:0; any other weighs 1")
_SPARE_DECISIONS: Final = 5000


def max_csp(request: Request) -> Solved:
    """Assigns every variable, and minimises the cost of the violated constraints.

    A hard constraint costs 1.
    """
    problem = request.problem
    soft = problem.with_constraints(
        [c._replace(cost=1) if c.cost is None else c for c in problem.constraints]
    )
    solved = _best(request, [c for c in soft.constraints if c.cost], soft, "max-csp")
    values = solved.assignment
    if values is not None:
        solved.violated = [
            index for index, c in enumerate(soft.constraints) if not checker.holds(c.term, values)
        ]
        solved.objective = sum([soft.constraints[index].cost or 0 for index in solved.violated])
    return solved


def max_assigned(request: Request) -> Solved:
    """Maximises the weight of the variables assigned, violating no hard constraint among them.

    Each conjunct of a constraint, and each pair of an all-different, binds once its own variables
    are assigned.
    """
    problem = request.problem
    weights = _weights(problem, request.options["weights"])
    # Longer than any name, so that a flag's name is new.
    prefix = "?" * max([len(name) for name in problem.variables], default=0)
    optional = problem.with_constraints([])
    for name, variable in problem.variables.items():
        optional.variable(prefix + name, range(2))
        optional.add(("eq", prefix + name, 0), cost=weights[name])
        # One value stands for them all in a variable left out.
        optional.add(("imp", prefix + name, ("eq", name, literal(variable.domain[0]))))
    hard: list[Constraint] = []
    hopeless: list[int] = []
    for index, constraint in enumerate(problem.constraints):
        if constraint.cost is not None:
            continue
        for part in decompose.pieces(decompose.core(constraint.term), unsplit=1):
            request.poll(0)
            if len(hard) > MOST_PIECES + len(problem.constraints) or _is_unpaired(part):
                raise InputError("max-assigned splits all-different into pairs, and finds too many")
            if scope(part):
                hard.append(Constraint(part, scope(part), None, None, None))
                optional.add(("or", *[prefix + name for name in scope(part)], part))
            elif not checker.holds(part, {}) and hopeless[-1:] != [index]:
                hopeless.append(index)
    solved = _best(request, hard, optional, "max-assigned")
    values = solved.assignment
    if values is not None:
        kept = {name: values[name] for name in weights if not values.get(prefix + name)}
        solved.assignment, solved.violated = kept, hopeless
        solved.objective = sum([weights[name] for name in kept])
    return solved


def _is_unpaired(term: Term) -> bool:
    return isinstance(term, tuple) and term[0] == "alldifferent" and len(term[1]) > 3


def _best(request: Request, wishes: list[Constraint], relaxed: Problem, method: str) -> Solved:
    """An assignment that meets all the wishes, or else the optimum of the relaxed problem."""
    if request.counting:
        raise InputError(f"{method} finds one best assignment, so it cannot count or list them")
    whole = request.problem.with_constraints([c._replace(cost=None) for c in wishes])

    def briefly(assignments: int) -> None:
        request.poll(assignments)
        if assignments > _SPARE_DECISIONS + 2 * len(whole.variables):
            raise OutOfTimeError

    solved = first = solve_by_auto(whole, briefly)
    if first.status == "sat":
        solved.status = "optimal"
    else:
        solved = solve_by_auto(relaxed, request.poll)
        for key in ("assignments", "checks"):
            solved.metrics[key] += first.metrics[key]
    if request.problem.objective is not None:
        solved.notes.append(f"{method} leaves the problem's own objective aside.")
    return solved


def _weights(problem: Problem, text: str) -> dict[str, int]:
    weights = dict.fromkeys(problem.variables, 1)
    # A name may hold commas and colons, so an entry ends only at a weight.
    entries = re.split(r":\s*([0-9]{1,18})\s*(?:,|$)", text)
    if entries[-1].strip():
        raise InputError(f"weights: write NAME:WEIGHT with a whole number, not {entries[-1]!r}")
    for index in range(1, len(entries), 2):
        name = entries[index - 1].strip()
        if name not in weights:
            raise unknown("variable", name, weights)
        weights[name] = int(entries[index])
    return weights
