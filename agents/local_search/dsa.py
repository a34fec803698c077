"""The distributed stochastic algorithm (Zhang, Wang, Xing and Wittenburg, "Distributed stochastic
search and distributed breakout", 2005).

Messages: *ok*, with an agent's values, in every cycle. A variable then takes a best value with some
probability. Variant A moves only to improve; B also sideways, while in conflict; C sideways always.
A variable is in conflict while one of its constraints is violated, or could cost less.

It ends after `cycles` cycles, or once it has seen a solution or, with costs, reached its bound. It
cannot prove that there is no solution.

Departures: those of its evaluator (see `cycles`). In particular the paper leaves detecting success
to others, and sends a value only when it changes; here every cycle has its messages, which keep the
agents in step without a clock.
"""

from collections.abc import Iterator
from typing import ClassVar, Final

from distcsp.parameters import Parameter
from distcsp.protocol.agent import Agent
from distcsp.protocol.messages import Kind

from ..optimise.anytime.costs import ROW_KINDS, AnytimeSearch
from .cycles import CYCLES
from .violations import KINDS, LocalSearch

OPTIONS: Final[tuple[Parameter, ...]] = (
    CYCLES,
    Parameter(
        "variant", "b", "sideways moves: a never, b in conflict, c always", choices=("a", "b", "c")
    ),
    Parameter("probability", 0.7, "the chance that a move is made", low=0, high=1),
)


def move_at_random(agent: LocalSearch | AnytimeSearch) -> None:
    """The algorithm. Each variable that may move does so with the given probability."""
    cycles = agent.cycles
    variant, probability = cycles.options["variant"], cycles.options["probability"]
    for variable in cycles.own:
        cost, gain = agent.cost_and_gain(variable)
        may_move = gain > 0 or variant == "c" or (variant == "b" and cost > 0)
        if may_move and cycles.random.random() < probability:
            cycles.move(variable, agent.best_value(variable))


class DSA(LocalSearch):
    summary: ClassVar[str] = (
        "distributed stochastic search; it cannot prove that there is no solution"
    )
    kinds: ClassVar[tuple[Kind, ...]] = KINDS
    parameters: ClassVar[tuple[Parameter, ...]] = OPTIONS

    @classmethod
    def with_costs(cls) -> type[Agent] | None:
        return _WithCosts if cls is DSA else None  # it would ignore what a subclass changes

    def decide(self) -> Iterator[int]:
        move_at_random(self)
        return iter(())


class _WithCosts(AnytimeSearch):
    """The same on the other evaluator, since only a subclass of `Optimiser` is given costs."""

    kinds: ClassVar[tuple[Kind, ...]] = ROW_KINDS
    parameters: ClassVar[tuple[Parameter, ...]] = OPTIONS

    def decide(self) -> Iterator[int]:
        yield from self.update_rows()
        move_at_random(self)
