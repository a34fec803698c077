"""How `--partial` and `--keep` search: in one optimising run, or else in a series of attempts."""

from dataclasses import replace
from typing import Any

from distcsp import registry
from distcsp.coordinator import partial
from distcsp.coordinator.lexicographic import Ranking, without_proof
from distcsp.coordinator.searches import AgentSearcher, Searcher
from distcsp.model.problem import Problem
from distcsp.progress import TimeUp, checking, time_check
from distcsp.protocol.optimiser import Optimiser
from distcsp.result import Result

_SUMMED = ("messages", "bytes", "rounds", "ticks", "checks", "nccc", "assignments", "recoveries")
_LARGEST_DOMAIN = 50_000  # optimisers keep a cost for every value
_SEARCH_SHARE = 0.9  # of the time limit; the rest is for the reasons


def search_leniently(problem: Problem, searcher: Searcher, leaving_out: bool) -> Result:
    """Stays close to the preferred values. With `leaving_out`, optional variables may go."""
    if isinstance(searcher, AgentSearcher) and _may_optimise(problem, searcher):
        try:
            with checking(time_check(searcher.deadline.left, searcher.progress, "planning")):
                ranking = Ranking(problem, leaving_out)
        except TimeUp:
            return searcher.out_of_time("the problem was being divided among the agents")
        if ranking.fits:
            return _optimise(ranking, searcher, leaving_out)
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


def _optimise(ranking: Ranking, searcher: AgentSearcher, leaving_out: bool) -> Result:
    problem, deadline = ranking.problem, searcher.deadline
    spent: list[dict[str, Any]] = []

    def on_bounds(objective: float | None, bound: float | None) -> None:
        if searcher.on_bounds is not None and ranking.is_own(objective):
            searcher.on_bounds(objective, None if problem.preferred else bound)

    def attempt(trial: Problem, seconds: float | None) -> Result:
        with deadline.at_most(seconds):
            result = replace(searcher, optimise=True, on_bounds=on_bounds).search(trial)
        spent.append(dict(result.metrics))
        return result

    ranked, left = ranking.ranked(), deadline.left
    share = left and left * _SEARCH_SHARE
    result = attempt(ranked, share)
    cut_short = deadline.interrupted or (
        left is not None and (deadline.left or 0) <= left - (share or 0)
    )
    if result.status == "unknown":
        result.assignment = result.values = None
    doubtful = result.values and ranking.loss(result.values) and not cut_short
    if doubtful and result.status != "optimal" and not ranking.proves(result, ranking.least_loss):
        # Local search can miss a tight solution with everything in it, which a complete one finds.
        whole = attempt(ranked.requiring(problem.absent), partial.patience(problem))
        result = whole if whole.status in ("sat", "optimal") else result
    if result.values is not None:
        result.notes += _verdicts(ranking, result, cut_short)
    ranking.restore(result)
    if leaving_out:
        _add_up(result, spent)
    return result


def _verdicts(ranking: Ranking, result: Result, cut_short: bool) -> list[str]:
    values, notes = result.values or {}, []
    loss, moves = ranking.loss(values), ranking.moves(values)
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
    spent: list[dict[str, Any]] = []

    def attempt(trial: Problem) -> Result:
        with deadline.at_most(max(partial.patience(trial), (deadline.timeout or 0) / 10)):
            result = searcher.search(trial)
        spent.append(dict(result.metrics))
        return result

    result = partial.best_effort(problem, attempt, lambda: deadline.left == 0)
    if result.values and partial.left_out(problem, result.values):
        without_proof(result)
    _add_up(result, spent)
    return result


def _add_up(result: Result, spent: list[dict[str, Any]]) -> None:
    for key in (*_SUMMED, "search_seconds"):
        if result.metrics.get(key) is not None:
            result.metrics[key] = sum(metrics.get(key) or 0 for metrics in spent)
    result.metrics["attempts"] = len(spent)
