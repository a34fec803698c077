"""Draws a trial from each seed, judges its answers, and shrinks a failure."""

import itertools
import random
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from distcsp import registry
from distcsp.coordinator import jobs
from distcsp.errors import InputError
from distcsp.model import checker
from distcsp.model.problem import Problem
from distcsp.parameters import normalised, resolve
from distcsp.protocol.agent import Agent, Report
from distcsp.runtime.job import Counts, Job, Outcome
from distcsp.testing.costs import CostJudge, costed_problem
from distcsp.testing.explorer import ScheduleExplorer
from distcsp.testing.problems import simpler, small_problem, solution, source, tiny_problem
from distcsp.testing.schedules import ARBITRARY, DELAYS, Cast, play

_EVERY = "every"
_SCHEDULES = (*DELAYS, *ARBITRARY * 3)
_TINY_ONE_IN = 20
_EARLY_STEPS = 60  # an optimiser is cut short after each of these, and less often later
_SHRINKING_RUNS = 600
_SHRINKING_OVERRUNS = 10  # these runs are the slow ones


class ConformanceError(AssertionError):
    """An algorithm failed the suite. `problem` is the shrunk problem, and `seed` replays it all."""

    def __init__(self, message: str, seed: int, problem: Problem) -> None:
        super().__init__(message)
        self.seed = seed
        self.problem = problem


@dataclass
class Tally:
    """What a passed suite exercised, so that a test can require the cases that it cares about."""

    statuses: Counter[str] = field(default_factory=Counter)  # one for each problem
    messages: Counter[str] = field(default_factory=Counter)  # by the name of their kind
    exhausted: int = 0  # problems on which every schedule was tried to its end
    overruns: int = 0  # runs of an incomplete algorithm that the step bound stopped


class _Trial(NamedTuple):
    algorithm: str | type[Agent]
    problem: Problem
    options: dict[str, object]
    schedule: str
    seed: int
    steps: int
    states: int
    optimise: bool


class _FaultError(Exception):
    pass


def check(
    algorithm: str | type[Agent],
    options: Mapping[str, object] | None = None,
    *,
    problems: int = 200,
    seed: int = 0,
    steps: int = 50_000,
    states: int = 3_000,
    optimise: bool = False,
) -> Tally:
    """Raises ConformanceError unless the algorithm is right on `problems` random problems.

    They have the seeds from `seed` up. Options that are choices or switches are drawn at random
    unless given. A run may take `steps` steps of agents. Every twentieth problem is tiny, and runs
    under every schedule, as far as `states` states. The problems have costs if the algorithm is an
    `Optimiser`, or if `optimise` asks for the form that it takes under `--optimise`.
    """
    if min(problems, steps, states) < 1:
        raise InputError("problems, steps and states are numbers from 1 up")
    found = (
        registry.load(registry.ALGORITHMS, algorithm) if isinstance(algorithm, str) else algorithm
    )
    empty = Problem()
    if optimise:
        empty.minimise(0)
    # This also reports bad usage.
    job = jobs.prepare(empty, algorithm, options, None, seed, "simulator", optimise=optimise)
    declared = job.agent_class.parameters if isinstance(found, type) else ()
    given = {normalised(key) for key in options or {}}
    free = [p for p in declared if not given & {p.name, *p.aliases}]
    tally = Tally()
    for number in range(seed, seed + problems):
        rng = random.Random(number)
        tiny = number % _TINY_ONE_IN == _TINY_ONE_IN - 1
        if job.optimises:
            problem = costed_problem(rng, tiny)
        else:
            problem = tiny_problem(rng) if tiny else small_problem(rng)
        schedule = _EVERY if tiny else rng.choice(_SCHEDULES)
        drawn: dict[str, object] = {
            p.name: rng.choice(p.choices or (False, True))
            for p in free
            if p.choices or isinstance(p.default, bool)
        }
        chosen = {**drawn, **(options or {})}
        trial = _Trial(algorithm, problem, chosen, schedule, number, steps, states, optimise)
        if error := _failure(trial, tally):
            trial, error = _shrunk(trial, error)
            name = repr(algorithm) if isinstance(algorithm, str) else algorithm.__name__
            arguments = [name, *([repr(dict(options))] if options else [])]
            arguments.append(f"problems=1, seed={number}, steps={steps}, states={states}")
            arguments += ["optimise=True"] if optimise else []
            what = str(error) if isinstance(error, _FaultError) else f"raised {error!r}"
            settings = resolve(declared, trial.options) if declared else {}
            lines = [
                f"{name} {what}",
                f"schedule: {schedule}; options: {settings}",
                source(trial.problem),
                f"replay: distcsp.testing.check({', '.join(arguments)})",
            ]
            cause = None if isinstance(error, _FaultError) else error
            raise ConformanceError("\n".join(lines), number, trial.problem) from cause
    return tally


def _failure(trial: _Trial, tally: Tally) -> Exception | None:
    algorithm, problem, options, schedule, seed, _, states, optimise = trial
    try:
        job = jobs.prepare(problem, algorithm, options, None, seed, "simulator", optimise=optimise)
        costs = CostJudge(problem) if job.optimises and problem.optimises else None
        cast = Cast(job)
        if schedule == _EVERY:
            explorer = ScheduleExplorer(cast, states)
            judged: set[str] = set()
            for reports in explorer.endings():
                if repr(reports) not in judged:
                    judged.add(repr(reports))
                    _judge(problem, job, reports, True, costs)
            tally.exhausted += explorer.exhausted
            schedule = ARBITRARY[0]  # only a fair schedule can show that it fails to end
        tally.statuses[_run(trial, cast, schedule, tally, costs)] += 1
        for kind, count in cast.sent.items():
            tally.messages[job.agent_class.kinds[kind].name] += count
    except Exception as error:
        return error
    return None


def _run(trial: _Trial, cast: Cast, schedule: str, tally: Tally, costs: CostJudge | None) -> str:
    rng = random.Random(trial.seed)
    agents = [cast.agent(index) for index in range(cast.size)]
    unstarted = set(range(cast.size))

    def judge(ended: bool) -> str:
        reports = [cast.report(agent) for agent in agents]
        return _judge(trial.problem, cast.job, reports, ended, costs)

    timeout = rng.randint(1, 60)
    for step, agent in enumerate(play(cast, agents, schedule, rng), 1):
        unstarted.discard(agent.id)
        if costs is not None and (fault := costs.fault_in_shares(agents)):
            raise _FaultError(fault)
        if agent.verdict is not None:
            break
        cut = step == timeout if costs is None else rng.random() * step < _EARLY_STEPS
        if cut and not unstarted:
            judge(False)  # what it would say if the time ran out now must be true too
        if step >= trial.steps:
            tally.overruns += 1
            if cast.job.agent_class.complete:
                raise _FaultError(f"did not end in {trial.steps:,} steps")
            return judge(False)
    for index in sorted(unstarted):
        cast.step(agents[index], [])
    return judge(True)


def _judge(
    problem: Problem, job: Job, reports: list[Report], ended: bool, costs: CostJudge | None
) -> str:
    result = jobs.collect(problem, job, Outcome(ended, reports, Counts(), 0.0, False, {}))
    complete = job.agent_class.complete
    if result.status == "sat" or (result.status == "optimal" and costs is not None):
        if result.values is None:
            raise _FaultError("answered sat without an assignment")
        if faults := checker.faults(problem, result.values):
            raise _FaultError(f"answered sat with {result.values}, but {faults[0]}")
    elif result.status == "unsat":
        if not complete:
            raise _FaultError("answered unsat, but is declared incomplete")
        if result.conflict:
            problem = problem.with_constraints(
                problem.constraints[entry["constraint"]] for entry in result.conflict
            )
        if (found := solution(problem)) is not None:
            of = " of the constraints that it blames" if result.conflict else ""
            raise _FaultError(f"answered unsat, but {found} is a solution{of}")
    elif result.status != "unknown" or (complete and ended):
        raise _FaultError(f"ended with {result.status!r}, where an answer was due")
    if costs is not None and (fault := costs.fault_in_result(result)):
        raise _FaultError(fault)
    return result.status


def _shrunk(trial: _Trial, error: Exception) -> tuple[_Trial, Exception]:
    """Greedy. A smaller problem may need other luck, so each gets a few seeds."""
    spent = Tally()
    runs = 0
    while True:
        seeds = range(trial.seed, trial.seed + (1 if trial.schedule == _EVERY else 3))
        for problem, seed in itertools.product(simpler(trial.problem), seeds):
            runs += 1
            if runs > _SHRINKING_RUNS or spent.overruns >= _SHRINKING_OVERRUNS:
                return trial, error
            smaller = trial._replace(problem=problem, seed=seed)
            found = _failure(smaller, spent)
            if found is not None and type(found) is type(error):
                trial, error = smaller, found
                break
        else:
            return trial, error
