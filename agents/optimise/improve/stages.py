"""The kinds of stage, each with the settings that the leader sends. Amounts are in units of cost.

A new kind needs a record here, a message in `messages`, a branch in `Participant._run_stage`, and a
turn in the `schedule`. It may leave any trial assignment, as the leader takes only what is safe.
"""

import math
from typing import Any, Final, NamedTuple

from ...common.kinds import kind_number
from .messages import KINDS
from .tuning import TUNING


class Descent(NamedTuple):
    """A greedy search, with weights that grow until nothing is broken."""

    weight: float | None  # that constraints start with; None: those that they have
    joint: bool  # variables that must be equal move as one


class Annealing(NamedTuple):
    weight: float | None  # as in a descent; with new weights it starts from the best solution
    joint: bool
    temperatures: tuple[float, float]  # at its start and its end
    guidance: float  # the share of the Lagrangian prices that the search pays


class Pricing(NamedTuple):
    temperatures: tuple[float, float]
    ceiling: float  # about the most that a table's price moves in a step


class Rounding(NamedTuple):
    """Pricing, while each variable's demand is driven towards one value."""

    temperature: float
    ceiling: float
    amplification: float  # the discount that a value in full demand reaches, in temperatures
    anchored: float | None  # the share of variables that favour their best values; None: go on


class Findings(NamedTuple):
    """What a stage finds at one agent, beside the trial assignment."""

    bound: float | None = None  # its share of a lower bound
    regrets: tuple[float, ...] = ()  # how much worse its variables find their next best values


Stage = Descent | Annealing | Pricing | Rounding

_RECORDS: Final[dict[int, Any]] = {
    kind_number(KINDS, "descend"): Descent,
    kind_number(KINDS, "anneal"): Annealing,
    kind_number(KINDS, "price"): Pricing,
    kind_number(KINDS, "round"): Rounding,
}


def kind_of_stage(stage: Stage) -> int:
    return next(kind for kind, record in _RECORDS.items() if isinstance(stage, record))


def read(kind: int, settings: tuple[Any, ...]) -> Stage:
    stage: Stage = _RECORDS[kind](*settings)
    return stage


def geometric(first: float, last: float, steps: int = TUNING.steps) -> list[float]:
    """An amount at the start of each step, on its way from the first to the last."""
    return [first * math.pow(last / first, step / steps) for step in range(steps)]
