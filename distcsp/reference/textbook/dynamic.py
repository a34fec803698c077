"""Dynamic backtracking (Ginsberg, 1993) and its partial-order forms.

Each value that is ruled out has one nogood: the variables whose present values rule it out. A
conflict unassigns one culprit and keeps all other assignments. The three methods differ only in
which variables may be the culprit.
"""

from distcsp.reference.textbook.model import Restriction
from distcsp.reference.textbook.run import Run


class _Variable:
    def __init__(self, number: int, domain: list[int], checks: list[Restriction]) -> None:
        self.number = number
        self.domain = domain
        self.checks = checks
        self.time = 0  # when it was assigned; 0 while it has no value
        # Invariant: every variable in a nogood still has the value that it had then.
        self.nogoods: dict[int, set[int]] = {}
        self.dependants: set[int] = set()  # may have nogoods that name this variable
        self.tried = 0  # values from here on are untouched
        self.revived: list[int] = []  # values whose nogood was dropped

    def live(self) -> int:
        return len(self.domain) - len(self.nogoods)

    def take(self) -> int:
        if self.revived:
            return self.revived.pop()
        self.tried += 1
        return self.domain[self.tried - 1]

    def antecedents(self) -> set[int]:
        return set().union(*self.nogoods.values())

    def forget(self, culprit: int) -> None:
        for value in [value for value, nogood in self.nogoods.items() if culprit in nogood][::-1]:
            del self.nogoods[value]
            self.revived.append(value)


class Dynamic:
    """Blames the variable assigned last. Finds one solution, in polynomial space."""

    def __init__(self, run: Run) -> None:
        self.model = model = run.model
        incident = model.incident(model.constraints)
        self.variables = [_Variable(v, model.domains[v], incident[v]) for v in range(len(incident))]
        self._waiting = [self.variables[v] for v in run.order()[::-1]]
        self._run = run

    def search(self) -> None:
        model = self.model
        while self._waiting:
            variable = self._waiting.pop()
            model.assign(variable.number, variable.take())
            variable.time = model.assignments
            # Blaming another variable leaves this one assigned, with its later checks still to do.
            for check in variable.checks:
                if self._violated(check) and not self._resolve(set(check.scope), False):
                    return
                if not variable.time:
                    break
        self._run.found()

    def culprit(self, conflict: set[int], dead_end: bool) -> _Variable:
        return max([self.variables[number] for number in conflict], key=lambda v: v.time)

    def blamed(self, culprit: _Variable, nogood: set[int]) -> None:
        """Called once the nogood is stored, and those that named the culprit are dropped."""

    def _violated(self, check: Restriction) -> bool:
        self.model.spend(len(check.scope))
        for number in check.scope:
            if not self.variables[number].time:
                return False
        return not self.model.holds(check)

    def _resolve(self, conflict: set[int], dead_end: bool) -> bool:
        """Unassigns culprits until each has a value left. False on deriving the empty nogood."""
        freed: list[_Variable] = []
        while conflict:
            culprit = self.culprit(conflict, dead_end)
            conflict.remove(culprit.number)
            culprit.nogoods[self.model.values[culprit.number]] = conflict
            culprit.time = 0
            freed.append(culprit)
            for number in conflict:
                self.variables[number].dependants.add(culprit.number)
            for number in culprit.dependants:
                self.model.spend(1 + len(self.variables[number].nogoods))
                self.variables[number].forget(culprit.number)
            culprit.dependants.clear()
            self.blamed(culprit, conflict)
            if culprit.live():
                # The variable that met the dead end goes before its culprit.
                self._waiting.extend(freed[::-1])
                return True
            conflict, dead_end = culprit.antecedents(), True
        return False


class PartialOrder(Dynamic):
    """Blames any variable that the safety conditions allow (Ginsberg and McAllester, 1994).

    These put each nogood's variables before its culprit, and never form a cycle. The search ends
    because a variable that follows one which changes for ever keeps following such a variable,
    however the conditions are weakened. They cannot all do so without a cycle.
    """

    def __init__(self, run: Run, general: bool = False) -> None:
        """`general` drops the conditions that put a culprit before others (Bliek, 1998)."""
        super().__init__(run)
        self._general = general
        self._before: list[set[int]] = [set() for _ in self.variables]
        self._after: list[set[int]] = [set() for _ in self.variables]

    def culprit(self, conflict: set[int], dead_end: bool) -> _Variable:
        """Of those that precede no other, the latest; at a dead end, that with most values left."""
        ranked = []
        for number in conflict:
            variable = self.variables[number]
            ranked.append((variable.live() if dead_end else 0, variable.time, number))
        ranked.sort()
        while not self._followers(ranked[-1][2]).isdisjoint(conflict):
            ranked.pop()
        return self.variables[ranked[-1][2]]

    def blamed(self, culprit: _Variable, nogood: set[int]) -> None:
        self._follow(culprit.number, self._before[culprit.number] | nogood)
        # Its followers are freed from each other. In the general form they are freed from the
        # culprit too, and follow only what it follows.
        kept = self._before[culprit.number] if self._general else {culprit.number}
        for number in self._followers(culprit.number):
            self._follow(number, self.variables[number].antecedents() | kept)

    def _follow(self, number: int, before: set[int]) -> None:
        self.model.spend(1 + len(before))
        for other in self._before[number] - before:
            self._after[other].remove(number)
        for other in before - self._before[number]:
            self._after[other].add(number)
        self._before[number] = before

    def _followers(self, number: int) -> set[int]:
        found: set[int] = set()
        pending = [number]
        while pending:
            new = self._after[pending.pop()] - found
            self.model.spend(1 + len(new))
            found |= new
            pending.extend(new)
        return found
