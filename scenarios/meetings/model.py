"""An agenda as a problem.

A meeting is a variable, owned by its organiser. Each constraint is held by the one person or room
that it concerns, and is named so that a list of them explains why there is no timetable.
"""

import math
from collections.abc import Callable, Iterable
from datetime import datetime
from functools import cache
from itertools import combinations

from distcsp.plugins import InputError, Problem, Term, Value, check_time

from . import identity
from .agenda import Agenda, Meeting, Party, Routine
from .availability import Diary, avoiding
from .counting import Task, spacing, workload
from .intervals import Interval, covers, instant, union, without
from .output.entries import TimetableData
from .preferences import avoided, by_start
from .scale import Scale
from .times import DAY, WEEKDAYS, Window

MOST_STARTS = 20_000_000  # over all meetings
MOST_PAIRS = 2_000_000
_CROWDED = 7  # fewer meetings than this are refuted quickly without a workload constraint
_PANEL = 9


def model(agenda: Agenda, name: str) -> Problem:
    return _Model(agenda, name).problem


def working_time(routine: Routine, window: Window) -> list[Interval]:
    def daily(ranges: Callable[[int], Iterable[tuple[int, int]]]) -> list[Interval]:
        return union(
            (instant(day, start, routine.zone), instant(day, end, routine.zone))
            for day in window.days(margin=2)
            for start, end in ranges(day.weekday())
        )

    hours = daily(lambda weekday: routine.hours[weekday] if weekday in routine.days else ())
    return without(hours, daily(lambda _: routine.breaks))


class _Model:
    def __init__(self, agenda: Agenda, name: str) -> None:
        self.agenda = agenda
        self.problem = Problem(agenda.name or name)
        self.problem.annotations.options["disclose"] = "gradual"
        zone = agenda.routine.zone
        self.span = (instant(agenda.window.first, 0, zone), instant(agenda.window.last, DAY, zone))
        self.diaries: dict[str, list[Meeting]] = {party.name: [] for party in agenda.parties}
        for meeting in agenda.meetings:
            for party in meeting.parties:
                self.diaries[party.name].append(meeting)
        grid = self._grid()
        self._check_size(len(grid))
        fixed = [meeting.fixed for meeting in agenda.meetings if meeting.fixed is not None]
        origin = min(grid + fixed)
        unit = math.gcd(*(start - origin for start in grid + fixed)) or 60
        self.scale = Scale(origin, unit, (max(grid + fixed) - origin) // unit + 1)
        self.grid = [(start - origin) // unit for start in grid]
        self.labels: dict[Value, str] = {
            (start - origin) // unit: datetime.fromtimestamp(start, zone).isoformat()
            for start in grid + fixed
        }
        self.working = cache(lambda routine: working_time(routine, agenda.window))
        self.fitting = cache(self._fitting)
        self.meetings = {meeting.name: meeting for meeting in agenda.meetings}
        self.titles = {meeting.name: self._title(meeting) for meeting in agenda.meetings}
        self.uids = {meeting.name: identity.uid(agenda, meeting) for meeting in agenda.meetings}
        self.marks = cache(lambda name: identity.marks(agenda, self.meetings[name]))
        self.domains: dict[str, tuple[int, ...]] = {}
        self.agreeable: dict[str, tuple[int, ...]] = {}  # within everyone's hours and its window
        for party in agenda.parties:
            self.problem.agent(party.name)
            if party.node is not None:
                self.problem.pins[party.name] = party.node
        for meeting in agenda.meetings:
            check_time()
            self._add_meeting(meeting)
        self._add_orderings()
        for party in agenda.parties:
            check_time()
            self._add_diary(party, self.diaries[party.name])
            self._add_wishes(party, self.diaries[party.name])
        if any(party.avoid for party in agenda.parties):
            self.problem.optimised_by_default = True
            if not self.problem.costs:
                self.problem.minimise(0)
        self.problem.display = dict(self._display())

    def _grid(self) -> list[int]:
        """Each day's starts are a whole number of slots from the office's opening time."""
        routine, step = self.agenda.routine, self.agenda.slot * 60
        starts: list[int] = []
        for day in self.agenda.window.days():
            opening = instant(
                day, min(routine.hours[day.weekday()], default=(0, 0))[0], routine.zone
            )
            midnight = instant(day, 0, routine.zone)
            starts += range(
                midnight + (opening - midnight) % step, instant(day, DAY, routine.zone), step
            )
        return starts or [self.span[0]]

    def _check_size(self, starts: int) -> None:
        if starts * len(self.agenda.meetings) > MOST_STARTS:
            raise InputError(
                f"{len(self.agenda.meetings):,} meetings with {starts:,} possible starts each are "
                "too many; use a longer slot or a shorter window"
            )
        pairs = sum(math.comb(len(diary), 2) for diary in self.diaries.values())
        if pairs > MOST_PAIRS:
            raise InputError(
                f"{pairs:,} pairs of meetings could clash; the limit is {MOST_PAIRS:,}"
            )

    def _within(self, free: list[Interval], minutes: int, values: Iterable[int]) -> frozenset[int]:
        starts = ((value, self.scale.instant(value)) for value in values)
        return frozenset(v for v, start in starts if covers(free, start, start + minutes * 60))

    def _fitting(self, routine: Routine, minutes: int, fixed: int | None) -> frozenset[int]:
        values = self.grid if fixed is None else [(fixed - self.scale.origin) // self.scale.unit]
        return self._within(
            self.working(routine), minutes, self._within([self.span], minutes, values)
        )

    def _add_meeting(self, meeting: Meeting) -> None:
        name, title, organiser = meeting.name, self.titles[meeting.name], meeting.attendees[0].name
        fits = {
            p.name: self.fitting(p.routine, meeting.minutes, meeting.fixed) for p in meeting.parties
        }
        # Starts that suit only some attendees stay in, so that an explanation can name the others.
        values = frozenset[int]().union(*(fits[party.name] for party in meeting.attendees))
        if not values:
            values = frozenset(
                [
                    0
                    if meeting.fixed is None
                    else (meeting.fixed - self.scale.origin) // self.scale.unit
                ]
            )
        self.domains[name] = tuple(sorted(values))
        self.problem.variable(name, (*self.domains[name], self.scale.absent), organiser)
        self.problem.labels[name] = self.labels
        self.problem.optional(name, self.scale.absent, meeting.priority)
        agreeable = values.intersection(*fits.values())
        for party in meeting.parties:
            if values - fits[party.name]:
                words = f"{title} is within {party.name}'s hours ({_hours(party.routine)})"
                self._avoid(name, values - fits[party.name], party.name, words)
        if meeting.window is not None:
            inside = self._within(meeting.window, meeting.minutes, values)
            self._avoid(name, values - inside, organiser, f"{title} is within its own window")
            agreeable &= inside
        self.agreeable[name] = tuple(sorted(agreeable))

    def _avoid(self, name: str, values: Iterable[int], holder: str, words: str) -> None:
        if excluded := sorted(values):
            self.problem.add(avoiding(name, excluded), holder=holder, name=words)

    def _either(self, a: Meeting, b: Meeting, *orders: Term) -> Term:
        absent = self.scale.absent
        return ("or", *orders, ("eq", a.name, absent), ("eq", b.name, absent))

    def _before(self, a: Meeting, b: Meeting, pause: int) -> Term:
        return ("le", ("add", a.name, self.scale.steps(a.minutes + pause)), b.name)

    def _add_orderings(self) -> None:
        for later in self.agenda.meetings:
            for earlier in (self.meetings[name] for name in later.after):
                self.problem.add(
                    self._either(earlier, later, self._before(earlier, later, 0)),
                    holder=later.attendees[0].name,
                    name=f"{self.titles[later.name]} comes after {self.titles[earlier.name]}",
                )

    def _diary(self, party: Party, meetings: list[Meeting]) -> Diary:
        agenda = self.agenda
        shared = len(agenda.meetings) <= identity.MOST_SHARED
        marks = " ".join(self.marks(m.name) for m in (agenda.meetings if shared else meetings))
        days = (agenda.window.first.isoformat(), agenda.window.last.isoformat())
        imports = identity.Imports(party.name, agenda.name or "", *days, marks, shared)
        where = (party.calendars, party.named_at, party.routine.zone.key)
        return Diary(*where, self.span, self.scale, (), imports, party.email)

    def _add_diary(self, party: Party, meetings: list[Meeting]) -> None:
        who, gap, add = party.name, party.routine.gap, self.problem.add
        diary = self._diary(party, meetings) if party.calendars else None
        for meeting in meetings:
            name, title = meeting.name, self.titles[meeting.name]
            clashing = self.scale.clashing(party.busy, meeting.minutes, self.domains[name])
            self._avoid(name, clashing, who, f"{title} avoids {who}'s busy times")
            if diary is not None:
                words = f"{who}'s calendar is free for {title}"
                add(diary.free_for(name, meeting.minutes), holder=who, name=words)
        for a, b in combinations(meetings, 2):
            journey = (
                0 if party.room else self.agenda.travel.get(frozenset((a.location, b.location)), 0)
            )
            pause = max(gap, journey)
            verb = "hosts" if party.room else "attends"
            words = f"{who} {verb} both {self.titles[a.name]} and {self.titles[b.name]}"
            if journey > gap:
                words += f", with {_length(journey)} between {a.location} and {b.location}"
            elif gap:
                words += f", with a gap of {_length(gap)}"
            orders = (self._before(a, b, pause), self._before(b, a, pause))
            add(self._either(a, b, *orders), holder=who, name=words)
        if len(meetings) >= _CROWDED:
            self._add_counts(party, diary, meetings)

    def _add_wishes(self, party: Party, meetings: list[Meeting]) -> None:
        for meeting in meetings if party.avoid else ():
            costs = avoided(self.scale, party.avoid, meeting.minutes, self.domains[meeting.name])
            if (term := by_start(meeting.name, costs)) != 0:
                words = f"{self.titles[meeting.name]} is at a time that {party.name} avoids"
                self.problem.add_cost(term, holder=party.name, name=words)

    def _add_counts(self, party: Party, diary: Diary | None, meetings: list[Meeting]) -> None:
        gap = party.routine.gap

        def tasks(group: list[Meeting]) -> list[Task]:
            return [Task(m.name, m.minutes, self.agreeable[m.name]) for m in group]

        def add(term: Term, group: list[Meeting]) -> None:
            if term != 1:
                total = _length(sum(meeting.minutes for meeting in group))
                listed = ", ".join(m.name for m in group[:12]) + ", ..." * (len(group) > 12)
                words = f"{party.name} finds time for {len(group)} meetings ({total}): {listed}"
                self.problem.add(term, holder=party.name, name=words)

        if diary is not None:
            add(diary.workload(party.busy, gap, tasks(meetings)), meetings)
        else:
            add(workload(self.scale, party.busy, gap, tasks(meetings)), meetings)
        # A panel's interviews, say: many meetings of one length, with a colleague in common.
        alike: dict[tuple[str, int], list[Meeting]] = {}
        for meeting in meetings:
            for other in meeting.parties:
                if other is not party:
                    alike.setdefault((other.name, meeting.minutes), []).append(meeting)
        panel = max(alike.values(), key=len, default=[])
        if len(panel) >= _PANEL:
            add(spacing(self.scale, gap, tasks(panel)), panel)

    def _title(self, meeting: Meeting) -> str:
        if meeting.fixed is None:
            return f"{meeting.name} ({_length(meeting.minutes)})"
        start = datetime.fromtimestamp(meeting.fixed, self.agenda.routine.zone)
        return f"{meeting.name} ({_length(meeting.minutes)}, fixed at {start:%a %d %b %H:%M})"

    def _display(self) -> TimetableData:
        return {
            "kind": "timetable",
            "timezone": self.agenda.routine.zone.key,
            "window": [self.agenda.window.first.isoformat(), self.agenda.window.last.isoformat()],
            "people": {
                p.name: {"timezone": p.routine.zone.key, "email": p.email, "room": p.room}
                for p in self.agenda.parties
            },
            "meetings": {
                m.name: {
                    "attendees": [party.name for party in m.attendees],
                    "place": m.location,
                    "room": m.room.name if m.room else None,
                    "minutes": m.minutes,
                    "uid": self.uids[m.name],
                }
                for m in self.agenda.meetings
            },
        }


def _length(minutes: int) -> str:
    hours, rest = divmod(minutes, 60)
    return f"{hours}h{rest:02}" if hours and rest else f"{hours}h" if hours else f"{rest} min"


def _hours(routine: Routine) -> str:
    def clock(ranges: Iterable[tuple[int, int]]) -> str:
        times = ((start, end if end <= DAY else end - DAY) for start, end in ranges)
        return ", ".join("-".join(f"{t // 60:02}:{t % 60:02}" for t in pair) for pair in times)

    days: dict[str, list[int]] = {}
    for day in sorted(routine.days):
        if routine.hours[day]:
            days.setdefault(clock(routine.hours[day]), []).append(day)
    parts = []
    for hours, same in days.items():
        names = [WEEKDAYS[day][:3].title() for day in same]
        run = len(same) > 2 and same[-1] - same[0] == len(same) - 1
        parts.append(f"{f'{names[0]}-{names[-1]}' if run else ' '.join(names)} {hours}")
    breaks = f", except {clock(routine.breaks)}" if routine.breaks else ""
    return f"{'; '.join(parts) or 'none'}{breaks}, {routine.zone.key}"
