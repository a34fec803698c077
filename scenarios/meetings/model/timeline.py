"""The starts that an agenda allows, and the values that stand for them."""

import math
from collections.abc import Callable, Iterable
from datetime import datetime
from functools import cache

from distcsp.plugins import Value, check_time

from ..agenda import Agenda, Meeting, Repeat, Routine
from ..intervals import Interval, instant, union, within, without
from ..times import Window
from .footprint import ONCE, Footprint, Sitting
from .scale import Scale

NOT_BOOKED = "none"
Occurrences = tuple[tuple[Sitting, ...], ...]  # for each, the sittings that it may be


def working_time(routine: Routine, window: Window) -> list[Interval]:
    def daily(ranges: Callable[[int], Iterable[tuple[int, int]]]) -> list[Interval]:
        return union(
            (instant(day, start, routine.zone), instant(day, end, routine.zone))
            for day in window.days(margin=2)
            for start, end in ranges(day.weekday())
        )

    hours = daily(lambda weekday: routine.hours[weekday] if weekday in routine.days else ())
    return without(hours, daily(lambda _: routine.breaks))


def grid(agenda: Agenda) -> list[int]:
    """Each day's starts are a whole number of slots from the office's opening time."""
    routine, step = agenda.routine, agenda.slot * 60
    starts: list[int] = []
    for day in agenda.window.days():
        opening = instant(day, min(routine.hours[day.weekday()], default=(0, 0))[0], routine.zone)
        midnight, end = Window(day, day).span(routine.zone)
        starts += range(midnight + (opening - midnight) % step, end, step)
    return starts or [instant(agenda.window.first, 0, routine.zone)]


class Timeline:
    def __init__(self, agenda: Agenda, regular: list[int]) -> None:
        """`regular` is the agenda's grid."""
        zone = self.zone = agenda.routine.zone
        self.span = agenda.window.span(zone)
        starts = regular + [m.fixed for m in agenda.meetings if m.fixed is not None]
        origin = min(starts)
        unit = math.gcd(*(start - origin for start in starts)) or 60
        self.scale = Scale(origin, unit, (max(starts) - origin) // unit + 1)
        self.grid = frozenset(map(self.value, regular))
        self.labels: dict[Value, str] = {
            self.value(start): datetime.fromtimestamp(start, zone).isoformat() for start in starts
        }
        self.booking_labels = self.labels | {self.scale.absent: NOT_BOOKED}
        self._working = cache(lambda each: within(working_time(each, agenda.window), self.span))
        self.fitting = cache(self._fitting)
        self.periods = cache(self._periods)
        self._series = cache(self._repeated)

    def value(self, start: int) -> int:
        return (start - self.scale.origin) // self.scale.unit

    def starts(self, meeting: Meeting) -> tuple[frozenset[int], Occurrences]:
        """The values that it could have, whoever attends, and its occurrences."""
        values = self.grid if meeting.fixed is None else frozenset([self.value(meeting.fixed)])
        return (values, (ONCE,)) if meeting.repeat is None else self._series(meeting.repeat, values)

    def _repeated(
        self, repeat: Repeat, values: frozenset[int]
    ) -> tuple[frozenset[int], Occurrences]:
        dates = cache(repeat.dates)
        by_offset: dict[int, dict[int, set[int]]] = {}  # for each occurrence
        for value in sorted(values):
            check_time()
            start = self.scale.instant(value)
            clock = datetime.fromtimestamp(start, self.zone)
            for number, day in enumerate(dates(clock.date())):
                later = instant(day, clock.hour * 60 + clock.minute, self.zone) if number else start
                by_offset.setdefault(number, {}).setdefault(later - start, set()).add(value)
        firsts = frozenset(by_offset[0][0] if by_offset else ())
        return firsts, tuple(
            tuple(
                Sitting(at, None if held == firsts else frozenset(held))
                for at, held in each.items()
            )
            for each in by_offset.values()
        )

    def _periods(self, routine: Routine) -> list[Interval]:
        """Working time within the window, in seconds from the scale's origin."""
        origin = self.scale.origin
        return [(start - origin, end - origin) for start, end in self._working(routine)]

    def _fitting(
        self, routine: Routine, footprint: Footprint, values: frozenset[int]
    ) -> frozenset[int]:
        """The values that are within the window and within these working hours."""
        return footprint.within(self.scale, self._working(routine), values)
