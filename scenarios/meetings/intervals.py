"""Sets of instants: rising lists of separate [start, end) pairs, in seconds since 1970."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable
from datetime import date, datetime, time, timedelta, tzinfo
from operator import itemgetter

Interval = tuple[int, int]
EVER = (-(2**62), 2**62)


def instant(day: date, minutes: int, zone: tzinfo) -> int:
    """When the zone's clocks show `minutes` past that day's midnight."""
    return int((datetime.combine(day, time(), zone) + timedelta(minutes=minutes)).timestamp())


def union(intervals: Iterable[Interval]) -> list[Interval]:
    merged: list[Interval] = []
    for start, end in sorted(intervals):
        if merged and start <= merged[-1][1]:
            merged[-1] = (merged[-1][0], max(end, merged[-1][1]))
        elif start < end:
            merged.append((start, end))
    return merged


def widened(intervals: Iterable[Interval], minutes: int) -> list[Interval]:
    return union((start - 60 * minutes, end + 60 * minutes) for start, end in intervals)


def within(intervals: Iterable[Interval], span: Interval) -> list[Interval]:
    return union((max(start, span[0]), min(end, span[1])) for start, end in intervals)


def without(kept: list[Interval], removed: list[Interval]) -> list[Interval]:
    left = []
    for start, end in kept:
        for first, last in _touching(removed, start, end):
            left.append((start, first))
            start = last
        left.append((start, end))
    return [(start, end) for start, end in left if start < end]


def overlaps(intervals: list[Interval], start: int, end: int) -> bool:
    return bool(_touching(intervals, start, end))


def overlap(intervals: list[Interval], start: int, end: int) -> int:
    """The seconds between `start` and `end` that are in the set."""
    return sum(
        min(end, last) - max(start, first) for first, last in _touching(intervals, start, end)
    )


def covers(intervals: list[Interval], start: int, end: int) -> bool:
    return overlap(intervals, start, end) == end - start


def _touching(intervals: list[Interval], start: int, end: int) -> list[Interval]:
    """Those that share some time with [start, end)."""
    low = bisect_right(intervals, start, key=itemgetter(1))
    return intervals[low : bisect_left(intervals, end, low, key=itemgetter(0))]
