"""The three ways to search: agents on Ray, agents in the simulator, and the centralized solver.

Each imports its runtime only when it is used, to keep start-up short.
"""

import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from distcsp.build import is_compiled
from distcsp.coordinator import explanation, presentation
from distcsp.coordinator.deadline import Deadline
from distcsp.model.problem import Problem
from distcsp.progress import Progress
from distcsp.result import Result

if TYPE_CHECKING:
    from distcsp.protocol.agent import Agent
    from distcsp.runtime.job import Job, Observer, Outcome
    from distcsp.traces.writing import Recorder

Settings = Mapping[str, object] | None


@dataclass(kw_only=True)
class Searcher:
    options: Settings
    seed: int
    deadline: Deadline
    progress: Progress | None
    recorder: "Recorder | None" = None

    def search(self, problem: Problem) -> Result:
        """Searches within the deadline, and fills in the result's `values`.

        It may leave a verification of its own, which stands if the coordinator cannot make one.
        """
        raise NotImplementedError


@dataclass(kw_only=True)
class AgentSearcher(Searcher):
    algorithm: "str | type[Agent]"
    agents: int | None
    private: bool
    recoveries: int

    def search(self, problem: Problem) -> Result:
        from distcsp.coordinator import jobs

        job = jobs.prepare(
            problem,
            self.algorithm,
            self.options,
            self.agents,
            self.seed,
            self.runtime,
            self.private,
        )
        result = jobs.collect(problem, job, self.run(problem, job))
        if self.recorder is not None:
            self.recorder.end(result.status)
        return result

    @property
    def runtime(self) -> str:
        raise NotImplementedError

    def run(self, problem: Problem, job: "Job") -> "Outcome":
        raise NotImplementedError

    def observer(self, problem: Problem, job: "Job", **settings: Any) -> "Observer | None":
        """What records the search that is about to start, if there is a trace."""
        if self.recorder is None:
            return None
        return self.recorder.begin(problem, job, {"name": self.runtime, **settings})


@dataclass(kw_only=True)
class RaySearcher(AgentSearcher):
    actors: int | str | None
    address: str | None
    pins: Mapping[str, str] | None

    def __post_init__(self) -> None:
        from distcsp.runtime import placement
        from distcsp.runtime.ray import startup

        self._most_actors = placement.parse_actors(self.actors)
        startup.check_address(self.address)

    @property
    def runtime(self) -> str:
        return "ray"

    def run(self, problem: Problem, job: "Job") -> "Outcome":
        from distcsp.runtime.placement import Placement
        from distcsp.runtime.ray import startup

        # A private Ray has one node, so a problem file's pins wait for a cluster.
        pinned = {} if startup.is_private(self.address) else problem.pins
        placement = Placement(job.outline, self._most_actors, {**pinned, **(self.pins or {})})
        left, began, progress = self.deadline.left, time.monotonic(), self.progress
        startup.connect(self.address, lambda: progress("starting Ray", 0) if progress else None)
        from distcsp.runtime.ray.launcher import launch

        outcome = launch(
            job,
            placement,
            timeout=left,
            recoveries=self.recoveries,
            progress=progress,
            observer=self.observer(problem, job, hosts=placement.actor_of),
        )
        self.deadline.startup_seconds += time.monotonic() - began - outcome.seconds
        return outcome


@dataclass(kw_only=True)
class SimulatorSearcher(AgentSearcher):
    delay: str
    wire: bool
    faults: str | None

    def __post_init__(self) -> None:
        from distcsp.runtime.simulator.delay import parse_delay
        from distcsp.runtime.simulator.faults import parse_faults

        self._delay = parse_delay(self.delay)
        self._faults = None if self.faults is None else parse_faults(self.faults)

    @property
    def runtime(self) -> str:
        return "simulator"

    def run(self, problem: Problem, job: "Job") -> "Outcome":
        from distcsp.runtime.simulator.simulation import simulate, simulate_faults

        watch: dict[str, Any] = {"timeout": self.deadline.left, "progress": self.progress}
        watch["observer"] = self.observer(
            problem,
            job,
            delay=self.delay,
            wire=self.wire,
            faults=self.faults,
            recoveries=self.recoveries,
        )
        if self._faults is None:
            return simulate(job, self._delay, wire=self.wire, **watch)
        return simulate_faults(job, self._delay, self._faults, recoveries=self.recoveries, **watch)


@dataclass(kw_only=True)
class CentralSearcher(Searcher):
    algorithm: str
    count: bool
    on_solution: Callable[[dict[str, Any]], None] | None

    @property
    def is_the_verifier(self) -> bool:
        """Whether this is the method that verifies answers, so that asking it again is no check."""
        return self.algorithm.casefold() == "auto"

    def search(self, problem: Problem) -> Result:
        from distcsp.reference import api as reference

        began, progress, receive = time.monotonic(), self.progress, self.on_solution
        solved = reference.solve(
            problem,
            self.algorithm,
            self.options,
            seed=self.seed,
            timeout=self.deadline.left,
            count=self.count or receive is not None,
            on_solution=None if receive is None else _presenting(problem, receive),
            tick=None if progress is None else lambda decisions: progress("solving", decisions),
        )
        result = Result(solved.status, None, solved.algorithm, is_compiled(), notes=[*solved.notes])
        result.values, result.objective = solved.assignment, solved.objective
        result.metrics = {**solved.metrics, "search_seconds": round(time.monotonic() - began, 6)}
        if solved.violated is not None:
            owners = {name: variable.owner for name, variable in problem.variables.items()}
            result.violated = explanation.describe(problem, solved.violated, owners)
        return result


def _presenting(
    problem: Problem, receive: Callable[[dict[str, Any]], None]
) -> Callable[[dict[str, Any]], None]:
    return lambda values: receive(presentation.present(problem, values))
