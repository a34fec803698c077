"""Small random problems near the phase transition, their simpler relatives, and brute force."""

import itertools
import random
from collections.abc import Iterator
from typing import Any

from distcsp.model import checker
from distcsp.model.decompose import partial
from distcsp.model.problem import Constraint, Problem
from distcsp.model.terms import Term, Value, scope


def tiny_problem(rng: random.Random) -> Problem:
    """Small enough to try every schedule."""
    return random_problem(
        rng, rng.choice((2, 3, 3)), (2,), rng.randint(1, 3), (1, 2, 2, 2, 3), 0.45
    )


def small_problem(rng: random.Random) -> Problem:
    """Half are binary and large enough for nogoods to quote strangers; half are of mixed arity."""
    if rng.random() < 0.5:
        size = rng.randint(6, 10)
        return random_problem(
            rng, size, (rng.choice((3, 3, 4)),), rng.randint(size, 2 * size), (2,), 0.4
        )
    size = rng.randint(0, 7)
    problem = random_problem(
        rng, size, (1, 2, 2, 3, 3, 3), rng.randint(0, 2 * size), (1, 2, 2, 3, 4), 0.25
    )
    numbers = [name for name, v in problem.variables.items() if isinstance(v.domain[0], int)]
    if len(numbers) >= 3 and rng.random() < 0.4:
        x, y, z = rng.sample(numbers, 3)
        formulas: list[Term] = [
            ("alldifferent", ("list", x, y, z)),
            ("and", ("le", x, y), ("ne", y, z)),
            ("eq", ("add", x, y), z),
        ]
        problem.add(rng.choice(formulas), holder=rng.choice([None, *problem.agents]))
    if rng.random() < 0.1:
        problem.add(rng.randint(0, 1), holder=rng.choice([None, *problem.agents]))
    return problem


def random_problem(
    rng: random.Random,
    size: int,
    domains: tuple[int, ...],
    constraints: int,
    arities: tuple[int, ...],
    tightness: float,
) -> Problem:
    problem = Problem()
    shared = rng.random() < 0.5  # then some agents own several variables, and some none
    agents = [problem.agent(f"a{i}") for i in range(rng.randint(1, size + 1) if shared else size)]
    for index in range(size):
        values = range(rng.choice(domains))
        domain: list[Value] = ["rgby"[v] for v in values] if rng.random() < 0.2 else [*values]
        problem.variable(f"x{index}", domain, rng.choice(agents) if shared else agents[index])
        if rng.random() < 0.2:
            problem.preferred[f"x{index}"] = rng.choice(domain)
    privacy = rng.choice((0, 0, 0.3, 1))
    for _ in range(constraints):
        names = rng.sample(list(problem.variables), min(size, rng.choice(arities)))
        product = itertools.product(*(problem.variables[name].domain for name in names))
        rows = tuple(row for row in product if rng.random() < tightness)
        holder = rng.choice(agents) if rng.random() < privacy else None
        problem.add(("conflicts", ("list", *names), ("const", rows)), holder=holder)
    return problem


def solution(problem: Problem) -> dict[str, Value] | None:
    return next(solutions(problem), None)


def solutions(problem: Problem) -> Iterator[dict[str, Value]]:
    """Tries every assignment, but for those that extend a violation."""
    names = list(problem.variables)
    due: list[list[Constraint]] = [[] for _ in range(len(names) + 1)]
    for constraint in problem.constraints:
        if constraint.cost is None:
            last = max((names.index(name) + 1 for name in constraint.scope), default=0)
            due[last].append(constraint)
    objective = problem.objective
    if objective is not None and partial(objective.term):
        defined = ("eq", objective.term, objective.term)
        due[-1].append(Constraint(defined, scope(defined), None, None, None))

    def extend(values: dict[str, Value]) -> Iterator[dict[str, Value]]:
        if not all(checker.holds(c.term, values) for c in due[len(values)]):
            return
        if len(values) < len(names):
            name = names[len(values)]
            for value in problem.variables[name].domain:
                yield from extend({**values, name: value})
        else:
            yield values

    return extend({})


def simpler(problem: Problem) -> Iterator[Problem]:
    """Problems that lack one thing of this one, the largest things first."""
    constraints, costs, objective = problem.constraints, problem.costs, problem.shared_objective
    for name in reversed(problem.variables):
        other = _under(problem, [c for c in constraints if name not in c.scope])
        other.costs = [function for function in costs if name not in function.scope]
        if objective is not None and name in scope(objective.term):
            other.shared_objective = None
        del other.variables[name]
        other.preferred.pop(name, None)
        yield other
    for index in range(len(constraints)):
        yield _under(problem, constraints[:index] + constraints[index + 1 :])
    for index in range(len(costs)):
        other = problem.copy()
        del other.costs[index]
        yield other
    if objective is not None:
        other = problem.copy()
        other.shared_objective = None
        yield other
    if problem.preferred:
        other = problem.copy()
        other.preferred = {}
        yield other
    for index, constraint in enumerate(constraints):
        for weaker in _weaker(constraint):
            yield _under(problem, [*constraints[:index], weaker, *constraints[index + 1 :]])


def _under(problem: Problem, constraints: list[Constraint]) -> Problem:
    other = problem.copy()
    other.constraints = constraints
    return other


def _weaker(constraint: Constraint) -> Iterator[Constraint]:
    if constraint.holder is not None:
        yield constraint._replace(holder=None)
    term: Any = constraint.term
    if isinstance(term, tuple) and term[0] == "conflicts":
        rows = term[2][1]
        for index in range(len(rows)):
            fewer = ("const", rows[:index] + rows[index + 1 :])
            yield constraint._replace(term=("conflicts", term[1], fewer))


def source(problem: Problem) -> str:
    """Python that builds the problem."""
    lines = ["problem = distcsp.Problem()"]
    lines += [f"problem.agent({agent!r})" for agent in problem.agents]
    for name, domain, owner in problem.variables.values():
        lines.append(f"problem.variable({name!r}, {list(domain)!r}, {owner!r})")
    for constraint in problem.constraints:
        holder = "" if constraint.holder is None else f", holder={constraint.holder!r}"
        cost = "" if constraint.cost is None else f", cost={constraint.cost}"
        lines.append(f"problem.add({constraint.term!r}{holder}{cost})")
    for function in problem.costs:
        holder = "" if function.holder is None else f", holder={function.holder!r}"
        lines.append(f"problem.add_cost({function.term!r}{holder})")
    if problem.shared_objective is not None:
        sense = "maximise" if problem.maximises else "minimise"
        lines.append(f"problem.{sense}({problem.shared_objective.term!r})")
    if problem.preferred:
        lines.append(f"problem.preferred = {problem.preferred!r}")
    return "\n".join(lines)
