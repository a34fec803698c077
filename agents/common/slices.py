"""Long work, cut into slices so that an agent keeps reading its messages.

An agent writes such work as a generator. After each bounded step, the generator yields the effort
that the step took, or WAIT if it cannot go on until a message arrives. Effort is counted and never
timed, so a run is the same on every machine.
"""

from collections.abc import Callable, Iterator
from typing import Final

WAIT: Final = -1


def run_slice(steps: Iterator[int], budget: int, least: int = 0) -> int:
    """Takes steps until they have used the budget, wait or end. Returns the effort spent.

    Each step counts as `least` at least. Post: a result below the budget means that nothing can be
    done until a message arrives.
    """
    spent = 0
    while spent < budget:
        effort = next(steps, WAIT)
        if effort == WAIT:
            break
        spent += max(effort, least)
    return spent


def metered(job: Iterator[None], meter: Callable[[], int], overhead: int) -> Iterator[int]:
    """The steps of a job that only pauses. Each costs the meter's gain and an overhead."""
    going = True
    while going:
        before = meter()
        going = next(job, False) is None
        yield meter() - before + overhead
