"""How `--partial` and `--keep` search: in one optimising run, or in many attempts."""

from dataclasses import replace
from typing import Any

from distcsp import registry
from distcsp.coordinator import partial
from distcsp.coordinator.lexicographic import Ranking, left_out, without_costs, without_proof
from distcsp.coordinator.searches import AgentSearcher, Searcher
from distcsp.model.problem import Problem
from distcsp.progress import TimeUp, checking, time_check
from distcsp.protocol.optimiser import Optimiser
from distcsp.result import Result

_SUMMED = ("messages", "bytes", "rounds", "ticks", "checks", "nccc", "assignments", "recoveries")
_LARGEST_DOMAIN = 50_000  # optimisers keep a cost for every value
_SEARCH_SHARE = 0.9  # of the time limit; the rest is for the reasons

Spent = list[dict[str, Any]]  # the metrics of each search so far


def search_leniently(problem: Problem, searcher: Searcher, leaving_out: bool) -> Result:
    """Stays close to the preferred values. With `leaving_out`, optional variables may go."""
    spent: Spent = []
    try:
        with checking(time_check(searcher.deadline.left, searcher.progress, "planning")):
            ranking = Ranking(problem, leaving_out) if _may_optimise(problem, searcher) else None
    except TimeUp:
        return searcher.out_of_time("the problem was being divided among the agents")
    if ranking is not None and ranking.fits and isinstance(searcher, AgentSearcher):
        result = _optimise(ranking, searcher, spent)
    elif leaving_out:
        result = _relaunch(problem, searcher, spent)
    else:
        return searcher.search(problem)
    if leaving_out or len(spent) > 1:
        for key in (*_SUMMED, "search_seconds"):
            if result.metrics.get(key) is not None:
                result.metrics[key] = sum(metrics.get(key) or 0 for metrics in spent)
        result.metrics["attempts"] = len(spent)
    return result


def _may_optimise(problem: Problem, searcher: Searcher) -> bool:
    """An algorithm that only satisfies, or its options, ask for the search that it can do."""
    if not isinstance(searcher, AgentSearcher):
        return False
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


def _optimise(ranking: Ranking, searcher: AgentSearcher, spent: Spent) -> Result:
    problem, deadline = ranking.problem, searcher.deadline

    def on_bounds(objective: float | None, bound: float | None) -> None:
        if searcher.on_bounds is not None and ranking.is_own(objective):
            searcher.on_bounds(objective, None if problem.preferred else bound)

    watched, ranked = replace(searcher, optimise=True, on_bounds=on_bounds), ranking.ranked()
    with deadline.at_most(deadline.share(_SEARCH_SHARE)):
        result = _attempt(watched, ranked, None, spent)
        cut_short = deadline.left == 0
    doubtful = ranking.loss(result) and not cut_short and result.status != "optimal"
    if doubtful and not ranking.proves(result.bound, ranking.least_loss):
        # Local search can miss a tight solution with everything in it, which a complete one finds.
        everything = ranked.requiring(problem.absent)
        whole = _attempt(watched, everything, partial.patience(problem), spent)
        result = result if whole.values is None else whole
    # Costs of unknown size may have outweighed what comes before them, which a search without them
    # would show. That is not worth its time if the first one only failed to fit everything in.
    loss, moves = ranking.rank(result)
    suspect = not ranking.exact and (moves or (loss and result.status == "optimal"))
    exact, bound = ranking, result.bound
    ranking.restore(result)
    if suspect and not cut_short:
        exact = Ranking(without_costs(problem), ranking.leaving_out)
        least = _attempt(watched, exact.ranked(), deadline.share(_SEARCH_SHARE / 2), spent)
        bound = least.bound
        if least.values and exact.rank(least) < exact.rank(result):
            settled = exact.settled(problem, least.values)
            better = _attempt(watched, settled, deadline.share(_SEARCH_SHARE), spent)
            if better.values is not None:
                result, better.metrics["history"] = better, []
                without_proof(result)
    result.notes += _verdicts(exact, result, bound, cut_short)
    return result


def _verdicts(ranking: Ranking, result: Result, bound: float | None, cut_short: bool) -> list[str]:
    """What a bound for the ranked problem shows about the answer."""
    notes = []
    loss, moves = ranking.rank(result)
    if loss:
        verdict = partial.CUT_SHORT if cut_short else "A better choice is not ruled out."
        verdict = partial.PROVED if ranking.proves(bound, loss) else verdict
        notes.append(partial.summary(ranking.problem, result, verdict))
    if moves:
        fewest = ranking.proves(bound, loss + moves * ranking.move)
        notes.append("No fewer moves will do." if fewest else "Fewer moves are not ruled out.")
    return notes


def _relaunch(problem: Problem, searcher: Searcher, spent: Spent) -> Result:
    deadline = searcher.deadline

    def attempt(trial: Problem) -> Result:
        seconds = max(partial.patience(trial), (deadline.timeout or 0) / 10)
        return _attempt(searcher, trial, seconds, spent)

    result = partial.best_effort(problem, attempt, lambda: deadline.left == 0)
    if left_out(problem, result):
        without_proof(result)
    return result


def _attempt(searcher: Searcher, trial: Problem, seconds: float | None, spent: Spent) -> Result:
    with searcher.deadline.at_most(seconds):
        result = searcher.search(trial)
    spent.append(dict(result.metrics))
    if result.status == "unknown":
        result.assignment = result.values = None
    return result
