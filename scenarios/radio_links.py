"""Give two-way radio links frequencies that do not interfere, after the CELAR problems.

Stations stand on a grid, and a link joins two that are side by side. Each station is an agent,
and owns the frequencies on which it sends.
"""

import math
import random
from itertools import combinations, product
from typing import Any

from distcsp.plugins import Parameter, Problem, Scenario

from .sampling import check_size

_LOWEST, _SPACING, _DUPLEX = 16, 14, 238
_BAND = _DUPLEX // _SPACING  # channels that fit below their own partners
_SAME_SITE, _NEXT_SITE = 2 * _SPACING, _SPACING  # the gaps to exceed


def build(values: dict[str, Any], seed: int) -> Problem:
    links, stations = values["links"], values["stations"]
    rng = random.Random(seed)
    lower = [
        _LOWEST + 2 * _DUPLEX * (channel // _BAND) + _SPACING * (channel % _BAND)
        for channel in range(values["channels"])
    ]
    frequencies = sorted([*lower, *(frequency + _DUPLEX for frequency in lower)])
    width = math.isqrt(stations - 1) + 1
    hops = [(s, s + 1) for s in range(stations - 1) if (s + 1) % width]
    hops += [(s, s + width) for s in range(stations - width)]
    problem = Problem(f"{links} radio links among {stations} stations")
    sent: list[list[str]] = [[] for _ in range(stations)]
    hidden: dict[str, int] = {}
    link_of: dict[str, int] = {}
    for link in range(links):
        names, low = (f"l{link}a", f"l{link}b"), rng.choice(lower)
        for name, station in zip(names, rng.choice(hops), strict=True):
            problem.variable(name, frequencies, f"station {station}")
            sent[station].append(name)
            link_of[name] = link
        hidden.update(zip(names, rng.sample((low, low + _DUPLEX), 2), strict=True))
        problem.add(("eq", ("abs", ("sub", *names)), _DUPLEX), name=f"l{link} is duplex")
    near = sum(len(sent[a]) * len(sent[b]) for a, b in hops)
    check_size(near + sum(math.comb(len(site), 2) for site in sent), "constraints")
    pairs = [(pair, _SAME_SITE) for site in sent for pair in combinations(site, 2)]
    pairs += [(pair, _NEXT_SITE) for a, b in hops for pair in product(sent[a], sent[b])]
    for (a, b), wanted in pairs:
        gap = min(wanted, abs(hidden[a] - hidden[b]) - 1) if values["planted"] else wanted
        if gap >= 0 and link_of[a] != link_of[b]:
            problem.add(("gt", ("abs", ("sub", a, b)), gap), name=f"{a} is clear of {b}")
    return problem


SCENARIO = Scenario(
    "Frequencies for radio links between stations",
    (
        Parameter("links", 10, "Two-way links, each with two frequencies", low=1, high=100_000),
        Parameter("stations", 9, "Stations, each an agent", low=2, high=100_000),
        Parameter("channels", 11, "Pairs of frequencies, 238 apart", low=1, high=200),
        Parameter("planted", True, "Relax the gaps that a hidden solution would break"),
    ),
    build,
)
