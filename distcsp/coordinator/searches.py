"""The three ways to search: agents on Ray, agents in the simulator, and the centralized solver.

Each imports its runtime only when it is used, to keep start-up short.
"""

import time
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING, Any, ClassVar

from distcsp import sources
from distcsp.build import is_compiled
from distcsp.coordinator import explanation, presentation, verification
from distcsp.coordinator.ceiling import ceiling_of
from distcsp.coordinator.deadline import Deadline
from distcsp.coordinator.history import History, OnBounds
from distcsp.model import checker
from distcsp.model.problem import Problem
from distcsp.model.terms import Value
from distcsp.model.values import as_integer, native
from distcsp.progress import Progress, TimeUp, checking, time_check
from distcsp.result import Result, Verification

if TYPE_CHECKING:
    from distcsp.protocol.agent import Agent
    from distcsp.runtime.job import Job, Observer, Outcome
    from distcsp.traces.writing import Recorder

Settings = Mapping[str, object] | None


@dataclass(kw_only=True)
class Searcher:
    algorithm: "str | type[Agent]"
    options: Settings
    seed: int
    deadline: Deadline
    progress: Progress | None
    recorder: "Recorder | None" = None
    private_data: sources.PrivateData = field(default_factory=sources.PrivateData)

    def __post_init__(self) -> None:
        self.seed = as_integer("seed", self.seed)

    def declared(self, problem: Problem) -> Problem:
        """The problem with the scopes in its agents' private files. May raise TimeUp."""
        return sources.declared(problem)

    def search(self, problem: Problem) -> Result:
        """Searches within the deadline, and fills in the result's `values`.

        It may leave a verification of its own, which stands if the coordinator cannot make one.
        """
        raise NotImplementedError

    def search_and_judge(self, problem: Problem) -> tuple[Result, Verification | None]:
        """Agents also check their "unsat" or "optimal", if the coordinator may be unable to."""
        return self.search(problem), None

    def verify(self, pooled: Problem, result: Result) -> Verification:
        """Judges its own answer, given all the private data."""
        seconds = self.deadline.timeout
        if result.status == "optimal" and self.deadline.interrupted:
            checked = verification.check_assignment(pooled, result)
            unproved = Verification("unconfirmed", "the optimum was not confirmed after Ctrl-C")
            return checked if checked.verdict == "refuted" else unproved
        if result.status == "optimal" and seconds is None:
            # Its solution is checked in any case, so a second proof must not hold it up.
            seconds = max(verification.OPTIMUM_SECONDS, round(result.metrics["search_seconds"]))
        return verification.judge(pooled, result, seconds, self.progress)

    def out_of_time(self, during: str) -> Result:
        """The result when the search could not even begin."""
        name = self.algorithm if isinstance(self.algorithm, str) else self.algorithm.__name__
        metrics = {"messages": 0, "rounds": 0, "checks": 0, "nccc": 0, "search_seconds": 0.0}
        notes = [f"The time ran out while {during}."]
        skipped = verification.NOTHING_TO_VERIFY
        return Result("unknown", None, name, is_compiled(), skipped, metrics, notes=notes)


@dataclass(kw_only=True)
class AgentSearcher(Searcher):
    runtime: ClassVar[str]
    agents: int | None
    private: bool
    recoveries: int
    optimise: bool | None
    on_bounds: OnBounds | None

    def __post_init__(self) -> None:
        super().__post_init__()
        self.agents = None if self.agents is None else as_integer("agents", self.agents)
        self.recoveries = as_integer("recoveries", self.recoveries)

    def search(self, problem: Problem) -> Result:
        return self._search(problem, False)[0]

    def search_and_judge(self, problem: Problem) -> tuple[Result, Verification | None]:
        return self._search(problem, self.private or self.may_be_out_of_reach(problem))

    def _search(self, problem: Problem, judging: bool) -> tuple[Result, Verification | None]:
        from distcsp.coordinator import jobs

        deadline = self.deadline
        try:
            with checking(time_check(deadline.left, self.progress, "planning")):
                ceiling = ceiling_of(problem)
                job = self._plan(ceiling.relaxed if ceiling else problem)
                if ceiling and not job.optimises:
                    ceiling, job = None, self._plan(problem)
        except TimeUp:
            return self.out_of_time("the problem was being divided among the agents"), None
        problem = ceiling.relaxed if ceiling else problem
        if judging:
            job = job._replace(proof_seconds=deadline.timeout or verification.DEFAULT_SECONDS)
        history = History(partial(jobs.objective, problem, job), self.on_bounds)
        if optimising := problem.optimises and job.optimises:
            job = job._replace(on_bounds=history.note, interrupted=lambda: deadline.interrupted)
        with deadline.stopping_gently(lambda: history.feasible):
            outcome = self.run(problem, job)
        result = jobs.collect(problem, job, outcome)
        if optimising:
            result.metrics["history"] = history.ending_with(result)
        judged = result.status  # the ceiling may change it, and then the judgement is void
        if self.recorder is not None:
            self.recorder.end(result)
        if ceiling:
            ceiling.apply(result)
        stands = result.status == judged and judged in ("unsat", "optimal")
        return result, outcome.judgement if stands else None

    def may_be_out_of_reach(self, problem: Problem) -> bool:
        """Whether agents may have private data that the coordinator cannot open."""
        return False

    def _plan(self, problem: Problem) -> "Job":
        from distcsp.coordinator import jobs

        return jobs.prepare(
            problem,
            self.algorithm,
            self.options,
            self.agents,
            self.seed,
            self.runtime,
            bool(self.private),
            self.optimise,
            self.private_data,
        )

    def run(self, problem: Problem, job: "Job") -> "Outcome":
        raise NotImplementedError

    def observer(self, problem: Problem, job: "Job", **settings: Any) -> "Observer | None":
        """What records the search that is about to start, if there is a trace."""
        if self.recorder is None:
            return None
        optimising = {"optimise": True, "audited": job.audited} if job.optimises else {}
        return self.recorder.begin(problem, job, {"name": self.runtime, **settings, **optimising})


@dataclass(kw_only=True)
class RaySearcher(AgentSearcher):
    runtime = "ray"
    actors: int | str | None
    address: str | None
    pins: Mapping[str, str] | None

    def __post_init__(self) -> None:
        from distcsp.runtime import placement
        from distcsp.runtime.ray import startup

        super().__post_init__()
        self._most_actors = placement.parse_actors(self.actors)
        self.pins = {native(agent): native(label) for agent, label in (self.pins or {}).items()}
        startup.check_address(self.address)
        self._is_local = startup.is_private(self.address)

    def may_be_out_of_reach(self, problem: Problem) -> bool:
        return bool(self._pins(problem)) and sources.has_externals(problem)

    def _pins(self, problem: Problem) -> dict[str, str]:
        # A private Ray has one node, so a problem file's pins wait for a cluster.
        pinned = {} if self._is_local else problem.pins
        return {**pinned, **(self.pins or {})}

    def _apart(self, problem: Problem, job: "Job") -> Collection[str]:
        """The agents that get an actor each by default.

        An optimiser takes thousands of rounds, and a round takes far longer when actors outnumber
        cores. So on one machine its agents share, unless the coordinator may not see their data.
        """
        open_data = not self.private and not problem.private_files
        return () if job.optimises and open_data and self._is_local else problem.agents

    def _connect(self) -> None:
        from distcsp.runtime.ray import startup

        progress = self.progress
        startup.connect(self.address, lambda: progress("starting Ray", 0) if progress else None)

    def declared(self, problem: Problem) -> Problem:
        if not problem.private_files:
            return problem
        from distcsp.protocol.split import ownership
        from distcsp.runtime.placement import check_pins

        pins, began = self._pins(problem), time.monotonic()

        def on_ready() -> Callable[[], bool]:
            self.deadline.startup_seconds += time.monotonic() - began
            return lambda: self.deadline.left == 0

        def ask(requests: dict[str, str]) -> dict[str, sources.Declaration]:
            # A misspelt pin would otherwise show as a file that is missing from the wrong node.
            check_pins([*problem.agents, *ownership(problem, self.agents).values()], pins)
            self._connect()
            from distcsp.runtime.ray.launcher import declare

            most = self._most_actors
            return declare(requests, pins, most, on_ready, self.recoveries, self.progress)

        with checking(None):  # the caller's check would count the start of Ray
            return sources.declared(problem, ask)

    def run(self, problem: Problem, job: "Job") -> "Outcome":
        from distcsp.runtime.placement import Placement, check_pins

        pins = self._pins(problem)
        check_pins(job.outline.agents, pins)
        left, began = self.deadline.left, time.monotonic()
        self._connect()
        from distcsp.runtime.ray.launcher import cores, launch

        shared = cores() if self.actors is None else None
        apart = self._apart(problem, job)
        placement = Placement(job.outline, self._most_actors, pins, apart, shared)
        observer = self.observer(problem, job, hosts=placement.actor_of)
        outcome = launch(job, placement, left, self.recoveries, self.progress, observer)
        self.deadline.startup_seconds += time.monotonic() - began - outcome.timed_seconds
        return outcome


@dataclass(kw_only=True)
class SimulatorSearcher(AgentSearcher):
    runtime = "simulator"
    delay: str
    wire: bool
    faults: str | None

    def __post_init__(self) -> None:
        from distcsp.runtime.simulator.delay import parse_delay
        from distcsp.runtime.simulator.faults import parse_faults

        super().__post_init__()
        self.wire = bool(self.wire)
        self._delay = parse_delay(self.delay)
        self._faults = None if self.faults is None else parse_faults(self.faults)

    def run(self, problem: Problem, job: "Job") -> "Outcome":
        from distcsp.runtime.simulator.simulation import simulate

        settings = {"delay": self.delay, "wire": self.wire, "faults": self.faults}
        return simulate(
            job,
            self._delay,
            wire=self.wire,
            faults=self._faults,
            recoveries=self.recoveries,
            timeout=self.deadline.left,
            progress=self.progress,
            observer=self.observer(problem, job, **settings, recoveries=self.recoveries),
        )


@dataclass(kw_only=True)
class CentralSearcher(Searcher):
    algorithm: str
    count: bool
    on_solution: Callable[[dict[str, Any]], None] | None
    on_improvement: Callable[[Result], None] | None
    _improved: bool = False

    def declared(self, problem: Problem) -> Problem:
        """It needs all the private data, and not only the scopes."""
        return sources.resolved(problem, self.private_data)

    def verify(self, pooled: Problem, result: Result) -> Verification:
        if self.algorithm.casefold() != "auto":
            return super().verify(pooled, result)
        # This is the method that verifies answers, so asking it again would be no check.
        if result.status == "unsat":
            return Verification("skipped", "this is the reference solver's own proof")
        return verification.check_assignment(pooled, result)

    def search(self, problem: Problem) -> Result:
        from distcsp.reference import api as reference

        began = time.monotonic()
        counting = bool(self.count) or self.on_solution is not None
        watched = self.on_solution is not None or (problem.optimises and not counting)
        with self.deadline.stopping_gently(lambda: self._improved):
            solved = reference.solve(
                problem,
                self.algorithm,
                self.options,
                seed=self.seed,
                timeout=self.deadline.left,
                count=counting,
                on_solution=partial(self._receive, problem) if watched else None,
                tick=self._tick,
            )
        result = Result(solved.status, None, solved.algorithm, is_compiled(), notes=[*solved.notes])
        result.values = solved.assignment
        if solved.objective is not None:
            result.objective = problem.in_decimals(solved.objective)
        if solved.bound is not None:
            result.bound = problem.in_decimals(solved.bound)
        result.metrics = {**solved.metrics, "search_seconds": round(time.monotonic() - began, 6)}
        if solved.violated is not None:
            result.violated = explanation.describe(problem, solved.violated)
        return result

    def _stop_if_interrupted(self) -> None:
        from distcsp.reference.api import OutOfTimeError

        if self.deadline.interrupted:
            raise OutOfTimeError

    def _tick(self, decisions: int) -> None:
        self._stop_if_interrupted()
        if self.progress is not None:
            self.progress("solving", decisions)

    def _receive(self, problem: Problem, values: dict[str, Value]) -> None:
        """Each solution, if they are being listed, or else each improvement."""
        if self.on_solution is not None:
            self.on_solution(presentation.present(problem, values))
            return
        self._improved = True
        if self.on_improvement is not None:
            result = Result("sat", None, self.algorithm, is_compiled(), values=dict(values))
            result.objective = problem.in_decimals(checker.objective_value(problem, values))
            presentation.publish(problem, result, None)
            self.on_improvement(result)
        self._stop_if_interrupted()  # the solver has already kept this solution
