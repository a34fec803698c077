"""Runs a job on Ray: one actor for each group of agents. Import this only once Ray is connected."""

import contextlib
import math
import os
import time
from collections.abc import Sequence
from typing import Any

import ray
from ray.exceptions import RayError, RayTaskError
from ray.util.scheduling_strategies import NodeAffinitySchedulingStrategy

from distcsp import registry
from distcsp.build import VERSION
from distcsp.errors import DistcspError, InputError, RunError
from distcsp.progress import Progress
from distcsp.runtime.job import Job, Observer, Outcome
from distcsp.runtime.placement import Placement
from distcsp.runtime.ray.actor import actor_class
from distcsp.runtime.supervisor import MOST_RECOVERIES, LostError, Supervisor

READY_SECONDS = 90.0  # without one more actor becoming ready
RETURN_SECONDS = 30.0  # for a lost node with a pinned agent to come back
SILENCE_SECONDS = 120.0  # without an answer to a poll, after which an actor counts as lost


def _nodes() -> list[dict[str, Any]]:
    return list(ray.nodes())  # type: ignore[no-untyped-call, unused-ignore]


def has_label(node: dict[str, Any], label: str) -> bool:
    """`KEY=VALUE`, or a bare value under any key."""
    labels: dict[str, str] = node.get("Labels") or {}
    key, equals, value = label.partition("=")
    return labels.get(key) == value if equals else label in labels.values()


class RayActorPool:
    def __init__(self, job: Job, placement: Placement, progress: Progress | None) -> None:
        self.messages = 0
        self.compiled = True  # so far, every actor is
        self.actors: list[Any] = [None] * len(placement.members)
        self.nodes: list[dict[str, Any]] = [{} for _ in placement.members]
        self._placement = placement
        self._progress = progress
        self._stage = "starting actors"
        self._origin = time.time()
        self._unready: set[int] = set()
        self._lost_at: dict[int, float] = {}
        self._suspects: set[str] = set()  # nodes on which an actor was lost
        self._algorithm: Any = job.agent_class
        if registry.names_file(job.algorithm):
            self._algorithm = (job.algorithm, registry.read_file(job.algorithm))

    def now(self) -> float:
        return time.monotonic()

    def sleep(self, seconds: float) -> None:
        time.sleep(seconds)

    def ensure_actors(self) -> None:
        self._stage = "recovering" if self._lost_at else "starting actors"
        if self._lost_at:
            self._find_lost_actors()
        fresh = self._choose_nodes([i for i, actor in enumerate(self.actors) if actor is None])
        for index, node in fresh.items():
            # Ray ignores a soft affinity when an actor needs no resource, and picks any node.
            where = NodeAffinitySchedulingStrategy(node["NodeID"], soft=False)
            self.actors[index] = actor_class().options(scheduling_strategy=where).remote()
            self.nodes[index] = node
            self._unready.add(index)
        hellos = {index: self.actors[index].hello.remote() for index in sorted(self._unready)}
        for index, (version, compiled, node_id) in self._await_ready(hellos).items():
            self.nodes[index] = node = next(n for n in _nodes() if n["NodeID"] == node_id)
            if version != VERSION:
                found = "no distcsp" if version is None else f"distcsp {version}"
                named = f"{node['NodeManagerHostname']} ({node['NodeManagerAddress']})"
                raise RunError(f"the node {named} has {found}; install distcsp {VERSION} there")
            self.compiled = self.compiled and compiled
        shared = (self._algorithm, self._origin)
        self._await_ready({i: self.actors[i].prepare.remote(i, *shared) for i in self._unready})
        self._unready.clear()
        self._stage = "searching"

    def _find_lost_actors(self) -> None:
        """A lost node takes all its actors with it. Finding them now makes it one recovery."""
        calls = {
            i: actor.hello.remote() for i, actor in enumerate(self.actors) if actor is not None
        }
        for index, call in calls.items():
            with contextlib.suppress(LostError):
                self._await_ready({index: call})

    def ask(self, method: str, arguments: Sequence[Any], deadline: float) -> list[Any] | None:
        waiting = {}
        for index, (actor, argument) in enumerate(zip(self.actors, arguments, strict=True)):
            given = (*argument, self.actors) if method == "load" else (argument,)
            waiting[actor.ask.remote(method, *given)] = index
        silence = time.monotonic() + (SILENCE_SECONDS if method == "poll" else math.inf)
        answers: list[Any] = [None] * len(self.actors)
        while waiting:
            done = self._wait(list(waiting), min(deadline, silence))
            if not done and deadline <= silence:
                return None
            if not done:
                raise self._lose(min(waiting.values()), f"no answer in {SILENCE_SECONDS:.0f} s")
            for call in done:
                index = waiting.pop(call)
                answers[index] = self._fetch(index, call)
        return answers

    def kill_actors(self) -> None:
        """Peers hold each other's handles, so Ray would never collect them."""
        for actor in self.actors:
            if actor is not None:
                with contextlib.suppress(RayError):
                    ray.kill(actor)

    def _choose_nodes(self, indices: list[int]) -> dict[int, dict[str, Any]]:
        """A pinned actor goes to a node with its label, and the others to each node in turn."""
        while True:
            alive = [node for node in _nodes() if node["Alive"]]
            # A node with no CPU on offer, as head nodes often are, does not want work.
            willing = [node for node in alive if node["Resources"].get("CPU")] or alive
            chosen = {}
            for index in indices:
                label = self._placement.labels.get(index)
                fit = willing if label is None else [n for n in alive if has_label(n, label)]
                # Ray takes a while to notice that a node is dead, so others are tried first.
                if fit := [node for node in fit if node["NodeID"] not in self._suspects] or fit:
                    chosen[index] = fit[(index + os.getpid()) % len(fit)]
                elif time.monotonic() > self._lost_at.get(index, -math.inf) + RETURN_SECONDS:
                    needs = "a node" if label is None else f"a node labelled {label!r}"
                    cause = "its node is gone" if index in self._lost_at else "the cluster has none"
                    raise RunError(f"{self._placement.name(index)} needs {needs}, and {cause}")
            if len(chosen) == len(indices):
                return chosen
            self._report()
            time.sleep(0.1)

    def _await_ready(self, calls: dict[int, Any]) -> dict[int, Any]:
        answers = {}
        for index, call in calls.items():
            if not self._wait([call], time.monotonic() + READY_SECONDS):
                name = self._placement.name(index)
                raise RunError(f"{name} could not be placed within {READY_SECONDS:.0f} seconds")
            answers[index] = self._fetch(index, call)
        return answers

    def _report(self) -> None:
        if self._progress is not None:
            self._progress(self._stage, self.messages)

    def _wait(self, calls: list[Any], deadline: float) -> list[Any]:
        while True:
            self._report()
            done: list[Any] = ray.wait(calls, num_returns=len(calls), timeout=0.1)[0]
            if done or time.monotonic() >= deadline:
                return done

    def _fetch(self, index: int, call: Any) -> Any:
        try:
            return ray.get(call)
        except RayTaskError as error:
            cause = error.cause
            if isinstance(cause, DistcspError):
                kind = InputError if isinstance(cause, InputError) else RunError
                raise kind(*cause.args) from None
            raise RunError(f"{self._placement.name(index)} failed: {_one_line(cause)}") from error
        except RayError as error:
            raise self._lose(index, _one_line(error)) from error

    def _lose(self, index: int, cause: str) -> LostError:
        with contextlib.suppress(RayError):
            ray.kill(self.actors[index])  # it may only be cut off
        self.actors[index] = None
        self._lost_at[index] = time.monotonic()
        self._suspects.add(self.nodes[index]["NodeID"])
        return LostError(index, cause)


def _one_line(error: BaseException) -> str:
    return f"{type(error).__name__}: {str(error).strip().partition(chr(10))[0]}"


def launch(
    job: Job,
    placement: Placement,
    *,
    timeout: float | None = None,
    recoveries: int = MOST_RECOVERIES,
    progress: Progress | None = None,
    observer: Observer | None = None,
) -> Outcome:
    """`timeout` leaves out the start of the actors. However this ends, no actor outlives it."""
    pool = RayActorPool(job, placement, progress)
    try:
        outcome = Supervisor(job, placement, pool, observer, recoveries).run(timeout)
    finally:
        pool.kill_actors()
    outcome.metrics["nodes"] = len({node["NodeID"] for node in pool.nodes})
    return outcome._replace(compiled=pool.compiled)
