"""Checks `unsat` and `optimal` by asking the agents, when nobody may see all the constraints."""

import contextlib
import math
import time
from collections.abc import Callable, Mapping
from graphlib import CycleError, TopologicalSorter
from typing import Any, NamedTuple

from distcsp.progress import TimeUp
from distcsp.protocol.agent import Report
from distcsp.protocol.local import LocalProblem
from distcsp.result import Verification
from distcsp.runtime.job import Job
from distcsp.runtime.journal import EMPTY_NOGOOD, Finding, Journal, ProofStep, digest
from distcsp.runtime.private import costs_least

# The check of an optimum succeeds only if no agent had to give way, so it is kept short.
OPTIMUM_SECONDS = 3.0


class Inquiry(NamedTuple):
    """What agents are asked. They answer with a dict that has the same keys, unless time is up."""

    seconds: float
    sizes: tuple[int, ...]  # of every variable's domain
    steps: list[ProofStep]  # each is answered with a Finding
    # By agent, values for its variables. Each is answered with whether no others cost it less.
    solutions: dict[int, dict[int, int]]

    def for_agents(self, agents: list[int]) -> "Inquiry":
        asked = set(agents)
        return self._replace(
            steps=[step for step in self.steps if step.agent in asked],
            solutions={a: values for a, values in self.solutions.items() if a in asked},
        )

    def answers(
        self, problems: Mapping[int, LocalProblem], journals: Mapping[int, Journal]
    ) -> dict[Any, Any]:
        """Runs in the agents' process."""
        until = time.monotonic() + self.seconds
        found: dict[Any, Any] = {}
        with contextlib.suppress(TimeUp):
            for step in self.steps:
                journal, problem = journals[step.agent], problems[step.agent]
                found[step] = journal.justify(step.digest, problem, self.sizes, until)
            for agent, values in self.solutions.items():
                found[agent] = costs_least(problems[agent], values, until)
        return found


Ask = Callable[[Inquiry], Mapping[Any, Any]]


def judge(
    job: Job, reports: list[Report], ended: bool, ask: Ask, lost: bool
) -> Verification | None:
    """None if there is nothing that the agents can check. `lost`: some journals may be gone."""
    if job.proof_seconds is None or job.interrupted():
        return None
    until = time.monotonic() + job.proof_seconds

    def inquire(steps: list[ProofStep], solutions: dict[int, dict[int, int]]) -> Mapping[Any, Any]:
        seconds = min(until - time.monotonic(), OPTIMUM_SECONDS if solutions else math.inf)
        answers = ask(Inquiry(seconds, job.outline.sizes, steps, solutions))
        if len(answers) < len(steps) + len(solutions):
            raise TimeUp
        return answers

    conclusion = job.conclude(reports, ended)
    refuters = [agent for agent, report in enumerate(reports) if report.verdict == "unsat"]
    try:
        if conclusion.status == "unsat" and job.agent_class.checkable and refuters:
            root = ProofStep(refuters[0], digest(EMPTY_NOGOOD))
            return join(root, lambda steps: inquire(steps, {}), job.outline.agents, lost)
        if conclusion.status == "optimal" and (values := conclusion.values) is not None:
            known = {p.agent: {v: values[v] for v in p.variables} for p in job.problems if p.costs}
            if all(inquire([], known).values()):
                detail = "each agent checked its own constraints, and that its costs cannot be less"
                return Verification("confirmed", detail)
    except TimeUp:
        return Verification("unconfirmed", "the time for the agents to check it ran out")
    return None


def join(
    root: ProofStep,
    justify: Callable[[list[ProofStep]], Mapping[ProofStep, Finding]],
    names: tuple[str, ...],
    lost: bool,
) -> Verification:
    """Follows the premises back from the empty nogood.

    It is confirmed if each step follows from its premises, and none rests on itself.
    """
    premises: dict[ProofStep, tuple[ProofStep, ...]] = {}
    # An agent that was lost has forgotten what it sent, and may since have derived it otherwise.
    forgotten = "some steps of the refutation were lost with their agent"
    gap = Verification("unconfirmed", forgotten) if lost else None
    pending = [root]
    while pending:
        for step, finding in justify(pending).items():
            agent = f"agent {names[step.agent]!r}"
            if finding.verdict == "wrong":
                return Verification(
                    "refuted", f"a step of {agent} does not follow from what it knew"
                )
            if finding.verdict == "unrecorded":
                return Verification("unconfirmed", f"{agent} took too many steps to keep a record")
            if finding.verdict == "unsent":
                return gap or Verification("refuted", f"{agent} never sent a step that is used")
            premises[step] = finding.premises
        reached = dict.fromkeys(premise for step in pending for premise in premises[step])
        pending = [step for step in reached if step not in premises]
    try:
        TopologicalSorter(premises).prepare()
    except CycleError:
        return gap or Verification("refuted", "the steps of its refutation form a circle")
    count = "1 step" if len(premises) == 1 else f"{len(premises):,} steps"
    detail = f"each agent checked its own part of the refutation ({count}), in private"
    return Verification("confirmed", detail)
