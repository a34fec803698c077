"""Every agent's side of the stages."""

from collections.abc import Iterator
from typing import final

from distcsp.protocol.local import LocalProblem

from ...common.kinds import kind_of
from ..arrays import Array
from . import messages, stages
from .channels import Channels
from .equalities import mark_equalities
from .layout import Contacts
from .leader import KEPT_VERSIONS, Opening, Summary
from .mailbox import Mailbox
from .messages import LEADER
from .moves import Difference
from .pricing import DualDecomposition
from .search import TrialSearch
from .stages import Annealing, Descent, Findings, Pricing, Stage
from .state import STEP_EFFORT, State


@final
class Participant:
    """Invariant: between stages, all agents have the same best solution, and it is feasible."""

    def __init__(
        self, problem: LocalProblem, holders: Contacts, seed: int, mailbox: Mailbox
    ) -> None:
        state = self._state = State(problem, holders, seed, mailbox)
        self.variables = tuple(state.layout.variables[: state.layout.owned])
        self.versions: dict[int, tuple[int, ...]] = {}  # the values of `variables` in each
        self._preferred = {v.id: v.preferred for v in problem.own if v.preferred is not None}
        self._mailbox = mailbox
        self._search = TrialSearch(state)
        self._dual = DualDecomposition(state)
        self._findings = Findings()

    def run(self, values: dict[int, int]) -> Iterator[int]:
        """Improves a solution, of which it is given its own values, until the leader says stop."""
        state = self._state
        yield from self._open(values)
        while True:
            order = yield from self._mailbox.order()
            kind = kind_of(order)
            if kind == messages.EQUAL:
                self._search.equals = Channels(state.layout, self._mailbox, *order[1])
            elif kind == messages.CHECK:
                yield from self._check(order[1])
            else:
                _, moved, version, settings = order
                self._commit(moved, version)
                if kind == messages.STOP:
                    return
                yield from self._report(stages.read(kind, settings))

    def _open(self, values: dict[int, int]) -> Iterator[int]:
        """The trial assignment starts as the first solution, but with the preferred values."""
        state, layout, functions = self._state, self._state.layout, self._state.functions
        state.best[: layout.owned] = [values[variable] for variable in self.variables]
        yield from state.channels.share_values(messages.PROPOSE, state.best)
        yield from functions.build()
        bound = yield from self._dual.open()
        state.trial = state.best.copy()
        state.trial[layout.places(self._preferred)] = list(self._preferred.values())
        yield from state.share_trial()
        pairs = mark_equalities(functions, state.unary)
        priced, lazy = bool(functions.hard or functions.rows), bool(functions.lazy)
        opening = Opening(bound, functions.divisor, self.variables, pairs, priced, lazy)
        self._mailbox.send(LEADER, (messages.OPENING, functions.cost(state.best), tuple(opening)))

    def _run_stage(self, stage: Stage) -> Iterator[int]:
        """Post: all agents have the same trial assignment."""
        if isinstance(stage, Descent):
            self._findings = yield from self._search.descend(stage)
        elif isinstance(stage, Annealing):
            self._findings = yield from self._search.anneal(stage, self._dual.of_rows)
        elif isinstance(stage, Pricing):
            self._findings = yield from self._dual.price(stage)
        else:
            self._findings = yield from self._dual.round(stage)

    def _report(self, stage: Stage) -> Iterator[int]:
        state, spent = self._state, 0
        if isinstance(stage, Pricing):
            yield from self._dual.prepare()  # once, so it is not the stage's work
        for effort in self._run_stage(stage):
            spent += max(effort, 0)
            yield effort
        changes = yield from state.functions.changes(state.best, state.trial)
        summary = Summary(tuple(changes), *self._findings, spent / STEP_EFFORT)
        self._mailbox.send(LEADER, (messages.SUMMARY, tuple(summary)))

    def _check(self, moved: tuple[int, ...]) -> Iterator[int]:
        state, values, broken = self._state, self._after(moved), 0
        difference = Difference(state.best, state.trial)
        for formula in state.functions.lazy:
            if (values != state.best)[formula.places].any() and formula.is_broken_by(values):
                formula.compare(difference)
                broken += 1
            yield len(formula.literals)
        changes = tuple(difference.changes(state.layout.variables)) if broken else ()
        self._mailbox.send(LEADER, (messages.CHECKED, broken, changes))

    def _commit(self, moved: tuple[int, ...], version: int) -> None:
        state = self._state
        state.best = self._after(moved)
        if version not in self.versions:
            self.versions[version] = tuple(state.best[: state.layout.owned].tolist())
            self.versions.pop(version - KEPT_VERSIONS, None)

    def _after(self, moved: tuple[int, ...]) -> Array:
        """The best solution, with these variables at their trial values."""
        values, places = self._state.best.copy(), self._state.layout.places(moved)
        values[places] = self._state.trial[places]
        return values
