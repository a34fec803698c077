"""Constraints that follow from the others, and let a solver refute by counting.

Without them, showing that 17 meetings do not fit into 16 slots means trying every order.
"""

import math
from itertools import pairwise
from typing import NamedTuple

from distcsp.plugins import Term, const

from ..intervals import Interval, union
from .footprint import Footprint
from .scale import Scale

_MOST_SPANS = 12
_MOST_STEPS = 20_000  # of an automaton, unrolled


class Task(NamedTuple):
    """A meeting as one attendee's workload."""

    name: str
    minutes: int
    starts: tuple[int, ...]


def workload(scale: Scale, busy: list[Interval], gap: int, tasks: list[Task]) -> Term:
    """Limits on how many of these meetings fit into the free time; 1 if none is exceeded."""
    size = {task.name: scale.steps(task.minutes + gap) for task in tasks}
    free = {
        t.name: set(t.starts) - Footprint(t.minutes).clashing(scale, busy, t.starts) for t in tasks
    }
    spans = {t.name: (t.starts[0], t.starts[-1] + size[t.name]) for t in tasks if free[t.name]}
    widest = sorted(set(spans.values()), key=lambda span: (span[0] - span[1], span))
    limits: dict[Term, None] = {}
    for low, high in [(0, scale.absent + max(size.values())), *widest[:_MOST_SPANS]]:
        inside = [name for name, span in spans.items() if low <= span[0] and span[1] <= high]
        for least in sorted({size[name] for name in inside}):
            group = [name for name in inside if size[name] >= least]
            stretches = union((s, s + size[name]) for name in group for s in free[name])
            # A stretch of free time holds so many whole pieces of this size, and no more.
            room = sum((end - start) // least for start, end in stretches)
            starts = {start for name in group for start in free[name]}
            for weights, most in (
                ([size[name] // least for name in group], room),
                ([1] * len(group), _most_apart(starts, least)),
                ([size[name] for name in group], sum(end - start for start, end in stretches)),
            ):
                if sum(weights) > most:
                    held = (("ne", name, scale.absent) for name in group)
                    parts = (
                        h if w == 1 else ("mul", w, h) for w, h in zip(weights, held, strict=True)
                    )
                    limits["le", ("add", *parts), most] = None
    return ("and", *limits) if limits else 1


def _most_apart(starts: set[int], distance: int) -> int:
    count, earliest = 0, 0
    for start in sorted(starts):
        if start >= earliest:
            count, earliest = count + 1, start + distance
    return count


def spacing(scale: Scale, gap: int, tasks: list[Task]) -> Term:
    """As many starts are taken as meetings are held, each clear of the last; 1 if too large.

    `workload` counts one person's free time. This serves a group, whose common free time nobody
    knows at first: it fails as soon as the others have ruled out too many starts.
    """
    size = min(scale.steps(task.minutes + gap) for task in tasks)
    takers: dict[int, list[Term]] = {}
    for task in tasks:
        for start in task.starts:
            takers.setdefault(start, []).append(("eq", task.name, start))
    starts = sorted(takers)
    step = math.gcd(*(b - a for a, b in pairwise(starts))) or 1
    width = -(-size // step)
    if not starts or len(starts) * len(tasks) * width > _MOST_STEPS:
        return 1
    # The automaton reads -1 for each meeting held, and then for each start whether it is taken.
    # Its state is the number of meetings still owed, and of starts to let pass.
    items: list[Term] = [("neg", ("ne", task.name, scale.absent)) for task in tasks]
    for previous, start in pairwise([starts[0], *starts]):
        items += [0] * (min(width, (start - previous) // step) - 1)
        items.append(("or", *takers[start]))
    moves = []
    for owed in range(len(tasks) + 1):
        state = owed * width
        moves += [(state + skip, 0, state + max(skip - 1, 0)) for skip in range(width)]
        moves += [(state, 1, state - 1)] * (owed > 0)
        moves += [(state, -1, state + width)] * (owed < len(tasks))
    return ("regular", ("list", *items), const((0, tuple(range(width)), tuple(moves))))
