"""Divides a problem into one local problem per agent."""

from distcsp.errors import InputError
from distcsp.model import limits
from distcsp.model.costs import summands
from distcsp.model.decompose import partial, pieces
from distcsp.model.ordering import sparse_graph
from distcsp.model.partition import partition
from distcsp.model.problem import Constraint, Problem
from distcsp.model.terms import Term, scope
from distcsp.progress import check_time
from distcsp.protocol.local import Edge, LocalConstraint, LocalProblem, LocalVariable, Outline

_FEW_AGENTS = 8


def ownership(problem: Problem, agents: int | None = None) -> dict[str, str]:
    """Each variable's owner. One without gets an agent to itself, or one of `agents` in all.

    Every owner of a scope is told all of it, so the variables of a very wide one share agents.
    """
    if agents is not None and agents < 1:
        raise InputError(f"agents is a number from 1 up, not {agents}")
    owners = {name: v.owner for name, v in problem.variables.items() if v.owner is not None}
    taken = set(problem.agents)

    def fresh(name: str) -> str:
        while name in taken:
            name += "'"
        taken.add(name)
        return name

    scopes = [c.scope for c in problem.constraints] + [c.scope for c in problem.costs]
    if agents is None and not owners and max(map(len, scopes), default=0) ** 2 > limits.COPIES:
        agents = _FEW_AGENTS
    if agents is None:
        return {name: owners.get(name) or fresh(name) for name in problem.variables}
    if owners:
        raise InputError("--agents divides a problem that names no owners, and this one names them")
    ids = {name: index for index, name in enumerate(problem.variables)}
    if agents == 1:
        return dict.fromkeys(problem.variables, fresh("a0"))
    graph = sparse_graph(len(ids), ([ids[name] for name in names] for names in scopes))
    parts = partition(graph, agents)
    names = {part: fresh(f"a{part}") for part in sorted(set(parts))}
    return {name: names[parts[index]] for name, index in ids.items()}


def split(
    problem: Problem, owners: dict[str, str], piecewise: bool, costs: bool = False
) -> tuple[Outline, list[LocalProblem]]:
    """Without `costs`, only hard constraints are given out. There is always at least one agent."""
    if problem.private_files:
        raise InputError("a problem cannot be divided before its private files' scopes are known")
    names = tuple(dict.fromkeys([*problem.agents, *owners.values()])) or ("a0",)
    ids = {name: index for index, name in enumerate(names)}
    variables = [
        LocalVariable(index, name, variable.domain, ids[owners[name]])
        for index, (name, variable) in enumerate(problem.variables.items())
    ]
    numbers = {variable.name: variable.id for variable in variables}
    outline = Outline(
        names, tuple(v.owner for v in variables), tuple(len(v.domain) for v in variables), ()
    )
    known: list[set[int]] = [set() for _ in names]
    held: list[list[LocalConstraint]] = [[] for _ in names]
    for variable in variables:
        known[variable.owner].add(variable.id)
    edges = []
    for index, constraint in enumerate([*problem.constraints, *_objective_parts(problem, costs)]):
        if constraint.cost is None:
            terms = pieces(constraint.term, unsplit=0) if piecewise else [constraint.term]
        else:
            terms = (
                [("soft", constraint.term, constraint.cost)] if costs and constraint.cost else []
            )
        holder = None if constraint.holder is None else ids[constraint.holder]
        for term in terms:
            mentioned = constraint.scope if term is constraint.term else scope(term)
            members = tuple([numbers[name] for name in mentioned])
            # A constant has no owners to hold it, and a false one must still refute the problem.
            edge = Edge(members, 0 if holder is None and not members else holder)
            edges.append(edge)
            local = LocalConstraint(index, term, members, edge.holder is not None)
            holders = outline.holders(edge)
            if len(holders) * len(members) > limits.COPIES:
                raise InputError(
                    f"a constraint on {len(members):,} variables would be copied to "
                    f"{len(holders):,} agents; give it a holder, or use fewer agents"
                )
            for agent in holders:
                check_time()
                held[agent].append(local)
                known[agent].update(members)
    problems = []
    for agent, name in enumerate(names):
        check_time()
        told = {variable: variables[variable] for variable in sorted(known[agent])}
        problems.append(LocalProblem(agent, name, told, (*held[agent],)))
    for variable in variables:
        wish = problem.preferred.get(variable.name)
        if wish is not None and wish in variable.domain:
            wishing = variable._replace(preferred=variable.domain.index(wish))
            problems[variable.owner].variables[variable.id] = wishing
    return outline._replace(edges=tuple(edges)), problems


def cost_offset(problem: Problem) -> int:
    """The constant in the total cost, which no agent is given."""
    return sum([summands(term, sign)[1] for term, sign, _ in _objective_terms(problem)])


def _objective_terms(problem: Problem) -> list[tuple[Term, int, str | None]]:
    """Each with the sign that makes it a cost, and its holder."""
    terms: list[tuple[Term, int, str | None]] = [(c.term, 1, c.holder) for c in problem.costs]
    if problem.shared_objective is not None:
        terms.append((problem.shared_objective.term, -1 if problem.maximises else 1, None))
    return terms


def _objective_parts(problem: Problem, costs: bool) -> list[Constraint]:
    """An assignment that leaves the objective undefined is no solution, so agents must avoid it."""
    parts: list[tuple[Term, str | None]] = []
    for whole, sign, holder in _objective_terms(problem):
        for term in summands(whole, sign)[0] if costs else [whole]:
            if partial(term):
                parts.append((("eq", term, term), holder))
            if costs:
                parts.append((("cost", term), holder))
    return [Constraint(term, scope(term), holder, None, None) for term, holder in parts]
