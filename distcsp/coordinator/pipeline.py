"""The stages that every question passes through: load, plan, search, explain, verify, present.

A `Searcher` plans and searches; the other stages are the same whoever does that.
"""

import os
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from distcsp import context, sources
from distcsp.coordinator import advice, explanation, loading, presentation, verification
from distcsp.coordinator.searches import Searcher, Settings
from distcsp.display import display_of
from distcsp.errors import InputError
from distcsp.model.problem import Problem
from distcsp.model.values import shown
from distcsp.progress import TimeUp, checking, time_check
from distcsp.result import Interrupted, RefutedError, Result, Verification

Claim = Result | str | os.PathLike[str] | Mapping[Any, Any]  # a dict is a result, or an assignment


@dataclass(kw_only=True)
class Question:
    """What the user asked, apart from how to search. docs/reference/api.md describes the fields."""

    problem: loading.Source
    parameters: Settings
    verify: bool
    explain: bool
    partial: bool
    private: bool = False
    keep: Claim | None = None
    alternatives: str | None = None

    def __post_init__(self) -> None:
        if not isinstance(name := self.alternatives, str | None):
            raise InputError(f"alternatives is the name of a variable, not {shown(name)}")


def answer(question: Question, searcher: Searcher) -> Result:
    """Raises RefutedError rather than return a wrong answer."""
    try:
        with context.using(site=searcher.private_data.site):
            result = _stages(question, searcher)
    finally:
        if searcher.recorder is not None:
            searcher.recorder.close()
    if result.verification.verdict == "refuted":
        raise RefutedError(result)
    if searcher.deadline.interrupted:
        raise Interrupted(result)
    return result


def _stages(question: Question, searcher: Searcher) -> Result:
    deadline, progress = searcher.deadline, searcher.progress
    try:
        with checking(time_check(deadline.left, progress, "loading")):
            problem, earlier = _load(question, searcher)
            problem = searcher.declared(problem)
    except TimeUp:
        result = searcher.out_of_time("the problem was being loaded")
        result.metrics["total_seconds"] = round(deadline.elapsed, 6)
        return result
    named = question.alternatives
    named = None if named is None else advice.find_variable(problem, named)
    display_of(problem).check_request(earlier, named)
    result = _search(question, searcher, problem)
    pooled = None
    try:
        # Each stage has the whole time limit, so that a long explanation costs no verification.
        with checking(time_check(deadline.timeout, progress, "verifying")):
            pooled = _pooled(question, searcher, problem, result)
        with suppress(TimeUp), checking(time_check(deadline.timeout, progress, "explaining")):
            _explain(question, searcher, problem, pooled, result)
        with checking(time_check(deadline.timeout, progress, "verifying")):
            _verify(question, searcher, pooled, result)
    except TimeUp:
        if question.verify and result.verification.verdict in ("skipped", "unconfirmed"):
            result.verification = verification.OUT_OF_TIME
    presentation.publish(problem, result, earlier)
    if result.verification.verdict != "refuted":
        advice.advise(pooled or problem, result, named, searcher)
    _conclude(searcher, problem, result)
    return result


def _load(question: Question, searcher: Searcher) -> tuple[Problem, Result | None]:
    """The problem to search, and the earlier result to stay close to."""
    problem, earlier = loading.load(question.problem, question.parameters, searcher.seed), None
    if question.partial:
        if (relaxed := problem.relaxed) is None:
            raise InputError("--partial needs optional variables; try solve -a max-assigned")
        problem = relaxed
    if question.keep is not None:
        from distcsp.coordinator import saved

        earlier = saved.as_result(question.keep)
        problem = presentation.preferring(problem, earlier)
    return problem, earlier


def _search(question: Question, searcher: Searcher, problem: Problem) -> Result:
    """The answer, verified as far as the agents could do that themselves."""
    judgement = None
    if question.partial or (question.keep is not None and problem.preferred):
        from distcsp.coordinator.attempts import search_leniently

        result = search_leniently(problem, searcher, question.partial)
    elif question.verify and question.keep is None:
        result, judgement = searcher.search_and_judge(problem)
    else:
        result = searcher.search(problem)
    checked = verification.by_agents_alone(result, judgement)
    result.verification = checked if question.verify else Verification("skipped")
    return result


def _pooled(
    question: Question, searcher: Searcher, problem: Problem, result: Result
) -> Problem | None:
    """The problem with all private data read in, if the coordinator needs it and may see it."""
    needed = question.verify or question.explain or question.alternatives is not None
    if question.private or result.status == "unknown" or not needed:
        return None
    try:
        return sources.resolved(problem, searcher.private_data)
    except sources.UnreachableError as error:
        result.notes.append(f"The coordinator cannot read private data: {error}")
        return None


def _explain(
    question: Question, searcher: Searcher, problem: Problem, pooled: Problem | None, result: Result
) -> None:
    # If the agents need not run again, a conflict or an optional variable is explained unasked.
    unasked = pooled is not None and bool(result.conflict or problem.absent)
    if result.status != "unsat" or not (question.explain or unasked):
        return
    if pooled is None:
        explanation.explain(problem, result, lambda part: searcher.search(part).status, True)
        return
    seconds = searcher.deadline.timeout or verification.DEFAULT_SECONDS
    if not question.explain:
        seconds = min(seconds, explanation.UNASKED_SECONDS)
    status_of = explanation.central_status(seconds, searcher.progress)
    explanation.explain(pooled, result, status_of, question.explain)


def _verify(question: Question, searcher: Searcher, pooled: Problem | None, result: Result) -> None:
    if pooled is None or not question.verify or result.verification.verdict == "refuted":
        return
    if question.partial and result.status == "optimal":
        # The claim is about answers that leave nothing out.
        pooled = pooled.requiring(pooled.absent)
    result.verification = searcher.verify(pooled, result)


def _conclude(searcher: Searcher, problem: Problem, result: Result) -> None:
    result.notes += [*problem.notes, *searcher.private_data.notes()]
    result.notes += display_of(problem).notes(result)
    result.metrics["total_seconds"] = round(searcher.deadline.elapsed, 6)
    if searcher.recorder is not None and searcher.recorder.begun:
        searcher.recorder.conclude(result)
