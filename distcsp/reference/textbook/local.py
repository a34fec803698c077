"""Local search: repairs a complete assignment. It may miss a solution, so it never says unsat."""

import random
from typing import Final

from distcsp.parameters import Parameter
from distcsp.reference.textbook.labelling import buckets
from distcsp.reference.textbook.model import Restriction
from distcsp.reference.textbook.run import Run

STEPS: Final = Parameter(
    "steps", None, "give up after so many steps; 10,000 and 100 for each variable", int, low=0
)
NOISE: Final = Parameter("noise", 0.02, "the chance that a step takes any value", low=0, high=1)


class _Repair:
    """Starts from a greedy assignment, and keeps the list of variables in a violated constraint."""

    def __init__(self, run: Run) -> None:
        self.run = run
        self.model = run.model
        self.rng = random.Random(run.request.seed)
        self.incident = self.model.incident(self.model.constraints)
        self.violated: dict[Restriction, None] = {}
        self.conflicted: list[int] = []
        self._places = [0] * len(self.incident)  # in `conflicted`
        self._conflicts = [0] * len(self.incident)

    def search(self) -> None:
        model, steps = self.model, self.run.request.options["steps"]
        order = self.run.order()
        due: list[list[Restriction]] = buckets(order, model.constraints)
        for index, variable in enumerate(order):
            self.move(variable, self.best(variable, due[index + 1])[0], due[index + 1])
        limit: int = 10_000 + 100 * len(order) if steps is None else steps
        for _ in range(limit):
            if not self.violated:
                break
            self.step()
        if self.violated:
            self.run.notes.append(f"It gave up after {limit:,} steps; -o steps=N allows more.")
        else:
            self.run.found()

    def step(self) -> None:
        raise NotImplementedError

    def penalty(self, check: Restriction) -> int:
        """Of violating the check with the present values."""
        return 1

    def best(self, variable: int, checks: list[Restriction]) -> tuple[int, int]:
        """A value of least penalty, at random among equals, and that penalty."""
        model = self.model
        present, least = model.values[variable], -1
        ties: list[int] = []
        for value in model.domains[variable]:
            model.values[variable] = value
            model.spend(1)
            total = 0
            for check in checks:
                if not model.holds(check):
                    total += self.penalty(check)
                    if 0 <= least < total:
                        break
            if least < 0 or total < least:
                least, ties = total, [value]
            elif total == least:
                ties.append(value)
        model.values[variable] = present
        return self.rng.choice(ties), least

    def move(self, variable: int, value: int, checks: list[Restriction]) -> None:
        self.model.assign(variable, value)
        for check in checks:
            broken = not self.model.holds(check)
            if broken and check not in self.violated:
                self.violated[check] = None
                self._count(check, 1)
            elif not broken and check in self.violated:
                del self.violated[check]
                self._count(check, -1)

    def _count(self, check: Restriction, change: int) -> None:
        conflicted, places = self.conflicted, self._places
        for variable in check.scope:
            if self._conflicts[variable] == 0:
                places[variable] = len(conflicted)
                conflicted.append(variable)
            self._conflicts[variable] += change
            if self._conflicts[variable] == 0:
                last = conflicted.pop()
                if last != variable:
                    conflicted[places[variable]] = last
                    places[last] = places[variable]


class MinConflicts(_Repair):
    """Gives a random variable in conflict the value that violates least (Minton et al., 1992)."""

    def step(self) -> None:
        variable = self.rng.choice(self.conflicted)
        checks = self.incident[variable]
        if self.rng.random() < self.run.request.options["noise"]:
            self.move(variable, self.rng.choice(self.model.domains[variable]), checks)
        else:
            self.move(variable, self.best(variable, checks)[0], checks)


class Breakout(_Repair):
    """Moves downhill, and at a local minimum makes each violated tuple heavier (Morris, 1993)."""

    def __init__(self, run: Run) -> None:
        super().__init__(run)
        self._weights: dict[Restriction, dict[tuple[int, ...], int]] = {}

    def penalty(self, check: Restriction) -> int:
        weights = self._weights.get(check)
        return 1 if weights is None else weights.get(check.key(self.model.values), 1)

    def step(self) -> None:
        count = len(self.conflicted)
        start = self.rng.randrange(count)
        for index in range(start, start + count):
            variable = self.conflicted[index % count]
            checks = self.incident[variable]
            value, least = self.best(variable, checks)
            if least < sum([self.penalty(check) for check in checks if check in self.violated]):
                self.move(variable, value, checks)
                return
        for check in self.violated:
            weight = self.penalty(check) + 1
            self._weights.setdefault(check, {})[check.key(self.model.values)] = weight
