"""A whole problem as JSON data, with nothing lost: for traces, and for tasks on other nodes."""

from typing import Any

from distcsp.model.annotations import Annotations
from distcsp.model.problem import FileLocation, Problem
from distcsp.protocol.codec import Payloads, lowered


def to_data(problem: Problem) -> dict[str, Any]:
    payloads = Payloads()
    objective, tags = problem.shared_objective, problem.annotations.tags
    return {
        "name": problem.name,
        "agents": problem.agents,
        "variables": [(v.name, _domain(v.domain), v.owner) for v in problem.variables.values()],
        "constraints": [
            (payloads.hoisted(c.term), c.holder, c.cost, c.name) for c in problem.constraints
        ],
        "tags": [tags.get((c.name, c.scope)) for c in problem.constraints] if tags else [],
        "objective": objective and (payloads.hoisted(objective.term), objective.maximise),
        "costs": [(payloads.hoisted(c.term), c.holder, c.name) for c in problem.costs],
        "decimals": problem.decimals,
        "optimise": problem.optimised_by_default,
        "notes": problem.notes,
        **({"private_files": problem.private_files} if problem.private_files else {}),
        "constants": payloads.items,
        **problem.annotations.to_data(),
    }


def from_data(data: dict[str, Any]) -> Problem:
    """Validates as it builds, because the data may come from a file."""
    problem = Problem(str(data["name"]))
    constants = frozen(data["constants"])
    for agent in data["agents"]:
        problem.agent(agent)
    for name, domain, owner in data["variables"]:
        problem.variable(
            name, range(*domain["range"]) if isinstance(domain, dict) else domain, owner
        )
    for term, holder, cost, name in data["constraints"]:
        problem.add(lowered(frozen(term), constants), holder=holder, cost=cost, name=name)
    if data["objective"]:
        term, maximise = data["objective"]
        (problem.maximise if maximise else problem.minimise)(lowered(frozen(term), constants))
    # Traces of 0.1.0 lack these.
    for term, holder, name in data.get("costs", ()):
        problem.add_cost(lowered(frozen(term), constants), holder=holder, name=name)
    problem.decimals = int(data.get("decimals", 0))
    problem.optimised_by_default = bool(data.get("optimise"))
    problem.notes = [str(note) for note in data.get("notes", ())]
    for agent, (path, beside) in dict(data.get("private_files", ())).items():
        problem.private_files[problem.agent(agent)] = FileLocation(str(path), str(beside))
    problem.annotations = Annotations.from_data(data)
    tagged = zip(problem.constraints, data.get("tags", ()), strict=False)  # 0.2.0 saved none
    problem.annotations.tags = {(c.name, c.scope): str(tag) for c, tag in tagged if tag}
    return problem


def frozen(data: Any) -> Any:
    """JSON's lists as the tuples that they were."""
    return tuple(map(frozen, data)) if isinstance(data, list | tuple) else data


def _domain(values: Any) -> Any:
    if isinstance(values, range):
        return {"range": (values[0], values[-1] + 1, values.step)}
    return values
