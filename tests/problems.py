"""Seeded random problems, and brute force to judge solvers by."""

import itertools
import random

from distcsp import Problem
from distcsp.model import checker, evaluator

ARITHMETIC = ("neg", "abs", "add", "sub", "mul", "div", "mod", "pow", "min", "max")
COMPARISONS = ("lt", "le", "gt", "ge", "eq", "ne")
CSPLIB_SATISFIABLE = {1, 2, 3, 4, 5, 19, 20, 21, 22, 23, 24}


def solutions(problem):
    names = list(problem.variables)
    for values in itertools.product(*(v.domain for v in problem.variables.values())):
        assignment = dict(zip(names, values, strict=True))
        if not checker.faults(problem, assignment):
            yield assignment


def satisfiable(problem):
    return next(solutions(problem), None) is not None


def rows(assignments):
    return sorted(tuple(assignment.values()) for assignment in assignments)


def outcome(function, *arguments):
    try:
        return function(*arguments)
    except (checker.NoValueError, evaluator.UndefinedError):
        return "undefined"


def random_rows(rng, width, stars):
    cells = [*range(-1, 4), *[None] * stars]
    rows = (tuple(rng.choice(cells) for _ in range(width)) for _ in range(rng.randint(0, 12)))
    return tuple(dict.fromkeys(rows))


def random_number(rng, names, depth):
    """Any integer term, undefined ones included."""
    if depth <= 0 or rng.random() < 0.25:
        return rng.choice(names) if rng.random() < 0.75 else rng.randint(-2, 3)

    def some(low, high):
        return [random_number(rng, names, depth - 1) for _ in range(rng.randint(low, high))]

    op = rng.choice((*ARITHMETIC, "if", "element", "lookup", "truth"))
    if op in ("neg", "abs"):
        return (op, *some(1, 1))
    if op in ("add", "mul", "min", "max"):
        return (op, *some(int(op in ("min", "max")), 3))
    if op in ("sub", "div", "mod"):
        return (op, *some(2, 2))
    if op == "pow":
        return (op, *some(1, 1), random_number(rng, names, 0))
    if op == "if":
        return (op, random_condition(rng, names, depth - 1), *some(2, 2))
    if op == "element":
        return (op, ("list", *some(1, 3)), *some(1, 1))
    if op == "lookup":
        rows = tuple((*row, rng.randint(-2, 3)) for row in random_rows(rng, 2, 0))
        return (op, ("list", *some(2, 2)), ("const", rows), *some(1, 1))
    return random_condition(rng, names, depth - 1)


def random_condition(rng, names, depth):
    def numbers(count):
        return [random_number(rng, names, depth - 1) for _ in range(count)]

    def conditions(count):
        pick = [random_condition] * 4 + [random_number]
        return [rng.choice(pick)(rng, names, depth - 1) for _ in range(count)]

    others = ("in", "not", "and", "or", "xor", "iff", "imp", "alldifferent", "table", "conflicts")
    op = rng.choice(COMPARISONS + others * (depth > 0))
    if op in COMPARISONS:
        return (op, *numbers(2))
    if op == "in":
        return (op, *numbers(1), ("const", tuple(rng.sample(range(-1, 4), rng.randint(0, 3)))))
    if op in ("not", "iff", "imp"):
        return (op, *conditions(1 if op == "not" else 2))
    if op in ("and", "or", "xor"):
        return (op, *conditions(rng.randint(0, 3)))
    width = rng.randint(1, 3)
    if op == "alldifferent":
        return (op, ("list", *numbers(width)))
    return (op, ("list", *numbers(width)), ("const", random_rows(rng, width, 1)))


def expression_problem(seed):
    """Few variables under constraints that use every operator."""
    rng = random.Random(seed)
    problem = Problem()
    names = [f"x{i}" for i in range(rng.randint(1, 4))]
    for name in names:
        problem.variable(name, rng.sample(range(-2, 4), rng.randint(1, 4)))
    for _ in range(rng.randint(1, 3)):
        problem.add(random_condition(rng, names, 3))
    return problem


def network_problem(seed):
    """Tables near the phase transition, with random arity, owners, holders and symbols."""
    rng = random.Random(seed)
    problem = Problem()
    size = rng.randint(2, 7)
    agents = [f"a{i}" for i in range(rng.randint(1, size + 1))]
    for i in range(size):
        values = range(rng.randint(2, 3))
        domain = ["rgb"[v] for v in values] if rng.random() < 0.2 else values
        problem.variable(f"x{i}", domain, owner=rng.choice(agents))
    privacy = rng.choice((0, 0.3, 1))
    for _ in range(rng.randint(0, 2 * size)):
        scope = rng.sample(list(problem.variables), min(size, rng.choice((1, 2, 2, 2, 2, 3, 4))))
        product = itertools.product(*(problem.variables[name].domain for name in scope))
        rows = tuple(row for row in product if rng.random() < 0.3)
        holder = rng.choice(agents) if rng.random() < privacy else None
        problem.add(("conflicts", ("list", *scope), ("const", rows)), holder=holder)
    return problem
