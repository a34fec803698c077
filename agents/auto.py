"""The rule behind `-a auto`, which picks only complete algorithms; see docs/algorithms/."""

import math
from collections.abc import Collection
from typing import Final

from distcsp import registry
from distcsp.errors import InputError, unknown
from distcsp.parameters import normalised
from distcsp.protocol.local import Outline

from .learn.masks import WIDE
from .optimise.choice import choose_optimiser

# Within both of these, `abt` has little room to thrash, and its steps are far cheaper.
_FEW_VARIABLES: Final = 50
_FEW_TUPLES: Final = 100_000  # of one constraint, which `abt` tests but does not propagate
_TINY: Final = 15  # variables, too few to need a specialist
_NARROW: Final = 20  # values in a domain; `concdb` floods the network on wider ones
# Without parties, `learn` gathers what is hard in one solver, and others win only at the extremes.
_FEW_ASSIGNMENTS: Final = 20_000_000  # in all, so that `abt` can afford to thrash
_LARGE_CLIQUE: Final = 64  # variables, whose encoding grows as the cube of their number
# Past this, `learn` spends its time and memory on encoding.
_MOST_ENCODED: Final = 5_000_000
# Between them, these have every option of a complete algorithm.
_BY_OPTION: Final = ("abt", "learn", "abt-do", "agile-abt", "abt-temp", "concdb", "sbt")
_OPTIMISERS: Final = ("improve", "dpop")


def choose(outline: Outline, runtime: str, options: Collection[str]) -> str:
    return _with_options(_by_shape(outline, runtime), options)


def choose_without_parties(outline: Outline, runtime: str, options: Collection[str]) -> str:
    sizes = outline.sizes
    best = "learn"
    if len(sizes) >= _LARGE_CLIQUE and _is_roomy_clique(outline):
        best = "awc"
    elif runtime == "simulator" and not _has_local_problems(outline) and _is_small(outline):
        best = "abt" if math.prod(sizes) <= _FEW_ASSIGNMENTS else "learn"
    return _with_options(best, options)


def needs_optimiser(options: Collection[str]) -> bool:
    given = {normalised(option) for option in options}
    unclaimed = given.difference(*[_options(name) for name in _BY_OPTION])
    return any(unclaimed & _options(name) for name in _OPTIMISERS)


def _with_options(best: str, options: Collection[str]) -> str:
    given = {normalised(option) for option in options}
    for name in (best, *_BY_OPTION):
        if not given or given <= _options(name):
            return name
    raise _mismatch(given)


def _by_shape(outline: Outline, runtime: str) -> str:
    widest = max(outline.sizes, default=0)
    if _has_local_problems(outline) or widest > WIDE:
        return "learn"
    if _is_roomy_clique(outline):
        return "awc"
    if _is_small(outline):
        if runtime == "simulator":
            return "abt"
        binary = all(len(edge.scope) <= 2 for edge in outline.edges)
        if binary and len(outline.sizes) > _TINY and widest <= _NARROW:
            return "concdb"
    return "abt" if _encoded_values(outline) > _MOST_ENCODED else "learn"


def _has_local_problems(outline: Outline) -> bool:
    private = any(edge.holder is not None for edge in outline.edges)
    return private or len(outline.sizes) > 2 * len(outline.agents)


def _is_roomy_clique(outline: Outline) -> bool:
    """Like n queens. A fixed order finds its mistakes late there, and min-conflicts avoids them."""
    count = len(outline.sizes)
    if count <= _TINY or min(outline.sizes) < count:
        return False
    scopes = {frozenset(edge.scope) for edge in outline.edges if len(edge.scope) > 1}
    return len(scopes) == math.comb(count, 2) and all(len(scope) == 2 for scope in scopes)


def _is_small(outline: Outline) -> bool:
    sizes = outline.sizes
    return len(sizes) <= _FEW_VARIABLES and all(
        math.prod([sizes[v] for v in edge.scope]) <= _FEW_TUPLES for edge in outline.edges
    )


def _encoded_values(outline: Outline) -> int:
    """The values that `learn` would encode: each variable's, in every agent that knows it."""
    knowing = [{owner} for owner in outline.owners]
    for edge in outline.edges:
        holders = outline.holders(edge)
        for variable in edge.scope:
            knowing[variable].update(holders)
    return sum([size * len(knowing[variable]) for variable, size in enumerate(outline.sizes)])


def _options(algorithm: str) -> set[str]:
    parameters = registry.load(registry.ALGORITHMS, algorithm).parameters
    return {name for parameter in parameters for name in (parameter.name, *parameter.aliases)}


def _mismatch(given: set[str]) -> InputError:
    if needs_optimiser(given):
        names = ", ".join(sorted(option for option in given if needs_optimiser([option])))
        return InputError(f"only a run that optimises takes {names}; see --optimise")
    offered = {name: _options(name) for name in (*_BY_OPTION, "dba", "dsa")}
    owners = []
    for option in sorted(given):
        owner = next((name for name in offered if option in offered[name]), None)
        if owner is None:
            return unknown("option", option, sorted(set().union(*offered.values())))
        owners.append(f"{option} is an option of {owner}")
    return InputError(f"no complete algorithm fits ({', '.join(owners)}); name one with -a")


AUTO = registry.Chooser(
    "picks a complete algorithm from the problem's shape and the options",
    choose,
    choose_optimiser=choose_optimiser,
    choose_without_parties=choose_without_parties,
    needs_optimiser=needs_optimiser,
)
