"""The provers that take turns with the main search, once that has not ended soon."""

from collections.abc import Callable
from contextlib import suppress
from typing import Final

from distcsp.model.problem import Problem
from distcsp.reference.bounds.prover import Prover
from distcsp.reference.engine.store import DomainStore
from distcsp.reference.posting.network import ConstraintNetwork

MOST_VARIABLES: Final = 20_000
_HEAD_START: Final = 300_000  # of the main search, in simple steps


class Portfolio:
    """Each prover does work in proportion to that of the main search."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._provers: list[Prover] | None = None

    def due(self, work: int, poll: Callable[[int], None]) -> Prover | None:
        """The one whose turn it is, when the main search has done this much work."""
        if work < _HEAD_START:
            return None
        if self._provers is None:
            self._provers = provers(self._problem, poll)
        self._provers = [prover for prover in self._provers if prover.useful]
        due: Prover | None = None
        for prover in self._provers:
            if prover.store.work() // prover.share < work:
                due, work = prover, prover.store.work() // prover.share
        return due


def provers(problem: Problem, poll: Callable[[int], None]) -> list[Prover]:
    from distcsp.reference.bounds.and_or import AndOrSearch
    from distcsp.reference.bounds.linear_search import LinearSearch
    from distcsp.reference.bounds.linearisation import Linearisation, OversizedError
    from distcsp.reference.bounds.tabulation import Tabulation, UnfitError

    network = ConstraintNetwork(problem, DomainStore(poll))
    if not network.store.propagate():
        return []
    tabulation = Tabulation(problem, network)
    found: list[Prover] = []
    with suppress(UnfitError):
        found.append(AndOrSearch(tabulation, DomainStore(poll)))
    with suppress(UnfitError, OversizedError):
        found.append(LinearSearch(Linearisation(tabulation), network))
    return found
