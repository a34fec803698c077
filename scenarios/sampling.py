"""Drawing edges in time proportional to their number, not to the pairs that there are."""

import math
import random

from distcsp.plugins import InputError

MOST_CONSTRAINTS = 2_000_000


def check_size(count: int, what: str, most: int = MOST_CONSTRAINTS) -> None:
    """Refuses a problem before memory is spent on it."""
    if count > most:
        raise InputError(f"these parameters ask for {count:,} {what}; the limit is {most:,}")


def pairs(rng: random.Random, size: int, count: int) -> list[tuple[int, int]]:
    """`count` different pairs i < j < size, all equally likely, in rising order."""
    chosen = []
    for rank in rng.sample(range(math.comb(size, 2)), count):
        j = (1 + math.isqrt(1 + 8 * rank)) // 2
        chosen.append((rank - math.comb(j, 2), j))
    return sorted(chosen)
