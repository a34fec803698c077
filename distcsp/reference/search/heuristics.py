"""Variable orderings. To add a dynamic one, subclass `Scored` and list it in `ORDERINGS`.

A degree counts constraints, as in Boussemart et al. Ties go to the variable that comes first.
"""

from collections.abc import Callable
from functools import partial
from typing import Final

from distcsp.model.ordering import ORDERS, primal_graph
from distcsp.model.problem import Problem
from distcsp.reference.engine.variable import Var
from distcsp.reference.search.inference import Inference

_MOST_SCANNED: Final = 2000  # with more variables, scores are kept in a tournament
_LARGEST_CLIQUE: Final = 1000
_LAST: Final = 1e100  # the score of a variable that no constraint ties to the future
_NEVER: Final = 1e200

# The kinds of degree
_DEG: Final = 0  # the constraints over several variables
_DDEG: Final = 1  # those of them that have another future variable
_WDEG: Final = 2  # their weights


class Ordering:
    """Takes the variables as they are listed."""

    def __init__(self, inference: Inference, variables: list[Var]) -> None:
        self.variables = variables
        self.inference = inference

    def choose(self, first: int) -> Var:
        """A future variable. `variables[first]` is the first of them."""
        return self.variables[first]

    def undoing(self, var: Var) -> None:
        """The level that a decision on `var` opened is about to be closed."""

    def restarted(self) -> None:
        """Any domain and any weight may have changed."""


class Scored(Ordering):
    """Takes the variable of least score.

    In a large problem, a variable is scored again only when its own domain has changed. That keeps
    a choice logarithmic, at the price of degrees that may be a little out of date.
    """

    def __init__(self, inference: Inference, variables: list[Var], kind: int = _DDEG) -> None:
        super().__init__(inference, variables)
        self._kind = kind
        self._tournament: _Tournament | None = None

    def score(self, var: Var) -> float:
        raise NotImplementedError

    def choose(self, first: int) -> Var:
        if len(self.variables) <= _MOST_SCANNED:
            self.inference.store.spend(len(self.variables) - first)
            return self.scan(first)
        if self._tournament is None:
            self._tournament = _Tournament(self)
        return self._tournament.winner(first)

    def scan(self, first: int) -> Var:
        best, least = self.variables[first], _NEVER
        for index in range(first, len(self.variables)):
            var = self.variables[index]
            if self.inference.future(var):
                score = self.score(var)
                if score < least:
                    best, least = var, score
        return best

    def undoing(self, var: Var) -> None:
        if self._tournament is not None:
            self._tournament.stale.add(var)
            self._tournament.stale.update(self.inference.store.touched())

    def restarted(self) -> None:
        self._tournament = None

    def degree(self, var: Var) -> int:
        if self._kind == _DEG:
            return len(var.origins)
        inference, weighted, degree = self.inference, self._kind == _WDEG, 0
        inference.store.spend(len(var.origins) >> 2)
        for origin in var.origins:
            for other in origin.scope:
                if other is not var and (other.size > 1 or inference.future(other)):
                    degree += origin.weight if weighted else 1
                    break
        return degree


class _Tournament:
    """A binary tree over the variables' positions. Each node holds the best one below it."""

    def __init__(self, ordering: Scored) -> None:
        variables = ordering.variables
        self.ordering = ordering
        self.stale: set[Var] = set()
        self._positions = {var: position for position, var in enumerate(variables)}
        self._leaves: int = 1 << len(variables).bit_length()
        self._scores = [self._score(var) for var in variables]
        self._scores += [_NEVER] * (self._leaves - len(variables))
        self._winners = [0] * self._leaves + list(range(self._leaves))
        for node in range(self._leaves - 1, 0, -1):
            self._play(node)

    def winner(self, first: int) -> Var:
        variables, inference = self.ordering.variables, self.ordering.inference
        self.stale.update(inference.store.touched())
        for var in self.stale:
            if var in self._positions:
                self._update(self._positions[var])
        self.stale.clear()
        while self._scores[self._winners[1]] < _NEVER:
            position = self._winners[1]
            if not self._update(position):
                return variables[position]
        return variables[first]

    def _score(self, var: Var) -> float:
        self.ordering.inference.store.spend(10)
        return self.ordering.score(var) if self.ordering.inference.future(var) else _NEVER

    def _update(self, position: int) -> bool:
        """False if its score was right."""
        score = self._score(self.ordering.variables[position])
        if score == self._scores[position]:
            return False
        self._scores[position] = score
        node = (self._leaves + position) >> 1
        while node > 0:
            self._play(node)
            node >>= 1
        return True

    def _play(self, node: int) -> None:
        left, right = self._winners[2 * node], self._winners[2 * node + 1]
        self._winners[node] = right if self._scores[right] < self._scores[left] else left


def _ratio(size: int, degree: int) -> float:
    return size / degree if degree > 0 else _LAST * size


class Deg(Scored):
    def score(self, var: Var) -> float:
        return float(-self.degree(var))


class Dom(Scored):
    def score(self, var: Var) -> float:
        return float(var.size)


class DomThenDeg(Scored):
    def score(self, var: Var) -> float:
        return var.size + 1 / (2 + self.degree(var))


class DomOverDeg(Scored):
    def score(self, var: Var) -> float:
        return _ratio(var.size, self.degree(var))


class DomOverWdeg(DomOverDeg):
    def scan(self, first: int) -> Var:
        variables, inference = self.variables, self.inference
        best = variables[first]
        size, degree = best.size, self.degree(best)
        for index in range(first + 1, len(variables)):
            var = variables[index]
            # Its whole weight bounds its weighted degree, and rules most variables out at once.
            if var.weight * size > degree * var.size and inference.future(var):
                own = self.degree(var)
                if own * size > degree * var.size:
                    best, size, degree = var, var.size, own
        return best


class MultiLevel(Scored):
    """Bessiere, Chmeiss and Sais: a measure of the variable combined with each future neighbour's.

    The measure is dom, or dom/ddeg if `relative`.
    """

    def __init__(
        self, inference: Inference, variables: list[Var], relative: bool, multiplies: bool
    ) -> None:
        super().__init__(inference, variables)
        self.relative = relative
        self.multiplies = multiplies
        self._measures: dict[Var, float] = {}  # for the choice at hand

    def choose(self, first: int) -> Var:
        self._measures = {}
        return super().choose(first)

    def score(self, var: Var) -> float:
        neighbours: dict[Var, None] = {}
        for origin in var.origins:
            self.inference.store.spend(len(origin.scope))
            for other in origin.scope:
                if other is not var and self.inference.future(other):
                    neighbours[other] = None
        if not neighbours:
            return _LAST
        own, total = self._measure(var), 0.0
        for other in neighbours:
            total += own * self._measure(other) if self.multiplies else own + self._measure(other)
        return total / (len(neighbours) * len(neighbours))

    def _measure(self, var: Var) -> float:
        if var not in self._measures:
            self._measures[var] = _ratio(var.size, self.degree(var) if self.relative else 1)
        return self._measures[var]


# A static ordering takes the variables as `listed` gives them.
STATIC: Final[tuple[str, ...]] = tuple([name for name in ORDERS if name != "lexicographic"])

ORDERINGS: Final[dict[str, Callable[[Inference, list[Var]], Ordering]]] = {
    "lexico": Ordering,
    **dict.fromkeys(STATIC, Ordering),
    "deg": partial(Deg, kind=_DEG),
    "ddeg": partial(Deg, kind=_DDEG),
    "dom": Dom,
    "dom+deg": partial(DomThenDeg, kind=_DEG),
    "dom+futdeg": partial(DomThenDeg, kind=_DDEG),
    "dom/deg": partial(DomOverDeg, kind=_DEG),
    "dom/ddeg": partial(DomOverDeg, kind=_DDEG),
    "mdvo-dom-sum": partial(MultiLevel, relative=False, multiplies=False),
    "mdvo-dom-product": partial(MultiLevel, relative=False, multiplies=True),
    "mdvo-dom/ddeg-sum": partial(MultiLevel, relative=True, multiplies=False),
    "mdvo-dom/ddeg-product": partial(MultiLevel, relative=True, multiplies=True),
    "wdeg": partial(Deg, kind=_WDEG),
    "dom/wdeg": partial(DomOverWdeg, kind=_WDEG),
}


def listed(name: str, problem: Problem, decisions: list[Var]) -> list[Var]:
    """The problem's variables, in the order that the ordering `name` starts from."""
    if name not in STATIC:
        return list(decisions)
    positions = {variable: position for position, variable in enumerate(problem.variables)}
    scopes: list[list[int]] = []
    for constraint in problem.constraints:
        scope = [positions[variable] for variable in constraint.scope]
        if len(scope) <= _LARGEST_CLIQUE:
            scopes.append(scope)
        else:  # a chain keeps it connected, without the square of its size in edges
            scopes += [scope[index : index + 2] for index in range(len(scope) - 1)]
    return [decisions[vertex] for vertex in ORDERS[name](primal_graph(len(decisions), scopes))]
