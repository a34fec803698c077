"""Runs a job on Ray: one actor for each group of agents. Import this only once Ray is connected."""

import contextlib
import itertools
import math
import threading
import time
from collections.abc import Callable, Mapping, Sequence
from concurrent import futures
from typing import Any, TypeVar

import ray
from ray.exceptions import RayError, RayTaskError
from ray.util.scheduling_strategies import NodeAffinitySchedulingStrategy

from distcsp import registry
from distcsp.build import VERSION
from distcsp.errors import DistcspError, InputError, RunError
from distcsp.progress import Progress, TimeUp
from distcsp.protocol.agent import Agent
from distcsp.protocol.local import Outline
from distcsp.runtime.job import Job, Observer, Outcome, never
from distcsp.runtime.placement import Placement
from distcsp.runtime.ray import nodes, warm
from distcsp.runtime.ray.actor import actor_class
from distcsp.runtime.supervisor import Expired, LostError, Supervisor, UnavailableError
from distcsp.sources import Declaration

READY_SECONDS = 90.0  # without one more actor becoming ready
RETURN_SECONDS = 30.0  # for a lost node with a pinned agent to come back
SILENCE_SECONDS = 120.0  # without an answer to a poll, after which an actor counts as lost
KILL_SECONDS = 3.0  # for the head to take the order to end a run's actors
MOST_STARTS = 3  # of new actors in one place, none of which became ready

T = TypeVar("T")

# An actor serves one run after another, so no two runs may have an epoch in common.
_epochs = itertools.count()


def _in_thread(work: Callable[[], T]) -> "futures.Future[T]":
    """Unlike an executor's thread, this one does not hold up the exit if it never returns."""
    future: futures.Future[T] = futures.Future()

    def run() -> None:
        try:
            future.set_result(work())
        except BaseException as error:
            future.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    return future


def cores() -> int | None:
    """How many the cluster offers; None if its head is slow to say."""
    try:
        found = _in_thread(nodes.alive).result(nodes.REACH_SECONDS)
    except futures.TimeoutError:
        return None
    return max(1, int(sum(node["Resources"].get("CPU", 0) for node in found)))


class RayActorPool:
    """Every call that needs the head is made in another thread, so that this one never blocks."""

    def __init__(self, algorithm: Any, placement: Placement, progress: Progress | None) -> None:
        """`algorithm` is a class, or a file's name and code."""
        self.messages = 0
        # A poll costs as much as a batch of messages, so many actors are polled less often.
        self.longest_pause = min(0.3, max(0.1, 0.025 * len(placement.members)))
        self.compiled = True  # so far, every actor is
        self.settled = False  # every actor has made its last report, and is doing nothing
        self.actors: list[Any] = [None] * len(placement.members)
        self.nodes: dict[int, nodes.Node] = {}
        self._placement = placement
        self._progress = progress
        self._stage = "starting actors"
        self._origin = time.time()
        self._lost_at: dict[int, float] = {}
        self._algorithm = algorithm
        self.head = nodes.HeadWatch()

    def now(self) -> float:
        return time.monotonic()

    def sleep(self, seconds: float, expired: Expired) -> None:
        slices = math.ceil(seconds / 0.1)
        for _ in range(slices):
            self._tick(expired)
            time.sleep(seconds / slices)

    def ensure_actors(self, expired: Expired) -> None:
        if self._lost_at:
            self._stage = "recovering"
            self._find_lost_actors(expired)
        starts = [0] * len(self.actors)
        while missing := [index for index, actor in enumerate(self.actors) if actor is None]:
            self.nodes.update(self._choose_nodes(missing, expired))
            for index in missing:
                self.actors[index] = warm.take(self.nodes[index]["NodeID"])
                if self.actors[index] is None:
                    starts[index] += 1
                    self.actors[index] = self._start_actor(self.nodes[index], expired)
            # An actor that dies before it is given a problem costs no search, so it is no recovery.
            for lost in self._prepare(missing, expired):
                if starts[lost.actor] >= MOST_STARTS:
                    name = self._placement.name(lost.actor)
                    raise UnavailableError(f"{name} could not be started: {lost}")
        self._stage = "searching"

    def ask(self, method: str, arguments: Sequence[Any], expired: Expired) -> list[Any]:
        self.settled = False
        extra = (next(_epochs), self.actors) if method == "load" else ()
        waiting = {
            actor.ask.remote(method, argument, *extra): index
            for index, (actor, argument) in enumerate(zip(self.actors, arguments, strict=True))
        }
        silence = time.monotonic() + (SILENCE_SECONDS if method == "poll" else math.inf)
        answers: list[Any] = [None] * len(self.actors)
        while waiting:
            done = self._wait(list(waiting), silence, expired)
            if not done:
                raise self._lose(min(waiting.values()), f"no answer in {SILENCE_SECONDS:.0f} s")
            for call in done:
                index = waiting.pop(call)
                answers[index] = self._fetch(index, call)
        self.settled = method in ("finish", "audit", "answer", "declare")
        return answers

    def close(self, reusable: bool) -> None:
        self.head.close()
        if reusable and self.settled and not self.head.silent and None not in self.actors:
            warm.keep((actor, self.nodes[i]["NodeID"]) for i, actor in enumerate(self.actors))
        else:
            # Peers hold each other's handles, so Ray would never collect them.
            killing = _in_thread(lambda: warm.kill(self.actors))
            futures.wait([killing], 0 if self.head.silent else KILL_SECONDS)

    def _start_actor(self, node: nodes.Node, expired: Expired) -> Any:
        # Ray ignores a soft affinity when an actor needs no resource, and picks any node.
        where = NodeAffinitySchedulingStrategy(node["NodeID"], soft=False)
        return self._call(actor_class().options(scheduling_strategy=where).remote, expired)

    def _prepare(self, indices: list[int], expired: Expired) -> list[LostError]:
        """Checks each actor's installation and gives it the algorithm. Returns the losses."""
        losses, prepared = [], {}
        for index, call in {i: self.actors[i].hello.remote() for i in indices}.items():
            try:
                version, compiled = self._ready(index, call, expired)
            except LostError as lost:
                losses.append(lost)
                continue
            if version != VERSION:
                node = self.nodes[index]
                found = "no distcsp" if version is None else f"distcsp {version}"
                named = f"{node['NodeManagerHostname']} ({node['NodeManagerAddress']})"
                raise RunError(f"the node {named} has {found}; install distcsp {VERSION} there")
            self.compiled = self.compiled and compiled
            settings = (index, self._algorithm, self._origin, index in self._placement.labels)
            prepared[index] = self.actors[index].prepare.remote(*settings)
        for index, call in prepared.items():
            try:
                self._ready(index, call, expired)
            except LostError as lost:
                losses.append(lost)
        return losses

    def _find_lost_actors(self, expired: Expired) -> None:
        """A lost node takes all its actors with it. Finding them now makes it one recovery.

        They may outlive it for a moment, so the node is asked as well as they.
        """
        used = {node["NodeID"]: node for node in self.nodes.values()}
        up = self._call(
            lambda: {
                n["NodeID"] for n in nodes.alive() if n["NodeID"] in used and nodes.answers(n)
            },
            expired,
        )
        calls = {}
        for index, actor in enumerate(self.actors):
            if actor is not None and self.nodes[index]["NodeID"] in up:
                calls[index] = actor.hello.remote()
            elif actor is not None:
                self._lose(index, "its node is gone")
        for index, call in calls.items():
            with contextlib.suppress(LostError):
                self._ready(index, call, expired)

    def _choose_nodes(self, indices: list[int], expired: Expired) -> dict[int, nodes.Node]:
        labels = {index: self._placement.labels.get(index) for index in indices}
        began = time.monotonic()

        def survey() -> tuple[list[nodes.Node], dict[int, nodes.Node]]:
            alive = nodes.alive()
            return alive, nodes.choose(alive, labels)

        while True:
            alive, chosen = self._call(survey, expired)
            if len(chosen) == len(indices):
                return chosen
            for index in sorted(labels.keys() - chosen.keys()):
                label = labels[index]
                if index in self._lost_at:
                    limit, cause = self._lost_at[index] + RETURN_SECONDS, "its node is gone"
                elif nodes.fitting(alive, label):
                    limit, cause = began + RETURN_SECONDS, "none answers"
                else:
                    limit, cause = began, "the cluster has none"
                if time.monotonic() >= limit:
                    needs = "a node" if label is None else f"a node labelled {label!r}"
                    name = self._placement.name(index)
                    raise UnavailableError(f"{name} needs {needs}, and {cause}")
            self.sleep(0.3, expired)

    def _ready(self, index: int, call: Any, expired: Expired) -> Any:
        if not self._wait([call], time.monotonic() + READY_SECONDS, expired):
            name = self._placement.name(index)
            raise UnavailableError(f"{name} could not be placed within {READY_SECONDS:.0f} seconds")
        return self._fetch(index, call)

    def _tick(self, expired: Expired) -> None:
        if self._progress is not None:
            self._progress(self._stage, self.messages)
        self.head.check()
        if expired():
            raise TimeUp

    def _call(self, work: Callable[[], T], expired: Expired) -> T:
        self._tick(expired)
        future, limit = _in_thread(work), time.monotonic() + READY_SECONDS
        while not futures.wait([future], 0.1).done:
            self._tick(expired)
            if time.monotonic() >= limit:
                raise UnavailableError(f"Ray gave no answer in {READY_SECONDS:.0f} seconds")
        try:
            return future.result()
        except RayError as error:
            raise UnavailableError(f"the Ray cluster failed: {_one_line(error)}") from error

    def _wait(self, calls: list[Any], limit: float, expired: Expired) -> list[Any]:
        """The calls that have been answered; none if `limit` came first."""
        while True:
            self._tick(expired)
            done: list[Any] = ray.wait(calls, num_returns=len(calls), timeout=0.1)[0]
            if done or time.monotonic() >= limit:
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
        actor, self.actors[index] = self.actors[index], None
        _in_thread(lambda: warm.kill([actor]))  # it may only be cut off
        self._lost_at[index] = time.monotonic()
        return LostError(index, cause)


def _one_line(error: BaseException) -> str:
    return f"{type(error).__name__}: {str(error).strip().partition(chr(10))[0]}"


def declare(
    requests: dict[str, str],
    pins: Mapping[str, str],
    most_actors: int | None,
    on_ready: Callable[[], Expired],
    recoveries: int,
    progress: Progress | None,
) -> dict[str, Declaration]:
    """Has each of these agents' actors open its private file, and report the scopes in it.

    `on_ready` is called once the actors are up, and says when to give up. They are then kept for
    the search.
    """
    outline = Outline(tuple(requests), (), (), ())
    placement = Placement(outline, most_actors, {a: pins[a] for a in requests if a in pins})
    names = [[outline.agents[agent] for agent in agents] for agents in placement.members]
    parts = [{name: requests[name] for name in group} for group in names]
    pool = RayActorPool(Agent, placement, progress)
    try:
        pool.ensure_actors(never)
        expired = on_ready()
        while True:
            try:
                answers = pool.ask("declare", parts, expired)
                return {agent: scopes for part in answers for agent, scopes in part.items()}
            except LostError as lost:
                if recoveries <= 0:
                    name = placement.name(lost.actor)
                    raise UnavailableError(f"{name} was lost: {lost}") from lost
                recoveries -= 1
            pool.ensure_actors(expired)
    finally:
        pool.close(reusable=True)


def launch(
    job: Job,
    placement: Placement,
    timeout: float | None,
    recoveries: int,
    progress: Progress | None,
    observer: Observer | None,
) -> Outcome:
    """`timeout` leaves out the start of the actors.

    Actors are kept for the next run only if this one ends in good order. Otherwise they are ended.
    """
    algorithm: Any = job.agent_class
    if registry.names_file(job.algorithm):
        algorithm = (job.algorithm, registry.read_file(job.algorithm))
    pool = RayActorPool(algorithm, placement, progress)
    reusable = False
    try:
        outcome = Supervisor(job, placement, pool, observer, recoveries).run(timeout)
        if not outcome.reports:
            pool.head.check(patience=0)
        reusable = warm.leaves_no_trace(job)
    finally:
        pool.close(reusable)
    outcome.metrics["nodes"] = len({node["NodeID"] for node in pool.nodes.values()})
    return outcome._replace(compiled=pool.compiled)
