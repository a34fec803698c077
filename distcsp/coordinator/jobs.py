"""From a problem to a job for a runtime, and from the runtime's outcome to a result."""

import contextlib
from collections.abc import Mapping
from dataclasses import replace
from functools import cache
from typing import Any

from distcsp import registry, sources
from distcsp.coordinator.explanation import describe
from distcsp.coordinator.verification import refutation
from distcsp.display import display_of
from distcsp.errors import DistcspError, InputError, RunError
from distcsp.model import checker
from distcsp.model.problem import Problem
from distcsp.model.terms import Value
from distcsp.parameters import resolve
from distcsp.protocol.agent import Agent, Conclusion
from distcsp.protocol.optimiser import Optimiser
from distcsp.protocol.split import cost_offset, ownership, split
from distcsp.result import Result, Verification
from distcsp.runtime import exposure
from distcsp.runtime.job import Job, Outcome

_MANY_AGENTS = 16


def prepare(
    problem: Problem,
    algorithm: str | type[Agent],
    options: Mapping[str, object] | None,
    agents: int | None,
    seed: int,
    runtime: str,
    private: bool = False,
    optimise: bool | None = None,
    private_data: sources.PrivateData | None = None,
) -> Job:
    """With `optimise` left at None, the algorithm and the problem decide."""
    if isinstance(algorithm, str):
        found = registry.load(registry.ALGORITHMS, algorithm)
    else:
        found, algorithm = algorithm, algorithm.__name__
    owners = ownership(problem, agents)
    divided = cache(lambda piecewise, costs: split(problem, owners, piecewise, costs))
    wanted = (problem.optimised_by_default if optimise is None else optimise) and problem.optimises
    if isinstance(found, registry.Chooser):
        optimising = found.choose_optimiser if wanted else None
        unnamed = None if problem.agents else found.choose_without_parties
        choose = optimising or unnamed or found.choose
        outline = divided(False, optimising is not None)[0]
        algorithm = choose(outline, runtime, list(options or ()))
        found = registry.load(registry.ALGORITHMS, algorithm)
    if not (isinstance(found, type) and issubclass(found, Agent)):
        raise InputError(f"the algorithm {algorithm!r} is not a subclass of Agent")
    if wanted and not issubclass(found, Optimiser):
        if optimise and found.with_costs() is None:
            raise InputError(f"{algorithm} does not optimise; leave out -a, or see `distcsp list`")
        found = found.with_costs() or found
    settings = _settings(problem, found, algorithm, options)
    outline, problems = divided(found.piecewise, issubclass(found, Optimiser))
    try:
        plan = found.plan(outline, settings, seed)
    except DistcspError:
        raise
    except Exception as error:
        raise RunError(f"{algorithm} failed to plan: {type(error).__name__}: {error}") from error
    audited = private or sources.has_externals(problem)
    data = private_data or sources.PrivateData()
    job = Job(algorithm, found, settings, seed, outline, problems, plan, data, audited)
    return job._replace(accounts=exposure.accounts(problem, problems), offset=cost_offset(problem))


def _settings(
    problem: Problem, agent_class: type[Agent], algorithm: str, given: Mapping[str, object] | None
) -> dict[str, Any]:
    """Each option as given, or else as the problem suggests, or else as the algorithm has it."""
    suggested = agent_class.option_defaults(bool(problem.agents))
    for parameter in agent_class.parameters:
        if problem.annotations.options.get(parameter.name) in parameter.choices:
            suggested[parameter.name] = problem.annotations.options[parameter.name]
    declared = [
        replace(p, default=suggested.get(p.name, p.default)) for p in agent_class.parameters
    ]
    return resolve(declared, given, f"option of {algorithm}")


def objective(problem: Problem, job: Job, cost: int | None) -> int | float | None:
    """A sum of the agents' costs, as results show it."""
    return None if cost is None else problem.objective_of(cost + job.offset)


def collect(problem: Problem, job: Job, outcome: Outcome) -> Result:
    conclusion, counts = job.conclude(outcome.reports, outcome.ended), outcome.counts
    result = Result(conclusion.status, None, job.algorithm, outcome.compiled, problem=problem)
    result.notes += outcome.notes
    result.metrics = {
        "agents": len(job.problems),
        **outcome.metrics,
        "messages": counts.messages,
        "rounds": counts.rounds,
        "checks": counts.checks,
        "nccc": counts.nccc,
        "search_seconds": round(outcome.seconds, 6),
        **(conclusion.metrics or {}),
    }
    if outcome.exposed:
        agents = job.outline.agents
        result.metrics["exposure"] = {
            agents[agent]: {agents[other]: share for other, share in shares.items()}
            for agent, shares in sorted(outcome.exposed.items())
        }
    if job.optimises:
        cost, bound = result.metrics.pop("cost", None), result.metrics.pop("bound", None)
        if problem.optimises:
            result.objective, result.bound = (objective(problem, job, c) for c in (cost, bound))
        elif result.status == "optimal":
            result.status = "sat"
    if conclusion.values is not None:
        values = result.assignment = result.values = _values(problem, job, conclusion.values)
        visible = not sources.has_externals(problem)
        if result.status == "unknown" and visible:
            result.metrics["violations"] = len(checker.violated(problem, values))
        if result.status == "sat" and problem.optimises and result.objective is None:
            if visible:
                with contextlib.suppress(checker.NoValueError):  # verification reports it
                    result.objective = problem.in_decimals(checker.objective_value(problem, values))
            result.notes.append(
                "The assignment is feasible but not optimised; --optimise asks for the best."
            )
    if result.status == "unknown":
        result.notes += _quicker_ways(problem, job)
    # Ids after the last constraint's stand for the objective being defined.
    known = range(len(problem.constraints))
    if conclusion.conflict and all(position in known for position in conclusion.conflict):
        owners = [job.outline.agents[owner] for owner in job.outline.owners]
        by_name = dict(zip(problem.variables, owners, strict=True))
        result.conflict = describe(problem, conclusion.conflict, by_name)
    result.verification = _agents_verdict(problem, job, conclusion, outcome)
    return result


def _quicker_ways(problem: Problem, job: Job) -> list[str]:
    """What to try after a search that gave no answer."""
    if job.agent_class.pooling is not None:
        option, value = job.agent_class.pooling
        if job.options.get(option) == value:
            return []
        kept = display_of(problem).private_sources
        return [
            f"If the parties may see each other's constraints, -o {option}={value} may be far "
            f"quicker. Those from {kept} still stay with their holders."
        ]
    alone = not problem.agents and len(job.problems) == len(problem.variables) > _MANY_AGENTS
    if alone and job.agent_class.complete:
        return ["Each variable had an agent to itself; --agents 8 may be far quicker."]
    return []


def _agents_verdict(
    problem: Problem, job: Job, conclusion: Conclusion, outcome: Outcome
) -> Verification:
    """What the agents' own checks show, short of proving "unsat" or "optimal"."""
    audit, claimed = outcome.audit, (conclusion.metrics or {}).get("cost")
    if audit is not None and audit.objections:
        known = range(len(problem.constraints))
        names = [problem.constraints[p].name if p in known else None for p in audit.objections]
        return refutation([f"its holder finds {n or 'a constraint'!r} violated" for n in names])
    if audit is not None and problem.optimises and claimed not in (None, audit.cost):
        found, stated = objective(problem, job, audit.cost), objective(problem, job, claimed)
        return Verification("refuted", f"the agents find its objective to be {found}, not {stated}")
    if outcome.judgement is not None and outcome.judgement.verdict == "refuted":
        return outcome.judgement
    if audit is None:
        return Verification("skipped")
    checked = "constraints" if claimed is None or not problem.optimises else "constraints and costs"
    return Verification("confirmed", f"each agent checked its own {checked}, in private")


def _values(problem: Problem, job: Job, positions: dict[int, int]) -> dict[str, Value]:
    values = {}
    for index, (name, variable) in enumerate(problem.variables.items()):
        position = positions.get(index, -1)
        if not 0 <= position < len(variable.domain):
            raise RunError(f"{job.algorithm} ended without a value for {name!r}")
        values[name] = variable.domain[position]
    return values
