"""The options that local search has with costs and without."""

from typing import Final

from distcsp.parameters import Parameter

CYCLES: Final[Parameter] = Parameter("cycles", 1000, "the cycles after which it gives up", low=1)
DSA_OPTIONS: Final[tuple[Parameter, ...]] = (
    CYCLES,
    Parameter(
        "variant", "b", "sideways moves: a never, b in conflict, c always", choices=("a", "b", "c")
    ),
    Parameter("probability", 0.7, "the chance that a move is made", low=0, high=1),
)
