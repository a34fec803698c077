"""The size and shape of a problem, in time close to linear."""

import contextlib
import math
import random
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from itertools import product
from typing import Any, Final

from distcsp.errors import InputError
from distcsp.model import elimination, ordering
from distcsp.model.evaluator import Compiler
from distcsp.model.problem import Problem
from distcsp.model.symbols import Symbols
from distcsp.model.terms import Term, is_external
from distcsp.progress import check_time

MOST_PAIRS: Final = 5_000_000
_MOST_CONSTRAINTS: Final = 2000  # whose tightness is measured
_EVALUATIONS: Final = 2_000_000  # tuples times the length of their term, shared among those
_FEWEST_TUPLES: Final = 10


def inspect(problem: Problem, owners: Mapping[str, str], seed: int = 0) -> dict[str, Any]:
    """JSON data. `owners` gives each variable's agent, and `seed` draws the samples."""
    sizes = [len(variable.domain) for variable in problem.variables.values()]
    constraints = problem.constraints
    arities = Counter(len(constraint.scope) for constraint in constraints)
    objective = problem.objective
    return {
        "name": problem.name,
        "variables": len(sizes),
        "domain_size": _spread(sizes),
        "log10_search_space": round(sum(map(math.log10, sizes)), 4),
        "constraints": len(constraints),
        "soft": sum(constraint.cost is not None for constraint in constraints),
        "private": sum(constraint.holder is not None for constraint in constraints),
        "external": sum(is_external(constraint.term) for constraint in constraints),
        **({"private_files": list(problem.private_files)} if problem.private_files else {}),
        "arities": {str(arity): arities[arity] for arity in sorted(arities)},
        "objective": objective and ("maximise" if objective.maximise else "minimise"),
        "cost_functions": len(problem.costs),
        "private_cost_functions": sum(cost.holder is not None for cost in problem.costs),
        "decimals": problem.decimals,
        "optimised_by_default": problem.optimised_by_default,
        "tightness": _tightness(problem, random.Random(seed)),
        **_shape(problem),
        **_distribution(problem, owners),
    }


def _spread(numbers: Sequence[float]) -> dict[str, float] | None:
    if not numbers:
        return None
    mean = sum(numbers) / len(numbers)
    return {"min": round(min(numbers), 4), "mean": round(mean, 4), "max": round(max(numbers), 4)}


def _tightness(problem: Problem, rng: random.Random) -> dict[str, Any] | None:
    """The share of its tuples that a constraint forbids."""
    measured = [c for c in problem.constraints if c.scope and not is_external(c.term)]
    sampled = len(measured) > _MOST_CONSTRAINTS
    if sampled:
        measured = rng.sample(measured, _MOST_CONSTRAINTS)
    symbols, compiler = Symbols(), Compiler()
    tables: dict[int, int] = {}
    shares = []
    for constraint in measured:
        domains = [symbols.domain(problem.variables[name].domain) for name in constraint.scope]
        term = symbols.term(constraint.term)
        test = compiler.compile(term, constraint.scope)
        allowance = max(_FEWEST_TUPLES, _EVALUATIONS // (len(measured) * _length(term, tables)))
        rows: Iterable[Sequence[int]]
        if sum(math.log2(len(domain)) for domain in domains) < 64 and (
            math.prod(map(len, domains)) <= allowance
        ):
            rows = product(*domains)
        else:
            sampled = True
            draws = min(allowance, 10_000)
            rows = zip(*(rng.choices(domain, k=draws) for domain in domains), strict=True)
        verdicts = []
        with contextlib.suppress(InputError):  # a power that is too large to work out
            for row in rows:
                check_time()
                verdicts.append(test.holds(list(row)))
        if not verdicts:
            continue
        shares.append(verdicts.count(False) / len(verdicts))
    spread = _spread(shares)
    return spread and {**spread, "sampled": sampled}


def _length(term: Term, tables: dict[int, int]) -> int:
    """About what one evaluation costs. Rows with a wildcard are tried one by one."""
    if not isinstance(term, tuple) or term[0] == "const":
        return 1
    length = 1 + sum(_length(argument, tables) for argument in term[1:])
    if term[0] in ("table", "conflicts"):
        rows = term[2][1]
        if id(rows) not in tables:
            tables[id(rows)] = sum(None in row for row in rows)
        length += tables[id(rows)]
    return length


def _shape(problem: Problem) -> dict[str, Any]:
    """Of the constraint graph. All but its components are None if it is too large to build."""
    names = list(problem.variables)
    numbers = {name: number for number, name in enumerate(names)}
    named = [c.scope for c in problem.constraints] + [c.scope for c in problem.costs]
    scopes = {tuple([numbers[name] for name in scope]) for scope in named}
    whole = sum(math.comb(len(scope), 2) for scope in scopes) <= MOST_PAIRS
    graph = (ordering.primal_graph if whole else ordering.sparse_graph)(len(names), scopes)
    parts = ordering.components(graph)
    shape: dict[str, Any] = {
        "components": len(parts),
        "largest_component": max(map(len, parts), default=0),
        **dict.fromkeys(("edges", "density", "degree", "width", "induced_width", "cutset")),
    }
    if whole:
        degrees = [len(neighbours) for neighbours in graph]
        shape["edges"] = sum(degrees) // 2
        shape["density"] = float(f"{shape['edges'] / max(1, math.comb(len(names), 2)):.4g}")
        shape["degree"] = _spread(degrees)
        shape["width"] = elimination.width(graph, ordering.min_width(graph))
        shape["induced_width"] = elimination.min_induced_width(graph)[1]
        shape["cutset"] = [names[number] for number in ordering.cutset(graph)]
    return shape


def _distribution(problem: Problem, owners: Mapping[str, str]) -> dict[str, Any]:
    """A constraint crosses if its holder and the owners of its variables are not all one agent."""
    owned = Counter(dict.fromkeys(problem.agents, 0))
    owned.update(owners.values())
    crossing = 0
    for constraint in problem.constraints:
        parties = {constraint.holder, *(owners[name] for name in constraint.scope)} - {None}
        crossing += len(parties) > 1
    return {
        "agents": len(owned),
        "variables_per_agent": _spread(list(owned.values())),
        "crossing": crossing,
    }
