"""Divides a problem into parts that share no variable."""

from typing import Final

from distcsp.model.ordering import leader_of
from distcsp.model.problem import Objective, Problem
from distcsp.model.terms import Term, scope
from distcsp.progress import check_time

_STEPS_BETWEEN_CHECKS: Final = 4096


def independent_parts(problem: Problem) -> list[Problem]:
    """Smallest first. Their solutions combine freely, and their objective values add up."""
    positions = {name: position for position, name in enumerate(problem.variables)}
    leaders = list(range(len(positions)))
    terms = [] if problem.objective is None else _addends(problem.objective.term)
    scopes = [constraint.scope for constraint in problem.constraints]
    for index, term in enumerate(terms):
        _check_time(index)
        scopes.append(scope(term))
    count = len(leaders)
    steps = 0
    for names in scopes:
        for index in range(1, len(names)):
            steps += 1
            _check_time(steps)
            a = leader_of(leaders, positions[names[0]])
            b = leader_of(leaders, positions[names[index]])
            if a != b:
                leaders[max(a, b)] = min(a, b)
                count -= 1
    if count <= 1:
        return [problem]
    parts: dict[int, Problem] = {}
    for position, variable in enumerate(problem.variables.values()):
        _check_time(position)
        leader = leader_of(leaders, position)
        if leader not in parts:
            parts[leader] = Problem(problem.name)
        parts[leader].variables[variable.name] = variable
    # What has no variable goes with the first one.
    homes = [leader_of(leaders, positions[names[0]]) if names else 0 for names in scopes]
    for index, constraint in enumerate(problem.constraints):
        parts[homes[index]].constraints.append(constraint)
    if problem.objective is not None:
        shares: dict[int, list[Term]] = {}
        for index, term in enumerate(terms):
            shares.setdefault(homes[len(problem.constraints) + index], []).append(term)
        for leader, share in shares.items():
            total: Term = share[0] if len(share) == 1 else ("add", *share)
            parts[leader].objective = Objective(total, problem.objective.maximise)
    return sorted(parts.values(), key=lambda part: len(part.variables))


def _check_time(step: int) -> None:
    if step % _STEPS_BETWEEN_CHECKS == _STEPS_BETWEEN_CHECKS - 1:
        check_time()


def _addends(term: Term) -> list[Term]:
    if isinstance(term, tuple) and term[0] == "add":
        return [addend for operand in term[1:] for addend in _addends(operand)]
    if isinstance(term, tuple) and term[0] == "sub":
        return _addends(term[1]) + [("neg", addend) for addend in _addends(term[2])]
    return [term]
