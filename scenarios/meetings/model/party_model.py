"""The constraints and costs that one person or room holds.

Each is named so that a list of them explains why there is no timetable, or who gave up what.
"""

from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from datetime import UTC, datetime, time, timedelta
from itertools import combinations, product

from distcsp.plugins import Problem, Term, check_time

from ..agenda import Agenda, Party
from ..intervals import instant, union, widened
from ..times import DAY
from . import wording
from .availability import Availability, Diary, Variables
from .bookings import Booking, apart
from .counting import Task, spacing
from .footprint import ONCE, among, avoiding
from .preferences import Discomfort, Share
from .scale import Scale
from .tags import Tag, require

_CROWDED = 7  # fewer meetings than this are refuted quickly without a workload constraint
_PANEL = 9


class PartyModel:
    def __init__(
        self, problem: Problem, agenda: Agenda, scale: Scale, party: Party, diary: Diary | None
    ) -> None:
        self._problem = problem
        self._agenda = agenda
        self._scale = scale
        self._party = party
        self._diary = diary
        self._busy = widened(party.busy, party.routine.buffer)
        self._stated = Availability(scale, [], Discomfort(scale, party.wishes))

    def add(self, bookings: list[Booking]) -> None:
        meetings = [booking for booking in bookings if booking.meeting]
        for booking in bookings:
            self._add_free_time(booking)
        for a, b in combinations(bookings, 2):
            check_time()
            self._add_pair(a, b)
        single = [booking for booking in meetings if booking.footprint.sittings == ONCE]
        if len(single) >= _CROWDED:
            self._add_counts(single)
        if self._party.routine.max_per_day is not None:
            self._add_daily_limits(meetings, self._party.routine.max_per_day)
        if any(self._party.wishes) or self._party.private:
            self._add_wishes(meetings)

    def _require(self, tag: Tag, term: Term, words: str) -> None:
        require(self._problem, self._party, tag, term, words)

    def _charge(self, term: Term, words: str) -> None:
        if term != 0:
            self._problem.add_cost(term, holder=self._party.name, name=words)

    def _add_free_time(self, booking: Booking) -> None:
        party, name, title = self._party, booking.variable, booking.title
        buffer = party.routine.buffer
        margin = f", with a buffer of {wording.length(buffer)}" if buffer else ""
        for tag, periods, what in (
            (Tag.BUSY, self._busy, f"busy times{margin}"),
            (Tag.HOLIDAYS, party.holidays, "holidays"),
        ):
            if periods and (
                lost := booking.footprint.clashing(self._scale, periods, booking.starts)
            ):
                self._require(tag, avoiding(name, lost), f"{title} avoids {party.name}'s {what}")
        if self._diary is not None:
            subject = party.name if party.private else f"{party.name}'s calendar"
            words = f"{subject} is free for {title}{margin}"
            free = self._diary.ask(("free", *booking.footprint.plain()), _variables([booking]))
            self._require(Tag.CALENDAR, free, words)

    def _add_pair(self, a: Booking, b: Booking) -> None:
        who, gap = self._party.name, self._party.routine.gap
        if a.meeting is not None and a.meeting is b.meeting:  # sittings of one series
            return
        if a.meeting is None or b.meeting is None:
            words = f"{a.title} does not overlap {b.title}"
            self._require(Tag.APART, apart(self._scale, a, b, 0), words)
            return
        words = f"{who} {'hosts' if self._party.room else 'attends'} both {a.title} and {b.title}"
        optional = [x.variable for x in (a, b) if x.meeting and x.variable != x.meeting.name]

        def keep_apart(one: Booking, other: Booking, journey: int, route: str) -> None:
            pause = max(gap, journey)
            why = f", with a gap of {wording.length(gap)}" if gap else ""
            why = f", with {wording.length(journey)} {route}" if journey > gap else why
            term = apart(self._scale, one, other, pause, *optional)
            self._require(Tag.APART, term, words + why)

        travel = {} if self._party.room else self._agenda.travel
        routes = [
            (one, other, travel.get(frozenset((here, there)), 0), f"between {here} and {there}")
            for (one, here), (other, there) in product(a.places, b.places)
        ]
        _, _, least, route = min(routes, key=lambda each: each[2])
        keep_apart(a, b, least, route)
        for one, other, journey, route in routes:
            if journey > max(gap, least):
                # A room is booked for a whole series, of which an optional attendee has a sitting.
                one, other = (
                    replace(one, footprint=a.footprint),
                    replace(other, footprint=b.footprint),
                )
                keep_apart(one, other, journey, route)

    def _add_counts(self, bookings: list[Booking]) -> None:
        party, gap = self._party, self._party.routine.gap

        def add(term: Term, group: list[Booking]) -> None:
            total = wording.length(sum(booking.footprint.minutes for booking in group))
            names = [booking.meeting.name for booking in group if booking.meeting]
            listed = ", ".join(names[:12]) + ", ..." * (len(group) > 12)
            words = f"{party.name} finds time for {len(group)} meetings ({total}): {listed}"
            self._require(Tag.IMPLIED, term, words)

        shapes = tuple((b.footprint.minutes, b.agreeable) for b in bookings)
        question = ("workload", tuple(union(self._busy + party.holidays)), gap, shapes)
        add((self._diary or self._stated).ask(question, _variables(bookings)), bookings)
        # A panel's interviews, say: many meetings of one length, with a colleague in common.
        alike: dict[tuple[str, int], list[Booking]] = {}
        for booking in bookings:
            for other in booking.meeting.parties if booking.meeting else ():
                if other is not party:
                    alike.setdefault((other.name, booking.footprint.minutes), []).append(booking)
        panel = max(alike.values(), key=len, default=[])
        if len(panel) >= _PANEL:
            tasks = [Task(b.variable, b.footprint.minutes, b.agreeable) for b in panel]
            add(spacing(self._scale, gap, tasks), panel)

    def _add_daily_limits(self, bookings: list[Booking], most: int) -> None:
        """A meeting that passes the party's midnight counts towards each day for its part of it."""
        zone, absent = self._party.routine.zone, self._scale.absent
        days = self._agenda.window.days(margin=2)
        midnights = [instant(day, 0, zone) for day in days] + [instant(days[-1], DAY, zone)]
        loads: dict[int, dict[str, Counter[int]]] = {}  # minutes by day, variable and value
        least: dict[str, int] = {}  # each booking's minutes on all days together
        for booking in bookings:
            check_time()
            totals = Counter[int]()
            for value, start, end in booking.footprint.spans(self._scale, booking.agreeable):
                for day in range(bisect_right(midnights, start) - 1, bisect_left(midnights, end)):
                    minutes = (min(end, midnights[day + 1]) - max(start, midnights[day])) // 60
                    loads.setdefault(day, {}).setdefault(booking.variable, Counter())[value] += (
                        minutes
                    )
                    totals[value] += minutes
            least[booking.variable] = min(totals.values(), default=0)
        words = f"{self._party.name} has at most {wording.length(most)} of meetings"
        for day, load in sorted(loads.items()):
            if sum(max(minutes.values()) for minutes in load.values()) > most:
                parts = (
                    ("mul", amount, among(name, (v for v in minutes if minutes[v] == amount)))
                    for name, minutes in load.items()
                    for amount in sorted(set(minutes.values()))
                )
                limit = ("le", ("add", *parts), most)
                self._require(Tag.DAILY_LIMIT, limit, f"{words} on {days[day]:%a %d %b}")
        # The sum of those limits refutes an overfull week without trying every split into days.
        if len(loads) > 1 and sum(least.values()) > most * len(loads):
            held = (("mul", amount, ("ne", name, absent)) for name, amount in least.items())
            self._require(Tag.IMPLIED, ("le", ("add", *held), most * len(loads)), f"{words} a day")

    def _add_wishes(self, bookings: list[Booking]) -> None:
        who, fairness = self._party.name, self._agenda.fairness
        wishes = self._diary if self._diary and self._party.private else self._stated
        for booking in bookings:
            term = wishes.ask(("discomfort", *booking.footprint.plain()), _variables([booking]))
            self._charge(term, f"{booking.title} is at a bad time for {who}")
        if not fairness or self._party.room:
            return
        shapes = {b.variable: (b.footprint.plain(), self._share(b)) for b in bookings}
        for pair in combinations(bookings, 2):
            check_time()
            question = ("surcharge", fairness, tuple(shapes[b.variable] for b in pair))
            term = wishes.ask(question, _variables(pair))
            self._charge(term, f"{pair[0].title} and {pair[1].title} are both bad for {who}")

    def _share(self, booking: Booking) -> Share:
        """What makes this person's zone count as much as the meeting's largest."""
        opening = datetime.combine(self._agenda.window.first, time(12), UTC)

        def clock(party: Party) -> timedelta | None:
            return opening.astimezone(party.routine.zone).utcoffset()

        sizes = Counter(map(clock, booking.meeting.invited if booking.meeting else [self._party]))
        return max(sizes.values()), sizes[clock(self._party)]


def _variables(bookings: Iterable[Booking]) -> Variables:
    return [(booking.variable, booking.starts) for booking in bookings]
