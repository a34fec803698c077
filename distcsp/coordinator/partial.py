"""Assigns as many optional variables as it can, by priority, with a search that only satisfies.

A *core* is a set of optional variables that cannot all be assigned. Every answer leaves out one of
each core, so the cheapest set that hits all known cores bounds what any answer loses, and is the
optimum if the rest can be assigned (implicit hitting sets; Davies and Bacchus). The agents supply
the cores by refuting attempts, so the coordinator needs no private constraint.
"""

import contextlib
import time
from collections import Counter
from collections.abc import Callable, Collection, Iterable

from distcsp.coordinator.explanation import minimise
from distcsp.coordinator.lexicographic import left_out, priority_weights
from distcsp.display import display_of
from distcsp.model.problem import Problem
from distcsp.model.terms import Value
from distcsp.result import Result

PROOF_ATTEMPTS = 8  # in a row that do not raise the bound, before the optimum is left unproved
_MOST_PROOF_ATTEMPTS = 40
_MOST_UNDECIDED = 2  # attempts that may use up their time once there is an answer
_MOST_REASONS = 20
_HITTING_SECONDS = 2.0

PROVED = "No better choice of what to leave out exists."
CUT_SHORT = "The search was cut short, so more may be possible."


class _GivingUpError(Exception):
    pass


def patience(problem: Problem) -> float:
    """The seconds after which one attempt is better abandoned."""
    return 15 + len(problem.constraints) / 500


def summary(problem: Problem, result: Result, verdict: str) -> str:
    total, assigned = len(problem.absent), display_of(problem).assigned_word
    return f"{total - len(left_out(problem, result))} of {total} are {assigned}. {verdict}"


def best_effort(
    problem: Problem,
    attempt: Callable[[Problem], Result],
    expired: Callable[[], bool] = lambda: True,
) -> Result:
    """`attempt` solves a problem; its result's `values` hold the absent value where one is taken.

    An attempt may end with "unknown"; `expired` then says whether all the time is spent, or only
    that attempt's. One variable outweighs any number of a lower priority.
    """
    search = _Search(problem, attempt, expired)
    verdict = CUT_SHORT
    with contextlib.suppress(_GivingUpError):
        search.descend()
        if search.best is not None:
            search.fill()
            maximal = None if search.undecided else search.best
            if search.prove():
                verdict = PROVED
            elif search.best is maximal:
                verdict = "Nothing left out can be added, but a better choice is not ruled out."
    if search.best is None:
        return search.last
    if search.left_out:
        search.best.notes.append(summary(problem, search.best, verdict))
        search.best.reasons = search.reasons()
    return search.best


class _Search:
    def __init__(
        self, problem: Problem, attempt: Callable[[Problem], Result], expired: Callable[[], bool]
    ) -> None:
        self.problem, self._attempt, self._expired = problem, attempt, expired
        self.cores: dict[frozenset[str], list[str]] = {}  # with the names of their constraints
        self.best: Result | None = None
        self.left_out: set[str] = set()  # by `best`
        self.last = Result("unknown")
        self.undecided = 0  # attempts that timed out since there has been an answer
        self.order = {name: index for index, name in enumerate(problem.absent)}
        self.weight = priority_weights(problem)

    def loss(self, names: Iterable[str]) -> int:
        return sum(self.weight[name] for name in names)

    def status(self, left_out: Collection[str]) -> str:
        """Tries to assign exactly the others. Keeps the answer if it is the best so far."""
        trial = self.problem.requiring(name for name in self.order if name not in left_out)
        for name in left_out:
            only = (self.problem.absent[name][0],)
            trial.variables[name] = trial.variables[name]._replace(domain=only)
        result = self.last = self._attempt(trial)
        if result.status == "unknown":
            self.undecided += self.best is not None
            if self._expired() or self.undecided > _MOST_UNDECIDED:
                raise _GivingUpError
        elif result.status != "unsat":
            if self.best is None or self.loss(left_out) < self.loss(self.left_out):
                self.best, self.left_out = result, set(left_out)
            return "sat"
        return result.status

    def core(self, left_out: set[str]) -> frozenset[str]:
        """From the attempt that has just been refuted."""
        failure = self.last
        if failure.conflict:
            named = {name for entry in failure.conflict for name in entry["variables"]}
            core = frozenset(named & self.order.keys() - left_out)
            self.cores[core] = [entry["name"] for entry in failure.conflict if entry["name"]]
            return core

        def refuted(rest: list[str]) -> str:
            """An attempt that times out only keeps the core larger than it need be."""
            return "unsat" if self.status(self.order.keys() - rest) == "unsat" else "sat"

        # The algorithm names no conflict, so further attempts find one.
        kept, _ = minimise([name for name in self.order if name not in left_out], refuted)
        self.cores[frozenset(kept)], self.last = [], failure
        return frozenset(kept)

    def descend(self) -> None:
        """Leaves out some of each core, until the rest can be assigned."""
        left_out: set[str] = set()
        timeouts = 0
        while (status := self.status(left_out)) != "sat":
            if status == "unsat":
                suspects = self.core(left_out)
                # A large core that keeps coming back is an overloaded resource: hasten.
                repeats = sum(suspects < core for core in self.cores)
                count = min(2**repeats, max(1, len(suspects) // 4))
            else:
                suspects, timeouts = frozenset(self.order.keys() - left_out), timeouts + 1
                count = max(1, len(suspects) * timeouts // 8)
            if not suspects:
                return  # the fault lies with variables that are not optional
            clashes = Counter(name for core in self.cores if not suspects <= core for name in core)
            ranked = sorted((self._worth(name, clashes[name]), name) for name in suspects)
            left_out.update(name for _, name in ranked[:count])

    def fill(self) -> None:
        """Makes the best answer maximal, adding what it can in order of priority."""
        for name in sorted(self.left_out, key=self._worth, reverse=True):
            others = self.left_out - {name}
            hopeless = any(core.isdisjoint(others) for core in self.cores)
            if not hopeless and self.status(others) == "unsat" and self.last.conflict:
                self.core(others)

    def prove(self) -> bool:
        """True if the best answer, which this may replace, is the optimum."""
        bounds: list[int] = []
        while self.left_out:
            cheapest = _hitting_set(list(self.cores), self.weight)
            if cheapest is None:
                return False
            bounds.append(self.loss(cheapest))
            if bounds[-1] == self.loss(self.left_out):
                break
            if bounds.count(bounds[-1]) > PROOF_ATTEMPTS or len(bounds) > _MOST_PROOF_ATTEMPTS:
                return False
            status = self.status(cheapest)
            if status == "unknown":
                return False
            if status == "unsat":
                self.core(cheapest)
        return True

    def _worth(self, name: str, clashes: int = 0) -> tuple[int, ...]:
        """Among equals, what has no earlier value, clashes most and has least choice goes first."""
        kept, choices = name in self.problem.preferred, len(self.problem.variables[name].domain)
        return self.weight[name], kept, -clashes, choices, -self.order[name]

    def reasons(self) -> dict[str, str]:
        causes = {}
        for name in sorted(self.left_out, key=self.order.__getitem__)[:_MOST_REASONS]:
            own = [core for core in self.cores if core & self.left_out == {name}]
            if not own:
                continue
            core = min(own, key=len)
            if words := self.cores[core]:
                causes[name] = f"these cannot all hold: {_some(words, '; ')}"
            elif others := sorted(core - {name}, key=self.order.__getitem__):
                causes[name] = f"it clashes with {_some(others, ', ')}"
            else:
                noun = display_of(self.problem).value_noun
                causes[name] = f"it has no possible {noun} even alone"
        return {name: f"{name} is left out, as {cause}." for name, cause in causes.items()}


def _some(items: list[str], separator: str) -> str:
    return separator.join(items[:6]) + (
        f"{separator}and {len(items) - 6} more" if items[6:] else ""
    )


def _hitting_set(cores: list[frozenset[str]], weight: dict[str, int]) -> set[str] | None:
    """The cheapest set with a member in every core, or None if that takes too long to find."""
    from distcsp.reference import api as reference

    names = [name for name in weight if any(name in core for core in cores)]
    problem = Problem()
    values: dict[str, Value] = {}
    for name in names:
        problem.variable(name, (0, 1))
    for core in cores:
        problem.add(("ge", ("add", 0, *sorted(core)), 1))
    # One priority at a time, since the weights of many would outgrow an integer term.
    end = time.monotonic() + _HITTING_SECONDS
    for level in sorted({weight[name] for name in names}, reverse=True):
        count = ("add", 0, *(name for name in names if weight[name] == level))
        problem.minimise(count)
        solved = reference.solve(problem, timeout=max(0.001, end - time.monotonic()))
        if solved.status != "optimal" or solved.assignment is None:
            return None
        problem.add(("le", count, solved.objective))
        values = solved.assignment
    return {name for name in values if values[name]}
