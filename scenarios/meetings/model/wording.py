"""The words in the names of constraints and costs."""

from collections.abc import Iterable
from datetime import datetime, tzinfo

from ..agenda import Meeting, Routine
from ..times import DAY, WEEKDAYS


def title(meeting: Meeting, zone: tzinfo) -> str:
    facts = [length(meeting.minutes)]
    if meeting.repeat is not None:
        facts.append("weekly" if meeting.repeat.weekly else "repeating")
    if meeting.fixed is not None:
        facts.append(f"fixed at {datetime.fromtimestamp(meeting.fixed, zone):%a %d %b %H:%M}")
    return f"{meeting.name} ({', '.join(facts)})"


def length(minutes: int) -> str:
    whole, rest = divmod(minutes, 60)
    return f"{whole}h{rest:02}" if whole and rest else f"{whole}h" if whole else f"{rest} min"


def hours(routine: Routine) -> str:
    def clock(ranges: Iterable[tuple[int, int]]) -> str:
        times = ((start, end if end <= DAY else end - DAY) for start, end in ranges)
        return ", ".join("-".join(f"{t // 60:02}:{t % 60:02}" for t in pair) for pair in times)

    days: dict[str, list[int]] = {}
    for day in sorted(routine.days):
        if routine.hours[day]:
            days.setdefault(clock(routine.hours[day]), []).append(day)
    parts = []
    for ranges, same in days.items():
        names = [WEEKDAYS[day][:3].title() for day in same]
        run = len(same) > 2 and same[-1] - same[0] == len(same) - 1
        parts.append(f"{f'{names[0]}-{names[-1]}' if run else ' '.join(names)} {ranges}")
    breaks = f", except {clock(routine.breaks)}" if routine.breaks else ""
    return f"{'; '.join(parts) or 'none'}{breaks}, {routine.zone.key}"
