"""How `--partial` and `--keep` search: in one optimising run, in stages, or in many attempts."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from distcsp import registry
from distcsp.coordinator import lexicographic, partial
from distcsp.coordinator.lexicographic import Ranking, cost_of, without_proof
from distcsp.coordinator.searches import AgentSearcher, Searcher
from distcsp.model.problem import Problem
from distcsp.model.terms import Value
from distcsp.progress import TimeUp, checking, time_check
from distcsp.protocol.optimiser import Optimiser
from distcsp.result import Result

_SUMMED = ("messages", "bytes", "rounds", "ticks", "checks", "nccc", "assignments", "recoveries")
_LARGEST_DOMAIN = 50_000  # optimisers keep a cost for every value
_SEARCH_SHARE = 0.9  # of the time limit; the rest is for the reasons
_FIRST_STAGE_SHARE = 0.6

Spent = list[dict[str, Any]]  # the metrics of each search so far


def search_leniently(problem: Problem, searcher: Searcher, leaving_out: bool) -> Result:
    """Stays close to the preferred values. With `leaving_out`, optional variables may go."""
    if isinstance(searcher, AgentSearcher) and _may_optimise(problem, searcher):
        try:
            with checking(time_check(searcher.deadline.left, searcher.progress, "planning")):
                limits = lexicographic.cost_range(problem)
        except TimeUp:
            return searcher.out_of_time("the problem was being divided among the agents")
        optimiser = replace(searcher, optimise=True)
        if limits and (ranking := Ranking(problem, leaving_out, limits)).fits:
            return _in_one_run(ranking, optimiser, leaving_out)
        if Ranking(problem, leaving_out, (0, 0)).fits:
            return _in_stages(problem, optimiser, leaving_out)
    return _relaunch(problem, searcher) if leaving_out else searcher.search(problem)


def _may_optimise(problem: Problem, searcher: AgentSearcher) -> bool:
    """An algorithm that only satisfies, or its options, ask for the search that it can do."""
    found: Any = searcher.algorithm
    if isinstance(found, str):
        found = registry.load(registry.ALGORITHMS, found)
    if not isinstance(found, registry.Chooser):
        return isinstance(found, type) and issubclass(found, Optimiser)
    if found.choose_optimiser is None or searcher.optimise is False:
        return False
    if searcher.optimise or (problem.optimises and problem.optimised_by_default):
        return True
    if searcher.options and found.needs_optimiser and found.needs_optimiser(searcher.options):
        return True
    small = all(len(variable.domain) <= _LARGEST_DOMAIN for variable in problem.variables.values())
    return small and not searcher.options and not problem.optimises


def _in_one_run(ranking: Ranking, searcher: AgentSearcher, leaving_out: bool) -> Result:
    spent: Spent = []

    def on_bounds(objective: float | None, bound: float | None) -> None:
        if searcher.on_bounds is not None and ranking.is_own(objective):
            searcher.on_bounds(objective, None if ranking.problem.preferred else bound)

    watched = replace(searcher, on_bounds=on_bounds)
    result, cut_short = _optimise(ranking, watched, _SEARCH_SHARE, spent)
    if result.values is not None:
        result.notes += _verdicts(ranking, result, result.values, cut_short)
    ranking.restore(result)
    if leaving_out:
        _add_up(result, spent)
    return result


def _in_stages(problem: Problem, searcher: AgentSearcher, leaving_out: bool) -> Result:
    """No weight is known to outweigh the problem's own costs, so those wait for a later search."""
    spent: Spent = []
    deadline, silent = searcher.deadline, replace(searcher, on_bounds=None)
    ranking = Ranking(lexicographic.without_costs(problem), leaving_out, (0, 0))
    first, cut_short = _optimise(ranking, silent, _FIRST_STAGE_SHARE, spent)
    result, unrestricted = replace(first, objective=None), False
    if first.values is not None and deadline.left != 0:
        conceded = any(ranking.rank(first.values))
        unrestricted = not conceded and not problem.preferred
        exchanging = conceded and not cut_short
        seconds = deadline.left and deadline.left * _SEARCH_SHARE / (3 if exchanging else 1)
        settled = ranking.settled(problem, first.values)
        second = _attempt(searcher if unrestricted else silent, settled, seconds, spent)
        if second.status in ("sat", "optimal"):
            result = second
            if exchanging:
                result = _exchanged(problem, second, silent, leaving_out, spent)
    if not unrestricted or result.objective is None:
        without_proof(result)
        result.metrics["history"] = []
    if result.values is not None:
        result.notes += _verdicts(ranking, first, result.values, cut_short)
    _add_up(result, spent)
    return result


def _exchanged(
    problem: Problem, best: Result, searcher: AgentSearcher, leaving_out: bool, spent: Spent
) -> Result:
    """`best`, or a cheaper answer that leaves out or moves others in place of those that it does.

    Its cost limits the costs that matter, unless some are negative. So the answer is compared.
    """
    cost = cost_of(problem, best.objective or 0)
    ranking = Ranking(problem, leaving_out, (0, abs(cost)))
    if not ranking.fits or searcher.deadline.left == 0:
        return best
    other, _ = _optimise(ranking, searcher, _SEARCH_SHARE, spent)
    ranking.restore(other)
    if other.values is None or best.values is None:
        return best
    found = (ranking.rank(other.values), cost_of(problem, other.objective or 0))
    return other if found <= (ranking.rank(best.values), cost) else best


def _optimise(
    ranking: Ranking, searcher: AgentSearcher, share: float, spent: Spent
) -> tuple[Result, bool]:
    """A result for the ranked problem in this share of the time, and whether it was cut short."""
    problem, deadline = ranking.problem, searcher.deadline
    ranked, left = ranking.ranked(), deadline.left
    result = _attempt(searcher, ranked, left and left * share, spent)
    cut_short = deadline.interrupted or (
        left is not None and (deadline.left or 0) <= left - left * share
    )
    if result.status == "unknown":
        result.assignment = result.values = None
    doubtful = result.values and ranking.loss(result.values) and not cut_short
    if doubtful and result.status != "optimal" and not ranking.proves(result, ranking.least_loss):
        # Local search can miss a tight solution with everything in it, which a complete one finds.
        everything = ranked.requiring(problem.absent)
        whole = _attempt(searcher, everything, partial.patience(problem), spent)
        result = whole if whole.status in ("sat", "optimal") else result
    return result, cut_short


def _verdicts(
    ranking: Ranking, result: Result, values: Mapping[str, Value], cut_short: bool
) -> list[str]:
    """What `result`, which is for the ranked problem, shows about an answer with these values."""
    notes = []
    loss, moves = ranking.rank(values)
    if loss:
        verdict = partial.CUT_SHORT if cut_short else "A better choice is not ruled out."
        verdict = partial.PROVED if ranking.proves(result, loss) else verdict
        notes.append(partial.summary(ranking.problem, values, verdict))
    if moves:
        fewest = ranking.proves(result, loss + moves * ranking.move)
        notes.append("No fewer moves will do." if fewest else "Fewer moves are not ruled out.")
    return notes


def _relaunch(problem: Problem, searcher: Searcher) -> Result:
    deadline = searcher.deadline
    spent: Spent = []

    def attempt(trial: Problem) -> Result:
        seconds = max(partial.patience(trial), (deadline.timeout or 0) / 10)
        return _attempt(searcher, trial, seconds, spent)

    result = partial.best_effort(problem, attempt, lambda: deadline.left == 0)
    if result.values and partial.left_out(problem, result.values):
        without_proof(result)
    _add_up(result, spent)
    return result


def _attempt(searcher: Searcher, trial: Problem, seconds: float | None, spent: Spent) -> Result:
    with searcher.deadline.at_most(seconds):
        result = searcher.search(trial)
    spent.append(dict(result.metrics))
    return result


def _add_up(result: Result, spent: Spent) -> None:
    for key in (*_SUMMED, "search_seconds"):
        if result.metrics.get(key) is not None:
            result.metrics[key] = sum(metrics.get(key) or 0 for metrics in spent)
    result.metrics["attempts"] = len(spent)
