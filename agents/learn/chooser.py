"""How an agent finds values that suit its view, and explains it when there are none.

The SAT solver can always do so. It is dear to build, so an agent may first use a shortcut: `greedy`
or `scan`. Long work is a generator, which pauses after each bounded piece.
"""

from collections.abc import Generator, Iterator
from typing import ClassVar, Final, final

from distcsp.protocol.local import LocalConstraint, LocalProblem

from .nogoods import ClauseStore, Refusal
from .sat import cores
from .sat.solver import SLICE, LocalSolver

UNKNOWN: Final = -1  # in place of a value
CHECKS_BETWEEN_PAUSES: Final = 100


def is_assigned(constraint: LocalConstraint, values: dict[int, int]) -> bool:
    return all(variable in values for variable in constraint.scope)


class ValueChooser:
    # False: its refusals name constraints but no values, so only a mediator can act on them.
    derives_nogoods: ClassVar[bool] = True

    def checks(self) -> int:
        """All that it has made so far."""
        raise NotImplementedError

    def suits(self, free: int, preferred: bool) -> bool:
        """Whether it can choose that many values, and heed preferred values if there are any."""
        return True

    def knows(self, variable: int) -> bool:
        """Whether the variable's value can matter to it."""
        return True

    def start(self) -> Iterator[None]:
        """Post: the solver knows which values the constraints on single variables allow."""
        return iter(())

    def update(self) -> Iterator[None]:
        """Post: it heeds all the agent's constraints and stored nogoods."""
        return iter(())

    def choose(
        self, view: dict[int, int], free: dict[int, int], wanted: list[tuple[int, int]]
    ) -> Generator[None, None, bool]:
        """Extends the view to the `free` variables, which come with their last values or UNKNOWN.

        It takes each wanted value in turn if it can. Post: if True, `value` gives values that
        satisfy all the agent's constraints and stored nogoods. The caller may stop at any pause.
        """
        raise NotImplementedError

    def value(self, variable: int) -> int:
        raise NotImplementedError

    def explain(self, view: dict[int, int]) -> Generator[None, None, Refusal | None]:
        """Pre: `choose` has failed. None if that proves nothing: it then no longer `suits`."""
        raise NotImplementedError

    def widen(self, refusal: Refusal, effort: int = SLICE) -> Iterator[None]:
        """Refuses as many more values as it can, for the same reasons or others."""
        return iter(())


@final
class SatChooser(ValueChooser):
    def __init__(self, problem: LocalProblem, seed: int, store: ClauseStore, sizes: dict[int, int]):
        self.solver = LocalSolver(problem, seed)
        self.encoded = False
        self._problem = problem
        self._seed = seed
        self._store = store
        self._sizes = sizes
        self._earlier_checks = self._earlier_effort = 0  # of the solvers that it has replaced

    def checks(self) -> int:
        return self._earlier_checks + self.solver.formula.propagations

    def effort(self) -> int:
        return self._earlier_effort + self.solver.effort()

    def knows(self, variable: int) -> bool:
        return variable in self.solver.copies

    def restart(self) -> None:
        """For when the store has dropped nogoods, which a SAT solver cannot do."""
        self._earlier_checks, self._earlier_effort = self.checks(), self.effort()
        self.solver, self.encoded = LocalSolver(self._problem, self._seed), False

    def start(self) -> Iterator[None]:
        if not self.encoded:
            self.encoded = True
            yield from self.solver.encode()

    def update(self) -> Iterator[None]:
        yield from self.start()
        store = self._store
        while store.unlearnt:
            nogood = store.unlearnt.pop()
            self.solver.learn(nogood, store.reasons[nogood], self._sizes)
            yield

    def choose(
        self, view: dict[int, int], free: dict[int, int], wanted: list[tuple[int, int]]
    ) -> Generator[None, None, bool]:
        return self.solver.choose(view, wanted)

    def value(self, variable: int) -> int:
        return self.solver.value(variable)

    def explain(self, view: dict[int, int]) -> Generator[None, None, Refusal]:
        return cores.shrink(self.solver, view)

    def widen(self, refusal: Refusal, effort: int = SLICE) -> Iterator[None]:
        return cores.Widening(self.solver, refusal, effort).run()
