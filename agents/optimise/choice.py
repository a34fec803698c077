"""The rule behind `-a auto` for a run that optimises; see docs/algorithms/optimising.md."""

import math
from collections.abc import Collection
from typing import Final

from distcsp.parameters import normalised
from distcsp.protocol.local import Outline

from .dpop.agent import DPOP
from .dpop.tree import bucket_tree
from .tabulation import MOST_CELLS

# Within these, `dpop` needs one pass and its default memory, and takes a few seconds at most.
_MOST_WORK: Final = 2**28
_MOST_ENTRIES: Final = 2**26


def choose_optimiser(outline: Outline, runtime: str, options: Collection[str]) -> str:
    given = {normalised(option) for option in options}
    if given:
        return "dpop" if given <= {parameter.name for parameter in DPOP.parameters} else "improve"
    return "dpop" if _suits_dpop(outline) else "improve"


def _suits_dpop(outline: Outline) -> bool:
    """Whether its tables fit, and none of them would be a party's constraint as it stands."""
    if any(
        math.prod([outline.sizes[v] for v in edge.scope]) > MOST_CELLS for edge in outline.edges
    ):
        return False
    tree = bucket_tree(outline)
    fits = tree.work <= _MOST_WORK and tree.largest <= MOST_CELLS and tree.entries <= _MOST_ENTRIES
    return fits and not tree.hands_over
