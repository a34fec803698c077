"""A search that works in short turns, beside others, on one problem with costs."""

from distcsp.reference.engine.store import DomainStore


class Prover:
    """Finds solutions that cost less than the best so far, or proves that there is none."""

    def __init__(self, store: DomainStore) -> None:
        self.store = store  # turns are shared by its count of work, so that a run can be repeated
        self.bound: int | None = None  # no solution that is cheaper than the best costs less
        self.exhausted = False  # no solution is cheaper than the best
        self.useful = True  # otherwise it is given no more turns
        self.share = 1  # how many times as much work as the main search it may do
        self.values: list[int] = []  # of the problem's variables, in the last solution found

    def advance(self, best: int | None) -> int | None:
        """Takes a turn, given the cost of the best solution. Gives that of a better one."""
        raise NotImplementedError
