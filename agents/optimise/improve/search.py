"""Local search on the trial assignment: simulated annealing, with all variables moving at once.

In a step, holders tell owners each value's *loss*: its cost, plus the weights of the constraints
that it would break, while the other variables stay. Owners reply with their new values.
"""

import math
from collections.abc import Generator
from typing import Final, final

import numpy as np

from ..arrays import Array
from . import messages
from .channels import Channels
from .stages import Annealing, Descent, Findings, geometric
from .state import State
from .tuning import TUNING

_FAINT: Final = 0.01  # a temperature that only decides between equal costs, as costs are whole
_FORBIDDING: Final = 1e100  # a loss that is finite, so that a variable always has a least one


@final
class TrialSearch:
    def __init__(self, state: State) -> None:
        self.equals: Channels | None = None  # to and from representatives, as in `equalities`
        self._state = state
        self._activity: Array = np.ones(state.layout.owned)  # each variable's chance to move
        self._left: Array = np.zeros(state.layout.owned, int)  # its literal before the last step
        self._gained: Array = np.zeros(state.layout.owned, bool)  # whether that step was to gain

    def descend(self, stage: Descent) -> Generator[int, None, Findings]:
        layout, unary = self._state.layout, self._state.functions.unary
        losses = yield from self._search(stage, unary, [_FAINT] * TUNING.steps)
        above = layout.above_minima(losses)
        regrets = layout.minima(np.where(above >= 0.5, above, math.inf))  # less is a draw
        return Findings(None, tuple(regrets[regrets < math.inf].tolist()))

    def anneal(self, stage: Annealing, prices: Array) -> Generator[int, None, Findings]:
        """The prices steer it away from values that others compete for."""
        state = self._state
        if stage.weight is not None:
            state.trial = state.best.copy()
        unary = state.functions.unary + stage.guidance * prices
        yield from self._search(stage, unary, geometric(*stage.temperatures))
        return Findings()

    def _search(
        self, stage: Descent | Annealing, unary: Array, temperatures: list[float]
    ) -> Generator[int, None, Array]:
        """Returns the losses of its own literals in the last step."""
        state, layout, batches = self._state, self._state.layout, self._state.functions.batches
        equals = self.equals if stage.joint else None
        for batch in batches:
            if stage.weight is not None:
                batch.weights.reset(stage.weight, stage.joint)
            batch.weights.begin_stage(isinstance(stage, Descent))
        losses: Array = None
        for temperature in temperatures:
            losses = unary.copy()
            for batch in batches:
                yield from batch.add_losses(state.trial, losses)
            if layout.owners:
                losses = layout.above_minima(losses)  # an owner needs only the differences
            losses = yield from state.channels.add_up(messages.LOSSES, losses)
            if equals is not None:
                losses = yield from equals.add_up(messages.POOL, np.minimum(losses, _FORBIDDING))
            if layout.owned:
                self._move(losses, temperature)
            if equals is not None:
                yield from equals.share_values(messages.FOLLOW, state.trial)
            yield from state.share_trial()
            yield state.step_effort
        return losses

    def _move(self, losses: Array, temperature: float) -> None:
        """Neighbours that move at once can spoil each other's gains. So a variable moves only with
        some probability, as in DSA, and lowers it whenever its last move has turned out badly.
        """
        layout, random = self._state.layout, self._state.random
        values, starts = self._state.trial[: layout.owned], layout.starts[: layout.owned]
        held = starts + values
        present = losses[held]
        spoilt = self._gained & (losses[self._left] < present)
        activity = self._activity * np.where(spoilt, TUNING.activity_fall, TUNING.activity_rise)
        self._activity = np.minimum(np.maximum(activity, TUNING.least_activity), TUNING.activity)
        # The least after Gumbel noise is a sample from the Boltzmann distribution.
        picked = layout.cheapest(losses - random.gumbel(0.0, temperature, len(losses)))
        np.copyto(values, picked, where=random.random(layout.owned) < self._activity)
        self._left, self._gained = held, losses[starts + values] < present
