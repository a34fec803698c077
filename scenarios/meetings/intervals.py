"""Sets of instants: rising lists of separate [start, end) pairs, in seconds since 1970."""

from bisect import bisect_right
from collections.abc import Iterable
from datetime import date, datetime, time, timedelta, tzinfo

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
        index = _first_ending_after(removed, start)
        while index < len(removed) and removed[index][0] < end:
            left.append((start, removed[index][0]))
            start = removed[index][1]
            index += 1
        left.append((start, end))
    return [(start, end) for start, end in left if start < end]


def overlaps(intervals: list[Interval], start: int, end: int) -> bool:
    index = _first_ending_after(intervals, start)
    return index < len(intervals) and intervals[index][0] < end


def overlap(intervals: list[Interval], start: int, end: int) -> int:
    """The seconds between `start` and `end` that are in the set."""
    index, seconds = _first_ending_after(intervals, start), 0
    while index < len(intervals) and intervals[index][0] < end:
        seconds += min(end, intervals[index][1]) - max(start, intervals[index][0])
        index += 1
    return seconds


def covers(intervals: list[Interval], start: int, end: int) -> bool:
    return overlap(intervals, start, end) == end - start


def _first_ending_after(intervals: list[Interval], moment: int) -> int:
    index = bisect_right(intervals, (moment, moment))
    return index - 1 if index and intervals[index - 1][1] > moment else index
