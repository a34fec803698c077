"""An agenda as a problem: its variables, and the constraints that make up each meeting.

A meeting is a variable, owned by its organiser, whose value is its first start. Each constraint is
held by the one person or room that it concerns. party_model.py adds those of a party's own diary.
"""

import math
from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from datetime import date, datetime
from functools import cache

from distcsp.plugins import InputError, Problem, Term, check_time

from ..agenda import Agenda, Focus, Meeting, Party
from ..output.entries import MeetingData, PersonData, TimetableData
from . import identity, timeline, wording
from .availability import Diary
from .bookings import Booking, unless_absent
from .footprint import Footprint, Sitting, among, avoiding
from .party_model import PartyModel
from .tags import Tag, require
from .timeline import Timeline

MOST_STARTS = 20_000_000  # over all meetings
MOST_PAIRS = 2_000_000


def model(agenda: Agenda, name: str) -> Problem:
    return _Model(agenda, name).problem


class _Model:
    def __init__(self, agenda: Agenda, name: str) -> None:
        self.agenda = agenda
        problem = self.problem = Problem(agenda.name or name)
        problem.annotations.options["disclose"] = "gradual"
        problem.notes += agenda.notes
        grid = timeline.grid(agenda)
        _check_size(agenda, len(grid))
        self.timeline = Timeline(agenda, grid)
        self.scale = self.timeline.scale
        self.meetings = {meeting.name: meeting for meeting in agenda.meetings}
        self.marks = cache(lambda name: identity.marks(agenda, self.meetings[name]))
        self.bookings: dict[str, list[Booking]] = {party.name: [] for party in agenda.parties}
        self.people: dict[str, PersonData] = {
            p.name: {"timezone": p.routine.zone.key, "email": p.email, "room": p.room}
            for p in agenda.parties
        }
        self.details = {meeting.name: _details(agenda, meeting) for meeting in agenda.meetings}
        for party in agenda.parties:
            problem.agent(party.name)
            if party.node is not None:
                problem.pins[party.name] = party.node
        # The meetings are the first variables.
        placed = [self._add_meeting(meeting) for meeting in agenda.meetings]
        for meeting, booking in zip(agenda.meetings, placed, strict=True):
            self._add_bookings(meeting, booking)
        self._add_orderings()
        for party in agenda.parties:
            check_time()
            diary = self._diary(party) if party.calendars or party.private else None
            if party.focus is not None and self.bookings[party.name]:
                self._add_focus(party, party.focus)
            PartyModel(problem, agenda, self.scale, party, diary).add(self.bookings[party.name])
            self._describe_time(party)
        problem.optimised_by_default = agenda.has_preferences
        if agenda.has_preferences and not problem.costs:
            problem.minimise(0)
        problem.display = dict(self._display())

    def _add_meeting(self, meeting: Meeting) -> Booking:
        check_time()
        name, organiser = meeting.name, meeting.attendees[0]
        title = wording.title(meeting, self.timeline.zone)
        possible, occurrences = self.timeline.starts(meeting)
        footprint = Footprint(meeting.minutes, tuple(s for each in occurrences for s in each))
        fits = {
            p.name: self.timeline.fitting(p.routine, footprint, possible) for p in meeting.parties
        }
        # Starts that suit only some attendees stay in, so that an explanation can name the others.
        values = frozenset[int]().union(*(fits[party.name] for party in meeting.attendees))
        values = values or frozenset([min(possible, default=0)])
        starts = tuple(sorted(values))
        self.problem.variable(name, (*starts, self.scale.absent), organiser.name)
        self.problem.labels[name] = self.timeline.labels
        self.problem.optional(name, self.scale.absent, meeting.priority)
        agreeable = values.intersection(*fits.values())
        for party in meeting.parties:
            self._keep_to_hours(name, title, party, values - fits[party.name])
        if meeting.window is not None:
            inside = footprint.within(self.scale, meeting.window, values)
            if values - inside:
                words = f"{title} is within its own window"
                require(self.problem, organiser, Tag.WINDOW, avoiding(name, values - inside), words)
            agreeable &= inside
        return Booking(name, title, footprint, starts, tuple(sorted(agreeable)), meeting)

    def _keep_to_hours(self, name: str, title: str, party: Party, outside: frozenset[int]) -> None:
        if outside:
            words = f"{title} is within {party.name}'s hours ({wording.hours(party.routine)})"
            require(self.problem, party, Tag.HOURS, avoiding(name, outside), words)

    def _auxiliary(self, name: str, owner: Party, starts: Iterable[int], of: str) -> str:
        """Declares a variable that results keep out of their assignment, and returns its name."""
        check_time()
        while name in self.problem.variables:
            name += "'"
        self.problem.variable(name, (*starts, self.scale.absent), owner.name)
        self.problem.labels[name] = self.timeline.booking_labels
        self.problem.annotations.auxiliary[name] = of
        return name

    def _follower(self, party: Party, name: str, booking: Booking, main: str) -> Booking:
        """The party's own copy of a booking, which equals the variable `main` or is absent."""
        variable = self._auxiliary(name, party, booking.starts, main)
        self.problem.add(
            unless_absent(self.scale, [variable], ("eq", variable, main)),
            holder=party.name,
            name=f"{party.name} is booked for {booking.title} only at the time that it is held",
        )
        self.bookings[party.name].append(copy := replace(booking, variable=variable))
        return copy

    def _add_bookings(self, meeting: Meeting, booking: Booking) -> None:
        rooms = self._add_room_choice(meeting, booking) if meeting.rooms else []
        if meeting.location is None and any(room.location for room in meeting.rooms):
            places = (room.location for room in meeting.rooms)
            booking = replace(booking, venues=tuple(zip(rooms, places, strict=True)))
        for party in meeting.parties:
            self.bookings[party.name].append(booking)
        if not meeting.optional:
            return
        choices = list(zip(meeting.rooms, rooms, strict=True))
        joining: dict[str, list[str]] = {party.name: [] for party, _ in meeting.optional}
        occurrences = self.timeline.starts(meeting)[1]
        for number, sittings in enumerate(occurrences, 1):
            suffix = f" {number}" if meeting.repeat else ""
            for party, weight in meeting.optional:
                name = f"{meeting.name}{suffix}: {party.name}"
                joining[party.name].append(self._add_guest(party, weight, name, booking, sittings))
            for room, held in [(meeting.room, booking)] if meeting.room else choices:
                self._add_seats(meeting, room, held, [names[-1] for names in joining.values()])
        self.details[meeting.name]["optional"] = joining

    def _add_room_choice(self, meeting: Meeting, booking: Booking) -> list[Booking]:
        found = []
        for room in meeting.rooms:
            starts = frozenset(booking.starts)
            fits = self.timeline.fitting(room.routine, booking.footprint, starts)
            open_ = replace(booking, agreeable=tuple(v for v in booking.agreeable if v in fits))
            found.append(self._follower(room, f"{meeting.name}: {room.name}", open_, meeting.name))
            self._keep_to_hours(found[-1].variable, booking.title, room, starts - fits)
        names = {room.name: each.variable for room, each in zip(meeting.rooms, found, strict=True)}
        self.problem.add(
            ("eq", ("add", *map(self._held, names.values())), self._held(meeting.name)),
            holder=meeting.attendees[0].name,
            name=f"{booking.title} has one of the rooms {', '.join(names)}",
        )
        self.details[meeting.name]["rooms"] = names
        return found

    def _held(self, name: str) -> Term:
        return ("ne", name, self.scale.absent)

    def _add_guest(
        self, party: Party, weight: int, name: str, main: Booking, sittings: tuple[Sitting, ...]
    ) -> str:
        """An optional attendee's booking for one occurrence, and the cost of missing it."""
        footprint = main.footprint._replace(sittings=sittings)
        occurring = frozenset(v for sitting in sittings for v in sitting.among(main.agreeable))
        starts = tuple(sorted(self.timeline.fitting(party.routine, footprint, occurring)))
        booking = replace(main, footprint=footprint, starts=starts, agreeable=starts)
        variable = self._follower(party, name, booking, main.variable).variable
        if cost := weight * footprint.minutes:
            # As a difference, this is two costs of one variable each, which agents price exactly.
            due, met = among(main.variable, occurring), self._held(variable)
            words = f"{party.name} misses {main.title}"
            term = ("sub", ("mul", cost, due), ("mul", cost, met))
            self.problem.add_cost(term, holder=party.name, name=words)
        return variable

    def _add_seats(self, meeting: Meeting, room: Party, held: Booking, guests: list[str]) -> None:
        """Optional attendees come only while the room has seats."""
        if room.capacity is not None and (excess := len(meeting.invited) - room.capacity) > 0:
            taken = ("add", *map(self._held, guests), ("mul", excess, self._held(held.variable)))
            words = f"{room.name} holds {room.capacity} of those invited to {held.title}"
            self.problem.add(("le", taken, len(guests)), holder=room.name, name=words)

    def _add_focus(self, party: Party, focus: Focus) -> None:
        """One booking for each working day, which costs its length if it is absent."""
        footprint, routine = Footprint(focus.minutes), party.routine
        fits = self.timeline.fitting(routine, footprint, self.timeline.grid)
        days: dict[date, list[int]] = {}
        for value in sorted(fits.difference(footprint.clashing(self.scale, party.holidays, fits))):
            day = datetime.fromtimestamp(self.scale.instant(value), routine.zone).date()
            days.setdefault(day, []).append(value)
        length = wording.length(focus.minutes)
        if not days:
            self.problem.notes.append(f"{party.name}'s hours leave no {length} for focus time.")
        for day, values in days.items():
            name = self._auxiliary(f"{party.name}: focus {day}", party, values, "")
            title = f"{party.name}'s focus time on {day:%a %d %b} ({length})"
            starts = tuple(values)
            self.bookings[party.name].append(Booking(name, title, footprint, starts, starts, None))
            self.problem.add_cost(
                ("mul", focus.weight * focus.minutes, ("eq", name, self.scale.absent)),
                holder=party.name,
                name=f"{party.name} has no {length} of focus time on {day:%a %d %b}",
            )

    def _add_orderings(self) -> None:
        zone = self.timeline.zone
        for later in self.agenda.meetings:
            for earlier in (self.meetings[name] for name in later.after):
                order = ("le", ("add", earlier.name, self.scale.steps(earlier.minutes)), later.name)
                term = unless_absent(self.scale, [earlier.name, later.name], order)
                words = f"{wording.title(later, zone)} comes after {wording.title(earlier, zone)}"
                require(self.problem, later.attendees[0], Tag.ORDER, term, words)

    def _diary(self, party: Party) -> Diary:
        agenda = self.agenda
        shared = len(agenda.meetings) <= identity.MOST_SHARED
        own = dict.fromkeys(b.meeting.name for b in self.bookings[party.name] if b.meeting)
        marks = " ".join(map(self.marks, self.meetings if shared else own))
        days = (agenda.window.first.isoformat(), agenda.window.last.isoformat())
        return Diary(
            party.calendars,
            party.named_at,
            party.routine.zone.key,
            self.timeline.span,
            self.scale,
            (),
            identity.Imports(party.name, agenda.name or "", *days, marks, shared),
            party.email,
            agenda.folder,
            party.routine.buffer,
            party.private,
            party.wishes if party.private else (),
        )

    def _describe_time(self, party: Party) -> None:
        """For the account of what share of a party's time others could have learnt about."""
        annotations = self.problem.annotations
        if periods := self.timeline.periods(party.routine):
            annotations.periods[party.name] = periods
        for booking in self.bookings[party.name]:
            minutes, sittings = booking.footprint
            spans = [(offset, offset + 60 * minutes) for offset, _ in sittings]
            annotations.covers[booking.variable] = (self.scale.unit, spans)

    def _display(self) -> TimetableData:
        return {
            "kind": "timetable",
            "timezone": self.timeline.zone.key,
            "window": [self.agenda.window.first.isoformat(), self.agenda.window.last.isoformat()],
            "people": self.people,
            "meetings": self.details,
        }


def _details(agenda: Agenda, meeting: Meeting) -> MeetingData:
    details: MeetingData = {
        "attendees": [party.name for party in meeting.attendees],
        "place": meeting.location,
        "room": meeting.room.name if meeting.room else None,
        "minutes": meeting.minutes,
        "uid": identity.uid(agenda, meeting),
    }
    if meeting.description:
        details["description"] = meeting.description
    if meeting.repeat:
        details["repeat"] = "weekly" if meeting.repeat.weekly else "daily"
        details["days"] = [day.isoformat() for day in meeting.repeat.days]
    if meeting.location is None and any(room.location for room in meeting.rooms):
        details["places"] = {room.name: room.location for room in meeting.rooms if room.location}
    return details


def _check_size(agenda: Agenda, starts: int) -> None:
    days = len(agenda.window.days())
    bookings = Counter({party.name: days for party in agenda.parties if party.focus})
    variables = 0
    for meeting in agenda.meetings:
        repeat = meeting.repeat
        sittings = 1 if repeat is None else days // 7 + 1 if repeat.weekly else len(repeat.days)
        bookings.update(party.name for party in meeting.parties + meeting.rooms)
        bookings.update({party.name: sittings for party, _ in meeting.optional})
        variables += 1 + len(meeting.rooms) + len(meeting.optional)
    if starts * variables > MOST_STARTS:
        raise InputError(
            f"{len(agenda.meetings):,} meetings with {starts:,} possible starts each are "
            "too many; use a longer slot or a shorter window"
        )
    if (pairs := sum(math.comb(count, 2) for count in bookings.values())) > MOST_PAIRS:
        raise InputError(f"{pairs:,} pairs of meetings could clash; the limit is {MOST_PAIRS:,}")
