"""From a problem to a job for a runtime, and from the runtime's outcome to a result."""

import contextlib
from collections.abc import Mapping

from distcsp import registry, sources
from distcsp.coordinator.explanation import describe
from distcsp.coordinator.verification import refutation
from distcsp.errors import DistcspError, InputError, RunError
from distcsp.model import checker
from distcsp.model.problem import Problem
from distcsp.model.terms import Value
from distcsp.parameters import resolve
from distcsp.protocol.agent import Agent, Conclusion
from distcsp.protocol.split import ownership, split
from distcsp.result import Result, Verification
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
) -> Job:
    if agents is not None and agents < 1:
        raise InputError(f"agents is a number from 1 up, not {agents}")
    if isinstance(algorithm, str):
        found = registry.load(registry.ALGORITHMS, algorithm)
    else:
        found, algorithm = algorithm, algorithm.__name__
    owners = ownership(problem, agents)
    whole = None
    if isinstance(found, registry.Chooser):
        whole = split(problem, owners, piecewise=False)
        algorithm = found.choose(whole[0], runtime, list(options or ()))
        found = registry.load(registry.ALGORITHMS, algorithm)
    if not (isinstance(found, type) and issubclass(found, Agent)):
        raise InputError(f"the algorithm {algorithm!r} is not a subclass of Agent")
    settings = resolve(found.parameters, options, f"option of {algorithm}")
    if whole is None or found.piecewise:
        whole = split(problem, owners, found.piecewise)
    outline, problems = whole
    try:
        plan = found.plan(outline, settings, seed)
    except DistcspError:
        raise
    except Exception as error:
        raise RunError(f"{algorithm} failed to plan: {type(error).__name__}: {error}") from error
    audited = private or sources.has_externals(problem)
    return Job(algorithm, found, settings, seed, outline, problems, plan, audited)


def collect(problem: Problem, job: Job, outcome: Outcome) -> Result:
    conclusion = Conclusion("unknown")
    if outcome.reports:
        conclusion = job.agent_class.conclude(job.outline, outcome.reports, outcome.ended)
    counts = outcome.counts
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
    if conclusion.values is not None:
        values = result.assignment = result.values = _values(problem, job, conclusion.values)
        if result.status == "unknown" and not sources.has_externals(problem):
            result.metrics["violations"] = len(checker.violated(problem, values))
        if result.status == "sat" and problem.optimises:
            with contextlib.suppress(checker.NoValueError):  # verification reports it
                result.objective = checker.objective_value(problem, values)
            result.notes.append("The assignment is feasible but not optimised; `solve` optimises.")
    alone = not problem.agents and len(job.problems) == len(problem.variables) > _MANY_AGENTS
    if result.status == "unknown" and alone and job.agent_class.complete:
        result.notes.append("Each variable had an agent to itself; --agents 8 may be far quicker.")
    # The id after the last constraint's stands for the objective being defined.
    known = range(len(problem.constraints))
    if conclusion.conflict and all(position in known for position in conclusion.conflict):
        owners = [job.outline.agents[owner] for owner in job.outline.owners]
        by_name = dict(zip(problem.variables, owners, strict=True))
        result.conflict = describe(problem, conclusion.conflict, by_name)
    if outcome.objections:
        names = [problem.constraints[p].name if p in known else None for p in outcome.objections]
        faults = [f"its holder finds {name or 'a constraint'!r} violated" for name in names]
        result.verification = refutation(faults)
    elif outcome.objections is not None:
        detail = "each agent checked its own constraints, in private"
        result.verification = Verification("confirmed", detail)
    return result


def _values(problem: Problem, job: Job, positions: dict[int, int]) -> dict[str, Value]:
    values = {}
    for index, (name, variable) in enumerate(problem.variables.items()):
        position = positions.get(index, -1)
        if not 0 <= position < len(variable.domain):
            raise RunError(f"{job.algorithm} ended without a value for {name!r}")
        values[name] = variable.domain[position]
    return values
